# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # Seven stock indices and the economy
#
# Which short-term model suits stock indices best, and which economic covariate moves their
# long-term variance? Chapter 2 of {cite:t}`djeddi2022` answers EGARCH, and the Chicago Fed's
# activity index (CFNAI). The models are those of [](2a-asymmetric-midas.py).
#
# ## Conrad and Kleen's fit
#
# Table 2.6.1 starts from the S&P 500 since 1971 with growth in industrial production, the data of
# {cite:t}`conrad2020`. One of its rows quotes their estimates, which use 36 lags. Their program,
# mfGARCH, starts the short-term component from the sample variance, and so do our MIDAS fits.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import Paper, between, glue, kept, positive

vk.plots.use_style()
paper = Paper("djeddi")
families = {"GARCH": vk.GARCH, "GJR": vk.GJR, "EGARCH": vk.EGARCH}

data = vk.datasets.load("conrad_kleen")
options = {"long_term": vk.MIDAS(36), "initial_variance": data["returns"].var()}
mixed = {
    name: family(**options).fit(data["returns"], covariates=data["dindpro"])
    for name, family in families.items()
}
same_days = data["returns"].iloc[mixed["GJR"].dropped :]
plain = {name: family().fit(same_days) for name, family in families.items()}


# %% tags=["hide-input"]
def described(fit, returns):
    """A fit's numbers and their standard errors, under the thesis's names."""
    names = {"omega": "alpha0", "w2": "omega"}
    values, errors = fit.params.rename(names), fit.std_errors.rename(names)
    logarithmic = isinstance(fit.model, vk.EGARCH)
    weights = {"beta": 1} if logarithmic else {"alpha": 1, "gamma": 0.5, "beta": 1}
    weights = pd.Series(weights).reindex(fit.params.index, fill_value=0)
    values["persistence"] = weights @ fit.params
    errors["persistence"] = np.sqrt(weights @ fit.covariance() @ weights)
    if fit.model.long_term:
        values["VR"] = fit.variance_ratio
        if not logarithmic:
            values["alpha0"], errors["alpha0"] = 1 - values["persistence"], errors["persistence"]
    misses = (returns - values["mu"]) ** 2 - fit.variance
    statistics = {"BIC": fit.bic, "logL": fit.loglik, "RMSE": np.sqrt((misses**2).mean())}
    return {**values, **errors.add_suffix("_sd"), **statistics}, errors


def tables(rows):
    return (pd.DataFrame({row: pair[side] for row, pair in rows.items()}).T for side in (0, 1))


LABELS = {"omega": "w₂", "omega_sd": "w₂ sd", "alpha0": "intercept", "alpha0_sd": "intercept sd"}
LABELS |= dict.fromkeys(["G-MIDAS", "GM"], "GARCH-MIDAS") | {"GJRM": "GJR-MIDAS", "GJRGARCH": "GJR"}
LABELS |= dict.fromkeys(["EG-MIDAS", "EGM"], "EGARCH-MIDAS") | {"logL": "log-likelihood"}
page = {"labels": LABELS, "transpose": True}
quoted = tables({"GJR-MIDAS(CK)": described(mixed["GJR"], same_days)})
paper.estimates("2.6.1", *quoted, title="Conrad and Kleen's row", **page)
names = ["GARCH", "GJRGARCH", "EGARCH", "G-MIDAS", "GJR-MIDAS", "EG-MIDAS"]
fits = dict(zip(names, [*plain.values(), *mixed.values()], strict=True))
reason = "We fix EGARCH-MIDAS's intercept, so that g has mean one."
paper.missing("2.6.1", reason, rows="EG-MIDAS", columns="alpha0*")
own = tables({name: described(fit, same_days) for name, fit in fits.items()})
sample = "all of 1974 to 2018, for shorter samples that the thesis does not state"
paper.estimates("2.6.1", *own, data=sample, title="the thesis's own fits", **page)
printed = paper.table("2.6.1")["logL"]
glue(
    our_w2=mixed["GJR"].params["w2"],
    printed_gain=f"{printed['GJR-MIDAS'] - printed['GJRGARCH']:,.0f}",
    our_gain=f"{mixed['GJR'].loglik - plain['GJR'].loglik:.0f}",
)

