# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # Fit and memory on SPY
#
# Does a long-term component fit realized volatility better, and does the model then reproduce the
# slow decay of its autocorrelations? This chapter follows Table 1 and Figures 1 to 4 of
# {cite:t}`borup2019`, with the models of the [first chapter](1-range).
#
# We have the paper's asset, the SPY fund, on the paper's days: 2002 to 2013 without 27 February
# 2007. Its realized kernel is not public. In its place stands Risk Lab's daily variance, another
# estimate from SPY's trades that is robust to their noise.

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import Paper, between, glue, kept, table
from volkit.inference import persistence

vk.plots.use_style()
paper = Paper("borup-jakobsen")
DATA = "Risk Lab's variance of SPY for its realized kernel"
LABELS = {"weekly 1": "MIDAS, weekly", "weekly 2": "MIDAS, weekly, free γ₁", "spline": "Spline"}
LABELS |= {"monthly 1": "MIDAS, monthly", "monthly 2": "MIDAS, monthly, free γ₁"}

# %%
measure = vk.datasets.load("spy_qmle")["qmle"].loc["2002":"2013"].drop("2007-02-27")
returns = 100 * vk.datasets.load("spy")["close"].pct_change().loc[measure.index]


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
highest = {name: model.fit(returns, measures=measure) for name, model in models.items()}

# %% [markdown]
# ## Two maxima
#
# The likelihood of a MIDAS or HAR model has two peaks, and `fit.peaks` lists both.

# %% tags=["hide-input"]
plain = highest["REGARCH"]
peaks = {}
for name in ("weekly 1", "monthly 1", "HAR"):
    for _, peak in highest[name].peaks.head(2).iterrows():
        slope = peak.filter(like="theta").sum()
        side = "positive slope" if slope > 0 else "negative slope"
        row = {"Likelihood gain": peak["loglik"] - plain.loglik, "β": peak["beta"], "Slope": slope}
        peaks[LABELS.get(name, name), side] = row
peaks = pd.DataFrame(peaks).T.sort_index(ascending=False)
lead = peaks["Likelihood gain"].groupby(level=0).diff().dropna().droplevel(1)
glue(weekly_lead=f"{lead['MIDAS, weekly']:.1f}", har_lead=f"{lead['HAR']:.1f}")
caption = "Gain over the plain model at each maximum. HAR's slope is the sum of its two"
table(peaks, digits={"Likelihood gain": 1}, caption=caption)

# %% [markdown]
# At one peak the parts do what the paper means them to: the long-term component follows past
# measures with a slope near one, and $\beta$ is well below one. At the other they swap roles.
# There $\beta$ is almost one and carries the memory, and a negative slope makes a shock fade
# quickly at first. Both describe a quick decay followed by a slow one, which is why they
# fit about as well. The second is higher by {glue:text}`weekly_lead` points for weekly MIDAS and by
# {glue:text}`har_lead` for HAR, and lower for monthly MIDAS.
#
# The paper reports the first kind. It states no constraint on the slopes, but one of its HAR
# slopes, GE's in Table A.8, is exactly zero, which suggests one. So we compare at that peak.


# %%
def at_positive_slope(fit, returns, measure):
    """The highest maximum at which past measures raise the long-term component."""
    slopes = fit.peaks.filter(like="theta").sum(axis=1)
    start = fit.peaks[slopes >= 0].iloc[0].drop("loglik")
    return fit.model.fit(returns, measures=measure, start=start, restarts=0)


fits = {name: at_positive_slope(fit, returns, measure) for name, fit in highest.items()}

# %% [markdown]
# ## Estimates

# %% tags=["hide-input"]
NAMES = {"gamma": "alpha", "sigma2_u": "sigma_u^2", "m": "omega", "theta": "lambda"}
NAMES |= {"w1": "gamma1", "w2": "gamma2", "theta_week": "gamma1", "theta_month": "gamma2"}


