"""A model whose variance has shocks of its own.

    r_t = mean_t - beta v_t + sqrt(v_t) eps_t + b_t z_t,     v_t = tau_t exp(x_t)

log tau is the constant m or a long-term part, b_t z_t is a normal jump, and a subclass says how the
state x moves. Parameters come in the order mean, long term, state, distribution of eps, jumps.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from volkit.estimation.parameters import ParameterSpace
from volkit.inputs import Returns
from volkit.kernels.compile import Array
from volkit.kernels.latent_density import Parameters, transitions
from volkit.models.assembled import Assembled
from volkit.models.parts.distributions import DISTRIBUTIONS, Shocks
from volkit.priors import Prior

Values = Mapping[str, float]
REAL = (-math.inf, math.inf)


def transition_matrix(nodes: Array, params: Parameters) -> Array:
    """The probability of going from each node to each, whatever the day's return."""
    mean, sd = transitions(nodes, params)[:2, :, None]
    exponents = -0.5 * ((nodes - mean) / sd) ** 2
    kernel = np.exp(exponents - exponents.max(axis=1, keepdims=True)) * np.gradient(nodes)
    return kernel / kernel.sum(axis=1, keepdims=True)


class LatentEquations(Assembled):
    latent = True
    _rate: ClassVar[str]
    """The name of the jump probability."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self._is_normal_mixture and "rho" in self._state_space(False).names:
            raise ValueError(
                f"errors={self.errors!r} cannot have leverage. rho is the correlation of two "
                "normal shocks, so the error must be a normal one times a random scale. A skewed t "
                "is not, and a GED only up to nu = 2, by a scale with no density in closed form. "
                'Use errors="t", or SV without leverage.'
            )

    @property
    def _is_normal_mixture(self) -> bool:
        """Whether the error is normal, given a scale whose distribution is known."""
        return self.errors in ("normal", "t")

    @abstractmethod
    def _state_space(self, estimated: bool) -> ParameterSpace:
        """The state's parameters. Estimates keep clear of the edges that a grid cannot resolve."""

    @abstractmethod
    def _state_start(self) -> dict[str, float]:
        """Values typical of daily returns; those left out start at zero."""

    @abstractmethod
    def _state_priors(self) -> dict[str, Prior]: ...

    @abstractmethod
    def _state_parameters(self, values: Values, scale: float) -> dict[str, float]:
        """The fields of ``Parameters`` that are the model's own, for returns of that ``scale``."""

    @abstractmethod
    def _run(self, values: Values, params: Parameters, state: Array, eta: Array) -> Array:
        """The path from ``state`` (its latest values, oldest first) on, under the shocks eta."""

    @abstractmethod
    def _short_term_forecast(self, params: Parameters, nodes: Array, p: Array, days: int) -> Array:
        """E exp(x) on the next days, when tomorrow's x has probabilities p on the nodes."""

    def _start_from_moments(self, returns: Returns) -> dict[str, float]:
        """Where a chain should start instead, if the returns are far from typical."""
        return {}

    def _first_state(self, values: Values, params: Parameters, rng: Generator) -> Array:
        return params.start_mean + math.sqrt(params.start_variance) * rng.standard_normal(1)

    def _allowed(self, names: tuple[str, ...]) -> Any:
        """A test of parameters[n, k] for any constraint that bounds cannot state."""
        return None

    def _notes(self, scale: float) -> tuple[str, ...]:
        return ()

    def _premium_space(self) -> ParameterSpace:
        return ParameterSpace.of()

    def _space(
        self, mean: ParameterSpace, level: ParameterSpace, scale: float | None
    ) -> ParameterSpace:
        """All the parameters: as estimated on returns of that ``scale``, or else as simulated."""
        space = mean + self._premium_space() + level + self._state_space(scale is not None)
        space += DISTRIBUTIONS[self.errors].space
        if self.jumps:
            # Beyond one half, jump days and ordinary days would swap names.
            rate, least = ((0.0, 1.0), 0.0) if scale is None else ((1e-6, 0.5), 1e-4 * scale**2)
            space += ParameterSpace.of(**{self._rate: rate}, mu_z=REAL, sigma2_z=(least, math.inf))
        return space

    def _parameters(self, values: Values, scale: float) -> Parameters:
        shared = [values.get(name, 0.0) for name in ("mu", "rho", self._rate, "mu_z", "sigma2_z")]
        tails = {"nu": values["nu"]} if self.errors == "t" else {}
        return Parameters(*shared, **self._state_parameters(values, scale) | tails)

    def _shocks(self, values: Values) -> Shocks:
        distribution = DISTRIBUTIONS[self.errors]
        return Shocks(distribution, np.array([values[name] for name in distribution.space.names]))

    def _days(
        self, values: Values, params: Parameters, state: Array, log_tau: Array, rng: Generator
    ) -> dict[str, Array]:
        """One day for each log tau, the first of which has the last value of ``state``."""
        n = len(log_tau)
        eps, eta = rng.standard_normal((2, n))
        x = self._run(values, params, state, params.rho * eps + math.sqrt(1 - params.rho**2) * eta)
        if params.nu:
            eps *= np.sqrt((params.nu - 2) / rng.chisquare(params.nu, n))
        elif not self._is_normal_mixture:
            eps = self._shocks(values).draw(n, rng)
        with np.errstate(over="ignore", invalid="ignore"):
            variance = np.exp(log_tau + x[:-1])
            returns = params.mu - params.beta * variance + np.sqrt(variance) * eps
        days = {"returns": returns, "variance": variance}
        if self.jumps:
            sizes = rng.normal(params.mu_z, math.sqrt(params.sigma2_z), n)
            days["jumps"] = np.where(rng.random(n) < params.rate, sizes, 0.0)
            returns += days["jumps"]
        return days
