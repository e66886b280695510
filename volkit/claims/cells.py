"""A printed table's cells beside ours: which are within their tolerance, and how to show them."""

import re
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from html import escape, unescape
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from volkit.claims.display import format_value, wrap_html
from volkit.claims.output import CELLS, MISSING, Output, symbols

NO_VALUE = "Our computation gave no value."
AGREEING_SHARE, AGREEING_CORRELATION = 0.8, 0.5
_FOLDED_ROWS, _FOLDED_CELLS = 16, 72
_NO_BREAK, _UNBROKEN = "\N{NO-BREAK SPACE}", 10  # a heading so short stays on one line
_PAGE_CHARACTERS, _PADDING, _BOLD = 90, 1.6, 1.15  # in widths of a digit


def score(cells: pd.DataFrame, slack: pd.Series) -> pd.DataFrame:
    """Add each cell's tolerance, which is ``slack`` plus the paper's rounding, and its status."""
    tolerance = 0.5 * 10.0 ** -cells["decimals"] + slack.where(np.isfinite(slack))
    within = (cells["ours"] - cells["published"]).abs() <= tolerance * (1 + 1e-12)
    conditions = [~np.isfinite(cells["ours"]), tolerance.isna(), within]
    status = np.select(conditions, ["missing", "shown", "within"], "outside")
    return cells.assign(tolerance=tolerance, status=status)


def matching(cells: pd.Index, rows: Iterable[str], columns: Iterable[str]) -> np.ndarray:
    """Which ``(row, column)`` pairs fit one of the patterns for each, in which ``*`` is wild."""

    def fits(label: str, patterns: Iterable[str]) -> bool:
        return any(label == pattern or fnmatchcase(label, pattern) for pattern in patterns)

    return np.array([fits(row, rows) and fits(column, columns) for row, column in cells], bool)


def _width(texts: Iterable[str]) -> int:
    """Of the longest word, since a heading wraps between words."""
    plain = (re.sub(r"<[^>]*>", "", text.replace("<small>", " ")) for text in texts)
    return max((len(word) for text in plain for word in unescape(text).split(" ")), default=0)


def _panels(grid: pd.DataFrame) -> list[pd.DataFrame]:
    """The columns in as few and as even parts as fit a page, each under the same rows."""
    stub = sum(_BOLD * _width(level) + _PADDING for level in grid.index.levels)
    widths = [
        max(_width(cells), _BOLD * _width(heading[-1:])) + _PADDING
        for heading, cells in grid.items()
    ]
    groups = pd.factorize(grid.columns.get_level_values(0))[0]
    for count in range(1, len(widths)):
        # Columns under one heading stay together if they can.
        for edges in (np.flatnonzero(np.diff(groups)) + 1, np.arange(1, len(widths))):
            starts = [part[0] for part in np.array_split(np.append(0, edges), count) if len(part)]
            if stub + np.add.reduceat(widths, starts).max() <= _PAGE_CHARACTERS:
                parts = (grid.iloc[:, a:b] for a, b in pairwise([*starts, len(widths)]))
                return [part[(part != "").any(axis=1)] for part in parts]
    return [grid]


