# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # Does oil have a leverage effect?
#
# In {cite:t}`djeddi2022`, two {doc}`models of a latent variance <4a-latent-variance>` disagree
# about crude oil. SV finds that falling prices raise volatility. Heston's model, on the same
# returns, finds the reverse, until it is given a MIDAS component. Which is right?
#
# The data are daily WTI returns in percent, from September 2000 to August 2019. The thesis names
# no source, so we take the Energy Information Administration's spot price, and its series of
# OPEC's output, which counts all liquid fuels and not crude alone.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import volkit as vk
from volkit import priors
from volkit.claims import Paper, between, glue, kept, positive, table

vk.plots.use_style()
paper = Paper("djeddi")
returns = vk.log_returns(vk.datasets.load("wti_long")["close"]["2000-09":"2019-08"])
opec = vk.log_returns(vk.datasets.load("opec_liquids")["production"])

midas = vk.MIDAS(24)
models = {
    "SV": vk.SV(),
    "SV-L": vk.SV(leverage=True),
    "SV-J": vk.SV(jumps=True),
    "SV-L-J": vk.SV(leverage=True, jumps=True),
    "Heston": vk.Heston(units="decimal"),  # the thesis's drift: see below
    "Heston-J": vk.Heston(units="decimal", jumps=True),
    "Heston, free drift": vk.Heston(drift="free"),
    "H-MIDAS": vk.Heston(drift="free", long_term=midas),
    "H-MIDAS-J": vk.Heston(drift="free", long_term=midas, jumps=True),
    "SVL-M": vk.SV(leverage=True, long_term=midas),
    "SVL-M-J": vk.SV(leverage=True, long_term=midas, jumps=True),
}

# %% [markdown]
# The priors are those of section 4.2.2 and, for the jumps, of the thesis's Chapter 3. It states
# none for Heston's $\kappa$, $\sigma$ and $\beta$, which take volkit's wide ones.


# %%
def thesis_priors(model):
    chosen = {"mu": priors.Normal(0, 10**0.5), "m": priors.Normal(1, 11**0.5)}
    if isinstance(model, vk.SV):
        chosen |= {"phi": priors.Normal(0.9, 1), "sigma": priors.InverseGamma(5, 0.16).on_square()}
    if getattr(model, "leverage", True):
        chosen["rho"] = priors.Uniform(-1, 1)
    if model.long_term:
        chosen |= {"theta": priors.Normal(0.3, 1), "w2": priors.Normal(10, 20).truncated(1, 50)}
    if model.jumps:
        chosen |= {"mu_z": priors.Normal(0, 10**0.5), "sigma2_z": priors.LogNormal(np.log(10), 1)}
    return chosen


def sample(model, rng, **options):
    x = opec if model.long_term else None
    return model.sample(returns, covariates=x, priors=thesis_priors(model), seed=rng, **options)


# %% tags=["hide-input"]
models["Heston, single-site"] = models["Heston"]
DRAWS = {"SV-L-J": 8000, "Heston": 5000, "Heston-J": 16_000, "H-MIDAS": 6000, "SVL-M": 7000}
DRAWS["SVL-M-J"] = 10_000  # each of these is as many as its slowest parameter needs
SCHEDULES = {name: {"draws": draws} for name, draws in DRAWS.items()}
SCHEDULES["Heston, single-site"] = {"sampler": "gibbs", "draws": 7500, "warmup": 1250}