# %% [markdown]
# VR, the variance ratio, is the long-term component's percentage of the monthly variation in log
# variance. The quoted row is recovered but for $w_2$, where the printed 8.271 against our
# {glue:text}`our_w2` looks like one wrong digit. The thesis's own rows are not from one sample.
# They show a gain of {glue:text}`printed_gain` in log-likelihood from adding MIDAS to GJR; on the
# same days it is {glue:text}`our_gain`.
#
# ## The seven indices
#
# The thesis uses January 2000 to August 2019 and names no source. We take Yahoo's S&P 500 and the
# Oxford-Man Institute's returns for the rest. Like the thesis, we score every model from the 529th
# day on, which leaves room for 24 monthly lags.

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
returns = {"SP500": vk.log_returns(vk.datasets.load("sp500_long")["close"]["2000":])}
returns |= {index: vk.datasets.load(sources[index][0])["returns"] for index in list(sources)[1:]}
LABELS |= {"HSE": "Hang Seng", "SP500": "S&P 500", "CAC40": "CAC 40", "FTSE100": "FTSE 100"}
LABELS |= {"NIKKEI": "Nikkei", "with SP500": "with S&P 500"}
OXFORD = "Oxford-Man's returns for six of the indices"
DEMEANED = "Oxford-Man's returns come with their mean removed."
periods = {"2000-2019": "2019-08", "2000-2020": "2020-08"}


def moments(days):
    found = {"mean": days.mean(), "sd": days.std(), "kurtosis": days.kurt() + 3}
    found |= {"skewness": days.skew(), "min": days.min(), "max": days.max()}
    return pd.concat([pd.DataFrame(found), days.corr().add_prefix("with ")], axis=1)


ours, errors = {}, {}
for period, end in periods.items():
    days = pd.DataFrame(returns).sort_index()[:end]
    ours[period], years = moments(days), days.index.year
    jackknife = np.array([moments(days[years != year]) for year in years.unique()])
    errors[period] = 0 * ours[period] + jackknife.std(axis=0) * np.sqrt(len(jackknife) - 1)
    errors[period][["min", "max"]] = np.nan
ours, errors = (pd.concat(x, axis=1) for x in (ours, errors))
ours.loc[ours.index[1:], (slice(None), "mean")] = np.nan
paper.missing("2.7.1", DEMEANED, rows=list(sources)[1:], columns="*mean")
title = "moments and correlations, with standard errors from leaving out a year"
paper.estimates("2.7.1", ours, errors, data=OXFORD, title=title, **page)

ours, errors, alone = {}, {}, {}
for index in sources:
    for period, end in periods.items():
        days = returns[index][:end].iloc[528:]
        fits = {name: described(family().fit(days), days) for name, family in families.items()}
        ours[index, period], errors[index, period] = (x.stack() for x in tables(fits))
ours, errors = pd.DataFrame(ours).T, pd.DataFrame(errors).T
alone = ours.xs("2000-2019", level=1).xs("BIC", axis=1, level=1)
ours.loc[list(sources)[1:], (slice(None), "mu")] = np.nan
paper.missing("2.7.2", DEMEANED, rows=[f"{index}*" for index in list(sources)[1:]], columns="*|mu")
paper.estimates("2.7.2", ours, errors, data=OXFORD, title="no long-term component", **page)

# %% [markdown]
# ## The covariates
#
# Five covariates are the country's own: growth in industrial production (IP), in the nominal
# effective exchange rate (EER) and in policy uncertainty (EPU), the unemployment rate (UR) and
# twelve-month inflation (IN). Two are common: growth in global policy uncertainty (GEPU), and the
# CFNAI. The Hang Seng gets China's series, as the thesis's discussion of the yuan suggests.

# %% tags=["hide-input"]
names = "world_production", "world_cpi", "world_unemployment", "nominal_exchange_rates"
production, prices, unemployment, exchange = (vk.datasets.load(name) for name in names)
production["united_states"] = vk.datasets.load("us_macro")["industrial_production"]
uncertainty, activity = vk.datasets.load("policy_uncertainty"), vk.datasets.load("cfnai")["cfnai"]


def covariates(index):
    _, country, short = sources[index]
    levels = {"IP": production[country], "EER": exchange[country], "EPU": uncertainty[short]}
    levels["GEPU"] = uncertainty["gepu_current"]
    found = {name: vk.log_returns(level.dropna()) for name, level in levels.items()}
    found |= {"IN": 100 * np.log(prices[country]).diff(12).dropna(), "CFNAI": activity}
    return found | ({"UR": unemployment[country].dropna()} if country in unemployment else {})


# %%
rows = {"GM": vk.GARCH, "GJRM": vk.GJR, "EGM": vk.EGARCH}


def fit_all(index, rng):
    days, found = returns[index][:"2019-08"].iloc[528:], {}
    for name, x in covariates(index).items():
        for row, family in rows.items():
            fit = family(long_term=vk.MIDAS(24)).fit(days, covariates=x)
            found[name, row] = fit.params["theta"], fit.std_errors["theta"]
            found[name, row] += fit.variance_ratio, fit.bic
    return pd.DataFrame(found, ["theta", "error", "VR", "BIC"]).T


results = kept("djeddi/2b-covariates", fit_all, designs=sources, seed=1, inline=["DAX"]).results

