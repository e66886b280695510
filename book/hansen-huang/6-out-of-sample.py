# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # Which choices pay out of sample?
#
# A richer model always fits its own sample better. {cite:t}`hansen2016` therefore estimate on 2002
# to 2007 and score the returns of 2008 to 2013, averaging over their assets. They ask which measure
# to use, whether to use several, and whether to impose $\varphi = 1$ or $\mu = 0$.
#
# ## Data
#
# We have two of their eight measures, and so two panels. The squared range (DR) is there for 27 of
# the 28 assets. Five-minute realized variance (RV5m) is there for 19, from 2003; for SPY it is the
# index's. Every comparison is on the same assets and days.

# %%
from contextlib import suppress

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import Paper, glue, positive, table

vk.plots.use_style()
paper = Paper("hansen-huang")


def full_days(series):
    """2002 to 2013, without the days on which the exchange closed early."""
    series = series.loc["2002":"2013"]
    days = series.index
    short = (days.month == 11) & (days.day_of_week == 4) & days.day.isin(range(23, 30))
    short |= days.strftime("%m-%d").isin(["07-03", "12-24"]) & (days != "2002-07-03")
    return series[~short & (days != "2002-07-05") & (days != "2003-12-26")]


tickers = paper.table("3").index.drop(["DD", "SPY", "Average"])
prices = {t: vk.datasets.load(f"stocks/{t.lower()}") for t in tickers}
spy = vk.datasets.load("spy")
prices["SPY"] = spy.mul(spy["adj_close"] / spy["close"], axis=0)
five_minute = vk.datasets.load("dow_rv5").filter(tickers)
five_minute["SPY"] = vk.datasets.load("sp500_realized")["rv5"]

wide = {}
for ticker, bars in prices.items():
    bars = bars.loc["2001":"2013"]
    columns = {
        "close-to-close": vk.log_returns(bars["close"]),
        "open-to-close": 100 * np.log(bars["close"] / bars["open"]),
        "DR": vk.measures.squared_range(bars),
    }
    wide[ticker] = full_days(pd.concat(columns, axis=1, join="inner"))
narrow = {t: wide[t].assign(RV5m=five_minute[t]).dropna() for t in five_minute}


def split_fits(model, panel, names=None, kind="close-to-close"):
    """Each asset's fit to 2007, and at its estimates every day's log density of the return."""
    fits, daily = {}, {}
    for ticker, data in panel.items():
        measures = data[names] if names else None
        fit = model.fit(data[kind].loc[:"2007"], measures=measures)
        if fit.converged:
            fits[ticker] = fit
            with suppress(ValueError):  # raised if the variance runs away in the later years
                whole = model.filter(fit.params, data[kind], measures=measures)
                daily[ticker] = -0.5 * (np.log(2 * np.pi * whole.variance) + whole.residuals**2)
    return fits, pd.DataFrame(daily)


model = vk.RealizedEGARCH(initial="estimate")
free = {
    f"{kind}|{name}": split_fits(model, panel, name, kind)
    for kind in ("open-to-close", "close-to-close")
    for name, panel in {"DR": wide, "RV5m": narrow}.items()
}


# %% tags=["hide-input"]
def in_and_out(daily):
    return {"in": daily.loc[:"2007"].sum().mean(), "out": daily.loc["2008":].sum().mean()}


WIDE, NARROW = "27 of the 28 assets", "19 of the 28 assets, from 2003"
values, errors = {}, {}
for row, (fits, daily) in free.items():
    values[row] = {**pd.DataFrame([fit.params for fit in fits.values()]).mean()}
    values[row] |= in_and_out(daily) if row.endswith("DR") else {}
    # Each day's influence on all the estimates, so that the assets may move together.
    influences = pd.concat([fit.scores @ fit.covariance("hessian") for fit in fits.values()])
    errors[row] = np.sqrt((influences.groupby(level=0).sum() ** 2).sum()) / len(fits)
