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
# take $g$ below zero, so volkit draws $g_{t+1}$ from the lognormal distribution with that step's
# mean and variance.
#
# ## An exact likelihood
#
# The state is a single number, so it can be integrated out on a grid, one day at a time. That
# gives the likelihood with no simulation, and with it maximum likelihood.

# %%
import time

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit import priors
from volkit.claims import glue, kept, table

vk.plots.use_style()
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
# - `"mixture"` replaces the distribution of $\log\varepsilon_t^2$ by ten normals. The path can then
#   be integrated out for the parameters' move and drawn in one piece, and a last Metropolis step
#   removes the approximation.
# - `"hamiltonian"`, the default, writes the path as a function of the parameters and of white
#   noise. When the parameters move, the path follows; the noise moves along its gradient. With
#   jumps, and in Heston's model, the parameters move along theirs too.
#
# All three have the same exact target. We run them under the priors of the R package stochvol.

# %%
stochvol_priors = {
    "m": priors.Normal(0, 100),
    "phi": priors.Beta(5, 1.5, support=(-1, 1)),
    "sigma": priors.Gamma(0.5, 0.5).on_square(),
    "rho": priors.Beta(4, 4, support=(-1, 1)),
}


def run(sampler, rng):
    began = time.process_time()
    options = {"draws": 2000, "warmup": 1000 if sampler == "gibbs" else None, "seed": rng}
    posterior = model.sample(returns, sampler=sampler, priors=stochvol_priors, **options)
    found = {"ess": posterior.ess.min(), "r_hat": posterior.r_hat.max()}
    found |= {"seconds": time.process_time() - began, **posterior.params}
    return found | {**posterior.mc_errors.add_suffix(" mc_error")}


samplers = ["hamiltonian", "mixture", "gibbs"]
runs = kept("djeddi/4a-samplers", run, designs=samplers, seed=1, chaotic=True).results

# %% tags=["hide-input"]
cost = runs["seconds"] / runs["ess"]
efficiency = {
    "Effective draws": runs["ess"],
    "R-hat": runs["r_hat"],
    "Time per effective draw, relative": cost / cost["hamiltonian"],
}
table(
    pd.DataFrame(efficiency).rename_axis(None),
    digits=dict(zip(efficiency, (0, 2, 0), strict=True)),
    caption="The slowest parameter, in two chains of 1,000 draws",
)

# %% [markdown]
# An effective size in single figures only says that the chain has hardly moved, so it flatters
# the single-site scheme. The mixture loses to its own correction: with leverage, ten normals
# describe the largest falls poorly, and whole paths are refused. Leaving the correction out is
# faster, and changes the answer, as stochvol's two settings show.

# %% tags=["hide-input"]
names = list(stochvol_priors)
means = {
    "volkit, hamiltonian": runs.loc["hamiltonian", names].to_numpy(),
    "Monte Carlo error of volkit's": runs.loc["hamiltonian"].filter(like="mc_error").to_numpy(),
    "stochvol 3.2.7, corrected": [-0.218, 0.9734, 0.2322, -0.761],
    "stochvol 3.2.7, default": [-0.121, 0.9739, 0.2249, -0.681],
}
table(pd.DataFrame(means, names).T, caption="Posterior means")

# %% [markdown]
# The posterior also gives the variance on each day in the light of later days too, where the
# filter uses earlier days only.

# %% tags=["varies"]
posterior = model.sample(returns["2007":"2010"], draws=3000, seed=1)

# %% tags=["hide-input", "varies"]
smoothed = np.sqrt(252 * posterior.smoothed.loc["2008":"2009"])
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

# %% [markdown]
# The complete density peaks at {glue:text}`complete_mode` and the printed one at
# {glue:text}`printed_mode`. volkit's `"gibbs"` uses the complete one. Its test suite puts every
# sampler through Geweke's joint-distribution test, which they pass and the printed step fails.
