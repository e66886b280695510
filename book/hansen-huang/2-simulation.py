# %% [markdown]
# # Can the standard errors be trusted?
#
# {cite:t}`hansen2016` state the estimator's limiting normal distribution as a conjecture, and build
# their standard errors on it. This chapter checks the conjecture by simulation, and then checks
# the scores that go into those errors.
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
from volkit.claims import Claims, glue, published, scaled, table

vk.plots.use_style()
truth = published("hansen-huang", "3").loc["SPY"]
process, model = vk.RealizedEGARCH(), vk.RealizedEGARCH(initial="estimate")
DAYS, replications = 3005, scaled(book=500, paper=5000)


def normal(rng):
    return process.simulate(truth, DAYS, seed=rng)


def heavy_tailed(rng):
    shocks = rng.standard_t(8, (500 + DAYS, 2)) * np.sqrt([6 / 8, 6 / 8 * truth["sigma2_u"]])
    return process.simulate(truth, len(shocks), shocks=shocks).iloc[500:]


def run(draw):
    def one(rng):
        sample = draw(rng)
        fit = model.fit(sample["returns"], measures=sample["measure"])
        return np.concatenate([fit.params, fit.std_errors, fit.standard_errors("hessian")])

    results = vk.replicate(one, replications, seed=2016).results.to_numpy()
    names = truth.index.insert(-1, "log_h1")
    return [pd.DataFrame(part, columns=names)[truth.index] for part in np.split(results, 3, axis=1)]


studies = {"Normal": run(normal), "Student": run(heavy_tailed)}

# %% [markdown]
# ## Recovery
#
# With normal shocks the estimates centre on the truth, and the average standard error is the
# estimates' actual spread. The last column has the errors that the paper prints in section 4.3.

# %% tags=["hide-input"]
SYMBOLS = {name: f"$\\{name}$" for name in ("mu", "omega", "beta", "gamma", "xi")}
SYMBOLS |= {f"{name}{i}": f"$\\{name}_{i}$" for name in ("tau", "delta") for i in (1, 2)}
SYMBOLS |= {"phi": r"$\varphi$", "sigma2_u": r"$\sigma_u^2$"}
printed_errors = {"gamma": 0.020, "xi": 0.026, "phi": 0.027, "delta1": 0.007, "delta2": 0.004}

estimates, robust, _ = studies["Normal"]
recovery = pd.DataFrame(
    {
        "True": truth,
        "Mean estimate": estimates.mean(),
        "Its Monte Carlo error": estimates.sem(),
        "Spread": estimates.std(),
        "Mean standard error": robust.mean(),
        "Paper's error": pd.Series(printed_errors),
    },
    index=truth.index,
)
glue(replications=replications, mc_error=f"{100 * np.sqrt(0.95 * 0.05 / replications):.1f}")
table(recovery.rename(SYMBOLS), digits=4, caption="Normal shocks")

# %% [markdown]
# ## Coverage
#
# A 95% interval should hold the true value in 95% of the {glue:text}`replications` samples, give or
# take a Monte Carlo error of {glue:text}`mc_error` points.

# %% tags=["hide-input"]
coverage = pd.DataFrame(
    {
        (design, kind): ((parts[0] - truth).abs() < norm.ppf(0.975) * errors).mean()
        for design, parts in studies.items()
        for kind, errors in zip(("robust", "Hessian"), parts[1:], strict=True)
    }
)
glue(
    worst_robust=f"{coverage['Student', 'robust'].min():.0%}",
    worst_hessian=f"{coverage['Student', 'Hessian'].min():.0%}",
)
table(coverage.rename(SYMBOLS), digits=".1%", caption="Coverage of 95% intervals")

# %% tags=["hide-input"]
estimates, robust, _ = studies["Student"]
grid = np.linspace(-4, 4, 161)
figure, axes = plt.subplots(1, 4, figsize=(7.5, 2.3), sharey=True)
for axis, name in zip(axes, ["beta", "gamma", "tau1", "phi"], strict=True):
    ratios = (estimates[name] - truth[name]) / robust[name]
    axis.hist(ratios, bins=grid[::8], density=True, color="C0", alpha=0.6)
    axis.plot(grid, norm.pdf(grid), color="C1")
    axis.set(title=SYMBOLS[name])
axes[0].set(ylabel="Density")
figure.supxlabel("Error over robust standard error, Student shocks", fontsize="medium")
plt.show()

# %% [markdown]
# Under heavy tails the robust intervals cover at least {glue:text}`worst_robust` of the time, while
# those from the Hessian alone fall to {glue:text}`worst_hessian`.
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
        "Spread across samples": recovery["Spread"],
        "Exact scores": fit.std_errors,
        "Printed scores": np.sqrt((influence**2).sum()),
    },
    index=truth.index,
)
table(errors.rename(SYMBOLS), digits=4, caption="Standard errors")

# %% [markdown]
# The printed scores would overstate several errors severalfold. The errors that the paper reports,
# in the first table above, are close to the true spread, so its conclusions are not affected.

# %% tags=["hide-input"]
check = Claims("hansen-huang")
for design in studies:
    rates = coverage[design, "robust"]
    outside = rates.index[(rates - 0.95).abs() > 3 * np.sqrt(0.95 * 0.05 / replications)]
    check.statement(
        "Conjecture 1",
        f"Robust 95% intervals cover, within three Monte Carlo errors: {design} shocks",
        "all parameters",
        f"all but {', '.join(outside)}" if len(outside) else "all parameters",
        holds=len(outside) == 0,
    )
agree = np.allclose(slopes["Theorem 1"], slopes["Numerical"], rtol=1e-3)
check.statement(
    "Theorem 1",
    r"The scores for $\mu$ and $\psi$ are the likelihood's derivatives",
    "equal",
    "equal" if agree else "not equal",
    holds=agree,
    cause="The printed rows omit the effect of the measurement parameters on later variances, and "
    "reverse the sign of the mean's direct term. With both restored they match numerical "
    "derivatives.",
)
check.report()

# %% [markdown]
# ## What it means
#
# At the paper's sample size the normal approximation serves well, with robust errors also under
# heavy tails. volkit's errors are robust by default, and rest on the exact scores.
