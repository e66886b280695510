"""Measures that sum a function of neighbouring returns r_1, ..., r_n.

    RV    = sum r_i^2                                  -> IV + sum of squared jumps
    BV    = (pi/2) sum |r_{i-1}| |r_i|                 -> IV
    MinRV = pi/(pi-2) n/(n-1) sum min(|r_i|, |r_{i+1}|)^2
    MedRV = pi/(6-4 sqrt 3+pi) n/(n-2) sum med(|r_{i-1}|, |r_i|, |r_{i+1}|)^2
    RSV+- = sum r_i^2 1{+-r_i > 0},   JV = RV - BV,   SJV = RSV+ - RSV-

The first line of each docstring is the description that ``available()`` shows.
"""

import numpy as np

from volkit.measures.ranges import PARKINSON, range_moment
from volkit.measures.registry import measure
from volkit.measures.sampling import Sample


@measure("rv")
def realized_variance(sample: Sample) -> float:
    """Realized variance."""
    return float(sample.returns @ sample.returns)


@measure("bv", minimum=2)
def bipower_variation(sample: Sample) -> float:
    """Bipower variation, robust to jumps."""
    size = np.abs(sample.returns)
    return np.pi / 2 * float(size[1:] @ size[:-1])


@measure("minrv", minimum=2)
def minimum_variance(sample: Sample) -> float:
    """MinRV, robust to jumps."""
    squares = sample.returns**2
    return np.pi / (np.pi - 2) * len(squares) * float(np.minimum(squares[1:], squares[:-1]).mean())


@measure("medrv", minimum=3)
def median_variance(sample: Sample) -> float:
    """MedRV, robust to jumps and to single zero returns."""
    squares = sample.returns**2
    before, middle, after = squares[:-2], squares[1:-1], squares[2:]
    medians = np.clip(middle, np.minimum(before, after), np.maximum(before, after))
    return np.pi / (6 - 4 * np.sqrt(3) + np.pi) * len(squares) * float(medians.mean())


@measure("rsvn")
def negative_semivariance(sample: Sample) -> float:
    """Semivariance of the negative returns."""
    return float(np.minimum(sample.returns, 0) @ sample.returns)


@measure("rsvp")
def positive_semivariance(sample: Sample) -> float:
    """Semivariance of the positive returns."""
    return float(np.maximum(sample.returns, 0) @ sample.returns)


@measure("jv", minimum=2)
def jump_variation(sample: Sample) -> float:
    """Jump variation, rv - bv; may be negative."""
    return realized_variance(sample) - bipower_variation(sample)


@measure("sjv")
def signed_jump_variation(sample: Sample) -> float:
    """Signed jump variation, rsvp - rsvn."""
    return float(np.abs(sample.returns) @ sample.returns)


@measure("ljv", minimum=2)
def log_jump_variation(sample: Sample) -> float:
    """Log of the squared jump variation."""
    return _log_square(jump_variation(sample))


@measure("lsjv")
def log_signed_jump_variation(sample: Sample) -> float:
    """Log of the squared signed jump variation."""
    return _log_square(signed_jump_variation(sample))


def _log_square(value: float) -> float:
    return 2 * float(np.log(abs(value))) if value else np.nan


@measure("range", interval="1t")
def daily_range(sample: Sample) -> float:
    """Squared range of the day, about 2.77 times its variance."""
    day = sample.day
    if day.highs is None or day.lows is None:
        return float(np.ptp(sample.prices)) ** 2
    return float(day.highs.max() - day.lows.min()) ** 2


@measure("rrv")
def realized_range(sample: Sample) -> float:
    """Realized range: the intervals' squared ranges, scaled for their number of ticks."""
    day, rows = sample.day, np.unique(sample.rows)
    starts = rows[:-1]
    if day.highs is not None and day.lows is not None:
        # The ticks within a bar are not counted, so its path is taken as continuous.
        highs, lows, moments = day.highs, day.lows, np.full(len(starts), PARKINSON)
    else:
        highs, lows, moments = day.prices, day.prices, range_moment(np.diff(rows))
    top = np.maximum(np.maximum.reduceat(highs[1:], starts), day.prices[starts])
    bottom = np.minimum(np.minimum.reduceat(lows[1:], starts), day.prices[starts])
    return float(((top - bottom) ** 2 / moments).sum())
