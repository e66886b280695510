"""From files to returns, measures and covariates, saying each choice on standard error."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from volkit.arguments import check_choice
from volkit.cli.output import say
from volkit.exceptions import DataError
from volkit.inputs import label_text, list_dates
from volkit.measures import squared_range
from volkit.reading.names import find, listed, tidy, with_role
from volkit.reading.prices import price_columns, split_warning
from volkit.reading.table import Options, Table, read_table
from volkit.returns import log_returns, realized_variance

TRANSFORMS = ("level", "log", "diff", "growth")
_WILD = 50  # the crash of October 1987 was about 30
_GENERIC_NAMES = re.compile(r"value|obs_value|price|(adj_)?close|last|column_\d+")


class Sources:
    """One command's files. ``remarks`` keeps what was said about them, for the report."""

    def __init__(self, path: Path, options: Options) -> None:
        self.options = options
        self.remarks: list[str] = []
        self.tables: dict[Path, Table] = {}
        self.main = self._read(path, options)
        self.column = ""
        self.from_prices = False

    def note(self, text: str) -> None:
        self.remarks.append(text)
        say(text)

    def warn(self, text: str) -> None:
        self.note(f"Warning: {text}")

    def _read(self, path: Path, options: Options) -> Table:
        if path not in self.tables:
            table = self.tables[path] = replace(read_table(path, options), name=path.name)
            for text in table.remarks.notes:
                self.note(f"{table.name}: {text}")
            for text in table.remarks.warnings:
                self.warn(f"{table.name}: {text}")
        return self.tables[path]

    def returns(
        self, wanted: str | None, are_returns: bool | None, start: str | None, end: str | None
    ) -> pd.Series:
        table = self.main
        roles = ("returns",) if are_returns else ("price", "returns")
        self.column = name = choose_column(table, wanted, roles, "--column NAME")
        series = self._present(table, name)
        if are_returns is None:
            are_returns = bool(with_role("returns", [name])) or (series < 0).mean() > 0.1
        self.from_prices = not are_returns
        chosen = np.flatnonzero(_within(series.index, start, end))
        series = series.iloc[max(chosen[0] - self.from_prices, 0) : chosen[-1] + 1]
        _check_one_a_day(table, series)
        split = None
        if self.from_prices:
            if (series <= 0).any():
                raise DataError(
                    f"{table.name}: The price {name!r} is zero or negative at "
                    f"{list_dates(series.index[series <= 0])}. Empty those cells, leave the days "
                    "out with --start or --end, or add --returns if these are returns."
                )
            split = split_warning(series)
            series = log_returns(series)
        dates = f"dates from {listed(table.date_columns)}" if table.date_columns else "no dates"
        kind = "prices, as log returns in percent" if self.from_prices else "returns, as they are"
        self.note(f"{table.name}: {dates}; column {name!r} holds {kind}; {_span(series)}.")
        if not self.from_prices and (series > 0).mean() > 0.95:
            raise DataError(f"{table.name}: {name!r} is nearly always positive. Is it --prices?")
        if doubt := split or _outlier_warning(series):
            self.warn(f"{table.name}: {doubt}")
        self._check_spacing(series.index)
        return series.rename("returns")

    def describe(self, returns: pd.Series) -> dict[str, str | None]:
        """The ``data`` entry of the JSON output."""
        dated = isinstance(returns.index, pd.DatetimeIndex)
        return {
            "file": self.main.name,
            "column": self.column,
            "holds": "prices" if self.from_prices else "returns",
            "first": label_text(returns.index[0]) if dated else None,
            "last": label_text(returns.index[-1]) if dated else None,
        }

    def _present(self, table: Table, name: str) -> pd.Series:
        series = table.frame[name]
        absent = series.isna()
        if absent.all():
            raise DataError(f"{table.name}: The column {name!r} is empty. Choose another.")
        if absent.any():
            self.note(
                f"{table.name}: Left out the rows with no {name!r}, {absent.sum():,} in all: "
                f"{list_dates(series.index[absent], 3)}."
            )
        return series[~absent]

    def _check_spacing(self, index: pd.Index) -> None:
        if not isinstance(index, pd.DatetimeIndex) or len(index) < 3:
            return
        gaps = np.diff(index).astype("m8[D]").astype(int)
        if (usual := np.median(gaps)) > 4:
            self.note(f"Rows are about {usual:.0f} days apart: read 'day' below as one row.")
        if (long := gaps > max(14, 3 * usual)).any():
            self.warn(f"Weeks or more are missing before {list_dates(index[1:][long], 3)}.")

    def default_measure(self) -> str | None:
        """A realized measure among the main file's columns, or else its range, or else None."""
        names = _numeric(self.main)
        if found := with_role("measure", names):
            return found[0]
        return "range" if self._extremes() else None

    def _extremes(self) -> list[str]:
        """The high and the low, of the same ticker as the price if there are several."""
        names, found = _numeric(self.main), []
        words = set(re.split(r"[_.:]", self.column))
        for role in ("high", "low"):
            choices = with_role(role, names)
            if len(choices) > 1:
                choices = [name for name in choices if words & set(re.split(r"[_.:]", name))]
            found += choices[:1]
        return found if len(found) == 2 else []

    def measure(self, source: str, returns: pd.Series) -> pd.Series:
        """A measure on the days of the returns and in their units, NaN where it is unusable."""
        if source == "range" and find(source, self.main.frame) is None:
            if not (names := self._extremes()):
                raise DataError(f"{self.main.name}: The range needs columns 'high' and 'low'.")
            high, low = (numbers_in(self.main, name) for name in names)
            bars = pd.DataFrame({"high": high, "low": low})[(low > 0) & (high > low)]
            series = squared_range(bars, unbiased=True)
            origin = f"the squared range of {listed(names)}, over 4 log 2"
        else:
            table, name = self._locate(source, ("measure",), "--measure")
            series, origin = table.frame[name].dropna(), f"column {name!r} of {table.name}"
        series = series[series.index.isin(returns.index) & (series > 0) & np.isfinite(series)]
        _check_one_a_day(self.main, series)
        # Decimal, percent and basis-point variances differ by powers of 10,000.
        shortfall = np.log10(_usual_size(returns) ** 2 / series.median())
        power = round(shortfall / 4) if np.isfinite(shortfall) else 0
        if power and abs(shortfall - 4 * power) < 1:
            series = series * 1e4**power
            origin += f", times {1e4**power:g} to match the returns' units"
        self.note(f"Measure: {origin}.")
        return series.reindex(returns.index)

    def with_measures(
        self, sources: Sequence[str] | None, returns: pd.Series
    ) -> tuple[pd.Series, pd.DataFrame]:
        """The returns and the measures, on the days that have all of them."""
        sources = sources or list(filter(None, [self.default_measure()]))
        if not sources:
            raise DataError(
                f"This model needs a realized measure, and {self.main.name} has neither one nor "
                "a high and a low. Name a column or a file with --measure."
            )
        measures = pd.DataFrame(_by_name([self.measure(source, returns) for source in sources]))
        return self.complete_days(returns, measures)

    def complete_days(
        self, returns: pd.Series, measures: pd.DataFrame
    ) -> tuple[pd.Series, pd.DataFrame]:
        usable = measures.notna().all(axis=1)
        if not usable.any():
            raise DataError("No day has both a return and a positive measure. Check the dates.")
        if not usable.all():
            self.warn(
                f"Left out the days whose measure is missing or not positive, {(~usable).sum():,} "
                f"of {len(usable):,}: {list_dates(returns.index[~usable], 3)}."
            )
        return returns[usable], measures[usable]

    def covariates(
        self,
        sources: Sequence[str],
        transforms: Sequence[str] | None,
        fill: bool,
        returns: pd.Series,
    ) -> dict[str, pd.Series]:
        transforms = one_each("--transform", transforms or ["level"], len(sources))
        found = []
        for source, transform in zip(sources, transforms, strict=True):
            check_choice("--transform", transform, TRANSFORMS)
            if source == "realized" and find(source, self.main.frame) is None:
                if not self.main.date_columns:
                    raise DataError("--covariate realized needs a file with dates.")
                series, origin = realized_variance(returns), "the returns' monthly variance"
                series = series.rename("realized")
            else:
                table, name = self._locate(source, ("price",), "--covariate")
                series, origin = table.frame[name], f"column {name!r} of {table.name}"
                if table is not self.main and _GENERIC_NAMES.fullmatch(name):
                    series = series.rename(tidy(Path(table.name).stem))
                _check_one_a_day(table, series)
                series = self._filled(series, returns.index) if fill else series
            series = _transformed(series, transform)
            self.note(f"Covariate: {transform} of {origin}; {_span(series, 'values')}.")
            found.append(series)
        return _by_name(found)

    def _filled(self, series: pd.Series, days: pd.Index) -> pd.Series:
        dated = isinstance(series.index, pd.DatetimeIndex) and isinstance(days, pd.DatetimeIndex)
        if dated and series.index.diff().median() <= pd.Timedelta(days=4):
            series = series.reindex(series.dropna().index.union(days))
        filled = series.ffill(limit_area="inside")
        if (gaps := filled.notna() & series.isna()).any():
            self.note(f"Filled {series.name!r} at {list_dates(series.index[gaps], 3)}.")
        return filled

    def _locate(self, source: str, roles: Sequence[str], option: str) -> tuple[Table, str]:
        """``source`` is a file, FILE:COLUMN, or a column of the main file."""
        file, _, column = source.rpartition(":")
        if Path(source).is_file():
            file, column = source, ""
        elif name := find(source, self.main.frame):
            return self.main, choose_column(self.main, name, roles, option)
        elif not Path(file).is_file():
            raise DataError(
                f"{option} {source!r} is neither a file nor a column of {self.main.name}, which "
                f"has {listed(self.main.frame)}."
            )
        given = self.options
        shared = Options(dayfirst=given.dayfirst, decimal=given.decimal, timezone=given.timezone)
        table = self._read(Path(file), shared)
        if bool(table.date_columns) != bool(self.main.date_columns):
            raise DataError(f"Only one of {self.main.name} and {table.name} has dates to match by.")
        return table, choose_column(table, column or None, roles, f"{option} {file}:NAME")


