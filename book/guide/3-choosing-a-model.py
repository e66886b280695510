# %% [markdown]
# # Choosing a model
#
# Start from the data that you have and the question that you ask. The first five rows are the
# outcome of [the book's race](../race/2-results.py), on stocks and indices since 2014.
#
# | You have, or want | Start with | Then try |
# |---|---|---|
# | variance up to a week ahead, from closing prices | `FIGARCH()` | `ComponentGARCH()` |
# | the same, with a realized measure | `RealizedEGARCH(phi=1)` | `errors="skewt"`; `HAR(log=True, rescale=True)` |
# | variance a month or more ahead | an average of models, if you have a measure | `GJR(errors="skewt")`; `FIGARCH()` |
# | value at risk, from closing prices | `GJR(errors="skewt")`, `shocks="residuals"` | its own errors, which tie |
# | the same, with a realized measure | `RealizedEGARCH(phi=1, errors="skewt")` | `shocks="residuals"` |
# | to know what moves volatility | `long_term_test` | `long_term=MIDAS(lags)` |
# | a latent variance, with uncertainty bands | `SV(leverage=True).sample` | `Heston` |
# | thousands of series, or an exact test | `SV().fit(method="warma")` | `SV(order=2)` |
#
# Two choices matter most: use a realized measure if you have one, and never take a 1% value at risk
# from normal errors. The race's measures come from intraday prices; the daily range is a noisier
# stand-in. A month or more ahead, the ranking turns on the crash of 2020.
#
# Then let the data decide, in two steps. `volkit compare FILE` takes the second one for you.
#
# ## In sample: likelihoods
#
# `vk.compare` ranks fits by information criteria; lower is better. It refuses fits that were
# scored on different days, and a likelihood that covers a realized measure beside one that does
# not.

# %%
import pandas as pd

import volkit as vk
from volkit.claims import glue, table

prices = vk.datasets.load("nasdaq")
returns = vk.log_returns(prices["close"])

models = [vk.GARCH(), vk.GJR(), vk.GJR(errors="t"), vk.GJR(errors="skewt"), vk.SV(leverage=True)]
ranking = vk.compare([model.fit(returns) for model in models])
table(ranking[["nparams", "loglik", "aic", "bic"]], digits=0, caption="NASDAQ, 1999 to 2018")

# %% [markdown]
# ## Out of sample: forecasts
#
# A backtest compares any two models. It estimates on a rolling window and forecasts from each day
# with what was known on it. The true variance is never seen, so forecasts are scored against a
# proxy: here the squared range, scaled to the level of the squared returns. The QLIKE loss ranks
# forecasts correctly under a noisy proxy, if it is unbiased.

# %%
measure = vk.measures.squared_range(prices)
design = {"window": 2500, "refit": 250, "horizons": 5, "levels": 0.01}

backtests = {
    "GARCH": vk.backtest(vk.GARCH(), returns, **design),
    "GJR, skewed t": vk.backtest(vk.GJR(errors="skewt"), returns, **design),
    "HAR": vk.backtest(vk.HAR(log=True, rescale=True), returns, measures=measure, **design),
    "Realized EGARCH": vk.backtest(vk.RealizedEGARCH(), returns, measures=measure, **design),
}
proxy = vk.evaluation.scaled_proxy(measure, returns.iloc[2500:])
losses = {name: one.losses(proxy, horizon=5, cumulative=True) for name, one in backtests.items()}
accuracy = vk.evaluation.model_confidence_set(losses)
coverage = {name: vk.evaluation.coverage_test(one.risk(0.01)) for name, one in backtests.items()}

# %% tags=["hide-input"]
exceeded = pd.Series({name: test.details["exceedances"] for name, test in coverage.items()})
expected = coverage["GARCH"].details["expected"]
glue(
    in_sample=ranking["bic"].idxmin(),
    accurate=accuracy["loss"].idxmin(),
    covering=(exceeded - expected).abs().idxmin(),
    expected=f"{expected:.0f}",
)
scores = {
    "QLIKE, 5 days": accuracy["loss"],
    "In the 90% set": accuracy["included"].map({True: "yes", False: "no"}),
    "1% VaR exceeded": exceeded,
    "Coverage $p$": pd.Series({name: test.pvalue for name, test in coverage.items()}),
}
table(pd.DataFrame(scores), digits={"1% VaR exceeded": 0}, caption="NASDAQ, the last ten years")

# %% [markdown]
# Three questions get their own answers. The lowest BIC is that of {glue:text}`in_sample`. The
# lowest forecast loss is that of {glue:text}`accurate`. The value at risk should have been
# exceeded on about {glue:text}`expected` days, and {glue:text}`covering` comes closest. A variance
# forecast rests on the dynamics, and a tail forecast also on the error distribution, which is
# normal here for all but GJR.
#
# The model confidence set holds every model that the data cannot rule out as the best. If it holds
# several, take the simplest or average their forecasts.
