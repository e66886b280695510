from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import volkit as vk
from volkit.evaluation import volatility_timing
from volkit.exceptions import DataError, DataWarning


@pytest.mark.parametrize("expanding", [False, True])
def test_one_investment_worked_by_hand(returns, expanding):
    result = vk.backtest(vk.GARCH(), returns, window=600, horizons=5, expanding=expanding)
    rate = pd.Series(np.linspace(0.002, 0.01, 700), returns.index)
    timing = volatility_timing(result, risk_aversion=3, horizon=5, risk_free=rate)
    r, safe, origin = returns.to_numpy() / 100, rate.iloc[640:645].sum() / 100, returns.index[639]
    mean = 5 * r[0 if expanding else 40 : 640].mean()
    weight = (mean - safe) / (3 * result.cumulative.loc[origin, 5] / 1e4)
    assert timing.weights[origin] == pytest.approx(weight)
    assert timing.returns[origin] == pytest.approx(safe + weight * (r[640:645].sum() - safe))
    assert timing.utility.mean() == pytest.approx(
        timing.returns.mean() - 1.5 * timing.returns.var(ddof=0)
    )


def test_the_fee_makes_the_investor_indifferent(returns, result):
    other = vk.backtest(vk.GJR(), returns, window=500, horizons=5)
    gjr, garch = (volatility_timing(one, risk_aversion=3, horizon=5) for one in (other, result))
    fee = gjr.performance_fee(garch)
    after = gjr.returns - fee.details["fee"] / 1e4 * 5 / 252
    assert after.mean() - 1.5 * after.var(ddof=0) == pytest.approx(garch.utility.mean())
    assert garch.performance_fee(gjr).pvalue == pytest.approx(1 - fee.pvalue)


def test_knowing_the_variance_is_worth_paying_for():
    params = {"mu": 0.15, "omega": 0.05, "alpha": 0.2, "beta": 0.75}
    returns = vk.GARCH().simulate(params, 8000, seed=0)["returns"]
    result = vk.backtest(vk.GARCH(), returns, window=2000, refit=10_000)
    blind = replace(result, cumulative=0 * result.cumulative + returns.var())
    timed, static = (volatility_timing(one, risk_aversion=5) for one in (result, blind))
    assert timed.performance_fee(static).pvalue < 0.01
    assert timed.manipulation_proof_measure() > static.manipulation_proof_measure()


@pytest.mark.parametrize("aversion", [1, 3, 10])
def test_the_manipulation_proof_measure(result, aversion):
    timing = volatility_timing(result, risk_aversion=aversion, risk_free=0.01)
    power = 1 - aversion or 1e-6
    expected = np.log((((1 + timing.returns) / 1.0001) ** power).mean()) / power
    assert timing.manipulation_proof_measure() == pytest.approx(252e4 * expected, rel=1e-4)


def test_decimals_need_their_scale(returns, result):
    decimal = vk.backtest(vk.GARCH(), returns / 100, window=500)
    np.testing.assert_allclose(
        volatility_timing(decimal, risk_aversion=3, scale=1).weights,
        volatility_timing(result, risk_aversion=3).weights,
        rtol=1e-4,
    )
    with pytest.warns(DataWarning, match="scale=1 for decimals"):
        volatility_timing(decimal, risk_aversion=3)


def test_bad_arguments_are_refused(result):
    with pytest.raises(ValueError, match="risk_aversion must be a positive"):
        volatility_timing(result, risk_aversion=0)
    with pytest.raises(ValueError, match="same horizon and risk aversion"):
        volatility_timing(result, risk_aversion=3).performance_fee(
            volatility_timing(result, risk_aversion=10)
        )
    with pytest.raises(DataError, match="loses all its wealth"):
        volatility_timing(result, risk_aversion=0.01).manipulation_proof_measure()
