# %% [markdown]
# # Exact tests by simulation
#
# Is there any stochastic volatility in a series, and does it persist? Both questions put the null
# on the edge of the parameter space, where textbook critical values fail. {cite:t}`ahsan2020`
# answers them with Monte Carlo tests, and Tables 2.5 and 2.6 report their size and power.
#
# ## The tests
#
# With $\gamma(k)$ the autocovariances of $\log y_t^2$, SV(1) sets two functions to zero:
#
# $$ g_1 = \gamma(0) + \gamma(1) - \frac{\pi^2}{2} - \frac{\sigma_v^2}{1 - \phi}, \qquad
# g_2 = \gamma(2) - \phi\,\gamma(1). $$
#
# The LR-type statistic is $T$ times the rise in $g_1^2 + g_2^2$ when a null is imposed:
#
# | | Null | The thesis's statistic | Weighted by the variances |
# |---|---|---|---|
# | A | $\phi = 0$ | $T\{\hat\gamma(2)^2 - \hat g_2^2\}$ | $T\{\hat\gamma(1)^2 + \hat\gamma(2)^2\} / \hat\gamma(0)^2$ |
# | B | $\sigma_v = 0$ | $T x^2$ | $T \max(x, 0)^2 / (7\pi^4/4)$ |
# | C | both | A + B | A $+\;T \max\{\hat\gamma(0) - \pi^2/2, 0\}^2 / (3\pi^4/2)$ |
#
# Here $x = \hat\gamma(0) + \hat\gamma(1) - \pi^2/2$. The thesis does not define its restricted
# estimator. This reading is the one in which C is the sum of A and B, as in every row of
# Table 2.10, and it gives [about that table's values](1c-three-stocks.py). The last column is
# volkit's default, which divides each moment by its variance under the null.
#
# A Monte Carlo test {cite:p}`dufour2006` simulates the statistic $N$ times under the null and ranks
# the observed one: $p = (1 + \#\{S_i \ge S_0\}) / (N + 1)$. Under B and C returns are independent
# and normal, no unknown parameter affects the statistic, and the test is exact in any sample.
# Under A it depends on $\sigma_v$. The **local** test simulates at an estimate of it, and the
# **maximized** test takes the largest $p$ over a range.

# %%
from functools import cache, partial
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import volkit as vk
from volkit.claims import Paper, between, glue, kept, table
from volkit.inference import sv

vk.plots.use_style()
paper = Paper("ahsan")

returns = vk.log_returns(vk.datasets.load("sp500")["close"])
sv.specification_test(
    returns, "no persistence", method="maximized", draws=99, evaluations=20, seed=1
)

# %% [markdown]
# ## Why the chi-square fails
#
# An LR-type statistic is chi-square only if each moment is divided by its variance. Here
# $\sqrt{T} x$ has variance $7\pi^4/4 \approx 170$, so the unweighted statistic B is about 170 times
# too large.

# %% tags=["hide-input"]
noise = np.random.default_rng(1).standard_normal(1000)
figure, axis = plt.subplots()
for weighting, label in [("identity", "Unweighted"), ("efficient", "Weighted")]:
    test = sv.specification_test(
        noise, "no latent volatility", weighting=weighting, draws=4999, seed=2
    )
    simulated = np.sort(test.details["simulated"])
    axis.plot(simulated, np.linspace(1, 0, simulated.size), label=label)
grid = np.geomspace(0.01, 3000, 200)
axis.plot(grid, stats.chi2.sf(grid, 1), color="grey", linestyle="--", label=r"$\chi^2(1)$")
axis.axvline(stats.chi2.isf(0.05, 1), color="grey", linewidth=0.8)
axis.set(
    xscale="log", xlim=(0.01, 3000), xlabel="Statistic B", ylabel="Probability of a larger value"
)
axis.set_title(
    "Under the null, with 1,000 days. The vertical line is the 5% point of the chi-square"
)
axis.legend()
plt.show()

