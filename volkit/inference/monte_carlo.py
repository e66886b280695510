r"""Monte Carlo tests for any statistic that can be simulated (Dufour, 2006).

With :math:`S_0` observed and :math:`S_1(\theta), \dots, S_N(\theta)` simulated under the null,

.. math:: p(\theta) = \frac{1 + \#\{i : S_i(\theta) \ge S_0\}}{N + 1}.

If the statistic's distribution is free of nuisance parameters :math:`\theta`, rejecting when
:math:`p \le \alpha` has level :math:`\alpha` in any sample. Otherwise the *local* test takes
:math:`p` at an estimate of :math:`\theta`, and the *maximized* test takes its largest value
over a set, which holds the level whenever the set contains the true :math:`\theta`.
"""

from collections.abc import Callable, Iterator
from copy import deepcopy

import numpy as np
from numpy.typing import ArrayLike

from volkit.arguments import MAX_DRAWS, check_count
from volkit.inference.result import TestResult
from volkit.kernels.compile import Array

__all__ = ["local_test", "maximized_test", "pvalue"]

Simulator = Callable[[Array, int, np.random.Generator], ArrayLike]
Seed = int | np.random.SeedSequence | np.random.Generator | None

MAX_EVALUATIONS = 100_000


def pvalue(observed: float, simulated: ArrayLike) -> float:
    """The Monte Carlo p-value of a statistic that rejects when large.

    Ties, and draws whose statistic is NaN, count against rejection.

    Examples
    --------
    >>> pvalue(2.5, [0.1, 3.0, 1.2])
    0.5
    """
    values = np.asarray(simulated, dtype=float)
    if np.isnan(observed):
        raise ValueError("The observed statistic is NaN, so it cannot be ranked.")
    if values.ndim != 1 or not values.size:
        raise ValueError(f"simulated must hold one statistic a draw, not shape {values.shape}.")
    return (1 + int(np.count_nonzero(~(values < observed)))) / (values.size + 1)


def local_test(
    observed: float,
    simulate: Simulator,
    nuisance: ArrayLike = (),
    *,
    draws: int = 99,
    seed: Seed = None,
) -> TestResult:
    """Rank ``observed`` among statistics simulated at one value of the nuisance parameters.

    The level holds only if that value is near the truth. With an estimate from a short, persistent
    sample the test can reject over three times too often; :func:`maximized_test` does not.

    Parameters
    ----------
    observed
        The statistic of the data. Large values reject.
    simulate
        ``simulate(nuisance, draws, rng)`` returns ``draws`` statistics under the null.
    nuisance
        An estimate of the nuisance parameters. Without any, the test is exact.
    draws
        The level is attained exactly when ``level * (draws + 1)`` is a whole number.
    seed
        The source of all randomness.

    Returns
    -------
    TestResult
        ``details`` holds ``nuisance``, the ``simulated`` statistics and ``draws``.

    Examples
    --------
    >>> def largest_of_ten(nuisance, draws, rng):
    ...     return rng.standard_normal((draws, 10)).max(axis=1)
    >>> local_test(6.0, largest_of_ten, seed=1).pvalue
    0.01
    """
    draws = check_count("draws", draws, 1, MAX_DRAWS)
    point = np.atleast_1d(np.asarray(nuisance, dtype=float))
    simulated = _statistics(simulate, point, draws, _streams(seed)[0])
    return TestResult(
        "Local Monte Carlo test" if point.size else "Exact Monte Carlo test",
        "the simulated model",
        float(observed),
        pvalue(observed, simulated),
        details={"nuisance": point, "simulated": simulated, "draws": draws},
    )


