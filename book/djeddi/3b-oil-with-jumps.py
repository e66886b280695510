# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # Oil: what jumps and covariates add
#
# On daily returns of West Texas Intermediate, {cite:t}`djeddi2022` finds that a MIDAS component
# raises the log-likelihood by more than a thousand, that [jumps](3a-mcmc-and-likelihood.py) add
# hundreds more, and that OPEC's output is the covariate that matters most. How much of this
# remains when every model is scored on the same days?
#
# The sample runs from September 2000 to 31 July 2019, where the thesis's forecasts begin. It names
# no source, so we take the Energy Information Administration's spot price. We have nine of its ten
# covariates, all in percent growth.

# %%
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import Paper, between, glue, kept, positive, table
from volkit.priors import LogNormal, Normal

vk.plots.use_style()
paper = Paper("djeddi")
prices = vk.datasets.load("wti_long")["close"]
families = {"G": vk.GARCH, "GJR": vk.GJR, "EG": vk.EGARCH}
models = {
    f"{name}-MIDAS{'-J' * jumps}": family(long_term=vk.MIDAS(24), jumps=jumps)
    for jumps in (False, True)
    for name, family in families.items()
}
all_days = vk.log_returns(prices["2000-09":"2019-07"])
later_days = all_days.iloc[528:]  # the thesis's MIDAS models wait for 24 months of 22 days

# %% tags=["hide-input"]
uncertainty, exchange = map(vk.datasets.load, ["policy_uncertainty", "nominal_exchange_rates"])
levels = {
    "IP_US": vk.datasets.load("us_macro")["industrial_production"],
    "IP_CH": vk.datasets.load("world_production")["china"],
    "EER_US": exchange["united_states"],
    "EER_CH": exchange["china"],
    "GEPU": uncertainty["gepu_current"],
    "EPU_US": uncertainty["us"],
    "EPU_CH": uncertainty["china"],
    "GOP": vk.datasets.load("world_crude")["production"],
    "OP_OPEC": vk.datasets.load("opec_liquids")["production"],
}
covariates = {name: vk.log_returns(x["1998":"2021"].dropna()) for name, x in levels.items()}
DATA = "the EIA's spot price, later vintages of the covariates, and all liquids for OPEC's crude"
SUPPLY = "We have one series of OPEC's output, and not the thesis's second, its supply."
LABELS = {"IP_US": "US production", "IP_CH": "China's production", "EER_US": "Dollar"}
LABELS |= {"EER_CH": "Yuan", "GEPU": "Global uncertainty", "EPU_US": "US uncertainty"}
LABELS |= {"EPU_CH": "China's uncertainty", "GOP": "World oil output", "OP_OPEC": "OPEC's output"}
for short, name in {"G": "GARCH", "GJR": "GJR", "EG": "EGARCH"}.items():
    LABELS |= {f"{short}-MIDAS": f"{name}-MIDAS", f"{short}-MIDAS-J": f"{name}-MIDAS, jumps"}


# %% [markdown]
# ## Sixty-six posteriors
#
# Six models meet nine covariates, and each is also sampled with no covariate, on all days and on
# the later ones. The priors are the thesis's, and four chains are lengthened until they converge.
# As in the thesis, fit is measured at the posterior mean; we also keep the maximum.


# %%
def described(fit, days):
    p = fit.params
    gjr = p["alpha"] + p["beta"] + p.get("gamma", 0) / 2
    row = {"persistence": p["beta"] if isinstance(fit.model, vk.EGARCH) else gjr}
    row["RMSE"] = np.sqrt(np.mean(((days - p["mu"]) ** 2 - fit.variance) ** 2))
    row["VR"] = fit.variance_ratio if fit.model.long_term else np.nan
    return {**p, **row, "logL": fit.loglik, "BIC": -2 * fit.loglik + len(p) * np.log(len(days))}


