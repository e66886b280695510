# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # Single stocks
#
# {cite:t}`borup2019` repeat their study on 20 stocks, in the tables of their appendix, which are
# A.1 to A.13 here. Their realized kernels are not public. For 14 of the stocks a five-minute
# realized variance is, from 2003: a noisier measure, on eleven of the paper's twelve years. This
# chapter is about fit; the stocks' [forecasts](4-forecasts) are with SPY's, which the tables call
# SP500.

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import Paper, between, glue, kept, positive, table
from volkit.inference import moments, persistence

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
others = {"AA": "stocks/aa", "AIG": "stocks/aig", "WHR": "stocks/whr"}
closes |= {asset: vk.datasets.load(name)["close"] for asset, name in others.items()}
everything = list(paper.table("A.1").index)
lacking = [asset for asset in everything if asset not in assets]
NO_MEASURE = f"We have no realized measure of {', '.join(lacking[:-1])} or {lacking[-1]}."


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


def at_positive_slope(fit, returns, measure):
    """The highest maximum at which past measures raise the long-term component."""
    slopes = fit.peaks.filter(like="theta").sum(axis=1)
    start = fit.peaks[slopes >= 0].iloc[0].drop("loglik")
    return fit.model.fit(returns, measures=measure, start=start, restarts=0)


# %% [markdown]
# ## The returns
#
# These need no substitute, so all 21 assets are held to a tenth of a bootstrap standard error.


# %% tags=["hide-input"]
def moments_of(returns):
    skewness, kurtosis = moments.skewness(returns), moments.kurtosis(returns)
    row = {"mean": returns.mean(), "sd": returns.std(ddof=1), "median": np.median(returns)}
    row |= {"skewness": skewness["moment"], "robust skewness": skewness["bowley"]}
    return row | {"kurtosis": kurtosis["moment"], "robust kurtosis": kurtosis["moors"]}


def describe(asset, rng):
    returns = papers_days(100 * closes[asset].dropna().pct_change(), asset).to_numpy()
    draws = pd.DataFrame([moments_of(rng.choice(returns, len(returns))) for _ in range(100)])
    ours = moments_of(returns) | {"days": len(returns)}
    return pd.DataFrame({"value": ours, "error": draws.std()})


def wide(column):
    return column.unstack(sort=False)


found = kept("borup-jakobsen/5-returns", describe, designs=everything, seed=1).results
words = {"days": "Days", "mean": "Mean", "sd": "Standard deviation", "median": "Median"}
words |= {"skewness": "Skewness", "robust skewness": "Robust skewness"}
words |= {"kurtosis": "Excess kurtosis", "robust kurtosis": "Robust excess kurtosis"}
ours, errors = wide(found["value"]), wide(found["error"])
paper.estimates("A.2", ours, errors, title="returns", labels=words, assets=everything)
offset = paper.table("A.2")["robust kurtosis"] - ours["robust kurtosis"]
glue(offset=f"{offset.mean():.2f}", offset_spread=f"{offset.std():.2f}")

# %% [markdown]
# Simple returns, adjusted for dividends, match the stocks' moments, and the robust skewness is
# Bowley's. The "robust excess kurtosis" is none of the three in {cite:t}`kim2004`: it exceeds
# Moors's by {glue:text}`offset`, give or take {glue:text}`offset_spread`. SPY's moments are further
# off, so the paper's closing prices of it are not quite ours.
#
# ## Persistence
#
# A measure is the day's variance plus an error, which pulls its autocorrelation $\pi$ down. Earlier
# measures do not share today's error, and so serve as instruments {cite:p}`hansen2014`. The order
# of integration $d$ is by exact local Whittle {cite:p}`shimotsu2010`.

