r"""Lagged products, autoregressive paths and the Kalman filter of the SV(p) model.

.. math:: x_t = w_t + \epsilon_t, \qquad w_t = \phi_1 w_{t-1} + \dots + \phi_p w_{t-p} + \sigma v_t
"""

import numpy as np

from volkit.kernels.compile import VECTORISE, Array, kernel


@kernel(fastmath=VECTORISE)
def lagged_products(series: Array, last: int) -> Array:
    """For each row, the sums of ``x[t] x[t + k]`` for k = 0, ..., ``last``."""
    rows, n = series.shape
    sums = np.zeros((rows, last + 8))
    padded = np.zeros(n + last + 12)
    for row in range(rows):
        x = series[row]
        for t in range(n):
            padded[t + 4] = x[t]
        # Loads limit this loop. Two earlier values times four later ones give eight lags for six.
        for k in range(0, last + 1, 8):
            ahead = padded[k + 4 :]
            s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = 0.0
            for t in range(n):
                near, far = padded[t + 4], padded[t]
                a, b, c, d = ahead[t], ahead[t + 1], ahead[t + 2], ahead[t + 3]
                s0, s1, s2, s3 = s0 + near * a, s1 + near * b, s2 + near * c, s3 + near * d
                s4, s5, s6, s7 = s4 + far * a, s5 + far * b, s6 + far * c, s7 + far * d
            for i, total in enumerate((s0, s1, s2, s3, s4, s5, s6, s7)):
                sums[row, k + i] = total
    return sums[:, : last + 1]


@kernel(fastmath=VECTORISE)
def influence(x: Array, gradient: Array) -> Array:
    """``x[t] (a[0] + a[1] x[t] + a[2] x[t + 1] + ...)`` for each row a of ``gradient``.

    ``x`` wraps around, so that the last days have as many terms as the others.
    """
    n, count = x.size, gradient.shape[1]
    wrapped = np.empty(n + count)
    for t in range(n + count):
        wrapped[t] = x[t] if t < n else x[t - n]
    terms = np.zeros((gradient.shape[0], n))
    for row in range(gradient.shape[0]):
        term = terms[row]
        for k in range(1, count):
            weight, ahead = gradient[row, k], wrapped[k - 1 :]
            for t in range(n):
                term[t] += weight * ahead[t]
        level = gradient[row, 0]
        for t in range(n):
            term[t] = x[t] * (level + term[t])
    return terms


@kernel
def moving_sums(terms: Array, width: int) -> Array:
    """Sums over every window of ``width`` days that overlaps a row, about the row's mean."""
    rows, n = terms.shape
    sums = np.empty((rows, n + width - 1))
    for row in range(rows):
        mean = 0.0
        for t in range(n):
            mean += terms[row, t]
        mean /= n
        running = 0.0
        for t in range(n + width - 1):
            entering = terms[row, t] - mean if t < n else 0.0
            leaving = terms[row, t - width] - mean if t >= width else 0.0
            running += entering - leaving
            sums[row, t] = running
    return sums


@kernel
def recursive_filter(inputs: Array, phi: Array) -> Array:
    """``y[k] = inputs[k] + phi[0] y[k - 1] + ...`` from rest, each row with its own phi."""
    outputs = inputs.copy()
    for row in range(len(outputs)):
        for k in range(outputs.shape[1]):
            for i in range(min(k, phi.shape[1])):
                outputs[row, k] += phi[row, i] * outputs[row, k - 1 - i]
    return outputs


@kernel
def autocorrelations(partials: Array, last: int) -> Array:
    """At lags 0 to ``last``, for each row of partial autocorrelations (Durbin-Levinson)."""
    rows, order = partials.shape
    rho = np.zeros((rows, last + 1))
    phi, previous = np.zeros(order), np.zeros(order)
    for row in range(rows):
        rho[row, 0] = 1.0
        for k in range(1, last + 1):
            if k <= order:
                phi[k - 1] = partials[row, k - 1]
                for i in range(k - 1):
                    phi[i] = previous[i] - phi[k - 1] * previous[k - 2 - i]
            for i in range(min(k, order)):
                previous[i] = phi[i]
                rho[row, k] += phi[i] * rho[row, k - 1 - i]
    return rho


