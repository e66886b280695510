# %% [markdown]
# # Realized EGARCH with the daily range
#
# A GARCH model learns about today's volatility from one number, the day's squared return. That is
# a noisy signal, so the model trusts it little and takes weeks to catch up with a change. A
# *realized measure*, computed from prices within the day, is far more precise.
# {cite:t}`hansen2016` ask how much a model of returns gains from one, or from several.
#
# This chapter uses the only measure that needs no intraday data, the squared range
# $x_t = (\log \text{high}_t - \log \text{low}_t)^2$. It is one of the paper's eight.
#
# ## The model
#
# The Realized EGARCH has an equation for the return, one for its variance, and one for each of $K$
# measures:
#
# $$
# \begin{aligned}
# r_t &= \mu + \sqrt{h_t}\, z_t, \\
# \log h_t &= \omega + \beta \log h_{t-1} + \tau(z_{t-1}) + \gamma' u_{t-1}, \\
# \log x_{k,t} &= \xi_k + \varphi_k \log h_t + \delta_k(z_t) + u_{k,t}.
# \end{aligned}
# $$
#
# The *leverage functions* $\tau(z) = \tau_1 z + \tau_2 (z^2 - 1)$ and $\delta_k(z)$, of the same
# form, let the sign and size of a return move tomorrow's variance and today's measure. What is
# left of the measure, $u_t$, is news that the return did not carry, and $\gamma$ says how much
# of it lasts. A measure may be biased: $\xi$ and $\varphi$ absorb that.
#
# Estimation treats $z_t \sim N(0, 1)$ and $u_t \sim N(0, \Sigma)$ as independent. The *joint*
# log-likelihood, which is maximised, covers returns and measures. The *partial* one,
# $-\frac12 \sum_t (\log 2\pi + \log h_t + z_t^2)$, covers the returns alone and so compares with a
# GARCH model's.
#
# ## Data and fit
#
# The paper studies SPY, the fund that tracks the S&P 500, over 2002 to 2013, and so does
# {doc}`3-intraday-measures`. Here we use the index itself, whose prices come with volkit. As in the
# paper, the first day's variance is a parameter.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import glue, table

vk.plots.use_style()
prices = vk.datasets.load("sp500")
returns = vk.log_returns(prices["close"]).loc["2002":"2013"]
ranges = vk.measures.squared_range(prices)

model = vk.RealizedEGARCH(initial="estimate")
fit = model.fit(returns, measures=ranges)
fit.summary()

# %% tags=["hide-input"]
garch = vk.GARCH().fit(returns)
glue(beta=fit.params["beta"], gamma=fit.params["gamma"], alpha=garch.params["alpha"])

days = slice("2008-08", "2009-03")
figure, axis = plt.subplots()
from_range = np.sqrt(252 * ranges.loc[days] / (4 * np.log(2)))
axis.plot(from_range, ".", color="0.65", label="Implied by the day's range")
axis.plot(np.sqrt(252 * garch.variance.loc[days]), color="C1", label="GARCH")
axis.plot(np.sqrt(252 * fit.variance.loc[days]), color="C0", label="Realized EGARCH")
axis.set(ylabel="Annualised volatility (%)", title="The autumn of 2008")
axis.legend()
plt.show()

# %% [markdown]
# Volatility is persistent, with $\beta$ = {glue:text}`beta`. A surprise in the log range moves the
# log variance with weight $\gamma$ = {glue:text}`gamma`, on top of the return's own effect, while
# GARCH gives the squared return a weight of {glue:text}`alpha`. In the figure, GARCH stays high for
# weeks after the ranges have narrowed; the realized model follows them down.
#
# ## Does the measure help to describe returns?
#
# The log-likelihood of the returns compares models with and without a measure. We estimate each on
# 2002 to 2007 and score it on the next six years as well. To score out of sample, `filter` the
# whole series at the earlier estimates. As the paper advises, the realized model has $\varphi = 1$.

# %%
models = {
    "GARCH": (vk.GARCH(), None),
    "EGARCH": (vk.EGARCH(), None),
    "EGARCH (quadratic)": (vk.EGARCH(news="quadratic"), None),
    "Realized EGARCH": (vk.RealizedEGARCH(phi=1, initial="estimate"), ranges),
}


def scores(model, measures):
    estimates = model.fit(returns.loc[:"2007"], measures=measures).params
    whole = model.filter(estimates, returns, measures=measures)
    daily = -0.5 * (np.log(2 * np.pi * whole.variance) + whole.residuals**2)
    return {"In sample": daily.loc[:"2007"].sum(), "Out of sample": daily.loc["2008":].sum()}


scored = pd.DataFrame({name: scores(*pair) for name, pair in models.items()}).T
table(scored.iloc[1:] - scored.loc["GARCH"], digits=1, caption="Gain in log-likelihood over GARCH")

# %% [markdown]
# EGARCH gains by letting a fall raise the variance more than a rise. The range adds to that mostly
# in the later years, which hold the financial crisis: a better signal counts when volatility moves
# fast.
#
# ## News impact
#
# How does today's return move tomorrow's variance? In the Realized EGARCH the answer is $\tau(z)$.
# The earlier Realized GARCH of {cite:t}`hansen2012`,
#
# $$ \log h_t = \omega + \beta \log h_{t-1} + \gamma \log x_{t-1}, $$
#
# lets a return act only through the measure, so its answer is $\gamma\,\delta(z)$. The paper's
# Figure 7 finds that this restriction distorts the curve.

# %%
fits = {
    "Realized EGARCH": fit,
    "Realized GARCH": vk.RealizedGARCH(initial="estimate").fit(returns, measures=ranges),
    "EGARCH": vk.EGARCH().fit(returns),
    "EGARCH (quadratic)": vk.EGARCH(news="quadratic").fit(returns),
}
z = np.linspace(-3, 3, 121)
curves = pd.DataFrame({name: 100 * np.log(one.news_impact(z)) for name, one in fits.items()})
density = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()
curves -= density @ curves

# %% tags=["hide-input"]
figure, axis = plt.subplots()
curves.plot(ax=axis, style=["-", "-", "--", ":"])
axis.set(xlabel="Today's standardised return, $z$", ylabel="Change in log variance (%)")
plt.show()

# %% [markdown]
# The range is about as wide on a day that rises as on one that falls, so the Realized GARCH, which
# sees only the range, has an almost symmetric curve. It misses the leverage effect that the other
# three models agree on.
#
# ## Forecasts
#
# The model has an equation for the measure, so it can look further than a day. Its log variance is
# linear in $z$, $z^2 - 1$ and $u$, and the expected variance at any horizon is a product of one
# factor for each day in between. volkit evaluates that product exactly, for normal shocks or for
# shocks resampled from the residuals; `paths=` simulates instead.

# %%
forecasts = {
    "Normal": fit.forecast(66),
    "Resampled": fit.forecast(66, shocks="resample"),
    "Resampled, 10,000 paths": fit.forecast(66, shocks="resample", paths=10_000),
}
volatility = np.sqrt(252 * pd.DataFrame(forecasts)).loc[[1, 5, 22, 66]]
table(volatility, digits=1, caption="Annualised volatility (%), forecast at the end of 2013")

# %% [markdown]
# ## What it means
#
# The high and the low come free with any daily price file, and they improve on GARCH and EGARCH,
# above all out of sample. They do so in a model that keeps a leverage function of its own: with
# the range as its measure, the simpler Realized GARCH gives up the asymmetry.
