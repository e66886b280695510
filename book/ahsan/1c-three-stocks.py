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
# The thesis's prices come from WRDS. Ours are public closes, adjusted for splits and dividends.
# Returns are in base 10, as in the thesis, and $y_t$ is a return less the sample mean.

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

dow = vk.datasets.load("dow_stocks").rename(columns=str.upper)
prices = {"KO": dow["KO"], "WMT": dow["WMT"], "F": vk.datasets.load("stocks/f")["close"]}
returns = {name: 100 * np.log10(p.dropna()).diff().loc["1980":"2015"] for name, p in prices.items()}
fits = {name: vk.SV().fit(r, method="warma", lags=10) for name, r in returns.items()}

# %% tags=["hide-input"]
DATA = "public closes, adjusted for splits and dividends"
printed = published("ahsan", "2.7")
ours, paper = {}, {}
for name, r in returns.items():
    y = r - r.mean()
    ours[name] = [y.std(), stats.kurtosis(y, fisher=False), y.min(), y.max(), np.log(y**2).std()]
    paper[name] = [*printed.loc[f"{name}|y", ["SD", "kurtosis", "min", "max"]]]
    paper[name].append(printed.loc[f"{name}|ystar", "SD"])
rows = ["Standard deviation", "Kurtosis", "Minimum", "Maximum", r"Deviation of $\log y^2$"]
ours, paper = pd.DataFrame(ours, rows), pd.DataFrame(paper, rows)
table(ours, published=paper, digits=2, caption="Table 2.7")

# %% [markdown]
# The published minima are the size of stock splits: a price that halves has a return of
# $100 \log_{10}(1/2) = -30.1$, and one divided by three, $-47.7$. A few such days explain the
# kurtosis, but they barely move an estimator that works on logs.
#
# ## Estimates

# %% tags=["hide-input"]
SYMBOLS = {"phi": r"$\phi$", "sigma_y": r"$\sigma_y$", "sigma_v": r"$\sigma_v$"}


def as_thesis(values):
    """From volkit's m and sigma to the thesis's sigma_y and sigma_v."""
    return {"phi": values["phi"], "sigma_y": np.exp(values["m"] / 2), "sigma_v": values["sigma"]}


estimates = pd.DataFrame({name: as_thesis(fit.params) for name, fit in fits.items()})
errors = pd.DataFrame({name: fit.std_errors[["phi", "m", "sigma"]] for name, fit in fits.items()})
errors = errors.set_axis(list(SYMBOLS))
errors.loc["sigma_y"] *= estimates.loc["sigma_y"] / 2
printed = published("ahsan", "2.8")
theirs = printed.filter(like="|est").set_axis(list(fits), axis=1)
table(estimates.rename(SYMBOLS), published=theirs.rename(SYMBOLS), digits=4, caption="Table 2.8")

# %% [markdown]
# Persistence is similar, but the published $\sigma_v$ is far larger. The cause lies in the days on
# which the price does not change. Their residual is minus the sample mean, so their $\log y_t^2$
# is $\log \bar r^2$: a number that says nothing about volatility, and that falls without limit as
# the mean nears zero. Unadjusted splits cancel most of a stock's growth, and so most of its mean.
#
# The thesis's minimum of $\log y_t^2$ (Table 2.7) shows how small its residuals get. The figure
# moves the unchanged days of our data towards that value, and alters no other day.


# %% tags=["hide-input"]
def with_stale_days_at(r, size):
    y = (r - r.mean()).mask(r == 0, size)
    return as_thesis(sv.estimate_many([y], mean="zero", lags=10).iloc[0])


sizes = np.geomspace(5e-4, 0.05, 30)
figure, axis = plt.subplots()
moved = {}
for i, (name, r) in enumerate(returns.items()):
    mean_log = 2 * np.log(theirs.loc["sigma_y", name]) - 1.2704
    smallest = np.exp((mean_log + published("ahsan", "2.7").loc[f"{name}|ystar", "min"]) / 2)
    moved[name] = with_stale_days_at(r, smallest)
    curve = [with_stale_days_at(r, size)["sigma_v"] for size in sizes]
    axis.plot(sizes, curve, color=f"C{i}", label=f"{name}, {(r == 0).mean():.1%} of days unchanged")
    axis.plot(r.mean(), estimates.loc["sigma_v", name], "o", color=f"C{i}")
    axis.plot(smallest, theirs.loc["sigma_v", name], "D", color=f"C{i}")
axis.set(xscale="log", xlabel="Size of the residual on unchanged days", ylabel=r"$\hat\sigma_v$")
axis.set_title("Circles are our estimates, diamonds the thesis's")
axis.legend()
plt.show()
table(
    pd.DataFrame(moved).rename(SYMBOLS),
    published=theirs.rename(SYMBOLS),
    digits=4,
    caption="Table 2.8 again, with our unchanged days at the thesis's smallest residual",
)

