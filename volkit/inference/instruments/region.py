"""Joint confidence regions on a grid, and their projections.

If a region covers (phi, lambda) with some probability, its shadow on an axis covers that
parameter with at least the same. A shadow can be empty (the model is rejected), in pieces, or
the whole range (the instruments say nothing).
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from volkit.inference.instruments.model import check_between
from volkit.kernels.compile import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def grid(name: str, points: ArrayLike | None, default: Array, low: float, high: float) -> Array:
    values = default if points is None else np.atleast_1d(check_between(name, points, low, high))
    if values.ndim != 1 or not values.size or (np.diff(values) <= 0).any():
        raise ValueError(f"{name} must be a list of increasing numbers.")
    return values


@dataclass(frozen=True, repr=False)
class ConfidenceSet:
    """A union of closed ``intervals`` within the range ``searched``. Supports ``value in set``.

    The ends are grid points, so the set is as fine as the grid.
    """

    intervals: tuple[tuple[float, float], ...]
    searched: tuple[float, float]

    @property
    def is_empty(self) -> bool:
        """Whether every value is rejected, which is evidence against the model."""
        return not self.intervals

    @property
    def is_whole_range(self) -> bool:
        """Whether no value is rejected."""
        return self.intervals == (self.searched,)

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest member; NaN if there is none."""
        return (np.nan, np.nan) if self.is_empty else (self.intervals[0][0], self.intervals[-1][1])

    @property
    def precision(self) -> float:
        """One less the share of the range between the bounds (Ahsan's d for phi in [0, 1]).

        It is NaN for an empty set, which is not a precise one, and for a one-point range.
        """
        (low, high), (first, last) = self.bounds, self.searched
        return 1 - (high - low) / (last - first) if last > first else np.nan

    def __contains__(self, value: float) -> bool:
        slack = 1e-12 * abs(value)  # grid points carry rounding error
        return any(low - slack <= value <= high + slack for low, high in self.intervals)

    def __repr__(self) -> str:
        pieces = " ∪ ".join(f"[{low:.6g}, {high:.6g}]" for low, high in self.intervals)
        return f"{pieces} (the whole range)" if self.is_whole_range else pieces or "empty"


def _shadow(accepted: pd.Series) -> ConfidenceSet:
    points = accepted.index.tolist()
    edges = np.flatnonzero(np.diff(accepted.to_numpy(), prepend=False, append=False))
    runs = tuple((points[start], points[stop - 1]) for start, stop in edges.reshape(-1, 2))
    return ConfidenceSet(runs, (points[0], points[-1]))


@dataclass(frozen=True, repr=False, eq=False)
class Region:
    """A joint confidence region at ``level``, from the test called ``name``.

    ``pvalues`` and ``accepted`` are tables with phi down the rows and the noise ratio across.
    """

    name: str
    level: float
    pvalues: pd.DataFrame
    accepted: pd.DataFrame

    @property
    def phi(self) -> ConfidenceSet:
        """The projection on the persistence."""
        return _shadow(self.accepted.any(axis=1))

    @property
    def noise_ratio(self) -> ConfidenceSet:
        """The projection on the noise ratio."""
        return _shadow(self.accepted.any(axis=0))

    def __repr__(self) -> str:
        return (
            f"{100 * self.level:g}% confidence region, {self.name}\n"
            f"phi: {self.phi}\nnoise ratio: {self.noise_ratio}"
        )

    def plot(self, *, ax: "Axes | None" = None) -> "Figure":
        """Shade the region, and mark its projection on phi along the bottom."""
        import matplotlib.pyplot as plt
        from matplotlib.colors import ListedColormap

        if min(self.accepted.shape) < 2:
            raise ValueError("A plot needs at least two values of phi and of the noise ratio.")
        ax = plt.subplots()[1] if ax is None else ax
        shown = self.accepted
        positive = shown.columns > 0
        logarithmic = positive.sum() > 1 and shown.columns[-1] > 50 * shown.columns[positive][0]
        if logarithmic:
            shown = shown.loc[:, positive]
            ax.set_yscale("log")
        cells = np.ma.masked_equal(shown.to_numpy(float).T, 0)
        edges = (_cell_edges(axis.to_numpy()) for axis in (shown.index, shown.columns))
        ax.pcolormesh(*edges, cells, cmap=ListedColormap(["C0"]), vmin=0, vmax=1, rasterized=True)
        for piece in self.phi.intervals:
            along = ax.get_xaxis_transform()
            ax.plot(piece, (0, 0), "|-", color="C1", linewidth=4, transform=along, clip_on=False)
        if self.phi.is_empty:
            ax.text(0.5, 0.5, "Every point is rejected", ha="center", transform=ax.transAxes)
        ax.set(
            xlabel=r"Persistence $\phi$",
            ylabel=r"Noise ratio $\lambda$",
            title=f"{100 * self.level:g}% region, {self.name}",
        )
        return ax.figure  # type: ignore[return-value]


def _cell_edges(points: Array) -> Array:
    return np.concatenate((points[:1], (points[1:] + points[:-1]) / 2, points[-1:]))
