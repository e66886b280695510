# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # Which instruments reveal persistence?
#
# {cite:t}`ahsan2020` applies the [robust tests](3a-robust-tests.py) to IBM from 2009 to 2013, with
# 175 instruments built from trades and options. Realized measures turn out strong, daily lags and
# jumps weak, and $\phi$ lies roughly between 0.85 and 1, close to a unit root.
#
# IBM's trades and options are not public. But others have published its one-minute and five-minute
# measures, which give 12 of the instruments; the daily lag is a thirteenth.
#
# ## Daily lags are weak instruments
#
# The first stage regresses $y_{t-1}$, the log squared return, on $l$ earlier days. An instrument
# counts as strong if its F statistic exceeds the critical value of {cite:t}`stock2005`.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import Paper, between, glue, kept, positive
from volkit.inference import instruments as iv
from volkit.inference import sv

vk.plots.use_style()
paper, YEARS = Paper("ahsan"), slice("2009", "2013")

TICKERS = list(paper.table("4.12").index[:-1])
closes = {name: vk.datasets.load(f"stocks/{name}")["close"] for name in TICKERS}
returns = {name: vk.log_returns(close["2008":])[YEARS] for name, close in closes.items()}
proxies = {name: iv.log_squared(r) for name, r in returns.items()}
daily = {
    (name, f"l={lags}"): iv.first_stage(y, y, lags=lags)
    for name, y in proxies.items()
    for lags in range(1, 8)
}


# %% tags=["hide-input"]
def compare_stages(number, stages, **page):
    """F statistics, with the standard deviation of a noncentral F as their standard error."""
    values, errors = {}, {}
    for (name, lags), stage in stages.items():
        count, f = stage.df[0], stage.statistic
        values[name, lags], errors[name, lags] = f, np.sqrt(2 * (1 + 2 * max(f - 1, 0)) / count)
        values["Critical value", lags] = stage.details["critical_value"]
    return paper.estimates(number, values, errors, **page)


title = "first-stage F with l daily lags"
cells = compare_stages(
    "4.12", daily, data="public adjusted closes", title=title, assets=TICKERS
).cells
strong = [
    (f > f.loc["Critical value"]).loc[TICKERS]
    for f in (cells[k].unstack() for k in ("ours", "published"))
]
glue(same_side=int((strong[0] == strong[1]).sum(axis=None)), stages=strong[0].size)

# %% [markdown]
# An F statistic is noisy, so its tolerance is wide. More telling is that {glue:text}`same_side` of
# the {glue:text}`stages` fall on the same side of the critical value as the essay's. For most
# stocks a Wald test with daily lags cannot be trusted.
#
# ## Realized measures are strong ones
#
# Variances (RV), bipower variations (BV) and the negative and positive semivariances (RSVN, RSVP)
# enter in logs. Jumps (JV) and signed jumps (SJV) enter in levels, and as log squares (LJV, LSJV).
# On the eleven days that the one-minute file lacks, we repeat the day before.

# %%
y = proxies["IBM"]
minute = vk.datasets.load("ibm_measures").reindex(y.index, method="ffill")
variances = pd.DataFrame(
    {f"{name.upper()}-1m": minute[name] for name in ("rv", "bv", "rsvn", "rsvp")}
)
variances["RV-5m"] = vk.datasets.load("dow_rv5")["IBM"]
variances["BV-5m"] = vk.datasets.load("dow_bv5")["IBM"]
jumps = pd.DataFrame({f"JV-{k}": variances[f"RV-{k}"] - variances[f"BV-{k}"] for k in ("1m", "5m")})
jumps["SJV-1m"] = variances["RSVP-1m"] - variances["RSVN-1m"]

z = pd.concat(
    [np.log(variances), jumps, np.log(jumps**2).add_prefix("L"), y.rename("1-day")], axis=1
)
stages = {(name, f"l={k}"): iv.first_stage(y, z[name], lags=k) for name in z for k in (1, 3, 5)}

# %% tags=["hide-input"]
DATA = "public one- and five-minute measures of IBM, and adjusted closes"
TICKS = "These instruments need IBM's trades (TAQ) or option prices (OptionMetrics)."
compare_stages("4.13", stages, data=DATA, title="first-stage F for IBM", assets=z.columns)
paper.missing("4.13", TICKS, rows=paper.table("4.13").index[:-1].difference(z.columns))