@kernel(fastmath={"contract"})
def autoregressive_paths(shocks: Array, predictors: Array, deviations: Array) -> Array:
    """One stationary path a row of standard normal ``shocks``.

    ``predictors[k]`` and ``deviations[k]`` describe the best predictor from k lags.
    """
    rows, n = shocks.shape
    order = predictors.shape[1]
    paths = np.empty((rows, n))
    phi, sigma = predictors[order], deviations[order]
    for row in range(rows):
        w, v = paths[row], shocks[row]
        last = 0.0
        for t in range(min(order, n)):
            last = deviations[t] * v[t]
            for i in range(t):
                last += predictors[t, i] * w[t - 1 - i]
            w[t] = last
        first = phi[0]
        if order == 1:
            for t in range(1, n):
                last = first * last + sigma * v[t]
                w[t] = last
            continue
        for t in range(order, n):
            older = sigma * v[t]
            for i in range(1, order):
                older += phi[i] * w[t - 1 - i]
            last = first * last + older
            w[t] = last
    return paths


@kernel
def kalman_filter(
    x: Array, phi: Array, sigma2: float, noise: float, autocovariances: Array
) -> tuple[Array, Array]:
    """The mean of ``w[t]`` given earlier days, and its covariances with ``w[t], w[t - 1], ...``.

    A NaN in ``x`` is a day without an observation. The state starts at mean zero, with the
    Toeplitz covariance of ``autocovariances``.
    """
    n, p = x.size, phi.size
    means, columns = np.empty(n), np.empty((n, p))
    state, gain, ahead = np.zeros(p), np.zeros(p), np.empty(p)
    covariance, filtered = np.empty((p, p)), np.empty((p, p))
    for i in range(p):
        for j in range(p):
            covariance[i, j] = autocovariances[abs(i - j)]
    steady = False
    for t in range(n):
        means[t] = state[0]
        for i in range(p):
            columns[t, i] = covariance[0, i]
        missing = np.isnan(x[t])
        if missing or not steady:
            for i in range(p):
                gain[i] = 0.0 if missing else columns[t, i] / (columns[t, 0] + noise)
                for j in range(p):
                    filtered[i, j] = covariance[i, j] - gain[i] * columns[t, j]
            variance = sigma2
            for i in range(p):
                ahead[i] = 0.0
                for j in range(p):
                    ahead[i] += filtered[i, j] * phi[j]
                variance += phi[i] * ahead[i]
            change = abs(variance - covariance[0, 0])
            covariance[0, 0] = variance
            for i in range(1, p):
                change += abs(ahead[i - 1] - covariance[0, i])
                covariance[0, i] = covariance[i, 0] = ahead[i - 1]
                for j in range(1, p):
                    change += abs(filtered[i - 1, j - 1] - covariance[i, j])
                    covariance[i, j] = filtered[i - 1, j - 1]
            steady = not missing and change <= 1e-15 * variance
        surprise = 0.0 if missing else x[t] - state[0]
        predicted = 0.0
        for i in range(p - 1, -1, -1):
            updated = state[i] + gain[i] * surprise
            predicted += phi[i] * updated
            if i + 1 < p:
                state[i + 1] = updated
        state[0] = predicted
    return means, columns


@kernel
def kalman_smoother(
    x: Array, phi: Array, noise: float, means: Array, columns: Array
) -> tuple[Array, Array]:
    """The mean and variance of ``w[t]`` given all days (de Jong's backward recursion)."""
    n, p = columns.shape
    smoothed, variances = np.empty(n), np.empty(n)
    # A spare zero at the end lets the transposed companion matrix act without a special case.
    r, precision = np.zeros(p + 1), np.zeros((p + 1, p + 1))
    moved, pulled = np.empty((p, p)), np.empty(p)
    for t in range(n - 1, -1, -1):
        column, first = columns[t], r[0]
        for i in range(p):
            r[i] = phi[i] * first + r[i + 1]
            for j in range(p):
                moved[i, j] = (
                    phi[i] * (phi[j] * precision[0, 0] + precision[0, j + 1])
                    + phi[j] * precision[i + 1, 0]
                    + precision[i + 1, j + 1]
                )
        for i in range(p):
            pulled[i] = 0.0
            for j in range(p):
                precision[i, j] = moved[i, j]
                pulled[i] += moved[i, j] * column[j]
        if not np.isnan(x[t]):
            total = column[0] + noise
            surprise, quadratic = x[t] - means[t], 0.0
            for i in range(p):
                surprise -= column[i] * r[i]
                quadratic += column[i] * pulled[i]
                precision[0, i] -= pulled[i] / total
                precision[i, 0] -= pulled[i] / total
            r[0] += surprise / total
            precision[0, 0] += (1 + quadratic / total) / total
        smoothed[t], variances[t] = means[t], column[0]
        for i in range(p):
            smoothed[t] += column[i] * r[i]
            for j in range(p):
                variances[t] -= column[i] * precision[i, j] * column[j]
    return smoothed, variances
