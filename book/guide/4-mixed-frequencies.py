# %% [markdown]
# # Mixed frequencies
#
# A `MIDAS` component lets a monthly, weekly or quarterly series set the level around which daily
# variance moves. Pass the series with its own dates: there is nothing to resample, repeat or lag.
#
# ## Test first
#
# Without an effect, a component's lag weights are not identified, so its $t$-statistic does not
# have the usual distribution. `long_term_test` estimates only the GARCH model, and so
# avoids the problem.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import glue, table

vk.plots.use_style()

returns = vk.log_returns(vk.datasets.load("sp500")["close"])
macro = vk.datasets.load("us_macro").loc[:"2018"]

covariates = {
    "production": vk.log_returns(macro["industrial_production"]),  # monthly growth
    "unemployment": macro["unemployment"].diff(),
    "spread": macro["term_spread"],
}
tests = {name: vk.long_term_test(returns, covariate) for name, covariate in covariates.items()}
rows = {name: {"LM": test.statistic, "$p$": test.pvalue} for name, test in tests.items()}
table(pd.DataFrame(rows).T, digits=2, caption="One lag of each monthly series")

# %% [markdown]
# A covariate should be stationary, which is why production enters as a growth rate.
#
# ## Fit
#
# `lags` counts the covariate's own periods. A month's unemployment rate comes out about a week
# after the month ends, and `publication_lag` keeps it from the model until then.

# %%
component = vk.MIDAS(lags=12, publication_lag=7)
fit = vk.GJR(long_term=component).fit(returns, covariates=covariates["unemployment"])
fit.summary()

# %% [markdown]
# `theta` is the effect on the log of long-term variance, and `w2` sets how fast the weights decay:
# at 1 they are equal. The variance ratio is the component's share in the variation of log variance.
#
# ## Several frequencies at once
#
# Each covariate's frequency is read off its dates, and each option takes one value a covariate.
# Here the monthly series is joined by the daily VIX, which the bundled data have from 2014.

# %%
vix = np.log(vk.datasets.load("vix")["close"])
both = vk.GJR(long_term=vk.MIDAS(lags=(12, 3), publication_lag=(7, 0))).fit(
    returns, covariates={"unemployment": covariates["unemployment"], "vix": vix}
)
both.plot()
plt.show()

# %% tags=["hide-input"]
glue(dropped=f"{both.dropped:,}", kept=f"{both.nobs:,}")

# %% [markdown]
# The {glue:text}`dropped` days before the VIX has its lags are left out, and the summary says so;
# {glue:text}`kept` remain.
#
# ## Weekly and monthly returns
#
# Returns need not be daily. A week's variance uses only the covariate's values from before that
# week began, and a daily measure is summed over the week.

# %%
weekly = returns.resample("W-FRI").sum()[:"2018"]
ranges = vk.measures.squared_range(vk.datasets.load("sp500"), unbiased=True)
vk.RealizedEGARCH(long_term=component).fit(
    weekly, measures=ranges, covariates=covariates["unemployment"]
)

# %% [markdown]
# ## The rules
#
# [Time](../reference/time.md) has them all, with those for zones, holidays and intraday returns.
#
# | Case | What happens |
# |---|---|
# | A month dated by its first day, its last day or a `Period` | The same fit. The value is used once the month has ended. |
# | A monthly value repeated on each day | Recognised as monthly. |
# | History before the first return | Used for the lags, so no return is lost. |
# | A missing period that the sample needs | An error that names the dates. |
# | No outside series | `vk.realized_variance(returns)` is the returns' own monthly variance. |
# | Arrays with no dates | `MIDAS(lags, period=22)` takes one value for each block of 22 days. |
# | A forecast | Holds the long-term variance at its value for the next trading day, unless a publication lag or `covariates=` moves it. `fit.forecast(h, dates=)` names the coming days. |
#
# Macroeconomic series are revised. A backtest on today's figures uses values that nobody had at
# the time, whatever the publication lag.
#
# On the command line, the first fit reads:
#
# ```console
# $ volkit fit sp500.csv --model gjr --covariate macro.csv:unemployment \
#       --transform diff --lags 12 --publication-lag 7
# ```