# %% [markdown]
# ## Size and power
#
# The designs are the thesis's, with $N = 99$ and a level of 5%. For its power, the asymptotic test
# is *level-corrected*: its critical value comes from 10,000 samples under the null.

# %%
NULLS = {"A": "no persistence", "B": "no latent volatility", "C": "no stochastic volatility"}
PANELS = {  # (phi, sigma_v), by table
    "2.5": {"A": (0, 2), "B": (0.5, 0), "C": (0, 0)},
    "2.6": {"A": (0.5, 2), "B": (0.5, 1), "C": (0.95, 2)},
}
SIZES, BATCH = ["T=250", "T=500", "T=750", "T=1000"], 25


def simulate(number, panel, days, count, seed):
    phi, sigma = PANELS[number][panel]
    return sv.simulate_many({"m": 0, "phi": phi, "sigma": sigma}, days, count, seed=seed)


@cache
def corrected_critical_value(panel, days):
    x = np.log(simulate("2.5", panel, days, 10_000, days) ** 2)
    x -= x.mean(axis=1, keepdims=True)
    gamma = np.array([np.vecdot(x[:, k:], x[:, : days - k]) / (days - k) for k in range(12)])
    phi = (gamma[1:11] * gamma[2:]).sum(axis=0) / (gamma[1:11] ** 2).sum(axis=0)
    a = gamma[2] ** 2 - (gamma[2] - phi * gamma[1]) ** 2
    b = (gamma[0] + gamma[1] - np.pi**2 / 2) ** 2
    return days * np.quantile({"A": a, "B": b, "C": a + b}[panel], 0.95)


def rejections(design, rng):
    number, days, rates = design[:3], int(design.split("=")[1]), {}
    for panel, null in NULLS.items():
        rows = []
        for y in simulate(number, panel, days, BATCH, rng):
            test = partial(sv.specification_test, y, null, mean="zero", draws=99, seed=rng)
            search = test(weighting="identity", method="maximized", evaluations=6, stop_above=0.05)
            chi_square = stats.chi2.isf(0.05, 1 + (panel == "C"))
            critical = chi_square if number == "2.5" else corrected_critical_value(panel, days)
            row = {
                "Asy": search.statistic > critical,
                "Bootstrap": search.details.get("local_pvalue", search.pvalue) <= 0.05,
                "MMC": search.pvalue <= 0.05,
            }
            if days == 250:
                row["Weighted, asymptotic"] = test(method="asymptotic").pvalue <= 0.05
                row["Weighted, local"] = test().pvalue <= 0.05
            rows.append(row)
        rates |= {(panel, name): 100 * rate for name, rate in pd.DataFrame(rows).mean().items()}
    return rates


DESIGNS = [f"{number}|{size}" for number in PANELS for size in SIZES]
study = kept("ahsan/1b-tests", rejections, n=40, designs=DESIGNS, seed=25, inline=DESIGNS[::4])

# %% tags=["hide-input"]
LABELS = {"Asy": "Asymptotic", "Bootstrap": "Local", "MMC": "Maximized"}
LABELS |= {panel: f"{panel}: {null}" for panel, null in NULLS.items()}
rates = {number: study.mean.filter(like=number, axis=0).set_axis(SIZES) for number in PANELS}
n = study.n * BATCH
for number, title in {"2.5": "size, in percent", "2.6": "power, in percent"}.items():
    paper.rates(number, rates[number], replications=(n, 1000), title=title, labels=LABELS)

local, maximized = (rates["2.5"].filter(like=name).mean() for name in ("Bootstrap", "MMC"))
errors = [np.sqrt(size * (100 - size) / (n * len(SIZES))) for size in (local, maximized)]
paper.finding(
    "sv1-level",
    between(local, errors[0], 3.5, 6.5),
    between(maximized, errors[1], -np.inf, 6.5),
    ours="Under the three nulls the local test rejects {:.1f}, {:.1f} and {:.1f}% of samples, and "
    "the maximized test {:.1f}, {:.1f} and {:.1f}%.".format(*local, *maximized),
    replications=(n, 1000),
)
glue(
    printed_c=f"{paper.table('2.6').loc['T=250', 'C|Bootstrap']}%",
    power_c=f"{rates['2.6'].loc['T=250', 'C|Bootstrap']:.0f}%",
)

