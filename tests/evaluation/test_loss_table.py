import numpy as np
import pytest

import volkit as vk


@pytest.fixture(scope="module")
def returns():
    return vk.log_returns(vk.datasets.load("sp500")["close"]).iloc[-600:]


def test_the_average_is_the_loss_of_the_mean_forecast(returns):
    models = {"GARCH": vk.GARCH(), "GJR": vk.GJR()}
    tests = {name: vk.backtest(m, returns, window=560, refit=50) for name, m in models.items()}
    table = vk.evaluation.loss_table(tests, returns**2, kind="squared", average=True)
    mean = np.mean([test.forecasts[1].iloc[:-1] for test in tests.values()], axis=0)
    assert table["average"].to_numpy() == pytest.approx((returns.to_numpy()[560:] ** 2 - mean) ** 2)
    assert table["GJR"].tolist() == tests["GJR"].losses(returns**2, kind="squared").tolist()


def test_backtests_of_different_days_are_refused(returns):
    tests = {str(w): vk.backtest(vk.GARCH(), returns, window=w, refit=50) for w in (560, 570)}
    with pytest.raises(vk.DataError, match="different days"):
        vk.evaluation.loss_table(tests, returns**2)
