# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # How the race was run
#
# [The design](0-design.md) asks for some 55,000 fits and over a million daily forecasts. This page
# has the code that made them, and checks it against `vk.backtest`. [The results](2-results.py) are
# read from the file that it keeps.
#
# ## Assets and entrants

# %% tags=["hide-input"]
import warnings
from contextlib import suppress
from functools import cache
from itertools import accumulate, product

import numpy as np
import pandas as pd

import volkit as vk
from volkit.claims import kept, table
from volkit.estimation.futures import Draws
from volkit.estimation.search import Search
from volkit.evaluation.record import forward_sums
from volkit.evaluation.tails import _tilted_sums, weighted_tail
from volkit.inputs import Data
from volkit.kernels.autoregression import iterate
from volkit.models.garch.filtering import GarchFilter
from volkit.models.garch.futures import _following, _interpolation, expected_short_term
from volkit.models.har import _mean_weights
from volkit.models.parts.distributions import Normal
from volkit.models.realized.filtering import RealizedFilter

WINDOW, REFIT, PATHS = 2000, 22, 2000
HORIZONS, LEVELS, SHOCKS = (1, 5, 22, 66), np.array([0.01, 0.05]), ("model", "residuals")
PERIODS = {"2014-2019": (2014, 2019), "2020-2021": (2020, 2021), "2022 onwards": (2022, 2026)}
INDICES = ["sp500", "nasdaq", "cac40", "dax", "ftse", "ssmi", "n225", "hsi"]
STOCKS = """AAPL AMGN AMZN AXP BA CAT CRM CSCO CVX DIS GS HD HON IBM INTC JNJ JPM KO MCD MMM MRK
    MSFT NKE PG UNH VZ WMT"""
load = cache(vk.datasets.load)


# %%
def series(asset):
    """The returns from 2,000 days before 2014, and the measure."""
    if asset in INDICES:
        returns, measure = (load(f"indices/{asset}")[name] for name in ("returns", "rv"))
    elif asset == "SPY":
        measure = load("spy_qmle")["qmle"]
        prices = load("spy")["2003" : measure.index[-1]]
        returns, ranges = vk.log_returns(prices["adj_close"]), vk.measures.squared_range(prices)
        scale = measure["2006":"2013"].mean() / ranges["2006":"2013"].mean()
        measure = measure.reindex(prices.index).fillna(scale * ranges)
    else:
        returns, measure = load("dow_returns")[asset].dropna(), load("dow_rv5")[asset].dropna()
    return returns.iloc[len(returns[:"2013"]) - WINDOW :], measure


def entrants(measure):
    """Each model, and what it is given beside the returns."""
    realized, weekly = {"measures": measure}, vk.RealizedMIDAS(52, 5)
    rolling = {"covariates": measure.rolling(22).mean()}
    monthly = {"covariates": np.log(measure.resample("MS").mean())}
    return {
        "GARCH": (vk.GARCH(), {}),
        "GJR, skewed t": (vk.GJR(errors="skewt"), {}),
        "NAGARCH": (vk.NAGARCH(), {}),
        "Component GARCH": (vk.ComponentGARCH(), {}),
        "FIGARCH": (vk.FIGARCH(), {}),
        "SV(3)": (vk.SV(3), {}),
        "HAR": (vk.HAR(log=True, rescale=True), realized),
        "GARCH-MIDAS": (vk.GARCH(long_term=vk.MIDAS(252)), rolling),
        "EGARCH-MIDAS-J": (vk.EGARCH(long_term=vk.MIDAS(12), jumps=True), monthly),
        "Realized EGARCH": (vk.RealizedEGARCH(phi=1), realized),
        "REGARCH-MIDAS": (vk.RealizedEGARCH(long_term=weekly), realized),
        "Realized EGARCH, skewed t": (vk.RealizedEGARCH(phi=1, errors="skewt"), realized),
        "REGARCH-MIDAS, skewed t": (vk.RealizedEGARCH(long_term=weekly, errors="skewt"), realized),
    }


