# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # Does EGARCH-MIDAS forecast stock indices best?
#
# EGARCH-MIDAS [fits most of the seven indices best](2b-seven-indices.py). Chapter 2 of
# {cite:t}`djeddi2022` finds that it also forecasts their variance best, in almost every case. The
# thesis rolls a window forward from 31 July 2019 and scores the forecasts against five-minute
# realized variance $RV$, by the root mean squared error and by
#
# $$ \text{QLIKE} = \frac{RV}{h} - \log \frac{RV}{h} - 1. $$
#
# It does not give the number of origins. We use the 100 of its Chapter 3, which also explains why
# the printed losses leap beyond 45 days ahead: those targets reach the crash of February 2020. The
# returns and covariates are those of the last chapter, and the realized variance is Oxford-Man's.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import Paper, between, glue, kept, table

vk.plots.use_style()
paper = Paper("djeddi")

# %% tags=["hide-input"]
sources = {
    "SP500": ("indices/sp500", "united_states", "us"),
    "NASDAQ": ("indices/nasdaq", "united_states", "us"),
    "CAC40": ("indices/cac40", "france", "france"),
    "DAX": ("indices/dax", "germany", "germany"),
    "FTSE100": ("indices/ftse", "united_kingdom", "uk"),
    "NIKKEI": ("indices/n225", "japan", "japan"),
    "HSE": ("indices/hsi", "china", "china"),
}
indices = {index: vk.datasets.load(name) for index, (name, *_) in sources.items()}
yahoo = vk.log_returns(vk.datasets.load("sp500_long")["close"]["2000":])
indices["SP500"] = yahoo.to_frame("returns").join(indices["SP500"]["rv"])
names = "world_production", "world_cpi", "world_unemployment", "nominal_exchange_rates"
production, prices, unemployment, exchange = (vk.datasets.load(name) for name in names)
production["united_states"] = vk.datasets.load("us_macro")["industrial_production"]
uncertainty, activity = vk.datasets.load("policy_uncertainty"), vk.datasets.load("cfnai")["cfnai"]


def covariate(index, name):
    """IP_US, EER_US and EER_CH are another country's series."""
    name, _, abroad = name.partition("_")
    _, country, short = sources[{"": index, "US": "SP500", "CH": "HSE"}[abroad]]
    if name == "CFNAI":
        return activity
    if name == "UR":
        return unemployment[country].dropna()
    if name == "IN":
        return 100 * np.log(prices[country]).diff(12).dropna()
    levels = {"IP": production[country], "EER": exchange[country], "EPU": uncertainty[short]}
    return vk.log_returns(levels.get(name, uncertainty["gepu_current"]).dropna())


# %% [markdown]
# ## The race
#
# Every model is estimated afresh at each origin, by a climb from the day before's estimates.

# %%
families = {"G-MIDAS": vk.GARCH, "GJR-MIDAS": vk.GJR, "EG-MIDAS": vk.EGARCH}


def forecasts(design, horizons):
    """Each model's forecasts by origin and horizon, and the position of each one's target."""
    index, name = design.split("|")
    returns, x, found = indices[index]["returns"], covariate(index, name), {}
    first = len(returns[:"2019-07"])
    for row, family in families.items():
        model, paths = family(long_term=vk.MIDAS(24)), []
        fit = model.fit(returns.iloc[528:first], covariates=x)
        for shift in range(100):
            window = returns.iloc[528 + shift : first + shift]
            fit = model.fit(window, covariates=x, start=fit.params, restarts=0)
            paths.append(fit.forecast(max(horizons)).loc[horizons])
        found[row] = np.array(paths)
    return found, first - 1 + np.add.outer(np.arange(100), horizons)


def losses(forecast, proxy):
    ratio = proxy / forecast
    return {"QLIKE": ratio - np.log(ratio) - 1, "RMSE": (proxy - forecast) ** 2}  # root taken later


# %% [markdown]
# Realized variance covers only the trading day, while the models forecast the variance from close
# to close, so it favours whichever model forecasts less. The thesis does not say whether it scales
# the proxy. We take it as it is, and try three others beside it.

# %%
HORIZONS = [1, 5, 10, 15, 20]


