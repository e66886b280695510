"""The cells of a file as trimmed text, whatever its format, and the limits on its size."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from volkit.exceptions import DataError

MAX_BYTES = 2**30
MAX_COLUMNS = 16_384
MAX_CELLS = 200_000_000
SAMPLE_ROWS = 400

Mask = NDArray[np.bool_]

PADDING = " \t\r\n\xa0\u2009\u202f\u200b\u200e\u200f\u3000\ufeff\x1a"
_CHUNK_ROWS = 2_000


@dataclass(frozen=True)
class Grid:
    """Columns of text, with the line of the file that each row came from.

    ``stored`` marks, by column, the cells that the file holds as numbers: their spelling
    is ours, so it says nothing about the file's decimal mark.
    """

    columns: list[pa.Array]
    lines: NDArray[np.int64]
    stored: dict[int, Mask] = field(default_factory=dict)
    widths: NDArray[np.int64] | None = None
    delimiter: str | None = None
    header: list[str] | None = None

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, position: int) -> list[str]:
        return [column[position].as_py() for column in self.columns]

    def sample(self) -> list[Sequence[str]]:
        return list(zip(*(cells[:SAMPLE_ROWS].to_pylist() for cells in self.columns), strict=True))

    def keep(self, rows: Mask) -> "Grid":
        if rows.all():
            return self
        return replace(
            self,
            columns=[column.filter(rows) for column in self.columns],
            lines=self.lines[rows],
            stored={position: marks[rows] for position, marks in self.stored.items()},
            widths=None if self.widths is None else self.widths[rows],
        )

    def without_blank_rows(self) -> "Grid":
        used = np.zeros(len(self), dtype=bool)
        for column in self.columns:
            used |= filled(column)
        return self.keep(used)


def collect(rows: Iterable[tuple[int, Sequence[str]]]) -> Grid:
    """Gather numbered rows by the chunk, so that few cells are ever Python objects at once."""
    rows = iter(rows)
    pieces: list[list[pa.Array]] = []
    lines: list[int] = []
    widths: list[int] = []
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        numbers, cells = zip(*chunk, strict=True)
        sizes = list(map(len, cells))
        check_shape(len(lines) + len(chunk), max(len(pieces), *sizes))
        pieces += [[_blank(len(lines))] for _ in range(max(sizes) - len(pieces))]
        for piece, column in zip_longest(pieces, zip_longest(*cells, fillvalue="")):
            piece.append(pa.array(column, pa.large_string()) if column else _blank(len(chunk)))
        lines += numbers
        widths += sizes
    columns = [trim(pa.concat_arrays(piece)) for piece in pieces]
    return Grid(columns, np.array(lines, dtype=np.int64), widths=np.array(widths, dtype=np.int64))


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise DataError(f"It holds more than {MAX_BYTES:,} bytes, the limit. Split it by date.")


def check_shape(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise DataError(
            f"It has at least {rows:,} rows and {columns:,} columns; the limits are "
            f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. Save only the part that you need."
        )


def trim(cells: pa.Array) -> pa.Array:
    if matches(cells, "[０-９]").any():  # full-width digits
        cells = pc.utf8_normalize(cells, "NFKC")
    # A leading apostrophe is how a spreadsheet marks a cell as text.
    return pc.utf8_trim(cells, PADDING + "'\"")


def as_mask(flags: pa.Array) -> Mask:
    return np.array(flags.fill_null(False), dtype=bool)


def filled(cells: pa.Array) -> Mask:
    return as_mask(pc.not_equal(cells, ""))


def matches(cells: pa.Array, pattern: str) -> Mask:
    return as_mask(pc.match_substring_regex(cells, pattern))


def quote(text: str) -> str:
    """A cell for a message: short, and with control characters escaped."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _blank(count: int) -> pa.Array:
    return pa.repeat(pa.scalar("", pa.large_string()), count)
