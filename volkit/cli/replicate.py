"""``volkit replicate``: run a paper's chapters from a checkout, and print their verdicts."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    paper: Annotated[
        str | None,
        typer.Argument(help="A paper, such as ahsan, or some of its chapters, such as ahsan/1."),
    ] = None,
    scale: Annotated[
        str, typer.Option(help="'book' checks the kept studies; 'paper' runs them all afresh.")
    ] = "book",
    scheduler: Annotated[
        str | None, typer.Option(help="Address of a Dask scheduler on whose cluster to run.")
    ] = None,
    checkpoints: Annotated[
        Path | None, typer.Option(help="Where to keep finished work. Default: _build/checkpoints.")
    ] = None,
    keep: Annotated[
        bool, typer.Option("--keep", help="Compute what the kept studies lack, and keep it.")
    ] = False,
) -> None:
    """Run the book's chapters on one paper, or on all five, and print the verdicts.

    Needs a checkout of the repository. A stopped run resumes where it was.
    """
    from collections import Counter

    from volkit.arguments import check_choice
    from volkit.claims import rerun
    from volkit.claims.findings import VERDICTS
    from volkit.claims.scale import SCALES

    try:
        check_choice("--scale", scale, SCALES)
        if keep and scale == "paper":
            raise ValueError("--scale paper keeps nothing. To replace a study, delete its file.")
        root = rerun.find_checkout()
        chapters = rerun.find_chapters(root, paper)
        cluster = rerun.connect(scheduler)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None

    folder = None if keep else (checkpoints or root / "_build" / "checkpoints").resolve()
    tally: Counter[str] = Counter()
    changes, problems = [], []
    with cluster as client:
        for name in chapters:
            typer.echo(f"\n{name}")
            try:
                report = rerun.run_chapter(root, name, scale, folder, client)
            except Exception as error:  # hours of other chapters should not be lost to one
                problems.append(f"{name} did not finish. {type(error).__name__}: {error}")
                typer.echo(problems[-1], err=True)
                continue
            typer.echo(report.text or "No verdicts.")
            tally.update(report.verdicts.values())
            changes += rerun.changes_from_book(root, name, report)

    counts = ", ".join(f"{tally[verdict]} {verdict}" for verdict in VERDICTS)
    typer.echo(f"\nAt {scale} scale: {counts}.")
    if changes:
        typer.echo("\n".join(["Verdicts that are not the book's:", *changes]))
    elif tally:
        typer.echo("Every verdict is the book's.")
    if problems:
        typer.echo("\n".join(problems), err=True)
        raise typer.Exit(1)
