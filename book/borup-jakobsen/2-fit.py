# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # Fit and memory on the realized kernel
#
# Does a long-term component fit realized volatility better, and does the model then
# reproduce the slow decay of its autocorrelations? This chapter follows Table 1 and
# Figures 1 to 4 of {cite:t}`borup2019`, with the models of the [first chapter](1-range).
#
# The paper has the SPY fund and a realized kernel from its trades. We have the S&P 500 index
# and the Oxford-Man Institute's Tukey-Hanning kernel, on the same years and, as in the
# paper, without 27 February 2007. Returns are simple, since those match the paper's
# [summary statistics](5-stocks).

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import Claims, glue, published, scaled, table
from volkit.inference import persistence

vk.plots.use_style()
check = Claims("borup-jakobsen")
DATA = "the S&P 500 and its Oxford-Man kernel, for SPY"

# %%
kernel = vk.datasets.load("sp500_realized")["rk_th2"].loc["2002":"2013"].drop("2007-02-27")
returns = 100 * vk.datasets.load("sp500")["close"].pct_change().loc[kernel.index]
log_kernel = np.log(kernel)

# %% [markdown]
# ## How persistent is the kernel?
#
# A kernel is the day's variance plus an estimation error, and the error pulls its
# autocorrelations down. Lags 4 to 10 of the kernel do not share today's error, so they serve
# as instruments {cite:p}`hansen2014`.

# %% tags=["hide-input"]
figure, axes = plt.subplots(2, 2, figsize=(7.5, 4.8))
series = {
    "Return (%)": returns,
    "Absolute return, annualised (%)": np.sqrt(252) * returns.abs(),
    "Root of the kernel, annualised (%)": np.sqrt(252 * kernel),
}
for axis, (title, values) in zip(axes.flat, series.items(), strict=False):
    axis.plot(values, linewidth=0.5)
    axis.set(title=title)
axes[1, 1].plot(persistence.autocorrelations(log_kernel, 250, instruments=None), label="ordinary")
axes[1, 1].plot(persistence.autocorrelations(log_kernel, 250), "--", label="instrumented")
axes[1, 1].set(title="Autocorrelation of the log kernel", xlabel="Lag (days)", ylim=(0, 1))
axes[1, 1].legend()
plt.show()

# %%
instruments = {"ols": None, "1": [1], "4:10": range(4, 11)}
tests = {k: persistence.unit_root_test(log_kernel, instruments=j) for k, j in instruments.items()}
memory = persistence.local_whittle(log_kernel)

# %% tags=["hide-input"]
ours = {f"pi {k}": test.details["persistence"] for k, test in tests.items()}
ours |= {f"DF {k}": test.statistic for k, test in tests.items()} | {"d": memory["d"]}
words = {"ols": "least squares", "1": "lag 1 as instrument", "4:10": "lags 4 to 10"}
labels = {f"pi {k}": f"Persistence, {text}" for k, text in words.items()}
labels |= {f"DF {k}": f"Dickey-Fuller, {text}" for k, text in words.items()}
bandwidths = [int(len(kernel) ** q) for q in np.linspace(0.5, 0.8, 7)]
orders = [persistence.local_whittle(log_kernel, frequencies=m)["d"] for m in bandwidths]
glue(
    days=f"{len(kernel):,}",
    d=f"{memory['d']:.2f}",
    d_range=f"{min(orders):.2f} to {max(orders):.2f}",
)
table(
    pd.Series(ours).rename(labels),
    published=published("borup-jakobsen", "A.1").loc["SP500"].rename(labels),
    digits={"d": 2} | {labels[f"DF {k}"]: 1 for k in words},
    caption="Persistence of the log kernel (the appendix's Table 1)",
)

# %% [markdown]
# Over {glue:text}`days` days the order of fractional integration is {glue:text}`d`, and
# {glue:text}`d_range` across the paper's bandwidths: long memory, but no unit root.

# %% tags=["hide-input"]
for k, test in tests.items():
    error = test.details["std_error"]
    what, cell = f"Index: {labels[f'pi {k}']}", ("SP500", f"pi {k}")
    check.substitute(
        "A.1", what, cell, ours[f"pi {k}"], data=DATA, error=error, published_error=error
    )
check.substitute(
    "A.1", "Index: order of integration", ("SP500", "d"), memory["d"],
    data=DATA, error=memory["std_error"], published_error=0.04,
)  # fmt: skip
rejected = sum(test.pvalue < 0.01 for test in tests.values())
check.statement(
    "A.1", "Index: unit root rejected at 1%", "3 of 3 tests", f"{rejected} of 3 tests",
    holds=rejected == 3, data=DATA,
)  # fmt: skip
lift = persistence.autocorrelations(log_kernel, 100) - persistence.autocorrelations(
    log_kernel, 100, instruments=None
)
check.statement(
    "Figure 1", "Instrumented autocorrelations lie above the ordinary ones", "yes",
    f"at {(lift > 0).sum()} of 100 lags", holds=(lift > 0).all(), data=DATA,
)  # fmt: skip
check.report()

