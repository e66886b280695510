# %% [markdown]
# # A variance with shocks of its own
#
# In a GARCH model, yesterday's returns fix today's variance. Chapter 4 of {cite:t}`djeddi2022`
# gives the variance shocks of its own, so that it is never observed, and keeps the MIDAS
# component and the jumps of the earlier chapters. This page sets out the models and asks how best
# to draw from their posterior. The next three check the thesis's tables.
#
# ## The models
#
# All of them share
#
# $$ r_t = \mu - \beta v_t + \sqrt{v_t}\,\varepsilon_t + b_t z_t, \qquad v_t = \tau_t g_t, $$
#
# where $\log\tau_t$ is a constant $m$ or a MIDAS sum, $b_t$ marks a jump and $z_t$ is its normal
# size. They differ in how $g_t$ moves:
#
# $$
# \begin{aligned}
# \text{SV:}&& \log g_{t+1} &= \phi\log g_t + \sigma\eta_t, \quad \beta = 0, \\
# \text{Heston:}&& g_{t+1} &\approx g_t + \kappa g_t^a(1 - g_t) + \sigma g_t^b\eta_t .
# \end{aligned}
# $$
#
# The correlation $\rho$ of $\varepsilon_t$ and $\eta_t$ is the leverage effect. Heston's step can
# take $g$ below zero, so volkit draws $g_{t+1}$ from the lognormal law with that step's mean and
# variance.
#
# ## An exact likelihood
#
# The state is a single number, so it can be integrated out on a grid, one day at a time. That
# gives the likelihood with no simulation, and with it maximum likelihood.

# %%
import time
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit import priors
from volkit.claims import Claims, glue, scaled, table

vk.plots.use_style()
check = Claims("djeddi")
returns = vk.log_returns(vk.datasets.load("sp500")["close"])
returns -= returns.mean()

model = vk.SV(leverage=True, mean="zero")
fit = model.fit(returns)
table(pd.DataFrame([fit.params, fit.std_errors]), caption="S&P 500, 1999 to 2018")

# %% [markdown]
# ## Three samplers
#
# Given its path, $\sigma$ is known almost exactly, and given $\sigma$, so is the path's roughness.
# A sampler that takes them in turn crawls.
#
# - `"gibbs"` is the thesis's scheme, which also moves the path one day at a time.
# - `"mixture"` replaces the law of $\log\varepsilon_t^2$ by ten normals. The path can then be
#   integrated out for the parameters' move and drawn in one piece, and a last Metropolis step
#   removes the approximation.
# - `"hamiltonian"`, the default, writes the path as a function of the parameters and of white
#   noise. When the parameters move, the path follows; the noise moves along its gradient.
#
# All three have the same exact target. We run them under the priors of the R package stochvol.

# %%
stochvol_priors = {
    "m": priors.Normal(0, 100),
    "phi": priors.Beta(5, 1.5, support=(-1, 1)),
    "sigma": priors.Gamma(0.5, 0.5).on_square(),
    "rho": priors.Beta(4, 4, support=(-1, 1)),
}
lengths = {"hamiltonian": 1000, "mixture": 2000, "gibbs": 5000}
runs, seconds = {}, {}
for sampler, draws in lengths.items():
    options = {"chains": 1, "seed": 1, "priors": stochvol_priors, "sampler": sampler}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vk.ConvergenceWarning)  # the table shows who earns it
        model.sample(returns[:100], draws=8, warmup=1, **options)  # loads the kernels
        start = time.process_time()
        runs[sampler] = model.sample(returns, draws=draws * scaled(book=1, paper=20), **options)
    seconds[sampler] = time.process_time() - start

# %% tags=["hide-input", "varies"]
figure, axes = plt.subplots(1, 3, sharey=True, figsize=(9, 2.8))
for axis, (sampler, run) in zip(axes, runs.items(), strict=True):
    axis.plot(run.draws["sigma"].to_numpy()[:1000], linewidth=0.6)
    axis.set(title=sampler, xlabel="Sweep")
axes[0].set(ylabel=r"$\sigma$")
plt.show()

