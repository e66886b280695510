import pytest

import volkit as vk


@pytest.fixture(scope="session")
def returns():
    return vk.log_returns(vk.datasets.load("sp500")["close"])


@pytest.fixture(scope="session")
def production():
    return vk.log_returns(vk.datasets.load("us_macro")["industrial_production"])
