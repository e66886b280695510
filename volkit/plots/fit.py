"""Figures of a fit: volatility, lag weights, news impact and residual diagnostics."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from volkit.plots.style import STYLE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DIAGNOSTIC_LAGS = 40


def _styled(draw: Callable[[Any, Any], Any]) -> Callable[[Any], Figure]:
    def plot(fit: Any) -> Figure:
        import matplotlib.pyplot as plt

        with plt.rc_context(STYLE):
            figure = draw(fit, plt)
            figure.suptitle(repr(fit.model), x=0.01, ha="left", fontsize=10, wrap=True)
        return figure

    return plot


def _volatility(fit: Any, plt: Any) -> Figure:
    paths, returns = fit.paths, fit.bound.returns.values
    extra = [name for name in ("short_term", "jump_probability") if name in paths]
    figure, axes = plt.subplots(
        1 + len(extra),
        sharex=True,
        squeeze=False,
        height_ratios=[2.2] + [1] * len(extra),
        figsize=(7.5, 3.4 + 1.3 * len(extra)),
    )
    top = axes[0, 0]
    top.plot(paths.index, np.abs(returns), color="#CCCCCC", lw=0.4, label="Absolute return")
    top.plot(np.sqrt(paths["variance"]), lw=0.9, label="Volatility")
    if "long_term" in paths:
        top.plot(np.sqrt(paths["long_term"]), color="C1", lw=1.6, label="Long-term volatility")
    spans = fit.bound.returns.spans
    regular = spans.frequency not in ("intraday", "irregular")
    what = (
        f"{spans.frequency.capitalize()} volatility" if regular else f"Volatility per {spans.unit}"
    )
    top.set(ylabel=f"{what} (units of returns)")
    top.set_ylim(0, 1.35 * np.sqrt(paths["variance"].max()))
    top.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    labels = {"short_term": "Short-term\nvariance factor", "jump_probability": "Jump\nprobability"}
    for axis, name in zip(axes[1:, 0], extra, strict=True):
        axis.plot(paths[name], color="C2", lw=0.7)
        axis.set(ylabel=labels[name])
    if not isinstance(paths.index, pd.DatetimeIndex):
        axes[-1, 0].set(xlabel="Day")
    return figure


def _weights(fit: Any, plt: Any) -> Figure:
    weights = fit.weights
    figure, axis = plt.subplots(figsize=(7.5, 2.8))
    for name, column in weights.items():
        axis.plot(column, marker="o" if len(column) <= 60 else None, label=str(name))
    axis.set(xlabel="Lag (periods of the covariate)", ylabel="Weight", ylim=(0, None))
    axis.xaxis.get_major_locator().set_params(integer=True)
    if weights.shape[1] > 1:
        axis.legend()
    return figure


def _news(fit: Any, plt: Any) -> Figure:
    impact = fit.news_impact()
    figure, axis = plt.subplots(figsize=(7.5, 2.8))
    axis.plot(impact)
    unit = fit.bound.returns.spans.unit
    now, then = ("Today", "Tomorrow") if unit == "day" else (f"This {unit}", f"Next {unit}")
    axis.set(xlabel=f"{now}'s standardised return", ylabel=f"{then}'s variance\n(squared units)")
    return figure


def _residuals(fit: Any, plt: Any) -> Figure:
    from scipy.special import ndtri

    z = fit.residuals
    figure, ((path, quantiles), correlograms) = plt.subplots(2, 2, figsize=(7.5, 5))
    path.plot(z, lw=0.4)
    path.set(title="Standardised residuals", ylabel="Standard deviations")
    path.tick_params(axis="x", labelrotation=45)
    normal = ndtri((np.arange(len(z)) + 0.5) / len(z))
    quantiles.axline((0, 0), slope=1, color="C6", lw=0.8)
    quantiles.plot(normal, np.sort(z), ".", ms=3)
    quantiles.set(
        title="Against the normal distribution", xlabel="Normal quantile", ylabel="Residual"
    )
    lags, band = np.arange(1, min(DIAGNOSTIC_LAGS, len(z) // 4) + 1), 1.96 / np.sqrt(len(z))
    lag_label = f"Lag ({fit.bound.returns.spans.unit}s)"
    for axis, series, title in zip(correlograms, (z, z**2), ("Residuals", "Squares"), strict=True):
        axis.axhspan(-band, band, color="C6", alpha=0.15, lw=0)
        axis.bar(lags, [series.autocorr(lag) for lag in lags], width=0.6)
        axis.set(title=f"{title}, with a 95% band", xlabel=lag_label, ylabel="Autocorrelation")
    return figure


PLOTS = {
    "volatility": _styled(_volatility),
    "weights": _styled(_weights),
    "news": _styled(_news),
    "residuals": _styled(_residuals),
}
