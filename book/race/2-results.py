# %% [markdown]
# # After publication: the results
#
# Do the papers' models keep their lead on later days? Thirteen models and their average forecast
# {glue:text}`assets` assets on every day since 2014, under [a design](0-design.md) that was fixed
# beforehand. That makes {glue:text}`forecasts` forecasts from each. The indices' results to 2021
# had been seen before; the stocks' and all later ones had not.
#
# Three things come out. Up to a week ahead, the models built on a realized measure win, in every
# period. A month or more ahead the winner depends on whether a crash is coming. For risk, the tail
# has to be right first, and then the better variance model wins too.
#
# The page reads kept results, and [the next](3-how-it-was-run.py) has the code that made them.
#
# ## Variance

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display

import volkit as vk
from volkit.claims import glue, table
from volkit.claims.keeping import FOLDER

vk.plots.use_style()
kept = pd.read_csv(FOLDER / "race/3-losses.csv", skiprows=1)
kept.index = pd.MultiIndex.from_arrays([kept["design"].str.split("|").str[0], kept["row"]])
kept.index.names = ["asset", "block"]
names = [column.split("|")[0] for column in kept if "|qlike|1|" in column]
closing_prices = names[:6]
PERIODS = {
    "All days": (2014, 2026),
    "2014-2019": (2014, 2019),
    "2020-2021": (2020, 2021),
    "2022 onwards": (2022, 2026),
}
HORIZONS, SHOCKS = (1, 5, 22, 66), {"model": "Own errors", "residuals": "Resampled"}
RISKS = [(h, level) for h in (1, 10) for level in (0.01, 0.05)]


def scores(score, horizon, shocks="", level="", period="All days", models=names):
    """A row for each asset and two-month block, and a column for each model."""
    found = kept[[f"{name}|{score}|{horizon}|{shocks}|{level}" for name in models]]
    first, last = PERIODS[period]
    years = found.index.get_level_values("block") // 100
    return found[(first <= years) & (years <= last)].set_axis(models, axis=1).dropna()


def pooled(frame):
    """One series for all assets. Its mean is that of the rows, and common shocks stay in it."""
    return frame.groupby("block").sum() / frame.groupby("block").size().mean()


def in_set(frame):
    series = pooled(frame).set_axis(range(frame.shape[1]), axis=1)
    found = vk.evaluation.model_confidence_set(series, replications=2000, block=3)
    return found["included"].set_axis(frame.columns)


def marked(values, marks, form="{:z.2f}", sign="*"):
    return values.map(form.format) + np.where(marks, sign, "")


def days(h):
    return f"{h} day{'s' * (h > 1)}"


def relative(losses):
    return losses.mean() / losses["GARCH"].mean()


def variance_table(horizons):
    cells = {}
    for h in horizons:
        for period in PERIODS:
            losses = scores("qlike", h, period=period)
            cells[days(h), period] = marked(relative(losses), in_set(losses))
    return table(pd.DataFrame(cells), caption="QLIKE over GARCH's; * is in the 90% confidence set")


ratios = pd.DataFrame({h: relative(scores("qlike", h)) for h in HORIZONS})
counts = {h: scores("forecasts", h, models=["GARCH"])["GARCH"] for h in (1, 10)}
failed = scores("failed", 1).sum().drop("Average")
glue(
    assets=len(kept.index.unique("asset")),
    forecasts=int(counts[1].sum()),
    periods=int(counts[10].sum()),
    failed=int(failed.sum()),
    failed_most=failed.idxmax(),
)
variance_table((1, 5))

# %% [markdown]
# Realized EGARCH, its MIDAS form and HAR are far ahead of the rest, and close to each other. The
# measure has to enter daily: the two models that see it only through a long-term component gain
# little or nothing. From closing prices alone, the slow decay of FIGARCH and component GARCH saves
# a few percent. SV(3) in closed form comes last.
#
# A confidence set drops a model that is *reliably* worse than another. So it can drop one that is
# always a hair behind its twin, and keep an erratic one whose mean loss is far higher.

# %% tags=["hide-input"]
variance_table((22, 66))

# %% [markdown]
# Over all days no single model is far below GARCH at these horizons, but that hides two opposite
# results. Since 2022 HAR, REGARCH-MIDAS and EGARCH-MIDAS-J are far ahead, as the case for long
# memory says. In 2020-2021 they are behind, and that period's losses are large enough to cancel
# most of the gain at 22 days and all of it at 66. Taking the two horizons together, the average
# does best. The figure shows how much the assets differ.

