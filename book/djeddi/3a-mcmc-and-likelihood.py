# %% [markdown]
# # Jumps: does maximum likelihood fail?
#
# Chapter 3 of {cite:t}`djeddi2022` adds jumps to the [asymmetric GARCH-MIDAS
# models](2a-asymmetric-midas.py) and estimates them by MCMC. Its reason is that maximum
# likelihood breaks down: with jumps it is far off, and can get the sign of $\theta$ wrong. Is
# that a property of the estimator?
#
# ## The model
#
# On a share $\kappa$ of days, the error gains a normal jump:
#
# $$ r_t = \mu + e_t, \qquad e_t = \sqrt{\tau_t g_t}\, z_t + b_t J_t, \qquad
#    b_t \sim \text{Bernoulli}(\kappa), \quad J_t \sim N(\mu_z, \sigma_z^2). $$
#
# The whole of $e_t$ drives $g_{t+1}$, so the past fixes $g_t$ and the jumps can be summed out:
#
# $$ p(e_t \mid \text{past}) = (1 - \kappa)\, N(e_t; 0, \tau_t g_t)
#    + \kappa\, N(e_t; \mu_z, \tau_t g_t + \sigma_z^2). $$
#
# `fit` maximises the product of these densities, and `sample` draws from it times the thesis's
# priors. Here are both on one sample of 180 months.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import volkit as vk
from volkit.claims import Paper, between, glue, kept, table
from volkit.priors import LogNormal, Normal

vk.plots.use_style()
paper = Paper("djeddi")
midas = vk.MIDAS(24, period=22)


def simulate(model, truth, rng, shock=0.3):
    x = lfilter([1], [1, -0.95], shock * rng.standard_normal(180 + 24))
    return model.simulate(truth, 22 * 180, seed=rng, covariates=x)["returns"], x


def sample(model, returns, x, **options):
    priors = dict.fromkeys(["mu", "m", "theta"], Normal(0, 1))  # the rest are volkit's defaults
    if isinstance(model, vk.EGARCH):
        priors["alpha"] = Normal(0, 1)  # volkit would keep it positive
    if model.jumps:
        priors |= {"mu_z": Normal(0, np.sqrt(10)), "sigma2_z": LogNormal(np.log(10), 1)}
    return model.sample(returns, covariates=x, priors=priors, **options)


model = vk.GARCH(long_term=midas, jumps=True)
truth = {"mu": 0, "alpha": 0.05, "beta": 0.92, "m": 0.1, "theta": 0.3, "w2": 10}
truth |= {"kappa": 0.05, "mu_z": -0.03, "sigma2_z": 25}
returns, x = simulate(model, truth, np.random.default_rng(1))
fit, posterior = model.fit(returns, covariates=x), sample(model, returns, x, draws=8000, seed=1)

# %% tags=["hide-input", "varies"]
rows = {"Truth": truth, "Maximum likelihood": fit.params, "Posterior mean": posterior.params}
rows["Posterior standard deviation"] = posterior.std_errors
symbols = ["μ", "α", "β", "m", "θ", "w₂", "κ", "$\\mu_z$", "$\\sigma_z^2$"]
table(pd.DataFrame(rows).loc[list(truth)].set_axis(symbols).T, digits={"w₂": 1, symbols[-1]: 1})

# %% [markdown]
# Fifteen years with jumps say little about $\theta$ and less about $w_2$, and the two trade off.
# The default sampler proposes all parameters at once, from a density fitted to the posterior. The
# thesis's scheme of blocks, with its conditionals [corrected](../errata/djeddi.md), is
# `sampler="gibbs"`; it has the same target and is slower.
#
# ## The designs
#
# Tables 3.3.1 to 3.3.3 have no jumps and Tables 3.3.4 to 3.3.6 have them. Tables 3.5.6 to 3.5.8
# simulate low, medium and large jumps, which we take to be those of Table 3.3.4, and fit a model
# that ignores them.

# %% tags=["hide-input"]
numbers = [f"3.3.{k}" for k in range(1, 7)] + ["3.5.6", "3.5.7", "3.5.8"]
families = dict(zip(numbers, 3 * [vk.GARCH, vk.GJR, vk.EGARCH], strict=True))
truths = {
    f"{number}|{row[:4]}": values.dropna().rename({"omega": "w2"})
    for number in numbers
    for row, values in paper.table(number).filter(like="TRUE", axis=0).iterrows()
}
calm, jumpy, ignoring = (
    [design for design in truths if design[:5] in numbers[k : k + 3]] for k in (0, 3, 6)
)
for design, size in zip(ignoring, "12312323", strict=True):
    jumps = truths[f"3.3.4|dgp{size}"][["kappa", "mu_z", "sigma2_z"]]
    truths[design] = pd.concat([truths[design], jumps])


