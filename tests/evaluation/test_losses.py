import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from volkit.evaluation import loss, scaled_proxy
from volkit.exceptions import DataError

DAYS = pd.bdate_range("2020-01-01", periods=4)
KINDS = {"qlike": 3 - np.log(4), "squared": 2.25, "absolute": 1.5, "r2log": np.log(4) ** 2}


@pytest.mark.parametrize(("kind", "expected"), KINDS.items())
def test_values_worked_by_hand(kind, expected):
    assert loss([2.0, 3.0], [0.5, 3.0], kind=kind).tolist() == pytest.approx([expected, 0])


@pytest.mark.parametrize("kind", KINDS)
def test_only_robust_losses_are_smallest_at_the_true_variance(kind):
    squared_returns = np.random.default_rng(0).normal(size=100_000) ** 2
    candidates = [0.5, 0.9, 1.0, 1.1, 2.0]
    means = [loss(squared_returns, np.full(100_000, f), kind=kind).mean() for f in candidates]
    assert (candidates[np.argmin(means)] == 1.0) == (kind in ("qlike", "squared"))


@settings(max_examples=30, derandomize=True, deadline=None)
@given(*[st.floats(1e-6, 1e6)] * 3)
def test_qlike_is_not_negative_and_has_no_units(proxy, forecast, unit):
    value = loss([proxy], [forecast]).iloc[0]
    assert value >= -1e-15
    assert loss([unit * proxy], [unit * forecast]).iloc[0] == pytest.approx(value, 1e-12, 1e-12)


def test_series_pair_by_date():
    proxy = pd.Series([1.0, 2.0, 3.0, 4.0], DAYS)
    assert loss(proxy, proxy.iloc[2:]).to_dict() == dict.fromkeys(DAYS[2:], 0)
    with pytest.raises(DataError, match="no finite value of the proxy at 2020-01-01"):
        loss(proxy.iloc[1:], proxy)


@pytest.mark.parametrize(
    ("proxy", "forecast", "message"),
    [
        ([0.0, 1.0], [1.0, 1.0], "zero on"),
        ([-1.0, 1.0], [1.0, 1.0], "negative"),
        ([1.0, 1.0], [0.0, 1.0], "not positive"),
        ([1e200, 1.0], [1e-200, 1.0], "overflows"),
        ([1.0, 1.0, 1.0], [1.0, 1.0], "equal length"),
    ],
)
def test_bad_values_are_refused(proxy, forecast, message):
    with pytest.raises(DataError, match=message):
        loss(proxy, forecast)


def test_the_scaled_proxy_matches_the_squared_returns_on_their_days():
    measure, returns = pd.Series([99.0, 1.0, 2.0, 3.0], DAYS), pd.Series([2, -2, 2.0], DAYS[1:])
    assert scaled_proxy(measure, returns).to_dict() == dict(zip(DAYS[1:], [2, 4, 6], strict=True))
