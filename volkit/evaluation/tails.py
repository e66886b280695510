"""Value at risk and expected shortfall of a sum of returns, by importance sampling.

Each day's error is drawn from its distribution tilted towards the tail, and a path is weighted by
its likelihood ratio. A tenth of the paths is drawn untilted, which keeps every weight below ten
whatever the model (Hesterberg, 1995). A continuous error takes the values of a fine grid, so the
same code serves residuals.
"""

import math
import warnings
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from volkit.arguments import check_choice
from volkit.estimation.filtering import Filter
from volkit.estimation.futures import Draws, Futures, batches
from volkit.estimation.prediction import Predictive, facing, futures_of
from volkit.evaluation.risk import check_levels, risk_by_level
from volkit.exceptions import ConvergenceWarning
from volkit.kernels.compile import Array
from volkit.kernels.discrete import invert

SIGNS = {"left": 1.0, "right": -1.0}
PRECISION = 0.01
_STEPS = np.linspace(-10, 10, 4096)
_GRID, _WIDTHS = np.sinh(_STEPS) / 2, np.cosh(_STEPS)
_UNTILTED = 10  # one path in so many
_FIRST_PATHS, _MOST_PATHS, _MOST_STEPS = 6_000, 2_000_000, 100_000_000
_ALMOST_ALL = 1 - 1e-11


def value_at_risk(
    fit: Predictive,
    *,
    levels: float | Iterable[float] = (0.01, 0.05),
    horizon: int = 1,
    shocks: str = "model",
    tail: str = "left",
    precision: float = PRECISION,
    seed: Any = 0,
    **coming: Any,
) -> pd.DataFrame:
    """Value at risk and expected shortfall of the return summed over the next ``horizon`` days.

    Parameters
    ----------
    fit : Fit or Posterior
        A posterior adds the uncertainty of the parameters.
    levels : float or iterable of float
        Probabilities of the tail: 0.01 for a 99% value at risk.
    horizon : int
    shocks : {"model", "residuals"}
        As for :meth:`volkit.Fit.predict`.
    tail : {"left", "right"}
        The losses of a long position, or of a short one.
    precision : float
        Paths are added until every Monte Carlo error is within this share of its figure.
    seed : int or Generator
        The default makes every call give the same numbers.
    **coming
        ``dates``, ``covariates`` and regressors, as for :meth:`volkit.Fit.forecast`.

    Returns
    -------
    DataFrame
        One row a level: ``value_at_risk`` and ``expected_shortfall``, as positive losses. A fit's
        next day needs no simulation. Otherwise ``value_at_risk_mc_error`` and
        ``expected_shortfall_mc_error`` are the Monte Carlo standard errors.
        ``attrs["notes"]`` says what the figures assume.

    Examples
    --------
    >>> import volkit as vk
    >>> returns = vk.log_returns(vk.datasets.load("sp500")["close"])
    >>> fit = vk.GARCH(errors="t").fit(returns)
    >>> vk.evaluation.value_at_risk(fit, levels=0.01).loc[0.01].round(1).to_dict()
    {'value_at_risk': 4.9, 'expected_shortfall': 6.2}
    >>> round(vk.evaluation.value_at_risk(fit, horizon=10).loc[0.05, "value_at_risk"].item())
    9
    """
    if not isinstance(fit, Predictive):
        raise ValueError(
            "fit must come from a model's fit, filter or sample. A backtest has a risk method."
        )
    checked = check_levels(levels)
    check_choice("tail", tail, SIGNS)
    if not (isinstance(precision, Real) and 0 < precision < 1):
        raise ValueError(f"precision must be a share, such as 0.01, not {precision!r}.")
    bound, notes = facing(fit, horizon, shocks, **coming)
    theta = getattr(fit, "theta", None)
    if not len(checked):
        table = risk_by_level(checked, checked, checked)
    elif horizon == 1 and theta is not None:
        table = risk_by_level(checked, *next_tail(bound, theta, checked, shocks, SIGNS[tail]))
    else:
        futures = futures_of(fit, bound, horizon, shocks)
        rows, error = simulated_tail(futures, horizon, checked, SIGNS[tail], precision, seed)
        table = risk_by_level(checked, *rows[:2])
        table["value_at_risk_mc_error"], table["expected_shortfall_mc_error"] = rows[2:]
        if error > 1.5 * precision:
            notes.append(
                f"The Monte Carlo error is still {error:.2%} at the most paths allowed. Ask for "
                "less precision; if the tail is too heavy to have a mean, shorten the horizon."
            )
            warnings.warn(notes[-1], ConvergenceWarning, stacklevel=2)
    table.attrs["notes"] = tuple(notes)
    return table


