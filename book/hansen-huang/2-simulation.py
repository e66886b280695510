# %% [markdown]
# # Can the standard errors be trusted?
#
# {cite:t}`hansen2016` state the estimator's limiting normal distribution as a conjecture, and build
# their standard errors on it. This chapter checks the conjecture by simulation, and then checks
# the scores that go into them.
#
# ## Design
#
# The true parameters are the paper's estimates for SPY with the realized kernel (Table 3), and a
# sample has the paper's 3,005 days. As there, the first variance is estimated. The likelihood
# assumes normal shocks, which its own diagnostics reject, so a second design draws $z$ and $u$ from
# Student's $t$ with 8 degrees of freedom. With $A$ minus the Hessian and $B$ the scores' outer
# product, the robust covariance $A^{-1} B A^{-1}$ should hold in both designs, and $A^{-1}$ only in
# the first.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import norm

import volkit as vk
from volkit.claims import Paper, between, glue, kept, table

vk.plots.use_style()
paper = Paper("hansen-huang")
truth = paper.table("3").loc["SPY"]
process, model = vk.RealizedEGARCH(), vk.RealizedEGARCH(initial="estimate")
DAYS, BATCH = 3005, 50


def simulate(design, rng):
    if design == "Normal":
        return process.simulate(truth, DAYS, seed=rng)
    shocks = rng.standard_t(8, (500 + DAYS, 2)) * np.sqrt([6 / 8, 6 / 8 * truth["sigma2_u"]])
    return process.simulate(truth, len(shocks), shocks=shocks).iloc[500:]


def one_batch(design, rng):
    samples = [simulate(design, rng) for _ in range(BATCH)]
    fits = [model.fit(sample["returns"], measures=sample["measure"]) for sample in samples]
    misses = pd.DataFrame([fit.params for fit in fits])[truth.index] - truth
    found = {"bias": misses.mean(), "variance": misses.var()}
    for kind in ("robust", "hessian"):
        errors = pd.DataFrame([fit.standard_errors(kind) for fit in fits])[truth.index]
        covers = misses.abs() < norm.ppf(0.975) * errors.to_numpy()
        found |= {f"{kind} error": errors.mean(), f"{kind} coverage": 100 * covers.mean()}
    return pd.DataFrame(found)


designs = ["Normal", "Student t"]
study = kept("hansen-huang/2-coverage", one_batch, n=100, designs=designs, seed=2016, digits=4)

# %% [markdown]
# ## Recovery
#
# Each replication above is a batch, which makes {glue:text}`samples` samples of each design. With
# normal shocks the estimates centre on the truth, and the mean standard error is their actual
# standard deviation. The last column has the standard errors that the paper prints in section 4.3.

# %% tags=["hide-input"]
SYMBOLS = {name: f"$\\{name}$" for name in ("mu", "omega", "beta", "gamma", "xi")}
SYMBOLS |= {f"{name}{i}": f"$\\{name}_{i}$" for name in ("tau", "delta") for i in (1, 2)}
SYMBOLS |= {"phi": r"$\varphi$", "sigma2_u": r"$\sigma_u^2$"}
printed_errors = {"gamma": 0.020, "xi": 0.026, "phi": 0.027, "delta1": 0.007, "delta2": 0.004}
normal, samples = study.mean.loc["Normal"], BATCH * study.n
recovery = {
    "True value": truth,
    "Bias": normal["bias"],
    "Standard deviation": np.sqrt(normal["variance"]),
    "Mean standard error": normal["robust error"],
    "Paper's standard error": pd.Series(printed_errors | {"sigma2_u": 0.003}),
}
glue(samples=samples)
table(pd.DataFrame(recovery, truth.index).rename(SYMBOLS), digits=4, caption="Normal shocks")

# %% [markdown]
# ## Coverage
#
# A 95% interval should hold the true value in 95% of the samples.

