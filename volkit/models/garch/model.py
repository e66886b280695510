"""GARCH, GJR, GTARCH and EGARCH: short-term dynamics, times a long term, with an error law."""

from copy import copy
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from numbers import Real
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from volkit.arguments import MAX_DAYS, MAX_ORDER, check_choice, check_count
from volkit.estimation.fit import Fit
from volkit.estimation.likelihood import Likelihood
from volkit.estimation.parameters import ParameterSpace
from volkit.inputs import Returns, as_series
from volkit.kernels.garch import ABSOLUTE, LINEAR, QUADRATIC
from volkit.models.base import Model
from volkit.models.errors import LAWS
from volkit.models.garch.dynamics import MEMORY, SIGN, SIGNED_MEMORY, SIZE, Dynamics
from volkit.models.garch.gaussian import GaussianLikelihood
from volkit.models.garch.layout import Layout
from volkit.models.garch.likelihood import GarchLikelihood
from volkit.models.garch.moments import GarchMoments
from volkit.models.garch.sampling import GarchSampling
from volkit.models.garch.simulation import simulate_paths
from volkit.models.jumps import Jumps
from volkit.models.midas import MIDAS


@dataclass(frozen=True, repr=False)
class GarchFamily(GarchSampling, GarchMoments, Model):
    p: int = 1
    q: int = 1
    _: KW_ONLY
    mean: str = "constant"
    errors: str = "normal"
    jumps: bool = False
    long_term: MIDAS | None = None
    in_mean: bool = False
    initial_variance: float | None = None

    _SYMBOLS: ClassVar[dict[int, str]]

    def __post_init__(self) -> None:
        check_count("p", self.p, 1, MAX_ORDER)
        check_count("q", self.q, 0, MAX_ORDER)
        check_choice("mean", self.mean, ("constant", "zero"))
        check_choice("errors", self.errors, LAWS)
        for flag in ("jumps", "in_mean"):
            if getattr(self, flag) not in (True, False):
                raise ValueError(f"{flag} must be True or False, not {getattr(self, flag)!r}.")
        if self.jumps and self.errors != "normal":
            raise ValueError('Jumps are added to normal errors. Use errors="normal" with them.')
        if not isinstance(self.long_term, MIDAS | None):
            raise ValueError(
                f"long_term must be a MIDAS(...) or None, not {self.long_term!r}. "
                "The other components belong to the realized models."
            )
        initial = self.initial_variance
        if initial is not None and not (isinstance(initial, Real) and 0 < initial < np.inf):
            raise ValueError(f"initial_variance must be a positive number, not {initial!r}.")

    def _dynamics(self) -> Dynamics:
        return Dynamics(LINEAR, self._SYMBOLS, self.p, self.q, self.long_term is not None)

    def _layout(self, long: ParameterSpace | None) -> Layout:
        means: tuple[str, ...] = ("mu",) if self.mean == "constant" else ()
        if self.in_mean:
            means += ("lambda1",) if long is None else ("lambda1", "lambda2")
        law = Jumps() if self.jumps else LAWS[self.errors]
        shortcut = getattr(self, "intercept", None) == "shortcut"
        return Layout(means, self._dynamics(), long, law, shortcut)

    def _likelihood(self, returns: Returns, measures: Any, covariates: Any) -> GarchLikelihood:
        if measures is not None:
            raise ValueError(
                f"{self!r} does not use measures. Leave them out, use RealizedEGARCH, or pass "
                "them as covariates of a MIDAS component."
            )
        initial = None if self.initial_variance is None else float(self.initial_variance)
        if self.long_term is not None:
            bound = self.long_term._bind(returns, covariates)
            return GarchLikelihood(self._layout(bound.space), returns, bound, initial)
        self._refuse_covariates(covariates)
        plain = self.errors == "normal" and not self.jumps and not self.in_mean
        kind = GaussianLikelihood if plain else GarchLikelihood
        return kind(_layout_without_long_term(self), returns, None, initial)

    def _refuse_covariates(self, covariates: Any) -> None:
        if covariates is not None:
            raise ValueError(
                f"{self!r} has no long-term component for the covariates to drive. "
                "Add long_term=MIDAS(lags), or leave them out."
            )

    def simulate(
        self, params: Any, n: int, *, seed: Any = None, covariates: Any = None, shocks: Any = None
    ) -> pd.DataFrame:
        """Draw ``n`` days of ``returns`` and ``variance``, and any components and jumps.

        Parameters
        ----------
        params : dict or Series
        n : int
            Days to keep. A burn-in comes first, unless the model has an ``initial_variance``.
        seed : int or Generator, optional
        covariates : optional
            The drivers of a ``MIDAS`` component. If they have dates, the days are the first
            ``n`` weekdays that have all their lags.
        shocks : array, optional
            ``n`` standardised errors to use in place of the law's, as in a bootstrap.
        """
        n = check_count("n", n, 1, MAX_DAYS)
        if shocks is not None:
            shocks = as_series(shocks, "shocks")[0]
            if len(shocks) != n or not np.isfinite(shocks).all():
                raise ValueError(f"shocks must be {n:,} finite numbers, one a day.")
        if self.long_term is None:
            self._refuse_covariates(covariates)
            layout, index, tau = _layout_without_long_term(self), pd.RangeIndex(n), np.ones(n)
            parts = layout.split(layout.space.vector(params))
        else:
            index, bound = self.long_term._simulation_days(n, covariates)
            layout = self._layout(bound.space)
            parts = layout.split(layout.space.vector(params))
            tau = np.exp(bound.simulated_log_tau(parts.long))
        rng = np.random.default_rng(seed)
        paths = simulate_paths(layout, parts, tau, rng, self.initial_variance, shocks)
        return pd.DataFrame(paths, index)


