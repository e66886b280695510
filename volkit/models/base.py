"""What every model shares. A model is an immutable description and holds no data."""

import itertools
import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from volkit.arguments import check_count
from volkit.estimation.filtering import Filter
from volkit.estimation.fit import GIVEN, Fit
from volkit.estimation.search import Search
from volkit.exceptions import ConvergenceWarning, DataError, DataWarning
from volkit.inputs import Data
from volkit.inputs.data import Outlook
from volkit.kernels.compile import Array
from volkit.models.description import Description
from volkit.replication.parallel import inside_task

DAYS_PER_PARAMETER = 10
_REMEDIES = {
    "measures": "does not use measures. Leave them out, use RealizedEGARCH, or pass them as "
    "covariates of a MIDAS component",
    "covariates": "has no long-term component for the covariates to drive. Add "
    "long_term=MIDAS(lags), or leave them out",
    "mean_regressors": "has no regressors in its mean. Regress the returns on them first, and fit "
    "the residuals",
    "variance_regressors": "has no long-term variance for the regressors to scale. Leave them out",
}
_fits_begun = itertools.count()


class Model(Description, ABC):
    """Subclasses are ``@dataclass(frozen=True, repr=False)`` and write ``_bind``."""

    latent: ClassVar[bool] = False
    """Whether the variance has shocks of its own, so that the returns' errors are not observed."""
    _fit_class: ClassVar[type[Fit]] = Fit
    _takes: ClassVar[tuple[str, ...]] = ()
    """The data that it uses, besides returns and any covariates of its long-term component."""

    @abstractmethod
    def _bind(self, data: Data) -> Filter: ...

    @property
    def _component(self) -> Any:
        return getattr(self, "long_term", None)

    def _checked(self, data: Data) -> Data:
        driven = self._component is not None and self._component.takes_covariates
        for name, remedy in _REMEDIES.items():
            taken = name in self._takes or (driven and name == "covariates")
            if getattr(data, name) is not None and not taken:
                raise ValueError(f"{self!r} {remedy}.")
        return data

    def bind(self, data: Data) -> Filter:
        """The model on these data. It uses nothing that is unknown at the last return."""
        bound = self._bind(self._checked(data))
        bound.data = data
        return bound

    def facing(
        self,
        bound: Filter,
        horizon: int,
        dates: Any = None,
        covariates: Any = None,
        mean_regressors: Any = None,
        variance_regressors: Any = None,
    ) -> Filter:
        """``bound``, knowing whatever is given of the coming dates, covariates and regressors."""
        data = bound.data.followed_by(
            dates, mean_regressors=mean_regressors, variance_regressors=variance_regressors
        )
        spans = data.returns.spans
        if dates is not None and (spans.given is None or len(spans.given) < horizon):
            raise ValueError(
                f"dates must list a date for each of the {spans.count(horizon)} ahead."
            )
        component = self._component
        if covariates is not None and not (component and component.takes_covariates):
            raise ValueError(
                f"covariates= is a scenario for a MIDAS component, and {self!r} has none. "
                "Leave it out."
            )
        if covariates is not None or (component and component.looks_ahead and horizon > 1):
            data = replace(data, outlook=Outlook(horizon, covariates))
        return bound if data is bound.data else self.rebind(bound, data)

    def rebind(self, bound: Filter, data: Data) -> Filter:
        """The filter of a fit, on other data. That fit has given their warnings."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)
            return self.bind(data)

    def fit(
        self,
        returns: Any,
        *,
        measures: Any = None,
        covariates: Any = None,
        mean_regressors: Any = None,
        variance_regressors: Any = None,
        fixed: Mapping[str, float] | None = None,
        start: Any = None,
        restarts: int | None = None,
    ) -> Fit:
        """Estimate the model by maximum likelihood.

        Parameters
        ----------
        returns : Series or array
            In any units. Results come back in the same ones.
        measures : Series or DataFrame, optional
            Realized variances over the returns' own spans, for the models that use them.
        covariates : Series, DataFrame, or dict or list of Series, optional
            Those of a ``MIDAS`` component, each at its own frequency.
        mean_regressors, variance_regressors : Series, DataFrame or array, optional
            Values known before their day, such as a weekday or an announcement. They are not
            lagged. Variance regressors enter the log of the long-term component. The parameters
            are ``mean_<column>`` and ``variance_<column>``. Rows after the last return serve the
            forecasts.
        fixed : dict, optional
            Parameters to hold at given values.
        start : dict or Series, optional
            Values to start from, for some or all of the parameters. The fit ends at the maximum
            above them, and its notes say if there is a higher one.
        restarts : int, optional
            How many random starting points to add to the widest search. With 0 there is one
            climb only. By default the search is as wide as the model and the data call for.
        """
        data = Data.of(returns, measures, covariates, mean_regressors, variance_regressors)
        model = self if start is None else self._settled(start)
        bound, theta = model.bind(data), None
        likelihood = bound.likelihood
        # No digit may depend on the number of workers, so only a user's own first fit is hurried.
        if not next(_fits_begun) and not inside_task():
            likelihood.spare_compiler()
        if start is not None:
            theta = likelihood.starts()[0].copy()
            for i, value in likelihood.space.positions(start).items():
                theta[i] = value
        fit = model.estimate(bound, start=theta, fixed=fixed, restarts=restarts)
        if start is not None and restarts is None:  # a start is how a user chooses among peaks
            nearest = model.estimate(bound, start=theta, fixed=fixed, restarts=0)
            if nearest.converged and (gap := fit.loglik - nearest.loglik) > 0.01:
                fit = nearest.noting(
                    f"The likelihood has several maxima. This is the one above the given start; "
                    f"without it the fit ends {gap:.3g} points higher."
                )
        if not fit.converged:
            warnings.warn(
                f"{self!r} did not converge: the first-order conditions do not hold. Try "
                "restarts=20, a simpler model or a longer sample, and check for outliers.",
                ConvergenceWarning,
                stacklevel=2,
            )
        return fit

    def filter(
        self,
        params: Any,
        returns: Any,
        *,
        measures: Any = None,
        covariates: Any = None,
        mean_regressors: Any = None,
        variance_regressors: Any = None,
    ) -> Fit:
        """The variances, likelihood and forecasts at given parameters, with no estimation."""
        model, regressors = self._settled(params), (mean_regressors, variance_regressors)
        bound = model.bind(Data.of(returns, measures, covariates, *regressors, minimum=2))
        theta = bound.likelihood.space.vector(params)
        fit = self._fit_class(model, bound, theta, converged=False, method=GIVEN)
        if not np.isfinite(fit.loglik):
            raise ValueError(
                "At these parameters the variance is not positive and finite on every day. "
                "Check that they are in the same units as the data."
            )
        return fit

    def estimate(
        self,
        bound: Filter,
        *,
        start: Array | None = None,
        fixed: Mapping[str, float] | None = None,
        restarts: int | None = None,
    ) -> Fit:
        """Maximise, with no warning. A ``start`` saves time, and never costs likelihood."""
        likelihood, held = bound.likelihood, () if fixed is None else tuple(fixed.keys())
        spare = len(bound.returns) // DAYS_PER_PARAMETER - (len(likelihood.space) - len(held))
        if self._component is not None and (choices := self._component.choices(spare)):
            return self._best_by_bic(choices, bound, fixed=fixed, restarts=restarts)
        if spare < 0:
            needed = DAYS_PER_PARAMETER * (len(likelihood.space) - len(held))
            raise DataError(
                f"The series is too short: {self!r} needs at least {needed} usable "
                f"{bound.returns.spans.unit}s, and has {len(bound.returns)}. Pass a longer sample, "
                "or simplify the model."
            )
        if restarts is not None:
            check_count("restarts", restarts, 0, 10_000)
        search = Search(likelihood, fixed).run(start, restarts)
        if not search.best.loglik > -np.inf:
            raise DataError(
                f"The likelihood of {self!r} is not finite at any starting point. Check the data "
                "for extreme values, and any fixed parameters for their units."
            )
        (theta, loglik, converged), notes = search.best, []
        if search.passed_over > loglik + 0.01:
            notes.append(
                f"The likelihood is {search.passed_over - loglik:.3g} points higher or more at "
                "degenerate parameters, whose variance is unstable or flips from day to day. Those "
                "are passed over."
            )
        return self._fit_class(
            self, bound, theta, converged=converged, fixed=held, notes=notes, maxima=search.maxima
        )

    def _best_by_bic(self, components: Sequence[Any], bound: Filter, **options: Any) -> Fit:
        fits = []
        for component in components:
            model = replace(self, long_term=component)  # type: ignore[type-var]
            candidate = model.bind(bound.data)
            candidate.likelihood.compiled = bound.likelihood.compiled
            fits.append(model.estimate(candidate, **options))
        return min(fits, key=lambda fit: (not fit.converged, fit.bic))

    def _chosen(self, data: Data) -> tuple[Self, Filter]:
        """This model on the data, after any choice by BIC."""
        bound = self.bind(data)
        if self._component is None or not self._component.choices(0):
            return self, bound
        fit = self.estimate(bound)
        return fit.model, fit.bound

    def _settled(self, params: Any) -> Self:
        """This model, with whatever BIC was to choose read off the names in ``params``."""
        if self._component is None or not isinstance(params, Mapping | pd.Series):
            return self
        component = self._component.settled(params)
        return self if component is self._component else replace(self, long_term=component)  # type: ignore[type-var]
