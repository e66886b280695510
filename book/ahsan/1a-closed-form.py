# %% [markdown]
# # Stochastic volatility in closed form
#
# A stochastic volatility model has no likelihood that can be written down, so it is usually fitted
# by simulation. The first essay of {cite:t}`ahsan2020` fits it with a few autocovariances instead.
# How much precision does that give up?
#
# ## The estimator
#
# Returns are $y_t = \sigma_y e^{w_t/2} z_t$, with $w_t = \phi w_{t-1} + \sigma_v v_t$ and
# independent standard normal $z_t$ and $v_t$. Squaring and taking logs makes the model linear:
#
# $$ \log y_t^2 = \log \sigma_y^2 - 1.2704 + w_t + \epsilon_t, $$
#
# where $\epsilon_t$ is white noise of variance $\pi^2/2$. The noise enters the autocovariances
# $\gamma(k)$ of $\log y_t^2$ at lag zero only, so $\gamma(j+1) = \phi\,\gamma(j)$ for every
# $j \ge 1$. **ARMA-SV** solves the first of these equations. The **winsorized** estimator,
# W-ARMA-SV, combines the first $J$: by the mean of the ratios, by a mean with declining weights,
# by their median, or by a regression through the origin,
#
# $$ \hat\phi = \frac{\sum_{j=1}^J \hat\gamma(j)\,\hat\gamma(j+1)}{\sum_{j=1}^J \hat\gamma(j)^2},
# \qquad \hat\sigma_v^2 = (1 - \hat\phi^2)\{\hat\gamma(0) - \pi^2/2\}. $$
#
# The mean of $\log y_t^2$ gives $\sigma_y$. In volkit $J$ is `lags`, $\sigma_v$ is `sigma`, and
# `m` is $\log \sigma_y^2$.
#
# ## The S&P 500, 2000 to 2017
#
# The thesis's returns are in base 10, $100\,\Delta\log_{10} p_t$, which rescales $\sigma_y$ and
# changes nothing else. Table 2.11 sets the closed form beside a posterior with the priors of the R
# package stochvol. The closed form's standard errors are *implicit*: the model is simulated at
# the estimates and re-estimated, and the standard error is the one with which a normal interval
# would be as wide as that between the simulated quantiles.

# %%
import time
import timeit

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import Paper, between, glue, kept, positive, table
from volkit.inference import sv

vk.plots.use_style()
paper = Paper("ahsan")
model = vk.SV(mean="zero")
STOCHVOL = {
    "m": vk.priors.Normal(0, 100),
    "phi": vk.priors.Beta(5, 1.5, support=(-1, 1)),
    "sigma": vk.priors.Gamma(0.5, 0.5).on_square(),
}
returns = 100 * np.log10(vk.datasets.load("sp500")["close"]).diff().loc["2000":"2017"]
y = returns - returns.mean()


def as_thesis(values):
    return {"phi": values["phi"], "sigma_y": np.exp(values["m"] / 2), "sigma_v": values["sigma"]}


def sp500(name, rng):
    start = time.process_time()
    if name == "W-ARMA-SV":
        fit = model.fit(y, method="warma", lags=100)
        seconds, estimate = time.process_time() - start, pd.Series(as_thesis(fit.params))
        implicit = sv.implicit_errors(fit, seed=rng)[["below", "above"]].mean(axis=1)
        error = implicit[["phi", "m", "sigma"]] * [1, estimate["sigma_y"] / 2, 1]
    else:
        draws = pd.DataFrame(as_thesis(model.sample(y, priors=STOCHVOL, seed=rng).draws))
        seconds, estimate, error = time.process_time() - start, draws.mean(), draws.std()
    found = pd.DataFrame({"est": estimate, "SE": error.to_numpy()}).stack()
    return {**found, "seconds": seconds}


BOTH = ["W-ARMA-SV", "Bayesian-MCMC"]
index = kept("ahsan/1a-sp500", sp500, designs=BOTH, seed=1).results

# %% tags=["hide-input"]
AVERAGES = {"M": "mean", "LD": "declining", "MED": "median", "OLS": "stacked"}
TITLES = {"M": "Mean", "LD": "Declining weights", "MED": "Median", "OLS": "Regression"}
LABELS = TITLES | {"est": "Estimate", "SE": "Standard error", "SD": "Standard deviation"}
LABELS |= {"NIV": "Inadmissible", "mean": "Mean", "bias": "Bias", "seconds": "Seconds"}
errors = paper.table("2.11").filter(like="|SE").rename(columns=lambda c: c.replace("SE", "est"))
paper.estimates("2.11", index, errors, title="the S&P 500", labels=LABELS, transpose=True)

