"""The one recursion behind every realized model, filtered and simulated.

With l the log variance, g its long-term part and x the K realized measures::

    l[t] = g[t] + s[t]
    z[t] = (errors[t] - premium exp(l[t])) exp(-l[t] / 2)      the errors are what the mean leaves
    u[t] = log x[t] - psi (1, l[t], z[t], z[t]^2 - 1)'
    e[t] = (z[t], z[t]^2 - 1, u[t]')'                          the K + 2 shocks
    n[t] = sum_j loadings[j] e[t - 1 - j]                      the news
    s[t] = omega + sum_i ar[i] s[t - 1 - i] + sum_m pi[m] n[t - m]

pi expands (1 - L)^-d and is a single one without long memory. Up to day ``hold`` and before
the sample s equals ``initial``; shocks before the sample are zero.

The coefficients travel as one vector: (omega, initial, d, ar, loadings, psi).
``shape`` is (K, lags of s, lags of e, hold, length of pi).
"""

import numpy as np

from volkit.kernels.compile import VECTORISE, Array, Integers, kernel
from volkit.kernels.elementary import exp

OMEGA, INITIAL, D, AR = range(4)


@kernel
def expand(theta: Array, constants: Array, terms: Integers, size: int) -> tuple[Array, Array]:
    """The coefficients, and their derivatives as [parameter, coefficient].

    Each row (c, i, j) of ``terms`` adds the product of entries i and j of (theta, constants)
    to coefficient c.
    """
    k = len(theta)
    coefficients, jacobian = np.zeros(size), np.zeros((k, size))
    for row in range(len(terms)):
        c, i, j = terms[row, 0], terms[row, 1], terms[row, 2]
        left = theta[i] if i < k else constants[i - k]
        right = theta[j] if j < k else constants[j - k]
        coefficients[c] += left * right
        if i < k:
            jacobian[i, c] += right
        if j < k:
            jacobian[j, c] += left
    return coefficients, jacobian


@kernel
def split(coefficients: Array, shape: Integers) -> tuple[Array, Array, Array]:
    """Views of ar, loadings [lag, shock] and psi [measure, 4]."""
    measures, middle = shape[0], AR + shape[1]
    end = middle + shape[2] * (measures + 2)
    return (
        coefficients[AR:middle],
        coefficients[middle:end].reshape((shape[2], measures + 2)),
        coefficients[end:].reshape((measures, 4)),
    )


@kernel
def fractional_weights(d: float, length: int) -> tuple[Array, Array]:
    """pi and its derivative in d, the most distant lag first."""
    pi, slope = np.zeros(length), np.zeros(length)
    pi[length - 1] = 1.0
    for m in range(1, length):
        i = length - 1 - m
        pi[i] = pi[i + 1] * (m - 1 + d) / m
        slope[i] = (slope[i + 1] * (m - 1 + d) + pi[i + 1]) / m
    return pi, slope


@kernel(fastmath=VECTORISE, forceinline=True)
def trailing_sum(weights: Array, series: Array, t: int) -> float:
    """The weighted sum of ``series`` up to day t, which takes the last weight."""
    count = min(len(weights), t + 1)
    # Unsigned indices cannot wrap around, which lets the loop be vectorised.
    first, start = np.uint64(len(weights) - count), np.uint64(t + 1 - count)
    total = 0.0
    for i in range(np.uint64(count)):
        total += weights[first + i] * series[start + i]
    return total


@kernel(fastmath={"contract"})
def filter_variance(
    coefficients: Array,
    shape: Integers,
    errors: Array,
    premium: float,
    log_x: Array,
    long_term: Array,
) -> tuple[Array, Array, Array, Array, Array]:
    """l, s and n (each through tomorrow), e as [shock, day], and exp(-l / 2)."""
    days, measures, hold = len(errors), shape[0], shape[3]
    ar, loadings, psi = split(coefficients, shape)
    pi = fractional_weights(coefficients[D], shape[4])[0]
    level, short, news = np.empty(days + 1), np.empty(days + 1), np.zeros(days + 1)
    shocks, precision = np.empty((measures + 2, days)), np.empty(days)
    latest = 0.0
    s = coefficients[INITIAL]
    for t in range(days + 1):
        for j in range(1, min(len(loadings), t)):
            for f in range(measures + 2):
                latest += loadings[j, f] * shocks[f, t - 1 - j]
        news[t] = latest
        if t >= hold:
            s = coefficients[OMEGA] + ar[0] * s
            for i in range(1, len(ar)):
                s += ar[i] * short[max(t - 1 - i, 0)]
            s += latest if len(pi) == 1 else trailing_sum(pi, news, t)
        short[t] = s
        level[t] = log_variance = long_term[t] + s
        if t == days:
            break
        precision[t] = exp(-0.5 * log_variance)
        z = errors[t] * precision[t]
        if premium:
            z -= premium / precision[t]
        square = z * z - 1.0
        shocks[0, t], shocks[1, t] = z, square
        latest = loadings[0, 0] * z + loadings[0, 1] * square
        for k in range(measures):
            u = log_x[k, t] - psi[k, 0] - psi[k, 1] * log_variance
            u = u - psi[k, 2] * z - psi[k, 3] * square
            shocks[2 + k, t] = u
            latest += loadings[0, 2 + k] * u
    return level, short, news, shocks, precision


