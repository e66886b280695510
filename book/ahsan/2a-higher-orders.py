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
# - **stacked**: least squares on all blocks at once, its equation (3.5.31);
# - **determinant**: the mean of the blocks' solutions with weights $\det(\Gamma_j)^2$, its
#   equations (3.5.32) and (3.5.33).
#
# This essay also changes the formula for the shock, to the **direct**
# $\sigma_v^2 = \gamma(0) - \pi^2/2 - \sum_i \phi_i \gamma(i)$. volkit's default is the **factored**
# formula of the first essay, which multiplies $\gamma(0) - \pi^2/2$ by the share of variance that
# $\phi$ leaves unexplained.

# %%
import time

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import Claims, glue, published, scaled, table
from volkit.inference import sv

vk.plots.use_style()
check = Claims("ahsan")

DESIGNS = {  # Table 3.2 to 3.5, as (phi1, phi2, sigma_y); sigma_v is 2.5
    "3.2": (0.30, 0.60, 0.025),
    "3.3": (0.95, -0.85, 0.025),
    "3.4": (0.45, 0.45, 0.25),
    "3.5": (0.00, 0.90, 0.025),
}
TRUTH = {
    number: {"m": 2 * np.log(sigma_y), "phi1": phi1, "phi2": phi2, "sigma": 2.5}
    for number, (phi1, phi2, sigma_y) in DESIGNS.items()
}
THESIS = {"method": "warma", "lags": 10, "weights": "determinant", "sigma_formula": "direct"}

model = vk.SV(order=2, mean="zero")
model.fit(model.simulate(TRUTH["3.2"], 2000, seed=1)["returns"], **THESIS).summary()

# %% [markdown]
# ## Which average?
#
# Table 3.1 compares the averages on the first design. As at order one, means of solutions are
# often not stationary, and the regression forms hardly ever.

# %%
N, LAGS = 1000, (1, 5, 10, 20, 30, 40, 50, 100)
AVERAGES = ("mean", "declining", "median", "determinant", "stacked")
samples = sv.simulate_many(TRUTH["3.2"], 500, N, seed=31)
by_lags = {
    (weights, lags): sv.estimate_many(
        samples, 2, mean="zero", **THESIS | {"lags": lags, "weights": weights}
    )
    for weights in AVERAGES
    for lags in LAGS
}


# %% tags=["hide-input"]
def rmse(error):
    return np.sqrt((error**2).mean())


printed = published("ahsan", "3.1")
phi2_errors = {key: found["phi2"][found["stationary"]] - 0.6 for key, found in by_lags.items()}
PANELS = {
    "NIV": ("Inadmissible, of 1,000", lambda error: N - len(error)),
    "phi2|bias": (r"Bias of $\hat\phi_2$", np.mean),
    "phi2|RMSE": (r"RMSE of $\hat\phi_2$", rmse),
}
IN_THESIS = {"mean": "M", "declining": "LD", "determinant": "OLS"}
figure, axes = plt.subplots(1, 3)
for axis, (column, (title, measure)) in zip(axes, PANELS.items(), strict=True):
    for i, weights in enumerate(AVERAGES):
        values = [measure(phi2_errors[weights, lags]) for lags in LAGS]
        axis.plot(LAGS, values, color=f"C{i}", label=weights.capitalize())
        dots = printed[column].reindex([f"{IN_THESIS.get(weights)}|J={lags}" for lags in LAGS])
        axis.plot(LAGS, dots, "o", color=f"C{i}", markersize=4)
    axis.set(title=title, xlabel="$J$")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
figure.suptitle("Table 3.1, T = 500. Lines are ours, dots the thesis's")
plt.show()

for weights in ("mean", "declining"):
    ours = 1 - len(phi2_errors[weights, 10]) / N
    paper = printed.loc[f"{IN_THESIS[weights]}|J=10", "NIV"] / 1000
    what = f"Inadmissible share, J = 10, {weights} weights"
    check.rate("3.1", what, paper, ours, decimals=3, n=N, published_n=1000)
for weights in ("determinant", "stacked"):
    error = phi2_errors[weights, 10]
    check.simulation(
        "3.1",
        rf"Bias of $\phi_2$, J = 10, {weights} regression",
        ("OLS|J=10", "phi2|bias"),
        error.mean(),
        error=error.sem(),
        n=N,
        published_n=1000,
        cause="The table follows the determinant weights of (3.5.32), not the stacked (3.5.31).",
    )
check.report()

# %% [markdown]
# The published biases are those of the determinant weights, which the rest of this essay's chapters
# use. volkit's default is the stacked form: it is the printed definition, it is what the R package
# wARMASVp computes, and [on real returns](2b-order-of-the-sp500.py) it is the steadier of the two.
#
# ## The closed forms
#
# Tables 3.2 to 3.6 cover four designs. EDV extends the moments of {cite:t}`dufour2006valery` to
# order two. Inadmissible estimates are dropped, or in the rows marked R, restricted.

