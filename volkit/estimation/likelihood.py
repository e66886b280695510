"""What is maximised: all that the optimiser, the covariances and the samplers know of a model."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping

import numpy as np

from volkit.estimation.parameters import ParameterSpace
from volkit.inputs import Returns
from volkit.kernels.compile import Array

Derivatives = tuple[float, Array, Array]


class Likelihood(ABC):
    """Everything is in the user's units; only starts and bounds scale with the data."""

    space: ParameterSpace
    returns: Returns
    """The days that are scored."""
    exact_curvature: bool = False
    """Whether ``derivatives`` gives minus the Hessian, which need not be positive."""
    attainable: float = 1e-6
    """The squared distance to a zero gradient, in standard errors, that counts as converged
    once no step raises the likelihood any more."""
    kinks: Array | None = None
    """The values of the first parameter at which the likelihood is not smooth."""
    costly: bool = False
    """Whether a climb takes so long that a short sample alone should not widen the search."""
    compiled: bool = True
    """False asks the optimiser not to wait for the compiler."""

    @abstractmethod
    def starts(self) -> list[Array]:
        """The starting points of every search, the most promising first."""

    @abstractmethod
    def loglik(self, theta: Array) -> float:
        """The log-likelihood with its constants; minus infinity where the filter fails."""

    @abstractmethod
    def scores(self, theta: Array) -> Array:
        """The derivative of each day's log density, one row a day."""

    def derivatives(self, theta: Array) -> Derivatives:
        """The log-likelihood, its gradient, and a stand-in for minus the Hessian."""
        loglik = self.loglik(theta)
        if not np.isfinite(loglik):
            return self.failure()
        scores = self.scores(theta)
        return loglik, scores.sum(axis=0), scores.T @ scores

    def information(self, theta: Array) -> Array:
        """A positive stand-in for minus the Hessian."""
        return self.outer_product(theta) if self.exact_curvature else self.derivatives(theta)[2]

    def spare_compiler(self) -> None:  # noqa: B027
        """Set ``compiled`` to False, if there is a way round kernels that are not yet cached."""

    def failure(self) -> Derivatives:
        return -np.inf, np.zeros(len(self.space)), np.eye(len(self.space))

    def gradient(self, theta: Array) -> Array:
        return self.derivatives(theta)[1]

    def outer_product(self, theta: Array) -> Array:
        scores = self.scores(theta)
        return scores.T @ scores

    def hessian(self, theta: Array) -> Array:
        return self._differenced_hessian(theta, central=True)

    def _differenced_hessian(self, theta: Array, central: bool) -> Array:
        """Differences of the gradient, which are one-sided at a bound."""
        gradient = self.gradient(theta)
        steps = 1e-4 / np.sqrt(np.maximum(np.diag(self.information(theta)), 1e-300))
        steps = np.minimum(steps, 1e-5 * (self.space.upper - self.space.lower))
        hessian = np.zeros((len(theta), len(theta)))
        for i, step in enumerate(steps):
            slopes: list[Array] = []
            for signed in (step, -step):
                if slopes and not central:
                    break
                moved = theta.copy()
                moved[i] += signed
                if self.space.lower[i] <= moved[i] <= self.space.upper[i] and signed:
                    slopes.append((self.gradient(moved) - gradient) / signed)
            if slopes:
                hessian[i] = sum(slopes) / len(slopes)
        return (hessian + hessian.T) / 2

    def reach(self, theta: Array) -> Array | None:
        """The longest step in each parameter, where the likelihood is far from quadratic."""
        return None

    def along_ridge(self, theta: Array, trial: Array) -> Array:
        """A step's end, bent to follow a ridge that is known to curve."""
        return trial

    def search_space(self, fixed: Collection[str]) -> ParameterSpace:
        """Where estimates may lie, if that is narrower than where the model can be evaluated."""
        return self.space

    def starts_once(self) -> bool:
        """Whether one start is usually enough, so that a given one can take its place."""
        return len(self.starts()) == 1

    def in_doubt(self, theta: Array, loglik: float) -> bool:
        """Whether these data, or this maximum, suggest that there may be a higher one."""
        return False

    def is_stable(self, theta: Array) -> bool:
        """Whether the filter forgets its start. If not, the likelihood is too rough to climb."""
        return True

    def alternates(self, theta: Array) -> bool:
        """Whether the persistence is so negative that the variance flips from day to day."""
        return False

    def spare_starts(self) -> list[Array]:
        """Further points to try when in doubt, or when no search has converged."""
        return []

    def nested(self, doubt: bool) -> list[Mapping[str, float]]:
        """Values at which the model becomes a smaller one, whose maximum is worth a search."""
        return []

    def neighbours(self, theta: Array) -> list[Array]:
        """Points from which a higher maximum close to ``theta`` might be reached."""
        return []

    def random_start(self, rng: np.random.Generator) -> Array:
        """A point some standard errors from one of the other starts."""
        points = self.starts() + self.spare_starts()
        centre = points[rng.integers(len(points))]
        spread = 5 / np.sqrt(np.maximum(np.diag(self.information(centre)), 1e-300))
        spread = np.minimum(spread, np.abs(centre) + (centre == 0) * spread)
        return centre + spread * rng.standard_normal(len(centre))
