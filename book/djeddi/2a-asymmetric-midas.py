# %% [markdown]
# # Asymmetric GARCH-MIDAS in simulation
#
# Falls in a stock index raise its volatility more than rises do, and the level about which
# volatility moves drifts with the economy. Chapter 2 of {cite:t}`djeddi2022` puts the two
# together by giving GARCH-MIDAS an EGARCH short-term component. This page asks, in simulation,
# what the long-term component adds, whether maximum likelihood recovers it, and whether it
# survives a wrong choice of the short-term model.
#
# ## The models
#
# A day's return is $r_t = \mu + \sqrt{\tau_t g_t}\, z_t$ with $z_t$ standard normal. The
# long-term variance follows a monthly covariate $x$,
#
# $$ \log \tau_t = m + \theta \sum_{k=1}^{K} w_k\, x_{\text{month}(t)-k}, \qquad
#    w_k \propto \left(1 - \frac{k}{K+1}\right)^{w_2 - 1}, $$
#
# where the thesis writes $\omega$ for $w_2$. The short-term component $g$ has mean one:
#
# $$
# \begin{aligned}
# \text{GJR:} \quad & g_{t+1} = 1 - \alpha - \beta - \gamma/2
#     + (\alpha + \gamma 1[z_t < 0])\, g_t z_t^2 + \beta g_t, \\
# \text{EGARCH:} \quad & \log g_{t+1} = c + \alpha (|z_t| - \sqrt{2/\pi}) + \gamma z_t
#     + \beta \log g_t.
# \end{aligned}
# $$
#
# GARCH is GJR with $\gamma = 0$. In the thesis's simulations $x$ is an AR(1) with coefficient
# 0.95, a month has 22 days and $K = 24$.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import volkit as vk
from volkit.claims import Paper, between, glue, kept, near, positive, table

vk.plots.use_style()
paper = Paper("djeddi")

midas = vk.MIDAS(24, period=22)
models = {
    "G-MIDAS": vk.GARCH(long_term=midas),
    "GJR-MIDAS": vk.GJR(long_term=midas),
    "EG-MIDAS": vk.EGARCH(long_term=midas),
}
short_terms = {
    "G-MIDAS": {"alpha": 0.07, "beta": 0.9},
    "GJR-MIDAS": {"alpha": 0.05, "gamma": 0.06, "beta": 0.9},
    "EG-MIDAS": {"alpha": 0.04, "gamma": -0.1, "beta": 0.95},
}


def truth(name, theta, **changes):
    return {"mu": 0.0, **short_terms[name], "m": 0.1, "theta": theta, "w2": 5.0, **changes}


def simulate(name, params, rng, months=240, shock=0.3):
    """The thesis's likelihood (2.4.2) leaves out the first 24 months, and so do we."""
    x = lfilter([1], [1, -0.95], shock * rng.standard_normal(months + 24))
    return models[name].simulate(params, 22 * months, seed=rng, covariates=x).iloc[22 * 24 :], x


# %% [markdown]
# ## Fatter tails and longer memory
#
# If $\tau$ is independent of $g z^2$, the moments of returns factor. The kurtosis is that of the
# short-term model times $E\tau^2 / (E\tau)^2$ (Proposition 1), and
#
# $$ \operatorname{cov}(r_t^2, r_{t-k}^2) = \operatorname{cov}(\tau_t, \tau_{t-k})
#    + E[\tau_t \tau_{t-k}] \operatorname{cov}(g_t z_t^2, g_{t-k} z_{t-k}^2) $$
#
# (Proposition 2). Here both formulas face two million simulated days.

# %%
model, params = models["EG-MIDAS"], truth("EG-MIDAS", 0.4)
days, _ = simulate("EG-MIDAS", params, np.random.default_rng(1), months=90_024)
kurtosis = model.kurtosis(params, long_term=days["long_term"])
implied = model.squared_autocorrelation(params, 300, long_term=days["long_term"])