values, errors = (pd.DataFrame(x).T.add_prefix("average ") for x in (values, errors))
labels = {f"average {name}": name for name in ("beta", "gamma", "phi", "sigma2_u")}
labels |= {"in": "In sample", "out": "Out of sample"}
labels |= {"average in": "In sample", "average out": "Out of sample"}
LEVELS = "Log-likelihoods of 19 assets from 2003 do not compare with those of 28 from 2002."
paper.missing("2", LEVELS, rows="*RV5m", columns=["average in", "average out"])
paper.missing(
    "2",
    "We have no stock's kernel or ten-minute realized variance.",
    rows=["*RK", "*RV10m"],
    columns="average *",
)
data = f"{WIDE} for DR; {NARROW}, for RV5m"
paper.estimates("2", values, errors, data=data, title="averages over assets", labels=labels)
glue(merck=f"{free['close-to-close|DR'][0]['MRK'].params['phi']:.1f}")

# %% [markdown]
# The average $\varphi$ from close to close is lifted by Merck, whose estimate with the range is
# {glue:text}`merck` because of [one overnight crash](5-stocks.py). The RV5m rows lack the turbulent
# year 2002, which may be why their $\beta$ is lower.
#
# ## The candidates
#
# The paper's Table 4 appears to impose $\varphi = 1$ (see the {doc}`errata
# <../errata/hansen-huang>`), so our candidates do too.

# %%
unit = vk.RealizedEGARCH(phi=1, initial="estimate")
zero_mean = vk.RealizedEGARCH(phi=1, initial="estimate", mean="zero")
on_wide = {
    "EGARCH": split_fits(vk.EGARCH(), wide)[1],
    "DR": split_fits(unit, wide, "DR")[1],
    "DR, free φ": free["close-to-close|DR"][1],
}
on_narrow = {
    "EGARCH": split_fits(vk.EGARCH(), narrow)[1],
    **{name: split_fits(unit, narrow, name.split("+"))[1] for name in ("DR", "RV5m", "DR+RV5m")},
    "RV5m, free φ": free["close-to-close|RV5m"][1],
    "RV5m, μ = 0": split_fits(zero_mean, narrow, "RV5m")[1],
}

# %% tags=["hide-input"]
levels = pd.DataFrame({name: in_and_out(on_wide[name]) for name in ("EGARCH", "DR")}).T
paper.estimates("4", levels, data=WIDE, title="mean log-likelihood of the returns", labels=labels)
paper.missing("4", f"{LEVELS} Their gains follow.", rows=["RV5m", "DR+RV5m"], columns=["in", "out"])
paper.missing(
    "4",
    "The other rows, and the best of each column, need measures that we lack for the stocks.",
    columns=paper.table("4").columns,
)
runs = [(name, daily, wide) for name, daily in on_wide.items()]
runs += [(name, daily, narrow) for name, daily in on_narrow.items()]
lost = [f"{t} ({name})" for name, daily, panel in runs for t in panel if t not in daily]
glue(lost=" and ".join(lost) or "none")

# %% [markdown]
# What matters is the difference between two candidates. Its standard error comes from monthly sums
# of the mean over assets, and so allows for their common shocks. The paper's column is computed
# from its Tables 2 and 4. An asset drops out of a mean if its fit does not converge or its variance
# runs away after 2007. That happens to {glue:text}`lost`, so it works against $\varphi = 1$.

# %% tags=["hide-input"]
printed = paper.table("4")[["in", "out"]]
for name in ("DR", "RV5m"):
    row = paper.table("2").loc[f"close-to-close|{name}"]
    printed.loc[f"{name}, free φ"] = row[["average in", "average out"]].to_numpy()
