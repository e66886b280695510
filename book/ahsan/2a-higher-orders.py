# %% [markdown]
# # Higher orders in closed form
#
# One autoregressive lag gives volatility one time scale. The second essay of {cite:t}`ahsan2020`
# allows $p$ of them, extends the [closed form](1a-closed-form.py), and reports that it beats GMM
# and even MCMC (Tables 3.1 to 3.7). Can an estimator built on a few moments beat the posterior?
#
# ## The estimators
#
# SV($p$) has $y_t = \sigma_y e^{w_t/2} z_t$ and
# $w_t = \phi_1 w_{t-1} + \dots + \phi_p w_{t-p} + \sigma_v v_t$. The autocovariances of
# $\log y_t^2$ satisfy
#
# $$ \gamma(k) = \phi_1 \gamma(k-1) + \dots + \phi_p \gamma(k-p), \qquad k > p. $$
#
# Block $j$ is the $p$ equations from $k = p + j$ on, written $\Gamma_j \phi = \gamma_j$. ARMA-SV
# solves the first block, and W-ARMA-SV combines $J$ of them. The thesis describes its regression
# form in two ways, which agree only at $p = 1$:
#
# - **stacked**: least squares on all blocks at once, its equation (3.5.31), and volkit's default;
# - **determinant**: the mean of the blocks' solutions with weights $\det(\Gamma_j)^2$, its
#   equations (3.5.32) and (3.5.33). The tables follow this one, and so do these chapters.
#
# This essay also changes the formula for the shock, to the **direct**
# $\sigma_v^2 = \gamma(0) - \pi^2/2 - \sum_i \phi_i \gamma(i)$. volkit's default is the **factored**
# formula of the first essay, which multiplies $\gamma(0) - \pi^2/2$ by the share of variance that
# $\phi$ leaves unexplained.

# %%
import time
import timeit

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import Paper, between, glue, kept, positive, table
from volkit.inference import sv
from volkit.priors import Gamma, InverseGamma, Normal

vk.plots.use_style()
paper = Paper("ahsan")
model = vk.SV(order=2, mean="zero")

N = 1000
TRUTH = {  # by table
    "3.2": {"m": 2 * np.log(0.025), "phi1": 0.30, "phi2": 0.60, "sigma": 2.5},
    "3.3": {"m": 2 * np.log(0.025), "phi1": 0.95, "phi2": -0.85, "sigma": 2.5},
    "3.4": {"m": 2 * np.log(0.25), "phi1": 0.45, "phi2": 0.45, "sigma": 2.5},
    "3.5": {"m": 2 * np.log(0.025), "phi1": 0.00, "phi2": 0.90, "sigma": 2.5},
}
THESIS = {"method": "warma", "lags": 10, "weights": "determinant", "sigma_formula": "direct"}


def simulate(design, count, rng):
    number, days = design.split("|T=")
    return sv.simulate_many(TRUTH[number], int(days), count, seed=rng)


def misses(found, design):
    """Estimates less the truth, in the thesis's parameters."""
    truth = pd.Series(TRUTH[design[:3]])
    gaps = found[["phi1", "phi2", "m", "sigma"]] - truth[["phi1", "phi2", "m", "sigma"]]
    gaps["m"] = np.exp(found["m"] / 2) - np.exp(truth["m"] / 2)
    return gaps.rename(columns={"m": "sigma_y", "sigma": "sigma_v"})


def describe(e, *, centred=False):
    """Bias and RMSE with their Monte Carlo errors. Centred, the RMSE is a standard deviation."""
    squares = (e - centred * e.mean()) ** 2
    rmse = np.sqrt(squares.mean())
    errors = {"bias mc_error": e.sem(), "RMSE mc_error": squares.sem() / (2 * rmse)}
    return pd.DataFrame({"bias": e.mean(), "RMSE": rmse, **errors, "n": e.count()})


