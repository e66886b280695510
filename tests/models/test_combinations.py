"""Every dynamics with every error distribution, long-term component and mean."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import pytest

import volkit as vk
from volkit.inputs import Data

PRICES = vk.datasets.load("sp500").iloc[1900:2901]
RETURNS = vk.log_returns(PRICES["close"])
MEASURE = vk.measures.squared_range(PRICES).iloc[1:]
COVARIATE = vk.log_returns(vk.datasets.load("us_macro")["industrial_production"])
DAYS = vk.datasets.load("sp500").index[1901:2920]  # the regressors reach beyond the returns
MONDAY, FRIDAY = (pd.Series(1.0 * (DAYS.day_of_week == day), DAYS, name="day") for day in (0, 4))

GARCH_TYPE = [vk.GARCH, vk.GJR, vk.GTARCH, vk.EGARCH, partial(vk.EGARCH, news="quadratic")]
GARCH_TYPE += [vk.NAGARCH, vk.APARCH, vk.ComponentGARCH, partial(vk.FIGARCH, truncation=50)]
REALIZED = [vk.RealizedGARCH, vk.RealizedEGARCH, partial(vk.FloEGARCH, truncation=50)]
LEVERAGED = [partial(vk.SV, leverage=True), partial(vk.Heston, drift="free")]
LATENT = [vk.SV, *LEVERAGED]
ERRORS = [{"errors": name} for name in ("normal", "t", "skewt", "ged")] + [{"jumps": True}]
LONG_TERMS = [None, vk.MIDAS(6), vk.Spline(1), vk.RealizedMIDAS(8, 5), vk.RealizedHAR()]


def refusal(dynamics, errors, long_term):
    if dynamics in REALIZED:
        return "with jumps z is not observed" if "jumps" in errors else None
    if long_term and long_term.follows_measure:
        return "has no equation"
    mixture = errors.get("errors") not in ("skewt", "ged")
    return "correlation of two normal shocks" if dynamics in LEVERAGED and not mixture else None


def build(dynamics, errors, long_term, rich):
    """A rich model has all the terms of the mean, and regressors in the variance."""
    mean = {"ar": 1, "ma": 1} | ({} if dynamics in LATENT else {"in_mean": True})
    return dynamics(**errors, long_term=long_term, **(mean if rich else {}))


ALL = list(product(GARCH_TYPE + REALIZED + LATENT, ERRORS, LONG_TERMS))
MODELS = [build(*one, rich) for one in ALL if not refusal(*one) for rich in (False, True)]


def bind(model, returns=RETURNS, measure=MEASURE, compiled=False):
    """By default the derivatives come from NumPy, as there are too many kernels to compile."""
    measure = measure if hasattr(model, "measurement_variance") else None
    covariate = COVARIATE if isinstance(model.long_term, vk.MIDAS) else None
    bound = model.bind(Data.of(returns, measure, covariate, *[MONDAY, FRIDAY] * model.ar))
    bound.likelihood.compiled = compiled or not isinstance(model, vk.GarchFamily)
    return bound


def generic_point(likelihood):
    moves = {"theta": -0.2, "skew": -0.15, "mu_z": -0.5, "ar1": 0.2, "ma1": -0.1, "c0": 0.3}
    moves |= {"variance_day": 0.3, "mean_day": -0.1, "lambda1": 0.02, "lambda2": -0.01, "nu": 0.4}
    theta = 0.98 * likelihood.starts()[0] + 0.002
    return theta + [moves.get(name, 0.0) for name in likelihood.space.names]


def check_scores(likelihood, theta):
    steps = 1e-6 * np.eye(len(theta))
    numeric = [(likelihood.loglik(theta + h) - likelihood.loglik(theta - h)) / 2e-6 for h in steps]
    for gradient in (likelihood.gradient(theta), likelihood.scores(theta).sum(axis=0)):
        np.testing.assert_allclose(gradient, numeric, rtol=2e-5, atol=1e-4)


def check_paths_against_forecast(model, bound, theta):
    fit = vk.Fit(model, bound, theta, converged=True)
    variances = fit.predict(6, paths=8000, seed=1).variances
    gap = variances.mean(axis=0) - bound.forecast(theta, 6)
    # Heavy tails make a mean of paths converge slowly, from below.
    assert (np.abs(gap) <= 5 * variances.std(axis=0) / 8000**0.5 + 2e-3 * variances[0, 0]).all()


def check_no_look_ahead(model, bound, theta):
    """The start-up takes the sample's moments, so the later days are reordered and not changed."""
    order = np.r_[:900, 999:899:-1]
    later = (one.iloc[order].set_axis(one.index) for one in (RETURNS, MEASURE))
    ours, other = (one.paths(theta)["variance"] for one in (bound, bind(model, *later)))
    # A mean regressor moves the start-up a little, which is forgotten but for a long memory's.
    np.testing.assert_allclose(other[500:901], ours[500:901], rtol=1e-4 if model.ar else 1e-10)
    assert abs(other[901] / ours[901] - 1) > 1e-3


