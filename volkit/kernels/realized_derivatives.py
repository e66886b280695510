"""Exact derivatives of the recursion in ``volkit.kernels.realized``, in its notation.

A shock depends on the parameters directly and through the day's log variance::

    de/dl  = (0,  0,  -phi) - (1,  2 z,  -delta1 - 2 delta2 z) (z / 2 + premium exp(l / 2))
    de/d error = (1,  2 z,  -delta1 - 2 delta2 z) exp(-l / 2)

``push_forward`` carries each parameter's effect forward in time, for the daily scores.
``pull_back`` runs the chain rule backward, and gives the whole gradient in one sweep.
"""

import numpy as np

from volkit.kernels.compile import VECTORISE, Array, Integers, kernel
from volkit.kernels.realized import INITIAL, OMEGA, D, fractional_weights, split, trailing_sum


@kernel(fastmath=VECTORISE, forceinline=True)
def _add(target: Array, weight: float, series: Array, lag: int) -> None:
    """target[t] += weight series[t - lag]."""
    if weight != 0.0:
        shift = np.uint64(lag)
        for t in range(np.uint64(max(min(len(target) - lag, len(series)), 0))):
            target[t + shift] += weight * series[t]


@kernel(fastmath=VECTORISE, forceinline=True)
def _dot(later: Array, earlier: Array, lag: int) -> float:
    """The sum of later[t] earlier[t - lag]."""
    shift, total = np.uint64(lag), 0.0
    for t in range(np.uint64(max(min(len(later) - lag, len(earlier)), 0))):
        total += later[t + shift] * earlier[t]
    return total


@kernel(fastmath=VECTORISE, forceinline=True)
def _slopes(
    loadings: Array, psi: Array, shocks: Array, precision: Array, premium: float
) -> tuple[Array, Array]:
    """de/dl as [shock, day], and the slope in l of the news that each lag carries."""
    count, days = shocks.shape
    slopes, carried = np.empty((count, days)), np.zeros((len(loadings), days))
    for t in range(days):
        slopes[0, t], slopes[1, t] = -0.5 * shocks[0, t], -1.0 - shocks[1, t]
    for t in range(days if premium else 0):
        slopes[0, t] -= premium / precision[t]
        slopes[1, t] = 2.0 * shocks[0, t] * slopes[0, t]
    for k in range(len(psi)):
        phi, delta1, delta2 = psi[k, 1], psi[k, 2], psi[k, 3]
        for t in range(days):
            slopes[2 + k, t] = -phi - delta1 * slopes[0, t] - delta2 * slopes[1, t]
    for j in range(len(loadings)):
        for f in range(count):
            _add(carried[j], loadings[j, f], slopes[f], np.int64(0))
    return slopes, carried


@kernel(fastmath=VECTORISE)
def push_forward(
    coefficients: Array,
    shape: Integers,
    level: Array,
    short: Array,
    news: Array,
    shocks: Array,
    precision: Array,
    premium: float,
    directions: Array,
    d_errors: Array,
    d_long_term: Array,
) -> Array:
    """Derivatives of (l, u) as [1 + K, direction, day].

    A row of ``directions`` is a change in the coefficients. The first rows also change the
    errors, by ``d_errors``, and the last g, by ``d_long_term``. ``precision`` is exp(-l / 2).
    """
    measures, hold, days, count = shape[0], shape[3], shocks.shape[1], len(directions)
    ar, loadings, psi = split(coefficients, shape)
    pi, pi_slope = fractional_weights(coefficients[D], shape[4])
    slopes, carried = _slopes(loadings, psi, shocks, precision, premium)
    result, d_news = np.zeros((1 + measures, count, days)), np.zeros((count, days))
    d_short, first_long, now = result[0], count - len(d_long_term), np.int64(0)
    d_z, d_square = np.zeros(days), np.zeros(days)

    # What each direction does with l held still.
    for a in range(count):
        d_ar, d_loadings, d_psi = split(directions[a], shape)
        d_omega, moves = directions[a, OMEGA], 1.0 if a < len(d_errors) else 0.0
        if moves:
            for t in range(days):
                d_z[t] = d_errors[a, t] * precision[t]
                d_square[t] = 2.0 * shocks[0, t] * d_z[t]
        for k in range(measures):
            d_u = result[1 + k, a]
            d_u[:] = -d_psi[k, 0]
            _add(d_u, -d_psi[k, 1], level, now)
            _add(d_u, -d_psi[k, 2], shocks[0], now)
            _add(d_u, -d_psi[k, 3], shocks[1], now)
            _add(d_u, -moves * psi[k, 2], d_z, now)
            _add(d_u, -moves * psi[k, 3], d_square, now)
        for j in range(len(loadings)):
            _add(d_news[a], moves * loadings[j, 0], d_z, 1 + j)
            _add(d_news[a], moves * loadings[j, 1], d_square, 1 + j)
            for k in range(measures):
                _add(d_news[a], loadings[j, 2 + k], result[1 + k, a], 1 + j)
            for f in range(measures + 2):
                _add(d_news[a], d_loadings[j, f], shocks[f], 1 + j)
            if a >= first_long:
                for t in range(1 + j, days):
                    d_news[a, t] += carried[j, t - 1 - j] * d_long_term[a - first_long, t - 1 - j]
        d_short[a, :] = d_omega
        for i in range(len(ar)):
            _add(d_short[a], d_ar[i], short, 1 + i)
            for t in range(min(1 + i, days)):
                d_short[a, t] += d_ar[i] * short[0]
        if directions[a, D] != 0.0:
            for t in range(days):
                d_short[a, t] += directions[a, D] * trailing_sum(pi_slope, news, t)
        d_short[a, :hold] = directions[a, INITIAL]

    # How that travels through time. Directions are the inner loop, so their chains overlap.
    for t in range(hold, days):
        if len(pi) == 1:
            for a in range(count):
                d_short[a, t] += d_news[a, t]
            for j in range(max(len(ar), len(loadings))):
                past = max(t - 1 - j, 0)
                weight = ar[j] if j < len(ar) else 0.0
                if j < min(len(loadings), t):
                    weight += carried[j, past]
                for a in range(count):
                    d_short[a, t] += weight * d_short[a, past]
        else:
            for a in range(count):
                for j in range(min(len(loadings), t)):
                    d_news[a, t] += carried[j, t - 1 - j] * d_short[a, t - 1 - j]
                d_short[a, t] += trailing_sum(pi, d_news[a], t)
                for i in range(len(ar)):
                    d_short[a, t] += ar[i] * d_short[a, max(t - 1 - i, 0)]

    for a in range(count):
        if a >= first_long:
            _add(d_short[a], 1.0, d_long_term[a - first_long], now)
        for k in range(measures):
            for t in range(days):
                result[1 + k, a, t] += slopes[2 + k, t] * d_short[a, t]
    return result


