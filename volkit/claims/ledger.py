"""Every printed cell and every listed finding, with what the chapters' outputs say of it."""

import csv
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from io import StringIO
from typing import Any

import pandas as pd

from volkit.claims.cells import NO_VALUE, matching
from volkit.claims.findings import listed
from volkit.claims.output import CELLS, FINDING, MISSING
from volkit.claims.printed import FOLDER, PAPERS, printed_cells
from volkit.claims.recorder import METADATA_KEY

Records = Mapping[str, list[Mapping[str, Any]]]
"""The metadata of each chapter's outputs."""

CELL_COLUMNS = "paper table row column published ours tolerance status data reason".split()  # noqa: SIM905
FINDING_COLUMNS = ["paper", "where", "finding", "verdict", "data", "chapter"]
_PLACE = CELL_COLUMNS[:4]


def verdicts(metadata: Iterable[Mapping[str, Any]]) -> dict[str, str]:
    """The verdicts in some outputs, by the name of the finding or of the single claim."""
    found: dict[str, str] = {}
    for one in metadata:
        found |= {f"[{c['table']}] {c['what']}": c["verdict"] for c in one.get(METADATA_KEY, [])}
        if FINDING in one:
            found[one[FINDING]["key"]] = one[FINDING]["verdict"]
    return found


def _entries(records: Records, kind: str) -> list[dict[str, Any]]:
    return [
        {**one[kind], "chapter": chapter}
        for chapter, metadata in records.items()
        for one in metadata
        if kind in one
    ]


def numbered_tables() -> pd.DataFrame:
    """Every table of the papers: its ``subject``, and whether its ``kind`` is a result."""
    with (FOLDER / "tables.csv").open(encoding="utf-8", newline="") as lines:
        return pd.DataFrame(csv.DictReader(lines)).set_index(["paper", "table"])


def all_cells(records: Records) -> pd.DataFrame:
    """One row for each printed number. A missing one's reason is empty if no chapter gives any."""
    tables = [
        key for key in numbered_tables().index if (FOLDER / key[0] / f"{key[1]}.csv").exists()
    ]
    cells = pd.concat({key: printed_cells(*key) for key in tables}, names=_PLACE[:2])
    ours = [pd.DataFrame(columns=[*_PLACE, "ours", "tolerance", "status", "data", "chapter"])]
    for entry in _entries(records, CELLS):
        text, words = StringIO(entry.pop("csv")), {"row": str, "column": str}
        frame = pd.read_csv(text, dtype=words, keep_default_na=False, na_values="")
        ours.append(frame.assign(**entry))
    compared = pd.concat(ours[1:] or ours).set_index(_PLACE)
    if not compared.index.is_unique:
        twice = compared.index[compared.index.duplicated()][0]
        raise ValueError(f"The cell {twice} is compared twice. Show one of them with table().")
    cells = cells.join(compared).astype({"ours": float, "tolerance": float}).reset_index()
    cells["reason"] = (cells["status"] == "missing").map({True: NO_VALUE, False: ""})
    for gap in _entries(records, MISSING):
        own = (cells["paper"] == gap["paper"]) & (cells["table"] == gap["table"])
        left = cells[own & cells["status"].isna() & (cells["reason"] == "")]
        labels = pd.MultiIndex.from_frame(left[_PLACE[2:]])
        excused = left.index[matching(labels, gap["rows"], gap["columns"])]
        cells.loc[excused, ["reason", "chapter"]] = gap["reason"], gap["chapter"]
    return cells.fillna({"status": "missing", "data": "", "chapter": ""})


def all_findings(records: Records) -> pd.DataFrame:
    """One row for each listed finding. Its verdict is empty if no chapter gives one."""
    judged: dict[tuple[str, str], dict[str, Any]] = {}
    for entry in _entries(records, FINDING):
        if judged.setdefault((entry["paper"], entry["key"]), entry) is not entry:
            raise ValueError(f"The finding {entry['key']!r} of {entry['paper']} has two verdicts.")
    blank = dict.fromkeys(["verdict", "ours", "data", "reason", "chapter"], "")
    return pd.DataFrame(
        {"paper": paper, **asdict(finding), **judged.get((paper, key), blank)}
        for paper in PAPERS
        for key, finding in listed(paper).items()
    )
