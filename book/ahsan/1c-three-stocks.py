# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # Three stocks, and the days on which nothing moves
#
# {cite:t}`ahsan2020` applies the [closed form](1a-closed-form.py) and the
# [exact tests](1b-exact-tests.py) to Coca-Cola, Walmart and Ford from 1980 to 2015 (Tables 2.7 to
# 2.10), and finds persistent volatility with large shocks. Do public prices agree?
#
# The thesis's worst days are stock splits: in its base 10, a price that halves has a return of
# $100 \log_{10}(1/2) = -30.1$, and one divided by three, $-47.7$. So we too take closes that are
# not adjusted for splits. As there, $y_t$ is a return less the sample mean.

# %%
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import Paper, between, kept, table
from volkit.inference import sv

paper = Paper("ahsan")
load = vk.datasets.load
prices = {
    "KO": load("ko_unadjusted"),
    "WMT": load("wmt_unadjusted"),
    "F": pd.concat([load("f_unadjusted"), load("f_unadjusted_later")]),
}
returns = {
    name: 100 * np.log10(p.loc["1980":"2015", "close"]).diff().dropna()
    for name, p in prices.items()
}
fits = {name: vk.SV().fit(r, method="warma", lags=10, bandwidth=3) for name, r in returns.items()}

# %% tags=["hide-input"]
DATA = "public closes, not adjusted for splits, for those of WRDS"
LABELS = {"y": "$y$", "y2": "$y^2$", "ystar": r"$\log y^2$, centred", "SD": "Standard deviation"}
LABELS |= {"LB10": "Ljung-Box", "est": "Estimate", "SE": "Standard error", "S0": "Statistic"}
LABELS |= {"p_asy": "Asymptotic p", "LMC": "Local p", "MMC": "Maximized p"}


def describe(x):
    d, n = x - x.mean(), len(x)
    box = n * (n + 2) * sum((d[k:] @ d[:-k] / (d @ d)) ** 2 / (n - k) for k in range(1, 11))
    z = d / d.std()
    shape = {"kurtosis": np.mean(z * z * z * z), "skewness": np.mean(z * z * z), "LB10": box}
    return {
        "mean": x.mean(),
        "SD": x.std(),
        "range": np.ptp(x),
        "max": x.max(),
        "min": x.min(),
    } | shape


ours, errors = {}, {}
for name, r in returns.items():
    y = (r - r.mean()).to_numpy()
    for row, x in {"y": y, "y2": y**2, "ystar": np.log(y**2) - np.log(y**2).mean()}.items():
        # A jackknife of 20 blocks. Extremes, and higher moments outside the logs, have no error.
        parts = [describe(np.delete(x, block)) for block in np.array_split(range(len(x)), 20)]
        scored = ["SD", "kurtosis", "skewness", "LB10"] if row == "ystar" else ["SD"] * (row == "y")
        ours[name, row], errors[name, row] = (
            describe(x),
            pd.DataFrame(parts)[scored].std() * 19 / 20**0.5,
        )
ours, errors = pd.DataFrame(ours).T, pd.DataFrame(errors).T
paper.estimates("2.7", ours, errors, data=DATA, title="summary statistics", labels=LABELS)

# %% [markdown]
# ## Estimates
#
# Table 2.8 has delta-method standard errors, from a Newey-West estimate with
# $\lfloor 0.159\,T^{1/3} \rfloor = 3$ lags. Table 2.9 has the implicit ones, from simulation.

# %%
implicit = {name: sv.implicit_errors(fit, seed=1) for name, fit in fits.items()}


# %% tags=["hide-input"]
def as_thesis(fit, errors):
    """From volkit's m and sigma to the thesis's sigma_y and sigma_v."""
    scale, names = np.exp(fit.params["m"] / 2), ["phi", "sigma_y", "sigma_v"]
    found = {
        "est": [fit.params["phi"], scale, fit.params["sigma"]],
        "SE": [errors["phi"], errors["m"] * scale / 2, errors["sigma"]],
    }
    return pd.DataFrame(found, names)


