"""One day's log prices, and samples of them in calendar time or in tick time.

Calendar time takes the last price at or before each point of a grid laid from the open.
Every sample keeps the day's first and last price, so a shifted grid covers the whole day.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from volkit.kernels.compile import Array, Integers
from volkit.measures.sessions import MINUTE, SECOND


@dataclass(frozen=True)
class Interval:
    """A sampling interval: ``size`` nanoseconds, or ``size`` ticks."""

    size: int
    in_ticks: bool = False

    def shifts(self) -> range:
        """The offsets of the grids that subsampling averages over."""
        if self.in_ticks:
            return range(self.size)
        by_minute = self.size > MINUTE and self.size % MINUTE == 0
        return range(0, self.size, MINUTE if by_minute else self.size // 5)


@dataclass(frozen=True)
class Day:
    """Log ``prices`` at ``times``, in nanoseconds since the open. Bars add their extremes."""

    times: Integers
    prices: Array
    highs: Array | None = None
    lows: Array | None = None

    @property
    def span(self) -> int:
        return int(self.times[-1] - self.times[0])

    def sample(self, interval: Interval, shift: int = 0) -> "Sample":
        last, step = len(self.prices) - 1, interval.size
        if interval.in_ticks:
            inner = np.arange(shift or step, last, step)
        else:
            start = shift + ((self.times[0] - shift) // step + 1) * step
            grid = np.arange(start, self.times[-1], step)
            inner = np.searchsorted(self.times, grid, side="right") - 1
        return Sample(self, np.concatenate(([0], inner, [last])) if last else np.zeros(1, int))

    @cached_property
    def sparse_variance(self) -> float:
        """A pilot that noise hardly affects: RV at 20 minutes, on grids 10 seconds apart."""
        prices = self.sample(Interval(10 * SECOND)).prices
        return variance_at_scale(prices, min(120, max(1, len(prices) // 4)))


@dataclass(frozen=True)
class Sample:
    """The ``rows`` of a day that a sampling scheme picks."""

    day: Day
    rows: Integers

    @cached_property
    def prices(self) -> Array:
        return self.day.prices[self.rows]

    @cached_property
    def returns(self) -> Array:
        return np.diff(self.prices)


def variance_at_scale(prices: Array, lag: int) -> float:
    """RV from every ``lag``-th price, averaged over the starts and scaled to the whole day."""
    moves = prices[lag:] - prices[:-lag]
    return float(moves @ moves) / lag * (len(prices) - 1) / len(moves)
