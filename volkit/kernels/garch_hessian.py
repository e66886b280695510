"""The Gaussian likelihood of ``kernels.garch`` with its exact gradient and Hessian, in one call.

Let lambda_t be the likelihood's total derivative in the state s_t, found by one pass backwards.
The Hessian is then the sum over days of the second derivatives of l_t + lambda_t s_t in their
direct arguments, carried to the parameters by the states' first derivatives alone.
"""

import numpy as np

from volkit.kernels.compile import VECTORISE, Array, Integers, kernel
from volkit.kernels.garch import (
    ABSOLUTE,
    LINEAR,
    Paths,
    column,
    dot,
    normal_loglik,
    opening,
    recursion,
    shares,
)
from volkit.kernels.garch_derivatives import sensitivities, term_slopes, unit
from volkit.kernels.newton import cholesky


@kernel(fastmath=VECTORISE)
def _project(rows: Array, count: int, left: Array, right: Array, out: Array) -> None:
    """out[i] += sum_t rows[i, t] left[t] right[t] for i < count; five rows share each load."""
    for i in range(0, count, 5):
        last = count - 1
        r0, r1, r2 = rows[i], rows[min(i + 1, last)], rows[min(i + 2, last)]
        r3, r4 = rows[min(i + 3, last)], rows[min(i + 4, last)]
        s0 = s1 = s2 = s3 = s4 = 0.0
        for t in range(len(left)):
            w = left[t] * right[t]
            s0, s1, s2 = s0 + w * r0[t], s1 + w * r1[t], s2 + w * r2[t]
            s3, s4 = s3 + w * r3[t], s4 + w * r4[t]
        sums = (s0, s1, s2, s3, s4)
        for j in range(min(5, count - i)):
            out[i + j] += sums[j]


@kernel
def _add_gram(rows: Array, weights: Array, half: Array) -> None:
    """Add the rows' weighted products to a matrix that will be summed with its transpose."""
    for i in range(len(rows)):
        diagonal = half[i, i]
        _project(rows, i + 1, weights, rows[i], half[i])
        half[i, i] = (half[i, i] + diagonal) / 2


@kernel
def _plus_transpose(half: Array) -> Array:
    whole = np.empty_like(half)
    for i in range(len(half)):
        for j in range(len(half)):
            whole[i, j] = half[i, j] + half[j, i]
    return whole


@kernel(fastmath=VECTORISE)
def _density_slopes(family: int, paths: Paths, out: Array) -> float:
    """Fill in the log density's l_s, l_u, l_ss and l_su, and return the sum of l_uu."""
    states, shocks, gains = paths
    l_s, l_u, l_ss, l_su, l_uu = out[0], out[1], out[2], out[3], 0.0
    if family == LINEAR:
        for t in range(len(shocks)):
            inverse = 1.0 / states[t]
            ratio = shocks[t] * inverse
            l_s[t], l_u[t] = 0.5 * (ratio * ratio - inverse), -ratio
            l_ss[t], l_su[t] = inverse * (0.5 * inverse - ratio * ratio), ratio * inverse
            l_uu -= inverse
    else:
        for t in range(len(shocks)):
            z, gain = shocks[t], gains[t]
            l_s[t], l_u[t], l_ss[t], l_su[t] = 0.5 * (z * z - 1), -z * gain, -0.5 * z * z, z * gain
            l_uu -= gain * gain
    return l_uu


@kernel(fastmath={"contract"})
def _adjoint(direct: Array, carry: Array) -> Array:
    n, order = len(direct), len(carry)
    total, running, first = np.empty(n), 0.0, carry[0]
    if order == 1:
        for t in range(n - 1, 0, -2):  # two days a step halve the wait for the running sum
            late, early = np.uint64(t), np.uint64(t - 1)
            both = direct[early] + first[early] * direct[late]
            total[late] = direct[late] + first[late] * running
            total[early] = running = (first[early] * first[late]) * running + both
        if n % 2:
            total[0] = direct[0] + first[0] * running
        return total
    for t in range(n - 1, -1, -1):
        total[t] = direct[t]
        for lag in range(min(order, n - 1 - t)):
            total[t] += carry[lag, t] * total[t + 1 + lag]
    return total


@kernel(fastmath=VECTORISE)
def _add_bends(family: int, coefs: Array, paths: Paths, adjoint: Array, slopes: Array) -> float:
    """Add lambda F_ss and lambda F_su to the density's, and return the sum of lambda F_uu."""
    _, shocks, gains = paths
    by_ss, by_su, by_uu = slopes[2], slopes[3], 0.0
    for lag in range(coefs.shape[1]):
        later, (size, sign, _, _) = adjoint[lag + 1 :], column(coefs, lag)
        if family == LINEAR:
            for t in range(len(later)):
                by_uu += 2 * later[t] * (size + sign * np.float64(shocks[t] < 0))
            continue
        kinked, bend = (size, 0.0) if family == ABSOLUTE else (0.0, 2 * size)
        for t in range(len(later)):
            z, gain = shocks[t], gains[t]
            by_z = later[t] * (np.copysign(kinked, z + 0.0) + sign + 2 * bend * z)
            by_ss[t] += 0.25 * z * by_z
            by_su[t] -= 0.5 * gain * by_z
            by_uu += later[t] * gain * gain * bend
    return by_uu


