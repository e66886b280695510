"""The papers' printed tables, kept in ``data/published/<paper>/<table>.csv``."""

import re
from contextlib import suppress
from decimal import Decimal
from io import StringIO

import pandas as pd

from volkit.arguments import check_choice
from volkit.datasets.locations import BUNDLED

PAPERS = {
    "conrad-schienle": "Conrad and Schienle",
    "hansen-huang": "Hansen and Huang",
    "borup-jakobsen": "Borup and Jakobsen",
    "djeddi": "Djeddi",
    "ahsan": "Ahsan",
}
FOLDER = BUNDLED / "published"
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def published(paper: str, table: str) -> pd.DataFrame:
    """A table as the paper prints it. Row and column labels are strings; blank cells are NaN.

    Parameters
    ----------
    paper
        ``"conrad-schienle"``, ``"hansen-huang"``, ``"borup-jakobsen"``, ``"djeddi"`` or
        ``"ahsan"``.
    table
        The table's number, such as ``"2"`` or ``"3.4.1"``.
    """
    frame = _as_text(paper, table)
    for column in frame:
        with suppress(ValueError):  # a column of words stays as it is
            frame[column] = frame[column].astype(float)
    return frame


def printed_cell(paper: str, table: str, row: object, column: object) -> tuple[float, int]:
    """A cell's value, and the decimals to which it is printed."""
    frame, cells = _as_text(paper, table), printed_cells(paper, table)
    where = f"{PAPERS[paper]}'s Table {table}"
    check_choice(f"A row of {where}", str(row), list(frame.index))
    check_choice(f"A column of {where}", str(column), list(frame.columns))
    if (cell := (str(row), str(column))) in cells.index:
        return float(cells.at[cell, "published"]), int(cells.at[cell, "decimals"])
    raise ValueError(f"{where} has no single number in row {row!r}, column {column!r}.")


def printed_cells(paper: str, table: str) -> pd.DataFrame:
    """Every number of a table by row and column: ``published``, and its printed ``decimals``."""
    frame, cells = _as_text(paper, table), []
    for row, texts in zip(frame.index, frame.to_numpy(), strict=True):
        for column, text in zip(frame.columns, texts, strict=True):
            if isinstance(text, str) and _NUMBER.fullmatch(text):
                cells.append((row, column, float(text), -int(Decimal(text).as_tuple().exponent)))
    names = ["row", "column", "published", "decimals"]
    return pd.DataFrame(cells, columns=names).set_index(names[:2])


def _as_text(paper: str, table: str) -> pd.DataFrame:
    check_choice("paper", paper, PAPERS)
    kept = sorted(path.stem for path in (FOLDER / paper).glob("*.csv"))
    check_choice(f"A table of {PAPERS[paper]}", str(table), kept)
    lines = (FOLDER / paper / f"{table}.csv").read_text(encoding="utf-8").splitlines()
    text = "\n".join(line for line in lines if not line.startswith("#"))
    frame = pd.read_csv(StringIO(text), dtype=str, keep_default_na=False, na_values=[""])
    return frame.set_index(frame.columns[0])
