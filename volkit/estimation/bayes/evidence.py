"""The evidence p(data) by bridge sampling (Meng and Wong, 1996).

With f = likelihood x prior, q a density fitted to other draws than these, and l = f / q at
N1 posterior draws and N2 draws from q, the estimate Z solves

    Z = mean_q[ l / (s1 l + s2 Z) ] / mean_posterior[ 1 / (s1 l + s2 Z) ],

where s1 and s2 are the shares of the two effective sample sizes. The standard error is
Fruehwirth-Schnatter's (2004).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from volkit.estimation.bayes.diagnostics import mean_ess
from volkit.estimation.bayes.mixture import StudentMixture
from volkit.estimation.bayes.target import Target
from volkit.kernels.compile import Array


class Estimate(NamedTuple):
    """A simulated ``value`` and its Monte Carlo ``std_error``."""

    value: float
    std_error: float


def bridge_sampling(
    target: Target, training: Array, held_out: Array, logliks: Array, rng: np.random.Generator
) -> Estimate:
    """Log evidence from two sets of draws[chain, draw, k], given the second set's ``logliks``."""
    prior, k = target.prior, training.shape[2]
    points = prior.to_free(training.reshape(-1, k))
    worth = min(float(np.median(mean_ess(points.reshape(training.shape)))), len(points))
    spread = np.diag(points.var(axis=0))
    if not np.all(np.diag(spread) > 0):
        raise ValueError("The chains did not move, so they give no evidence. Take more draws.")
    density = StudentMixture.fit(points, np.ones(len(points)), worth, spread)

    free = prior.to_free(held_out.reshape(-1, k))
    at_posterior = logliks.ravel() + prior.from_free(free)[1] - density.logpdf(free)
    fresh = density.draw(len(free), rng)
    at_fresh = target.evaluate(fresh).log_density - density.logpdf(fresh)

    def size(values: Array) -> float:
        return min(float(mean_ess(values.reshape(*logliks.shape, 1))[0]), len(free))

    log_odds = np.log(size(at_posterior) / len(fresh))  # log(s1 / s2)
    log_z = float(np.median(at_posterior))
    for _ in range(1000):
        above = special.expit(at_fresh - log_z + log_odds)
        below = special.expit(log_z - at_posterior - log_odds)
        step = np.log(above.mean() / below.mean()) - log_odds
        log_z += step
        if not abs(step) > 1e-9:
            break
    if not abs(step) <= 1e-9:
        raise ValueError("Bridge sampling did not settle: the draws are too few. Take more.")
    variance = above.var() / above.mean() ** 2 / len(fresh)
    variance += below.var() / below.mean() ** 2 / size(below)
    return Estimate(float(log_z - prior.log_mass), float(np.sqrt(variance)))
