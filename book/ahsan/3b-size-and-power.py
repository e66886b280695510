# %% [markdown]
# # Essay 3: size and power
#
# Do the four tests of the previous chapter reject a true null 5% of the time, and a false one
# often? Tables 4.3 to 4.10 of {cite:t}`ahsan2020` answer for four designs. We run cells from
# each table, with $T = 100$, in two ways.
#
# | Step | As printed | Corrected, volkit's default |
# |:--|:--|:--|
# | Whitening | GLS | forward |
# | Degrees of freedom of $SS$, which has one fitted instrument | $l$ | 1 |
# | Errors simulated for $AR^*$ and $SS^*$ | independent before whitening | the null's moving average |
#
# The first two rows are in the text. The third is inferred: it is the reading under which the
# tables reproduce. So is the choice of $\rho_1$, the true $\rho$ in every table.

# %%
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import Claims, glue, published, scaled, table
from volkit.inference import instruments as iv

KINDS = ["AR", "AR*", "SS", "SS*"]
AS_PRINTED = {"whitening": "gls", "split_df": "instruments", "null_draws": "independent"}


def rejections(y, z, rng, *, aim=None, lags=1, printed_null, corrected_null):
    """Whether each test rejects at 5%, as printed and corrected."""
    versions = {"As printed": (AS_PRINTED, printed_null), "Corrected": ({}, corrected_null)}
    found = {}
    for version, (options, null) in versions.items():
        for kind in KINDS:
            test = iv.InstrumentTest(kind, alternative=aim if "*" in kind else None, **options)
            found[f"{kind} {version}"] = test.test(y, z, lags=lags, seed=rng, **null).pvalue <= 0.05
    return found


# %% tags=["hide-input"]
vk.plots.use_style()
check = Claims("ahsan")
n = scaled(book=400, paper=10_000)
DAYS, NOISE = 100, np.pi**2 / 2
results = {}
glue(
    draws=n,
    error_size=f"{100 * np.sqrt(0.05 * 0.95 / n):.1f}",
    error_half=f"{100 * np.sqrt(0.25 / n):.1f}",
)


def design_of(row):
    pairs = (part.split("=") for part in row.split("|") if "=" in part)
    return {name: float(value) for name, value in pairs}


def describe(row):
    text = ", ".join(f"${part}$" if "=" in part else part for part in row.split("|"))
    return text.replace("phi", r"\phi").replace("rho", r"\rho")


def study(number, sample, cause):
    """Run the rows of a printed table, record their claims, and set them side by side."""
    paper, rows = published("ahsan", number), {}
    for i, row in enumerate(paper.index):
        seed = [*map(int, number.split(".")), i]
        rates = 100 * vk.replicate(partial(sample, row=row), n, seed=seed).mean
        results[number, row] = rates
        rows[number, describe(row), "Paper"] = paper.loc[row].tolist()
        for version in ("As printed", "Corrected"):
            rows[number, describe(row), version] = [rates[f"{kind} {version}"] for kind in KINDS]
        for kind in paper.loc[row].dropna().index:
            check.rate(
                number,
                f"{kind}, {describe(row)}",
                (row, kind),
                rates[f"{kind} As printed"],
                n=n,
                published_n=10_000,
                percent=True,
                cause=cause(row),
            )
    index = pd.MultiIndex.from_tuples(rows, names=["Table", "Truth", ""])
    return pd.DataFrame(list(rows.values()), index, KINDS)


# %% [markdown]
# Each cell has {glue:text}`draws` samples, so its Monte Carlo error is {glue:text}`error_size`
# points at 5% and {glue:text}`error_half` at 50%. The starred tests use 99 simulated statistics.
#
# ## Weak instruments: M1 and M2
#
# The noise is normal in M1 and log chi-squared in M2. The text defines $y$ twice, by its own
# recursion (4.6.2) and by a regression on independent instruments (4.6.3), and the two cannot
# both hold unless the instruments are irrelevant. We keep the recursion and let the instruments
# measure the state:
#
# $$ z_{jt} = a\,w_t + N(0, 1), \qquad j = 1, \dots, l. $$
#
# The loading $a$ is set so that the regression of $y_{t-1}$ on $z_{t-2}$ has the essay's
# concentration $c = T R^2 / (1 - R^2)$. At $c = 0$ this is the essay's design. At $\phi = 0.5$,
# $\rho = 0.3$ even the state itself falls just short of $c = 10$, so the instruments are capped
# at explaining 99% of its variance. The power tables test $\phi = 0.5$, $\rho = 0.3$.


