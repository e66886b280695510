# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # Does SV(3) forecast best?
#
# {cite:t}`ahsan2020` reports that [a closed-form SV(3)](2a-higher-orders.py) forecasts the squared
# returns of the S&P 500 better than eleven GARCH-type models and nine HAR models through the
# financial crisis (Tables 3.11 to 3.18). We find the forecasts that give the printed tables, and
# then ask whether the win survives when every model forecasts the same thing.
#
# ## Data
#
# Closes and realized measures come from the Oxford-Man library, as in the thesis. Both designs
# refit daily on a rolling window of three years. The first forecasts from September 2008 to August
# 2010, the second 2008 and 2009, so both include the crash.

# %%
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

import volkit as vk
from volkit.claims import Paper, between, glue, kept, positive, table
from volkit.evaluation import loss, model_confidence_set

vk.plots.use_style()
paper = Paper("ahsan")

library = vk.datasets.load("sp500_realized")
returns = 100 * np.log10(library["close"]).diff()
MEASURES = {"RV5": "rv5", "RV5-SS": "rv5_ss", "BV5": "bv", "BV5-SS": "bv_ss", "MedRV": "medrv"}
MEASURES |= {"TSRK": "rk_twoscale", "RK": "rk_parzen", "RSV5": "rsv", "RSV5-SS": "rsv_ss"}
DESIGNS = {  # the sample's start, the first window's end, and the sample's end
    "moderate": ("2005-09", "2008-08", "2010-08"),
    "high": ("2005", "2007", "2009"),
    "brief": ("2005", "2007", "2008-02-05"),  # checks the kept results, with GARCH of order one
}


# %% tags=["hide-input"]
def describe(x):
    d, n = x - x.mean(), len(x)
    box = n * (n + 2) * sum((d[k:] @ d[:-k] / (d @ d)) ** 2 / (n - k) for k in range(1, 11))
    shape = {"kurtosis": np.mean(d**4) / d.var() ** 2, "skewness": np.mean(d**3) / d.std() ** 3}
    extremes = {"range": np.ptp(x), "max": x.max(), "min": x.min()}
    return {"mean": x.mean(), "SD": x.std(), "LB10": box} | shape | extremes


LABELS = {"y": "$y$", "y2": "$y^2$", "ystar": r"$\log y^2$, centred", "SD": "Standard deviation"}
LABELS |= {"LB10": "Ljung-Box", "pM": "p, maximum", "p": "p, range"}
for number, design in {"3.11": "moderate", "3.12": "high"}.items():
    days = slice(*DESIGNS[design][::2])
    y, ours, errors = (returns.loc[days] - returns.loc[days].mean()).to_numpy(), {}, {}
    series = {"y": y, "y2": y**2, "ystar": np.log(y**2) - np.log(y**2).mean()}
    for name, column in MEASURES.items():
        series[name] = library.loc[days, column].to_numpy() / 1e4
        series[f"Log-{name}"] = np.log10(series[name])
    for row, x in series.items():
        ours[row] = describe(x)
        if row.startswith("Log") or row in ("y", "ystar"):  # by a jackknife of ten blocks
            parts = [describe(np.delete(x, block)) for block in np.array_split(range(len(x)), 10)]
            errors[row] = pd.DataFrame(parts).iloc[:, int(row[0] == "y") : 5].std() * 9 / 10**0.5
    ours, errors = pd.DataFrame(ours).T, pd.DataFrame(errors).T
    paper.estimates(number, ours, errors, title="summary statistics", labels=LABELS)

# %% [markdown]
# ## Three readings
#
# The text leaves open how each family's forecast is made. These choices give its tables.
#
# - **SV.** The Kalman filter gives the mean $a$ and variance $P$ of a future $w_t$. The exponential
#   of the forecast of $\log y_t^2$ is $\sigma_y^2 e^{a - 1.27}$, which is at most 28% of the
#   expected variance, $\sigma_y^2 e^{a + P/2}$. The tables follow the first, *uncorrected*, one.
# - **GARCH.** The printed losses are those of each fitted model's *unconditional* variance, and not
#   of the recursion in section 3.12.5. That forecast ignores the latest returns.
# - **HAR.** For each horizon $h$, the log of the next $h$ days' mean squared return is regressed on
#   the log measure's daily, weekly and monthly means, and the forecast gets the lognormal
#   correction. The log of one squared return is far from normal, so at one day the correction
#   overshoots several times. Hence HAR's large printed losses there.