# %% tags=["hide-input"]
squares = days["returns"].to_numpy() ** 2
gaps, lags = squares / squares.mean() - 1, np.arange(1, 301, 6)
figure, axis = plt.subplots()
axis.plot(implied, label="EGARCH-MIDAS, formula")
observed = [gaps[k:] @ gaps[:-k] / (gaps @ gaps) for k in lags]
axis.plot(lags, observed, "o", color="C0", markersize=2.5, label="EGARCH-MIDAS, simulated")
axis.plot(vk.EGARCH().squared_autocorrelation(params, 300), label="EGARCH alone, formula")
axis.set(xlabel="Lag (days)", ylabel="Autocorrelation of squared returns")
axis.legend()
plt.show()
simulated, alone = 1 + np.mean(gaps**2), vk.EGARCH().kurtosis(params)
influence = (1 + gaps) ** 2 - 2 * simulated * gaps
error = pd.Series(influence.reshape(100, -1).mean(axis=1)).sem()
paper.finding(
    "midas-kurtosis",
    near(simulated, error, kurtosis, null=alone),
    ours=f"The formula gives {kurtosis:.2f} and the simulation {simulated:.2f} (standard error "
    f"{error:.2f}), against {alone:.2f} for EGARCH alone.",
)

# %% [markdown]
# After a hundred days the short-term model has forgotten a shock, while the long-term component
# keeps squared returns correlated for more than a year.
#
# ## Three models fitted to each of three truths
#
# Tables 2.5.2 to 2.5.4 simulate twenty years from each model and fit all three. The thesis does
# not give the number of replications. We assume the 250 of its Chapter 3, and run them in 25
# batches of ten. We read its brackets as mean standard errors. Each fit is a single climb from a
# start that knows nothing of the truth.

# %%
COMPONENTS = {"RMSE_TV": "variance", "RMSE_LV": "long_term", "RMSE_SV": "short_term"}


def fit_three(days, x, restarts=0):
    rows = {}
    for name, model in models.items():
        fit = model.fit(days["returns"], covariates=x, restarts=restarts)
        row = {**fit.params, **fit.std_errors.add_suffix("_sd"), "BIC": fit.bic, "logL": fit.loglik}
        for label, path in COMPONENTS.items():
            row[label] = np.sqrt(np.mean((fit.paths[path] - days[path]) ** 2))
        rows[name] = row
    return pd.DataFrame(rows).T.rename(columns={"w2": "omega", "w2_sd": "omega_sd"})


def ten_samples(design, rng, shock=0.3):
    name, theta = design.split("|theta=")
    params = truth(name, float(theta))
    if design == ONE_PATH:
        params |= {"alpha": 0.05, "m": -0.1}
    fits = pd.concat(fit_three(*simulate(name, params, rng, shock=shock)) for _ in range(10))
    return fits.groupby(level=0, sort=False).mean()


ONE_PATH = "G-MIDAS|theta=-0.3"  # the design of Table 2.5.1
designs = [f"{name}|theta={theta}" for name in models for theta in (-0.2, -0.4, 0.4, -0.8, 0.8)]
study = kept("djeddi/2a-recovery", ten_samples, n=25, designs=[*designs, ONE_PATH], seed=1)


# %% tags=["hide-input"]
def stated_shocks(rng):
    return ten_samples("G-MIDAS|theta=0.8", rng, shock=1.0)


def wide_search(design, rng):
    name, theta = design.split("|theta=")
    sample = simulate(name, truth(name, float(theta)), rng)
    return (fit_three(*sample, restarts=None) - fit_three(*sample))[["logL", "theta"]]


stated = kept("djeddi/2a-stated-shocks", stated_shocks, n=7, seed=2)
gains = kept("djeddi/2a-wide-search", wide_search, n=5, designs=designs, seed=3).results
glue(searched=len(gains), improved=int((gains["logL"] > 0.01).sum()))
glue(moved=gains["theta"].abs().mean())
rows = {
    "Printed": paper.table("2.5.2").loc["G-MIDAS|theta=0.8"],
    "Shocks of standard deviation 1": stated.mean.loc["G-MIDAS"],
    "Shocks of standard deviation 0.3": study.mean.loc["G-MIDAS|theta=0.8", "G-MIDAS"],
}
headings = {"theta_sd": "Standard error of θ", "RMSE_TV": "RMSE of the variance"}
table(pd.DataFrame(rows).T[list(headings)].rename(columns=headings), caption="GARCH-MIDAS, θ = 0.8")

