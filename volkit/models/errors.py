"""Error laws with mean zero and variance one: normal, Student t, Hansen's skewed t, and GED."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from volkit.estimation.parameters import ParameterSpace
from volkit.kernels.compile import Array

Moments = tuple[Array, Array, Array]
# A log-likelihood; each day's derivative in log h and in e; and in the law's own parameters.
Slopes = tuple[float, Array, Array, Array]


class Law(ABC):
    """The law of z, where e = sqrt(h) z. ``shape`` holds its parameters."""

    space = ParameterSpace.of()
    smooth = True

    def starts(self, variance: float) -> list[Array]:
        return [np.zeros(0)]

    def reach(self, shape: Array) -> Array:
        return np.maximum(np.abs(shape) / 2, 0.3)

    @abstractmethod
    def logpdf(self, z: Array, shape: Array) -> Array: ...

    @abstractmethod
    def _logpdf_slopes(self, z: Array, shape: Array) -> tuple[Array, Array, list[Array]]:
        """The log density, and its derivatives in z and in each parameter."""

    @abstractmethod
    def below(self, z: Array, shape: Array) -> Moments:
        """E Z^k 1[Z < z] for k = 0, 1, 2."""

    @abstractmethod
    def quantile(self, levels: Array, shape: Array) -> Array: ...

    @abstractmethod
    def draw(self, n: int, shape: Array, rng: np.random.Generator) -> Array: ...

    def downside(self, shape: Array) -> tuple[float, float]:
        """P(Z < 0) and E Z^2 1[Z < 0]."""
        return 0.5, 0.5

    def mean_absolute(self, shape: Array) -> float:
        return float(-2 * self.below(np.zeros(1), shape)[1][0])

    def loglik(self, e: Array, h: Array, shape: Array) -> float:
        return float(self.logpdf(e / np.sqrt(h), shape).sum() - np.log(h).sum() / 2)

    def slopes(self, e: Array, h: Array, shape: Array) -> Slopes:
        deviation = np.sqrt(h)
        z = e / deviation
        density, by_z, by_shape = self._logpdf_slopes(z, shape)
        loglik = float(density.sum() - np.log(deviation).sum())
        return loglik, -(1 + z * by_z) / 2, by_z / deviation, np.reshape(by_shape, (-1, len(z)))

    def moments(self, h: Array, shape: Array) -> tuple[float, Array]:
        """The mean and variance of e."""
        return 0.0, h

    def tail(self, levels: Array, h: float, shape: Array) -> tuple[Array, Array]:
        """Quantiles of e, and its means below them."""
        z = self.quantile(levels, shape)
        return math.sqrt(h) * z, math.sqrt(h) * self.below(z, shape)[1] / levels


class Normal(Law):
    def logpdf(self, z: Array, shape: Array) -> Array:
        return -(z * z + math.log(2 * math.pi)) / 2

    def _logpdf_slopes(self, z: Array, shape: Array) -> tuple[Array, Array, list[Array]]:
        return Normal.logpdf(self, z, shape), -z, []

    def below(self, z: Array, shape: Array) -> Moments:
        mass, density = special.ndtr(z), np.exp(self.logpdf(z, shape))
        return mass, -density, mass - z * density

    def quantile(self, levels: Array, shape: Array) -> Array:
        return special.ndtri(levels)

    def draw(self, n: int, shape: Array, rng: np.random.Generator) -> Array:
        return rng.standard_normal(n)


def _t_constant(nu: float) -> tuple[float, float]:
    """The log density at zero, and its derivative."""
    value = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - math.log(math.pi * (nu - 2)) / 2
    return value, (special.digamma((nu + 1) / 2) - special.digamma(nu / 2) - 1 / (nu - 2)) / 2


class Student(Law):
    space = ParameterSpace.of(nu=(2.05, 500.0))

    def starts(self, variance: float) -> list[Array]:
        return [np.array([8.0])]

    def logpdf(self, z: Array, shape: Array) -> Array:
        nu = shape[0]
        return _t_constant(nu)[0] - (nu + 1) / 2 * np.log1p(z * z / (nu - 2))

    def _logpdf_slopes(self, z: Array, shape: Array) -> tuple[Array, Array, list[Array]]:
        nu = shape[0]
        constant, constant_slope = _t_constant(nu)
        log_kernel, by_z = np.log1p(z * z / (nu - 2)), -(nu + 1) * z / (nu - 2 + z * z)
        by_nu = constant_slope - (log_kernel + z * by_z / (nu - 2)) / 2
        return constant - (nu + 1) / 2 * log_kernel, by_z, [by_nu]

    def below(self, z: Array, shape: Array) -> Moments:
        nu = shape[0]
        mass = special.stdtr(nu, z * math.sqrt(nu / (nu - 2)))
        edge = (nu - 2 + z * z) * np.exp(self.logpdf(z, shape))
        return mass, -edge / (nu - 1), mass - z * edge / (nu - 2)

    def quantile(self, levels: Array, shape: Array) -> Array:
        return special.stdtrit(shape[0], levels) * math.sqrt(1 - 2 / shape[0])

    def draw(self, n: int, shape: Array, rng: np.random.Generator) -> Array:
        return rng.standard_t(shape[0], n) * math.sqrt(1 - 2 / shape[0])


class SkewedStudent(Law):
    """Hansen (1994): b z + a is a t variable, stretched by 1 - skew below zero, 1 + skew above."""

    space = Student.space + ParameterSpace.of(skew=(-0.99, 0.99))
    _t = Student()

    def starts(self, variance: float) -> list[Array]:
        return [np.array([8.0, 0.0])]

    def _shift_and_scale(self, shape: Array) -> tuple[float, float]:
        nu, skew = shape
        a = 4 * skew * math.exp(_t_constant(nu)[0]) * (nu - 2) / (nu - 1)
        return a, math.sqrt(1 + 3 * skew**2 - a**2)

    def logpdf(self, z: Array, shape: Array) -> Array:
        a, b = self._shift_and_scale(shape)
        w = b * z + a
        return math.log(b) + self._t.logpdf(w / (1 + shape[1] * np.sign(w)), shape)

    def _logpdf_slopes(self, z: Array, shape: Array) -> tuple[Array, Array, list[Array]]:
        (nu, skew), (a, b) = shape, self._shift_and_scale(shape)
        constant, constant_slope = _t_constant(nu)
        a_nu = a * (constant_slope + 1 / (nu - 2) - 1 / (nu - 1))
        a_skew = 4 * math.exp(constant) * (nu - 2) / (nu - 1)
        b_nu, b_skew = -a * a_nu / b, (3 * skew - a * a_skew) / b
        w = b * z + a
        stretch = 1 + skew * np.sign(w)
        density, by_y, (by_nu,) = self._t._logpdf_slopes(w / stretch, shape)
        by_w = by_y / stretch
        by_skew = b_skew / b + by_w * (b_skew * z + a_skew - np.abs(w) / stretch)
        by_nu = by_nu + b_nu / b + by_w * (b_nu * z + a_nu)
        return density + math.log(b), b * by_w, [by_nu, by_skew]

    def below(self, z: Array, shape: Array) -> Moments:
        a, b = self._shift_and_scale(shape)
        w, left, right = b * z + a, 1 - shape[1], 1 + shape[1]
        lower = self._t.below(np.minimum(w, 0) / left, shape)
        upper, half = self._t.below(np.maximum(w, 0) / right, shape), self._t.below(0 * w, shape)
        mass, first, second = (
            left ** (k + 1) * lower[k] + right ** (k + 1) * (upper[k] - half[k]) for k in range(3)
        )
        return mass, (first - a * mass) / b, (second - 2 * a * first + a * a * mass) / b**2

    def downside(self, shape: Array) -> tuple[float, float]:
        mass, _, second = self.below(np.zeros(1), shape)
        return float(mass[0]), float(second[0])

    def quantile(self, levels: Array, shape: Array) -> Array:
        (a, b), excess = self._shift_and_scale(shape), levels - (1 - shape[1]) / 2
        stretch = 1 + shape[1] * np.sign(excess)
        return (stretch * self._t.quantile(0.5 + excess / stretch, shape) - a) / b

    def draw(self, n: int, shape: Array, rng: np.random.Generator) -> Array:
        (a, b), skew = self._shift_and_scale(shape), shape[1]
        stretch = np.where(rng.random(n) < (1 - skew) / 2, skew - 1, skew + 1)
        return (stretch * np.abs(self._t.draw(n, shape, rng)) - a) / b


class GED(Law):
    """A density proportional to exp(-|z / b|^nu): Laplace at nu = 1, normal at 2."""

    space = ParameterSpace.of(nu=(1.0, 50.0))  # below one, every return is a local maximum in mu
    smooth = False

    def starts(self, variance: float) -> list[Array]:
        return [np.array([1.5])]

    def _width(self, nu: float) -> float:
        return math.exp((math.lgamma(1 / nu) - math.lgamma(3 / nu)) / 2)

    def logpdf(self, z: Array, shape: Array) -> Array:
        nu, b = shape[0], self._width(shape[0])
        return math.log(nu / (2 * b)) - math.lgamma(1 / nu) - np.abs(z / b) ** nu

    def _logpdf_slopes(self, z: Array, shape: Array) -> tuple[Array, Array, list[Array]]:
        nu, b = shape[0], self._width(shape[0])
        log_b_slope = (3 * special.digamma(3 / nu) - special.digamma(1 / nu)) / (2 * nu * nu)
        nonzero = np.where(z == 0, b, z)
        power = np.abs(z / b) ** nu
        by_nu = 1 / nu - log_b_slope + special.digamma(1 / nu) / nu**2
        by_nu = by_nu - power * (np.log(np.abs(nonzero / b)) - nu * log_b_slope)
        return math.log(nu / (2 * b)) - math.lgamma(1 / nu) - power, -nu * power / nonzero, [by_nu]

    def below(self, z: Array, shape: Array) -> Moments:
        nu, b = shape[0], self._width(shape[0])
        mass, first, second = (
            special.gammaincc((k + 1) / nu, np.abs(z / b) ** nu)
            * (b**k * math.exp(math.lgamma((k + 1) / nu) - math.lgamma(1 / nu)) / 2)
            for k in range(3)
        )
        return np.where(z < 0, mass, 1 - mass), -first, np.where(z < 0, second, 1 - second)

    def quantile(self, levels: Array, shape: Array) -> Array:
        power = special.gammaincinv(1 / shape[0], np.abs(2 * levels - 1))
        return np.sign(levels - 0.5) * self._width(shape[0]) * power ** (1 / shape[0])

    def draw(self, n: int, shape: Array, rng: np.random.Generator) -> Array:
        size = self._width(shape[0]) * rng.gamma(1 / shape[0], size=n) ** (1 / shape[0])
        return rng.choice([-1.0, 1.0], n) * size


LAWS: dict[str, Law] = {"normal": Normal(), "t": Student(), "skewt": SkewedStudent(), "ged": GED()}