def estimate(name, rng):
    """A posterior in the thesis's parameters, with its fit and its diagnostics."""
    model = models[name]
    posterior = sample(model, rng, **SCHEDULES.get(name, {"draws": 4000 if model.jumps else 2400}))
    draws = posterior.draws.rename(columns={"theta": "psi", "w2": "omega"})
    draws["sigma2"] = draws.pop("sigma") ** 2
    if "phi" in draws:  # the thesis rescales g to mean one, which moves m
        draws = draws.rename(columns={"kappa": "lambda"}).assign(alpha0=draws["m"])
        draws["m"] += draws["sigma2"] / (1 - draws["phi"] ** 2) / 2
    elif not model.long_term:  # the thesis's g is then the whole variance, and reverts to theta
        draws = draws.assign(theta=np.exp(draws["m"]), sigma2=draws["sigma2"] * np.exp(draws["m"]))

    scored = posterior.draws.to_numpy()[:: len(draws) // 60]
    deviances = np.array([-2 * posterior.bound.likelihood.loglik(theta) for theta in scored])
    terms = deviances + (deviances - deviances.mean()) ** 2 / 2
    v, squares = posterior.smoothed["variance"], (returns - posterior.params["mu"]) ** 2
    return {
        **draws.mean(),
        **draws.std().add_suffix("_sd"),
        "mu mc_error": posterior.mc_errors["mu"],
        "DIC": terms.mean(),
        "DIC mc_error": stats.sem(terms),
        "given path": (np.log(2 * np.pi * v) + squares / v).sum(),
        "RMSE": ((squares - v) ** 2).mean() ** 0.5,
        "ess": min(posterior.ess.min(), posterior.tail_ess.min()),
        "r_hat": posterior.r_hat.max(),
    }


study = kept("djeddi/4c-posteriors", estimate, designs=models, seed=44, chaotic=True)
results = study.results
errors = results.filter(like="_sd").rename(columns=lambda name: name.removesuffix("_sd"))
DATA = "the EIA's spot price"
WITH_OPEC = DATA + " and its series of OPEC's liquid fuels"
LABELS = {f"{name}_sd": f"Standard deviation of {name}" for name in errors}
LABELS |= {"SV-L": "SV, leverage", "SV-J": "SV, jumps", "SV-L-J": "SV, leverage and jumps"}
LABELS |= {
    "Heston-J": "Heston, jumps",
    "H-MIDAS": "Heston-MIDAS",
    "H-MIDAS-J": "Heston-MIDAS, jumps",
}
LABELS |= {"SVL-M": "SV-MIDAS, leverage", "SVL-M-J": "SV-MIDAS, leverage and jumps"}
page = {"labels": LABELS, "transpose": True}


def converged(*names):
    rows = results.loc[list(names)]
    return bool((rows["ess"] >= 400).all() and (rows["r_hat"] <= 1.01).all())


usual = results.drop("Heston, single-site")
glue(least_ess=f"{usual['ess'].min():.0f}")

# %% [markdown]
# Each posterior has two chains. volkit warns unless every parameter has an R-hat of at most 1.01
# and 400 effective draws, in the tails too, and a verdict below asks for the same. The worst
# posterior in the tables has {glue:text}`least_ess` effective draws.
#
# ## SV finds the leverage effect

# %% tags=["hide-input"]
paper.estimates("4.4.1", results, errors, data=DATA, **page)
rho, rho_sd, dic = results["rho"], errors["rho"], results["DIC"]
gain, levered = dic["SV"] - dic["SV-L"], ["SV-L", "SV-L-J"]
paper.finding(
    "oil-sv-leverage",
    positive(-rho[levered], rho_sd[levered]),
    positive(gain, np.hypot(*results.loc[["SV", "SV-L"], "DIC mc_error"])),
    ours=f"ρ is {rho['SV-L']:.2f} (standard deviation {rho_sd['SV-L']:.2f}), and "
    f"{rho['SV-L-J']:.2f} with jumps. Leverage lowers DIC by {gain:.0f}.",
    data=DATA,
    converged=converged("SV", *levered),
)
glue(least_deviance=f"{-2 * vk.SV().fit(returns).loglik:,.0f}")
glue(given_path=f"{results.loc['SV', 'given path']:,.0f}")

# %% [markdown]
# The first three models agree closely with the thesis. With both leverage and jumps we find falling
# jumps, as without leverage, and a stronger correlation. The printed jumps have a mean near zero
# and the printed $\rho$ hardly moves.
#
# Our DIC is higher throughout because it has the path integrated out. It cannot be less than the
# deviance at the maximum of the likelihood, which for SV is {glue:text}`least_deviance`. The
# printed DIC is less, by hundreds. A deviance *given* the smoothed path can be that small, here
# {glue:text}`given_path`, but it treats thousands of fitted variances as known. RMSE is that of the
# smoothed variance against the squared returns.
#
# ## Heston's positive correlation is a matter of units
#
# Heston's drift has the term $-v_t/2$, which comes from Itô's lemma and holds for decimal
# returns. In percent a return is 100 times larger and its variance 10,000 times, so the term is
# $-v_t/200$. Table 4.4.2 keeps the half with returns in percent. Declaring our returns to be
# decimal does the same.

# %% tags=["hide-input"]
paper.estimates("4.4.2", results, errors, data=DATA, **page)
# %% [markdown]
# The correlation is positive, as printed, and the intercept is an enormous daily return. Our
# $\kappa$ and $\sigma^2$ are larger than printed, by the thesis's sampler too. A model that fits so
# badly may turn on priors, and on a rule for negative variances, that the thesis does not state.
#
# The thesis credits MIDAS with turning the sign back. But its MIDAS models also estimate $\beta$ in
# the drift $\mu - \beta v_t$, so we change one thing at a time.

# %% tags=["hide-input"]
shown = {
    "Heston": "Heston, β = 1/2",
    "Heston, free drift": "Heston, β estimated",
    "H-MIDAS": "Heston-MIDAS, β estimated",
    "SV-L": "SV",
}
figure, axis = plt.subplots(figsize=(7, 2.2))
axis.axvline(0, color="0.5", linewidth=0.6)
axis.errorbar(rho[list(shown)], list(shown.values()), xerr=2 * rho_sd[list(shown)], fmt="o")
axis.set(xlabel=r"$\rho$, with two posterior standard deviations", ylim=(3.5, -0.5))
plt.show()

free, hestons = results.loc["Heston, free drift"], list(shown)[:3]
glue(beta=free["beta"], beta_sd=free["beta_sd"], dic_lost=f"{dic['Heston'] - free['DIC']:.0f}")
paper.finding(
    "heston-sign",
    positive(rho[hestons] * [1, 1, -1], rho_sd[hestons]),
    ours="ρ is {:+.2f} with the thesis's drift and {:.2f} with an estimated one. MIDAS then leaves "
    "it at {:.2f}.".format(*rho[hestons]),
    data=WITH_OPEC,
    converged=converged(*hestons),
    cause="Both printed signs are found, but MIDAS is not the reason. The benchmark applies Itô's "
    "one half to percent returns, and the MIDAS models estimate that coefficient.",
    not_the_data="The sign turns with no covariate, on returns that give the printed SV estimates.",
)
# %% [markdown]
# Left free, $\beta$ is {glue:text}`beta` (standard deviation {glue:text}`beta_sd`), and DIC falls
# by {glue:text}`dic_lost`. The mechanism is simple. A large $\beta$ says that prices fall while the
# variance is high. Since they do not, the shocks $\varepsilon_t$ must be positive whenever the
# variance has risen.
#
# ## How fast is the thesis's sampler?
#
# The thesis moves the variance one day at a time, and finds that this converges fast for Heston's
# model. Here is that scheme, with its conditionals corrected, on the model of Table 4.4.2.

# %% tags=["hide-input"]
single, sweeps = results.loc["Heston, single-site"], SCHEDULES["Heston, single-site"]["draws"]
names = ["mu", "theta", "kappa", "sigma2", "rho"]
rows = {
    "Hamiltonian sampler": results.loc["Heston", [*names, "ess", "r_hat"]],
    "Single-site sampler": single[[*names, "ess", "r_hat"]],
}
headings = ["μ", "θ", "κ", "σ²", "ρ", "Effective draws", "R-hat"]
paper.finding(
    "single-site-speed",
    between(single["ess"] * 30_000 / sweeps, 0, 400, np.inf),
    ours=f"{sweeps:,} draws are worth {single['ess']:.0f} independent ones for the slowest "
    f"parameter, and R-hat is {single['r_hat']:.2f}.",
    data=DATA + "; Metropolis steps for the parameters, and a lognormal Heston step",
    replications=(sweeps, 30_000),
    cause="Given the path, σ is known almost exactly, and single days change the path slowly. The "
    "thesis reports no diagnostic.",
    not_the_data="Exact draws of the parameters given the path would not loosen that tie, and the "
    "scheme is as slow for SV on the S&P 500.",
)
table(pd.DataFrame(rows).T.set_axis(headings, axis=1), digits={"Effective draws": 0})

# %% [markdown]
# ## With OPEC's output
#
# In the SV models only the sum of $\alpha_0$ and $m$ is identified. The thesis rescales $g$ to mean
# one, so we report the mean of the log variance as $\alpha_0$, and the log of the mean variance as
# $m$, both where the covariate is zero.

# %% tags=["hide-input"]
for number in ("4.4.3", "4.4.4"):
    paper.estimates(number, results, errors, data=WITH_OPEC, **page)
pair = ["SV-L-J", "SVL-M-J"]
before, after = results.loc[pair, "phi"]
claimed = paper.table("4.4.1").loc[pair[0], "phi"] - paper.table("4.4.4").loc[pair[1], "phi"]
paper.finding(
    "latent-persistence",
    positive(before - after, np.hypot(*errors.loc[pair, "phi"]), published=claimed),
    ours=f"φ is {before:.3f} without the covariate and {after:.3f} with it.",
    data=WITH_OPEC,
    converged=converged(*pair),
    cause="The printed φ with jumps is 0.92 times that without, as for most covariates in Table "
    "4.6.1, which separate estimations would not give.",
    not_the_data="None of the nine covariates of the next chapter lowers φ by nearly as much.",
)

# %% [markdown]
# The covariate takes almost no persistence from the short-term variance, because it explains little
# of the variance, as the {doc}`next chapter <4d-oil-and-the-economy>` shows. Jumps raise $\phi$, by
# taking the isolated large returns. In the printed table they lower it. The printed correlations
# are about half of ours, which is what the {doc}`printed conditional <4a-latent-variance>` of
# $\rho$ gives.
