# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # Does oil have a leverage effect?
#
# In {cite:t}`djeddi2022`, two {doc}`models of a latent variance <4a-latent-variance>` disagree
# about crude oil. SV finds that falling prices raise volatility (Table 4.4.1). Heston's model, on
# the same returns, finds the reverse (Table 4.4.2). Which is right?
#
# The data are daily WTI returns in percent, from September 2000 to August 2019. The thesis names
# no source, so we take the Energy Information Administration's spot price.

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit import priors
from volkit.claims import Claims, glue, published, scaled, table

vk.plots.use_style()
check = Claims("djeddi")
returns = vk.log_returns(vk.datasets.load("wti_long")["close"]["2000-09":"2019-08"])

# %% [markdown]
# ## SV, with leverage and jumps
#
# The priors are those of section 4.2.2, and for the jumps, which have none there, volkit's.

# %%
laws = {
    "mu": priors.Normal(0, 10**0.5),
    "m": priors.Normal(1, 10**0.5),
    "phi": priors.Normal(0.9, 1),
    "sigma": priors.InverseGamma(5, 0.16).on_square(),
}


def sample(model, laws):
    draws = scaled(book=1000 if model.jumps else 500, paper=30_000)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vk.ConvergenceWarning)  # the tables give effective sizes
        return model.sample(returns, draws=draws, chains=1, priors=laws, seed=44)


posteriors = {
    name: sample(
        vk.SV(leverage="L" in name, jumps="J" in name),
        laws | ({"rho": priors.Uniform(-1, 1)} if "L" in name else {}),
    )
    for name in ("SV", "SV-L", "SV-J", "SV-L-J")
}

# %% tags=["hide-input", "varies"]
SYMBOLS = {
    "mu": r"$\mu$",
    "alpha0": r"$\alpha_0$",
    "theta": r"$\theta$",
    "phi": r"$\phi$",
    "kappa": r"$\kappa$",
    "sigma2": r"$\sigma^2$",
    "rho": r"$\rho$",
    "lambda": r"$\lambda$",
    "mu_z": r"$\mu_z$",
    "sigma2_z": r"$\sigma_z^2$",
}
DATA = "the EIA's spot price; the thesis names no source"


def as_printed(posterior):
    """The draws in the thesis's parameters."""
    draws = posterior.draws.assign(sigma2=posterior.draws["sigma"] ** 2)
    if isinstance(posterior.model, vk.SV):
        draws = draws.rename(columns={"m": "alpha0", "kappa": "lambda"})
    else:  # the thesis's g is the whole variance, and reverts to theta
        draws = draws.assign(theta=np.exp(draws["m"]), sigma2=draws["sigma2"] * np.exp(draws["m"]))
    return draws[[name for name in SYMBOLS if name in draws]]


def compare(number, names):
    paper, rows = published("djeddi", number), {}
    for name in names:
        draws = as_printed(posteriors[name])
        rows[name, "Paper"], rows[name, "Ours"] = paper.loc[name, draws.columns], draws.mean()
        rows[name, "Ours, sd"] = draws.std()
    frame = pd.DataFrame(rows).T
    frame = frame[[name for name in SYMBOLS if name in frame]].rename(columns=SYMBOLS)
    frame["Least ESS"] = pd.Series({(name, "Ours"): posteriors[name].ess.min() for name in names})
    digits = dict.fromkeys(frame, 3) | {"Least ESS": 0, SYMBOLS["sigma2_z"]: 1}
    return table(frame, digits=digits, caption=f"Table {number}: posterior means")


def claims(number, chosen, cause):
    paper = published("djeddi", number)
    for name, parameters in chosen.items():
        draws = as_printed(posteriors[name])
        for parameter in parameters:
            check.substitute(
                number,
                f"{SYMBOLS[parameter]} of {name}",
                (name, parameter),
                draws[parameter].mean(),
                error=draws[parameter].std(),
                published_error=paper.loc[name, f"{parameter}_sd"],
                data=DATA,
                cause=cause,
            )


compare("4.4.1", list(posteriors))