# %% tags=["hide-input"]
def loading_for(c, phi, ratio, count):
    if c == 0:
        return 0.0
    state = NOISE / ratio / (1 - phi**2)
    share = min(c / (c + DAYS) * (state + NOISE) / (phi**2 * state), 0.99)
    return np.sqrt(share / (1 - share) / (count * state))


def weak_sample(rng, row, errors, power):
    phi, rho, count, c = design_of(row).values()
    ratio = iv.implied_noise_ratio(phi, rho)
    options = {"instruments": int(count), "loading": loading_for(c, phi, ratio, count)}
    data = iv.simulate(
        DAYS + 2, phi=phi, noise_ratio=ratio, mu=2, errors=errors, seed=rng, **options
    ).to_numpy()
    null = {"phi": 0.5, "rho": 0.3} if power else {"phi": phi, "rho": rho}
    aim = rho if power else None
    return rejections(data[:, 0], data[:, 2:], rng, aim=aim, printed_null=null, corrected_null=null)


def weak_cause(row):
    if design_of(row)["c"]:
        return "The design with relevant instruments is not well defined; ours is a valid one."
    return "None found."


def weak_study(number, errors, power):
    return study(number, partial(weak_sample, errors=errors, power=power), weak_cause)


sizes = pd.concat([weak_study("4.3", "normal", False), weak_study("4.5", "logchi2", False)])
table(sizes, digits=1, caption="Size in percent under M1 (Table 4.3) and M2 (Table 4.5)")

# %% [markdown]
# With irrelevant instruments the printed $AR$ is exact, even at a unit root. The other three
# printed tests reject too seldom, $SS$ almost never when $l = 5$. The corrected ones are all
# within Monte Carlo error of 5%.

# %% tags=["hide-input"]
powers = pd.concat([weak_study("4.4", "normal", True), weak_study("4.6", "logchi2", True)])
row = results["4.4", "phi=0.5|rho=0.1|l=2|c=0"]
glue(star_printed=f"{row['AR* As printed']:.0f}%", star_corrected=f"{row['AR* Corrected']:.0f}%")
table(powers, digits=1, caption="Power in percent under M1 (Table 4.4) and M2 (Table 4.6)")

# %% [markdown]
# In the first row only $\rho$ is wrong, which is what a point-optimal test is for. As printed,
# $AR^*$ rejects in {glue:text}`star_printed` of samples, less than its level. With errors drawn
# from the null it rejects in {glue:text}`star_corrected`. The starred tests need no instrument
# for this, but they are aimed at the true $\rho$, which a user does not know.
#
# ## Lags of $y$ as instruments: M3
#
# Here the instrument is $y_{t-2}$, and the power rows test $\phi = 0.5$, $\rho = 0.35$. The noise
# is log chi-squared in Table 4.7 and normal in Table 4.8.


# %% tags=["hide-input"]
def lagged_sample(rng, row, errors):
    phi, rho, lags = design_of(row).values()
    model = {"phi": phi, "noise_ratio": iv.implied_noise_ratio(phi, rho), "errors": errors}
    y = iv.simulate(DAYS + 1 + int(lags), mu=2, seed=rng, **model).to_numpy()[:, 0]
    power = row.startswith("power")
    null = {"phi": 0.5, "rho": 0.35} if power else {"phi": phi, "rho": rho}
    options = {"aim": rho if power else None, "lags": int(lags)}
    return rejections(y, y, rng, printed_null=null, corrected_null=null, **options)


lagged = pd.concat(
    study(number, partial(lagged_sample, errors=errors), lambda row: "None found.")
    for number, errors in (("4.7", "logchi2"), ("4.8", "normal"))
)
table(lagged, digits=1, caption="Size and power in percent under M3")

