"""Which of a covariate's values each day may use.

A value is known once its period has ended and its publication lag has passed. Weeks run from
Monday to Sunday, and a value belongs to the period that holds its date.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from volkit.exceptions import DataError
from volkit.inputs import Returns, as_series, day_numbers, list_dates
from volkit.kernels.compile import Array, Integers

FREQUENCIES = ("daily", "weekly", "monthly", "quarterly")
_SPACING = {"daily": (1, 4), "weekly": (5, 10), "monthly": (25, 35), "quarterly": (85, 95)}
_LONGEST_CLOSURE = 15  # days; a longer hole in a daily covariate's history is a gap


class Schedule(NamedTuple):
    """A covariate, one value a period, and the last one known on each day and the day after."""

    name: str
    frequency: str
    values: Array
    latest: Integers


def period_numbers(days: Integers, frequency: str) -> Integers:
    if frequency == "daily":
        return days
    if frequency == "weekly":
        return (days + 3) // 7  # 1970 began on a Thursday
    if not len(days):
        return days
    # NumPy's calendar is slow, so it dates the months' first days only.
    span = np.array([days.min(), days.max()], "datetime64[D]").astype("datetime64[M]")
    starts = np.arange(span[0], span[1] + 1).astype("datetime64[D]").astype(np.int64)
    months = span[0].astype(np.int64) + np.searchsorted(starts, days, "right") - 1
    return months if frequency == "monthly" else months // 3


def period_starts(periods: Integers, frequency: str) -> pd.DatetimeIndex:
    if frequency in ("daily", "weekly"):
        days = periods if frequency == "daily" else 7 * periods - 3
        return pd.DatetimeIndex(days.astype("datetime64[D]"))
    months = periods if frequency == "monthly" else 3 * periods
    return pd.DatetimeIndex(months.astype("datetime64[M]").astype("datetime64[D]"))


def next_trading_day(days: Integers) -> int:
    trades_weekends = ((days[-30:] + 3) % 7 >= 5).any()
    return int(days[-1]) + (3 if (days[-1] + 3) % 7 == 4 and not trades_weekends else 1)


def read_frequency(days: Integers, values: Array, name: str) -> str:
    """The spacing of the dates, or a longer period within which the values only repeat."""
    spacing = np.sort(np.diff(days))[(len(days) - 2) // 2]
    found = [key for key, (least, most) in _SPACING.items() if least <= spacing <= most]
    if not found:
        raise DataError(
            f"The dates of {name} are typically {spacing} days apart, which is not daily, weekly, "
            "monthly or quarterly. Resample it to one of those."
        )
    changes = np.flatnonzero(np.diff(values))
    if 2 * len(changes) > len(values):
        return found[0]
    for frequency in FREQUENCIES[: FREQUENCIES.index(found[0]) : -1]:
        before, after = (period_numbers(days[changes + i], frequency) for i in (0, 1))
        if len(changes) > 1 and (before != after).all():
            return frequency
    return found[0]


def schedule(
    covariate: Any,
    key: str,
    returns: Returns,
    *,
    lags: int,
    delay: int = 0,
    frequency: str | None = None,
    period: int | None = None,
) -> Schedule:
    """Line a covariate up with the returns, and refuse a gap among the values that they need."""
    name = "the covariate" if key == "1" else f"the covariate {key!r}"
    values, index = as_series(covariate, name)
    if period is None and returns.dated and isinstance(index, pd.DatetimeIndex):
        frequency, values, latest, grid = _by_date(values, index, returns, name, delay, frequency)
        labels = None
    else:
        frequency = "daily" if period in (None, 1) else f"{period}-day"
        latest, labels = _by_position(values, returns, name, period, delay), index
        known = np.flatnonzero(~np.isnan(values))
        skipped = known[0] if len(known) else 0
        values, labels, latest = values[skipped:], labels[skipped:], latest - skipped

    if latest[-2] < lags - 1:
        raise DataError(
            f"Too little history in {name}: {lags} {frequency} lags are needed, and only "
            f"{max(latest[-2] + 1, 0)} periods end before the last return. Use fewer lags, or a "
            "covariate that starts earlier."
        )
    first = max(latest[0] - lags + 1, 0)
    missing = first + np.flatnonzero(~np.isfinite(values[first : latest[-2] + 1]))
    if len(missing):
        gaps = period_starts(grid[missing], frequency) if labels is None else labels[missing]
        raise DataError(
            f"There is a gap in {name}: its {frequency} value is missing or infinite at "
            f"{list_dates(gaps)}. Supply those values, fill them with .ffill() after "
            "reindexing, or shorten the returns to the span that it covers."
        )
    if not np.isfinite(values[latest[-2] : latest[-1] + 1]).all() or latest[-1] >= len(values):
        latest[-1] = latest[-2]  # tomorrow's value is not out yet, so today's stands
    return Schedule(key, frequency, values[first : latest[-1] + 1], latest - first)


def _by_date(
    values: Array,
    index: pd.DatetimeIndex,
    returns: Returns,
    name: str,
    delay: int,
    frequency: str | None,
) -> tuple[str, Array, Integers, Integers]:
    """The frequency, one value a period (NaN in a gap), each day's latest, and the periods."""
    trading, all_days = day_numbers(returns.index), day_numbers(index)
    usable = (all_days <= trading[-1]) & ~np.isnan(values)
    days, values = all_days[usable], values[usable]
    if len(days) < 2:
        raise DataError(
            f"Too little history in {name}: it has {len(days)} values up to the last return, on "
            f"{list_dates(returns.index[-1:])}. Pass one that overlaps the returns."
        )
    frequency = frequency or read_frequency(days, values, name)
    periods = period_numbers(days, frequency)
    clash = (np.diff(periods) == 0) & (np.diff(values) != 0)
    if clash.any():
        raise DataError(
            f"There are different values within one {frequency} period of {name}, at "
            f"{list_dates(index[usable][1:][clash])}. Resample it to one value a period."
        )
    asked = period_numbers(np.append(trading, next_trading_day(trading)) - delay, frequency)
    if frequency == "daily":
        # Every trading day needs a value. Before the first, only marked or long holes show.
        holes = days[:-1][np.diff(days) > _LONGEST_CLOSURE] + 1
        blanks = np.append(all_days[~usable], holes)
        wanted = np.concatenate([days, trading, blanks[blanks < trading[0]]]) - days[0]
        grid = days[0] + np.flatnonzero(np.bincount(wanted[wanted >= 0]))
    else:
        grid = np.arange(periods[0], max(periods[-1], asked[-1]) + 1)
    filled = np.full(len(grid), np.nan)
    filled[np.searchsorted(grid, periods)] = values
    return frequency, filled, np.searchsorted(grid, asked) - 1, grid


def _by_position(
    values: Array, returns: Returns, name: str, period: int | None, delay: int
) -> Integers:
    """The last value belongs to the block of the last return; extra leading ones are history."""
    total, length = len(returns.whole_index), period or 1
    history = len(values) - -(-total // length)
    if history < 0 or (period is None and history):
        raise DataError(
            f"There are {total:,} returns but {len(values):,} values of {name}, and no dates to "
            "align them by. Give both a DatetimeIndex; or pass MIDAS(period=days per value), with "
            "a value for every block of that many returns, after any earlier history."
        )
    return history + (returns.offset + np.arange(len(returns) + 1) - delay) // length - 1
