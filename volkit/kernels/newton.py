"""One Newton step under linear constraints, by the primal active-set method.

The step d maximises g'd - d'Bd/2 subject to lower <= theta + d <= upper and
rows (theta + d) <= limits.
"""

import numpy as np

from volkit.kernels.compile import Array, kernel

_NO_CURVATURE = 1e-10


@kernel
def cholesky(matrix: Array, size: int, ridge: float, factor: Array) -> bool:
    """Factor the leading block, its diagonal times 1 + ridge. False if it is not positive."""
    for i in range(size):
        for j in range(i + 1):
            total = matrix[i, j] * (1.0 + ridge) if i == j else matrix[i, j]
            for k in range(j):
                total -= factor[i, k] * factor[j, k]
            if i > j:
                factor[i, j] = total / factor[j, j]
            elif total > 1e-12 * abs(matrix[i, i]):
                factor[i, i] = np.sqrt(total)
            else:
                return False
    return True


@kernel
def _factor(matrix: Array, size: int, factor: Array) -> bool:
    ridge = 0.0
    while not cholesky(matrix, size, ridge, factor):
        ridge = max(10.0 * ridge, 1e-10)
        if ridge > 1e10:
            return False
    return True


@kernel
def _solve(factor: Array, size: int, vector: Array) -> None:
    for i in range(size):
        for k in range(i):
            vector[i] -= factor[i, k] * vector[k]
        vector[i] /= factor[i, i]
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            vector[i] -= factor[k, i] * vector[k]
        vector[i] /= factor[i, i]


@kernel
def invert(matrix: Array, inverse: Array) -> bool:
    """Fill in the inverse of a symmetric matrix. False if it is not positive."""
    size, factor = len(matrix), np.empty_like(inverse)
    if not cholesky(matrix, size, 0.0, factor):
        return False
    for i in range(size):
        for j in range(size):
            inverse[i, j] = i == j
        _solve(factor, size, inverse[i])
    return True


@kernel
def _dot(left: Array, right: Array) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel
def _active_set(
    factor: Array, newton: Array, normals: Array, slack: Array, active: Array
) -> tuple[Array, int]:
    """The constrained step, and how many constraints it leaves listed in ``active``."""
    k = len(newton)
    step, target, pull = np.zeros(k), np.empty(k), np.empty(k)
    solved, schur, schur_factor = np.empty((k, k)), np.empty((k, k)), np.empty((k, k))
    held = 0
    for _ in range(10 * k + 10):
        for a in range(held):
            pull[a] = _dot(normals[active[a]], newton) - slack[active[a]]
            for b in range(held):
                schur[a, b] = _dot(normals[active[a]], solved[b])
        if not _factor(schur, held, schur_factor):
            break
        _solve(schur_factor, held, pull)
        for i in range(k):
            target[i] = newton[i]
            for a in range(held):
                target[i] -= pull[a] * solved[a, i]

        share, blocking = 1.0, -1
        for c in range(len(slack) if held < k else 0):
            now, then = _dot(normals[c], step), _dot(normals[c], target)
            listed = False
            for a in range(held):
                listed |= active[a] == c
            if not listed and then > slack[c] + 1e-14 and slack[c] - now < share * (then - now):
                share, blocking = max((slack[c] - now) / (then - now), 0.0), c
        for i in range(k):
            step[i] += share * (target[i] - step[i])

        if blocking >= 0:
            active[held] = blocking
            for i in range(k):
                solved[held, i] = normals[blocking, i]
            _solve(factor, k, solved[held])
            held += 1
            continue
        loosest = -1
        for a in range(held):
            if pull[a] < 0 and (loosest < 0 or pull[a] < pull[loosest]):
                loosest = a
        if loosest < 0:
            break
        held -= 1
        active[loosest] = active[held]
        for i in range(k):
            solved[loosest, i] = solved[held, i]
    return step, held


