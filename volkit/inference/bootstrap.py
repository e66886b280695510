r"""The parametric bootstrap: simulate from a fitted model, and estimate again.

A likelihood ratio is not chi-squared when a parameter exists only under the alternative,
as MIDAS weights do. Its p-value is then the rank of the observed ratio among :math:`B` ratios
from samples simulated under the null:

.. math:: p = \big(1 + \#\{LR_b \ge LR\}\big) / (B + 1).
"""

import inspect
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from volkit.arguments import MAX_DAYS, MAX_DRAWS, check_choice, check_count
from volkit.estimation.fit import GIVEN, Fit
from volkit.exceptions import ConvergenceWarning, DataError
from volkit.inference.monte_carlo import pvalue
from volkit.inference.result import TestResult
from volkit.inputs import MINIMUM_DAYS, REGRESSORS, Data, Returns
from volkit.models.midas import MIDAS
from volkit.models.parts.spline import Spline
from volkit.replication import Replications, Seed, replicate

__all__ = ["estimates", "likelihood_ratio_test"]

_Sample = tuple[Returns, Any]
_BURN_IN = 1000
_SLACK = 1e-4  # in a log-likelihood: what two searches for the same maximum may differ by


def estimates(
    fit: Fit,
    *,
    replications: int = 999,
    days: int | None = None,
    shocks: str = "model",
    covariates: Any = None,
    seed: Seed = 0,
    workers: int | None = None,
    client: Any = None,
    **fit_options: Any,
) -> Replications:
    """The distribution of a model's estimates, if the fitted model is true.

    Parameters
    ----------
    fit : Fit
        Parameters that it held fixed stay fixed.
    replications : int
    days : int, optional
        The length of each sample; by default that of the data.
    shocks : {"model", "resample"}
        Draw errors from the model's distribution, or from the fit's residuals, a day at a time.
    covariates : optional
        Those of the fit, for a ``MIDAS`` component. Every sample keeps their path.
    seed, workers, client
        As for :func:`volkit.replicate`.
    **fit_options
        Keywords for the model's ``fit``, such as ``method=``. With ``restarts=0`` each sample
        gets one climb from the fitted parameters, which is quicker and keeps to their maximum.

    Returns
    -------
    Replications
        ``results`` has one row a sample and one column a parameter, so ``results.std()``
        are the bootstrap's standard errors. A fit that does not converge is a failure.

    Examples
    --------
    >>> import volkit as vk
    >>> fit = vk.GARCH().fit(vk.log_returns(vk.datasets.load("sp500")["close"]))
    >>> draws = vk.inference.bootstrap.estimates(fit, replications=99).results
    >>> float(draws["beta"].std().round(2))
    0.01
    """
    _check_fit("fit", fit)
    draw = _sampler(fit, days, shocks, covariates)

    def replication(rng: np.random.Generator) -> pd.Series:
        again = _refit(fit, draw(rng), covariates, start=fit.theta, **fit_options)
        if not again.converged:
            raise DataError("The fit did not converge.")
        return again.params

    count = check_count("replications", replications, 2, MAX_DRAWS)
    return replicate(replication, count, seed=seed, workers=workers, client=client)


