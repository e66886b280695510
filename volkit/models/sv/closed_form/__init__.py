"""SV(p) without simulation: closed forms, GMM and the Kalman quasi-likelihood."""

from volkit.models.sv.closed_form.fitting import MomentFit, estimate, fit
from volkit.models.sv.closed_form.kalman import KalmanLikelihood

__all__ = ["KalmanLikelihood", "MomentFit", "estimate", "fit"]