# %% tags=["hide-input"]
bic = results["BIC"].set_axis([(i, *row.split("|")) for i, row in results.index])
bic = bic.set_axis(pd.MultiIndex.from_tuples(bic.index)).unstack()[list(rows)]
alone = alone[list(families)].set_axis(list(rows), axis=1)
falls = -bic.sub(alone, level=0)
figure, axes = plt.subplots(1, 3, sharex=True, sharey=True, figsize=(7.5, 3.2))
for axis, row in zip(axes, rows, strict=True):
    by_index = falls[row].unstack().loc[list(sources)[::-1]].rename(LABELS)
    for name, marker in zip(by_index, "osD^v<>", strict=True):
        axis.plot(by_index[name], by_index.index, marker, label=name, alpha=0.85)
    axis.axvline(0, color="0.3", linewidth=0.8)
    axis.set(title=LABELS[row], xlabel="Fall in BIC from the covariate", xmargin=0.06)
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=7)
plt.show()

# %% [markdown]
# A point to the right of zero earns its two extra parameters, against the same short-term model
# alone on the same days. The CFNAI does so on most indices; the other covariates seldom do.

# %% tags=["hide-input"]
DATA = OXFORD + ", and later vintages of the covariates"
NO_CHINA = "We have no unemployment rate for China."
paper.missing("2.6.2", NO_CHINA, rows="UR*", columns="HSE*")
cells = {(row, f"{i}|{key}"): x for (i, row), one in results.iterrows() for key, x in one.items()}
errors = {(row, f"{index}|theta"): x for (index, row), x in results["error"].items()}
paper.estimates("2.6.2", cells, errors, data=DATA, labels=LABELS, title="every index and covariate")
ranking, cells = paper.table("2.6.3"), {}
for place in ranking.index:
    for row in rows:
        name = ranking.loc[place, f"{row}|macro"].replace("IEER", "EER").replace("INF", "IN")
        cells[place, f"{row}|BIC"] = bic[row].get((place.split("|")[0], name), np.nan)
reason = "The thesis does not define its covariate FPU."
paper.missing("2.6.3", reason, rows=["SP500|2", "NASDAQ|2"], columns="EGM|BIC")
paper.missing("2.6.3", NO_CHINA, rows="HSE|6")
title = "BIC of the covariate that the thesis ranks in each place"
paper.estimates("2.6.3", cells, data=DATA, labels=LABELS, title=title)

# %% [markdown]
# Tables 2.7.3 and 2.7.4 list these fits in full, and are not legible in our copy of the thesis.
#
# ## What holds

# %% tags=["hide-input"]
gains = bic[["GJRM", "EGM"]].rsub(bic["GM"], axis=0).stack()
paper.finding(
    "leverage-indices",
    positive(gains, 0),
    ours=f"Asymmetry lowers BIC by {gains.min():.0f} to {gains.max():.0f} points.",
    data=DATA,
)
agree = pd.concat(
    np.sign(bic[a] - bic[b]).mul(np.sign(alone[a] - alone[b]), level=0) > 0
    for a, b in [("GM", "GJRM"), ("GM", "EGM"), ("GJRM", "EGM")]
)
paper.finding(
    "ranking-inherited",
    between(agree.mean(), 0, 0.9, np.inf),
    ours=f"The order is the same in {agree.sum()} of {len(agree)} comparisons.",
    data=DATA,
)
best = bic.idxmin(axis=1) == "EGM"
losers = best.groupby(level=0).mean().loc[lambda share: share < 0.5].rename(LABELS).index
paper.finding(
    "egarch-fits-indices",
    between(best.mean(), 0, 2 / 3, np.inf),
    ours=f"EGARCH-MIDAS has the lowest BIC in {best.sum()} of {len(best)} cases. It loses most of "
    f"them for {' and '.join(losers) or 'no index'}.",
    data=DATA,
)
mean_falls = falls.mean(axis=1).unstack()
leads = mean_falls["CFNAI"] - mean_falls.drop(columns="CFNAI").max(axis=1)
others = mean_falls.drop(columns="CFNAI").mean().sort_values(ascending=False)
paper.finding(
    "cfnai-first",
    positive(leads, 0),
    positive(others["IP"] - others.drop("IP").max(), 0),
    ours=f"The CFNAI is first for {(leads > 0).sum()} of the seven indices, and lowers BIC by "
    f"{mean_falls['CFNAI'].mean():.1f} points on average. Next come {others.index[0]} "
    f"({others.iloc[0]:.1f}) and {others.index[1]} ({others.iloc[1]:.1f}).",
    data=DATA,
)

# %% [markdown]
# The two answers hold, and the choice of the short-term model matters far more than that of the
# covariate. Production's second place is narrow, and it is second among covariates that do not
# repay their parameters on average. Whether the better fit gives better forecasts is
# [the next question](2c-index-forecasts.py).
