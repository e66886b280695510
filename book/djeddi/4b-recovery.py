# %% [markdown]
# # Can the latent models be recovered?
#
# Tables 4.3.1 to 4.3.4 of {cite:t}`djeddi2022` simulate the {doc}`SV and Heston models
# <4a-latent-variance>` with a MIDAS component, with and without jumps, and report that the
# posterior means sit near the truth. We repeat all sixteen designs.
#
# ## The designs
#
# A sample has 180 months of 22 days. The covariate is an AR(1) with coefficient 0.95 and standard
# normal shocks, and
#
# $$ \log\tau = m + \psi\sum_{k=1}^{24} w_k(\omega)\, x_{\text{month}-k}. $$
#
# volkit calls $\psi$ `theta` and $\omega$ `w2`. Three things need a decision.
#
# - The thesis gives $\log g_t$ a mean $\alpha_0$ and reports it beside $m$. Only their sum enters
#   the likelihood, so our $m$ is the estimated sum less the true $\alpha_0$.
# - Heston's first design is printed with $\kappa = 0$, at which $g$ has no stationary distribution
#   and dies out. The text speaks of a design with $\kappa = 0.02$, which no table has, so we use
#   that.
# - The thesis does not say what happens when Heston's step makes $g$ negative. It is no rare
#   event, as the next table shows. We use volkit's lognormal step.

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import volkit as vk
from volkit import priors
from volkit.claims import Paper, between, glue, kept, table

vk.plots.use_style()
paper = Paper("djeddi")
MONTHS, LAGS, DAYS = 180, 24, 180 * 22
TABLES, DESIGNS = ["4.3.1", "4.3.2", "4.3.3", "4.3.4"], ["dgp1", "dgp2", "dgp3", "dgp4"]
printed = pd.concat({number: paper.table(number) for number in TABLES})
truths, theirs = (
    printed.filter(like=kind, axis=0).set_axis([f"{t}|{d}" for t in TABLES for d in DESIGNS])
    for kind in ("TRUE", "Estimate")
)

kappa, sigma2 = truths.filter(like="4.3.2", axis=0)[["kappa", "sigma2"]].to_numpy().T
rng, g, negative = np.random.default_rng(0), np.ones((500, 4)), np.zeros((500, 4), bool)
for _ in range(DAYS):
    g += kappa * (1 - g) + np.sqrt(sigma2 * np.maximum(g, 0)) * rng.standard_normal(g.shape)
    negative |= g < 0
truths["kappa"] = truths["kappa"].replace(0, 0.02)
euler = {r"$\kappa$": kappa, r"$\sigma^2$": sigma2, "Paths that go negative": negative.mean(axis=0)}
table(
    pd.DataFrame(euler, [f"Design {i}" for i in "1234"]),
    digits=dict(zip(euler, (2, 2, ".0%"), strict=True)),
    caption="The printed Heston step, on 500 paths of Table 4.3.2",
)

# %% [markdown]
# ## One replication
#
# The priors are the thesis's where it states them: those of section 4.2.2, and for jumps those of
# its Chapter 3. Heston's $\kappa$, $\sigma$ and $\beta$ have none there, and take wide ones.

# %%
long_term = vk.MIDAS(LAGS, period=22)
models = {
    "4.3.1": vk.SV(leverage=True, long_term=long_term),
    "4.3.2": vk.Heston(drift="free", long_term=long_term),
    "4.3.3": vk.SV(leverage=True, long_term=long_term, jumps=True),
    "4.3.4": vk.Heston(drift="free", long_term=long_term, jumps=True),
}
thesis_priors = {
    "mu": priors.Normal(0, 10**0.5),
    "beta": priors.Normal(0, 1),
    "phi": priors.Normal(0.9, 1),
    "rho": priors.Uniform(-1, 1),
    "m": priors.Normal(0, 1),
    "theta": priors.Normal(0.3, 1),
    "w2": priors.Normal(10, 20).truncated(1, 50),
    "mu_z": priors.Normal(0, 10**0.5),
    "sigma2_z": priors.LogNormal(np.log(10), 1),
}
sv_priors = {"m": priors.Normal(1, 11**0.5), "sigma": priors.InverseGamma(5, 0.16).on_square()}
# Draws by table. Jumps slow a chain, most where they hide a variance that hardly persists.
LENGTHS = {"4.3.1": 100, "4.3.2": 90, "4.3.3": 300, "4.3.4": 300, "4.3.3|dgp3": 1200}