def draw(design, rng, shock=0.3):
    """The model to fit, and a sample."""
    family, truth = families[design[:5]], truths[design]
    true = family(long_term=midas, jumps="kappa" in truth)
    return family(long_term=midas, jumps=design in jumpy), *simulate(true, truth, rng, shock)


# %% [markdown]
# Each fit is a single climb from a start that knows nothing of the truth. Each posterior has two
# short chains: enough for a mean that is then averaged over samples, though not for the tail
# quantiles that volkit's warning guards. We read the thesis's brackets as mean standard errors and
# mean posterior standard deviations.


# %%
def by_likelihood(design, rng, shock=0.3):
    rows = []
    for _ in range(10):
        model, returns, x = draw(design, rng, shock)
        fit = model.fit(returns, covariates=x, restarts=0)
        right_sign = fit.params["theta"] * truths[design]["theta"] > 0
        rows.append({**fit.params, **fit.std_errors.add_suffix("_sd"), "right_sign": right_sign})
    return pd.DataFrame(rows).mean()


def by_mcmc(design, rng):
    rows = []
    for _ in range(5):
        model, returns, x = draw(design, rng)
        found = sample(model, returns, x, draws=800, chains=2, warmup=20, seed=rng)
        row = {**found.params, **found.std_errors.add_suffix("_sd"), "ess": found.ess.min()}
        row["mixed"] = found.r_hat.max() < 1.1
        if design in calm and "gamma" in row:
            rival = model.fit(returns, covariates=x, restarts=0).params["gamma"]
            row["gamma, MCMC"] = (row["gamma"] - truths[design]["gamma"]) ** 2
            row["gamma, ML"] = (rival - truths[design]["gamma"]) ** 2
        rows.append(row | {"beta mc_error": found.mc_errors["beta"] / np.sqrt(5)})
    return pd.DataFrame(rows).mean()


likelihood = kept("djeddi/3a-likelihood", by_likelihood, n=25, designs=truths, seed=1, digits=4)
options = {"seed": 1, "digits": 4, "chaotic": True}
mcmc_calm = kept("djeddi/3a-mcmc", by_mcmc, n=50, designs=calm, **options)
mcmc_jumpy = kept("djeddi/3a-mcmc-jumps", by_mcmc, n=50, designs=jumpy, **options)
mcmc_ignoring = kept("djeddi/3a-mcmc-ignoring", by_mcmc, n=50, designs=ignoring, **options)


# %% tags=["hide-input"]
def stated_shocks(design, rng):
    return by_likelihood(design, rng, shock=1.0)[["theta", "theta_sd", "right_sign"]]


def thorough(design, rng):
    """What the full search and long chains change, in standard deviations of the posterior."""
    model, returns, x = draw(design, rng)
    for draws in (8000, 32_000, 128_000):
        if (long := sample(model, returns, x, draws=draws, seed=rng)).converged:
            break
    short = sample(model, returns, x, draws=800, chains=2, warmup=20, seed=rng)
    wide, single = (model.fit(returns, covariates=x, restarts=k) for k in (None, 0))
    found = {"gap": ((short.params - long.params) / long.std_errors).abs().mean()}
    found |= {"converged": long.converged, "gain": wide.loglik - single.loglik}
    return found | {"beta": long.params["beta"], "beta mc_error": long.mc_errors["beta"]}


contested = jumpy[:6]  # the designs with jumps for which the thesis prints likelihood estimates
stated = kept("djeddi/3a-stated-shocks", stated_shocks, n=7, designs=calm[:1] + contested, seed=2)
checks = kept(
    "djeddi/3a-thorough", thorough, designs=calm[:1] + jumpy, seed=3, chaotic=True
).results
posteriors = pd.concat(study.mean for study in (mcmc_calm, mcmc_jumpy, mcmc_ignoring))
fits, mixed = 10 * likelihood.n, posteriors["mixed"].mean()
sound = (checks["converged"] == 1) & (checks["gap"] < 0.1) & (mixed > 0.95)
glue(settled=int(checks["converged"].sum()), widest=f"{checks['gap'].max():.2f}")
glue(mixed=f"{mixed:.0%}", ess=f"{posteriors['ess'].mean():.0f}")
glue(checked=len(checks), gap=f"{checks['gap'].median():.2f}", gain=f"{checks['gain'].max():z.2f}")
glue(printed_error=paper.table("3.3.1").loc["dgp1|QMLE", "theta_sd"])
glue(stated_error=stated.mean["theta_sd"].iloc[0], our_error=likelihood.mean["theta_sd"].iloc[0])