# %% [markdown]
# ## Confidence sets
#
# The essay's 90% set for $\phi$ has two steps: a 95% Wald interval for the noise ratio $\lambda$,
# from the closed form, then all $\phi$ that a 5% test accepts at some $\lambda$ in it. A set's
# *precision* is one less its length. We take the printed interval and the
# [printed tests](3b-size-and-power.py). The essay does not say at which $\rho_1$ the starred tests
# aim; we take the null's own. volkit's default whitens forwards, and spends the first 5% on a
# likelihood-ratio test of $\lambda$.

# %%
AS_PRINTED = {"whitening": "gls", "split_df": "instruments", "null_draws": "independent"}
KINDS, RATIOS = ["AR", "AR*", "SS", "SS*"], [33.943, 61.154]
FINE = np.r_[0:500:50, 500:750:10, 750:1001] / 1000
COARSE = np.r_[0:500:50, 500:750:10, 750:1001:5] / 1000  # for the Monte Carlo tests


def confidence_sets(design, rng):
    name, lags = design.split("|l=")
    sample, sets = {"y": y, "instruments": z[name], "lags": int(lags)}, {}
    for kind in KINDS:
        grids = {"phi": COARSE if "*" in kind else FINE, "noise_ratio": RATIOS}
        sets[kind] = iv.InstrumentTest(kind, **AS_PRINTED).region(**sample, **grids, seed=rng).phi
    precision = np.mean([found.precision for found in sets.values()])
    grids = {"phi": FINE, "noise_ratio": np.geomspace(1, 1000, 31)}
    sets["Default"] = iv.InstrumentTest().region(**sample, **grids, level=0.9, first_step=0.05).phi
    ends = {(k, end): x.bounds[i] for k, x in sets.items() for i, end in enumerate(["lo", "hi"])}
    return {"dbar": precision} | ends


DESIGNS = [f"{name}|l=1" for name in z]
DESIGNS += [f"{name}|l={lags}" for name in ("RSVN-1m", "BV-5m", "1-day") for lags in (3, 5)]
sets = kept("ahsan/3c-sets", confidence_sets, designs=DESIGNS, seed=46).results

# %% tags=["hide-input"]
one_lag = sets.filter(like="|l=1", axis=0).rename(lambda design: design.split("|")[0])
HEADINGS = {"dbar": "Mean precision", "lo": "from", "hi": "to"}
for number, ours, title in [
    ("4.14", one_lag, "90% sets with strong instruments"),
    ("4.15", one_lag, "90% sets with weak instruments"),
    ("4.16", sets, "90% sets with l lags"),
]:
    paper.estimates(number, ours, data=DATA, title=title, labels=HEADINGS)
    paper.missing(number, TICKS, rows=paper.table(number).index.difference(ours.index))
paper.missing("4.17", "Each combination needs call options or jumps at five seconds.")

# %% tags=["hide-input"]
figure, axis = plt.subplots(figsize=(7, 4.2))
for shift, colour, kind, label in [
    (-0.17, "C1", "AR", "As printed"),
    (0.17, "C0", "Default", "Default"),
]:
    low, high = one_lag[f"{kind}|lo"], one_lag[f"{kind}|hi"]
    axis.hlines(np.arange(len(low)) + shift, low, high, color=colour, linewidth=4, label=label)
axis.set(yticks=range(len(one_lag)), yticklabels=one_lag.index, xlim=(0.7, 1.005))
axis.set(xlabel=r"Persistence $\phi$", title="IBM's 90% Anderson-Rubin sets, above 0.7")
axis.invert_yaxis()
axis.legend(loc="upper left")
plt.show()


def noise_ratio(params):
    return np.pi**2 / 2 / params["sigma"] ** 2


fit = vk.SV().fit(returns["IBM"], method="warma", lags=10)
again = sv.estimate_many(sv.simulate_many(fit.params, len(y), 1000, seed=1), lags=10)
simulated, ratio = noise_ratio(again[again["admissible"]]), noise_ratio(fit.params)
ratio_error = 2 * ratio * fit.std_errors["sigma"] / fit.params["sigma"]
covered = ((simulated - ratio).abs() < np.ptp(RATIOS) / 2).mean()
glue(ratio=f"{ratio:.0f}", ratio_error=f"{ratio_error:.0f}", covered=f"{covered:.0%}")