# %% [markdown]
# The thesis says that the shocks to $x$ have standard deviation 1, but its tables cannot have come
# from shocks so large. [Those of Chapter 3](3a-mcmc-and-likelihood.py) point to 0.3, which we use
# throughout. The single climb is harmless: volkit's full search finds a higher maximum in
# {glue:text}`improved` of {glue:text}`searched` fits, and moves $\hat\theta$ by
# {glue:text}`moved` on average.

# %% tags=["hide-input"]
DESIGN = "covariate shocks of standard deviation 0.3, not the stated 1; 250 replications assumed"
LABELS = {"G-MIDAS": "GARCH-MIDAS", "EG-MIDAS": "EGARCH-MIDAS", "alpha0": "intercept"}
LABELS |= {"omega": "w₂", "omega_sd": "w₂ sd", "logL": "log-likelihood"}
LABELS |= {"RMSE_TV": "RMSE of variance", "RMSE_LV": "RMSE of tau", "RMSE_SV": "RMSE of g"}
FREE = "The thesis estimates EGARCH's intercept, which the data cannot tell from m. We fix it."
results = study.results
intercept = 1 - results["alpha"] - results["beta"] - results["gamma"].fillna(0) / 2
results = results.assign(alpha0=intercept.drop("EG-MIDAS", level="row"))
batches = results.groupby(["design", "row"], sort=False)
means, errors = batches.mean(), batches.sem()
options = {"data": DESIGN, "labels": LABELS}
for true, number in zip(models, ("2.5.2", "2.5.3", "2.5.4"), strict=True):
    simulated = [design for design in designs if design.split("|")[0] == true]
    places = {f"{m}|{d.split('|')[1]}": (d, m) for d in simulated for m in models}
    ours = [x.loc[list(places.values())].set_axis(list(places)) for x in (means, errors)]
    paper.missing(number, FREE, rows="EG-MIDAS*", columns="alpha0*")
    title = f"the truth is {LABELS.get(true, true)}"
    paper.simulated(number, *ours, replications=(10 * study.n, 250), title=title, **options)
paper.missing("2.5.1", FREE, rows="EG-MIDAS-U")
ours = means.loc[ONE_PATH], errors.loc[ONE_PATH]
title = "a single sample, taken as one more replication"
paper.simulated("2.5.1", *ours, replications=(10 * study.n, 1), title=title, **options)

# %% [markdown]
# The pattern is the thesis's, down to the values that the wrong models settle on. Yet three Monte
# Carlo errors are a narrow margin, and half the cells are outside. The printed standard errors of
# $\theta$ are up to twice ours, and those of EGARCH-MIDAS are inflated by its free intercept. The
# printed log-likelihoods under the GARCH and GJR truths are those of fewer days than stated. And
# where $\theta$ is small the data say little about $w_2$, so our mean is well above the truth; the
# printed one stays at 5 even beside a standard error of 60.

# %% tags=["hide-input"]
own = pd.concat({d: results.loc[d].xs(d.split("|")[0], level="row") for d in designs})
truths = pd.DataFrame({d: truth(d.split("|")[0], float(d.split("=")[1])) for d in designs}).T
keys = ["alpha", "beta", "gamma", "theta"]
bias = (own.groupby(level=0).mean()[keys] - truths[keys]).stack().dropna()
limits = pd.Series([0.05 if key == "theta" else 0.01 for _, key in bias.index], bias.index)
largest = bias.abs().groupby(limits).max()
options = {"data": DESIGN, "replications": (10 * study.n, 250)}
paper.finding(
    "qml-accurate",
    between(bias, own.groupby(level=0).sem().stack(), -limits, limits),
    ours=f"The largest bias is {largest[0.01]:.3f} in α, β or γ, and {largest[0.05]:.3f} in θ.",
    **options,
)
pairs = [(design, name) for design in designs for name in models if name != design.split("|")[0]]
wrong = {(design, name): results.loc[design].xs(name, level="row") for design, name in pairs}
gaps = pd.concat({key: one - own.loc[key[0]] for key, one in wrong.items()}).groupby(level=[0, 1])
gap, gap_error = gaps.mean(), gaps.sem()
paper.finding(
    "short-term-matters",
    positive(gap[["BIC", "RMSE_TV"]], gap_error[["BIC", "RMSE_TV"]]),
    ours=f"A wrong model adds {gap['BIC'].min():.0f} to {gap['BIC'].max():.0f} points to the mean "
    f"BIC, and {gap['RMSE_TV'].min():.3f} to {gap['RMSE_TV'].max():.3f} to the variance's RMSE.",
    **options,
)
base = own.groupby(level=0)["RMSE_LV"].mean()
rise, rise_error = (x["RMSE_LV"].div(base, level=0) for x in (gap, gap_error))
paper.finding(
    "long-term-robust",
    between(gap["theta"], gap_error["theta"], -0.05, 0.05),
    between(rise, rise_error, -np.inf, 0.5),
    ours=f"A wrong model moves the mean of θ by at most {gap['theta'].abs().max():.3f}, and "
    f"raises the RMSE of τ by {rise.min():z.0%} to {rise.max():.0%}.",
    **options,
)

