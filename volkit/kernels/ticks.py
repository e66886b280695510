"""Rolling medians for the cleaning of ticks."""

import numpy as np

from volkit.kernels.compile import Array, kernel


@kernel
def _insert(window: Array, size: int, value: float) -> None:
    while size > 0 and window[size - 1] > value:
        window[size] = window[size - 1]
        size -= 1
    window[size] = value


@kernel
def _remove(window: Array, size: int, value: float) -> None:
    place = 0
    while place < size - 1 and window[place] != value:
        place += 1
    for i in range(place, size - 1):
        window[i] = window[i + 1]


@kernel
def neighbour_deviations(prices: Array, neighbours: int) -> tuple[Array, Array]:
    """Each price's distance from its neighbours' median, and their mean distance from it.

    The window is centred, leaves the price itself out, and slides inwards at the ends.
    It needs two prices or more.
    """
    n = len(prices)
    others = min(neighbours, n - 1)
    window = np.empty(others + 1)
    for i in range(others + 1):
        _insert(window, i, prices[i])
    own, typical = np.empty(n), np.empty(n)
    first = 0
    for i in range(n):
        if i - first > others // 2 and first + others + 1 < n:
            _remove(window, others + 1, prices[first])
            first += 1
            _insert(window, others, prices[first + others])
        _remove(window, others + 1, prices[i])
        median = 0.5 * (window[(others - 1) // 2] + window[others // 2])
        total = 0.0
        for j in range(others):
            total += abs(window[j] - median)
        own[i], typical[i] = abs(prices[i] - median), total / others
        _insert(window, others, prices[i])
    return own, typical
