"""Turns what users pass into checked arrays, or says what is wrong with it."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from volkit.exceptions import DataError
from volkit.kernels.compile import Array, Integers

MINIMUM_DAYS = 30
_TICKS_A_DAY = {unit: 86_400 * 1000**i for i, unit in enumerate(("s", "ms", "us", "ns"))}


class Returns:
    """Checked returns. A slice is cheap, and remembers its place in the whole series."""

    def __init__(self, values: Array, index: pd.Index, offset: int = 0) -> None:
        self.values = values
        self.whole_index = index
        self.offset = offset

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, days: slice) -> Returns:
        start = days.indices(len(self))[0]
        return Returns(self.values[days], self.whole_index, self.offset + start)

    @cached_property
    def index(self) -> pd.Index:
        if len(self) == len(self.whole_index):
            return self.whole_index
        return self.whole_index[self.offset : self.offset + len(self)]

    @property
    def dated(self) -> bool:
        return isinstance(self.whole_index, pd.DatetimeIndex)


def list_dates(index: pd.Index, most: int = 5) -> str:
    """The first few labels of ``index``, for a message."""
    shown = ", ".join(label_text(label) for label in index[:most])
    return shown if len(index) <= most else f"{shown} and {len(index) - most:,} more"


def label_text(label: Any) -> str:
    if isinstance(label, pd.Timestamp):
        return str(label.date() if label == label.normalize() else label)
    return f"position {label}" if isinstance(label, int | np.integer) else str(label)


def day_numbers(index: pd.DatetimeIndex) -> Integers:
    """Local calendar dates, as days since 1970."""
    local = index if index.tz is None else index.tz_localize(None)
    return local.asi8 // _TICKS_A_DAY[local.unit]


def _as_dates(index: pd.Index) -> pd.Index:
    """Periods, ``date`` objects and ISO strings become timestamps; other labels stay."""
    if isinstance(index, pd.DatetimeIndex | pd.RangeIndex):
        return index
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if index.inferred_type in ("string", "date", "datetime"):
        try:
            return pd.to_datetime(index, format="ISO8601")
        except (ValueError, TypeError):
            return index
    return index


def _check_order(index: pd.Index, name: str) -> None:
    if not isinstance(index, pd.DatetimeIndex):
        return
    if index.hasnans:
        raise DataError(f"Some dates of {name} are missing (NaT). Repair or drop those rows.")
    if not index.is_unique:
        raise DataError(
            f"There are duplicate dates in {name}: {list_dates(index[index.duplicated()])}. "
            "Keep one row a date, as with series[~series.index.duplicated()]."
        )
    if not index.is_monotonic_increasing:
        raise DataError(
            f"The dates of {name} are not sorted in increasing order, first at "
            f"{list_dates(index[1:][index[1:] < index[:-1]][:1])}. Call .sort_index() on the "
            "source, before taking any differences."
        )


def as_series(series: Any, name: str) -> tuple[Array, pd.Index]:
    """One column of numbers and its labels, in order. Missing values pass through."""
    if isinstance(series, pd.DataFrame):
        if series.shape[1] != 1:
            raise DataError(
                f"Expected one column of {name}, but got {series.shape[1]}: "
                f"{', '.join(map(str, series.columns[:8]))}. Select one."
            )
        series = series.iloc[:, 0]
    try:
        if isinstance(series, pd.Series):
            if series.dtype.kind in "mMc":
                raise TypeError(f"found {series.dtype}")
            values = series.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
        else:
            values = np.array(series, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise DataError(
            f"Expected numbers in {name} ({error}). Convert them with pandas.to_numeric."
        ) from None
    if values.ndim == 2 and values.shape[1] == 1:
        values = values.ravel()
    if values.ndim != 1:
        raise DataError(f"Expected a one-dimensional series of {name}, not shape {values.shape}.")
    index = _as_dates(series.index) if isinstance(series, pd.Series) else pd.RangeIndex(len(values))
    _check_order(index, name)
    return np.require(values, requirements=["C", "W"]), index


def as_columns(table: Any, name: str) -> dict[str, Any]:
    """Split a frame, a dict or list of series, a 2-D array or one series into named columns."""
    if isinstance(table, pd.DataFrame | dict):
        pairs = [(str(key), column) for key, column in table.items()]
    elif isinstance(table, list | tuple) and len(table) and np.ndim(table[0]) == 1:
        pairs = [(_column_name(column, i), column) for i, column in enumerate(table)]
    elif np.ndim(table) == 2:
        pairs = [(str(i + 1), column) for i, column in enumerate(np.asarray(table).T)]
    else:
        pairs = [(_column_name(table, 0), table)]
    columns = dict(pairs)
    if not columns:
        raise DataError(f"There are no columns in {name}. Pass at least one series.")
    if len(columns) < len(pairs):
        raise DataError(f"Two columns of {name} share a name. Give each its own.")
    return columns


def _column_name(column: Any, position: int) -> str:
    name = getattr(column, "name", None)
    return str(position + 1 if name is None else name)


def as_frame(table: Any, name: str) -> pd.DataFrame:
    """One or more series as a frame of floats, in order. Missing values pass through."""
    columns = as_columns(table, name)
    return pd.DataFrame({key: pd.Series(*as_series(one, name)) for key, one in columns.items()})


def as_returns(returns: Any, minimum: int = MINIMUM_DAYS) -> Returns:
    """Refuse anything that cannot be a series of at least ``minimum`` returns."""
    data = returns if isinstance(returns, Returns) else Returns(*as_series(returns, "returns"))
    values = data.values
    finite = np.isfinite(values)
    if not finite.all():
        kind = "missing (NaN)" if np.isnan(values).any() else "infinite"
        raise DataError(
            f"The returns are {kind} at {list_dates(data.index[~finite])}. Repair those days, "
            "or leave them out with returns[numpy.isfinite(returns)]."
        )
    if len(values) < minimum:
        raise DataError(
            f"The series is too short: {len(values)} returns, where at least {minimum} are "
            "needed. Pass a longer sample."
        )
    if len(values) > 1:
        _check_plausible(values)
    return data


def _check_plausible(values: Array) -> None:
    low, high = values.min(), values.max()
    if high - low <= 1e-12 * max(abs(low), abs(high)):
        raise DataError(
            f"The returns are constant ({low:g}), so there is no variance to model. "
            "Check that the right column was passed."
        )
    if not 1e-30 < high - low < 1e30:
        raise DataError(
            f"The returns span {high - low:g}, too extreme a scale to compute with. "
            "Check for a corrupt value, or pass them in percent."
        )
    if len(values) < 10 or np.count_nonzero(values > 0) < 0.95 * len(values):
        return
    if np.diff(values).var() < values.var():  # autocorrelation above one half
        raise DataError(
            "These look like prices, not returns: they are positive and move slowly. "
            "Convert them with volkit.log_returns(prices)."
        )
    if low > 0 and abs(values.mean() - 1) < 0.02 and values.std() < 0.2:
        raise DataError("These look like gross returns, near one. Subtract one, or take logs.")


def align(series: Any, returns: Returns, name: str) -> Array:
    """The values of a daily series on the days of ``returns``: NaN where it has none."""
    values, index = as_series(series, name)
    if not (returns.dated and isinstance(index, pd.DatetimeIndex)):
        return _align_undated(values, index, isinstance(series, pd.Series), returns, name)
    if index.equals(returns.whole_index):
        return values[returns.offset : returns.offset + len(returns)]
    days, wanted = day_numbers(index), day_numbers(returns.index)
    if (np.diff(days) == 0).any():
        raise DataError(f"There are several rows a day in {name}. Pass one value a day.")
    if not len(days):
        return np.full(len(wanted), np.nan)
    rows = np.minimum(np.searchsorted(days, wanted), len(days) - 1)
    return np.where(days[rows] == wanted, values[rows], np.nan)


def _align_undated(
    values: Array, index: pd.Index, labelled: bool, returns: Returns, name: str
) -> Array:
    if labelled and index.is_unique and returns.whole_index.isin(index).all():
        return values[index.get_indexer(returns.index)]
    if len(values) != len(returns.whole_index):
        raise DataError(
            f"There are {len(returns.whole_index):,} returns but {len(values):,} values of "
            f"{name}. Give both a DatetimeIndex, or pass arrays of the same length."
        )
    return values[returns.offset : returns.offset + len(returns)]


def align_measures(measures: Any, returns: Returns) -> tuple[Array, tuple[str, ...]]:
    """Positive realized measures on the days of ``returns``, one column each, and their names."""
    if measures is None:
        raise DataError(
            "This model needs a realized measure. Pass measures=, a series of daily variances "
            "such as volkit.measures.squared_range(prices)."
        )
    columns = as_columns(measures, "measures")
    aligned = np.empty((len(returns), len(columns)))
    for k, (key, column) in enumerate(columns.items()):
        name = "the measure" if key == "1" and len(columns) == 1 else f"the measure {key!r}"
        values = aligned[:, k] = align(column, returns, name)
        missing = ~np.isfinite(values)
        if missing.any():
            raise DataError(
                f"On {missing.sum():,} of the {len(returns):,} days with a return, {name} is "
                f"missing or infinite: {list_dates(returns.index[missing])}. Check that both "
                "follow the same calendar, and keep only the dates that they share."
            )
        if (values <= 0).any():
            raise DataError(
                f"A realized measure must be a positive variance, but {name} is zero or negative "
                f"at {list_dates(returns.index[values <= 0])}. Leave those days out of both "
                "series, or repair them; do not pass logarithms."
            )
    return aligned, tuple(columns)