class Comparison(Output):
    """Some or all of a printed table, beside our values.

    Attributes
    ----------
    cells : DataFrame
        By row and column: ``published``, ``ours``, ``tolerance`` and ``status``.
    share : float
        The share within their tolerance, of the cells that have one or for which we got no value.
    correlations : Series
        For each column, between the paper's values and ours across the assets.
    agrees : bool
        No value is missing, 80% are within, and across assets the median correlation is over 0.5.
    """

    def __init__(
        self,
        paper: str,
        table: str,
        cells: pd.DataFrame,
        rule: str,
        *,
        data: str = "",
        title: str = "",
        labels: Mapping[str, str] | None = None,
        assets: Iterable[str] = (),
        transpose: bool = False,
    ) -> None:
        self.paper, self.table, self.cells, self.rule, self.data = paper, table, cells, rule, data
        self._title, self._labels, self._transpose = title, labels or {}, transpose
        self.counts = {
            status: int((cells["status"] == status).sum())
            for status in ("within", "outside", "shown", "missing")
        }
        self.scored = len(cells) - self.counts["shown"]
        self.share = self.counts["within"] / self.scored if self.scored else np.nan
        self.correlations = self._correlate(list(assets))
        correlated = self.correlations.empty or self.correlations.median() > AGREEING_CORRELATION
        complete = not self.counts["missing"]
        self.agrees = bool(complete and correlated and self.share >= AGREEING_SHARE)

    def _correlate(self, assets: list[str]) -> pd.Series:
        own = self.cells[self.cells.index.isin(assets, level="row")]
        if assets and own.empty:
            raise ValueError(f"assets names no row of Table {self.table}: {assets}.")
        found = {}
        for column, pairs in own[["published", "ours"]].dropna().groupby("column", sort=False):
            if len(pairs) > 2 and pairs["published"].nunique() > 1:
                varies = pairs["ours"].nunique() > 1
                found[column] = pairs["published"].corr(pairs["ours"]) if varies else 0.0
        return pd.Series(found, dtype=float)

    @property
    def summary(self) -> str:
        """The counts, in a sentence."""
        counts, parts = self.counts, []
        if self.scored:
            parts.append(f"{counts['within']:,} of {self.scored:,} cells are within {self.rule}")
        if counts["missing"]:
            parts.append(f"for {counts['missing']:,} we got no value")
        if counts["shown"]:
            parts.append(f"{counts['shown']:,} have no standard error and are not scored")
        if len(self.correlations):
            parts.append(
                f"the median correlation across assets is {self.correlations.median():.2f}"
            )
        return "; ".join(parts) + "."

    @property
    def _heading(self) -> str:
        return f"Table {self.table}" + (f": {self._title}" if self._title else "")

    def __repr__(self) -> str:
        return f"{self._heading}. {self.summary}"

    def _grid(self) -> pd.DataFrame:
        texts = {}
        for cell in self.cells.itertuples():
            digits = max(cell.decimals, 0)
            ours = format_value(float(cell.ours), digits) if cell.status != "missing" else "none"
            mark = {"within": "span", "shown": "em"}.get(cell.status, "mark")
            theirs = format_value(float(cell.published), digits)
            texts[cell.Index] = f"<{mark}>{ours}</{mark}><small>{theirs}</small>"
        rows, columns = (self.cells.index.unique(level) for level in (0, 1))
        if len(self.correlations):
            rows = rows.append(pd.Index(["Correlation"]))
            texts |= {("Correlation", name): f"{r:z.2f}" for name, r in self.correlations.items()}
        values = [[texts.get((row, column), "") for column in columns] for row in rows]
        grid = pd.DataFrame(values, self._headings(rows), self._headings(columns))
        return grid.T if self._transpose else grid

    def _headings(self, labels: pd.Index) -> pd.Index:
        names = self._labels

        def heading(part: str) -> str:
            text = symbols(part).replace(" = ", f"{_NO_BREAK}={_NO_BREAK}")
            return text.replace(" ", _NO_BREAK) if len(part) <= _UNBROKEN else text

        def parts(label: str) -> list[str]:
            if label in names:
                return names[label].split("|")
            return [names.get(part, part) for part in label.split("|")]

        split = [list(map(heading, parts(label))) for label in labels]
        depth = max(map(len, split))
        return pd.MultiIndex.from_tuples([(*one, *[""] * (depth - len(one))) for one in split])

    def _html(self) -> str:
        panels = _panels(self._grid())
        with pd.option_context("display.max_colwidth", None):
            html = "".join(panel.to_html(border=0, escape=False) for panel in panels)
        html = re.sub(r'\n *| class="dataframe"', "", html).replace("</tr>", "</tr>\n")
        key = "Ours, above the paper's" + (
            "; a <mark>marked</mark> cell is outside." if self.counts["outside"] else "."
        )
        data = f" Data: {escape(self.data)}." if self.data else ""
        large = len(panels) > 1 or len(panels[0]) > _FOLDED_ROWS or len(self.cells) > _FOLDED_CELLS
        state = "" if large else " open"
        head = f"<summary><b>{escape(self._heading)}.</b> {self.summary}</summary>"
        return wrap_html(f"<details{state}>{head}<p>{key}{data}</p>{html}</details>", "cells")

    def _metadata(self) -> dict[str, Any]:
        kept = self.cells[["ours", "tolerance", "status"]]
        cells = kept.to_csv(float_format="%.6g", lineterminator="\n")
        return {CELLS: {"paper": self.paper, "table": self.table, "data": self.data, "csv": cells}}


class Missing(Output):
    """Printed cells that have none of ours beside them, and why."""

    def __init__(
        self, paper: str, table: str, reason: str, rows: list[str], columns: list[str]
    ) -> None:
        self.paper, self.table, self.reason = paper, table, reason
        self.rows, self.columns = rows, columns

    def __repr__(self) -> str:
        whole = self.rows == self.columns == ["*"]
        return f"{'Not compared:' if whole else 'Left out of'} Table {self.table}. {self.reason}"

    def _html(self) -> str:
        return wrap_html(f"<p>{escape(repr(self))}</p>", "remark")

    def _metadata(self) -> dict[str, Any]:
        names = ("paper", "table", "reason", "rows", "columns")
        return {MISSING: {name: getattr(self, name) for name in names}}
