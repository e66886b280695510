import json
import os
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from volkit.cli.replicate import command

CHAPTER = """
import os, signal
from pathlib import Path
import volkit as vk
from volkit.claims import Claims, scaled

log, n = Path(os.environ["CALLS"]), scaled(book=10, paper=30)

def draw(rng):
    with log.open("a") as file:
        file.write(".")
    if log.stat().st_size == int(os.environ.get("KILL_AT", 0)):
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    return rng.uniform()

check = Claims("ahsan")
for seed in (1, 2):
    study = vk.replicate(draw, n, seed=seed)
    check.sign("2.1", f"mean {seed}", 0.5, study.mean["value"], decimals=15)
check.report()
"""
app = typer.Typer()
app.command()(command)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    (tmp_path / "book" / "ahsan").mkdir(parents=True)
    (tmp_path / "book" / "ahsan" / "1-a.py").write_text(CHAPTER)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CALLS", str(tmp_path / "calls"))
    monkeypatch.setenv("VOLKIT_WORKERS", "1")
    return tmp_path


def run(checkout, *arguments):
    """The result, and how many replications were computed."""
    (checkout / "calls").write_text("")
    result = CliRunner().invoke(app, list(arguments))
    return result, len((checkout / "calls").read_text())


def test_a_killed_run_resumes_with_identical_results(checkout):
    whole, calls = run(checkout, "ahsan", "--scale", "paper", "--checkpoints", "elsewhere")
    assert (whole.exit_code, calls) == (0, 60)
    assert "At paper scale: 2 reproduced" in whole.stdout

    (checkout / "calls").write_text("")
    script = "from volkit.cli.replicate import command; command('ahsan', 'paper')"
    killed = subprocess.run([sys.executable, "-c", script], env={**os.environ, "KILL_AT": "45"})
    assert killed.returncode != 0
    resumed, calls = run(checkout, "ahsan", "--scale", "paper")
    assert (resumed.stdout, calls) == (whole.stdout, 60 - 44)


def test_checkpoints_serve_only_the_same_code_and_scale(checkout):
    assert [run(checkout)[1], run(checkout)[1]] == [20, 0]
    assert run(checkout, "--scale", "paper")[1] == 60
    (checkout / "book" / "ahsan" / "1-a.py").write_text(CHAPTER.replace("(1, 2)", "(3, 4)"))
    assert run(checkout)[1] == 20


@pytest.mark.slow
def test_a_cluster_gives_the_same_report(checkout):
    distributed = pytest.importorskip("distributed")
    serial, _ = run(checkout, "--checkpoints", "elsewhere")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as cluster:
        remote, calls = run(checkout, "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks == 20
    assert (remote.stdout, calls) == (serial.stdout, 20)


def test_verdicts_are_compared_with_the_books(checkout):
    frozen = [{"table": "2.1", "what": "mean 1", "verdict": "differs"}]
    frozen += [{"table": "2.1", "what": "mean 2", "verdict": "reproduced"}]
    reference = checkout / "tests" / "book" / "references" / "ahsan" / "1-a.ipynb"
    reference.parent.mkdir(parents=True)
    cell = {"outputs": [{"metadata": {"volkit_claims": frozen}}]}
    reference.write_text(json.dumps({"cells": [cell]}))
    changes = run(checkout)[0].stdout.partition("not the book's:")[2]
    assert changes.strip() == "ahsan/1-a [2.1] mean 1: reproduced; in the book, differs"


def test_a_chapter_without_its_data_does_not_stop_the_others(checkout, monkeypatch):
    monkeypatch.setenv("VOLKIT_DATA", str(checkout / "empty"))
    (checkout / "book" / "ahsan" / "0-b.py").write_text(
        "import volkit\nvolkit.datasets.load('ads')"
    )
    result, calls = run(checkout)
    assert (result.exit_code, calls) == (1, 20)
    assert "volkit data fetch ads" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"), [(["engle"], "No chapter"), (["--scale", "huge"], "must be one of")]
)
def test_bad_arguments(checkout, arguments, message):
    result, _ = run(checkout, *arguments)
    assert result.exit_code == 2
    assert message in result.output
