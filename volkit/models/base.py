"""What every model shares. A model is an immutable description and holds no data."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any, ClassVar

import numpy as np

from volkit.arguments import check_count
from volkit.estimation.fit import GIVEN, Fit
from volkit.estimation.likelihood import Likelihood
from volkit.estimation.optimise import maximise, scattered_starts
from volkit.exceptions import ConvergenceWarning, DataError
from volkit.inputs import Returns, as_returns
from volkit.kernels.compile import Array

DAYS_PER_PARAMETER = 10


def brief_repr(description: Any) -> str:
    """A dataclass as the call that makes it, without the arguments left at their defaults."""
    changed = [
        f"{field.name}={getattr(description, field.name)!r}"
        for field in fields(description)
        if field.default is MISSING or getattr(description, field.name) != field.default
    ]
    return f"{type(description).__name__}({', '.join(changed)})"


class Model(ABC):
    """Subclasses are ``@dataclass(frozen=True, repr=False)`` and write ``_likelihood``."""

    _fit_class: ClassVar[type[Fit]] = Fit

    @abstractmethod
    def _likelihood(self, returns: Returns, measures: Any, covariates: Any) -> Likelihood:
        """Bind the model to data. It uses nothing dated after the last return."""

    def fit(
        self,
        returns: Any,
        *,
        measures: Any = None,
        covariates: Any = None,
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
            Daily realized variances, for the models that use them.
        covariates : Series, DataFrame, or dict or list of Series, optional
            The drivers of a ``MIDAS`` component, each at its own frequency.
        fixed : dict, optional
            Parameters to hold at given values.
        start : dict or Series, optional
            Values to start from, for some or all of the parameters.
        restarts : int, optional
            How many further starting points to try. By default the model decides.
        """
        likelihood = self._likelihood(as_returns(returns), measures, covariates)
        theta = None
        if start is not None:
            theta = likelihood.starts()[0].copy()
            for i, value in likelihood.space.positions(start).items():
                theta[i] = value
        fit = self._estimate(likelihood, start=theta, fixed=fixed, restarts=restarts)
        if not fit.converged:
            warnings.warn(
                f"{self!r} did not converge: the first-order conditions do not hold. Try "
                "restarts=20, a simpler model or a longer sample, and check for outliers.",
                ConvergenceWarning,
                stacklevel=2,
            )
        return fit

    def filter(
        self, params: Any, returns: Any, *, measures: Any = None, covariates: Any = None
    ) -> Fit:
        """The variances, likelihood and forecasts at given parameters, with no estimation."""
        likelihood = self._likelihood(as_returns(returns, minimum=2), measures, covariates)
        theta = likelihood.space.vector(params)
        fit = self._fit_class(self, likelihood, theta, converged=False, method=GIVEN)
        if not np.isfinite(fit.loglik):
            raise ValueError(
                "At these parameters the variance is not positive and finite on every day. "
                "Check that they are in the same units as the data."
            )
        return fit

    def _estimate(
        self,
        likelihood: Likelihood,
        *,
        start: Array | None = None,
        fixed: Mapping[str, float] | None = None,
        restarts: int | None = None,
    ) -> Fit:
        """Maximise, with no warning. A warm ``start`` that converges is the only one tried."""
        held = () if fixed is None else tuple(fixed.keys())
        needed = DAYS_PER_PARAMETER * (len(likelihood.space) - len(held))
        if len(likelihood.returns) < needed:
            raise DataError(
                f"The series is too short: {self!r} needs at least {needed} usable days, and has "
                f"{len(likelihood.returns)}. Pass a longer sample, or simplify the model."
            )
        if restarts is not None:
            check_count("restarts", restarts, 0, 10_000)
            points = likelihood.starts() + likelihood.spare_starts(None)
            points = points if start is None else [start, *points]
            points += scattered_starts(likelihood, points[0], max(restarts + 1 - len(points), 0))
            best = maximise(likelihood, points[: restarts + 1], fixed, spare=restarts > 0)
        elif start is None:
            best = maximise(likelihood, None, fixed)
        else:
            best = maximise(likelihood, [start], fixed, spare=False)
            if not best.converged:
                best = maximise(likelihood, [best.theta, *likelihood.starts()], fixed)
        if not best.loglik > -np.inf:
            raise DataError(
                f"The likelihood of {self!r} is not finite at any starting point. Check the data "
                "for extreme values, and any fixed parameters for their units."
            )
        return self._fit_class(self, likelihood, best.theta, converged=best.converged, fixed=held)

    def __repr__(self) -> str:
        return brief_repr(self)
