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
#   the likelihood, so we report the sum.
# - Heston's first design is printed with $\kappa = 0$, at which $g$ has no stationary law and dies
#   out. The text speaks of a design with $\kappa = 0.02$, which no table has, so we use that.
# - The thesis does not say what happens when Heston's step makes $g$ negative. It is no rare
#   event, as the next table shows. We use volkit's lognormal step.

# %% tags=["hide-input"]
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import volkit as vk
from volkit import priors
from volkit.claims import Claims, glue, published, scaled, table

vk.plots.use_style()
check = Claims("djeddi")
MONTHS, LAGS, DAYS = 180, 24, 180 * 22
DESIGNS = ["dgp1", "dgp2", "dgp3", "dgp4"]
SYMBOLS = {
    "mu": r"$\mu$",
    "beta": r"$\beta$",
    "rho": r"$\rho$",
    "phi": r"$\phi$",
    "kappa": r"$\kappa$",
    "sigma2": r"$\sigma^2$",
    "m": "$m$",
    "psi": r"$\psi$",
    "omega": r"$\omega$",
    "mu_z": r"$\mu_z$",
    "sigma2_z": r"$\sigma_z^2$",
    "lambda": r"$\lambda$",
}
papers = {number: published("djeddi", number) for number in ("4.3.1", "4.3.2", "4.3.3", "4.3.4")}
for paper in papers.values():
    paper["m"] += paper.get("alpha0", 0)

euler = papers["4.3.2"].loc[[f"{design}|TRUE" for design in DESIGNS], ["kappa", "sigma2"]]
kappa, sigma2 = euler.to_numpy().T
rng, g, negative = np.random.default_rng(0), np.ones((500, 4)), np.zeros((500, 4), bool)
for _ in range(DAYS):
    g += kappa * (1 - g) + np.sqrt(sigma2 * np.maximum(g, 0)) * rng.standard_normal(g.shape)
    negative |= g < 0
euler = euler.rename(columns=SYMBOLS).set_axis([f"Design {i}" for i in "1234"])
euler["Paths that go negative (%)"] = 100 * negative.mean(axis=0)
digits = dict(zip(euler.columns, (2, 2, 0), strict=True))
table(euler, digits=digits, caption="The printed Heston step, on 500 paths of Table 4.3.2")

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
laws = {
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
replications = scaled(book=3, paper=200)
chain = {"draws": scaled(book=200, paper=4000), "warmup": scaled(book=100, paper=400), "chains": 1}


def replication(model, truth, rng):
    """Posterior means and variances, under the thesis's names."""
    is_sv = isinstance(model, vk.SV)
    names = {"psi": "theta", "omega": "w2", "sigma2": "sigma"} | (
        {"lambda": "kappa"} if is_sv else {}
    )
    params = truth.rename(names)
    params["sigma"] **= 0.5
    chosen = {name: law for name, law in laws.items() if name in params}
    chosen |= {"sigma": priors.InverseGamma(5, 0.16).on_square()} if is_sv else {}

    x = lfilter([1], [1, -0.95], rng.standard_normal(MONTHS + LAGS))
    returns = model.simulate(params, DAYS, covariates=x, seed=rng)["returns"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vk.ConvergenceWarning)  # short chains: see below
        posterior = model.sample(returns, covariates=x, priors=chosen, seed=rng, **chain)
    draws = posterior.draws.assign(sigma=posterior.draws["sigma"] ** 2)
    draws = draws.rename(columns={ours: theirs for theirs, ours in names.items()})
    return {**draws.mean(), **draws.var().add_suffix("_var"), "ess": posterior.ess.median()}


# %% tags=["hide-input", "varies"]
truths, means, spreads, sizes = {}, {}, {}, []
for i, (number, paper) in enumerate(papers.items()):
    for j, design in enumerate(DESIGNS):
        truth = paper.loc[f"{design}|TRUE", [name for name in SYMBOLS if name in paper]]
        if truth.get("kappa") == 0:
            truth["kappa"] = 0.02
        study = vk.replicate(
            lambda rng, model=models[number], truth=truth: replication(model, truth, rng),
            replications,
            seed=[43, i, j],
        )
        truths[number, design], means[number, design] = truth, study.mean[truth.index]
        spreads[number, design] = study.mean[truth.index + "_var"].set_axis(truth.index) ** 0.5
        sizes.append(study.mean["ess"])
glue(replications=replications, draws=chain["draws"], ess=f"{np.median(sizes):.0f}")

figure, axis = plt.subplots(figsize=(9, 3.2))
errors = pd.DataFrame({key: (means[key] - truths[key]) / spreads[key] for key in truths}).T
errors = replications**0.5 * errors[list(SYMBOLS)]
axis.axhspan(-3, 3, color="0.5", alpha=0.12, linewidth=0)
labels = ["SV", "Heston", "SV with jumps", "Heston with jumps"]
for i, (number, label) in enumerate(zip(papers, labels, strict=True)):
    places = np.tile(np.arange(len(SYMBOLS)), 4) + 0.15 * (i - 1.5)
    axis.plot(places, errors.loc[number].to_numpy().ravel(), "o", markersize=4, label=label)
axis.set_xticks(range(len(SYMBOLS)), SYMBOLS.values())
axis.set(ylabel="Mean less truth, in MC errors")
axis.legend(ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1))
plt.show()

