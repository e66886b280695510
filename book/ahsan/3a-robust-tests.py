# %% [markdown]
# # Testing persistence near a unit root
#
# Estimates of the persistence of volatility lie close to one, which is where their standard
# errors stop working. The third essay of {cite:t}`ahsan2020` replaces the t-test with tests
# that use realized measures as *instruments*. This chapter shows why the t-test fails, what the
# new tests do, and the one change that they need before they hold their level.
#
# ## The model
#
# Let $y_t$ be the log of the squared demeaned return, plus 1.2704 so that it is centred on the
# log variance $w_t$. The *generalized* stochastic volatility model is
#
# $$
# w_t = \mu + \phi w_{t-1} + x_t'\beta + v_t, \qquad y_t = w_t + \epsilon_t,
# $$
#
# with optional regressors $x_t$ and no restriction on $\phi$. Subtracting $\phi y_{t-1}$
# removes the unobserved state:
#
# $$
# y_t - \phi y_{t-1} = \mu + x_t'\beta + \xi_t, \qquad
# \xi_t = v_t + \epsilon_t - \phi\epsilon_{t-1}.
# $$
#
# The error is a moving average with autocorrelation $-\rho$, where
#
# $$
# \rho = \frac{\phi\lambda}{(1 + \phi^2)\lambda + 1}, \qquad
# \lambda = \sigma_\epsilon^2 / \sigma_v^2 .
# $$
#
# Table 4.1 inverts this for the *noise ratio* $\lambda$. A blank marks a pair that no model has.

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import volkit as vk
from volkit.claims import Paper, between, kept, table
from volkit.inference import instruments as iv

vk.plots.use_style()
paper = Paper("ahsan")

printed = paper.table("4.1")
ratios = {
    (phi, rho): iv.implied_noise_ratio(float(phi), float(rho.removeprefix("rho=")))
    for phi in printed.index
    for rho in printed
}
rows = {phi: f"phi={phi}" for phi in printed.index}
paper.estimates("4.1", ratios, errors=0.0, title="the noise ratio", labels=rows)

# %% [markdown]
# Daily returns have $\lambda$ near 50 and $\rho$ just under one half: each day's $y_t$ is mostly
# noise, and $\xi_t$ is almost a first difference.
#
# ## Why the t-test fails
#
# Table 4.2 simulates the model with $\sigma_v = 2$ and tests the true $\phi$ at 5%. The estimate
# is the closed form of the first essay with $J = 10$. The text does not say which standard error
# goes with it. We take the one that the first essay derives for $J = 1$, from the products
# $y_t y_{t+1}$ and $y_t y_{t+2}$, with the second essay's Bartlett bandwidth of $1.14\,T^{1/3}$.
# In this chapter, each kept replication is a batch of 100 samples.

# %%
PHIS, LENGTHS = paper.table("4.2").axes


def estimate_and_standard_error(y):
    """The closed form of phi and equations (2.5.5) to (2.5.9), a sample a row."""
    y, days = y - y.mean(axis=1, keepdims=True), y.shape[1]
    gamma = np.array([np.vecdot(y[:, k:], y[:, :-k]) / (days - k) for k in range(1, 12)])
    phi = (gamma[:-1] * gamma[1:]).sum(axis=0) / (gamma[:-1] ** 2).sum(axis=0)
    terms = y[:, :-2] * (y[:, 2:] - phi[:, None] * y[:, 1:-1])
    terms -= terms.mean(axis=1, keepdims=True)
    bandwidth, variance = int(1.14 * days ** (1 / 3)), np.vecdot(terms, terms)
    for k in range(1, bandwidth + 1):
        variance += 2 * (1 - k / (bandwidth + 1)) * np.vecdot(terms[:, k:], terms[:, :-k])
    return phi, np.sqrt(variance) / np.abs(gamma[0]) / days


def t_test_sizes(rng):
    """Rejections in percent, in 100 samples."""
    v, z = rng.standard_normal((2, 100, 2100))
    noise, sizes = np.log(z**2), {}
    for phi in PHIS:
        y = (lfilter([2], [1, -float(phi)], v) + noise)[:, 100:]
        fits = (estimate_and_standard_error(y[:, : int(label[2:])]) for label in LENGTHS)
        sizes[phi] = [np.sum(np.abs(value - float(phi)) > 1.96 * se) for value, se in fits]
    return pd.DataFrame.from_dict(sizes, "index", columns=LENGTHS)


t_tests = kept("ahsan/3a-t-test", t_test_sizes, n=100, seed=42)

