"""Prior distributions, for ``model.sample(returns, priors={name: prior})``.

A prior is stated in the units of the returns. It is cut to the values that the model allows and
renormalised, so ``{"phi": Normal(0.9, 1)}`` is a normal truncated to (-1, 1). Every prior is
proper, because the evidence of a model with an improper prior is not defined.

>>> from volkit import priors
>>> stochvol = {
...     "m": priors.Normal(0, 100),
...     "phi": priors.Beta(5, 1.5, support=(-1, 1)),  # (phi + 1) / 2 ~ Beta(5, 1.5)
...     "sigma": priors.Gamma(0.5, 0.5).on_square(),  # sigma^2 ~ Gamma(0.5, 0.5)
... }
>>> priors.Normal(10, 20).truncated(1, 50)
Normal(10, 20).truncated(1, 50)
"""

from __future__ import annotations

import copy
import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from volkit.kernels import priors as _kernels
from volkit.kernels.compile import Array

__all__ = ["Beta", "Gamma", "InverseGamma", "LogNormal", "Normal", "Prior", "Uniform"]

_LEAST_MASS = 1e-10  # below this, differences of distribution functions are rounding error
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


def _number(name: str, value: object, *, positive: bool = False) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"A prior's {name} must be a number, not {value!r}.")
    number = float(value)
    if not math.isfinite(number) or (positive and number <= 0):
        kind = "positive and finite" if positive else "finite"
        raise ValueError(
            f"A prior's {name} must be {kind}, not {number:g}, or the prior is improper. "
            "Use a wide proper distribution instead."
        )
    return number


class Prior:
    """The distribution of one parameter: the base of the classes in this module."""

    _squared = False

    def __init__(
        self,
        family: int,
        shape: tuple[float, float],
        support: tuple[float, float],
        log_constant: float,
        text: str,
    ) -> None:
        self._family, (self._a, self._b) = family, shape
        self._family_support = self._support = support
        self._log_constant, self._text = log_constant, text

    def __repr__(self) -> str:
        return self._text

    def truncated(self, lower: float = -math.inf, upper: float = math.inf) -> Prior:
        """This distribution, given that the parameter lies between ``lower`` and ``upper``."""
        law = copy.copy(self)
        law._support = (max(lower, self._support[0]), min(upper, self._support[1]))
        if not (law._support[0] < law._support[1] and law._mass() > _LEAST_MASS):
            raise ValueError(
                f"{self} gives no probability to values between {lower:g} and {upper:g}, "
                "so the prior is impossible. Move or widen it."
            )
        if law._support != self._support:
            law._text = f"{self}.truncated({lower:.4g}, {upper:.4g})"
        return law

    def on_square(self) -> Prior:
        """The distribution of a positive parameter whose square has this one."""
        if self._squared:
            raise ValueError(f"{self} is already a distribution on the square.")
        law = self.truncated(0.0)
        law._support = (math.sqrt(law._support[0]), math.sqrt(law._support[1]))
        law._squared, law._text = True, f"{law}.on_square()"
        return law

    def logpdf(self, x: ArrayLike) -> Array:
        """The log density."""
        laws = self._row()[None]
        return np.vectorize(lambda value: _kernels.log_law(laws, 0, float(value)), "d")(x)[()]

    def ppf(self, probability: ArrayLike) -> Array:
        """The quantile function."""
        low, high = self._ends()
        x = self._family_ppf(low + (high - low) * np.asarray(probability, dtype=float))
        return np.clip(np.sqrt(x) if self._squared else x, *self._support)

    def _ends(self) -> Array:
        return self._family_cdf(np.array(self._support) ** (2 if self._squared else 1))

    def _mass(self) -> float:
        return float(np.diff(self._ends())[0])

    def _row(self) -> Array:
        """The distribution as the kernels read it."""
        family = [self._family, self._a, self._b, *self._family_support]
        constant = self._log_constant - math.log(self._mass())
        return np.array([*family, self._squared, *self._support, constant], dtype=float)

    def _family_cdf(self, x: Array) -> Array:
        raise NotImplementedError

    def _family_ppf(self, probability: Array) -> Array:
        raise NotImplementedError