def next_tail(bound: Filter, theta: Array, levels: Array, shocks: str, sign: float) -> Any:
    """The exact quantiles of ``sign`` times tomorrow's return, and its means below them."""
    if shocks == "residuals":
        futures = bound.futures(theta, 1, True)
        days = np.arange(len(futures.errors))
        if levels[0] * len(days) < 1:
            raise ValueError(
                f"{len(days):,} residuals say nothing of a level of {levels[0]:g}. Use at least "
                f'{math.ceil(1 / levels[0]):,} returns, or shocks="model".'
            )
        draws = Draws(futures.errors[None], days[None], np.random.default_rng(0))
        return weighted_tail(sign * futures.paths(draws)[0][0], np.ones(len(days)), levels)[:2]
    if sign > 0:
        return bound.tail(theta, levels)
    # The mean above a quantile is what the mean below it leaves of the whole mean.
    quantiles, below = bound.tail(theta, np.append(1 - levels, _ALMOST_ALL))
    return -quantiles[:-1], ((1 - levels) * below[:-1] - below[-1]) / levels


def weighted_tail(values: Array, weights: Array, levels: Array) -> Array:
    """Rows: quantiles, the means below them, and the standard errors of both."""
    order, n = np.argsort(values), len(values)
    values, weights = values[order], weights[order]
    mass, rows = np.cumsum(weights) / n, []
    for level in levels:
        at = min(int(np.searchsorted(mass, level * (1 - 1e-12))), n - 1)
        ours = weights[: at + 1]
        excess = ours * (values[at] - values[: at + 1])
        mean = excess.sum() / n
        # The quantile's standard error is that of the mass below it, through its function.
        reach = 2 * math.sqrt(max(ours @ ours / n - level**2, 0.0) / n)
        low, high = values.take(np.searchsorted(mass, [level - reach, level + reach]), mode="clip")
        spread = math.sqrt(max(excess @ excess / n - mean**2, 0.0) / n)
        rows.append([values[at], values[at] - mean / level, (high - low) / 4, spread / level])
    return np.array(rows).T


def simulated_tail(
    futures: Sequence[Futures],
    horizon: int,
    levels: Array,
    sign: float,
    precision: float,
    seed: Any,
    most: int = _MOST_PATHS,
) -> tuple[Array, float]:
    """``weighted_tail`` of ``sign`` times the sum, and its largest relative standard error."""
    rng, most = np.random.default_rng(seed), min(most, _MOST_STEPS // horizon)
    parts, done, wanted = [], 0, _FIRST_PATHS
    while True:
        each = _UNTILTED * math.ceil((wanted - done) / len(futures) / _UNTILTED)
        parts += [_tilted_sums(one, horizon, each, levels[0], sign, rng) for one in futures]
        sums, weights = np.hstack(parts)
        rows, done = weighted_tail(sums, weights, levels), len(sums)
        # A figure that the drift brings near zero is measured against the depth of its tail.
        error = float((rows[2:] / np.maximum(np.abs(rows[:2]), rows[0] - rows[1])).max())
        if not error > precision or done >= most:
            return rows, error
        wanted = min(int(done * min(1.2 * (error / precision) ** 2, 6)), most)


def _tilted_sums(
    futures: Futures, horizon: int, count: int, level: float, sign: float, rng: np.random.Generator
) -> Array:
    """Rows: ``sign`` times each path's summed return, and its weight."""
    if futures.resampled:
        values, mass = futures.errors, np.ones(len(futures.errors))
    else:
        values = _GRID
        with np.errstate(all="ignore"):
            mass = _WIDTHS * np.exp(
                futures.errors.distribution.logpdf(values, futures.errors.shape)
            )
    # The tilt is roughly what a day's error makes of the mean loss beyond the quantile. It has a
    # floor, since a large gain raises the later variance too.
    push = -np.minimum(sign * values, 1.5) * -ndtri(level) / math.sqrt(horizon)
    tilt = np.logaddexp(0, math.log(level) + push)
    plain, tilted = np.cumsum(mass), np.cumsum(mass * tilt)
    tilt *= plain[-1] / tilted[-1]
    plain, tilted, result = plain / plain[-1], tilted / tilted[-1], np.empty((2, count))
    for first, stop, table in (0, count // _UNTILTED, plain), (count // _UNTILTED, count, tilted):
        for batch in batches(first, stop, horizon):
            days = invert(table, rng.random(horizon * (batch.stop - batch.start)))
            days = days.reshape(horizon, -1)
            draws = Draws(values.take(days), days if futures.resampled else None, rng)
            result[0, batch] = sign * futures.paths(draws)[0].sum(axis=0)
            result[1, batch] = _UNTILTED / (1 + (_UNTILTED - 1) * tilt.take(days).prod(axis=0))
    return result