# %% [markdown]
# ## Which average?
#
# Table 3.1 compares the averages on the first design, and drops the estimates that are not
# stationary. For the closed forms, this essay's "RMSE" is a standard deviation: some printed biases
# exceed their RMSE, which no RMSE allows. We compute what it does.

# %%
AVERAGES = {"M": "mean", "LD": "declining", "MED": "median", "OLS": "determinant", "S": "stacked"}


def averages(size, rng):
    samples, rows = simulate(f"3.2|{size}", N, rng), {}
    for key, weights in AVERAGES.items():
        for lags in (1, 5, 10, 20, 30, 40, 50, 100):
            options = THESIS | {"lags": lags, "weights": weights}
            found = sv.estimate_many(samples, 2, mean="zero", **options)
            e = misses(found[found["stationary"]], "3.2").drop(columns="sigma_y")
            rows[key, f"J={lags}"] = {**describe(e, centred=True).stack(), "NIV": N - len(e)}
    return pd.DataFrame(rows.values(), list(rows))


by_lags = kept(
    "ahsan/2a-averages", averages, designs=["T=500", "T=1000", "T=2000"], seed=31
).results

# %% tags=["hide-input"]
LABELS = {"M": "Mean", "LD": "Declining weights", "MED": "Median", "OLS": "Determinant weights"}
LABELS |= {"S": "Stacked", "NIV": "Inadmissible", "bias": "Bias"}


def binomial_errors(counts, number):
    pooled = (counts + paper.table(number).reindex_like(counts)) / 2
    return np.sqrt(pooled * (1 - pooled / N))


by_lags.index = by_lags.index.map("|".join)
errors = by_lags.filter(like="mc_error").rename(columns=lambda name: name.split()[0])
errors = errors.join(binomial_errors(by_lags[["NIV"]], "3.1"))
paper.simulated("3.1", by_lags, errors, replications=(N, N), title="four averages", labels=LABELS)

PANELS = {"NIV": "Inadmissible, of 1,000", "phi2|bias": r"Bias of $\hat\phi_2$"}
PANELS["phi2|RMSE"] = r"Standard deviation of $\hat\phi_2$"
figure, axes = plt.subplots(1, 3)
for axis, (column, title) in zip(axes, PANELS.items(), strict=True):
    for key in AVERAGES:
        line = by_lags[column].filter(like=f"T=500|{key}|")
        axis.plot([int(row.split("=")[-1]) for row in line.index], line, label=LABELS[key])
    axis.set(title=title, xlabel="$J$")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
plt.show()

# %% [markdown]
# As at order one, means of solutions are often not stationary, and the regressions hardly ever.
#
# ## Against GMM and the posterior
#
# Tables 3.2 to 3.6 cover four designs. EDV extends the moments of {cite:t}`dufour2006valery` to
# order two. GMM uses 6 or 24 moments, with plain (E) or Newey-West (NW) weights. Inadmissible
# estimates are dropped or, in the rows marked R, held at the edge of the stationary region.
#
# The thesis takes its posterior from the code of {cite:t}`chan2016`, and does not print the priors.
# We take that code's own, the first set below. They are made for daily returns and are far from
# these designs, so on the shorter samples we also try diffuse ones.

# %%
W_ARMA, MCMC = "W-ARMA-SV(J=10)", "Bayesian-MCMC"
DESIGNS = [f"{number}|T={days}" for number in TRUTH for days in (500, 2000)]
CLOSED = {"EDV": {"method": "moments"}, "ARMA-SV": {"method": "arma", "sigma_formula": "direct"}}
CLOSED[W_ARMA] = THESIS
GMM = {
    f"GMM-{moments}M-{key}": {"method": "gmm", "moments": moments, "weighting": weighting}
    for moments in (6, 24)
    for key, weighting in [("E", "plain"), ("NW", "newey-west")]
}
DAILY = {"m": Normal(1, 10**0.5), "phi1": Normal(0.97, 0.1), "phi2": Normal(0, 1)}
DAILY["sigma"] = InverseGamma(5, 0.16).on_square()
DIFFUSE = {"m": Normal(0, 100), "phi1": Normal(0, 1), "phi2": Normal(0, 1)}
DIFFUSE["sigma"] = Gamma(0.5, 0.005).on_square()
BATCH = 50