def one_each(option: str, values: Sequence, count: int) -> list:
    if len(values) not in (1, count):
        raise ValueError(f"Give {option} once, or once for each of the {count} covariates.")
    return list(values) * (count // len(values))


def choose_column(table: Table, wanted: str | None, roles: Sequence[str], option: str) -> str:
    """The column asked for; or the one that has the first of ``roles``; or the only one."""
    names = _numeric(table)
    if wanted is not None:
        if (name := find(wanted, table.frame)) is None:
            raise DataError(f"{table.name}: No column {wanted!r}. It has {listed(table.frame)}.")
        choices = [name]
    else:
        by_role = [price_columns(names) if r == "price" else with_role(r, names) for r in roles]
        unexplained = [name for name in names if not with_role("other", [name])]
        only = names if len(names) == 1 else []
        choices = next(filter(None, [*by_role, unexplained, only]), [])
    if len(choices) != 1:
        raise DataError(
            f"{table.name}: Cannot tell which column to use among {listed(choices or names)}. "
            f"Name it with {option}."
        )
    numbers_in(table, choices[0])
    return choices[0]


def numbers_in(table: Table, name: str) -> pd.Series:
    if name in table.faults:
        raise DataError(f"{table.name}: {table.faults[name]}")
    if table.frame[name].dtype.kind != "f":
        raise DataError(f"{table.name}: The column {name!r} holds text, not numbers.")
    return table.frame[name]


def _numeric(table: Table) -> list[str]:
    """Columns of numbers, with those spoilt by a cell: choosing another would hide the fault."""
    numeric = set(table.frame.select_dtypes("number")) | set(table.faults)
    return [name for name in table.frame if name in numeric]


def _usual_size(returns: pd.Series) -> float:
    """A standard deviation that neither a wild value nor a run of zeros can move far."""
    return float(1.48 * returns[returns != 0].abs().median())


def _outlier_warning(returns: pd.Series) -> str | None:
    wild = returns[returns.abs() > _WILD * _usual_size(returns)]
    if wild.empty:
        return None
    return (
        f"The return is over {_WILD} times its usual size at {list_dates(wild.index, 3)}. "
        "Check for a wrong value: one such day can dominate a fit."
    )


def _by_name(series: Sequence[pd.Series]) -> dict[str, pd.Series]:
    names = [str(one.name) for one in series]
    return {
        f"{name}_{k + 1}" if names.count(name) > 1 else name: one
        for k, (name, one) in enumerate(zip(names, series, strict=True))
    }


def _span(series: pd.Series, what: str = "returns") -> str:
    if not isinstance(series.index, pd.DatetimeIndex) or series.empty:
        return f"{len(series):,} {what}"
    first, last = map(label_text, series.index[[0, -1]])
    return f"{len(series):,} {what} from {first} to {last}"


def _within(index: pd.Index, start: str | None, end: str | None) -> np.ndarray:
    inside = np.ones(len(index), dtype=bool)
    for option, text in (("--start", start), ("--end", end)):
        if text is None:
            continue
        if not isinstance(index, pd.DatetimeIndex):
            raise DataError(f"{option} needs a file with dates.")
        try:
            if not re.fullmatch(r"\d{4}(-\d\d){0,2}", text):
                raise ValueError(text)
            period = pd.Period(text)
        except ValueError:
            raise ValueError(f"{option} must be like 2010 or 2010-01-31, not {text!r}.") from None
        inside &= index >= period.start_time if option == "--start" else index <= period.end_time
    if not inside.any():
        first, last = map(label_text, index[[0, -1]])
        raise DataError(f"--start and --end leave no day: the data run from {first} to {last}.")
    return inside


def _check_one_a_day(table: Table, series: pd.Series) -> None:
    if not isinstance(series.index, pd.DatetimeIndex):
        return
    days = series.index.normalize()
    if days.has_duplicates:
        raise DataError(
            f"{table.name}: Several rows share a date: "
            f"{list_dates(days[days.duplicated()].unique(), 3)}. Keep one row a day, of one asset; "
            "`volkit measures` turns intraday prices into daily rows."
        )


def _transformed(series: pd.Series, transform: str) -> pd.Series:
    daily = isinstance(series.index, pd.DatetimeIndex) and len(series) > 1
    if daily and series.index.diff().median() <= pd.Timedelta(days=4):
        series = series.dropna()  # holidays; in a slower series an empty cell is a gap
        if transform in ("diff", "growth") and (series.diff() == 0).mean() > 0.7:
            raise DataError(
                f"The covariate {series.name!r} repeats from day to day, so its daily {transform} "
                "is mostly zero. Give it in a file with one row a period."
            )
    if transform in ("log", "growth"):
        if (series <= 0).any():
            raise DataError(
                f"The covariate {series.name!r} has no {transform}: it is zero or negative at "
                f"{list_dates(series.index[series <= 0], 3)}. Use --transform diff or level."
            )
        series = np.log(series) * (100 if transform == "growth" else 1)
    return (series.diff() if transform in ("diff", "growth") else series).dropna()
