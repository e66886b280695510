"""The Sphinx extension: chapters' outputs, notebook downloads, the scorecard, the bibliography."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util import logging

from booktools.chapters import ROOT, BookError, Chapter, code_cells, find_chapters, write
from booktools.scorecard import MARK, Scorecard
from volkit.claims.display import GLUE_PREFIX
from volkit.claims.scale import current_scale
from volkit.datasets.catalogue import CATALOGUE

RECORDED = """:::{admonition} Recorded outputs
:class: warning recorded
This chapter uses downloadable data that were absent when this copy of the book was built, so
it shows the outputs of an earlier run. To compute them anew, run `volkit data fetch` and then
`make book`.
:::"""
DATA_SETS = "<!-- data sets -->"
_GLUED = re.compile(r"\{glue(?::\w+)?\}`([^`:]+)[^`]*`")
_CITED = re.compile(r"\{cite(?::\w+)?\}`([^`]+)`")
_PAGE = re.compile(r"\{doc\}`([^`<]+)[^`]*`")
_LOGGER = logging.getLogger(__name__)


def read_notebook(text: str) -> NotebookNode:
    """MyST-NB's reader for ``.py`` pages, which ``_read_source`` has turned into notebooks."""
    return nbformat.reads(text, as_version=4)


@cache
def shown(chapter: Chapter, recorded: bool) -> NotebookNode:
    """The chapter with the outputs of its run or, failing that, of its reference."""
    run = chapter.fresh_run(current_scale()) if chapter.can_run and not recorded else None
    if run is None and chapter.can_run and not recorded:
        raise BookError(f"{chapter.name} has not run since the last change: use `make book`.")
    notebook = chapter.with_outputs(run or chapter.frozen())
    if not chapter.can_run:
        opening = next(cell for cell in notebook.cells if cell.cell_type == "markdown")
        title = re.compile(r"^# .*$", re.MULTILINE)
        opening.source = title.sub(lambda line: f"{line[0]}\n\n{RECORDED}\n", opening.source, 1)
    return notebook


def pasted(notebook: NotebookNode) -> NotebookNode:
    """Write the glued numbers into the prose. MyST-NB would read "1,258" as a tuple."""
    notebook = nbformat.from_dict(notebook)
    values: dict[str, str] = {}
    for cell in code_cells(notebook):
        glued = [output for output in cell.outputs if "scrapbook" in output.get("metadata", {})]
        values |= {o.metadata.scrapbook.name: o.data[f"{GLUE_PREFIX}text/plain"] for o in glued}
        cell.outputs = [output for output in cell.outputs if output not in glued]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _GLUED.sub(lambda role: values.get(role[1], role[0]), cell.source)
    return notebook


def downloadable(notebook: NotebookNode) -> NotebookNode:
    """Jupyter knows no MyST roles, so citations and links to pages become plain text."""
    notebook = pasted(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            text = _PAGE.sub(lambda role: role[1].strip(), cell.source).replace(RECORDED, "")
            cell.source = _CITED.sub(lambda role: _cite(role[1]), text)
    return notebook


def _cite(keys: str) -> str:
    return "; ".join(_citations().get(key.strip(), key) for key in keys.split(","))


@cache
def _citations() -> dict[str, str]:
    from pybtex.database import parse_file

    labels = {}
    for file in _bibliography():
        for key, entry in parse_file(file).entries.items():
            people = entry.persons.get("author", [])
            names = [" ".join(map(str, person.rich_last_names)) for person in people]
            authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
            labels[key] = f"{authors} ({entry.fields.get('year', 'undated')})"
    return labels


def _bibliography() -> list[str]:
    return sorted(map(str, (ROOT / "book" / "bibliography").glob("*.bib")))


def _catalogue() -> str:
    families: dict[str, list[str]] = {}
    for name in CATALOGUE:
        families.setdefault(name.partition("/")[0], []).append(name)
    entries = []
    for first, *others in families.values():
        data = CATALOGUE[first]
        entry = f"`{first}` ({'download' if data.file else 'bundled'})\n: {data.content}. "
        entry += f"Units: {data.units}. Source: {data.provider}."
        if others:
            entry += f" Likewise {', '.join(f'`{name}`' for name in others)}."
        entries.append(entry)
    return "\n\n".join(entries)


def _chapter(page: str) -> Chapter | None:
    chapter = Chapter(page.removeprefix("book/"))
    return chapter if chapter.source.is_file() else None


def _configure(app: Sphinx, config: Config) -> None:
    config.bibtex_bibfiles = _bibliography()


def _notebook(chapter: Chapter, recorded: bool) -> NotebookNode:
    try:
        return shown(chapter, recorded)
    except BookError as error:  # a warning fails the build, once every page has been tried
        _LOGGER.warning(str(error))
        return chapter.with_outputs(chapter.notebook)


@cache
def _scorecard(recorded: bool) -> Scorecard:
    return Scorecard({chapter: _notebook(chapter, recorded) for chapter in find_chapters()})


def _read_source(app: Sphinx, page: str, source: list[str]) -> None:
    if chapter := _chapter(page):
        source[0] = nbformat.writes(pasted(_notebook(chapter, app.config.volkit_recorded)))
    elif MARK.search(source[0]):
        source[0] = _scorecard(app.config.volkit_recorded).fill(source[0])
    elif DATA_SETS in source[0]:
        source[0] = source[0].replace(DATA_SETS, _catalogue())


def _export(app: Sphinx, error: Exception | None) -> None:
    if error is None and "book/scorecard" in app.env.found_docs:
        _scorecard(app.config.volkit_recorded).export(Path(app.outdir))


def _offer_notebook(app: Sphinx, page: str, _: str, context: dict[str, Any], __: Any) -> None:
    if chapter := _chapter(page):
        try:
            notebook = downloadable(shown(chapter, app.config.volkit_recorded))
        except BookError:  # reported when the page was read
            return
        context["ipynb_source"] = f"{page}.ipynb"
        write(notebook, Path(app.outdir) / "_sources" / context["ipynb_source"])


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("volkit_recorded", False, "env")
    app.set_html_assets_policy("always")  # or formulas in tables alone would lack MathJax
    app.connect("config-inited", _configure)
    app.connect("source-read", _read_source)
    app.connect("html-page-context", _offer_notebook, priority=400)  # before the theme's buttons
    app.connect("build-finished", _export)
    return {"parallel_read_safe": True}