# %%
HORIZONS = {"1d": 1, "2d": 2, "1w": 5, "2w": 10, "3w": 15, "1m": 22}
THESIS = {"method": "warma", "lags": 50, "weights": "determinant", "sigma_formula": "absolute"}
ORDERS = [(1, 1), (2, 2), (3, 3)]  # lags of the variance and of the shock
FAMILIES = {vk.GARCH: sorted([*ORDERS, (1, 2), (2, 1)]), vk.GJR: ORDERS, vk.EGARCH: ORDERS}
GARCHES = {f"{f.__name__}({p},{q})": f(q, p, mean="zero") for f in FAMILIES for p, q in FAMILIES[f]}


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


def unconditional(model, params):
    total = {name: params.filter(like=name).sum(axis=1) for name in ("alpha", "beta", "gamma")}
    if isinstance(model, vk.EGARCH):
        return np.exp(params["omega"] / (1 - total["beta"]))
    return params["omega"] / (1 - total["alpha"] - total["beta"] - total["gamma"] / 2)


@cache
def forecasts(design):
    """The returns to forecast, the forecasts by origin and horizon, and the failed refits."""
    start, split, end = DESIGNS[design]
    y = returns.loc[start:end] - returns.loc[start:end].mean()
    window, found, failed = len(y.loc[:split]), {}, 0
    windows = sliding_window_view(y.to_numpy(), window)[:-1]

    def sv(order, correction, **options):
        fits = (vk.SV(order, mean="zero").fit(w, **options) for w in windows)
        paths = [fit.forecast(22, correction=correction).to_numpy() for fit in fits]
        return pd.DataFrame(paths, columns=range(1, 23))

    for p in (1, 2, 3):
        found[f"SV({p})"] = sv(p, "none", restrict=False, **THESIS)
        found[f"SV({p}), corrected"] = sv(p, "full", **THESIS)
    found["SV(3)-restricted"] = sv(3, "none", **THESIS)
    found["SV(3), corrected, volkit's defaults"] = sv(3, "full", method="warma")
    for name, model in GARCHES.items():
        if design == "brief" and not name.endswith("(1,1)"):
            continue
        run = vk.backtest(model, y, window=window, horizons=HORIZONS.values(), restarts=0)
        found[name], failed = run.forecasts, failed + len(run.failures)
        found[f"{name}, unconditional"] = dict.fromkeys(
            run.forecasts, unconditional(model, run.params)
        )
    found["GARCH(1,1) times 0.28"] = found["GARCH(1,1)"] * np.exp(-1.27)
    for name, column in MEASURES.items():
        found[f"HAR-{name}"] = har(y**2, library.loc[start:end, column], window)
    return y.iloc[window:], found, failed


# %% tags=["hide-input"]
LOSSES = {"MSE": "squared", "MAE": "absolute", "R2LOG": "r2log", "QLIKE": "qlike"}
HARS = [f"HAR-{name}" for name in MEASURES]
SVS = ["SV(1)", "SV(2)", "SV(3)", "SV(3)-restricted"]
FIELDS = {
    "printed": [*SVS, *(f"{name}, unconditional" for name in GARCHES), *HARS],
    "uncorrected": [*SVS, *GARCHES, *HARS],
    "corrected": [*(f"{name}, corrected" for name in SVS[:3]), *GARCHES, *HARS],
}


def confidence_set(losses, rng, statistics=("pM", "p")):
    """P-values by the maximum (pM) and the range statistic (p), from the same bootstrap samples."""
    options = {"replications": 10_000, "block": 12, "seed": int(rng.integers(2**32))}
    names = {"pM": "max", "p": "range"}
    found = {p: model_confidence_set(losses, statistic=names[p], **options) for p in statistics}
    return pd.DataFrame({p: one["pvalue"] for p, one in found.items()})


def relative(losses, base):
    """Mean losses over that of ``base``, with standard errors from sums over calendar months."""
    months = losses.groupby(losses.index.to_period("M")).sum()
    ratio = months.sum() / months[base].sum()
    terms = (months - np.outer(months[base], ratio)) / months[base].sum()
    return pd.DataFrame({"ratio": ratio, "error": terms.std() * np.sqrt(len(months))})


def losses(design, kind, horizon):
    (y, found, _), h = forecasts(design), HORIZONS[horizon]
    proxy = y.to_numpy()[h - 1 :] ** 2
    ahead = {name: np.asarray(f[h])[: len(proxy)] for name, f in found.items()}
    each = {name: np.asarray(loss(proxy, f, kind=LOSSES[kind])) for name, f in ahead.items()}
    return pd.DataFrame(each, y.index[h - 1 :])


