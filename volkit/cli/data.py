"""``volkit data``: list the data sets, and fetch those that do not ship with volkit."""

from typing import Annotated

import typer

app = typer.Typer(help="List the data sets, or download them.", no_args_is_help=True)


@app.command("list")
def list_datasets() -> None:
    """Show every data set, its units, and whether it is here."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    from volkit.datasets import describe
    from volkit.datasets.locations import download_folder

    sets = describe()
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    table.add_column("Name", no_wrap=True)
    table.add_column("Status", no_wrap=True)
    table.add_column("Content")
    for family, members in sets.groupby(lambda name: name.partition("/")[0], sort=False):
        first = members.iloc[0]
        name, status, content = family, first["status"], f"{first['content']}."
        if len(members) > 1:
            here, count = (members["status"] == "downloaded").sum(), len(members)
            keys = ", ".join(key.partition("/")[2] for key in members.index)
            name, status = f"{family}/NAME", status if here in (0, count) else f"{here} of {count}"
            content = f"NAME is one of {keys}. The first: {content}"
        table.add_row(name, status, f"{content} Units: {first['units']}.")
    Console(highlight=False).print(table)
    typer.echo(f"\n`volkit data fetch [NAME]...` downloads to {download_folder()}")


@app.command()
def fetch(
    names: Annotated[
        list[str] | None,
        typer.Argument(help="Data sets, or the groups 'stocks' and 'indices'. Default: all."),
    ] = None,
) -> None:
    """Download data sets from their pinned addresses, and check their SHA-256 hashes.

    Files go to VOLKIT_DATA if it is set, else to your cache. Their providers' terms apply.
    """
    from volkit.datasets.catalogue import files_of
    from volkit.datasets.download import download_each
    from volkit.datasets.locations import download_folder

    try:
        files = files_of(names or [])
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
    if not files:
        typer.echo("Nothing to fetch: that ships with volkit.")
        return
    failed = 0
    for file, problem in download_each(files):
        typer.echo(f"failed  {problem}" if problem else f"ok      {file}", err=bool(problem))
        failed += bool(problem)
    typer.echo(f"{len(files) - failed} of {len(files)} files are in {download_folder()}")
    if failed:
        typer.echo("Run the command again to retry the others.", err=True)
        raise typer.Exit(1)