def estimate(design, rng):
    source, name = design.split("|")
    model, x = models[name], covariates.get(source)
    days = all_days if source == "all days" else later_days
    priors = dict.fromkeys(["mu", "m", "theta"], Normal(0, 1))
    if x is None:
        model, priors = replace(model, long_term=None), {"mu": Normal(0, 1)}
    if isinstance(model, vk.EGARCH):
        priors["alpha"] = Normal(0, 1)  # volkit would keep it positive
    if model.jumps:
        priors |= {"mu_z": Normal(0, np.sqrt(10)), "sigma2_z": LogNormal(np.log(10), 1)}
    for draws in (5000, 15_000, 45_000):
        posterior = model.sample(days, covariates=x, priors=priors, draws=draws, seed=rng)
        if posterior.converged:
            break
    fit = model.fit(days, covariates=x)
    bayes = described(model.filter(posterior.params, days, covariates=x), days)
    bayes |= {**posterior.std_errors.add_suffix("_sd"), "converged": posterior.converged}
    bayes |= {"beta mc_error": posterior.mc_errors["beta"]}
    if x is not None:
        bayes["positive"] = (posterior.draws["theta"] > 0).mean()
    guided = model.fit(days, covariates=x, start=posterior.params, restarts=0)
    maximum = described(fit, days) | {**fit.std_errors.add_suffix("_sd")}
    return pd.DataFrame({"MCMC": bayes, "ML": maximum | {"guided": guided.loglik}}, dtype=float).T


designs = [f"{x}|{name}" for x in [*covariates, "all days", "later days"] for name in models]
study = kept("djeddi/3b-posteriors", estimate, designs=designs, seed=1, chaotic=True, digits=7)

# %% tags=["hide-input"]
names = {"omega": "alpha0", "w2": "omega"}
found = study.results.rename(columns=names | {f"{a}_sd": f"{b}_sd" for a, b in names.items()})
unit_mean = found.index.get_level_values("design").str.contains(r"\|G") & found["m"].notna()
found.loc[unit_mean, "alpha0"] = 1 - found["persistence"]
bayes, maximum = (found.xs(method, level="row") for method in ("MCMC", "ML"))
converged = bool(bayes["converged"].all() and len(bayes) == len(designs))
LABELS |= {"omega": "w₂", "omega_sd": "w₂ sd", "alpha0": "intercept", "alpha0_sd": "intercept sd"}
LABELS |= {"logL": "log-likelihood"}
FIXED = "The intercept of a MIDAS model is no parameter of ours: it gives g a mean of one."


def compare(number, ours, title, **page):
    errors = ours.filter(like="_sd").rename(columns=lambda name: name.removesuffix("_sd"))
    paper.estimates(number, ours, errors, data=DATA, labels=LABELS, title=title, **page)


benchmarks, with_jumps = {}, {}
for short, name in {"G": "GARCH", "GJR": "GJRGARCH", "EG": "EGARCH"}.items():
    benchmarks[f"{name}-Q"] = maximum.loc[f"all days|{short}-MIDAS"]
    benchmarks[f"{name}-B"] = bayes.loc[f"all days|{short}-MIDAS"]
    benchmarks[f"{short}-MIDAS-B"] = bayes.loc[f"GEPU|{short}-MIDAS"]
    with_jumps[f"{name.replace('GJR', 'GJR-')}-J"] = bayes.loc[f"all days|{short}-MIDAS-J"]
    with_jumps[f"{short}-MIDAS-J"] = bayes.loc[f"GEPU|{short}-MIDAS-J"]
for number, rows, title in [
    ("3.4.1", benchmarks, "by likelihood (Q) and by MCMC (B), with global uncertainty"),
    ("3.4.2", with_jumps, "with jumps, by MCMC"),
]:
    paper.missing(number, FIXED, rows="*MIDAS*", columns="alpha0*")
    compare(number, pd.DataFrame(rows).T, title)

