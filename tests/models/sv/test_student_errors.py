import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import volkit as vk

MODEL = vk.SV(leverage=True, errors="t")
TRUTH = {"mu": 0.05, "m": 0.2, "phi": 0.95, "sigma": 0.25, "rho": -0.6, "nu": 6.0}


def dense_filter(r, mu, m, phi, sigma, rho, nu):
    """Full transition matrices on an even grid, summed over the scale's inverse gamma prior.

    It returns the log-likelihood, each day's E v, and tomorrow's variances with their weights.
    """
    sd = sigma / np.sqrt(1 - phi**2)
    x = np.arange(-7 * sd, 7 * sd, 0.7 * sigma * np.sqrt(1 - rho**2))
    scales = np.exp(np.arange(-7, 14, 0.15))
    prior = 0.15 * scales * stats.invgamma.pdf(scales, nu / 2, scale=(nu - 2) / 2)
    p, v, loglik, means = special.softmax(-((x / sd) ** 2) / 2), np.exp(m + x), 0.0, []
    eta = (x - phi * x[:, None]) / sigma
    for value in r:
        means.append(p @ v)
        volatility = np.sqrt(np.outer(scales, v))
        z = (value - mu) / volatility
        joint = prior[:, None] * p * stats.norm.pdf(z) / volatility
        loglik += np.log(joint.sum())
        s, i = np.nonzero(joint > 1e-12 * joint.sum())
        p = joint[s, i] @ np.exp(-((eta[i] - rho * z[s, i, None]) ** 2) / (2 * (1 - rho**2)))
        p /= p.sum()
    return loglik, np.array(means), v, p


@settings(max_examples=8)
@given(st.floats(-0.5, 0.95), st.floats(0.1, 0.6), st.floats(-0.9, 0.9), st.floats(2.2, 30))
def test_filter_agrees_with_a_dense_one_through_a_crash(phi, sigma, rho, nu):
    params = TRUTH | {"phi": phi, "sigma": sigma, "rho": rho, "nu": nu}
    r = MODEL.simulate(params, 15, seed=0)["returns"].to_numpy(copy=True)
    r[7] = -12
    fit, (loglik, means, v, p) = MODEL.filter(params, r), dense_filter(r, **params)
    assert fit.loglik == pytest.approx(loglik, abs=1e-3)
    np.testing.assert_allclose([*fit.variance, *fit.forecast(1)], [*means, p @ v], rtol=1e-3)


def test_risk_and_forecasts_agree_with_simulated_futures():
    r = MODEL.simulate(TRUTH, 30, seed=1)["returns"]
    fit, (_, _, v, p) = MODEL.filter(TRUTH, r), dense_filter(r, **TRUTH)
    rng, n = np.random.default_rng(0), 1_000_000
    v = rng.choice(v, n, p=p)
    tomorrow = 0.05 + np.sqrt(v * 4 / 6) * rng.standard_t(6, n)
    quantiles = np.quantile(tomorrow, [0.01, 0.05])
    expected = [(-q, -tomorrow[tomorrow < q].mean()) for q in quantiles]
    np.testing.assert_allclose(vk.evaluation.value_at_risk(fit), expected, rtol=0.015)
    x = np.log(v[:200_000]) - 0.2
    for forecast in fit.forecast(10):
        assert forecast == pytest.approx(np.exp(0.2 + x).mean(), rel=0.01)
        x = rng.normal(0.95 * x, 0.25)


def test_simulated_errors_are_t_and_the_shocks_to_the_variance_normal():
    days = MODEL.simulate(TRUTH, 100_000, seed=0)
    x = np.log(days["variance"].to_numpy()) - 0.2
    eps = ((days["returns"] - 0.05) / days["variance"] ** 0.5).to_numpy()[:-1]
    eta = (x[1:] - 0.95 * x[:-1]) / 0.25
    assert stats.kstest(eps, stats.t(6, scale=np.sqrt(4 / 6)).cdf).pvalue > 0.01
    assert stats.kstest(eta, "norm").pvalue > 0.01
    mean_scale = np.sqrt(2) * special.gamma(2.5) / special.gamma(3)
    assert np.mean(eps * eta) == pytest.approx(-0.6 * mean_scale, abs=0.015)