def replication(design, rng):
    model, truth = models[design[:5]], truths.loc[design].dropna().drop("theta", errors="ignore")
    is_sv, alpha0 = isinstance(model, vk.SV), truth.pop("alpha0") if "alpha0" in truth else 0
    names = {"psi": "theta", "omega": "w2", "sigma2": "sigma"}
    names |= {"lambda": "kappa"} if is_sv else {}
    params = {**truth.rename(names), "sigma": truth["sigma2"] ** 0.5, "m": truth["m"] + alpha0}
    chosen = {name: prior for name, prior in thesis_priors.items() if name in params}
    chosen |= sv_priors if is_sv else {}

    x = lfilter([1], [1, -0.95], rng.standard_normal(MONTHS + LAGS))
    returns = model.simulate(params, DAYS, covariates=x, seed=rng)["returns"]
    length = LENGTHS.get(design, LENGTHS[design[:5]])
    options = {"draws": length, "warmup": 55, "chains": 1, "seed": rng}
    posterior = model.sample(returns, covariates=x, priors=chosen, **options)

    draws = posterior.draws.eval("sigma = sigma ** 2").assign(m=posterior.draws["m"] - alpha0)
    half = len(draws) // 2
    found = {
        "": draws.mean(),
        " posterior sd": draws.std(),
        " mc_error": draws.std() * posterior.mc_errors / posterior.std_errors,
        " drift": draws[half:].mean() - draws[:half].mean(),
    }
    back = {ours: printed for printed, ours in names.items()}
    return pd.concat([row.rename(back).add_suffix(kind) for kind, row in found.items()])


sizes, studies = dict(zip(TABLES, [200, 200, 50, 50], strict=True)), []
for number, n in sizes.items():
    options = {"designs": truths.filter(like=number, axis=0).index, "chaotic": True, "digits": 4}
    studies.append(kept(f"djeddi/4b-table-{number[-1]}", replication, n=n, seed=43, **options))

# %% tags=["hide-input"]
SYMBOLS = {"mu": "μ", "beta": "β", "rho": "ρ", "phi": "φ", "kappa": "κ", "sigma2": "σ²", "m": "m"}
SYMBOLS |= {"psi": "ψ", "omega": "ω", "mu_z": "Jump mean", "sigma2_z": "Jump variance"}
SYMBOLS |= {"lambda": "λ"}
names, results = list(SYMBOLS), pd.concat([study.results for study in studies])
by_design = results[names].groupby("design")
means, spreads, errors, counts = (
    by_design.mean(),
    by_design.std(),
    by_design.sem(),
    by_design.size(),
)


def column(kind):
    return results[[f"{name} {kind}" for name in names]].set_axis(names, axis=1)


# By table and parameter: the chains' share of the variance across samples, and their drift.
tables = results.index.get_level_values("design").str[:5]
variances = (spreads**2).groupby(spreads.index.str[:5]).mean()
noise = ((column("mc_error") ** 2).groupby(tables).mean() / variances).max(axis=1)
drift = (column("drift") / column("posterior sd")).groupby(tables).mean().abs().max(axis=1)
settled = (noise < 0.1) & (drift < 0.2)
glue(noise_with_jumps=f"{noise['4.3.3']:.0%}")
glue(noise=f"{noise.drop('4.3.3').max():.1%}", drift=f"{drift.max():.2f}")

# %% [markdown]
# Each sample gets one short chain from a dispersed start. That is too short to report a posterior,
# and volkit warns of it. A study needs less: the chain's noise averages out with the sample's, and
# is part of our Monte Carlo errors. In three tables it makes up at most {glue:text}`noise` of the
# variance across samples, where our limit is a tenth. In SV with jumps it reaches
# {glue:text}`noise_with_jumps`, for $\phi$: in a few samples of the third design that posterior has
# a long tail, which even the longer chains seldom cross. The chains are no longer travelling: on
# average their two halves differ by at most {glue:text}`drift` posterior standard deviations.
#
# The thesis has 200 replications of each design. With jumps we run 50, since all would take this
# chapter over an hour.
#
# ## How near is the truth?

# %% tags=["hide-input"]
bias = means - truths[names]
figure, axis = plt.subplots(figsize=(9, 3.2))
axis.axhline(0, color="0.5", linewidth=0.6)
titles = dict(zip(TABLES, ["SV", "Heston", "SV with jumps", "Heston with jumps"], strict=True))
scaled_bias = bias / column("posterior sd").groupby("design").mean()
for i, (number, title) in enumerate(titles.items()):
    places = np.tile(np.arange(len(names)), 4) + 0.15 * (i - 1.5)
    heights = scaled_bias.filter(like=number, axis=0).to_numpy().ravel()
    axis.plot(places, heights, "o", markersize=4, label=title)