# %%
rows, pvalues = {}, {}
for asset in assets:
    y = np.log(load(asset)[1])
    memory = persistence.local_whittle(y)
    rows[asset, "d"] = memory["d"], memory["std_error"]
    for key, lags in {"ols": None, "1": [1], "4:10": range(4, 11)}.items():
        test = persistence.unit_root_test(y, instruments=lags)
        rows[asset, f"pi {key}"] = test.details["persistence"], test.details["std_error"]
        rows[asset, f"DF {key}"] = test.statistic, np.nan
    pvalues[asset] = test.pvalue

# %% tags=["hide-input"]
ours, errors = (wide(pd.Series({key: pair[i] for key, pair in rows.items()})) for i in (0, 1))
how = {"ols": "least squares", "1": "lag 1", "4:10": "lags 4 to 10"}
words = {f"pi {key}": f"π|{text}" for key, text in how.items()}
words |= {f"DF {key}": f"Dickey-Fuller|{text}" for key, text in how.items()}
paper.missing("A.1", NO_MEASURE, rows=lacking)
paper.estimates("A.1", ours, errors, data=DATA, title="persistence", labels=words, assets=assets)
d = np.array([ours.loc["SP500", "d"], ours.loc[stocks, "d"].mean()])
pvalues = pd.Series(pvalues)
paper.finding(
    "persistence",
    between(d, [errors.loc["SP500", "d"], errors.loc[stocks, "d"].mean()], 0.5, 1),
    between(pvalues, 0, -np.inf, 0.01),
    ours=f"The order of integration is {d[0]:.2f} for SPY and {d[1]:.2f} for the mean stock. A "
    f"unit root is rejected at 1% for {(pvalues < 0.01).sum()} of {len(assets)} assets; the "
    f"largest p-value is {pvalues.idxmax()}'s, {pvalues.max():.3f}.",
    data=DATA,
)

# %% [markdown]
# The five-minute variance's larger error lowers the least-squares figure. With instruments, the
# persistence is the kernel's.
#
# ## Fit
#
# As [on SPY](2-fit), the tables compare the maximum with a positive slope. BIC and the contest
# between MIDAS and HAR are judged at the highest maximum, with the other reported beside it.

# %% tags=["hide-input"]
NAMES = {"gamma": "alpha", "sigma2_u": "sigma_u^2", "m": "omega", "theta": "lambda"}
NAMES |= {"w1": "gamma1", "w2": "gamma2", "theta_week": "gamma1", "theta_month": "gamma2"}


def in_papers_terms(fit):
    """The paper's omega is the mean log variance, and its HQIC has the penalty 2 p log T."""
    values, errors = fit.params, fit.std_errors.drop(list(fit.on_bound))
    if "omega" in values:
        gap = 1 - values["beta"]
        slopes = pd.Series({"omega": 1 / gap, "beta": values["omega"] / gap**2})
        covariance = fit.covariance().loc[slopes.index, slopes.index]
        errors["omega"] = np.sqrt(slopes @ covariance @ slopes)
        values["omega"] /= gap
    row = {**values.rename(NAMES), **errors.rename(NAMES).add_suffix(" se")}
    row |= {"loglik": fit.loglik, "AIC": fit.aic, "BIC": fit.bic}
    row["HQIC"] = fit.bic + fit.nparams * np.log(fit.nobs)
    row["VR"] = fit.variance_ratio / 100 if "long_term" in fit.paths else np.nan
    return {key: value for key, value in row.items() if not key.startswith("c")}  # no knots


# %%
def fit_all(asset, rng):
    returns, measure = load(asset)
    highest = {name: model.fit(returns, measures=measure) for name, model in models.items()}
    plain, rows = highest["REGARCH"], {}
    for name, best in highest.items():
        fit = at_positive_slope(best, returns, measure)
        daily = (fit.daily_loglik - plain.daily_loglik)["joint"]
        rows[name] = in_papers_terms(fit) | {
            "gain": daily.sum(),
            "gain se": daily.std() * np.sqrt(len(daily)),
            "highest gain": best.loglik - plain.loglik,
            "highest beta": best.params["beta"],
        }
    return pd.DataFrame(rows).T


