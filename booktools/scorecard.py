"""The scorecard, assembled from the claims in the chapters' outputs.

A page asks for it with the line ``<!-- scorecard -->``, and for the table of counts alone
with ``<!-- verdict counts -->``.
"""

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from nbformat import NotebookNode

from booktools.chapters import Chapter, claims_in, code_cells
from volkit.claims.printed import FOLDER, PAPERS
from volkit.claims.recorder import VERDICTS

MARK = re.compile(r"^<!-- (scorecard|verdict counts) -->$", re.MULTILINE)
_MOST_SUBJECTS = 20
UNCOVERED = "No chapter covers this table."

Claim = dict[str, str]


def numbered_tables(kind: str = "result") -> dict[str, dict[str, str]]:
    """Each paper's tables of results, or of definitions, by number, with their subjects."""
    tables: dict[str, dict[str, str]] = {paper: {} for paper in PAPERS}
    with (FOLDER / "tables.csv").open(encoding="utf-8", newline="") as lines:
        for row in csv.DictReader(lines):
            if row["kind"] == kind:
                tables[row["paper"]][row["table"]] = row["subject"]
    return tables


def gather(notebooks: Mapping[Chapter, NotebookNode]) -> list[Claim]:
    return [
        {**claim, "chapter": chapter.name}
        for chapter, notebook in notebooks.items()
        for cell in code_cells(notebook)
        for claim in claims_in(cell.outputs)
    ]


def fill(page: str, notebooks: Mapping[Chapter, NotebookNode]) -> str:
    claims = gather(notebooks)
    return MARK.sub(lambda m: (scorecard if m[1] == "scorecard" else counts)(claims), page)


def counts(claims: list[Claim]) -> str:
    """Verdicts by paper, and how many of its tables have any."""
    rows = []
    covered = total = 0
    for paper, tables in numbered_tables().items():
        own = [claim for claim in claims if claim["paper"] == paper]
        seen = len(tables.keys() & {claim["table"] for claim in own})
        rows.append([PAPERS[paper], *_tally(own), f"{seen} of {len(tables)}"])
        covered, total = covered + seen, total + len(tables)
    rows.append([f"**{cell}**" for cell in ["All", *_tally(claims), f"{covered} of {total}"]])
    head = ["Paper", *map(_badge, VERDICTS), "Tables covered"]
    return _table(head, rows, [":--", *["--:"] * (len(head) - 1)])


def scorecard(claims: list[Claim]) -> str:
    tables = numbered_tables()
    by_table: dict[str, dict[str, list[Claim]]] = {paper: defaultdict(list) for paper in PAPERS}
    for claim in claims:
        by_table[claim["paper"]][claim["table"]].append(claim)
    parts = [counts(claims), "## What held and what did not"]
    for paper, authors in PAPERS.items():
        parts += [f"### {authors}", _findings(by_table[paper], tables[paper])]
    parts.append("## Table by table")
    for paper, authors in PAPERS.items():
        parts += [f"### Tables of {authors}", _accounts(by_table[paper], tables[paper])]
        for table, subject in numbered_tables("definition")[paper].items():
            parts.append(f"Table {table} ({subject}) defines terms and reports no result.")
    return "\n\n".join(parts)


def _findings(by_table: Mapping[str, list[Claim]], subjects: Mapping[str, str]) -> str:
    groups: dict[str, list[str]] = defaultdict(list)
    tables = {**subjects, **by_table}
    if len(subjects) > _MOST_SUBJECTS:  # a thesis's would fill a page, and they are listed below
        subjects = {}
    for table in tables:
        tally = Counter(claim["verdict"] for claim in by_table.get(table, []))
        held, differ = tally["reproduced"] + tally["consistent"], tally["differs"]
        label = f"{subjects[table]} ({table})" if table in subjects else table
        if held and differ:
            label = f"{subjects[table]} ({table}: " if table in subjects else f"{table} ("
            groups["Held in part"].append(f"{label}{held} of {held + differ})")
        elif held or differ:
            groups["Held" if held else "Did not hold"].append(label)
        else:
            groups["Not testable" if tally else "Not covered"].append(label)
    order = ("Held", "Held in part", "Did not hold", "Not testable", "Not covered")
    lines = [f"- **{group}:** {'; '.join(groups[group])}." for group in order if groups[group]]
    differing = [c for own in by_table.values() for c in own if c["verdict"] == "differs"]
    return "\n".join(lines) + ("\n\n" + _causes(differing) if differing else "")


def _causes(differing: list[Claim]) -> str:
    by_cause: dict[tuple[str, str], list[Claim]] = defaultdict(list)
    for claim in differing:
        by_cause[claim["note"], claim["chapter"]].append(claim)
    lines = [f":::{{dropdown}} What differs, and why ({len(differing)})"]
    for (cause, chapter), own in by_cause.items():
        lines += ["", f"{_text(cause) or 'No cause is recorded.'} ({_link(chapter)})", ""]
        for c in own:
            values = f"paper {c['published']}, ours {c['ours']}"
            lines.append(_text(f"- {c['what']} ({c['table']}): {values}"))
    return "\n".join([*lines, ":::"])


def _accounts(by_table: Mapping[str, list[Claim]], subjects: Mapping[str, str]) -> str:
    rows = []
    for table in {**subjects, **by_table}:
        own = by_table.get(table, [])
        tally = Counter(claim["verdict"] for claim in own)
        verdicts = " ".join(_badge(v, f"{tally[v]} {v}") for v in VERDICTS if tally[v])
        if missing := dict.fromkeys(c["note"] for c in own if c["verdict"] == "not testable"):
            verdicts += f"<br><small>Missing: {_text('; '.join(missing))}</small>"
        chapters = "<br>".join(map(_link, dict.fromkeys(claim["chapter"] for claim in own)))
        subject = subjects.get(table, "")
        cells = [table, subject[:1].upper() + subject[1:], verdicts or UNCOVERED, chapters]
        rows.append([cell.replace("|", "&#124;") for cell in cells])
    return _table(["Table", "Subject", "Verdicts", "Chapter"], rows, [":--"] * 4)


def _tally(claims: Iterable[Claim]) -> list[str]:
    tally = Counter(claim["verdict"] for claim in claims)
    return [str(tally[verdict]) for verdict in VERDICTS]


def _badge(verdict: str, text: str = "") -> str:
    return f'<span class="verdict {verdict.replace(" ", "-")}">{text or verdict}</span>'


def _link(chapter: str) -> str:
    return f"{{doc}}`/book/{chapter}`"


def _text(text: str) -> str:
    """A claim's words as Markdown: its mathematics is kept, and nothing else is markup."""
    parts = re.split(r"(\$[^$]+\$)", " ".join(text.split()))
    parts[::2] = [re.sub(r"([*_<>`\[\]])", r"\\\1", part) for part in parts[::2]]
    return "".join(parts)


def _table(head: list[str], rows: list[list[str]], alignment: list[str]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [head, alignment, *rows])
