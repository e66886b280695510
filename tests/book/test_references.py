"""The frozen references belong to the chapters, and their claims make a sound scorecard."""

import re

import pytest

from booktools import scorecard
from booktools.chapters import ROOT, code_cells, find_chapters
from booktools.extension import downloadable
from volkit.claims.printed import FOLDER, PAPERS, published

CHAPTERS = find_chapters()
each_chapter = pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda chapter: chapter.name)


@pytest.fixture(scope="module")
def claims():
    return scorecard.gather({chapter: chapter.frozen() for chapter in CHAPTERS})


@each_chapter
def test_the_reference_has_the_chapters_code_and_hides_nothing(chapter):
    for cell in code_cells(chapter.frozen()):
        for output in cell.outputs:
            html = output.get("data", {}).get("text/html", "")
            assert "<td>...</td>" not in html, "A truncated table: use volkit.claims.table."


@each_chapter
def test_every_number_in_the_prose_is_computed(chapter):
    notebook = downloadable(chapter.with_outputs(chapter.frozen()))
    assert [role for cell in notebook.cells for role in re.findall(r"\{glue.*", cell.source)] == []


def test_every_reference_has_a_chapter():
    references = set((ROOT / "tests" / "book" / "references").rglob("*.ipynb"))
    assert references - {chapter.reference for chapter in CHAPTERS} == set()


@pytest.mark.parametrize("paper", PAPERS)
def test_each_paper_has_a_chapter_that_needs_no_download(paper):
    assert any(not chapter.needs_downloads for chapter in find_chapters(f"{paper}/"))


def test_claims_name_tables_that_the_papers_have(claims):
    tables = [scorecard.numbered_tables(kind) for kind in ("result", "definition")]
    known = {(paper, table) for kind in tables for paper in kind for table in kind[paper]}
    numbered = [c for c in claims if re.match(r"\d|[A-Z]\.\d|Table", c["table"])]
    assert {(c["paper"], c["table"]) for c in numbered} - known == set()


def test_every_difference_has_a_cause(claims):
    assert [c["what"] for c in claims if c["verdict"] == "differs" and not c["note"]] == []


def test_every_printed_table_reads_and_has_unique_rows():
    for path in FOLDER.glob("*/*.csv"):
        assert published(path.parent.name, path.stem).index.is_unique, path


def test_the_scorecard_accounts_for_every_table():
    base = {"paper": "hansen-huang", "published": "1", "ours": "2", "chapter": "x", "note": "why"}
    outcomes = [("1", "reproduced"), ("2", "differs"), ("2", "consistent"), ("3", "not testable")]
    page = scorecard.scorecard(
        [{**base, "table": t, "what": "w", "verdict": v} for t, v in outcomes]
    )
    total = sum(map(len, scorecard.numbered_tables().values()))
    assert page.count(scorecard.UNCOVERED) == total - 3
    assert "| Hansen and Huang | 1 | 1 | 1 | 1 | 3 of 8 |" in page
    assert "**Held in part:** estimates with eight realized measures (2: 1 of 2)." in page
