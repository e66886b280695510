"""The scorecard's picture: every compared cell, published against replicated."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from volkit.claims.printed import PAPERS

_LINEAR = 0.01  # the axes are linear below this size, and logarithmic above it
_LOOKS = {
    "shown": ("0.7", "Shown, not scored"),
    "within": ("#0072B2", "Within tolerance"),
    "outside": ("#D55E00", "Outside"),
}
_TICKS = {-1e4: "−10⁴", -10: "−10", 0: "0", 10: "10", 1e4: "10⁴"}


def _position(values: pd.Series | list[float]) -> np.ndarray:
    return np.arcsinh(np.clip(np.asarray(values, float), -1e5, 1e5) / _LINEAR)


def draw(cells: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8.4, 5.9), layout="constrained")
    *panels, key = figure.subplots(2, 3).ravel()
    ticks, limit = _position(list(_TICKS)), 1.04 * _position([np.inf])[0]
    for axis, (paper, authors) in zip(panels, PAPERS.items(), strict=True):
        own = cells[(cells["paper"] == paper) & (cells["status"] != "missing")]
        own = own.sample(frac=1, random_state=0)  # so that no colour is drawn over the others
        colours = [_LOOKS[status][0] for status in own["status"]]
        axis.axline((0, 0), slope=1, color="0.3", linewidth=0.5, zorder=0)
        axis.scatter(_position(own["published"]), _position(own["ours"]), 5, colours, linewidths=0)
        axis.set(xlim=(-limit, limit), ylim=(-limit, limit), xlabel="Published", ylabel="Ours")
        axis.set_title(f"{authors}\n{len(own):,} numbers", fontsize=10)
        axis.set_xticks(ticks, _TICKS.values(), fontsize=8)
        axis.set_yticks(ticks, _TICKS.values(), fontsize=8)
        axis.spines[["top", "right"]].set_visible(False)
    for colour, label in _LOOKS.values():
        key.scatter([], [], 25, colour, label=label)
    key.legend(loc="center", frameon=False)
    key.set_axis_off()
    return figure
