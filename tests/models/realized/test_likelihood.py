"""The filter against the papers' equations in plain Python, and its derivatives."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import gammaln
from scipy.stats import multivariate_normal, norm

import volkit as vk
from volkit.inputs import Data

PRICES = vk.datasets.load("sp500").iloc[2000:2501]
RETURNS = vk.log_returns(PRICES["close"])
RANGE = vk.measures.squared_range(PRICES).iloc[1:]
NOISE = np.exp(0.5 * np.random.default_rng(0).standard_normal(500))
TWO = pd.DataFrame({"a": RANGE, "b": (RANGE + RETURNS**2) * NOISE})
COVARIATE = vk.datasets.load("us_macro")["term_spread"]
R, X = RETURNS.to_numpy(), np.log(RANGE.to_numpy())

MEASUREMENT = {"xi": 0.4, "phi": 0.95, "delta1": -0.05, "delta2": 0.2, "sigma2_u": 0.4}
NEWS = {"mu": 0.02, "gamma": 0.15, "tau1": -0.1, "tau2": 0.03} | MEASUREMENT

CASES = [
    (vk.RealizedEGARCH(), RANGE),
    (vk.RealizedEGARCH(mean="zero", phi=1, initial="estimate"), TWO),
    (vk.RealizedEGARCH(3, 2, initial="unconditional"), TWO),
    (vk.RealizedEGARCH(leverage="proportional"), TWO),
    (vk.RealizedEGARCH(measurement_variance="arch"), RANGE),
    (vk.RealizedEGARCH(1, 2, measurement_variance="garch"), RANGE),
    (vk.RealizedEGARCH(2, 1, mean="zero", in_mean=True), TWO),
    (vk.FloEGARCH(truncation=100, ar=1, errors="t", in_mean=True), RANGE),
    (vk.RealizedGARCH(1, 3), RANGE),
    (vk.RealizedGARCH(2, 1, initial="unconditional"), TWO),
    (vk.RealizedGARCH(2, 2, long_term=vk.RealizedHAR()), RANGE),
    (vk.FloEGARCH(truncation=100), RANGE),
    (vk.FloEGARCH(2, 2, initial="sample", long_term=vk.Spline(2)), TWO),
    (vk.RealizedEGARCH(long_term=vk.RealizedMIDAS(8, 5, "unrestricted")), TWO),
    (vk.RealizedEGARCH(long_term=vk.RealizedMIDAS(6, 22), initial="unconditional"), RANGE),
    (vk.RealizedEGARCH(long_term=vk.MIDAS(12), initial="estimate"), RANGE),
]


def bound_at_a_generic_point(model, measures):
    covariates = COVARIATE if isinstance(model.long_term, vk.MIDAS) else None
    likelihood = model.bind(Data.of(RETURNS, measures, covariates)).likelihood
    theta = likelihood.starts()[0]
    return likelihood, theta + 0.004 * np.random.default_rng(1).uniform(-1, 1, len(theta))


def differences(function, theta, step=1e-6):
    moves = step * np.eye(len(theta))
    return np.array([function(theta + d) - function(theta - d) for d in moves]) / (2 * step)


@pytest.mark.parametrize(("model", "measures"), CASES, ids=lambda x: repr(x)[:60].split("\n")[0])
def test_scores_gradient_and_hessian_match_finite_differences(model, measures):
    likelihood, theta = bound_at_a_generic_point(model, measures)
    daily = differences(lambda point: sum(likelihood.daily_loglik(point)), theta).T
    np.testing.assert_allclose(likelihood.scores(theta), daily, rtol=1e-5, atol=1e-5)
    loglik, gradient, _ = likelihood.derivatives(theta)
    assert loglik == pytest.approx(sum(likelihood.daily_loglik(theta)).sum(), rel=1e-12)
    np.testing.assert_allclose(gradient, likelihood.scores(theta).sum(axis=0), atol=1e-8)
    hessian = differences(likelihood.gradient, theta)
    size = np.sqrt(np.abs(hessian.diagonal()) + 1)
    assert np.abs((likelihood.hessian(theta) - hessian) / np.outer(size, size)).max() < 1e-5


def measurement(p, t, log_h):
    z = (R[t] - p["mu"] - p.get("lambda1", 0) * np.exp(log_h)) / np.exp(log_h / 2)
    u = X[t] - p["xi"] - p["phi"] * log_h - p["delta1"] * z - p["delta2"] * (z**2 - 1)
    return z, u


def news(p, t, log_h):
    z, u = measurement(p, t, log_h)
    return p["tau1"] * z + p["tau2"] * (z**2 - 1) + p["gamma"] * u


def assert_filters_to(model, p, log_h, u_variance=None):
    """``log_h`` runs through tomorrow."""
    fit = model.filter(p, RETURNS, measures=RANGE)
    np.testing.assert_allclose(np.log([*fit.variance, *fit.forecast(1)]), log_h, atol=1e-10)
    _, u = measurement(p, slice(None), np.array(log_h[:-1]))
    h = np.exp(log_h[:-1])
    partial = norm.logpdf(R, p["mu"] + p.get("lambda1", 0) * h, np.sqrt(h)).sum()
    deviation = np.sqrt(p["sigma2_u"] if u_variance is None else u_variance(u))
    assert fit.partial_loglik == pytest.approx(partial)
    assert fit.loglik == pytest.approx(partial + norm.logpdf(u, 0, deviation).sum())
    assert fit.daily_loglik.sum().tolist() == pytest.approx([fit.loglik, partial])


@given(beta=st.floats(0.5, 0.99), gamma=st.floats(0.05, 0.4), first=st.floats(-1, 1))
def test_realized_egarch_follows_its_equations(beta, gamma, first):
    p = NEWS | {"omega": 0.02, "beta": beta, "gamma": gamma, "log_h1": first, "delta2": 0.03}
    log_h = [first]
    for t in range(500):
        log_h.append(p["omega"] + beta * log_h[t] + news(p, t, log_h[t]))
    assert_filters_to(vk.RealizedEGARCH(initial="estimate"), p, log_h)


def test_realized_garch_follows_its_equations():
    p = {"mu": 0.02, "omega": -0.1, "beta": 0.7, "gamma1": 0.3, "gamma2": -0.05} | MEASUREMENT
    log_h = [np.log(np.mean((R - 0.02) ** 2))] * 2
    for t in range(1, 500):
        log_h.append(-0.1 + 0.7 * log_h[t] + 0.3 * X[t] - 0.05 * X[t - 1])
    assert_filters_to(vk.RealizedGARCH(p=2, q=1), p, log_h)


def test_garch_in_the_measurement_error_follows_its_equations():
    p = NEWS | {"omega": 0.01, "beta": 0.97, "omega_u": 0.04, "alpha_u": 0.1, "beta_u": 0.8}
    del p["sigma2_u"]
    log_h = [0.01 / 0.03]
    for t in range(500):
        log_h.append(0.01 + 0.97 * log_h[t] + news(p, t, log_h[t]))

    def variance(u):
        v = [0.4]
        for error in u[:-1]:
            v.append(0.04 + 0.1 * error**2 + 0.8 * v[-1])
        return v

    model = vk.RealizedEGARCH(measurement_variance="garch", initial="unconditional")
    assert_filters_to(model, p, log_h, variance)


def test_floegarch_is_the_moving_average_of_its_news():
    p, n = NEWS | {"m": 0.2, "beta": 0.2, "d": 0.6}, np.arange(501)
    fractional = np.exp(gammaln(n + 0.6) - gammaln(0.6) - gammaln(n + 1))
    weights = np.convolve(fractional, 0.2**n)
    log_h, past = [0.2], []
    for t in range(500):
        past.insert(0, news(p, t, log_h[t]))
        log_h.append(0.2 + weights[: t + 1] @ past)
    assert_filters_to(vk.FloEGARCH(), p, log_h)


def block_mean(t, days, k=1):
    return np.mean([X[max(t - 1 - days * (k - 1) - i, 0)] for i in range(1, days + 1)])


def midas(t):
    k = np.arange(1, 7)
    weights = (k / 6) ** (-0.5 - 1) * (1 - k / 6) ** (3 - 1)
    return 0.8 * np.average([block_mean(t, 5, lag) for lag in k], weights=weights)


def spline(t):
    time = min(t + 1, 500) / 500
    return time - 2 * time**2 + 5 * max(time - 0.5, 0) ** 2


@pytest.mark.parametrize(
    ("component", "own", "log_g"),
    [
        (vk.RealizedMIDAS(6, 5, "unrestricted"), {"theta": 0.8, "w1": -0.5, "w2": 3}, midas),
        (
            vk.RealizedHAR(),
            {"theta_week": 0.3, "theta_month": 0.6},
            lambda t: 0.3 * block_mean(t, 5) + 0.6 * block_mean(t, 22),
        ),
        (vk.Spline(2), {"c0": 1, "c1": -2, "c2": 5}, spline),
    ],
)
def test_long_term_components_follow_their_equations(component, own, log_g):
    p = NEWS | {"m": -0.2, "beta": 0.8} | own
    short, log_h = 0.0, [log_g(0) - 0.2]
    for t in range(500):
        short = 0.8 * short + news(p, t, log_h[t])
        log_h.append(short + log_g(t + 1) - 0.2)
    assert_filters_to(vk.RealizedEGARCH(long_term=component, initial="unconditional"), p, log_h)


def test_several_measures_have_a_joint_normal_density_with_the_residuals_covariance():
    fit = vk.RealizedEGARCH().fit(RETURNS, measures=TWO)
    p, u = fit.params, fit.measure_residuals.to_numpy()
    sigma = [[p["sigma2_u_a"], p["cov_u_a_b"]], [p["cov_u_a_b"], p["sigma2_u_b"]]]
    np.testing.assert_allclose(sigma, u.T @ u / len(u), rtol=1e-5)
    density = multivariate_normal(cov=sigma).logpdf(u).sum()
    assert fit.loglik == pytest.approx(fit.partial_loglik + density)


def test_realized_garch_is_the_hybrid_with_kappa_equal_to_gamma():
    fit = vk.RealizedGARCH().fit(RETURNS, measures=RANGE)
    p = fit.params.to_dict()
    p |= {"kappa": p["gamma"], "omega": p["omega"] + p["gamma"] * p["xi"], "beta": fit.persistence}
    hybrid = vk.RealizedEGARCH(leverage="proportional").filter(p, RETURNS, measures=RANGE)
    assert hybrid.loglik == pytest.approx(fit.loglik, abs=1e-8)
    np.testing.assert_allclose(hybrid.forecast(22), fit.forecast(22))


def test_a_premium_in_the_mean_is_filtered_simulated_and_recovered():
    model, p = vk.RealizedEGARCH(in_mean=True), NEWS | {"lambda1": 0.2, "omega": 0.0, "beta": 0.9}
    log_h = [np.log(np.mean((R - p["mu"]) ** 2))]
    for t in range(len(R)):
        log_h.append(0.9 * log_h[t] + news(p, t, log_h[t]))
    assert_filters_to(model, p, np.array(log_h))
    days = model.simulate(p, 4000, seed=0)
    fit = model.fit(days["returns"], measures=days["measure"])
    assert abs(fit.params["lambda1"] - 0.2) < 3 * fit.std_errors["lambda1"] < 0.15
    h = fit.forecast(1).item()
    tomorrow = norm(fit.params["mu"] + fit.params["lambda1"] * h, h**0.5)
    assert vk.evaluation.value_at_risk(fit).iloc[0, 0] == pytest.approx(-tomorrow.ppf(0.01))
    assert fit.predict(1, seed=0).returns.mean() == pytest.approx(tomorrow.mean(), abs=0.04)
