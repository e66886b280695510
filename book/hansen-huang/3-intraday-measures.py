# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # SPY with intraday measures
#
# How much does a measure from intraday prices add to a model of daily returns, and which measure
# adds most? {cite:t}`hansen2016` begin with SPY, the fund that tracks the S&P 500. This chapter
# fits the model of {doc}`1-daily-range` to it, over their years 2002 to 2013.
#
# ## Data
#
# | Paper | Here |
# |---|---|
# | RK, a realized kernel from SPY's trades | Risk Lab's noise-robust variance from SPY's trades |
# | DR, the squared range | the same, from SPY's daily high and low |
# | RV5m and RV10m, realized variances | the S&P 500 index's, from the Oxford-Man library |
#
# Like the paper we drop short trading days, on which a measure covers too few hours. That leaves
# {glue:text}`days` days to its 3,005, so our log-likelihoods lie a little above the printed ones.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import Paper, between, glue, near, positive, table

vk.plots.use_style()
paper = Paper("hansen-huang")


def full_days(series):
    """2002 to 2013, without the days on which the exchange closed early."""
    series = series.loc["2002":"2013"]
    days = series.index
    short = (days.month == 11) & (days.day_of_week == 4) & days.day.isin(range(23, 30))
    short |= days.strftime("%m-%d").isin(["07-03", "12-24"]) & (days != "2002-07-03")
    return series[~short & (days != "2002-07-05") & (days != "2003-12-26")]


spy = vk.datasets.load("spy")
returns = full_days(vk.log_returns(spy["adj_close"]))
open_to_close = full_days(100 * np.log(spy["close"] / spy["open"]))
measures = pd.DataFrame(index=returns.index)
measures["RK"] = vk.datasets.load("spy_qmle")["qmle"]
measures["DR"] = vk.measures.squared_range(spy)
library = vk.datasets.load("sp500_realized").reindex(returns.index)
for minutes in (5, 10):  # the library lacks six days, on which Risk Lab's variance stands in
    measures[f"RV{minutes}m"] = library[f"rv{minutes}"].fillna(measures["RK"])

model = vk.RealizedEGARCH(initial="estimate")
fit = model.fit(returns, measures=measures["RK"])
daytime = model.fit(open_to_close, measures=measures["RK"])

# %% tags=["hide-input"]
DATA, SYMBOLS = "Risk Lab's variance for SPY's realized kernel", {"sigma2_u": "σᵤ²"}
for number, kind, one in (("3", "close to close", fit), ("B.1", "open to close", daytime)):
    values, errors = (x.to_frame("SPY").T for x in (one.params, one.std_errors))
    paper.estimates(number, values, errors, data=DATA, title=f"SPY, {kind}", labels=SYMBOLS)

gamma, error = fit.params["gamma"], fit.std_errors["gamma"]
alpha = vk.GARCH().fit(returns).params["alpha"]
paper.finding(
    "weight",
    near(gamma, error, paper.table("3").loc["SPY", "gamma"]),
    between(gamma, error, 2 * alpha, np.inf),
    ours=f"γ is {gamma / alpha:.1f} times GARCH's α of {alpha:.3f}.",
    data=DATA,
)
glue(days=len(returns), share=f"{np.exp(fit.params['xi'] - daytime.params['xi']):.0%}")

# %% [markdown]
# The two rows differ mostly in $\xi$. The measure covers the trading hours alone, so it understates
# the variance from close to close: the two intercepts put those hours' share at {glue:text}`share`.
#
# ## Against models with no measure
#
# The paper's headline model has two measures, the kernel and the range, with $\varphi = 1$. Passing
# a DataFrame gives each column a measurement equation, and their errors a full covariance. Table 1
# scores it by the log-likelihood of the returns: on the whole sample, and then on the years that
# follow an estimate from its first half or two thirds.


# %%
def split_fit(model, returns, measures, last_year):
    """The fit up to `last_year`, and at its estimates every day's log density of the return."""
    fit = model.fit(returns.loc[:last_year], measures=measures)
    whole = model.filter(fit.params, returns, measures=measures)
    return fit, -0.5 * (np.log(2 * np.pi * whole.variance) + whole.residuals**2)


def total(daily):
    """A sum over days and its standard error, with months taken as independent."""
    months = daily.resample("MS").sum()
    return months.sum(), months.std() * np.sqrt(len(months))


unit = vk.RealizedEGARCH(phi=1, initial="estimate")
models = {
    "GARCH": (vk.GARCH(), returns, None),
    "EGARCH": (vk.EGARCH(), returns, None),
    "EGARCH (quadratic)": (vk.EGARCH(news="quadratic"), returns, None),
    "Realized EGARCH": (unit, returns, measures[["RK", "DR"]]),
}
daily = {
    year: pd.DataFrame({name: split_fit(*one, year)[1] for name, one in models.items()})
    for year in ("2013", "2007", "2009")
}

# %% tags=["hide-input"]
periods = {"2002-2013": daily["2013"]}
for year, following in (("2007", "2008"), ("2009", "2010")):
    periods[f"in 2002-{year}"] = daily[year].loc[:year]
    periods[f"out {following}-2013"] = daily[year].loc[following:]
sums = pd.DataFrame({name: days.sum() for name, days in periods.items()})
paper.estimates("1", sums, data=DATA, title="log-likelihood of the returns")

tested = [days for name, days in periods.items() if not name.startswith("in")]
leads = [total(days.iloc[:, :3].rsub(days["Realized EGARCH"], axis=0)) for days in tested]
gains, errors = (pd.DataFrame(part) for part in zip(*leads, strict=True))
quoted = [f"{g:.0f} ({e:.0f})" for g, e in zip(gains["EGARCH"], errors["EGARCH"], strict=True)]
paper.finding(
    "beats-egarch",
    positive(gains, errors),
    ours="The gain over EGARCH, with its standard error, is {} points on the whole sample, {} from "
    "2008 and {} from 2010.".format(*quoted),
    data=DATA,
)

