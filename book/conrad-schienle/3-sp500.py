# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # What moves the S&P 500's long-term volatility?
#
# {cite:t}`conrad2015` try three daily covariates: the squared VIX over 365, realized variance, and
# the ADS index of business conditions, each as a 22-day rolling mean. Their Table 4 fits a
# GARCH-MIDAS with a year of lags to each,
#
# $$ \log \tau_t = m + \theta \sum_{k=1}^{252} w_k\, x_{t-k}, $$
#
# and applies [the test](1-the-test.py) with one lag.
#
# ## Data and fits
#
# The stated sample is January 2000 to October 2014. Our realized variance, the Oxford-Man
# five-minute series, begins with it, so its lags use up the first year; all fits and tests run on
# the days that remain. Our ADS index is a later vintage than the paper's. As in the paper's model,
# the returns have mean zero.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import volkit as vk
from volkit.claims import Paper, between, glue, positive, table

vk.plots.use_style()
paper = Paper("conrad-schienle")
history = vk.log_returns(vk.datasets.load("sp500")["close"])[:"2014-10"]
ads = vk.datasets.load("ads")
daily = {
    "VIX": vk.datasets.load("vix_long")["close"] ** 2 / 365,
    "RV": vk.datasets.load("sp500_realized")["rv5"],
    "ADS": ads["ads"],
}
# On the few trading days that a series lacks, its last value stands.
covariates = pd.DataFrame(daily).reindex(history.index).ffill().rolling(22).mean()
returns = history[covariates.dropna().index[252] :]

model = vk.GARCH(mean="zero", long_term=vk.MIDAS(lags=252))
highest = {name: model.fit(returns, covariates=x) for name, x in covariates.items()}
slow = {"m": -0.2, "theta": 0.3, "w2": 2}  # a start near the paper's maximum: see below
fits = highest | {
    n: model.fit(returns, covariates=covariates[n], start=slow) for n in ("VIX", "RV")
}

as_printed = {"mean": "zero", "reference": "chi-squared"}
tests = {name: vk.long_term_test(returns, x, **as_printed) for name, x in covariates.items()}
bootstrapped = {name: vk.long_term_test(returns, x, mean="zero") for name, x in covariates.items()}

# %% tags=["hide-input"]
METHODS = {"LM": "lm", "regression": "regression", "modified LT": "modified-lundbergh-terasvirta"}
DATA = "five-minute realized variance and a later vintage of ADS, from February 2001"
labels = {"VR": "Variance ratio (%)", "RV": "Realized variance"}
for name, shown in {"alpha": "α", "beta": "β", "theta": "θ", "w2": "w₂"}.items():
    labels |= {name: f"{shown}|estimate", f"{name}_se": f"{shown}|standard error"}
for name, shown in zip(METHODS, ["LM", "Regression form", "Modified LT"], strict=True):
    labels |= {name: f"{shown}|statistic", f"{name}_p": f"{shown}|p-value"}

ours = {}
for name, fit in fits.items():
    ours[name] = {**fit.params, **fit.std_errors.add_suffix("_se"), "VR": fit.variance_ratio}
    for row, method in METHODS.items():
        details = tests[name].details
        ours[name] |= {row: details["statistics"][method], f"{row}_p": details["pvalues"][method]}
ours = pd.DataFrame(ours)
paper.estimates("4", ours, data=DATA, title="estimates and tests", labels=labels)

theta = ours.loc["theta"]
paper.finding(
    "counter-cyclical",
    positive(theta * np.sign(paper.table("4").loc["theta"]), ours.loc["theta_se"]),
    ours="The slopes' t-ratios are {:.1f} for the VIX, {:.1f} for realized variance and {:.1f} for "
    "business conditions.".format(*(theta / ours.loc["theta_se"])),
    data=DATA,
)
glue(**{f"p_{name.lower()}": f"{test.pvalue:.2f}" for name, test in bootstrapped.items()})
glue(**{f"higher_{n.lower()}": f"{highest[n].loglik - fits[n].loglik:.1f}" for n in ("VIX", "RV")})

