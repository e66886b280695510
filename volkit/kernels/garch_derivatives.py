"""Exact derivatives of the recursion in ``kernels.garch``.

With u = e / sqrt(tau), the states' derivatives follow a linear recursion of their own:

    ds_t = d omega + sum_ji term_j dC[j, i] + sum_i (F_s ds_{t-i} + F_u du_{t-i}),

where F is a lag's weighted sum of terms. The Hessian needs one more pass, backwards, for
the likelihood's total derivative in each state.
"""

import numpy as np

from volkit.kernels.compile import VECTORISE, Array, Integers, kernel
from volkit.kernels.garch import ABSOLUTE, LINEAR, Four, column, dot, shares, terms

Paths = tuple[Array, Array, Array]


@kernel(inline="always")
def _slopes(family: int, x: float, gain: float) -> tuple[Four, Four]:
    """The terms' derivatives in s and in u."""
    if family == LINEAR:
        down = np.float64(x < 0)
        return (0.0, 0.0, 1.0, down), (2 * x, 2 * x * down, 0.0, 0.0)
    size = 1.0 - 2.0 * np.float64(x < 0) if family == ABSOLUTE else 2 * x
    return (-0.5 * x * size, -0.5 * x, 1.0, 0.0), (gain * size, gain, 0.0, 0.0)


@kernel(inline="always")
def _unit(slot: int) -> Four:
    return (1.0 * (slot == 0), 1.0 * (slot == 1), 1.0 * (slot == 2), 1.0 * (slot == 3))


@kernel(fastmath=VECTORISE)
def _fill_slopes(family: int, c: Four, paths: Paths, by_s: Array, by_u: Array) -> None:
    _, shocks, gains = paths
    if family == LINEAR:
        for t in range(len(shocks)):
            in_s, in_u = _slopes(LINEAR, shocks[t], 1.0)
            by_s[t], by_u[t] = dot(c, in_s), dot(c, in_u)
    else:
        for t in range(len(shocks)):
            in_s, in_u = _slopes(family, shocks[t], gains[t])
            by_s[t], by_u[t] = dot(c, in_s), dot(c, in_u)


@kernel(fastmath={"contract"})
def _accumulate(rows: Array, carry: Array) -> None:
    """rows[j, t] += sum_i carry[i, t-1-i] rows[j, t-1-i], in place."""
    k, n = rows.shape
    if len(carry) > 1:
        for j in range(k):
            for t in range(1, n):
                for lag in range(min(len(carry), t)):
                    rows[j, t] += carry[lag, t - 1 - lag] * rows[j, t - 1 - lag]
        return
    # Three rows at a time hide each other's latency. A row named twice gets the same values.
    for j in range(0, k, 3):
        first, second, third = rows[j], rows[min(j + 1, k - 1)], rows[min(j + 2, k - 1)]
        a, b, c, factor = 0.0, 0.0, 0.0, 0.0
        for t in range(n):
            a, b, c = first[t] + factor * a, second[t] + factor * b, third[t] + factor * c
            first[t], second[t], third[t] = a, b, c
            factor = carry[0, t]


@kernel(fastmath=VECTORISE)
def sensitivities(
    family: int,
    coefs: Array,
    cells: Integers,
    before: float,
    before_slope: float,
    pinned: bool,
    paths: Paths,
    pushes: Array,
    feedback: Array,
) -> tuple[Array, Array]:
    """The states' derivatives, and each lag's F_s.

    The rows are: one for each row of ``pushes``, a parameter's direct effect on u; omega; and
    each (slot, lag) in ``cells``. The first push moves ``before`` by ``before_slope``.
    ``feedback`` is du/ds, or empty if the mean does not depend on the variance.
    """
    states, shocks, _ = paths
    n, order, outer = len(shocks), coefs.shape[1], len(pushes)
    rows = np.zeros((outer + 1 + len(cells), n))
    carry, by_u = np.empty((order, n)), np.empty(n)
    for lag in range(order):
        _fill_slopes(family, column(coefs, lag), paths, carry[lag], by_u)
        for t in range(len(feedback)):
            carry[lag, t] += by_u[t] * feedback[t]
        for j in range(outer):
            later, push = rows[j, lag + 1 :], pushes[j]
            for t in range(len(later)):
                later[t] += by_u[t] * push[t]
        for t in range(min(lag + 1, n) if outer else 0):
            rows[0, t] += before_slope * dot(column(coefs, lag), shares(family))
    for t in range(n):
        rows[outer, t] = 1.0
    for j in range(len(cells)):
        pick, lag, row = _unit(cells[j, 0]), cells[j, 1], rows[outer + 1 + j]
        for t in range(min(lag + 1, n)):
            row[t] = before * dot(pick, shares(family))
        later = row[lag + 1 :]
        for t in range(len(later)):
            later[t] = dot(pick, terms(family, states[t], shocks[t]))
    for j in range(len(rows) if pinned else 0):
        rows[j, 0] = 0.0
    _accumulate(rows, carry)
    return rows, carry


@kernel(fastmath=VECTORISE)
def _inner(left: Array, right: Array) -> float:
    total = 0.0
    for t in range(len(left)):
        total += left[t] * right[t]
    return total


