"""Default priors of the GARCH family: Djeddi's (2022), for returns of variance s^2.

    mu ~ N(0, s^2),   log beta ~ N(0, 1),   gamma ~ N(0, 1),
    log alpha ~ N(0, 1), or alpha ~ N(0, 1) in EGARCH,

all cut to stationarity. The thesis states no law for the rest, which get wide ones.
"""

import math
from collections.abc import Mapping

import numpy as np

from volkit.estimation.bayes.joint_prior import JointPrior, ShiftedPrior
from volkit.models.default_priors import jump_priors, long_term_priors
from volkit.models.errors import GED
from volkit.models.garch.dynamics import MEMORY, SIZE
from volkit.models.garch.likelihood import GarchLikelihood
from volkit.priors import Gamma, LogNormal, Normal, Prior, Uniform


def default_laws(likelihood: GarchLikelihood) -> dict[str, Prior]:
    variance, dynamics, long_term = likelihood.variance, likelihood.dynamics, likelihood.long_term
    s = math.sqrt(variance)
    laws = {
        "mu": Normal(0, s),
        "lambda1": Normal(0, 1 / s if long_term is None else s),
        "lambda2": Normal(0, 1 / s),
        "omega": LogNormal(math.log(0.05 * variance), 2) if dynamics.linear else Normal(0, 1),
        "nu": LogNormal(math.log(1.5), 0.5) if isinstance(likelihood.law, GED) else Gamma(2, 0.1),
        "skew": Uniform(-1, 1),
        **jump_priors(variance),
        **({} if long_term is None else long_term_priors(long_term, variance)),
    }
    slots = dynamics.cells[:, 0].tolist()
    for slot, name in zip(slots, dynamics.space.names, strict=True):
        lags = slots.count(slot)
        positive = slot in (SIZE, MEMORY) if dynamics.linear else slot == MEMORY and lags == 1
        # With more lags each is smaller, or stationarity would be left no probability.
        size = lags**-1.5 if dynamics.linear else 1.0
        laws[name] = LogNormal(math.log(size), 1) if positive else Normal(0, size)
    return laws


def joint_prior(likelihood: GarchLikelihood, priors: Mapping[str, Prior] | None) -> JointPrior:
    space, dynamics = likelihood.space, likelihood.dynamics
    prior = JointPrior(space, default_laws(likelihood), priors)
    if dynamics.linear or "omega" not in space.names or "omega" in (priors or {}):
        return prior
    # A change of units adds (1 - beta) times a constant to EGARCH's omega, so no fixed law of
    # omega alone is free of units.
    level, slopes = math.log(likelihood.variance), np.zeros(len(space))
    slopes[likelihood.layout.short] = -level * (dynamics.cells[:, 0] == MEMORY)
    note = "The prior of omega is that of omega - (1 - beta) log(variance of the returns)."
    return ShiftedPrior(space, prior.laws, "omega", level, slopes, note)