@kernel
def _is_held(
    i: int, theta: Array, gradient: Array, lower: Array, upper: Array, rows: Array, limits: Array
) -> bool:
    """Whether a parameter is fixed, or pressed against a bound that no constraint can ease."""
    held = (theta[i] <= lower[i] and gradient[i] < 0) or (theta[i] >= upper[i] and gradient[i] > 0)
    for c in range(len(limits)):
        if rows[c, i] * gradient[i] > 0 and limits[c] - _dot(rows[c], theta) < 1e-9:
            held = False
    return held or lower[i] >= upper[i]


@kernel
def _is_carried(i: int, gradient: Array, curvature: Array, rows: Array) -> bool:
    """Whether a parameter has no effect here, but shares a constraint with others.

    It must give way to them. Such parameters have no units, so their curvature has a scale.
    """
    shares = False
    for c in range(len(rows)):
        shares |= rows[c, i] != 0
    return shares and gradient[i] * gradient[i] + abs(curvature[i, i]) < _NO_CURVATURE


@kernel
def is_concave(
    theta: Array,
    gradient: Array,
    curvature: Array,
    lower: Array,
    upper: Array,
    rows: Array,
    limits: Array,
) -> bool:
    """Whether the curvature is positive among the parameters that can move and have an effect."""
    k = len(theta)
    free, factor = np.empty((k, k)), np.empty((k, k))
    for i in range(k):
        idle = gradient[i] == 0 and curvature[i, i] == 0
        idle |= _is_carried(i, gradient, curvature, rows)
        out = idle or _is_held(i, theta, gradient, lower, upper, rows, limits)
        for j in range(k):
            if out:
                free[i, j] = free[j, i] = 1.0 * (i == j)
            elif j >= i:
                free[i, j] = free[j, i] = curvature[i, j]
    return cholesky(free, k, 0.0, factor)


@kernel
def newton_step(
    theta: Array,
    gradient: Array,
    curvature: Array,
    lower: Array,
    upper: Array,
    rows: Array,
    limits: Array,
) -> tuple[Array, float]:
    """The next point and the Newton decrement g'd. Equal bounds fix a parameter."""
    k = len(theta)
    # In units of the curvature the step does not depend on the scale of the data.
    scale, newton, factor = np.zeros(k), np.empty(k), np.empty((k, k))
    felt = np.zeros(k)  # the scale of those that the likelihood feels
    positive = cholesky(curvature, k, 0.0, factor)  # if not, it may be so along the bounds
    for i in range(k):
        held = not positive and _is_held(i, theta, gradient, lower, upper, rows, limits)
        if lower[i] < upper[i] and _is_carried(i, gradient, curvature, rows):
            scale[i] = 1.0
        elif lower[i] < upper[i] and curvature[i, i] > 1e-200 and not held:
            scale[i] = felt[i] = 1.0 / np.sqrt(curvature[i, i])
        newton[i] = felt[i] * gradient[i]
    scaled = np.empty((k, k))
    normals, slack = np.zeros((2 * k + len(limits), k)), np.full(2 * k + len(limits), np.inf)
    for i in range(k):
        for j in range(k):
            scaled[i, j] = 1.0 if i == j else felt[i] * curvature[i, j] * felt[j]
        if scale[i] > 0:
            normals[i, i], slack[i] = -1.0, (theta[i] - lower[i]) / scale[i]
            normals[k + i, i], slack[k + i] = 1.0, (upper[i] - theta[i]) / scale[i]
    for c in range(len(limits)):
        slack[2 * k + c] = max(limits[c] - _dot(rows[c], theta), 0.0)
        for i in range(k):
            normals[2 * k + c, i] = rows[c, i] * scale[i]

    if not _factor(scaled, k, factor):
        return theta.copy(), np.nan
    _solve(factor, k, newton)
    active = np.empty(k, np.int64)
    step, count = _active_set(factor, newton, normals, slack, active)

    point, decrement = np.empty(k), 0.0
    for i in range(k):
        point[i] = min(max(theta[i] + scale[i] * step[i], lower[i]), upper[i])
    for a in range(count):  # land exactly on the bounds, whatever the rounding
        if active[a] < k:
            point[active[a]] = lower[active[a]]
        elif active[a] < 2 * k:
            point[active[a] - k] = upper[active[a] - k]
    for i in range(k):
        decrement += gradient[i] * (point[i] - theta[i])
    return point, decrement
