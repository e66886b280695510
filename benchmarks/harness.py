"""Timing in U: one arch GARCH(1,1) fit, with robust errors, on its 5,030 S&P 500 returns."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Row:
    """One measured figure, beside the limit that it must stay within."""

    job: str
    value: float
    unit: str
    limit: float | None = None
    at_least: bool = False

    @property
    def met(self) -> bool:
        if self.limit is None:
            return True
        return self.value >= self.limit if self.at_least else self.value <= self.limit


def seconds(job: Callable[[], object], repeats: int = 7, warm: bool = True) -> float:
    """Median processor time of ``job`` in this process, after one run that compiles it."""
    if warm:
        job()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return float(np.median(times))


def sp500_returns() -> pd.Series:
    from arch.data import sp500

    return 100 * np.log(sp500.load()["Adj Close"]).diff().dropna()


def unit() -> float:
    """U, in seconds."""
    from arch import arch_model

    returns = sp500_returns()
    return seconds(lambda: arch_model(returns).fit(disp="off").std_err, repeats=15)
