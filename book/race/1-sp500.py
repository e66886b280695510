# %% [markdown]
# # A small race to run yourself
#
# [The design](0-design.md) needs downloads and twenty minutes. This page runs it in a few seconds,
# with five entrants on the bundled S&P 500 from 2014 to 2018. The measure is the squared daily
# range, so any file of daily bars will do in its place.

# %%
import pandas as pd

import volkit as vk
from volkit.claims import glue, table

prices = vk.datasets.load("sp500")
returns = vk.log_returns(prices["close"])
measure = vk.measures.squared_range(prices, unbiased=True)

entrants = {
    "GARCH": (vk.GARCH(), None),
    "GJR, skewed t": (vk.GJR(errors="skewt"), None),
    "NAGARCH": (vk.NAGARCH(), None),
    "HAR": (vk.HAR(log=True, rescale=True), measure),
    "Realized EGARCH": (vk.RealizedEGARCH(phi=1), measure),
}
horizons = (1, 5, 22, 66)
days = returns.iloc[len(returns[:"2013"]) - 2000 :]
backtests = {
    name: vk.backtest(
        model, days, measures=x, window=2000, refit=22, horizons=horizons, levels=0.01
    )
    for name, (model, x) in entrants.items()
}

# %% [markdown]
# ## Variance
#
# Each forecast is of the variance summed over the horizon. It is scored by QLIKE against the
# measure, scaled to the level of the squared returns. The model confidence set holds every entrant
# that the data cannot rule out as the best.

# %%
proxy = vk.evaluation.scaled_proxy(measure, returns["2014":])
sets = {}
for h in horizons:
    losses = vk.evaluation.loss_table(backtests, proxy, horizon=h, cumulative=True, average=True)
    sets[h] = vk.evaluation.model_confidence_set(losses, replications=2000, block=66)

# %% tags=["hide-input"]
cells = {
    f"{h} day{'s' * (h > 1)}": (found["loss"] / found["loss"]["GARCH"]).map("{:.2f}".format)
    + found["included"].map({True: "*", False: ""})
    for h, found in sets.items()
}
glue(
    best_day=sets[1]["loss"].idxmin(),
    kept_day=int(sets[1]["included"].sum()),
    kept_quarter=int(sets[66]["included"].sum()),
)
table(
    pd.DataFrame(cells).rename({"average": "Average"}).rename_axis(None),
    caption="QLIKE over GARCH's; * is in the 90% confidence set",
)

# %% [markdown]
# A day ahead the {glue:text}`best_day` has the lowest loss. The set keeps {glue:text}`kept_day`
# of the six at one day and {glue:text}`kept_quarter` at 66, where five years hold only nineteen
# separate outcomes.
#
# ## Value at risk

# %%
rows = {}
for name, backtest in backtests.items():
    risk = backtest.risk(0.01)
    rows[name] = {
        "Exceeded (%)": 100 * risk["exceeded"].mean(),
        "Coverage $p$": vk.evaluation.coverage_test(risk).pvalue,
        "Fissler-Ziegel loss": vk.evaluation.risk_loss(risk, kind="fissler-ziegel").mean(),
    }
table(pd.DataFrame(rows).T, digits=2, caption="One day at 1%, under each model's own errors")

# %% [markdown]
# A good variance forecast does not make a good 1% quantile. Four of these models have normal
# errors, whose tail is too thin. Pass `shocks="residuals"` to give each the tail of its own past.
#
# One index over five calm years is thin evidence. [The whole race](2-results.py) has single stocks,
# the crash of 2020 and the years since.