# %% [markdown]
# The models without a long-term component are recovered, with jumps and without. The printed
# log-likelihood of GARCH with jumps is below that of GARCH, which it nests, so that cell cannot be
# right. The MIDAS rows are another matter. The thesis's react about twice as strongly to news as
# its plain models, and have rarer and larger jumps; ours hardly change when a covariate is added.
#
# ## The gain from MIDAS
#
# A log-likelihood is a sum over days, each worth about $-2.2$ here. The thesis's MIDAS models wait
# two years for their lags, and its plain models do not.

# %% tags=["hide-input"]
printed, ours = paper.table("3.4.1")["logL"], bayes["logL"]
pairs = {
    "Table 3.4.1": (printed["GARCH-B"], printed["G-MIDAS-B"]),
    "Ours, MIDAS on the later days only": (ours["all days|G-MIDAS"], ours["GEPU|G-MIDAS"]),
    "Ours, both on the later days": (ours["later days|G-MIDAS"], ours["GEPU|G-MIDAS"]),
}
gains = pd.DataFrame(pairs, ["GARCH", "GARCH-MIDAS"]).T
gains["Gain"] = gains["GARCH-MIDAS"] - gains["GARCH"]
table(gains, digits=1, caption="Log-likelihoods, with global uncertainty")


# %% [markdown]
# Leaving out those days gives a gain of the printed size, and on equal samples it vanishes.
# `vk.compare` refuses the first comparison for this reason. Here is every covariate and model, at
# the maximum of the likelihood:


# %% tags=["hide-input"]
def grid(values):
    values = values.set_axis(values.index.str.split("|", expand=True)).unstack()
    return values.loc[[*covariates, "later days"], list(models)]


bic = grid(maximum["BIC"])
bic, falls = bic.loc[list(covariates)], bic.loc["later days"] - bic.loc[list(covariates)]
figure, axis = plt.subplots(figsize=(7.5, 3.6))
for k, name in enumerate(models):
    style = {"color": f"C{k % 3}", "fillstyle": "full" if k > 2 else "none", "label": LABELS[name]}
    axis.plot(falls[name], falls.rename(LABELS).index, "osD"[k % 3], **style)
axis.axvline(0, color="0.3", linewidth=0.8)
axis.set(xlabel="Fall in BIC from the covariate, on the same days")
axis.invert_yaxis()
figure.legend(loc="outside lower center", ncols=3)
plt.show()
largest = (falls.max(axis=None) + 2 * np.log(len(later_days))) / 2
paper.finding(
    "oil-long-term",
    between((falls > 0).mean(axis=None), 0, 0.5, np.inf),
    ours=f"The covariate lowers BIC in {(falls > 0).sum().sum()} of {falls.size} fits. The largest "
    f"gain in log-likelihood is {largest:.1f}, with {LABELS[falls.max(axis=1).idxmax()]}.",
    data=DATA,
    cause="The printed MIDAS models are scored on two years fewer days than the others.",
    not_the_data="Our price gives the printed plain models, and on unequal days the printed gain.",
)

# %% [markdown]
# ## Which model, and which covariate?

# %% tags=["hide-input"]
summary = pd.concat({key: grid(bayes[key]).iloc[:-1] for key in ("theta", "BIC", "VR")}, axis=1)
spread = grid(bayes["theta_sd"]).add_suffix("|theta")
paper.missing("3.4.3", SUPPLY, rows="OS_OPEC")
paper.estimates("3.4.3", summary.swaplevel(axis=1), spread, data=DATA, labels=LABELS)
paper.missing("3.5.1", FIXED, rows="*EG-*", columns="alpha0")
compare("3.5.1", bayes, "the posteriors in full")
level = grid(paper.table("3.5.1")["m"].reindex(designs))
factors = level["G-MIDAS-J"] / level["G-MIDAS"]
glue(least=factors.min(), most=factors.max())