def test_maximum_likelihood_recovers_the_truth_in_any_units():
    r = MODEL.simulate(TRUTH, 2000, seed=2)["returns"]
    fit, decimal = MODEL.fit(r), MODEL.fit(r / 100)
    assert fit.converged and fit.std_errors["nu"] < 2
    assert ((fit.params - pd.Series(TRUTH)).abs() < 3.5 * fit.std_errors).all()
    np.testing.assert_allclose(fit.standard_errors("hessian"), fit.standard_errors("opg"), rtol=0.3)
    np.testing.assert_allclose(decimal.params.iloc[2:], fit.params.iloc[2:], rtol=1e-3)
    risks = [vk.evaluation.value_at_risk(one) for one in (fit, decimal)]
    np.testing.assert_allclose(risks[0], 100 * risks[1], rtol=1e-3)


def test_thin_tails_send_nu_to_its_bound_and_give_the_normal_fit():
    days = vk.SV().simulate({"mu": 0, "m": 0, "phi": 0.95, "sigma": 0.25}, 1000, seed=3)
    r = np.sqrt(days["variance"]) * np.random.default_rng(3).uniform(-1.7, 1.7, 1000)
    fit, normal = vk.SV(errors="t").fit(r), vk.SV().fit(r)
    assert fit.converged and fit.on_bound == ("nu",)
    np.testing.assert_allclose(fit.forecast(5), normal.forecast(5), rtol=0.01)


@pytest.mark.filterwarnings("ignore::volkit.ConvergenceWarning")
def test_midas_is_recovered_by_likelihood_and_by_sampling():
    model = vk.SV(mean="zero", errors="t", long_term=vk.MIDAS(6, period=22))
    x = np.random.default_rng(7).normal(0, 2, 76)
    truth = {"m": 0.1, "theta": 0.5, "w2": 4.0, "phi": 0.9, "sigma": 0.2, "nu": 5.0}
    days = model.simulate(truth, 1500, seed=7, covariates=x)
    posterior = model.sample(days["returns"], covariates=x, draws=600, chains=1, seed=0)
    fit, intervals = model.fit(days["returns"], covariates=x), posterior.interval()
    for name in ("theta", "nu"):
        assert abs(fit.params[name] - truth[name]) < 3 * fit.std_errors[name] < truth[name]
        assert 0 < intervals["lower"][name] < truth[name] < intervals["upper"][name]
    bands = posterior.smoothed
    assert days["variance"].between(bands["lower"], bands["upper"]).mean() > 0.85
    assert np.log(bands["variance"]).diff().std() < 0.2, "the scales are no part of the variance"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::volkit.ConvergenceWarning")  # a short run
def test_posterior_agrees_with_importance_sampling_on_the_grid():
    r = MODEL.simulate(TRUTH, 600, seed=4)["returns"]
    ours = MODEL.sample(r, draws=4000, chains=2, seed=0)
    free = ours._prior.to_free(ours.draws.to_numpy())
    wide = stats.multivariate_t(free.mean(axis=0), 1.3 * np.cov(free.T), df=6, seed=0)
    points = wide.rvs(1000)
    thetas, log_prior = ours._prior.from_free(points)
    logliks = np.array([ours.bound.likelihood.loglik(theta) for theta in thetas])
    weights = special.softmax(logliks + log_prior - wide.logpdf(points))
    error = np.hypot(ours.mc_errors, ours.std_errors * np.sqrt(weights @ weights))
    assert (np.abs(ours.params - weights @ thetas) < 3.5 * error).all()


R = np.random.default_rng(0).standard_normal(100)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: vk.SV(errors="t", jumps=True), "same large returns"),
        (lambda: vk.SV(2, errors="t"), "no grid filter"),
        (lambda: vk.SV(errors="student"), "'normal', 't'"),
        (lambda: vk.SV(errors="t").fit(R, method="warma"), "moments of a normal shock"),
        (lambda: vk.backtest(vk.SV(errors="t"), R, window=99, method="qml"), "normal shock"),
        (lambda: MODEL.simulate(TRUTH | {"nu": 2}, 10), "nu must be"),
    ],
)
def test_what_is_not_allowed_is_refused_with_its_reason(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()
