"""``volkit test``, ``volkit measures``, and what all the commands share."""

import io
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import volkit as vk
from volkit.cli.output import csv_text, say, write_whole

COMMANDS = ["fit", "compare", "test", "measures", "replicate", "data"]


def test_the_long_term_test_in_format_version_1(run, returns):
    result = run("test prices.csv --covariate vix.csv --lags 2 --json").json
    expected = vk.long_term_test(returns, vk.datasets.load("vix")["close"], lags=2)
    assert result.pop("data")["column"] == "close"
    assert result == {
        "format_version": 1,
        "command": "test",
        "covariate": "vix",
        "lags": 2,
        "statistic": pytest.approx(expected.statistic),
        "pvalue": pytest.approx(expected.pvalue),
        "df": 2,
        "nobs": 1005,
    }
    verdict = "Rejected" if expected.pvalue < 0.05 else "Not rejected"
    assert f"{verdict} at 5%" in run("test prices.csv --covariate vix.csv --lags 2").out


@pytest.fixture
def minutes():
    days = pd.bdate_range("2024-01-15", periods=3) + pd.Timedelta("9.5h")
    times = (days.to_numpy()[:, None] + np.arange(391).astype("m8[m]")).ravel()
    moves = np.random.default_rng(0).normal(0, 5e-4, len(times))
    return pd.Series(100 * np.exp(moves.cumsum()), pd.Index(times, name="Time"), name="Price")


@pytest.mark.parametrize("kind", ["trades", "quotes", "utc"])
def test_measures_against_a_plain_sum_of_squares(run, minutes, kind):
    {
        "trades": minutes,
        "quotes": pd.DataFrame({"Bid": minutes - 0.01, "Ask": minutes + 0.01}),
        "utc": minutes.tz_localize("America/New_York").tz_convert("UTC"),
    }[kind].to_csv("ticks.csv")
    assert run("measures ticks.csv --timezone America/New_York -o daily.csv").code == 0
    grid = 100 * np.log(minutes.to_numpy().reshape(3, 391)[:, ::5])
    np.testing.assert_allclose(vk.read("daily.csv")["rv_5min"], (np.diff(grid) ** 2).sum(axis=1))


def test_bars_go_to_standard_output(run, minutes):
    minutes.resample("5min", closed="right", label="right").ohlc().dropna().to_csv("bars.csv")
    code, out, err = run("measures bars.csv --measure rv_10min")
    assert code == 0 and "bars that close" in err
    assert vk.read(io.StringIO(out))["close"].tolist() == minutes.iloc[390::391].tolist()


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("measures prices.csv", 1, "one row a day"),
        ("measures prices.csv --hours soon", 2, "09:30-16:00"),
        ("measures prices.csv --measure nothing", 2, "nothing"),
        ("test prices.csv", 2, "--covariate"),
        ("test prices.csv --covariate nothing", 1, "neither a file nor a column"),
        ("compare prices.csv -o nowhere/r.html", 1, "folder is missing"),
    ],
)
def test_mistakes(run, line, code, message):
    outcome = run(line)
    assert outcome.code == code and message in outcome.err


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from volkit.cli import main\n"
        f"codes = [main([*words, '--help']) for words in [[], *zip({COMMANDS})]]\n"
        "heavy = {'numpy', 'pandas', 'numba', 'pyarrow', 'rich'} & set(sys.modules)\n"
        "sys.exit(str(heavy) if heavy else max(codes))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert all(f"Usage: volkit {command}" in done.stdout for command in COMMANDS)


def test_the_module_runs_and_passes_on_its_exit_code():
    done = subprocess.run([sys.executable, "-m", "volkit", "nothing"], capture_output=True)
    assert done.returncode == 2 and b"Traceback" not in done.stderr


@pytest.mark.parametrize("command", COMMANDS[:4])
def test_the_reference_page_names_every_option(run, command):
    page = (Path(__file__).parents[2] / "book/reference/command-line.md").read_text("utf-8")
    options = set(re.findall(r"--[a-z-]*[a-z](?=[ ,])", run(f"{command} --help").out))
    assert {option for option in options if option not in page} == set()


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (target := tmp_path / "out.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space left"):
        write_whole(target, "new")
    assert list(tmp_path.iterdir()) == [target] and target.read_text() == "old"


def test_names_are_neither_formulas_nor_terminal_codes(capsys):
    table = pd.DataFrame({"=1+1": [-1.5], "@x": [2]}).rename_axis("date")
    assert csv_text(table) == "date,'=1+1,'@x\n0,-1.5,2\n"
    say("a\x1b[2Jb")
    assert capsys.readouterr().err == "a\\x1b[2Jb\n"
