"""A chapter: its source in ``book/``, its frozen reference in ``tests/``, and its latest run."""

import ast
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from nbformat import NotebookNode

from volkit.datasets.catalogue import CATALOGUE, files_of
from volkit.datasets.locations import missing_downloads
from volkit.replication.checkpoints import fingerprint

ROOT = Path(__file__).resolve().parents[1]
KERNELSPEC = {"name": "python3", "display_name": "Python 3", "language": "python"}


class BookError(Exception):
    """A problem that the message explains, with no need for a traceback."""


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def metadata_of(outputs: list[NotebookNode]) -> list[Mapping[str, Any]]:
    return [output.get("metadata", {}) for output in outputs]


def _code(notebook: NotebookNode) -> list[str]:
    """Each cell's syntax tree, so that comments and layout can change without a new run."""

    def tree(source: str) -> str:
        try:
            return ast.unparse(ast.parse(source))
        except SyntaxError:  # IPython's own syntax
            return source

    return [tree(cell.source) for cell in code_cells(notebook)]


@dataclass(frozen=True)
class Chapter:
    """``name`` is the path below ``book/`` without its suffix, such as ``ahsan/1-estimators``."""

    name: str
    root: Path = ROOT

    @property
    def source(self) -> Path:
        return self.root / "book" / f"{self.name}.py"

    @property
    def reference(self) -> Path:
        return self.root / "tests" / "book" / "references" / f"{self.name}.ipynb"

    @property
    def latest_run(self) -> Path:
        return self.root / "_build" / "executed" / f"{self.name}.ipynb"

    @cached_property
    def notebook(self) -> NotebookNode:
        return jupytext.read(self.source, fmt="py:percent")

    @property
    def needs_downloads(self) -> bool:
        return bool(self.notebook.metadata.get("volkit", {}).get("downloads"))

    @cached_property
    def data_sets(self) -> list[str]:
        """The downloadable data sets and groups that its strings name."""
        quoted = set(re.findall(r"""['"](\w+)(?=['"/])""", "\n".join(_code(self.notebook))))
        groups = (name.partition("/")[0] for name, data in CATALOGUE.items() if data.file)
        return [group for group in dict.fromkeys(groups) if group in quoted]

    @property
    def downloads(self) -> list[str]:
        """The files of those; all, if it names none."""
        return files_of(self.data_sets) if self.needs_downloads else []

    @property
    def can_run(self) -> bool:
        return not missing_downloads(self.downloads)

    def key(self, scale: str) -> str:
        """Changes with whatever could change the outputs."""
        return fingerprint(settings=[scale, *_code(self.notebook)])

    def has_code_of(self, other: NotebookNode) -> bool:
        return _code(self.notebook) == _code(other)

    def frozen(self) -> NotebookNode:
        """The reference, provided that it was made from the present code."""
        if self.reference.exists():
            reference = nbformat.read(self.reference, as_version=4)
            if self.has_code_of(reference):
                return reference
        state = "is out of date" if self.reference.exists() else "is missing"
        raise BookError(f"The reference of {self.name} {state}: make freeze CHAPTERS={self.name}")

    def fresh_run(self, scale: str) -> NotebookNode | None:
        """The latest run, if nothing has changed since."""
        if not self.latest_run.exists():
            return None
        run = nbformat.read(self.latest_run, as_version=4)
        return run if run.metadata.get("key") == self.key(scale) else None

    def record(self, outputs: list[list[NotebookNode]]) -> NotebookNode:
        """The code cells with these outputs. Prose is left out: editing it needs no new run."""
        cells = []
        pairs = zip(code_cells(self.notebook), outputs, strict=True)
        for count, (cell, shown) in enumerate(pairs, start=1):
            fields = {"id": f"cell-{count}", "execution_count": count, "outputs": shown}
            cells.append(nbformat.v4.new_code_cell(cell.source, **fields))
        return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": KERNELSPEC})

    def save_run(self, outputs: list[list[NotebookNode]], key: str) -> None:
        run = self.record(outputs)
        run.metadata["key"] = key
        write(run, self.latest_run)

    def with_outputs(self, run: NotebookNode) -> NotebookNode:
        """The whole chapter, prose included, showing the outputs of ``run``."""
        notebook = nbformat.from_dict(self.notebook)
        for cell, ran in zip(code_cells(notebook), code_cells(run), strict=True):
            cell.outputs, cell.execution_count = ran.outputs, ran.execution_count
        notebook.metadata = {"kernelspec": KERNELSPEC, "language_info": {"name": "python"}}
        return notebook


def write(notebook: NotebookNode, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    partial.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8")
    partial.replace(path)


def find_chapters(*prefixes: str, root: Path = ROOT) -> list[Chapter]:
    """All chapters, or those whose name or path starts with one of ``prefixes``."""
    book = root / "book"
    names = sorted(path.relative_to(book).as_posix()[:-3] for path in book.rglob("*.py"))
    names = [name for name in names if "/." not in f"/{name}"]  # editors' checkpoints
    chosen = [] if prefixes else names
    for prefix in prefixes:
        start = prefix.removeprefix("book/").removesuffix(".py")
        matches = [start] if start in names else [name for name in names if name.startswith(start)]
        if not matches:
            raise BookError(f"No chapter in book/ starts with {start!r}.")
        chosen += matches
    return [Chapter(name, root) for name in dict.fromkeys(chosen)]