@kernel
def propagate(
    coefficients: Array,
    shape: Integers,
    feedback: Array,
    shocks: Array,
    long_term: Array,
    short: Array,
    news: Array,
    log_x: Array,
    start: int,
) -> None:
    """Run the model on given shocks, filling the last four arrays in place from day ``start``.

    Earlier entries are the past. ``long_term`` holds the part of g that no measure moves;
    ``feedback`` adds its weighted sum of the first log measure, yesterday's weight last.
    """
    measures = shape[0]
    ar, loadings, psi = split(coefficients, shape)
    pi = fractional_weights(coefficients[D], shape[4])[0]
    first_measure = log_x[0]
    for t in range(start, len(short)):
        latest = 0.0
        for j in range(min(len(loadings), t)):
            for f in range(measures + 2):
                latest += loadings[j, f] * shocks[f, t - 1 - j]
        news[t] = latest
        s = coefficients[OMEGA] + (latest if len(pi) == 1 else trailing_sum(pi, news, t))
        for i in range(len(ar)):
            s += ar[i] * short[max(t - 1 - i, 0)]
        short[t] = s
        if len(feedback):
            long_term[t] += trailing_sum(feedback, first_measure, t - 1)
        for k in range(measures):
            leverage = psi[k, 2] * shocks[0, t] + psi[k, 3] * shocks[1, t]
            log_x[k, t] = psi[k, 0] + psi[k, 1] * (long_term[t] + s) + leverage + shocks[2 + k, t]


@kernel
def scale_by_garch(draws: Array, omega: float, alpha: float, beta: float, first: float) -> None:
    """Turn each row of unit-variance draws into GARCH(1, 1) errors, in place."""
    for row in range(draws.shape[0]):
        variance = first
        for t in range(draws.shape[1]):
            draws[row, t] *= np.sqrt(variance)
            variance = omega + alpha * draws[row, t] * draws[row, t] + beta * variance


@kernel(fastmath=VECTORISE)
def block_sums(weights: Array, means: Array, stride: int, length: int) -> Array:
    """For each row of ``weights``, the sum over k of weight k times the mean k blocks back."""
    rows, blocks = weights.shape
    sums = np.zeros((rows, length))
    for row in range(rows):
        target = sums[row]
        # Four blocks a pass, since storing the sums costs more than forming them.
        for k in range(0, blocks - 3, 4):
            w0, w1, w2, w3 = weights[row, k : k + 4]
            s3, step = np.uint64(stride * (blocks - 4 - k)), np.uint64(stride)
            s2, s1, s0 = s3 + step, s3 + step + step, s3 + step + step + step
            for t in range(np.uint64(length)):
                older = w2 * means[t + s2] + w3 * means[t + s3]
                target[t] += w0 * means[t + s0] + w1 * means[t + s1] + older
        for k in range(blocks - blocks % 4, blocks):
            weight, shift = weights[row, k], np.uint64(stride * (blocks - 1 - k))
            for t in range(np.uint64(length)):
                target[t] += weight * means[t + shift]
    return sums


@kernel
def whiten(covariance: Array) -> Array:
    """The lower triangular W with W Sigma W' = I. It ends in NaN unless Sigma is positive."""
    size = len(covariance)
    whitener = np.zeros((size, size))
    for i in range(size):
        whitener[i, i], rest = 1.0, covariance[i, i]
        for j in range(i):
            overlap = 0.0
            for k in range(j + 1):
                overlap += whitener[j, k] * covariance[k, i]
            rest -= overlap * overlap
            for k in range(j + 1):
                whitener[i, k] -= overlap * whitener[j, k]
        for k in range(i + 1):
            whitener[i, k] /= np.sqrt(rest) if rest > 0.0 else np.nan
    return whitener
