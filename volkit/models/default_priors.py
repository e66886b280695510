"""Default priors of the parts that several models share.

They are Djeddi's (2022), applied to returns and covariates divided by their standard deviations,
so that no result depends on units. With s^2 the variance of the returns and s_x a covariate's
standard deviation,

    m ~ N(log s^2, 1),   theta ~ N(0, 1 / s_x^2),   w1, w2 ~ N(10, 20^2) on (1, 50),
    kappa ~ U(0, 0.15),   mu_z ~ N(0, 10 s^2),   log sigma2_z ~ N(log(10 s^2), 1).

Here s_x is taken after the lags are averaged, since that is what theta multiplies. A covariate
whose mean is not zero shifts m by theta times that mean, and m's prior widens to match.
"""

import math

import numpy as np

from volkit.models.midas import LongTerm
from volkit.priors import LogNormal, Normal, Prior, Uniform

_WIDEST_BETA_WEIGHT = 50.0  # up to 36 lags; more lags need a steeper decline for the same memory


def long_term_priors(long_term: LongTerm, variance: float) -> dict[str, Prior]:
    """Laws for the parameters of a MIDAS component, given the ``variance`` of the returns."""
    space, start = long_term.space, long_term.starts(variance)[0]
    unit = 1.0 if long_term.log else variance
    lag_sums = unit * long_term.log_tau_jacobian(start)[1][:, :-1]
    steepness = max(len(long_term.weights(start)) / 36, 1.0)
    laws: dict[str, Prior] = {}
    level_variance = 1.0
    for name, lower, upper, sums in zip(
        space.names, space.lower, space.upper, lag_sums, strict=True
    ):
        if name.startswith("theta"):
            laws[name] = Normal(0, unit / np.std(sums))
            level_variance += np.mean(sums) ** 2 / np.var(sums)
        elif name.startswith("w") and lower < 0:  # exponential Almon
            laws[name] = Normal(0, upper / 15)
        elif name.startswith("w"):
            law = Normal(10 * steepness, 20 * steepness)
            laws[name] = law.truncated(1, _WIDEST_BETA_WEIGHT * steepness)
    return {"m": Normal(start[0], unit * math.sqrt(level_variance)), **laws}


def jump_priors(variance: float) -> dict[str, Prior]:
    """Laws for the jumps' daily probability, mean and variance."""
    return {
        "kappa": Uniform(0, 0.15),
        "mu_z": Normal(0, math.sqrt(10 * variance)),
        "sigma2_z": LogNormal(math.log(10 * variance), 1),
    }
