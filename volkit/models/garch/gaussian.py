"""Normal errors and no long-term component: the common case, with an exact Hessian."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from volkit.estimation.likelihood import Derivatives
from volkit.kernels.compile import Array
from volkit.kernels.garch_derivatives import normal_hessian, normal_slopes, weighted_gram
from volkit.kernels.newton import cholesky
from volkit.models.garch.likelihood import GarchLikelihood


class _Pass(NamedTuple):
    key: bytes
    gradient: Array
    hessian: Array
    rows: Array
    slopes: Array


class GaussianLikelihood(GarchLikelihood):
    exact_curvature = True
    _kept: _Pass | None = None

    @cached_property
    def _pushes(self) -> Array:
        return np.full((len(self.layout.means), len(self.returns)), -1.0)

    def _pass(self, theta: Array) -> _Pass:
        """All derivatives at once. The optimiser's last pass also serves the standard errors."""
        key = theta.tobytes()
        if (kept := self._kept) is not None and kept.key == key:
            return kept
        filtered, family = self._filter(theta), self.dynamics.family
        rows, carry = self._sensitivities(filtered, self._pushes)
        slopes = normal_slopes(family, filtered.paths)
        gradient, hessian = normal_hessian(
            family,
            filtered.parts.coefs,
            self.dynamics.cells,
            self._before(filtered.parts.mu)[1:],
            self.initial is not None,
            filtered.paths,
            rows,
            carry,
            slopes,
        )
        kept = self._kept = _Pass(key, gradient, hessian, rows, slopes)
        return kept

    def derivatives(self, theta: Array) -> Derivatives:
        loglik = self.loglik(theta)
        if loglik == -np.inf:
            return self.failure()
        _, gradient, hessian, rows, slopes = self._pass(theta)
        curvature = -hessian
        if not cholesky(curvature, len(theta), 0.0, np.empty_like(curvature)):
            curvature = weighted_gram(rows, slopes[5])  # far from the maximum, Fisher scoring
            if not np.isfinite(curvature).all():
                return self.failure()
            if self.layout.means:
                curvature[0, 0] -= slopes[4].sum()
        return loglik, gradient, curvature

    def hessian(self, theta: Array) -> Array:
        return self._pass(theta).hessian

    def scores(self, theta: Array) -> Array:
        done = self._pass(theta)
        scores = done.rows * done.slopes[0]
        if self.layout.means:
            scores[0] -= done.slopes[1]
        return scores.T
