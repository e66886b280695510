from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import volkit as vk
from volkit.cli.models import CLASSES, LONG_TERMS
from volkit.models.base import Model


def test_the_benchmark_of_fiorentini_calzolari_and_panattoni(run):
    vk.datasets.load("dem_gbp").to_csv("dem.csv", index=False)
    expected = {"mu": -0.00619041, "omega": 0.0107613, "alpha": 0.153134, "beta": 0.805974}
    assert run("fit dem.csv --json").json["params"] == pytest.approx(expected, rel=1e-4)


def test_format_version_1(run, returns):
    """People store this output: a key may be added, but none may go or change its type."""
    result = run("fit prices.csv --model gjr --errors t --horizon 3 --fix mu=0 --json").json
    fit = vk.GJR(errors="t").fit(returns, fixed={"mu": 0})
    assert result == {
        "format_version": 1,
        "command": "fit",
        "model": "GJR(errors='t')",
        "method": "maximum likelihood",
        "data": {
            "file": "prices.csv",
            "column": "close",
            "holds": "prices",
            "first": "2015-01-05",
            "last": "2018-12-31",
        },
        "params": pytest.approx(fit.params.to_dict()),
        "std_errors": pytest.approx(fit.std_errors.to_dict()),
        "loglik": pytest.approx(fit.loglik),
        "nobs": 1005,
        "converged": True,
        "aic": pytest.approx(fit.aic),
        "bic": pytest.approx(fit.bic),
        "fixed": ["mu"],
        "on_bound": list(fit.on_bound),
        "mcmc": None,
        "forecast": pytest.approx(fit.forecast(3).tolist()),
        "notes": list(fit.notes),
    }


def test_mcmc_has_the_same_keys_and_repeats(run):
    line = "fit prices.csv --mcmc --draws 8000 --json"
    result = run(line).json
    assert list(result) == list(run("fit prices.csv --json").json)
    assert (result["method"], result["loglik"], result["mcmc"]["draws"]) == ("MCMC", None, 8000)
    assert list(result["mcmc"]) == ["draws", "ess", "r_hat"]
    assert run(line).json == result != run(f"{line} --seed 1").json


def test_chains_that_have_not_mixed_exit_with_3(run):
    code, out, err = run("fit prices.csv --mcmc --draws 40")
    assert code == 3 and "omega" in out and "did not converge" in err


def test_every_public_model_has_a_name():
    public = {name: getattr(vk, name) for name in vk.__all__ if name[0].isupper()}
    models = {name for name, kind in public.items() if issubclass(kind, Model)}
    assert models == {*CLASSES.values(), "GarchFamily"}
    assert set(LONG_TERMS.values()) <= set(public)


@pytest.mark.parametrize(
    ("options", "model"),
    [
        *((f"-m {name}", f"{kind}()") for name, kind in CLASSES.items()),
        ("-m garch --order 2,1 --mean zero", "GARCH(p=2, mean='zero')"),
        ("-m gjr --jumps", "GJR(jumps=True)"),
        ("-m EGARCH-t --set news=quadratic", "EGARCH(errors='t', news='quadratic')"),
        ("-m har-log", "HAR(log=True)"),
        ("-m sv --leverage", "SV(leverage=True)"),
        ("-m sv --order 2 --method warma --lags 20", "SV(order=2)"),
        ("--covariate realized --lags 6", "GARCH(long_term=MIDAS(lags=6))"),
        ("-m realized-egarch-realized-har", "RealizedEGARCH(long_term=RealizedHAR())"),
        (
            "-m realized-egarch --long-term realized-midas --lags 6 --set long_term.days=22",
            "RealizedEGARCH(long_term=RealizedMIDAS(lags=6, days=22))",
        ),
        (
            "-m realized-egarch-spline --set long_term.knots=2",
            "RealizedEGARCH(long_term=Spline(knots=2))",
        ),
    ],
)
def test_options_reach_the_model(run, options, model):
    result = run(f"fit prices.csv {options} --horizon 2 --json").json
    assert result["model"] == model and min(result["forecast"]) > 0


def test_covariates_at_two_frequencies(run, returns):
    result = run(
        "fit prices.csv -m gjr --covariate macro.csv:cpi --covariate vix.csv --json "
        "--transform growth --transform log --lags 12 --lags 3 --publication-lag 15 "
        "--publication-lag 0"
    ).json
    drivers = {
        "cpi": 100 * np.log(vk.datasets.load("us_macro")["cpi"].loc[:"2019"]).diff(),
        "vix": np.log(vk.datasets.load("vix")["close"]),
    }
    fit = vk.GJR(long_term=vk.MIDAS((12, 3), publication_lag=(15, 0))).fit(
        returns, covariates=drivers
    )
    assert result["loglik"] == pytest.approx(fit.loglik)
    assert {"theta_cpi", "theta_vix"} < set(result["params"])


def test_a_gap_in_a_covariate_is_filled_only_on_request(run):
    vk.datasets.load("vix").drop(pd.Timestamp("2016-06-01")).to_csv("vix.csv")
    line = "fit prices.csv --covariate vix.csv --transform log --lags 3"
    code, _, err = run(line)
    assert code == 1 and "2016-06-01" in err and "--fill-gaps" in err
    code, _, err = run(f"{line} --fill-gaps")
    assert code == 0 and "Filled 'vix' at 2016-06-01" in err


def test_the_plot_and_the_daily_table(run, returns):
    assert run("fit prices.csv --plot v.png -o v.csv").code == 0
    assert Path("v.png").read_bytes().startswith(b"\x89PNG")
    np.testing.assert_allclose(vk.read("v.csv")["variance"], vk.GARCH().fit(returns).variance)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-m hygarch", "no model 'hygarch'"),
        ("-m heston --leverage", "no option 'leverage'"),
        ("-m har --mcmc", "no sampler"),
        ("--measure range", "takes no --measure"),
        ("-m gjr-midas", "needs a covariate"),
        ("--lags 3", "--covariate"),
        ("--draws 100", "needs --mcmc"),
        ("--set nothing=1", "no option 'nothing'"),
        ("--fix mu=x", "needs a number"),
        ("--order 1000000", "between 1 and 50"),
        ("--covariate vix.csv --lags 10000000", "between 1 and 5,000"),
        ("--horizon 10000000000", "between 1 and 10,000"),
        ("--mcmc --draws 10000000000", "between 1 and 10,000,000"),
        ("--plot v.doc", ".png or .svg or .pdf"),
        ("--covariate vix.csv:close -o vix.csv", "also an input"),
        ("--nothing", "No such option"),
    ],
)
def test_a_wrong_option_is_refused_before_the_file_is_opened(run, options, message):
    code, out, err = run(f"fit absent.csv {options}")
    assert (code, out) == (2, "") and message in err
