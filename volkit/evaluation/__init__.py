"""Forecasting out of sample, and judging the forecasts: losses, tests, risk, economic value."""

from volkit.evaluation.comparison import diebold_mariano
from volkit.evaluation.confidence_set import model_confidence_set
from volkit.evaluation.losses import loss, risk_loss, scaled_proxy
from volkit.evaluation.record import Backtest, loss_table
from volkit.evaluation.risk import coverage_test, shortfall_test
from volkit.evaluation.rolling import backtest
from volkit.evaluation.tails import value_at_risk
from volkit.evaluation.timing import Timing, volatility_timing

__all__ = [
    "Backtest",
    "Timing",
    "backtest",
    "coverage_test",
    "diebold_mariano",
    "loss",
    "loss_table",
    "model_confidence_set",
    "risk_loss",
    "scaled_proxy",
    "shortfall_test",
    "value_at_risk",
    "volatility_timing",
]
