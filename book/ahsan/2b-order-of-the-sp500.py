# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # How many lags does the S&P 500 need?
#
# {cite:t}`ahsan2020` fits [SV(1) to SV(4)](2a-higher-orders.py) to the S&P 500 since 1928, finds
# three significant lags and an insignificant fourth, and studies how the estimates settle as $J$
# grows (Tables 3.8 to 3.10, Figures 3.1 to 3.3).
#
# Our public closes cover the same 23,372 days, with the Saturday sessions held until 1952. Returns
# are in base 10.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import volkit as vk
from volkit.claims import Paper, between, glue, kept, table
from volkit.inference import monte_carlo, sv

vk.plots.use_style()
paper = Paper("ahsan")

levels = 100 * np.log10(vk.datasets.load("sp500_saturdays").loc[:"2016-09-27", "close"])
returns = levels.diff().dropna()

THESIS = {"weights": "determinant", "sigma_formula": "direct"}
bandwidth = int(1.14 * len(returns) ** (1 / 3))
fits = {
    order: vk.SV(order=order).fit(returns, method="warma", lags=7, bandwidth=bandwidth, **THESIS)
    for order in (1, 2, 3, 4)
}

# %% tags=["hide-input"]
DATA = "public closes on the same days, for those of WRDS"
LABELS = {"y": "$y$", "y2": "$y^2$", "log|y|": "Log absolute return", "SD": "Standard deviation"}
LABELS |= {"ystar": r"$\log y^2$, centred", "LB10": "Ljung-Box", "p_asy": "Asymptotic p"}
LABELS |= {"est": "Estimate", "SE": "Standard error"} | {f"p={p}": f"SV({p})" for p in fits}
LABELS |= {f"N={n}": f"Monte Carlo p, {n} draws" for n in (19, 99, 999)}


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


y = (returns - returns.mean()).to_numpy()
logs, ours, errors = np.log(np.abs(y)), {}, {}
SHAPE = ["SD", "kurtosis", "skewness", "LB10"]
SERIES = {"y": (y, ["SD"]), "y2": (y**2, ["mean"]), "log|y|": (logs, ["mean", *SHAPE])}
for row, (x, scored) in (SERIES | {"ystar": (2 * (logs - logs.mean()), SHAPE)}).items():
    # A jackknife of 20 blocks. Extremes, and higher moments outside the logs, have no error.
    parts = [describe(np.delete(x, block)) for block in np.array_split(np.arange(len(x)), 20)]
    ours[row], errors[row] = describe(x), pd.DataFrame(parts)[scored].std() * 19 / 20**0.5
ours, errors = pd.DataFrame(ours).T, pd.DataFrame(errors).T
paper.estimates("3.8", ours, errors, data=DATA, title="summary statistics", labels=LABELS)


def unrestricted(r, order, **options):
    return sv.estimate_many([r], order, restrict=False, **options).iloc[0]


gaps = [
    unrestricted(returns, p, method="arma").filter(like="phi")
    - unrestricted(returns, p, lags=1, weights="mean").filter(like="phi")
    for p in fits
]
digits = int(-np.log10(max(pd.concat(gaps).abs().max(), 1e-9)))
paper.finding(
    "svp-recursion",
    between(pd.concat(gaps).to_numpy(float), 0, -1e-6, 1e-6),
    ours=f"The two agree to {digits} decimals or more.",
)

# %% [markdown]
# ## Estimates and tests
#
# Each parameter gets a $t$-type test that it is zero, against a larger value. The thesis makes
# three exceptions, listed in the code. The local Monte Carlo test simulates the $t$-ratio
# under the null. volkit re-estimates the other coefficients there. The thesis leaves them at their
# estimates, so that its null of no second lag has far less persistence than the data. For the two
# tests that decide the order we follow it, and show both ways.

# %%
NULLS = {"p=3|phi1": (0.2, "greater"), "p=3|phi2": (-0.4, "less")}
NULLS |= {f"p={order}|sigma_y": (2 * np.log(0.01), "greater") for order in fits}


