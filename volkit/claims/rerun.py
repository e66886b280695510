"""Running the book's chapters as scripts, at either scale, with checkpoints."""

import io
import json
import os
import runpy
import sys
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, chdir, contextmanager, nullcontext, redirect_stdout
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from unittest import mock

from volkit.claims.keeping import KEEP
from volkit.claims.ledger import verdicts
from volkit.claims.paper import Paper
from volkit.claims.printed import PAPERS
from volkit.claims.recorder import METADATA_KEY, Claims, as_text
from volkit.replication.checkpoints import Checkpoints, fingerprint
from volkit.replication.parallel import running_on


class Report(NamedTuple):
    text: str
    verdicts: dict[str, str]


def find_checkout() -> Path:
    """The repository around the working folder, or else the one that volkit runs from."""
    here = Path.cwd()
    for folder in (here, *here.parents, Path(__file__).resolve().parents[2]):
        if any((folder / "book" / paper).is_dir() for paper in PAPERS):
            return folder
    raise ValueError("The chapters are not part of the package: run this in a clone of volkit.")


def find_chapters(root: Path, start: str | None) -> list[str]:
    """The papers' chapters, named like ``ahsan/1-estimators``, that begin with ``start``.

    Those of the race are run only when asked for.
    """
    parts = [*PAPERS, "race"] if start else PAPERS
    files = [file for part in parts for file in sorted((root / "book" / part).glob("*.py"))]
    prefix = (start or "").removeprefix("book/").removesuffix(".py")
    names = [f"{file.parent.name}/{file.stem}" for file in files]
    if chosen := [name for name in names if name.startswith(prefix)]:
        return chosen
    raise ValueError(f"No chapter starts with {start!r}. The papers are {', '.join(PAPERS)}.")


def connect(scheduler: str | None) -> AbstractContextManager[Any]:
    """A Dask client, or nothing."""
    if scheduler is None:
        return nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('A cluster needs Dask: pip install ".[dask]" in the clone.') from None
    try:
        return Client(scheduler, set_as_default=False)
    except OSError:
        raise ValueError(f"No Dask scheduler answers at {scheduler}.") from None


def run_chapter(root: Path, name: str, scale: str, folder: Path | None, client: Any) -> Report:
    """What the chapter found. Work that is in the checkpoints' ``folder`` is not repeated.

    With no folder, the chapter computes and keeps whatever its costly studies lack.
    """
    source = root / "book" / f"{name}.py"
    if folder is None:
        with (
            TemporaryDirectory() as scratch,
            _as_a_chapter(scale, Path(scratch), {KEEP: "1"}),
            running_on(client),
        ):
            return _report(runpy.run_path(str(source), run_name="__main__"))
    checkpoints = Checkpoints(folder / name / fingerprint([source], [scale, sys.version]))
    finished = checkpoints.folder / "report.json"
    if not finished.exists():
        with _as_a_chapter(scale, checkpoints.folder, {}), running_on(client, checkpoints):
            report = _report(runpy.run_path(str(source), run_name="__main__"))
        partial = finished.with_suffix(".partial")
        partial.write_text(json.dumps(report, indent=1), encoding="utf-8")
        partial.replace(finished)
    return Report(*json.loads(finished.read_text(encoding="utf-8")))


def _report(variables: dict[str, Any]) -> Report:
    lines: list[str] = []
    metadata: list[dict[str, Any]] = []
    for one in {id(value): value for value in variables.values()}.values():
        if isinstance(one, Paper):
            lines += map(repr, one.record)
            metadata += [result._metadata() for result in one.record]
        elif isinstance(one, Claims):
            lines.append(as_text(list(one._claims.values())))
            metadata.append({METADATA_KEY: list(map(asdict, one._claims.values()))})
    return Report("\n".join(lines), verdicts(metadata))


def changes_from_book(root: Path, name: str, report: Report) -> list[str]:
    """One line for each verdict that is not the one frozen for the book."""
    reference = root / "tests" / "book" / "references" / f"{name}.ipynb"
    cells = json.loads(reference.read_text(encoding="utf-8"))["cells"] if reference.exists() else []
    book = verdicts(one.get("metadata", {}) for cell in cells for one in cell.get("outputs", []))
    return [
        f"  {name} {subject}: {verdict}; in the book, {before}"
        for subject, verdict in report.verdicts.items()
        if (before := book.get(subject, "absent")) != verdict
    ]


@contextmanager
def _as_a_chapter(scale: str, scratch: Path, environment: dict[str, str]) -> Iterator[None]:
    """Set the scale, and keep the chapter's prints, figures and files out of the way."""
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    try:
        with (
            mock.patch.dict(os.environ, environment, VOLKIT_SCALE=scale),
            chdir(scratch),
            redirect_stdout(io.StringIO()),
            plt.rc_context({"figure.max_open_warning": 0}),
            warnings.catch_warnings(),
        ):
            warnings.filterwarnings("ignore", ".*is non-interactive")
            yield
    finally:
        plt.close("all")
