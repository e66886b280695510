# %% [markdown]
# # Asymmetric GARCH-MIDAS in simulation
#
# Falls in a stock index raise its volatility more than rises do, and the level about which
# volatility moves drifts with the economy. Chapter 2 of {cite:t}`djeddi2022` puts the two
# together by giving GARCH-MIDAS an EGARCH short-term component. This page asks three things.
# What does the long-term component add to the model's moments? Does maximum likelihood recover
# the parameters? And what does the thesis's shortcut for the EGARCH intercept do?
#
# ## The models
#
# A day's return is $r_t = \mu + \sqrt{\tau_t g_t}\, z_t$ with $z_t$ standard normal. The
# long-term variance follows a monthly indicator $x$,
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
from volkit.claims import Claims, glue, published, scaled, table

vk.plots.use_style()
check = Claims("djeddi")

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


def truth(name, theta):
    return {"mu": 0.0, **short_terms[name], "m": 0.1, "theta": theta, "w2": 5.0}


def simulate(model, params, rng, months=240, shock=0.3):
    x = lfilter([1], [1, -0.95], shock * rng.standard_normal(months + 24))
    return model.simulate(params, 22 * months, seed=rng, covariates=x), x


# %% [markdown]
# ## Fatter tails and longer memory
#
# If $\tau$ is independent of $g z^2$, the moments of returns factor. The kurtosis is that of the
# short-term model times $E\tau^2 / (E\tau)^2$ (Proposition 1), and
#
# $$ \operatorname{cov}(r_t^2, r_{t-k}^2) = \operatorname{cov}(\tau_t, \tau_{t-k})
#    + E[\tau_t \tau_{t-k}] \operatorname{cov}(g_t z_t^2, g_{t-k} z_{t-k}^2) $$
#
# (Proposition 2). The first term dies as slowly as the indicator does. `kurtosis` and
# `squared_autocorrelation` evaluate both; here they face two million simulated days.

# %%
model, params = models["EG-MIDAS"], truth("EG-MIDAS", 0.4)
days, _ = simulate(model, params, np.random.default_rng(1), months=90_000)
kurtosis = model.kurtosis(params, long_term=days["long_term"])
implied = model.squared_autocorrelation(params, 300, long_term=days["long_term"])

# %% tags=["hide-input"]
squares = days["returns"].to_numpy() ** 2
gaps = squares / squares.mean() - 1
lags = np.arange(1, 301, 6)
observed = [gaps[k:] @ gaps[:-k] / (gaps @ gaps) for k in lags]
glue(
    kurtosis=f"{kurtosis:.2f}",
    simulated_kurtosis=f"{1 + np.mean(gaps**2):.2f}",
    short_kurtosis=f"{vk.EGARCH().kurtosis(params):.2f}",
)
figure, axis = plt.subplots()
axis.plot(implied, label="EGARCH-MIDAS, formula")
axis.plot(lags, observed, "o", color="C0", markersize=2.5, label="EGARCH-MIDAS, simulated")
axis.plot(vk.EGARCH().squared_autocorrelation(params, 300), label="EGARCH alone, formula")
axis.set(xlabel="Lag (days)", ylabel="Autocorrelation of squared returns")
axis.legend()
plt.show()

# %% [markdown]
# The formula gives a kurtosis of {glue:text}`kurtosis` and the simulation
# {glue:text}`simulated_kurtosis`, against {glue:text}`short_kurtosis` for EGARCH alone. After a
# hundred days the short-term model has forgotten a shock, while the long-term component keeps
# squared returns correlated for more than a year.
#
# ## How large are the indicator's shocks?
#
# The thesis states that the shocks to $x$ have standard deviation 1. The standard error of
# $\hat\theta$ is inversely proportional to that figure, so Table 2.5.2 can be asked about it.

# %%
replications = scaled(book=20, paper=1000)