# %% [markdown]
# ## A quicker backtest
#
# For one asset, `vk.backtest` is the tool. At this size three shortcuts pay. Most refits are one
# climb from the last estimates. The filter runs once from one refit to the next, and each day's
# forecast starts from that day's state. Ten-day risk is simulated only on every tenth day. The code
# for them reaches into the package's internals, and is not meant for reuse.


# %% tags=["hide-input"]
def refit(model, sample, held, search):
    bound, start = model.bind(sample), held and held.theta
    if held and not search and not isinstance(model, vk.SV):
        with suppress(vk.DataError):
            if (fit := model.estimate(bound, start=start, restarts=0)).converged:
                return fit
    if isinstance(model, vk.EGARCH):  # its widest search can take seconds
        points = ([start] if held else []) + bound.likelihood.starts()
        best = Search(bound.likelihood).climb_from(points)._hop().best
        return model.estimate(bound, start=best.theta, restarts=0)
    return model.estimate(bound, start=start)


def carried(fit, data, end):
    """A fit's filter, on its own first day and up to day `end`."""
    return fit.model.rebind(fit.bound, data[fit.bound.data.returns.offset : end])


def jump_means(layout, theta, g, tau):
    """E g from each first g, by carrying it back on a grid of log g. A day is a matrix product."""
    (c, z), nodes = layout.split(theta.tolist()), np.log(g).mean() + np.linspace(-8, 8, 161)
    shocks, mass = z.distribution.quadrature(np.array(z.shape), 12)
    (kappa, mu_z, sigma2_z), grid = z.shape, np.exp(nodes)[:, None]
    e = np.hstack([grid**0.5 * shocks, mu_z / tau**0.5 + (grid + sigma2_z / tau) ** 0.5 * shocks])

    def rows(logs, mass):
        first, shares = _interpolation(nodes, logs.clip(nodes[0], nodes[-1]))
        cells = first + np.arange(3)[:, None, None] + 161 * np.arange(len(logs))[:, None]
        return np.bincount(cells.ravel(), (shares * mass).ravel(), 161 * len(logs)).reshape(-1, 161)

    step = rows(np.log(_following(layout, c, grid, e)), np.outer([1 - kappa, kappa], mass).ravel())
    means = accumulate(range(1, HORIZONS[-1]), lambda last, _: step @ last, initial=grid[:, 0])
    return rows(np.log(g)[:, None], 1) @ np.transpose(list(means))


def variance_paths(fit, data, ends, bound, days):
    """Expected variances as [origin, day ahead]. `days` are the origins' places in `bound`."""
    theta, last = fit.theta, HORIZONS[-1]
    if isinstance(bound, GarchFilter):
        states, _, g, tau = bound.likelihood.filtered(theta)
        tau, paths = np.broadcast_to(tau, len(g))[days], np.empty((len(days), last))
        origin = bound._tomorrow(theta, last)[0]
        lags, later = len(origin.weights), np.append(origin.weights[1:], np.zeros(last))
        for held in np.unique(tau) if fit.model.jumps else ():
            paths[tau == held] = jump_means(bound.layout, theta, g[days][tau == held], held)
        for i, t in enumerate(() if fit.model.jumps else days):
            known = np.correlate(later, states[0, t - 1 :: -1][:lags]) if lags else origin.known
            today = origin._replace(state=states[:, t].copy(), known=known)
            paths[i] = expected_short_term(today, np.ones(last))
        return bound.distribution.moments(tau[:, None] * paths, theta[bound.layout.shape])[1]
    if isinstance(bound, RealizedFilter):
        process, past = bound.process(theta), bound._past(theta)
        base = bound.long_term.ahead(theta[bound.likelihood.long], last)
        known = (past._make(part[..., :t] for part in past) for t in days)
        logs = [process.expected_log_variance(one, base) for one in known]
        return np.exp(logs) * process.convexity(last, None)
    if isinstance(fit.model, vk.HAR):  # in logs it is linear in the last 22 days
        phi, lagged = theta[1:4] @ _mean_weights(fit.model.lags), days + bound.dropped
        logs = np.array([iterate(bound.y[:t], phi, np.full(last, theta[0])) for t in lagged])
        ratios = np.cumsum(bound.data.returns.values**2) / bound.measure.cumsum()
        first = fit.bound.forecast(theta, last) / fit.bound.ratio
        convexity = first / np.exp(iterate(fit.bound.y, phi, np.full(last, theta[0])))
        return ratios[lagged - 1, None] * np.exp(logs) * convexity
    return np.array([carried(fit, data, end).forecast(theta, last) for end in ends])


