r"""Skewness and kurtosis that one outlier cannot dominate, as collected by Kim and White (2004).

With quartiles :math:`Q_i`, octiles :math:`E_i`, quantile function :math:`F^{-1}`, and
:math:`U_a, L_a` the means of the upper and lower share :math:`a` of the sample:

=================  ==================================================================
bowley             :math:`(Q_3 + Q_1 - 2 Q_2) / (Q_3 - Q_1)`
groeneveld-meeden  :math:`(\bar y - Q_2) / \text{mean} |y - Q_2|`
pearson            :math:`(\bar y - Q_2) / s`
moors              :math:`(E_7 - E_5 + E_3 - E_1) / (E_6 - E_2) - 1.23`
hogg               :math:`(U_{.05} - L_{.05}) / (U_{.5} - L_{.5}) - 2.59`
crow-siddiqui      :math:`(F^{-1}(.975) - F^{-1}(.025)) / (Q_3 - Q_1) - 2.91`
=================  ==================================================================

Each is zero for a normal distribution. statsmodels computes them.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from volkit.exceptions import DataError
from volkit.inputs import as_series, list_dates
from volkit.kernels.compile import Array

__all__ = ["kurtosis", "skewness"]

_MIN_VALUES = 40  # so that each 2.5% tail holds a value


def skewness(series: ArrayLike) -> pd.Series:
    """Skewness four ways: ``moment``, ``bowley``, ``groeneveld-meeden`` and ``pearson``.

    Examples
    --------
    >>> import numpy as np
    >>> from volkit.inference.moments import skewness
    >>> with_outlier = np.append(np.linspace(-1, 1, 1000), -50)
    >>> skewness(with_outlier)[["moment", "bowley"]].abs().round(1).tolist()
    [26.2, 0.0]
    """
    from statsmodels.stats.stattools import robust_skewness

    names = ["moment", "bowley", "groeneveld-meeden", "pearson"]
    return pd.Series(np.ravel(robust_skewness(_sample(series))), names, name="skewness")


def kurtosis(series: ArrayLike) -> pd.Series:
    """Excess kurtosis four ways: ``moment``, ``moors``, ``hogg`` and ``crow-siddiqui``.

    Examples
    --------
    >>> import numpy as np
    >>> from volkit.inference.moments import kurtosis
    >>> kurtosis(np.linspace(0, 1, 1001))[["moment", "moors"]].round(2).tolist()
    [-1.2, -0.23]
    """
    from statsmodels.stats.stattools import robust_kurtosis

    values = _sample(series)
    low, high = np.percentile(values, [5, 95])
    if low == values.min() or high == values.max():
        raise DataError(
            "Over 5% of the series sits at its smallest or largest value, so it has no tail to "
            "measure. Pass the data before they were clipped or rounded."
        )
    names = ["moment", "moors", "hogg", "crow-siddiqui"]
    return pd.Series(np.ravel(robust_kurtosis(values)), names, name="excess kurtosis")


def _sample(series: ArrayLike) -> Array:
    values, index = as_series(series, "the series")
    if not np.isfinite(values).all():
        raise DataError(
            f"The series is missing or infinite at {list_dates(index[~np.isfinite(values)])}. "
            "Repair those days, or leave them out."
        )
    if len(values) < _MIN_VALUES:
        raise DataError(f"Robust moments need at least {_MIN_VALUES} values, not {len(values)}.")
    if np.ptp(np.percentile(values, [25, 75])) == 0:
        raise DataError(
            "Half of the series is one value, so its quartiles coincide and the robust moments "
            "are undefined. Remove the days without trading."
        )
    return values