# %% [markdown]
# ESS is the effective sample size. With both leverage and jumps it is small at this length, since
# many small jumps and few large ones fit about equally well; that row is rough.

# %% tags=["hide-input", "varies"]
chosen = {
    "SV": ["mu", "alpha0", "phi", "sigma2"],
    "SV-L": ["phi", "sigma2", "rho"],
    "SV-J": ["lambda", "mu_z", "sigma2_z"],
    "SV-L-J": ["rho", "lambda", "sigma2_z"],
}
claims("4.4.1", chosen, "No cause found; the thesis's priors for the jumps are not stated.")
check.report()

# %% tags=["hide-input", "varies"]
smoothed = posteriors["SV-L-J"].smoothed
band = np.sqrt(252 * smoothed[["lower", "variance", "upper"]])
figure, (top, bottom) = plt.subplots(2, sharex=True, height_ratios=[3, 1])
top.fill_between(band.index, band["lower"], band["upper"], alpha=0.25, linewidth=0)
top.plot(band["variance"], linewidth=0.8)
top.set(ylabel="Annualised volatility (%)", title="SV with leverage and jumps, with a 95% band")
bottom.vlines(smoothed.index, 0, smoothed["jump_probability"], color="C1", linewidth=0.8)
bottom.set(ylabel="P(jump)")
plt.show()

# %% [markdown]
# ## Heston's positive correlation is a matter of units
#
# Heston's drift has the term $-v_t/2$, which comes from Itô's lemma and holds for decimal
# returns. In percent a return is 100 times larger and its variance 10,000 times, so the term is
# $-v_t/200$. Table 4.4.2 keeps the half with returns in percent. Declaring our returns to be
# decimal does the same.

# %%
posteriors["Heston"] = sample(vk.Heston(units="decimal"), {"mu": laws["mu"]})
posteriors["Heston-J"] = sample(vk.Heston(units="decimal", jumps=True), {"mu": laws["mu"]})

# %% tags=["hide-input", "varies"]
compare("4.4.2", ["Heston", "Heston-J"])

# %% [markdown]
# The correlation is positive, as printed, and the intercept is an enormous daily return. To see
# why, hold $\beta$ in $\mu - \beta v_t$ at a range of values and maximise the exact likelihood
# over the rest.

# %%
free = vk.Heston(drift="free")
fits, start = {}, None
for beta in (0.005, 0.1, 0.2, 0.3, 0.4, 0.5):
    fits[beta] = free.fit(returns, fixed={"beta": beta}, start=start)
    start = fits[beta].params
estimated = free.fit(returns)

# %% tags=["hide-input"]
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3))
rho, error = np.array([(fit.params["rho"], fit.std_errors["rho"]) for fit in fits.values()]).T
left.axhline(0, color="0.5", linewidth=0.6)
left.errorbar(list(fits), rho, 2 * error, marker="o")
left.set(xlabel=r"$\beta$", ylabel=r"$\rho$, with two standard errors")
right.plot(list(fits), [fit.loglik - estimated.loglik for fit in fits.values()], marker="o")
right.set(xlabel=r"$\beta$", ylabel="Log-likelihood, from its maximum")
plt.show()
glue(
    rho_right=f"{rho[0]:.2f}",
    rho_wrong=f"{rho[-1]:+.2f}",
    likelihood_lost=f"{fits[0.005].loglik - fits[0.5].loglik:.0f}",
    beta_free=f"{estimated.params['beta']:z.3f}",
    beta_error=f"{estimated.std_errors['beta']:.3f}",
    rho_free=f"{estimated.params['rho']:.2f}",
)

# %% [markdown]
# With Itô's term in the right units $\rho$ is {glue:text}`rho_right`, as in SV. With one half it is
# {glue:text}`rho_wrong`, and the log-likelihood is {glue:text}`likelihood_lost` lower. Left free,
# $\beta$ is {glue:text}`beta_free` (standard error {glue:text}`beta_error`) and $\rho$ is
# {glue:text}`rho_free`.
#
# The mechanism is simple. A large $\beta$ says that prices fall while the variance is high. Since
# they do not, the shocks $\varepsilon_t$ must be positive whenever the variance has risen.
#
# The thesis credits MIDAS with turning the sign back (Table 4.4.3). Its MIDAS fits also set
# $\beta$ free, and that alone is enough.

