"""Identification-robust tests and regions."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.harness import Row, seconds
from benchmarks.measures import peak_megabytes
from volkit.inference.instruments import InstrumentTest, simulate


def rows(unit: float) -> Iterator[Row]:
    long = simulate(100_000, phi=0.97, noise_ratio=50, seed=1)
    estimated = partial(InstrumentTest().test, long["y"], long["z1"], phi=0.97)
    name = "Anderson-Rubin test, 100,000 days"
    yield Row(name, seconds(partial(estimated, noise_ratio=50)) / unit, "U", 2)
    yield Row(f"{name}, noise ratio estimated", seconds(estimated) / unit, "U", 2)
    yield Row(f"{name}, noise ratio estimated: peak memory", peak_megabytes(estimated), "MB", 200)

    days = long.iloc[:1258]
    grids = {"phi": np.linspace(0, 1, 100), "noise_ratio": np.geomspace(0.1, 1000, 100)}
    region = partial(InstrumentTest().region, days["y"], days["z1"], **grids)
    yield Row("100 by 100 Anderson-Rubin region, 1,258 days", seconds(region) / unit, "U", 10)
