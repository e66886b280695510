# %% [markdown]
# # Exercises
#
# All three use the bundled S&P 500 prices, with the squared range as the measure.

# %%
import pandas as pd

import volkit as vk
from volkit.claims import table
from volkit.inference import bootstrap

prices = vk.datasets.load("sp500")
returns = vk.log_returns(prices["close"]).loc["2002":"2013"]
measure = vk.measures.squared_range(prices, unbiased=True)
plain = vk.RealizedEGARCH().fit(returns, measures=measure)

# %% [markdown]
# ## 1. How long is a shock remembered?
#
# Fit weekly MIDAS, `vk.RealizedMIDAS(52, 5)`. Its $\beta$ is lower than the plain model's. Does it
# therefore forget sooner? Compare the autocorrelations of the log variance that the two models
# imply after 5, 22, 66 and 250 days.

# %% tags=["hide-cell"]
midas = vk.RealizedEGARCH(long_term=vk.RealizedMIDAS(52, 5)).fit(returns, measures=measure)
fits = {"REGARCH": plain, "MIDAS, weekly": midas}
memory = pd.DataFrame({name: fit.autocorrelations(250) for name, fit in fits.items()})
memory = memory.loc[[5, 22, 66, 250]].T.add_suffix(" days").rename_axis(columns=None)
table(memory.assign(β=[fit.params["beta"] for fit in fits.values()]), digits=2)

# %% [markdown]
# ```{dropdown} Comment
# Only for the first week or two. A shock leaves the short-term part quickly, but it has raised the
# measure, which raises the long-term component, which raises later measures. With such a component,
# $\beta$ alone is not the model's persistence.
# ```
#
# ## 2. How many weeks?
#
# Fit weekly MIDAS with 4, 13, 52 and 104 lags. For each, find the gain in likelihood over the plain
# model, and the share of `fit.weights` that falls on the last month. Why do more lags stop
# mattering?

# %% tags=["hide-cell"]
rows = {}
for lags in (4, 13, 52, 104):
    fit = vk.RealizedEGARCH(long_term=vk.RealizedMIDAS(lags, 5)).fit(returns, measures=measure)
    weights = fit.weights.iloc[:, 0]
    rows[f"{lags} weeks"] = {
        "Likelihood gain": fit.loglik - plain.loglik,
        "γ₂": fit.params["w2"],
        "Weight on the last month": weights.loc[:23].sum() / weights.sum(),
    }
table(pd.DataFrame(rows).T, digits={"Likelihood gain": 1, "γ₂": 1, "Weight on the last month": 2})

# %% [markdown]
# ```{dropdown} Comment
# The weights' parameter $\gamma_2$ grows with the number of lags, so that they decay at the same
# rate in days. Too few lags cost likelihood; too many cost nothing, and add no parameter.
# ```
#
# ## 3. A test that rejects too often
#
# The HAR form adds two parameters, so a chi-squared test at 5% would reject above 5.99. Bootstrap
# the critical value with 99 samples of normal errors, once with the paper's start-up,
# `initial="unconditional"`, and once with `initial="estimate"`. Why do they differ?

# %% tags=["hide-cell"]
critical = {}
for initial in ("unconditional", "estimate"):
    small, large = (
        vk.RealizedEGARCH(long_term=part, initial=initial).fit(returns, measures=measure)
        for part in (None, vk.RealizedHAR())
    )
    test = bootstrap.likelihood_ratio_test(small, large, replications=99, shocks="model")
    critical[initial] = {"Ratio": test.statistic, "Critical value": test.details["critical_value"]}
table(pd.DataFrame(critical).T, digits=1)

# %% [markdown]
# ```{dropdown} Comment
# The HAR component sees the first day's measure, and so knows where volatility starts. The plain
# model starts at its mean and has to catch up, which costs it likelihood even when it is true. With
# the first variance estimated, the critical value is near the chi-squared one. The ratio in the
# data is far beyond either.
# ```
