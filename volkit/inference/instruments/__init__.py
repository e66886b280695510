"""Inference on the persistence of volatility that survives weak instruments and a unit root."""

from volkit.inference.instruments.batch import gls_sums
from volkit.inference.instruments.design import first_stage
from volkit.inference.instruments.model import (
    error_correlation,
    implied_noise_ratio,
    log_squared,
    simulate,
    temporal_aggregate,
)
from volkit.inference.instruments.procedure import InstrumentTest
from volkit.inference.instruments.region import ConfidenceSet, Region

__all__ = [
    "ConfidenceSet",
    "InstrumentTest",
    "Region",
    "error_correlation",
    "first_stage",
    "gls_sums",
    "implied_noise_ratio",
    "log_squared",
    "simulate",
    "temporal_aggregate",
]