def check_units(model, bound):
    other = bind(model, RETURNS / 100, MEASURE / 1e4)
    if model.ar or (model.latent and model.jumps):  # a climb is long, so only its start is compared
        ours, theirs = (one.likelihood.loglik(one.likelihood.starts()[0]) for one in (bound, other))
        assert theirs - 1000 * np.log(100) == pytest.approx(ours, abs=1e-6)
        return
    percent, decimal = (model.estimate(one, restarts=0) for one in (bound, other))
    if not percent.converged:  # one climb is quick, but only the default search is promised
        percent, decimal = (model.estimate(one) for one in (bound, other))
    assert percent.converged
    assert abs(decimal.loglik - 1000 * np.log(100) - percent.loglik) <= 0.02
    assert all(one.bound.likelihood.space.contains(one.theta) for one in (percent, decimal))
    np.testing.assert_allclose(1e4 * decimal.variance, percent.variance, rtol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_every_combination_holds_together(model):
    bound = bind(model)
    theta = generic_point(bound.likelihood)
    if not model.latent:  # whose scores are differences themselves
        check_scores(bound.likelihood, theta)
    check_paths_against_forecast(model, bound, theta)
    check_no_look_ahead(model, bound, theta)
    check_units(model, bound)


@pytest.mark.parametrize(
    "model",
    [
        vk.NAGARCH(2, 1, errors="ged", ar=1, ma=1, in_mean=True),
        vk.APARCH(errors="t", long_term=vk.MIDAS(6)),
        vk.ComponentGARCH(jumps=True),
        vk.FIGARCH(truncation=50, errors="skewt", ar=1, in_mean=True),
        vk.RealizedEGARCH(errors="skewt", ar=1, ma=1, long_term=vk.RealizedHAR()),
    ],
    ids=repr,
)
def test_the_compiled_kernels_of_new_parts(model):
    bound = bind(model, compiled=True)
    likelihood, theta = bound.likelihood, generic_point(bound.likelihood)
    check_scores(likelihood, theta)
    check_paths_against_forecast(model, bound, theta)
    if model.long_term is None or model.ar:  # else the curvature of an implied omega is left out
        steps = 1e-6 * np.eye(len(theta))
        numeric = np.array(
            [likelihood.gradient(theta + h) - likelihood.gradient(theta - h) for h in steps]
        )
        scale = np.sqrt(np.abs(np.outer(numeric.diagonal(), numeric.diagonal()))) / 2e-6
        np.testing.assert_allclose(
            likelihood.hessian(theta) / scale, numeric / 2e-6 / scale, atol=2e-3
        )


def test_a_combination_that_is_not_allowed_is_refused_with_its_reason():
    refused = [one for one in ALL if refusal(*one)]
    assert len(refused) == 147
    for one in refused:
        with pytest.raises(ValueError, match=refusal(*one)):
            build(*one, rich=False)
    with pytest.raises(ValueError, match="no density in closed form"):
        vk.APARCH(errors="t", jumps=True)