def gmm_batch(design, rng):
    samples, rows = simulate(design, BATCH, rng), {}
    for name, options in GMM.items():
        fits = [model.fit(y, **options) for y in samples]
        e = misses(pd.DataFrame([fit.params for fit in fits]), design)
        rows[name] = describe(e[[fit.admissible and fit.converged for fit in fits]]).stack()
        rows[f"{name}-R"] = describe(e).stack()
    return pd.DataFrame(rows).T


def posterior(samples, priors, rng, draws=None):
    draws = draws or (2400 if samples.size == 500 else 1200)  # longer samples mix faster
    return sv.sample_many(samples, 2, priors=priors, draws=draws, warmup=50, seed=rng)


def one_sample(design, rng):
    y = simulate(design, 1, rng)
    found = {W_ARMA: sv.estimate_many(y, 2, mean="zero", **THESIS), MCMC: posterior(y, DAILY, rng)}
    if design.endswith("=500"):
        found["Diffuse"] = posterior(y, DIFFUSE, rng, 1200)
    row = {(name, p): e[0] for name, x in found.items() for p, e in misses(x, design).items()}
    return row | dict(found[MCMC].loc[0, ["ess", "r_hat"]])


gmm = kept(
    "ahsan/2a-gmm", gmm_batch, n=N // BATCH, designs=DESIGNS, seed=33, chaotic=True, digits=3
)
chains = kept("ahsan/2a-chains", one_sample, n=N, designs=DESIGNS, seed=34, digits=3)
closed = {}
for i, design in enumerate(DESIGNS):
    samples = simulate(design, N, [32, i])
    for name, options in CLOSED.items():
        closed[design, name] = sv.estimate_many(samples, 2, mean="zero", **options)


# %% tags=["hide-input"]
def pool(batches):
    """One row a parameter, from the batches' own biases and RMSEs."""
    b = batches.set_axis(batches.columns.str.split("|", expand=True), axis=1).swaplevel(axis=1)
    share = b["n"] / b["n"].sum()
    rmse = np.sqrt((share * b["RMSE"] ** 2).sum())
    terms = {
        "bias": share * b["bias mc_error"],
        "RMSE": share * b["RMSE mc_error"] * b["RMSE"] / rmse,
    }
    errors = {f"{kind} mc_error": np.sqrt((x**2).sum()) for kind, x in terms.items()}
    return pd.DataFrame(
        {"bias": (share * b["bias"]).sum(), "RMSE": rmse, **errors, "n": b["n"].sum()}
    )


def chain_misses(design, name):
    return chains.results.loc[design].filter(like=name).rename(columns=lambda c: c.split("|")[1])


found = {key: pool(batches) for key, batches in gmm.results.groupby(["design", "row"])}
found |= {(design, MCMC): describe(chain_misses(design, MCMC)) for design in DESIGNS}
everything = {key: misses(estimates, key[0]) for key, estimates in closed.items()}
for (design, name), e in everything.items():
    found[design, name] = describe(e[closed[design, name]["admissible"]], centred=True)
    found[design, {"EDV": "EDV-R"}.get(name, f"R-{name}")] = describe(e, centred=True)
FAMILIES = {  # by the start of a row's name
    "closed forms": (("EDV", "ARMA", "R-ARMA", "W-ARMA"), N),
    "GMM": ("GMM", gmm.n * BATCH),
    "the posterior mean": (MCMC, chains.n),
}
for number in TRUTH:
    for title, (names, n) in FAMILIES.items():
        ours, errors = (
            {
                (f"{kind}|{name}", f"{design[4:]}|{p}"): x.loc[p, kind + suffix]
                for (design, name), x in found.items()
                if design.startswith(number) and name.startswith(names)
                for kind in ("bias", "RMSE")
                for p in x.index
            }
            for suffix in ("", " mc_error")
        )
        paper.simulated(number, ours, errors, replications=(n, N), title=title, labels=LABELS)

