# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # Twenty-six stocks
#
# Does one specification suit every stock, and which of its parts earn their place?
# {cite:t}`hansen2016` fit the model of {doc}`1-daily-range` to 27 large stocks and SPY, with a
# realized kernel. They find the estimates much alike, and the leverage function indispensable.
#
# ## Data
#
# The stocks' kernels are not public. We have daily prices for all but DuPont, and two substitutes.
#
# - For 18 stocks, five-minute realized variance from 2003. It is somewhat noisier than the kernel,
#   so expect a larger $\sigma_u^2$ and a smaller $\gamma$.
# - For the other 8, only the squared range. It can stand beside the parameters of the returns and
#   their variance, $\mu$, $\omega$, $\beta$ and $\tau$, but not beside those of the measure.
#
# Our averages are over the 18 and SPY, where the paper's are over all 28.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import Paper, between, glue, positive

vk.plots.use_style()
paper = Paper("hansen-huang")


def full_days(series):
    """2002 to 2013, without the days on which the exchange closed early."""
    series = series.loc["2002":"2013"]
    days = series.index
    short = (days.month == 11) & (days.day_of_week == 4) & days.day.isin(range(23, 30))
    short |= days.strftime("%m-%d").isin(["07-03", "12-24"]) & (days != "2002-07-03")
    return series[~short & (days != "2002-07-05") & (days != "2003-12-26")]


tickers = paper.table("3").index.drop(["DD", "SPY", "Average"])
prices = {t: vk.datasets.load(f"stocks/{t.lower()}") for t in tickers}
spy = vk.datasets.load("spy")
prices["SPY"] = spy.mul(spy["adj_close"] / spy["close"], axis=0)
five_minute = vk.datasets.load("dow_rv5").filter(tickers)
intraday = [*five_minute, "SPY"]
range_only = list(tickers.difference(intraday))


def sample(ticker):
    bars = prices[ticker].loc["2001":"2013"]
    if ticker == "SPY":
        measure = vk.datasets.load("spy_qmle")["qmle"]
    else:
        measure = five_minute[ticker] if ticker in intraday else vk.measures.squared_range(bars)
    columns = {
        "close to close": vk.log_returns(bars["close"]),
        "open to close": 100 * np.log(bars["close"] / bars["open"]),
        "measure": measure,
    }
    return full_days(pd.concat(columns, axis=1, join="inner").dropna())


def fit_all(model, kind="close to close", assets=prices):
    return {t: model.fit(samples[t][kind], measures=samples[t]["measure"]) for t in assets}


def collect(fits, attribute):
    return pd.DataFrame({t: getattr(fit, attribute) for t, fit in fits.items()}).T


def influence_on_mean(fits):
    """Each day's effect on the assets' mean estimates. Its squares sum to their variance."""
    influences = [fits[t].scores @ fits[t].covariance("hessian") for t in intraday]
    return pd.concat(influences).groupby(level=0).sum() / len(intraday)


samples = {t: sample(t) for t in prices}
model = vk.RealizedEGARCH(initial="estimate")
fits = fit_all(model)

# %% [markdown]
# ## Estimates
#
# Each point is a stock, with the paper's estimate across and ours up.

# %% tags=["hide-input"]
FIVE = "five-minute realized variance from 2003 for the kernel"
SYMBOLS = {"sigma2_u": "σᵤ²", "omega_u": "ωᵤ", "alpha_u": "αᵤ", "beta_u": "βᵤ"}
OF_RETURNS = ["mu", "omega", "beta", "tau1", "tau2"]
stocks, estimates = list(five_minute), collect(fits, "params")
figure, axes = plt.subplots(2, 4, figsize=(7.5, 4.2))
titles = {"mu": "μ", "beta": "β", "tau1": "τ₁", "tau2": "τ₂"}
titles |= {"gamma": "γ", "xi": "ξ", "phi": "φ", "sigma2_u": "Variance of u"}
for axis, (name, title) in zip(axes.flat, titles.items(), strict=True):
    across, up = paper.table("3")[name], estimates[name]
    axis.axline((across.mean(),) * 2, slope=1, color="0.6")
    axis.plot(across[stocks], up[stocks], "o", label="Five-minute realized variance")
    if name in OF_RETURNS:
        axis.plot(across[range_only], up[range_only], "x", label="Squared range")
    axis.set(title=title, xmargin=0.08)
    axis.locator_params(nbins=3)
figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
plt.show()


def compare(number, fits, title):
    values, errors = (collect(fits, name) for name in ("params", "std_errors"))
    values.loc["Average"] = values.loc[intraday].mean()
    errors.loc["Average"] = np.sqrt((influence_on_mean(fits) ** 2).sum())
    rows = [*stocks, "Average"]
    page = {"title": title, "labels": SYMBOLS, "assets": stocks}
    paper.estimates(number, values.loc[rows], errors, data=FIVE, **page)
    paper.estimates(
        number,
        values.loc[range_only, OF_RETURNS],
        errors,
        data="the squared range for the kernel",
        title=f"{title}, with the range",
        assets=range_only,
    )
    paper.missing(number, NO_MEASURE, rows=["DD", *range_only])


NO_MEASURE = "We have no intraday measure for nine stocks, and no prices for one of them, DuPont."
compare("3", fits, "close to close")
compare("B.1", fit_all(model, "open to close"), "open to close")

merck = samples["MRK"].drop("2004-09-30")
without = model.fit(merck["close to close"], measures=merck["measure"]).params
printed = paper.table("3").loc["MRK"]
glue(merck=estimates.loc["MRK", "delta2"], without=without["delta2"], printed=printed["delta2"])

