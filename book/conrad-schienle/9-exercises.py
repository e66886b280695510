# %% [markdown]
# # Exercises
#
# These use [the test](1-the-test.py) on data that come with volkit.

# %%
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import glue, table

returns = vk.log_returns(vk.datasets.load("sp500")["close"])
macro = vk.datasets.load("us_macro")

# %% [markdown]
# ## 1. Screen some covariates
#
# Test whether the growth of industrial production, the level of housing starts or the term spread
# moves the S&P 500's long-term variance. Use one monthly lag, and compare the $\chi^2$ p-value with
# one from 99 bootstrap samples. What should you allow for before you report the smallest?

# %% tags=["hide-cell"]
candidates = {
    "Production growth": vk.log_returns(macro["industrial_production"]),
    "Log housing starts": np.log(macro["housing_starts"]),
    "Term spread": macro["term_spread"],
}
pvalues = {
    name: {
        "χ²": vk.long_term_test(returns, x, reference="chi-squared").pvalue,
        "Bootstrap": vk.long_term_test(returns, x, draws=99).pvalue,
    }
    for name, x in candidates.items()
}
table(pd.DataFrame(pvalues).T, digits=2, caption="p-values of the LM test")

# %% [markdown]
# ```{dropdown} Comment
# Three tests give three chances of a false rejection. Multiply the smallest p-value by three, or
# pass the covariates together as a DataFrame, which tests them jointly.
# ```
#
# ## 2. Shift and scale the covariate
#
# Compute the LM statistic for production growth $x$, for $100 x$ and for $x + 10$. Explain the
# result from the formula for $r_t$.

# %% tags=["hide-cell"]
growth = vk.log_returns(macro["industrial_production"])
versions = {"x": growth, "100 x": 100 * growth, "x + 10": growth + 10}
statistics = {
    name: vk.long_term_test(returns, x, reference="chi-squared").statistic
    for name, x in versions.items()
}
table(pd.Series(statistics, name="LM statistic"), digits=2)

# %% [markdown]
# ```{dropdown} Comment
# $r_t$ is linear in $x$, so a factor cancels between the score and its variance. A constant $x$
# gives $r_t = \omega / ((1 - \beta) h_t)$, which is proportional to the derivative of $\log h_t$ in
# $\omega$. The regression on $y_t$ removes it, apart from a trace of the filter's first days.
# ```
#
# ## 3. Mistake a break for a covariate
#
# Simulate 2,000 days of a GARCH(1,1), and double the returns of the second half. Test a random walk
# that is independent of them. How often does the 5% test reject, in 200 samples?

# %% tags=["hide-cell"]
rng, rejections = np.random.default_rng(3), []
params = {"omega": 0.05, "alpha": 0.05, "beta": 0.9}
for _ in range(200):
    sample = vk.GARCH(mean="zero").simulate(params, 2000, seed=rng)["returns"].to_numpy()
    broken, walk = sample * np.repeat([1, 2], 1000), rng.standard_normal(2001).cumsum()
    test = vk.long_term_test(broken, walk, mean="zero", period=1, reference="chi-squared")
    rejections.append(test.pvalue < 0.05)
glue(spurious=f"{np.mean(rejections):.0%}")

# %% [markdown]
# ```{dropdown} Comment
# It rejects in {glue:text}`spurious` of the samples. The null of a constant level is indeed false,
# but the covariate has no part in that: any series that wanders can stand in for the break. A
# rejection shows that the level moves, and not that this covariate moves it.
# ```
