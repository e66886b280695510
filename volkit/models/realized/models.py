"""The realized models: a GARCH equation for the log variance, and one equation for each measure.

r[t] = mu + sqrt(h[t]) z[t]
log x[t] = xi + phi log h[t] + delta1 z[t] + delta2 (z[t]^2 - 1) + u[t]
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd

from volkit.arguments import MAX_LAGS, MAX_ORDER, check_choice, check_count
from volkit.estimation.fit import Fit
from volkit.estimation.likelihood import Likelihood
from volkit.inputs import Returns, align_measures
from volkit.kernels.compile import Array
from volkit.models.base import DAYS_PER_PARAMETER, Model
from volkit.models.midas import MIDAS
from volkit.models.realized.checks import refuse_redundant, warn_of_mismatch
from volkit.models.realized.components import RealizedHAR, RealizedMIDAS, Spline
from volkit.models.realized.equations import Form
from volkit.models.realized.errors import error_law
from volkit.models.realized.fit import RealizedFit
from volkit.models.realized.knots import OpenSpline
from volkit.models.realized.likelihood import RealizedLikelihood
from volkit.models.realized.long_term import CovariateTerm, Level, bind
from volkit.models.realized.simulation import simulate

Component = MIDAS | RealizedMIDAS | RealizedHAR | Spline

MAX_MEASURES = 20


@dataclass(frozen=True, repr=False)
class RealizedModel(Model):
    """What the three models share; each says in ``_form`` how its GARCH equation differs."""

    p: int = 1
    q: int = 1
    _: KW_ONLY
    mean: str = "constant"
    long_term: Component | None = None
    phi: float | None = None
    initial: str = "sample"
    measurement_variance: str = "constant"

    _fit_class = RealizedFit

    def __post_init__(self) -> None:
        check_count("p", self.p, 1, MAX_ORDER)
        check_count("q", self.q, 1, MAX_ORDER)
        check_choice("mean", self.mean, ("constant", "zero"))
        check_choice("initial", self.initial, ("sample", "unconditional", "estimate"))
        check_choice(
            "measurement_variance", self.measurement_variance, ("constant", "arch", "garch")
        )
        if not isinstance(self.long_term, Component | None):
            raise ValueError(
                "long_term must be a MIDAS(...), RealizedMIDAS(...), RealizedHAR() or "
                f"Spline(...), not {self.long_term!r}."
            )
        phi = 1.0 if self.phi is None else self.phi
        if isinstance(phi, bool) or not (isinstance(phi, Real) and 0 < phi < np.inf):
            raise ValueError(f"phi must be a positive number, or None to estimate it, not {phi!r}.")

    @abstractmethod
    def _form(self) -> Form: ...

    def _form_with(self, leverage: str = "free", memory: int = 1) -> Form:
        return Form(
            self.p,
            self.q,
            leverage,
            memory,
            phi=None if self.phi is None else float(self.phi),
            has_mean=self.mean == "constant",
            has_intercept=self.long_term is None and memory == 1,
            initial=self.initial,
        )

    def _likelihood(self, returns: Returns, measures: Any, covariates: Any) -> RealizedLikelihood:
        long_term: Level | None = None
        dropped, rolled = 0, returns.offset > 0  # a backtest's first window has had the warnings
        if isinstance(self.long_term, MIDAS):
            bound = self.long_term._bind(returns, covariates)
            long_term, dropped = CovariateTerm(bound), bound.first
            returns = returns[dropped:]
        elif covariates is not None:
            raise ValueError(f"{self!r} takes no covariates. Give it a long_term=MIDAS(...).")
        values, names = align_measures(measures, returns)
        check_count("The number of measures", len(names), 1, MAX_MEASURES)
        log_x = np.log(values.T, order="C")
        if len(returns) >= DAYS_PER_PARAMETER * len(names):
            refuse_redundant(log_x, names)
            if not rolled:
                warn_of_mismatch(returns.values, log_x, names)
        form = self._form()
        long_term = long_term or bind(self.long_term, log_x[0], form.has_intercept)
        errors = error_law(self.measurement_variance, names)
        kind = OpenSpline if self._chooses_knots else RealizedLikelihood
        return kind(form, returns, log_x, names, long_term, errors, dropped)

    @property
    def _chooses_knots(self) -> bool:
        return isinstance(self.long_term, Spline) and self.long_term.knots == "bic"

    def _estimate(
        self,
        likelihood: Likelihood,
        *,
        start: Array | None = None,
        fixed: Mapping[str, float] | None = None,
        restarts: int | None = None,
    ) -> Fit:
        if not (isinstance(likelihood, OpenSpline) and isinstance(self.long_term, Spline)):
            return super()._estimate(likelihood, start=start, fixed=fixed, restarts=restarts)
        room = len(likelihood.returns) // DAYS_PER_PARAMETER - len(likelihood.space)
        fits = []
        for knots in range(1, min(self.long_term.max_knots, max(room, 0) + 1) + 1):
            candidate = likelihood.with_knots(knots)
            warm = start if start is not None and len(start) == len(candidate.space) else None
            model = replace(self, long_term=Spline(knots))
            fits.append(model._estimate(candidate, start=warm, fixed=fixed, restarts=restarts))
        return min(fits, key=lambda fit: (not fit.converged, fit.bic))

    def _settled(self, params: Any) -> Self:
        """This model, with the number of knots that ``params`` has if BIC was to choose it."""
        if not (self._chooses_knots and isinstance(params, Mapping | pd.Series)):
            return self
        knots = sum(f"c{k + 1}" in params for k in range(MAX_ORDER))
        return replace(self, long_term=Spline(max(knots, 1)))

    def filter(
        self, params: Any, returns: Any, *, measures: Any = None, covariates: Any = None
    ) -> Fit:
        """The variances, likelihood and forecasts at given parameters, with no estimation."""
        model = self._settled(params)
        return Model.filter(model, params, returns, measures=measures, covariates=covariates)

    def simulate(
        self, params: Any, n: int, *, seed: Any = None, covariates: Any = None, shocks: Any = None
    ) -> pd.DataFrame:
        """Draw ``n`` days of ``returns``, their ``variance`` and the ``measure``.

        Several measures, read off parameter names such as ``xi_rk``, have a column each under
        their own names. A long-term component adds ``long_term``.

        Parameters
        ----------
        params : dict or Series
            Every parameter, by name.
        n : int
            The days to keep, after a burn-in from the steady state.
        seed : int or Generator, optional
            For the normal shocks.
        covariates : optional
            The drivers of a ``MIDAS`` component.
        shocks : array of shape (n, 1 + measures), optional
            Each day's z and u, in place of normal draws. There is then no burn-in.
        """
        return simulate(self._settled(params), params, n, seed, covariates, shocks)


@dataclass(frozen=True, repr=False)
class RealizedEGARCH(RealizedModel):
    r"""Hansen and Huang's (2016) model of returns and any number of realized measures.

    .. math::

        \log h_t &= \omega + \sum_{i=1}^q \beta_i \log h_{t-i} + \tau(z_{t-1})
                    + \sum_{j=1}^p \gamma_j' u_{t-j} \\
        \log x_{k,t} &= \xi_k + \varphi_k \log h_t + \delta_k(z_t) + u_{k,t}

    where :math:`\tau(z) = \tau_1 z + \tau_2 (z^2 - 1)`, :math:`\delta` likewise, and u has a full
    covariance. ``fit`` needs ``measures=``: daily variances in the returns' units squared.

    Parameters
    ----------
    p, q : int
        Lags of u and of the log variance: the order of :class:`GARCH`, arch and rugarch. Hansen
        and his coauthors write them the other way round.
    mean : {"constant", "zero"}
        The returns' mean.
    long_term : RealizedMIDAS, RealizedHAR, Spline or MIDAS, optional
        A component that multiplies the variance. Its level ``m`` replaces ``omega``.
    phi : float, optional
        Hold every measure's :math:`\varphi` at this value, usually 1.
    initial : {"sample", "unconditional", "estimate"}
        The first day's variance: the mean squared residual; the one at which the short-term
        part is at its mean; or a parameter ``log_h1``, which ``fixed=`` can also hold.
    measurement_variance : {"constant", "arch", "garch"}
        The variance of u. ARCH(1) and GARCH(1, 1) take a single measure.
    leverage : {"free", "proportional"}
        "proportional" is the hybrid model, :math:`\tau(z) = \kappa\,\delta(z)`.

    Examples
    --------
    >>> import volkit as vk
    >>> prices = vk.datasets.load("sp500")
    >>> returns, ranges = vk.log_returns(prices["close"]), vk.measures.squared_range(prices)
    >>> fit = vk.RealizedEGARCH().fit(returns, measures=ranges)
    >>> print(f"{fit.params['beta']:.2f}")
    0.97
    """

    _: KW_ONLY
    leverage: str = "free"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("leverage", self.leverage, ("free", "proportional"))

    def _form(self) -> Form:
        return self._form_with(leverage=self.leverage)


@dataclass(frozen=True, repr=False)
class RealizedGARCH(RealizedModel):
    r"""Hansen, Huang and Shek's (2012) log-linear model.

    .. math::

        \log h_t &= \omega + \sum_{i=1}^q \beta_i \log h_{t-i}
                    + \sum_{j=1}^p \gamma_j \log x_{t-j} \\
        \log x_t &= \xi + \varphi \log h_t + \delta_1 z_t + \delta_2 (z_t^2 - 1) + u_t

    The options are those of :class:`RealizedEGARCH`, without ``leverage``. The first max(p, q)
    days have the initial variance. With a long-term component g, the short-term part is driven
    by :math:`\log x_t - \xi - \varphi \log g_t`, so that its log has mean zero.

    Examples
    --------
    >>> import volkit as vk
    >>> prices = vk.datasets.load("sp500")
    >>> returns, ranges = vk.log_returns(prices["close"]), vk.measures.squared_range(prices)
    >>> fit = vk.RealizedGARCH(p=2, q=1).fit(returns, measures=ranges)
    >>> list(fit.params.index[:5])
    ['mu', 'omega', 'beta', 'gamma1', 'gamma2']
    """

    def _form(self) -> Form:
        return self._form_with(leverage="measured")


@dataclass(frozen=True, repr=False)
class FloEGARCH(RealizedModel):
    r"""Vander Elst's (2015) Realized EGARCH with fractional integration.

    .. math:: \log h_t = m + (1 - \beta L)^{-1} (1 - L)^{-d}\,(\tau(z_{t-1}) + \gamma' u_{t-1})

    Shocks before the sample are zero, and d lies between 0 and 1. The options are those of
    :class:`RealizedEGARCH`, without ``leverage`` and with ``initial="unconditional"``.

    Parameters
    ----------
    truncation : int
        The number of terms kept of :math:`(1 - L)^{-d}`.

    Examples
    --------
    >>> import volkit as vk
    >>> prices = vk.datasets.load("sp500")
    >>> returns, ranges = vk.log_returns(prices["close"]), vk.measures.squared_range(prices)
    >>> fit = vk.FloEGARCH().fit(returns, measures=ranges)
    >>> bool(0.4 < fit.params["d"] < 0.8)
    True
    """

    _: KW_ONLY
    initial: str = "unconditional"
    truncation: int = 1000

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("truncation", self.truncation, 2, MAX_LAGS)

    def _form(self) -> Form:
        return self._form_with(memory=self.truncation)