# %% [markdown]
# ## High persistence
#
# When $g$ is nearly integrated it wanders as slowly as $\tau$, and the two are hard to tell
# apart. The thesis concludes that the estimator is then inconsistent. If so, more data would not
# help. We raise the persistence to 0.99 and lengthen the sample.

# %%
persistent = {"G-MIDAS": {"alpha": 0.05, "beta": 0.94}, "EG-MIDAS": {"beta": 0.99}}


def longer_samples(design, rng):
    name, shock = design.split("|")
    params, found = truth(name, 0.4, **persistent[name]), {}
    for years in (18, 72):
        days, x = simulate(name, params, rng, months=12 * years + 24, shock=float(shock))
        fit = models[name].fit(days["returns"], covariates=x, restarts=0)
        found[f"{years} years"] = (fit.params["theta"] - 0.4) ** 2
    return found


cases = [f"{name}|{shock}" for name in persistent for shock in (1.0, 0.3)]
squared = kept("djeddi/2a-persistence", longer_samples, n=100, designs=cases, seed=4, digits=4)

# %% tags=["hide-input"]
rmse = np.sqrt(squared.mean)
ratio = rmse["72 years"] / rmse["18 years"]
error = ratio * np.sqrt(((squared.mc_error / squared.mean) ** 2).sum(axis=1)) / 2
paper.finding(
    "persistence-inconsistent",
    between(ratio, error, 0.8, np.inf),
    ours=f"From 18 years to 72, the RMSE of θ falls to between {ratio.min():.2f} and "
    f"{ratio.max():.2f} of what it was, in both models and with either size of shock.",
    replications=(squared.n, 250),
    cause="The thesis tries one sample length, and in its footnote 6 the models that fail are the "
    "misspecified ones. At high persistence the estimator is imprecise, and it still converges.",
)

# %% [markdown]
# ## The intercept shortcut
#
# $\tau$ is the long-term variance only if $E g = 1$. For EGARCH that requires (eq. 2.3.6)
#
# $$ c = \alpha \sqrt{2/\pi} - (1 - \beta) \sum_{i \ge 0} \log M(\beta^i), \qquad
#    M(s) = \sum_{d = \alpha \pm \gamma} e^{s^2 d^2 / 2}\, \Phi(s d), $$
#
# which volkit uses. The thesis drops the series as small and sets $c = \alpha \sqrt{2/\pi}$. But
# the series cancels nearly all of the first term, and what is left in $c$ is multiplied by
# $1 / (1 - \beta)$ in the level of $\log g$.

# %%
shortcut = vk.EGARCH(long_term=midas, intercept="shortcut")
path = shortcut.simulate(truth("EG-MIDAS", 0.0), 220_000, seed=1, covariates=np.arange(10_024.0))
mean_of_g = path["short_term"].mean()

# %% tags=["hide-input"]
printed_m = paper.table("2.5.4").loc["GJR-MIDAS|theta=0.4", "m"]
glue(mean_of_g=f"{mean_of_g:.1f}", implied_m=f"{0.1 + np.log(mean_of_g):.2f}", printed_m=printed_m)

# %% [markdown]
# In the design of Table 2.5.4 the shortcut gives $g$ a mean of {glue:text}`mean_of_g`. Had that
# table been simulated so, a GJR-MIDAS fit would find $m$ near {glue:text}`implied_m`; it prints
# {glue:text}`printed_m`. So the tables were not simulated with the formula in the text. They are
# near $E g = 1$, at which we find the true 0.1; we know no cause for the small gap that is left.
