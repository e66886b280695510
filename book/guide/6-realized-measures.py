# %% [markdown]
# # From ticks to daily measures
#
# A realized measure estimates a day's variance from that day's prices. To see how well, this page
# uses **simulated** trades, whose true variance is known: one every five seconds on average, with
# stochastic volatility, occasional jumps and a noisy price.

# %%
import matplotlib.pyplot as plt
import numpy as np

import volkit as vk
from volkit.claims import table

vk.plots.use_style()
ticks, truth = vk.measures.simulate_ticks(120, jump_rate=0.2, noise_sd=0.02, seed=1)

trades, removed = vk.measures.clean_trades(ticks)
days = vk.measures.daily(trades, ["rv_5min", "rv_5min_ss", "rk", "bv_5min"])
table(days.head(3), digits=2)

# %% [markdown]
# Real trades go the same way. `clean_trades` drops those outside trading hours, corrected ones and
# outliers, and `removed` counts each kind. Pass `hours=` and `timezone=` for a market other than
# New York. `short` marks half days and days with a hole in the feed. On the command line,
# `volkit measures ticks.csv -o daily.csv` does both steps.
#
# ## Sampling faster is not better
#
# Every price carries noise, and realized variance adds up its square once for each return. The
# realized kernel cancels the noise with the returns' autocovariances.

# %%
intervals = np.array([5, 10, 30, 60, 120, 300, 900])
signature = vk.measures.daily(trades, [f"rv_{seconds}s" for seconds in intervals])

# %% tags=["hide-input"]
whole = truth["integrated_variance"] + truth["jump_variation"]
figure, axis = plt.subplots()
axis.plot(intervals, signature.filter(like="rv_").mean(), "o-", label="Realized variance")
axis.axhline(days["rk"].mean(), color="C1", label="Realized kernel")
axis.axhline(whole.mean(), color="0.3", linestyle=":", label="Truth, with jumps")
axis.set(xscale="log", xlabel="Seconds between prices", ylabel="Mean daily variance (%²)", ylim=0)
axis.legend()
plt.show()

# %% [markdown]
# ## The measures
#
# A name is `<measure>[_<interval>][_ss]`. The interval is in `s`, `min`, `h` or `t` for ticks, and
# `_ss` averages over shifted grids. `rk` or `rv_5min_ss` is a sound default. Bipower variation and
# its relatives leave the jumps out.

# %% tags=["hide-input"]
table(vk.measures.available().rename("What it is").rename_axis(None))

# %% [markdown]
# Any of these columns is a `measures=` argument for a [realized model](../reference/realized.md).
# With daily bars alone, use `vk.measures.squared_range(prices)`.
