"""The SV and Heston samplers. Times include the warm-up and the summary of the paths."""

import subprocess
import sys
from collections.abc import Iterator

import numpy as np

import volkit as vk
from benchmarks.harness import Row, hundred_effective, seconds, sp500_returns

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