# %% [markdown]
# For the VIX and realized variance the likelihood has two maxima, and the table shows the one with
# slowly decaying weights, which is the paper's. volkit's default search finds the other, where
# nearly all weight is on the last few days. It is higher by {glue:text}`higher_vix` and
# {glue:text}`higher_rv` points, but its $\tau$ is no longer a slow component. The paper's footnote
# 15 reports the same pull with the daily series.

# %% tags=["hide-input"]
figure, (left, right) = plt.subplots(1, 2, figsize=(7.5, 3.2))
annual = {name: np.sqrt(252 * fit.paths[["variance", "long_term"]]) for name, fit in fits.items()}
left.plot(annual["ADS"]["variance"], color="C6", lw=0.6, label="Conditional")
left.plot(annual["ADS"]["long_term"], color="C2", label="Long-term")
left.set(title="Volatility with the ADS index", ylabel="Annualised volatility (%)")
for name, paths in annual.items():
    right.plot(paths["long_term"], label=name)
right.set(title="Long-term volatility by covariate")
recession = ads["recession"][returns.index] == 1
for axis in (left, right):
    shade = {"color": "C6", "alpha": 0.12, "lw": 0, "transform": axis.get_xaxis_transform()}
    axis.fill_between(returns.index, 0, 1, where=recession, **shade)
    axis.legend(loc="upper left")
plt.show()

# %% [markdown]
# The shaded spans are NBER recessions. Business conditions explain the volatility of 2008, and not
# that of the European debt crisis in 2011.
#
# ## How firm are the rejections?
#
# These covariates are smooth, so [the $\chi^2$ p-values may be too small](2-power.py). volkit's
# default, the bootstrap, gives the LM test {glue:text}`p_vix` for the VIX, {glue:text}`p_rv` for
# realized variance and {glue:text}`p_ads` for ADS.
#
# The text also leaves two things open. It does not say whether the year 2000 was scored or went to
# the lags. And it defines realized variance from squared daily returns, while treating it as a
# series of its own. Five-minute realized variance has its first 22-day mean in February 2000, so
# its test cannot start before that.

# %% tags=["hide-input"]
readings = covariates.rename(columns={"RV": "RV, five-minute"})
readings.insert(2, "RV, daily returns", vk.realized_variance(history, 22))
starts = {"January 2000": "2000", "June 2000": "2000-06", "January 2001": "2001"}
starts["February 2001, as above"] = returns.index[0]
statistics = pd.DataFrame(
    {
        name: {
            label: vk.long_term_test(history[start:], x.dropna(), **as_printed).statistic
            for label, start in starts.items()
        }
        for name, x in readings.items()
    }
)
table(statistics, digits=2, caption="The LM statistic by the sample's start; above 3.84 rejects")

# %% tags=["hide-input"]
critical, modified = stats.chi2.isf(0.05, 1), ours.loc["modified LT"]
all_reject = (statistics > critical).all(axis=None)
paper.finding(
    "sp500",
    between([*ours.loc["LM"], modified["ADS"]], 0, critical, np.inf),
    between(modified[["VIX", "RV"]], 0, 0, critical),
    ours="From 2001 and with five-minute realized variance, all six decisions are the paper's. "
    f"From January 2000 the LM statistic for ADS is {statistics.loc['January 2000', 'ADS']:.2f}, "
    "and with realized variance from daily returns it is at most "
    f"{statistics['RV, daily returns'].max():.2f}.",
    data=DATA,
    turns_on=""
    if all_reject
    else "the first day of the sample and the meaning of realized variance",
)

# %% [markdown]
# ## What it means
#
# The VIX holds information about the level of volatility that GARCH misses, from any start. So does
# realized variance, if it comes from intraday returns: built from daily ones, it tells GARCH
# nothing new. The case for business conditions is the most fragile, since five months at the start
# of the sample decide it.