def likelihood_ratio_test(
    null: Fit,
    alternative: Fit,
    *,
    replications: int = 999,
    restarts: int | None = None,
    shocks: str | None = None,
    covariates: Any = None,
    seed: Seed = 0,
    workers: int | None = None,
    client: Any = None,
) -> TestResult:
    """Test a model against a larger one, with critical values simulated under the smaller.

    Parameters
    ----------
    null, alternative : Fit
        Maximum-likelihood fits to the same days.
    replications : int
    restarts : int, optional
        Further, perturbed starting points for the alternative on each sample; by default the
        model decides. Under the null its likelihood is flat and has several peaks, and
        missing the highest makes the test reject too often.
    shocks : {"model", "resample"}, optional
        As for :func:`estimates`. By default a GARCH-type or realized model with normal errors has
        its residuals resampled: normal draws reject far too often if the tails are heavier.
    covariates, seed, workers, client
        As for :func:`estimates`.

    Returns
    -------
    TestResult
        ``details`` has the ``simulated`` ratios, the 5% ``critical_value``, and the numbers
        of samples that ``failed`` (left out) and on which a fit was ``unconverged`` (kept).

    Examples
    --------
    >>> import volkit as vk
    >>> returns = vk.log_returns(vk.datasets.load("sp500")["close"])
    >>> fits = vk.GARCH().fit(returns), vk.GJR().fit(returns)
    >>> vk.inference.bootstrap.likelihood_ratio_test(*fits, replications=99).pvalue
    0.01
    """
    observed = _observed_ratio(null, alternative)
    if restarts is not None:
        check_count("restarts", restarts, 0, 10_000)
    own, others = (covariates if _is_driven(fit) else None for fit in (null, alternative))
    if covariates is not None and own is None and others is None:
        raise ValueError("Neither model has a MIDAS component, so neither takes covariates.")
    if shocks is None:
        model = null.model
        normal = getattr(model, "errors", "normal") == "normal" and not getattr(
            model, "jumps", False
        )
        shocks = "resample" if normal and _takes_shocks(null) else "model"
    draw = _sampler(null, None, shocks, own)
    _check_covariates(alternative, others)

    def replication(rng: np.random.Generator) -> dict[str, float]:
        sample = draw(rng)
        small = _refit(null, sample, own, start=null.theta)
        large = _refit(alternative, sample, others, restarts=restarts)
        if large.nobs != small.nobs:
            raise DataError("The two models score different days. Fit both to the same returns.")
        if large.loglik < small.loglik - _SLACK:  # a lower peak: climb from the null's instead
            shared = large.params.index.intersection(small.params.index)
            start = small.params[shared].combine_first(large.params)[large.params.index]
            again = _refit(alternative, sample, others, start=start.to_numpy(copy=True))
            large = max(large, again, key=lambda fit: fit.loglik)
        ratio = 2 * (large.loglik - small.loglik)
        return {"ratio": ratio, "unconverged": not (small.converged and large.converged)}

    count = check_count("replications", replications, 19, MAX_DRAWS)
    study = replicate(replication, count, seed=seed, workers=workers, client=client)
    simulated = study.results["ratio"].to_numpy()
    details = {
        "simulated": simulated,
        "critical_value": float(np.quantile(simulated, 0.95, method="weibull")),
        "failed": len(study.failures),
        "unconverged": int(study.results["unconverged"].sum()),
    }
    return TestResult(
        "Bootstrapped likelihood-ratio test",
        f"{null.model!r} fits as well as {alternative.model!r}",
        observed,
        pvalue(observed, simulated),
        nobs=null.nobs,
        details=details,
    )


def _check_fit(name: str, fit: Fit) -> None:
    if not isinstance(fit, Fit):
        raise ValueError(f"{name} must be what a model's fit returns, not {fit!r}.")
    if not fit.converged and fit.method != GIVEN:
        message = f"The fit of {fit.model!r} did not converge, and the bootstrap rests on it."
        warnings.warn(message, ConvergenceWarning, stacklevel=3)


def _observed_ratio(null: Fit, alternative: Fit) -> float:
    for name, fit in (("null", null), ("alternative", alternative)):
        _check_fit(name, fit)
        if fit.method not in ("maximum likelihood", "least squares"):
            raise ValueError(f"The {name} must maximise its likelihood; it is by {fit.method}.")
    small, large = null.bound, alternative.bound
    if small.target != large.target or not np.array_equal(
        small.returns.values, large.returns.values
    ):
        raise DataError(
            f"The fits score different data: {null.nobs:,} days of {small.target}, and "
            f"{alternative.nobs:,} of {large.target}. Fit both to the same days and measures."
        )
    if alternative.nparams <= null.nparams:
        raise ValueError("Pass the smaller model first: the alternative needs more parameters.")
    return 2 * (alternative.loglik - null.loglik)


