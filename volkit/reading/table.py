"""``read``: a file as a DataFrame by date."""

import os
import warnings
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from volkit.arguments import check_choice
from volkit.exceptions import DataError, DataWarning
from volkit.reading import dates, numbers
from volkit.reading.files import Source, load
from volkit.reading.grid import Grid, filled, matches, quote
from volkit.reading.layout import find_table, without_notes
from volkit.reading.names import find, listed, with_role
from volkit.reading.prices import price_columns, split_warning
from volkit.reading.remarks import Remarks

_COUNT = r"^-?\d{1,3}([.,]\d*)?$"
_CLOCK = r"^\d\d?:\d\d"
_YEAR_AND_MONTH = r"^(19|20)\d\d(0[1-9]|1[0-2])$"


@dataclass(frozen=True)
class Options:
    """The keywords of `read`."""

    sheet: str | None = None
    date_column: str | None = None
    date_format: str | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    timezone: str | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None:
            check_choice("decimal", self.decimal, (".", ","))
        if self.dayfirst not in (None, True, False):
            raise ValueError(f"dayfirst must be True, False or None, not {self.dayfirst!r}.")
        for name in ("sheet", "date_column", "date_format", "encoding", "timezone"):
            if not isinstance(getattr(self, name), str | None):
                raise ValueError(f"{name} must be a string, not {getattr(self, name)!r}.")
        try:
            if self.timezone is not None:
                ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError):
            raise ValueError(
                f"timezone must be a name such as 'America/New_York', not {self.timezone!r}."
            ) from None


@dataclass(frozen=True)
class Table:
    """A file's data, and for each column left as text by a few bad cells, the first of them."""

    name: str
    frame: pd.DataFrame
    date_columns: list[str]
    faults: dict[str, str]
    remarks: Remarks


