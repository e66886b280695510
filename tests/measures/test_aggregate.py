"""Hours, time zones, bars, short days and bad input."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

from volkit import DataError, DataWarning
from volkit.measures import daily, simulate_ticks


@pytest.fixture(scope="module")
def prices():
    return simulate_ticks(55, ticks=780, regular=True, seed=1)[0]  # past 14 March, a clock change


def walk(index):
    steps = np.random.default_rng(0).normal(0, 1e-3, len(index))
    return pd.Series(np.exp(steps.cumsum()), index)


@pytest.mark.parametrize("unit", ["s", "ms", "ns"])
def test_utc_stamps_follow_daylight_saving_time(prices, unit):
    utc = prices.tz_localize("America/New_York").tz_convert("UTC")
    utc.index = utc.index.as_unit(unit)
    pd.testing.assert_frame_equal(daily(utc, timezone="America/New_York"), daily(prices))


def test_a_forgotten_time_zone_is_noticed(prices):
    with pytest.warns(DataWarning, match="outside the trading hours"):
        daily(prices.tz_localize("America/New_York").tz_convert("UTC"))


def test_overnight_moves_and_prices_outside_the_hours_are_left_out(prices):
    gapped = prices * (1 + prices.index.day_of_year)
    early = pd.Series(1.0, prices.index.normalize().unique() + pd.Timedelta("8h"))
    found = daily(pd.concat([gapped, early]).sort_index())
    np.testing.assert_allclose(found[["rv_5min", "rk"]], daily(prices)[["rv_5min", "rk"]])


def test_whole_days_lose_no_return_even_when_the_clocks_change():
    series = walk(pd.date_range("2021-10-30", "2021-11-02", freq="5min", tz="Europe/London"))
    table = daily(series, "rv", hours=None)
    assert table["ticks"].tolist() == [289, 301, 289]
    assert table["rv"].sum() == pytest.approx(1e4 * (np.log(series).diff() ** 2).sum())
    assert not table["short"].any()


def test_a_session_over_midnight_is_dated_by_its_close():
    series = walk(pd.date_range("2021-03-07 18:00", "2021-03-08 17:00", freq="5min"))
    table = daily(series, "rv", hours=("18:00", "17:00"))
    assert table.index.tolist() == [pd.Timestamp("2021-03-08")]
    assert table["ticks"].item() == len(series)


def test_early_closes_and_long_halts_are_short(prices):
    times = prices.index
    early = (times.normalize() == "2010-01-05") & (times.hour >= 13)
    halt = (times.normalize() == "2010-01-07") & times.hour.isin([11, 12])
    table = daily(prices[~(early | halt)])
    assert table.index[table["short"]].day.tolist() == [5, 7]


@pytest.mark.parametrize(("stamped", "label"), [("end", "right"), ("start", "left")])
def test_bars_give_the_measures_of_their_ticks(prices, stamped, label):
    day = prices.loc["2010-01-05"]
    bars = day.resample("1min", closed="right", label=label).ohlc()
    bars["open"] = bars["close"].shift()
    bars = bars.iloc[1:]
    names = ["rv_1min", "bv_5min_ss", "range", "open", "close"]
    found = daily(bars, names[:3], stamped=stamped)
    pd.testing.assert_frame_equal(found[names], daily(day, names[:3])[names])


def test_realized_range_from_dense_bars_is_near_the_variance():
    prices, truth = simulate_ticks(4, ticks=117_000, noise_sd=0, seed=1)
    bars = prices.resample("5min", closed="right", label="right").ohlc().dropna()
    ratio = daily(bars, "rrv_10min")["rrv_10min"] / truth["integrated_variance"]
    assert ratio.mean() == pytest.approx(1, abs=0.15)


def test_a_day_with_one_price_is_nan_with_a_warning(prices):
    with pytest.warns(DataWarning, match="2010-01-05"):
        table = daily(prices.iloc[:782])
    assert table["rk"].isna().tolist() == table["short"].tolist() == [False, True]


def test_a_constant_price_has_no_variance(prices):
    names = ["rv", "rk", "msrv", "tsrv", "rvbr", "rrv"]
    assert (daily(prices.iloc[:781] * 0 + 5, names)[names] == 0).all(axis=None)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda p: p.to_numpy(), "DatetimeIndex"),
        (lambda p: p.iloc[:0], "empty"),
        (lambda p: p.iloc[::-1], "backwards"),
        (lambda p: p.mask(p.index == p.index[5], 0), "not positive on 1 rows"),
        (lambda p: p.mask(p.index == p.index[5]), "missing"),
        (lambda p: p.to_frame("last"), "'price' or 'close'"),
        (lambda p: p.to_frame().assign(symbol=np.arange(len(p)) % 2), "2 symbols"),
        (lambda p: p.resample("D").last().dropna(), "squared_range"),
        (lambda p: p.iloc[:781:20], "more often than the prices"),
        (lambda p: p.shift(freq="7h"), "No price lies within"),
    ],
)
def test_bad_prices_are_refused(prices, spoil, message):
    with pytest.raises(DataError, match=message):
        daily(spoil(prices))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measures": "rv5"}, "Unknown measure"),
        ({"measures": "rv_0s"}, "interval"),
        ({"measures": []}, "empty"),
        ({"hours": "09:30-16:00"}, "hours must be"),
        ({"hours": ("9", "25:00")}, "time such as"),
        ({"timezone": "Mars/Olympus"}, "timezone must be"),
        ({"scale": 0}, "scale"),
    ],
)
def test_bad_arguments_are_refused(prices, options, message):
    with pytest.raises(ValueError, match=message):
        daily(prices, **options)


def test_memory_is_less_than_the_input_again():
    prices, _ = simulate_ticks(100, seed=1)
    daily(prices.iloc[:5000])
    tracemalloc.start()
    daily(prices)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < prices.memory_usage()