def _is_driven(fit: Fit) -> bool:
    return isinstance(getattr(fit.model, "long_term", None), MIDAS)


def _check_covariates(fit: Fit, covariates: Any) -> None:
    if _is_driven(fit) and covariates is None:
        raise ValueError(f"{fit.model!r} needs its covariates again. Pass covariates=.")


def _refit(fit: Fit, sample: _Sample, covariates: Any, **options: Any) -> Fit:
    """Estimate ``fit``'s model on a sample, holding fixed what it held."""
    if fit.fixed:
        options = {"fixed": fit.params[list(fit.fixed)].to_dict(), **options}
    own = fit.bound.data
    data = Data.around(sample[0], sample[1], covariates)
    data = replace(data, **{name: getattr(own, name) for name in REGRESSORS})
    return fit.model.estimate(fit.model.bind(data), **options)


def _sampler(
    fit: Fit, days: int | None, shocks: str, covariates: Any
) -> Callable[[np.random.Generator], _Sample]:
    """A function that draws returns, and any measures, from the fitted model."""
    check_choice("shocks", shocks, ("model", "resample"))
    _check_covariates(fit, covariates)
    model, params, scored = fit.model, fit.params.to_dict(), fit.bound.returns
    regressors = {name: one for name in REGRESSORS if (one := getattr(fit.bound.data, name))}
    if _is_driven(fit) and (scored.spans.frequency != "daily" or regressors):
        raise ValueError(
            "A MIDAS model is simulated on weekdays, so its bootstrap needs daily returns and no "
            "regressors."
        )
    if regressors and days is not None:
        raise ValueError("The regressors belong to the data's own days. Leave out days=.")
    # A MIDAS simulation begins where its lags are complete, so it loses no leading days.
    lost = 0 if _is_driven(fit) else fit.dropped
    n = fit.nobs + lost if days is None else check_count("days", days, MINIMUM_DAYS, MAX_DAYS)
    pool = _residual_pool(fit) if shocks == "resample" else None
    # Given shocks start from the steady state, which real samples do not: burn some in, unless
    # the long-term component ties each day to its place in time.
    timed = isinstance(getattr(model, "long_term", None), MIDAS | Spline)
    extra = 0 if pool is None or timed or regressors else _BURN_IN
    several = getattr(fit.bound, "measures", ())
    fixed_inputs = {} if covariates is None else {"covariates": covariates}
    for name, one in regressors.items():
        fixed_inputs[name] = dict(zip(one.names, one.on(scored), strict=True))

    def draw(rng: np.random.Generator) -> _Sample:
        drawn = {} if pool is None else {"shocks": pool[rng.integers(len(pool), size=extra + n)]}
        frame = model.simulate(params, extra + n, seed=rng, **drawn, **fixed_inputs).iloc[extra:]
        values = frame["returns"].to_numpy(copy=True)
        if days is None and not _is_driven(fit):  # the data's own days, for another's covariates
            returns = Returns(values, scored.whole_index, scored.offset - lost)
        else:
            returns = Returns(values, frame.index)
        measures = {}
        for name in frame.columns.intersection(["measure", *several], sort=False):
            measures[name] = np.ones(len(returns.whole_index))
            measures[name][returns.offset : returns.offset + n] = frame[name].to_numpy()
        return returns, measures or None

    return draw


def _takes_shocks(fit: Fit) -> bool:
    return not fit.model.latent and "shocks" in inspect.signature(fit.model.simulate).parameters


def _residual_pool(fit: Fit) -> Any:
    """Residuals with the mean and variance that the model gives its errors."""
    if not _takes_shocks(fit):
        raise ValueError(f'{fit.model!r} has no residuals to resample. Use shocks="model".')
    own = getattr(fit.bound, "shocks", None)
    pool = fit.residuals.to_numpy() if own is None else own(fit.theta)
    pool = pool - pool.mean(axis=0)
    standardised = pool if pool.ndim == 1 else pool[:, 0]
    standardised /= standardised.std()
    return pool
