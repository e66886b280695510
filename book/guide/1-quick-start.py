# %% [markdown]
# # Quick start
#
# Install the package from a clone of the repository, with Python 3.11 or newer:
#
# ```console
# $ pip install .
# ```
#
# ## Fit a model
#
# A model is a description that holds no data. Its `fit` takes returns, in any units, and reports
# in the same ones. Here it is the GJR model with Student $t$ errors, on twenty years of the
# S&P 500, which ships with volkit. The first fit of a model compiles it, which takes some
# seconds; the compiled code is kept on disk.

# %%
import matplotlib.pyplot as plt
import pandas as pd

import volkit as vk
from volkit.claims import glue, table

vk.plots.use_style()

prices = vk.datasets.load("sp500")
returns = vk.log_returns(prices["close"])  # in percent

fit = vk.GJR(errors="t").fit(returns)
fit.summary()

# %% [markdown]
# `gamma` is what a fall adds to the next day's variance, beyond the `alpha` that any move adds.
# Here `alpha` lies on its bound of zero: only falls raise the variance. The numbers are in
# `fit.params`, `fit.std_errors` and `fit.variance`, all pandas Series.

# %%
fit.plot()
plt.show()

# %% [markdown]
# ## Forecast
#
# `forecast(h)` gives the expected variance of each of the next `h` days. Their sum is the
# variance of the return over those days.

# %%
forecast = fit.forecast(22)
risk = vk.evaluation.value_at_risk(fit, levels=0.01)

# %% tags=["hide-input"]
glue(
    tomorrow=f"{forecast[1] ** 0.5:.1f}%",
    month=f"{forecast.sum() ** 0.5:.1f}%",
    var=f"{risk.loc[0.01, 'value_at_risk']:.1f}%",
)

# %% [markdown]
# At the end of 2018 the model puts the next day's standard deviation at {glue:text}`tomorrow`
# and the next 22 days' at {glue:text}`month`. It gives a chance of one in a hundred to a loss of
# over {glue:text}`var` on the next day.
#
# ## Change the model
#
# Every model has the same methods. Some take more data: `measures` are daily realized variances,
# and `covariates` drive a slow component.

# %%
production = vk.log_returns(vk.datasets.load("us_macro")["industrial_production"])
daily_range = vk.measures.squared_range(prices)

fits = {
    "GJR-t": fit,
    "GJR-MIDAS": vk.GJR(long_term=vk.MIDAS(lags=36)).fit(returns, covariates=production),
    "Realized EGARCH": vk.RealizedEGARCH().fit(returns, measures=daily_range),
    "SV with leverage": vk.SV(leverage=True).fit(returns),
}

# %% tags=["hide-input"]
days = {"1 day": 1, "5 days": 5, "22 days": 22}
outlook = {
    label: {name: one.forecast(h).sum() ** 0.5 for name, one in fits.items()}
    for label, h in days.items()
}
table(pd.DataFrame(outlook), digits=1, caption="Forecast standard deviation of the return (%)")

# %% [markdown]
# ## Next
#
# | To | Read |
# |---|---|
# | run this on a file of your own, with or without Python | {doc}`2-your-own-data` |
# | decide between the models | {doc}`3-choosing-a-model` |
# | add monthly or weekly covariates | {doc}`4-mixed-frequencies` |
# | translate code from another package | {doc}`5-coming-from` |
# | turn intraday prices into daily measures | {doc}`6-realized-measures` |
# | test forecasts and value at risk | {doc}`7-backtesting` |