def maximized_test(
    observed: float,
    simulate: Simulator,
    nuisance: ArrayLike,
    bounds: ArrayLike,
    *,
    draws: int = 99,
    evaluations: int = 100,
    stop_above: float | None = None,
    admissible: Callable[[Array], bool] | None = None,
    seed: Seed = None,
) -> TestResult:
    """The largest Monte Carlo p-value found over a box of nuisance parameters.

    Every evaluation gets a generator in the same state, so all share their random numbers. The
    first is the local test with the same seed. A finite search can miss the maximum: a
    non-rejection is final, while a rejection is as reliable as the search is dense. By design it
    rejects less often than its level, and far less where the nuisance parameters matter.

    Parameters
    ----------
    observed, simulate, draws, seed
        As in :func:`local_test`.
    nuisance
        Where the search starts, inside ``bounds``.
    bounds
        One ``(lower, upper)`` pair a nuisance parameter.
    evaluations
        The most points at which to simulate.
    stop_above
        End the search at a p-value above this level: the test can no longer reject.
    admissible
        Says whether a point of the box belongs to the null. Others are skipped.

    Returns
    -------
    TestResult
        ``details`` holds the maximising ``nuisance`` and its ``simulated`` statistics,
        ``local_pvalue``, ``draws`` and the number of ``evaluations`` made.

    Examples
    --------
    >>> def scaled(nuisance, draws, rng):
    ...     return nuisance[0] * abs(rng.standard_normal(draws))
    >>> test = maximized_test(4.5, scaled, [1.0], [(0.5, 4.0)], seed=1)
    >>> test.details["local_pvalue"], test.pvalue > 0.05
    (0.01, True)
    """
    draws = check_count("draws", draws, 1, MAX_DRAWS)
    evaluations = check_count("evaluations", evaluations, 1, MAX_EVALUATIONS)
    if stop_above is not None and not 0 < stop_above < 1:
        raise ValueError(f"stop_above must be a level between 0 and 1, not {stop_above!r}.")
    best = np.atleast_1d(np.asarray(nuisance, dtype=float))
    lower, upper = _box(bounds, best)
    if admissible is not None and not admissible(best):
        raise ValueError("The search must start at an admissible nuisance value.")
    noise, search = _streams(seed)

    def evaluate(point: Array) -> tuple[tuple[float, float], Array]:
        simulated = _statistics(simulate, point, draws, deepcopy(noise))
        # The p-value is a step function. The nearest miss shows where the next step lies.
        nearest_miss = simulated[simulated < observed].max(initial=-np.inf)
        return (pvalue(observed, simulated), nearest_miss), simulated

    height, simulated = evaluate(best)
    local, made = height[0], 1
    for position, relative in _search_plan(best.size, evaluations, search):
        if made == evaluations or height[0] == 1 or height[0] > (stop_above or 1):
            break
        point = np.clip((best if relative else lower) + position * (upper - lower), lower, upper)
        if np.array_equal(point, best) or (admissible is not None and not admissible(point)):
            continue
        made += 1
        trial, statistics = evaluate(point)
        if trial > height:
            best, height, simulated = point, trial, statistics
    return TestResult(
        "Maximized Monte Carlo test",
        "the simulated model",
        float(observed),
        height[0],
        details={
            "nuisance": best,
            "simulated": simulated,
            "draws": draws,
            "local_pvalue": local,
            "evaluations": made,
        },
    )


def _streams(seed: Seed) -> list[np.random.Generator]:
    """One generator for the simulations and one for the search."""
    if isinstance(seed, np.random.SeedSequence):
        seed = deepcopy(seed)  # spawning would change the caller's sequence
    return np.random.default_rng(seed).spawn(2)


def _statistics(simulate: Simulator, point: Array, draws: int, rng: np.random.Generator) -> Array:
    values = np.asarray(simulate(point, draws, rng), dtype=float)
    if values.shape != (draws,):
        raise ValueError(f"simulate must return {draws} statistics, not shape {values.shape}.")
    if np.isnan(values).all():
        raise ValueError(f"Every statistic simulated at nuisance {point} is NaN.")
    return values


def _box(bounds: ArrayLike, start: Array) -> tuple[Array, Array]:
    box = np.asarray(bounds, dtype=float)
    if start.size == box.size == 0:
        return start, start
    if box.shape != (start.size, 2) or not np.isfinite(box).all():
        raise ValueError(f"bounds must be {start.size} finite (lower, upper) pairs.")
    if not np.all((box[:, 0] <= start) & (start <= box[:, 1])):
        raise ValueError(f"nuisance {start} must lie inside bounds {box.tolist()}.")
    return box[:, 0], box[:, 1]


def _search_plan(
    size: int, evaluations: int, rng: np.random.Generator
) -> Iterator[tuple[Array, bool]]:
    """Points of the unit box that cover it, then ever shorter steps from the best so far."""
    if size == 0:
        return
    yield np.ones(size), False
    yield np.zeros(size), False
    cover = evaluations // 2
    strata = rng.permuted(np.tile(np.arange(cover), (size, 1)), axis=1).T  # a Latin hypercube
    for cell in strata:
        yield (cell + 0.5) / cover, False
    for _ in range(10):  # further rounds make up for skipped points
        for length in np.geomspace(0.25, 0.01, evaluations - cover):
            yield length * rng.standard_normal(size), True
