"""The SV and Heston samplers. Times include the warm-up and the summary of the paths."""

import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import volkit as vk
from benchmarks.harness import Row, seconds, sp500_returns

# Every draw past the first few hundred adds three numbers, and the store of paths is already
# full. Pass 20000 to ``peak_megabytes`` for the whole run, which takes minutes.
_MEMORY_JOB = """
import resource, sys, warnings, volkit as vk
warnings.simplefilter("ignore")
model = vk.SV(mean="zero")
returns = model.simulate({"m": 0, "phi": 0.98, "sigma": 0.2}, 50_000, seed=0)["returns"]
model.sample(returns, draws=int(sys.argv[1]), chains=1, warmup=60, seed=0).smoothed
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak / (1e6 if sys.platform == "darwin" else 1e3))
"""


def peak_megabytes(draws: int) -> float:
    command = [sys.executable, "-c", _MEMORY_JOB, str(draws)]
    return float(subprocess.run(command, capture_output=True, check=True, text=True).stdout)


def hundred_effective(model: Any, returns: Any, draws: int, **options: Any) -> float:
    """Seconds for 100 effective draws of the slowest parameter."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vk.ConvergenceWarning)
        model.sample(returns, draws=8, chains=1, warmup=2, seed=0, **options)
        start = time.process_time()
        posterior = model.sample(returns, draws=draws, chains=1, seed=0, **options)
    return (time.process_time() - start) * 100 / posterior.ess.min()


def rows(unit: float) -> Iterator[Row]:
    returns = sp500_returns()
    returns -= returns.mean()
    for label, leverage, limit in (("SV", False, 35), ("SV with leverage", True, 130)):
        model = vk.SV(leverage=leverage, mean="zero")
        cost = hundred_effective(model, returns, 1000)
        yield Row(f"{label}, 5,030 days: 100 effective draws", cost / unit, "U", limit)
    cost = hundred_effective(vk.SV(mean="zero"), returns, 2000, sampler="mixture")
    yield Row("SV by the mixture sampler: 100 effective draws", cost / unit, "U")
    cost = seconds(lambda: model.fit(returns).std_errors, repeats=1)
    yield Row("SV with leverage, maximum likelihood with errors", cost / unit, "U")

    oil = vk.log_returns(vk.datasets.load("wti")["close"])[-4500:]
    production = 100 * np.log(vk.datasets.load("us_macro")["industrial_production"]).diff()
    model = vk.Heston(jumps=True, long_term=vk.MIDAS(24))
    cost = hundred_effective(model, oil, 3000, covariates=production.dropna())
    yield Row("Heston-MIDAS with jumps, 4,500 days: 100 effective draws", cost / unit, "U", 700)
    yield Row("SV, 50,000 days, store of paths full: peak memory", peak_megabytes(500), "MB", 1000)