# %% tags=["hide-input"]
figure, axes = plt.subplots(1, 4, sharex=True, sharey=True, figsize=(7.5, 4.6))
for axis, h in zip(axes, HORIZONS, strict=True):
    means = scores("qlike", h).groupby("asset").mean()
    each = means[names[:0:-1]].div(means["GARCH"], axis=0)
    stock, rows = each.index.str.isupper() & (each.index != "SPY"), np.arange(each.shape[1])
    for label, group, shift in ("Stocks", stock, 0.14), ("Indices and SPY", ~stock, -0.14):
        x = each[group].to_numpy()
        axis.plot(x.ravel(), np.tile(rows + shift, len(x)), "o", ms=2.5, alpha=0.6, label=label)
    axis.axvline(1, color="0.3", linewidth=0.8)
    axis.set(title=days(h), xscale="log", xmargin=0.05)
    axis.set_xticks([0.5, 1, 2], ["0.5", "1", "2"])
    axis.set_yticks(rows, each.columns)
    axis.minorticks_off()
figure.supxlabel("QLIKE over GARCH's, all days: a dot is an asset", size="medium")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
plt.show()

# %% [markdown]
# ## Do the papers' models keep their lead?
#
# The rival is GARCH, except that REGARCH-MIDAS has to beat the Realized EGARCH that it extends. The
# standard errors allow for the assets' common shocks. "Leads" and "trails" are significant at 5%,
# and elsewhere the race cannot tell.

# %% tags=["hide-input"]
claims = {
    ("Hansen and Huang", "Realized EGARCH"): "GARCH",
    ("Borup and Jakobsen", "REGARCH-MIDAS"): "Realized EGARCH",
    ("Conrad and Schienle", "GARCH-MIDAS"): "GARCH",
    ("Djeddi", "EGARCH-MIDAS-J"): "GARCH",
    ("Ahsan", "SV(3)"): "GARCH",
}


def leads(score):
    cells = {}
    for h in HORIZONS:
        losses = pooled(scores(score, h))
        for (paper, model), rival in claims.items():
            test = vk.evaluation.diebold_mariano(losses[rival], losses[model])
            gain, error = (100 * test.details[key] for key in ("mean", "std_error"))
            verdict = "" if test.pvalue > 0.05 else " leads" if gain > 0 else " trails"
            row = cells.setdefault(f"{model} ({paper})", {})
            row[days(h)] = f"{gain:z.1f} ({error:.1f}){verdict}"
    return pd.DataFrame(cells).T


table(leads("qlike"), caption="Gain in 100 × QLIKE over the rival, and its standard error")

# %% [markdown]
# Hansen and Huang's model keeps its lead up to a week ahead, and Ahsan's trails at one day. The
# race cannot tell whether the three MIDAS components help. GARCH-MIDAS has a fault of its own as we
# entered it: the log of its long-term variance is linear in the realized variance, so it explodes
# when that leaves its past range. Of all the entrants' forecasts {glue:text}`failed` met a failure,
# most of them from {glue:text}`failed_most`.
#
# The proxy is built from the measure, which might favour the models that use it. Squared returns
# are noisier but neutral. By them Realized EGARCH's lead is no smaller, and EGARCH-MIDAS-J leads at
# one day too.

# %% tags=["hide-input"]
table(leads("qlike on squares"), caption="The same, with squared returns as the proxy")

# %% [markdown]
# ## Risk: the model or its distribution?
#
# Each entrant gives its value at risk twice: under its own errors, and with its residuals
# resampled. The first table counts how often it was exceeded. There are {glue:text}`periods`
# ten-day periods, and the test again allows for common shocks.

# %% tags=["hide-input"]
STANDING = ("Own errors", "GJR, skewed t")


def pairs(score, h, level, period="All days"):
    """A column for each kind of shocks and model."""
    return pd.concat({v: scores(score, h, k, level, period) for k, v in SHOCKS.items()}, axis=1)


def excess(losses):
    return 100 * (losses.mean() - losses[STANDING].mean())


def side_by_side(cells, caption):
    columns = {(key, kind): one[kind] for key, one in cells.items() for kind in SHOCKS.values()}
    return table(pd.DataFrame(columns), caption=caption)


def risk_label(h, level):
    return f"{days(h)}, {level:.0%}"


