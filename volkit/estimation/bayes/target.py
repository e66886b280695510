"""The posterior density in unconstrained coordinates u, and its modes.

log f(u) = log L(theta(u)) + log p(theta(u)) + log |d theta / d u|
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from volkit.estimation.bayes.joint_prior import JointPrior
from volkit.estimation.bayes.mixture import StudentMixture
from volkit.estimation.likelihood import Likelihood
from volkit.estimation.parameters import ParameterSpace
from volkit.estimation.search import maximise
from volkit.exceptions import DataError
from volkit.kernels.compile import Array
from volkit.kernels.newton import cholesky

_STEP = 1e-3  # of the differences, in units of each coordinate's prior spread
_NEAR_ENOUGH = 0.003  # squared standard deviations; the mode only starts the sampler
_LEAST_CURVATURE = 1e-8  # in any direction, as a share of the coordinates' own
_RIDGE_LEVELS = (0.15, 0.6)
_NEGLIGIBLE = 12.0  # a mode this far below the best in log mass is dropped


class Points(NamedTuple):
    """Evaluated points, one a row."""

    thetas: Array
    logliks: Array
    log_density: Array


class Mode(NamedTuple):
    """A local maximum, with the covariance and log mass of its normal approximation."""

    point: Array
    covariance: Array
    log_mass: float


@dataclass(frozen=True)
class Target:
    likelihood: Likelihood
    prior: JointPrior

    def evaluate(self, free: Array) -> Points:
        thetas, log_prior = self.prior.from_free(free)
        logliks = np.full(len(free), -np.inf)
        with np.errstate(all="ignore"):  # far out, a variance may overflow: the density is nil
            for i in np.flatnonzero(log_prior > -np.inf):
                logliks[i] = self.likelihood.loglik(thetas[i])
        logliks[~np.isfinite(logliks)] = -np.inf
        return Points(thetas, logliks, np.where(logliks > -np.inf, logliks + log_prior, -np.inf))

    def dispersed_start(self, around: StudentMixture, rng: np.random.Generator) -> Array:
        """A start from a distribution wider than ``around``, so that R-hat has something to see."""
        wide = StudentMixture(around.shares, around.means, 2 * around.scales)
        for candidate in wide.draw(100, rng):
            if np.isfinite(self.evaluate(candidate[None]).log_density[0]):
                return candidate
        return around.means[0]

    def modes(self) -> list[Mode]:
        """The distinct modes reached from the likelihood's starts, the heaviest first."""
        objective = _LogPosterior(self)
        found: list[Mode] = []
        for start in objective.starts():
            mode = objective.climb(start)
            gaps = [other.point - mode.point for other in found]
            if all(np.abs(gap / np.sqrt(np.diag(mode.covariance))).max() > 1 for gap in gaps):
                found.append(mode)
        found.sort(key=lambda mode: -mode.log_mass)
        return [mode for mode in found if mode.log_mass > found[0].log_mass - _NEGLIGIBLE]

    def ridge(self, mode: Mode, j: int) -> list[Mode]:
        """The best points with parameter ``j`` held at some quantiles of its prior.

        A weakly identified parameter gives the posterior long arms that hold no mode.
        """
        found = []
        for value in self.prior.laws[self.prior.names[j]].ppf(_RIDGE_LEVELS):
            theta = self.prior.from_free(mode.point[None])[0]
            theta[0, j] = value
            start = self.prior.to_free(theta)
            if np.isfinite(self.evaluate(start).log_density[0]):
                found.append(_LogPosterior(self, held=j).climb(start[0]))
        return [point for point in found if point.log_mass > mode.log_mass - _NEGLIGIBLE]


class _LogPosterior(Likelihood):
    """The target, dressed as a likelihood for the optimiser, which asks for nothing daily."""

    scores = NotImplemented

    def __init__(self, target: Target, held: int | None = None) -> None:
        self._target, prior = target, target.prior
        self._moving = np.arange(len(prior.names)) != held
        k = len(prior.names)
        self.space = ParameterSpace(prior.names, np.full(k, -np.inf), np.full(k, np.inf))
        self.returns = target.likelihood.returns
        quartiles = np.array([law.ppf([0.25, 0.75]) for law in prior.laws.values()])
        self._unbounded = np.isinf(prior.lower) & np.isinf(prior.upper)
        self._spread = np.where(self._unbounded, quartiles[:, 1] - quartiles[:, 0], 1.0)

    def starts(self) -> list[Array]:
        prior = self._target.prior
        free = prior.to_free(
            np.array([prior.pull_inside(theta) for theta in self._target.likelihood.starts()])
        )
        usable = np.isfinite(self._target.evaluate(free).log_density)
        if not usable.any():
            raise DataError(
                "The likelihood is nil wherever the priors let the sampler start. "
                "Check that the priors are in the units of the returns."
            )
        return list(free[usable])

    def climb(self, start: Array) -> Mode:
        held = {self.space.names[j]: start[j] for j in np.flatnonzero(~self._moving)}
        point = maximise(self, [start], held).theta
        height, _, information = self.derivatives(point)
        size = np.sqrt(np.diag(information))
        curvatures, axes = np.linalg.eigh(information / size / size[:, None])
        root = axes / np.sqrt(np.maximum(curvatures, _LEAST_CURVATURE)) / size[:, None]
        covariance = root @ root.T
        return Mode(point, covariance, height + np.linalg.slogdet(covariance)[1] / 2)

    def loglik(self, theta: Array) -> float:
        return float(self._target.evaluate(theta[None]).log_density[0])

    def reach(self, theta: Array) -> Array:
        return np.where(
            self._unbounded, np.inf, 2.0
        )  # beyond, the map flattens and a Newton step means little

    def derivatives(self, theta: Array) -> tuple[float, Array, Array]:
        k, steps = len(theta), _STEP * self._spread
        around = theta + np.vstack([np.zeros(k), np.diag(steps), -np.diag(steps)])
        thetas, log_prior = self._target.prior.from_free(around)
        if not np.isfinite(log_prior).all():
            return -np.inf, np.zeros(k), np.diag(self._spread**-2.0)
        up, down = slice(1, k + 1), slice(k + 1, None)
        jacobian = (thetas[up] - thetas[down]) / (2 * steps[:, None])
        slope = (log_prior[up] - log_prior[down]) / (2 * steps)
        bend = (2 * log_prior[0] - log_prior[up] - log_prior[down]) / steps**2
        likelihood = self._target.likelihood
        loglik, gradient, information = likelihood.derivatives(thetas[0])
        if likelihood.exact_curvature and not cholesky(information, k, 0.0, np.empty((k, k))):
            information = likelihood.information(thetas[0])
        # The floor stands for the curvature of the map, which matters near a bound.
        floor = np.maximum(np.abs(slope), 0.1 / self._spread) / self._spread
        bend = np.where(self._unbounded, bend, np.maximum(bend, floor))
        curvature = jacobian @ information @ jacobian.T + np.diag(np.maximum(bend, 1e-3 * floor))
        # Where a filter is not invertible, one direction's curvature swamps all the others.
        curvature += _LEAST_CURVATURE * np.diag(np.diag(curvature))
        gradient = jacobian @ gradient + slope
        scale = self._moving / np.sqrt(np.diag(curvature))
        scaled = curvature * np.outer(scale, scale) + np.diag(~self._moving)
        arrived = np.linalg.solve(scaled, gradient * scale) @ (gradient * scale) < _NEAR_ENOUGH
        return loglik + log_prior[0], 0 * gradient if arrived else gradient, curvature