# %% [markdown]
# ## One measure at a time
#
# Table 2 estimates the model on 2002 to 2007 with each measure, and scores the returns in and out
# of that sample. For those years and open-to-close returns we also have SPY's realized kernel
# itself, from {cite:t}`hansen2012`.

# %%
single = {
    f"{kind}|{name}": split_fit(model, series, measures[name], "2007")
    for kind, series in {"open-to-close": open_to_close, "close-to-close": returns}.items()
    for name in measures
}
kernel = vk.datasets.load("spy_kernel").loc[:"2007"]
own = model.fit(kernel["open_to_close"], measures=kernel["rk"])

# %% tags=["hide-input"]
values = {
    row: {**one.params, "in": days.loc[:"2007"].sum(), "out": days.loc["2008":].sum()}
    for row, (one, days) in single.items()
}
errors = {row: one.std_errors for row, (one, _) in single.items()}
values["open-to-close|RK"] |= dict(own.params)
errors["open-to-close|RK"] = own.std_errors
values, errors = (pd.DataFrame(x).T.add_prefix("SPY ") for x in (values, errors))
labels = {f"SPY {name}": SYMBOLS.get(name, name) for name in ("beta", "gamma", "phi", "sigma2_u")}
labels |= {"SPY in": "In sample", "SPY out": "Out of sample"}
paper.estimates(
    "2",
    values,
    errors,
    data="the index's realized variances for SPY's, and Risk Lab's variance for the kernel, except "
    "in the first row's estimates",
    title="SPY",
    labels=labels,
)
paper.missing(
    "2",
    "We have no realized variance at 15 seconds, or at 2, 15 or 20 minutes.",
    rows=["*RV15s", "*RV2m", "*RV15m", "*RV20m"],
)

figure, axis = plt.subplots(figsize=(6, 3))
for label, frame in {"Paper": paper.table("2"), "Ours": values}.items():
    rows = frame.filter(like="close-to-close|", axis=0).sort_values("SPY sigma2_u")
    axis.plot(rows["SPY sigma2_u"], rows["SPY gamma"], "o-", label=label)
for row, point in rows.iterrows():
    place = point["SPY sigma2_u"], point["SPY gamma"]
    axis.annotate(
        row.split("|")[1], place, (-16, -13), textcoords="offset points", size=8, color="C1"
    )
axis.set(xlabel=r"The measure's noise, $\sigma_u^2$", ylabel=r"Its weight, $\gamma$", xmargin=0.1)
axis.margins(y=0.12)
axis.legend()
plt.show()

# %% [markdown]
# The noisier a measure, the less weight the model gives it. In sample the four describe
# close-to-close returns about equally well. Out of sample, through the financial crisis, the range
# trails. Most marked cells belong to the index's realized variances, which are noisier than SPY's.
# The range from open to close is the one row whose gap we cannot explain: the paper has $\varphi$
# below one there and a far lower likelihood, and we find no second maximum.
#
# ## Several measures
#
# Here are the estimates of the two-measure model, which the paper prints in its introduction.

# %% tags=["hide-input"]
both = unit.fit(returns, measures=measures[["RK", "DR"]])
PRINTED = {
    "beta": (r"$\beta$", 0.967),
    "tau1": (r"$\tau_1$", -0.147),
    "gamma_RK": (r"$\gamma$ of the kernel", 0.278),
    "gamma_DR": (r"$\gamma$ of the range", 0.070),
    "sigma2_u_RK": ("Variance of the kernel's $u$", 0.130),
    "sigma2_u_DR": ("Variance of the range's $u$", 0.418),
    "cov_u_RK_DR": ("Their covariance", 0.139),
}
rows = {s: (value, both.params[n], both.std_errors[n]) for n, (s, value) in PRINTED.items()}
table(pd.DataFrame(rows, ["Paper", "Ours", "Our standard error"]).T)

# %% tags=["hide-input"]
gamma, error = both.params["gamma_DR"], both.std_errors["gamma_DR"]
paper.finding(
    "range-informs",
    positive(gamma, error, published=PRINTED["gamma_DR"][1]),
    ours=f"Beside Risk Lab's variance, the range's γ has a t-ratio of {gamma / error:.1f}.",
    data=DATA,
)

# %% [markdown]
# The covariance is close to the kernel's own variance, as if the range were the kernel plus noise.
# A significant $\gamma$ helps to predict the measures, though, and need not help the returns. So we
# add a second, third and fourth measure to the kernel, and score the returns.

# %%
sets = ["RK", "RK+DR", "RK+RV5m", "RK+DR+RV5m", "RK+DR+RV5m+RV10m"]
several = {name: split_fit(unit, returns, measures[name.split("+")], "2007")[1] for name in sets}
steps = pd.DataFrame(several).sub(several["RK"], axis=0).drop(columns="RK")

# %% tags=["hide-input"]
parts = {"In sample": steps.loc[:"2007"], "Out of sample": steps.loc["2008":]}
columns = {
    (part, name): values
    for part, days in parts.items()
    for name, values in zip(["Gain", "Standard error"], total(days), strict=True)
}
table(pd.DataFrame(columns), digits=1, caption="Log-likelihood of the returns, less that with RK")

# %% [markdown]
# ## What it means
#
# The first good measure brings tens of points of log-likelihood. Further ones move it by a few,
# which one asset cannot tell from chance; {doc}`6-out-of-sample` tries with 19.