@lru_cache(maxsize=256)
def _layout_without_long_term(model: GarchFamily) -> Layout:
    return model._layout(None)


@dataclass(frozen=True, repr=False)
class GARCH(GarchFamily):
    r"""Bollerslev's (1986) GARCH(p, q).

    .. math:: r_t = \mu + e_t, \quad e_t = \sqrt{h_t}\, z_t, \quad
        h_t = \omega + \sum_{i=1}^p \alpha_i e_{t-i}^2 + \sum_{j=1}^q \beta_j h_{t-j}

    With a long-term component, :math:`h_t = \tau_t g_t`. Then :math:`g` follows the recursion,
    driven by :math:`e_t / \sqrt{\tau_t}`, and its intercept is set so that its mean is one.

    Parameters
    ----------
    p, q : int
        Lags of the shock and of the variance. Above one, names are numbered: ``alpha1``.
    mean : {"constant", "zero"}
    errors : {"normal", "t", "skewt", "ged"}
        The law of z, with parameters ``nu`` and ``skew``.
    jumps : bool
        Adds to e, with probability ``kappa``, a normal jump with mean ``mu_z`` and variance
        ``sigma2_z``. Variances and forecasts then include the jumps.
    long_term : MIDAS, optional
    in_mean : bool
        Adds :math:`\lambda_1 h_t` to the mean; with a long term,
        :math:`\lambda_1 g_t + \lambda_2 \tau_t`.
    initial_variance : float, optional
        The first day's h, or g. By default the days before it have the sample's mean squared
        error, so :math:`h_1 = \omega + (\alpha + \beta) \overline{e^2}`; or g = 1.

    Examples
    --------
    >>> import volkit as vk
    >>> returns = vk.log_returns(vk.datasets.load("sp500")["close"])
    >>> vk.GARCH().fit(returns).params.round(2).to_dict()
    {'mu': 0.05, 'omega': 0.02, 'alpha': 0.1, 'beta': 0.89}
    """

    _SYMBOLS: ClassVar = {SIZE: "alpha", MEMORY: "beta"}


