# %% [markdown]
# # Exercises
#
# There is one for each essay. All use the bundled S&P 500 prices.

# %%
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import table
from volkit.inference import instruments as iv
from volkit.inference import sv

prices = vk.datasets.load("sp500")
returns = vk.log_returns(prices["close"])

# %% [markdown]
# ## 1. How many autocovariances?
#
# Fit SV(1) by `method="warma"` with `lags=50`. Simulate 300 samples of 2,000 days from that fit,
# and estimate $\phi$ in each with $J = 1$, 10, 50 and 200, leaving the solutions unrestricted. How
# do the root mean squared error and the share of inadmissible solutions change?

# %% tags=["hide-cell"]
fit = vk.SV().fit(returns, method="warma", lags=50)
samples = sv.simulate_many(fit.params, 2000, 300, seed=1)
rows = {}
for lags in (1, 10, 50, 200):
    fits = sv.estimate_many(samples, lags=lags, restrict=False)
    miss = fits["phi"] - fit.params["phi"]
    rows[f"$J = {lags}$"] = {
        "Bias": miss.mean(),
        "Root mean squared error": np.sqrt(np.mean(miss**2)),
        "Share inadmissible": 1 - fits["admissible"].mean(),
    }
table(pd.DataFrame(rows).T)

# %% [markdown]
# ```{dropdown} Comment
# With one equation, nearly half of the solutions are inadmissible. Ten equations cut the error to a
# fraction, and fifty leave no solution inadmissible. Beyond that the bias grows, since distant
# sample autocovariances are pulled down by the estimated mean.
# ```
#
# ## 2. Do more lags mean more persistence?
#
# Fit SV(1), SV(2) and SV(3) with `lags=50`. The coefficients of the three look quite different.
# Compare their sums, and the largest root of each autoregression.

# %% tags=["hide-cell"]
rows = {}
for order in (1, 2, 3):
    phi = vk.SV(order=order).fit(returns, method="warma", lags=50).params.filter(like="phi")
    rows[f"SV({order})"] = {
        "First coefficient": phi.iloc[0],
        "Sum of the coefficients": phi.sum(),
        "Largest root": np.abs(np.roots([1, *-phi])).max(),
    }
table(pd.DataFrame(rows).T)

# %% [markdown]
# ```{dropdown} Comment
# No. The first coefficient falls sharply as lags are added, but the largest root, which sets the
# rate at which a shock fades in the long run, hardly moves. The extra lags describe the first few
# days.
# ```
#
# ## 3. An instrument from daily prices
#
# For 2009 to 2013, find a 90% confidence set for $\phi$ with three instruments in turn: the log of
# the squared daily range, $y$ itself, and random noise. Which sets would you report? Does the first
# stage warn you of the others?

# %% tags=["hide-cell"]
y = iv.log_squared(returns["2009":"2013"])
candidates = {
    "Daily range": np.log(vk.measures.squared_range(prices)),
    "Log squared return": y,
    "Noise": np.random.default_rng(1).standard_normal(len(y)),
}
rows = {
    name: {
        "First-stage F": iv.first_stage(y, z).statistic,
        "90% set": iv.InstrumentTest().region(y, z, level=0.9, first_step=0.05).phi,
    }
    for name, z in candidates.items()
}
table(pd.DataFrame.from_dict(rows, "index"), digits=1)

# %% [markdown]
# ```{dropdown} Comment
# All three are valid, and that is the point of these tests. The range is strong. The log squared
# return falls short of Stock and Yogo's 16.38, so a Wald interval from it could not be trusted,
# yet here it gives a short set too. Noise gives the whole range: it says nothing, and the set says
# so. Choose the instrument beforehand, for the shortest of several sets is no longer a 90% set.
# ```
