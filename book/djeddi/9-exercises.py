# %% [markdown]
# # Exercises
#
# These use the thesis's models on data that come with volkit: oil from 2000 to 2018, and the
# monthly growth of US industrial production.

# %%
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import glue, table

returns = vk.log_returns(vk.datasets.load("wti")["close"]["2000":])
production = vk.log_returns(vk.datasets.load("us_macro")["industrial_production"])
model = vk.GJR(long_term=vk.MIDAS(24))

# %% [markdown]
# ## 1. A false gain
#
# Fit GJR, and GJR-MIDAS with production from 2000 on. By how much does the log-likelihood rise?
# Repeat with production's whole history, and explain the difference.

# %% tags=["hide-cell"]
fits = {
    "GJR": vk.GJR().fit(returns),
    "GJR-MIDAS, production from 2000": model.fit(returns, covariates=production["2000":]),
    "GJR-MIDAS, all of production": model.fit(returns, covariates=production),
}
rows = {name: {"Days": fit.nobs, "Log-likelihood": fit.loglik} for name, fit in fits.items()}
table(pd.DataFrame(rows).T, digits=0)

# %% [markdown]
# ```{dropdown} Comment
# A covariate that starts with the returns has no lags for the first two years, so those days are
# not scored. Each day costs about two points of log-likelihood, and leaving out five hundred looks
# like a gain of a thousand. Only the first and last rows can be compared.
# ```
#
# ## 2. A false covariate
#
# Replace production by independent monthly noise, forty times. How often does twice the gain in
# log-likelihood over GJR exceed 3.84, the 5% point for one added parameter?

# %% tags=["hide-cell"]
rng, months = np.random.default_rng(1), production["1997":].index
noises = (pd.Series(rng.standard_normal(len(months)), months) for _ in range(40))
gains = np.array([model.fit(returns, covariates=x).loglik for x in noises]) - fits["GJR"].loglik
glue(false_alarms=f"{(2 * gains > 3.84).mean():.0%}")

# %% [markdown]
# ```{dropdown} Comment
# In {glue:text}`false_alarms` of the trials. When the slope is zero the lag weights are not
# identified, and the search picks whichever flatter the noise. Oil's fat tails add to the trouble.
# The {doc}`LM test <../conrad-schienle/0-overview>` is made for this case.
# ```
#
# ## 3. A false jump
#
# Take SV with $m = 1.4$, $\phi = 0.98$ and $\sigma = 0.15$, and the same with a jump of variance 16
# on 3% of days, as {doc}`estimated for oil <4c-oil>`. Add 12 points to the last return of 2017. How
# far does each model raise its forecast of the next day's volatility?

# %% tags=["hide-cell"]
calm = returns.loc["2017"]
spoilt = calm.copy()
spoilt.iloc[-1] += 12
rows, params = {}, {"mu": 0, "m": 1.4, "phi": 0.98, "sigma": 0.15}
for name, jumps in {"SV": {}, "SV with jumps": {"kappa": 0.03, "mu_z": 0, "sigma2_z": 16}}.items():
    sv = vk.SV(jumps=bool(jumps))
    rows[name] = [sv.filter(params | jumps, r).forecast(1)[1] ** 0.5 for r in (calm, spoilt)]
table(pd.DataFrame(rows, ["As it was", "After the leap"]).T, digits=2, caption="Percent a day")

# %% [markdown]
# ```{dropdown} Comment
# Without jumps, only a high variance can explain the return, so the forecast leaps. With them, the
# model sets the day down to a jump and moves far less. That is right after a bad print, and wrong
# on the first day of a crisis.
# ```