def coverage(period):
    cells = {}
    for h, level in RISKS:
        hits = pairs("exceeded", h, level, period)
        made = counts[h].reindex(hits.index)
        seen, due = pooled(hits), pooled(level * made)
        wrong = [vk.evaluation.diebold_mariano(seen[one], due).pvalue < 0.05 for one in hits]
        cells[risk_label(h, level)] = marked(100 * hits.sum() / made.sum(), wrong, "{:.1f}", "†")
    return side_by_side(cells, f"{period}: exceedances in percent; † differs from the level")


coverage("All days")

# %% [markdown]
# Coverage is a matter of the distribution. With normal errors, the 1-day value at risk at 1% is
# exceeded about twice as often as it should be, however good the variance forecast. A skewed $t$,
# jumps or resampling removes most of the excess, but not all. At ten days every entrant is exceeded
# too often, though with so few separate crashes the test seldom says so.
#
# A value at risk can be exceeded at the right rate and still be on the wrong days. The
# Fissler-Ziegel loss scores that too, along with the expected shortfall. A difference of one in the
# next table is like an expected shortfall that is 1% smaller and as safe.


# %% tags=["hide-input"]
def fissler_ziegel(period, sets=False):
    losses = {risk_label(*risk): pairs("fz", *risk, period) for risk in RISKS}
    cells = {key: marked(excess(x), sets and in_set(x), "{:z.1f}") for key, x in losses.items()}
    caption = f"{period}: 100 × Fissler-Ziegel loss, less that of GJR with its own errors"
    return side_by_side(cells, caption + "; * is in the 90% confidence set" * sets)


fissler_ziegel("All days", sets=True)

# %% [markdown]
# The resampled columns compare the variance models on one footing. A day ahead, those that use the
# measure daily win, and those on closing prices hardly differ, SV(3) apart. So the distribution
# matters most at 1%, and the model at 5%. At ten days the set keeps nearly every entrant.


# %% tags=["hide-input"]
def overall(period="All days"):
    return (sum(pairs("fz", *risk, period) for risk in RISKS) / len(RISKS)).dropna()


cells = {period: marked(excess(x := overall(period)), in_set(x), "{:z.1f}") for period in PERIODS}
side_by_side(cells, "The same, averaged over both horizons and levels")

# %% [markdown]
# Realized EGARCH with skewed $t$ errors is at or near the top in every period. GJR held up best of
# the closing-price models in the crash. The quantile losses, which are folded below with each
# period's full tables, tell the same story.

# %% tags=["hide-cell"]
for period in PERIODS:
    means = {risk_label(*risk): pairs("quantile", *risk, period).mean() for risk in RISKS}
    cells = {key: marked(mean / mean[STANDING], False) for key, mean in means.items()}
    display(side_by_side(cells, f"{period}: quantile loss, over that of GJR with its own errors"))
for period in list(PERIODS)[1:]:
    display(fissler_ziegel(period), coverage(period))

# %% [markdown]
# ## Which model to use
#
# The [design's rules](0-design.md) give this table.

# %% tags=["hide-input"]
risk, advice = overall(), {}
for field, models in ("Closing prices alone", closing_prices), ("With a measure", names[:-1]):
    for aim, horizons in (
        ("Variance, up to a week", [1, 5]),
        ("Variance, a month or more", [22, 66]),
    ):
        loss = ratios[horizons].mean(axis=1)
        first, second = loss[models].nsmallest(2).index
        average = models != closing_prices and bool(loss["Average"] < loss[first])
        advice[field, aim] = first, second, "The average beats both" * average
    entered = risk.loc[:, risk.columns.isin(models, level=1)]
    best = [f"{name}; {kind.lower()}" for kind, name in entered.mean().nsmallest(2).index]
    stays = "in" if in_set(entered)[STANDING] else "outside"
    advice[field, "Risk"] = *best, f"GJR with its own errors is {stays} the set"
table(pd.DataFrame(advice, ["First", "Second", "Note"]).T)

# %% [markdown]
# First and second are close in every row, so either will serve. A month or more ahead the gains on
# GARCH are small, and the ranking turns on one crash.
#
# GJR with its own skewed $t$ errors is in the confidence set for closing prices, so `volkit risk`
# keeps it as its default. `volkit compare` runs GARCH, FIGARCH and that GJR. With a measure it adds
# HAR, and Realized EGARCH with normal and with skewed $t$ errors, whose $\varphi$ it estimates.
# [Choosing a model](../guide/3-choosing-a-model.py) has the advice in brief.
#
# All this is about large stocks and their indices, in years with one great crash. For anything
# else, [run a race](1-sp500.py) on your own data.
