r"""The sample moments behind the closed forms, and their long-run covariance.

With :math:`e_t = \exp\{(m + w_t) / 2\} z_t` the return less its mean,

.. math:: \log e_t^2 = m + \mathrm{E} \log z^2 + w_t + \epsilon_t,

where :math:`\epsilon_t` is white noise of variance :math:`\pi^2 / 2`. A residual of zero has no
logarithm: that day counts as unobserved, and each average runs over the observed days or pairs.
"""

import math
from dataclasses import dataclass

import numpy as np

from volkit.exceptions import DataError
from volkit.inputs import Returns
from volkit.kernels.closed_form_sv import influence, lagged_products, moving_sums
from volkit.kernels.compile import Array

NOISE_MEAN = -np.euler_gamma - math.log(2)
NOISE_VARIANCE = math.pi**2 / 2
BLOCK = 40_000  # observations handled at once: several arrays of this size fit in the cache


def residuals(samples: Array, demean: bool, mean: float | None = None) -> Array:
    """Each row less its mean. What differs from the mean by rounding alone becomes zero."""
    if not demean:
        return samples
    centred = samples - (samples.mean(axis=-1, keepdims=True) if mean is None else mean)
    centred[np.abs(centred) <= 1e-15 * np.abs(samples).mean(axis=-1, keepdims=True)] = 0
    return centred


def checked_residuals(returns: Returns, demean: bool) -> Array:
    """The residuals of one series, refused if their size does not vary."""
    errors = residuals(returns.values, demean)
    sizes = np.abs(errors[errors != 0])
    if 2 * sizes.size < errors.size:
        raise DataError(
            f"{1 - sizes.size / errors.size:.0%} of the residuals are zero and have no log square. "
            "Remove the days with stale prices, or use a lower frequency."
        )
    if np.ptp(sizes) <= 1e-9 * sizes.max():
        raise DataError("All residuals have the same size, so there is no volatility to model.")
    return errors


def log_squares(errors: Array) -> Array:
    """NaN on the days whose residual is zero."""
    return 2 * np.log(np.abs(errors), out=np.full(errors.shape, np.nan), where=errors != 0)


@dataclass(frozen=True)
class Moments:
    """One sample a row. ``values`` holds a mean, then mean products at lags 0, 1, ...

    The products are those of ``series``, which is zero on unobserved days.
    """

    series: Array
    values: Array
    observed_share: Array


def log_moments(errors: Array, last: int) -> Moments:
    """The mean of the log squared residuals, and their autocovariances to lag ``last``."""
    rows, n = errors.shape
    series = np.square(errors, order="C")
    with np.errstate(divide="ignore"):
        np.log(series, out=series)
    mean = series.mean(axis=1)
    pairs, share = n - np.arange(last + 1.0), np.ones(rows)
    if np.isfinite(mean).all():
        series -= mean[:, None]
    else:
        series = np.ascontiguousarray(log_squares(errors))
        observed = ~np.isnan(series)
        pairs, share = lagged_products(observed.astype(float), last), observed.mean(axis=1)
        if pairs.min() < 2:
            raise DataError(
                f"{1 - share.min():.0%} of the returns are zero, which leaves too few pairs of "
                "days with a log square. Remove the stale prices or lower the frequency."
            )
        mean = np.nanmean(series, axis=1)
        series = np.where(observed, series - mean[:, None], 0.0)
    return Moments(series, np.column_stack([mean, lagged_products(series, last) / pairs]), share)


def square_moments(errors: Array, last: int) -> Moments:
    """The mean of the squared residuals, and their mean products to lag ``last``."""
    series = np.square(errors, order="C")
    products = lagged_products(series, last) / (errors.shape[1] - np.arange(last + 1.0))
    return Moments(series, np.column_stack([series.mean(axis=1), products]), np.ones(len(errors)))


def influence_terms(moments: Moments, row: int, gradient: Array) -> Array:
    """Each day's first-order effect on functions of one sample's moments, a function a row."""
    share = moments.observed_share[row]
    scaled = np.array(gradient, order="C")
    scaled[:, :2] /= share
    scaled[:, 2:] /= share**2
    return influence(moments.series[row], scaled)


def long_run_covariance(terms: Array, bandwidth: int) -> Array:
    """Newey and West's estimate for the rows of ``terms``.

    Bartlett's weights are the overlaps of moving windows, so the cost is the same at any
    bandwidth. Monte Carlo tests compute this once a draw.
    """
    sums = moving_sums(np.ascontiguousarray(terms), bandwidth + 1)
    return sums @ sums.T / (terms.shape[1] * (bandwidth + 1))


def default_bandwidth(n: int, root: float) -> int:
    """Andrews's (1991) rule for a series whose autocovariances decay like ``root ** k``."""
    root = min(root, 0.999)
    memory = max(2 * root / (1 - root**2), 1.0)
    return int(min(1.1447 * (memory**2 * n) ** (1 / 3), n / 5))
