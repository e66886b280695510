# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # Do the assumptions hold?
#
# The standard errors and the likelihood of {cite:t}`hansen2016` rest on assumptions about the two
# shocks, and on a filter that forgets its start. This chapter checks them for SPY, with Risk Lab's
# variance for the kernel as in [the last one](3-intraday-measures.py).

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import norm

import volkit as vk
from volkit.claims import Paper, glue, table

vk.plots.use_style()
paper = Paper("hansen-huang")


def full_days(series):
    """2002 to 2013, without the days on which the exchange closed early."""
    series = series.loc["2002":"2013"]
    days = series.index
    short = (days.month == 11) & (days.day_of_week == 4) & days.day.isin(range(23, 30))
    short |= days.strftime("%m-%d").isin(["07-03", "12-24"]) & (days != "2002-07-03")
    return series[~short & (days != "2002-07-05") & (days != "2003-12-26")]


returns = full_days(vk.log_returns(vk.datasets.load("spy")["adj_close"]))
measure = vk.datasets.load("spy_qmle")["qmle"]
fit = vk.RealizedEGARCH(initial="estimate").fit(returns, measures=measure)
z, u = fit.residuals, fit.measure_residuals["qmle"]

# %% [markdown]
# ## The shocks
#
# The standard errors need $z$, $z^2$, $u$ and $u^2$ to be free of autocorrelation (the paper's
# Figure 3), and the likelihood is exact if $z$ and $u$ are normal (its Figure 4).

# %% tags=["hide-input"]
series = {"$z$": z, "$z^2$": z**2, "$u$": u, "$u^2$": u**2}
lags, band = range(1, 41), 1.96 / np.sqrt(len(z))
acf = pd.DataFrame({name: [x.autocorr(k) for k in lags] for name, x in series.items()}, lags)

figure, axes = plt.subplots(2, 2, figsize=(7.5, 4), sharex=True, sharey=True)
for axis, name in zip(axes.flat, acf, strict=True):
    axis.axhspan(-band, band, color="0.88")
    axis.bar(lags, acf[name], width=0.6)
    axis.set(title=f"Autocorrelation of {name}")
figure.supxlabel("Lag (days)", fontsize="medium")
plt.show()

figure, axes = plt.subplots(1, 2, figsize=(7.5, 3.2), sharey=True)
quantiles = norm.ppf((np.arange(len(z)) + 0.5) / len(z))
for axis, name in zip(axes, ["$z$", "$u$"], strict=True):
    axis.axline((0, 0), slope=1, color="C1")
    axis.plot(quantiles, np.sort(series[name] / series[name].std()), ".")
    axis.set(title=f"Quantiles of {name}, standardised", xlabel="Normal quantile")
plt.show()
glue(significant=int((acf.loc[1].abs() > band).sum()), lowest=z.idxmin())

# %% [markdown]
# Of the four first autocorrelations {glue:text}`significant` lie outside the 95% band, as in the
# paper, but they are small. The returns are described well, apart from a heavy left
# tail whose lowest point is {glue:text}`lowest`, the day that the paper singles out. The
# measurement error is described less well: it has heavy tails, and its variance drifts.

# %% tags=["hide-input"]
yearly = (u**2).groupby(u.index.year).mean().rename_axis(None)
printed = [0.08, 0.09, 0.10, 0.08, 0.12, 0.18, 0.17, 0.10, 0.16, 0.15, 0.15, 0.17]
years = pd.DataFrame({"Ours": yearly, "Paper": printed}).T
table(years, digits=2, caption="The variance of $u$ by year (section 4.6)")

# %% [markdown]
# Appendix C therefore lets that variance follow an ARCH or GARCH process,
# $v_t = \omega_u + \alpha_u u_{t-1}^2 + \beta_u v_{t-1}$.

# %%
varying = {
    kind: vk.RealizedEGARCH(initial="estimate", measurement_variance=kind).fit(
        returns, measures=measure
    )
    for kind in ("arch", "garch")
}

# %% tags=["hide-input"]
DATA = "Risk Lab's variance for SPY's realized kernel"
gains, labels = {}, {"omega_u": "ωᵤ", "alpha_u": "αᵤ", "beta_u": "βᵤ"}
for number, (kind, one) in zip(("C.1", "C.2"), varying.items(), strict=True):
    values, errors = (x.to_frame("SPY").T for x in (one.params, one.std_errors))
    paper.estimates(
        number, values, errors, data=DATA, title=f"SPY, {kind.upper()} in u", labels=labels
    )
    gains["SPY", f"joint {kind}"] = one.loglik - fit.loglik
    gains["SPY", f"partial {kind}"] = one.partial_loglik - fit.partial_loglik
    labels |= {f"{p} {kind}": f"{p.title()}|{kind.upper()}" for p in ("joint", "partial")}
paper.estimates("C.3", gains, data=DATA, title="SPY, gains in log-likelihood", labels=labels)

# %% [markdown]
# The extension fits the measure better, though by less than for the paper's kernel, whose noise
# varies more between years. It changes next to nothing for the returns.
# {doc}`5-stocks` repeats it for the stocks.
#
# ## Invertibility
#
# One assumption remains: that the filter forgets its first value. It does if
# $A(z) = \partial \log h_{t+1} / \partial \log h_t$, which is
#
# $$
# A(z) = \beta - \gamma'\varphi + \tfrac12 (\gamma'\delta_1 - \tau_1)\, z
#        + (\gamma'\delta_2 - \tau_2)\, z^2,
# $$
#
# has $E|A| < 1$. We evaluate it for normal $z$, at our estimates and at those that the paper
# prints.

# %%
at_printed = vk.RealizedEGARCH().filter(paper.table("3").loc["SPY"], returns, measures=measure)
forgetting = {"Our estimates": fit.invertibility(), "Table 3's": at_printed.invertibility()}
labels = {"mean_abs": "$E|A|$", "mean_log_abs": r"$E \log |A|$"}
table(pd.DataFrame(forgetting).rename(labels), digits=2)

# %% [markdown]
# The paper reports $E|A| = 0.76$, which its own estimates do not give; see the
# {doc}`errata <../errata/hansen-huang>`. Either value is below one.
#
# ## What it means
#
# The filter forgets its start within days. The shocks are not quite independent or normal, so rely
# on the robust standard errors, which are volkit's default.