# %% tags=["hide-input"]
figure, axes = plt.subplots(1, 2, sharey=True, figsize=(7.5, 3))
for axis, design in zip(axes, designs, strict=True):
    rates = study.mean.loc[design].rename(SYMBOLS)
    axis.axhline(95, color="C6", lw=0.8, ls="--")
    axis.plot(rates["robust coverage"], "o", label="Robust")
    axis.plot(rates["hessian coverage"], "x", label="Hessian alone")
    axis.set(title=f"{design} shocks", xmargin=0.05)
axes[0].set(ylabel="Coverage of 95% intervals (%)")
axes[0].legend(loc="lower left")
plt.show()

coverage = study.mean["robust coverage"]
glue(worst_hessian=f"{study.mean.loc['Student t', 'hessian coverage'].min():.0f}%")
paper.finding(
    "standard-errors",
    between(coverage, np.sqrt(coverage * (100 - coverage) / samples), 92.5, 97.5),
    ours=f"Over all parameters and both designs, the robust intervals cover {coverage.min():.1f} "
    f"to {coverage.max():.1f}% of the time.",
)

# %% [markdown]
# Under heavy tails, intervals from the Hessian alone cover as little as {glue:text}`worst_hessian`.
#
# ## The scores of Theorem 1
#
# The paper's Theorem 1 gives the derivative of each day's log density $\ell_t$. For the measurement
# parameters $\psi = (\xi, \varphi, \delta_1, \delta_2)$ it has only their effect on the same day's
# error,
#
# $$
# \frac{\partial \ell_t}{\partial \psi} = \frac{u_t}{\sigma_u^2}\,(1, \log h_t, z_t, z_t^2 - 1)'.
# $$
#
# But $u_t$ also enters $\log h_{t+1}$, so $\psi$ moves every later variance. In the row for $\mu$,
# the term that does not pass through $h_t$ has its sign reversed. We compare both versions with
# numerical derivatives of the log-likelihood, on one simulated sample at the true parameters.

# %% tags=["hide-input"]
sample = process.simulate(truth, DAYS, seed=2016)


def at(params):
    return process.filter(params, sample["returns"], measures=sample["measure"])


def printed_scores(fit):
    p, z, h = fit.params, fit.residuals, fit.variance
    weight = fit.measure_residuals["measure"] / p["sigma2_u"]
    direct = (z - weight * (p["delta1"] + 2 * p["delta2"] * z)) / np.sqrt(h)
    same_day = {"xi": 1, "phi": np.log(h), "delta1": z, "delta2": z**2 - 1}
    changed = {name: weight * regressor for name, regressor in same_day.items()}
    return fit.scores.assign(mu=fit.scores["mu"] - 2 * direct, **changed)


names = ["mu", "xi", "phi", "delta1", "delta2"]
steps = {name: 1e-6 * (truth.index == name) for name in names}
slopes = pd.DataFrame(
    {
        "Numerical": {
            name: (at(truth + step).loglik - at(truth - step).loglik) / 2e-6
            for name, step in steps.items()
        },
        "volkit": at(truth).scores.sum()[names],
        "Theorem 1": printed_scores(at(truth)).sum()[names],
    }
)
table(slopes.rename(SYMBOLS), digits=2, caption="Derivatives of the log-likelihood")

# %% [markdown]
# The estimates do not depend on this, since they maximise the likelihood itself. Standard errors
# do, if the printed scores fill $B$:

# %% tags=["hide-input"]
fit = model.fit(sample["returns"], measures=sample["measure"])
influence = printed_scores(fit) @ fit.covariance("hessian")
errors = pd.DataFrame(
    {
        "Standard deviation across samples": recovery["Standard deviation"],
        "Exact scores": fit.std_errors,
        "Printed scores": np.sqrt((influence**2).sum()),
    },
    index=truth.index,
)
table(errors.rename(SYMBOLS), digits=4, caption="Standard errors")

# %% [markdown]
# The printed scores would overstate some standard errors severalfold. Those that the paper reports,
# in the first table above, are close to the truth, so its conclusions are not affected.
#
# ## What it means
#
# At the paper's sample size the normal approximation serves well, with robust standard errors also
# under heavy tails. volkit's are robust by default, and rest on the exact scores.
