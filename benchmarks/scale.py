"""Two cores against one. These rows use the wall clock, so the machine must be idle."""

import time
from collections.abc import Iterator

import numpy as np

import volkit as vk
from benchmarks.harness import Row, seconds

SERIAL_SECONDS = 15


def recover(rng: np.random.Generator) -> object:
    model = vk.GJR(errors="t")
    params = {"mu": 0.0, "omega": 0.02, "alpha": 0.03, "gamma": 0.1, "beta": 0.9, "nu": 8.0}
    return model.fit(model.simulate(params, 10_000, seed=rng)["returns"]).params


def wall_seconds(n: int, workers: int) -> float:
    start = time.perf_counter()
    vk.replicate(recover, n, seed=1, workers=workers, progress=False)
    return time.perf_counter() - start


def rows(unit: float) -> Iterator[Row]:
    n = round(SERIAL_SECONDS / seconds(lambda: recover(np.random.default_rng(0)), repeats=21))
    wall_seconds(8, workers=2)  # a long job does not notice its workers' start
    speed_up = wall_seconds(n, workers=1) / wall_seconds(n, workers=2)
    yield Row("Replications of a GJR-t fit, two cores against one", speed_up, "times", 1.7, True)
    overhead = seconds(lambda: vk.replicate(lambda rng: 0.0, 10_000, seed=1, workers=1), repeats=3)
    yield Row("The runner's own cost, for each replication", 1e6 * overhead / 10_000, "µs")