def in_papers_terms(fit, names):
    """The paper's omega is the mean log variance, not an intercept."""
    values, errors = fit.params, fit.std_errors
    if "omega" in values:
        gap = 1 - values["beta"]
        slopes = pd.Series({"omega": 1 / gap, "beta": values["omega"] / gap**2})
        covariance = fit.covariance().loc[slopes.index, slopes.index]
        errors["omega"] = np.sqrt(slopes @ covariance @ slopes)
        values["omega"] /= gap
    return pd.concat([values.rename(names), errors.rename(names).add_suffix(" se")])


egarch = vk.EGARCH().fit(returns)
ours = pd.DataFrame(
    {"EGARCH": in_papers_terms(egarch, {"gamma": "tau1"})}
    | {name: in_papers_terms(fit, NAMES) for name, fit in fits.items()}
)
is_error = ours.index.str.endswith(" se")
page = {"data": DATA, "labels": LABELS | {"sigma_u^2": "σᵤ²", "sigma_u^2 se": "σᵤ² se"}}
paper.estimates("1", ours[~is_error], title="estimates", **page)
paper.estimates("1", ours[is_error], title="robust standard errors", **page)
printed = paper.table("1")
level = paper.table("A.2").loc["SP500", "log measure mean"] - np.log(measure).mean()
glue(level=f"{level:.2f}", xi=f"{printed.loc['xi', 'REGARCH'] - ours.loc['xi', 'REGARCH']:.2f}")
glue(beta_plain=ours.loc["beta", "REGARCH"], beta_weekly=ours.loc["beta", "weekly 1"])

# %% [markdown]
# The dynamics are the paper's. With weekly MIDAS, $\beta$ falls from {glue:text}`beta_plain` to
# {glue:text}`beta_weekly`. What differs belongs to the measure. Its mean log is
# {glue:text}`level` below the kernel's, so the intercept $\xi$ is {glue:text}`xi` lower, and
# $\omega$ makes up for that wherever the measure enters the long-term component. It also has a
# smaller error variance $\sigma_u^2$, and responds more to the sign of the day's return,
# $\delta_1$. Our standard errors of $\beta$ beside a weekly or HAR component are several times
# the printed ones; the [next chapter](3-checks) puts both to a bootstrap.
#
# ## Fit

# %% tags=["hide-input"]
quality = {"EGARCH": {"p": egarch.nparams, "partial loglik": egarch.loglik}}
for name, fit in fits.items():
    row = {"p": fit.nparams, "loglik": fit.loglik, "partial loglik": fit.partial_loglik}
    row |= {"AIC": fit.aic, "BIC": fit.bic, "HQIC": fit.bic + fit.nparams * np.log(fit.nobs)}
    quality[name] = row | ({"VR": fit.variance_ratio / 100} if "long_term" in fit.paths else {})
words = {"p": "Parameters", "loglik": "Log-likelihood", "partial loglik": "Of returns alone"}
words |= {"VR": "Variance ratio"}
page = {"data": DATA, "labels": LABELS | words, "transpose": True}
paper.estimates("1", pd.DataFrame(quality), title="measures of fit", **page)

high_order = regarch(p=5, q=5).fit(returns, measures=measure)
knots = regarch(vk.Spline("bic")).fit(returns, measures=measure).model.long_term.knots
gains = pd.Series({name: fit.loglik - plain.loglik for name, fit in fits.items()})
glue(gain=f"{gains['weekly 1']:.1f}", high_order=f"{high_order.loglik - plain.loglik:.1f}")
glue(knots=knots, har=f"{gains['HAR']:.1f}", spline=f"{gains['spline']:.1f}")
glue(flo=f"{gains['FloEGARCH']:.1f}")

# %% [markdown]
# Likelihoods of different measures differ in level, so read down a column. Two parameters buy
# weekly MIDAS {glue:text}`gain` points over the plain model. FloEGARCH gains {glue:text}`flo`, the
# spline {glue:text}`spline` and HAR {glue:text}`har`, in the paper's order, and the eight further
# parameters of a Realized EGARCH(5, 5) gain {glue:text}`high_order`. All of it is in the measure:
# the returns alone fit no better. BIC gives the spline {glue:text}`knots` knots, and the paper has
# six. "HQIC" has the paper's [own penalty](../errata/borup-jakobsen.md).
#
# The variance ratio is the long-term component's share in the variation of $\log \sigma_t^2$. The
# HAR stops at 22 days. The MIDAS weights go on, and make a smoother component.

