"""The options that describe a model and its data, as ``fit`` and ``risk`` share them."""

import inspect
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from volkit.arguments import check_choice
from volkit.cli import options as shared
from volkit.cli.models import CLASSES, LONG_TERMS, NEEDS_MEASURE, Name, assignments, one_or_all

_INNER = "long_term."
_OF_DATA = "measure", "covariate", "transform", "fill_gaps", "mean_regressor", "variance_regressor"
_NOT_TEXT = ("measures", "covariates", "mean_regressors", "variance_regressors", "start", "priors")


@dataclass(frozen=True)
class Recipe:
    model: shared.Model = None
    errors: shared.Errors = None
    mean: shared.Mean = None
    ar: shared.Ar = None
    ma: shared.Ma = None
    order: shared.Order = None
    jumps: shared.Jumps = False
    leverage: shared.Leverage = False
    measure: shared.Measures = None
    covariate: shared.Covariates = None
    transform: shared.Transforms = None
    fill_gaps: shared.FillGaps = False
    mean_regressor: shared.MeanRegressors = None
    variance_regressor: shared.VarianceRegressors = None
    long_term: shared.LongTerm = None
    lags: shared.Lags = None
    weights: shared.Weights = None
    publication_lag: shared.PublicationLags = None
    settings: shared.Settings = None
    fix: shared.Fix = None
    method: shared.Method = None

    def __post_init__(self) -> None:
        if (self.transform or self.fill_gaps) and not self.covariate:
            raise ValueError("--transform and --fill-gaps need a --covariate.")

    @property
    def model_options(self) -> list[str]:
        """The given flags that describe the model."""
        given = [name for name, value in vars(self).items() if value and name not in _OF_DATA]
        return [f"--{name.replace('_', '-').replace('settings', 'set')}" for name in given]

    def paths(self, file: Path) -> list[Path]:
        regressors = self.mean_regressor, self.variance_regressor
        return shared.input_paths(file, self.measure, self.covariate, *regressors)

    def build(self, default: str, estimator: str, **more: Any) -> tuple[Any, dict[str, Any]]:
        """The model, and the keywords of its ``estimator``."""
        name = Name.parse(self.model or default)
        own: dict[str, Any] = {key: getattr(self, key) for key in ("errors", "mean", "ar", "ma")}
        own |= {"jumps": self.jumps or None, "leverage": self.leverage or None}
        inner = {k: one_or_all(getattr(self, k)) for k in ("lags", "weights", "publication_lag")}
        if name.family == "har" and not self.long_term:
            own |= {"lags": inner.pop("lags"), "covariate_lags": 1 if self.covariate else None}
        else:
            name = _with_long_term(name, self.long_term, bool(self.covariate))
        if self.measure and not name.needs_measure:
            raise ValueError(
                f"{name.family} takes no --measure. Try --model realized-egarch or har."
            )
        extra = assignments("--set", self.settings)
        closed_form = name.family == "sv" and name.long_term is None and (self.method or self.order)
        if closed_form and estimator == "fit":
            extra = {"lags": inner.pop("lags")} | extra  # J
        inner |= {k[len(_INNER) :]: extra.pop(k) for k in list(extra) if k.startswith(_INNER)}
        own |= _orders(name, self.order) | {
            k: extra.pop(k) for k in list(extra) if k in name.options
        }
        model = name.build(own, inner)
        keywords = {"method": self.method, "fixed": _fixed(self.fix), **extra}
        more = {key: value for key, value in more.items() if value is not None}
        return model, _accepted(model, estimator, keywords | more)

    def data(self, model: Any, sources: Any, returns: Any) -> tuple[Any, dict[str, Any]]:
        """The returns that can be used, and all else that the model is to be given."""
        tables = {}
        if self.covariate:
            choices = self.covariate, self.transform, self.fill_gaps
            tables["covariates"] = sources.covariates(*choices, returns)
        if self.measure or type(model).__name__ in map(CLASSES.get, NEEDS_MEASURE):
            returns, tables["measures"] = sources.with_measures(self.measure, returns)
        for part, named in ("mean", self.mean_regressor), ("variance", self.variance_regressor):
            if named:
                tables[f"{part}_regressors"] = sources.regressors(named, part, returns)
        return returns, tables

    def estimate(self, estimator: Any, returns: Any, keywords: Mapping[str, Any]) -> Any:
        try:
            return estimator(returns, **keywords)
        except TypeError as error:
            if not (self.settings or self.fix or self.lags or self.mean_regressor):
                raise
            raise ValueError(
                f"{estimator.__self__!r} cannot take these options: {error}."
            ) from None


def _with_long_term(name: Name, long_term: str | None, has_covariate: bool) -> Name:
    long_term = long_term or name.long_term or ("midas" if has_covariate else None)
    if long_term is not None:
        check_choice("--long-term", long_term, LONG_TERMS)
    if long_term == "midas" and not has_covariate:
        raise ValueError("MIDAS needs a covariate: --covariate FILE, or --covariate realized.")
    if has_covariate and long_term != "midas":
        raise ValueError(f"The component {long_term} takes no --covariate.")
    return replace(name, long_term=long_term)


def _orders(name: Name, order: str | None) -> dict[str, int]:
    if order is None:
        return {}
    keys = ("order",) if name.family == "sv" else ("p", "q")
    parts = [part.strip() for part in order.split(",")]
    if len(parts) > len(keys) or not all(part.isdecimal() for part in parts):
        raise ValueError(f"--order must be like {'2,1'[: 2 * len(keys) - 1]}, not {order!r}.")
    return dict(zip(keys, map(int, parts), strict=False))


def _fixed(texts: list[str] | None) -> dict[str, float] | None:
    values = assignments("--fix", texts)
    for key, value in values.items():
        if not isinstance(value, int | float) or not math.isfinite(value):
            raise ValueError(f"--fix {key} needs a number, not {value!r}.")
    return values or None


def _accepted(model: Any, estimator: str, keywords: dict[str, Any]) -> dict[str, Any]:
    """The keywords that were given, once it is sure that the estimator takes them all."""
    family = type(model).__name__
    if not hasattr(model, estimator):
        raise ValueError(f"{family} has no sampler. Leave out --mcmc.")
    given = {key: value for key, value in keywords.items() if value is not None}
    parameters = inspect.signature(getattr(model, estimator)).parameters
    known = [key for key, one in parameters.items() if one.kind is one.KEYWORD_ONLY]
    known = [key for key in known if key not in _NOT_TEXT]
    if any(one.kind is one.VAR_KEYWORD for one in parameters.values()):
        known += [key for key in given if key not in _NOT_TEXT]  # the estimator will judge them
    if "draws" in given and estimator == "fit":
        raise ValueError("--draws needs --mcmc.")
    if unknown := [key for key in given if key not in known]:
        raise ValueError(
            f"{family}.{estimator} has no option {unknown[0]!r}. It has {', '.join(known)}, and "
            f"the model has {', '.join(vars(model))}."
        )
    return given
