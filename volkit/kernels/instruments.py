"""Linear-time whitening of MA(1) errors, and least-squares sweeps, a row at a time.

The errors' correlation matrix is tridiagonal (1 on the diagonal, -rho beside it), so its
innovations follow  u = x + (rho / d') u',  d = 1 - rho^2 / d',  a prime marking the row before.
Regressors are swept out by Gentleman's (1973) rotations, which need no square root. Both steps
are triangular: a row's result depends on the rows already visited and on no other.
"""

import numpy as np

from volkit.kernels.compile import VECTORISE, Array, kernel

# A pivot starts as a negligible ridge, so a regressor that is zero so far needs no special case.
RIDGE = 1e-60
# A regressor is collinear if those before it leave less than this share of its sum of squares.
COLLINEAR = 1e-10
RUN = 18  # the most cases in one matrix product


@kernel
def recursive_residuals(exogenous: Array, series: Array) -> Array:
    """Each row of ``series`` less its least-squares forecast from earlier rows, standardised."""
    n, k = exogenous.shape
    width = k + series.shape[1]
    pivots, slopes, row = np.full(k, RIDGE), np.zeros((k, width)), np.empty(width)
    residuals = np.empty(series.shape)
    for t in range(n):
        for c in range(width):
            row[c] = exogenous[t, c] if c < k else series[t, c - k]
        weight = 1.0
        for j in range(k):
            pivot = pivots[j] + weight * row[j] ** 2
            keep, take = pivots[j] / pivot, weight * row[j] / pivot
            pivots[j] = pivot
            weight *= keep
            for c in range(j + 1, width):
                old = row[c]
                row[c] = old - row[j] * slopes[j, c]
                slopes[j, c] = keep * slopes[j, c] + take * old
        for c in range(k, width):
            residuals[t, c - k] = np.sqrt(weight) * row[c]
    return residuals


@kernel
def whitened_products(
    rho: Array, responses: Array, exogenous: Array, instruments: Array, extra: Array, share: Array
) -> tuple[Array, Array]:
    """Cross-products of (response, instruments) after whitening and sweeping out ``exogenous``.

    Case g has ``rho[g]`` and ``responses[:, g]``; cases are the inner loop, which vectorises.
    Rows are visited from the last to the first, so a whitened error holds no earlier shock.
    If ``extra`` has no rows, the instruments are whitened and swept too. Otherwise they are
    z = instruments + share[g] extra, smoothed to z_t + theta z_{t-1} + ..., with theta the root
    of the moving average.

    Returns the lower triangles [1 + l, 1 + l, cases], and the pivots [k, cases], whose
    product is det(X' Sigma^-1 X).
    """
    n, cases = responses.shape
    k, kept = exogenous.shape[1], 1 + instruments.shape[1]
    width = k + kept
    whiten_instruments = len(extra) == 0
    whitened = width if whiten_instruments else k + 1
    state, row = np.zeros((width, cases)), np.empty((width, cases))
    pivots, slopes = np.full((k, cases), RIDGE), np.zeros((k, width, cases))
    precision, gain, weight = np.zeros(cases), np.empty(cases), np.empty(cases)
    keep, take = np.empty(cases), np.empty(cases)
    products = np.zeros((kept, kept, cases))
    # An instrument smoothed over the past enters every later row, so discounted sums over the
    # rows visited give its products without storing it.
    theta, later, reach = np.zeros(cases), np.zeros((kept, cases)), np.zeros(cases)
    if not whiten_instruments:
        for g in range(cases):
            theta[g] = 2 * rho[g] / (1 + np.sqrt(max(1 - 4 * rho[g] ** 2, 0.0)))
    for t in range(n - 1, -1, -1):
        for g in range(cases):
            gain[g] = rho[g] * precision[g]
            precision[g] = weight[g] = 1.0 / (1.0 - rho[g] * gain[g])
        for g in range(cases):
            row[k, g] = state[k, g] = responses[t, g] + gain[g] * state[k, g]
        for c in range(width):
            if c == k:
                continue
            value = exogenous[t, c] if c < k else instruments[t, c - k - 1]
            if c < whitened:
                for g in range(cases):
                    row[c, g] = state[c, g] = value + gain[g] * state[c, g]
            else:
                for g in range(cases):
                    row[c, g] = value + share[g] * extra[t, c - k - 1]
        for j in range(k):
            for g in range(cases):
                weighted = weight[g] * row[j, g]
                pivot = pivots[j, g] + weighted * row[j, g]
                inverse = 1.0 / pivot
                keep[g], take[g] = pivots[j, g] * inverse, weighted * inverse
                pivots[j, g] = pivot
                weight[g] *= keep[g]
            for c in range(j + 1, whitened):
                for g in range(cases):
                    old = row[c, g]
                    row[c, g] = old - row[j, g] * slopes[j, c, g]
                    slopes[j, c, g] = keep[g] * slopes[j, c, g] + take[g] * old
        for g in range(cases):
            products[0, 0, g] += weight[g] * row[k, g] ** 2
            later[0, g] = theta[g] * later[0, g] + weight[g] * row[k, g]
            reach[g] = theta[g] ** 2 * reach[g] + weight[g]
        for a in range(1, kept):
            for g in range(cases):
                products[a, 0, g] += row[k + a, g] * later[0, g]
            for b in range(1, a + 1):
                for g in range(cases):
                    both = reach[g] * row[k + b, g] + later[b, g]
                    products[a, b, g] += row[k + a, g] * both + later[a, g] * row[k + b, g]
        for a in range(1, kept):
            for g in range(cases):
                later[a, g] = theta[g] * (later[a, g] + reach[g] * row[k + a, g])
    return products, pivots