figure, axis = plt.subplots()
axis.axhspan(1, 1.06, color="grey", alpha=0.12, linewidth=0)
for key, weights in AVERAGES.items():
    options = {"weights": weights, "restrict": False}
    path = [sv.estimate_many([y], lags=lags, **options)["phi"][0] for lags in range(5, 151)]
    axis.plot(range(5, 151), path, label=TITLES[key])
axis.axhline(index["phi|est"].iloc[1], color="grey", linestyle="--", label="Posterior mean")
axis.set(xlabel="$J$", ylabel=r"$\hat\phi$", ylim=(0.96, 1.06))
axis.set_title("Figure 2.1. Estimates in the shaded region are not stationary")
axis.legend(ncols=3)
plt.show()

# %% [markdown]
# ## Which average?
#
# A single $\hat\gamma(j)$ near zero makes one ratio huge, which throws a mean of ratios about. The
# regression gives that ratio almost no weight. Table 2.1 simulates
# $(\phi, \sigma_y, \sigma_v) = (0.95, 0.2, 0.9)$ a thousand times, counts the estimates with
# $|\hat\phi| \ge 1$, and describes the rest.

# %%
N = 1000
TRUTH = {
    "2.2": {"m": 2 * np.log(0.2), "phi": 0.95, "sigma": 0.9},
    "2.3": {"m": 2 * np.log(0.025), "phi": 0.98, "sigma": 1.0},
}


def averages(design, rng):
    samples, rows = sv.simulate_many(TRUTH["2.2"], int(design[2:]), N, seed=rng), {}
    for lags in (1, 5, 10, 20, 30, 40, 50, 100):
        row = rows[f"J={lags}"] = {}
        for key, weights in AVERAGES.items():
            found = sv.estimate_many(samples, mean="zero", lags=lags, weights=weights)
            phi = found.loc[found["stationary"], "phi"]
            row |= {f"{key}|mean": phi.mean(), f"{key}|SD": phi.std(), f"{key}|NIV": N - len(phi)}
            row[f"{key}|mean mc_error"] = phi.sem()
            row[f"{key}|SD mc_error"] = ((phi - phi.mean()) ** 2).sem() / (2 * phi.std())
    return pd.DataFrame(rows).T


SIZES = ["T=200", "T=500", "T=1000", "T=10000"]
by_lags = kept("ahsan/1a-averages", averages, designs=SIZES, seed=21).results

# %% tags=["hide-input"]
by_lags.index = by_lags.index.map("|".join)
errors = by_lags.filter(like="mc_error").rename(columns=lambda name: name.split()[0])
pooled = (by_lags.filter(like="NIV") + paper.table("2.1").filter(like="NIV")) / 2
errors = errors.join(np.sqrt(pooled * (1 - pooled / N)))
paper.simulated("2.1", by_lags, errors, replications=(N, N), title="four averages", labels=LABELS)

# %% [markdown]
# Only the regression can be trusted at every $J$, and it is volkit's default.
#
# ## Against other estimators
#
# Tables 2.2 and 2.3 add a second design, $(0.98, 0.025, 1)$, and four rivals: the moments of
# $y_t^2$ of {cite:t}`dufour2006valery` (DV), the Kalman quasi-likelihood of {cite:t}`ruiz1994`
# (QML), GMM with the 24 moments of {cite:t}`andersen1996`, and the posterior mean. All see the
# same samples. As in the thesis, an estimate that is inadmissible or did not converge is dropped.

# %%
W_ARMA, MCMC = "W-ARMA-SV(J=10)", "Bayesian-MCMC"
FITS = {W_ARMA: {"method": "warma", "lags": 10}, "ARMA-SV": {"method": "arma"}}
FITS |= {"DV": {"method": "moments"}, "QML": {"method": "qml"}, "GMM": {"method": "gmm"}}
DESIGNS = [f"{number}|T={days}" for number in TRUTH for days in (500, 2000)]


def simulate(design, rng):
    number, days = design.split("|T=")
    return sv.simulate_many(TRUTH[number], int(days), 1, seed=rng)[0], as_thesis(TRUTH[number])