def standard_errors(rng):
    errors = {}
    for shock in (1.0, 0.3):
        days, x = simulate(models["G-MIDAS"], truth("G-MIDAS", 0.4), rng, shock=shock)
        errors[shock] = models["G-MIDAS"].fit(days["returns"], covariates=x).std_errors["theta"]
    return errors


precision = vk.replicate(standard_errors, replications, seed=2)

# %% tags=["hide-input"]
printed_error = published("djeddi", "2.5.2").loc["G-MIDAS|theta=0.4", "theta_sd"]
glue(
    printed_error=printed_error,
    stated_error=precision.mean[1.0],
    smaller_error=precision.mean[0.3],
    replications=replications,
)

# %% [markdown]
# It prints {glue:text}`printed_error`. Shocks of size 1 give {glue:text}`stated_error`, and
# shocks of size 0.3 give {glue:text}`smaller_error`. The tables of Chapter 3 point to 0.3
# ([](3a-mcmc-and-likelihood.py)), so the comparisons below use it, and say so.
#
# ## Three models fitted to each of three truths
#
# Tables 2.5.2 to 2.5.4 simulate twenty years from each model and fit all three. We run
# {glue:text}`replications` replications of each design. The thesis does not state its number; the
# criteria assume 100.

# %%
thetas = scaled(book=[0.4, -0.8], paper=[-0.2, -0.4, 0.4, -0.8, 0.8])
tables = {"G-MIDAS": "2.5.2", "GJR-MIDAS": "2.5.3", "EG-MIDAS": "2.5.4"}


def fit_all(rng, true, theta):
    days, x = simulate(models[true], truth(true, theta), rng)
    results = {}
    for name, model in models.items():
        fit = model.fit(days["returns"], covariates=x)
        error = np.sqrt(np.mean((fit.variance - days["variance"]) ** 2))
        values = {**fit.params, "BIC": fit.bic, "RMSE_TV": error}
        results |= {(name, key): value for key, value in values.items()}
    return results


designs = [(true, theta) for true in models for theta in thetas]
studies = {
    design: vk.replicate(lambda rng, d=design: fit_all(rng, *d), replications, seed=[3, number])
    for number, design in enumerate(designs)
}

# %% tags=["hide-input"]
symbols = {"alpha": r"$\alpha$", "gamma": r"$\gamma$", "beta": r"$\beta$", "theta": r"$\theta$"}
ours, theirs = {}, {}
for true, number in tables.items():
    for name in models:
        rows = (
            (ours, studies[true, 0.4].mean[name]),
            (theirs, published("djeddi", number).loc[f"{name}|theta=0.4"]),
        )
        for side, row in rows:
            side[true, name] = row.reindex([*symbols, "BIC"])
ours, theirs = (pd.DataFrame(side).T.rename_axis(["Truth", "Fitted"]) for side in (ours, theirs))
for side in (ours, theirs):
    side["BIC"] -= side["BIC"].groupby("Truth").transform("min")
labels = symbols | {"BIC": "BIC above the best"}
table(
    ours.rename(columns=labels),
    published=theirs.rename(columns=labels),
    digits={"BIC above the best": 0},
    caption="Mean estimates when θ = 0.4 (Tables 2.5.2 to 2.5.4)",
)

# %% tags=["hide-input"]
figure, axes = plt.subplots(1, 3, sharey=True, figsize=(7.5, 2.8))
for axis, true in zip(axes, models, strict=True):
    estimates = studies[true, 0.4].results.xs("theta", axis=1, level=1)
    axis.plot(estimates.T, "o-", color="C0", linewidth=0.5, markersize=2.5, alpha=0.6)
    axis.axhline(0.4, color="C1")
    axis.set(title=f"Truth: {true}", xlabel="Model fitted", xmargin=0.2)
axes[0].set(ylabel=r"$\hat\theta$, one line a sample")
plt.show()