@kernel(fastmath=VECTORISE, forceinline=True)
def _fill_filter(rho: float, gain: Array, precision: Array) -> None:
    """The terms rho / d' and 1 / d of the innovations, which soon stop changing."""
    gain[0], precision[0] = 0.0, 1.0
    for t in range(1, len(gain)):
        if t > 1 and precision[t - 1] == precision[t - 2]:
            gain[t], precision[t] = gain[t - 1], precision[t - 1]
        else:
            gain[t] = rho * precision[t - 1]
            precision[t] = 1.0 / (1.0 - rho * gain[t])


@kernel(fastmath=VECTORISE, forceinline=True)
def _fill_regressors(z: Array, gain: Array, precision: Array, x: Array, weighted: Array) -> None:
    """A row of ``x`` for the constant and each instrument, and the same times Sigma^-1."""
    width, n = x.shape
    for t in range(n):
        x[0, t] = 1.0
    for a in range(1, width):
        origin = z[0, a - 1]  # a large mean would cost digits
        for t in range(n):
            x[a, t] = z[t, a - 1] - origin
    for a in range(0, width, 2):  # two rows at a time, since each step waits for the one before
        b, one, other = min(a + 1, width - 1), 0.0, 0.0
        for t in range(n):
            one, other = x[a, t] + gain[t] * one, x[b, t] + gain[t] * other
            weighted[a, t], weighted[b, t] = one * precision[t], other * precision[t]
        carry = 0.0
        for t in range(n - 1, -1, -1):
            one, other = weighted[a, t] + carry * one, weighted[b, t] + carry * other
            weighted[a, t], weighted[b, t], carry = one, other, gain[t]


@kernel(fastmath=VECTORISE, forceinline=True)
def _fill_cholesky(x: Array, weighted: Array, root: Array) -> None:
    """The Cholesky factor of x Sigma^-1 x', with NaN for a collinear regressor."""
    for a in range(len(x)):
        for b in range(a + 1):
            product = 0.0
            for t in range(x.shape[1]):
                product += x[a, t] * weighted[b, t]
            left = product
            for j in range(b):
                left -= root[a, j] * root[b, j]
            if b < a:
                root[a, b] = left / root[b, b]
            else:
                root[a, a] = np.sqrt(left) if left > COLLINEAR * product else np.nan


@kernel(fastmath=VECTORISE, forceinline=True)
def _sweep(root: Array, products: Array, total: Array, explained: Array) -> None:
    """Take the constant's part from ``total``, and add the instruments' to ``explained``."""
    for a in range(len(root)):
        part, inverse = products[a], 1.0 / root[a, a]
        for b in range(a):
            earlier, slope = products[b], root[a, b]
            for c in range(len(part)):
                part[c] -= slope * earlier[c]
        sums, sign = (explained, 1.0) if a else (total, -1.0)
        for c in range(len(part)):
            part[c] *= inverse
            sums[c] += sign * part[c] * part[c]


@kernel(fastmath=VECTORISE)
def projected_squares(
    responses: Array, instruments: Array, rho: Array, response_of: Array, instrument_of: Array
) -> tuple[Array, Array]:
    """GLS sums of squares net of a constant, and the parts that instruments explain.

    Case g regresses each column of ``responses[response_of[g]]`` on the columns of
    ``instruments[instrument_of[g]]``, at ``rho[g]``. Both results are [cases, columns].
    Neighbouring cases with the same responses share one matrix product.
    """
    cases, (n, columns), width = len(rho), responses.shape[1:], 1 + instruments.shape[2]
    total, explained = np.empty((cases, columns)), np.zeros((cases, columns))
    gain, precision, x = np.empty(n), np.empty(n), np.empty((width, n))
    weighted, roots = np.empty((RUN * width, n)), np.empty((RUN, width, width))
    squares, innovation = np.empty(columns), np.empty(columns)
    first = 0
    for g in range(cases):
        y, place = responses[response_of[g]], (g - first) * width
        new_rho = g == 0 or rho[g] != rho[g - 1]
        if new_rho:
            _fill_filter(rho[g], gain, precision)
        if new_rho or g == first:
            for c in range(columns):
                innovation[c] = squares[c] = 0.0
            for t in range(n):
                carry, weight = gain[t], precision[t]
                for c in range(columns):
                    value = y[t, c] + carry * innovation[c]
                    innovation[c] = value
                    squares[c] += weight * value * value
        for c in range(columns):
            total[g, c] = squares[c]
        own = weighted[place : place + width]
        _fill_regressors(instruments[instrument_of[g]], gain, precision, x, own)
        _fill_cholesky(x, own, roots[g - first])
        if g + 1 == cases or g + 1 - first == RUN or response_of[g + 1] != response_of[g]:
            products = np.dot(weighted[: place + width], y)
            for h in range(g + 1 - first):
                own = products[h * width : (h + 1) * width]
                _sweep(roots[h], own, total[first + h], explained[first + h])
            first = g + 1
    return total, explained


@kernel
def autoregression(phi: float, start: float, shocks: Array) -> Array:
    """w_t = phi w_{t-1} + shocks_t, from w_0 = ``start``."""
    path = np.empty(len(shocks))
    for t in range(len(shocks)):
        start = path[t] = phi * start + shocks[t]
    return path
