"""A fit of every kind of model on the first days of a sample, with the days that follow."""

import warnings
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

import volkit as vk

FIRST = 600
KINDS = {
    "gjr-t": (vk.GJR(errors="t"), [], {"fixed": {"alpha": 0.01}}),
    "jumps": (vk.GARCH(jumps=True), [], {}),
    "figarch": (vk.FIGARCH(), [], {}),
    "arma": (vk.GARCH(ar=1, ma=1), ["mean_regressors", "variance_regressors"], {}),
    "midas": (vk.GJR(long_term=vk.MIDAS((12, 5))), ["covariates"], {}),
    "realized": (vk.RealizedEGARCH(errors="t", long_term=vk.RealizedHAR()), ["measures"], {}),
    "har": (vk.HAR(log=True, covariate_lags=1, bandwidth=5), ["measures", "falls"], {}),
    "sv": (vk.SV(leverage=True), [], {}),
    "sv-ar": (vk.SV(errors="skewt", ar=1), ["mean_regressors"], {}),
    "realized-in-mean": (vk.RealizedGARCH(in_mean=True), ["measures"], {}),
    "sv-warma": (vk.SV(), [], {"method": "warma"}),
    "sv-gmm": (vk.SV(), [], {"method": "gmm"}),
    "sv2-qml": (vk.SV(2), [], {"method": "qml"}),
    "heston": (vk.Heston(), [], {}),
}


class Case(NamedTuple):
    fit: vk.Fit
    returns: pd.Series
    tables: dict

    def rows(self, first, stop=None):
        """What became known with these returns."""
        begin, end = self.returns.index[first - 1], self.returns.index[:stop][-1]
        cut = {
            name: _each(table, lambda one: one[(one.index > begin) & (one.index <= end)])
            for name, table in self.tables.items()
        }
        return {"returns": self.returns.iloc[first:stop], **cut}

    @property
    def coming(self):
        return {
            name: table.tail(1).to_numpy() for name, table in self.tables.items() if "regr" in name
        }


def _each(table, function):
    return (
        {k: function(v) for k, v in table.items()} if isinstance(table, dict) else function(table)
    )


@cache
def make_case(kind):
    model, needs, options = KINDS[kind]
    prices = vk.datasets.load("sp500").loc["2016":"2018-11"]
    returns = vk.log_returns(prices["close"]).iloc[: FIRST + 45]
    ranges = vk.measures.squared_range(prices).loc[returns.index]
    production = vk.log_returns(vk.datasets.load("us_macro")["industrial_production"])
    days = returns.index.day_of_week
    offered = {
        "measures": ranges,
        "covariates": {"production": production["2010":"2018"], "range": np.log(ranges)},
        "falls": returns.clip(upper=0),
        "mean_regressors": pd.DataFrame({"mon": days == 0, "fri": days == 4}, returns.index) * 1.0,
        "variance_regressors": pd.Series(days == 0, returns.index, float, "monday"),
    }
    tables = {name.replace("falls", "covariates"): offered[name] for name in needs}
    last = returns.index[FIRST - 1]
    early = {name: _each(table, lambda one: one[:last]) for name, table in tables.items()}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vk.ConvergenceWarning)
        return Case(model.fit(returns[:last], **early, **options), returns, tables)


@pytest.fixture(params=KINDS)
def case(request):
    return make_case(request.param)


@pytest.fixture
def case_of():
    return make_case