# %% tags=["hide-input"]
sizes, replications = t_tests.mean, (100 * t_tests.n, 10_000)
rows = {phi: f"phi={float(phi):g}" for phi in PHIS}
title = "size of a 5% t-test, in percent"
paper.rates("4.2", sizes, replications=replications, title=title, labels=rows)
near_one = sizes.loc["0.9990":]
paper.finding(
    "iv-t-test",
    between(near_one, t_tests.mc_error, 10, np.inf),
    ours=f"It rejects in {near_one.min(axis=None):.0f} to {near_one.max(axis=None):.0f}%.",
    replications=replications,
)

# %% [markdown]
# The test rejects too seldom at low persistence, and far too often near one, where the estimate is
# biased downwards. The printed row for $\phi = 1$ lies about five points above that for 0.9999,
# although in so short a sample the two models are practically the same. Ours has no such step, and
# neither a one-sided test nor a cap on the estimate produces one.
#
# ## Tests that use instruments
#
# At the true $\phi$, nothing dated $t-2$ or earlier predicts $\xi_t$. At a wrong value $\phi_0$,
# the difference $y_t - \phi_0 y_{t-1}$ also holds $(\phi - \phi_0) w_{t-1}$, which any measure
# $z_{t-2}$ of past variance predicts. So fix $(\phi_0, \lambda_0)$, whiten the moving average,
# and test whether $l$ instruments enter. With $S(\rho)$ the whitened sum of squares and
# $E(\rho)$ the part that the instruments explain,
#
# $$
# AR = \frac{E(\rho_0)/l}{(S(\rho_0) - E(\rho_0))/(T - l - k)}, \qquad
# AR^* = T\left(\frac{S(\rho_0)}{S(\rho_1) - E(\rho_1)} - 1\right).
# $$
#
# The Anderson-Rubin statistic $AR$ has an F distribution. The *point-optimal* $AR^*$ also aims at
# another correlation $\rho_1$, and gets its p-value by simulation. The *split-sample* versions $SS$
# and $SS^*$ fit one instrument on the first fifth of the days and test on the rest. Nothing is
# estimated under the null, so a weak instrument costs power and leaves the level alone.

# %%
data = iv.simulate(1258, phi=0.97, noise_ratio=50, loading=3, seed=1)
iv.InstrumentTest("AR").test(data["y"], data["z1"], phi=0.9, noise_ratio=50)

# %% [markdown]
# The pairs that are not rejected form a confidence region, and its shadow on the $\phi$ axis is
# a confidence set. The instruments say little about $\lambda$, so the shadow is shorter if half
# of the 10% is first spent on a likelihood-ratio test of $\lambda$. An irrelevant instrument
# leaves a wide set, as it should.

# %% tags=["hide-input"]
irrelevant = np.random.default_rng(1).standard_normal(len(data))
panels = {
    "Strong instrument": (data["z1"], 0.0),
    r"The same, with a first step for $\lambda$": (data["z1"], 0.05),
    "Irrelevant instrument": (irrelevant, 0.0),
}
figure, axes = plt.subplots(1, 3, figsize=(9, 3.2), sharey=True)
for axis, (title, (z, step)) in zip(axes, panels.items(), strict=True):
    grid = np.linspace(0.7, 1, 121)
    iv.InstrumentTest().region(data["y"], z, level=0.9, first_step=step, phi=grid).plot(ax=axis)
    axis.plot(0.97, 50, "o", color="C1", markeredgecolor="white")
    axis.set_title("")
    axis.set_title(title, loc=plt.rcParams["axes.titlelocation"], fontsize="medium")
    axis.label_outer()
plt.show()

# %% [markdown]
# These are 90% regions. The dot is the truth, and the bar on the axis is the set for $\phi$.
#
# ## The level, with independent instruments
#
# The essay's theory takes the instruments to be independent of *every* $v_t$ and $\epsilon_t$ (its
# Assumption 4.2.4), and whitens by generalised least squares (GLS). Then the tests should be exact
# in short samples if the noise has a known distribution, and valid in long ones if it does not.

# %%
AS_DEFINED = {"whitening": "gls", "split_df": "instruments"}
KINDS = ["AR", "AR*", "SS", "SS*"]


def sizes_of(tests, rng, days, phi, noise_ratio, **design):
    """How many of 100 samples reject the true null at 5%."""
    counts, null = dict.fromkeys(tests, 0), {"phi": phi, "noise_ratio": noise_ratio}
    for _ in range(100):
        data = iv.simulate(days, **null, **design, seed=rng).to_numpy()
        for name, test in tests.items():
            counts[name] += test.test(data[:, 0], data[:, 2:], **null, seed=rng).pvalue <= 0.05
    return counts


