# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # The test's power
#
# When a covariate does move the long-term variance, how often does [the test](1-the-test.py) say
# so? And does the correction in $r_t$ buy anything over the modified Lundbergh-Teräsvirta (LT)
# test, which uses $x_t$ as it is? Tables 2, 3 and 5 of {cite:t}`conrad2015` answer by simulation.
#
# ## The design
#
# The covariate is the squared VIX over 365, on its actual path. The paper gives the sample as 1,000
# days within October 2010 to October 2014; we start on 1 October 2010. Two smoother covariates are
# its means over the last 22 and 65 days.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import volkit as vk
from volkit.claims import Paper, between, glue, kept, positive, table

vk.plots.use_style()
paper = Paper("conrad-schienle")
REPLICATIONS, DAYS = 1000, 1000
vix = vk.datasets.load("vix_long")["close"] ** 2 / 365
days = vix["2010-10":].index[:DAYS]
covariates = {window: vix.rolling(window).mean()[: days[-1]] for window in (1, 22, 65)}

# %% tags=["hide-input"]
NAMES = {1: "Daily VIX", 22: "22-day mean", 65: "65-day mean"}
figure, axis = plt.subplots(figsize=(7.5, 2.8))
for window, covariate in covariates.items():
    axis.plot(covariate[days], lw=0.8 if window == 1 else 1.5, label=NAMES[window])
axis.set(title="The three covariates", ylabel="Squared VIX / 365 (%² a day)", ylim=(0, None))
axis.legend()
plt.show()

# %% [markdown]
# Returns are a unit-variance GARCH with $\beta = 0.9$, times $\sqrt{\tau_t}$, where
# $\tau_t = 1 + 0.5 \sum_{k=1}^{K^*} w_k\, x_{t-k}$ with beta weights. The errors are normal, or
# Student t with seven degrees of freedom. The tests use one lag, whatever the true $K^*$. We also
# test each sample before it is multiplied, which gives every design its own null distribution.

# %%
designs = pd.DataFrame(
    [(alpha, 1, lags, 1, 10) for alpha in (0.09, 0.07) for lags in (1, 5, 22)]
    + [(0.09, window, 1, 1, 10) for window in (22, 65)]
    + [(0.09, 1, 5, 1, 5), (0.09, 1, 22, 1, 5), (0.09, 1, 5, 3, 5), (0.09, 1, 22, 3, 20)],
    index=list("ABCDEFGHIJKL"),
    columns=["alpha", "window", "lags", "w1", "w2"],
)
TABLES = {"2": ("normal", "ABCDEFGH"), "3": ("normal", "IJKL"), "5": ("t", "ABCDEFGH")}
cases = [(errors, d) for errors, of in TABLES.values() for d in designs.loc[list(of)].itertuples()]
TESTS = ["LM", "regression", "LT", "modified LT"]


def long_term(design):
    position = np.arange(1, design.lags + 1) / (design.lags + 1)
    weights = position ** (design.w1 - 1) * (1 - position) ** (design.w2 - 1)
    lagged = [covariates[design.window].shift(k)[days] for k in range(1, design.lags + 1)]
    return 1 + 0.5 * weights @ np.array(lagged) / weights.sum()


def statistics(sample, window, lags=1):
    x = covariates[window].to_numpy()[-DAYS - lags :]
    test = vk.long_term_test(sample, x, lags, mean="zero", period=1, reference="chi-squared")
    return dict(zip(TESTS, test.details["statistics"], strict=True))


def one_replication(rng):
    found, paths = {}, {}
    for errors, design in cases:
        if (errors, design.alpha) not in paths:
            params = {"omega": 0.1 - design.alpha, "alpha": design.alpha, "beta": 0.9}
            params |= {"nu": 7} if errors == "t" else {}
            path = vk.GARCH(mean="zero", errors=errors).simulate(params, DAYS, seed=rng)
            paths[errors, design.alpha] = path.to_numpy().T
        (null, short_term), tau = paths[errors, design.alpha], taus[design.Index]
        values = statistics(np.sqrt(tau) * null, design.window)
        values["VR"] = 100 * np.log(tau).var() / np.log(tau * short_term).var()
        if design.lags == 1:
            under_null = statistics(null, design.window)
            values |= {f"null {name}": under_null[name] for name in ("LM", "modified LT")}
        elif errors == "normal" and design.Index in "BC":
            values["all lags"] = statistics(np.sqrt(tau) * null, 1, design.lags)["LM"]
        found |= {(name, errors, design.Index): value for name, value in values.items()}
    return found


taus = {design.Index: long_term(design) for design in designs.itertuples()}
study = kept("conrad-schienle/2-power", one_replication, n=REPLICATIONS, seed=2, digits=4)