# %% [markdown]
# The true model wins on BIC and its parameters are recovered. The lines in the figure are nearly
# flat: a wrong short-term model moves $\hat\theta$ much less than a new sample does. That is the
# thesis's main finding in this section, and it holds.
#
# Table 2.5.1 shows a single sample, whose seed is unknown. It is compared as one more
# replication of its design.

# %% tags=["hide-input"]
SMALLER_SHOCKS = "indicator shocks of standard deviation 0.3, not the stated 1"
sizes = {"n": replications, "published_n": 100}
check.simulation(
    "2.5.2",
    "Standard error of θ under the stated design, θ = 0.4",
    ("G-MIDAS|theta=0.4", "theta_sd"),
    precision.mean[1.0],
    error=precision.mc_error[1.0],
    cause="The printed errors are those of an indicator with far smaller shocks than stated.",
    **sizes,
)


def one_path(rng):
    params = {"mu": 0, "alpha": 0.05, "beta": 0.9, "m": -0.1, "theta": -0.3, "w2": 5}
    days, x = simulate(models["G-MIDAS"], params, rng)
    return models["G-MIDAS"].fit(days["returns"], covariates=x).params


single = vk.replicate(one_path, replications, seed=4)
for key in ("beta", "theta"):
    check.simulation(
        "2.5.1",
        f"GARCH-MIDAS on one sample: {symbols[key]}",
        ("G-MIDAS", key),
        single.mean[key],
        error=single.mc_error[key],
        n=replications,
        published_n=1,
        data=SMALLER_SHOCKS,
    )

for (true, theta), study in studies.items():
    number, row = tables[true], f"{true}|theta={theta}"
    for key in [*short_terms[true], "theta"] if theta == 0.4 else ["theta"]:
        check.simulation(
            number,
            f"True model, θ = {theta}: mean of {symbols[key]}",
            (row, key),
            study.mean[true, key],
            error=study.mc_error[true, key],
            data=SMALLER_SHOCKS,
            cause="The number of replications is not stated. The printed means vary between "
            "designs by more than the 100 that we assume would allow.",
            **sizes,
        )
    if theta == 0.4:
        for key, words in {"BIC": "BIC", "RMSE_TV": "error in the variance"}.items():
            check.order(
                number,
                f"θ = {theta}: order by {words}",
                {m: published("djeddi", number).loc[f"{m}|theta={theta}", key] for m in models},
                study.mean.xs(key, level=1),
                data=SMALLER_SHOCKS,
                cause="The true model is first in both, and the two wrong ones swap places. They "
                "nearly tie in the printed table, whose log-likelihoods have our order.",
            )
check.report()

# %% [markdown]
# ## The intercept shortcut
#
# $\tau$ is the long-term variance only if $E g = 1$. For EGARCH that requires (eq. 2.3.6)
#
# $$ c = \alpha \sqrt{2/\pi} - (1 - \beta) \sum_{i \ge 0} \log M(\beta^i), \qquad
#    M(s) = \sum_{d = \alpha \pm \gamma} e^{s^2 d^2 / 2}\, \Phi(s d), $$
#
# which volkit uses. The thesis drops the series as small and sets $c = \alpha \sqrt{2/\pi}$. But
# the series cancels nearly all of the first term, and whatever is left in $c$ is multiplied by
# $1 / (1 - \beta)$ in the level of $\log g$. Both versions, fitted to the S&P 500 with industrial
# production, show the effect.

# %%
returns = vk.log_returns(vk.datasets.load("sp500")["close"])
production = vk.log_returns(vk.datasets.load("us_macro")["industrial_production"])
fits = {
    intercept: vk.EGARCH(long_term=vk.MIDAS(24), intercept=intercept, initial_variance=g).fit(
        returns, covariates=production
    )
    for intercept, g in {"exact": None, "shortcut": None}.items()
}

