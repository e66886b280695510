# %% [markdown]
# # Coming from arch, mfGARCH, rugarch or stochvol
#
# The models are the same. Estimates differ a little, mostly because each package starts the
# variance recursion in its own way. In volkit, data go to `fit` and not to the model, and returns
# need no rescaling.
#
# ## What carries over, and what does not
#
# | From | volkit has it too | volkit lacks |
# |---|---|---|
# | arch | GARCH, GJR, EGARCH, APARCH, FIGARCH and NGARCH; AR, MA and regressors in the mean; variance in the mean; all four distributions; simulated and bootstrapped forecasts; ARCH-LM; the model confidence set | HARCH, `MIDASHyperbolic`, `EWMAVariance`, RiskMetrics 2006 and FIAPARCH; a HAR mean of returns; unit-root and cointegration tests; the SPA and StepM tests; general-purpose bootstraps |
# | rugarch | `sGARCH`, `gjrGARCH`, `eGARCH`, `apARCH`, `csGARCH`, `fiGARCH`, `realGARCH` and NAGARCH; ARMA terms and regressors; rolling backtests; Nyblom's, sign bias, coverage and shortfall tests; fits of many series | `iGARCH`, the whole `fGARCH` family as one model, and `mcsGARCH`; an ARFIMA mean; variance targeting; the skewed normal, skewed GED, NIG, generalised hyperbolic and Johnson distributions; `VaRDurTest` and `DACTest` |
# | mfGARCH | GARCH-MIDAS with one or two covariates and either kind of beta weights; forecasts, simulation, the variance ratio and the plot of the weights | Simulation of intraday returns, from its diffusion limit or with realized variance feeding back |
# | stochvol | Posteriors of SV with leverage, $t$ errors, and regressors or AR terms in the mean; chosen priors; several chains; predictive draws | Rolling estimation by MCMC |
#
# volkit has no multivariate model.
#
# ## arch
#
# | arch 9 | volkit |
# |---|---|
# | `arch_model(r).fit()` | `vk.GARCH().fit(r)` |
# | `arch_model(r, o=1, dist="t")` | `vk.GJR(errors="t")` |
# | `arch_model(r, vol="EGARCH", o=1)` | `vk.EGARCH()` |
# | `vol="APARCH"`, `vol="FIGARCH"` | `vk.APARCH()`, `vk.FIGARCH()` |
# | `mean="AR", lags=1`; `x=` | `ar=1`; `fit(r, mean_regressors=x)` |
# | `alpha[1]`, `gamma[1]`, `beta[1]` | `alpha`, `gamma`, `beta` |
# | `std_err`, `loglikelihood` | `std_errors`, `loglik` |
# | `conditional_volatility` | `variance ** 0.5` |
# | `forecast(horizon=h).variance.iloc[-1]` | `forecast(h)` |
# | `forecast(horizon=h, method="simulation")` | `predict(h)` |
# | `forecast(horizon=h, method="bootstrap")` | `predict(h, shocks="residuals")` |
# | `arch_lm_test()` | a row of `diagnostics()` |
# | `model.fix(params)` | `model.filter(params, r)`; over new days, `fit.update(new)` |
#
# With AR terms, volkit's `mu` is the mean of the returns and not the intercept.
#
# arch starts from a weighted mean of the first 75 squared residuals. volkit starts from the mean
# of all of them, $h_1 = \omega + (\alpha + \beta)\,\overline{e^2}$, as in the benchmark of
# Fiorentini, Calzolari and Panattoni. Both report sandwich standard errors by default. Given
# arch's first variance, volkit has arch's likelihood:

# %%
import pandas as pd
from arch import arch_model

import volkit as vk
from volkit.claims import table

returns = vk.log_returns(vk.datasets.load("sp500")["close"])
theirs = arch_model(returns).fit(disp="off")
first = theirs.conditional_volatility.iloc[0] ** 2

fits = {
    "volkit": vk.GARCH().fit(returns),
    "volkit, arch's start": vk.GARCH(initial_variance=first).fit(returns),
}

# %% tags=["hide-input"]
names = ["mu", "omega", "alpha", "beta", "loglik"]
rows = {"arch": [*theirs.params, theirs.loglikelihood]}
rows |= {name: [*fit.params, fit.loglik] for name, fit in fits.items()}
digits = dict.fromkeys(names, 4) | {"loglik": 2}
table(pd.DataFrame(rows, names).T, digits=digits, caption="GARCH(1,1) on the S&P 500")

