"""The absolute moments of SV(p) and their GMM criterion, which ``closed_form.gmm`` describes."""

import math

import numpy as np

from volkit.kernels.closed_form_sv import autocorrelations
from volkit.kernels.compile import Array, Integers, kernel

_STEP = 1e-6


@kernel
def absolute_moments(theta: Array, orders: Integers, constants: Array) -> tuple[Array, Array]:
    """The moments at (m, partial autocorrelations, V), and their slopes, a row a parameter.

    Each row of ``orders`` holds a moment's two powers and its lag. The longest lag comes last.
    """
    k, p = len(theta), len(theta) - 2
    partials = np.empty((2 * p + 1, p))
    for row in range(2 * p + 1):
        for j in range(p):
            partials[row, j] = theta[j + 1] + _STEP * (int(row == j + 1) - int(row == p + j + 1))
    rho = autocorrelations(partials, orders[-1, 2])
    moments, slopes = np.empty(len(orders)), np.empty((k, len(orders)))
    for i in range(len(orders)):
        a, b, lag = orders[i, 0], orders[i, 1], orders[i, 2]
        loading = (a * a + b * b + 2 * a * b * rho[0, lag]) / 8
        moments[i] = constants[i] * math.exp((a + b) * theta[0] / 2 + loading * theta[-1])
        slopes[0, i], slopes[-1, i] = moments[i] * (a + b) / 2, moments[i] * loading
        for j in range(1, p + 1):
            change = (rho[j, lag] - rho[p + j, lag]) / (2 * _STEP)
            slopes[j, i] = moments[i] * a * b * theta[-1] / 4 * change
    return moments, slopes


@kernel
def criterion(
    theta: Array, orders: Integers, constants: Array, means: Array, weights: Array
) -> tuple[float, Array, Array]:
    """Minus half of Hansen's J, its gradient and its Gauss-Newton curvature; NaN on overflow."""
    moments, slopes = absolute_moments(theta, orders, constants)
    k, height, trace = len(theta), 0.0, 0.0
    gradient, curvature = np.zeros(k), np.zeros((k, k))
    for i in range(len(means)):
        pull = 0.0
        for j in range(len(means)):
            pull += weights[i, j] * (means[j] - moments[j])
        height -= 0.5 * pull * (means[i] - moments[i])
        for row in range(k):
            weighted = 0.0
            for j in range(len(means)):
                weighted += weights[i, j] * slopes[row, j]
            gradient[row] += pull * slopes[row, i]
            for column in range(k):
                curvature[row, column] += weighted * slopes[column, i]
    for row in range(k):
        trace += curvature[row, row]
    return height if math.isfinite(trace) else np.nan, gradient, curvature
