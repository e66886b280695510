"""Autoregressions run forward: y_t = input_t + sum_j lags[j] y_{t-1-j}."""

import math

import numpy as np

from volkit.kernels.compile import Array, kernel


@kernel
def _lag_sum(history: Array, path: Array, lags: Array, t: int) -> float:
    total = 0.0
    for j in range(len(lags)):
        total += lags[j] * (path[t - 1 - j] if j < t else history[len(history) + t - 1 - j])
    return total


@kernel
def iterate(history: Array, lags: Array, inputs: Array) -> Array:
    """The values that follow ``history``, whose last entry is the latest."""
    path = np.empty(len(inputs))
    for t in range(len(inputs)):
        path[t] = inputs[t] + _lag_sum(history, path, lags, t)
    return path


@kernel
def simulate_levels(
    history: Array, lags: Array, omega: float, sigma: float, shocks: Array
) -> tuple[Array, Array]:
    """Lognormal values with the autoregression's mean and deviation ``sigma``, and their means."""
    path, means = np.empty(len(shocks)), np.empty(len(shocks))
    for t in range(len(shocks)):
        means[t] = omega + _lag_sum(history, path, lags, t)
        spread = math.log1p((sigma / means[t]) ** 2)
        path[t] = means[t] * math.exp(math.sqrt(spread) * shocks[t] - spread / 2)
    return path, means