@kernel(fastmath=VECTORISE)
def weighted_gram(rows: Array, weights: Array) -> Array:
    k = len(rows)
    gram = np.empty((k, k))
    for i in range(k):
        for j in range(i + 1):
            left, right, total = rows[i], rows[j], 0.0
            for t in range(len(weights)):
                total += weights[t] * left[t] * right[t]
            gram[i, j] = gram[j, i] = total
    return gram


@kernel(fastmath=VECTORISE)
def normal_slopes(family: int, paths: Paths) -> Array:
    """The Gaussian log density's l_s, l_u, l_ss, l_su, l_uu, and the mean of -l_ss."""
    states, shocks, gains = paths
    out = np.empty((6, len(shocks)))
    l_s, l_u, l_ss, l_su, l_uu, fisher = out[0], out[1], out[2], out[3], out[4], out[5]
    if family == LINEAR:
        for t in range(len(shocks)):
            inverse = 1.0 / states[t]
            ratio = shocks[t] * inverse
            l_s[t], l_u[t] = 0.5 * (ratio * ratio - inverse), -ratio
            l_ss[t] = inverse * (0.5 * inverse - ratio * ratio)
            l_su[t], l_uu[t], fisher[t] = ratio * inverse, -inverse, 0.5 * inverse * inverse
    else:
        for t in range(len(shocks)):
            z, gain = shocks[t], gains[t]
            l_s[t], l_u[t], l_ss[t] = 0.5 * (z * z - 1), -z * gain, -0.5 * z * z
            l_su[t], l_uu[t], fisher[t] = z * gain, -gain * gain, 0.5
    return out


@kernel(fastmath={"contract"})
def _adjoint(direct: Array, carry: Array) -> Array:
    """The likelihood's total derivative in each state."""
    n, order = len(direct), len(carry)
    total, running = np.empty(n), 0.0
    for t in range(n - 1, -1, -1):
        running = direct[t] + carry[0, t] * running
        for lag in range(1, min(order, n - 1 - t)):
            running += carry[lag, t] * total[t + 1 + lag]
        total[t] = running
    return total


@kernel(fastmath=VECTORISE)
def normal_hessian(
    family: int,
    coefs: Array,
    cells: Integers,
    opening: tuple[float, float],
    pinned: bool,
    paths: Paths,
    rows: Array,
    carry: Array,
    slopes: Array,
) -> tuple[Array, Array]:
    """The gradient and Hessian with normal errors and no long-term component.

    A mean, if there is one, is the first row; ``opening`` holds the first two derivatives of
    ``before`` in it. The second derivatives in ``slopes`` are overwritten.
    """
    _, shocks, gains = paths
    (k, n), order = rows.shape, coefs.shape[1]
    has_mean = k - 1 - len(cells)
    adjoint = _adjoint(slopes[0], carry)
    by_ss, by_su, by_uu = slopes[2], slopes[3], 0.0
    bend = 0.0 if family == ABSOLUTE else 2.0
    for lag in range(order):
        later, (size, sign, _, _) = adjoint[lag + 1 :], column(coefs, lag)
        if family == LINEAR:
            for t in range(len(later)):
                by_uu += 2 * later[t] * (size + sign * np.float64(shocks[t] < 0))
        else:
            for t in range(len(later)):
                z, gain = shocks[t], gains[t]
                by_z = size * _slopes(family, z, 1.0)[1][0] + sign + z * size * bend
                by_ss[t] += 0.25 * later[t] * z * by_z
                by_su[t] -= 0.5 * later[t] * gain * by_z
                by_uu += later[t] * gain * gain * size * bend

    gradient, hessian = np.empty(k), weighted_gram(rows, by_ss)
    half = np.zeros((k, k))  # terms that enter with their transpose
    by_s, by_u = np.empty(n), np.empty(n)
    for j in range(len(cells)):
        slot, lag, at = cells[j, 0], cells[j, 1], has_mean + 1 + j
        later = adjoint[lag + 1 :]
        _fill_slopes(family, _unit(slot), paths, by_s, by_u)
        if family != LINEAR or slot > 1:
            for t in range(len(later)):
                by_s[t] *= later[t]
            for i in range(k):
                half[at, i] += _inner(by_s[: len(later)], rows[i])
        if has_mean:
            half[at, 0] -= _inner(later, by_u)
            for t in range(int(pinned), min(lag + 1, n)):
                early = adjoint[t] * dot(_unit(slot), shares(family))
                half[at, 0] += early * opening[0]
                by_uu += early * coefs[slot, lag] * opening[1]
    for i in range(k):
        gradient[i] = _inner(slopes[0], rows[i])
        if has_mean:
            half[0, i] -= _inner(by_su, rows[i])
    if has_mean:
        by_mean = 0.0
        for t in range(n):
            by_mean += slopes[1, t]
            by_uu += slopes[4, t]
        gradient[0] -= by_mean
        hessian[0, 0] += by_uu
    for i in range(k):
        for j in range(k):
            hessian[i, j] += half[i, j] + half[j, i]
    return gradient, hessian
