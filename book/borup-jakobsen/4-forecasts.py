# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # Forecasts, and what they are worth
#
# A better fit need not forecast better. Following {cite:t}`borup2019`, we estimate the
# [eight models](2-fit) on a rolling window and forecast up to 22 days ahead, over the last 520 days
# to 2013. The assets are SPY and the [14 of the paper's 20 stocks](5-stocks) for which a
# five-minute realized variance is public.

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import Paper, between, glue, kept, positive, table
from volkit.evaluation import diebold_mariano, model_confidence_set, scaled_proxy, volatility_timing

vk.plots.use_style()
paper = Paper("borup-jakobsen")
DATA = "Risk Lab's variance of SPY and five-minute variances of 14 stocks, for realized kernels"
LABELS = {"weekly 1": "MIDAS, weekly", "weekly 2": "MIDAS, weekly, free γ₁", "spline": "Spline"}
LABELS |= {"monthly 1": "MIDAS, monthly", "monthly 2": "MIDAS, monthly, free γ₁"}
spy = vk.datasets.load("spy")
closes = {**vk.datasets.load("dow_stocks"), "SP500": spy["close"]}
measures = {**vk.datasets.load("dow_rv5"), "SP500": vk.datasets.load("spy_qmle")["qmle"]}
assets = [asset for asset in paper.table("A.1").index if asset in measures]
stocks = assets[1:]
bills = vk.datasets.load("tbill")["returns"].to_period("M")


def papers_days(series, asset):
    """2002 to 2013 without 27 February 2007 and, on the New York exchange, without half days."""
    series = series.loc["2002":"2013"].drop("2007-02-27")
    if asset in ("SP500", "INTC", "MSFT"):  # the paper's counts of days show that these keep them
        return series
    days = series.index
    after_thanksgiving = (days.month == 11) & (days.day_of_week == 4) & days.day.isin(range(23, 30))
    return series[~(after_thanksgiving | days.strftime("%m-%d").isin(["07-03", "12-24"]))]


def load(asset):
    measure = papers_days(measures[asset], asset).dropna()
    return 100 * closes[asset].dropna().pct_change().loc[measure.index], measure


def regarch(long_term=None, initial="unconditional", **options):
    return vk.RealizedEGARCH(long_term=long_term, initial=initial, **options)


models = {
    "REGARCH": regarch(),
    "weekly 2": regarch(vk.RealizedMIDAS(52, 5, weights="unrestricted")),
    "weekly 1": regarch(vk.RealizedMIDAS(52, 5)),
    "monthly 2": regarch(vk.RealizedMIDAS(12, 22, weights="unrestricted")),
    "monthly 1": regarch(vk.RealizedMIDAS(12, 22)),
    "HAR": regarch(vk.RealizedHAR()),
    "spline": regarch(vk.Spline(6)),
    "FloEGARCH": vk.FloEGARCH(),
}

# %% [markdown]
# ## The design
#
# The models are dynamically complete: the measurement equation says what future measures will be,
# so the long-term component keeps moving over the horizon. The paper averages 10,000 paths of
# resampled residuals, and volkit computes the limit of that average directly.
#
# SPY's window has the paper's 2,500 days. The stocks' measures begin in 2003, so to forecast the
# same days their window is a year shorter. We estimate daily. Each fit is one climb from the one
# before (`restarts=0`), which keeps to the paper's maximum. Weekly MIDAS and HAR also run at the
# [highest maximum](2-fit), searched every 22 days.

# %%
HORIZONS, LAST_KNOWN = [1, 2, 3, 4, 5, 10, 15, 22], load("SP500")[0].index[2499]


def backtests(returns, measure, refit):
    options = {"measures": measure, "window": len(returns.loc[:LAST_KNOWN]), "horizons": HORIZONS}
    options["forecast_options"] = {"shocks": "resample"}
    results = {
        name: vk.backtest(model, returns, refit=refit, restarts=0, **options)
        for name, model in models.items()
    }
    for name in ("weekly 1", "HAR"):
        results[f"{name}, highest"] = vk.backtest(models[name], returns, refit=22, **options)
    return results


