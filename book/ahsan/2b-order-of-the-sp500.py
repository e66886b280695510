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
# Our closes are public. They lack the Saturday sessions held until 1952, so the long sample is
# about a thousand days shorter than the thesis's. Returns are in base 10.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import volkit as vk
from volkit.claims import Claims, glue, published, scaled, table
from volkit.inference import sv

vk.plots.use_style()
check = Claims("ahsan")

close = vk.datasets.load("sp500_long")["close"]
returns = 100 * np.log10(close).diff().loc["1928-01-03":"2016-09-27"]

THESIS = {"weights": "determinant", "sigma_formula": "direct"}
bandwidth = int(1.14 * len(returns) ** (1 / 3))
fits = {
    order: vk.SV(order=order).fit(returns, method="warma", lags=7, bandwidth=bandwidth, **THESIS)
    for order in (1, 2, 3, 4)
}

# %% tags=["hide-input"]
DATA = "public closes, without the Saturdays up to 1952"
y = returns - returns.mean()
series = {"y": y, "y2": y**2, "ystar": np.log(y**2) - np.log(y**2).mean()}
summary = pd.DataFrame(
    [
        [x.std(), stats.kurtosis(x, fisher=False), stats.skew(x), x.max(), x.min()]
        for x in series.values()
    ],
    list(series),
    ["SD", "kurtosis", "skewness", "max", "min"],
)
labels = {"y": "$y$", "y2": "$y^2$", "ystar": r"$\log y^2$, centred"}
table(
    summary.rename(labels),
    published=published("ahsan", "3.8").rename(labels),
    digits=2,
    caption="Table 3.8",
)

# %% [markdown]
# ## Estimates and tests
#
# Each coefficient gets a $t$-type test against zero, in the direction of its estimate. The local
# Monte Carlo test re-estimates the other coefficients under the null and simulates the $t$-ratio.

# %%
draws = scaled(book=99, paper=999)
rows = {}
for order, fit in fits.items():
    for name, value in fit.params.filter(like="phi").items():
        options = {"alternative": "greater" if value > 0 else "less", "draws": draws, "seed": 1}
        pvalues = [
            sv.parameter_test(fit, name, method=m, **options).pvalue
            for m in ("asymptotic", "local")
        ]
        rows[order, "phi1" if order == 1 else name] = [value, fit.std_errors[name], *pvalues]
    rows[order, "sigma_v"] = [fit.params["sigma"], fit.std_errors["sigma"], np.nan, np.nan]


# %% tags=["hide-input"]
def symbol(name):
    return r"$\sigma_v$" if name == "sigma_v" else rf"$\phi_{name[-1]}$"


columns = ["Estimate", "Error", "Asymptotic p", "Monte Carlo p"]
index = pd.MultiIndex.from_tuples([(f"SV({order})", symbol(name)) for order, name in rows])
printed = published("ahsan", "3.9").loc[[f"p={order}|{name}" for order, name in rows]]
table(
    pd.DataFrame(rows.values(), index, columns),
    published=pd.DataFrame(printed[["est", "SE", "p_asy", "N=99"]].to_numpy(), index, columns),
    digits={"Asymptotic p": 2, "Monte Carlo p": 2},
    caption="Table 3.9, J = 7",
)

# %% [markdown]
# Persistence and the size of the shock agree. The split of that persistence among the lags does
# not, and our standard errors say why: seven blocks hardly determine it. Dropping a single year
# moves a coefficient by up to a tenth, and leaves their sum in place.

# %% tags=["hide-input"]
years = returns.index.year
without = pd.DataFrame(
    {
        year: sv.estimate_many([returns[years != year]], 3, lags=7, **THESIS)
        .filter(like="phi")
        .iloc[0]
        for year in years.unique()
    }
).T
without["sum"] = without.sum(axis=1)
ranges = without.agg(["min", "median", "max"]).rename(str.capitalize)
table(
    ranges.rename(columns=lambda name: "Sum" if name == "sum" else symbol(name)),
    caption="SV(3) with one calendar year left out, over all years",
)

# %% [markdown]
# ## A test that suits the question
#
# If one lag is enough, the equations of a larger model hold for *any* extra root, and the larger
# model is not identified. Its estimates then spread the persistence over all the lags: on
# simulated SV(1) data, the fitted $\phi_2$ is nowhere near zero.

# %%
truth = vk.SV().fit(returns, method="warma", lags=50).params
samples = sv.simulate_many(truth, len(returns), scaled(book=100, paper=1000), seed=2)
spurious = sv.estimate_many(
    samples, 2, lags=50, weights="determinant", std_errors=True, bandwidth=bandwidth
)

order_tests = {order: sv.order_test(returns, order, draws=draws, seed=3) for order in (1, 2, 3)}

# %% tags=["hide-input"]
glue(
    spurious_phi=f"{spurious['phi2'].median():.2f}",
    spurious_share=f"{(spurious['phi2'] > 1.96 * spurious['se_phi2']).mean():.0%}",
)
table(
    pd.DataFrame(
        [(test.statistic, test.pvalue) for test in order_tests.values()],
        [f"SV({order}) against SV({order + 1})" for order in order_tests],
        ["Statistic", "Monte Carlo p"],
    ),
    digits=2,
    caption="Tests of the order, 1928 to 2016",
)

# %% [markdown]
# With $J = 50$ the median $\hat\phi_2$ in those samples is {glue:text}`spurious_phi`, and its
# $t$-ratio exceeds 1.96 in {glue:text}`spurious_share` of them, although the true $\phi_2$ is zero.
# An asymptotic $t$-ratio is therefore no evidence for a lag. `order_test` asks instead whether the
# autocorrelations depart from the shape that the smaller model allows. On these data it
# does not reject even SV(1), so they do not show that more lags are needed.
#
# ## The choice of $J$