def daily_tails(fit, bound, days, variances):
    """Tomorrow's tail as [origin, shocks, (quantile, mean below it), level]."""
    theta, mu = fit.theta, fit.params.get("mu", 0.0)
    if getattr(fit.model, "jumps", False):  # a jump does not grow with the variance
        _, e, g, tau = bound.likelihood.filtered(theta)
        h, shape = g * tau, theta[bound.layout.shape]
        jumps = bound.distribution.expected_jumps(e, h, shape)
        own = np.array([bound.distribution.tail(LEVELS, h[t], shape) for t in days])
        outcomes = np.outer(np.sqrt(h[days]), (e - jumps) / np.sqrt(h)) + jumps
    else:
        unit = (np.array(fit.bound.tail(theta, LEVELS)) - mu) / fit.bound.forecast(theta, 1) ** 0.5
        own, paths = np.sqrt(variances)[:, None, None] * unit, bound.paths(theta)
        outcomes = np.outer(np.sqrt(paths["variance"][days]), paths["residuals"])
    outcomes[np.arange(outcomes.shape[1]) >= days[:, None]] = np.inf  # not yet seen
    outcomes.sort()
    sizes, rows = np.outer(days, LEVELS), np.arange(len(days))[:, None]
    at = np.ceil(sizes - 1e-9).astype(int) - 1
    quantiles, sums = outcomes[rows, at], outcomes[:, : at.max() + 1].cumsum(axis=1)[rows, at]
    resampled = np.stack([quantiles, quantiles + (sums - (at + 1) * quantiles) / sizes], axis=1)
    return mu + np.stack([own, resampled], axis=1)


def sound(paths, outcomes, days):
    """The package's test that a forecast has neither exploded nor collapsed, at every origin."""
    sums = np.append(0, outcomes.cumsum())
    usual, recent = sums[days] / days, (sums[days] - sums[days - 22]) / 22
    floor = np.maximum(0.05 * np.minimum(usual, recent), 0.002 * usual)
    return (paths.max(axis=1) <= 20 * np.maximum(usual, recent)) & (paths.min(axis=1) >= floor)


def tilted(futures, rng):
    """The draws and weights of the package's importance sampler, for use at several origins."""
    seen = []
    recorder = futures._replace(run=lambda draws: seen.append(draws) or (draws.z, draws.z))
    weights = _tilted_sums(recorder, 10, PATHS, LEVELS[0], 1, rng)[1]
    days = np.hstack([one.days for one in seen]) if futures.resampled else None
    return Draws(np.hstack([one.z for one in seen]), days, rng), weights


def ten_day_tails(fit, data, ends, seed):
    samples = {}
    for end in ends:
        bound, tails = carried(fit, data, end), np.full((2, 2, 2), np.nan)
        for i, shocks in enumerate(SHOCKS):
            with suppress(ValueError):  # some paths overflow
                futures = bound.futures(fit.theta, 10, shocks == "residuals")
                if i not in samples:
                    samples[i] = tilted(futures, np.random.default_rng([seed, end]))
                draws, weights = samples[i]
                tails[i] = weighted_tail(futures.paths(draws)[0].sum(axis=0), weights, LEVELS)[:2]
        yield end, tails


