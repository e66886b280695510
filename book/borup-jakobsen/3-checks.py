# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # Is the gain real?
#
# Four checks from {cite:t}`borup2019` on the [fits to SPY](2-fit). Could the gain be chance? Are
# there enough lags? Can the standard errors be trusted? Need the long-term component be forecast?
# The fits are those at the paper's maximum, where the slopes are positive.

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import volkit as vk
from volkit.claims import Paper, between, glue, kept, table
from volkit.evaluation import loss, scaled_proxy
from volkit.inference import bootstrap

vk.plots.use_style()
paper = Paper("borup-jakobsen")
DATA = "Risk Lab's variance of SPY for its realized kernel"
LABELS = {"weekly 1": "MIDAS, weekly", "weekly 2": "MIDAS, weekly, free γ₁", "spline": "Spline"}
LABELS |= {"monthly 1": "MIDAS, monthly", "monthly 2": "MIDAS, monthly, free γ₁"}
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


def at_positive_slope(fit, returns, measure):
    """The highest maximum at which past measures raise the long-term component."""
    slopes = fit.peaks.filter(like="theta").sum(axis=1)
    start = fit.peaks[slopes >= 0].iloc[0].drop("loglik")
    return fit.model.fit(returns, measures=measure, start=start, restarts=0)


fits = {
    name: at_positive_slope(model.fit(returns, measures=measure), returns, measure)
    for name, model in models.items()
}
plain, rivals = fits["REGARCH"], list(models)[1:]

# %% [markdown]
# ## The likelihood-ratio test
#
# If the MIDAS slope is zero, its weights have no effect and are not identified, so twice the
# likelihood gain is not chi-squared. The test therefore simulates the plain model 999 times, and
# fits every model to each sample by the full search from several starting points. For one pair of
# fits, `bootstrap.likelihood_ratio_test(plain, larger)` does the same in a line.

# %%
free_start = {"REGARCH": regarch(None, "estimate"), "HAR": regarch(vk.RealizedHAR(), "estimate")}


def ratios(candidates, returns, measure):
    loglik = pd.Series({k: m.fit(returns, measures=measure).loglik for k, m in candidates.items()})
    return 2 * (loglik.drop("REGARCH") - loglik["REGARCH"])


def under_the_null(rng):
    sample = plain.model.simulate(plain.params, plain.nobs, seed=rng)
    data = sample["returns"], sample["measure"]
    return {**ratios(models, *data), "free start": ratios(free_start, *data)["HAR"]}


null = kept("borup-jakobsen/3-null", under_the_null, n=999, seed=1).results

# %% tags=["hide-input"]
daily = pd.DataFrame({name: fit.daily_loglik["joint"] for name, fit in fits.items()})
daily = 2 * daily[rivals].sub(daily["REGARCH"], axis=0)
observed, n = daily.sum(), len(null)
resampled = null.to_numpy()[np.random.default_rng(0).integers(n, size=(200, n))]
critical = null.quantile(0.95)
critical_error = pd.Series(np.quantile(resampled, 0.95, axis=1).std(axis=0), null.columns)


def row(label, values):
    return values.to_frame(label).T


words = {"BLR": "Likelihood ratio", "BLR critical value": "5% critical value"}
page = {"data": DATA, "labels": LABELS | words}
errors = daily.std() * np.sqrt(len(daily))
paper.estimates("1", row("BLR", observed), row("BLR", errors), title="likelihood ratios", **page)
paper.simulated(
    "1",
    row("BLR critical value", critical),
    row("BLR critical value", critical_error),
    replications=(n, 999),
    title="their critical values",
    **page,
)

proposed = rivals[:5]
pvalues = (1 + (null[proposed] >= observed[proposed]).sum()) / (n + 1)
saving = pd.Series({name: plain.bic - fits[name].bic for name in proposed})
paper.finding(
    "fit",
    between(pvalues, np.sqrt(pvalues * (1 - pvalues) / n), -np.inf, 0.01),
    between(saving, 0, 0, np.inf),
    ours=f"The ratios are {observed[proposed].min():.0f} to {observed[proposed].max():.0f}, the "
    f"largest p-value is {pvalues.max():.3f}, and BIC falls by {saving.min():.0f} or more.",
    data=DATA,
    replications=(n, 999),
)

