"""The SV and Heston samplers. Times include the warm-up and the summary of the paths."""

from collections.abc import Iterator

import numpy as np

import volkit as vk
from benchmarks.harness import Row, hundred_effective, peak_megabytes, seconds, sp500_returns

_LONG_RUN = """
import volkit as vk
model = vk.SV(mean="zero")
returns = model.simulate({"m": 0, "phi": 0.98, "sigma": 0.2}, 50_000, seed=0)["returns"]
model.sample(returns, draws=20_000, chains=1, seed=0).smoothed
"""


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
    yield Row("SV, 20,000 draws on 50,000 days: peak memory", peak_megabytes(_LONG_RUN), "MB", 1000)
