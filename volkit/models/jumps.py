"""Normal errors with jumps: e = sqrt(h) z + b J, b ~ Bernoulli(kappa), J ~ N(mu_z, sigma2_z).

The density of e is (1 - kappa) N(0, h) + kappa N(mu_z, h + sigma2_z) (Djeddi, 2022, eq. 3.2.27).
"""

import math

import numpy as np

from volkit.estimation.parameters import ParameterSpace
from volkit.kernels.compile import Array
from volkit.kernels.normal_mixture import mixture_tail
from volkit.models.errors import Normal, Slopes


class Jumps(Normal):
    """The inherited methods describe z; those below describe e."""

    # Above one half the jumps would be the ordinary days.
    space = ParameterSpace.of(kappa=(0.0, 0.5), mu_z=(-np.inf, np.inf), sigma2_z=(0.0, np.inf))

    def starts(self, variance: float) -> list[Array]:
        return [np.array([0.05, 0.0, 2 * variance]), np.array([0.01, 0.0, 10 * variance])]

    def reach(self, shape: Array) -> Array:
        kappa, mu_z, sigma2_z = shape
        spread = sigma2_z + mu_z**2
        return np.array([0.8 * kappa + 1e-4, math.sqrt(spread) / 2, 0.8 * spread])

    def _densities(self, e: Array, h: Array, shape: Array) -> tuple[Array, Array, Array, float]:
        """The two normal densities and their mixture, up to a factor a day; the log-likelihood."""
        kappa, mu_z, sigma2_z = shape
        wide = h + sigma2_z
        calm, jumpy = e * e / h, (e - mu_z) ** 2 / wide
        nearer = np.minimum(calm, jumpy)  # factored out, so that both cannot underflow
        calm = np.exp((nearer - calm) / 2) / np.sqrt(h)
        jumpy = np.exp((nearer - jumpy) / 2) / np.sqrt(wide)
        mixture = (1 - kappa) * calm + kappa * jumpy
        loglik = np.log(mixture).sum() - (nearer.sum() + len(e) * math.log(2 * math.pi)) / 2
        return calm, jumpy, mixture, float(loglik)

    def loglik(self, e: Array, h: Array, shape: Array) -> float:
        return self._densities(e, h, shape)[3]

    def probability(self, e: Array, h: Array, shape: Array) -> Array:
        """The chance that each day had a jump, given its return."""
        _, jumpy, mixture, _ = self._densities(e, h, shape)
        return shape[0] * jumpy / mixture

    def slopes(self, e: Array, h: Array, shape: Array) -> Slopes:
        kappa, mu_z, sigma2_z = shape
        calm, jumpy, mixture, loglik = self._densities(e, h, shape)
        chance, wide = kappa * jumpy / mixture, h + sigma2_z
        by_mu = chance * (e - mu_z) / wide
        by_variance = (by_mu * (e - mu_z) - chance) / (2 * wide)
        by_log_h = (1 - chance) * (e * e / h - 1) / 2 + h * by_variance
        by_shape = np.array([(jumpy - calm) / mixture, by_mu, by_variance])
        return loglik, by_log_h, -(1 - chance) * e / h - by_mu, by_shape

    def moments(self, h: Array, shape: Array) -> tuple[float, Array]:
        kappa, mu_z, sigma2_z = shape
        return kappa * mu_z, h + kappa * (sigma2_z + (1 - kappa) * mu_z**2)

    def mixture_below(self, x: float, h: float, shape: Array) -> Array:
        """E e^k 1[e < x] for k = 0, 1, 2."""
        kappa, mu_z, sigma2_z = shape
        mean, deviation = np.array([0.0, mu_z]), np.sqrt([h, h + sigma2_z])
        mass, first, second = self.below((x - mean) / deviation, shape)
        second = mean**2 * mass + 2 * mean * deviation * first + deviation**2 * second
        return np.array([mass, mean * mass + deviation * first, second]) @ [1 - kappa, kappa]

    def tail(self, levels: Array, h: float, shape: Array) -> tuple[Array, Array]:
        kappa, mu_z, sigma2_z = shape
        weights, means = np.array([1 - kappa, kappa]), np.array([0.0, mu_z])
        return mixture_tail(weights, means, np.sqrt([h, h + sigma2_z]), levels)

    def draw_jumps(self, n: int, shape: Array, rng: np.random.Generator) -> Array:
        return (rng.random(n) < shape[0]) * rng.normal(shape[1], math.sqrt(shape[2]), n)
