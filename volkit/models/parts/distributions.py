"""Error distributions with mean zero and variance one: normal, t, Hansen's skewed t, and GED.

A log density is written once, in NumPy. Called on symbols, it gives the kernels' formulas.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy import special

from volkit.estimation.parameters import ParameterSpace
from volkit.kernels.compile import Array
from volkit.kernels.normal import fill_normal
from volkit.kernels.source import python_function
from volkit.kernels.symbolic import DAILY, TINY, Opaque, gradient, symbol

Moments = tuple[Array, Array, Array]
LOG_TWO_PI = math.log(2 * math.pi)
MEAN_ABSOLUTE = math.sqrt(2 / math.pi)
# Under heavy tails E exp|z| is infinite, so forecasts condition on shocks within this size.
LARGEST_SHOCK = 10.0

_trigamma = Opaque(lambda x: float(special.zeta(2.0, x)))
log_gamma = Opaque(math.lgamma, Opaque(lambda x: float(special.digamma(x)), _trigamma))
_LOGS = np.arange(-20, 25, 0.125)
_HALF_LINE = np.exp(_LOGS)


class Day(NamedTuple):
    """A day's error e = sqrt(h) z, in the forms that a density may need."""

    e: Any
    h: Any
    z: Any
    log_h: Any


class Distribution(ABC):
    """The distribution of z. ``shape`` holds its parameters."""

    space = ParameterSpace.of()
    smooth = True
    nests: ClassVar[Mapping[str, float]] = {}
    """The values at which it becomes a simpler distribution."""

    def starts(self, variance: float) -> list[Array]:
        return [np.zeros(0)]

    def spare_starts(self, variance: float) -> list[Array]:
        return self.starts(variance)

    def reach(self, shape: Array) -> Array:
        return np.array([max(abs(value) / 2, 0.3) for value in shape.tolist()])

    @abstractmethod
    def logpdf(self, z: Any, shape: Any) -> Any: ...

    def loglik(self, z: Array, shape: Array) -> float:
        return float(self.logpdf(z, shape).sum())

    def log_density(self, day: Day, shape: Any) -> Any:
        return self.logpdf(day.z, shape) - day.log_h / 2

    @abstractmethod
    def below(self, z: Array, shape: Array) -> Moments:
        """E Z^k 1[Z < z] for k = 0, 1, 2."""

    @abstractmethod
    def quantile(self, levels: Array, shape: Array) -> Array: ...

    @abstractmethod
    def draw(self, n: int, shape: Array, rng: np.random.Generator) -> Array: ...

    def draw_many(self, n: int, shape: Array, rng: np.random.Generator) -> Array:
        """As ``draw``, by whatever is quickest for millions, and so from another stream."""
        return self.draw(n, shape, rng)

    def downside(self, shape: Any) -> tuple[Any, Any]:
        """P(Z < 0) and E Z^2 1[Z < 0]."""
        return 0.5, 0.5

    def absolute_moment(self, power: Any, side: int, shape: Any) -> Any:
        """E |Z|^power over the falls (side -1) or the rises (side 1)."""
        return Opaque(partial(_half_line_moment, self, side))(power, *shape)

    def quadrature(self, shape: Array, cells: int = 1) -> tuple[Array, Array]:
        """Nodes and masses, exact for a quadratic on each of ``cells`` stretches a side of zero."""
        inner = self.quantile(np.arange(1, cells) / (2 * cells), shape)
        edges = np.unique([*inner[inner < 0], 0.0, *-inner[inner < 0]])
        cumulative = np.column_stack([np.zeros(3), self.below(edges, shape), [1.0, 0.0, 1.0]])
        mass, first, second = np.diff(cumulative)
        # One node lies just inside the end nearer zero, and the other matches two moments.
        near = np.concatenate([edges[edges <= 0] - 1e-12, edges[edges >= 0] + 1e-12])
        first, second = first - near * mass, second - 2 * near * first + near**2 * mass
        far = first**2 / second
        return np.append(near, near + second / first), np.append(mass - far, far)

    @cached_property
    def _slopes(self) -> Callable[..., list[Any]]:
        names = [symbol("z", DAILY), *(symbol(name) for name in self.space.names)]
        slopes = gradient(self.logpdf(names[0], names[1:]))
        return python_function(names, [slopes[name] for name in names], arrays=True)

    def slopes(self, z: Array, shape: Array) -> list[Array]:
        """The log density's derivatives: in z, and then in each parameter."""
        return self._slopes(z, *shape.tolist())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other)

    def __hash__(self) -> int:
        return hash(type(self))

    def chance_below(self, e: Array, h: Any, shape: Array) -> Array:
        """The distribution function of e."""
        return self.below(e / np.sqrt(h), shape)[0]

    def moments(self, h: Any, shape: Array) -> tuple[float, Any]:
        """The mean and variance of e."""
        return 0.0, h

    def tail(self, levels: Array, h: float, shape: Array) -> tuple[Array, Array]:
        """Quantiles of e, and its means below them."""
        z = self.quantile(levels, shape)
        return math.sqrt(h) * z, math.sqrt(h) * self.below(z, shape)[1] / levels


