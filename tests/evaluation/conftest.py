import numpy as np
import pytest

import volkit as vk


@pytest.fixture(scope="package")
def returns():
    return vk.log_returns(vk.datasets.load("sp500")["close"]).iloc[-700:]


@pytest.fixture(scope="package")
def measure(returns):
    prices = vk.datasets.load("sp500")
    return vk.measures.squared_range(prices, unbiased=True).loc[returns.index]


@pytest.fixture(scope="package")
def production():
    levels = vk.datasets.load("us_macro")["industrial_production"]
    return 100 * np.log(levels).diff().loc["2010":"2018"]


@pytest.fixture(scope="package")
def result(returns):
    return vk.backtest(vk.GARCH(), returns, window=500, horizons=(1, 5), levels=(0.01, 0.05))