# %% [markdown]
# ## Eight models
#
# Each name gives the long-term component; 1 and 2 count the parameters of its lag weights.


# %%
def regarch(long_term=None, **options):
    return vk.RealizedEGARCH(long_term=long_term, **{"initial": "unconditional", **options})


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
fits = {name: model.fit(returns, measures=kernel) for name, model in models.items()}

# %% tags=["hide-input"]
paper = published("borup-jakobsen", "1")
NAMES = {"gamma": "alpha", "sigma2_u": "sigma_u^2", "m": "omega", "theta": "lambda"}
NAMES |= {"w1": "gamma1", "w2": "gamma2", "theta_week": "gamma1", "theta_month": "gamma2"}
SYMBOLS = {name: rf"$\{name}$" for name in ("mu", "beta", "alpha", "xi", "phi", "omega", "lambda")}
SYMBOLS |= {f"{name}{i}": rf"$\{name}_{i}$" for name in ("tau", "delta", "gamma") for i in (1, 2)}
SYMBOLS |= {"sigma_u^2": r"$\sigma_u^2$", "d": "$d$"}


def in_papers_terms(fit):
    """Estimates and errors under the paper's names; its omega is a mean, not an intercept."""
    values, errors = fit.params, fit.std_errors
    if "omega" in values:
        gap = 1 - values["beta"]
        slopes = pd.Series({"omega": 1 / gap, "beta": values["omega"] / gap**2})
        errors["omega"] = np.sqrt(
            slopes @ fit.covariance().loc[slopes.index, slopes.index] @ slopes
        )
        values["omega"] /= gap
    return values.rename(NAMES), errors.rename(NAMES)


estimates, errors = (
    pd.DataFrame({name: in_papers_terms(fit)[part] for name, fit in fits.items()})
    for part in (0, 1)
)
rows = [row for row in paper.index if row in SYMBOLS]


def estimates_of(names):
    ours = estimates.loc[rows, names].dropna(how="all").rename(SYMBOLS)
    return table(ours, published=paper.rename(SYMBOLS), caption="Estimates (Table 1)")


estimates_of(["REGARCH", "weekly 1", "monthly 1", "HAR"])

# %% tags=["hide-input"]
estimates_of(["weekly 2", "monthly 2", "spline", "FloEGARCH"])


# %% tags=["hide-input"]
def measures_of_fit(loglik, partial, bic, ratio):
    columns = {"Likelihood gain": loglik, "of which returns": partial, "Change in BIC": bic}
    changes = pd.DataFrame(columns) - pd.DataFrame(columns).loc["REGARCH"]
    return changes.assign(**{"Variance ratio": ratio}).loc[list(models)[1:]]


def each(attribute, names=tuple(models)):
    return pd.Series({name: getattr(fits[name], attribute) for name in names})


ratios = each("variance_ratio", list(models)[1:-1]) / 100
quality = measures_of_fit(each("loglik"), each("partial_loglik"), each("bic"), ratios)
papers_quality = measures_of_fit(*(paper.loc[r] for r in ("loglik", "partial loglik", "BIC", "VR")))
high_order = regarch(p=5, q=5).fit(returns, measures=kernel)
knots = regarch(vk.Spline("bic")).fit(returns, measures=kernel).model.long_term.knots
papers_level = published("borup-jakobsen", "A.2").loc["SP500", "log measure mean"]
gains = quality["Likelihood gain"]
glue(
    gain=f"{gains['weekly 1']:.1f}",
    high_order=f"{high_order.loglik - fits['REGARCH'].loglik:.1f}",
    knots=knots,
    level_gap=f"{papers_level - log_kernel.mean():.2f}",
    xi_gap=f"{paper.loc['xi', 'REGARCH'] - estimates.loc['xi', 'REGARCH']:.2f}",
    beta_plain=f"{estimates.loc['beta', 'REGARCH']:.2f}",
    beta_weekly=f"{estimates.loc['beta', 'weekly 1']:.2f}",
)
table(
    quality,
    published=papers_quality,
    digits={column: 2 if column == "Variance ratio" else 1 for column in quality},
    caption="Fit, relative to the plain Realized EGARCH (Table 1)",
)