def by_proxy(design, rng):
    """Mean losses over each block of 20 origins."""
    found, targets = forecasts(design, HORIZONS)
    days = indices[design.split("|")[0]]
    rv, squares = days["rv"], days["returns"] ** 2
    window, test = slice("2002", "2019-07"), slice("2019-08", "2019-12")
    proxies = {
        "Realized variance": rv,
        "Scaled on the window": rv * squares[window].mean() / rv[window].mean(),
        "Scaled on the test days": rv * squares[test].mean() / rv[test].mean(),
        "Squared returns": squares.where(squares > 0),
    }
    rows = {
        (label, kind, row): np.nanmean(daily.reshape(5, 20, -1), axis=1).ravel()
        for label, proxy in proxies.items()
        for row, forecast in found.items()
        for kind, daily in losses(forecast, proxy.to_numpy()[targets]).items()
    }
    return pd.DataFrame(rows, [f"block {b}, h{h}" for b in range(5) for h in HORIZONS]).T


designs = [f"{index}|{name}" for name in ("CFNAI", "IP") for index in sources]
race = kept("djeddi/2c-race", by_proxy, designs=designs, seed=1, digits=5).results

# %% tags=["hide-input"]
places = [(*design.split("|")[::-1], *row.split("|")) for design, row in race.index]
places = pd.DataFrame(places, columns=["covariate", "index", "proxy", "loss", "model"])
places = places.sort_values(["covariate", "index", "proxy", "loss"])  # the models side by side
blocks, places = race.to_numpy()[places.index], pd.MultiIndex.from_frame(places)
weights = np.random.default_rng(1).multinomial(5, [0.2] * 5, 500) / 5
weights = np.vstack([np.full(5, 0.2), weights])  # the sample, then its bootstrap
means = weights @ blocks.reshape(-1, 5, 5)
means[places.get_level_values("loss") == "RMSE"] **= 0.5
means = means.reshape(-1, 3, *means.shape[1:])  # case, model, draw, horizon
ratios, columns = (means / means[:, :1]).reshape(-1, *means.shape[2:]), [f"h{h}" for h in HORIZONS]
FEW_BLOCKS = np.sqrt(5 / 4)
ours = pd.DataFrame(ratios[:, 0], places, columns)
errors = pd.DataFrame(FEW_BLOCKS * ratios[:, 1:].std(axis=1), places, columns)

DATA = "Oxford-Man's realized variance and returns, and 100 origins"
LABELS = {"HSE": "Hang Seng", "SP500": "S&P 500", "CAC40": "CAC 40", "FTSE100": "FTSE 100"}
LABELS |= {"NIKKEI": "Nikkei", "G-MIDAS": "GARCH-MIDAS", "EG-MIDAS": "EGARCH-MIDAS"}
LABELS |= {f"h{h}": f"{h} day{'s' * (h > 1)}" for h in range(1, 67)}
long_names = {"GJR-MIDAS": "GJR-GARCH-MIDAS", "EG-MIDAS": "EGARCH-MIDAS"}
for number, kind, names in (("2.6.4", "QLIKE", {}), ("2.6.5", "RMSE", long_names)):
    cells = (
        x.xs(("Realized variance", kind), level=["proxy", "loss"]).rename(names, level="model")
        for x in (ours, errors)
    )
    title = f"{kind} over that of GARCH-MIDAS"
    paper.estimates(number, *cells, data=DATA, labels=LABELS, title=title)

# %% tags=["hide-input"]
wins = (means.argmin(axis=1) == 2).mean(axis=2)
wins = pd.DataFrame(wins, places[::3]).groupby(["proxy", "loss"], sort=False).mean()
shares, share_errors = wins[0].unstack(sort=False), FEW_BLOCKS * wins.iloc[:, 1:].std(axis=1)
printed = {}
for number, kind in (("2.6.4", "QLIKE"), ("2.6.5", "RMSE")):
    gjr, egarch = (paper.table(number).to_numpy()[k::2] for k in (0, 1))
    printed[kind] = np.mean(egarch < np.minimum(gjr, 1))
lead = ours.xs("EG-MIDAS", level="model").groupby(["loss", "proxy"], sort=False).mean()
figure, axes = plt.subplots(1, 2, sharey=True, figsize=(7.5, 3.2))
for axis, kind, number in zip(axes, printed, ("2.6.4", "2.6.5"), strict=True):
    axis.plot(HORIZONS, paper.table(number).iloc[1::2].mean(), "D--", color="0.2", label="Printed")
    for label, line in lead.loc[kind].iterrows():
        axis.plot(HORIZONS, line, "o-", label=label)
    axis.axhline(1, color="0.6", linewidth=0.8)
    axis.set(title=kind, xlabel="Days ahead", xticks=HORIZONS)
