"""The squared daily range, a realized measure that needs only the high and the low.

    DR_t = (log high_t - log low_t)^2

For a Brownian log price E[DR_t] = 4 log(2) h_t (Parkinson, 1980).
"""

import numpy as np
import pandas as pd

from volkit.exceptions import DataError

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
    if not 0 < scale < np.inf:
        raise ValueError(f"scale must be positive, not {scale!r}.")
    high, low = _prices(ohlc, "high"), _prices(ohlc, "low")
    _refuse(high < low, ohlc.index, "The high is below the low")
    squared = (scale * np.log(high / low)) ** 2
    return pd.Series(squared / PARKINSON if unbiased else squared, index=ohlc.index, name="range")


def _prices(ohlc: pd.DataFrame, name: str) -> np.ndarray:
    found = [column for column in ohlc.columns if str(column).strip().lower() == name]
    if len(found) != 1:
        raise DataError(f"One column named {name!r} is needed; there are {list(ohlc.columns)}.")
    values = pd.to_numeric(ohlc[found[0]], errors="coerce").to_numpy(float, na_value=np.nan)
    usable = np.isfinite(values) & (values > 0)
    _refuse(~usable, ohlc.index, f"The {name} is missing, not a number or not positive")
    return values


def _refuse(bad: np.ndarray, index: pd.Index, problem: str) -> None:
    if bad.any():
        first = ", ".join(index[bad][:3].astype(str))
        raise DataError(f"{problem} on {bad.sum():,} rows, first {first}. Correct or drop them.")
