"""Metropolis steps on a block of unconstrained parameters, whose target changes at each sweep.

At first the proposal is a random walk shaped by the target's curvature. Once the warm-up has
seen the posterior's centre c and spread R R', it is the autoregression

    u' = c + sqrt(1 - s^2) (u - c) + s sqrt(w) R xi,     xi ~ N(0, I),

with w drawn so that it is reversible for a t distribution. At s = 1 that is an independence
sampler and for small s a random walk, so tuning s finds whichever works. Some steps remain random
walks, of random length, for regions that the warm-up did not see.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from volkit.kernels.compile import Array

Target = Callable[[Array], tuple[float, Any]]
"""The log density at a full vector, and whatever the caller wants back if it is accepted."""

_DEGREES = 5.0
_ROAMING_SHARE = 0.2
_RESHAPES = (0.02, 0.04, 0.07, 0.12, 0.2)  # shares of the warm-up at which curvature is measured
SETTLED = max(_RESHAPES)
_RECENTRES = (0.5, 0.8)
_DIFFERENCE = 0.02


class Block:
    """``sizes`` are the largest sensible moves of the parameters at ``positions``."""

    def __init__(
        self, positions: Sequence[int], sizes: Array, warmup: int, *, recentre: bool = True
    ) -> None:
        self.positions = np.array(positions)
        self.sizes = sizes[self.positions]
        self.root = np.diag(0.05 * self.sizes)
        self.step = 2.4 / math.sqrt(len(positions))
        self.centre: Array | None = None
        self._acceptance = 0.44 if len(positions) == 1 else 0.27
        self._reshapes = {int(share * warmup) for share in _RESHAPES}
        self._recentres = {int(share * warmup) for share in _RECENTRES if recentre and warmup > 50}
        self._seen: list[Array] = []
        self._sweeps = self._tunings = 0

    def move(
        self, free: Array, target: Target, steps: int, rng: np.random.Generator, tuning: bool
    ) -> Any:
        """Make ``steps`` steps from ``free``, and return what ``target`` gave at the last point."""
        if tuning and self._sweeps in self._reshapes:
            free = self._reshape(free, target)
        density, kept = target(free)
        k, outcomes = len(self.positions), []
        origin = free[self.positions] if self.centre is None else self.centre
        white = (
            np.zeros(k) if self.centre is None else self._whitener @ (free[self.positions] - origin)
        )
        for shock in rng.standard_normal((steps, k)):
            roaming = self.centre is not None and rng.random() < _ROAMING_SHARE
            if roaming:
                trial, correction = white + rng.lognormal(0.7, 0.7) / math.sqrt(k) * shock, 0.0
            elif self.centre is None:
                trial, correction = white + self.step * shock, 0.0
            else:
                distance = _DEGREES + white @ white
                size = self.step * math.sqrt(distance / rng.chisquare(_DEGREES + k))
                trial = math.sqrt(1 - self.step**2) * white + size * shock
                correction = (_DEGREES + k) / 2 * math.log((_DEGREES + trial @ trial) / distance)
            proposal = free.copy()
            proposal[self.positions] = origin + self.root @ trial
            reached, payload = target(proposal)
            accepted = reached - density + correction > -rng.standard_exponential()
            if accepted:
                free, white, density, kept = proposal, trial, reached, payload
            if not roaming:
                outcomes.append(accepted)
        if tuning:
            self._tune(free, sum(outcomes) / len(outcomes) if outcomes else self._acceptance)
        return kept

    def _tune(self, free: Array, accepted: float) -> None:
        self._tunings += 1
        self.step *= math.exp((accepted - self._acceptance) / math.sqrt(self._tunings + 3))
        self.watch(free)

    def watch(self, free: Array) -> None:
        """Learn from a sweep of the warm-up, whichever step made it."""
        self._sweeps += 1
        if self._recentres and self._sweeps > max(self._reshapes):
            self._seen.append(free[self.positions])
        if self._sweeps in self._recentres:
            seen, k = np.array(self._seen), len(self.positions)
            self.centre = seen.mean(axis=0)
            gaps = (seen - self.centre) @ np.linalg.inv(self.root).T
            weight = 4 * k + 10  # of the earlier shape, in sweeps
            shape = (gaps.T @ gaps + weight * np.eye(k)) / (len(seen) + weight)
            self.root = self.root @ np.linalg.cholesky(shape)
            self._whitener, self._tunings = np.linalg.inv(self.root), 0
        self.step = min(self.step, 4.0 if self.centre is None else 1.0)

    def _reshape(self, free: Array, target: Target) -> Array:
        """Measure the curvature, and take a Newton step towards the mode."""
        k = len(self.positions)

        def moved(by: Array) -> Array:
            point = free.copy()
            point[self.positions] += by * self.sizes
            return point

        # Differences along the present shape stay inside a thin admissible region.
        moves = (self.root / self.sizes[:, None]).T * 10 * _DIFFERENCE
        height = target(free)[0]
        up, down = (np.array([target(moved(s * one))[0] for one in moves]) for s in (1, -1))
        with np.errstate(invalid="ignore"):
            differences = np.diag(2 * height - up - down)
            for i, j in zip(*np.tril_indices(k, -1), strict=True):
                both = target(moved(moves[i] + moves[j]))[0]
                differences[i, j] = differences[j, i] = up[i] + up[j] - height - both
        if not np.isfinite(differences).all():
            self.root /= 3
            return free
        inverse = np.linalg.inv(moves)
        curvature, axes = np.linalg.eigh(inverse @ differences @ inverse.T)
        covariance = axes / np.maximum(np.abs(curvature), 1.0) @ axes.T
        self.root = self.sizes[:, None] * np.linalg.cholesky(covariance)
        self.step, self._tunings = 2.4 / math.sqrt(k), 0
        newton = covariance @ inverse @ (up - down) / 2
        newton /= max(1.0, np.abs(newton).max())
        better = (moved(share * newton) for share in (1, 0.4, 0.1))
        return next((point for point in better if target(point)[0] > height), free)
