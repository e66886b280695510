"""The list of commands."""

from typing import Annotated

import typer

from volkit import __version__
from volkit.cli import compare, data, fit, long_term, measures, replicate, risk
from volkit.cli.options import spread

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command("fit")(spread(fit.command))
app.command("risk")(spread(risk.command))
app.command("compare")(compare.command)
app.command("test")(spread(long_term.command))
app.command("measures")(measures.command)
app.command("replicate")(replicate.command)
app.add_typer(data.app, name="data")


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"volkit {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Volatility models for your own CSV, TSV, Excel or Parquet files.

    \b
      volkit fit prices.csv --model gjr --errors t --horizon 22
      volkit risk prices.csv --level 0.01 --horizon 10
      volkit compare prices.csv --output report.html
      volkit test prices.csv --covariate production.csv --transform growth
      volkit measures trades.csv --output daily.csv

    Results go to standard output, and what was chosen for you to standard error. Exit codes:
    1 for unusable data or files, 2 for a wrong option, 3 for a fit that did not converge.
    """
