"""A chapter as a notebook that stands alone: for download, JupyterLab, Binder and Colab."""

import os
import posixpath
import re
import subprocess
from functools import cache
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from booktools.chapters import ROOT, Chapter, code_cells, write
from volkit.claims.display import GLUE_PREFIX

FOLDER = "notebooks"  # also the branch to which the workflow pushes them, for Colab
_GLUED = re.compile(r"\{glue(?::\w+)?\}`([^`:]+)[^`]*`")
_CITED = re.compile(r"\{cite(?::\w+)?\}`([^`]+)`")
_ROLE = re.compile(r"\{(?:doc|ref|func|class|meth)\}`~?([^`<]+)[^`]*`")
_CHAPTER_LINK = re.compile(r"(?<=\]\()([\w./-]+)\.py(?=[)#])")
_DROPDOWN = re.compile(r"^(:::+|```+)\{dropdown\} *(.*?)\n(.*?)^\1$", re.MULTILINE | re.DOTALL)
_GITHUB = re.compile(r"github\.com[:/]([\w.-]+/[\w.-]+?)(?:\.git)?/?$")
_UNTOUCHED = 1e9  # the time stamp of a notebook that nobody has saved since it was written


@cache
def repository() -> str | None:
    """``owner/name`` on GitHub: the workflow's, or else that of the clone's origin."""
    if name := os.environ.get("GITHUB_REPOSITORY"):
        return name
    try:
        origin = subprocess.run(
            ["git", "remote", "get-url", "origin"], cwd=ROOT, capture_output=True, text=True
        )
    except OSError:
        return None
    return found[1] if (found := _GITHUB.search(origin.stdout.strip())) else None


def launchers(chapter: Chapter) -> dict[str, str]:
    """The addresses at which the chapter opens, if the repository's is known."""
    if not (name := repository()):
        return {}
    path = f"{FOLDER}/{chapter.name}.ipynb"
    return {
        "Binder": f"https://mybinder.org/v2/gh/{name}/main?urlpath=lab/tree/{path}",
        "Colab": f"https://colab.research.google.com/github/{name}/blob/{path}",
    }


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


def standalone(chapter: Chapter, run: NotebookNode) -> NotebookNode:
    """With the outputs of ``run``, and how to install. Jupyter knows no MyST, so that goes."""
    notebook = pasted(chapter.with_outputs(run))
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            text = _ROLE.sub(lambda role: posixpath.basename(role[1].strip()), cell.source)
            text = _DROPDOWN.sub(r"<details><summary>\2</summary>\n\n\3\n</details>", text)
            text = _CHAPTER_LINK.sub(r"\1.ipynb", text)
            cell.source = _CITED.sub(lambda role: _cite(role[1]), text)
    notebook.cells[:0] = _preamble(chapter)
    return notebook


def _preamble(chapter: Chapter) -> list[NotebookNode]:
    name = repository()
    source = f'"git+https://github.com/{name}"' if name else "path/to/your/clone"
    needs, lines = "volkit, from this book's repository", [f"# %pip install {source}"]
    if chapter.needs_downloads:
        needs += ", and data that it downloads from their providers"
        lines.append(" ".join(["# !volkit data fetch", *chapter.data_sets]))
    text = (
        f"*This notebook needs {needs}. For what you lack, remove the `#` below and run the cell "
        "once. Do not install `volkit` by name from PyPI: that is someone else's package. Numbers "
        "in the prose are those of the book's run.*"
    )
    cells = nbformat.v4.new_markdown_cell(text), nbformat.v4.new_code_cell("\n".join(lines))
    return [nbformat.from_dict(cell | {"id": f"setup-{i}"}) for i, cell in enumerate(cells)]


def write_notebook(chapter: Chapter, folder: Path) -> bool:
    """From the chapter's reference. False if the reader has saved it, which leaves it alone."""
    path = folder / f"{chapter.name}.ipynb"
    if path.exists() and path.stat().st_mtime != _UNTOUCHED:
        return False
    write(standalone(chapter, chapter.frozen()), path)
    os.utime(path, (_UNTOUCHED, _UNTOUCHED))
    return True


def _cite(keys: str) -> str:
    return "; ".join(_citations().get(key.strip(), key) for key in keys.split(","))


@cache
def _citations() -> dict[str, str]:
    from pybtex.database import parse_file

    labels = {}
    for file in bibliography():
        for key, entry in parse_file(file).entries.items():
            people = entry.persons.get("author", [])
            names = [" ".join(map(str, person.rich_last_names)) for person in people]
            authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
            labels[key] = f"{authors} ({entry.fields.get('year', 'undated')})"
    return labels


def bibliography() -> list[str]:
    return sorted(map(str, (ROOT / "book" / "bibliography").glob("*.bib")))