def race(design, rng):
    rows = {}
    for kind in LOSSES:
        for horizon in ["1d"] if design == "brief" or kind == "QLIKE" else HORIZONS:
            daily = losses(design, kind, horizon)
            parts = [relative(daily, "HAR-RV5")]
            if design != "brief" and kind != "QLIKE":
                parts.append(confidence_set(daily[FIELDS["printed"]], rng))
                for field in ("uncorrected", "corrected"):
                    parts.append(
                        confidence_set(daily[FIELDS[field]], rng, ["p"])["p"].rename(field)
                    )
            rows[kind, horizon] = pd.concat(parts, axis=1)
    return pd.concat(rows)


def gains(design, rng):
    """The mean log ratio of GARCH's losses to SV(3)'s: in all, and without each month."""
    months, found = pd.period_range("2008-01", "2010-08", freq="M").astype(str), {}
    for kind in list(LOSSES)[:3]:
        for horizon in HORIZONS:
            daily = losses(design, kind, horizon)
            sums = daily.groupby(daily.index.strftime("%Y-%m")).sum()
            logs = np.log(daily.sum() - sums.reindex(["all", *months], fill_value=0))
            found[kind, horizon] = logs.filter(GARCHES).mean(axis=1) - logs["SV(3)-restricted"]
    return pd.DataFrame(found).T.groupby(level=0).mean().T.assign(failed=forecasts(design)[2])


options = {"designs": list(DESIGNS), "inline": ["brief"], "seed": 310, "digits": 4}
races = kept("ahsan/2c-races", race, **options).results
races.index = pd.MultiIndex.from_tuples([(d, *row.split("|")) for d, row in races.index])
races = races.drop("brief", level=0).sort_index()
TABLES = [(design, kind) for design in ("moderate", "high") for kind in list(LOSSES)[:3]]
READINGS, gaps = "the same series, with our three readings of the forecasts", []
for number, (design, kind) in enumerate(TABLES, 13):
    ours, errors = {}, {}
    for (horizon, name), row in races.loc[design, kind].dropna(subset="p").iterrows():
        name = name.removesuffix(", unconditional")
        ours |= {(name, horizon): row["ratio"]} | {
            (name, f"{horizon}|{p}"): row[p] for p in ("pM", "p")
        }
        errors[name, horizon] = np.nan if name.startswith("HAR-RV5") else row["error"]
    title = f"{kind} over HAR-RV5's, {design} volatility"
    found = paper.estimates(f"3.{number}", ours, errors, data=READINGS, title=title, labels=LABELS)
    gaps.append(found.cells.dropna(subset="tolerance").eval("abs(ours - published)"))
glue(ratio_gap=pd.concat(gaps).median())

# %% [markdown]
# The median gap between our loss ratios and the printed ones is {glue:text}`ratio_gap`. Most cells
# outside are at one day in the second design, where HAR's correction overshoots further than in the
# thesis. Its EGARCH(3,3) in Table 3.15 looks like a failed fit. The p-values are those of the model
# confidence set {cite:p}`hansen2011`, from 10,000 bootstrap samples. Each GARCH refit
# is one climb from the day before's estimates. Of about 11,000, {glue:text}`failed`
# failed. The warnings come from SV, whose unrestricted and uncorrected forecasts can collapse.
#
# ## Against a working GARCH
#
# Let GARCH forecast by its recursion. The loss function decides the result. The squared error
# and QLIKE are smallest at the expected variance. The thesis's other two are not
# {cite:p}`patton2011`: the absolute error rewards the median of $y^2$, and R2LOG,
# $(\log y^2 - \log h)^2$, rewards exactly the uncorrected forecast. So the table has a control that
# knows nothing new, GARCH(1,1) multiplied by $e^{-1.27} = 0.28$.

# %% tags=["hide-input"]
SHOWN = ["GARCH(1,1), unconditional", "GARCH(1,1) times 0.28", "GJR(1,1)", "SV(3)-restricted"]
SHOWN += ["SV(3), corrected", "SV(3), corrected, volkit's defaults"]
ratios = races["ratio"].unstack()
ratios = ratios.div(ratios["GARCH(1,1)"], axis=0)
one_day = ratios.xs("1d", level=2).loc[
    [(d, k) for d in ("moderate", "high") for k in LOSSES], SHOWN
]
first = one_day.loc["moderate"]
glue(
    control=f"{first.loc['R2LOG', SHOWN[1]]:.2f}",
    sv_r2log=f"{first.loc['R2LOG', SHOWN[3]]:.2f}",
    uncorrected_qlike=f"{first.loc['QLIKE', SHOWN[3]]:.1f}",
    default_qlike=f"{first.loc['QLIKE', SHOWN[5]]:.2f}",
)
figure, axes = plt.subplots(1, 3)
for axis, kind in zip(axes, list(LOSSES)[:3], strict=True):
    axis.plot(HORIZONS.values(), ratios.loc["moderate", kind].loc[list(HORIZONS), SHOWN[:4]])
    axis.axhline(1, color="grey", linewidth=0.8)
    axis.set(title=kind, xlabel="Days ahead")
