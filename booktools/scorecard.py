"""The scorecard and the headlines, assembled from the chapters' outputs.

A page asks for a part with a line such as ``<!-- findings: ahsan -->``; ``PARTS`` has the names.
"""

import re
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path

import pandas as pd
from nbformat import NotebookNode

from booktools.chapters import Chapter, code_cells, metadata_of
from volkit.claims import ledger
from volkit.claims.findings import REASONS, VERDICTS
from volkit.claims.output import badge
from volkit.claims.printed import PAPERS

MARK = re.compile(
    r"^<!-- (headlines|counts|findings|main findings|tables)(?:: ([\w-]+))? -->$", re.MULTILINE
)
README_BLOCK = re.compile(r"(?<=<!-- headlines -->\n).*?(?=<!-- end -->)", re.DOTALL)
_ILLEGIBLE = "It is not legible in our copy."
_COLUMNS = {"Holds": VERDICTS[:2], "Differs": VERDICTS[2:3], "Open": VERDICTS[3:]}


class Scorecard:
    def __init__(self, notebooks: Mapping[Chapter, NotebookNode]) -> None:
        self.records = {
            chapter.name: [
                one for cell in code_cells(notebook) for one in metadata_of(cell.outputs)
            ]
            for chapter, notebook in notebooks.items()
        }

    @cached_property
    def cells(self) -> pd.DataFrame:
        return ledger.all_cells(self.records)

    @cached_property
    def findings(self) -> pd.DataFrame:
        return ledger.all_findings(self.records)

    def fill(self, page: str) -> str:
        return MARK.sub(lambda mark: PARTS[mark[1]](self, *filter(None, [mark[2]])), page)

    def export(self, folder: Path) -> None:
        from booktools.picture import draw

        options = {"index": False, "lineterminator": "\n"}
        self.cells[ledger.CELL_COLUMNS].to_csv(folder / "cells.csv", **options)
        self.findings[ledger.FINDING_COLUMNS].to_csv(folder / "findings.csv", **options)
        draw(self.cells).savefig(folder / "cells.png", dpi=170)

    def headlines(self) -> str:
        """Each paper's main findings, which were named as such before the runs."""
        rows = []
        for paper, own in self.findings.groupby("paper", sort=False):
            groups = [own[own["verdict"].isin(verdicts)] for verdicts in _COLUMNS.values()]
            shorts = ["; ".join(group.loc[group["headline"], "short"]) for group in groups]
            tally = " / ".join(str(len(group)) for group in groups).replace(" ", "&nbsp;")
            rows.append([PAPERS[paper], *map(_capitalised, shorts), tally])
        return _table(["Paper", *_COLUMNS, "All findings"], rows, [":--"] * 4 + ["--:"])

    def counts(self) -> str:
        groups = {PAPERS[paper]: own for paper, own in self.cells.groupby("paper", sort=False)}
        rows = [[name, *_shares(own)] for name, own in (groups | {"**All**": self.cells}).items()]
        head = ["Paper", "Printed numbers", "With ours beside them", "Scored"]
        head += ["Within tolerance", "Within, but the tolerance is as large as the number"]
        return _table(head, rows, [":--", *["--:"] * 5])

    def main_findings(self, paper: str) -> str:
        return self.sentences(paper, self.findings[self.findings["headline"]])

    def sentences(self, paper: str, among: pd.DataFrame | None = None) -> str:
        lines, among = [], self.findings if among is None else among
        for one in among[among["paper"] == paper].itertuples():
            notes = {"Data": one.data, REASONS.get(one.verdict, ""): one.reason}
            small = [f"{name}: {_text(x.rstrip('.'))}." for name, x in notes.items() if x]
            small += [f"See {_link(one.chapter)}."] if one.chapter else []
            lines.append(
                f"- {badge(one.verdict)} **{_text(one.finding)}** ({_text(one.where)})<br>"
                f"{_text(one.ours)} <small>{' '.join(small)}</small>"
            )
        return "\n".join([":::{div} findings", "\n\n".join(lines), ":::"])

    def tables(self) -> str:
        rows, by_table = [], dict(iter(self.cells.groupby(["paper", "table"])))
        for (paper, table), (subject, kind) in ledger.numbered_tables().iterrows():
            own = by_table.get((paper, table), self.cells[:0])
            notes = [*filter(None, own["reason"].unique())] or [""]
            if own.empty:
                notes = ["It holds definitions." if kind == "definition" else _ILLEGIBLE]
            links = ", ".join(map(_link, filter(None, own["chapter"].unique())))
            about = f"{_text(_capitalised(subject))}<br><small>{links}</small>"
            about += f" <small>{_text(' '.join(notes))}</small>"
            printed, compared, _, within, _ = _shares(own)
            cells = [PAPERS[paper], table, about, printed, compared, within]
            rows.append([cell.replace("|", "&#124;") for cell in cells])
        head = ["Paper", "Table", "Subject", "Numbers", "Compared", "Within"]
        return f":::{{div}} searchable\n{_table(head, rows, [':--'] * 3 + ['--:'] * 3)}\n:::"


PARTS: dict[str, Callable[..., str]] = {
    "headlines": Scorecard.headlines,
    "counts": Scorecard.counts,
    "findings": Scorecard.sentences,
    "main findings": Scorecard.main_findings,
    "tables": Scorecard.tables,
}


def _shares(cells: pd.DataFrame) -> list[str]:
    def share(chosen: pd.Series) -> str:
        return f"{chosen.mean():.1%}" if len(chosen) else ""

    scored = cells[cells["status"].isin(["within", "outside"])]
    within = scored["status"] == "within"
    loose = within & (scored["tolerance"] >= scored["published"].abs())
    compared = share(cells["status"] != "missing")
    return [f"{len(cells):,}", compared, f"{len(scored):,}", share(within), share(loose)]


def _capitalised(text: str) -> str:
    """A capital Greek letter would be another symbol."""
    return text[:1].upper() + text[1:] if text[:1].isascii() else text


def _link(chapter: str) -> str:
    return f"{{doc}}`/book/{chapter}`"


def _text(text: str) -> str:
    """Words as Markdown: their mathematics is kept, and nothing else is markup."""
    parts = re.split(r"(\$[^$]+\$)", " ".join(text.split()))
    parts[::2] = [re.sub(r"([*_<>`\[\]])", r"\\\1", part) for part in parts[::2]]
    return "".join(parts)


def _table(head: list[str], rows: list[list[str]], alignment: list[str]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [head, alignment, *rows])
