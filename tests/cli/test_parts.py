"""Every part of a model can be asked for on the command line."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import volkit as vk


@pytest.mark.parametrize(
    ("options", "model"),
    [
        ("-m nagarch", vk.NAGARCH()),
        ("-m aparch", vk.APARCH()),
        ("-m component-garch", vk.ComponentGARCH()),
        ("-m figarch", vk.FIGARCH()),
        ("--ar 1 --ma 1", vk.GARCH(ar=1, ma=1)),
        ("--set ar=1 --set ma=1", vk.GARCH(ar=1, ma=1)),
        ("-m realized-egarch --errors t", vk.RealizedEGARCH(errors="t")),
        ("-m realized-garch --set in_mean=true", vk.RealizedGARCH(in_mean=True)),
        ("-m sv-t", vk.SV(errors="t")),
        ("-m sv-ged --ar 1", vk.SV(errors="ged", ar=1)),
        ("-m heston-t --ma 1 --set drift=none", vk.Heston(drift="none", errors="t", ma=1)),
        ("-m garch-spline --set long_term.knots=2", vk.GARCH(long_term=vk.Spline(2))),
        ("-m har --lags 1 --lags 10", vk.HAR(lags=(1, 10))),
        ("-m har --covariate open --transform log", vk.HAR(covariate_lags=1)),
    ],
)
def test_the_model_is_the_one_asked_for(run, options, model):
    document = run(f"fit prices.csv {options} --horizon 1 --json").json
    assert (document["model"], len(document["forecast"])) == (repr(model), 1)


def test_regressors_come_from_columns_and_their_last_rows_serve_the_forecast(run, prices, returns):
    days = prices.index.append(pd.DatetimeIndex(["2019-01-02", "2019-01-07"], name="date"))
    table = prices[["close"]].reindex(days).assign(monday=1.0 * (days.day_of_week == 0))
    table.to_csv("days.csv")
    line = "fit days.csv --mean-regressor monday --variance-regressor monday"
    monday = table["monday"]
    fit = vk.GARCH().fit(returns, mean_regressors=monday, variance_regressors=monday)
    document = run(f"{line} --horizon 2 --json").json
    assert document["params"] == pytest.approx(fit.params.to_dict())
    assert document["forecast"] == pytest.approx(fit.forecast(2).tolist())
    assert "rows after the last return" in run(f"{line} --horizon 3").err


def test_a_realized_model_is_sampled(run):
    outcome = run("fit prices.csv -m realized-garch --mcmc --draws 200 --json")
    assert '"draws": 200' in outcome.out


def test_several_maxima_and_a_forecasts_warning_are_shown(run, prices):
    assert "several maxima" in run("fit prices.csv --ar 1 --ma 1 --start 2016-03").out
    outcome = run("fit prices.csv --fix omega=100 --fix alpha=0 --fix beta=0.5 --horizon 5")
    assert "Warning: The forecast explodes" in outcome.err


def test_compare_holds_a_har_with_a_covariate_to_one_day(run):
    line = "compare prices.csv --covariate open --transform log --days 100 --lags 1 --lags 5"
    document = run(f"{line} -m garch -m har-log --json").json
    assert document["models"]["har-log"].endswith("lags=(1, 5), covariate_lags=(1,))")
    assert list(document["accuracy"]) == ["1"]
    models = run(f"{line} -m har -m har-x --json").json["models"]
    assert np.char.count(list(models.values()), "covariate_lags").tolist() == [0, 1]
    assert "one day only" in run(f"{line} -m garch -m har --horizon 5").err


@pytest.mark.parametrize("command", ["fit", "risk"])
def test_the_help_names_them(run, command):
    shown = "".join(run(f"{command} --help").out.split())
    for word in ("nagarch", "figarch", "--ar", "--ma", "--variance-regressor", "spline", "--save"):
        assert word in shown


def test_a_plain_fit_is_one_fit_with_no_heavy_library(run):
    code = (
        "import sys; from volkit.cli import main; main(['fit', 'prices.csv', '--save', 'f.json']);"
        "from volkit.models.base import _fits_begun; assert next(_fits_begun) == 1;"
        "heavy = {'arch', 'statsmodels', 'matplotlib', 'scipy.stats', 'scipy.optimize', 'joblib'};"
        "assert not heavy & set(sys.modules), heavy & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
