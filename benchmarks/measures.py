"""Ten million ticks to daily measures."""

import tracemalloc
from collections.abc import Callable, Iterator

from benchmarks.harness import Row, seconds
from volkit import measures


def peak_megabytes(job: Callable[[], object]) -> float:
    """The most that ``job`` allocates at once, beyond its inputs."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def rows(unit: float) -> Iterator[Row]:
    prices, _ = measures.simulate_ticks(500, ticks=20_000, seed=1)

    def job() -> object:
        return measures.daily(prices, ["rv_5min", "rk"])

    name = "Ten million ticks to daily RV and Parzen kernel"
    yield Row(name, seconds(job, repeats=3) / unit, "U", 50)
    size = prices.memory_usage() / 1e6
    yield Row(f"{name}: peak memory beyond the {size:.0f} MB input", peak_megabytes(job), "MB", 160)
    cleaning = seconds(lambda: measures.clean_trades(prices.iloc[:1_000_000]), repeats=3)
    yield Row("Cleaning a million trades", cleaning / unit, "U")