def test(row, rng):
    fit, name = fits[int(row[2])], {"sigma_y": "m", "sigma_v": "sigma"}.get(row[4:], row[4:])
    name, (value, side) = "phi" if row == "p=1|phi1" else name, NULLS.get(row, (0.0, "greater"))
    found = sv.parameter_test(fit, name, value, alternative=side, draws=999, seed=rng)
    observed = found.statistic if side == "greater" else -found.statistic
    estimate, error = fit.params[name], fit.std_errors[name]
    if name == "m":
        estimate, error = np.exp(estimate / 2), np.exp(estimate / 2) * error / 2
    ratio, simulated = estimate / error, found.details["simulated"]
    pvalues = {f"N={n}": monte_carlo.pvalue(observed, simulated[:n]) for n in (19, 99, 999)}
    return {"est": estimate, "SE": error, "t": ratio, "p_asy": stats.norm.sf(abs(ratio))} | pvalues


def last_lag(row, rng):
    """The thesis's test; and the spread of estimates in samples from the printed model."""
    order, name, options = int(row[2]), row[4:], {"lags": 7, "restrict": False, **THESIS}
    fit, printed = fits[order], paper.table("3.9")["est"].filter(like=row[:4])
    null = sv.simulate_many({**fit.params, name: 0.0}, len(returns), 999, seed=rng)
    found = sv.estimate_many(null, order, std_errors=True, bandwidth=bandwidth, **options)
    ratio, simulated = fit.params[name] / fit.std_errors[name], found[name] / found[f"se_{name}"]
    pvalues = {f"N={n}": monte_carlo.pvalue(ratio, simulated[:n]) for n in (19, 99, 999)}
    truth = {key[4:]: x for key, x in printed.filter(like="phi").items()}
    truth |= {"m": 0.0, "sigma": printed.iloc[-1]}
    samples = sv.simulate_many(truth, len(returns), 500, seed=rng)
    return pvalues | {"spread": sv.estimate_many(samples, order, **options)[name].std()}


def order_test(design, rng):
    found = sv.order_test(returns, int(design[3]), int(design[-2]), seed=rng)
    return {"Statistic": found.statistic, "Monte Carlo p": found.pvalue}


PAIRS = [f"SV({p}) against SV({q})" for p, q in [(1, 2), (1, 3), (2, 3), (3, 4)]]
tests = kept("ahsan/2b-tests", test, designs=paper.table("3.9").index, seed=39).results
last = kept("ahsan/2b-last-lags", last_lag, designs=["p=2|phi2", "p=3|phi3"], seed=41).results
orders = kept("ahsan/2b-orders", order_test, designs=PAIRS, seed=40).results

# %% tags=["hide-input"]
printed, refitted = paper.table("3.9"), tests.loc[last.index, "N=999"]
tests.update(last)
errors = printed[["SE"]].rename(columns={"SE": "est"})
paper.estimates("3.9", tests, errors, data=DATA, title="SV(1) to SV(4), J = 7", labels=LABELS)
pvalues, printed = tests.loc[last.index, ["p_asy", "N=999"]], printed.loc[last.index]
spreads = (
    " In samples from the printed models the two coefficients have standard deviations of {:.2f} "
    "and {:.2f}, against printed standard errors of {:.2f} and {:.2f}."
).format(*last["spread"], *printed["SE"])
null = "whether the other coefficients are re-estimated under the null"
paper.finding(
    "svp-order",
    between(pvalues, 0, -np.inf, 0.0505),
    ours="The asymptotic and Monte Carlo p-values are {:.3f} and {:.3f} for the second lag, and "
    "{:.3f} and {:.3f} for the third. With the other coefficients re-estimated under the null, "
    "the Monte Carlo ones are {:.2f} and {:.2f}.".format(*pvalues.stack(), *refitted)
    + spreads,
    data=DATA,
    turns_on=null if (pvalues["N=999"] <= 0.05).ne(refitted <= 0.05).any() else "",
)

# %% [markdown]
# Persistence and the size of the shock agree. But seven blocks hardly determine how that
# persistence is split among the lags, and our standard errors say so. The second lag is not
# significant. The third is, against a null that has lost most of the data's persistence, and is not
# against one that keeps it.
#
# ## A test that suits the question
#
# If one lag is enough, the equations of a larger model hold for *any* extra root, and the larger
# model is not identified. Its estimates then spread the persistence over all the lags.

