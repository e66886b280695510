# %% [markdown]
# # A test for the long-term component
#
# Does a covariate $x$ move the level of volatility? The natural answer, fitting GARCH-MIDAS and
# reading a t-ratio, fails: if $x$ has no effect, the lag weights are not identified and the usual
# asymptotics do not apply. {cite:t}`conrad2015` propose a Lagrange multiplier test, which
# estimates nothing but a GARCH(1,1). This chapter derives it and checks its size, their Table 1.
#
# ## The statistic
#
# Under the alternative the variance is $\tau_t \bar h_t$, with
#
# $$
# \tau_t = 1 + \pi' x_t, \qquad
# \bar h_t = \omega + \alpha \frac{e_{t-1}^2}{\tau_{t-1}} + \beta \bar h_{t-1},
# $$
#
# where $x_t$ holds the last $K$ values of the covariate. At $\pi = 0$ this is a GARCH variance
# $h_t$, and the score in $\pi$ is half of $v_t r_t$:
#
# $$
# v_t = \frac{e_t^2}{h_t} - 1, \qquad
# r_t = x_t - \frac{\alpha}{h_t} \sum_{j \ge 0} \beta^j e_{t-1-j}^2\, x_{t-1-j}.
# $$
#
# So the test asks whether $x$ predicts surprises in the squared return, *after* taking out what
# GARCH has already learnt about $x$ from past returns. With $y_t$ the derivative of $\log h_t$ in
# $(\omega, \alpha, \beta)$, and $\tilde r_t$ the residual of $r_t$ on $y_t$,
#
# $$
# LM = \frac{(\sum v_t r_t)' (\sum \tilde r_t \tilde r_t')^{-1} (\sum v_t r_t)}
# {T^{-1} \sum v_t^2} \;\to\; \chi^2_K .
# $$
#
# Any smooth $\tau_t = f(\pi' x_t)$ gives the same statistic, the log form included. Three
# relatives are $T R^2$ from a regression of $v_t$ on $y_t$ and something else:
#
# | Test | Regressor besides $y_t$ | `method=` |
# |---|---|---|
# | Regression form | $r_t$ | `"regression"` |
# | LT, of {cite:t}`lundbergh2002` | lags of $e_t^2 / h_t$ | `"lundbergh-terasvirta"` |
# | Modified LT | $x_t$ | `"modified-lundbergh-terasvirta"` |
#
# ## Using it
#
# The paper has a daily $x$. volkit also takes a slower one, and lags it in its own periods. Its
# p-value comes from a bootstrap, for a reason that [the next chapter](2-power.py) finds. The
# paper's is `reference="chi-squared"`, which the replications use.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import volkit as vk
from volkit.claims import Paper, between, glue, kept, positive

vk.plots.use_style()
paper = Paper("conrad-schienle")
returns = vk.log_returns(vk.datasets.load("sp500")["close"])
production = vk.log_returns(vk.datasets.load("us_macro")["industrial_production"])

print(vk.long_term_test(returns, production, lags=3))

# %% [markdown]
# ## Does it hold its size?
#
# The paper simulates 1,000 samples of 1,000 days from a GARCH(1,1) with unit variance,
# $\beta = 0.9$, and a low, intermediate or high $\alpha$ of 0.05, 0.07 or 0.09. Errors are normal
# or Student t with seven degrees of freedom, and $x_t = e_t^2 / h_t$ with $K = 1$. A footnote says
# that more lags change nothing, so we also try five.

# %%
REPLICATIONS, DAYS = 1000, 1000
ALPHAS = {"L": 0.05, "I": 0.07, "H": 0.09}
TESTS = {"LM": "lm", "regression": "regression", "LT": "lundbergh-terasvirta"}


def statistics(design, rng):
    errors, persistence = design.split("|")
    params = {"omega": 0.1 - ALPHAS[persistence], "alpha": ALPHAS[persistence], "beta": 0.9}
    params |= {"nu": 7} if errors == "t" else {}
    sample = vk.GARCH(mean="zero", errors=errors).simulate(params, DAYS, seed=rng)["returns"]
    one, five = (
        vk.long_term_test(sample, lags=lags, mean="zero", reference="chi-squared")
        for lags in (1, 5)
    )
    found = {name: one.details["statistics"][method] for name, method in TESTS.items()}
    return found | {"LM, five lags": five.statistic}


designs = paper.table("1").columns
study = kept(
    "conrad-schienle/1-size", statistics, n=REPLICATIONS, designs=designs, seed=1, digits=4
)


# %% tags=["hide-input"]
def rejections(name, level, lags=1):
    rejects = study.results[name] > stats.chi2.isf(level / 100, lags)
    return 100 * rejects.groupby("design", sort=False).mean()


size = pd.DataFrame({f"{n}|{level}%": rejections(n, level) for n in TESTS for level in (1, 5, 10)})
labels = {"normal": "Normal errors", "t": "Student t errors", "regression": "Regression form"}
labels |= {letter: f"α = {alpha}" for letter, alpha in ALPHAS.items()}
sizes = (study.n, REPLICATIONS)
table1 = paper.rates("1", size.T, replications=sizes, title="rejection rates (%)", labels=labels)

# %% tags=["hide-input"]
nominal = np.linspace(0.002, 0.2, 100)
figure, axes = plt.subplots(1, 2, sharey=True)
for axis, errors in zip(axes, ("normal", "t"), strict=True):
    axis.axline((0, 0), slope=1, color="C6", lw=0.8, ls="--")
    for letter in ALPHAS:
        pvalues = stats.chi2.sf(study.results.loc[f"{errors}|{letter}", "LM"], 1)
        rates = [100 * np.mean(pvalues < level) for level in nominal]
        axis.plot(100 * nominal, rates, label=labels[letter])
    axis.set(title=labels[errors], xlabel="Nominal level (%)")
axes[0].set(ylabel="LM test's rejection rate (%)")
axes[0].legend()
plt.show()

normal, heavy = size["LM|5%"].iloc[:3], size["LM|5%"].iloc[3:].mean()
five_lags = rejections("LM, five lags", 5, lags=5)
glue(
    five_normal=f"{five_lags.iloc[:3].mean():.1f}%", five_heavy=f"{five_lags.iloc[3:].mean():.1f}%"
)
paper.finding(
    "size",
    table1,
    between(normal, np.sqrt(normal * (100 - normal) / study.n), 2.5, 7.5),
    positive(5 - heavy, np.sqrt(heavy * (100 - heavy) / (3 * study.n))),
    ours=f"Over the three designs the 5% LM test rejects {normal.mean():.1f}% of samples with "
    f"normal errors, and {heavy:.1f}% with t errors.",
    replications=sizes,
)

# %% [markdown]
# With five lags those two rates are {glue:text}`five_normal` and {glue:text}`five_heavy`.
#
# ## What it means
#
# In the paper's design, where $x$ has no memory, the $\chi^2$ approximation is good with 1,000
# days, and heavy tails make the one-lag test somewhat cautious. The LM statistic and its regression
# form are one test in practice. With a smooth covariate it rejects too often, as [the next
# chapter](2-power.py) shows along with its power.
