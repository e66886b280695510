r"""A Monte Carlo test of the order of an SV model.

From lag 1 on, the autocorrelations :math:`\rho` of an SV(p) model's log squared returns are a sum
of p geometric sequences. Let :math:`D_\psi` hold the sequences of further roots :math:`\psi`, less
what the fitted null can absorb. The statistic is the largest score for adding them:

.. math:: S = \max_\psi \hat\rho' D_\psi \{\mathrm{Var}(D_\psi' \hat\rho)\}^{-1} D_\psi' \hat\rho.

The added roots :math:`\psi` are not identified under the null, hence the maximum over a grid
(Davies, 1987), and hence a law that has to be simulated.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from volkit.arguments import check_count
from volkit.inference.monte_carlo import Seed
from volkit.inference.result import TestResult
from volkit.inference.sv.null import Null, check_test_options, removes_mean
from volkit.inputs import as_returns
from volkit.kernels.closed_form_sv import recursive_filter
from volkit.kernels.compile import Array
from volkit.models.sv.closed_form import autoregression as ar
from volkit.models.sv.closed_form.estimators import Estimator
from volkit.models.sv.closed_form.moments import BLOCK, NOISE_VARIANCE, checked_residuals

MAX_TESTED_ORDER = 10
MAX_TESTED_LAGS = 200
ROOTS_PER_ORDER = 20
REFINEMENTS = 2
RIDGE = 1e-9


def order_test(
    returns: Any,
    order: int = 1,
    against: int | None = None,
    *,
    method: str = "local",
    lags: int = 10,
    mean: str = "constant",
    draws: int = 999,
    evaluations: int = 100,
    stop_above: float | None = None,
    seed: Seed = None,
) -> TestResult:
    """Test SV(``order``) against SV(``against``), by default one order higher.

    Prefer this to a t-ratio. Under the null, any extra root solves the closed forms' equations:
    SV(1) data give an SV(2) estimate near (0.5, 0.5), with a small standard error.

    Parameters
    ----------
    returns, mean
        As in :func:`specification_test`.
    method
        ``"local"`` or ``"maximized"``. The search covers each coefficient within 0.3 of its
        estimate, and the standard deviation of the log variance within 1.25.
    lags
        J: the test uses the autocovariances to lag ``2 * against + J - 1``. A small J
        has more power.
    draws, evaluations, stop_above, seed
        As in :func:`volkit.inference.monte_carlo.maximized_test`.

    Examples
    --------
    >>> from volkit.inference.sv import simulate_many
    >>> truth = {"m": 0, "phi1": 0.1, "phi2": 0.8, "sigma": 1}
    >>> order_test(simulate_many(truth, 2000, 1, seed=1)[0], draws=99, seed=2).pvalue
    0.01
    """
    order = check_count("order", order, 1, MAX_TESTED_ORDER - 1)
    against = order + 1 if against is None else against
    against = check_count("against", against, order + 1, MAX_TESTED_ORDER)
    lags = check_count("lags", lags, 1, MAX_TESTED_LAGS)
    check_test_options(method, draws, ("local", "maximized"))
    errors = checked_residuals(as_returns(returns), removes_mean(mean))
    larger = Estimator.for_sample(errors.size, against, "warma", lags=lags)
    smaller = replace(larger, order=order, lags=larger.lags + 2 * (against - order))
    days = int(np.count_nonzero(errors))
    candidates = _candidates(against - order, larger.last_lag)
    frequencies = np.pi * (np.arange(larger.last_lag + 1) + 0.5) / (larger.last_lag + 1)
    cosines = np.cos(np.outer(np.arange(1, larger.last_lag + 1), frequencies))
    batch = max(2 * BLOCK // candidates.size, 1)

    def null_fit(values: Array) -> tuple[Array, Array]:
        rho = values[:, 2:] / values[:, 1:2]
        return rho, _refine(rho, smaller.solve(values).theta[:, 1:-1].copy())

    def statistic(values: Array) -> Array:
        rho, phi = null_fit(values)
        parts = (slice(first, first + batch) for first in range(0, len(rho), batch))
        scores = [_largest_score(rho[part], phi[part], candidates, cosines) for part in parts]
        return days * np.concatenate(scores)

    values = larger.moments(errors[None]).values
    model = Null(
        errors,
        mean == "constant",
        lambda block: larger.moments(block).values,
        statistic,
        phi=null_fit(values)[1][0],
        free=list(range(order)),
        deviation=math.sqrt(max(values[0, 1] - NOISE_VARIANCE, 0)),
    )
    result = model.test(float(statistic(values)[0]), method, draws, evaluations, stop_above, seed)
    name = f"{result.name} of SV({order}) against SV({against})"
    return replace(result, name=name, null=f"the order is {order}", nobs=days)


def _impulse_responses(phi: Array, length: int) -> Array:
    impulses = np.zeros((len(phi), length))
    impulses[:, 0] = 1
    return recursive_filter(impulses, phi)


def _delayed(sequences: Array, delays: range) -> Array:
    """One column a delay, with zeros shifted in."""
    columns = np.zeros((*sequences.shape, len(delays)))
    for column, delay in enumerate(delays):
        columns[:, delay:, column] = sequences[:, : sequences.shape[1] - delay]
    return columns


def _candidates(extra: int, length: int) -> Array:
    """Orthonormal bases of the sequences that ``extra`` roots generate, on an even lattice."""
    count = ROOTS_PER_ORDER * extra**2
    strides = np.append(1 / count, np.sqrt([2, 3, 5, 7, 11, 13, 17, 19]))[:extra]
    partials = 2 * ((np.arange(count)[:, None] + 0.5) * strides % 1) - 1
    responses = _impulse_responses(np.array(ar.from_partials(partials)), length)
    return np.linalg.qr(_delayed(responses, range(extra)))[0]


def _refine(rho: Array, phi: Array) -> Array:
    """Steiglitz-McBride steps, from least squares on the equations to that on ``rho`` itself."""
    order = phi.shape[1]
    for _ in range(REFINEMENTS):
        filtered = recursive_filter(rho, phi)
        starts = _delayed(_impulse_responses(phi, rho.shape[1]), range(order))
        columns = np.concatenate([_delayed(filtered, range(1, order + 1)), starts], axis=2)
        gram = columns.mT @ columns
        gram *= 1 + RIDGE * np.eye(2 * order)
        phi = np.linalg.solve(gram, columns.mT @ filtered[..., None])[:, :order, 0].copy()
        if (outside := np.isnan(ar.innovation_share(phi))).any():
            phi[outside] = ar.restrict_roots(phi[outside])
    return phi


def _largest_score(rho: Array, phi: Array, candidates: Array, cosines: Array) -> Array:
    (rows, length), (count, _, extra) = rho.shape, candidates.shape
    # Squaring the null's polynomial spans its sequences and their slopes in phi.
    squared = recursive_filter(_impulse_responses(phi, length), phi)
    tangent = np.linalg.qr(_delayed(squared, range(2 * phi.shape[1])))[0]
    columns = np.hstack(list(candidates))
    overlap = columns.T @ tangent
    scores = (rho @ columns)[..., None] - overlap @ (tangent.mT @ rho[..., None])
    scores = scores.reshape(rows, count, extra, 1)
    # Bartlett's formula: T Var(d'rho) is twice the mean square of spectrum x cosine series of d.
    spectrum = 1 + 2 * (rho * np.linspace(1, 0, length, endpoint=False)) @ cosines
    waves = overlap @ -(tangent.mT @ cosines)
    waves += columns.T @ cosines
    waves *= spectrum[:, None, :]
    waves = waves.reshape(rows, count, extra, -1)
    variance = 2 * (waves @ waves.mT) / cosines.shape[1] + RIDGE * np.eye(extra)
    return (scores.mT @ np.linalg.solve(variance, scores)).max(axis=(1, 2, 3))
