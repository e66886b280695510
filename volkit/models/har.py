r"""Corsi's (2009) heterogeneous autoregression of a realized measure :math:`x_t`.

.. math:: y_t = \omega + \beta_d\, y_{t-1} + \beta_w\, \bar y^{(5)}_{t-1}
          + \beta_m\, \bar y^{(22)}_{t-1} + \sigma u_t,

where :math:`y` is :math:`x` or :math:`\log x`, and :math:`\bar y^{(n)}` its mean over the last
n days. It is a restricted AR(22), so forecasts iterate it. In logs, with moving-average
weights :math:`\psi_j` and normal errors,

.. math:: E_t x_{t+h} = \exp\Big(E_t y_{t+h} + \tfrac{\sigma^2}{2} \sum_{j<h} \psi_j^2\Big).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from volkit.arguments import MAX_DAYS, check_count
from volkit.estimation.fit import Fit
from volkit.estimation.likelihood import Likelihood
from volkit.estimation.parameters import ParameterSpace
from volkit.exceptions import DataError
from volkit.inputs import Returns, align_measures
from volkit.kernels.compile import Array
from volkit.kernels.har import iterate, simulate_levels
from volkit.models.base import DAYS_PER_PARAMETER, Model

WEEK, MONTH = 5, 22
_BURN_IN = 1000
_FREE = (-np.inf, np.inf)
_SPACE = ParameterSpace.of(
    omega=_FREE, beta_d=_FREE, beta_w=_FREE, beta_m=_FREE, sigma=(np.finfo(float).tiny, np.inf)
)
# Turns the three slopes into the coefficients of lags 1 to 22.
_TO_LAGS = np.array([(np.arange(MONTH) < days) / days for days in (1, WEEK, MONTH)])


@dataclass(frozen=True, repr=False, kw_only=True)
class HAR(Model):
    r"""Corsi's regression of a realized measure on its daily, weekly and monthly means.

    .. math:: y_t = \omega + \beta_d\, y_{t-1} + \beta_w\, \bar y^{(5)}_{t-1}
              + \beta_m\, \bar y^{(22)}_{t-1} + \sigma u_t

    It is fitted by least squares, with White's standard errors, and the first 22 days go to
    the lags. The likelihood is that of :math:`y`, so it cannot be compared with a GARCH's.

    Parameters
    ----------
    log : bool
        Whether :math:`y` is the measure's logarithm or the measure itself. In logs, forecasts
        are means under normal errors. In levels they could turn negative, and are held at or
        above the smallest measure seen so far.
    rescale : bool
        By default ``variance`` and ``forecast`` are of the measure. True multiplies them by
        the sample's ratio of squared returns to the measure, which makes them comparable with
        other models' when the measure misses the night or has other units. Residuals and
        value at risk concern returns, and always apply that ratio.

    Examples
    --------
    >>> import volkit as vk
    >>> prices = vk.datasets.load("sp500")
    >>> measure = vk.measures.squared_range(prices, unbiased=True)
    >>> fit = vk.HAR(log=True).fit(vk.log_returns(prices["close"]), measures=measure)
    >>> fit.params[["beta_d", "beta_w", "beta_m"]].round(2).tolist()
    [0.09, 0.53, 0.31]
    """

    log: bool = False
    rescale: bool = False

    def __post_init__(self) -> None:
        for name in ("log", "rescale"):
            if not isinstance(getattr(self, name), bool | np.bool_):
                raise ValueError(f"{name} must be True or False, not {getattr(self, name)!r}.")

    def _likelihood(self, returns: Returns, measures: Any, covariates: Any) -> "HARLikelihood":
        if covariates is not None:
            raise ValueError("HAR takes no covariates. Use a model with long_term=MIDAS(...).")
        values, names = align_measures(measures, returns)
        if len(names) > 1:
            raise DataError(f"HAR takes one measure, not {', '.join(names)}. Select one.")
        if len(returns) <= MONTH:
            raise DataError(
                f"The series is too short: HAR's lags take {MONTH} days, and there are "
                f"{len(returns)}. Pass a longer sample."
            )
        return HARLikelihood(self, returns, values[:, 0])

    def _estimate(
        self,
        likelihood: Likelihood,
        *,
        start: Array | None = None,
        fixed: Mapping[str, float] | None = None,
        restarts: int | None = None,
    ) -> Fit:
        if fixed is not None or len(likelihood.returns) < DAYS_PER_PARAMETER * len(_SPACE):
            return super()._estimate(likelihood, fixed=fixed, restarts=restarts)
        return Fit(self, likelihood, likelihood.starts()[0], converged=True, method="least squares")

    def simulate(self, params: Any, n: int, *, seed: Any = None) -> pd.DataFrame:
        """Simulate ``n`` days of ``returns``, ``variance`` and ``measure``.

        The variance is the measure's conditional mean, and returns are normal with the
        day's measure as their variance. In levels the measure is lognormal, with the
        regression's mean and ``sigma``, which keeps it positive.
        """
        theta, n = _SPACE.vector(params), check_count("n", n, 1, MAX_DAYS)
        omega, lags, sigma = theta[0], theta[1:4] @ _TO_LAGS, theta[4]
        if np.abs(np.roots(np.append(1, -lags))).max() >= 1 - 1e-10:
            raise ValueError("To simulate, HAR must be stationary: its slopes must sum below one.")
        rng = np.random.default_rng(seed)
        shocks = rng.standard_normal(_BURN_IN + n)
        history = np.full(MONTH, omega / (1 - lags.sum()))
        if self.log:
            y = iterate(history, lags, omega + sigma * shocks)
            measure, variance = np.exp(y), np.exp(y - sigma * shocks + sigma**2 / 2)
        else:
            measure, variance = simulate_levels(history, lags, omega, sigma, shocks)
        if not ((variance > 0) & np.isfinite(variance)).all():
            raise ValueError(
                "At these parameters the expected measure does not stay positive and finite. "
                "In levels, keep omega positive and no slope negative, or use HAR(log=True)."
            )
        measure, variance = measure[_BURN_IN:], variance[_BURN_IN:]
        returns = np.sqrt(measure) * rng.standard_normal(n)
        return pd.DataFrame({"returns": returns, "variance": variance, "measure": measure})


class HARLikelihood(Likelihood):
    """The normal likelihood of the regression, which least squares maximises."""

    space = _SPACE
    dropped = MONTH

    def __init__(self, model: HAR, returns: Returns, measure: Array) -> None:
        self.model, self.measure, self.returns = model, measure, returns[MONTH:]
        self.target = "the log measure" if model.log else "the measure"
        self.y = np.log(measure) if model.log else np.ascontiguousarray(measure)
        self.ratio = float(returns.values @ returns.values / measure.sum())
        self.scale = self.ratio if model.rescale else 1.0
        if model.rescale:
            self.notes = (f"Variances are {self.ratio:.3g} times the expected measure.",)

    @cached_property
    def regressors(self) -> Array:
        means = [np.convolve(self.y[:-1], weights, "valid") for weights in _TO_LAGS]
        return np.column_stack([np.ones(len(self.returns)), *means])

    def _errors(self, theta: Array) -> Array:
        return self.y[MONTH:] - self.regressors @ theta[:4]

    def starts(self) -> list[Array]:
        # Columns of equal length, so that the rank does not depend on the units.
        lengths = np.maximum(np.linalg.norm(self.regressors, axis=0), 1e-300)
        solution, _, rank, _ = np.linalg.lstsq(self.regressors / lengths, self.y[MONTH:], 1e-10)
        if rank < len(lengths):
            raise DataError(
                "The measure is constant, or follows a fixed pattern, so HAR's slopes cannot be "
                "told apart. Check that it is a daily realized variance."
            )
        slopes = solution / lengths
        return [np.append(slopes, np.sqrt(np.mean(self._errors(slopes) ** 2)))]

    def loglik(self, theta: Array) -> float:
        u = self._errors(theta) / theta[4]
        return float(-len(u) * math.log(math.sqrt(2 * math.pi) * theta[4]) - u @ u / 2)

    def scores(self, theta: Array) -> Array:
        u = self._errors(theta) / theta[4]
        return np.column_stack([self.regressors * u[:, None], u * u - 1]) / theta[4]

    def hessian(self, theta: Array) -> Array:
        u = self._errors(theta) / theta[4]
        both = np.column_stack([self.regressors, 2 * u])
        curvature = both.T @ both
        curvature[4, 4] = 3 * u @ u - len(u)
        return -curvature / theta[4] ** 2

    def paths(self, theta: Array) -> dict[str, Array]:
        fitted = self.regressors @ theta[:4]
        if self.model.log:
            expected = np.exp(fitted + theta[4] ** 2 / 2)
        else:
            expected = np.maximum(fitted, np.minimum.accumulate(self.measure)[MONTH - 1 : -1])
        return {
            "variance": self.scale * expected,
            "residuals": self.returns.values / np.sqrt(self.ratio * expected),
            "errors": self.y[MONTH:] - fitted,
        }

    def forecast(self, theta: Array, horizon: int) -> Array:  # type: ignore[override]
        lags = theta[1:4] @ _TO_LAGS
        mean = iterate(self.y[-MONTH:], lags, np.full(horizon, theta[0]))
        if not self.model.log:
            return self.scale * np.maximum(mean, self.measure.min())
        psi = iterate(np.zeros(MONTH), lags, np.eye(1, horizon)[0])
        return self.scale * np.exp(mean + theta[4] ** 2 / 2 * np.cumsum(psi**2))

    def tail(self, theta: Array, levels: Array) -> tuple[Array, Array]:
        quantiles, shortfalls = super().tail(theta, levels)
        to_returns = math.sqrt(self.ratio / self.scale)
        return to_returns * quantiles, to_returns * shortfalls