simulated = {name: found[["below", "above"]].mean(axis=1) for name, found in implicit.items()}
delta = {name: fit.std_errors for name, fit in fits.items()}
for number, kind, errors in [("2.8", "delta-method", delta), ("2.9", "implicit", simulated)]:
    ours = pd.concat({name: as_thesis(fit, errors[name]) for name, fit in fits.items()}, axis=1)
    printed = (
        paper.table(number).filter(like="|SE").rename(columns=lambda c: c.replace("SE", "est"))
    )
    paper.estimates(
        number, ours, printed, data=DATA, title=f"{kind} standard errors", labels=LABELS
    )

index = 100 * np.log10(load("sp500")["close"]).diff().loc["2000":"2017"]
implicit["S&P 500"] = sv.implicit_errors(vk.SV().fit(index, method="warma", lags=100), seed=1)
phi = pd.DataFrame({name: found.loc["phi"] for name, found in implicit.items()}).T
paper.finding(
    "sv1-persistence",
    between(phi["estimate"], phi["std_error"], 0.85, np.inf),
    ours="φ is {:.3f} for Coca-Cola, {:.3f} for Walmart, {:.3f} for Ford and {:.3f} for the "
    "S&P 500.".format(*phi["estimate"]),
    data=DATA,
)

# %% [markdown]
# Three lags are too few in both directions: they understate the standard error of $\sigma_y$, a
# mean of persistent terms, and overstate those of $\phi$ and $\sigma_v$. volkit's default bandwidth
# grows with the estimated persistence.
#
# ## Tests

# %%
NULLS = {"A": "no persistence", "B": "no latent volatility", "C": "no stochastic volatility"}


def tests(design, rng):
    panel, name = design.split("|")
    options = {"null": NULLS[panel], "weighting": "identity", "evaluations": 10, "seed": rng}
    test = sv.specification_test(returns[name], method="asymptotic", **options)
    row = {"S0": test.statistic, "p_asy": test.pvalue}
    for draws in (19, 99, 999):
        test = sv.specification_test(returns[name], method="maximized", draws=draws, **options)
        row[f"LMC|N={draws}"] = test.details.get("local_pvalue", test.pvalue)
        row[f"MMC|N={draws}"] = test.pvalue
    return row


designs = [f"{panel}|{name}" for panel in NULLS for name in returns]
found = kept("ahsan/1c-tests", tests, designs=designs, seed=26).results

# %% tags=["hide-input"]
paper.estimates("2.10", found, data=DATA, title="tests of three nulls", labels=LABELS | NULLS)
pvalues = found[["p_asy", "LMC|N=999", "MMC|N=999"]]
paper.finding(
    "sv1-rejections",
    between(pvalues, 0, -np.inf, 0.01),
    ours=f"The largest of the {pvalues.size} p-values is {pvalues.max(axis=None):.3f}.",
    data=DATA,
)

# %% [markdown]
# ## Why the shocks look so large
#
# These $\sigma_v$ are three to four times the [index's](1a-closed-form.py). The cause lies in the
# days on which a price does not change. Their residual is minus the sample mean, so their
# $\log y_t^2$ is $\log \bar r^2$: a number that says nothing about volatility, and that falls
# without limit as the mean nears zero. Unadjusted splits cancel most of a stock's growth, and so
# most of its mean. With `mean="zero"`, volkit treats such days as unobserved.

# %%
observed = {name: vk.SV(mean="zero").fit(r, method="warma", lags=10) for name, r in returns.items()}

# %% tags=["hide-input"]
rows = {
    "Unchanged days, in percent": {name: 100 * (r == 0).mean() for name, r in returns.items()},
    r"$\sigma_v$, all days": {name: fit.params["sigma"] for name, fit in fits.items()},
    r"$\sigma_v$, without them": {name: fit.params["sigma"] for name, fit in observed.items()},
}
table(pd.DataFrame(rows).T, digits=2)

# %% [markdown]
# Without those days nothing is left: a coarse tick rules out the smallest returns, so the remaining
# log squares vary less than the noise alone should, and $\hat\sigma_v$ is held at zero. On such
# prices it measures the tick as much as the volatility. The estimate of $\phi$ does not use
# $\gamma(0)$, and the finding of persistence does not rest on it.