# %% [markdown]
# Two parameters buy the weekly MIDAS {glue:text}`gain` points of log-likelihood, where the
# eight of a Realized EGARCH(5, 5) buy {glue:text}`high_order`. The component takes over the
# persistence, so $\beta$ falls from {glue:text}`beta_plain` to {glue:text}`beta_weekly`. All
# of the gain is in the measure: the returns fit no better. BIC gives the spline
# {glue:text}`knots` knots. The variance ratio is the component's share in the variation of
# $\log \sigma_t^2$.
#
# Two parameters of the measurement equation differ from the paper's. The intercept $\xi$
# follows the level of the measure: our kernel's mean log is {glue:text}`level_gap` below the
# paper's, and $\xi$ is {glue:text}`xi_gap` below. For $\delta_2$ we fit the plain model twice to
# the same returns, on the days up to August 2008 for which a kernel of SPY is public. That
# kernel brings $\delta_2$ down to the paper's value; its level, and so $\xi$, is like the index's.

# %% tags=["hide-input"]
spy = vk.datasets.load("spy_kernel")["rk"]
shared = kernel.index.intersection(spy.index)
swapped = pd.DataFrame(
    {
        name: in_papers_terms(regarch().fit(returns[shared], measures=measure))[0]
        for name, measure in {"Index kernel": kernel, "SPY kernel": spy}.items()
    }
).assign(Paper=paper["REGARCH"])
table(
    swapped.loc[["xi", "delta2", "sigma_u^2", "tau1", "alpha"]].rename(SYMBOLS).T,
    caption="The plain model on two kernels, 2002 to August 2008",
)

# %% tags=["hide-input"]
CAUSES = {
    "xi": "It follows the level of the measure, and our kernel's mean log is lower by as much.",
    "delta2": "It belongs to the kernel: on a kernel of SPY it falls to the paper's level.",
}
OWN = ("beta", "lambda", "gamma1", "gamma2", "d")
for name in models:
    for row in estimates[name].dropna().index.intersection(rows):
        if name in ("REGARCH", "weekly 1") or row in OWN:
            check.substitute(
                "1", f"{name}: {SYMBOLS[row]}", (row, name), estimates.loc[row, name], data=DATA,
                error=errors.loc[row, name], published_error=paper.loc[f"{row} se", name],
                cause=CAUSES.get(row, ""),
            )  # fmt: skip
egarch = vk.EGARCH().fit(returns)
for row, own in {"beta": "beta", "alpha": "alpha", "tau1": "gamma"}.items():
    check.substitute(
        "1", f"EGARCH: {SYMBOLS[row]}", (row, "EGARCH"), egarch.params[own], data=DATA,
        error=egarch.std_errors[own], published_error=paper.loc[f"{row} se", "EGARCH"],
    )  # fmt: skip
CLOSE = (
    "None found. The two are a few points apart on either data set, and ten more starting "
    "points do not raise the spline's likelihood."
)
assert models["spline"].fit(returns, measures=kernel, restarts=10).loglik < fits["HAR"].loglik
for what, column, names in [
    ("Likelihood: MIDAS, FloEGARCH, HAR", "Likelihood gain", ["weekly 1", "FloEGARCH", "HAR"]),
    ("Likelihood: spline against HAR", "Likelihood gain", ["spline", "HAR"]),
    ("Variance ratios", "Variance ratio", ["spline", "monthly 1", "weekly 1", "HAR"]),
]:
    check.order(
        "1", what, papers_quality[column], quality.loc[names, column], data=DATA, cause=CLOSE
    )
best = each("bic").idxmin()
check.statement("1", "Best model by BIC", "weekly 1", best, holds=best == "weekly 1", data=DATA)
check.sign(
    "1", "weekly 1: change in the returns' likelihood",
    papers_quality.loc["weekly 1", "of which returns"], quality.loc["weekly 1", "of which returns"],
    decimals=1, data=DATA,
)  # fmt: skip
check.statement("A.9", "Index: knots chosen by BIC", "6", str(knots), holds=knots == 6, data=DATA)
behind = high_order.loglik < fits["weekly 1"].loglik
check.statement(
    "Section IV.B", "Realized EGARCH(5, 5) against weekly MIDAS", "fits worse",
    "fits worse" if behind else "fits better", holds=behind, data=DATA,
)  # fmt: skip
loglik, count = paper.loc[["loglik", "p"], "REGARCH"]
days = published("borup-jakobsen", "A.2").loc["SP500", "days"]
check.same_data(
    "1", "HQIC of the plain model, from the printed likelihood", ("HQIC", "REGARCH"),
    -2 * loglik + 2 * count * np.log(np.log(days)),
    cause="The printed row has the penalty 2p log T, where Hannan and Quinn's is 2p log log T.",
)  # fmt: skip
check.same_data(
    "1", "The same with the penalty 2p log T", ("HQIC", "REGARCH"),
    -2 * loglik + 2 * count * np.log(days),
)  # fmt: skip
check.report()