# %% tags=["hide-input", "varies"]
rate = {sampler: run.ess.min() / seconds[sampler] for sampler, run in runs.items()}
efficiency = {
    sampler: {
        "Draws": len(run.draws),
        "Least effective size": run.ess.min(),
        "Sweeps per effective draw": len(run.draws) / run.ess.min(),
        "Time per effective draw, relative": rate["hamiltonian"] / rate[sampler],
    }
    for sampler, run in runs.items()
}
table(pd.DataFrame(efficiency).T, digits=0, caption="Efficiency for the slowest parameter")

# %% [markdown]
# An effective size in single figures only says that the chain has hardly moved, so it flatters
# the single-site scheme. The mixture loses to its own correction: with leverage, ten normals
# describe the largest falls poorly, and whole paths are refused. Leaving the correction out is
# faster, and changes the answer, as stochvol's two settings show.

# %% tags=["hide-input", "varies"]
means = {f"volkit, {sampler}": run.params for sampler, run in runs.items()}
means["stochvol 3.2.7, corrected"] = {"m": -0.218, "phi": 0.9734, "sigma": 0.2322, "rho": -0.761}
means["stochvol 3.2.7, default"] = {"m": -0.121, "phi": 0.9739, "sigma": 0.2249, "rho": -0.681}
means["Posterior standard deviation"] = runs["hamiltonian"].std_errors
means["Monte Carlo error, hamiltonian"] = runs["hamiltonian"].mc_errors
table(pd.DataFrame(means).T, digits=4, caption="Posterior means")

# %% [markdown]
# The posterior also gives the variance on each day in the light of the whole sample, where the
# filter uses earlier days only.

# %% tags=["varies"]
smoothed = np.sqrt(252 * runs["hamiltonian"].smoothed.loc["2008":"2009"])
figure, axis = plt.subplots()
axis.fill_between(
    smoothed.index, smoothed["lower"], smoothed["upper"], alpha=0.25, label="95% band"
)
axis.plot(smoothed["variance"], label="Smoothed")
axis.plot(np.sqrt(252 * fit.variance.loc["2008":"2009"]), linewidth=0.8, label="Filtered")
axis.set(ylabel="Annualised volatility (%)")
axis.legend()
plt.show()

# %% [markdown]
# ## The printed conditional of $\rho$
#
# Given the path, the shocks $\varepsilon_t$ and $\eta_t$ are known, and
#
# $$ p(\rho \mid \cdot) \propto (1-\rho^2)^{-T/2}
#    \exp\Big(-\sum_t \frac{(\varepsilon_t - \rho\eta_t)^2}{2(1-\rho^2)}\Big). $$
#
# Equation (4.2.23) has the exponential alone. We give both versions a large sample of shocks
# whose correlation is the thesis's estimate for oil.

# %%
truth, days = -0.365, 100_000
eps, eta = np.random.default_rng(2).multivariate_normal([0, 0], [[1, truth], [truth, 1]], days).T
rho = np.linspace(-0.9, 0.9, 1801)
printed = -(eps @ eps - 2 * rho * (eps @ eta) + rho**2 * (eta @ eta)) / (2 * (1 - rho**2))
complete = printed - days / 2 * np.log(1 - rho**2)
modes = pd.Series({"Printed": rho[printed.argmax()], "Complete": rho[complete.argmax()]})
glue(printed_mode=f"{modes['Printed']:.2f}", complete_mode=f"{modes['Complete']:.2f}")
check.statement(
    "Section 4.2.2",
    "Equation (4.2.23) is the conditional law of the correlation",
    f"mode at the true {truth}",
    f"mode at {modes['Printed']:.2f}",
    holds=bool(abs(modes["Printed"] - truth) < 3 * (1 - truth**2) / days**0.5),
    cause="The equation lacks the normal density's factor in one minus the squared correlation.",
)
check.report()

# %% [markdown]
# The complete density peaks at {glue:text}`complete_mode` and the printed one at
# {glue:text}`printed_mode`. volkit's `"gibbs"` uses the complete one. Its test suite puts every
# sampler through Geweke's joint-distribution test, which they pass and the printed step fails.
