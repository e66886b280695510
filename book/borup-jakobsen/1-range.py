# %% [markdown]
# # Long memory from a short model
#
# Volatility remembers for months, but a Realized EGARCH forgets at one geometric rate, and can only
# cope by pushing that rate towards one. {cite:t}`borup2019` split the variance into a short-term
# part and a slow component that is fed by the realized measure's own past.
#
# This chapter sets out their models and tries them on the bundled S&P 500 prices, with the squared
# daily range as the measure. The paper has no results on the range, so nothing here is a verdict on
# it. Those come in the next chapters, which use intraday measures.
#
# ## The models
#
# With $x_t$ the realized measure and $\sigma_t^2 = h_t g_t$,
#
# $$
# \begin{aligned}
# r_t &= \mu + \sigma_t z_t, \\
# \log h_t &= \beta \log h_{t-1} + \tau_1 z_{t-1} + \tau_2 (z_{t-1}^2 - 1) + \alpha u_{t-1}, \\
# \log x_t &= \xi + \phi \log \sigma_t^2 + \delta_1 z_t + \delta_2 (z_t^2 - 1) + u_t.
# \end{aligned}
# $$
#
# In the plain Realized EGARCH (REGARCH), $\log g_t$ is a constant $\omega$. The MIDAS version adds
# a weighted average of $K$ blocks of $N$ days, 52 weeks or 12 months, with slope $\lambda$:
#
# $$
# \log g_t = \omega + \lambda \sum_{k=1}^K \Gamma_k \frac1N \sum_{i=1}^N \log x_{t-1-N(k-1)-i},
# \qquad \Gamma_k \propto (k/K)^{\gamma_1 - 1} (1 - k/K)^{\gamma_2 - 1}.
# $$
#
# Unless we call it free, $\gamma_1$ is one. The HAR version uses two averages, over 5 and 22 days,
# with slopes $\gamma_1$ and $\gamma_2$. The rivals are a spline in time, and FloEGARCH, whose log
# variance is fractionally integrated of order $d$. In volkit $\alpha$ is `gamma`, $\omega$ is `m`,
# $\lambda$ is `theta`, and the weights' parameters are `w1` and `w2`.

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import glue, table
from volkit.evaluation import diebold_mariano, scaled_proxy
from volkit.inference import persistence

vk.plots.use_style()

# %%
prices = vk.datasets.load("sp500")
returns = 100 * prices["close"].pct_change().loc["2002":"2013"].drop("2007-02-27")
measure = vk.measures.squared_range(prices, unbiased=True).loc[returns.index]

# %% [markdown]
# ## The memory in the data
#
# The range is a noisy measure, and noise hides persistence. Using its own earlier values as
# instruments {cite:p}`hansen2014` recovers the autocorrelations of the variance beneath.

# %%
ordinary = persistence.autocorrelations(np.log(measure), 250, instruments=None)
instrumented = persistence.autocorrelations(np.log(measure), 250)

# %% tags=["hide-input"]
figure, axes = plt.subplots(1, 2)
axes[0].plot(np.sqrt(252 * measure), linewidth=0.5)
axes[0].set(title="Volatility from the range (% a year)")
axes[1].plot(ordinary, label="ordinary")
axes[1].plot(instrumented, "--", label="instrumented")
axes[1].set(title="Autocorrelation of the log range", xlabel="Lag (days)", ylim=(0, 1))
axes[1].legend()
glue(ordinary=f"{ordinary[1]:.2f}", instrumented=f"{instrumented[1]:.2f}")
glue(late=f"{instrumented[100]:.2f}")
plt.show()

# %% [markdown]
# The first autocorrelation is {glue:text}`ordinary` as measured and {glue:text}`instrumented` with
# instruments. After 100 days it is still {glue:text}`late`.
#
# ## Fit
#
# As in the paper, the short-term part starts at its mean.


# %%
def regarch(long_term=None):
    return vk.RealizedEGARCH(long_term=long_term, initial="unconditional")


models = {
    "REGARCH": regarch(),
    "MIDAS, weekly": regarch(vk.RealizedMIDAS(52, 5)),
    "MIDAS, monthly": regarch(vk.RealizedMIDAS(12, 22)),
    "HAR": regarch(vk.RealizedHAR()),
    "Spline": regarch(vk.Spline(6)),
    "FloEGARCH": vk.FloEGARCH(),
}
fits = {name: model.fit(returns, measures=measure) for name, model in models.items()}

# %% tags=["hide-input"]
rows = {
    name: {
        "Likelihood gain": fit.loglik - fits["REGARCH"].loglik,
        "Parameters": fit.nparams,
        "β": fit.params["beta"],
        "α": fit.params["gamma"],
        "Slope": fit.params.filter(like="theta").sum(min_count=1),
    }
    for name, fit in fits.items()
}
table(pd.DataFrame(rows).T, digits={"Likelihood gain": 1, "Parameters": 0})

# %% [markdown]
# A slow component raises the likelihood, and takes persistence away from $\beta$. On the left below
# is the component. On the right is the test that matters most: whether a model, when simulated
# (dashed), has the autocorrelations of its own fitted variance (solid). On the range, MIDAS narrows
# the gap but does not close it.

# %% tags=["hide-input"]
figure, (left, right) = plt.subplots(1, 2)
volatility = np.sqrt(252 * fits["MIDAS, weekly"].paths[["variance", "long_term"]])
left.plot(volatility["variance"], color="C5", linewidth=0.5, label="total")
left.plot(volatility["long_term"], color="C0", label="long-term")
left.set(title="Volatility in weekly MIDAS (% a year)")
left.legend()
for name, colour in {"REGARCH": "C1", "MIDAS, weekly": "C0"}.items():
    sample = persistence.autocorrelations(np.log(fits[name].variance), 250, instruments=None)
    right.plot(sample, color=colour, label=name)
    right.plot(fits[name].autocorrelations(250, days=3750, paths=300), "--", color=colour)
right.set(title="Autocorrelation of the log variance", xlabel="Lag (days)")
right.legend()
plt.show()

# %% [markdown]
# ## Forecasts
#
# Each model is estimated on a rolling 2,500 days, once a month, and forecasts the last two years.
# The table divides the plain model's QLIKE loss by the extension's, so above one is better.

# %%
options = {"window": 2500, "horizons": [1, 5, 22], "refit": 22}
results = {
    name: vk.backtest(models[name], returns, measures=measure, **options)
    for name in ("REGARCH", "MIDAS, weekly", "HAR")
}
proxy = scaled_proxy(measure, returns.iloc[2500:])


def against_plain(name, horizon):
    own, plain = (results[key].losses(proxy, horizon=horizon) for key in (name, "REGARCH"))
    test = diebold_mariano(own, plain, alternative="less")
    return {"Loss ratio": plain.mean() / own.mean(), "p-value": test.pvalue}


# %% tags=["hide-input"]
ahead = {1: "1 day", 5: "5 days", 22: "22 days"}
scores = {
    (name, text): against_plain(name, h) for name in list(results)[1:] for h, text in ahead.items()
}
table(pd.DataFrame(scores), digits={"Loss ratio": 2})

# %% [markdown]
# ## What it means
#
# The paper's idea does not need intraday data. With nothing but highs and lows, a slow component
# fits better and forecasts better, most of all a month ahead. The ratios are modest because the
# range's own noise is in both losses.