fits = kept("borup-jakobsen/5-fits", fit_all, designs=assets, seed=1, digits=7).results

# %% tags=["hide-input"]
gain, best_gain, beta, best_beta, bic, error = (
    wide(fits[key]) for key in ("gain", "highest gain", "beta", "highest beta", "BIC", "gain se")
)


def with_mean(frame):
    return pd.concat([frame, frame.mean().to_frame("Mean").T])


page = {"data": DATA, "labels": LABELS, "assets": assets}
paper.missing("A.11", NO_MEASURE + " Our mean is over the other assets.", rows=lacking)
paper.estimates("A.11", with_mean(gain), error, title="likelihood gains", **page)

main = ["weekly 1", "monthly 1", "HAR"]
saving = -bic.sub(bic["REGARCH"], axis=0).loc[stocks, main]
best_saving = saving + 2 * (best_gain - gain).loc[stocks, main]
printed = paper.table("A.11").loc[stocks]
paper.finding(
    "stocks",
    between(best_saving, 0, 0, np.inf),
    ours=f"BIC is lower in {(best_saving > 0).sum(axis=None)} of {saving.size} fits, and in "
    f"{(saving > 0).sum(axis=None)} if the slopes must be positive. With those, weekly MIDAS gains "
    f"{gain.loc[stocks, 'weekly 1'].mean():.0f} points on the mean stock, against the paper's "
    f"{printed['weekly 1'].mean():.0f} on the same stocks.",
    data=DATA,
)
lead, at_papers = (x["weekly 1"] - x["HAR"] for x in (best_gain, gain))
paper.finding(
    "midas-over-har",
    positive(lead["SP500"], 0),
    positive(lead[stocks].mean(), lead[stocks].sem()),
    ours=f"Weekly MIDAS leads by {lead['SP500']:.1f} points on SPY and {lead[stocks].mean():.1f} "
    f"on the mean stock (standard error {lead[stocks].sem():.1f}). With positive slopes the leads "
    f"are {at_papers['SP500']:.1f} and {at_papers[stocks].mean():.1f}.",
    data=DATA,
)

# %% [markdown]
# ## The fall in β
#
# At the paper's maximum, $\beta$ falls as the paper says. But that maximum is often the lower of
# two. Each line below joins it to a higher one, where the search found one.

# %% tags=["hide-input"]
figure, axes = plt.subplots(1, 3, figsize=(7.5, 3), sharex=True, sharey=True)
swapped = best_gain > gain + 0.01
for axis, name in zip(axes, main, strict=True):
    ends = [
        pd.concat([a[name], b[name]], axis=1) for a, b in ((beta, best_beta), (gain, best_gain))
    ]
    axis.plot(*(end[swapped[name]].T.to_numpy() for end in ends), color="C5", linewidth=0.6)
    axis.plot(beta[name], gain[name], "o", color="C0", label="positive slope")
    higher = (x.loc[swapped[name], name] for x in (best_beta, best_gain))
    axis.plot(*higher, "^", color="C1", label="a higher maximum")
    axis.set(title=LABELS.get(name, name), xlabel="β")
axes[0].set(ylabel="Likelihood gain")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
plt.show()

# %% tags=["hide-input"]
paper.missing("A.12", NO_MEASURE + " Our mean is over the other assets.", rows=lacking)
paper.estimates("A.12", with_mean(beta), wide(fits["beta se"]), title="β", **page)


def falls(values, names):
    fall = -values[names].sub(values["REGARCH"], axis=0)
    estimates = [*fall.loc["SP500"], *fall.loc[stocks].mean()]
    return between(estimates, [0] * len(names) + [*fall.loc[stocks].sem()], 0.05, np.inf)