axes[0].set_ylabel("Loss over GARCH(1,1)'s, first design")
figure.legend(axes[0].lines[:4], SHOWN[:4], loc="outside lower center", ncols=2)
plt.show()
labels = {"moderate": "First design", "high": "Second design"}
table(one_day.rename(labels).T, digits=2, caption="One-day losses over those of GARCH(1,1)")

# %% tags=["hide-input"]
jackknife = (
    kept("ahsan/2c-gains", gains, **options | {"digits": 6})
    .results.drop("brief", level=0)
    .groupby("row")
    .mean()
)
glue(failed=f"{2 * jackknife.pop('failed').iloc[0]:,.0f}")
gain, error = jackknife.loc["all"], jackknife.drop("all").std() * 31 / 32**0.5
printed = pd.Series(0.0, gain.index)
for number, (_, kind) in enumerate(TABLES, 13):
    logs = np.log(paper.table(f"3.{number}")[list(HORIZONS)])
    printed[kind] += (logs.loc[list(GARCHES)] - logs.loc["SV(3)-restricted"]).mean(axis=None) / 2
words = [
    f"{np.exp(gain[k]):.2f} under {k} (standard error {np.exp(gain[k]) * error[k]:.2f}, "
    f"printed {np.exp(printed[k]):.2f})"
    for k in list(LOSSES)[:3]
]
paper.finding(
    "svp-garch",
    positive(gain, error, printed),
    ours=f"The GARCH-type models' loss over SV(3)'s is {', '.join(words)}.",
    cause="The printed GARCH losses are those of each model's unconditional variance. Against a "
    "working GARCH, SV(3) is ahead only under losses that reward forecasting too little.",
)

wins, inside, outside = {}, {}, {}
for field in ("uncorrected", "corrected"):
    higher = [name for name in FIELDS[field] if name.startswith(("SV(2)", "SV(3)"))]
    pvalues = races[field].dropna().unstack()
    wins[field] = int(ratios.loc[pvalues.index, FIELDS[field]].idxmin(axis=1).isin(higher).sum())
    inside[field] = int((pvalues[higher].max(axis=1) > 0.05).sum())
    outside[field] = int((pvalues["GARCH(1,1)"] <= 0.05).sum())


def judge(key, evidence, ours):
    unstated = "how a log forecast becomes a variance, which the text does not say"
    answers = {all(part.holds for part in parts) for parts in evidence}
    turns_on = unstated if len(answers) > 1 else ""
    cause = "The printed GARCH losses are those of each model's unconditional variance."
    paper.finding(key, *evidence[0], ours=ours, turns_on=turns_on, cause=cause)


judge(
    "svp-most-cases",
    [[between(count, 0, 18, np.inf)] for count in wins.values()],
    "SV(2) or SV(3) wins {} of the 36 races uncorrected, and {} when it forecasts the expected "
    "variance.".format(*wins.values()),
)
judge(
    "svp-confidence-sets",
    [[between(inside[f], 0, 32.4, np.inf), between(outside[f], 0, 18, np.inf)] for f in wins],
    "The set holds a higher-order SV model in {} races uncorrected and {} corrected. It leaves out "
    "GARCH(1,1) in {} and {}.".format(*inside.values(), *outside.values()),
)

# %% [markdown]
# ## What it means
#
# **The printed lead is over a GARCH that ignores the latest returns.** Against a working one, SV(3)
# loses under MSE, and leads under MAE and R2LOG by forecasting too little. Scaling GARCH down
# cuts its one-day R2LOG to {glue:text}`control`, against SV(3)'s {glue:text}`sv_r2log`: the gain
# belongs to the scale, not to the model. Under QLIKE the uncorrected SV(3) loses
# {glue:text}`uncorrected_qlike` times as much as GARCH(1,1). Corrected, and with volkit's defaults,
# the ratio is {glue:text}`default_qlike`: a respectable forecast from a formula with no optimiser.
