# %% [markdown]
# # Size and power of the instrument tests
#
# Do the four tests of the previous chapter reject a true null 5% of the time, and a false one
# often? Tables 4.3 to 4.10 of {cite:t}`ahsan2020` answer with 10,000 samples from each of 864
# designs. We run them all with the tests as printed, and end with what volkit's defaults change.
#
# | Step | As printed | volkit's default |
# |:--|:--|:--|
# | Whitening | GLS | forward |
# | Degrees of freedom of $SS$, which has one fitted instrument | $l$ | 1 |
# | Errors simulated for $AR^*$ and $SS^*$ | independent before whitening | the null's moving average |
#
# The first two rows are in the text. The third is inferred: it is the reading under which the
# tables reproduce. So is the choice of $\rho_1$, which is each design's true $\rho$.
#
# ## Many samples at once
#
# Every statistic is a ratio of GLS sums of squares, which `gls_sums` gives for a whole array of
# samples. The designs share their random numbers; each replication has 99 simulated errors of its
# own for the starred tests. What is kept as one replication is a batch of 500.

# %%
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import fdtrc, ndtr

import volkit as vk
from volkit.claims import Paper, between, glue, kept, table
from volkit.inference import instruments as iv

KINDS, NOISE, BATCH = ["AR", "AR*", "SS", "SS*"], np.pi**2 / 2, 500


def plain_and_starred(errors, z, count, draws, null_rhos, aim):
    """P-values of the F test and of its point-optimal version, for each column of errors."""
    df = errors.shape[-2] - count - 1
    aimed, simulated = iv.gls_sums(errors, z, aim), iv.gls_sums(draws, z, aim)
    left, simulated_left = aimed[0] - aimed[1], simulated[0] - simulated[1]
    for j, rho in enumerate(null_rhos):
        total, explained = aimed if rho is aim else iv.gls_sums(errors, z, rho)
        simulated_total = simulated[0] if rho is aim else iv.gls_sums(draws, None, rho)[0]
        larger = simulated_total / simulated_left >= (total / left)[..., j, None]
        statistic = (explained / (total - explained))[..., j] * df / count
        yield fdtrc(count, df, statistic), (1 + larger.sum(axis=-1)) / 100


def pvalues(y, z, draws, null_phis, whole, split):
    """By null and test, for y[..., T + 1] and z[..., l, T]. `whole` and `split` give the rhos."""
    errors = np.stack([y[..., 1:] - phi * y[..., :-1] for phi in null_phis], axis=-1)
    count, cut, draws = z.shape[-2], z.shape[-1] // 5, draws[..., -z.shape[-1] :, :]
    early = z[..., :cut] - z[..., :cut].mean(axis=-1, keepdims=True)
    fitted = z[..., cut:].mT @ np.linalg.solve(early @ early.mT, early @ y[..., :cut, None])
    later = errors[..., cut:, :].copy(), fitted, count, draws[..., cut:, :].copy()
    first = plain_and_starred(errors, z.mT.copy(), count, draws, *whole)
    return np.hstack([list(first), list(plain_and_starred(*later, *split))])


def rejections(samples, draws, *nulls):
    """Counts by sample, null, test and design. Arrays start with [replication, design]."""
    return np.array([(pvalues(y, z, draws, *nulls) <= 0.05).sum(axis=2) for y, z in samples])


# %% tags=["hide-input"]
vk.plots.use_style()
paper, compared, results = Paper("ahsan"), {}, {}
AS_PRINTED = {"whitening": "gls", "split_df": "instruments", "null_draws": "independent"}

rng, gaps = np.random.default_rng(0), []
for _ in range(20):
    data = iv.simulate(102, phi=0.6, noise_ratio=1, instruments=5, loading=0.1, seed=rng).to_numpy()
    draws, rhos = rng.standard_normal((101, 99)), ([0.3], 0.2)
    batched = pvalues(data[1:, 0], data[:-2, 2:].T, draws, [0.5], rhos, rhos)[0]
    starred = {"alternative": 0.2, "errors": lambda _, shape, draws=draws: draws[-shape[0] :]}
    for kind, pvalue in zip(KINDS, batched, strict=True):
        test = iv.InstrumentTest(kind, **AS_PRINTED, **(starred if "*" in kind else {}))
        gaps.append(test.test(data[:, 0], data[:, 2:], phi=0.5, rho=0.3).pvalue - pvalue)
