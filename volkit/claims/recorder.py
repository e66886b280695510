"""Single claims and their verdicts. The book compares whole tables instead, through ``Paper``.

With r half a unit of the last printed digit, a number agrees when |ours - published| is at most

    r + max(r, se / 10)             on the same data (rounding, and the optimiser's slack)
    r + 3 sqrt(se^2 + se_paper^2)   in a simulation, or on substitute data
"""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from html import escape
from itertools import pairwise
from typing import Any, TypeAlias

import pandas as pd

from volkit.arguments import check_choice
from volkit.claims.display import Table, format_value, wrap_html
from volkit.claims.printed import PAPERS, printed_cell
from volkit.claims.scale import current_scale

VERDICTS = ("reproduced", "consistent", "differs", "not testable")
METADATA_KEY = "volkit_claims"

Published = tuple[Any, Any] | float
Ranking: TypeAlias = Mapping[Any, float] | pd.Series


@dataclass(frozen=True)
class Claim:
    """One checked statement. ``data`` names a substitute; ``note`` a cause, or what is missing."""

    paper: str
    table: str
    what: str
    published: str
    ours: str
    criterion: str
    verdict: str
    data: str = ""
    note: str = ""


class Claims:
    """Records one chapter's claims about one paper.

    Every check takes the ``table`` that the claim comes from (its number, or a place such as
    ``"Figure 2"``), ``what`` is claimed, the ``published`` value and ``ours``. ``published``
    is the ``(row, column)`` of a cell of that table, or a number with its printed ``decimals``.
    ``data`` names substitute data, on which agreement is "consistent" and not "reproduced".
    ``cause`` explains a "differs", and :meth:`report` refuses one that has none.

    Examples
    --------
    >>> from volkit.claims import Claims
    >>> check = Claims("hansen-huang")
    >>> check.same_data("2", "Persistence", 0.970, 0.9704, decimals=3)
    >>> check.to_frame().loc[0, "verdict"]
    'reproduced'
    """

    def __init__(self, paper: str) -> None:
        check_choice("paper", paper, PAPERS)
        self.paper = paper
        self._claims: dict[tuple[str, str], Claim] = {}
        self._reported: set[tuple[str, str]] = set()

    def same_data(
        self,
        table: str,
        what: str,
        published: Published,
        ours: float,
        *,
        error: float = 0.0,
        decimals: int | None = None,
        cause: str = "",
    ) -> None:
        """Within rounding, plus as much again or a tenth of the standard ``error`` if more."""
        value, decimals = self._read(table, published, decimals)
        slack = max(_rounding(decimals), _combined(what, error) / 10)
        self._within(table, what, value, decimals, ours, slack, "rounding", "", cause)

    def simulation(
        self,
        table: str,
        what: str,
        published: Published,
        ours: float,
        *,
        error: float,
        n: int,
        published_n: int,
        decimals: int | None = None,
        data: str = "",
        cause: str = "",
    ) -> None:
        """Within three combined Monte Carlo errors.

        ``error`` is ours, from ``n`` replications; the paper's is scaled to ``published_n``.
        """
        value, decimals = self._read(table, published, decimals)
        slack = 3 * _combined(what, error, error * math.sqrt(n / published_n))
        self._within(table, what, value, decimals, ours, slack, "3 MC errors", data, cause)

    def rate(
        self,
        table: str,
        what: str,
        published: Published,
        ours: float,
        *,
        n: int,
        published_n: int,
        percent: bool = False,
        decimals: int | None = None,
        data: str = "",
        cause: str = "",
    ) -> None:
        """A simulated frequency, within three binomial errors of the difference.

        Both rates are shares, or both are in ``percent``. The errors use the pooled rate.
        """
        value, decimals = self._read(table, published, decimals)
        whole = 100 if percent else 1
        if not (0 <= value <= whole and 0 <= ours <= whole):
            raise ValueError(f"{what}: {value} and {ours} must lie in [0, {whole}]; see percent.")
        pooled = (n * ours + published_n * value) / (n + published_n)
        slack = 3 * math.sqrt(max(0.0, pooled * (whole - pooled)) * (1 / n + 1 / published_n))
        self._within(table, what, value, decimals, ours, slack, "3 MC errors", data, cause)

    def substitute(
        self,
        table: str,
        what: str,
        published: Published,
        ours: float,
        *,
        data: str,
        error: float,
        published_error: float = 0.0,
        decimals: int | None = None,
        cause: str = "",
    ) -> None:
        """An estimate on other ``data``, within three combined standard errors."""
        if not data:
            raise ValueError(f"{what}: data must name the substitute.")
        value, decimals = self._read(table, published, decimals)
        slack = 3 * _combined(what, error, published_error)
        self._within(table, what, value, decimals, ours, slack, "3 std. errors", data, cause)

    def sign(
        self,
        table: str,
        what: str,
        published: Published,
        ours: float,
        *,
        decimals: int = 3,
        data: str = "",
        cause: str = "",
    ) -> None:
        """The two numbers have the same sign."""
        value, decimals = self._read(table, published, decimals)
        _check_finite(what, value, ours)
        agrees = (value > 0, value < 0) == (ours > 0, ours < 0)
        shown = _shown(value, decimals), _shown(ours, decimals)
        self._add(table, what, *shown, "same sign", agrees, data, cause)

    def order(
        self,
        table: str,
        what: str,
        published: Ranking,
        ours: Ranking,
        *,
        data: str = "",
        cause: str = "",
    ) -> None:
        """Our values rank their labels as the paper's do. Its ties may fall either way."""
        mine = dict(ours.items())
        if len(mine) < 2 or any(label not in published for label in mine):
            raise ValueError(f"{what}: ours needs two or more labels, all of them in published.")
        theirs = {label: published[label] for label in mine}
        _check_finite(what, *theirs.values(), *mine.values())
        agrees = all(mine[a] < mine[b] for a in mine for b in mine if theirs[a] < theirs[b])
        self._add(table, what, _ranking(theirs), _ranking(mine), "same order", agrees, data, cause)

    def statement(
        self,
        table: str,
        what: str,
        published: str,
        ours: str,
        *,
        holds: bool,
        data: str = "",
        cause: str = "",
    ) -> None:
        """A finding in words, such as a test's decision; the chapter computes if it ``holds``."""
        if not pd.api.types.is_bool(holds):
            raise ValueError(f"{what}: holds must be True or False, not {holds!r}.")
        self._add(table, what, str(published), str(ours), "same finding", holds, data, cause)

    def not_testable(self, table: str, what: str, *, missing: str) -> None:
        """A claim that cannot be checked without the ``missing`` data."""
        if not missing:
            raise ValueError(f"{what}: missing must name the data that are lacking.")
        self._keep(Claim(self.paper, str(table), what, "", "", "", "not testable", note=missing))

    def to_frame(self) -> pd.DataFrame:
        """Every claim so far, one a row."""
        return pd.DataFrame(map(asdict, self._claims.values()))

    def report(self) -> Table:
        """The claims made since the last report."""
        fresh = {key: claim for key, claim in self._claims.items() if key not in self._reported}
        claims = list(fresh.values())
        unexplained = [c for c in claims if c.verdict == "differs" and not c.note]
        # A full-scale run takes hours, and should end with its verdicts whatever they are.
        if unexplained and current_scale() == "book":
            raise ValueError(f"These claims differ and need a cause=:\n{as_text(unexplained)}")
        self._reported.update(fresh)
        return Table(as_html(claims), as_text(claims), {METADATA_KEY: list(map(asdict, claims))})

    def _read(self, table: str, published: Published, decimals: int | None) -> tuple[float, int]:
        if isinstance(published, tuple):
            return printed_cell(self.paper, table, *published)
        if decimals is None:
            raise ValueError("Give published as (row, column), or as a number with decimals=.")
        return float(published), decimals

    def _within(
        self,
        table: str,
        what: str,
        value: float,
        decimals: int,
        ours: float,
        slack: float,
        rule: str,
        data: str,
        cause: str,
    ) -> None:
        _check_finite(what, value, ours)
        tolerance = _rounding(decimals) + slack
        agrees = abs(ours - value) <= tolerance * (1 + 1e-12)
        criterion = f"±{_shown(tolerance, decimals)} ({rule})"
        shown = _shown(value, decimals), _shown(ours, decimals)
        self._add(table, what, *shown, criterion, agrees, data, cause)

    def _add(
        self,
        table: str,
        what: str,
        published: str,
        ours: str,
        criterion: str,
        agrees: bool,
        data: str,
        cause: str,
    ) -> None:
        verdict = "differs" if not agrees else "consistent" if data else "reproduced"
        note = "" if agrees else cause
        self._keep(
            Claim(self.paper, str(table), what, published, ours, criterion, verdict, data, note)
        )

    def _keep(self, claim: Claim) -> None:
        key = claim.table, claim.what
        earlier = self._claims.get(key, claim)
        # A notebook cell that is run again replaces its claims; two in one report are a slip.
        same = (earlier.published, earlier.ours) == (claim.published, claim.ours)
        if not same and key not in self._reported:
            raise ValueError(f"Two claims on table {claim.table} are both named {claim.what!r}.")
        self._claims[key] = claim
        self._reported.discard(key)