# %% [markdown]
# Many printed standard deviations are far below ours, some of them 0.000, and where they are
# positive they set the tolerance. Some printed cells are also tied to others:
# whatever the covariate, adding jumps to GARCH-MIDAS multiplies $m$ by {glue:text}`least`,
# which separate estimates would not do.

# %% tags=["hide-input"]
calm, jumpy = list(models)[:3], list(models)[3:]
by_jumps = bic[calm].to_numpy() - bic[jumpy].to_numpy()
paper.finding(
    "oil-jumps-bic",
    between(by_jumps, 0, 6, np.inf),
    ours=f"Jumps lower BIC by {by_jumps.min():.0f} to {by_jumps.max():.0f} points.",
    data=DATA,
)
leads = bic.drop(columns="EG-MIDAS-J").min(axis=1) - bic["EG-MIDAS-J"]
paper.finding(
    "oil-egarch-jumps",
    positive(leads, 0),
    ours=f"Its BIC is the lowest for {(leads > 0).sum()} of {len(leads)} covariates, by "
    f"{leads.min():.0f} to {leads.max():.0f} points.",
    data=DATA,
)
chance = grid(bayes["positive"]).loc[list(covariates), jumpy]
signs = paper.table("3.4.3").loc[list(covariates), [f"{name}|theta" for name in jumpy]] > 0
sure = chance.where(signs.to_numpy(), 1 - chance) > 0.95
paper.finding(
    "oil-theta-significant",
    between(sure.mean(axis=None), 0, 2 / 3, np.inf),
    ours=f"That is so in {sure.sum().sum()} of {sure.size} fits.",
    data=DATA,
    converged=converged,
)
ratio = summary["VR", "EG-MIDAS-J"]
paper.finding(
    "opec-garch",
    positive(ratio["OP_OPEC"] - ratio.drop("OP_OPEC").max(), 0),
    between(ratio["OP_OPEC"], 0, 43.5 / 2, np.inf),
    ours=f"OPEC's variance ratio is {ratio['OP_OPEC']:.1f}%, and the largest is {ratio.max():.1f}% "
    f"({LABELS[ratio.idxmax()]}). In GARCH-MIDAS without jumps OPEC's is "
    f"{summary.loc['OP_OPEC', ('VR', 'G-MIDAS')]:.1f}%.",
    data=DATA,
    converged=converged,
)

# %% [markdown]
# The thesis is on to something with OPEC. Without jumps, OPEC's and the world's output are the
# only covariates that earn their parameters, and OPEC's explains over a fifth of the variation.
# With jumps in the model that effect is gone, whereas the thesis finds that it doubles. Several
# posteriors have two modes, one with a large $\theta$ and flat lag weights and one with $\theta$
# near zero, so the BIC at the posterior mean can be poor; the findings use the maximum.
#
# ## Does the likelihood need MCMC to start it?
#
# Table 3.5.2, which is not legible in full in our copy, extends the sample to August 2021, and its
# likelihood estimates end at a persistence of one. Table 3.5.3 mends that by starting them from the
# posterior means. It does not state its sample, so we use the one above.

# %% tags=["hide-input"]
paper.missing("3.5.3", SUPPLY, rows="OS_OPEC*")
compare("3.5.3", maximum, "maximum likelihood")
longer = vk.log_returns(prices[prices > 0]["2000-04":"2021-08"]).iloc[528:]
crash = described(models["G-MIDAS"].fit(longer, covariates=covariates["IP_US"]), longer)
glue(guided=f"{(maximum['guided'] - maximum['logL']).max():z.2f}", crash=crash["persistence"])

# %% [markdown]
# Starting from the posterior mean adds at most {glue:text}`guided` to any of our maxima. On the
# longer sample, less the negative price of 20 April 2020, GARCH-MIDAS with US production ends at a
# persistence of {glue:text}`crash` with no help.