# %% [markdown]
# The main message holds: **the Monte Carlo tests keep their level whatever the statistic**. The
# local and maximized columns of panels B and C are equal, since those nulls leave nothing to
# maximize over.
#
# The printed asymptotic sizes and most of the powers cannot come from the statistic of Table 2.10.
# It is not on a chi-square scale, and panel C's alternative gives the log variance a variance of
# 41, eight times the noise's: we detect it in {glue:text}`power_c` of samples of 250 days, against
# a printed {glue:text}`printed_c`. So it is with $J = 1$, logs in base 10, autocorrelations for
# autocovariances, and restricted estimates that keep or re-estimate $\sigma_v$.
#
# The nearest reading that we found is not the text's. It weights the moments by their Newey-West
# covariance at the restricted estimates, as GMM tests usually do. That covariance grows with the
# alternative, which holds the power down.


# %% tags=["hide-input"]
def newey_west_statistic(samples, panel):
    x = np.log(samples**2)
    x -= x.mean(axis=1, keepdims=True)
    days = x.shape[1]
    gamma = np.array([np.vecdot(x[:, k:], x[:, : days - k]) / (days - k) for k in range(12)])
    phi = (gamma[1:11] * gamma[2:]).sum(axis=0) / (gamma[1:11] ** 2).sum(axis=0)
    free = np.array([phi, gamma[0] - phi * gamma[1] - np.pi**2 / 2])[..., None]
    restricted = free * np.reshape({"A": [0, 1], "B": [1, 0], "C": [0, 0]}[panel], (2, 1, 1))
    p0, p1, p2 = (x[:, 2:] * x[:, 2 - k : days - k] for k in range(3))
    null, fitted = (
        np.stack([p0 + p1 - np.pi**2 / 2 - shock / (1 - phi), p2 - phi * p1], axis=1)
        for phi, shock in (restricted, free)
    )
    u = null - null.mean(axis=2, keepdims=True)
    lagged = sum((1 - k / 6) * u[..., k:] @ u[..., :-k].mT for k in range(1, 6))
    weights = np.linalg.inv((u @ u.mT + lagged + lagged.mT) / days)
    a, b = (np.einsum("ni,nij,nj->n", g, weights, g) for g in (null.mean(2), fitted.mean(2)))
    return days * (a - b)


power = {}
for size, panel in product(SIZES, NULLS):
    null, alternative = (
        newey_west_statistic(simulate(number, panel, int(size[2:]), 1000, seed), panel)
        for seed, number in enumerate(PANELS)
    )
    power[size, panel] = 100 * np.mean(alternative > np.quantile(null, 0.95))
table(
    pd.Series(power).unstack().loc[SIZES],
    published=paper.table("2.6").filter(like="Bootstrap").set_axis(list(NULLS), axis=1),
    digits=1,
    caption="Power in percent: the printed local test, and the Newey-West statistic at its level",
)

# %% [markdown]
# The pattern is the printed one and the figures are not, so the cause remains open. Nor do we see
# how one statistic gives all of panel C. That null leaves only the scale free, and the equal local
# and maximized columns show that it has no effect. The level-corrected test should then have about
# the Monte Carlo test's power, yet the two are printed 20 points apart.
#
# ## With weights
#
# Dividing each moment by its variance mends the asymptotic test, and the test of persistence gains
# power.

# %% tags=["hide-input"]
weighted = pd.concat({"Size": rates["2.5"].loc["T=250"], "Power": rates["2.6"].loc["T=250"]})
weighted = weighted.filter(like="Weighted")
weighted.index = pd.MultiIndex.from_tuples([(a, *b.split("|")) for a, b in weighted.index])
table(
    weighted.unstack([0, 2]).rename(LABELS),
    digits=1,
    caption="Rejections by the weighted statistics at the 5% level, in percent, with 250 days",
)