# %% tags=["hide-input"]
counts = pd.DataFrame(
    index=paper.table("3.6").index, columns=paper.table("3.6").columns, dtype=float
)
for design in DESIGNS:
    column = f"{design[4:]}|M{int(design[2]) - 1}"
    for row in counts.index:
        counts.loc[row, column] = N - found[design, row.replace("-OLS", "")]["n"].iloc[0]
errors = binomial_errors(counts, "3.6")
paper.simulated(
    "3.6", counts, errors, replications=(N, N), title="inadmissible estimates, of 1,000"
)
winsorized, plain = (
    100.0 * pd.concat([~closed[d, x]["admissible"] for d in DESIGNS], ignore_index=True)
    for x in (W_ARMA, "ARMA-SV")
)
paper.finding(
    "svp-admissible",
    between(winsorized.mean(), winsorized.sem(), -np.inf, 0.5),
    positive((plain - winsorized).mean(), (plain - winsorized).sem()),
    ours=f"It is inadmissible in {winsorized.mean():.2f}% of samples, "
    f"and ARMA-SV in {plain.mean():.1f}%.",
)

# %% [markdown]
# The closed forms agree with the thesis, and GMM and the posterior do not. The chains have a
# median effective size of {glue:text}`ess`. For GMM the thesis gives neither starting values nor
# bounds. Ours starts from the closed form and stays in the stationary region, and we count an
# estimate on its edge as inadmissible. Fourth moments are hopeless when the log variance moves this
# much, so the start and the bounds decide much of the result.


# %% tags=["hide-input"]
def log_ratio(a, b):
    """The mean over parameters of the log ratio of two RMSEs, from paired squared errors."""
    a, b = a.reset_index(drop=True).align(b.reset_index(drop=True), join="inner")
    terms = (a / a.mean() - b / b.mean()).mean(axis=1)
    return np.log(a.mean() / b.mean()).mean() / 2, terms.sem() / 2