# %% [markdown]
# ## The printed power
#
# The paper calls its power *size-adjusted*, and does not say from which null samples the critical
# values come. The only ones that it reports, in Table 1, give nearly the $\chi^2$ values, so we use
# those: 3.84 at the 5% level. The headings give the true lags. The *variance ratio* is the share of
# $\log \tau_t$ in the variation of the log variance.

# %% tags=["hide-input"]
columns = study.results.columns.str.split("|", expand=True)
draws, sizes = study.results.set_axis(columns, axis=1), (study.n, REPLICATIONS)


def rejects(name, level=5, lags=1):
    return 100.0 * (draws[name] > stats.chi2.isf(level / 100, lags))


power = pd.DataFrame({f"{n}|{p}%": rejects(n, p).mean() for n in TESTS for p in (1, 5, 10)})
TITLES = {"2": "normal errors", "3": "other weights, α = 0.09", "5": "Student t errors"}
labels = {"regression": "Regression form", "modified LT": "Modified LT", "VR": "Variance ratio"}
for d in designs.itertuples():
    first = f"{NAMES[d.window]}|α = {d.alpha}" if d.Index < "I" else f"w = ({d.w1}, {d.w2})"
    labels[d.Index] = f"{first}|{d.lags} lag" + "s" * (d.lags > 1)
tables = []
for number, (errors, _) in TABLES.items():
    page = {"replications": sizes, "labels": labels}
    title = f"power (%), {TITLES[number]}"
    tables.append(paper.rates(number, power.loc[errors].T, title=title, **page))
    ratio = draws["VR"][errors]
    mean, mc_error = (x.to_frame("VR").T for x in (ratio.mean(), ratio.sem()))
    paper.simulated(number, mean, mc_error, title="variance ratio (%)", **page)

# %% [markdown]
# ## The level with a smooth covariate
#
# The paper checks the size with a covariate that has no memory. Here is the size with the VIX, and
# the power that is left when the critical value is the 95% quantile of the design's own null.

# %% tags=["hide-input"]
same_null = {(d.alpha, d.window): d.Index for d in designs.query("lags == 1").itertuples()}
nulls = [(errors, same_null[d.alpha, d.window]) for errors, d in cases]
keys = pd.MultiIndex.from_tuples([(errors, d.Index) for errors, d in cases])
resamples = np.random.default_rng(2).integers(study.n, size=(200, study.n))


def adjusted(name):
    """The power at the null's own quantile, and the same in each bootstrap resample."""
    null, other = draws[f"null {name}"][nulls].to_numpy(), draws[name][keys].to_numpy()
    samples = [np.arange(study.n), *resamples]
    rates = [100 * (other[i] > np.quantile(null[i], 0.95, axis=0)).mean(axis=0) for i in samples]
    return pd.Series(rates[0], keys), pd.DataFrame(rates[1:], columns=keys)


(own, own_again), (modified, modified_again) = adjusted("LM"), adjusted("modified LT")
levels = {
    ("LM", "Size at 3.84"): rejects("null LM").mean(),
    ("LM", "Own critical value"): draws["null LM"].quantile(0.95),
    ("LM", "Power at it"): own,
    ("Modified LT", "Size at 3.84"): rejects("null modified LT").mean(),
    ("Modified LT", "Power at own value"): modified,
}
levels = pd.DataFrame(levels).loc[list(dict.fromkeys(nulls))]
rows = {"A": NAMES[1], "G": NAMES[22], "H": NAMES[65], "normal": "Normal", "t": "Student t"}
caption = "The 5% tests, with α = 0.09 and one true lag (rates in %)"
table(levels.drop("D", level=1).rename(rows), digits=1, caption=caption)

# %% tags=["hide-input"]
paper.finding(
    "power",
    *tables,
    positive(own - 5, own_again.std()),
    ours=f"At 3.84 the power runs from {power['LM|5%'].min():.0f} to {power['LM|5%'].max():.0f}%, "
    f"and held to its level from {own.min():.0f} to {own.max():.0f}%.",
    replications=sizes,
)

# %% [markdown]
# A size from 1,000 samples has a standard error of nearly a point, too coarse to say how far the
# test is off. So we draw 4,000 fresh samples in batches of 100, with normal errors and $\alpha =
# 0.09$.


# %%
def hundred_nulls(rng):
    model, params = vk.GARCH(mean="zero"), {"omega": 0.01, "alpha": 0.09, "beta": 0.9}
    samples = [model.simulate(params, DAYS, seed=rng)["returns"].to_numpy() for _ in range(100)]
    critical = stats.chi2.isf(0.05, 1)
    return {w: sum(statistics(one, w)["LM"] > critical for one in samples) for w in covariates}