# %% [markdown]
# Each point is one parameter of one design, over {glue:text}`replications` replications where the
# thesis has 200. A chain keeps {glue:text}`draws` draws, typically worth {glue:text}`ess`
# independent ones: too few to report a posterior, and enough for its mean. With so few
# replications the spread of the estimates is itself noisy, so the Monte Carlo error is taken from
# the posterior standard deviations. The band is three such errors wide on each side.
#
# ## Published beside ours
#
# In each table the first row of a design is the truth. The claims are on $\psi$ in every design,
# and on the other parameters of the second.

# %% tags=["hide-input"]
CAUSES = {
    "psi": "None found. The printed mean is further from the truth than ours.",
    "omega": "The data say little about the weights, so the mean leans to the prior's, near 20.",
    "m": "The printed estimate is far from the printed truth; it may lack a minus sign.",
}
OTHERWISE = "No cause found; the estimate rests on few replications."


def compare(number):
    rows = {}
    for design in DESIGNS:
        key, paper = (number, design), papers[number].loc[f"{design}|Estimate"]
        theirs = {"Paper": paper, "Paper, sd": paper.rename(lambda name: name.removesuffix("_sd"))}
        theirs["Paper, sd"] = theirs["Paper, sd"][paper.index.str.endswith("_sd")]
        found = {"Truth": truths[key], "Paper": paper, "Ours": means[key]}
        found |= {"Paper, sd": theirs["Paper, sd"], "Ours, sd": spreads[key]}
        rows |= {(design[-1], label): row[truths[key].index] for label, row in found.items()}
    frame = pd.DataFrame(rows).T.rename(columns=SYMBOLS)
    digits = {name: 1 if "omega" in name or "z^2" in name else 3 for name in frame}
    return table(frame, digits=digits, caption=f"Table {number}")


def claims(number):
    for design in DESIGNS:
        key, row = (number, design), f"{design}|Estimate"
        replaced = design == "dgp1" and "kappa" in truths[key]
        for name in truths[key].index if design == "dgp2" else ["psi"]:
            cell = {"published": (row, name)}
            if name == "m":
                cell = {"published": papers[number].loc[row, name], "decimals": 3}
            check.simulation(
                number,
                f"{SYMBOLS[name]}, design {design[-1]}",
                ours=means[key][name],
                error=spreads[key][name] / replications**0.5,
                n=replications,
                published_n=200,
                data="mean reversion of 0.02 for the printed zero" if replaced else "",
                cause=CAUSES.get(name, OTHERWISE),
                **cell,
            )
    return check.report()


# %% [markdown]
# ### SV with leverage

# %% tags=["hide-input", "varies"]
compare("4.3.1")

# %% tags=["hide-input", "varies"]
claims("4.3.1")

# %% [markdown]
# ### Heston

# %% tags=["hide-input", "varies"]
compare("4.3.2")

# %% tags=["hide-input", "varies"]
claims("4.3.2")

# %% [markdown]
# ### SV with leverage and jumps

# %% tags=["hide-input", "varies"]
compare("4.3.3")

# %% tags=["hide-input", "varies"]
claims("4.3.3")

# %% [markdown]
# ### Heston with jumps

# %% tags=["hide-input", "varies"]
compare("4.3.4")

# %% tags=["hide-input", "varies"]
claims("4.3.4")

# %% [markdown]
# ## The bracketed spreads
#
# The means are mostly recovered, but some printed standard deviations are smaller than the data
# allow. Even someone who saw each of the $\lambda T$ jumps would know their mean only to
# $\sigma_z/\sqrt{\lambda T}$, and their variance to $\sigma_z^2\sqrt{2/(\lambda T)}$.

# %% tags=["hide-input", "varies"]
rows = {}
for number in ("4.3.3", "4.3.4"):
    for design in DESIGNS:
        truth, paper = truths[number, design], papers[number].loc[f"{design}|Estimate"]
        count = truth["lambda"] * DAYS
        least = {"mu_z": (truth["sigma2_z"] / count) ** 0.5}
        least["sigma2_z"] = truth["sigma2_z"] * (2 / count) ** 0.5
        rows[number, design[-1]] = {
            (SYMBOLS[name], label): value
            for name in least
            for label, value in (
                ("Paper", paper[f"{name}_sd"]),
                ("Every jump seen", least[name]),
                ("Ours", spreads[number, design][name]),
            )
        }
bounds = pd.DataFrame(rows).T
table(bounds, caption="Standard deviations of the jump parameters")

# %% tags=["hide-input"]
for number in ("4.3.3", "4.3.4"):
    sds = bounds.loc[number, SYMBOLS["mu_z"]]
    check.statement(
        number,
        "Standard deviations of the mean jump",
        f"at most {sds['Paper'].max():.3f}",
        f"at least {sds['Every jump seen'].min():.3f}",
        holds=bool((sds["Paper"] >= sds["Every jump seen"]).all()),
        cause="The printed values lie below what observing every jump would give. A tight prior "
        "would do that, and the thesis states none for these tables.",
    )
check.report()
