# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # Latent variance and the economy
#
# The last tables of {cite:t}`djeddi2022` give the [SV and Heston models of oil](4c-oil.py) a MIDAS
# component. They rank six models and ten covariates by DIC, Bayes factors and forecasts. Leverage
# and jumps win throughout, Heston with jumps most often, and OPEC's output explains most.
#
# We have nine of the covariates, in percent growth: industrial production (IP), the real effective
# exchange rate (EER) and policy uncertainty (EPU) of the US and China, global policy uncertainty,
# and the oil output of the world and of OPEC. The thesis names no sources. Every covariate starts
# early enough for all models to be scored on the same days.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import special, stats

import volkit as vk
from volkit import priors
from volkit.claims import Paper, between, glue, kept, positive, table

vk.plots.use_style()
paper, load = Paper("djeddi"), vk.datasets.load
days = vk.log_returns(load("wti_long")["close"]["2000-09":"2020-03"])
returns = days[:"2019-08"]
rates, uncertainty = load("real_exchange_rates"), load("policy_uncertainty")
levels = {
    "IP_US": load("us_macro")["industrial_production"],
    "IP_CH": load("world_production")["china"],
    "EER_US": rates["united_states"],
    "EER_CH": rates["china"],
    "GEPU": uncertainty["gepu_current"],
    "EPU_US": uncertainty["us"],
    "EPU_CH": uncertainty["china"],
    "GOP": load("world_crude")["production"],
    "OP_OPEC": load("opec_liquids")["production"],
}
growth = {name: vk.log_returns(x["1998":"2020-03"].dropna()) for name, x in levels.items()}

midas, models = vk.MIDAS(24), {}
for suffix, jumps in {"": False, "-J": True}.items():
    models[f"SV-MIDAS{suffix}"] = vk.SV(long_term=midas, jumps=jumps)
    models[f"SVL-MIDAS{suffix}"] = vk.SV(leverage=True, long_term=midas, jumps=jumps)
    models[f"H-MIDAS{suffix}"] = vk.Heston(drift="free", long_term=midas, jumps=jumps)

# %% [markdown]
# ## Fifty-four posteriors
#
# The priors are those of the last chapter. The grid filter gives the exact likelihood at any draw,
# so DIC and the evidence have the path integrated out.


# %% tags=["hide-input"]
def thesis_priors(model):
    chosen = {"mu": priors.Normal(0, 10**0.5), "m": priors.Normal(1, 11**0.5)}
    chosen |= {"theta": priors.Normal(0.3, 1), "w2": priors.Normal(10, 20).truncated(1, 50)}
    if isinstance(model, vk.SV):
        chosen |= {"phi": priors.Normal(0.9, 1), "sigma": priors.InverseGamma(5, 0.16).on_square()}
    if getattr(model, "leverage", True):
        chosen["rho"] = priors.Uniform(-1, 1)
    if model.jumps:
        chosen |= {"mu_z": priors.Normal(0, 10**0.5), "sigma2_z": priors.LogNormal(np.log(10), 1)}
    return chosen


def as_printed(posterior):
    """Means, standard deviations and diagnostics, in the thesis's parameters."""
    draws = posterior.draws.rename(columns={"theta": "psi", "w2": "omega"})
    draws["sigma2"] = draws.pop("sigma") ** 2
    if "phi" in draws:  # the thesis rescales g to mean one, which moves m
        draws = draws.rename(columns={"kappa": "lambda"}).assign(alpha0=draws["m"])
        draws["m"] += draws["sigma2"] / (1 - draws["phi"] ** 2) / 2
    every = posterior.draws[["m", "theta", "w2"]].to_numpy()[::5]
    explained = np.array([posterior.bound.long_term.log_tau(one).var() for one in every])
    ratios = 100 * explained / np.log(posterior.smoothed["variance"]).var()
    return {
        **draws.mean(),
        **draws.std().add_suffix("_sd"),
        **posterior.interval().loc["theta"].add_prefix("psi_"),
        "psi mc_error": posterior.mc_errors["theta"],
        "VR": ratios.mean(),
        "VR_sd": ratios.std(),
        "ess": min(posterior.ess.min(), posterior.tail_ess.min()),
        "r_hat": posterior.r_hat.max(),
    }


