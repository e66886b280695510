"""Tests and simulation-based errors for stochastic volatility, built on its closed forms."""

from volkit.inference.sv.order import order_test
from volkit.inference.sv.parameters import implicit_errors, parameter_test
from volkit.inference.sv.posteriors import sample_many
from volkit.inference.sv.samples import estimate_many, simulate_many
from volkit.inference.sv.specification import specification_test
from volkit.models.sv.closed_form.conversions import (
    ar_to_arma,
    arma_to_ar,
    arma_to_factors,
    factors_to_arma,
)

__all__ = [
    "ar_to_arma",
    "arma_to_ar",
    "arma_to_factors",
    "estimate_many",
    "factors_to_arma",
    "implicit_errors",
    "order_test",
    "parameter_test",
    "sample_many",
    "simulate_many",
    "specification_test",
]