axis.set_xticks(range(len(names)), [label.replace(" ", "\n") for label in SYMBOLS.values()])
axis.set(ylabel="Bias, in posterior\nstandard deviations")
axis.legend(ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1))
plt.show()

# %% [markdown]
# Each point is one parameter of one design. Without jumps the effect $\psi$ and the leverage are
# recovered well. The priors show where the data are weak: $\omega$ leans upwards in every design,
# and in SV's third design the prior raises $\sigma^2$, so that $\phi$ falls. With jumps the
# average errors are small too, but the noise in $\phi$ withholds the verdict.


# %% tags=["hide-input"]
def within(rows, limits, scale=1):
    gaps, doubts = ((x / scale).iloc[rows] for x in (bias, errors))
    return [
        between(gaps[name].dropna(), doubts[name].dropna(), -limit, limit)
        for name, limit in limits.items()
    ]


first, last = slice(8), slice(8, None)
worst = bias.iloc[first].abs().max()
paper.finding(
    "latent-recovery",
    *within(first, {"psi": 0.05, "rho": 0.06, "phi": 0.05, "kappa": 0.05}),
    ours=f"The largest average errors are {worst['psi']:.3f} for ψ, {worst['rho']:.3f} for ρ, "
    f"{worst['phi']:.3f} for φ and {worst['kappa']:.3f} for κ.",
    data="a lognormal Heston step, and κ = 0.02 for the printed zero",
    replications=(sizes["4.3.1"], 200),
    converged=settled.iloc[:2].all(),
)
worst, relative = bias.iloc[last].abs().max(), (bias / truths[names])["sigma2_z"].abs().max()
paper.finding(
    "latent-jump-recovery",
    *within(last, {"psi": 0.05, "lambda": 0.02}),
    *within(last, {"sigma2_z": 0.3}, truths[names]),
    ours=f"The largest average errors are {worst['psi']:.3f} for ψ, {worst['lambda']:.3f} for λ "
    f"and {relative:.0%} for the jumps' variance.",
    data="a lognormal Heston step, and κ = 0.02 for the printed zero",
    replications=(sizes["4.3.3"], 200),
    converged=settled.iloc[2:].all(),
)
# %% [markdown]
# ## The printed tables
#
# The thesis brackets a standard deviation under each mean. We take it to be that of the estimates
# across samples.

# %% tags=["hide-input"]
labels = SYMBOLS | {f"{name}_sd": f"Standard deviation of {x}" for name, x in SYMBOLS.items()}
labels |= {f"{design}|Estimate": f"Design {design[-1]}" for design in DESIGNS}
ours = means.join(spreads.add_suffix("_sd"))
doubts = errors.join(spreads.div(np.sqrt(2 * (counts - 1)), axis=0).add_suffix("_sd"))
for number, title in titles.items():
    paper.missing(number, "The true values are the design, not a result.", rows="*|TRUE")
    if title.startswith("SV"):
        reason = "Only the sum of α₀ and m is identified."
        paper.missing(number, reason, rows="*|Estimate", columns="alpha0*")
    else:
        paper.missing(number, "θ is fixed at one.", rows="*|Estimate", columns="theta")
    own = [
        x.filter(like=number, axis=0).rename(lambda x: f"{x[6:]}|Estimate") for x in (ours, doubts)
    ]
    paper.simulated(
        number,
        *own,
        replications=(sizes[number], 200),
        data="" if title.startswith("SV") else "a lognormal step, and κ = 0.02 in design 1",
        title=title,
        labels=labels,
        transpose=True,
    )

# %% tags=["hide-input"]
seen = np.sqrt(truths["sigma2_z"] / (truths["lambda"] * DAYS))
glue(least_possible=f"{seen.min():.2f}", most_printed=theirs["mu_z_sd"].max())

# %% [markdown]
# Some of the printed standard deviations are smaller than the data allow. Even someone who saw each
# of the $\lambda T$ jumps would know their mean only to $\sigma_z/\sqrt{\lambda T}$, which is at
# least {glue:text}`least_possible` in these designs. The largest printed value is
# {glue:text}`most_printed`. A tight prior would do that, and the thesis states none for these
# tables.