def _rounding(decimals: int) -> float:
    return 0.5 * 10.0**-decimals


def _shown(value: float, decimals: int) -> str:
    return format_value(float(value), max(decimals, 0))


def _check_finite(what: str, *values: float) -> None:
    if not all(map(math.isfinite, values)):
        raise ValueError(f"{what}: a claim needs finite numbers, not {[*map(float, values)]}.")


def _combined(what: str, *errors: float) -> float:
    _check_finite(what, *errors)
    return math.hypot(*errors)


def _ranking(values: Mapping[Any, float]) -> str:
    labels = sorted(values, key=values.__getitem__)
    text = str(labels[0])
    for before, label in pairwise(labels):
        text += f" {'=' if values[before] == values[label] else '<'} {label}"
    return text


def as_text(claims: list[Claim]) -> str:
    """One line a claim, for a terminal."""
    lines = []
    for c in claims:
        values = f": paper {c.published}, ours {c.ours}, {c.criterion}" if c.criterion else ""
        lines.append(f"{c.verdict:<12} [{c.table}] {c.what}{values}")
    return "\n".join(lines)


def as_html(claims: list[Claim]) -> str:
    """The claims as a table, with substitutes, causes and missing data as numbered notes."""
    notes: dict[str, int] = {}
    rows = []
    for c in claims:
        lead = "Missing" if c.verdict == "not testable" else "Cause"
        mine = [c.data and f"Substitute data: {c.data}", c.note and f"{lead}: {c.note}"]
        marks = ",".join(str(notes.setdefault(note, len(notes) + 1)) for note in mine if note)
        verdict = f'<span class="verdict {c.verdict.replace(" ", "-")}">{c.verdict}</span>'
        cells = [*map(escape, (c.table, c.what, c.published, c.ours, c.criterion))]
        cells.append(verdict + (marks and f"<sup>{marks}</sup>"))
        rows.append("<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>\n")
    titles = ("Table", "Claim", "Paper", "Ours", "Criterion", "Verdict")
    head = "".join(f"<th>{title}</th>" for title in titles)
    html = f"<table><thead><tr>{head}</tr></thead>\n<tbody>\n{''.join(rows)}</tbody></table>"
    if notes:
        html += "<ol>" + "".join(f"<li>{escape(note)}</li>\n" for note in notes) + "</ol>"
    return wrap_html(html, "claims")
