# %% [markdown]
# # Essay 3: testing persistence near a unit root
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
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import volkit as vk
from volkit.claims import Claims, glue, published, scaled, table
from volkit.inference import instruments as iv
from volkit.inference.sv import estimate_many

vk.plots.use_style()
check = Claims("ahsan")

paper = published("ahsan", "4.1")
rhos = {column: float(column.removeprefix("rho=")) for column in paper}
ratios = pd.DataFrame(
    [[iv.implied_noise_ratio(float(phi), rho) for rho in rhos.values()] for phi in paper.index],
    paper.index,
    paper.columns,
).replace(np.inf, np.nan)
for phi, column in [("0.5", "rho=0.3"), ("0.7", "rho=0.45"), ("1", "rho=0.1")]:
    what = rf"$\lambda$ at $\phi={phi}$, $\{column}$"
    check.same_data("4.1", what, (phi, column), ratios.loc[phi, column])


def labelled(frame):
    return frame.rename(columns=lambda name: rf"$\{name}$").rename_axis(r"$\phi$")


table(labelled(ratios), published=labelled(paper), digits=2, caption="Table 4.1: the noise ratio")

# %% [markdown]
# Daily returns have $\lambda$ near 50 and $\rho$ just under one half: each day's $y_t$ is mostly
# noise, and $\xi_t$ is almost a first difference.
#
# ## Why the t-test fails
#
# Table 4.2 simulates the model with $\sigma_v = 2$ and tests the true $\phi$ at 5%. The estimate
# is the closed form of the first essay with $J = 10$. The text does not say which standard error
# goes with it. The figures agree with the one that the first essay derives, for $J = 1$, from the
# products $y_t y_{t+1}$ and $y_t y_{t+2}$ with a Bartlett bandwidth of $1.14\,T^{1/3}$. We show
# that test, and the one from volkit's own delta-method error for $J = 10$.

# %% tags=["hide-input"]
n = scaled(book=1000, paper=10_000)
paper = published("ahsan", "4.2")
phis = scaled(book=["0.5000", "0.9000", "0.9800", "0.9950", "0.9990", "1.0000"], paper=paper.index)
lengths = scaled(book=["T=100", "T=1000"], paper=paper.columns)


def one_lag_error(y):
    """Equations (2.5.5) to (2.5.9) for phi = gamma(2) / gamma(1), a sample a row."""
    y = y - y.mean(axis=1, keepdims=True)
    days = y.shape[1]
    first, second = y[:, :-2] * y[:, 1:-1], y[:, :-2] * y[:, 2:]
    gamma1, gamma2 = first.mean(axis=1, keepdims=True), second.mean(axis=1, keepdims=True)
    terms = (second - gamma2 / gamma1 * first) / gamma1
    bandwidth = int(1.14 * days ** (1 / 3))
    variance = np.vecdot(terms, terms)
    for k in range(1, bandwidth + 1):
        variance += 2 * (1 - k / (bandwidth + 1)) * np.vecdot(terms[:, k:], terms[:, :-k])
    return np.sqrt(variance) / days


def t_test_sizes(phi, days, rng):
    w = lfilter([1], [1, -phi], 2 * rng.standard_normal((n, days)))
    w -= w.mean(axis=1, keepdims=True)  # the level is irrelevant, and would overflow
    returns = np.exp(w / 2) * rng.standard_normal((n, days))
    fits = estimate_many(returns, mean="zero", lags=10, restrict=False, std_errors=True)
    miss = np.abs(fits["phi"] - phi)
    errors = one_lag_error(2 * np.log(np.abs(returns))), fits["se_phi"]
    return [100 * np.mean(miss > 1.96 * error) for error in errors]


rng = np.random.default_rng(42)
rates = np.array([[t_test_sizes(float(p), int(t[2:]), rng) for t in lengths] for p in phis])
size, own_size = (pd.DataFrame(rates[..., i], phis, lengths) for i in (0, 1))
glue(
    t_draws=n,
    t_unit_root=f"{size.loc['1.0000', 'T=1000']:.0f}%",
    t_own=f"{own_size.loc['0.9000', 'T=1000']:.0f}%",
)
shown = size.join(own_size.add_suffix(", error for J=10")).rename_axis(r"$\phi$")
table(shown, published=paper, digits=1, caption="Table 4.2: size of a 5% t-test, in percent")

# %% [markdown]
# Each cell has {glue:text}`t_draws` samples. At a unit root the test rejects the truth in
# {glue:text}`t_unit_root` of samples of 1,000 days, no better than with 100. The error for
# $J = 10$ is smaller, and so does worse: the estimate is biased downwards, and the test has a
# size of {glue:text}`t_own` already at $\phi = 0.9$.