# %% [markdown]
# The forward filter costs the plain tests some power here, where GLS is valid. The unit-root row
# has $\mu = 2$, so its path is mostly trend; the previous chapter shows GLS without a drift.
#
# ## Realized variance as the instrument: M4
#
# The model now runs $m$ steps a day, with $\phi^{1/m}$ a step, $\sigma_v = 0.15/\sqrt m$ and
# $\sigma_\epsilon = 3.5$. The daily $y$ is the sum of the steps, and the instrument is the log of
# $\sum e^{y}$. The sums again follow an ARMA(1,1), with one value of $\rho$:


# %%
def step(phi, m):
    return {"phi": phi ** (1 / m), "sigma_v": 0.15 / np.sqrt(m), "sigma_e": 3.5}


daily = {f"$m={m}$": iv.temporal_aggregate(m, **step(0.9, m)) for m in (39, 78, 390, 780)}
table(pd.DataFrame(daily).T[["phi", "theta", "sigma", "rho"]], caption="The daily model")

# %% [markdown]
# The essay tests $\phi$ alone, with $\rho$ estimated by the closed form of the first essay. The
# corrected tests estimate it under the null. Table 4.9 tests the true $\phi$, and Table 4.10
# tests $\phi = 0$.


# %% tags=["hide-input"]
def closed_form_rho(y):
    """The first essay's estimator with J = 10, the noise variance held at pi^2 / 2."""
    y = y - y.mean()
    gamma = np.correlate(y, y, "full")[len(y) - 1 :][:12] / (len(y) - np.arange(12))
    phi = np.clip(gamma[1:11] @ gamma[2:12] / (gamma[1:11] @ gamma[1:11]), -0.9999, 0.9999)
    return iv.error_correlation(phi, NOISE / ((1 - phi**2) * (gamma[0] - NOISE)))


def intraday_sample(rng, row, power):
    phi, m = design_of(row).values()
    one = step(phi, m)
    ratio = (one["sigma_e"] / one["sigma_v"]) ** 2
    options = {"errors": "normal", "instruments": 0, "seed": rng}
    steps = iv.simulate((DAYS + 2) * int(m), phi=one["phi"], noise_ratio=ratio, **options)["y"]
    steps = one["sigma_e"] / np.sqrt(NOISE) * steps.to_numpy().reshape(DAYS + 2, -1)
    y, z = steps.sum(axis=1), np.log(np.exp(steps).sum(axis=1))
    null = {"phi": 0.0 if power else phi}
    printed_null = null | {"rho": closed_form_rho(y)}
    return rejections(y, z, rng, printed_null=printed_null, corrected_null=null)


def intraday_cause(row):
    return "The text leaves open how the estimate of rho treats the noise variance and its bounds."


intraday = pd.concat(
    study(number, partial(intraday_sample, power=power), intraday_cause)
    for number, power in (("4.9", False), ("4.10", True))
)
table(intraday, digits=1, caption="Size (Table 4.9) and power (Table 4.10) in percent under M4")

# %% [markdown]
# With $\sigma_\epsilon = 3.5$, the sum $\sum e^{y}$ is ruled by a few huge terms, so this
# instrument is much noisier than a real realized variance. That is why GLS keeps its level here.
#
# ## All the size cells

# %% tags=["hide-input"]
every_size = pd.DataFrame(
    rates
    for (number, row), rates in results.items()
    if number in ("4.3", "4.5", "4.9") or "size" in row
)
figure, axis = plt.subplots(figsize=(7, 3.2))
band = 200 * np.sqrt(0.05 * 0.95 / n)
axis.axhspan(5 - band, 5 + band, color="grey", alpha=0.15, linewidth=0)
for shift, colour, version in ((-0.17, "C1", "As printed"), (0.17, "C0", "Corrected")):
    rates = every_size[[f"{kind} {version}" for kind in KINDS]].to_numpy()
    places = np.arange(4) + shift + np.linspace(-0.08, 0.08, len(rates))[:, None]
    axis.scatter(places, rates, color=colour, s=22, label=version)
axis.set(xticks=range(4), xticklabels=KINDS, ylabel="Rejections of a true null (%)")
axis.legend(ncols=2)
plt.show()

# %% [markdown]
# Each dot is one design, and the band is 5% within two Monte Carlo errors. The claims compare
# the paper with the tests as printed.

# %% tags=["hide-input"]
check.report()