@dataclass(frozen=True, repr=False)
class GJR(GarchFamily):
    r"""Glosten, Jagannathan and Runkle's (1993) GARCH, in which falls weigh more.

    .. math:: h_t = \omega + (\alpha + \gamma 1[e_{t-1} < 0])\, e_{t-1}^2 + \beta h_{t-1}

    It takes the options of :class:`GARCH`.
    """

    _SYMBOLS: ClassVar = {SIZE: "alpha", SIGN: "gamma", MEMORY: "beta"}


@dataclass(frozen=True, repr=False)
class GTARCH(GarchFamily):
    r"""Goldman and Shen's threshold GARCH, in which a fall also changes the persistence.

    .. math:: h_t = \omega + (\alpha + \gamma 1[e_{t-1} < 0])\, e_{t-1}^2
        + (\beta + \delta 1[e_{t-1} < 0])\, h_{t-1}

    It takes the options of :class:`GARCH`. Its likelihood jumps wherever ``mu`` passes a
    return, so the fit searches among the nearby pieces; ``mean="zero"`` avoids that.
    """

    _SYMBOLS: ClassVar = {SIZE: "alpha", SIGN: "gamma", MEMORY: "beta", SIGNED_MEMORY: "delta"}


@dataclass(frozen=True, repr=False)
class EGARCH(GarchFamily):
    r"""Nelson's (1991) exponential GARCH.

    .. math:: \log h_t = \omega + \alpha (|z_{t-1}| - \sqrt{2/\pi}) + \gamma z_{t-1}
        + \beta \log h_{t-1}

    It takes the options of :class:`GARCH`, and two more.

    Parameters
    ----------
    news : {"absolute", "quadratic"}
        "quadratic" is Hansen and Huang's (2016) form, :math:`\tau_1 z + \tau_2 (z^2 - 1)`,
        with parameters ``tau1`` and ``tau2``.
    intercept : {"exact", "shortcut"}
        With a long term, "exact" gives g mean one under normal errors (Djeddi, 2022,
        eq. 2.3.6). "shortcut" is that thesis's :math:`\alpha \sqrt{2/\pi}`, which does not.
    """

    _: KW_ONLY
    news: str = "absolute"
    intercept: str = "exact"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("news", self.news, ("absolute", "quadratic"))
        check_choice("intercept", self.intercept, ("exact", "shortcut"))
        if self.intercept == "shortcut" and (self.long_term is None or self.news != "absolute"):
            raise ValueError('intercept="shortcut" needs a long_term and news="absolute".')

    def _dynamics(self) -> Dynamics:
        family, symbols = ABSOLUTE, {SIZE: "alpha", SIGN: "gamma", MEMORY: "beta"}
        if self.news == "quadratic":
            family, symbols = QUADRATIC, {SIGN: "tau1", SIZE: "tau2", MEMORY: "beta"}
        return Dynamics(family, symbols, self.p, self.q, self.long_term is not None)

    def _estimate(self, likelihood: Likelihood, **options: Any) -> Fit:
        fit = super()._estimate(likelihood, **options)
        assert isinstance(likelihood, GarchLikelihood)
        space, dynamics = likelihood.space, likelihood.dynamics
        sizes = np.array(dynamics.space.names)[dynamics.cells[:, 0] == SIZE].tolist()
        if fit.converged or set(sizes) & set(fit.fixed):
            return fit
        # With a negative size effect the filter need not forget its start, and the likelihood
        # is too rough to have a usable maximum (Wintenberger, 2013).
        rule = f"{' + '.join(sizes)} >= 0"
        bounded = copy(likelihood)
        constraints = space.constraints | {rule: (dict.fromkeys(sizes, -1.0), 0.0)}
        bounded.space = ParameterSpace(space.names, space.lower, space.upper, constraints)
        bounded.notes += (f"No stable maximum was found without the constraint {rule}.",)
        second = super()._estimate(bounded, **options)
        return second if second.converged else fit