# %% [markdown]
# With a long-term component the critical values are far above the chi-squared ones, in the paper
# and here. That holds even for HAR, whose two slopes are identified under the null, so the weights
# cannot be the whole cause. The other is the start-up. Every model begins at $\log h_0 = 0$, but
# the MIDAS and HAR components also see the first day's measure, which tells them where volatility
# starts. The plain model has to catch up. Estimating the first variance in both removes that
# advantage.

# %% tags=["hide-input"]
figure, axis = plt.subplots()
axis.ecdf(null["HAR"], complementary=True, label="the paper's start-up")
axis.ecdf(null["free start"], complementary=True, label="first variance estimated")
grid = np.linspace(0, 25, 200)
axis.plot(grid, stats.chi2.sf(grid, 2), "k--", label="chi-squared, 2 degrees of freedom")
axis.axhline(0.05, color="C6", linewidth=0.8)
axis.set(xlabel="Likelihood ratio of HAR under the null", ylabel="Share above", xlim=(0, 25))
axis.legend()
glue(free_critical=f"{critical['free start']:.1f}")
glue(free_ratio=f"{ratios(free_start, returns, measure)['HAR']:.0f}")
glue(size=f"{(null['HAR'] > stats.chi2.ppf(0.95, 2)).mean():.0%}")
plt.show()

# %% [markdown]
# HAR's critical value falls to {glue:text}`free_critical`, and the finding survives: the ratio in
# the data is then {glue:text}`free_ratio`.
#
# Our FloEGARCH is the plain model at the bound $d = 0$, start-up included, so theory puts its
# critical value near 2.7. The paper starts that model in a way that it does not spell out, which
# may be why its value is so much higher.
# For the spline ours is the higher, and we have found no cause.
#
# ## How many lags?
#
# Beta weights can decay as fast as the data ask, so past some point more lags cost nothing. The
# paper's rule is to raise $K$ until the likelihood stops rising. With `restarts=0`, each fit is one
# climb from a positive slope.


# %%
def gain(lags, days, weights):
    model = regarch(vk.RealizedMIDAS(lags, days, weights))
    return model.fit(returns, measures=measure, restarts=0).loglik - plain.loglik


grids = {5: [4, 5, 6, 8, 13, 18, 26, 39, 52, 78, 104], 22: [4, 6, 9, 12, 18, 24]}
gains = {
    (days, weights): pd.Series({lags: gain(lags, days, weights) for lags in grid})
    for days, grid in grids.items()
    for weights in ("restricted", "unrestricted")
}

# %% tags=["hide-input"]
har = fits["HAR"].loglik - plain.loglik
figure, axes = plt.subplots(1, 2, sharey=True)
for axis, (days, unit) in zip(axes, {5: "weeks", 22: "months"}.items(), strict=True):
    axis.plot(gains[days, "restricted"], "o-", label="MIDAS")
    axis.plot(gains[days, "unrestricted"], "o-", label="MIDAS, free γ₁")
    axis.axhline(har, color="C6", linestyle=":", label="HAR")
    axis.set(xlabel=f"K ({unit})")
axes[0].set(ylabel="Likelihood gain")
axes[1].legend()
year = {5: 52, 22: 12}
further = max(one.loc[year[days] :].max() - one[year[days]] for (days, _), one in gains.items())
short = gains[5, "unrestricted"] - har
glue(further=f"{further:.1f}", four=f"{short[4]:.1f}")
plt.show()

# %% [markdown]
# A second year of lags adds at most {glue:text}`further` points. At the other end, four weekly lags
# do only slightly better than HAR, as the paper finds: by {glue:text}`four` points.
#
# ## Can the standard errors be trusted?
#
# No limit theory covers these models. The paper checks the normal approximation by resampling the
# residuals into 999 samples of 2,500 days, and estimating again. Here each fit is one climb from
# the estimates that generated its sample, so that it stays at their maximum.

# %%
SYMBOLS = {"beta": "β", "gamma": "α", "tau1": "τ₁", "phi": "φ", "xi": "ξ"}


def estimate_again(name, rng):
    options = {"days": 2500, "shocks": "resample", "restarts": 0, "seed": rng}
    return bootstrap.estimates(fits[name], replications=111, **options).results[list(SYMBOLS)]


names = ["REGARCH", "weekly 1", "HAR"]
draws = kept("borup-jakobsen/3-errors", estimate_again, designs=names, n=9, seed=2).results