# %% [markdown]
# On prices with a coarse tick, then, $\hat\sigma_v$ measures the tick as much as the volatility.
# volkit warns when more than a tenth of the returns are zero. With `mean="zero"` it treats such
# days as unobserved, and says so.
#
# ## Standard errors
#
# Table 2.9's implicit errors depend on the data only through the estimates, so they can be checked
# by simulating at the published ones. The same samples show whether the delta method can be
# trusted. The thesis gives its Newey-West estimate $\lfloor 0.159\,T^{1/3} \rfloor = 3$ lags;
# volkit's default grows with the estimated persistence.

# %%
N = scaled(book=200, paper=1000)
phi, sigma_y, sigma_v = theirs["KO"]
samples = sv.simulate_many(
    {"m": 2 * np.log(sigma_y), "phi": phi, "sigma": sigma_v}, 9081, N, seed=1
)
default = sv.estimate_many(samples, lags=10, std_errors=True)
short = sv.estimate_many(samples, lags=10, std_errors=True, bandwidth=3)
unwinsorized = sv.estimate_many(samples, lags=1, std_errors=True, bandwidth=3)


# %% tags=["hide-input"]
def typical_error(found):
    return found[["se_phi", "se_m", "se_sigma"]].median().to_numpy() * [1, sigma_y / 2, 1]


spread = pd.DataFrame(as_thesis(default)).std()
comparison = pd.DataFrame(
    {
        "Spread of simulated estimates": spread,
        "Thesis, implicit (Table 2.9)": published("ahsan", "2.9")["KO|SE"],
        "Delta method, volkit's bandwidth": typical_error(default),
        "Delta method, 3 lags": typical_error(short),
        "Delta method, 3 lags, J = 1": typical_error(unwinsorized),
        "Thesis, delta method (Table 2.8)": printed["KO|SE"],
    }
)
table(
    comparison.rename(SYMBOLS).T,
    digits=4,
    caption="Standard errors at Coca-Cola's published estimates",
)

# %% [markdown]
# The implicit errors are right, and so is the delta method with a long enough bandwidth. Three lags
# are too few in both directions: they understate the error of $\sigma_y$, a mean of persistent
# terms, and overstate those of $\phi$ and $\sigma_v$.
#
# ## Tests

# %%
NULLS = {"A": "no persistence", "B": "no latent volatility", "C": "no stochastic volatility"}
tests = {
    f"{panel}|{name}": sv.specification_test(
        r, null, weighting="identity", method="maximized", draws=99, evaluations=10, seed=1
    )
    for panel, null in NULLS.items()
    for name, r in returns.items()
}

# %% tags=["hide-input"]
index = pd.MultiIndex.from_product([NULLS.values(), list(returns)])
columns = ["Statistic", "Maximized p-value"]
table(
    pd.DataFrame([(test.statistic, test.pvalue) for test in tests.values()], index, columns),
    published=pd.DataFrame(
        published("ahsan", "2.10")[["S0", "MMC|N=99"]].to_numpy(), index, columns
    ),
    digits={"Statistic": 0, "Maximized p-value": 2},
    caption="Table 2.10. With 99 draws, no p-value can be under 0.01",
)

# %% tags=["hide-input"]
STALE = (
    "The thesis's prices appear unadjusted for splits, which shrinks the mean return and makes the "
    "log squares of unchanged days extreme. Moving those days alone closes most of the gap."
)
for name in returns:
    check.statement(
        "2.7",
        f"{name}: the worst day loses over 40% of the price",
        f"{paper.loc['Minimum', name]:.1f}",
        f"{ours.loc['Minimum', name]:.1f}",
        holds=bool(ours.loc["Minimum", name] < 100 * np.log10(0.6)),
        data=DATA,
        cause="The published minimum is the size of a stock split, which our prices adjust for.",
    )
    for p in ("phi", "sigma_v"):
        check.substitute(
            "2.8",
            f"{name}: {SYMBOLS[p]}",
            (p, f"{name}|est"),
            estimates.loc[p, name],
            error=errors.loc[p, name],
            published_error=published("ahsan", "2.9").loc[p, f"{name}|SE"],
            data=DATA,
            cause=STALE,
        )
# An error read off a 2.5% quantile is this much noisier than a standard deviation is.
quantile_noise = np.sqrt(0.025 * 0.975) / (stats.norm.pdf(1.96) * 1.96) * np.sqrt(2)
for p, symbol in SYMBOLS.items():
    check.simulation(
        "2.9",
        f"KO: implicit error of {symbol}",
        (p, "KO|SE"),
        spread[p],
        error=spread[p] / np.sqrt(2 * N),
        n=N,
        published_n=round(99 / quantile_noise**2),
    )
for panel, null in NULLS.items():
    rejected = sum(tests[f"{panel}|{name}"].pvalue <= 0.05 for name in returns)
    what = f"Stocks for which {null} is rejected"
    check.statement("2.10", what, "3 of 3", f"{rejected} of 3", holds=rejected == 3, data=DATA)
glue(lowest=f"{estimates.loc['phi'].min():.2f}")
check.report()

# %% [markdown]
# The conclusions hold on public prices: every null is rejected, and persistence is at least
# {glue:text}`lowest`. The size of the volatility shock does not carry over.
