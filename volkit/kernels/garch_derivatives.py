"""Exact derivatives of the recursion in ``kernels.garch``.

With u = e / sqrt(tau), the states' derivatives follow a linear recursion of their own:

    ds_t = d omega + sum_ji term_j dC[j, i] + sum_i (F_s ds_{t-i} + F_u du_{t-i}),

where F is a lag's weighted sum of terms.
"""

import numpy as np

from volkit.kernels.compile import VECTORISE, Array, Integers, kernel
from volkit.kernels.garch import ABSOLUTE, LINEAR, Four, Paths, column, dot, shares, terms


@kernel(inline="always")
def term_slopes(family: int, x: float, gain: float) -> tuple[Four, Four]:
    """The terms' derivatives in s and in u."""
    if family == LINEAR:
        down = np.float64(x < 0)
        return (0.0, 0.0, 1.0, down), (2 * x, 2 * x * down, 0.0, 0.0)
    size = 1.0 - 2.0 * np.float64(x < 0) if family == ABSOLUTE else 2 * x
    return (-0.5 * x * size, -0.5 * x, 1.0, 0.0), (gain * size, gain, 0.0, 0.0)


@kernel(inline="always")
def unit(slot: int) -> Four:
    return (1.0 * (slot == 0), 1.0 * (slot == 1), 1.0 * (slot == 2), 1.0 * (slot == 3))


@kernel(fastmath=VECTORISE)
def _fill_slopes(family: int, c: Four, paths: Paths, by_s: Array, by_u: Array) -> None:
    _, shocks, gains = paths
    if family == LINEAR:
        for t in range(len(shocks)):
            in_s, in_u = term_slopes(LINEAR, shocks[t], 1.0)
            by_s[t], by_u[t] = dot(c, in_s), dot(c, in_u)
    else:
        for t in range(len(shocks)):
            in_s, in_u = term_slopes(family, shocks[t], gains[t])
            by_s[t], by_u[t] = dot(c, in_s), dot(c, in_u)


@kernel(fastmath={"contract"})
def accumulate(rows: Array, carry: Array) -> None:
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
    rows = np.empty((outer + 1 + len(cells), n))
    for j in range(outer):
        for t in range(n):
            rows[j, t] = 0.0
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
        pick, lag, row = unit(cells[j, 0]), cells[j, 1], rows[outer + 1 + j]
        for t in range(min(lag + 1, n)):
            row[t] = before * dot(pick, shares(family))
        later = row[lag + 1 :]
        for t in range(len(later)):
            later[t] = dot(pick, terms(family, states[t], shocks[t]))
    for j in range(len(rows) if pinned else 0):
        rows[j, 0] = 0.0
    accumulate(rows, carry)
    return rows, carry
