# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # SV against HAR, on realized variance
#
# The last experiment of the second essay of {cite:t}`ahsan2020` feeds realized variance to the
# [closed-form SV models](2a-higher-orders.py) in the place of squared returns. It finds that they
# beat the HAR model of {cite:t}`corsi2009` on five indices, most clearly at long horizons (Tables
# 3.19 to 3.24).
#
# ## The models on a realized measure
#
# Log realized variance becomes an autoregression plus noise, $\log RV_t = \mu + w_t + \epsilon_t$,
# and the coefficients come from its autocovariances as before. The shock does not: the noise in a
# realized measure is far smaller than the $\pi^2/2$ of a squared return, so
#
# $$ \sigma_v^2 = \gamma(0) - \sum_i \phi_i \gamma(i) - \pi^2/2 $$
#
# is negative. The thesis does not say what it did. We take the absolute value, as the R package
# wARMASVp does. That makes signal and noise about equal, and the Kalman filter a smoother with a
# gain near 0.6. Its forecasts are uncorrected exponentials.
#
# HAR comes in two forms. The **direct** one is the reading of the
# [previous chapter](2c-forecasting-squared-returns.py): a regression for each horizon, with
# the lognormal correction. The **iterated** one is the
# thesis's equation (3.12.100), run forward to day $h$ and exponentiated as SV is. The data are
# five-minute realized variances from the Oxford-Man library, in a later vintage.

# %%
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

import volkit as vk
from volkit.claims import Paper, glue, kept, positive
from volkit.evaluation import loss, model_confidence_set

vk.plots.use_style()
paper = Paper("ahsan")

INDICES = {
    "S&P500": "sp500",
    "FTSE100": "ftse",
    "NASDAQ100": "nasdaq",
    "N225": "n225",
    "SSMI20": "ssmi",
}
DESIGNS = {"moderate": ("2005-09", "2008-08", "2010-08"), "high": ("2005", "2007", "2009")}
HORIZONS = {"1d": 1, "2d": 2, "1w": 5, "2w": 10, "3w": 15, "1m": 22}
THESIS = {"method": "warma", "lags": 50, "weights": "determinant", "sigma_formula": "absolute"}


def har(target, measure, window):
    """Regress the log of the next h days' mean target on the log measure's means."""
    means = [np.log(measure).rolling(days).mean() for days in (1, 5, 22)]
    x, forecasts = np.column_stack([np.ones(len(measure)), *means]), {}
    for h in HORIZONS.values():
        ahead, rows = np.log(target.rolling(h).mean()).shift(-h).to_numpy(), window - 21 - h
        a, b = (sliding_window_view(v[21 : -h - 1], rows, axis=0) for v in (x, ahead[:, None]))
        slopes = np.linalg.solve(a @ a.mT, a @ b.mT)
        variance = np.var(b - slopes.mT @ a, axis=(1, 2))
        forecasts[h] = np.exp(np.vecdot(x[window - 1 : -1], slopes[..., 0]) + variance / 2)
    return pd.DataFrame(forecasts)


@cache
def forecasts(case):
    """The variances to forecast, and each model's forecasts, by origin and horizon."""
    design, index = case.split("|")
    start, split, end = DESIGNS[design]
    data = vk.datasets.load(f"indices/{INDICES[index]}").loc[start:end]
    rv, window = data["rv"], len(data.loc[:split])
    signed_root = np.copysign(np.sqrt(rv), data["returns"])  # its square is the measure

    def run(model, **options):
        options |= {"horizons": HORIZONS.values(), "forecast_options": {"correction": "none"}}
        return vk.backtest(model, signed_root, window=window, **options).forecasts

    found = {f"SV({p})": run(vk.SV(p, mean="zero"), **THESIS) for p in (1, 2, 3)}
    found |= {"HAR-RV": har(rv, rv, window), "Iterated HAR": run(vk.HAR(log=True), measures=rv)}
    return rv.iloc[window:], found


# %% tags=["hide-input"]
LOSSES = {"MSE": "squared", "MAE": "absolute", "R2LOG": "r2log"}
FIELD = ["HAR-RV", "SV(1)", "SV(2)", "SV(3)"]
FORMS = {"direct": "HAR-RV", "iterated": "Iterated HAR"}
MONTHS = pd.period_range("2008-01", "2010-08", freq="M").astype(str)


def relative(losses, base):
    """Mean losses over that of ``base``, with standard errors from sums over calendar months."""
    months = losses.groupby(losses.index.to_period("M")).sum()
    ratio = months.sum() / months[base].sum()
    terms = (months - np.outer(months[base], ratio)) / months[base].sum()
    return pd.DataFrame({"ratio": ratio, "error": terms.std() * np.sqrt(len(months))})


def losses(case, kind, horizon):
    (rv, found), h = forecasts(case), HORIZONS[horizon]
    proxy = rv.to_numpy()[h - 1 :]
    ahead = {name: np.asarray(f[h])[: len(proxy)] for name, f in found.items()}
    each = {name: np.asarray(loss(proxy, f, kind=kind)) for name, f in ahead.items()}
    return pd.DataFrame(each, rv.index[h - 1 :])


def race(case, rng):
    rows = {}
    for name, kind in (LOSSES | {"QLIKE": "qlike"}).items():
        for horizon in HORIZONS:
            daily = losses(case, kind, horizon)
            options = {"replications": 10_000, "block": 12, "seed": int(rng.integers(2**32))}
            sets = [
                model_confidence_set(daily[FIELD], statistic=by, **options)["pvalue"].rename(p)
                for p, by in {"pM": "max", "p": "range"}.items()
                if name in LOSSES
            ]
            rows[name, horizon] = pd.concat([relative(daily, "HAR-RV"), *sets], axis=1)
    return pd.concat(rows)