def read(
    source: Source,
    *,
    sheet: str | None = None,
    date_column: str | None = None,
    date_format: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    timezone: str | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV, Excel or Parquet file as a DataFrame by date, oldest row first.

    The encoding, the separator, the row of names and the spelling of dates and numbers are
    worked out from the file. What the file leaves open is an error that names the option.

    Parameters
    ----------
    source : path or open file
        A local file, which may be in a gzip or zip archive.
    sheet : str, optional
        A workbook's sheet. The default is the first that holds a table.
    date_column : str, optional
        The column of dates, if it is not found.
    date_format : str, optional
        The dates' spelling in ``strptime`` codes, if it is not recognised.
    dayfirst : bool, optional
        Whether 01/02/2024 is in February. Used where the other dates do not tell.
    decimal : {".", ","}, optional
        The decimal mark. Used where the other numbers do not tell.
    encoding : str, optional
        The encoding of a text file that has no byte-order mark.
    timezone : str, optional
        The zone to which times with an offset are converted. The default keeps the clock
        time that is written. The index never carries a zone.

    Returns
    -------
    DataFrame
        Names are in lower case, with underscores for spaces. Numbers are floats, and missing
        ones NaN. With one row a day, the time of day is dropped. A file with no dates keeps
        its order and is numbered from zero.

    Raises
    ------
    DataError
        If the file is ambiguous, damaged or too large. The message names the line.

    Warns
    -----
    DataWarning
        Of a skipped row, of text among numbers, and of a move like an unadjusted split.

    Examples
    --------
    >>> import io
    >>> import volkit as vk
    >>> file = io.StringIO("Datum;Adj Close\\n15.01.2024;1.234,5\\n12.01.2024;1.229,0\\n")
    >>> vk.read(file)["adj_close"].to_dict()
    {Timestamp('2024-01-12 00:00:00'): 1229.0, Timestamp('2024-01-15 00:00:00'): 1234.5}
    """
    options = Options(sheet, date_column, date_format, dayfirst, decimal, encoding, timezone)
    table = read_table(source, options)
    prices = price_columns(table.frame.select_dtypes("number"))
    splits = [split_warning(table.frame[name]) for name in prices]
    for text in filter(None, [*table.remarks.warnings, *table.faults.values(), *splits]):
        warnings.warn(f"{table.name}: {text}", DataWarning, stacklevel=2)
    return table.frame


def read_table(source: Source, options: Options) -> Table:
    """What `read` does, with the remarks returned and none of them raised as a warning."""
    is_path = isinstance(source, str | os.PathLike)
    name = str(source) if is_path else str(getattr(source, "name", "The file"))
    remarks = Remarks()
    try:
        names, grid = find_table(load(source, options.sheet, options.encoding, remarks), remarks)
        used = _date_columns(names, grid, options.date_column)
        if used:
            grid, index = _index(grid, used, names, options, remarks)
        else:
            grid = _without_footer(grid, remarks)
            index = pd.RangeIndex(len(grid))
        frame, faults = _frame(grid, names, used, index, options.decimal)
    except DataError as error:
        raise DataError(f"{name}: {error}") from None
    return Table(name, _oldest_first(frame, remarks), [names[k] for k in used], faults, remarks)


def _share(grid: Grid, position: int, pattern: str) -> float:
    return float(matches(grid.columns[position][:200], pattern).mean())


def _date_columns(names: list[str], grid: Grid, wanted: str | None) -> list[int]:
    """One column of dates; or date and time; or year, month and perhaps day."""
    if not len(grid):
        raise DataError("It has names but no rows of data.")
    spelled = [
        name
        for name, cells in zip(names, grid.columns, strict=True)
        if 2 * sum(map(dates.looks_like_date, cells[:20].to_pylist())) > min(len(grid), 20)
    ]
    if wanted is not None:
        chosen = find(wanted, names)
        if chosen is None:
            raise DataError(f"It has no column {quote(wanted)}. It has {listed(names)}.")
    elif spelled:
        chosen = (with_role("date", spelled) or spelled)[0]
    elif "year" in names and "month" in names:
        return [names.index(name) for name in ("year", "month", "day") if name in names]
    elif "year" in names and "quarter" in names:
        return [names.index("year"), names.index("quarter")]
    else:
        # Under a date's name, small whole numbers count days; anything else must be a date.
        named = [n for n in with_role("date", names) if _share(grid, names.index(n), _COUNT) < 0.5]
        if not named and _share(grid, 0, _YEAR_AND_MONTH) < 0.9:
            return []
        chosen = (named or names)[0]
    position = names.index(chosen)
    clocks = [
        k
        for k, name in enumerate(names)
        if k != position
        and _share(grid, k, _CLOCK + r"|^\d{6}$" if with_role("time", [name]) else _CLOCK) > 0.5
    ]
    has_clock = _share(grid, position, r"[ T](0?[1-9]|[12]\d):\d\d") > 0
    return [position] if has_clock else [position, *clocks[:1]]


def _date_cells(grid: Grid, used: list[int], names: list[str]) -> pa.Array:
    parts = [grid.columns[k] for k in used]
    if len(parts) == 1:
        return parts[0]
    if names[used[0]] == "year":
        parts = [pc.replace_substring_regex(part, r"\.0+$|^[Qq]", "") for part in parts]
        joint = "Q" if names[used[1]] == "quarter" else "-"
    else:
        midnight = r"[ T]00:00:00(\.0+)?$"  # a workbook's dates carry one
        parts[0] = pc.replace_substring_regex(parts[0], midnight, "")
        parts[1] = pc.replace_substring_regex(parts[1], r"^(\d\d)(\d\d)(\d\d)$", r"\1:\2:\3")
        joint = " "
    joined = pc.binary_join_element_wise(*parts, pa.scalar(joint, parts[0].type))
    return pc.utf8_trim(joined, joint)


def _index(
    grid: Grid, used: list[int], names: list[str], options: Options, remarks: Remarks
) -> tuple[Grid, pd.DatetimeIndex]:
    cells = _date_cells(grid, used, names)
    if options.date_format is None:
        stamps, offsets = dates.parse(cells, grid.lines, options.dayfirst, remarks)
    else:
        stamps, offsets = dates.parse_as(cells, options.date_format)
    keep = without_notes(grid, cells, ~np.isnat(stamps), used, remarks)
    index, offsets = pd.DatetimeIndex(stamps[keep], name="date"), offsets[keep]
    zoned = ~np.isnan(offsets)
    if options.timezone is not None and zoned.any():
        utc = (index - pd.to_timedelta(np.nan_to_num(offsets), unit="min")).tz_localize("UTC")
        local = utc.tz_convert(options.timezone).tz_localize(None).as_unit("us")
        index = index.where(~zoned, local).rename("date")
    days = index.normalize()
    daily = days.nunique() == index.nunique()
    if options.timezone is None and (offsets == 0).all() and (not daily or index.hour.min() > 21):
        remarks.warn("Times are in UTC. For the market's own clock, set timezone= (--timezone).")
    return grid.keep(keep), days if daily else index


def _without_footer(grid: Grid, remarks: Remarks) -> Grid:
    """With no dates to go by, a footer is the closing rows that hold words and no number."""
    end = len(grid)
    while end > 1:
        row = grid.row(end - 1)
        if any(map(numbers.looks_like_number, row)) or row[0].lower() in numbers.MISSING:
            break
        end -= 1
    if end < len(grid):
        shown = quote(" ".join(grid.row(end)).strip())
        remarks.warn(f"Skipped the text from line {grid.lines[end]} on: {shown}.")
    return grid.keep(np.arange(len(grid)) < end)


def _frame(
    grid: Grid, names: list[str], used: list[int], index: pd.Index, decimal: str | None
) -> tuple[pd.DataFrame, dict[str, str]]:
    kept = {
        position: name
        for position, name in enumerate(names)
        if position not in used
        and (name != f"column_{position + 1}" or filled(grid.columns[position]).any())
    }
    converted, faults = numbers.convert(grid, kept, decimal)
    if not converted and not faults:
        raise DataError(f"It has no column of numbers, only {listed(names)}.")
    columns = {
        name: converted[name] if name in converted else grid.columns[position].to_pandas().array
        for position, name in kept.items()
    }
    return pd.DataFrame(columns, index=index), faults


def _oldest_first(frame: pd.DataFrame, remarks: Remarks) -> pd.DataFrame:
    if frame.index.is_monotonic_increasing:
        return frame
    if frame.index.is_monotonic_decreasing:
        remarks.note("The newest row comes first; the order is reversed.")
        return frame.iloc[::-1]
    remarks.note("The rows are not in order of date; they are sorted.")
    return frame.sort_index(kind="stable")