# %% tags=["hide-input"]
for phi in ("0.5000", "0.9000", "0.9800", "0.9990", "1.0000"):
    for length in ("T=100", "T=1000"):
        check.rate(
            "4.2",
            rf"Size of the t-test, $\phi={float(phi):g}$, ${length}$",
            (phi, length),
            size.loc[phi, length],
            n=n,
            published_n=10_000,
            percent=True,
            cause="The standard error and the first state are not stated. Errors for J = 10, a "
            "bandwidth of 0.159 T^(1/3) and demeaned returns agree less; a stationary first "
            "state does not close the gap.",
        )
check.report()

# %% [markdown]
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
# The Anderson-Rubin statistic $AR$ has an F law. The *point-optimal* $AR^*$ also aims at another
# correlation $\rho_1$, and gets its p-value by simulation. The *split-sample* versions $SS$ and
# $SS^*$ fit one instrument on the first fifth of the days and test on the rest. Nothing is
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
# ## How to whiten
#
# The essay whitens by generalised least squares (GLS), which is exact if the instruments are
# independent of *every* $v_t$ and $\epsilon_t$ (its Assumption 4.2.4). An instrument that
# measures $w_t$ cannot be: $w_t$ is built from past $v$. GLS turns $\xi_t$ into
# $\xi_t + \theta\xi_{t-1} + \theta^2\xi_{t-2} + \dots$, with $\theta$ near 0.9 for daily data,
# and a realized measure from day $t-2$ knows something of those earlier terms.
#
# volkit's default runs the filter the other way, $\xi_t + \theta\xi_{t+1} + \dots$, and leaves
# the instrument unfiltered. This is the forward filter of Hayashi and Sims. For the same reason
# it demeans the error with later days only, and the instrument with earlier days only. The F law
# is still exact under the essay's assumptions. The figure tests a true null on five years of
# days, with an instrument $z_t = a\,w_t + N(0, 1)$.

# %% tags=["hide-input"]
n = scaled(book=400, paper=10_000)
whitenings = {"GLS, as printed": "gls", "Forward, the default": "forward"}
loadings = [0, 0.5, 1, 2, 3]


def rejects(rng, loading, **model):
    y, _, z = iv.simulate(1258, loading=loading, seed=rng, **model).to_numpy().T
    tests = {name: iv.InstrumentTest(whitening=how) for name, how in whitenings.items()}
    return {name: test.test(y, z, **model).pvalue <= 0.05 for name, test in tests.items()}


models = {
    r"$\phi = 0.97$, $\lambda = 50$": {"phi": 0.97, "noise_ratio": 50},
    r"$\phi = 1$, $\lambda = 1$": {"phi": 1, "noise_ratio": 1},
}
figure, axes = plt.subplots(1, 2, figsize=(8, 3.2), sharey=True)
sizes = []
for i, (axis, (title, model)) in enumerate(zip(axes, models.items(), strict=True)):
    studies = [
        vk.replicate(partial(rejects, loading=loading, **model), n, seed=[43, i, j])
        for j, loading in enumerate(loadings)
    ]
    sizes.append(pd.DataFrame([100 * study.mean for study in studies], loadings))
    errors = pd.DataFrame([200 * study.mc_error for study in studies], loadings)
    for colour, name in zip(("C1", "C0"), whitenings, strict=True):
        axis.errorbar(loadings, sizes[-1][name], errors[name], marker="o", c=colour, label=name)
    axis.axhline(5, color="grey", linestyle=":")
    axis.set(title=title, xlabel="Loading $a$ of the instrument")
axes[0].set(ylabel="Rejections of a true null (%)")
axes[1].legend()
plt.show()

gls, forward = (pd.concat(sizes)[name] for name in whitenings)
glue(gls_worst=f"{gls.max():.0f}%", forward_range=f"{forward.min():.1f}% to {forward.max():.1f}%")

# %% [markdown]
# The bars are two Monte Carlo errors. A loading of 3 leaves noise of one third in the log
# measure, about that of five-minute realized variance. There the printed test rejects the truth
# in {glue:text}`gls_worst` of samples, while the default stays at {glue:text}`forward_range`
# throughout. GLS remains sound for irrelevant instruments and, away from a unit root, for lags
# of $y$ itself. Those, and rather weak realized measures, are what the essay simulates, as the
# next chapter shows.

# %% tags=["hide-input"]
check.statement(
    "Section 4.3",
    "The GLS test holds its level with a realized measure as the instrument",
    "holds 5%",
    "holds 5%" if (holds := bool(gls.max() < 10)) else "rejects far more often",
    holds=holds,
    cause="An instrument that measures the log variance is not independent of past shocks, and "
    "GLS mixes those shocks into each error. Whitening forwards restores the level.",
)
check.report()