@lru_cache(maxsize=64)
def _half_line_moment(distribution: Distribution, side: int, power: float, *shape: float) -> float:
    """By the trapezoid rule in log |z|."""
    logs = distribution.logpdf(side * _HALF_LINE, shape) + (power + 1) * _LOGS
    return float(np.exp(logs).sum() * (_LOGS[1] - _LOGS[0]))


def normal_log_moment(absolute: bool, size: Array, sign: Array) -> Array:
    """``Shocks.log_exponential_moment`` for normal z (Djeddi, 2022, eq. 2.3.5)."""
    with np.errstate(all="ignore"):
        if not absolute:
            finite = -size - np.log1p(-2 * size) / 2 + sign**2 / (2 - 4 * size)
            return np.where(size < 0.5, finite, np.inf)
        k, up, down = MEAN_ABSOLUTE, size + sign, size - sign
        exact = (
            np.log(np.exp(up**2 / 2) * special.ndtr(up) + np.exp(down**2 / 2) * special.ndtr(down))
            - size * k
        )
    if not (near := np.abs(size) + np.abs(sign) < 2e-4).any():
        return exact
    # Near zero that cancels, and the first cumulants are exact to rounding.
    cubic = k * size * ((2 * k * k - 1) * size**2 + 3 * sign**2) / 6
    small = ((1 - k * k) * size**2 + sign**2) / 2 + cubic
    return np.where(near, small, exact)


class Shocks(NamedTuple):
    """The standardised error z, for dynamics whose persistence depends on its moments."""

    distribution: Distribution
    shape: Any = ()

    def draw(self, n: int, rng: np.random.Generator) -> Array:
        return self.distribution.draw_many(n, np.asarray(self.shape), rng)

    def downside(self) -> tuple[Any, Any]:
        """P(z < 0) and E z^2 1[z < 0]."""
        return self.distribution.downside(self.shape)

    def absolute_moment(self, power: Any, side: int) -> Any:
        """E |z|^power over the falls (side -1) or the rises (side 1)."""
        return self.distribution.absolute_moment(power, side, self.shape)

    def log_exponential_moment(self, absolute: bool, size: Array, sign: Array) -> Array:
        """log E exp(size f(z) + sign z), with f(z) = |z| - sqrt(2 / pi) or else z^2 - 1."""
        if isinstance(self.distribution, Normal):
            return normal_log_moment(absolute, size, sign)
        # Simpson's rule. With 4k + 1 points the kink at zero is on a panel's edge.
        z = np.linspace(-LARGEST_SHOCK, LARGEST_SHOCK, 1001)
        mass = np.where(np.arange(len(z)) % 2, 2, 1) * np.exp(
            self.distribution.logpdf(z, self.shape)
        )
        exponent = np.column_stack([size, sign]) @ [
            np.abs(z) - MEAN_ABSOLUTE if absolute else z * z - 1,
            z,
        ]
        return np.log(np.exp(exponent) @ mass / mass.sum())

    def higher_moments(self) -> tuple[float, float]:
        """E z^3 and E z^4."""
        if isinstance(self.distribution, Student | SkewedStudent) and self.shape[0] <= 4:
            return math.nan, math.inf
        third = self.absolute_moment(3.0, 1) - self.absolute_moment(3.0, -1)
        return third, self.absolute_moment(4.0, 1) + self.absolute_moment(4.0, -1)

    def mean_fall(self) -> Any:
        """E |z| 1[z < 0], which is half of E |z|."""
        below = self.distribution.below
        return Opaque(lambda *at: -float(below(np.zeros(1), np.array(at))[1][0]))(*self.shape)


