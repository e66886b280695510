"""The price column of a table, and moves in it that look like unadjusted splits."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from volkit.reading.names import with_role

_SPLIT_RATIOS = np.array([1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100])


def price_columns(names: Iterable[str]) -> list[str]:
    """The adjusted closes if there are any, or else the closes."""
    names = list(names)
    return with_role("adjusted", names) or with_role("close", names)


def split_warning(prices: pd.Series) -> str | None:
    """Name the days on which the price moves by a split's ratio, far beyond its usual moves."""
    prices = prices[np.isfinite(prices) & (prices > 0)]
    moves = np.diff(np.log(prices.to_numpy(dtype=float)))
    found = []
    for day in np.flatnonzero(np.abs(moves) > 0.3):
        nearby = np.r_[moves[max(day - 20, 0) : day], moves[day + 1 : day + 21]]
        usual = 1.48 * np.median(np.abs(nearby)) if len(nearby) else np.inf
        size = abs(moves[day])
        misses = np.abs(np.log(_SPLIT_RATIOS) - size)
        # The day's own return adds to the split.
        if size > 12 * usual and misses.min() < max(4 * usual, 0.07 * size, 0.03):
            ratio = _SPLIT_RATIOS[misses.argmin()]
            new, old = (ratio, 1) if ratio % 1 == 0 else (2 * ratio, 2)
            new, old = (new, old) if moves[day] < 0 else (old, new)
            label = prices.index[day + 1]
            when = f"{label:%Y-%m-%d}" if isinstance(label, pd.Timestamp) else f"row {label + 1}"
            before, after = prices.iloc[day], prices.iloc[day + 1]
            found.append(f"{when} ({before:g} to {after:g}, about {new:g}-for-{old:g})")
    if not found:
        return None
    rest = f" and {len(found) - 3} more" if len(found) > 3 else ""
    return (
        f"The column {prices.name!r} moves like an unadjusted split on {', '.join(found[:3])}"
        f"{rest}. If so, use adjusted prices: one such return can dominate a fit."
    )
