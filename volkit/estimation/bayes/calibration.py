"""Tests that a sampler draws from the posterior that it claims.

Both rest on one fact: if theta comes from the prior and the data from theta, then theta is a
draw from the posterior of those data. Both reduce each independent replication to normal
scores z, and test E z = 0 and E z^2 = 1 for every parameter, with Bonferroni's correction.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import numpy as np
from scipy import special

from volkit.estimation.bayes.chains import Seed
from volkit.estimation.bayes.joint_prior import JointPrior
from volkit.inference.result import TestResult
from volkit.kernels.compile import Array

_REFERENCE_DRAWS = 200_000


def geweke_test(
    prior: JointPrior,
    alternate: Callable[[Array, np.random.Generator], Iterator[Array]],
    *,
    replications: int,
    sweeps: int,
    seed: Seed,
) -> TestResult:
    """Geweke's (2004) test: alternating fresh data with a sweep must preserve the prior.

    ``alternate(theta, rng)`` loops for ever: it simulates data (and any latent path) from
    theta, makes one sweep with adaptation off, and yields the new theta. Each replication
    starts from its own prior draw, so that slow mixing cannot cause a false alarm.
    """
    rng = np.random.default_rng(seed)
    reference = np.sort(prior.draw(_REFERENCE_DRAWS, rng), axis=0).T.copy()
    scores = np.empty((replications, sweeps, len(prior.names)))
    starts = prior.draw(replications, rng)
    for i, stream in enumerate(rng.spawn(replications)):
        visited = np.array([np.array(t) for t in islice(alternate(starts[i], stream), sweeps)])
        for j, column in enumerate(reference):
            rank = np.searchsorted(column, visited[:, j])
            scores[i, :, j] = special.ndtri((rank + 0.5) / (_REFERENCE_DRAWS + 1))
    return _judge("Geweke's joint-distribution test", prior.names, scores)


def rank_test(
    prior: JointPrior,
    posterior_draws: Callable[[Array, np.random.Generator], Array],
    *,
    replications: int,
    seed: Seed,
) -> TestResult:
    """Simulation-based calibration (Talts and others, 2018): the truth's rank must be uniform.

    ``posterior_draws(theta, rng)`` simulates data from theta and returns nearly independent
    posterior draws[n, k]. This tests the whole sampler, warm-up included.
    """
    rng = np.random.default_rng(seed)
    scores = np.empty((replications, 1, len(prior.names)))
    truths = prior.draw(replications, rng)
    for i, stream in enumerate(rng.spawn(replications)):
        draws = posterior_draws(truths[i].copy(), stream)
        rank = (draws < truths[i]).sum(axis=0) + rng.random(draws.shape[1])
        scores[i, 0] = special.ndtri(rank / (len(draws) + 1))
    return _judge("Simulation-based calibration", prior.names, scores)


def _judge(name: str, parameters: Sequence[str], scores: Array) -> TestResult:
    n = len(scores)
    moments = np.hstack([scores.mean(axis=1), (scores**2).mean(axis=1) - 1])
    # Under the null the variances are at most 1 and 2. The skewness of z^2 would make a plain
    # t ratio reject too often, so a single score is judged by its known variance.
    known = np.repeat([1.0, 2.0], len(parameters))
    variance = known if scores.shape[1] == 1 else moments.var(axis=0, ddof=1)
    ratios = moments.mean(axis=0) / np.sqrt(variance / n)
    labels = [f"{moment} of {p}" for moment in ("location", "spread") for p in parameters]
    worst = float(np.abs(ratios).max())
    return TestResult(
        name=name,
        null="the sampler draws from the posterior",
        statistic=worst,
        pvalue=min(1.0, float(2 * len(ratios) * special.stdtr(n - 1, -worst))),
        nobs=n,
        details=dict(zip(labels, ratios.tolist(), strict=True)),
    )
