"""The frozen references belong to the chapters, and their claims make a sound scorecard."""

import re

import pytest

from booktools.chapters import ROOT, code_cells, find_chapters
from booktools.notebooks import standalone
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
