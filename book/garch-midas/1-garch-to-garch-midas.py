# %% [markdown]
# # From GARCH to GARCH-MIDAS
#
# Volatility moves on two clocks. A shock raises it for some weeks, and the state of the economy
# shifts its level for years. This chapter builds the model that separates the two, a step at a
# time, on the S&P 500. All five papers start from it or compete with it.
#
# ## Clustering
#
# Write a day's return as $r_t = \mu + e_t$, with $e_t = \sqrt{h_t}\, z_t$ and $z_t$ of unit
# variance. In the GARCH model of {cite:t}`bollerslev1986`, tomorrow's variance is a weighted sum
# of a constant, today's squared shock and today's variance:
#
# $$ h_{t+1} = \omega + \alpha e_t^2 + \beta h_t. $$

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import glue, table

vk.plots.use_style()
returns = vk.log_returns(vk.datasets.load("sp500")["close"])  # in percent

garch = vk.GARCH().fit(returns)
garch.summary()

# %% tags=["hide-input"]
persistence = garch.params["alpha"] + garch.params["beta"]
glue(persistence=persistence, half_life=round(np.log(0.5) / np.log(persistence)))
garch.plot()
plt.show()

# %% [markdown]
# The persistence $\alpha + \beta$ is {glue:text}`persistence`, so half of a shock to the variance
# is gone after {glue:text}`half_life` trading days.
#
# ## Falls matter more than rises
#
# GJR {cite:p}`glosten1993` adds $\gamma e_t^2$ after a fall. GTARCH also lets a fall raise the
# weight on $h_t$. EGARCH {cite:p}`nelson1991` moves the log variance by
# $\alpha (|z_t| - \sqrt{2/\pi}) + \gamma z_t$. Any of them takes a heavy-tailed distribution for
# $z_t$.

# %%
models = {
    "GARCH": vk.GARCH(),
    "GJR": vk.GJR(),
    "GTARCH": vk.GTARCH(),
    "EGARCH": vk.EGARCH(),
    "GJR, Student t": vk.GJR(errors="t"),
    "GJR, GED": vk.GJR(errors="ged"),
    "GJR, skewed t": vk.GJR(errors="skewt"),
}
fits = {name: model.fit(returns) for name, model in models.items()}

# %% tags=["hide-input"]
headings = {"nparams": "Parameters", "loglik": "Log-likelihood", "aic": "AIC", "bic": "BIC"}
scores = vk.compare(fits)[list(headings)].rename(columns=headings).rename_axis(None)
glue(
    asymmetry=f"{vk.likelihood_ratio_test(fits['GARCH'], fits['GJR']).statistic:.0f}",
    best=scores["BIC"].idxmin(),
)
table(scores, digits=1, caption="Seven models on the same days; a lower AIC or BIC is better")

# %% tags=["hide-input"]
figure, axis = plt.subplots(figsize=(7.5, 3))
for name in ("GARCH", "GJR", "GTARCH", "EGARCH"):
    axis.plot(fits[name].news_impact(), label=name)
axis.set(xlabel="Today's standardised return", ylabel="Tomorrow's variance (%²)")
axis.set(title="News impact after a typical day")
axis.legend()
plt.show()

# %% [markdown]
# The likelihood ratio of GJR against GARCH is {glue:text}`asymmetry`, on one degree of freedom.
# Of the seven, BIC prefers "{glue:text}`best`". The residuals show why skewness helps: little
# clustering is left in them, but their lower tail is far from the normal's.

# %%
fits["GJR"].plot("residuals")
plt.show()

# %% [markdown]
# ## A level that moves with the economy
#
# These models all revert to one constant. {cite:t}`engle2013` let that level move. The variance
# becomes a product, $h_t = \tau_t\, g_t$. The short-term factor $g_t$ is a GARCH process with mean
# one, driven by $e_t / \sqrt{\tau_t}$. The long-term variance depends on the last $K$ values of a
# slower series $x$:
#
# $$
# \log \tau_t = m + \theta \sum_{k=1}^K w_k\, x_{t-k}, \qquad
# w_k \propto \left(1 - \frac{k}{K+1}\right)^{w_2 - 1}.
# $$
#
# One parameter shapes all the weights, which is what makes 36 lags affordable. Here $x$ is the
# monthly growth of US industrial production. volkit reads the frequency off its index, uses a
# month only after it has ended, and takes the first lags from the years before the first return.

# %%
production = vk.log_returns(vk.datasets.load("us_macro")["industrial_production"])

midas = vk.GARCH(long_term=vk.MIDAS(lags=36)).fit(returns, covariates=production)
midas.summary()

# %%
midas.plot()
midas.plot("weights")
plt.show()

# %% tags=["hide-input"]
covariates = {
    "Industrial production": production,
    "Realized variance": vk.realized_variance(returns),
}
common = returns["2002":]  # realized variance needs three years for its lags
rows = {}
for family in (vk.GARCH, vk.GJR, vk.EGARCH):
    plain = family().fit(common)
    for name, covariate in covariates.items():
        fit = family(long_term=vk.MIDAS(lags=36)).fit(common, covariates=covariate)
        rows[family.__name__, name] = {
            "θ": fit.params["theta"],
            "Std. error": fit.std_errors["theta"],
            "Variance ratio (%)": fit.variance_ratio,
            "Log-likelihood gain": vk.compare([plain, fit])["loglik"].diff().iloc[-1],
            "BIC change": fit.bic - plain.bic,
        }
gains = pd.DataFrame(rows).T
glue(
    theta=f"{midas.params['theta']:.2f}",
    ratio=f"{midas.variance_ratio:.0f}%",
    pvalue=f"{vk.long_term_test(returns, production).pvalue:.2f}",
    wins=int((gains["BIC change"] < 0).sum()),
)
table(
    gains,
    digits=dict.fromkeys(gains, 1) | {"θ": 2, "Std. error": 2},
    caption="Each model with a long-term component against itself without one, 2002 to 2018",
)

# %% [markdown]
# The slope on production is {glue:text}`theta`: weak growth goes with a high level of volatility.
# The long-term component carries {glue:text}`ratio` of the variation in monthly log variance,
# which is the *variance ratio*. But two decades hold only two recessions, and the evidence is
# thin: BIC prefers the long-term component in {glue:text}`wins` of the six comparisons.
#
# The t-ratio of $\theta$ cannot settle the matter, because the weights are not identified when
# $\theta = 0$. The [next chapter](../conrad-schienle/1-the-test.py) has a test that can; on these
# data its p-value is {glue:text}`pvalue`.
#
# ## Forecasts
#
# The short-term factor decays towards one, so the forecast decays towards the current $\tau$
# instead of towards a constant.

# %%
forecasts = {"GARCH": garch.forecast(250), "GARCH-MIDAS": midas.forecast(250)}

# %% tags=["hide-input"]
figure, axis = plt.subplots(figsize=(7.5, 3))
for name, variance in forecasts.items():
    axis.plot(np.sqrt(252 * variance), label=name)
axis.set(xlabel="Trading days after 31 December 2018", ylabel="Annualised volatility (%)")
axis.legend()
plt.show()