# %% [markdown]
# The thesis has 250 samples a design. A replication above is a batch, of ten fits or of five
# posteriors. The short chains have an effective size of {glue:text}`ess` on average, and
# {glue:text}`mixed` have $\hat R < 1.1$. On {glue:text}`checked` further samples, chains ten times
# as long or more, of which {glue:text}`settled` converge, typically move the means by
# {glue:text}`gap` posterior standard deviations. On one sample, of the design with the smallest
# jumps, they move by {glue:text}`widest`, which fails our check of the short chains. The full
# search adds at most {glue:text}`gain` to the log-likelihood.
#
# The covariate's shocks have standard deviation 0.3. For the first design the thesis prints a
# standard error of {glue:text}`printed_error` for $\hat\theta$; shocks of 0.3 give
# {glue:text}`our_error`, and those of the stated size, 1, give {glue:text}`stated_error`.

# %% tags=["hide-input"]
figure, axis = plt.subplots(figsize=(7.5, 3.4))
places, true = np.arange(len(truths)), pd.DataFrame(truths).T
printed = pd.concat({number: paper.table(number) for number in numbers})
printed.index = ["|".join(key).replace("QMLE", "QML") for key in printed.index]
theirs = printed["theta"].reindex([f"{design}|QML" for design in truths]).set_axis(list(truths))
axis.axhline(1, color="0.3", linewidth=0.8)
axis.plot(places - 0.15, likelihood.mean["theta"] / true["theta"], "o", label="Likelihood, ours")
axis.plot(places + 0.15, posteriors["theta"] / true["theta"], "s", label="MCMC, ours")
axis.plot(places, theirs / true["theta"], "D", label="Likelihood, printed")
axis.vlines([6.5, 15.5], -1, 1.3, color="0.7", linewidth=0.8)
axis.set_xticks([3, 11, 19.5], ["No jumps", "Jumps, modelled", "Jumps, ignored"])
axis.set(ylabel="Mean estimate of θ over the truth", xlabel="The 24 designs")
axis.legend(loc="lower left")
plt.show()

# %% [markdown]
# When the model has the jumps that the data have, both methods are near the truth, and nowhere near
# the printed likelihood estimates of the middle panel. The thesis has half a point: where jumps
# hide $\tau$, likelihood overshoots $\theta$ by up to a quarter, and the prior does better. When
# the jumps are ignored, both methods shrink $\theta$, as the thesis's do.

# %% tags=["hide-input"]
DESIGN = "covariate shocks of standard deviation 0.3, not the stated 1"
LABELS = {"omega": "w₂", "omega_sd": "w₂ sd", "QMLE": "likelihood", "QML": "likelihood"}
LABELS |= {f"dgp{k}": f"Design {k}" for k in (1, 2, 3)}


def compare(numbers, mcmc):
    for number in numbers:
        paper.missing(number, "The true values are the design's inputs.", rows="*TRUE")
        if "c" in paper.table(number):
            paper.missing(
                number, "We fix EGARCH's intercept, so that g has mean one.", columns="c*"
            )
        for study, n, method in ((likelihood, fits, "QML"), (mcmc, 5 * mcmc.n, "MCMC")):
            rows = [row for row in paper.table(number).index if method in row]
            ours = (
                x.loc[[f"{number}|{row[:4]}" for row in rows]]
                .set_axis(rows)
                .rename(columns={"w2": "omega", "w2_sd": "omega_sd"})
                for x in (study.mean, study.mc_error)
            )
            title = f"{families[number].__name__}-MIDAS by {LABELS.get(method, method)}"
            page = {"data": DESIGN, "labels": LABELS, "title": title}
            if rows:
                paper.simulated(number, *ours, replications=(n, 250), **page)


def bias(study, designs, names):
    gaps = (study.mean - true).loc[designs, names].stack().dropna()
    return gaps, study.mc_error.stack()[gaps.index]


# %% [markdown]
# ## Without jumps

# %% tags=["hide-input"]
compare(numbers[:3], mcmc_calm)
studies = likelihood, mcmc_calm
sizes = {"replications": (5 * mcmc_calm.n, 250), "converged": bool(sound[calm[0]])}
short = [bias(study, calm, ["alpha", "beta", "gamma"]) for study in studies]
long = [bias(study, calm, ["theta"]) for study in studies]
paper.finding(
    "both-accurate",
    *(between(*one, -0.03, 0.03) for one in short),
    *(between(*one, -0.1, 0.1) for one in long),
    ours=f"The largest bias in α, β or γ is {short[0][0].abs().max():.3f} by likelihood and "
    f"{short[1][0].abs().max():.3f} by MCMC; in θ it is {long[0][0].abs().max():.3f} and "
    f"{long[1][0].abs().max():.3f}.",
    data=DESIGN,
    **sizes,
)
errors = mcmc_calm.results[["gamma, MCMC", "gamma, ML"]].dropna()
relative = errors / errors.groupby("design").transform("mean")
ratios = np.sqrt(mcmc_calm.mean["gamma, MCMC"] / mcmc_calm.mean["gamma, ML"]).dropna()
error = ratios.mean() * (relative["gamma, MCMC"] - relative["gamma, ML"]).sem() / 2
paper.finding(
    "mcmc-leverage",
    between(ratios.mean(), error, 0, 0.9),
    ours=f"The ratio of the two RMSEs is {ratios.mean():.2f} (standard error {error:.2f}), and "
    f"between {ratios.min():.2f} and {ratios.max():.2f} by design.",
    data=DESIGN,
    not_the_data="The size of the covariate's shocks bears on θ, and not on γ.",
    cause="With 3,960 days and wide priors, the posterior of γ is the likelihood. The thesis "
    "compares a posterior standard deviation with a standard error, not the two methods' errors.",
    **sizes,
)
drift = printed[["mu", "mu_sd"]].filter(regex=r"^3\.3", axis=0).dropna()
distance = (drift["mu"] / drift["mu_sd"]).abs() * np.sqrt(250)
glue(printed_means=len(distance), far=int((distance > 3).sum()), farthest=f"{distance.max():.0f}")

