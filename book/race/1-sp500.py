# %% [markdown]
# # One race: the S&P 500
#
# Each of the five papers beats benchmarks of its own choosing, on its own data. None meets the
# other four. Here the best model of each forecasts the same days, beside three standards, in a
# period later than the samples of {cite:t}`hansen2016` and {cite:t}`borup2019`.
#
# ## The design
#
# It was fixed before any result was seen, and [the eight indices](2-eight-indices.py) use it too.
#
# - **Entrants.** GARCH, GJR with skewed $t$ errors and the logarithmic HAR are the standards.
#   Conrad and Schienle enter GARCH-MIDAS on a year of rolling realized variance; Hansen and Huang
#   Realized EGARCH; Borup and Jakobsen its weekly MIDAS form; Djeddi EGARCH-MIDAS with jumps; and
#   Ahsan SV(3) in closed form. "Average" is the mean of the eight forecasts.
# - **Days.** A forecast is made every day from the end of 2013. Models are estimated on the last
#   2,000 days, every 250 days, and filtered in between.
# - **Score.** QLIKE for the variance summed over the next 1, 5, 22 and 66 days, against the
#   realized measure scaled to the whole day's variance, with a 90% model confidence set
#   {cite:p}`hansen2011`.
# - **Risk.** One-day value at risk and expected shortfall at 1% and 5%, under each model's own law.
#
# On this page the measure is the squared daily range, so anyone with daily bars can repeat it.

# %%
import time

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import glue, table

vk.plots.use_style()
prices = vk.datasets.load("sp500")
returns = vk.log_returns(prices["close"])
measure = vk.measures.squared_range(prices, unbiased=True)

realized = {"measures": measure}
entrants = {
    "GARCH": (vk.GARCH(), {}),
    "GJR, skewed t": (vk.GJR(errors="skewt"), {}),
    "HAR": (vk.HAR(log=True, rescale=True), realized),
    "GARCH-MIDAS": (vk.GARCH(long_term=vk.MIDAS(252)), {"covariates": measure.rolling(22).mean()}),
    "Realized EGARCH": (vk.RealizedEGARCH(phi=1), realized),
    "REGARCH-MIDAS": (vk.RealizedEGARCH(long_term=vk.RealizedMIDAS(52, 5)), realized),
    "EGARCH-MIDAS-J": (
        vk.EGARCH(long_term=vk.MIDAS(12), jumps=True),
        {"covariates": np.log(measure.resample("MS").mean())},
    ),
    "SV(3)": (vk.SV(3), {"method": "warma"}),
}
horizons, levels = (1, 5, 22, 66), (0.01, 0.05)
design = {"window": 2000, "refit": 250, "horizons": horizons, "levels": levels}
days = returns.iloc[len(returns[:"2013"]) - design["window"] :]
backtests = {name: vk.backtest(m, days, **design, **data) for name, (m, data) in entrants.items()}

proxy = vk.evaluation.scaled_proxy(measure, returns["2014":])
sets = {
    h: vk.evaluation.model_confidence_set(
        vk.evaluation.loss_table(backtests, proxy, horizon=h, cumulative=True, average=True),
        replications=2000,
        block=66,
    )
    for h in horizons
}

# %% tags=["hide-input"]
ratios = pd.DataFrame({h: found["loss"] / found["loss"]["GARCH"] for h, found in sets.items()})
cells = {
    f"{h} day{'s' * (h > 1)}": ratios[h].map("{:.2f}".format) + np.where(found["included"], "*", "")
    for h, found in sets.items()
}
glue(
    scored=len(returns["2014":]),
    failures=sum(len(test.failures) for test in backtests.values()),
    best_day=ratios[1].idxmin(),
    best_quarter=ratios[66].idxmin(),
    kept_day=int(sets[1]["included"].sum()),
    kept_quarter=int(sets[66]["included"].sum()),
)
table(
    pd.DataFrame(cells).rename(index=str).rename({"average": "Average"}).rename_axis(None),
    caption="QLIKE over that of GARCH, 2014 to 2018; * is in the confidence set",
)

# %% [markdown]
# There are {glue:text}`scored` days, and {glue:text}`failures` forecasts needed a fallback. The
# lowest loss a day ahead is that of {glue:text}`best_day`, and a quarter ahead that of
# {glue:text}`best_quarter`. The confidence set keeps {glue:text}`kept_day` of the nine at one day
# and {glue:text}`kept_quarter` at 66, where five years hold only nineteen separate outcomes.
#
# ## Value at risk

# %% tags=["hide-input"]
rows = {}
for name, test in backtests.items():
    rows[name] = {}
    for level in levels:
        risk, label = test.risk(level), f"{level:.0%} level"
        rows[name] |= {
            (label, "Exceeded (%)"): 100 * risk["exceeded"].mean(),
            (label, "Coverage p"): vk.evaluation.coverage_test(risk).pvalue,
            (label, "Shortfall p"): vk.evaluation.shortfall_test(risk).pvalue,
        }
table(
    pd.DataFrame(rows).T,
    digits={"Exceeded (%)": 1, "Coverage p": 2, "Shortfall p": 2},
    caption="Christoffersen's test of coverage, and McNeil and Frey's of the shortfall",
)

# %% [markdown]
# A good variance forecast does not make a good 1% quantile. The shape of the tail decides that,
# and the models with normal errors understate the loss on the days when it is exceeded.
#
# ## Accuracy against cost
#
# Cost is the time to estimate a model on the 2,000 days, from its default starts.

# %% tags=["hide-input", "varies"]
costs = {}
for name, (model, data) in entrants.items():
    times = []
    for _ in range(4):
        start = time.process_time()
        model.fit(days.iloc[:2000], **data)
        times.append(time.process_time() - start)
    costs[name] = 1000 * min(times)
figure, axes = plt.subplots(1, 2, sharex=True, figsize=(7.5, 3.6))
for axis, h in zip(axes, (1, 22), strict=True):
    for (name, cost), marker in zip(costs.items(), "os^vDP<X", strict=True):
        axis.plot(cost, ratios.loc[name, h], marker, markersize=7, label=name)
    axis.axhline(ratios.loc["average", h], color="0.5", linestyle=":", label="Average")
    axis.set(
        xscale="log", xlabel="One fit (ms)", title=f"{h} day{'s' * (h > 1)} ahead", xmargin=0.1
    )
axes[0].set(ylabel="QLIKE over that of GARCH")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
plt.show()

# %% [markdown]
# The dearest fit takes a fraction of a second, and cost does not buy accuracy. One index over five
# calm years is thin evidence, though. The next page has eight, and the crash of 2020.