def stretch(fit, data, ends):
    """Variances and 1-day tails up to the eve of the first unsound forecast after the first."""
    with suppress(ValueError):
        bound = carried(fit, data, ends[-1] + 1)
        days, outcomes = ends - ends[-1] - 1 + len(bound.returns), bound.yardstick()
        paths = variance_paths(fit, data, ends, bound, days)
        good = sound(paths, outcomes, days + len(outcomes) - len(bound.returns))
        n = 1 + np.append(good[1:], False).argmin()
        if np.isfinite(paths[0].sum()):
            return paths[:n], daily_tails(fit, bound, days[:n], paths[:n, 0]), good[0]
    variance = data.returns.values[ends[0] - WINDOW : ends[0]].var()  # the last resort
    return np.full((1, HORIZONS[-1]), variance), Normal().tail(LEVELS, variance, ()), False


@np.errstate(all="ignore")
def quick_backtest(model, data, first, stop, seed):
    """Summed variances, 1- and 10-day tails and failures, for the days from `first` to `stop`."""
    sums, failed = np.zeros((stop, len(HORIZONS))), np.zeros(stop, bool)
    tails, held = np.full((stop, 2, 2, 2, 2), np.nan), None
    end = opening = first - (first - WINDOW) % REFIT
    while end < stop:
        late = (end - WINDOW) % REFIT  # a refit off the schedule follows an unsound forecast
        search = late or (end - opening) % (12 * REFIT) == 0
        fit = refit(model, data[end - WINDOW : end], held, search)
        held = fit if fit.converged or not (held and held.converged) else held
        ends = np.arange(end, min(end + REFIT - late, stop))
        paths, tomorrow, good = stretch(held, data, ends)
        ends, failed[end] = ends[: len(paths)], late or not (fit.converged and good)
        sums[ends], tails[ends, 0] = paths.cumsum(axis=1)[:, np.array(HORIZONS) - 1], tomorrow
        for day, found in ten_day_tails(held, data, ends[(ends - WINDOW) % 10 == 0], seed):
            failed[day] |= np.isnan(found).any()
            tails[day, 1] = np.where(np.isnan(found), np.sqrt(10) * tails[day, 0], found)
        end += len(ends)
    return sums[first:], tails[first:], failed[first:]


# %% [markdown]
# The check runs both backtests on SPY through the crash of 2020, where a shortcut has most to lose.
# `vk.backtest` searches fully at every refit, and simulates until its Monte Carlo error is 1%.


# %% tags=["hide-input"]
def gaps(name, rng):
    returns, measure = series("SPY")
    model, inputs = entrants(measure)[name]
    returns = returns[:"2020-04"].iloc[-WINDOW - 3 * REFIT :]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vk.ConvergenceWarning)  # both treat failures alike
        design = {"window": WINDOW, "refit": REFIT, **inputs}
        variances = vk.backtest(model, returns, horizons=HORIZONS, **design).cumulative[:-1]
        risks = [
            vk.backtest(model, returns, horizons=(1, 10), levels=LEVELS, shocks=shocks, **design)
            for shocks in SHOCKS
        ]
    data = Data.of(returns, **inputs)
    sums, tails, _ = quick_backtest(model, data, WINDOW, len(returns), rng.integers(2**32))
    ratios = {"Variance": sums / variances.to_numpy()}
    for i, h in enumerate((1, 10)):
        figures = ["value_at_risk", "expected_shortfall"]
        theirs = np.array([[one.risk(p, horizon=h)[figures] for p in LEVELS] for one in risks])
        theirs = theirs.transpose(2, 0, 3, 1)
        ratios[f"{h}-day risk"] = -tails[: len(theirs), i] / theirs
    return {
        (what, label): summary(100 * np.abs(ratio - 1))
        for what, ratio in ratios.items()
        for label, summary in (("mean", np.nanmean), ("largest", np.nanmax))
    }


names = list(entrants(series("SPY")[1]))
check = kept("race/3-shortcuts", gaps, designs=names, inline=["Realized EGARCH"], seed=1, digits=3)

