import numpy as np
import pandas as pd
import pytest

import volkit as vk
from volkit.exceptions import DataError


def test_a_forecast_meets_the_day_that_it_is_for(returns, result):
    position = pd.Series(np.arange(700.0), returns.index)
    point = result.outcomes(position, horizon=5)
    assert point.index.equals(returns.index[504:])
    np.testing.assert_array_equal(point["proxy"], position[point["origin"]] + 5)
    np.testing.assert_array_equal(point["forecast"], result.forecasts[5][point["origin"]])

    summed = result.outcomes(position, horizon=5, cumulative=True)
    np.testing.assert_array_equal(summed["proxy"], 5 * position[summed["origin"]] + 15)
    np.testing.assert_array_equal(summed["forecast"], result.cumulative[5][summed["origin"]])


@pytest.mark.parametrize("horizon", [1, 5])
def test_a_proxy_equal_to_the_forecasts_has_no_loss(returns, result, horizon):
    perfect = result.forecasts[horizon].shift(horizon).bfill()
    np.testing.assert_allclose(result.losses(perfect, horizon=horizon), 0, atol=1e-14)
    assert result.losses(perfect.shift().bfill(), horizon=horizon).mean() > 1e-3


def test_the_proxy_may_cover_only_the_evaluation_period(returns, measure, result):
    pd.testing.assert_series_equal(result.losses(measure.iloc[500:]), result.losses(measure))
    with pytest.raises(DataError, match=str(returns.index[500].date())):
        result.losses(measure.iloc[501:])


def test_a_horizon_or_level_that_was_not_asked_for_is_refused(returns, measure, result):
    with pytest.raises(ValueError, match=r"horizons \[1, 5\], not 22"):
        result.losses(measure, horizon=22)
    with pytest.raises(ValueError, match=r"levels=0\.025"):
        result.risk(0.025)
    with pytest.raises(DataError, match="falls within the data"):
        vk.backtest(vk.GARCH(), returns, window=698, horizons=3).losses(measure, horizon=3)