# %% tags=["hide-input"]
figure, axes = plt.subplots(1, 3, figsize=(7.5, 3), sharey=True)
for axis, name in zip(axes, names, strict=True):
    own = draws.loc[name]
    normal = stats.norm.ppf((np.arange(len(own)) + 0.5) / len(own))
    for parameter, symbol in SYMBOLS.items():
        axis.plot(normal, np.sort(stats.zscore(own[parameter])), label=symbol)
    axis.axline((0, 0), slope=1, color="k", linestyle="--", linewidth=0.8)
    axis.set(title=LABELS.get(name, name), xlabel="Normal quantile")
axes[0].set(ylabel="Standardised estimate")
axes[0].legend()
plt.show()

# %% tags=["hide-input"]
spread = draws.groupby("design", sort=False).std() * np.sqrt(2500 / plain.nobs)
robust = pd.DataFrame({name: fits[name].std_errors[list(SYMBOLS)] for name in names}).T
both = pd.concat({"bootstrap": spread, "robust": robust}).swaplevel().loc[names]
weekly, component = fits["weekly 1"], fits["weekly 1"].params[["theta", "w2"]].to_dict()
known = weekly.model.fit(returns, measures=measure, fixed=component, restarts=0).std_errors["beta"]
glue(median=f"{(spread / robust).stack().median():.2f}")
glue(printed=paper.table("1").loc["beta se", "weekly 1"], known=known)
table(
    both.rename(index=LABELS, columns=SYMBOLS).rename_axis([None, None]),
    digits=4,
    caption="Standard errors, at the length of the whole sample",
)

# %% [markdown]
# The estimates are close to normal, and at the median the bootstrap's standard errors are
# {glue:text}`median` times the robust ones. The exception is $\beta$ beside a long-term component,
# where the robust one is several times the bootstrap's. Table 1 prints a smaller one than either,
# {glue:text}`printed` under weekly MIDAS. We get about that, {glue:text}`known`, by treating the
# component's slope and weights as known. The authors were right not to lean on their standard
# errors.
#
# ## Need the component be forecast?
#
# Other component models hold $g_t$ at its last value over the horizon. The paper's footnote 17 says
# that this does notably worse than letting the model forecast it. We estimate on the first 2,500
# days and forecast the rest, as in the [next chapter](4-forecasts) but without estimating again.
# The short-term part's forecast is then a product of means over the residuals.

# %%
proxy = scaled_proxy(measure, returns.iloc[2500:])
first = models["weekly 1"].fit(returns.iloc[:2500], measures=measure, restarts=0)
paths = first.update(returns, measures=measure).paths
beta, log_h = first.params["beta"], np.log(paths["variance"] / paths["long_term"])
news = (log_h - beta * log_h.shift()).iloc[1:2500]


def with_component_held(k):
    convexity = np.prod([np.exp(beta**j * news).mean() for j in range(k - 1)])
    short_term = np.exp(beta ** (k - 1) * log_h.shift(k - 1)) * convexity
    forecast = (short_term * paths["long_term"].shift(k)).iloc[2499 + k :]
    return loss(proxy.iloc[k - 1 :], forecast).mean()


# %% tags=["hide-input"]
ahead = {1: "1 day", 5: "5 days", 10: "10 days", 22: "22 days"}
options = {"measures": measure, "window": 2500, "horizons": ahead, "refit": 1000, "restarts": 0}
qlike = {}
for name, label in {"REGARCH": "REGARCH", "weekly 1": "MIDAS, component forecast"}.items():
    result = vk.backtest(models[name], returns, forecast_options={"shocks": "resample"}, **options)
    qlike[label] = {k: result.losses(proxy, horizon=k).mean() for k in ahead}
qlike["MIDAS, component held"] = {k: with_component_held(k) for k in ahead}
table(pd.DataFrame(qlike).T.rename(columns=ahead), caption="Mean QLIKE loss on SPY")

# %% [markdown]
# A month ahead, holding the component gives up about a quarter of the gain. Within a week it costs
# nothing.
#
# ## What it means
#
# The gains are far beyond chance, and a year of lags is enough. For your own tests, estimate the
# first variance or bootstrap the ratio. With the paper's start-up, a chi-squared test of HAR at 5%
# rejects {glue:text}`size` of true nulls.