# %% tags=["hide-input"]
found = check.results.rename_axis(None)
found.columns = found.columns.str.split("|", expand=True)
table(found, digits=2, caption="Gap between the two backtests' figures, in percent")

# %% [markdown]
# The variances and the 1-day risk agree. Ten-day risk differs by the error of two simulations, and
# the entrants share their random numbers, so that less of it reaches a comparison. One stretch of
# one asset cannot show that a climb always ends at the highest maximum: between two searches, a
# model may stay on a lower one.
#
# ## The run
#
# One case is an asset and a period. What is kept of it are the mean losses and the counts of
# exceedances in each two-month block.


# %% tags=["hide-input"]
def daily_scores(sums, tails, returns, proxy):
    """Losses and exceedances by (score, horizon, shocks, level), NaN where there is no outcome."""

    def ahead(values, h):
        return np.append(forward_sums(values, h), np.full(h, np.nan))[: len(sums)]

    scores = {}
    for h, forecast in zip(HORIZONS, sums.T, strict=True):
        ratio = ahead(proxy, h) / forecast
        scores["qlike", h, "", ""] = ratio - np.log(ratio) - 1
        scores["qlike on squares", h, "", ""] = ahead(returns**2, h) / forecast + np.log(forecast)
    for (i, h), (j, shocks), (k, level) in product(*map(enumerate, [(1, 10), SHOCKS, LEVELS])):
        (limit, shortfall), outcome = -tails[:, i, j, :, k].T, ahead(returns, h)
        beyond, key = np.maximum(-outcome - limit, 0), (h, shocks, level)
        scores["quantile", *key] = 100 * (beyond + level * (outcome + limit))
        scores["fz", *key] = (beyond / level + limit) / shortfall + np.log(shortfall) - 1
        scores["exceeded", *key] = hits = np.sign(beyond)
        if h == 1:
            scores["exceeded again", *key] = hits * np.append(0, hits[:-1])
    return scores


def race(case, rng):
    asset, period = case.split("|")
    (returns, measure), seed = series(asset), rng.integers(2**32)
    first, stop = returns.index.year.searchsorted(np.add(PERIODS[period], (0, 1)))
    runs = {
        name: quick_backtest(model, Data.of(returns, **inputs), first, stop, seed)
        for name, (model, inputs) in entrants(measure).items()
    }
    runs["Average"] = [np.mean(part, axis=0) for part in zip(*runs.values(), strict=True)]
    proxy = vk.evaluation.scaled_proxy(measure, returns["2014":])
    outcomes, days = (returns.values[first:], proxy.values[first - WINDOW :]), {}
    for name, (sums, tails, failed) in runs.items():
        scores = daily_scores(sums, tails, *outcomes) | {("failed", 1, "", ""): failed > 0}
        days |= {(name, *key): values for key, values in scores.items()}
    dates = returns.index[first:stop]
    blocks = pd.DataFrame(days).groupby(100 * dates.year + dates.month - 1 + dates.month % 2)
    counts, means = blocks.count(), blocks.mean()
    score, horizon = (means.columns.get_level_values(i) for i in (1, 2))
    totals = score.isin(["exceeded", "exceeded again", "failed"])
    means.loc[:, totals] = blocks.sum().loc[:, totals].astype(float)
    for h in (1, 10):
        means["GARCH", "forecasts", h, "", ""] = counts["GARCH", "fz", h, "model", LEVELS[0]]
    short = counts * np.where(horizon == 10, 10, 1) < 20
    return means.mask(short.reindex(columns=means.columns, fill_value=False))


# %%
stocks = STOCKS.split()
assets = ["SPY", *(x for i in range(9) for x in stocks[3 * i :][:3] + INDICES[i : i + 1])]
cases = [f"{x}|{period}" for x in assets for period in list(PERIODS)[: 2 if x in INDICES else 3]]
study = kept("race/3-losses", race, designs=cases, inline=["n225|2020-2021"], seed=1, digits=4)