def chib_jeliazkov(posterior, scored, logliks, rng):
    """Equation (4.2.39) at the posterior mean, with a t proposal for the posterior's ordinate."""
    proposal = stats.multivariate_t(posterior.params, posterior.draws.cov(), df=10, seed=rng)
    loglik = posterior.bound.likelihood.loglik

    def log_ratio(theta, known=None):  # of prior times likelihood to the proposal
        prior = sum(one.logpdf(x) for one, x in zip(posterior.priors.values(), theta, strict=True))
        if prior == -np.inf:
            return prior
        return prior + (known or loglik(theta)) - proposal.logpdf(theta)

    centre = log_ratio(posterior.params.to_numpy())
    arrive = np.exp(np.minimum(centre - np.array([*map(log_ratio, scored, logliks)]), 0))
    leave = np.exp(np.minimum(np.array([*map(log_ratio, proposal.rvs(len(scored)))]) - centre, 0))
    return centre - np.log(arrive.mean() / leave.mean())


# %%
def estimate(design, rng):
    indicator, name = design.split("|")
    model, least = models[name], {"SV-MIDAS": 3000, "SVL-MIDAS": 3000, "SVL-MIDAS-J": 8000}
    options = {"covariates": growth[indicator], "priors": thesis_priors(model), "seed": rng}
    for doublings in range(4):
        draws = least.get(name, 5000) * 2**doublings
        posterior = model.sample(returns, draws=draws, warmup=max(draws // 16, 300), **options)
        if posterior.converged:
            break

    loglik = posterior.bound.likelihood.loglik  # exact, by the grid filter
    scored = posterior.draws.to_numpy()[:: draws // 50]
    logliks = np.array([loglik(theta) for theta in scored])
    terms = -2 * logliks + 2 * (logliks - logliks.mean()) ** 2
    penalty = len(posterior.params) * np.log(posterior.nobs)
    found = {"DIC": terms.mean(), "DIC mc_error": stats.sem(terms)}
    found["BIC"] = penalty - 2 * max(loglik(posterior.draws.median().to_numpy()), *logliks)
    if indicator == "OP_OPEC":
        found["bridge"], found["bridge mc_error"] = posterior.log_evidence(evaluations=20, seed=rng)
        blind = np.array([one.ppf(rng.random(50)) for one in posterior.priors.values()]).T.copy()
        found["prior"] = special.logsumexp([loglik(theta) for theta in blind], b=1 / 50)
        found["harmonic"] = -special.logsumexp(-logliks, b=1 / 50)
        found["chib"] = chib_jeliazkov(posterior, scored, logliks, rng)
    return as_printed(posterior) | found | {"days": posterior.nobs, "draws": draws}


designs = [f"{indicator}|{name}" for indicator in reversed(growth) for name in models]
options = {"designs": designs, "seed": 45, "chaotic": True, "inline": ["GOP|SV-MIDAS"]}
results = kept("djeddi/4d-posteriors", estimate, **options).results

# %% tags=["hide-input"]
DATA = "the EIA's spot price, and public series for the covariates"
NO_SUPPLY = "We have one series for OPEC, which stands for its production."
LABELS = {"IP_US": "Production, US", "IP_CH": "Production, China", "EER_US": "Exchange rate, US"}
LABELS |= {"EER_CH": "Exchange rate, China", "GEPU": "Uncertainty, world"}
LABELS |= {"EPU_US": "Uncertainty, US", "EPU_CH": "Uncertainty, China"}
LABELS |= {"GOP": "Oil output, world", "OP_OPEC": "Oil output, OPEC", "VR": "Variance ratio (%)"}
split = results.set_axis(results.index.str.split("|", expand=True))
wide = {name: split[name].unstack().loc[list(growth), list(models)] for name in split}
mixed = bool(results["r_hat"].max() <= 1.01 and results["ess"].min() >= 400)
glue(median_ess=f"{results['ess'].median():.0f}", least_ess=f"{results['ess'].min():.0f}")
glue(r_hat=f"{results['r_hat'].max():.3f}", days=int(results["days"].min()))
glue(draws="{:,.0f} to {:,.0f}".format(*results["draws"].agg(["min", "max"])))

# %% [markdown]
# Each posterior has two chains, on {glue:text}`days` days. They are doubled until they meet
# volkit's standard, which takes {glue:text}`draws` draws; the warnings above are those of shorter
# attempts. In the end the slowest parameter typically has {glue:text}`median_ess` effective draws,
# and at worst {glue:text}`least_ess`, and the largest R-hat is {glue:text}`r_hat`.
#
# ## Do the covariates matter?

# %% tags=["hide-input"]
by_model = paper.table("4.4.5").loc[list(growth)]
by_model.columns = by_model.columns.str.split("|", expand=True)
printed = {name: by_model.xs(name, axis=1, level=1) for name in ("psi", "VR")}
figure, axes = plt.subplots(3, 3, sharex=True, figsize=(9, 5.5))
for axis, name in zip(axes.flat, growth, strict=True):
    lower, upper, mean = (wide[x].loc[name] for x in ("psi_lower", "psi_upper", "psi"))
    axis.axhline(0, color="0.5", linewidth=0.6)
    axis.errorbar(range(6), mean, [mean - lower, upper - mean], fmt="o", markersize=4, label="Ours")
    axis.plot(range(6), printed["psi"].loc[name, list(models)], "D", markersize=4, label="Printed")
    axis.set_xticks(range(6), [x.replace("-MIDAS", "") for x in models], rotation=90)
    axis.set(title=LABELS[name])
axes[1, 0].set(ylabel=r"$\psi$, with its 95% interval")
figure.legend(*axis.get_legend_handles_labels(), ncols=2, loc="outside upper center")
plt.show()

# %% [markdown]
# Only US production has an effect in most models, with the thesis's sign, and it fades in SV once
# jumps take the extreme days. The oil outputs lean the thesis's way, but their intervals are wide.
# Both exchange rates lean the other way, as they would if the thesis quoted them inversely. So does
# China's uncertainty, for which we know no reason.

# %% tags=["hide-input"]
jumpy, psi, psi_sd = list(models)[3:], wide["psi"], wide["psi_sd"]
sign = np.sign(printed["psi"][jumpy])
nearer = (sign * wide["psi_lower"][jumpy]).where(sign > 0, sign * wide["psi_upper"][jumpy])
further = (sign * wide["psi_upper"][jumpy]).where(sign > 0, sign * wide["psi_lower"][jumpy])
significant, excluded = nearer > 0, (nearer <= 0) & (further < printed["psi"][jumpy].abs())
paper.finding(
    "latent-indicators",
    positive(sign * psi[jumpy], psi_sd[jumpy], published=printed["psi"][jumpy].abs()),
    ours=f"{significant.sum(axis=None)} of {sign.size} intervals exclude zero on the printed side. "
    f"Of the others, {excluded.sum(axis=None)} exclude the printed estimate.",
    data=DATA,
    cause="The printed standard deviations are often a fraction of the posterior's, as those of a "
    "slow chain would be.",
    not_the_data="It fails for the uncertainty indices too, which have one publisher.",
    converged=mixed,
)
ratios, ratio_sd = wide["VR"]["H-MIDAS-J"], wide["VR_sd"]["H-MIDAS-J"]
lead, claimed = ((x["OP_OPEC"] - x).drop("OP_OPEC") for x in (ratios, printed["VR"]["H-MIDAS-J"]))
paper.finding(
    "latent-opec",
    positive(lead, np.hypot(ratio_sd["OP_OPEC"], ratio_sd[lead.index]), published=claimed),
    ours=f"OPEC's output explains {ratios['OP_OPEC']:.0f}% (standard deviation "
    f"{ratio_sd['OP_OPEC']:.0f}), and is number {(lead < 0).sum() + 1} of nine. The first explains "
    f"{ratios.max():.0f}%.",
    data=DATA + "; OPEC's series counts all liquid fuels",
    converged=mixed,
)
gaps = psi.sub(psi.mean(axis=1), axis=0) / psi_sd
paper.finding(
    "latent-long-term",
    between(gaps, wide["psi mc_error"] / psi_sd, -1, 1),
    ours=f"{(gaps.abs() < 1).sum(axis=None)} of {gaps.size} estimates are within one standard "
    f"deviation of their covariate's average, and all within {gaps.abs().max(axis=None):.2f}.",
    data=DATA,
    converged=mixed,
)
# %% tags=["hide-input"]
paper.missing("4.4.5", NO_SUPPLY, rows="OS_OPEC")
ours = split[["psi", "DIC", "VR"]].unstack().swaplevel(axis=1)
errors = split[["psi_sd", "VR_sd"]].set_axis(["psi", "VR"], axis=1).unstack().swaplevel(axis=1)
paper.estimates("4.4.5", ours, errors, data=DATA, labels=LABELS, transpose=True)
headings = LABELS | {f"{name}_sd": f"Standard deviation of {name}" for name in results}
for number in ("4.6.1", "4.6.2"):
    paper.missing(number, NO_SUPPLY, rows="OS_OPEC|*")
    errors = split.filter(like="_sd").rename(columns=lambda name: name.removesuffix("_sd"))
    paper.estimates(number, results, errors, data=DATA, labels=headings, transpose=True)

# %% [markdown]
# ## Which model fits best?
#
# Leverage and jumps each improve SV, as the thesis says. Heston's model trails SV with the same
# features.

# %% tags=["hide-input"]
dic = wide["DIC"]
best = [dic[names].idxmin(axis=1).items() for names in (list(models)[:3], jumpy)]
without, with_jumps = (split.loc[list(rows)].droplevel(1) for rows in best)
gain = without["DIC"] - with_jumps["DIC"]
paper.finding(
    "latent-jumps-fit",
    positive(gain, np.hypot(without["DIC mc_error"], with_jumps["DIC mc_error"])),
    ours=f"Jumps lower the least DIC by {gain.min():.0f} to {gain.max():.0f}. The printed gains "
    "are near 400.",
    data=DATA,
    converged=mixed,
)
firsts = [(wide[name].idxmin(axis=1) == "H-MIDAS-J").sum() for name in ("DIC", "BIC")]
behind = dic["H-MIDAS-J"] - dic["SVL-MIDAS-J"]
paper.finding(
    "heston-best",
    between(firsts, 0, len(growth) / 2, np.inf),
    ours=f"It is first for {firsts[0]} of nine covariates by DIC, and for {firsts[1]} by BIC. Its "
    f"DIC is {behind.min():.0f} to {behind.max():.0f} above that of SVL-MIDAS with jumps.",
    data=DATA + "; a lognormal Heston step",
    cause="The printed DIC is not that of the returns' likelihood, and follows the BIC of the "
    "GARCH models of Table 3.4.3.",
    not_the_data="The gap is alike for every covariate, and our step only brings Heston nearer SV.",
    converged=mixed,
)
paper.missing("4.4.6", NO_SUPPLY, rows="OS_OPEC")
factors = wide["BIC"].rsub(wide["BIC"]["SV-MIDAS"], axis=0)
title = "log Bayes factors against SV-MIDAS, as differences of BIC"
paper.estimates("4.4.6", factors, data=DATA, title=title, labels=LABELS)
twins = {"SV-MIDAS": "G-MIDAS", "SVL-MIDAS": "GJR-MIDAS", "SV-MIDAS-J": "G-MIDAS-J"}
dics, bics = paper.table("4.4.5"), paper.table("3.4.3")
multiples = pd.concat([dics[f"{a}|DIC"] / bics[f"{b}|BIC"] for a, b in twins.items()])
glue(multiples=f"{multiples.min():.4f} to {multiples.max():.4f}")

# %% [markdown]
# The printed DICs have a regularity that separate estimations would not give. For three of the SV
# models and all ten covariates, each is {glue:text}`multiples` times the BIC of a GARCH model in
# Table 3.4.3.
#
# ### Five estimates of the evidence
#
# The thesis lists four ways to estimate the marginal likelihood, and uses the last: it takes a
# difference of BIC for the log Bayes factor, which is twice too large. Here they are beside bridge
# sampling, with OPEC's output. Each uses a few dozen draws, and our BIC takes the best of those
# draws and the posterior median for the maximum.

# %% tags=["hide-input"]
opec = split.loc["OP_OPEC"]
evidence = {
    "Bridge sampling": opec["bridge"],
    "Chib and Jeliazkov": opec["chib"],
    "Harmonic mean": opec["harmonic"],
    "Mean over the prior": opec["prior"],
    "Minus half the BIC": -opec["BIC"] / 2,
}
evidence = pd.DataFrame(evidence) - opec.loc["SV-MIDAS", "bridge"]
glue(bridge_error=f"{opec['bridge mc_error'].max():.1f}")
table(evidence, digits=1, caption="Log evidence, less that of SV-MIDAS by bridge sampling")

# %% [markdown]
# Bridge sampling has a standard error of at most {glue:text}`bridge_error`, and Chib and
# Jeliazkov's method is close to it. The harmonic mean is too high, since it never sees how much of
# the prior is wasted. The mean over the prior is far too low, since no draw lands near the peak.
#
# ## Forecasts
#
# Tables 4.4.7 and 4.4.8 do not say clearly which days they forecast. We use the 100 origins that
# follow the sample, with each model at its posterior mean, and the definitions as the thesis's
# [Chapter 3](3c-oil-forecasts.py) writes them: "RMSE" is a mean absolute error, and a forecast
# leaves out the jumps' variance. The filter forgets its start within weeks, so it runs on the last
# 150 days.

# %%
horizons, ends = np.array([1, 5, 10, 15, 20]), range(len(returns), len(returns) + 100)


def losses(indicator, name):
    """Each origin's losses at each horizon: absolute and QLIKE, without and with the jumps."""
    row, model = results.loc[f"{indicator}|{name}"].dropna(), models[name]
    params = row.rename({"psi": "theta", "omega": "w2"}).to_dict() | {"sigma": row["sigma2"] ** 0.5}
    if isinstance(model, vk.SV):
        params |= {"m": row["alpha0"]} | ({"kappa": params.pop("lambda")} if model.jumps else {})
    params = {key: params[key] for key in NAMES if key in params}
    x = growth[indicator]
    fits = (model.filter(params, days.iloc[end - 150 : end], covariates=x) for end in ends)
    whole = np.array([fit.forecast(20)[horizons] for fit in fits])
    squares = np.array([days.iloc[end - 1 + horizons] - row["mu"] for end in ends]) ** 2
    rate, mean, variance = (row.get(key, 0) for key in ("lambda", "mu_z", "sigma2_z"))
    part = whole - rate * (variance + (1 - rate) * mean**2)
    absolute = [np.abs(squares - h) for h in (part, whole)]
    return np.array([*absolute, *(np.log(h) + squares / h for h in (part, whole))])


# %% tags=["hide-input"]
NAMES = ["mu", "beta", "m", "theta", "w2", "phi", "kappa", "sigma", "rho"]
NAMES += ["lambda", "mu_z", "sigma2_z"]


def loss_ratios(indicator, rng):
    starts = rng.integers(100, size=(500, 5, 1))  # of a bootstrap's blocks of 20 origins
    samples = np.vstack([np.arange(100), (starts + np.arange(20)).reshape(500, 100) % 100])
    means = {name: losses(indicator, name)[:, samples].mean(axis=2) for name in models}
    rows = {}
    for name in list(models)[1:]:
        for kind, ratios in zip(KINDS, means[name] / means["SV-MIDAS"], strict=True):
            rows[name, kind] = [*ratios[0], *ratios[1:].std(axis=0)]
    return pd.DataFrame(rows, [f"h{h}{suffix}" for suffix in ("", " se") for h in horizons]).T


KINDS = ["4.4.7", "whole 4.4.7", "4.4.8", "whole 4.4.8"]
race = kept("djeddi/4d-forecasts", loss_ratios, designs=["EER_US", "GOP", "OP_OPEC"], seed=46)

# %% tags=["hide-input"]
keys = [(row.split("|")[1], x, row.split("|")[0]) for x, row in race.results.index]
by_kind = race.results.set_axis(pd.MultiIndex.from_tuples(keys))
columns = {f"h{h}": f"{h} day{'s' * int(h > 1)}" for h in horizons}
ratios, errors = by_kind[list(columns)], by_kind.filter(like=" se").set_axis(list(columns), axis=1)
for number, loss in {"4.4.7": '"RMSE"', "4.4.8": "QLIKE"}.items():
    title = f"{loss} over that of SV-MIDAS"
    paper.missing(number, NO_SUPPLY, rows="OS_OPEC|*")
    options = {"data": DATA + "; our choice of days", "title": title, "labels": LABELS | columns}
    paper.estimates(number, ratios.loc[number], errors.loc[number], **options)

# %% tags=["hide-input"]
both, numbers = ["SVL-MIDAS-J", "H-MIDAS-J"], ["4.4.7", "4.4.8"]
average = ratios.mean(axis=1).groupby(level=[0, 2]).mean().unstack(0).loc[list(models)[1:]]
chosen = [row for row in ratios.index if row[0] in numbers and row[2] in both]
claimed = np.array([paper.table(t).loc[f"{x}|{name}"] for t, x, name in chosen])
gains, doubts = 1 - ratios.loc[chosen], errors.loc[chosen]
margin = average.drop(both)[numbers].min() - average.loc[both, numbers].min()
paper.finding(
    "latent-forecasts",
    positive(gains, doubts, published=1 - claimed),
    between(margin, 0, 0, np.inf),
    ours=f"The two have the lower loss in {(gains > 0).sum(axis=None)} of {gains.size} cases, "
    f"significantly so in {(gains > 2 * doubts).sum(axis=None)}.",
    data=DATA + "; our choice of days",
    converged=mixed,
)
headings = ["Absolute error, without the jumps' variance", "Absolute error, with it"]
headings += ["QLIKE, without it", "QLIKE, with it"]
table(
    average[KINDS].set_axis(headings, axis=1),
    caption="Loss over that of SV-MIDAS, averaged over covariates and horizons",
)

# %% [markdown]
# Under the thesis's definitions the absolute errors are near the printed ones, and Heston-MIDAS
# with jumps is best. About half of its gain comes from leaving out the jumps' variance, since an
# absolute error rewards a low forecast. By QLIKE the gains are far smaller than printed. These
# hundred days hold one great jump, after the attack on Saudi oil plants in September 2019, so they
# are a thin basis for a ranking.
