import json
import shlex
from typing import NamedTuple

import pytest

import volkit as vk
from volkit.cli import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture(scope="session")
def prices():
    return vk.datasets.load("sp500").loc["2015":]


@pytest.fixture(scope="session")
def returns(prices):
    return vk.log_returns(prices["close"])


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, prices):
    """Run a command line in a folder that holds prices.csv, vix.csv and macro.csv."""
    monkeypatch.chdir(tmp_path)
    prices.rename(columns=str.title).to_csv("prices.csv")
    vk.datasets.load("vix").to_csv("vix.csv")
    vk.datasets.load("us_macro").loc["2010":"2019"].to_csv("macro.csv")

    def run(line):
        code = main(shlex.split(line))
        return Outcome(code, *capsys.readouterr())

    return run
