"""Normal errors with jumps: e = sqrt(h) z + b J, b ~ Bernoulli(kappa), J ~ N(mu_z, sigma2_z).

The density of e is (1 - kappa) N(0, h) + kappa N(mu_z, h + sigma2_z) (Djeddi, 2022, eq. 3.2.27).
"""

import math
from typing import Any, ClassVar

import numpy as np

from volkit.estimation.parameters import ParameterSpace
from volkit.kernels.compile import Array
from volkit.kernels.normal_mixture import mixture_tail
from volkit.kernels.symbolic import held
from volkit.models.parts.distributions import LOG_TWO_PI, Day, Normal


class Jumps(Normal):
    """The inherited methods describe z; those below describe e."""

    # Above one half the jumps would be the ordinary days.
    space = ParameterSpace.of(kappa=(0.0, 0.5), mu_z=(-np.inf, np.inf), sigma2_z=(0.0, np.inf))
    nests: ClassVar = {"kappa": 0.0}

    def starts(self, variance: float) -> list[Array]:
        return [np.array([0.05, 0.0, 2 * variance]), np.array([0.01, 0.0, 10 * variance])]

    def spare_starts(self, variance: float) -> list[Array]:
        return [*self.starts(variance), np.array([0.25, 0.0, variance])]

    def reach(self, shape: Array) -> Array:
        kappa, mu_z, sigma2_z = shape
        spread = sigma2_z + mu_z**2
        return np.array([0.8 * kappa + 1e-4, math.sqrt(spread) / 2, 0.8 * spread])

    def _densities(self, e: Any, h: Any, shape: Any) -> tuple[Any, Any, Any]:
        """The density without a jump and with one, weighted, and the log of a common factor."""
        kappa, mu_z, sigma2_z = shape
        wide = h + sigma2_z
        calm, jumpy = e**2 / h, (e - mu_z) ** 2 / wide
        # Factored out, so that both cannot underflow.
        nearer = held(calm * (calm < jumpy) + jumpy * (1 - (calm < jumpy)))
        calm = (1 - kappa) * np.exp((nearer - calm) / 2) / np.sqrt(h)
        jumpy = kappa * np.exp((nearer - jumpy) / 2) / np.sqrt(wide)
        return calm, jumpy, -(nearer + LOG_TWO_PI) / 2

    def log_density(self, day: Day, shape: Any) -> Any:
        calm, jumpy, factor = self._densities(day.e, day.h, shape)
        return np.log(calm + jumpy) + factor

    def probability(self, e: Array, h: Array, shape: Array) -> Array:
        """The chance that each day had a jump, given its return."""
        calm, jumpy, _ = self._densities(e, h, shape)
        return jumpy / (calm + jumpy)

    def expected_jumps(self, e: Array, h: Array, shape: Array) -> Array:
        """The mean of each day's jump, given its return."""
        _, mu_z, sigma2_z = shape
        return self.probability(e, h, shape) * (mu_z + (e - mu_z) * sigma2_z / (h + sigma2_z))

    def chance_below(self, e: Array, h: Any, shape: Array) -> Array:
        (kappa, mu_z, sigma2_z), normal = shape, super().chance_below
        return (1 - kappa) * normal(e, h, shape) + kappa * normal(e - mu_z, h + sigma2_z, shape)

    def moments(self, h: Any, shape: Array) -> tuple[float, Any]:
        kappa, mu_z, sigma2_z = shape
        return kappa * mu_z, h + kappa * (sigma2_z + (1 - kappa) * mu_z**2)

    def tail(self, levels: Array, h: float, shape: Array) -> tuple[Array, Array]:
        kappa, mu_z, sigma2_z = shape
        weights, means = np.array([1 - kappa, kappa]), np.array([0.0, mu_z])
        return mixture_tail(weights, means, np.sqrt([h, h + sigma2_z]), levels)

    def draw_jumps(self, n: int, shape: Array, rng: np.random.Generator) -> Array:
        return (rng.random(n) < shape[0]) * rng.normal(shape[1], math.sqrt(shape[2]), n)


JUMPS = Jumps()