assert np.abs(gaps).max() < 1e-9
print(f"On 20 samples, all {len(gaps)} p-values are InstrumentTest's to nine decimals.")


def labelled(counts, sizes, cases):
    tests = [f"test={kind}" for kind in KINDS]
    labels = [[f"l={size}" for size in sizes], ["goal=size", "goal=power"], tests, cases]
    return pd.Series(counts.ravel(), pd.MultiIndex.from_product(labels))


def settings(label):
    return dict(part.split("=") for part in label.split("|") if "=" in part)


def rates_of(study):
    """One row a rejection rate, with its settings and its row in the printed table."""
    found = []
    for (design, column), count in study.mean.stack().items():
        case = settings(f"{design}|{column}")
        unsaid = {"T=100", "l=1" if "m" in case else ""}
        parts = [f"{key}={case[key]}" for key in ("phi", "rho", "m", "l", "c", "T") if key in case]
        row = "|".join(part for part in parts if part not in unsaid)
        found.append(case | {"row": row, "rate": 100 * count / BATCH})
    rates = pd.DataFrame(found).astype({"phi": float, "T": int, "l": int})
    return rates.assign(n=study.n * BATCH, error=lambda x: np.sqrt(x.rate * (100 - x.rate) / x.n))


def compare(number, rates, title, prefix="", data=""):
    ours = {(prefix + x.row, x.test): x.rate for x in rates.itertuples()}
    rows = {prefix + x.row: x for x in rates.itertuples()}
    labels = {
        row: "|".join(f"{k}={v}" for k, v in ({"T": x.T, "l": x.l} | settings(row)).items())
        for row, x in rows.items()
    }
    sizes = int(rates["n"].min()), 10_000
    found = paper.rates(number, ours, replications=sizes, title=title, labels=labels, data=data)
    compared[number, title] = found


# %% [markdown]
# ## Weak instruments: M1 and M2
#
# The noise is normal in M1 and log chi-squared in M2. The text defines $y$ twice, by its own
# recursion (4.6.2) and by a regression on standard normal instruments (4.6.3). Both can hold only
# if the concentration $c$ is zero. For $c > 0$ we keep the recursion, and read the printed
# coefficient $\bar\pi$ as a *correlation* between each instrument and $w_{t-1} - u_{t-1}$, the part
# of $y_{t-1}$ that (4.6.3) explains. We also read $\mu = 2$ as a level, so a unit root has no
# drift. Both readings were chosen on a dozen rows with $T = 100$ and $l = 2$; the other rows test
# them.


# %%
def paths(phi, rho, days, noise, rng):
    """w and y for ten replications of each design, after 100 days of burn-in."""
    sigma = np.sqrt(NOISE / np.vectorize(iv.implied_noise_ratio)(phi, rho))
    shocks, e = rng.standard_normal((10, 100 + days)), rng.standard_normal((10, 1, days))
    unit = {value: lfilter([1], [1, -value], shocks)[:, 100:] for value in set(phi)}
    w = sigma[:, None] * np.stack([unit[value] for value in phi], axis=1)
    return w, w + (np.sqrt(NOISE) * e if noise == "normal" else np.log(e**2) + 1.2704)