# %%
W_ARMA = "W-ARMA-SV(J=10)"
CLOSED = {
    "EDV": {"method": "moments"},
    "ARMA-SV": {"method": "arma", "sigma_formula": "direct"},
    W_ARMA: THESIS,
}
closed = {}
for i, (number, truth) in enumerate(TRUTH.items()):
    for days in (500, 2000):
        samples = sv.simulate_many(truth, days, N, seed=[32, i, days])
        for name, options in CLOSED.items():
            closed[number, days, name] = sv.estimate_many(samples, 2, mean="zero", **options)

# %% tags=["hide-input"]
SYMBOLS = {
    "phi1": r"$\phi_1$",
    "phi2": r"$\phi_2$",
    "sigma_y": r"$\sigma_y$",
    "sigma_v": r"$\sigma_v$",
}


def as_thesis(values):
    """From volkit's m and sigma to the thesis's sigma_y and sigma_v."""
    scales = {"sigma_y": np.exp(values["m"] / 2), "sigma_v": values["sigma"]}
    return {"phi1": values["phi1"], "phi2": values["phi2"], **scales}


errors = {}
for (number, days, name), found in closed.items():
    error = pd.DataFrame(as_thesis(found)) - pd.Series(as_thesis(TRUTH[number]))
    errors[number, days, name] = error[found["admissible"]]
    if name == "ARMA-SV":
        errors[number, days, "R-ARMA-SV"] = error


def spread_table(days):
    keys = [key for key in errors if key[1] == days]
    index = pd.MultiIndex.from_tuples([(f"Table {number}", name) for number, _, name in keys])
    ours = pd.DataFrame([errors[key].std() for key in keys], index).rename(columns=SYMBOLS)
    paper = [
        published("ahsan", number).loc[f"RMSE|{name}"].filter(like=f"T={days}|").to_numpy()
        for number, _, name in keys
    ]
    paper = pd.DataFrame(paper, index, ours.columns)
    ours["Dropped"] = [N - len(errors[key]) for key in keys]
    paper["Dropped"] = [inadmissible(*key) for key in keys]
    caption = f"T = {days:,}: the thesis's RMSE beside our standard deviation, and Table 3.6"
    return table(ours, published=paper, digits={"Dropped": 0}, caption=caption)


def inadmissible(number, days, name):
    row = name.replace("SV(", "SV-OLS(")
    column = f"T={days}|M{list(DESIGNS).index(number) + 1}"
    return published("ahsan", "3.6")[column].get(row, 0)


spread_table(500)

# %% tags=["hide-input"]
spread_table(2000)

# %% [markdown]
# The tables set our *standard deviations* beside the published "RMSE", because that is what the
# published figures are for these rows. EDV shows it: its printed bias exceeds its printed RMSE,
# which no RMSE allows. For the nearly unbiased ARMA-SV rows the two hardly differ.


# %% tags=["hide-input"]
def check_rmse(number, days, name, p, error, cause=""):
    check.simulation(
        number,
        f"{name}, T = {days}: RMSE of {SYMBOLS[p]}",
        (f"RMSE|{name}", f"T={days}|{p}"),
        rmse(error),
        error=(error**2).sem() / (2 * rmse(error)),
        n=len(error),
        published_n=1000,
        cause=cause,
    )


for number in DESIGNS:
    for days, name, p in [
        (500, W_ARMA, "phi1"),
        (500, W_ARMA, "sigma_v"),
        (2000, "ARMA-SV", "phi2"),
    ]:
        check_rmse(number, days, name, p, errors[number, days, name][p])
    for name in ("EDV", "ARMA-SV"):
        check.rate(
            "3.6",
            f"{name}: inadmissible share, design of Table {number}, T = 500",
            inadmissible(number, 500, name) / 1000,
            1 - len(errors[number, 500, name]) / N,
            decimals=3,
            n=N,
            published_n=1000,
        )
edv = errors["3.2", 500, "EDV"]["sigma_v"]
check.simulation(
    "3.2",
    r"EDV, T = 500: bias of $\sigma_v$",
    ("bias|EDV", "T=500|sigma_v"),
    edv.mean(),
    error=edv.sem(),
    n=len(edv),
    published_n=1000,
)
check_rmse("3.2", 500, "EDV", "sigma_v", edv, "The printed figure is a standard deviation.")
check.report()

# %% [markdown]
# ## Against GMM and the posterior
#
# The rivals run on a smaller number of samples of 500 days, the same for all. GMM uses 6 or 24
# moments, with plain (E) or Newey-West (NW) weights. The posterior has diffuse priors: each
# $\phi_i$ standard normal within the stationary region, and $\sigma_v$ half-normal with scale 10.

# %%
PRIORS = {"m": vk.priors.Normal(0, 100), "sigma": vk.priors.Gamma(0.5, 0.005).on_square()}
GMM = {
    f"GMM-{moments}M-{key}": {"method": "gmm", "moments": moments, "weighting": weighting}
    for moments in (6, 24)
    for key, weighting in [("E", "plain"), ("NW", "newey-west")]
}
MCMC = "Bayesian-MCMC"
FITS = {W_ARMA: THESIS, "QML": {"method": "qml"}, **GMM}
chain = scaled(book={"draws": 200, "warmup": 150}, paper={"draws": 4000, "warmup": 1000})


