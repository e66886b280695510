"""The squared daily range, a realized measure that needs only the high and the low.

    DR_t = (log high_t - log low_t)^2

For a Brownian log price E[DR_t] = 4 log(2) h_t (Parkinson, 1980).
"""

import numpy as np
import pandas as pd

from volkit.exceptions import DataError
from volkit.kernels.compile import Array, Integers
from volkit.measures.sessions import check_scale, find_column, positive_prices, refuse_rows

PARKINSON = 4 * np.log(2)


def squared_range(ohlc: pd.DataFrame, *, scale: float = 100.0, unbiased: bool = False) -> pd.Series:
    """The squared range of each bar's log price, in squared percent.

    Parameters
    ----------
    ohlc
        Prices with columns ``high`` and ``low``, in any letter case.
    scale
        What log prices are multiplied by: 100 matches percent returns, 1 decimal ones.
    unbiased
        Divide by 4 log 2, so that the range estimates the variance of the trading day.
        The default is the plain square, which Hansen and Huang use.

    Returns
    -------
    pandas.Series
        One value a row. It is zero where the high equals the low, which a model of the
        log measure refuses.

    Examples
    --------
    >>> import pandas as pd
    >>> bars = pd.DataFrame({"high": [102.0, 101.0], "low": [100.0, 100.0]})
    >>> squared_range(bars).round(2).tolist()
    [3.92, 0.99]
    """
    if not isinstance(ohlc, pd.DataFrame):
        raise DataError("squared_range needs a DataFrame with columns 'high' and 'low'.")
    check_scale(scale)
    high, low = high_and_low(ohlc)
    squared = (scale * np.log(high / low)) ** 2
    return pd.Series(squared / PARKINSON if unbiased else squared, index=ohlc.index, name="range")


def high_and_low(bars: pd.DataFrame) -> tuple[Array, Array]:
    remedy = "Correct or drop them."
    extremes = []
    for name in ("high", "low"):
        column = find_column(bars, name)
        if column is None:
            raise DataError(f"A column named {name!r} is needed; there are {list(bars.columns)}.")
        extremes.append(positive_prices(column, name, remedy))
    high, low = extremes
    refuse_rows(high < low, bars.index, "The high is below the low", remedy)
    return high, low


def range_moment(steps: Integers) -> Array:
    """The mean squared range of a Brownian motion on [0, 1] seen at ``steps`` + 1 points.

    The mean range is exact, by Spitzer's identity. Its variance has no closed form, and is
    interpolated between 1 - 2/pi (one step) and 4 log 2 - 8/pi (a continuous path).
    """
    partial_sums = np.cumsum(np.arange(1, steps.max() + 1) ** -0.5)
    mean = np.sqrt(2 / (np.pi * steps)) * partial_sums[steps - 1]
    continuous = PARKINSON - 8 / np.pi
    return mean**2 + continuous + (1 - 2 / np.pi - continuous) / steps
