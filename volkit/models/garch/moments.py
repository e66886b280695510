"""Kurtosis and the autocorrelation of squared returns (Djeddi, 2022, Propositions 1 and 2).

Write (r - mu)^2 = tau x with x = g z^2, E x = 1, and tau independent of x. Then

    kurtosis = E x^2 E tau^2 / (E tau)^2,
    cov(r_t^2, r_{t-k}^2) = E[tau_t tau_{t-k}] E[x_t x_{t-k}] - (E tau)^2.

Linear models have g' = 1 - a + A(z) g, with a = E A and b = E A^2 < 1, so

    E g^2 = (1 - a^2) / (1 - b),    E x_t x_{t-k} = 1 + a^(k-1) (E[z^2 A] E g^2 - a).

In EGARCH log g is a sum of independent terms beta^i f(z), and moments are products of
M(s) = E exp(s f(z)).
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from volkit.arguments import MAX_LAGS, check_count
from volkit.estimation.parameters import ParameterSpace
from volkit.exceptions import DataError
from volkit.inputs import as_series
from volkit.kernels import garch as kernels
from volkit.kernels.compile import Array
from volkit.kernels.garch_level import log_mean
from volkit.models.errors import GED, Law, Normal
from volkit.models.garch.layout import Layout


class GarchMoments:
    if TYPE_CHECKING:
        jumps: bool
        in_mean: bool
        long_term: Any

        def _layout(self, long: ParameterSpace | None) -> Layout: ...

    def kurtosis(self, params: Any, *, long_term: Any = None) -> float:
        """The kurtosis of returns that the model implies; infinite if it does not exist.

        This is for models of order (1, 1) or (1, 0) without jumps or in-mean terms.

        Parameters
        ----------
        params : dict or Series
            Only the short-term coefficients and the error law's are read.
        long_term : Series or array
            For a model with a long-term component, its daily path, such as
            ``fit.paths["long_term"]``. Its sample moments stand for those of tau.

        Examples
        --------
        >>> import volkit as vk
        >>> round(vk.GARCH().kurtosis({"alpha": 0.1, "beta": 0.8}), 3)
        3.353
        """
        return float(self._products(params, 0, long_term)[0])

    def squared_autocorrelation(
        self, params: Any, lags: int, *, long_term: Any = None
    ) -> pd.Series:
        """The autocorrelations of squared returns that the model implies, at 1 to ``lags`` days.

        The other arguments are those of :meth:`kurtosis`, which must be finite.
        """
        lags = check_count("lags", lags, 1, MAX_LAGS)
        products = self._products(params, lags, long_term)
        if not np.isfinite(products[0]):
            raise ValueError(
                "At these parameters returns have no fourth moment, so their squares have no "
                "autocorrelation."
            )
        index = pd.RangeIndex(1, lags + 1, name="lag")
        return pd.Series((products[1:] - 1) / (products[0] - 1), index, name="autocorrelation")

    def _products(self, params: Any, lags: int, long_term: Any) -> Array:
        """E r_t^2 r_{t-k}^2 / (E r^2)^2 for k = 0, ..., lags."""
        layout = self._layout(None)
        dynamics, law = layout.dynamics, layout.law
        if dynamics.order > 1 or self.jumps or self.in_mean:
            raise ValueError(
                "The formulas are for order (1, 1) or (1, 0), without jumps or in-mean terms. "
                "For other models, take the moments of a long simulate()."
            )
        if not dynamics.linear and not isinstance(law, Normal):
            raise ValueError('The formulas for EGARCH need errors="normal".')
        if (long_term is None) != (self.long_term is None):
            raise ValueError(
                'Pass long_term=, a daily path such as fit.paths["long_term"], if and only if '
                "the model has a long-term component."
            )
        if not hasattr(params, "keys"):
            raise ValueError("params must be a dict or Series of values by name.")
        space = dynamics.space + law.space
        values = space.vector({name: params[name] for name in space.names if name in params})
        coefs, shape = dynamics.matrix(values[: len(dynamics.space)]), values[len(dynamics.space) :]
        if dynamics.linear:
            products = _linear_products(coefs[:, 0], law, shape, lags)
        else:
            products = _log_products(dynamics.family, coefs, lags)
        return products if long_term is None else products * _long_term_products(long_term, lags)


def _long_term_products(path: Any, lags: int) -> Array:
    tau = as_series(path, "long_term")[0]
    if len(tau) <= lags or not (np.isfinite(tau) & (tau > 0)).all():
        raise DataError(f"long_term must be more than {lags} positive variances, one a day.")
    gaps = tau / tau.mean() - 1
    return 1 + np.array([gaps[k:] @ gaps[: len(tau) - k] for k in range(lags + 1)]) / len(tau)


def _linear_products(coefs: Array, law: Law, shape: Array, lags: int) -> Array:
    from scipy.integrate import quad

    if len(shape) and not isinstance(law, GED) and shape[0] <= 4:
        return np.full(lags + 1, np.inf)

    def fourth(z: float) -> float:
        return float(z**4 * np.exp(law.logpdf(np.array([z]), shape))[0])

    # E z^0, z^2 and z^4 over falls, then over rises; on each side A = size z^2 + memory.
    mass, second = (np.array([below, 1 - below]) for below in law.downside(shape))
    fourths = np.array([quad(fourth, -np.inf, 0)[0], quad(fourth, 0, np.inf)[0]])
    size, memory = coefs[0] + coefs[1] * np.array([1, 0]), coefs[2] + coefs[3] * np.array([1, 0])
    a = size @ second + memory @ mass
    b = size**2 @ fourths + 2 * (size * memory) @ second + memory**2 @ mass
    if b >= 1:
        return np.full(lags + 1, np.inf)
    g_square = (1 - a * a) / (1 - b)
    first = (size @ fourths + memory @ second) * g_square - a
    return np.append(fourths.sum() * g_square, 1 + first * a ** np.arange(lags))


def _log_products(family: int, coefs: Array, lags: int) -> Array:
    size, sign, beta = coefs[:3, 0]

    def log_product(scale: float) -> float:
        """The sum over i of log M(scale beta^i)."""
        return float(log_mean(family, coefs, scale))

    if abs(beta) >= 1 or not np.isfinite(log_product(2.0)):
        return np.full(lags + 1, np.inf)
    level, recent = log_product(1.0), 0.0
    logs = [math.log(3) + log_product(2.0)]
    for k in range(1, lags + 1):
        # The days since t - k move g_t alone; earlier ones move both g_t and g_{t-k}.
        weight = beta ** (k - 1)
        recent += kernels.log_moment(family, weight * size, weight * sign)
        tilt = _tilted_square(family, weight * size, weight * sign)
        logs.append(recent + math.log(tilt) + log_product(1 + beta**k))
    with np.errstate(over="ignore"):
        return np.exp(np.array(logs) - 2 * level)


def _tilted_square(family: int, size: float, sign: float) -> float:
    """E z^2 exp(f(z)) / E exp(f(z)), where f has these coefficients."""
    if family == kernels.QUADRATIC:
        variance = 1 / (1 - 2 * size)
        return variance + (sign * variance) ** 2
    slopes = np.array([size + sign, size - sign])
    halves = np.array([math.exp(d * d / 2) * math.erfc(-d / math.sqrt(2)) / 2 for d in slopes])
    return float(((1 + slopes**2) @ halves + size * kernels.MEAN_ABSOLUTE) / halves.sum())