class Normal(Prior):
    """The normal distribution with this ``mean`` and standard deviation ``sd``."""

    def __init__(self, mean: float, sd: float) -> None:
        shape = _number("mean", mean), _number("sd", sd, positive=True)
        constant = -math.log(sd) - _LOG_ROOT_TWO_PI
        text = f"Normal({mean:.4g}, {sd:.4g})"
        super().__init__(_kernels.NORMAL, shape, (-math.inf, math.inf), constant, text)

    def _family_cdf(self, x: Array) -> Array:
        return special.ndtr((x - self._a) / self._b)

    def _family_ppf(self, probability: Array) -> Array:
        return self._a + self._b * special.ndtri(probability)


class LogNormal(Prior):
    """The distribution of a parameter whose logarithm is normal with this ``mean`` and ``sd``."""

    def __init__(self, mean: float, sd: float) -> None:
        shape = _number("mean", mean), _number("sd", sd, positive=True)
        constant = -math.log(sd) - _LOG_ROOT_TWO_PI
        text = f"LogNormal({mean:.4g}, {sd:.4g})"
        super().__init__(_kernels.LOG_NORMAL, shape, (0.0, math.inf), constant, text)

    def _family_cdf(self, x: Array) -> Array:
        with np.errstate(divide="ignore"):
            return special.ndtr((np.log(x) - self._a) / self._b)

    def _family_ppf(self, probability: Array) -> Array:
        return np.exp(self._a + self._b * special.ndtri(probability))


class Beta(Prior):
    """The beta distribution with shapes ``a`` and ``b``, stretched over ``support``."""

    def __init__(self, a: float, b: float, *, support: tuple[float, float] = (0, 1)) -> None:
        shape = _number("a", a, positive=True), _number("b", b, positive=True)
        lower, upper = _number("lower end", support[0]), _number("upper end", support[1])
        if lower >= upper:
            raise ValueError(
                f"A prior from {lower:g} to {upper:g} is impossible: put the lower end first."
            )
        constant = -special.betaln(a, b) - (a + b - 1) * math.log(upper - lower)
        stretch = "" if (lower, upper) == (0, 1) else f", support=({lower:.4g}, {upper:.4g})"
        text = f"Beta({a:.4g}, {b:.4g}{stretch})"
        super().__init__(_kernels.BETA, shape, (lower, upper), constant, text)

    def _family_cdf(self, x: Array) -> Array:
        lower, upper = self._family_support
        return special.betainc(self._a, self._b, np.clip((x - lower) / (upper - lower), 0, 1))

    def _family_ppf(self, probability: Array) -> Array:
        lower, upper = self._family_support
        return lower + (upper - lower) * special.betaincinv(self._a, self._b, probability)


class Uniform(Beta):
    """The uniform distribution from ``lower`` to ``upper``."""

    def __init__(self, lower: float, upper: float) -> None:
        super().__init__(1, 1, support=(lower, upper))
        self._text = f"Uniform({lower:.4g}, {upper:.4g})"


class Gamma(Prior):
    """The gamma distribution, with density proportional to ``x**(shape - 1) * exp(-rate * x)``."""

    def __init__(self, shape: float, rate: float) -> None:
        a, b = _number("shape", shape, positive=True), _number("rate", rate, positive=True)
        constant = a * math.log(b) - math.lgamma(a)
        text = f"Gamma({a:.4g}, {b:.4g})"
        super().__init__(_kernels.GAMMA, (a, b), (0.0, math.inf), constant, text)

    def _family_cdf(self, x: Array) -> Array:
        return special.gammainc(self._a, self._b * x)

    def _family_ppf(self, probability: Array) -> Array:
        return special.gammaincinv(self._a, probability) / self._b


class InverseGamma(Prior):
    """The inverse gamma, with density proportional to ``x**(-shape - 1) * exp(-scale / x)``."""

    def __init__(self, shape: float, scale: float) -> None:
        a, b = _number("shape", shape, positive=True), _number("scale", scale, positive=True)
        constant = a * math.log(b) - math.lgamma(a)
        text = f"InverseGamma({a:.4g}, {b:.4g})"
        super().__init__(_kernels.INVERSE_GAMMA, (a, b), (0.0, math.inf), constant, text)

    def _family_cdf(self, x: Array) -> Array:
        with np.errstate(divide="ignore"):
            return special.gammaincc(self._a, self._b / x)

    def _family_ppf(self, probability: Array) -> Array:
        with np.errstate(divide="ignore"):
            return self._b / special.gammainccinv(self._a, probability)