def gains(case, rng):
    """The mean log ratio of HAR's losses to SV(2)'s and SV(3)'s: in all, and without each month."""
    found = {(form, name): 0.0 for form in FORMS for name in LOSSES}
    for name, kind in LOSSES.items():
        for horizon in HORIZONS:
            daily = losses(case, kind, horizon)
            sums = daily.groupby(daily.index.strftime("%Y-%m")).sum()
            logs = np.log(daily.sum() - sums.reindex(["all", *MONTHS], fill_value=0))
            for form, rival in FORMS.items():
                found[form, name] += (logs[rival] - logs[FIELD[2:]].mean(axis=1)) / len(HORIZONS)
    return pd.DataFrame(found)


CASES = [f"{design}|{index}" for design in DESIGNS for index in INDICES]
races = kept("ahsan/2d-races", race, designs=CASES, seed=319, digits=4).results
races.index = pd.MultiIndex.from_tuples(["|".join(key).split("|") for key in races.index])
DATA = "a later vintage of the library, and our readings of the forecasts"
LABELS, gaps, printed = {"pM": "p, maximum", "p": "p, range"}, [], {}
for number, (design, kind) in enumerate([(d, k) for d in DESIGNS for k in LOSSES], 19):
    ours, errors = {}, {}
    for (index, horizon, name), row in races.xs((design, kind), level=(0, 2)).iterrows():
        label = f"{index}|{name}"
        ours |= {(label, horizon): row["ratio"]} | {
            (label, f"{horizon}|{p}"): row[p] for p in LABELS
        }
        errors[label, horizon] = row["error"] or np.nan
    title = f"{kind} over the direct HAR's, {design} volatility"
    cells = paper.estimates(
        f"3.{number}", ours, errors, data=DATA, title=title, labels=LABELS
    ).cells
    gaps.append(cells.assign(gap=(cells["ours"] - cells["published"]).abs()))
    higher = paper.table(f"3.{number}").filter(regex=r"SV\([23]", axis=0)[list(HORIZONS)]
    printed[design, kind] = -np.log(higher).stack().mean()
gaps, printed = pd.concat(gaps), pd.Series(printed)
glue(
    ratio_gap=gaps.dropna(subset="tolerance")["gap"].median(),
    p_gap=f"{gaps.query('decimals == 2')['gap'].median():.2f}",
)

# %% [markdown]
# The median gap from the printed numbers is {glue:text}`ratio_gap` for the loss ratios, and
# {glue:text}`p_gap` for the p-values of the model confidence set {cite:p}`hansen2011`.
#
# ## Like for like
#
# The figure adds the iterated HAR, and QLIKE, a loss that is smallest at the expected variance.

# %% tags=["hide-input"]
average = np.exp(np.log(races["ratio"]).groupby(level=[2, 3, 4]).mean()).unstack()
lines = [*FIELD[1:], "Iterated HAR"]
figure, axes = plt.subplots(1, 4)
for axis, kind in zip(axes, [*LOSSES, "QLIKE"], strict=True):
    axis.plot(HORIZONS.values(), average.loc[kind].loc[list(HORIZONS), lines])
    axis.axhline(1, color="grey", linewidth=0.8)
    axis.set(title=kind, xlabel="Days ahead")
axes[0].set_ylabel("Loss over the direct HAR's")
figure.legend(axes[0].lines[:4], lines, loc="outside lower center", ncols=4)
figure.suptitle("Geometric means over five indices and two designs")
plt.show()

jackknife = kept("ahsan/2d-gains", gains, designs=CASES, seed=319).results
by_design = jackknife.groupby([lambda key: key[0].split("|")[0], lambda key: key[1]]).mean()


def judge(key, estimates, published, over):
    """``estimates`` has, for each form of HAR, a frame of gains: in all, and without each month."""
    evidence, words = [], []
    for form, x in estimates.items():
        gain, error = x.loc["all"], x.drop("all").std() * (len(MONTHS) - 1) / len(MONTHS) ** 0.5
        evidence.append(positive(gain, error, published))
        ratios = ", ".join(
            f"{np.exp(gain[c]):.2f} ({np.exp(gain[c]) * error[c]:.2f})" for c in over
        )
        words.append(f"{ratios} for the {form} HAR")
    same = evidence[0].holds == evidence[1].holds
    paper.finding(
        key,
        *evidence,
        ours=f"HAR's loss over SV's, {' and '.join(', '.join(over.values()).rsplit(', ', 1))}, is "
        f"{', and '.join(words)}. Standard errors are in brackets.",
        data=DATA,
        turns_on="" if same else "how HAR's log forecast becomes a variance, which is not said",
    )


both = by_design.groupby(level=1).mean()
judge(
    "svp-har",
    {form: both.filter(like=form).set_axis(list(LOSSES), axis=1) for form in FORMS},
    printed.groupby(level=1).mean(),
    {"MSE": "under MSE", "MAE": "MAE", "R2LOG": "R2LOG"},
)
judge(
    "svp-crisis",
    {form: by_design.filter(like=form).mean(axis=1).unstack(0) for form in FORMS},
    printed.groupby(level=0).mean(),
    {"moderate": "in the first design", "high": "the second"},
)
glue(qlike=f"{average.loc[('QLIKE', '1m'), 'SV(3)']:.2f}")

# %% [markdown]
# ## What it means
#
# The printed gains are there, and they belong to the way out of the logs. The direct HAR forecasts
# a mean and SV a median, which MAE and R2LOG reward. Exponentiated in the same way, HAR gains about
# as much, and the two are level. Under QLIKE the order turns: a month ahead, SV(3) loses
# {glue:text}`qlike` times as much as the direct HAR. A closed-form SV on realized variance is a
# fair rival to HAR, and these two years cannot show more.
