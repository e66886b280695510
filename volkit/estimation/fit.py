"""A model at one set of parameters on one sample. Everything is computed on first use."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from volkit.arguments import MAX_HORIZON, check_choice, check_count
from volkit.estimation.covariance import KINDS, estimate_covariance
from volkit.estimation.filtering import Filter
from volkit.estimation.optimise import Optimum
from volkit.estimation.prediction import Predictive, as_forecast, expected_variances
from volkit.estimation.search import distinct
from volkit.estimation.summary import GIVEN, Summary
from volkit.estimation.updating import carried, check_carried, check_portable
from volkit.exceptions import ConvergenceWarning
from volkit.inputs import Spans, label_text
from volkit.inputs.joining import joined
from volkit.kernels.compile import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ERROR_NAMES = {"robust": "robust (sandwich)", "hessian": "Hessian", "opg": "outer-product"}


class Fit(Predictive):
    """What ``model.fit`` and ``model.filter`` return, in the units of the data.

    Attributes
    ----------
    model
        The model that was fitted.
    converged : bool
        True only if the first-order conditions hold. After ``filter`` it is False.
    method : str
        How the parameters were found.
    fixed : tuple of str
        The parameters that were held at given values.
    """

    def __init__(
        self,
        model: Any,
        bound: Filter,
        theta: Array,
        *,
        converged: bool,
        method: str = "maximum likelihood",
        fixed: Collection[str] = (),
        on_bound: Collection[str] | None = None,
        covariance: Callable[[], Array] | None = None,
        notes: Sequence[str] = (),
        maxima: Sequence[Optimum] = (),
    ) -> None:
        self.model = model
        self.converged = bool(converged)
        self.method = method
        self.fixed = tuple(fixed)
        self.bound, self.theta, self._likelihood = bound, theta, bound.likelihood
        self._maxima = maxima
        self._on_bound = on_bound
        self._own_covariance = covariance
        self._covariances: dict[str, Array] = {}
        self._notes = tuple(notes)
        self._origin: Fit | None = None  # after an update, the fit on the first sample
        self._gaps: tuple[str, ...] = ()

    def noting(self, note: str) -> Fit:
        self._notes += (note,)
        return self

    @property
    def params(self) -> pd.Series:
        """The parameters, by name."""
        return pd.Series(self.theta.copy(), self._likelihood.space.labels, name="estimate")

    @property
    def std_errors(self) -> pd.Series:
        """Robust standard errors; zero for a fixed parameter. See :meth:`standard_errors`."""
        return self.standard_errors()

    def standard_errors(self, kind: str = "robust") -> pd.Series:
        """Standard errors of the "robust", "hessian" or "opg" (outer product) kind."""
        variances = np.maximum(self._estimated._covariance(kind).diagonal(), 0.0)
        return pd.Series(
            np.sqrt(variances), self._likelihood.space.labels, name="std_error", copy=False
        )

    def covariance(self, kind: str = "robust") -> pd.DataFrame:
        """The covariance of the estimates, of the same kinds."""
        labels = self._likelihood.space.labels
        return pd.DataFrame(self._estimated._covariance(kind).copy(), labels, labels)

    @property
    def _estimated(self) -> Fit:
        """The fit that the standard errors and the peaks belong to."""
        return self._origin or self

    def _covariance(self, kind: str) -> Array:
        check_choice("kind", kind, KINDS if self._own_covariance is None else KINDS[:1])
        if kind not in self._covariances:
            self._covariances[kind] = (
                estimate_covariance(self._likelihood, self.theta, kind, self.fixed)
                if self._own_covariance is None
                else self._own_covariance()
            )
        return self._covariances[kind]

    @property
    def scores(self) -> pd.DataFrame:
        """The derivative of each day's log density in each parameter."""
        scores = self._likelihood.scores(self.theta)
        return pd.DataFrame(scores, self.bound.returns.index, self._likelihood.space.labels)

    @cached_property
    def on_bound(self) -> tuple[str, ...]:
        """The estimates that lie on a bound or a constraint, where t-tests do not apply."""
        if self._on_bound is not None:
            return tuple(self._on_bound)
        names = self._likelihood.search_space(self.fixed).on_bound(self.theta)
        return tuple(name for name in names if name not in self.fixed)

    @cached_property
    def loglik(self) -> float:
        """The log-likelihood, constants included."""
        return float(self._likelihood.loglik(self.theta))

    @cached_property
    def peaks(self) -> pd.DataFrame:
        """The distinct maxima that were found, best first, as ``loglik`` and the parameters.

        ``model.filter(fit.peaks.iloc[1].drop("loglik"), returns)`` is the model at the second.
        """
        if self._origin is not None:
            return self._origin.peaks
        found = distinct(
            self._likelihood, Optimum(self.theta, self.loglik, self.converged), self._maxima
        )
        columns = ["loglik", *self._likelihood.space.names]
        return pd.DataFrame(
            [[one.loglik, *one.theta] for one in found], columns=columns
        ).rename_axis("peak")

    @property
    def nobs(self) -> int:
        """The number of returns scored."""
        return len(self.bound.returns)

    @property
    def dropped(self) -> int:
        """The number of leading returns left out because they lack their lags."""
        return self.bound.dropped

    @property
    def nparams(self) -> int:
        """The number of parameters that are not fixed."""
        return len(self.theta) - len(self.fixed)

    @property
    def aic(self) -> float:
        """Akaike's criterion, -2 loglik + 2 k."""
        return -2 * self.loglik + 2 * self.nparams

    @property
    def bic(self) -> float:
        """Schwarz's criterion, -2 loglik + k log n."""
        return -2 * self.loglik + self.nparams * math.log(self.nobs)

    @property
    def hqic(self) -> float:
        """Hannan and Quinn's criterion, -2 loglik + 2 k log log n."""
        return -2 * self.loglik + 2 * self.nparams * math.log(math.log(self.nobs))

    @cached_property
    def paths(self) -> pd.DataFrame:
        """The model's daily series, which are ``variance``, ``residuals`` and any components."""
        return pd.DataFrame(self.bound.paths(self.theta), self.bound.returns.index)

    @property
    def variance(self) -> pd.Series:
        """Each day's conditional variance, given the days before it."""
        return self.paths["variance"]

    @property
    def residuals(self) -> pd.Series:
        """Returns less their conditional mean, over their conditional standard deviation."""
        return self.paths["residuals"]

    @property
    def weights(self) -> pd.DataFrame:
        """The long-term component's lag weights, one column a covariate."""
        return self.bound.weights(self.theta)

    @property
    def variance_ratio(self) -> float:
        """The long-term component's share in the variation of log variance, in percent.

        Both are first averaged over the periods of the slowest covariate.
        """
        if "long_term" not in self.paths:
            raise ValueError("A variance ratio needs a long-term component. Pass long_term=.")
        paths, periods = self.paths[["long_term", "variance"]], self.bound.periods
        spread = np.log(paths if periods is None else paths.groupby(periods).mean()).var()
        return float(100 * spread["long_term"] / spread["variance"])

    def forecast(
        self,
        h: int = 1,
        *,
        dates: Any = None,
        covariates: Any = None,
        mean_regressors: Any = None,
        variance_regressors: Any = None,
        **options: Any,
    ) -> pd.Series:
        """Expected variances of each of the next ``h`` returns, given the last observation.

        They are taken to follow the sample's own calendar, unless ``dates`` lists at least ``h``
        coming dates. These decide which of a covariate's periods have ended. A model with variance
        regressors needs their coming values. A forecast that collapses or explodes gives a warning.

        ``covariates`` is a scenario for a MIDAS component: the coming values of its covariates, or
        "simulated" to let a :func:`~volkit.realized_variance` follow the model's own returns.
        ``attrs["notes"]`` says how far the long-term component moves, and where it is held.
        """
        h = check_count("The horizon", h, 1, MAX_HORIZON)
        bound = self.model.facing(
            self.bound, h, dates, covariates, mean_regressors, variance_regressors
        )
        variances = expected_variances(bound, self.theta, h, **options)
        if absurdity := bound.absurdity(self.theta, variances):
            warnings.warn(absurdity, ConvergenceWarning, stacklevel=2)
        return as_forecast(variances, bound.outlook(h))

    @property
    def _spans(self) -> Spans:
        return self.bound.returns.spans

    def update(
        self,
        returns: Any,
        *,
        measures: Any = None,
        covariates: Any = None,
        mean_regressors: Any = None,
        variance_regressors: Any = None,
    ) -> Self:
        """A new fit at the same parameters, carried over new days.

        Its series, likelihood and forecasts are those of ``model.filter`` on the whole history.
        The data may repeat days that the fit has, and need dates if the fit's have them.
        """
        check_portable(self.model)
        data, gaps = joined(
            self.bound.data,
            returns,
            measures=measures,
            covariates=covariates,
            mean_regressors=mean_regressors,
            variance_regressors=variance_regressors,
        )
        fit = carried(self, data, [*self._gaps, *gaps])
        check_carried(self.model, self.bound, fit.bound, self.theta)
        return fit

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, the estimates and the data to one file, for :func:`volkit.load`."""
        from volkit.estimation.storage import fit_record, write

        write(fit_record(self), path)

    def diagnostics(self, lags: int = 10) -> pd.DataFrame:
        """Six tests of the model, each with its ``statistic``, ``pvalue`` and a plain ``reading``.

        ``lags`` is that of the Ljung-Box and ARCH-LM tests.
        """
        from volkit.estimation.diagnostics import diagnose

        return diagnose(self, lags)

    def news_impact(self, shocks: Any = None) -> pd.Series:
        """Tomorrow's variance after a typical day with the given standardised returns."""
        z = np.linspace(-4, 4, 161) if shocks is None else np.array(shocks, float, ndmin=1)
        impact = self.bound.news_impact(self.theta, z)
        return pd.Series(impact, pd.Index(z, name="shock"), name="variance")

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of these results should know."""
        notes = [*self.bound.notes, *self._notes]
        notes += self.bound.remarks(self.theta)
        if len(self._maxima) > self.converged and len(self.peaks) > 1:
            gap = self.peaks["loglik"].iloc[0] - self.peaks["loglik"].iloc[1]
            notes.append(
                f"The likelihood has several maxima: {len(self.peaks)} were found, the second "
                f"{gap:.3g} points lower. The highest can be a degenerate one; see peaks."
            )
        if self.dropped:
            lack = "lacks its lags and is" if self.dropped == 1 else "lack their lags and are"
            notes.append(f"The first {self._spans.count(self.dropped)} {lack} left out.")
        if self.method != GIVEN and self.on_bound:
            notes.append(f"On a bound, where t-tests do not apply: {', '.join(self.on_bound)}.")
        if self.method != GIVEN and not self.converged:
            notes.append("Not converged: these are not reliable estimates.")
        if (added := self.nobs - self._estimated.nobs) and self.method != GIVEN:
            notes.append(
                f"Carried over {self._spans.count(added)} since it was estimated. The estimates "
                "and their standard errors are those of the sample before."
            )
        return (*notes, *self._gaps)

    def summary(self, errors: str = "robust") -> Summary:
        """Estimates with standard errors of the given kind, for a terminal or a notebook."""
        index = self.bound.returns.index
        facts = {
            "Sample": f"{label_text(index[0])} to {label_text(index[-1])}",
            f"{self._spans.unit.capitalize()}s": f"{self.nobs:,}",
            "Log-likelihood": f"{self.loglik:z,.2f}",
            "AIC": f"{self.aic:z,.1f}",
            "BIC": f"{self.bic:z,.1f}",
        }
        if "long_term" in self.paths:
            facts["Variance ratio"] = f"{self.variance_ratio:.1f}%"
        title = f"{self.model!r}, {'at' if self.method == GIVEN else 'by'} {self.method}"
        if self.method == GIVEN:
            return Summary(title, facts, self.params.to_frame("value"), self.notes)

        facts["Converged"] = "yes" if self.converged else "no"
        table = self.params.to_frame()
        table["std. error"] = self.standard_errors(errors).mask(table.index.isin(self.fixed))
        testable = table["std. error"].mask(table.index.isin(self.on_bound))
        table["z"] = table["estimate"] / testable
        table["p-value"] = [math.erfc(abs(z) / math.sqrt(2)) for z in table["z"]]
        marks = dict.fromkeys(self.on_bound, "on bound") | dict.fromkeys(self.fixed, "fixed")
        if marks:
            table[""] = [marks.get(name, "") for name in table.index]
        kind = [f"Standard errors: {_ERROR_NAMES[errors]}."] if not self._own_covariance else []
        return Summary(title, facts, table, [*kind, *self.notes])

    def plot(self, kind: str = "volatility") -> Figure:
        """Draw "volatility" with its components, "weights", "news" impact or "residuals"."""
        from volkit.plots.fit import PLOTS

        check_choice("kind", kind, PLOTS)
        return PLOTS[kind](self)

    def to_dict(self) -> dict[str, Any]:
        """The results as plain Python values. ``model.filter`` accepts its "params"."""
        return {
            "model": repr(self.model),
            "method": self.method,
            "params": self.params.to_dict(),
            "std_errors": self.std_errors.to_dict(),
            "loglik": self.loglik,
            "nobs": self.nobs,
            "converged": self.converged,
            "aic": self.aic,
            "bic": self.bic,
            "dropped": self.dropped,
            "fixed": list(self.fixed),
            "on_bound": list(self.on_bound),
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        state = "" if self.converged or self.method == GIVEN else ", not converged"
        length = self._spans.count(self.nobs)
        return f"<Fit of {self.model!r}: {length}, loglik {self.loglik:,.2f}{state}>"
