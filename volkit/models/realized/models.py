"""The realized models: a GARCH equation for the log variance, and one equation for each measure.

r[t] = mean[t] + lambda1 h[t] + sqrt(h[t]) z[t]
log x[t] = xi + phi log h[t] + delta1 z[t] + delta2 (z[t]^2 - 1) + u[t]
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from volkit.arguments import MAX_LAGS, MAX_ORDER, check_choice, check_count
from volkit.exceptions import DataError
from volkit.inputs import REGRESSORS, Data, align_measures
from volkit.kernels.compile import Array
from volkit.models.base import DAYS_PER_PARAMETER
from volkit.models.composed import Composed
from volkit.models.parts.long_term import constant_level
from volkit.models.realized.checks import refuse_redundant, warn_of_mismatch
from volkit.models.realized.equations import Form
from volkit.models.realized.filtering import RealizedFilter
from volkit.models.realized.fit import RealizedFit
from volkit.models.realized.likelihood import RealizedLikelihood
from volkit.models.realized.measurement import measurement_errors
from volkit.models.realized.process import stack_shocks
from volkit.priors import Prior

MAX_MEASURES = 20


@dataclass(frozen=True, repr=False)
class RealizedModel(Composed):
    """What the three models share; each says in ``_form`` how its GARCH equation differs."""

    p: int = 1
    q: int = 1
    _: KW_ONLY
    phi: float | None = None
    initial: str = "sample"
    measurement_variance: str = "constant"

    _fit_class = RealizedFit
    _takes: ClassVar = ("measures", *REGRESSORS)

    def __post_init__(self) -> None:
        check_count("p", self.p, 1, MAX_ORDER)
        check_count("q", self.q, 1, MAX_ORDER)
        super().__post_init__()
        if self.jumps:
            raise ValueError(
                "A realized model needs each day's z for its equations, and with jumps z is not "
                'observed. Use errors="t" or "skewt" for large returns.'
            )
        check_choice("initial", self.initial, ("sample", "unconditional", "estimate"))
        check_choice(
            "measurement_variance", self.measurement_variance, ("constant", "arch", "garch")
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
            has_intercept=self.long_term is None and memory == 1,
            initial=self.initial,
            in_mean=bool(self.in_mean),
        )

    def _bind(self, data: Data) -> RealizedFilter:
        # A covariate's lags may leave out leading days, on which the measures may be missing.
        returns = data.returns
        if self.long_term is not None and self.long_term.takes_covariates:
            returns = returns[self.long_term.bind(returns, data.covariates).first :]
        values, names = align_measures(data.measures, returns)
        check_count("The number of measures", len(names), 1, MAX_MEASURES)
        log_x = np.log(values.T, order="C")
        if len(returns) >= DAYS_PER_PARAMETER * len(names):
            refuse_redundant(log_x, names)
            if not data.returns.offset:  # a backtest's first window has had the warnings
                warn_of_mismatch(returns.values, log_x, names)
        return self._filter_on(data, log_x, names)

    def _filter_on(self, data: Data, log_x: Array, names: tuple[str, ...]) -> RealizedFilter:
        form, errors = self._form(), measurement_errors(self.measurement_variance, names)
        mean, long_term = self._parts(data, log_x[0], level=not form.has_intercept)
        long_term = long_term or constant_level([], len(data.returns))
        return RealizedFilter(
            RealizedLikelihood(form, mean, log_x, names, long_term, errors, self._distribution)
        )

    def _prior(self, bound: RealizedFilter, priors: Mapping[str, Prior] | None) -> Any:
        from volkit.models.realized.priors import joint_prior

        return joint_prior(bound.likelihood, priors)

    def _simulate(
        self, params: Any, data: Data, rng: np.random.Generator, shocks: Any
    ) -> dict[str, Array]:
        if not isinstance(params, Mapping | pd.Series):
            raise ValueError(
                "Give the parameters by name, as a dict or a Series such as fit.params."
            )
        n, draws = len(data.returns), None
        names = tuple(name[3:] for name in dict(params) if str(name).startswith("xi_")) or ("1",)
        if shocks is not None:
            values = np.array(shocks, dtype=np.float64)
            if values.shape != (n, 1 + len(names)) or not np.isfinite(values).all():
                raise DataError(
                    f"shocks must be finite and of shape ({n}, {1 + len(names)}): a row a day, "
                    f"with z and then each measure's u. Its shape is {values.shape}."
                )
            draws = stack_shocks(values[:, 0], values[:, 1:].T)
        bound = self._filter_on(data, np.zeros((len(names), n)), names)
        return bound.simulate(bound.likelihood.space.vector(params), rng, draws)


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
    mean, ar, ma, errors
        The returns' mean and the distribution of z, as in :class:`GARCH`. Under heavy tails the
        expected variance is infinite, so forecasts condition on shocks within ten
        standard deviations.
    in_mean : bool
        Adds :math:`\lambda_1 h_t` to the return, with any long-term component as part of h.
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