# %% tags=["hide-input", "varies"]
chosen = {"Heston": ["mu", "theta", "kappa", "sigma2", "rho"], "Heston-J": ["mu", "rho", "lambda"]}
cause = (
    "None found. Maximum likelihood on the grid agrees with our sampler. Under this drift the "
    "model fits so badly that its estimates may turn on priors that the thesis does not state."
)
claims("4.4.2", chosen, cause)
check.sign(
    "4.4.2",
    "Correlation in Heston's model, with the thesis's drift",
    ("Heston", "rho"),
    posteriors["Heston"].params["rho"],
    data=DATA,
)
check.sign(
    "4.4.2",
    "Correlation in Heston's model, with the drift in the returns' units",
    ("Heston", "rho"),
    rho[0],
    data=DATA,
    cause="The thesis applies Itô's one half, which is for decimal returns, to percent returns.",
)
check.statement(
    "4.4.3",
    "It takes the MIDAS component to make Heston's correlation negative",
    "positive without it",
    f"{estimated.params['rho']:.2f} without it, when the drift is free",
    holds=bool(estimated.params["rho"] > 0),
    data=DATA,
    cause="The MIDAS fits also estimate the drift's coefficient, which the benchmark fixes.",
)
check.report()

# %% [markdown]
# ## Which model fits best?
#
# DIC is the posterior mean of the deviance $-2\log p(r \mid \text{parameters})$ plus a penalty.
# Ours has the path integrated out, so it cannot be less than the deviance at the maximum of the
# likelihood. The thesis's is less, by hundreds. A deviance *given* the path can be that small,
# but it treats thousands of fitted variances as known.

# %% tags=["hide-input", "varies"]
paper = pd.concat([published("djeddi", number)["DIC"] for number in ("4.4.1", "4.4.2")])
dic = pd.Series({name: posterior.dic for name, posterior in posteriors.items()})
frame = pd.DataFrame({"Paper's DIC": paper, "Our DIC": dic})
frame["Our penalty"] = [posterior.effective_parameters for posterior in posteriors.values()]
least = {"SV": vk.SV().fit(returns), "SV-L": vk.SV(leverage=True).fit(returns), "Heston": fits[0.5]}
frame["Least deviance"] = pd.Series({name: -2 * fit.loglik for name, fit in least.items()})
v = posteriors["SV"].smoothed["variance"]
given_path = (np.log(2 * np.pi * v) + (returns - posteriors["SV"].params["mu"]) ** 2 / v).sum()
glue(given_path=f"{given_path:,.0f}", heston_right=f"{-2 * fits[0.005].loglik:,.0f}")
table(frame, digits=0, caption="Tables 4.4.1 and 4.4.2: less is better")

# %% tags=["hide-input", "varies"]
check.statement(
    "4.4.1",
    "DIC of SV, as a criterion of the returns' likelihood",
    f"{paper['SV']:.0f}",
    f"at least {frame.loc['SV', 'Least deviance']:.0f}",
    holds=bool(paper["SV"] >= frame.loc["SV", "Least deviance"]),
    data=DATA,
    cause="The printed value lies below the least deviance, as a deviance given the path would.",
)
for what, names in (("Leverage", ["SV", "SV-L"]), ("Jumps", ["SV", "SV-J"])):
    check.order("4.4.1", f"{what} in SV: ranking by DIC", paper, dic[names], data=DATA)
check.order(
    "4.4.2", "Jumps in Heston: ranking by DIC", paper, dic[["Heston", "Heston-J"]], data=DATA
)
check.report()

# %% [markdown]
# SV's deviance given its smoothed path is {glue:text}`given_path`. The rankings survive the change
# of criterion: leverage and jumps both help. Heston's model trails only through its drift. In the
# right units its least deviance is {glue:text}`heston_right`, close to that of SV with leverage.
