"""``volkit risk``: volatility, value at risk and expected shortfall, for one asset or all."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from volkit.arguments import MAX_HORIZON, check_choice, check_count
from volkit.cli import options as shared
from volkit.cli.options import flag, text
from volkit.cli.output import BAD_DATA, NOT_CONVERGED, check_target, print_json, say, write_whole
from volkit.cli.recipe import Recipe
from volkit.exceptions import DataError

MODEL = "gjr-skewt"


def command(
    file: shared.File,
    *,
    level: Annotated[
        list[float] | None,
        text("P", "The tail's probability; may be repeated. Default: 0.01 and 0.05."),
    ] = None,
    horizon: Annotated[
        list[int] | None, text("N", "Days over which returns are summed; likewise. Default: 1.")
    ] = None,
    shocks: Annotated[
        str, Option(metavar="KIND", help="model, or residuals for filtered historical simulation.")
    ] = "model",
    tail: Annotated[
        str, Option(metavar="SIDE", help="left, or right for a short position.")
    ] = "left",
    seed: Annotated[int, Option(metavar="N", min=0, help="The seed of the simulation.")] = 0,
    load: Annotated[
        Path | None, text("FILE", "Carry a saved fit over FILE's new days, and do not estimate.")
    ] = None,
    save: shared.Save = None,
    csv: Annotated[bool, flag("--csv", "Print the results as CSV.")] = False,
    json: shared.Json = False,
    output: Annotated[
        Path | None, text("FILE", "Write the results as CSV.", "--output", "-o")
    ] = None,
    recipe: Recipe,
    reading: shared.Reading,
) -> None:
    """Volatility, value at risk and expected shortfall, for one asset or all.

    The figures are for the days after each asset's last row, as positive losses in the units of
    the returns: percent, if FILE holds prices. The default model is gjr-skewt. An asset that
    cannot be used is reported, and stops no other.

    \b
      volkit risk prices.csv --level 0.01 --horizon 1 --horizon 10
      volkit risk portfolio.csv --shocks residuals --output risk.csv
      volkit fit prices.csv --model gjr-t --save fit.json
      volkit risk prices.csv --load fit.json --json
    """
    horizons = sorted({check_count("--horizon", h, 1, MAX_HORIZON) for h in horizon or [1]})
    check_choice("--shocks", shocks, ("model", "residuals"))
    check_choice("--tail", tail, ("left", "right"))
    if csv and json:
        raise ValueError("Choose --csv or --json. --output writes the CSV beside either.")
    if load and recipe.model_options:
        raise ValueError(f"--load brings its own model. Leave out {recipe.model_options[0]}.")
    check_target(output, [*recipe.paths(file), *filter(None, [load])], (".csv",))
    check_target(save, recipe.paths(file), (".json",))

    import volkit
    from volkit.cli import risk_report
    from volkit.cli.sources import each_asset
    from volkit.evaluation.assets import recorded
    from volkit.evaluation.risk import check_levels
    from volkit.replication.parallel import parallel_map

    levels = check_levels(level or (0.01, 0.05))
    if load is None:
        described, keywords = recipe.build("gjr" if recipe.jumps else MODEL, "fit")
        fitted: Any = partial(_estimated, recipe, described, keywords)
    else:
        saved = volkit.load(load)
        described, fitted = saved.model, saved.update
    assets = list(each_asset(file, reading.options, *reading.series))
    if len(assets) > 1 and (load or save):
        raise ValueError(f"A saved fit is of one asset, and FILE has {len(assets):,}. Use --asset.")

    report, jobs = risk_report.Report(), []
    for name, sources, series in assets:
        name = name or sources.column or file.stem
        try:
            if isinstance(series, DataError):
                raise series
            series, tables = recipe.data(described, sources, series)
            jobs.append((name, sources.describe(series), (series, tables)))
        except DataError as error:
            if len(assets) == 1:
                raise
            report.failures[name] = str(error)
    options = {"levels": levels, "shocks": shocks, "tail": tail, "seed": seed}
    job = partial(risk_report.assess, fitted, horizons, options, save)
    if len(assets) == 1:
        done: list[Any] = [(job(jobs[0][2]), [])]
    else:
        done = parallel_map(partial(recorded, job), [one[2] for one in jobs], progress="Assets")
    for (name, data, _), (result, raised) in zip(jobs, done, strict=True):
        report.add(name, data, result, raised)

    for name, reason in report.failures.items():
        say(f"Error: {name}: {reason}")
    if json:
        print_json("risk", {"shocks": shocks, "tail": tail, "seed": seed, **report.document()})
    elif report.assets:
        print(report.csv() if csv else report.text(), end="")
    if csv and report.notes():
        say(report.notes())
    if output is not None and report.assets:
        write_whole(output, report.csv())
    if report.unconverged:
        say(f"Error: Not converged, and so not reliable: {', '.join(report.unconverged)}.")
    if report.failures or report.unconverged:
        raise Exit(BAD_DATA if report.failures else NOT_CONVERGED)


def _estimated(recipe: Recipe, model: Any, keywords: Any, returns: Any, **tables: Any) -> Any:
    return recipe.estimate(model.fit, returns, keywords | tables)
