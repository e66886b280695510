"""How a GARCH-type model's parameter vector divides into mean, dynamics, long term and law."""

from typing import NamedTuple

import numpy as np

from volkit.estimation.parameters import ParameterSpace
from volkit.kernels.compile import Array
from volkit.kernels.garch import MEAN_ABSOLUTE
from volkit.models.errors import Law
from volkit.models.garch.dynamics import SIZE, Dynamics


class Parts(NamedTuple):
    mu: float
    lambda1: float
    lambda2: float
    omega: float
    coefs: Array
    long: Array
    shape: Array


class Layout:
    """The order is mean, omega, coefficients, long term, law. A long term replaces omega."""

    def __init__(
        self,
        means: tuple[str, ...],
        dynamics: Dynamics,
        long: ParameterSpace | None,
        law: Law,
        shortcut: bool = False,
    ) -> None:
        self.means, self.dynamics, self.law = means, dynamics, law
        self.unit_mean, self.shortcut = long is not None, shortcut
        space = ParameterSpace.of(**dict.fromkeys(means, (-np.inf, np.inf)))
        if long is None:
            space += ParameterSpace.of(omega=(0.0 if dynamics.linear else -np.inf, np.inf))
        self.short = slice(len(space), len(space) + len(dynamics.space))
        self.long = slice(self.short.stop, self.short.stop + (len(long) if long else 0))
        self.shape = slice(self.long.stop, None)
        self.space = space + dynamics.space + (long or ParameterSpace.of()) + law.space

    def split(self, theta: Array) -> Parts:
        mean = dict(zip(self.means, theta.tolist(), strict=False))
        coefs = self.dynamics.matrix(theta[self.short])
        return Parts(
            mean.get("mu", 0.0),
            mean.get("lambda1", 0.0),
            mean.get("lambda2", 0.0),
            self.intercept(theta) if self.unit_mean else theta[len(self.means)],
            coefs,
            theta[self.long],
            theta[self.shape],
        )

    def intercept(self, theta: Array) -> float:
        coefs = self.dynamics.matrix(theta[self.short])
        if self.shortcut:
            return float(coefs[SIZE].sum() * MEAN_ABSOLUTE)
        return self.dynamics.unit_intercept(coefs, self.law, theta[self.shape])

    def intercept_gradient(self, theta: Array) -> Array:
        """The implied intercept's derivatives. It is smooth and cheap, so differences do."""
        gradient = np.zeros(len(theta))
        moving = list(range(len(theta))[self.short])
        if "nu" in self.law.space.names:
            moving += range(len(theta))[self.shape]
        for i in moving:
            step = np.zeros(len(theta))
            step[i] = 1e-3 if self.dynamics.linear and i < self.short.stop else 1e-6
            change = self.intercept(theta + step) - self.intercept(theta - step)
            gradient[i] = change / (2 * step[i])
        return gradient
