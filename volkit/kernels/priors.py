"""Prior densities, and the map between parameters and unconstrained coordinates.

A prior is a row of numbers: its family, the family's parameters (a, b, c, d), whether it is the
distribution of the square, its support, and the log of its normalising constant.

The map takes the parameters in order. Given the earlier ones, the bounds and the constraints
A theta <= limits leave parameter j an interval (l, h), and

    theta_j = l + (h - l) Phi(u_j),   l + exp(u_j),   h - exp(-u_j)   or   u_j,

according to which ends are finite. The Jacobian is triangular. Where a posterior leans on an
end, Phi leaves it normal tails; the logistic function would leave longer ones.
"""

import math

import numpy as np

from volkit.kernels.compile import Array, kernel

NORMAL, LOG_NORMAL, BETA, GAMMA, INVERSE_GAMMA = 0, 1, 2, 3, 4


@kernel
def log_law(laws: Array, j: int, x: float) -> float:
    """Log density at ``x`` of the distribution in row ``j``."""
    family, a, b = laws[j, 0], laws[j, 1], laws[j, 2]
    if not laws[j, 6] < x < laws[j, 7]:
        return -np.inf
    value = laws[j, 8]
    if laws[j, 5] > 0:
        value += math.log(2 * x)
        x = x * x
    if family == NORMAL:
        return value - 0.5 * ((x - a) / b) ** 2
    if family == LOG_NORMAL:
        return value - 0.5 * ((math.log(x) - a) / b) ** 2 - math.log(x)
    if family == BETA:
        return value + (a - 1) * math.log(x - laws[j, 3]) + (b - 1) * math.log(laws[j, 4] - x)
    if family == GAMMA:
        return value + (a - 1) * math.log(x) - b * x
    return value - (a + 1) * math.log(x) - b / x


@kernel
def log_prior(laws: Array, theta: Array) -> float:
    """Sum of the distributions' log densities. Constraints across parameters are not looked at."""
    total = 0.0
    for j in range(theta.size):
        total += log_law(laws, j, theta[j])
    return total


@kernel
def _interval(
    laws: Array, matrix: Array, limits: Array, theta: Array, j: int
) -> tuple[float, float]:
    """Where parameter j may lie, given the earlier ones and the most lenient later ones."""
    low, high = laws[j, 6], laws[j, 7]
    for row in range(limits.size):
        if matrix[row, j] == 0:
            continue
        room = limits[row]
        for i in range(theta.size):
            weight = matrix[row, i]
            if i < j:
                room -= weight * theta[i]
            elif i > j and weight != 0:
                room -= weight * (laws[i, 6] if weight > 0 else laws[i, 7])
        if matrix[row, j] > 0:
            high = min(high, room / matrix[row, j])
        else:
            low = max(low, room / matrix[row, j])
    return low, high


@kernel
def constrain(laws: Array, matrix: Array, limits: Array, free: Array) -> tuple[Array, Array, Array]:
    """For each row of ``free``: the parameters, their log prior and the log Jacobian."""
    n, k = free.shape
    thetas, priors, jacobians = np.zeros((n, k)), np.zeros(n), np.zeros(n)
    for draw in range(n):
        theta = thetas[draw]
        for j in range(k):
            low, high = _interval(laws, matrix, limits, theta, j)
            u = free[draw, j]
            if low > -np.inf and high < np.inf:
                theta[j] = low + (high - low) * math.erfc(-u / math.sqrt(2)) / 2
                slope = np.log(high - low) - (u * u + math.log(2 * math.pi)) / 2
            elif low > -np.inf:
                theta[j], slope = low + math.exp(u), u
            elif high < np.inf:
                theta[j], slope = high - math.exp(-u), -u
            else:
                theta[j], slope = u, 0.0
            if not low < theta[j] < high:  # no room left, or rounded on to an end
                priors[draw] = -np.inf
                break
            priors[draw] += log_law(laws, j, theta[j])
            jacobians[draw] += slope
    return thetas, priors, jacobians


@kernel
def intervals(laws: Array, matrix: Array, limits: Array, thetas: Array) -> tuple[Array, Array]:
    """The ends l and h for each row of ``thetas``, from which the map is inverted."""
    lows, highs = np.zeros(thetas.shape), np.zeros(thetas.shape)
    for draw in range(thetas.shape[0]):
        for j in range(thetas.shape[1]):
            lows[draw, j], highs[draw, j] = _interval(laws, matrix, limits, thetas[draw], j)
    return lows, highs
