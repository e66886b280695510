"""log E g of a stationary EGARCH with no intercept (Djeddi, 2022, eq. 2.3.6).

It is the sum, over all past days, of the log moment generating function of that day's effect.
"""

import math

import numpy as np

from volkit.kernels.compile import Array, kernel
from volkit.kernels.garch import impulse_responses, log_moment, log_moments

_LONGEST_MEMORY = 200_000
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_GREGORY = np.array(
    [1 / 2, -1 / 12, 1 / 24, -19 / 720, 3 / 160, -863 / 60480, 275 / 24192, -33953 / 3628800]
)


@kernel
def _geometric_sum(family: int, size: float, sign: float, ratio: float) -> float:
    """Effects that shrink by ``ratio`` a day, summed as an integral with Gregory's corrections.

    The cost is the same however near to one the ratio is.
    """
    total = 0.0
    for i in range(len(_NODES)):
        s = (1 + _NODES[i]) / 2
        total += _WEIGHTS[i] / 2 * log_moment(family, s * size, s * sign) / s
    total /= -math.log(ratio)
    differences = np.empty(len(_GREGORY))
    for i in range(len(_GREGORY)):
        differences[i] = log_moment(family, ratio**i * size, ratio**i * sign)
    if not differences[0] < np.inf:
        return np.inf
    for order in range(len(_GREGORY)):
        total += _GREGORY[order] * differences[0]
        for i in range(len(_GREGORY) - order - 1):
            differences[i] = differences[i + 1] - differences[i]
    return total


@kernel
def log_mean(family: int, coefs: Array, power: float) -> float:
    """log E g^power under normal errors."""
    size, sign, beta = power * coefs[0, 0], power * coefs[1, 0], coefs[2, 0]
    if coefs.shape[1] == 1 and 0.9 < beta < 1:
        return _geometric_sum(family, size, sign, beta)
    if coefs.shape[1] == 1 and -1 < beta < -0.95:  # even and odd days make a series each
        odd = _geometric_sum(family, beta * size, beta * sign, beta * beta)
        return _geometric_sum(family, size, sign, beta * beta) + odd
    longest = _LONGEST_MEMORY if coefs.shape[1] > 1 else 1000
    return log_moments(family, power * impulse_responses(coefs, longest)).sum()
