"""Stochastic volatility: the log variance is an autoregression."""

from volkit.models.sv.model import SV

__all__ = ["SV"]
