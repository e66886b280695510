"""Normal errors and no long-term component: the common case, with an exact Hessian."""

from volkit.estimation.likelihood import Derivatives
from volkit.kernels.compile import Array
from volkit.kernels.garch import Paths
from volkit.kernels.garch_hessian import gaussian_pass, information, score_products
from volkit.models.garch.likelihood import GarchLikelihood

Pass = tuple[float, Array, Array, Array, Paths]


class GaussianLikelihood(GarchLikelihood):
    exact_curvature = True
    _kept: tuple[bytes, Pass] | None = None

    def _pass(self, theta: Array) -> Pass:
        key = theta.tobytes()
        if (kept := self._kept) is None or kept[0] != key:
            dynamics, pinned = self.dynamics, self.initial is not None
            sample = self.returns.values, self.mean, self.initial or self.variance, pinned
            done = gaussian_pass(dynamics.family, theta, dynamics.cells, dynamics.order, *sample)
            kept = self._kept = key, done
        return kept[1]

    def derivatives(self, theta: Array) -> Derivatives:
        loglik, stack = self._pass(theta)[:2]
        return loglik, stack[0], stack[1 : 1 + len(theta)]

    def information(self, theta: Array) -> Array:
        _, _, rows, _, paths = self._pass(theta)
        return information(self.dynamics.family, paths, rows, bool(self.layout.means))

    def _loglik_near(self, theta: Array) -> float:
        return self.loglik(theta) if self._kept is None else self._kept[1][0]

    def hessian(self, theta: Array) -> Array:
        return self._pass(theta)[1][1 + len(theta) :]

    def outer_product(self, theta: Array) -> Array:
        return score_products(*self._pass(theta)[2:4], bool(self.layout.means))

    def scores(self, theta: Array) -> Array:
        _, _, rows, slopes, _ = self._pass(theta)
        scores = rows * slopes[0]
        if self.layout.means:
            scores[0] -= slopes[1]
        return scores.T