# %% [markdown]
# The bounds have no standard errors and are not scored, but with the realized measures they are
# close to the printed ones, and the six measures give almost the same set. The exception is the
# jump variation at one minute, which is a much stronger instrument in our file than in the essay.
# It is the small difference of two measures, so it depends on details of the bipower variation that
# neither source states.
#
# The printed test [does not hold its level](3a-robust-tests.py) with such instruments. For IBM that
# matters little: forward whitening moves the lower bounds down by about 0.02, and with one lag the
# sets still reach one. With three or five lags of a realized measure they stop just short of it.
#
# The first step is also less sure than it looks. We estimate $\lambda$ at {glue:text}`ratio` with a
# standard error of {glue:text}`ratio_error`; the essay has 47.5 and 6.9. In samples simulated from
# our fit, an interval of the printed width covers the true $\lambda$ {glue:text}`covered` of the
# time.
#
# ## The findings

# %% tags=["hide-input"]
f = pd.Series({name: stages[name, "l=1"].statistic for name in z})
STRONG, measures = stages["1-day", "l=1"].details["critical_value"], variances.columns
precision = one_lag["dbar"]


def span(values, digits=0):
    return f"{values.min():.{digits}f} to {values.max():.{digits}f}"


paper.finding(
    "iv-best-instruments",
    between(f[measures], 0, STRONG, np.inf),
    between(f["1-day"], 0, 0, STRONG),
    positive(precision[measures] - precision["1-day"], 0),
    ours=f"The measures' F is {span(f[measures])}, against {f['1-day']:.0f} for the daily lag. "
    f"Their mean precision is {span(precision[measures], 2)}, against {precision['1-day']:.2f}.",
    data=DATA,
)

implied = vk.datasets.load("ibm_implied")["close"].reindex(y.index, method="ffill").dropna()
later = {
    name: iv.first_stage(y[implied.index], x).statistic
    for name, x in {"implied": implied, "realized": z["RV-5m"]}.items()
}
paper.finding(
    "iv-implied",
    between(later["implied"], 0, STRONG, np.inf),
    ours=f"Its F is {later['implied']:.1f}. On the same {len(implied)} days, five-minute realized "
    f"variance has {later['realized']:.1f}.",
    data="Cboe's index from calls and puts, which starts in 2011",
)

starts = one_lag.loc[measures, ["AR|lo", "Default|lo"]]
reach_one = (one_lag.loc[measures, ["AR|hi", "Default|hi"]] == 1).sum()
paper.finding(
    "iv-unit-root",
    between(starts, 0, 0.85, np.inf),
    ours=f"The printed sets start at {span(starts['AR|lo'], 3)}, and {reach_one['AR|hi']} of the "
    f"{len(measures)} include 1. With forward whitening they start at "
    f"{span(starts['Default|lo'], 3)}, and {reach_one['Default|hi']} include 1.",
    data=DATA,
)
paper.not_testable("iv-frequency", missing="IBM's measures at 30 seconds, from its trades (TAQ)")

low, high = one_lag.loc["SJV-1m", ["AR|lo", "AR|hi"]]
paper.finding(
    "iv-jumps",
    between(f[jumps.columns], 0, 0, STRONG),
    between(high - low, 0, 0.9, np.inf),
    ours=f"Their F is {span(f[jumps.columns], 1)}. "
    f"The signed jumps' set runs from {low:g} to {high:g}.",
    data=DATA,
)
logs = f["L" + jumps.columns].set_axis(jumps.columns)
paper.finding(
    "iv-log-jumps",
    positive(logs - f[jumps.columns], 0),
    between(logs, 0, 6.63, np.inf),
    ours="The log square takes F "
    + "; ".join(f"from {f[name]:.1f} to {logs[name]:.1f} for {name}" for name in jumps)
    + ".",
    data=DATA,
)

# %% [markdown]
# ## With your own trades
#
# Table 4.11's intraday instruments all have names in `volkit.measures`, which takes a Series of
# prices indexed by time. Two days of real trades show that each can be computed.

# %%
CLOCK, TICK = ["1s", "5s", "30s", "1min", "5min", "10min"], ["1t", "5t", "10t", "20t", "50t"]
CLASSES = [
    (["rv", "bv", "rsvn", "rsvp"], [*CLOCK, *TICK, "5min_ss", "10min_ss"]),
    (["rvbr", "msrv", "jv", "sjv", "ljv", "lsjv"], CLOCK + TICK),
    (["rk_cubic", "rk_bartlett", "rk_th2", "rk"], TICK),
    (["medrv", "minrv"], CLOCK),
    (["rrv"], CLOCK[3:]),
]
NAMES = [f"{stem}_{step}" for stems, steps in CLASSES for stem in stems for step in steps]

two_days = vk.measures.daily(vk.datasets.load("trades_clean"), NAMES)
print(f"{two_days[NAMES].notna().all().sum()} of {len(NAMES)} measures")