# %% [markdown]
# ## The long-term components
#
# The HAR stops at 22 days. The MIDAS weights, free to go back a year, keep some weight well
# beyond that, and their components are smoother for it.

# %% tags=["hide-input"]
weights = pd.DataFrame({name: fits[name].weights.iloc[:, 0] for name in list(models)[1:6]})
figure, axis = plt.subplots()
for name, style in zip(weights, ["C0-", "C0--", "C1-", "C1--", "C2-"], strict=True):
    axis.plot(weights[name].fillna(0).loc[2:100], style, drawstyle="steps-mid", label=name)
axis.set(xlabel="Lag (days)", ylabel="Weight on the day's log kernel")
axis.legend()
plt.show()

# %% tags=["hide-input"]
figure, axes = plt.subplots(3, 2, figsize=(7.5, 6), sharex=True, sharey=True)
for axis, name in zip(axes.flat, ratios.index, strict=True):
    paths = np.sqrt(252 * fits[name].paths[["variance", "long_term"]])
    axis.semilogy(paths["variance"], color="C5", linewidth=0.5, label="total")
    axis.semilogy(paths["long_term"], color="C1", label="long-term")
    axis.set_title(name)
    axis.set_yticks([5, 10, 20, 40, 80], [5, 10, 20, 40, 80])
    axis.minorticks_off()
axes[0, 0].legend(loc="upper left", ncols=2)
figure.supylabel("Annualised volatility (%)", fontsize="medium")
plt.show()

# %% [markdown]
# ## Does a model have the memory that it finds?
#
# A model that describes the data should produce, when simulated, the autocorrelations of its
# own fitted variance. The same goes for the measure.

# %% tags=["hide-input"]
paths = scaled(book=300, paper=10_000)
shown = {"REGARCH": fits["REGARCH"], "REGARCH(5, 5)": high_order}
shown |= {name: fits[name] for name in ("HAR", "weekly 1", "monthly 1", "FloEGARCH")}
figure, axes = plt.subplots(2, 3, figsize=(7.5, 4.8), sharex=True, sharey=True)
gaps = {}
for axis, (name, fit) in zip(axes.flat, shown.items(), strict=True):
    for colour, of, observed in [("C0", "variance", fit.variance), ("C1", "measure", kernel)]:
        sample = persistence.autocorrelations(np.log(observed), 250, instruments=None)
        simulated = fit.autocorrelations(250, of=of, days=3750, paths=paths)
        gaps[of, name] = (sample - simulated).abs().mean()
        axis.plot(sample, color=colour, label=f"log {of}")
        axis.plot(simulated, "--", color=colour, label="simulated")
    axis.set_title(name)
figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
figure.supxlabel("Lag (days)", fontsize="medium")
figure.supylabel("Autocorrelation", fontsize="medium")
plt.show()

# %% tags=["hide-input"]
gaps = pd.Series(gaps).unstack()[list(shown)]
table(gaps.rename(lambda of: f"Log {of}"), digits=2, caption="Mean gap over 250 lags")

# %% tags=["hide-input"]
beyond = weights.loc[24:].sum() / weights.sum()
check.statement(
    "Figure 2", "MIDAS puts weight beyond a month", "yes",
    f"{beyond.drop('HAR').min():.0%} or more", holds=beyond.drop("HAR").min() > 0.05, data=DATA,
)  # fmt: skip
roughness = {name: np.log(fits[name].paths["long_term"]).diff().std() for name in ratios.index}
check.order(
    "Figure 3", "Roughness of the long-term component", {"spline": 1, "weekly 1": 2, "HAR": 3},
    {name: roughness[name] for name in ("spline", "weekly 1", "HAR")}, data=DATA,
)  # fmt: skip
closeness = {"weekly 1": 1, "monthly 1": 1, "FloEGARCH": 1, "HAR": 2, "REGARCH": 3}
for place, of in {"Figure 4": "variance", "Figure A.4": "measure"}.items():
    what = f"Gap between simulated and sample autocorrelations of the log {of}"
    check.order(place, what, closeness, gaps.loc[of, list(closeness)], data=DATA)
check.report()

# %% [markdown]
# ## What it means
#
# The paper's in-sample results hold on another instrument and another kernel, down to the
# number of knots. The plain model is at odds with itself: its fitted variance has a long
# memory that its own equations cannot produce. A MIDAS component, or fractional integration,
# removes most of that gap. The HAR's month is too short, and more lags in the GARCH equation
# help less still. The [next chapter](3-checks) asks whether the gains could be chance.