# %% [markdown]
# A measure misses the night, so the proxy $x$ is the measure scaled to the squared returns of the
# forecast days. A forecast $f$ is scored by the two losses that the proxy's noise cannot mislead
# {cite:p}`patton2011`, $\text{QLIKE} = x/f - \log(x/f) - 1$ and $(x - f)^2$. Each model meets the
# plain one in the paper's one-sided Diebold-Mariano test, `method="bartlett"`, and all eight meet
# in the 90% model confidence set {cite:p}`hansen2011`, with the paper's 100,000 bootstrap draws.


# %% tags=["hide-input"]
def block_means(series):
    blocks = np.array_split(series.to_numpy(), min(24, len(series) // 20))
    return {f"block {i}": block.mean() for i, block in enumerate(blocks)}


def contest(losses, draws=0, blocks=False):
    """Each model against the plain one and, given draws, all eight against each other."""
    plain = losses["REGARCH"]
    rows = {name: {"ratio": plain.mean() / own.mean()} for name, own in losses.items()}
    for name in losses.columns.drop("REGARCH"):
        for method in ("bartlett", "cosine"):
            test = diebold_mariano(losses[name], plain, alternative="less", method=method)
            rows[name][method] = test.pvalue
    rows = pd.DataFrame(
        {k: x | (block_means(losses[k]) if blocks else {}) for k, x in rows.items()}
    )
    if draws:
        found = model_confidence_set(losses[list(models)], replications=draws)
        rows.loc["included"] = found["included"].astype(float)
    return rows.T


def fees(results, horizon):
    days = results["REGARCH"].returns.index.to_period("M")
    monthly, lengths = bills[days].to_numpy(), days.value_counts()[days].to_numpy()
    terms = {"risk_aversion": 3, "horizon": horizon}
    terms["risk_free"] = 100 * ((1 + monthly / 100) ** (1 / lengths) - 1)
    timed = {name: volatility_timing(result, **terms) for name, result in results.items()}
    plain, rows = timed.pop("REGARCH"), {}
    for name, own in timed.items():
        test = own.performance_fee(plain, method="bartlett", days_per_year=252)
        rows[name] = {"fee": test.details["fee"], "error": test.details["std_error"]}
        rows[name]["exposure"] = own.weights.abs().mean() / plain.weights.abs().mean()
        if horizon == 22:
            rows[name] |= block_means((own.utility - plain.utility) * 1e4 * 252 / horizon)
    return pd.DataFrame(rows).T


def race(design, rng):
    asset, _, brief = design.partition(", ")  # a brief race is the one that this page repeats
    returns, measure = (series.loc[: "2012-03" if brief else None] for series in load(asset))
    results = backtests(returns, measure, refit=5 if brief else 1)
    proxy = scaled_proxy(measure, returns.loc[LAST_KNOWN:].iloc[1:])
    draws, rows = 500 if brief else 100_000, {}

    def losses(proxy=proxy, **how):
        return pd.DataFrame({name: one.losses(proxy, **how) for name, one in results.items()})

    for h in [2, 22] if brief else HORIZONS:
        rows["qlike", h] = contest(losses(horizon=h), draws, blocks=True)
        rows["squared", h] = contest(losses(horizon=h, kind="squared"), draws)
        if h in (2, 3, 4):  # FloEGARCH's forecast, made a day too early
            stale = results["FloEGARCH"].losses(proxy, horizon=h + 1)
            rows["stale", h] = contest(losses(horizon=h).assign(FloEGARCH=stale).dropna(), draws)
        if h in (1, 5, 10, 22):
            rows["fee", h] = fees(results, h)
            if asset == "SP500":
                night = (100 * (spy["open"] / spy["close"].shift() - 1)).loc[proxy.index]
                rows["night", h] = contest(losses(measure[proxy.index] + night**2, horizon=h))
                rows["summed", h] = contest(losses(horizon=h, cumulative=True))
    rows["fits", 0] = pd.DataFrame(
        {
            name: {"negative": (one.params.filter(like="theta").sum(axis=1) < 0).mean()}
            for name, one in results.items()
        }
    ).T.assign(failed=[len(one.failures) for one in results.values()])
    return pd.concat(rows)


brief = "SP500, to March 2012"
study = kept("borup-jakobsen/4-race", race, designs=[brief, *assets], seed=1, digits=5)
scores = study.results.drop(brief, level="design")
keys = [(asset, *row.split("|")) for asset, row in scores.index]
scores.index = pd.MultiIndex.from_tuples(
    [(kind, name, int(h), asset) for asset, kind, h, name in keys],
    names=["kind", "model", "horizon", "asset"],
)
scores = scores.sort_index()
negative = scores.loc["fits", "negative"].groupby("model").mean()
glue(negative=f"{negative[list(models)].max():.0%}", failed=int(scores["failed"].sum()))

# %% [markdown]
# The climbs ended at a negative slope on at most {glue:text}`negative` of a model's days, and
# {glue:text}`failed` fits failed.
#
# ## Accuracy
#
# The figure divides the plain model's QLIKE by the extension's, so above one is better. Thin lines
# are single stocks, and a filled point is significant at 5% on SPY.

# %% tags=["hide-input"]
MAIN, printed = ["weekly 1", "HAR"], paper.table("A.13")
figure, axes = plt.subplots(1, 2, sharey=True)
for axis, name in zip(axes, MAIN, strict=True):
    ratio, pvalue = (scores.loc[("qlike", name), key].unstack() for key in ("ratio", "bartlett"))
    axis.plot(ratio[stocks], color="C5", linewidth=0.5)
    axis.plot(ratio["SP500"], "o-", color="C1", markerfacecolor="white", label="SPY")
    axis.plot(ratio["SP500"][pvalue["SP500"] < 0.05], "o", color="C1")
    axis.plot(ratio[stocks].median(axis=1), color="C0", linewidth=2, label="median stock")
    theirs = [printed.loc[f"qlike|{name}|{h}", "median ratio"] for h in HORIZONS]
    axis.plot(HORIZONS, theirs, "k--", label="the paper's median stock")
    axis.axhline(1, color="C6", linewidth=0.8)
    axis.set(title=LABELS.get(name, name), xlabel="Horizon (days)")
axes[0].set(ylabel="QLIKE of the plain model over the extension's")
axes[1].legend()
plt.show()

# %% tags=["hide-input"]
blocks = scores.filter(like="block")


def pooled(name, horizons):
    """The fall in QLIKE over all assets, in percent of the plain model's, with its error."""
    own, plain = (blocks.loc[("qlike", key)].loc[horizons].mean() for key in (name, "REGARCH"))
    found = diebold_mariano(plain.to_numpy(), own.to_numpy(), method="bartlett").details
    return pd.Series({"fall": found["mean"], "error": found["std_error"]}) * 100 / plain.mean()


def in_words(falls):
    parts = [f"{falls.loc[k, 'fall']:.1f}% ({falls.loc[k, 'error']:.1f})" for k in MAIN]
    return f"by {parts[0]} with weekly MIDAS and {parts[1]} with HAR"


day, week, month = (
    pd.DataFrame({name: pooled(name, horizons) for name in MAIN}).T
    for horizons in ([1], [1, 2, 3, 4, 5], [22])
)
paper.finding(
    "short-horizons",
    positive(week["fall"], week["error"]),
    ours=f"QLIKE falls {in_words(week)}, with standard errors in brackets. At one day alone it "
    f"falls {in_words(day)}.",
    data=DATA,
)
paper.finding(
    "long-horizons",
    positive(month["fall"], month["error"]),
    positive(month["fall"] - day["fall"], month["error"] + day["error"]),
    ours=f"QLIKE falls {in_words(month)}, with standard errors in brackets.",
    data=DATA,
)

# %% [markdown]
# Table A.13 sorts the stocks by the significance of their gain. Our counts are scaled from 14
# stocks to 20. Those at 1% and the median ratios have standard errors from resampling the stocks;
# the other counts are too small to score.


# %% tags=["hide-input"]
def tally(ratio, pvalue):
    """Over the last axis, which holds the stocks."""
    bands = {"1%": (0, 0.01), "5%": (0.01, 0.05), "10%": (0.05, 0.1), "insignificant": (0.1, 0.5)}
    bands["REGARCH better"] = 0.5, 2
    row = {key: 20 * ((a <= pvalue) & (pvalue < b)).mean(-1) for key, (a, b) in bands.items()}
    return row | {"median ratio": np.median(ratio, -1)}


picks, ours, errors = (
    np.random.default_rng(0).integers(len(stocks), size=(999, len(stocks))),
    {},
    {},
)
for label in printed.index:
    kind, name, h = label.split("|")
    ratio, pvalue = scores.loc[(kind, name, int(h))].loc[stocks, ["ratio", "bartlett"]].T.to_numpy()
    ours[label], draws = tally(ratio, pvalue), tally(ratio[picks], pvalue[picks])
    errors[label] = {key: draws[key].std() for key in ("1%", "median ratio")}
words = LABELS | {"qlike": "QLIKE", "squared": "Squared error", "median ratio": "Median loss ratio"}
words |= {str(h): f"{h} day{'s' * (h > 1)}" for h in HORIZONS} | {"insignificant": "Insignificant"}
ours, errors, page = pd.DataFrame(ours).T, pd.DataFrame(errors).T, {"data": DATA, "labels": words}
paper.estimates("A.13", ours, errors, title="stocks that beat the plain model", **page)
wins = (scores.loc[("qlike", "weekly 1", 22)].loc[stocks, ["bartlett", "cosine"]] < 0.05).sum()
glue(bartlett=int(wins["bartlett"]), cosine=int(wins["cosine"]))

# %% [markdown]
# The paper's test [rejects too often at long horizons](../guide/8-how-far-to-trust-it.py). At 22
# days and 5% it has weekly MIDAS ahead in QLIKE for {glue:text}`bartlett` of our 14 stocks, and
# volkit's default test for {glue:text}`cosine`.
#
# ## All eight at once

# %% tags=["hide-input"]
inside = scores["included"].dropna().unstack("model")[list(models)]
by_case = inside.loc[["qlike", "squared"]].groupby(["kind", "horizon"])
shares, errors = by_case.mean(), by_case.sem()
paper.estimates("2", shares, errors, title="share of assets in the 90% confidence set", **page)

near_term = inside.loc["qlike"].loc[[2, 3, 4]].groupby("asset").mean()
flo, stale = near_term["FloEGARCH"], inside.loc["stale", "FloEGARCH"].mean()
theirs = paper.table("2").loc[["qlike|2", "qlike|3", "qlike|4"]].mean()
paper.finding(
    "floegarch",
    between(flo.mean(), flo.sem(), -np.inf, 0.5),
    ours=f"FloEGARCH is in the set for {flo.mean():.0%} of the assets (standard error "
    f"{100 * flo.sem():.0f} points), and the plain model for {near_term['REGARCH'].mean():.0%}, "
    f"against the paper's {theirs['FloEGARCH']:.0%} and {theirs['REGARCH']:.0%}.",
    data=DATA,
)
glue(stale=f"{stale:.0%}")

# %% [markdown]
# Our sets are larger than the paper's, as smaller gains and a noisier proxy would make them. Its
# FloEGARCH drops out at two days and is back by ten, and ours shows no such dip. Forecasts made a
# day too early might cause one, but with those ours is still in the set for {glue:text}`stale`.
#
# ## Does the result turn on the design?
#
# The paper's footnotes say that it survives another proxy, the measure plus the squared overnight
# return, and forecasts of the variance summed over the horizon.

# %% tags=["hide-input"]
shown, on_spy = [1, 5, 10, 22], scores["ratio"].xs("SP500", level="asset")
variants = {
    "The paper's design": on_spy["qlike", "weekly 1"],
    "Proxy with the overnight return": on_spy["night", "weekly 1"],
    "Variance summed over the horizon": on_spy["summed", "weekly 1"],
    "At the highest maximum": on_spy["qlike", "weekly 1, highest"],
}
at_highest = {name: pooled(f"{name}, highest", [22])["fall"] for name in MAIN}
glue(highest_midas=f"{at_highest['weekly 1']:.0f}%", highest_har=f"{at_highest['HAR']:.0f}%")
table(
    pd.DataFrame(variants).loc[shown].T.rename(columns=lambda h: words[str(h)]),
    digits=2,
    caption="QLIKE of the plain model over weekly MIDAS's, on SPY",
)

# %% [markdown]
# The other proxy favours MIDAS a little more, but on the summed variance most of the gain goes.
# The choice of maximum matters little: over all assets, the highest lowers QLIKE at 22 days by
# {glue:text}`highest_midas` with MIDAS and {glue:text}`highest_har` with HAR.
#
# ## Economic value
#
# An investor with risk aversion $A$ splits wealth between the asset and Treasury bills for $k$
# days, holding $w_t = (\mu_t - r^f_t) / (A \sigma^2_t)$ in the asset, with each term summed over
# those days. The mean $\mu_t$ is that of the estimation window for every model, so only the
# variance forecasts differ. The performance fee is what the investor would pay to switch from the
# plain model {cite:p}`fleming2001`. We take $A = 3$; fees scale as $1/A$.

# %% tags=["hide-input"]
rivals = ["weekly 1", "HAR", "spline", "FloEGARCH"]
fee = scores.loc["fee"].loc[rivals]
figure, axes = plt.subplots(1, 2, sharey=True)
for axis, (title, some) in zip(axes, {"SPY": ["SP500"], "Mean stock": stocks}.items(), strict=True):
    bars = fee["fee"].unstack()[some].mean(axis=1).unstack(0)[rivals].rename(columns=LABELS)
    bars.plot.bar(ax=axis, rot=0, width=0.8, legend=False)
    axis.set(title=title, xlabel="Holding period (days)")
axes[0].set(ylabel="Fee (basis points a year)")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
plt.show()

# %% tags=["hide-input"]
monthly = scores.loc[("fee", "weekly 1", 22)]
on_stocks = monthly.loc[stocks].filter(like="block").mean().to_numpy()
found = diebold_mariano(on_stocks, 0 * on_stocks, method="bartlett").details
own, error = monthly.loc["SP500", ["fee", "error"]]
paper.finding(
    "fees",
    positive(own, error),
    positive(found["mean"], found["std_error"], published=15),
    ours=f"The fee is {own:.0f} basis points a year on SPY (standard error {error:.0f}) and "
    f"{found['mean']:.0f} on the mean stock ({found['std_error']:.0f}).",
    data=DATA,
)
glue(exposure=f"{monthly['exposure'].mean() - 1:.0%}")
glue(per_period=f"{found['mean'] * 22 / 252:.0f}")

# %% [markdown]
# Our fees are several times the paper's 15 basis points, and far from precise. For one holding
# period rather than a year the mean stock's is {glue:text}`per_period`, so the paper's may not be
# annualised as ours are.
#
# ## What it means
#
# A month ahead the long-term component pays, though by less than on the paper's kernels. Within a
# week the gain is small, and a day ahead we find none.
#
# Fees and accuracy are not the same test. The spline earns the most at a month, as it does on the
# paper's SPY, although it is the least accurate extension. In two years of rising prices, a model
# that forecasts less variance holds more of the asset and earns more for it; weekly MIDAS holds
# {glue:text}`exposure` more than the plain model.
