"""A latent-variance model bound to data: its parameters, their starts and default priors."""

import math
from functools import cached_property
from statistics import NormalDist

import numpy as np

from volkit.inputs import Data
from volkit.kernels.compile import Array
from volkit.kernels.latent_density import Parameters
from volkit.models.latent.equations import LatentEquations
from volkit.models.parts.distributions import DISTRIBUTIONS
from volkit.models.parts.priors import shared_priors
from volkit.priors import Normal, Prior


class Binding:
    def __init__(self, model: LatentEquations, data: Data, estimated: bool = True) -> None:
        self.mean, level = model._parts(data, level=True)
        assert level is not None
        self.model, self.level, self.returns = model, level, self.mean.data.returns
        self.scale, self.means = float(data.returns.values.std()), slice(len(self.mean.space))
        self.space = model._space(self.mean.space, level.space, self.scale if estimated else None)
        first = self.space.names.index("m")
        self.long_term = slice(first, first + len(level.space))

    def values(self, theta: Array) -> dict[str, float]:
        return dict(zip(self.space.names, theta.tolist(), strict=True))

    def parameters(self, theta: Array, scale: float | None = None) -> Parameters:
        """For the kernels. They subtract a constant mean themselves, and know of no other."""
        params = self.model._parameters(self.values(theta), scale or self.scale)
        return params if self.mean.plain else params._replace(mu=0.0)

    def seen(self, theta: Array) -> Array:
        """The returns as the kernels take them."""
        return self.returns.values if self.mean.plain else self.mean.errors(theta[self.means])

    def restored(self, theta: Array, seen: Array, observed: bool = True) -> Array:
        """The inverse of ``seen``, for days after the sample or else in its place."""
        return seen if self.mean.plain else self.mean.returns(theta[self.means], seen, observed)

    def log_tau(self, theta: Array) -> Array:
        """One value for each day and one for tomorrow; NaN where tau is not positive."""
        return self.level.log_tau(theta[self.long_term])

    def starts(self) -> list[Array]:
        """One start for each shape of any lag weights, and for each likely peak of an ARMA mean."""
        values = self.returns.values
        # The mean absolute deviation is moved less by a crash than the variance is.
        variance = math.pi / 2 * np.abs(values - values.mean()).mean() ** 2
        start = self.model._state_start() | {"mu": np.median(values), "beta": 0.0}
        start |= {self.model._rate: 0.03, "mu_z": 0.0, "sigma2_z": 4 * self.scale**2}
        start["nu"] = 1.8 if self.model.errors == "ged" else 10.0
        if not self.mean.plain:
            start |= dict(zip(self.mean.space.names, self.mean.start()[0], strict=True))
        points = []
        for level in self.level.starts(variance):
            points.append(np.array([start.get(name, 0.0) for name in self.space.names]))
            points[-1][self.long_term] = level
        return points + self.mean.other_starts(points[0])

    @cached_property
    def default_priors(self) -> dict[str, Prior]:
        """Weak, and scaled with the returns, so that no result depends on their units."""
        distribution = DISTRIBUTIONS[self.model.errors]
        priors = shared_priors(self.mean, self.level, distribution, self.scale**2)
        # The mean of a latent log variance can lie far below the log of the mean variance.
        centre, above = priors["m"].ppf([0.5, NormalDist().cdf(3)])
        priors |= {"m": Normal(centre, above - centre), "beta": Normal(0, 1 / self.scale)}
        priors[self.model._rate] = priors.pop("kappa")
        return priors | self.model._state_priors()

    @cached_property
    def sizes(self) -> Array:
        """The size of a large change in each parameter, in the data's units."""
        quartiles = [self.default_priors[name].ppf([0.25, 0.75]) for name in self.space.names]
        return np.diff(quartiles).ravel()