def weak_instruments(design, rng):
    noise, days = settings(design)["noise"], int(settings(design)["T"])
    cases = list(product([0.1, 0.2, 0.3], [0.5, 0.75, 0.9, 1], [0, 0.1, 10]))
    (rho, phi, c), sizes, counts = np.transpose(cases), [2, 5, 10], 0
    slopes = {size: np.sqrt(c * (NOISE + 0.1) / (days * size))[:, None, None] for size in sizes}
    rhos = [rho, 0.3], rho  # the true null, then phi = 0.5 and rho = 0.3
    for _ in range(BATCH // 10):
        w, y = paths(phi, rho, days + 1, noise, rng)
        x = w[..., None, :-1] - np.sqrt(0.1) * rng.standard_normal((10, 1, 1, days))
        x = (x - x.mean(axis=-1, keepdims=True)) / x.std(axis=-1, keepdims=True)
        own, draws = (rng.standard_normal((10, 1, *shape)) for shape in [(10, days), (days, 99)])
        samples = ((y, pi * x + np.sqrt(1 - pi**2) * own[:, :, :k]) for k, pi in slopes.items())
        counts += rejections(samples, draws, [phi[:, None], 0.5], rhos, rhos)
    return labelled(counts, sizes, [f"phi={p}|rho={r}|c={c}" for r, p, c in cases])


DESIGNS = [f"noise={noise}|T={days}" for days in (100, 200) for noise in ("normal", "logchi2")]
weak = rates_of(kept("ahsan/3b-weak", weak_instruments, n=20, designs=DESIGNS, seed=43))

# %% tags=["hide-input"]
READING = "our reading of the design with relevant instruments"
numbers = iter(["4.3", "4.4", "4.5", "4.6"])
for (model, noise), goal in product([("M1", "normal"), ("M2", "logchi2")], ["size", "power"]):
    number, rates = next(numbers), weak[(weak.noise == noise) & (weak.goal == goal)]
    compare(number, rates[rates.c == "0"], f"{goal} in {model}, irrelevant instruments")
    compare(number, rates[rates.c != "0"], f"{goal} in {model}, relevant ones", data=READING)
glue(worst_size=f"{weak[weak.goal == 'size'].rate.max():.0f}%")

# %% [markdown]
# Both readings pass that test. With irrelevant instruments the printed $AR$ is exact, even at a
# unit root. The other three tests reject too seldom, $SS$ almost never when $l \ge 5$. With $c =
# 10$, $AR$ rejects the truth in up to {glue:text}`worst_size` of samples, and more often with 200
# days than with 100. The essay calls this a minor distortion. It is the fault of GLS that the
# previous chapter explains, kept small by a low $\rho$.
#
# ## Lags of $y$ as instruments: M3
#
# The instruments are $y_{t-2}, \dots, y_{t-1-l}$, and the power rows test $\phi = 0.5$,
# $\rho = 0.35$. Here $\mu = 2$ is the intercept, so a path with a unit root is mostly trend, and
# $T$ counts the days before the lags are taken.


# %%
def lagged(y, z, sizes):
    """y with l lags of z from two days back, for each l. The lags use up the first days."""
    for size in sizes:
        yield y[..., size:], np.stack([z[..., size - 1 - j : -2 - j] for j in range(size)], axis=-2)


def own_lags(design, rng):
    noise, days = settings(design)["noise"], int(settings(design)["T"])
    cases = list(product([0.25, 0.3, 0.35], [0.5, 0.6, 0.7, 0.8, 0.9, 1]))
    (rho, phi), sizes, counts = np.transpose(cases), [1, 5, 10], 0
    rhos, trend = ([rho, 0.35], rho), np.outer(phi == 1, 2 * np.arange(days))
    for _ in range(BATCH // 10):
        y = paths(phi, rho, days, noise, rng)[1] + trend
        draws = rng.standard_normal((10, 1, days, 99))
        counts += rejections(lagged(y, y, sizes), draws, [phi[:, None], 0.5], rhos, rhos)
    return labelled(counts, sizes, [f"phi={p}|rho={r}" for r, p in cases])


lags = rates_of(kept("ahsan/3b-lags", own_lags, n=20, designs=DESIGNS, seed=47))

# %% tags=["hide-input"]
for number, noise, words in [("4.7", "logchi2", "log chi-squared"), ("4.8", "normal", "normal")]:
    for goal, rates in lags[lags.noise == noise].groupby("goal", sort=False):
        compare(number, rates, f"{goal} in M3, {words} noise", prefix=f"{goal}|")
cells = pd.concat(found.cells for found in compared.values() if found.table in ("4.7", "4.8"))
outside = cells[cells.status == "outside"]
sigmas = np.sqrt([NOISE / iv.implied_noise_ratio(1, rho) for rho in (0.25, 0.3, 0.35)])
overflows = 100 * ndtr((2 * 300 - np.log(np.finfo(float).max)) / (sigmas * np.sqrt(300)))
glue(outside=len(outside), at_one=len(outside.filter(like="phi=1|", axis=0)))
glue(overflows="{:.1f}, {:.1f} and {:.1f}%".format(*overflows))

# %% [markdown]
# Of the {glue:text}`outside` cells outside their tolerance, {glue:text}`at_one` have a unit root.
# With 200 days the printed power of $AR$ stops near 97, 99 and 99.8% for the three values of
# $\rho$, whatever $l$ is, and the starred tests' size rises by as much as that falls short.
# Probably some of the essay's samples had no statistic. After 100 days of burn-in, $e^w$ would
# overflow in {glue:text}`overflows` of them. That does not explain why the printed F tests' sizes
# at a unit root are up to a point and a half above ours.
#
# ## Realized variance as the instrument: M4
#
# The model runs $m$ steps a day, with $\phi^{1/m}$ a step, $\sigma_v = 0.15/\sqrt m$ and
# $\sigma_\epsilon = 3.5$. The daily $y$ is the sum of the steps, and the instrument is the log of
# $\sum e^{y}$. The tests concern $\phi$ alone, and the power table tests $\phi = 0$. The closed
# form of the first essay estimates $\rho$, on the first fifth of the days for $SS$ and $SS^*$.


# %%
def closed_form_rho(y):
    """The first essay's estimator with J = 10, the noise variance held at pi^2 / 2."""
    y, days = y - y.mean(axis=-1, keepdims=True), y.shape[-1]
    gamma = np.stack([np.vecdot(y[..., k:], y[..., : days - k]) / (days - k) for k in range(12)])
    phi = (gamma[1:11] * gamma[2:]).sum(axis=0) / (gamma[1:11] ** 2).sum(axis=0)
    phi = phi.clip(-0.9999, 0.9999)
    return iv.error_correlation(phi, NOISE / ((1 - phi**2) * (gamma[0] - NOISE)))


def intraday_days(phi, m, days, rng):
    """Daily sums and log realized variances, in single precision for speed."""
    step, sigma = np.float32(phi ** (1 / m)), np.float32(0.15 / np.sqrt(m))
    w = sigma / np.sqrt(1 - step**2) * rng.standard_normal(BATCH, np.float32)
    step, (sums, variances) = step + 0 * w, np.zeros((2, days, *w.shape), np.float32)
    for total, variance in zip(sums, variances, strict=True):
        shocks = rng.standard_normal((m, 2, BATCH), np.float32) * np.float32([[sigma], [3.5]])
        for v, e in shocks:
            w = step * w + v
            total += (y := w + e)
            variance += np.exp(y)
    return sums.T.astype(float, order="C"), np.log(variances.T.astype(float, order="C"))


def realized_instruments(design, rng):
    cases, sizes = [0, 0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.999], [1, 5, 10]
    phi, counts = np.array(cases)[:, None], {100: 0, 200: 0}
    sums, measures = intraday_days(phi, int(settings(design)["m"]), 200, rng)
    for part in np.split(np.arange(BATCH), BATCH // 25):
        draws = rng.standard_normal((25, 1, 200, 99))
        for days in counts:
            y, z = sums[part, :, :days], measures[part, :, :days]
            rhos = [([x] * 2, x) for x in map(closed_form_rho, (y, y[..., : days // 5]))]
            counts[days] += rejections(lagged(y, z, sizes), draws, [phi, 0], *rhos)
    labels = [f"phi={value}|T={days}" for days in counts for value in cases]
    return labelled(np.concatenate(list(counts.values()), axis=-1), sizes, labels)


STEPS = ["m=39", "m=78", "m=390", "m=780"]
realized = rates_of(kept("ahsan/3b-realized", realized_instruments, n=20, designs=STEPS, seed=49))

# %% tags=["hide-input"]
for number, goal in [("4.9", "size"), ("4.10", "power")]:
    compare(number, realized[realized.goal == goal], f"{goal} in M4")

# %% [markdown]
# The sizes agree, except near a unit root with few steps a day. Most of the powers that do not are
# those of $AR^*$ with slow sampling. With $\rho_0 = \rho_1$, as the text has it, $AR^*$ ranks
# samples as $AR$ does, yet its printed power is up to 19 points higher. Using the estimate for
# $\rho_0$ and the null's $\rho$ for $\rho_1$ gives about that power, but not the printed size. Nor
# does estimating $\rho$ under the null, or freeing the noise variance.
#
# This design does not show the fault of GLS, because it hardly whitens. The daily sums have a
# variance far above $\pi^2/2$, so the estimate of $\rho$ is usually near zero.
#
# ## All the cells at once

# %% tags=["hide-input"]
figure, axes = plt.subplots(1, 3, figsize=(9, 3.2), sharey=True)
panels = {"M1 and M2": ["4.3", "4.4", "4.5", "4.6"], "M3": ["4.7", "4.8"], "M4": ["4.9", "4.10"]}
for axis, (title, numbers) in zip(axes, panels.items(), strict=True):
    cells = pd.concat(found.cells for found in compared.values() if found.table in numbers)
    for i, kind in enumerate(KINDS):
        own = cells.xs(kind, level="column")
        axis.plot(
            own["published"], own["ours"] - own["published"], ".", ms=3, c=f"C{i}", label=kind
        )
    axis.set(title=title, xlabel="Printed rejection rate (%)")
axes[0].set(ylabel="Ours less the printed rate")
axes[0].legend(markerscale=3, loc="lower left")
plt.show()

# %% tags=["hide-input"]
determined = pd.concat([weak[weak.c == "0"], lags, realized]).query("goal == 'size'")
replications = int(determined.n.min()), 10_000
paper.finding(
    "iv-size",
    between(determined.rate.to_numpy(), determined.error.to_numpy(), -np.inf, 10),
    *(x for (_, title), x in compared.items() if title.startswith("size") and not x.data),
    ours=f"The largest of {len(determined):,} sizes is {determined.rate.max():.1f}%. With relevant "
    f"instruments in M1 and M2 it is {weak[weak.goal == 'size'].rate.max():.1f}%.",
    replications=replications,
)
strong = pd.concat(
    [lags.query("phi == 0.9"), realized.query("phi == 0.95 and m in ['390', '780']")]
)
strong = strong.query("goal == 'power' and T == 200 and l == 1")
paper.finding(
    "iv-power",
    between(strong.rate.to_numpy(), strong.error.to_numpy(), 80, np.inf),
    *(x for (_, title), x in compared.items() if title.startswith(("power in M3", "power in M4"))),
    ours=f"The lowest of these {len(strong)} powers is {strong.rate.min():.0f}%.",
    replications=replications,
)

# %% [markdown]
# ## What the defaults change
#
# Three of the designs, with normal noise and 100 days, show what the corrections do.

# %%
CASES = {  # the true phi and rho, the null's, and the number of irrelevant instruments
    "True null, 5 irrelevant instruments": ((0.5, 0.3), (0.5, 0.3), 5),
    "Wrong rho, 2 irrelevant instruments": ((0.5, 0.1), (0.5, 0.3), 2),
    "Wrong phi, a lag of y": ((0.7, 0.35), (0.5, 0.35), 0),
}


def with_defaults(case, rng):
    (phi, rho), (phi0, rho0), count = CASES[case]
    model = {"phi": phi, "noise_ratio": iv.implied_noise_ratio(phi, rho), "errors": "normal"}
    tests = {k: iv.InstrumentTest(k, alternative=rho if "*" in k else None) for k in KINDS}
    counts = dict.fromkeys(KINDS, 0)
    for _ in range(100):
        data = iv.simulate(100, **model, instruments=count, loading=0, seed=rng).to_numpy()
        y, z = data[:, 0], data[:, 2:] if count else data[:, 0]
        for kind, test in tests.items():
            counts[kind] += test.test(y, z, phi=phi0, rho=rho0, seed=rng).pvalue <= 0.05
    return counts


defaults = kept("ahsan/3b-defaults", with_defaults, n=10, designs=CASES, seed=48)

# %% tags=["hide-input"]
printed = [
    weak.query("goal == 'size' and row == 'phi=0.5|rho=0.3|l=5|c=0'"),
    weak.query("goal == 'power' and row == 'phi=0.5|rho=0.1|l=2|c=0'"),
    lags.query("goal == 'power' and row == 'phi=0.7|rho=0.35|l=1'"),
]
rows = {}
for case, rates in zip(CASES, printed, strict=True):
    name = case.replace("phi", "φ").replace("rho", "ρ")
    rows[name, "As printed"] = rates[rates.noise == "normal"].set_index("test").rate[KINDS]
    rows[name, "Default"] = defaults.mean.loc[case]
caption = f"Rejections at 5%, in percent; {100 * defaults.n:,} samples for the defaults"
table(pd.DataFrame(rows).T, digits=1, caption=caption)

# %% [markdown]
# Under a true null the defaults are all near 5%, with a standard error of 0.7. When only $\rho$ is
# wrong, which is what a point-optimal test is for, the printed starred tests reject less often than
# their level, and the defaults in most samples. They need no instrument for this, but they are
# aimed at the true $\rho$, which a user does not know. The last case shows the price of the forward
# filter: where GLS is valid, it gives the plain tests more power.
