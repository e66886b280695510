"""How soon the command answers, and how fast files are read."""

import io
import resource
import subprocess
import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd

import volkit as vk
from benchmarks.harness import Row, seconds


def _process_seconds(*arguments: str) -> float:
    """Median processor time of a new process, the interpreter's start included."""
    totals = []
    for _ in range(6):
        subprocess.run(
            [sys.executable, "-m", "volkit", *arguments], check=True, capture_output=True
        )
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        totals.append(usage.ru_utime + usage.ru_stime)
    return float(np.median(np.diff(totals)))


def rows(unit: float) -> Iterator[Row]:
    yield Row("`volkit --help`", _process_seconds("--help"), "s", 0.5)
    yield Row("`volkit fit --help`", _process_seconds("fit", "--help"), "s", 0.5)

    daily = vk.datasets.load("sp500").to_csv().encode()
    yield Row("Read 5,031 days of prices", seconds(lambda: vk.read(io.BytesIO(daily))) / unit, "U")

    times = pd.date_range("2024-01-15 09:30", periods=500_000, freq="137ms", name="time")
    prices = np.random.default_rng(0).normal(100, 0.1, len(times)).round(2)
    ticks = pd.DataFrame({"price": prices, "size": 100}, times).to_csv().encode()
    taken = seconds(lambda: vk.read(io.BytesIO(ticks)), repeats=3, warm=False)
    yield Row("Read 500,000 ticks from CSV", taken / unit, "U")
