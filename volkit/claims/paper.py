"""One paper, as a chapter sees it: its tables to compare, and its findings to judge."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from volkit.arguments import check_choice
from volkit.claims.cells import Comparison, Missing, matching, score
from volkit.claims.evidence import Evidence, combine
from volkit.claims.findings import Verdict, listed
from volkit.claims.output import Output
from volkit.claims.printed import PAPERS, printed_cells, published

Cells: TypeAlias = pd.DataFrame | Mapping[tuple[str, str], float]
Shown = TypeVar("Shown", bound=Output)
_ERROR_SUFFIXES = (" se", "_se", "|se", " sd", "_sd", "|sd")


class Paper:
    """Compares a paper's tables with ours, and gives the verdicts on its findings.

    Each call shows its result on the page, and that feeds the scorecard. Our values are a frame
    with the printed table's labels, or a dict by ``(row, column)``. Levels of a label are joined
    by ``|``, and labels that the paper lacks are ignored. A NaN counts against the table, unless
    :meth:`missing` has given its reason. The comparisons also take:

    - ``data``, the name of substitute data or of an assumed design;
    - ``title``, ``labels`` (a dict of headings to rename) and ``transpose``, for the page;
    - ``assets``, the rows across which to correlate our values with the paper's.

    Examples
    --------
    >>> from volkit.claims import Paper
    >>> paper = Paper("hansen-huang")
    >>> paper.estimates("3", {("SPY", "beta"): 0.973}, errors=0.005, data="a tick-based variance")
    Table 3. 1 of 1 cells are within two standard errors.
    """

    def __init__(self, name: str) -> None:
        check_choice("paper", name, PAPERS)
        self.name = name
        self.record: list[Output] = []

    def table(self, number: str) -> pd.DataFrame:
        """A table as the paper prints it."""
        return published(self.name, number)

    def estimates(
        self, table: str, ours: Cells, errors: Any = np.nan, *, data: str = "", **page: Any
    ) -> Comparison:
        """Estimates: within a tenth of a standard error, or within two on substitute ``data``.

        The standard error is the paper's, if the table has it under the estimate's label with
        ``se`` or ``sd`` added; otherwise ours, from ``errors``. A cell with neither is not scored.
        """
        cells = self._beside(table, ours)
        error = self._printed_errors(table, cells.index).fillna(_spread(errors, cells.index))
        if (error == 0).all():
            return self._compare(table, cells, error, "the paper's rounding", data, page)
        if data:
            return self._compare(table, cells, 2 * error, "two standard errors", data, page)
        return self._compare(table, cells, error / 10, "a tenth of a standard error", data, page)

    def simulated(
        self,
        table: str,
        ours: Cells,
        errors: Any,
        *,
        replications: tuple[int, int],
        data: str = "",
        **page: Any,
    ) -> Comparison:
        """A simulation's statistics, within three combined Monte Carlo errors.

        ``replications`` is ours and the paper's. Its error is our ``errors``, scaled to that.
        """
        cells, (n, published_n) = self._beside(table, ours), replications
        slack = 3 * _spread(errors, cells.index) * np.sqrt(1 + n / published_n)
        return self._compare(table, cells, slack, _monte_carlo(n, published_n), data, page)

    def rates(
        self, table: str, ours: Cells, *, replications: tuple[int, int], data: str = "", **page: Any
    ) -> Comparison:
        """Simulated frequencies in percent, within three binomial errors at the pooled rate."""
        cells, (n, published_n) = self._beside(table, ours), replications
        both = cells[["ours", "published"]]
        if ((both < 0) | (both > 100)).any(axis=None):
            raise ValueError(f"Table {table}: rates must be in percent, from 0 to 100.")
        pooled = both @ [n, published_n] / (n + published_n)
        slack = 3 * np.sqrt((pooled * (100 - pooled)).clip(lower=0) * (1 / n + 1 / published_n))
        return self._compare(table, cells, slack, _monte_carlo(n, published_n), data, page)

    def missing(
        self,
        table: str,
        reason: str,
        *,
        rows: str | Iterable[str] = "*",
        columns: str | Iterable[str] = "*",
    ) -> Missing:
        """Say why some printed cells have none of ours. In a label, ``*`` stands for anything."""
        rows, columns = ([x] if isinstance(x, str) else list(x) for x in (rows, columns))
        if not reason or not matching(printed_cells(self.name, table).index, rows, columns).any():
            raise ValueError(f"Give a reason, and rows and columns that Table {table} has.")
        return self._show(Missing(self.name, table, reason, rows, columns))

    def finding(
        self,
        key: str,
        *evidence: Evidence | Comparison,
        ours: str,
        data: str = "",
        replications: tuple[int, int] = (1, 1),
        converged: bool = True,
        turns_on: str = "",
        not_the_data: str = "",
        cause: str = "",
    ) -> Verdict:
        """The verdict on a listed finding, which holds if all the ``evidence`` does.

        Parameters
        ----------
        ours
            What we found, in a sentence with its numbers.
        data
            The substitute data or assumed design, if any.
        replications
            Ours and the paper's. With under a quarter, the verdict is "inconclusive".
        converged
            Whether every chain behind the evidence did. If not, likewise.
        turns_on
            A reading of the text, or a choice of substitute, that changes the answer. Likewise.
        not_the_data
            Why the substitute cannot be the cause of a difference. Without it, evidence against
            the paper on substitute data is "inconclusive".
        cause
            What explains a difference, or what was tried in looking for the cause.
        """
        check_choice(f"A finding of {PAPERS[self.name]}", key, listed(self.name))
        (holds, doubt), (n, published_n) = combine(evidence), replications
        doubts = {
            f"we ran {n:,} of the paper's {published_n:,} replications": 4 * n < published_n,
            "a chain did not converge": not converged,
            f"the answer turns on {turns_on}": bool(turns_on),
            doubt: holds is None,
            "our result is not the paper's, but the substitute may be the cause": bool(
                holds is False and data and not not_the_data
            ),
        }
        if reasons := [reason for reason, applies in doubts.items() if applies]:
            verdict, reason = "inconclusive", "; ".join(reasons)
        elif holds:
            verdict, reason = "consistent" if data else "reproduced", ""
        else:
            verdict, reason = "differs", f"{cause} {not_the_data}".strip()
        return self._show(Verdict(self.name, key, verdict, ours, data, reason))

    def not_testable(self, key: str, *, missing: str) -> Verdict:
        """A listed finding that cannot be checked without the ``missing`` data."""
        check_choice(f"A finding of {PAPERS[self.name]}", key, listed(self.name))
        if not missing:
            raise ValueError(f"{key}: missing must name the data that are lacking.")
        return self._show(Verdict(self.name, key, "not testable", reason=missing))

    def _show(self, result: Shown) -> Shown:
        self.record.append(result)
        result._ipython_display_()
        return result

    def _beside(self, table: str, ours: Cells) -> pd.DataFrame:
        cells, values = printed_cells(self.name, table), _by_cell(ours)
        cells = cells[cells.index.isin(values)]
        cells = cells.assign(ours=np.array([values[cell] for cell in cells.index], float))
        for gap in self.record:
            if isinstance(gap, Missing) and gap.table == table:
                excused = matching(cells.index, gap.rows, gap.columns) & cells["ours"].isna()
                cells = cells[~excused]
        if cells.empty:
            first = printed_cells(self.name, table).index[0]
            raise ValueError(f"Ours has no cell of Table {table}, whose first is {first}.")
        return cells

    def _printed_errors(self, table: str, cells: pd.Index) -> pd.Series:
        printed = printed_cells(self.name, table)["published"].to_dict()

        def error(row: str, column: str) -> float:
            places = [p for s in _ERROR_SUFFIXES for p in ((row + s, column), (row, column + s))]
            return next((printed[place] for place in places if printed.get(place, 0) > 0), np.nan)

        return pd.Series([error(*cell) for cell in cells], cells)

    def _compare(
        self, table: str, cells: pd.DataFrame, slack: pd.Series, rule: str, data: str, page: Any
    ) -> Comparison:
        scored = score(cells, slack)
        return self._show(Comparison(self.name, table, scored, rule, data=data, **page))


def _monte_carlo(n: int, published_n: int) -> str:
    fewer = f" ({n:,} of the paper's {published_n:,} replications)" if n < published_n else ""
    return f"three Monte Carlo errors{fewer}"


def _by_cell(values: Cells) -> dict[tuple[str, str], float]:
    def joined(label: Any) -> str:
        return "|".join(map(str, label)) if isinstance(label, tuple) else str(label)

    if isinstance(values, pd.DataFrame):
        if not (values.index.is_unique and values.columns.is_unique):
            raise ValueError("Our table repeats a label. Give each row and column its own.")
        values = {(r, c): x for c, column in values.items() for r, x in column.items()}
    if not all(isinstance(key, tuple) and len(key) == 2 for key in values.keys()):  # noqa: SIM118
        raise ValueError("Give a table as a DataFrame, or as a dict by (row, column).")
    return {(joined(row), joined(column)): x for (row, column), x in values.items()}


def _spread(errors: Any, cells: pd.Index) -> pd.Series:
    if isinstance(errors, int | float):
        return pd.Series(float(errors), cells)
    values = _by_cell(errors)
    return pd.Series([values.get(cell, np.nan) for cell in cells], cells, dtype=float)
