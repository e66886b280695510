"""GARCH-type fits beside arch and scivol, each with its robust standard errors."""

import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator

import numpy as np
import scivol
from arch import arch_model

import volkit as vk
from benchmarks.harness import Row, seconds, sp500_returns
from volkit.datasets.locations import missing_downloads

_FIRST_FIT = (
    "import volkit as vk; "
    "vk.GARCH().fit(vk.log_returns(vk.datasets.load('sp500')['close'])).std_errors"
)


def times_faster(ours: Callable[[], object], peer: Callable[[], object]) -> float:
    """The median of ratios taken in turn, so that a drift in the machine's speed cancels."""
    return float(np.median([seconds(peer, 3) / seconds(ours, 15) for _ in range(7)]))


def beside_peers() -> Iterator[Row]:
    returns = sp500_returns()
    centred = (returns - returns.mean()).to_numpy()  # scivol's plain models have no mean
    scivol.settings.show_progress = False
    for family, arch_options, rival in [
        (vk.GARCH, {}, scivol.GARCH),
        (vk.GJR, {"o": 1}, scivol.GJRGARCH),
        (vk.EGARCH, {"vol": "EGARCH", "o": 1}, scivol.EGARCH),
    ]:
        label = f"{family.__name__}, 5,030 days, against"
        ratio = times_faster(
            lambda family=family: family().fit(returns).std_errors,
            lambda options=arch_options: arch_model(returns, **options).fit(disp="off").std_err,
        )
        yield Row(f"{label} arch", ratio, "times", 25, at_least=True)
        specification = rival(1, 1) + scivol.Normal()
        ratio = times_faster(
            lambda family=family: family(mean="zero").fit(centred).std_errors,
            lambda peer=specification: peer.fit(centred, method="qmle").std_errors_robust,
        )
        yield Row(f"{label} scivol", ratio, "times", 1, at_least=True)


def midas(unit: float) -> Row:
    model = vk.GJR(long_term=vk.MIDAS(36))
    if missing_downloads():
        x = vk.log_returns(vk.datasets.load("us_macro")["industrial_production"])
        truth = {"mu": 0.03, "alpha": 0.02, "gamma": 0.11, "beta": 0.9}
        truth |= {"m": 0.07, "theta": -0.65, "w2": 5.2}
        returns, source = (
            model.simulate(truth, 11_182, seed=0, covariates=x)["returns"],
            "simulated",
        )
    else:
        data = vk.datasets.load("conrad_kleen")
        returns, x, source = data["returns"], data["dindpro"], "S&P 500"
    cost = seconds(lambda: model.fit(returns, covariates=x).std_errors, 15) / unit
    return Row(f"GJR-MIDAS, 11,182 {source} days, 36 lags, with restarts", cost, "U", 1)


def growth() -> Iterator[Row]:
    truth = {"mu": 0.05, "omega": 0.02, "alpha": 0.02, "gamma": 0.12, "beta": 0.9}
    times, peaks = [], []
    for days in (5_000, 50_000):
        returns = vk.GJR().simulate(truth, days, seed=0)["returns"]
        times.append(seconds(lambda returns=returns: vk.GJR().fit(returns).std_errors, 25))
        tracemalloc.start()  # it sees numba's arrays too
        vk.GJR().fit(returns).std_errors  # noqa: B018
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    yield Row("GJR, 50,000 days over 5,000: time", times[1] / times[0], "times")
    yield Row("GJR, 50,000 days over 5,000: peak memory", peaks[1] / peaks[0], "times")


def first_fit() -> Row:
    clock = []
    for _ in range(4):
        subprocess.run([sys.executable, "-c", _FIRST_FIT], check=True)
        clock.append(time.perf_counter())
    return Row("A new process: import, load and first fit", np.median(np.diff(clock)), "s", 3)


def rows(unit: float) -> Iterator[Row]:
    yield from beside_peers()
    yield midas(unit)
    yield from growth()
    yield first_fit()