# %% tags=["hide-input"]
exact = fits["exact"]
# Under the shortcut g lives at another level, where it should also start.
level = vk.EGARCH(long_term=midas, intercept="shortcut")


def mean_of_g(params):
    """E g under the shortcut: the ratio of two paths that share their shocks."""
    params = {key: params[key] for key in ("alpha", "gamma", "beta")}
    params |= {"mu": 0, "m": 0, "theta": 0, "w2": 5}
    paths = (
        simulate(model, params, np.random.default_rng(0), months=2)[0]["short_term"].iloc[-1]
        for model in (level, models["EG-MIDAS"])
    )
    return next(paths) / next(paths)


fits["shortcut, g started at its mean"] = vk.EGARCH(
    long_term=vk.MIDAS(24), intercept="shortcut", initial_variance=mean_of_g(exact.params)
).fit(returns, covariates=production)
rows = {
    name: {
        **fit.params[list(symbols)].rename(symbols),
        "$m$": fit.params["m"],
        "Mean of $g$": fit.paths["short_term"].mean(),
        "Log-likelihood": fit.loglik,
    }
    for name, fit in fits.items()
}
simulated_mean = mean_of_g(short_terms["EG-MIDAS"])
empirical_mean = mean_of_g(published("djeddi", "2.6.1").loc["EG-MIDAS"])
glue(
    simulated_mean=f"{simulated_mean:.1f}",
    empirical_mean=f"{empirical_mean:.0f}",
    implied_m=f"{0.1 + np.log(simulated_mean):.2f}",
    printed_m=f"{published('djeddi', '2.5.4').loc['GJR-MIDAS|theta=0.4', 'm']:.2f}",
    our_m=f"{studies['EG-MIDAS', 0.4].mean['GJR-MIDAS', 'm']:.2f}",
)
table(
    pd.DataFrame(rows).T.rename_axis("Intercept"),
    digits={"Mean of $g$": 1, "Log-likelihood": 1, "$m$": 2},
    caption="EGARCH-MIDAS on the S&P 500, 1999 to 2018",
)

# %% [markdown]
# The shortcut does not give $g$ a mean of one. That mean is {glue:text}`simulated_mean` at the
# parameters of Table 2.5.4 and {glue:text}`empirical_mean` at the estimates of Table 2.6.1.
# Once $g$ is started at its own level the fit is as good as before and $\theta$ hardly moves,
# but $m$ falls by the logarithm of that mean, so $\tau$ is no longer a variance. If $g$ is
# started at one, as in the thesis, the first months are filtered from far too low a level, and
# the other estimates bend to repair that.
#
# The printed tables do not carry this effect. Had Table 2.5.4 been simulated with the shortcut,
# a GJR-MIDAS fit would find $m$ near {glue:text}`implied_m`. It prints {glue:text}`printed_m`,
# and our simulation with the exact intercept gives {glue:text}`our_m`. The tables agree with
# $E g = 1$; the formula in the text does not.

# %% tags=["hide-input"]
check.statement(
    "Section 2.3",
    "The intercept α√(2/π) gives g a mean of one",
    "mean near 1",
    f"{simulated_mean:.1f} in Table 2.5.4's design",
    holds=bool(abs(np.log(simulated_mean)) < 0.1),
    cause="The series that is dropped from eq. 2.3.6 is as large as the term that is kept.",
)
check.simulation(
    "2.5.4",
    "GJR-MIDAS fitted to EGARCH-MIDAS, θ = 0.4: mean of $m$",
    ("GJR-MIDAS|theta=0.4", "m"),
    studies["EG-MIDAS", 0.4].mean["GJR-MIDAS", "m"],
    error=studies["EG-MIDAS", 0.4].mc_error["GJR-MIDAS", "m"],
    data=SMALLER_SHOCKS + "; the exact intercept",
    cause="None found. The two lie on either side of the true 0.1, and far from the shortcut's.",
    **sizes,
)
check.report()
