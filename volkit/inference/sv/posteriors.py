"""Posterior means of many simulated samples, to set beside the closed forms' estimates."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from volkit.arguments import MAX_DRAWS, check_count
from volkit.estimation.bayes.diagnostics import mean_ess, r_hat
from volkit.estimation.bayes.joint_prior import JointPrior
from volkit.estimation.parameters import ParameterSpace
from volkit.exceptions import DataError
from volkit.inference.monte_carlo import Seed
from volkit.inference.sv.samples import estimate_many
from volkit.kernels.compile import Array
from volkit.kernels.sv_gibbs import component_table, gibbs_chain
from volkit.models.sv.closed_form import autoregression as ar
from volkit.models.sv.closed_form.estimators import parameter_names
from volkit.priors import Prior

_LARGEST_PARTIAL, _SMALLEST_SIGMA = 0.97, 0.2  # of a start
_DISPERSION = 3.0  # of the chains' starts, in typical moves


def sample_many(
    samples: ArrayLike,
    order: int = 1,
    *,
    priors: Mapping[str, Prior],
    draws: int = 2000,
    chains: int = 2,
    warmup: int = 100,
    seed: Seed = None,
) -> pd.DataFrame:
    """The posterior means of ``SV(order, mean="zero")`` on each row of ``samples``.

    This is the Gibbs sampler of Kim, Shephard and Chib (1998), with the ten normal components of
    Omori and others (2007) and no correction for that approximation. It is compiled whole, and
    mixes well when ``sigma`` is near one or above. For daily returns use ``SV.sample``.

    Parameters
    ----------
    order
        1 or 2.
    priors
        One from :mod:`volkit.priors` for each parameter. They are cut to the stationary region.
    draws, chains, warmup
        The draws kept of all the chains together, and the sweeps that each chain drops.

    Returns
    -------
    DataFrame
        One row a sample: the means, the smallest effective sample size ``ess`` and the largest
        ``r_hat``. No warning is given, so look at these two.

    Examples
    --------
    >>> from volkit.inference.sv import simulate_many
    >>> from volkit.priors import Gamma, Normal
    >>> samples = simulate_many({"m": 0, "phi": 0.9, "sigma": 1.5}, 500, 10, seed=1)
    >>> priors = {"m": Normal(0, 10), "phi": Normal(0, 1), "sigma": Gamma(1, 0.2)}
    >>> float(sample_many(samples, priors=priors, seed=2)["phi"].mean().round(1))
    0.9
    """
    order = check_count("order", order, 1, 2)
    closed = estimate_many(samples, order, mean="zero", lags=10)
    values, names = np.asarray(samples, dtype=float), parameter_names(order)
    if not values.all():
        raise DataError("samples holds a zero, which has no log square. Use SV.sample.")
    if not isinstance(priors, Mapping) or set(priors) != set(names):
        raise ValueError(f"priors must have one entry for each of {', '.join(names)}.")
    chains, warmup = (
        check_count("chains", chains, 1, 64),
        check_count("warmup", warmup, 0, MAX_DRAWS),
    )
    sweeps = warmup + check_count("draws", draws, 8 * chains, MAX_DRAWS) // chains
    bounds = dict.fromkeys(names, (-np.inf, np.inf)) | {"sigma": (0.0, np.inf)}
    prior = JointPrior(ParameterSpace.of(**bounds), {}, priors)
    rng, table, rows = np.random.default_rng(seed), component_table(), []
    for y, estimate in zip(2 * np.log(np.abs(values)), closed[names].to_numpy(), strict=True):
        centre, directions = _centre_and_directions(estimate, len(y))
        starts = (_start(centre, directions, prior, rng) for _ in range(chains))
        kept = np.array(
            [
                gibbs_chain(y, one, directions, prior.table, table, sweeps, rng)[warmup:]
                for one in starts
            ]
        )
        rows.append([*kept.mean(axis=(0, 1)), mean_ess(kept).min(), r_hat(kept).max()])
    return pd.DataFrame(rows, columns=[*names, "ess", "r_hat"])


def _centre_and_directions(estimate: Array, n: int) -> tuple[Array, Array]:
    """The closed form, away from the edges, and a root of its covariance if the path were known."""
    partials = ar.to_partials(estimate[1:-1]).clip(-_LARGEST_PARTIAL, _LARGEST_PARTIAL)
    phi, sigma = ar.from_partials(partials), max(estimate[-1], _SMALLEST_SIGMA)
    directions = np.diag([sigma / max(1 - phi.sum(), 0.01), *phi, sigma / np.sqrt(2)])
    directions[1:-1, 1:-1] = np.linalg.cholesky(ar.start_precision(phi)).T
    return np.array([estimate[0], *phi, sigma]), directions / np.sqrt(n)


def _start(centre: Array, directions: Array, prior: JointPrior, rng: np.random.Generator) -> Array:
    for _ in range(1000):
        point = prior.pull_inside(
            centre + _DISPERSION * rng.standard_normal(len(centre)) @ directions
        )
        if ar.is_stationary(point[1:-1]):
            return point
    raise ValueError("The priors allow no stationary start near the closed-form estimate.")