class Normal(Distribution):
    def logpdf(self, z: Any, shape: Any) -> Any:
        return -(z**2 + LOG_TWO_PI) / 2

    def loglik(self, z: Array, shape: Array) -> float:
        return -(float(np.dot(z, z)) + len(z) * LOG_TWO_PI) / 2

    def absolute_moment(self, power: Any, side: int, shape: Any) -> Any:
        return np.exp(power * math.log(2) / 2 + log_gamma((power + 1) / 2)) / math.sqrt(4 * math.pi)

    def below(self, z: Array, shape: Array) -> Moments:
        mass, density = special.ndtr(z), np.exp(self.logpdf(z, shape))
        return mass, -density, mass - z * density

    def quantile(self, levels: Array, shape: Array) -> Array:
        return special.ndtri(levels)

    def draw(self, n: int, shape: Array, rng: np.random.Generator) -> Array:
        return rng.standard_normal(n)

    def draw_many(self, n: int, shape: Array, rng: np.random.Generator) -> Array:
        return normals(rng, n)


def normals(rng: np.random.Generator, *size: int) -> Array:
    draws = np.empty(size)
    fill_normal(draws.reshape(-1), rng)
    return draws


def _t_constant(nu: Any) -> Any:
    """The log density at zero."""
    return log_gamma((nu + 1) / 2) - log_gamma(nu / 2) - np.log(math.pi * (nu - 2)) / 2


class Student(Distribution):
    space = ParameterSpace.of(nu=(2.05, 500.0))

    def starts(self, variance: float) -> list[Array]:
        return [np.array([8.0])]

    def spare_starts(self, variance: float) -> list[Array]:
        return [np.array([4.0]), np.array([8.0])]

    def logpdf(self, z: Any, shape: Any) -> Any:
        nu = shape[0]
        return _t_constant(nu) - (nu + 1) / 2 * np.log(1 + z**2 / (nu - 2))

    def below(self, z: Array, shape: Array) -> Moments:
        nu = shape[0]
        mass = special.stdtr(nu, z * math.sqrt(nu / (nu - 2)))
        edge = (nu - 2 + z * z) * np.exp(self.logpdf(z, shape))
        return mass, -edge / (nu - 1), mass - z * edge / (nu - 2)

    def quantile(self, levels: Array, shape: Array) -> Array:
        return special.stdtrit(shape[0], levels) * math.sqrt(1 - 2 / shape[0])

    def draw(self, n: int, shape: Array, rng: np.random.Generator) -> Array:
        return rng.standard_t(shape[0], n) * math.sqrt(1 - 2 / shape[0])

    def draw_many(self, n: int, shape: Array, rng: np.random.Generator) -> Array:
        """Bailey's (1994) polar method, with the angle and the radius of two normals."""
        x, y = normals(rng, 2, n)
        radius = x * x + y * y
        return x * np.sqrt((shape[0] - 2) * np.expm1(radius / shape[0]) / radius)