axes[0].set(ylabel="EGARCH's loss over GARCH's")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
plt.show()
table(
    pd.concat([pd.DataFrame(printed, ["Printed"]), shares]),
    digits=".0%",
    caption="Share of the 70 cases in which EGARCH-MIDAS is the best of the three",
)

# %% [markdown]
# A day ahead, EGARCH-MIDAS has the lower QLIKE on average under every proxy, as the thesis finds.
# By 20 days it is behind GARCH-MIDAS under every proxy and both losses, where the printed lead
# hardly fades. No proxy of ours gives the thesis's result. But its proxy is evidently none of ours,
# as the last section shows, and a hundred days are few.

# %% tags=["hide-input"]
share, error = shares.loc["Realized variance"], share_errors["Realized variance"]
paper.finding(
    "egarch-forecasts-indices",
    between(share, error, 2 / 3, np.inf),
    ours=f"Against realized variance it is best in {share['QLIKE']:.0%} of the cases by QLIKE and "
    f"{share['RMSE']:.0%} by RMSE, with standard errors of {100 * error['QLIKE']:.0f} and "
    f"{100 * error['RMSE']:.0f} points. Over the four proxies the shares run from "
    f"{shares.min(axis=None):.0%} to {shares.max(axis=None):.0%}.",
    data=DATA,
    turns_on="the scale of the proxy" if (shares > 2 / 3).nunique().max() > 1 else "",
)

# %% [markdown]
# ## The losses themselves
#
# Tables 2.7.5 and 2.7.6 give the levels of the losses, for every covariate and up to 66 days.

# %% tags=["hide-input"]
LONG = [1, *range(5, 61, 5), 66]


def levels(design, rng):
    found, targets = forecasts(design, LONG)
    proxy = indices[design.split("|")[0]]["rv"].to_numpy()[targets]
    rows = {
        (kind, row): np.nanmean(daily, axis=0) ** (0.5 if kind == "RMSE" else 1)
        for row, forecast in found.items()
        for kind, daily in losses(forecast, proxy).items()
    }
    return pd.DataFrame(rows, [f"h{h}" for h in LONG]).T


cases = dict.fromkeys(row.rpartition("|")[0] for row in paper.table("2.7.5").index)
cases = [case for case in cases if "FPU" not in case]
found = kept("djeddi/2c-losses", levels, designs=cases, seed=1, digits=4).results
for number, kind in (("2.7.5", "QLIKE"), ("2.7.6", "RMSE")):
    paper.missing(number, "The thesis does not define its covariate FPU.", rows="*FPU*")
    cells = found.filter(like=kind, axis=0).rename(lambda row: row.split("|")[1], level="row")
    both = paper.estimates(number, cells, data=DATA, labels=LABELS, title=kind).cells
    logs = np.log(both[["ours", "published"]])
    glue(**{f"{kind}_times": f"{(both['ours'] / both['published']).median():.1f}"})
    glue(**{f"{kind}_correlation": f"{logs['ours'].corr(logs['published']):.2f}"})
last = both.xs("h66", level="column")[["ours", "published"]]
last = last.set_axis(last.index.str.rsplit("|", n=1, expand=True)).swaplevel()
last = (last.loc["EG-MIDAS"] / last.loc["G-MIDAS"]).median()
glue(our_last=last["ours"], printed_last=last["published"])

# %% [markdown]
# These cells are not scored, because the printed losses are not on the scale of the thesis's own
# formulas: our QLIKE is typically {glue:text}`QLIKE_times` times theirs and our RMSE
# {glue:text}`RMSE_times` times. They do move together, with correlations in logs of
# {glue:text}`QLIKE_correlation` and {glue:text}`RMSE_correlation`, which supports our reading of
# the origins.
#
# One thing in them we cannot explain. At 66 days the error is nearly all the crash, which no model
# foresaw, so models scored on one proxy must nearly tie. Our median RMSE of EGARCH-MIDAS over that
# of GARCH-MIDAS is {glue:text}`our_last` there; the printed one is {glue:text}`printed_last`, about
# the lead that it has at short horizons.
