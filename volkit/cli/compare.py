"""``volkit compare``: which models forecast this file's variance best?"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from volkit.arguments import MAX_DAYS, MAX_HORIZON, check_count
from volkit.cli import options as shared
from volkit.cli.models import Name, one_or_all
from volkit.cli.options import text
from volkit.cli.output import check_target, print_json, say, write_whole

# The default models, by what the data offer: those that the rule of book/race/0-design.md picks
# from the race. The first is the benchmark.
FOR_RETURNS = ("garch", "figarch", "gjr-skewt")
FOR_MEASURE = ("har-log", "realized-egarch", "realized-egarch-skewt")
FOR_COVARIATES = ("gjr-skewt-midas",)


def command(
    file: shared.File,
    output: Annotated[
        Path | None,
        text(
            "FILE",
            "The HTML report. Default: FILE's name with -report.html, in this folder.",
            "--output",
            "-o",
        ),
    ] = None,
    model: Annotated[
        list[str] | None,
        text(
            "NAME",
            "Compare these instead, the first being the benchmark: names as for fit, "
            "with options attached, such as gjr-skewt, har-log, or har-x for a har with the "
            "--covariate.",
            "--model",
            "-m",
        ),
    ] = None,
    horizon: Annotated[
        list[int] | None, text("DAYS", "A horizon; may be repeated. Default: 1, 5 and 22.")
    ] = None,
    window: Annotated[
        int | None, text("DAYS", "Days in each estimation. Default: half the data, 1,500 at most.")
    ] = None,
    days: Annotated[
        int, Option(metavar="N", help="Score the forecasts of at most the last N days.")
    ] = 2500,
    refit: Annotated[int, Option(metavar="DAYS", help="Days between estimations.")] = 22,
    measure: Annotated[
        str | None,
        text(
            "SOURCE",
            "A daily realized variance, as for fit, or 'none'. Default: a column such "
            "as rk or rv, or else the range.",
        ),
    ] = None,
    covariate: shared.Covariates = None,
    transform: shared.Transforms = None,
    fill_gaps: shared.FillGaps = False,
    lags: Annotated[
        list[int] | None, text("K", "MIDAS lags, by default 12. With no -midas model, har's.")
    ] = None,
    publication_lag: shared.PublicationLags = None,
    json: shared.Json = False,
    asset: shared.Asset = None,
    column: shared.Column = None,
    returns: shared.Returns = None,
    start: shared.Start = None,
    end: shared.End = None,
    keep_weekends: shared.KeepWeekends = False,
    sheet: shared.Sheet = None,
    date_column: shared.DateColumn = None,
    date_format: shared.DateFormat = None,
    dayfirst: shared.Dayfirst = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    timezone: shared.Timezone = None,
) -> None:
    """Backtest several models and write an HTML report.

    The models suit the columns present: GARCH types for prices alone, and HAR and the realized
    models if there is a high and a low or a realized measure. The report is one file with the
    losses, the model confidence set, value-at-risk coverage, plots and a plain conclusion.
    With weekly or monthly rows, the options below count those in place of days.

    \b
      volkit compare prices.csv
      volkit compare prices.csv --covariate vix.csv --transform log --lags 5 -o report.html
      volkit compare prices.csv -m garch -m gjr-skewt -m sv --horizon 10
    """
    horizons = sorted({check_count("--horizon", h, 1, MAX_HORIZON) for h in horizon or ()})
    check_count("--days", days, 1, MAX_DAYS)
    check_count("--refit", refit, 1, MAX_DAYS)
    chosen = {label: Name.parse(label) for label in model or ()}
    if len(chosen) == 1:
        raise ValueError("A comparison needs two models or more. Repeat --model.")
    if covariate and not any(name.takes_covariates for name in chosen.values()):
        hars = [label for label, name in chosen.items() if name.family == "har"]
        chosen |= {label: Name.parse(f"{label}-x") for label in hars}
    own_lags = chosen and not any(name.long_term == "midas" for name in chosen.values())
    if own_lags and lags and any(name.family == "har" for name in chosen.values()):
        chosen |= {
            label: replace(name, settings=name.settings | {"lags": tuple(lags)})
            for label, name in chosen.items()
            if name.family == "har"
        }
        lags = None
    if (transform or fill_gaps or lags or publication_lag) and not covariate:
        raise ValueError("--transform, --fill-gaps, --lags and --publication-lag need --covariate.")
    if chosen and any(name.takes_covariates for name in chosen.values()) != bool(covariate):
        raise ValueError("--covariate and a har, or a model that ends in -midas, need each other.")
    if own_lags and publication_lag:
        raise ValueError("--publication-lag is for a model that ends in -midas.")
    if any("covariate_lags" in name.settings for name in chosen.values()):
        if horizons not in ([], [1]):
            raise ValueError("A har with a --covariate forecasts one day only. Use --horizon 1.")
        horizons = [1]
        say("A har with a covariate forecasts one day only, so that is the horizon.")
    output = output or Path(f"{file.stem}-report.html")
    check_target(output, shared.input_paths(file, [measure or ""], covariate), (".html", ".htm"))

    from volkit.cli import contest, findings, report
    from volkit.cli.sources import Sources
    from volkit.reading.table import Options

    reading = Options(sheet, date_column, date_format, dayfirst, decimal, encoding, timezone, asset)
    sources = Sources(file, reading)
    series = sources.returns(column, returns, start, end, keep_weekends)
    covariates = sources.covariates(covariate, transform, fill_gaps, series) if covariate else None
    design = contest.prepare(sources, series, measure, covariates, window, days, refit, horizons)
    if not chosen:
        labels = FOR_RETURNS + FOR_MEASURE * (design.measure is not None)
        chosen = {label: Name.parse(label) for label in labels + FOR_COVARIATES * bool(covariate)}
    midas = {"lags": one_or_all(lags), "publication_lag": one_or_all(publication_lag)}
    result = contest.run(design, chosen, midas)
    write_whole(output, report.page(result, sources))
    if json:
        print_json("compare", findings.document(result, sources.describe(design.returns)))
    else:
        print(findings.text(result))
