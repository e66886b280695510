import numpy as np
import pandas as pd
import pytest

import volkit as vk

DAYS = pd.bdate_range("2020-03-02", "2020-06-17")


def test_log_returns_are_dated_by_their_later_day():
    returns = vk.log_returns(pd.Series([100, 110, 99], DAYS[:3]))
    np.testing.assert_allclose(returns, 100 * np.log([1.1, 0.9]))
    assert returns.index.equals(DAYS[1:3])
    assert vk.log_returns([100, 110], percent=False).iloc[0] == pytest.approx(np.log(1.1))


@pytest.mark.parametrize(("bad", "message"), [(-36.98, "negative"), (0, "zero"), (np.nan, "NaN")])
def test_a_price_without_a_log_is_refused_with_its_date(bad, message):
    prices = pd.Series(20.0, DAYS).mask(DAYS == "2020-04-20", bad)
    with pytest.raises(vk.DataError, match=f"{message}.*2020-04-20"):
        vk.log_returns(prices)


def test_realized_variance_leaves_out_an_unfinished_month():
    returns = pd.Series(np.random.default_rng(0).standard_normal(len(DAYS)), DAYS)
    variance = vk.realized_variance(returns)
    np.testing.assert_allclose(variance, (returns**2).resample("ME").mean()[:3])
    assert variance.index[-1] == pd.Timestamp("2020-05-29")
