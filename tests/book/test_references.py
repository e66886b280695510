"""The frozen references belong to the chapters, and together make a sound scorecard."""

import re

import pandas as pd
import pytest

from booktools.chapters import ROOT, code_cells, find_chapters
from booktools.notebooks import standalone
from booktools.scorecard import README_BLOCK, Scorecard
from volkit.claims import keeping
from volkit.claims.printed import FOLDER, PAPERS, published

CHAPTERS = find_chapters()
each_chapter = pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda chapter: chapter.name)


@each_chapter
def test_the_reference_has_the_chapters_code_and_hides_nothing(chapter):
    for cell in code_cells(chapter.frozen()):
        for output in cell.outputs:
            html = output.get("data", {}).get("text/html", "")
            assert "<td>...</td>" not in html, "A truncated table: use volkit.claims.table."


@each_chapter
def test_every_number_in_the_prose_is_computed(chapter):
    notebook = standalone(chapter, chapter.frozen())
    assert [role for cell in notebook.cells for role in re.findall(r"\{glue.*", cell.source)] == []


def test_every_reference_has_a_chapter():
    references = set((ROOT / "tests" / "book" / "references").rglob("*.ipynb"))
    assert references - {chapter.reference for chapter in CHAPTERS} == set()


@pytest.mark.parametrize("paper", PAPERS)
def test_each_paper_has_a_chapter_that_needs_no_download(paper):
    assert any(not chapter.needs_downloads for chapter in find_chapters(f"{paper}/"))


def test_every_printed_table_reads_and_has_unique_rows():
    for path in FOLDER.glob("*/*.csv"):
        assert published(path.parent.name, path.stem).index.is_unique, path


@pytest.fixture(scope="module")
def scorecard():
    return Scorecard({chapter: chapter.frozen() for chapter in CHAPTERS})


def test_every_printed_number_has_ours_or_a_reason(scorecard):
    missing = scorecard.cells[scorecard.cells["status"] == "missing"]
    assert set(missing.loc[missing["reason"] == "", ["paper", "table"]].itertuples(False)) == set()
    assert len(missing) <= 0.3 * len(scorecard.cells)


def test_every_finding_has_a_verdict_and_every_difference_a_cause(scorecard):
    findings = scorecard.findings.set_index(["paper", "key"])
    assert list(findings.index[findings["verdict"] == ""]) == []
    assert list(findings.query("verdict == 'differs' and reason == ''").index) == []


def test_the_readme_has_the_books_verdicts(scorecard):
    shown = README_BLOCK.search((ROOT / "README.md").read_text("utf-8"))[0]
    assert shown.strip() == scorecard.headlines(), "Run: python -m booktools headlines"


def test_the_exports_have_their_columns(scorecard, tmp_path):
    scorecard.export(tmp_path)
    cells, findings = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("cells", "findings"))
    assert ",".join(cells) == "paper,table,row,column,published,ours,tolerance,status,data,reason"
    assert ",".join(findings) == "paper,where,finding,verdict,data,chapter"
    scored = cells[cells["status"].isin(["within", "outside"])]
    excess = (scored["ours"] - scored["published"]).abs() - scored["tolerance"]
    clear = excess.abs() > 1e-5 * (
        scored["ours"].abs() + scored["tolerance"]
    )  # six digits are kept
    assert ((excess < 0) == (scored["status"] == "within"))[clear].all()


def test_the_kept_results_stay_small():
    assert sum(file.stat().st_size for file in keeping.FOLDER.rglob("*.csv")) < 20e6
