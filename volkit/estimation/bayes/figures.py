"""A posterior's figures."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from volkit.kernels.compile import Array
from volkit.priors import Prior

_TRACE_POINTS = 2000  # more would not be seen


def _panels(names: Sequence[str]) -> tuple[Figure, list[Axes]]:
    columns = min(len(names), 2 if len(names) == 4 else 3)
    rows = -(-len(names) // columns)
    figure = plt.figure(figsize=(8, 0.4 + 1.6 * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, j + 1, title=name) for j, name in enumerate(names)]
    return figure, axes


def traces(draws: Array, names: Sequence[str]) -> Figure:
    figure, axes = _panels(names)
    shown = np.arange(0, draws.shape[1], -(-draws.shape[1] // _TRACE_POINTS))
    for j, axis in enumerate(axes):
        axis.plot(shown, draws[:, shown, j].T, linewidth=0.5, alpha=0.7)
    figure.supxlabel("Draw, one colour a chain", fontsize="medium")
    return figure


def marginals(draws: pd.DataFrame, priors: Mapping[str, Prior]) -> Figure:
    figure, axes = _panels(list(draws))
    for name, axis in zip(draws, axes, strict=True):
        heights, edges = np.histogram(draws[name], 40, density=True)
        axis.stairs(heights, edges, fill=True, alpha=0.7, label="Posterior")
        grid = np.linspace(edges[0], edges[-1], 100)
        axis.plot(grid, np.exp(priors[name].logpdf(grid)), color="C1", label="Prior")
        axis.set(yticks=[], ylim=(0, 1.15 * heights.max()))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def volatility(returns: Array, paths: pd.DataFrame, title: str) -> Figure:
    figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(8, 5), layout="constrained")
    days = paths.index.to_timestamp() if isinstance(paths.index, pd.PeriodIndex) else paths.index
    top.plot(days, returns, linewidth=0.4, color="0.4")
    top.set(ylabel="Return", title=title)
    if "smoothed_lower" in paths:
        band = np.sqrt(paths["smoothed_lower"]), np.sqrt(paths["smoothed_upper"])
        bottom.fill_between(days, *band, color="C2", alpha=0.25, linewidth=0)
    lines = {
        "variance": ("Given the past", "C0", 0.6),
        "smoothed_variance": ("Given all returns", "C2", 0.8),
        "long_term": ("Long-term part", "C1", 1.6),
    }
    for name, (label, colour, width) in lines.items():
        if name in paths:
            bottom.plot(days, np.sqrt(paths[name]), label=label, color=colour, linewidth=width)
    bottom.set(ylabel="Volatility", ylim=(0, None))
    bottom.legend()
    return figure