@kernel(fastmath=VECTORISE)
def _term_slopes(family: int, slot: int, paths: Paths, later: Array, by_s: Array) -> float:
    """Fill in one term's slope in s, and return its slope in u summed against ``later``."""
    _, shocks, gains = paths
    pick, total = unit(slot), 0.0
    scales = shocks if family == LINEAR else gains
    for t in range(len(later)):
        in_s, in_u = term_slopes(family, shocks[t], scales[t])
        by_s[t] = dot(pick, in_s)
        total += later[t] * dot(pick, in_u)
    return total


@kernel(fastmath=VECTORISE)
def information(family: int, paths: Paths, rows: Array, has_mean: bool) -> Array:
    """Fisher's information, from the states' derivatives in ``rows``."""
    states, shocks, gains = paths
    weights, half, by_mean = np.empty(len(shocks)), np.zeros((len(rows), len(rows))), 0.0
    if family == LINEAR:
        for t in range(len(shocks)):
            inverse = 1.0 / states[t]
            weights[t] = 0.5 * inverse * inverse
            by_mean += inverse
    else:
        for t in range(len(shocks)):
            weights[t] = 0.5
            by_mean += gains[t] * gains[t]
    _add_gram(rows, weights, half)
    half[0, 0] += has_mean * by_mean / 2
    return _plus_transpose(half)


@kernel(fastmath=VECTORISE)
def score_products(rows: Array, slopes: Array, has_mean: bool) -> Array:
    """The outer product of the scores l_s ds + l_u du, without forming them."""
    l_s, l_u = slopes[0], slopes[1]
    weights, half, by_mean = np.empty(len(l_s)), np.zeros((len(rows), len(rows))), 0.0
    if has_mean:
        for t in range(len(l_s)):
            weights[t] = -l_u[t]
            by_mean += l_u[t] * l_u[t]
        _project(rows, len(rows), l_s, weights, half[0])
        half[0, 0] += by_mean / 2
    for t in range(len(l_s)):
        weights[t] = l_s[t] * l_s[t]
    _add_gram(rows, weights, half)
    return _plus_transpose(half)


@kernel(fastmath=VECTORISE)
def gaussian_pass(
    family: int,
    theta: Array,
    cells: Integers,
    order: int,
    returns: Array,
    mean: float,
    variance: float,
    pinned: bool,
) -> tuple[float, Array, Array, Array, Paths]:
    """The log-likelihood; a stack of gradient, curvature and Hessian; ds; l_s and l_u; the paths.

    ``theta`` is mu if there is one, omega, and the coefficients in ``cells``. The curvature is
    minus the Hessian where that is positive, and otherwise Fisher's information.
    """
    k, n = len(theta), len(returns)
    has_mean = k - 1 - len(cells)
    mu, coefs = theta[0] * has_mean, np.zeros((4, order))
    for j in range(len(cells)):
        coefs[cells[j, 0], cells[j, 1]] = theta[has_mean + 1 + j]
    moves = 0.0 if pinned else 1.0 * has_mean
    square = variance + moves * (mu - mean) ** 2
    before, slope, bend = opening(family, square, moves * 2 * (mu - mean), moves * 2.0)
    slopes, pushes = np.empty((4, n)), np.full((has_mean, n), -1.0)
    work, nothing = np.empty(n), np.empty(0)
    for t in range(n):
        work[t] = returns[t] - mu
    omega, future = theta[has_mean], np.empty((2, 0))
    paths = recursion(family, omega, coefs, before, pinned, work, np.ones(1), 0.0, future)
    loglik, out = normal_loglik(family, paths[0], paths[1]), np.zeros((2 * k + 1, k))
    rows, carry = sensitivities(family, coefs, cells, before, slope, pinned, paths, pushes, nothing)

    l_uu = _density_slopes(family, paths, slopes)
    adjoint, half = _adjoint(slopes[0], carry), np.zeros((k, k))
    by_uu = l_uu + _add_bends(family, coefs, paths, adjoint, slopes)
    for j in range(len(cells)):
        slot, lag, at = cells[j, 0], cells[j, 1], has_mean + 1 + j
        later = adjoint[lag + 1 :]
        half[at, 0] -= has_mean * _term_slopes(family, slot, paths, later, work)
        if family != LINEAR or slot > 1:
            _project(rows, k, later, work, half[at])
        for t in range(min(lag + 1, n)):
            early = adjoint[t] * dot(unit(slot), shares(family))
            half[at, 0] += early * slope
            by_uu += early * coefs[slot, lag] * bend
    _add_gram(rows, slopes[2], half)
    by_mean = 0.0
    for t in range(n):
        work[t] = 1.0
        by_mean -= slopes[1, t]
    _project(rows, k, slopes[0], work, out[0])
    if has_mean:
        _project(rows, k, slopes[3], pushes[0], half[0])
        out[0, 0] += by_mean
        half[0, 0] += by_uu / 2
    for i in range(k):
        for j in range(k):
            out[1 + k + i, j] = half[i, j] + half[j, i]
            out[1 + i, j] = -out[1 + k + i, j]

    if not cholesky(out[1 : 1 + k], k, 0.0, half):
        expected = information(family, paths, rows, has_mean > 0)
        for i in range(k):
            for j in range(k):
                out[1 + i, j] = expected[i, j]
    for i in range(k):
        if not np.isfinite(out[1 + i, i]):
            loglik = -np.inf
    return loglik, out, rows, slopes, paths