for key, names, tested in [("beta-midas", main[:2], best_beta), ("beta-har", ["HAR"], beta)]:
    name, disagree = names[0], falls(beta, names).holds != falls(best_beta, names).holds
    paper.finding(
        key,
        falls(tested, names),
        ours=f"At a positive slope, {'HAR' if name == 'HAR' else 'weekly MIDAS'} takes the mean β "
        f"from {beta['REGARCH'].mean():.2f} to {beta[name].mean():.2f}. But for "
        f"{swapped[name].sum()} of {len(assets)} assets a higher maximum has β of "
        f"{best_beta.loc[swapped[name], name].min():.3f} or more.",
        data=DATA,
        turns_on="whether the slopes must be positive, which the paper does not say" * disagree,
    )
glue(**{f"swapped_{name.split()[0].lower()}": int(swapped[name].sum()) for name in main})

# %% [markdown]
# ## Every estimate
#
# Tables A.3 to A.10 give each model's estimates, stock by stock. They print no standard errors, so
# the tolerance is two of ours. The tables are folded away; a summary by parameter follows them.

# %% tags=["hide-cell"]
words = {"sigma_u^2": "σᵤ²", "loglik": "Log-likelihood", "VR": "Variance ratio"}
words |= {"log measure mean": "Mean", "log measure sd": "Standard deviation"}
page = {"data": DATA, "labels": words, "assets": stocks}
compared = []
for number, name in enumerate(models, 3):
    ours = fits.xs(name, level="row")
    errors = ours.filter(like=" se").rename(columns=lambda column: column.removesuffix(" se"))
    paper.missing(f"A.{number}", NO_MEASURE, rows=lacking)
    compared.append(
        paper.estimates(f"A.{number}", ours, errors, title=LABELS.get(name, name), **page)
    )

logs = pd.DataFrame({asset: np.log(load(asset)[1]).agg(["mean", "std"]) for asset in assets}).T
logs.columns = ["log measure mean", "log measure sd"]
paper.missing("A.2", NO_MEASURE, rows=lacking, columns="log measure *")
paper.estimates("A.2", logs, title="the log measure", **page)

# %% tags=["hide-input"]
slopes = {"A.8": {"gamma1": "HAR, weekly slope", "gamma2": "HAR, monthly slope"}}
cells = pd.concat([one.cells.rename(slopes.get(one.table, {})) for one in compared])
cells = cells.query("status != 'shown'")
correlations = [one.correlations.rename(slopes.get(one.table, {})) for one in compared]
by_parameter = cells.assign(within=cells["status"] == "within").groupby("column", sort=False)
summary = by_parameter.agg({"published": "median", "ours": "median", "within": "mean"})
summary["correlation"] = pd.concat(correlations, axis=1).median(axis=1)
summary.columns = ["Paper's median", "Our median", "Share within", "Correlation across stocks"]
SYMBOLS = {"mu": "μ", "beta": "β", "alpha": "α", "xi": "ξ", "sigma_u^2": "σᵤ²", "tau1": "τ₁"}
SYMBOLS |= {"tau2": "τ₂", "delta1": "δ₁", "delta2": "δ₂", "phi": "φ", "omega": "ω", "lambda": "λ"}
SYMBOLS |= {"gamma1": "γ₁", "gamma2": "γ₂", "d": "d"}
table(
    summary.rename(SYMBOLS).rename_axis(None),
    digits={"Share within": ".0%", "Correlation across stocks": 2},
    caption="Tables A.3 to A.10, over all the models that have the parameter",
)

# %% [markdown]
# ## What it means
#
# The gain in fit is no peculiarity of SPY. Where our estimates leave the paper's, it is mostly as a
# noisier measure should move them: its error variance $\sigma_u^2$ is larger, and so each day of it
# gets less weight $\alpha$. It also moves more with the size of the day's return, $\delta_2$.
#
# The split into a short-term and a long-term part is less firm than the gain. Of the 15 assets, the
# maximum with $\beta$ near one is the higher for {glue:text}`swapped_weekly` under weekly MIDAS,
# {glue:text}`swapped_monthly` under monthly MIDAS and {glue:text}`swapped_har` under HAR. volkit
# reports the highest; `restarts=0` climbs from a positive slope, and usually ends at the paper's.