class SkewedStudent(Distribution):
    """Hansen (1994): b z + a is a t variable, stretched by 1 - skew below zero, 1 + skew above."""

    space = Student.space + ParameterSpace.of(skew=(-0.99, 0.99))
    nests: ClassVar = {"skew": 0.0}
    _t = Student()

    def starts(self, variance: float) -> list[Array]:
        return [np.array([8.0, 0.0])]

    def spare_starts(self, variance: float) -> list[Array]:
        return [np.append(nu, 0.0) for nu in self._t.spare_starts(variance)]

    def _shift_and_scale(self, shape: Any) -> tuple[Any, Any]:
        nu, skew = shape
        a = 4 * skew * np.exp(_t_constant(nu)) * (nu - 2) / (nu - 1)
        return a, np.sqrt(1 + 3 * skew**2 - a**2)

    def logpdf(self, z: Any, shape: Any) -> Any:
        (a, b), skew = self._shift_and_scale(shape), shape[1]
        w = b * z + a
        right, left = 1 / (1 + skew), 1 / (1 - skew)
        return np.log(b) + self._t.logpdf(w * (right + (left - right) * (w < 0)), shape)

    def below(self, z: Array, shape: Array) -> Moments:
        a, b = self._shift_and_scale(shape)
        w, left, right = b * z + a, 1 - shape[1], 1 + shape[1]
        lower = self._t.below(np.minimum(w, 0) / left, shape)
        upper, half = self._t.below(np.maximum(w, 0) / right, shape), self._t.below(0 * w, shape)
        mass, first, second = (
            left ** (k + 1) * lower[k] + right ** (k + 1) * (upper[k] - half[k]) for k in range(3)
        )
        return mass, (first - a * mass) / b, (second - 2 * a * first + a * a * mass) / b**2

    def downside(self, shape: Any) -> tuple[Any, Any]:
        def moment(k: int) -> Any:
            return Opaque(lambda *at: float(self.below(np.zeros(1), np.array(at))[k][0]))(*shape)

        return moment(0), moment(2)

    def quantile(self, levels: Array, shape: Array) -> Array:
        (a, b), excess = self._shift_and_scale(shape), levels - (1 - shape[1]) / 2
        stretch = 1 + shape[1] * np.sign(excess)
        return (stretch * self._t.quantile(0.5 + excess / stretch, shape) - a) / b

    def draw(self, n: int, shape: Array, rng: np.random.Generator) -> Array:
        return self._skewed(rng.random(n), self._t.draw(n, shape, rng), shape)

    def draw_many(self, n: int, shape: Array, rng: np.random.Generator) -> Array:
        return self._skewed(rng.random(n), self._t.draw_many(n, shape, rng), shape)

    def _skewed(self, uniforms: Array, t: Array, shape: Array) -> Array:
        (a, b), skew = self._shift_and_scale(shape), shape[1]
        return ((skew + np.copysign(1.0, uniforms - (1 - skew) / 2)) * np.abs(t) - a) / b


class GED(Distribution):
    """A density proportional to exp(-|z / b|^nu): Laplace at nu = 1, normal at 2."""

    space = ParameterSpace.of(nu=(1.0, 50.0))  # below one, every return is a local maximum in mu
    smooth = False
    nests: ClassVar = {"nu": 2.0}

    def starts(self, variance: float) -> list[Array]:
        return [np.array([1.5])]

    def _log_width(self, nu: Any) -> Any:
        return (log_gamma(1 / nu) - log_gamma(3 / nu)) / 2

    def _width(self, nu: float) -> float:
        return math.exp(self._log_width(nu))

    def logpdf(self, z: Any, shape: Any) -> Any:
        return self.log_density(Day(z, 1.0, z, 0.0), shape)

    def log_density(self, day: Day, shape: Any) -> Any:
        """In logs |z|^nu needs no root of h, and its derivatives are short."""
        nu, log_b = shape[0], self._log_width(shape[0])
        log_size = np.log(TINY + abs(day.e)) - day.log_h / 2 - log_b
        constant = np.log(nu / 2) - log_b - log_gamma(1 / nu)
        return constant - np.exp(nu * log_size) - day.log_h / 2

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


DISTRIBUTIONS = {"normal": Normal(), "t": Student(), "skewt": SkewedStudent(), "ged": GED()}