# %% [markdown]
# ## mfGARCH
#
# | mfGARCH 0.2 | volkit |
# |---|---|
# | `fit_mfgarch(df, y, x, low.freq, K=36)` | `vk.GJR(long_term=vk.MIDAS(36)).fit(y, covariates=x)` |
# | `gamma=FALSE` | `vk.GARCH` in place of `vk.GJR` |
# | `weighting="beta.unrestricted"` | `MIDAS(36, "unrestricted")` |
# | `x.two`, `K.two` | `covariates={"a": x, "b": z}` with `MIDAS((36, 52))` |
# | `tau`, `variance.ratio` | `paths["long_term"]`, `variance_ratio` |
#
# The weights, the parameters' names and the robust standard errors are the same. What differs:
#
# - There is no `low.freq` column. The frequency comes from the covariate's dates, and mfGARCH's
#   layout, with a value repeated on each day of its month, works as it is.
# - mfGARCH drops the returns of the first $K$ periods. volkit keeps them if the covariate starts
#   early enough.
# - mfGARCH starts the short-term component at the variance of the returns, and volkit at that
#   variance over the long-term one. `initial_variance=returns.var()` gives mfGARCH's likelihood.
#
# ## rugarch
#
# | rugarch 1.5 | volkit |
# |---|---|
# | `sGARCH`, `gjrGARCH`, `eGARCH` | `GARCH`, `GJR`, `EGARCH` |
# | `apARCH`, `csGARCH`, `fiGARCH` | `APARCH`, `ComponentGARCH`, `FIGARCH` |
# | `armaOrder=c(1, 1)` | `ar=1, ma=1` |
# | `external.regressors` | `mean_regressors=`, `variance_regressors=`; the latter enter the log of the long-term variance |
# | `realGARCH` | `RealizedGARCH`, whose `measures` are variances |
# | its `alpha`, `delta`, `eta11`, `eta21`, `lambda` | `gamma`, `phi`, `delta1`, `delta2`, the root of `sigma2_u` |
# | `eGARCH`'s `alpha` (sign) and `gamma` (size) | `gamma` and `alpha`: the two are swapped |
# | `"norm"`, `"std"`, `"ged"`; `shape` | `"normal"`, `"t"`, `"ged"`; `nu` |
# | `fixed.pars` | `fit(r, fixed={...})` |
# | `ugarchroll` | `vk.backtest` |
# | `ugarchfilter`, `ugarchboot` | `filter` or `update`; `predict(h, shocks="residuals")`, at known parameters |
# | `nyblom`, `signbias` | rows of `diagnostics()` |
# | `multifit` | `vk.fit_each` |
#
# rugarch sets $h_1$ to the mean squared residual itself. Its robust errors add Newey-West lags to
# the sandwich, so compare its plain ones with `standard_errors("hessian")`. Its `"sstd"` is
# Fernández and Steel's skewed $t$, symmetric at `skew` = 1, and volkit's `"skewt"` is Hansen's,
# symmetric at 0.

# %%
fit = vk.GARCH().fit(vk.datasets.load("dem_gbp")["returns"])
errors = fit.standard_errors("hessian")

# %% tags=["hide-input"]
rugarch = [-0.006185, 0.010760, 0.153407, 0.805880]  # version 1.5-4
rugarch_errors = [0.008462, 0.002853, 0.026581, 0.033567]
columns = {
    "rugarch": rugarch,
    "volkit": fit.params,
    "rugarch's error": rugarch_errors,
    "volkit's error": errors,
}
table(pd.DataFrame(columns), digits=4, caption="GARCH(1,1) on the DEM/GBP returns")

# %% [markdown]
# ## stochvol
#
# | stochvol 3.2 | volkit |
# |---|---|
# | `svsample(y)` | `vk.SV(mean="zero").sample(y, seed=1)` |
# | `svlsample(y)` | `vk.SV(leverage=True, mean="zero").sample(y, seed=1)` |
# | `svtsample(y)` | `vk.SV(errors="t", mean="zero").sample(y, seed=1)` |
# | `predict` | `posterior.predict(h)` |
# | `mu` | `m`; volkit's `mu` is the mean return |
# | `draws`, `burnin` | `draws`, of all chains together; `warmup` |
# | `priormu`, `priorphi`, `priorsigma` | `priors={...}`, with distributions from `vk.priors` |
# | the latent path | `smoothed`; `variance` uses earlier returns only |
#
# The default priors of `phi`, `sigma` and `rho` are stochvol's. By default stochvol does not
# correct its mixture approximation, and volkit samples the exact posterior. That matters with
# leverage: on these returns stochvol's mean of `rho` is −0.68 by default and −0.76 with its
# correction. volkit can also maximise the likelihood, by `SV().fit`.

# %%
posterior = vk.SV(leverage=True, mean="zero").sample(returns - returns.mean(), draws=2000, seed=1)

# %% tags=["hide-input", "varies"]
columns = {  # version 3.2.7
    "stochvol": [-0.121, 0.974, 0.225, -0.681],
    "stochvol, corrected": [-0.218, 0.973, 0.232, -0.761],
    "volkit": posterior.params[["m", "phi", "sigma", "rho"]],
    "Posterior s.d.": posterior.std_errors[["m", "phi", "sigma", "rho"]],
}
table(pd.DataFrame(columns), caption="Posterior means of SV with leverage, on the S&P 500")
