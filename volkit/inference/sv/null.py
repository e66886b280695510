"""Simulating a statistic under an SV null, treated exactly as the data were.

Every statistic here is unchanged by the returns' units, and by their mean when that is removed.
The nuisance parameters left are the log variance's coefficients and its standard deviation.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from volkit.arguments import MAX_DRAWS, check_choice, check_count
from volkit.inference import monte_carlo
from volkit.inference.result import TestResult
from volkit.kernels.compile import Array
from volkit.models.sv.closed_form import autoregression as ar
from volkit.models.sv.closed_form.simulation import Process, can_simulate, draw_shocks

METHODS = ("local", "maximized", "asymptotic")
KEPT_OBSERVATIONS = 10_000_000  # 160 MB of shocks; a larger search draws them anew each time
BATCH = 512  # samples whose moments are turned into statistics at once

# How far the maximized test strays from the estimates (Ahsan, 2020, equations 2.7.1 and 2.7.2).
PHI_RADIUS = 0.3
DEVIATION_RADIUS = 1.25


def summaries(
    process: Process,
    shocks: Iterable[Array],
    like: Array,
    demean: bool,
    summarise: Callable[[Array], Array],
    finish: Callable[[Array], Array],
) -> Array:
    """``finish(summarise(residuals))`` of each simulated sample, with the zeros of ``like``."""
    unobserved = np.flatnonzero(like == 0)
    finished, waiting, rows = [], [], 0
    for block in shocks:
        errors = process.returns(block)
        if demean:
            errors -= errors.mean(axis=1, keepdims=True)
        errors[:, unobserved] = 0
        waiting.append(summarise(errors))
        rows += len(errors)
        if rows >= BATCH:
            finished.append(finish(np.concatenate(waiting)))
            waiting, rows = [], 0
    if waiting:
        finished.append(finish(np.concatenate(waiting)))
    return np.concatenate(finished)


@dataclass
class Null:
    """A null model at its restricted estimate, and the statistic to simulate under it.

    The nuisance parameters are ``phi[free]`` and, unless ``sigma`` is given, the standard
    deviation of the log variance.
    """

    errors: Array
    demean: bool
    summarise: Callable[[Array], Array]
    finish: Callable[[Array], Array]
    phi: Array
    free: list[int]
    deviation: float = 0.0
    sigma: float | None = None
    _kept: list[Array] | None = field(default=None, init=False)

    def test(
        self,
        observed: float,
        method: str,
        draws: int,
        evaluations: int,
        stop_above: float | None,
        seed: monte_carlo.Seed,
    ) -> TestResult:
        start = self.phi[self.free]
        bounds = [(value - PHI_RADIUS, value + PHI_RADIUS) for value in start]
        if self.phi.size == 1 and bounds:
            limit = max(ar.LARGEST_ROOT, abs(start[0]))
            bounds = [(max(bounds[0][0], -limit), min(bounds[0][1], limit))]
        if self.sigma is None:
            start = np.append(start, self.deviation)
            bounds.append(
                (max(self.deviation - DEVIATION_RADIUS, 0), self.deviation + DEVIATION_RADIUS)
            )
        if method == "local" or not bounds:
            return monte_carlo.local_test(observed, self._simulate, start, draws=draws, seed=seed)
        self._kept = [] if draws * self.errors.size <= KEPT_OBSERVATIONS else None
        return monte_carlo.maximized_test(
            observed,
            self._simulate,
            start,
            bounds,
            draws=draws,
            evaluations=evaluations,
            stop_above=stop_above,
            admissible=lambda point: can_simulate(*self._parameters(point)),
            seed=seed,
        )

    def _parameters(self, nuisance: Array) -> tuple[Array, float]:
        phi = self.phi.copy()
        phi[self.free] = nuisance[: len(self.free)]
        if self.sigma is not None:
            return phi, self.sigma
        return phi, float(nuisance[-1] * np.sqrt(ar.innovation_share(phi)))

    def _simulate(self, nuisance: Array, draws: int, rng: np.random.Generator) -> Array:
        shocks: Iterable[Array] = draw_shocks(self.errors.size, draws, rng)
        if self._kept is not None:
            shocks = self._kept = self._kept or list(shocks)
        process = Process(*self._parameters(nuisance))
        return summaries(process, shocks, self.errors, self.demean, self.summarise, self.finish)


def check_test_options(method: str, draws: int, methods: tuple[str, ...] = METHODS) -> None:
    check_choice("method", method, methods)
    check_count("draws", draws, 1, MAX_DRAWS)


def removes_mean(mean: str) -> bool:
    check_choice("mean", mean, ("constant", "zero"))
    return mean == "constant"