def posterior(y, rng):
    return sv.sample_many([y], priors=STOCHVOL, draws=3000, warmup=50, seed=rng).iloc[0]


def frequentist_errors(design, rng):
    (y, truth), row = simulate(design, rng), {}
    for name, options in FITS.items():
        fit = model.fit(y, **options)
        usable = fit.converged and fit.admissible
        row |= {
            (name, p): x - truth[p] if usable else np.nan for p, x in as_thesis(fit.params).items()
        }
    return row


def bayesian_errors(design, rng):
    y, truth = simulate(design, rng)
    found = posterior(y, rng)
    return {(MCMC, p): x - truth[p] for p, x in as_thesis(found).items()} | dict(found[-2:])


fits = kept("ahsan/1a-fits", frequentist_errors, n=N, designs=DESIGNS, seed=22, inline=8, digits=3)
chains = kept("ahsan/1a-chains", bayesian_errors, n=N, designs=DESIGNS, seed=22, digits=3)

# %% tags=["hide-input"]
misses = {name: fits.results.filter(regex=f"^{name[:6]}") for name in FITS}
misses[MCMC] = chains.results.filter(like=MCMC)
misses = {name: e.rename(columns=lambda c: c.split("|")[1]) for name, e in misses.items()}
for number in TRUTH:
    ours, errors = {}, {}
    for name, found in misses.items():
        for size in ("T=500", "T=2000"):
            for p, e in found.loc[f"{number}|{size}"].items():
                rmse, column = np.sqrt((e**2).mean()), f"{size}|{p}"
                ours |= {(f"bias|{name}", column): e.mean(), (f"RMSE|{name}", column): rmse}
                errors[f"bias|{name}", column] = e.sem()
                errors[f"RMSE|{name}", column] = (e**2).sem() / (2 * rmse)
    for study, title in [(fits, "moments and QML"), (chains, "the posterior mean")]:
        part = {cell: x for cell, x in ours.items() if (MCMC in cell[0]) == (study is chains)}
        paper.simulated(number, part, errors, replications=(study.n, N), title=title, labels=LABELS)

# %% [markdown]
# The chains are short, with a median effective size of {glue:text}`ess`, which adds about 1% to a
# mean squared error. The cells outside are nearly all GMM's. The thesis gives neither starting
# values nor bounds for it, and its biases imply a mean $\phi$ above one in Table 2.2 and a negative
# mean $\sigma_y$ in Table 2.3. Our search is bounded.
#
# ## What the closed form gains and loses
#
# On the same samples two estimators can be compared pair by pair, which removes much of the
# simulation noise.


# %% tags=["hide-input"]
def log_ratio(name, other, parameters=("phi", "sigma_y", "sigma_v")):
    """The mean log ratio of two estimators' RMSEs on their common samples, and its error."""
    logs, variances = [], []
    for design in DESIGNS:
        a, b = (misses[x].loc[design, list(parameters)].dropna() ** 2 for x in (name, other))
        a, b = a.align(b, join="inner")
        logs.append(np.log(a.mean() / b.mean()).mean() / 2)
        variances.append((a / a.mean() - b / b.mean()).mean(axis=1).sem() ** 2 / 4)
    return np.mean(logs), np.sqrt(sum(variances)) / len(DESIGNS)


SYMBOLS = {"phi": r"$\phi$", "sigma_y": r"$\sigma_y$", "sigma_v": r"$\sigma_v$"}
logs = pd.DataFrame({name: log_ratio(name, W_ARMA) for name in list(misses)[1:]}, ["log", "se"]).T
ratios = {s: [log_ratio(name, W_ARMA, [p])[0] for name in logs.index] for p, s in SYMBOLS.items()}
ratios = np.exp(pd.DataFrame(ratios, logs.index).assign(All=logs["log"]))
table(
    ratios, digits=2, caption="RMSE over the winsorized estimator's, geometric mean of four designs"
)

