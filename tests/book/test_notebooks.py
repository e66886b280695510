"""A chapter's notebook stands alone."""

import os
import re

import pytest

from booktools import notebooks
from booktools.chapters import Chapter

CHAPTER = Chapter("conrad-schienle/3-sp500")


@pytest.fixture
def address(monkeypatch):
    def known_as(name):
        monkeypatch.setattr(notebooks, "repository", lambda: name)

    return known_as


@pytest.mark.parametrize("name", [None, "owner/name"])
def test_it_says_how_to_get_volkit_and_its_data(address, name):
    address(name)
    setup = notebooks.standalone(CHAPTER, CHAPTER.frozen()).cells[1].source
    assert all(line.startswith("#") for line in setup.splitlines())  # no network unless asked
    assert re.search(r"volkit data fetch \w+", setup) and not re.search(r"install volkit", setup)
    assert ("github.com/owner/name" in setup) == bool(notebooks.launchers(CHAPTER)) == bool(name)


def test_a_notebook_that_the_reader_saved_is_left_alone(tmp_path):
    assert notebooks.write_notebook(CHAPTER, tmp_path)
    assert notebooks.write_notebook(CHAPTER, tmp_path)
    os.utime(tmp_path / f"{CHAPTER.name}.ipynb")
    assert not notebooks.write_notebook(CHAPTER, tmp_path)