# %%
truth = vk.SV().fit(returns, method="warma", lags=50).params
samples = sv.simulate_many(truth, len(returns), 200, seed=2)
spurious = sv.estimate_many(samples, 2, lags=7, std_errors=True, bandwidth=bandwidth, **THESIS)

# %% tags=["hide-input"]
glue(
    spurious_phi=f"{spurious['phi2'].median():.2f}",
    spurious_share=f"{(spurious['phi2'] > 1.645 * spurious['se_phi2']).mean():.0%}",
)
table(orders.rename_axis(None), digits=2, caption="Tests of the order, 1928 to 2016")

# %% [markdown]
# In samples from SV(1), the median $\hat\phi_2$ is {glue:text}`spurious_phi`, and the asymptotic 5%
# test finds a second lag in {glue:text}`spurious_share` of them. `order_test` asks instead whether
# the autocorrelations depart from the shape that the smaller model allows. On these data it rejects
# no order at 5%, although SV(1) against SV(3) comes near. They do not show that more lags are
# needed, nor that one is enough.
#
# ## The choice of $J$
#
# Table 3.10 takes three shorter samples. Its dates are those of prices, so each sample's first day
# has no return. That matters: at small $J$ the determinant weights rest on one or two blocks, and a
# single day can move them.

# %% tags=["hide-input"]
ours, errors, slipped = {}, {}, {}
figure, axes = plt.subplots(3, 4, sharex=True, sharey="col", figsize=(9, 6.5))
for row, span in zip(axes, ["1996-2016", "2006-2016", "2006-2010"], strict=True):
    r = levels.loc[span[:4] : span[5:]].diff().dropna().to_numpy()
    x = pd.Series(np.log((r - r.mean()) ** 2)).pipe(lambda logs: logs - logs.mean())
    for order, axis in enumerate(row, 1):
        paths = {}
        for lags in [*range(1, 10), *range(10, 101, 5)]:
            found = unrestricted(r, order, lags=lags, std_errors=lags % 10 == 0, **THESIS)
            found = found.rename(lambda name: f"{name}1" if name.endswith("phi") else name)
            paths[lags] = found.filter(regex="^phi").astype(float)
            if lags % 10:
                continue
            scale = np.exp(found["m"] / 2)
            found["sigma_y"], found["se_sigma_y"] = scale, found["se_m"] * scale / 2
            found["sigma_v"], found["se_sigma_v"] = found["sigma"], found["se_sigma"]
            for name in [*paths[lags].index, "sigma_y", "sigma_v"]:
                cell = (f"{span}|p={order}|{name}", f"J={lags}")
                ours[cell], errors[cell] = found[name], found[f"se_{name}"]
            if order == 1 and cell[0] in paper.table("3.10").index:
                far = np.sqrt(x.var() - np.pi**2 / 2 - found["phi1"] * (x * x.shift(lags)).mean())
                slipped[cell] = np.array([ours[cell], far]) - paper.table("3.10").loc[cell]
        axis.plot(pd.DataFrame(paths).T, label=[rf"$\phi_{i + 1}$" for i in range(order)])
        axis.set(title=f"SV({order}), {span}", ylim=(0.95, 1.05) if order == 1 else (-0.6, 1.2))
figure.supxlabel("$J$")
figure.legend(*axes[0, 3].get_legend_handles_labels(), loc="outside right center")
plt.show()
paper.estimates("3.10", ours, errors, title="estimates by J", labels=LABELS)
direct, far = np.abs(list(slipped.values())).mean(axis=0)
glue(direct=f"{direct:.2f}", far=f"{far:.2f}")

# %% [markdown]
# The paths settle from about $J = 50$. The printed $\sigma_v$ of SV(1) wanders with $J$, although
# $\hat\phi$ hardly moves. The direct formula misses it by {glue:text}`direct` on average, and by
# {glue:text}`far` with $\hat\gamma(J)$ in the place of $\hat\gamma(1)$. Most other cells outside
# are in the panel for 2006 to 2010, which no choice of first day matches as closely as the other
# two.
