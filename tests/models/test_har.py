import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.univariate import HARX

import volkit as vk
from volkit.exceptions import DataError

TRUTH = {"omega": 0.1, "beta_d": 0.35, "beta_w": 0.3, "beta_m": 0.25, "sigma": 0.4}


@pytest.fixture(scope="module")
def data():
    prices = vk.datasets.load("sp500")
    returns = vk.log_returns(prices["close"])
    return returns, vk.measures.squared_range(prices, unbiased=True).loc[returns.index]


@pytest.mark.parametrize("log", [False, True])
def test_estimates_and_errors_match_statsmodels(data, log):
    returns, measure = data
    y = np.log(measure) if log else measure
    lagged = pd.concat({days: y.rolling(days).mean().shift() for days in (1, 5, 22)}, axis=1)
    peer = sm.OLS(y, sm.add_constant(lagged), missing="drop").fit(cov_type="HC0")
    fit = vk.HAR(log=log).fit(returns, measures=measure)
    np.testing.assert_allclose(fit.params.iloc[:4], peer.params, rtol=1e-8)
    np.testing.assert_allclose(fit.std_errors.iloc[:4], peer.bse, rtol=1e-6)
    assert (fit.loglik, fit.nobs) == (pytest.approx(peer.llf), peer.nobs)


@pytest.mark.parametrize("log", [False, True])
def test_forecasts_match_arch(data, log):
    returns, measure = data
    y = np.log(measure) if log else measure
    peer = HARX(y, lags=[1, 5, 22], rescale=False).fit(disp="off").forecast(horizon=40)
    expected = np.exp(peer.mean + peer.variance / 2) if log else peer.mean
    ours = vk.HAR(log=log).fit(returns, measures=measure).forecast(40)
    np.testing.assert_allclose(ours, expected.iloc[-1], rtol=1e-6)


@pytest.mark.parametrize("log", [False, True])
def test_simulation_recovers_the_parameters_and_the_variance(log):
    model = vk.HAR(log=log)
    sample = model.simulate(TRUTH, 20_000, seed=0)
    fit = model.fit(sample["returns"], measures=sample["measure"])
    assert ((fit.params - pd.Series(TRUTH)).abs() < 4 * fit.std_errors).all()
    filtered = model.filter(TRUTH, sample["returns"], measures=sample["measure"])
    np.testing.assert_allclose(filtered.variance, sample["variance"].iloc[22:])
    assert (sample["returns"] ** 2 / sample["variance"]).mean() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("unit", [0.01, 100])
def test_units_do_not_matter(data, log, unit):
    returns, measure = data
    fit = vk.HAR(log=log).fit(returns, measures=measure)
    other = vk.HAR(log=log).fit(unit * returns, measures=unit**2 * measure)
    np.testing.assert_allclose(other.forecast(5), unit**2 * fit.forecast(5))
    np.testing.assert_allclose(other.std_errors.iloc[1:4], fit.std_errors.iloc[1:4], rtol=1e-6)


def test_rescaled_forecasts_and_risk_are_in_the_units_of_the_returns(data):
    returns, measure = data
    plain = vk.HAR().fit(returns, measures=measure)
    rescaled = vk.HAR(rescale=True).fit(returns, measures=1e-4 * measure)
    ratio = (returns**2).sum() / measure.sum()
    np.testing.assert_allclose(rescaled.forecast(3), ratio * plain.forecast(3))
    for fit in (plain, rescaled):
        risk = vk.evaluation.value_at_risk(fit, levels=0.05).iloc[0, 0]
        assert risk == pytest.approx(1.644854 * np.sqrt(rescaled.forecast(1)[1]))


def test_levels_never_fall_below_the_smallest_measure_seen(data):
    returns, measure = data
    fit = vk.HAR().filter(TRUTH | {"omega": -100}, returns, measures=measure)
    np.testing.assert_array_equal(fit.variance, measure.cummin().shift().iloc[22:])
    assert (fit.forecast(3) == measure.min()).all()


def test_fixing_two_slopes_leaves_a_first_order_autoregression(data):
    returns, measure = data
    fit = vk.HAR(log=True).fit(returns, measures=measure, fixed={"beta_w": 0, "beta_m": 0})
    y = np.log(measure.to_numpy())
    slope, intercept = np.polyfit(y[21:-1], y[22:], 1)
    assert fit.params[["omega", "beta_d"]].tolist() == pytest.approx([intercept, slope], rel=1e-4)


def test_bad_input_is_refused(data):
    returns, measure = data
    for days, measures, message in [
        (None, None, "needs a realized measure"),
        (None, {"a": measure, "b": measure}, "one measure"),
        (None, 0 * measure + 1, "constant"),
        (50, measure, "too short"),
    ]:
        with pytest.raises(DataError, match=message):
            vk.HAR().fit(returns.iloc[:days], measures=measures)
    with pytest.raises(ValueError, match="stationary"):
        vk.HAR().simulate(TRUTH | {"beta_d": 0.45}, 10)
    with pytest.raises(ValueError, match="positive"):
        vk.HAR().simulate(TRUTH | {"omega": -1}, 10)
