# %% [markdown]
# # Exercises
#
# These use the model of {doc}`1-daily-range` on data that come with volkit.

# %%
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import glue, table

prices = vk.datasets.load("nasdaq")
returns, ranges = vk.log_returns(prices["close"]), vk.measures.squared_range(prices)
model = vk.RealizedEGARCH()
fit = model.fit(returns, measures=ranges)

# %% [markdown]
# ## 1. A biased measure
#
# Refit the NASDAQ's model with four times the squared range, and then with the range itself, not
# squared. Predict first what happens to $\xi$, $\varphi$, $\gamma$ and the returns' log-likelihood.

# %% tags=["hide-cell"]
versions = {"Squared range": ranges, "Four times that": 4 * ranges, "Range": np.sqrt(ranges)}
rows = {}
for name, measure in versions.items():
    one = model.fit(returns, measures=measure)
    rows[name] = [*one.params[["xi", "phi", "gamma"]], one.partial_loglik]
columns = ["ξ", "φ", "γ", "Log-likelihood of the returns"]
table(pd.DataFrame(rows, columns).T, digits=2)

# %% [markdown]
# ```{dropdown} Comment
# The model sees only $\log x_t$. A factor adds $\log 4$ to $\xi$. A square root halves $\xi$,
# $\varphi$ and $u_t$, so $\gamma$ doubles. The variances stay as they were. With `phi=1` the second
# change would no longer be harmless: that restriction needs a variance.
# ```
#
# ## 2. A noisier measure
#
# Multiply the squared range by independent lognormal noise, whose log has a standard deviation of
# 0.5, 1 or 2. What happens to $\gamma$, and to the gain over the quadratic EGARCH?

# %% tags=["hide-cell"]
noise = np.random.default_rng(1).standard_normal(len(ranges))
benchmark = vk.EGARCH(news="quadratic").fit(returns).loglik
rows = {}
for size in (0, 0.5, 1, 2):
    one = model.fit(returns, measures=ranges * np.exp(size * noise))
    rows[f"Noise of {size}"] = [*one.params[["sigma2_u", "gamma"]], one.partial_loglik - benchmark]
table(pd.DataFrame(rows, ["Variance of u", "γ", "Gain for the returns"]).T, digits=2)

# %% [markdown]
# ```{dropdown} Comment
# The weight falls as the noise grows, as a Kalman gain would. At $\gamma = 0$ the variance equation
# is the quadratic EGARCH's, so a poor measure fades out of the model and does little harm.
# ```
#
# ## 3. One bad print
#
# A data error makes the last day's range ten times too wide. By how much does it raise the forecast
# of volatility for the next day, and for the day a month ahead?

# %% tags=["hide-cell"]
spoilt = ranges.copy()
spoilt.iloc[-1] *= 10**2
ratio = np.sqrt(model.filter(fit.params, returns, measures=spoilt).forecast(22) / fit.forecast(22))
glue(day=f"{ratio[1] - 1:.0%}", month=f"{ratio[22] - 1:.0%}")

# %% [markdown]
# ```{dropdown} Comment
# By {glue:text}`day` and {glue:text}`month`. The log variance jumps by $\gamma \log 100$, and that
# decays at the rate $\beta$. An intraday measure has a larger $\gamma$, so the paper warns that
# such models need cleaner data than GARCH does.
# ```
