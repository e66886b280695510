"""A whole chain for plain SV(1) or SV(2), which draws the path and the parameters in turn.

The path comes from the normal mixture of ``sv_mixture``. Given it, the likelihood of the
parameters (m, phi, sigma) needs only its cross products, so Metropolis steps cost next to nothing.
"""

import math

import numpy as np

from volkit.kernels.compile import VECTORISE, Array, kernel
from volkit.kernels.priors import log_prior
from volkit.kernels.sv_mixture import MEANS, SHARES, VARIANCES

_ROUNDS = 4  # of Metropolis steps along each direction, in one sweep
_LOWEST, _HIGHEST, _PER_UNIT = -40, 6, 64
_PRECISIONS = 1 / VARIANCES


def component_table() -> Array:
    """The components' cumulative probabilities, a row for each small interval of log z^2."""
    gaps = _LOWEST + (np.arange((_HIGHEST - _LOWEST) * _PER_UNIT) + 0.5) / _PER_UNIT
    odds = SHARES / np.sqrt(VARIANCES) * np.exp(-0.5 * (gaps[:, None] - MEANS) ** 2 / VARIANCES)
    return np.cumsum(odds / odds.sum(axis=1, keepdims=True), axis=1)


@kernel(fastmath={"contract"}, forceinline=True)
def draw_log_variances(
    observed: Array, precision: Array, theta: Array, rng: np.random.Generator
) -> Array:
    """One joint draw given normal observations, by L D L' of the five-diagonal precision."""
    n, m, scale = len(observed), theta[0], 1 / (theta[-1] * theta[-1])
    phi1, phi2 = theta[1], theta[2] if len(theta) > 3 else 0.0
    far, near, inverse, h = -phi2 * scale, np.empty(n), np.empty(n), np.empty(n)
    coupling = inverse1 = inverse2 = right1 = right2 = 0.0  # 1 is the day before, 2 the one before
    for t in range(n):
        depth = min(t, n - 1 - t)
        diagonal = scale * (1 + phi1 * phi1 * (depth > 0) + phi2 * phi2 * (depth > 1))
        pivot = diagonal + precision[t] - far * far * inverse2 - coupling * coupling * inverse1
        right = (observed[t] - m) * precision[t] - far * inverse2 * right2
        right -= coupling * inverse1 * right1
        coupling = scale * phi1 * (phi2 * (0 < t < n - 2) - 1) - coupling * far * inverse1
        inverse2, inverse1, right2, right1 = inverse1, 1 / pivot, right1, right
        near[t], inverse[t], h[t] = coupling, inverse1, right
    next1 = next2 = 0.0
    for t in range(n - 1, -1, -1):
        own = rng.standard_normal() * math.sqrt(inverse[t]) + inverse[t] * (h[t] - far * next2)
        next2, next1 = next1, own - inverse[t] * near[t] * next1
        h[t] = m + next1
    return h


@kernel
def _start_precision(theta: Array, out: Array) -> None:
    """Of the first p values, by Gohberg and Semencul's formula."""
    p = len(out)
    for i in range(p):
        for j in range(i + 1):
            total = 0.0
            for k in range(j + 1):
                left = 1.0 if i == k else -theta[i - k]
                right = 1.0 if j == k else -theta[j - k]
                total += left * right - theta[p - i + k] * theta[p - j + k]
            out[i, j] = out[j, i] = total / (theta[-1] * theta[-1])


@kernel(fastmath=VECTORISE, forceinline=True)
def _cross_products(h: Array, p: int) -> Array:
    """Of (1, h[t], h[t - 1], ..., h[t - p]), summed over t."""
    n, sums = len(h) - p, np.empty((p + 2, p + 2))
    sums[0, 0] = n
    for i in range(p + 1):
        for j in range(i + 1):
            left, right, total, product = h[p - i :], h[p - j :], 0.0, 0.0
            for t in range(n):
                total += left[t]
                product += left[t] * right[t]
            sums[0, i + 1] = sums[i + 1, 0] = total
            sums[i + 1, j + 1] = sums[j + 1, i + 1] = product
    return sums


@kernel
def _log_posterior(theta: Array, h: Array, sums: Array, laws: Array, work: Array) -> float:
    """Given the log variances ``h``. ``work`` is any p by p array."""
    p, m, sigma, density = len(work), theta[0], theta[-1], log_prior(laws, theta)
    _start_precision(theta, work)
    for i in range(p):
        for j in range(p):
            density -= 0.5 * (h[i] - m) * work[i, j] * (h[j] - m)
    for i in range(p):  # the pivots are all positive only if phi is stationary
        if not work[i, i] > 0:
            return -np.inf
        density += 0.5 * math.log(work[i, i])
        for j in range(i + 1, p):
            for k in range(i + 1, p):
                work[j, k] -= work[j, i] * work[i, k] / work[i, i]
    intercept, squares = m, sums[1, 1]
    for i in range(1, p + 1):
        intercept -= m * theta[i]
    squares += intercept * (intercept * sums[0, 0] - 2 * sums[0, 1])
    for i in range(1, p + 1):
        squares += 2 * theta[i] * (intercept * sums[0, i + 1] - sums[1, i + 1])
        for j in range(1, p + 1):
            squares += theta[i] * theta[j] * sums[i + 1, j + 1]
    return density - sums[0, 0] * np.log(sigma) - 0.5 * squares / (sigma * sigma)


@kernel
def gibbs_chain(
    y: Array,
    start: Array,
    directions: Array,
    laws: Array,
    table: Array,
    sweeps: int,
    rng: np.random.Generator,
) -> Array:
    """Draws of (m, phi, sigma) given the log squared returns ``y``.

    Each row of ``directions`` is a typical move of the parameters given the path. ``laws`` holds
    the priors, and ``table`` is ``component_table()``.
    """
    n, p = len(y), len(start) - 2
    theta, trial, draws = start.copy(), start.copy(), np.empty((sweeps, p + 2))
    work, observed, precision = np.empty((p, p)), np.empty(n), np.empty(n)
    for t in range(n):  # the first path treats the noise as one normal
        observed[t], precision[t] = y[t] + 1.27, 2 / math.pi**2
    for sweep in range(sweeps):
        h = draw_log_variances(observed, precision, theta, rng)
        for t in range(n):
            row = min(max(int((y[t] - h[t] - _LOWEST) * _PER_UNIT), 0), len(table) - 1)
            uniform, component = rng.random(), 0
            for k in range(9):
                component += table[row, k] < uniform
            observed[t], precision[t] = y[t] - MEANS[component], _PRECISIONS[component]

        sums = _cross_products(h, p)
        density = _log_posterior(theta, h, sums, laws, work)
        for step in range(_ROUNDS * (p + 2)):
            length = rng.standard_normal() * math.exp(0.9 + 0.5 * rng.standard_normal())
            for j in range(p + 2):
                trial[j] = theta[j] + length * directions[step % (p + 2), j]
            reached = _log_posterior(trial, h, sums, laws, work)
            if reached - density > np.log(rng.random()):
                theta, trial, density = trial, theta, reached
        for j in range(p + 2):
            draws[sweep, j] = theta[j]
    return draws
