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

from booktools.chapters import BookError, Chapter, code_cells, find_chapters, write
from booktools.notebooks import bibliography, launchers, pasted, standalone
from booktools.scorecard import MARK, Scorecard
from volkit.claims.scale import current_scale
from volkit.datasets.catalogue import CATALOGUE

RECORDED = """:::{admonition} Recorded outputs
:class: warning recorded
This chapter uses downloadable data that were absent when this copy of the book was built, so
it shows the outputs of an earlier run. To compute them anew, run `volkit data fetch` and then
`make book`.
:::"""
DATA_SETS = "<!-- data sets -->"
_LOGOS = {"Binder": "logo_binder.svg", "Colab": "logo_colab.png"}
_LOGGER = logging.getLogger(__name__)


def read_notebook(text: str) -> NotebookNode:
    """MyST-NB's reader for ``.py`` pages, which ``_read_source`` has turned into notebooks."""
    return nbformat.reads(text, as_version=4)


@cache
def _run(chapter: Chapter, recorded: bool) -> NotebookNode:
    """The chapter's latest run or, failing that, its reference."""
    try:
        if recorded or not chapter.can_run:
            return chapter.frozen()
        if run := chapter.fresh_run(current_scale()):
            return run
        raise BookError(f"{chapter.name} has not run since the last change: use `make book`.")
    except BookError as error:  # a warning fails the build, once every page has been tried
        _LOGGER.warning(str(error))
        return chapter.notebook


def _page(chapter: Chapter, recorded: bool) -> NotebookNode:
    notebook = pasted(chapter.with_outputs(_run(chapter, recorded)))
    for cell in code_cells(notebook):
        if "hide-cell" in cell.metadata.get("tags", []):
            prompt = "Solution" if chapter.name.endswith("exercises") else "Show the tables"
            cell.metadata["mystnb"] = {"code_prompt_show": prompt, "code_prompt_hide": "Hide"}
    if not chapter.can_run:
        opening = next(cell for cell in notebook.cells if cell.cell_type == "markdown")
        title = re.compile(r"^# .*$", re.MULTILINE)
        opening.source = title.sub(lambda line: f"{line[0]}\n\n{RECORDED}\n", opening.source, 1)
    return notebook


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
    config.bibtex_bibfiles = bibliography()


@cache
def _scorecard(recorded: bool) -> Scorecard:
    return Scorecard({chapter: _run(chapter, recorded) for chapter in find_chapters()})


def _read_source(app: Sphinx, page: str, source: list[str]) -> None:
    if chapter := _chapter(page):
        source[0] = nbformat.writes(_page(chapter, app.config.volkit_recorded))
    elif MARK.search(source[0]):
        source[0] = _scorecard(app.config.volkit_recorded).fill(source[0])
    elif DATA_SETS in source[0]:
        source[0] = source[0].replace(DATA_SETS, _catalogue())


def _export(app: Sphinx, error: Exception | None) -> None:
    if error is None and "book/scorecard" in app.env.found_docs:
        _scorecard(app.config.volkit_recorded).export(Path(app.outdir))


def _offer_notebook(app: Sphinx, page: str, _: str, context: dict[str, Any], __: Any) -> None:
    if chapter := _chapter(page):
        notebook = standalone(chapter, _run(chapter, app.config.volkit_recorded))
        context["ipynb_source"] = f"{page}.ipynb"
        write(notebook, Path(app.outdir) / "_sources" / context["ipynb_source"])


def _offer_launchers(app: Sphinx, page: str, _: str, context: dict[str, Any], __: Any) -> None:
    """The theme's own buttons would point at the chapter's script, which Colab cannot open."""
    if (chapter := _chapter(page)) and (addresses := launchers(chapter)):
        buttons = [
            {"type": "link", "text": name, "tooltip": f"Run on {name}", "url": url}
            | {"icon": f"_static/images/{_LOGOS[name]}"}
            for name, url in addresses.items()
        ]
        group = {"type": "group", "tooltip": "Run this chapter", "icon": "fas fa-rocket"}
        context["header_buttons"].insert(0, group | {"buttons": buttons, "label": "launch-buttons"})


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("volkit_recorded", False, "env")
    app.set_html_assets_policy("always")  # or formulas in tables alone would lack MathJax
    app.connect("config-inited", _configure)
    app.connect("source-read", _read_source)
    app.connect("html-page-context", _offer_notebook, priority=400)  # before the theme's buttons
    app.connect("html-page-context", _offer_launchers, priority=600)
    app.connect("build-finished", _export)
    return {"parallel_read_safe": True}