def batch_squares(design, name):
    if name in CLOSED:
        return (everything[design, name] ** 2).groupby(np.arange(N) // BATCH).mean()
    rmse = gmm.results.loc[design, :, f"{name}-R"].filter(regex="RMSE$")
    return rmse.rename(columns=lambda name: name.split("|")[0]) ** 2


def compare(pairs):
    rows = {
        (d, a): log_ratio(batch_squares(d, a), batch_squares(d, b))
        for d in DESIGNS
        for a, b in pairs
    }
    return pd.DataFrame(rows, ["log", "se"]).T


SEARCH = "our bounded search for GMM, since the thesis does not describe its own"
rivals = compare([(name, W_ARMA) for name in [*GMM, "EDV"]])
paper.finding(
    "svp-rivals",
    positive(rivals["log"], rivals["se"]),
    ours=f"In the closest of the {len(rivals)} comparisons, the rival's RMSE is "
    f"{np.exp(rivals['log'].min()):.1f} times the closed form's.",
    replications=(gmm.n * BATCH, N),
    data=SEARCH,
)
more = compare([(f"GMM-24M-{key}", f"GMM-6M-{key}") for key in ("E", "NW")])
logs, errors = more["log"].unstack(), np.sqrt((more["se"].unstack() ** 2).sum()) / len(DESIGNS)
paper.finding(
    "svp-moments",
    positive(logs.mean(), errors),
    ours="With 24 moments the RMSE is {:.2f} times that with 6 under plain weights, and {:.2f} "
    "times under Newey-West weights.".format(*np.exp(logs.mean())),
    replications=(gmm.n * BATCH, N),
    data=SEARCH,
)

# %% tags=["hide-input"]
SYMBOLS = {
    "phi1": r"$\phi_1$",
    "phi2": r"$\phi_2$",
    "sigma_y": r"$\sigma_y$",
    "sigma_v": r"$\sigma_v$",
}
PRIORS = {MCMC: "Priors for daily returns", "Diffuse": "Diffuse priors"}
bayes = {
    (title, f"Table {design[:3]}, {design[4:]}", symbol): log_ratio(
        chain_misses(design, name)[[p]] ** 2, chain_misses(design, W_ARMA)[[p]] ** 2
    )
    for name, title in PRIORS.items()
    for design in (DESIGNS if name == MCMC else DESIGNS[::2])
    for p, symbol in SYMBOLS.items()
}
bayes = pd.DataFrame(bayes, ["log", "se"]).T
ratios = np.exp(bayes["log"]).unstack(sort=False)
table(ratios, digits=2, caption="RMSE of the posterior mean over the winsorized estimator's")

# %% tags=["hide-input"]
daily, diffuse = (bayes.loc[title] for title in PRIORS.values())
shock = [found[design, MCMC].loc["sigma_v", "bias"] for design in DESIGNS]
paper.finding(
    "svp-bayes",
    positive(daily["log"], daily["se"]),
    ours=f"The posterior mean has the smaller RMSE in {(daily['log'] < 0).sum()} of {len(daily)} "
    f"cases, and with diffuse priors in {(diffuse['log'] < 0).sum()} of {len(diffuse)}.",
    replications=(chains.n, N),
    data="the priors of Chan and Grant's code",
    not_the_data="The superiority is not uniform under diffuse priors either.",
    converged=(chains.results["r_hat"] > 1.1).mean() < 0.01,
    cause="The printed posterior means put the volatility shock near 0.2, its value under the "
    f"prior, where the truth is 2.5. With that prior our largest bias is {min(shock):.2f}, so the "
    "printed chains seem not to have converged; the thesis reports such trouble.",
)
glue(ess=f"{chains.results['ess'].median():.0f}")


# %% tags=["hide-input"]
def seconds(size, rng):
    y = simulate(f"3.2|{size}", 1, rng)
    jobs = {
        name: lambda o=options: model.fit(y[0], **o) for name, options in (CLOSED | GMM).items()
    }
    jobs[MCMC] = lambda: posterior(y, DAILY, rng)
    jobs["bulk"] = lambda: sv.estimate_many(y.repeat(200, axis=0), 2, mean="zero", **THESIS)
    row = {
        f"{name} seconds": min(timeit.repeat(job, timer=time.process_time, repeat=2, number=1))
        for name, job in jobs.items()
    }
    return row | {"phi1": jobs[W_ARMA]().params["phi1"]}


timed = kept("ahsan/2a-times", seconds, n=8, designs=["T=500", "T=2000"], seed=37)
times = np.log(timed.results.filter(like="seconds").rename(columns=lambda name: name.split()[0]))
ours = np.exp(times.sub(times["ARMA-SV"], axis=0).groupby("design").mean().T)
paper.estimates(
    "3.7", ours.rename({W_ARMA: "W-ARMA-SV-OLS(J=10)"}), title="relative computing time"
)
slower = times[[*GMM, MCMC]].sub(times[W_ARMA], axis=0)
in_bulk = times[[*GMM, MCMC]].sub(times["bulk"] - np.log(200), axis=0)
evidence = [between(x.mean(), x.sem(), np.log(10), np.inf) for x in (slower, in_bulk)]
overhead = "whether samples are fitted one by one, when most of the time goes to checking the input"
paper.finding(
    "svp-time",
    *evidence,
    ours=f"The fastest GMM takes {np.exp(slower.mean().min()):.0f} times as long, and a compiled "
    f"sampler with a short chain {np.exp(slower[MCMC].mean()):.0f} times. With the closed form "
    f"run on many samples at once, the first ratio is {np.exp(in_bulk.mean().min()):,.0f}.",
    turns_on=overhead if evidence[0] != evidence[1] else "",
)

# %% [markdown]
# The closed form does beat GMM. **It does not beat a working MCMC uniformly.** It wins where a
# prior made for daily returns pulls a short sample the wrong way. With diffuse priors the posterior
# mean is the more precise for the coefficients and the shock in every design.
