"""The options that several commands share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from volkit.cli.models import CLASSES, LONG_TERMS


def text(metavar: str, help: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=help, show_default=False)


def flag(names: str, help: str) -> Any:
    return Option(names, help=help, show_default=False)


def spread(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer needs it: an argument that is a dataclass stands for its fields."""
    own: dict[str, Any] = dict(inspect.signature(command).parameters)
    groups: Any = {name: p.annotation for name, p in own.items() if is_dataclass(p.annotation)}
    flat: list[inspect.Parameter] = []
    for name, one in own.items():
        flat += inspect.signature(groups[name]).parameters.values() if name in groups else [one]

    @wraps(command)
    def run(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{one.name: values.pop(one.name) for one in fields(group)})
        command(**values)

    flat = [one.replace(kind=one.KEYWORD_ONLY) for one in flat]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {one.name: one.annotation for one in flat}
    return run


def input_paths(file: Path, *sources: list[str] | None) -> list[Path]:
    """Every file that the command may read, so that none is written over."""
    named = [source for group in sources for source in group or ()]
    parts = [source.split(":") for source in named]
    return [file, *(Path(":".join(one[: k + 1])) for one in parts for k in range(len(one)))]


File = Annotated[
    Path,
    Argument(metavar="FILE", help="Prices or returns: CSV, TSV, Excel or Parquet."),
]
Asset = Annotated[
    str | None, text("NAME", "One of FILE's assets or tables: its identifier, ticker or title.")
]
KeepWeekends = Annotated[
    bool, flag("--keep-weekends", "Keep weekend rows that only repeat Friday's price.")
]
Column = Annotated[
    str | None, text("NAME", "The column to model. Default: the adjusted close, or else the close.")
]
Returns = Annotated[
    bool | None,
    flag("--returns/--prices", "What the column holds. Prices become log returns in percent."),
]
Start = Annotated[str | None, text("DATE", "The first day of returns to use, as 2010-01-31.")]
End = Annotated[str | None, text("DATE", "The last day to use. A year or a month will do.")]
Json = Annotated[bool, flag("--json", "Print the results as JSON.")]

Model = Annotated[str | None, text("NAME", f"One of {', '.join(CLASSES)}.", "--model", "-m")]
Errors = Annotated[str | None, text("NAME", "normal, t, skewt or ged.")]
Mean = Annotated[str | None, text("KIND", "constant (the default) or zero.")]
Ar = Annotated[int | None, text("P", "Autoregressive terms in the mean.")]
Ma = Annotated[int | None, text("Q", "Moving-average terms in the mean.")]
Order = Annotated[str | None, text("P[,Q]", "The variance's lag orders. Default: 1,1.")]
Jumps = Annotated[bool, flag("--jumps", "Add jumps to the returns.")]
Leverage = Annotated[bool, flag("--leverage", "Correlate SV's shocks with returns.")]
LongTerm = Annotated[
    str | None,
    text("NAME", f"{', '.join(LONG_TERMS)}. --covariate implies midas, except for har."),
]
Lags = Annotated[
    list[int] | None,
    text(
        "K",
        "Lags of the long-term part, in its own periods. Default: 12; 52 weeks for "
        "realized-midas. For har, the days of one of its means; repeat it for each.",
    ),
]
Weights = Annotated[
    list[str] | None, text("NAME", "restricted (the default), unrestricted or almon.")
]
Settings = Annotated[
    list[str] | None,
    text(
        "NAME=VALUE",
        "Any other keyword of the model, of its fit or sample method, or, as "
        "long_term.NAME, of its component.",
        "--set",
    ),
]
Fix = Annotated[list[str] | None, text("NAME=VALUE", "Hold a parameter at a value.")]
Method = Annotated[str | None, text("NAME", "SV's estimator, such as warma or qml.")]
Save = Annotated[Path | None, text("FILE", "Save the fit as .json, for `volkit risk --load`.")]
MeanRegressors = Annotated[
    list[str] | None,
    text(
        "SOURCE",
        "A regressor in the mean, known before its day: a column of FILE, or OTHER.csv:COLUMN. "
        "Its rows after the last return serve the forecasts.",
        "--mean-regressor",
    ),
]
VarianceRegressors = Annotated[
    list[str] | None,
    text("SOURCE", "Likewise, in the log of the long-term variance.", "--variance-regressor"),
]

Measures = Annotated[
    list[str] | None,
    text(
        "SOURCE",
        "A daily realized variance: a column of FILE, another file, OTHER.csv:COLUMN, or 'range' "
        "for the squared range. Default: a column such as rk or rv, or else the range.",
        "--measure",
    ),
]
Covariates = Annotated[
    list[str] | None,
    text(
        "SOURCE",
        "A daily to quarterly covariate of long-term variance: a file, OTHER.csv:COLUMN, "
        "OTHER.xlsx:SHEET:COLUMN, a column of FILE, or 'realized' for the returns' own "
        "monthly variance. For har, a daily regressor, which it lags.",
        "--covariate",
    ),
]
Transforms = Annotated[
    list[str] | None,
    text(
        "NAME",
        "Use the covariate's level (the default), log, diff or growth (log change in percent).",
        "--transform",
    ),
]
FillGaps = Annotated[
    bool, flag("--fill-gaps", "Carry a covariate's last value over the gaps inside it.")
]
PublicationLags = Annotated[
    list[int] | None,
    text("DAYS", "Days from a period's end until the covariate is known.", "--publication-lag"),
]

Sheet = Annotated[str | None, text("NAME", "FILE's sheet; if FILE has none, the other files'.")]
DateColumn = Annotated[str | None, text("NAME", "FILE's column of dates, if it is not found.")]
DateFormat = Annotated[str | None, text("CODES", "The spelling of FILE's dates, as %d.%m.%y.")]
Dayfirst = Annotated[
    bool | None,
    flag("--dayfirst/--monthfirst", "How to read 01/02/2024, where a file does not tell."),
]
Decimal = Annotated[str | None, text(".|,", "The decimal mark, where a file does not tell.")]
Encoding = Annotated[str | None, text("NAME", "FILE's text encoding, such as cp1250.")]
Timezone = Annotated[
    str | None, text("ZONE", "Convert times with an offset to a zone, such as Europe/Berlin.")
]


@dataclass(frozen=True)
class Reading:
    """Which returns to take from FILE, and how to read it."""

    asset: Asset = None
    column: Column = None
    returns: Returns = None
    start: Start = None
    end: End = None
    keep_weekends: KeepWeekends = False
    sheet: Sheet = None
    date_column: DateColumn = None
    date_format: DateFormat = None
    dayfirst: Dayfirst = None
    decimal: Decimal = None
    encoding: Encoding = None
    timezone: Timezone = None

    @property
    def options(self) -> Any:
        from volkit.reading.table import Options

        return Options(**{one.name: getattr(self, one.name) for one in fields(Options)})

    @property
    def series(self) -> tuple[str | None, bool | None, str | None, str | None, bool]:
        return self.column, self.returns, self.start, self.end, self.keep_weekends