# %% tags=["hide-input"]
COLOURS = {"weekly 1": "C0", "monthly 1": "C3", "HAR": "C1", "spline": "C2"}
figure, (left, right) = plt.subplots(1, 2, width_ratios=[2, 3])
right.semilogy(np.sqrt(252 * plain.variance), color="C5", linewidth=0.4, alpha=0.6)
for name, colour in COLOURS.items():
    component = np.sqrt(252 * fits[name].paths["long_term"])
    right.semilogy(component, color=colour, linewidth=0.9, label=LABELS.get(name, name))
    if name != "spline":
        weights = fits[name].weights.iloc[:, 0].reindex(range(2, 101), fill_value=0)
        left.plot(weights, color=colour, drawstyle="steps-mid")
left.set(title="Weight on each day's measure", xlabel="Lag (days)")
right.set(title="Volatility and its long-term component (% a year)")
right.set_yticks([5, 10, 20, 40, 80], [5, 10, 20, 40, 80])
right.minorticks_off()
figure.legend(loc="outside lower center", ncols=4)
plt.show()

# %% [markdown]
# ## Does a model have the memory that it finds?
#
# A model that describes the data should produce, when simulated, the autocorrelations of its own
# fitted variance. As in the paper, we average those of 10,000 samples of 3,750 days.

# %%
shown = {"REGARCH": plain, "REGARCH(5, 5)": high_order}
shown |= {name: fits[name] for name in ("HAR", "weekly 1", "monthly 1", "FloEGARCH")}
shown |= {f"{name}, highest": highest[name] for name in ("HAR", "weekly 1")}


def simulated_memory(name, rng):
    return shown[name].autocorrelations(250, days=3750, paths=1000, seed=rng)


study = kept(
    "borup-jakobsen/2-memory", simulated_memory, designs=shown, n=10, inline=["weekly 1"], seed=1
)

# %% tags=["hide-input"]
simulated = study.mean.rename(columns=int).T
sample = pd.DataFrame(
    {
        name: persistence.autocorrelations(np.log(fit.variance), 250, instruments=None)
        for name, fit in shown.items()
    }
)
figure, axes = plt.subplots(2, 3, figsize=(7.5, 4.6), sharex=True, sharey=True)
for axis, name in zip(axes.flat, shown, strict=False):
    axis.plot(sample[name], label="fitted to the data")
    axis.plot(simulated[name], "--", label="simulated")
    if f"{name}, highest" in shown:
        axis.plot(simulated[f"{name}, highest"], ":", label="simulated, negative slope")
    axis.set_title(LABELS.get(name, name))
figure.legend(*axes[1, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
figure.supxlabel("Lag (days)", fontsize="medium")
figure.supylabel("Autocorrelation of the log variance", fontsize="medium")
plt.show()

# %% tags=["hide-input"]
gaps = (sample - simulated).abs()
gap, late = gaps.mean(), gaps.loc[23:].mean()
error = np.sqrt(2) * study.mc_error.mean(axis=1).max()  # of a difference, at most
midas = ["weekly 1", "monthly 1"]
paper.finding(
    "memory",
    between(gap["REGARCH"] - gap[[*midas, "HAR"]], error, 0, np.inf),
    between(late["HAR"] - late[midas], error, 0, np.inf),
    ours=f"The mean gap is {gap['REGARCH']:.2f} for the plain model, {gap['HAR']:.2f} for HAR, "
    f"{gap['weekly 1']:.2f} for weekly and {gap['monthly 1']:.2f} for monthly MIDAS.",
    data=DATA,
    replications=(1000 * study.n, 10_000),
)

# %% [markdown]
# ## What it means
#
# The plain model is at odds with itself: its fitted variance has a long memory that its own
# equations cannot produce. A MIDAS component removes most of that gap, at either maximum. The
# HAR's month is too short, and FloEGARCH overshoots. The [next chapter](3-checks) asks whether the
# gains could be chance.
#
# The fall in $\beta$ is less of a fact than the gain in fit, since a model with $\beta$ near one
# fits as well. Before you read the long-term component as a baseline, check that its slope is
# positive.