# %% [markdown]
# As in the paper, the stocks look alike, and the small differences between them are largely the
# paper's too. Nearly all marked cells are $\gamma$, $\delta_2$ and $\sigma_u^2$, which describe the
# measure. The paper's Table 2 shows the same steps in $\gamma$ and $\sigma_u^2$ from its kernel to
# its five-minute measure, and the same rise in $\beta$ with the range.
#
# The stray point is Merck. It lost over a quarter of its value overnight on 30 September 2004, when
# it withdrew Vioxx, and no measure of the trading hours sees that move. Without that day our
# $\delta_2$ goes from {glue:text}`merck` to {glue:text}`without`, against the paper's
# {glue:text}`printed`. So the paper's sample probably lacks it; ours keeps it.
#
# ## Against the Realized GARCH
#
# Substituting the measurement equation into the Realized GARCH of {cite:t}`hansen2012` shows it to
# be a Realized EGARCH with $\tau(z) = \gamma\,\delta(z)$: the part of the measure that the return
# explains must count exactly as much as the part that it does not. The paper argues that the second
# part holds estimation error and should count less. A hybrid, $\tau(z) = \kappa\,\delta(z)$, lets
# it.

# %%
hybrid = fit_all(vk.RealizedEGARCH(leverage="proportional", initial="estimate"), assets=intraday)
nested = fit_all(vk.RealizedGARCH(initial="estimate"), assets=intraday)


# %% tags=["hide-input"]
def gains_over(simpler, richer):
    """Each asset's gains in log-likelihood, and the standard errors of their means."""
    daily = pd.concat({t: richer[t].daily_loglik - simpler[t].daily_loglik for t in intraday})
    months = daily.droplevel(0).resample("MS").sum() / len(intraday)
    return daily.groupby(level=0).sum(), months.std() * np.sqrt(len(months))


weights, (gains, errors) = collect(hybrid, "params"), gains_over(nested, fits)
figure, (left, right) = plt.subplots(1, 2)
left.axline((0.4, 0.4), slope=1, color="0.6", label="Realized GARCH")
left.plot(weights["kappa"], weights["gamma"], "o")
left.set(title="The hybrid's two weights", xlabel=r"$\kappa$, on $\delta(z)$", xmargin=0.05)
left.set(ylabel=r"$\gamma$, on $u$")
left.legend()
right.axhline(0, color="0.6")
right.plot(gains["joint"], gains["partial"], "o")
right.set(title="Gain over the Realized GARCH", xlabel="Joint log-likelihood")
right.set(ylabel="Log-likelihood of the returns", xlim=0)
plt.show()

influence = influence_on_mean(hybrid).eval("kappa - gamma")
excess, ratio = weights["kappa"] - weights["gamma"], weights["gamma"] / weights["kappa"]
paper.finding(
    "leverage",
    between(gains["joint"].mean(), errors["joint"], 3, np.inf),
    positive(excess.mean(), np.sqrt((influence**2).sum())),
    ours=f"The mean joint gain is {gains['joint'].mean():.0f} points, with a standard error of "
    f"{errors['joint']:.0f}; {gains['partial'].mean():.1f} of them are for the returns. The median "
    f"of γ/κ is {ratio.median():.2f}, where the paper has about one half.",
    data=FIVE,
)

# %% [markdown]
# Nearly all of the gain is in describing the measure. The returns gain for some stocks and lose
# for others.
#
# ## A varying measurement variance
#
# {doc}`4-diagnostics` found that SPY's measurement error is heteroskedastic. Appendix C gives it an
# ARCH or a GARCH variance for every stock.

# %%
varying = {
    kind: fit_all(vk.RealizedEGARCH(initial="estimate", measurement_variance=kind))
    for kind in ("arch", "garch")
}

# %% tags=["hide-input"]
compare("C.1", varying["arch"], "ARCH in u")
compare("C.2", varying["garch"], "GARCH in u")
found = {kind: gains_over(fits, run) for kind, run in varying.items()}
gains = pd.concat([gain.add_suffix(f" {kind}") for kind, (gain, _) in found.items()], axis=1)
errors = pd.concat([error.add_suffix(f" {kind}") for kind, (_, error) in found.items()])
mean = gains.loc["Average"] = gains.mean()
paper.estimates(
    "C.3",
    gains.drop("SPY"),
    errors.to_frame("Average").T,
    data=FIVE,
    title="gains in log-likelihood",
    labels={name: name.title().split()[0] + "|" + name.upper().split()[1] for name in gains},
    assets=stocks,
)
paper.missing("C.3", NO_MEASURE, rows=["DD", *range_only])

joint, partial = ([f"{part} {kind}" for kind in varying] for part in ("joint", "partial"))
paper.finding(
    "varying-noise",
    between(mean[joint], errors[joint], [1.92, 3], np.inf),
    between(mean[partial], errors[partial], -np.inf, 2),
    ours="ARCH and GARCH gain {:.0f} and {:.0f} points of joint log-likelihood on average, and "
    "{:.1f} and {:.1f} for the returns.".format(*mean[joint + partial]),
    data=FIVE,
)

# %% [markdown]
# ## What it means
#
# One specification serves all these stocks. Keep the leverage function in the variance equation,
# and leave the measurement variance constant unless the measure itself is what you want to
# forecast. Those are the defaults of `vk.RealizedEGARCH()`.
