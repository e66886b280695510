"""R-hat and effective sample size, as in Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021).

Each chain is split in two and the draws are replaced by the normal scores of their ranks. With
W the mean variance within chains and V the pooled variance,

    R-hat = sqrt(V / W),    ESS = draws / (1 + 2 sum_t rho_t),

the sum being cut by Geyer's initial monotone sequence. Every run of a sampler needs both, and
ArviZ is optional and slow to import; the tests hold these figures to ArviZ's.
Every function takes draws[chain, draw, parameter].
"""

import numpy as np
from scipy import fft, special

from volkit.kernels.compile import Array


def _split(draws: Array) -> Array:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Array) -> Array:
    columns = draws.reshape(-1, draws.shape[2]).T
    ranks = np.empty(columns.shape)
    for j, column in enumerate(columns):
        _, position, counts = np.unique(column, return_inverse=True, return_counts=True)
        ranks[j] = (np.cumsum(counts) - (counts - 1) / 2)[position]  # a rejection repeats a draw
    return special.ndtri((ranks.T - 0.375) / (columns.shape[1] + 0.25)).reshape(draws.shape)


def _variances(draws: Array) -> tuple[Array, Array]:
    n = draws.shape[1]
    within = draws.var(axis=1, ddof=1).mean(axis=0)
    return within, within * (n - 1) / n + draws.mean(axis=1).var(axis=0, ddof=1)


def _effective_size(draws: Array) -> Array:
    chains, n, _ = draws.shape
    size = fft.next_fast_len(2 * n)
    spectrum = np.abs(fft.rfft(draws - draws.mean(axis=1, keepdims=True), size, axis=1)) ** 2
    covariance = fft.irfft(spectrum.mean(axis=0), size, axis=0)[:n] / n
    within, pooled = _variances(draws)
    moved = within > 1e-20 * (draws**2).mean(axis=(0, 1))
    rho = 1 - (within - covariance) / np.where(moved, pooled, 1.0)
    rho[0] = 1
    pairs = rho[: n - n % 2 : 2] + rho[1::2]
    time = 2 * np.minimum.accumulate(np.maximum(pairs, 0)).sum(axis=0) - 1
    return np.where(moved, chains * n / np.maximum(time, 1 / np.log10(chains * n)), 1.0)


def r_hat(draws: Array) -> Array:
    """The larger of R-hat for location and for spread; infinite where no chain moved."""
    halves = _split(draws)
    ratios = []
    for values in (halves, np.abs(halves - np.median(halves, axis=(0, 1)))):
        within, pooled = _variances(_normal_scores(values))
        ratios.append(np.where(within > 1e-20, pooled / np.maximum(within, 1e-20), np.inf))
    return np.sqrt(np.maximum(*ratios))


def bulk_ess(draws: Array) -> Array:
    """Effective sample size of the ranks."""
    return _effective_size(_normal_scores(_split(draws)))


def tail_ess(draws: Array) -> Array:
    """The smaller of the effective sample sizes of the 5% and the 95% quantile."""
    quantiles = np.quantile(draws, [0.05, 0.95], axis=(0, 1))
    lower, upper = (mean_ess((draws <= quantile).astype(float)) for quantile in quantiles)
    return np.minimum(lower, upper)


def mean_ess(draws: Array) -> Array:
    """Effective sample size of the draws themselves, for the standard error of their mean."""
    return _effective_size(_split(draws))
