import numpy as np
import pytest
from arch.data import sp500
from statsmodels.tsa.arima_process import arma_acovf

import volkit as vk
from volkit.inference import sv
from volkit.inference.sv import null as null_module

RETURNS = 100 * np.log(sp500.load()["Adj Close"]).diff().dropna()
SV1 = {"mu": 0.3, "m": -2.0, "phi": 0.9, "sigma": 0.8}
SV2 = {"m": 0.0, "phi1": 0.3, "phi2": 0.6, "sigma": 1.5}
NO_PERSISTENCE = {"m": 0, "phi": 0, "sigma": 2}
NO_VOLATILITY = {"mu": 1, "m": 3, "phi": 0, "sigma": 0}


def rejections(test, truth, n, samples):
    data = sv.simulate_many(truth, n, samples, seed=5)
    return np.mean([test(row, seed).pvalue <= 0.05 for seed, row in enumerate(data)])


def specification(null, **options):
    return lambda y, seed: sv.specification_test(y, null, draws=19, seed=seed, **options)


def order(**options):
    return lambda y, seed: sv.order_test(y, draws=19, seed=seed, **options)


def parameter(name, value, **options):
    def test(y, seed):
        fit = vk.SV().fit(y, method="warma", lags=10)
        return sv.parameter_test(fit, name, value, draws=19, seed=seed, **options)

    return test


def test_simulated_log_squares_are_stationary_from_the_first_day():
    logs = np.log(sv.simulate_many(SV2, 4, 100_000, seed=0) ** 2)
    gamma = arma_acovf([1, -0.3, -0.6], [1], 4, sigma2=1.5**2)
    assert np.cov(logs.T)[0] == pytest.approx(gamma + np.eye(4)[0] * np.pi**2 / 2, rel=0.03)
    assert logs.var(axis=0) == pytest.approx(gamma[0] + np.pi**2 / 2, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("test", "truth", "n"),
    [
        (specification("no persistence"), NO_PERSISTENCE, 250),
        (specification("no persistence", weighting="identity"), NO_PERSISTENCE, 250),
        (specification("no persistence", method="asymptotic"), NO_PERSISTENCE, 1000),
        (specification("no latent volatility"), NO_VOLATILITY, 50),
        (specification("no stochastic volatility", weighting="identity"), NO_VOLATILITY, 50),
        (specification("no stochastic volatility", method="asymptotic"), NO_VOLATILITY, 4000),
        (order(), SV1, 500),
        (parameter("phi", 0.9), SV1, 500),
        (parameter("m", -2, alternative="less"), SV1, 500),
        (parameter("sigma", 0.8, alternative="greater"), SV1, 500),
    ],
)
def test_tests_hold_their_level(test, truth, n):
    assert rejections(test, truth, n, 800) == pytest.approx(0.05, abs=3 * np.sqrt(0.0475 / 800))


@pytest.mark.slow
def test_maximized_order_test_is_conservative():
    test = order(method="maximized", evaluations=20, stop_above=0.05)
    assert rejections(test, SV1, 300, 400) <= 0.05


def test_tests_have_power():
    assert rejections(order(), SV2, 3000, 40) > 0.8
    for null in ("no persistence", "no latent volatility", "no stochastic volatility"):
        assert rejections(specification(null), SV1, 500, 20) > 0.9


def test_unweighted_statistics_follow_their_definition():
    x = np.log((RETURNS - RETURNS.mean()).to_numpy() ** 2)
    x -= x.mean()
    g = np.array([np.mean(x[k:] * x[: len(x) - k]) for k in range(12)])
    phi = g[1:11] @ g[2:] / (g[1:11] @ g[1:11])
    parts = g[2] ** 2 - (g[2] - phi * g[1]) ** 2, (g[0] + g[1] - np.pi**2 / 2) ** 2
    found = [
        sv.specification_test(RETURNS, null, weighting="identity", method="asymptotic").statistic
        for null in ("no persistence", "no latent volatility", "no stochastic volatility")
    ]
    assert found == pytest.approx(len(x) * np.array([*parts, sum(parts)]))


def test_maximized_test_starts_at_the_local_one_in_any_units_and_memory(monkeypatch):
    y = sv.simulate_many(SV1, 400, 1, seed=3)[0]
    options = {"draws": 49, "seed": 1, "evaluations": 15}
    local = sv.order_test(y, **options)
    kept = sv.order_test(y, method="maximized", **options)
    monkeypatch.setattr(null_module, "KEPT_OBSERVATIONS", 0)
    redrawn = sv.order_test(y / 100, method="maximized", **options)
    assert local.pvalue == kept.details["local_pvalue"] <= kept.pvalue == redrawn.pvalue
    assert kept.statistic == pytest.approx(redrawn.statistic)


def test_t_ratio_is_the_fits_own():
    fit = vk.SV(order=2).fit(RETURNS, method="warma", lags=30)
    test = sv.parameter_test(fit, "phi2", 0.1, method="asymptotic")
    assert test.statistic == pytest.approx((fit.params["phi2"] - 0.1) / fit.std_errors["phi2"])
    beyond_one = sv.parameter_test(fit, "phi1", 1.3, draws=19, seed=0)
    assert beyond_one.statistic < 0 and np.isfinite(beyond_one.details["simulated"]).all()


def test_implicit_errors_agree_with_warmasvps_bootstrap():
    errors = sv.implicit_errors(vk.SV().fit(RETURNS, method="warma", lags=100), draws=399, seed=0)
    # svpSE with 199 draws: the intervals of phi and sigv, and the deviation of sigy = exp(m / 2).
    assert errors.loc["phi", ["lower", "upper"]].tolist() == pytest.approx(
        [0.9544, 0.9867], abs=0.006
    )
    assert errors.loc["sigma", ["lower", "upper"]].tolist() == pytest.approx(
        [0.217, 0.325], abs=0.025
    )
    assert errors.loc["m", "deviation"] == pytest.approx(2 * 0.0825 / 0.8367, rel=0.2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sv.order_test(RETURNS, 2, 2), "against"),
        (lambda: sv.order_test(RETURNS, method="asymptotic"), "local"),
        (lambda: sv.order_test(RETURNS[:60], lags=50), "too far"),
        (lambda: sv.specification_test(RETURNS, "phi=0"), "no persistence"),
        (lambda: sv.specification_test(RETURNS, draws=10**10), "draws"),
        (lambda: sv.implicit_errors(vk.SV().fit(RETURNS[:500], method="qml")), "warma"),
        (lambda: sv.parameter_test(vk.SV().fit(RETURNS, method="warma"), "phi", 1), "stationary"),
        (lambda: sv.simulate_many({"m": 0, "phi": 1.1, "sigma": 1}, 9, 9), "stationary"),
        (lambda: sv.simulate_many({"phi": 0.5, "sigma": 1}, 9, 9), "must hold"),
        (lambda: sv.simulate_many(SV1, 10**6, 10**6), "draws"),
        (lambda: sv.estimate_many(RETURNS), "a row"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
