"""Measures that use every tick and remove the microstructure noise, of variance omega^2.

With gamma_h = sum_i r_i r_{i-h} and xi^2 = omega^2 / IV, the realized kernels are

    Parzen      gamma_0 + 2 sum_{h=1}^H k(h/(H+1)) gamma_h,   H = 3.5134 xi^(4/5) n^(3/5)
    flat-top    gamma_0 + 2 sum_{h=1}^H k((h-1)/H) gamma_h,   H = c xi n^(1/2)

(Barndorff-Nielsen, Hansen, Lunde and Shephard, 2008 and 2009); Bartlett's H is
2.28 xi^(4/3) n^(2/3). RV on every K-th tick has mean IV + 2 n omega^2 / K, and the two-scale
and multi-scale estimators weight several K so that the second term cancels.
"""

import numpy as np

from volkit.kernels.compile import Array
from volkit.measures.registry import measure
from volkit.measures.sampling import Interval, Sample, variance_at_scale
from volkit.measures.sessions import MINUTE


def noise_ratio(sample: Sample) -> float:
    """xi^2, with omega^2 from returns about two minutes long.

    These hold some true variance too, so the bandwidths err on the wide, safe side.
    """
    prices, day = sample.prices, sample.day
    n = len(prices) - 1
    lag = int(np.clip(round(2 * MINUTE * n / max(day.span, 1)), 1, max(1, n // 4)))
    moves = prices[lag:] - prices[:-lag]
    changes = np.count_nonzero(moves)
    if changes == 0 or day.sparse_variance == 0:
        return 0.0
    return float(moves @ moves) / (2 * changes) / day.sparse_variance


def bandwidth(sample: Sample, constant: float, noise_power: float, tick_power: float) -> int:
    """constant (xi^2)^noise_power n^tick_power, rounded up, and at most half the returns."""
    n = len(sample.returns)
    rule = constant * noise_ratio(sample) ** noise_power * n**tick_power
    return int(np.clip(np.ceil(rule), 1, n // 2))


def autocovariances(returns: Array, lags: int) -> Array:
    """gamma_0, ..., gamma_lags by Fourier transform, whose cost does not grow with the lags."""
    from scipy import fft

    size = fft.next_fast_len(len(returns) + lags, real=True)
    spectrum = fft.rfft(returns, size)
    return fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[: lags + 1]


def _weighted(sample: Sample, weights: Array) -> float:
    # Averaging the two prices at each end halves the noise that no neighbour cancels.
    returns = sample.returns[1:-1].copy()
    returns[0] += sample.returns[0] / 2
    returns[-1] += sample.returns[-1] / 2
    gamma = autocovariances(returns, len(weights))
    return float(gamma[0] + 2 * weights @ gamma[1:])


def _flat_top_points(lags: int) -> Array:
    return np.arange(lags) / lags


@measure("rk", interval="1t", minimum=4)
def parzen_kernel(sample: Sample) -> float:
    """Parzen realized kernel, robust to noise and never negative."""
    lags = bandwidth(sample, 3.5134, 2 / 5, 3 / 5)
    x = np.arange(1, lags + 1) / (lags + 1)
    return _weighted(sample, np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * (1 - x) ** 3))


@measure("rk_bartlett", interval="1t", minimum=4)
def bartlett_kernel(sample: Sample) -> float:
    """Flat-top Bartlett realized kernel."""
    return _weighted(sample, 1 - _flat_top_points(bandwidth(sample, 2.28, 2 / 3, 2 / 3)))


@measure("rk_cubic", interval="1t", minimum=4)
def cubic_kernel(sample: Sample) -> float:
    """Flat-top cubic realized kernel."""
    x = _flat_top_points(bandwidth(sample, 3.68, 1 / 2, 1 / 2))
    return _weighted(sample, 1 - 3 * x**2 + 2 * x**3)


@measure("rk_th2", interval="1t", minimum=4)
def tukey_hanning_kernel(sample: Sample) -> float:
    """Flat-top Tukey-Hanning realized kernel of power 2."""
    x = _flat_top_points(bandwidth(sample, 5.74, 1 / 2, 1 / 2))
    return _weighted(sample, np.sin(np.pi / 2 * (1 - x) ** 2) ** 2)


@measure("tsrv", interval="1t", minimum=4)
def two_scales(sample: Sample) -> float:
    """Two-scale realized variance, robust to noise."""
    slow = max(2, bandwidth(sample, 12 ** (1 / 3), 2 / 3, 2 / 3))
    sparse, dense = (variance_at_scale(sample.prices, lag) for lag in (slow, 1))
    return (slow * sparse - dense) / (slow - 1)


@measure("msrv", interval="1t", minimum=4)
def multiple_scales(sample: Sample) -> float:
    """Multi-scale realized variance, robust to noise."""
    count = max(2, bandwidth(sample, 3.68, 1 / 2, 1 / 2))
    lags = np.arange(1, count + 1)
    weights = 6 * lags * (2 * lags - count - 1) / (count * (count**2 - 1))
    return float(np.dot(weights, [variance_at_scale(sample.prices, k) for k in lags.tolist()]))


@measure("rvbr", interval="1t", minimum=4)
def bandi_russell(sample: Sample) -> float:
    """Realized variance at the interval that Bandi and Russell's rule picks for the day."""
    # The mean squared error is least at (quarticity / E[noise return^2]^2)^(1/3) returns.
    day, dense = sample.day, sample.returns
    if day.span == 0 or not dense.any():
        return float(dense @ dense)
    sparse = day.sample(Interval(15 * MINUTE)).returns
    quarticity = len(sparse) / 3 * float((sparse**4).sum())
    best = (quarticity / float(np.mean(dense**2)) ** 2) ** (1 / 3)
    count = int(np.clip(round(best), 1, len(dense)))
    returns = day.sample(Interval(max(1, day.span // count))).returns
    return float(returns @ returns)