size = kept("conrad-schienle/2-size", hundred_nulls, n=40, seed=3)

# %% tags=["hide-input"]
paper.finding(
    "size-smooth",
    between(size.mean, np.sqrt(size.mean * (100 - size.mean) / (100 * size.n)), 2.5, 7.5),
    ours="The 5% test rejects a true null in {:.1f}% of samples with the daily VIX, {:.1f}% with "
    "its 22-day mean and {:.1f}% with its 65-day mean.".format(*size.mean),
    cause="The χ² limit needs many independent swings of the covariate, and four years of a "
    "rolling mean hold few. The paper simulates the size only with a covariate that has no memory.",
)

# %% [markdown]
# ## Where the power comes from
#
# GARCH absorbs part of a slow component, and more so when $\alpha$ is high. The LM statistic allows
# for that, and the modified LT statistic does not.

# %% tags=["hide-input"]
figure, axes = plt.subplots(1, 2, sharex=True, sharey=True)
panels = {"At 3.84": (power["modified LT|5%"], power["LM|5%"]), "At own quantiles": (modified, own)}
for axis, (title, (across, up)) in zip(axes, panels.items(), strict=True):
    axis.axline((20, 20), slope=1, color="C6", lw=0.8, ls="--")
    for alpha in (0.09, 0.07):
        chosen = [(errors, d.Index) for errors, d in cases if d.alpha == alpha]
        axis.plot(across[chosen], up[chosen], "o", label=f"α = {alpha}")
    axis.set(title=title, xlabel="Power of the 5% modified LT test (%)")
axes[0].set(ylabel="Power of the 5% LM test (%)")
axes[0].legend(loc="lower right")
plt.show()


def gap(rates, more, less):
    """In each replication, the rate in some designs less that in others."""
    return rates[list(more)].mean(axis=1) - rates[list(less)].mean(axis=1)


lm, original = rejects("LM"), rejects("LT").mean(axis=1)
lead = lm - rejects("modified LT")
mean_lead, own_lead = lead.mean(axis=1), (own - modified).mean()
paper.finding(
    "more-power",
    between(original.mean(), original.sem(), 2.5, 7.5),
    positive(mean_lead.mean(), mean_lead.sem()),
    positive(own_lead, (own_again - modified_again).mean(axis=1).std()),
    ours=f"The original test rejects {original.mean():.1f}% of samples. The LM test leads the "
    f"modified one by {mean_lead.mean():.1f} points at 3.84, and by {own_lead:.1f} when both are "
    "held to their level.",
    replications=sizes,
)
gaps = pd.concat([gap(lead["normal"], "ABC", "DEF"), gap(lead["normal"], "AD", "CF")], axis=1)
paper.finding(
    "lead",
    positive(gaps.mean(), gaps.sem()),
    ours="The lead is {:.1f} points larger with α = 0.09 than with 0.07, and {:.1f} larger with "
    "one true lag than with 22.".format(*gaps.mean()),
    replications=sizes,
)
tails = (lm["normal"][lm["t"].columns] - lm["t"]).mean(axis=1)
costs = pd.concat([gap(lm["normal"], "A", "H"), gap(lm["normal"], "DEF", "ABC"), tails], axis=1)
paper.finding(
    "what-hides",
    positive(costs.mean(), costs.sem()),
    ours="The 65-day mean costs {:.1f} points of power, the higher α {:.1f}, and t errors "
    "{:.1f}.".format(*costs.mean()),
    replications=sizes,
)
all_lags = rejects("all lags", lags=designs.lags[["B", "C"]].to_numpy())["normal"]
gain = all_lags - lm["normal"][["B", "C"]]
paper.finding(
    "one-lag",
    between(gain.mean(), gain.sem(), -np.inf, 2),
    ours="Testing all 5 lags changes the power by {:+.1f} points, and all 22 by {:+.1f}.".format(
        *gain.mean()
    ),
    replications=sizes,
)
glue(raw=f"{power['LM|5%']['normal', 'H']:.0f}%", adjusted=f"{own['normal', 'H']:.0f}%")

# %% [markdown]
# ## What it means
#
# Part of the printed power with smooth covariates is an excess of size: with the 65-day mean it
# falls from {glue:text}`raw` to {glue:text}`adjusted` when the test is held to its level. So
# `long_term_test` bootstraps its p-value unless given `reference="chi-squared"`, as here; [that
# holds the level](../guide/8-how-far-to-trust-it.py).
#
# Even in the best design, four years of data often miss a real long-term component. A failure to
# reject is weak evidence against one.
