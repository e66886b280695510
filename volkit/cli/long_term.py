"""``volkit test``: does a covariate drive a long-term component of the variance?"""

from typing import Annotated

from typer import Option

from volkit.arguments import MAX_LAGS, check_count
from volkit.cli import options as shared
from volkit.cli.output import print_json, working

_SIZE = 0.05


def command(
    file: shared.File,
    *,
    covariate: Annotated[
        str,
        shared.text(
            "SOURCE",
            "The candidate: a file, OTHER.csv:COLUMN, a column of FILE, or 'realized' for the "
            "returns' own monthly variance.",
        ),
    ],
    lags: Annotated[
        int, Option(metavar="K", help="Lags of the covariate to test, in its own periods.")
    ] = 1,
    transform: shared.Transforms = None,
    fill_gaps: shared.FillGaps = False,
    publication_lag: Annotated[
        int, Option(metavar="DAYS", help="Days from a period's end until the covariate is known.")
    ] = 0,
    json: shared.Json = False,
    reading: shared.Reading,
) -> None:
    """Test whether a covariate drives long-term variance.

    This is Conrad and Schienle's LM test of GARCH(1,1) against a long-term component. It lags
    the covariate itself. The exit code is 0 whatever the verdict.

    \b
      volkit test prices.csv --covariate vix.csv
      volkit test prices.csv --covariate macro.xlsx:production --transform growth --lags 3
    """
    check_count("--lags", lags, 1, MAX_LAGS)

    from volkit import long_term_test
    from volkit.cli.sources import Sources

    sources = Sources(file, reading.options)
    series = sources.returns(*reading.series)
    ((name, values),) = sources.covariates([covariate], transform, fill_gaps, series).items()
    with working("Testing"):
        result = long_term_test(series, values, lags=lags, publication_lag=publication_lag)
    if json:
        figures = {key: getattr(result, key) for key in ("statistic", "pvalue", "df", "nobs")}
        data = sources.describe(series)
        print_json("test", {"data": data, "covariate": name, "lags": lags, **figures})
    elif result.pvalue < _SIZE:
        print(f"{result}\n\nRejected at {_SIZE:.0%}: {name!r} tells of variance that GARCH misses.")
    else:
        print(f"{result}\n\nNot rejected at {_SIZE:.0%}: no evidence that {name!r} adds to GARCH.")
