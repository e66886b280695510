r"""How persistent is a series that is measured with error?

Noise in :math:`y_t = x_t + \eta_t` pulls the least-squares autoregression of :math:`y`, and
its autocorrelations, towards zero. Hansen and Lunde (2014) instrument :math:`y_t` by its
own past, :math:`z_t = a'(y_{t-j} - \bar y)_{j \in J}`, which does not share the noise:

.. math:: \hat\rho(h) = \sum_t z_t y_{t+h} \Big/ \sum_t z_t y_t, \qquad \hat\pi = \hat\rho(1).

The weights :math:`a` are those of efficient GMM, given that :math:`y_{t+1} - \pi y_t` is a
moving average of order one. Under a unit root, :math:`T(\hat\pi - 1)` has the distribution of the
Dickey-Fuller coefficient with a constant.

The order :math:`d` of fractional integration comes from Shimotsu's (2010) two-step exact
local Whittle estimator, which allows an unknown mean and any :math:`d` in (-1/2, 2).
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from volkit.arguments import MAX_LAGS, MAX_ORDER, check_count
from volkit.exceptions import DataError
from volkit.inference.result import TestResult
from volkit.inputs import as_series, list_dates
from volkit.kernels.compile import Array

__all__ = ["autocorrelations", "local_whittle", "unit_root_test"]

_PREFERRED = (4, 5, 6, 7, 8, 9, 10)
_MIN_VALUES = 100


def local_whittle(series: ArrayLike, *, frequencies: int | None = None) -> pd.Series:
    """The order of fractional integration, by two-step exact local Whittle (``pyelw``).

    Parameters
    ----------
    series : Series or array
        For volatility, the logarithm of a realized measure.
    frequencies : int, optional
        How many of the lowest Fourier frequencies to use; by default ``T ** 0.65``.
        More lower the variance and let in more bias from noise and short memory.

    Returns
    -------
    Series
        ``d``, its ``std_error`` and the number of ``frequencies``.

    Examples
    --------
    >>> import numpy as np
    >>> from volkit.inference.persistence import local_whittle
    >>> walk = np.random.default_rng(0).normal(size=5000).cumsum()
    >>> float(local_whittle(walk)["d"].round(1))
    1.0
    """
    from pyelw import TwoStepELW

    y = _standardised(series)
    count = int(len(y) ** 0.65) if frequencies is None else frequencies
    count = check_count("frequencies", count, 5, (len(y) - 1) // 2)
    estimate = TwoStepELW().fit(y, m=count)
    return pd.Series({"d": estimate.d_hat_, "std_error": estimate.se_, "frequencies": count})


def autocorrelations(
    series: ArrayLike, lags: int, *, instruments: Iterable[int] | None = _PREFERRED
) -> pd.Series:
    """Autocorrelations at 1 to ``lags`` of the signal beneath a noisy series.

    Parameters
    ----------
    series : Series or array
    lags : int
    instruments : iterable of int, or None
        The lags that serve as instruments. None gives the ordinary autocorrelations.

    Notes
    -----
    The instrumented ones are consistent when the signal is a first-order autoregression,
    and approximate when it is persistent in another way.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.signal import lfilter
    >>> from volkit.inference.persistence import autocorrelations
    >>> shocks, noise = np.random.default_rng(0).normal(size=(2, 50_000))
    >>> noisy = lfilter([1], [1, -0.9], shocks) + 2 * noise
    >>> autocorrelations(noisy, 1, instruments=None).round(1).tolist()
    [0.5]
    >>> autocorrelations(noisy, 1).round(1).tolist()
    [0.9]
    """
    y = _standardised(series)
    lags = check_count("lags", lags, 1, min(MAX_LAGS, len(y) // 2))
    if instruments is None:
        values = [float(y[h:] @ y[:-h] / (y @ y)) for h in range(1, lags + 1)]
    else:
        z, y = _instrument(y, instruments)
        values = [_slope(z, y, h) for h in range(1, lags + 1)]
    return pd.Series(values, pd.RangeIndex(1, lags + 1, name="lag"), name="autocorrelation")


def unit_root_test(
    series: ArrayLike, *, instruments: Iterable[int] | None = _PREFERRED
) -> TestResult:
    """Estimate the persistence of a noisy series, and test that it is one.

    In a few hundred days under noise several times the size of the shocks, the test rejects a true
    unit root nearly twice as often as its level.

    Parameters
    ----------
    series : Series or array
    instruments : iterable of int, or None
        The lags that serve as instruments. None gives least squares, which under noise
        rejects a true unit root far too often.

    Returns
    -------
    TestResult
        The statistic is ``T * (persistence - 1)``; ``details`` has the ``persistence`` and its
        ``std_error``, which holds only away from a unit root.

    Examples
    --------
    >>> import numpy as np
    >>> from volkit.inference.persistence import unit_root_test
    >>> shocks, noise = np.random.default_rng(0).normal(size=(2, 2000))
    >>> noisy_walk = shocks.cumsum() + 5 * noise
    >>> unit_root_test(noisy_walk, instruments=None).pvalue < 0.05
    True
    >>> unit_root_test(noisy_walk).pvalue < 0.05
    False
    """
    from arch.unitroot.unitroot import mackinnonp

    y = _standardised(series)
    z, y = (y, y) if instruments is None else _instrument(y, instruments)
    persistence, n = _slope(z, y, 1), len(y) - 1
    z = z[:-1] - z[:-1].mean()
    errors = y[1:] - persistence * y[:-1]
    spread = _moment_variance(z, errors - errors.mean())
    statistic = n * (persistence - 1)
    return TestResult(
        "Dickey-Fuller test" if instruments is None else "Instrumented Dickey-Fuller test",
        "the series has a unit root",
        statistic,
        float(mackinnonp(statistic, regression="c", dist_type="adf-z")),
        nobs=n,
        details={"persistence": persistence, "std_error": float(spread**0.5 / abs(z @ y[:-1]))},
    )


def _standardised(series: ArrayLike) -> Array:
    values, index = as_series(series, "the series")
    if not np.isfinite(values).all():
        raise DataError(
            f"The series is missing or infinite at {list_dates(index[~np.isfinite(values)])}. "
            "Repair those days, or leave them out."
        )
    if len(values) < _MIN_VALUES:
        raise DataError(f"Persistence needs at least {_MIN_VALUES} values, not {len(values)}.")
    if np.ptp(values[:-1]) == 0:
        raise DataError("The series is constant, so it has no persistence to estimate.")
    return (values - values.mean()) / values.std()


def _slope(z: Array, y: Array, h: int) -> float:
    """The slope of y[t + h] on y[t] and a constant, with z[t] as the instrument."""
    centred = z[:-h] - z[:-h].mean()
    return float(centred @ y[h:] / (centred @ y[:-h]))


def _moment_variance(z: Array, errors: Array) -> float:
    """The variance of sum z[t] errors[t], if errors[t] = u[t] + theta u[t-1] (West, 1997).

    Noise puts theta near -1. The variance and twice the autocovariance of the terms then all but
    cancel, and their sample values leave mostly error. In terms of u nothing cancels.
    """
    from scipy.optimize import minimize_scalar
    from scipy.signal import lfilter

    def innovations(theta: float) -> Array:
        return lfilter([1], [1, theta], errors)

    theta = minimize_scalar(lambda theta: np.sum(innovations(theta) ** 2), bounds=(-1, 1)).x
    return float(np.sum((innovations(theta) * (z + theta * np.append(z[1:], 0))) ** 2))


def _neighbour_correlation(x: Array) -> float:
    """That of a first-order moving average. Beyond a half it would imply negative variances."""
    return float(np.clip(x[1:] @ x[:-1] / max(float(x @ x), 1e-300), -0.499, 0.499))


def _instrument(y: Array, instruments: Iterable[int]) -> tuple[Array, Array]:
    """The best combination of the given lags of ``y``, and ``y`` on the same days."""
    if not isinstance(instruments, Iterable):
        raise ValueError(f"instruments must list lags, such as [1], not {instruments!r}.")
    longest = min(MAX_ORDER, len(y) // 5)
    lags = sorted({check_count("An instrument's lag", j, 1, longest) for j in instruments})
    if not lags:
        raise ValueError("instruments is empty. List lags, or pass None for least squares.")
    past = np.column_stack([y[lags[-1] - j : len(y) - j] for j in lags])
    past -= past.mean(axis=0)
    y = y[lags[-1] :]
    relevance, second = past.T @ y, past.T @ past
    if np.linalg.matrix_rank(second) < len(lags):
        raise DataError("The lags of the series are collinear: it is a trend or a fixed cycle.")
    two_stage = past @ np.linalg.solve(second, relevance)
    errors = y[1:] - _slope(two_stage, y, 1) * y[:-1]
    correlation = _neighbour_correlation(errors - errors.mean())
    lagged = past[1:].T @ past[:-1]
    weights = np.linalg.solve(second + correlation * (lagged + lagged.T), relevance)
    return past @ weights, y