def independent_instruments(noise, rng):
    if noise == "unknown":
        tests = {kind: iv.InstrumentTest(kind, **AS_DEFINED) for kind in ("AR", "SS")}
        return sizes_of(tests, rng, 1258, 0.97, 50, loading=0)
    aims = {kind: 0.1 if "*" in kind else None for kind in KINDS}
    tests = {k: iv.InstrumentTest(k, errors=noise, alternative=aims[k], **AS_DEFINED) for k in aims}
    return sizes_of(tests, rng, 100, 1, 0.75, instruments=5, loading=0, errors=noise)


NOISES = ["normal", "logchi2", "unknown"]
levels = kept("ahsan/3a-levels", independent_instruments, n=40, designs=NOISES, seed=44)

# %% tags=["hide-input"]
rows = [
    "Normal noise; unit root, 100 days, 5 instruments",
    "Log chi-squared noise, Monte Carlo tests; the same",
    "Log chi-squared noise, F tests; 1,258 days, 1 instrument",
]
table(levels.mean.set_axis(rows), digits=1, caption="Rejections of a true null at 5%, in percent")

# %% tags=["hide-input"]
short, long = levels.mean.loc[NOISES[:2]], levels.mean.loc["unknown"].dropna()
paper.finding(
    "iv-exact",
    between(short, levels.mc_error, -np.inf, 6.5),
    ours=f"The largest size is {short.max(axis=None):.1f}%.",
    cause="The tests were run as the text defines them.",
)
paper.finding(
    "iv-asymptotic",
    between(long, levels.mc_error.loc["unknown"], 3.5, 6.5),
    ours=f"The sizes are {long['AR']:.1f} and {long['SS']:.1f}%.",
)

# %% [markdown]
# Both hold. The one oddity is the F test $SS$, which hardly ever rejects: the essay gives its one
# fitted instrument five degrees of freedom.
#
# ## The level, with an instrument that works
#
# An instrument that measures $w_t$ cannot be independent of the errors, for $w_t$ is built from
# past $v$. GLS turns $\xi_t$ into $\xi_t + \theta\xi_{t-1} + \theta^2\xi_{t-2} + \dots$, with
# $\theta$ near 0.9 for daily data, and a realized measure from day $t-2$ knows something of those
# earlier terms.
#
# volkit's default runs the filter the other way, $\xi_t + \theta\xi_{t+1} + \dots$, and leaves
# the instrument unfiltered. This is the forward filter of Hayashi and Sims. For the same reason
# it demeans the error with later days only, and the instrument with earlier days only. The F
# distribution is still exact under the essay's assumptions. We test a true null on five years of
# days, with an instrument that is $w_t$ plus noise.

# %%
WHITENINGS = {"GLS, as printed": "gls", "Forward, the default": "forward"}
SHARPNESS = {"2": 0.5, "1": 1, "1/2": 2, "1/3": 3}  # the noise's standard deviation: the loading


def measured_instrument(noise, rng):
    tests = {name: iv.InstrumentTest(whitening=how) for name, how in WHITENINGS.items()}
    return sizes_of(tests, rng, 1258, 0.97, 50, loading=SHARPNESS[noise])


measured = kept("ahsan/3a-whitening", measured_instrument, n=40, designs=SHARPNESS, seed=45)

# %% tags=["hide-input"]
figure, axis = plt.subplots(figsize=(6, 3.2))
for colour, name in zip(("C1", "C0"), WHITENINGS, strict=True):
    axis.plot(measured.mean[name], marker="o", color=colour, label=name)
axis.axhline(5, color="grey", linestyle=":")
axis.set(xlabel="Standard deviation of the instrument's noise", ylim=(0, None))
axis.set(ylabel="Rejections of a true null (%)")
axis.legend()
plt.show()

gls, forward = (measured.mean[name] for name in WHITENINGS)
paper.finding(
    "iv-realized-level",
    between(gls, measured.mc_error["GLS, as printed"], -np.inf, 10),
    ours=f"It rejects the truth in {gls.min():.0f}% of samples with the noisiest instrument, and "
    f"in {gls.max():.0f}% with the sharpest. Forward whitening gives {forward.min():.1f} to "
    f"{forward.max():.1f}%.",
    data="the essay's model, with a simulated measure of the log variance",
    cause="GLS mixes past shocks to the log variance into each error.",
    not_the_data="Any instrument that measures the log variance is correlated with those shocks.",
)

# %% [markdown]
# A standard deviation of one third is about that of the log of a five-minute realized variance.
# GLS fails even with a far noisier instrument. It remains sound for irrelevant instruments and,
# away from a unit root, for lags of $y$ itself. The essay simulates those, and designs in which
# $\rho$ is at most 0.3 or is estimated near zero. There the fault is mild, as the next chapter
# shows.