printed.loc["RV5m, μ = 0"] = np.nan
STEPS = {
    "DR over EGARCH": (on_wide, "DR", "EGARCH"),
    "RV5m over EGARCH": (on_narrow, "RV5m", "EGARCH"),
    "RV5m over DR": (on_narrow, "RV5m", "DR"),
    "Adding DR to RV5m": (on_narrow, "DR+RV5m", "RV5m"),
    "φ = 1, with DR": (on_wide, "DR", "DR, free φ"),
    "φ = 1, with RV5m": (on_narrow, "RV5m", "RV5m, free φ"),
    "μ = 0, with RV5m": (on_narrow, "RV5m, μ = 0", "RV5m"),
}
rows, by_day = {}, {}
for step, (panel, new, old) in STEPS.items():
    daily = (panel[new] - panel[old]).dropna(axis=1, how="all")
    by_day[step] = daily.sum(axis=1) / daily.shape[1]
    months, rows[step] = by_day[step].resample("MS").sum(), {}
    for part, sums in {"in": months.loc[:"2007"], "out": months.loc["2008":]}.items():
        rows[step][labels[part], "Paper"] = printed.loc[new, part] - printed.loc[old, part]
        rows[step][labels[part], "Ours"] = sums.sum()
        rows[step][labels[part], "Standard error"] = sums.std() * np.sqrt(len(sums))
    rows[step]["Out of sample", "Median asset"] = daily.loc["2008":].sum().median()
gains = pd.DataFrame(rows).T
table(gains, digits=1, caption="Mean gain in the log-likelihood of the returns")


# %% tags=["hide-input"]
def is_gain(steps, part="Out of sample"):
    rows = gains.loc[steps, part]
    return positive(rows["Ours"], rows["Standard error"], published=rows["Paper"])


def t_ratios(steps, part="Out of sample"):
    rows = gains.loc[steps, part]
    return " and ".join(f"{t:.1f}" for t in rows["Ours"] / rows["Standard error"])


measures, second, restrictions = list(STEPS)[:3], list(STEPS)[3:4], list(STEPS)[4:6]
paper.finding(
    "every-measure",
    is_gain(measures),
    ours=f"Out of sample the range and realized variance gain over EGARCH with t-ratios of "
    f"{t_ratios(measures[:2])}. The second's lead over the first has {t_ratios(measures[2:])}.",
    data=f"two of the eight measures; {data}",
)
paper.not_testable(
    "sampling-frequency", missing="realized variances at 15 seconds, and at 2 and 20 minutes"
)
paper.finding(
    "several-measures",
    is_gain(second, "In sample"),
    is_gain(second),
    ours=f"The gain from adding the range has a t-ratio of {t_ratios(second, 'In sample')} in "
    f"sample and {t_ratios(second)} out of it.",
    data=NARROW,
)
paper.finding(
    "phi-one",
    is_gain(restrictions),
    ours="Out of sample the restriction gains {:.1f} points with the range and {:.1f} with "
    "realized variance".format(*gains.loc[restrictions, ("Out of sample", "Ours")])
    + f", with t-ratios of {t_ratios(restrictions)}.",
    data=data,
)

# %% [markdown]
# Our mean gains out of sample exceed the median asset's where realized variance or a free $\varphi$
# is involved: a few fits on the calm years to 2007 do very badly afterwards.
#
# ## When the gains come
#
# Summing the daily differences shows when each choice paid.

# %% tags=["hide-input"]
figure, axes = plt.subplots(1, 2)
for axis, steps in zip(axes, (measures[:2], [*restrictions, *second]), strict=True):
    for step in steps:
        axis.plot(by_day[step].loc["2008":].cumsum(), label=step)
    axis.legend(loc="lower right", bbox_to_anchor=(1, 0.3))
axes[0].set(title="A measure", ylabel="Cumulative gain, mean over assets")
axes[1].set(title="A restriction, or a second measure")
plt.show()

# %% [markdown]
# ## What it means
#
# The large step is from no measure to one, and the next from the range to an intraday measure. A
# second measure is worth a point or two at most, in the paper too, which is too little for six
# years of these assets to resolve. Setting $\mu = 0$ matters as little.
#
# Imposing $\varphi = 1$ matters more, and much of its gain comes in the crisis. Estimated on calm
# years, an error in $\varphi$ is harmless until it is multiplied by a large log variance. The
# restriction also guards against the failures above, so use `vk.RealizedEGARCH(phi=1)` for
# forecasting.