# %% [markdown]
# The largest bias is that of EGARCH's $\beta$. In those designs news hardly moves $g$, so the
# posterior of its persistence has a long tail towards zero, which drags the mean down.
#
# How closely can the printed means be matched? The mean return $\mu$ is a control, since it is
# zero in every design and easy to estimate. Given the printed brackets and 250 replications,
# {glue:text}`far` of its {glue:text}`printed_means` printed means in Tables 3.3.1 to 3.3.6 lie over
# three Monte Carlo errors from zero, and one lies {glue:text}`farthest` away. The tables are
# noisier than their replications imply, so many cells fall outside even where the findings hold.
#
# ## With jumps

# %% tags=["hide-input"]
compare(numbers[3:6], mcmc_jumpy)
theta = true.loc[contested, "theta"]
(ours, error), (with_stated, _) = (
    (
        1 - (study.mean["theta"][contested] / theta).mean(),
        np.sqrt(((study.mc_error["theta"][contested] / theta) ** 2).sum()) / len(theta),
    )
    for study in (likelihood, stated)
)
paper.finding(
    "likelihood-fails",
    between(ours, error, 0.25, np.inf),
    ours=f"The mean estimate of θ is {1 - ours:.2f} times the truth (standard error {error:.2f}), "
    f"and {likelihood.mean['right_sign'][contested].mean():.1%} of the fits have the right sign.",
    data=DESIGN,
    replications=(fits, 250),
    not_the_data=f"With the stated shocks the mean is {1 - with_stated:.2f} times the truth.",
    cause="The printed means are not those of maxima: in Table 3.3.4 they have α + β of 1.05 and "
    "1.02, outside the model's parameter space.",
)
effect, chance = (bias(mcmc_jumpy, jumpy, [name]) for name in ("theta", "kappa"))
size = [x.droplevel(1) / true.loc[jumpy, "sigma2_z"] for x in bias(mcmc_jumpy, jumpy, ["sigma2_z"])]
paper.finding(
    "mcmc-recovers-jumps",
    between(*effect, -0.1, 0.1),
    between(*chance, -0.02, 0.02),
    between(*size, -0.25, 0.25),
    ours=f"The largest bias is {effect[0].abs().max():.3f} in θ, {chance[0].abs().max():.3f} in "
    f"the jumps' probability and {size[0].abs().max():.0%} in their variance.",
    data=DESIGN,
    replications=(5 * mcmc_jumpy.n, 250),
    converged=bool(sound[jumpy].all()),
)
glue(printed_spread=printed.loc["3.3.4|dgp2|MCMC", "theta_sd"])
glue(our_spread=posteriors.loc["3.3.4|dgp2", "theta_sd"])

# %% [markdown]
# The printed posteriors are far tighter than the data allow. In the second design of Table 3.3.4
# the standard deviation of $\theta$ is {glue:text}`printed_spread`, against our
# {glue:text}`our_spread`. A chain that hardly moves gives such a figure.
#
# ## Ignoring the jumps

# %% tags=["hide-input"]
compare(numbers[6:], mcmc_ignoring)
share, error = (
    (x["theta"] / true["theta"])[ignoring] for x in (likelihood.mean, likelihood.mc_error)
)
paper.finding(
    "spikes-bias",
    between(share, error.abs(), -np.inf, 0.9),
    ours=f"The mean estimate of θ is between {share.min():.2f} and {share.max():.2f} of the truth.",
    data=DESIGN,
    replications=(fits, 250),
)

# %% [markdown]
# That is the case for modelling jumps: their variance does not move with the covariate, so a model
# that folds it into $\tau$ sees a diluted effect. The case does not need MCMC. What the posterior
# adds is an honest account of $w_2$, about which the data say little.
