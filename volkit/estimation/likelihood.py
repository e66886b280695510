"""A model bound to data: all that the optimiser, the samplers and the results know of it."""

from abc import ABC, abstractmethod
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from volkit.estimation.parameters import ParameterSpace
from volkit.inputs import Returns
from volkit.kernels.compile import Array, Integers

Derivatives = tuple[float, Array, Array]
Piece = tuple[int, float, float]


class Likelihood(ABC):
    """Everything is in the user's units; only starts and bounds scale with the data."""

    space: ParameterSpace
    returns: Returns
    """The days that are scored."""
    dropped: int = 0
    """Leading days left out, for lack of lags."""
    notes: tuple[str, ...] = ()
    target: str = "returns"
    """What the density is of. Only likelihoods of the same target can be compared."""
    exact_curvature: bool = False
    """Whether ``derivatives`` gives minus the Hessian near the maximum."""
    attainable: float = 1e-6
    """The squared distance to a zero gradient, in standard errors, that counts as converged
    once no step raises the likelihood any more."""
    periods: Integers | None = None
    """Each day's period of the long-term component, over which the variance ratio averages."""

    @abstractmethod
    def starts(self) -> list[Array]:
        """Starting points, the most promising first. By default the optimiser tries them all."""

    @abstractmethod
    def loglik(self, theta: Array) -> float:
        """The log-likelihood with its constants; minus infinity where the filter fails."""

    @abstractmethod
    def scores(self, theta: Array) -> Array:
        """The derivative of each day's log density, one row a day."""

    @abstractmethod
    def paths(self, theta: Array) -> dict[str, Array]:
        """Daily series: "variance", standardised "residuals", and any others."""

    @abstractmethod
    def forecast(self, theta: Array, horizon: int, **options: Any) -> Array:
        """Expected variances of the next ``horizon`` days."""

    def derivatives(self, theta: Array) -> Derivatives:
        """The log-likelihood, its gradient, and a positive stand-in for minus the Hessian."""
        loglik = self.loglik(theta)
        if not np.isfinite(loglik):
            return self.failure()
        scores = self.scores(theta)
        return loglik, scores.sum(axis=0), scores.T @ scores

    def information(self, theta: Array) -> Array:
        """The expected curvature. Only a likelihood with ``exact_curvature`` writes its own."""
        return self.derivatives(theta)[2]

    def failure(self) -> Derivatives:
        return -np.inf, np.zeros(len(self.space)), np.eye(len(self.space))

    def gradient(self, theta: Array) -> Array:
        return self.derivatives(theta)[1]

    def outer_product(self, theta: Array) -> Array:
        scores = self.scores(theta)
        return scores.T @ scores

    def hessian(self, theta: Array) -> Array:
        """Central differences of the gradient, one-sided at a bound."""
        _, gradient, information = self.derivatives(theta)
        steps = 1e-4 / np.sqrt(np.maximum(np.diag(information), 1e-300))
        steps = np.minimum(steps, 1e-5 * (self.space.upper - self.space.lower))
        hessian = np.zeros((len(theta), len(theta)))
        for i, step in enumerate(steps):
            slopes = []
            for signed in (step, -step):
                moved = theta.copy()
                moved[i] += signed
                if self.space.lower[i] <= moved[i] <= self.space.upper[i] and signed:
                    slopes.append((self.gradient(moved) - gradient) / signed)
            if slopes:
                hessian[i] = sum(slopes) / len(slopes)
        return (hessian + hessian.T) / 2

    def spare_starts(self, theta: Array | None) -> list[Array]:
        """Further points to try after ending at ``theta``; None means no convergence so far."""
        return []

    def reach(self, theta: Array) -> Array | None:
        """The longest step in each parameter, where the likelihood is far from quadratic."""
        return None

    def kink(self, theta: Array, trial: Array) -> tuple[int, float] | None:
        """A parameter's position and a value, between two points, at which it is not smooth."""
        return None

    def piece(self, theta: Array) -> Piece | None:
        """That parameter's position, and the limits around ``theta`` within which it is smooth."""
        return None

    def tail(self, theta: Array, levels: Array) -> tuple[Array, Array]:
        """Quantiles of tomorrow's return, and its means below them. Normal by default."""
        normal = NormalDist()
        quantiles = np.array([normal.inv_cdf(level) for level in levels])
        shortfalls = -np.array([normal.pdf(z) for z in quantiles]) / levels
        mean = theta[self.space.names.index("mu")] if "mu" in self.space.names else 0.0
        deviation = np.sqrt(self.forecast(theta, 1)[0])
        return mean + deviation * quantiles, mean + deviation * shortfalls

    def weights(self, theta: Array) -> pd.DataFrame:
        """The long-term component's lag weights, one column a driver."""
        raise ValueError("This model has no lag weights. Give it a long_term=MIDAS(...).")

    def news_impact(self, theta: Array, shocks: Array) -> Array:
        """Tomorrow's variance after standardised ``shocks`` on a typical day."""
        raise ValueError("This model has no news impact curve. GARCH-type models have one.")
