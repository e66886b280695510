"""Which columns the commands choose, and what they say about it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import volkit as vk


def loglik(run, line):
    return pytest.approx(run(f"fit {line} --json").json["loglik"])


def test_the_adjusted_close_comes_before_the_close(run, prices):
    pd.DataFrame({"Close": prices["open"], "Adj Close": prices["close"]}).to_csv("a.csv")
    assert "column 'adj_close' holds prices" in run("fit a.csv").err
    assert loglik(run, "a.csv").expected == loglik(run, "prices.csv")
    assert loglik(run, "a.csv --column Close").expected == loglik(run, "prices.csv --column open")


def test_a_european_spreadsheet_gives_the_same_fit(run, prices):
    table = prices["close"].rename("Schlusskurs").rename_axis("Datum").iloc[::-1]
    table.to_csv("eu.csv", sep=";", decimal=",", date_format="%d.%m.%Y", encoding="utf-16")
    assert loglik(run, "eu.csv").expected == loglik(run, "prices.csv")


@pytest.mark.parametrize("option", ["", "--returns"])
def test_returns_keep_their_units(run, returns, option):
    (returns / 100).rename("mine").to_csv("r.csv")
    decimal = run(f"fit r.csv {option} --json").json
    assert decimal["data"]["holds"] == "returns"
    assert decimal["params"]["omega"] * 1e4 == pytest.approx(
        vk.GARCH().fit(returns).params["omega"]
    )


def test_start_and_end_count_returns(run):
    data = run("fit prices.csv --start 2016 --end 2017-06 --json").json["data"]
    assert (data["first"], data["last"]) == ("2016-01-04", "2017-06-30")


def test_holidays_are_left_out_aloud(run, prices):
    prices["close"].rename("SP500").asfreq("B").to_csv("fred.csv", na_rep=".")
    outcome = run("fit fred.csv --json")
    assert outcome.json["nobs"] == 1005 and "no 'sp500', 36 in all: 2015-01-19" in outcome.err


def test_a_decimal_measure_is_put_in_the_returns_units(run, prices):
    measure = vk.measures.squared_range(prices, unbiased=True)
    (measure / 1e4).rename("RV").to_csv("rv.csv")
    line = "prices.csv -m har --measure rv.csv"
    assert "times 10000" in run(f"fit {line}").err
    assert loglik(run, line).expected == loglik(run, "prices.csv -m har")


def test_a_day_with_no_range_is_left_out_aloud(run, prices):
    prices.assign(high=prices["high"].mask(prices.index == "2016-06-01", prices["low"])).to_csv(
        "a.csv"
    )
    outcome = run("fit a.csv -m realized-garch --json")
    assert outcome.json["nobs"] == 1004 and "1 of 1,005: 2016-06-01" in outcome.err


def test_the_range_is_of_the_chosen_ticker(run, prices):
    other = prices.assign(high=1.1 * prices["high"])
    both = pd.concat({"A": other, "B": prices}, axis=1, names=["Ticker", "Price"])
    both.swaplevel(axis=1).to_csv("both.csv")
    assert "'close_a', 'close_b'" in run("fit both.csv").err
    assert loglik(run, "both.csv -m har --column close_b").expected == loglik(
        run, "prices.csv -m har"
    )


@pytest.mark.parametrize(
    ("days", "factor", "message"),
    [(slice(500, None), 0.5, "unadjusted split"), (slice(500, 501), 1000, "50 times its usual")],
)
def test_doubtful_prices_get_a_warning(run, prices, days, factor, message):
    close = prices["close"].copy()
    close.iloc[days] *= factor
    close.to_csv("a.csv")
    assert message in run("fit a.csv").err


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda p: p.iloc[:10], "too short"),
        (lambda p: p.assign(close=5.0), "constant"),
        (lambda p: pd.concat([p, p.iloc[-1:]]), "share a date: 2018-12-31"),
        (lambda p: p.replace(p["close"].iloc[3], 0), "zero or negative at 2015-01-07"),
        (lambda p: p.replace(p["close"].iloc[3], np.inf), "Line 5: 'inf'"),
        (lambda p: p.astype(object).replace(p["close"].iloc[3], "x"), "Line 5: 'x'"),
        (lambda p: p.set_axis(list("abcd"), axis=1), "--column NAME"),
        (lambda p: p.assign(close=np.nan), "is empty"),
    ],
)
def test_unusable_data_end_in_one_message(run, prices, edit, message):
    edit(prices).to_csv("a.csv")
    code, out, err = run("fit a.csv")
    assert (code, out) == (1, "") and message in err.splitlines()[-1]


def test_an_ambiguous_covariate_file_is_settled_by_the_option(run):
    Path("x.csv").write_text("date,x\n01/02/2015,1\n01/03/2015,2\n")
    assert "--dayfirst" in run("test prices.csv --covariate x.csv").err
    assert "2015-02-01 to 2015-03-01" in run("test prices.csv --covariate x.csv --dayfirst").err


def test_a_missing_file(run):
    assert run("fit absent.csv") == (1, "", "Error: absent.csv: No such file or directory.\n")
