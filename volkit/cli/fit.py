"""``volkit fit``: one model on one file."""

import io
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from volkit.arguments import MAX_DRAWS, MAX_HORIZON, check_count
from volkit.cli import options as shared
from volkit.cli.options import flag, text
from volkit.cli.output import (
    NOT_CONVERGED,
    check_target,
    csv_text,
    print_json,
    say,
    working,
    write_whole,
)
from volkit.cli.recipe import Recipe


def command(
    file: shared.File,
    *,
    recipe: Recipe,
    mcmc: Annotated[bool, flag("--mcmc", "Sample the posterior, of any model but har.")] = False,
    draws: Annotated[int | None, text("N", "Draws to keep, of all chains together.")] = None,
    seed: Annotated[int, Option(metavar="N", min=0, help="The seed of --mcmc.")] = 0,
    horizon: Annotated[
        int | None, text("N", "Forecast the variance so many days, weeks or months ahead.")
    ] = None,
    plot: Annotated[Path | None, text("FILE", "Draw the volatility: .png, .svg or .pdf.")] = None,
    output: Annotated[
        Path | None, text("FILE", "Write the variances as CSV.", "--output", "-o")
    ] = None,
    save: shared.Save = None,
    json: shared.Json = False,
    reading: shared.Reading,
) -> None:
    """Fit a volatility model to daily, weekly or monthly prices or returns.

    The default model is garch, with normal errors. --measure, --covariate and the regressors may
    be repeated. --transform, --lags, --weights and --publication-lag are given
    once for all covariates, or once for each.

    \b
      volkit fit prices.csv --model gjr --errors t --horizon 22 --plot volatility.png
      volkit fit prices.csv --model gjr --covariate production.csv --transform growth --lags 36
      volkit fit daily.csv --model realized-egarch --measure rk --long-term realized-midas
      volkit fit prices.csv --model aparch --ar 1 --variance-regressor meeting --save fit.json
      volkit fit prices.csv --model garch --long-term spline --set long_term.knots=3
      volkit fit returns.xlsx --returns --model sv --leverage --mcmc --json
    """
    if horizon is not None:
        check_count("--horizon", horizon, 1, MAX_HORIZON)
    if draws is not None:
        check_count("--draws", draws, 1, MAX_DRAWS)
    if mcmc and save:
        raise ValueError("--save is for a fit, not a posterior. Leave out --mcmc.")
    inputs = recipe.paths(file)
    check_target(plot, inputs, (".png", ".svg", ".pdf"))
    check_target(output, inputs, (".csv",))
    check_target(save, inputs, (".json",))
    estimator = "sample" if mcmc else "fit"
    described, keywords = recipe.build("garch", estimator, draws=draws, seed=seed if mcmc else None)

    from volkit.cli.sources import Sources
    from volkit.inputs import Spans

    sources = Sources(file, reading.options)
    series = sources.returns(*reading.series)
    series, tables = recipe.data(described, sources, series)
    with working(f"{'Sampling' if mcmc else 'Fitting'} {described!r}", compiles=True):
        result = recipe.estimate(getattr(described, estimator), series, keywords | tables)
        forecast = result.forecast(horizon) if horizon else None
        outlook = () if forecast is None else forecast.attrs.get("notes", ())
        if json:
            document = _document(result, mcmc, sources.describe(series), forecast)
            print_json("fit", document | {"notes": [*result.notes, *outlook]})
        else:
            print(result.summary())
    if forecast is not None and not json:
        print("", _forecast_table(forecast, Spans(series.index).unit), *outlook, sep="\n")
    if save is not None:
        result.save(save)
        say(f"Wrote {save}.")
    if output is not None:
        write_whole(output, csv_text(series.to_frame().join(result.paths, how="inner")))
    if plot is not None:
        write_whole(plot, _drawing(result, plot.suffix[1:].lower()))
    if not result.converged:
        say("Error: The estimation did not converge, so these results are not reliable.")
        raise Exit(NOT_CONVERGED)


def _document(result: Any, mcmc: bool, data: dict[str, Any], forecast: Any) -> dict[str, Any]:
    """The stored format. It is spelled out, so that no change to a result can alter it."""
    return {
        "model": repr(result.model),
        "method": "MCMC" if mcmc else result.method,
        "data": data,
        "params": result.params.to_dict(),
        "std_errors": result.std_errors.to_dict(),
        "loglik": None if mcmc else result.loglik,
        "nobs": result.nobs,
        "converged": result.converged,
        "aic": None if mcmc else result.aic,
        "bic": None if mcmc else result.bic,
        "fixed": [] if mcmc else result.fixed,
        "on_bound": [] if mcmc else result.on_bound,
        "mcmc": _chains(result) if mcmc else None,
        "forecast": [] if forecast is None else forecast.tolist(),
    }


def _chains(posterior: Any) -> dict[str, Any]:
    return {
        "draws": len(posterior.draws),
        "ess": posterior.ess.to_dict(),
        "r_hat": posterior.r_hat.to_dict(),
    }


def _forecast_table(forecast: Any, unit: str) -> str:
    table = forecast.to_frame("variance").assign(
        volatility=forecast**0.5, **{"cumulative variance": forecast.cumsum()}
    )
    return (
        table.rename_axis(f"{unit}s ahead")
        .reset_index()
        .to_string(index=False, float_format="{:#.4g}".format)
    )


def _drawing(result: Any, kind: str) -> bytes:
    import matplotlib

    matplotlib.use("Agg")
    from volkit.plots import use_style

    use_style()
    result.plot().savefig(content := io.BytesIO(), format=kind, dpi=150)
    return content.getvalue()