def race(truth):
    def one(rng):
        y, row = sv.simulate_many(truth, 500, 1, seed=rng)[0], {}
        for name in [*FITS, MCMC]:
            start = time.process_time()
            if name == MCMC:
                result = model.sample(y, chains=1, priors=PRIORS, seed=rng, **chain)
            else:
                result = model.fit(y, **FITS[name])
            row[f"{name}|seconds"] = time.process_time() - start
            row |= {
                f"{name}|{p}": v - as_thesis(truth)[p] for p, v in as_thesis(result.params).items()
            }
        return row

    return one


n = scaled(book=14, paper=1000)
races = {
    number: vk.replicate(race(truth), n, seed=[33, i]).results
    for i, (number, truth) in enumerate(TRUTH.items())
}

# %% tags=["hide-input", "varies"]
everything = pd.concat(races.values(), ignore_index=True)
shown = ["phi1", "phi2", "sigma_v"]
ours = pd.DataFrame(
    {p: {name: rmse(everything[f"{name}|{p}"]) for name in [*FITS, MCMC]} for p in shown}
)
mean_squares = sum(published("ahsan", number) ** 2 for number in DESIGNS) / len(DESIGNS)
paper = np.sqrt(mean_squares[[f"T=500|{p}" for p in shown]]).set_axis(shown, axis=1)
paper = paper.filter(like="RMSE|", axis=0).rename(lambda row: row.removeprefix("RMSE|"))
gap = everything[f"{W_ARMA}|sigma_v"] ** 2 - everything[f"{MCMC}|sigma_v"] ** 2
ratio = ours.loc[W_ARMA] / ours.loc[MCMC]
glue(
    phi_ratio=f"{ratio['phi1']:.1f}",
    sigma_ratio=f"{ratio['sigma_v']:.1f}",
    sigma_t=f"{gap.mean() / gap.sem():.1f}",
    sigma_bias=f"{everything[f'{MCMC}|sigma_v'].mean():z.2f}",
)
table(
    ours.rename(columns=SYMBOLS),
    published=paper.rename(columns=SYMBOLS),
    caption=f"Root mean squared errors over the four designs together, {len(everything):,} samples",
)

# %% tags=["hide-input", "varies"]
for number, results in races.items():
    error = results[f"{MCMC}|sigma_v"]
    check.simulation(
        number,
        r"MCMC, T = 500: bias of $\sigma_v$",
        (f"bias|{MCMC}", "T=500|sigma_v"),
        error.mean(),
        error=error.sem(),
        n=len(error),
        published_n=1000,
        cause="The thesis attributes its MCMC bias to the prior of the code that it used, and does "
        "not print that prior. With diffuse priors the bias is absent.",
    )
    theirs = published("ahsan", number)["T=500|sigma_v"]
    check.order(
        number,
        r"RMSE of $\sigma_v$: the closed form against GMM",
        {W_ARMA: theirs[f"RMSE|{W_ARMA}"], "best GMM": min(theirs[f"RMSE|{name}"] for name in GMM)},
        {
            W_ARMA: rmse(results[f"{W_ARMA}|sigma_v"]),
            "best GMM": min(rmse(results[f"{name}|sigma_v"]) for name in GMM),
        },
    )
theirs = published("ahsan", "3.7")["T=500"].rename({"W-ARMA-SV-OLS(J=10)": W_ARMA})
seconds = {name: everything[f"{name}|seconds"].median() for name in (W_ARMA, "GMM-24M-NW", MCMC)}
check.order("3.7", "Ranking by computing time", theirs, seconds)
check.report()

# %% [markdown]
# The closed form does beat GMM, whose fourth moments are hopeless when the log variance moves this
# much. **It does not beat a well-specified MCMC.** The published posterior means miss
# $\sigma_v = 2.5$ by more than 2; ours have a bias of {glue:text}`sigma_bias`. On the same samples
# the closed form's error is {glue:text}`phi_ratio` times the posterior mean's for $\phi_1$, and
# {glue:text}`sigma_ratio` times for $\sigma_v$ (a paired $t$ of {glue:text}`sigma_t`).
#
# ## From lags to factors
#
# The appeal of a higher order is that it approximates a sum of volatility factors. Two AR(1)
# factors add up to an ARMA(2, 1), whose first three autoregressive coefficients identify it:

# %%
alpha, beta, sigma = sv.factors_to_arma(phi=[0.99, 0.6], sigma=[0.1, 0.5])
phi = sv.arma_to_ar(alpha, beta, 3)
persistence, shock = sv.arma_to_factors(*sv.ar_to_arma(phi, 2, 1), sigma)
glue(left_out=f"{sv.arma_to_ar(alpha, beta, 2000)[3:].sum():.2f}")
table(pd.DataFrame({"Persistence": persistence, "Shock": shock}, ["Slow factor", "Fast factor"]))

# %% [markdown]
# The round trip is exact for the *leading coefficients of the infinite autoregression*. A fitted
# SV(3) estimates something else, since it must also stand in for the lags left out, whose
# coefficients sum to {glue:text}`left_out` here. Factors read off a low order are a rough guide.
