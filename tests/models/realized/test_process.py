"""Forecasts and autocorrelations against simulation, and simulation against the filter."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import volkit as vk

MEASUREMENT = {"xi": -0.4, "phi": 0.97, "delta1": -0.12, "delta2": 0.06}
NEWS = {"mu": 0.03, "gamma": 0.33, "tau1": -0.16, "tau2": 0.04} | MEASUREMENT
BASE = NEWS | {"sigma2_u": 0.15}
PLAIN = BASE | {"omega": 0.01, "beta": 0.96}
LEVEL = BASE | {"m": 0.35, "beta": 0.8}
SECOND = {"gamma": 0.08, "xi": 0.4, "phi": 0.9, "delta1": -0.07, "delta2": 0.2, "sigma2_u": 0.4}
TWO = {name + "_a" * (name in SECOND): value for name, value in PLAIN.items()}
TWO |= {f"{name}_b": value for name, value in SECOND.items()} | {"cov_u_a_b": 0.14}

CASES = {
    "egarch": (vk.RealizedEGARCH(), PLAIN),
    "two measures": (vk.RealizedEGARCH(), TWO),
    "garch": (
        vk.RealizedGARCH(p=2, q=2, mean="zero"),
        {"omega": 0.1, "beta1": 0.6, "beta2": 0.1, "gamma1": 0.45, "gamma2": -0.2, "sigma2_u": 0.15}
        | MEASUREMENT,
    ),
    "garch errors": (
        vk.RealizedEGARCH(measurement_variance="garch"),
        NEWS | {"omega": 0.01, "beta": 0.96, "omega_u": 0.015, "alpha_u": 0.1, "beta_u": 0.8},
    ),
    "fractional": (vk.FloEGARCH(truncation=60), LEVEL | {"beta": 0.2, "d": 0.6}),
    "midas": (
        vk.RealizedEGARCH(long_term=vk.RealizedMIDAS(12, 5)),
        LEVEL | {"theta": 0.9, "w2": 6},
    ),
    "har": (
        vk.RealizedEGARCH(long_term=vk.RealizedHAR()),
        LEVEL | {"theta_week": 0.3, "theta_month": 0.6},
    ),
}
each_model = pytest.mark.parametrize(("model", "params"), CASES.values(), ids=CASES)


def filtered(model, params, sample):
    return model.filter(params, sample["returns"], measures=sample.filter(["measure", "a", "b"]))


def future_errors(params, past, draws):
    """The measurement errors, [path, day, measure], that follow ``past``."""
    if "cov_u_a_b" in params:
        return draws @ np.linalg.cholesky([[0.15, 0.14], [0.14, 0.4]]).T
    if "sigma2_u" in params:
        return np.sqrt(0.15) * draws
    variance = lfilter([1], [1, -0.8], 0.015 + 0.1 * past[:, 0] ** 2)[-1]
    errors = np.empty_like(draws)
    for day in range(draws.shape[1]):
        errors[:, day] = np.sqrt(variance) * draws[:, day]
        variance = 0.015 + 0.1 * errors[:, day] ** 2 + 0.8 * variance
    return errors


def continued(model, params, past, future):
    shocks = np.vstack([past, future])
    return model.simulate(params, len(shocks), shocks=shocks)["variance"].to_numpy()[len(past) :]


def history(model, params):
    """Shocks for 700 days that end in turmoil, and the model filtered on their sample."""
    past = np.random.default_rng(0).standard_normal((700, 2 + ("xi_a" in params)))
    past[:, 1:] *= 0.4
    past[-4:] = [-2.0, *[0.8] * (past.shape[1] - 1)]
    return past, filtered(model, params, model.simulate(params, 700, shocks=past))


@each_model
def test_the_filter_recovers_the_simulated_variance(model, params):
    sample = model.simulate(params, 1500, seed=1)
    pd.testing.assert_frame_equal(sample, model.simulate(params, 1500, seed=1))
    variance = filtered(model, params, sample).variance
    np.testing.assert_allclose(variance[-300:], sample["variance"][-300:], rtol=1e-6)


@each_model
@pytest.mark.parametrize("paths", [400, pytest.param(6000, marks=pytest.mark.slow)])
def test_the_mean_of_simulations_agrees_with_the_forecast(model, params, paths):
    past, fit = history(model, params)
    draws = np.random.default_rng(1).standard_normal((paths, 22, past.shape[1]))
    draws[..., 1:] = future_errors(params, past[:, 1:], draws[..., 1:])
    variances = np.array([continued(model, params, past, future) for future in draws])
    forecast = fit.forecast(22)
    for h in (1, 5, 22):
        error = variances[:, h - 1].std() / np.sqrt(paths)
        assert forecast[h] == pytest.approx(variances[:, h - 1].mean(), abs=4 * error + 1e-5)
    pd.testing.assert_series_equal(forecast, fit.forecast(22), check_exact=True)


def test_the_resampled_forecast_is_the_mean_over_every_pair_of_residuals():
    _, params = CASES["har"]
    model = vk.RealizedEGARCH(long_term=vk.RealizedHAR(), initial="unconditional")
    sample = model.simulate(params, 8, seed=2)
    fit = filtered(model, params, sample)
    z, u = fit.residuals.to_numpy(), fit.measure_residuals.to_numpy()[:, 0]

    def extended(data, i):
        variance = filtered(model, params, data).forecast(1)[1]
        log_x = -0.4 + 0.97 * np.log(variance) - 0.12 * z[i] + 0.06 * (z[i] ** 2 - 1) + u[i]
        day = {"returns": [0.03 + np.sqrt(variance) * z[i]], "measure": [np.exp(log_x)]}
        return pd.concat([data, pd.DataFrame(day)], ignore_index=True)

    futures = [extended(extended(sample, i), j) for i in range(8) for j in range(8)]
    mean = np.mean([filtered(model, params, future).forecast(1)[1] for future in futures])
    assert fit.forecast(3, shocks="resample")[3] == pytest.approx(mean, rel=1e-10)


@each_model
@pytest.mark.parametrize("shocks", ["normal", "resample"])
def test_simulated_forecasts_agree_with_the_default_ones(model, params, shocks):
    _, fit = history(model, params)
    simulated = fit.forecast(22, shocks=shocks, paths=40_000, seed=1)
    np.testing.assert_allclose(simulated, fit.forecast(22, shocks=shocks), rtol=0.03)


def test_long_forecasts_reach_the_unconditional_variance():
    model, params = CASES["egarch"]
    _, fit = history(model, params)
    mean = model.simulate(params, 1_000_000, seed=3)["variance"].mean()
    assert fit.forecast(1000).iloc[-1] == pytest.approx(mean, rel=0.03)
    np.testing.assert_allclose(fit.forecast(150, paths=20_000), fit.forecast(150), rtol=0.05)


def test_an_infinite_expectation_is_refused():
    params = PLAIN | {"tau2": 0.55, "beta": 0.5}
    model = vk.RealizedEGARCH()
    fit = filtered(model, params, model.simulate(PLAIN, 50, seed=0))
    with pytest.raises(ValueError, match="infinite from day 2"):
        fit.forecast(5)


@each_model
def test_autocorrelations_are_those_of_a_long_simulation(model, params):
    _, fit = history(model, params)
    sample = model.simulate(params, 400_000, seed=4)
    for of, column in (("variance", "variance"), ("measure", "a" if "a" in sample else "measure")):
        series = np.log(sample[column])
        ours = fit.autocorrelations(60, of=of)[[1, 5, 60]]
        np.testing.assert_allclose(ours, [series.autocorr(lag) for lag in ours.index], atol=0.035)


def test_sample_autocorrelations_of_an_autoregression_have_the_known_bias():
    _, fit = history(*CASES["egarch"])
    np.testing.assert_allclose(fit.autocorrelations(50), 0.96 ** np.arange(1, 51))
    first = fit.autocorrelations(5, days=1000, paths=500)[1]
    assert first == pytest.approx(0.96 - (1 + 4 * 0.96) / 1000, abs=0.0015)