# %%
SPANS = {
    "1996-2016": returns.loc["1996":],
    "2006-2016": returns.loc["2006":],
    "2006-2010": returns.loc["2006":"2010"],
}


def estimates(span, order, lags, **options):
    return sv.estimate_many(
        [SPANS[span]], order, lags=lags, restrict=False, **THESIS | options
    ).iloc[0]


# %% tags=["hide-input"]
printed = published("ahsan", "3.10")
LAGS = [*range(1, 20), *range(20, 101, 2)]
figure, axes = plt.subplots(3, 4, sharex=True, sharey="col", figsize=(9, 6.5))
for row, span in zip(axes, SPANS, strict=True):
    for order, axis in enumerate(row, 1):
        paths = pd.DataFrame(
            {lags: estimates(span, order, lags).filter(like="phi") for lags in LAGS}
        )
        for i, path in enumerate(paths.to_numpy(float)):
            axis.plot(LAGS, path, color=f"C{i}", label=rf"$\phi_{i + 1}$")
            if (key := f"{span}|p={order}|phi{i + 1}") in printed.index:
                axis.plot(range(10, 101, 10), printed.loc[key], "o", color=f"C{i}", markersize=3)
        axis.set(title=f"SV({order}), {span}", ylim=(0.95, 1.05) if order == 1 else (-0.6, 1.2))
figure.supxlabel("$J$")
figure.legend(*axes[0, 3].get_legend_handles_labels(), loc="outside right center")
figure.suptitle("Figures 3.1 to 3.3. Lines are ours, dots are from Table 3.10")
plt.show()

# %% [markdown]
# The paths follow Table 3.10, and settle from about $J = 50$. At small $J$ the determinant weights
# rest on one or two blocks, and a single day can move them; the stacked regression is steadier.

# %% tags=["hide-input"]
span = SPANS["2006-2016"]
first_day = pd.DataFrame(
    {
        weights.capitalize(): {
            label: sv.estimate_many([days], 2, lags=10, weights=weights)["phi1"][0]
            for label, days in [("All days", span), ("Without the first", span.iloc[1:])]
        }
        for weights in ("determinant", "stacked")
    }
)
table(first_day, caption=r"$\phi_1$ of SV(2) at J = 10, 2006 to 2016")

# %% [markdown]
# One row of Table 3.10 follows neither formula for $\sigma_v$. At order one it wanders with $J$,
# although $\hat\phi$ hardly moves. It is tracked by the direct formula with $\hat\gamma(J)$ in the
# place of $\hat\gamma(1)$.

# %% tags=["hide-input"]
x = np.log((span - span.mean()).to_numpy() ** 2)
x -= x.mean()
variants = {}
for lags in range(10, 101, 10):
    direct = estimates("2006-2016", 1, lags)
    far = np.sqrt(x.var() - np.pi**2 / 2 - direct["phi"] * np.mean(x[lags:] * x[:-lags]))
    paper = printed.loc["2006-2016|p=1|sigma_v", f"J={lags}"]
    variants[f"J = {lags}"] = {
        "Paper": paper,
        "Direct formula": direct["sigma"],
        r"With $\gamma(J)$": far,
    }
table(pd.DataFrame(variants), digits=2, caption=r"$\sigma_v$ of SV(1), 2006 to 2016")

# %% tags=["hide-input"]
for column, value in [("min", y.min()), ("SD", y.std())]:
    blocks = y.groupby(years).apply(lambda part: (part**2 - y.var()).sum())
    error = np.sqrt((blocks**2).sum()) / len(y) / (2 * y.std()) if column == "SD" else 0.0
    what = "The worst day" if column == "min" else "Standard deviation of returns"
    check.substitute("3.8", what, ("y", column), value, error=error, data=DATA)
for order, name in [(1, "phi1"), (1, "sigma_v"), (2, "phi1"), (3, "phi3"), (3, "sigma_v")]:
    cell = f"p={order}|{name}"
    check.substitute(
        "3.9",
        f"SV({order}): {symbol(name)}",
        (cell, "est"),
        rows[order, name][0],
        error=rows[order, name][1],
        published_error=published("ahsan", "3.9").loc[cell, "SE"],
        data=DATA,
    )
for order, significant in [(3, True), (4, False)]:
    found = rows[order, f"phi{order}"][3] <= 0.05
    words = {True: "significant", False: "not significant"}
    check.statement(
        "3.9",
        f"Monte Carlo test of the last lag of SV({order})",
        words[significant],
        words[found],
        holds=found == significant,
        data=DATA,
        cause="Seven blocks hardly determine the split among lags, as its standard errors show, "
        "and our sample lacks a thousand Saturdays.",
    )
CELLS = [(span, order, "phi1") for span in SPANS for order in (1, 2)]
CELLS += [("1996-2016", 3, "phi3"), ("2006-2016", 1, "sigma_v")]
for span, order, name in CELLS:
    found = estimates(span, order, 100, std_errors=True)
    own = {"sigma_v": "sigma", "phi1": "phi" if order == 1 else "phi1"}.get(name, name)
    check.substitute(
        "3.10",
        f"{span}, SV({order}), J = 100: {symbol(name)}",
        (f"{span}|p={order}|{name}", "J=100"),
        found[own],
        error=found[f"se_{own}"],
        data="public closes",
        cause="The printed row is tracked by the formula with lag J in the place of lag 1.",
    )
check.report()