@kernel(fastmath=VECTORISE)
def pull_back(
    coefficients: Array,
    shape: Integers,
    level: Array,
    short: Array,
    news: Array,
    shocks: Array,
    precision: Array,
    premium: float,
    by_z: Array,
    by_error: Array,
) -> tuple[Array, Array, Array]:
    """The log-likelihood's gradient in the coefficients, and in each day's g and error.

    ``by_z`` is the derivative of z's log density, and ``by_error`` that of u's, as [measure, day].
    """
    measures, hold, days = shape[0], shape[3], shocks.shape[1]
    ar, loadings, psi = split(coefficients, shape)
    pi, pi_slope = fractional_weights(coefficients[D], shape[4])
    slopes, carried = _slopes(loadings, psi, shocks, precision, premium)
    gradient, now = np.zeros(len(coefficients)), np.int64(0)
    by_ar, by_loadings, by_psi = split(gradient, shape)

    by_level = np.empty(days)
    for t in range(days):
        by_level[t] = -0.5 + slopes[0, t] * by_z[t]
    for k in range(measures):
        for t in range(days):
            by_level[t] += by_error[k, t] * slopes[2 + k, t]
    padded = days + max(len(ar), len(loadings))
    by_short, by_news, backward = np.zeros(padded), np.zeros(padded), np.zeros(days)
    for t in range(days - 1, -1, -1):
        total = by_level[t]
        for j in range(len(loadings)):
            total += carried[j, t] * by_news[t + 1 + j]
        by_level[t] = total
        for i in range(len(ar)):
            total += ar[i] * by_short[t + 1 + i]
        if t < hold:
            gradient[INITIAL] += total
            continue
        gradient[OMEGA] += total
        by_short[t] = by_news[t] = total
        if len(pi) > 1:
            backward[days - 1 - t] = total
            by_news[t] = trailing_sum(pi, backward, days - 1 - t)
            gradient[D] += total * trailing_sum(pi_slope, news, t)

    for i in range(len(ar)):
        by_ar[i] = _dot(by_short, short, 1 + i)
        for t in range(1 + i):
            by_ar[i] += by_short[t] * short[0]
            gradient[INITIAL] += by_short[t] * ar[i]

    by_shock = np.zeros((measures + 2, days))
    for j in range(len(loadings)):
        for f in range(measures + 2):
            by_loadings[j, f] = _dot(by_news, shocks[f], 1 + j)
            _add(by_shock[f], loadings[j, f], by_news[1 + j :], now)
    for k in range(measures):
        by_u = by_shock[2 + k]
        _add(by_u, 1.0, by_error[k], now)
        total = 0.0
        for t in range(days):
            total += by_u[t]
        by_psi[k, 0] = -total
        by_psi[k, 1] = -_dot(by_u, level, now)
        for f in range(2):
            by_psi[k, 2 + f] = -_dot(by_u, shocks[f], now)
            _add(by_shock[f], -psi[k, 2 + f], by_u, now)
    by_return = by_shock[0]
    for t in range(days):
        by_return[t] = precision[t] * (by_z[t] + by_return[t] + 2.0 * shocks[0, t] * by_shock[1, t])
    return gradient, by_level, by_return
