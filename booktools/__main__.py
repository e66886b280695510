"""``python -m booktools``: freeze, check, show and preview chapters, and build the site."""

import base64
import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Annotated

import typer
from nbformat import NotebookNode

from booktools.chapters import ROOT, BookError, Chapter, code_cells, find_chapters, write
from booktools.compare import VARIES, difference
from booktools.execute import execute
from volkit.claims.display import GLUE_PREFIX
from volkit.claims.scale import current_scale
from volkit.replication.parallel import count_workers

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
Names = Annotated[list[str] | None, typer.Argument(help="Paths or their beginnings; default all.")]


def side_by_side(job: Callable[[Chapter], str], chapters: list[Chapter]) -> None:
    """Do ``job`` for each chapter that has its data. One failure does not stop the others."""

    def attempt(chapter: Chapter) -> str:
        try:
            state = job(chapter) if chapter.can_run else "not run: the downloads are absent"
        except BookError as error:
            return str(error)
        print(f"{chapter.name}: {state}", flush=True)
        return ""

    with ThreadPoolExecutor(count_workers()) as pool:
        problems = [problem for problem in pool.map(attempt, chapters) if problem]
    if problems:
        raise BookError("\n\n".join(problems))


def _differences(chapter: Chapter, outputs: list[list[NotebookNode]]) -> list[str]:
    cells = zip(code_cells(chapter.notebook), outputs, code_cells(chapter.frozen()), strict=True)
    problems = [
        difference(new, old.outputs, VARIES in cell.metadata.get("tags", []))
        for cell, new, old in cells
    ]
    return [f"{chapter.name}, cell {n}: {text}" for n, text in enumerate(problems) if text]


@app.command()
def freeze(names: Names = None) -> None:
    """Run chapters, and write the references against which the tests check them."""

    def job(chapter: Chapter) -> str:
        write(chapter.record(execute(chapter)), chapter.reference)
        return f"frozen as {chapter.reference.relative_to(ROOT)}"

    side_by_side(job, find_chapters(*names or []))
    if os.name == "posix":
        print(f"{os.times().children_user + os.times().children_system:.0f} s of processor time")


@app.command()
def check(
    names: Names = None,
    generic: Annotated[bool, typer.Option(help="Compute as a plainer processor would.")] = False,
) -> None:
    """Run chapters, and compare them with their references as the tests do."""
    if generic:
        os.environ.update(
            NUMBA_CPU_NAME="generic",
            NUMBA_CACHE_DIR=str(ROOT / "_build" / "generic-kernels"),
            NPY_DISABLE_CPU_FEATURES="X86_V3 X86_V4 AVX512_ICL AVX512_SPR",
        )

    def job(chapter: Chapter) -> str:
        chapter.frozen()  # fail before running, if it is stale
        if problems := _differences(chapter, execute(chapter)):
            raise BookError("\n".join(problems))
        return "agrees with its reference"

    side_by_side(job, find_chapters(*names or []))


@app.command()
def show(names: Names = None) -> None:
    """Print frozen chapters' outputs, and write their figures as PNG files."""
    for chapter in find_chapters(*names or []):
        for number, cell in enumerate(code_cells(chapter.frozen())):
            for place, output in enumerate(cell.outputs):
                data = output.get("data", {})
                if "image/png" in data:
                    path = ROOT / "_build" / "figures" / f"{chapter.name}-{number}-{place}.png"
                    path.parent.mkdir(parents=True, exist_ok=True)
                    path.write_bytes(base64.b64decode(data["image/png"]))
                    print(f"[{number}] {path}")
                elif glued := data.get(f"{GLUE_PREFIX}text/plain"):
                    print(f"[{number}] {output.metadata.scrapbook.name} = {glued}")
                else:
                    print(f"[{number}]\n{output.get('text') or data.get('text/plain', '')}")


@app.command()
def headlines() -> None:
    """Rewrite the README's table of verdicts from the references."""
    from booktools.scorecard import README_BLOCK, Scorecard

    table = Scorecard({chapter: chapter.frozen() for chapter in find_chapters()}).headlines()
    readme = ROOT / "README.md"
    readme.write_text(README_BLOCK.sub(lambda _: f"{table}\n", readme.read_text("utf-8")), "utf-8")


@app.command()
def notebooks() -> None:
    """Write every chapter as a notebook in notebooks/, but for those that you have saved."""
    from booktools.notebooks import FOLDER, write_notebook

    for chapter in find_chapters():
        if not write_notebook(chapter, ROOT / FOLDER):
            print(f"{FOLDER}/{chapter.name}.ipynb has your changes; delete it for the book's.")


@app.command()
def preview(pages: list[Path]) -> None:
    """Render some pages of book/ from their frozen outputs, running nothing."""
    from booktools.site import build_preview

    print(*build_preview(pages), sep="\n")


@app.command()
def build(
    recorded: Annotated[bool, typer.Option(help="Show frozen outputs and run nothing.")] = False,
) -> None:
    """Run every chapter that changed since its last run, and render the site."""
    from booktools.site import build_site

    scale = current_scale()

    def job(chapter: Chapter) -> str:
        if chapter.fresh_run(scale):
            return "unchanged since its last run"
        execute(chapter, scale)
        return "ran"

    if not recorded:
        side_by_side(job, find_chapters())
    print(f"The book is in {build_site(recorded)}")


if __name__ == "__main__":
    try:
        app()
    except BookError as error:
        sys.exit(str(error))