# %% tags=["hide-input"]
dropped = {name: 100.0 * misses[name]["phi"].isna() for name in (W_ARMA, "ARMA-SV")}
shares = dropped[W_ARMA].groupby("design")
paper.finding(
    "sv1-winsorizing",
    between(shares.mean(), shares.sem(), -np.inf, 1),
    positive(*logs.loc["ARMA-SV"]),
    ours=f"It is inadmissible in {dropped[W_ARMA].mean():.1f}% of samples, against "
    f"{dropped['ARMA-SV'].mean():.1f}% for ARMA-SV, whose RMSE is "
    f"{ratios.loc['ARMA-SV', 'All']:.2f} times as large.",
)
rivals = logs.loc[["QML", "GMM", "DV"]]
paper.finding(
    "sv1-rivals",
    positive(rivals["log"], rivals["se"]),
    ours="Their RMSEs are {:.2f} (QML), {:.1f} (GMM) and {:.1f} (DV) times the closed "
    "form's.".format(*np.exp(rivals["log"])),
    cause="QML alone is ahead, and narrowly: it uses the same autocovariances, and weights them "
    "better. The thesis's QML is behind mainly through one large error, of the scale in Table 2.3.",
)
behind, printed = 1 / ratios.loc[MCMC], [paper.table(number) for number in TRUTH]
theirs = np.exp(np.mean([np.log(t.loc[f"RMSE|{W_ARMA}"] / t.loc[f"RMSE|{MCMC}"]) for t in printed]))
paper.finding(
    "sv1-bayes",
    between(*log_ratio(W_ARMA, MCMC), -np.inf, np.log(1.1)),
    ours=f"Its RMSE is {behind['All']:.2f} times the posterior mean's: {behind.iloc[0]:.2f} for φ, "
    f"{behind.iloc[1]:.2f} for the scale and {behind.iloc[2]:.2f} for the volatility shock.",
    replications=(chains.n, N),
    converged=(chains.results["r_hat"] > 1.1).mean() < 0.01,
    cause="The likelihood knows that the noise in a log square is skewed, and autocovariances do "
    f"not. The thesis's own tables give a ratio of {theirs:.2f}.",
)
many, error = log_ratio("GMM", "ARMA-SV")
paper.finding(
    "sv1-moments",
    between(many, error, np.log(1.25), np.inf),
    ours=f"The RMSE with 24 moments is {np.exp(many):.1f} times that with three. The moments also "
    "differ in kind: GMM's are powers of returns, and ARMA-SV's are of their logs.",
    data="our bounded search for GMM, since the thesis does not describe its own",
)
glue(ess=f"{chains.results['ess'].median():.0f}")


# %% tags=["hide-input"]
def seconds(size, rng):
    y = simulate(f"2.2|{size}", rng)[0]
    jobs = {name: lambda o=options: model.fit(y, **o) for name, options in FITS.items()}
    jobs[MCMC] = lambda: posterior(y, rng)
    jobs["bulk"] = lambda: sv.estimate_many([y] * 200, mean="zero", lags=10)
    row = {
        f"{name} seconds": min(timeit.repeat(job, timer=time.process_time, repeat=2, number=1))
        for name, job in jobs.items()
    }
    return row | {"phi": jobs[W_ARMA]().params["phi"]}


timed = kept("ahsan/1a-times", seconds, n=10, designs=["T=500", "T=1000", "T=2000"], seed=24)
times = timed.results.filter(like="seconds").rename(columns=lambda name: name.split()[0])
slower = np.log(times.div(times[W_ARMA], axis=0))
paper.estimates("2.4", np.exp(slower.groupby("design").mean().T), title="relative computing time")
alone = slower[["QML", "GMM", MCMC]]
in_bulk = alone.sub(slower["bulk"] - np.log(200), axis=0)
evidence = [between(x.mean(), x.sem(), np.log(10), np.inf) for x in (alone, in_bulk)]
overhead = "whether samples are fitted one by one, when most of the time goes to checking the input"
paper.finding(
    "sv1-time",
    *evidence,
    ours="QML takes {:.0f} times as long, GMM {:.0f} times, and a compiled sampler with a short "
    "chain {:.0f} times. With the closed form run on many samples at once, the ratios are {:,.0f}, "
    "{:,.0f} and {:,.0f}.".format(*np.exp(alone.mean()), *np.exp(in_bulk.mean())),
    turns_on=overhead if evidence[0] != evidence[1] else "",
)

# %% [markdown]
# The closed form is far more precise than the estimators that use powers of returns. It is about as
# precise as the quasi-likelihood, which also sees only the second moments of $\log y_t^2$, and less
# precise than the posterior, above all for $\sigma_v$. Its merit is to come near at a tiny fraction
# of the cost, which makes the [exact tests of the next chapter](1b-exact-tests.py) affordable.
