"""The one recursion behind GARCH, GJR, GTARCH and EGARCH.

    s_t = omega + sum over lags i and slots j of C[j, i] term_j(s_{t-i}, x_{t-i})

With e the return less its mean and tau the long-term variance:

    family      s       x               terms
    LINEAR      g       e / sqrt(tau)   x^2, x^2 1[x<0], s, s 1[x<0]
    ABSOLUTE    log g   e / sqrt(tau g) |x| - sqrt(2/pi), x, s
    QUADRATIC   log g   e / sqrt(tau g) x^2 - 1, x, s

Before the first day each term is its share of the state ``before``.
"""

import math

import numpy as np

from volkit.kernels.compile import VECTORISE, Array, kernel

LINEAR, ABSOLUTE, QUADRATIC = 0, 1, 2
MEAN_ABSOLUTE = math.sqrt(2 / math.pi)
LOG_TWO_PI = math.log(2 * math.pi)

Four = tuple[float, float, float, float]
Paths = tuple[Array, Array, Array]


@kernel(inline="always")
def terms(family: int, s: float, x: float) -> Four:
    if family == LINEAR:
        down = np.float64(x < 0)
        return x * x, down * x * x, s, down * s
    return (abs(x) - MEAN_ABSOLUTE if family == ABSOLUTE else x * x - 1.0), x, s, 0.0


@kernel(inline="always")
def shares(family: int) -> Four:
    return (1.0, 0.5, 1.0, 0.5) if family == LINEAR else (0.0, 0.0, 1.0, 0.0)


@kernel(inline="always")
def column(coefs: Array, lag: int) -> Four:
    return coefs[0, lag], coefs[1, lag], coefs[2, lag], coefs[3, lag]


@kernel(inline="always")
def dot(c: Four, values: Four) -> float:
    return c[0] * values[0] + c[1] * values[1] + c[2] * values[2] + c[3] * values[3]


@kernel(inline="always")
def _times_small_exp(x: float, y: float) -> float:
    """x exp(y), exact to rounding for |y| < 1/4, in a third of the library's latency."""
    y2 = y * y
    y4 = y2 * y2
    low = (1.0 + y) + y2 * (1 / 2 + y * (1 / 6))
    middle = (1 / 24 + y * (1 / 120)) + y2 * (1 / 720 + y * (1 / 5040))
    high = (1 / 40320 + y * (1 / 362880)) + y2 * (1 / 3628800 + y * (1 / 39916800))
    return (x * low + (x * y4) * middle) + ((x * y4) * y4) * high


@kernel(inline="always")
def opening(family: int, square: float, slope: float, bend: float) -> tuple[float, float, float]:
    """The state ``before`` and two derivatives, from those of the variance that it stands for."""
    if family == LINEAR:
        return square, slope, bend
    return np.log(square), slope / square, bend / square - (slope / square) ** 2


@kernel(inline="always")
def _log_day(
    omega: float, c: Four, t: int, u: float, s: float, gain: float, paths: Paths
) -> tuple[float, float]:
    """Record day t of an ABSOLUTE model with one lag; return the next s and exp(-s/2)."""
    states, shocks, gains = paths
    states[t], shocks[t], gains[t] = s, u * gain, gain
    known = (0.5 - 0.5 * c[2]) * s - 0.5 * (omega - c[0] * MEAN_ABSOLUTE)
    fall = (-0.5 * (c[0] * abs(u) + c[1] * u)) * gain + known
    s -= 2 * fall
    near = abs(fall) < 0.25 and t % 128  # a fresh exp now and then stops rounding from adding up
    return s, _times_small_exp(gain, fall) if near else np.exp(-0.5 * s)


@kernel(fastmath={"contract"})
def _one_lag(
    family: int, omega: float, c: Four, s: float, centred: Array, deflator: Array
) -> Paths:
    """``recursion`` for observed days, one lag and no premium, from the first day's state."""
    n, u = len(centred), np.empty(len(centred))
    for t in range(n):
        u[t] = centred[t] * (deflator[t] if len(deflator) > 1 else deflator[0])
    states = np.empty(n + 1)
    if family == LINEAR:
        for t in range(n):
            states[t], down = s, np.float64(u[t] < 0)
            s = (c[2] + c[3] * down) * s + ((c[0] + c[1] * down) * (u[t] * u[t]) + omega)
        states[n] = s
        return states, u, np.empty(0)

    # A day mostly waits for the one before, so the second half runs beside the first, from a
    # guess. It is then redone from the true state, up to the day that has forgotten the guess.
    paths, half, gain = (states, np.empty(n), np.empty(n)), (n + 1) // 2, np.exp(-0.5 * s)
    late, late_gain = s, gain
    for t in range(half):
        s, gain = _log_day(omega, c, t, u[t], s, gain, paths)
        if half + t < n:
            late, late_gain = _log_day(omega, c, half + t, u[half + t], late, late_gain, paths)
    for t in range(half, n):
        if abs(s - states[t]) < 1e-14:
            s = late
            break
        s, gain = _log_day(omega, c, t, u[t], s, gain, paths)
    states[n] = s
    return paths


@kernel(fastmath={"contract"})
def recursion(
    family: int,
    omega: float,
    coefs: Array,
    before: float,
    pinned: bool,
    centred: Array,
    deflator: Array,
    premium: float,
    future: Array,
) -> Paths:
    """The states s, with one more for the next day; the shocks x; and dx/du.

    ``centred`` holds observed returns less all of their mean but ``premium`` times g, and
    ``deflator`` 1 / sqrt(tau), one value if constant. The columns of ``future`` are
    simulated days that follow: a standardised error, and a jump in units of sqrt(tau).
    ``pinned`` makes ``before`` the first day's own state.
    """
    observed, order = len(centred), coefs.shape[1]
    n, c = observed + future.shape[1], column(coefs, 0)
    if order == 1 and n == observed and premium == 0.0 and family != QUADRATIC:
        first = before if pinned else omega + before * dot(c, shares(family))
        return _one_lag(family, omega, c, first, centred, deflator)
    states, shocks, gains = np.empty(n + 1), np.empty(n), np.empty(n if family != LINEAR else 0)
    moving = len(deflator) > 1
    # The state is kept as known + news, since only news has to wait for the day before.
    known, news, s, gain = omega + before * dot(c, shares(family)), 0.0, 0.0, 1.0
    for t in range(n + 1):
        for lag in range(1, order):
            if lag < t:
                past = terms(family, states[t - 1 - lag], shocks[t - 1 - lag])
                known += dot(column(coefs, lag), past)
            else:
                known += before * dot(column(coefs, lag), shares(family))
        if pinned and t == 0:
            known = before
        change = (known - s) + news
        s = states[t] = known if family == LINEAR else known + news
        if t == n:
            break
        u = centred[t] * deflator[t * moving] if t < observed else 0.0
        if family == LINEAR:
            if t >= observed:
                u = np.sqrt(s) * future[0, t - observed] + future[1, t - observed]
            elif premium != 0.0:
                u -= premium * s * deflator[t * moving]
            down = np.float64(u < 0)
            known = (omega + (c[0] + c[1] * down) * u * u) + (c[2] + c[3] * down) * s
            shocks[t] = u
            continue
        if abs(change) < 0.5 and t % 32:  # a fresh exp now and then stops rounding from adding up
            gain = _times_small_exp(gain, -0.5 * change)
        else:
            gain = np.exp(-0.5 * s)
        if t >= observed:
            u = future[0, t - observed] / gain + future[1, t - observed]
        elif premium != 0.0:
            u -= premium * np.exp(s) * deflator[t * moving]
        if family == ABSOLUTE:
            known, news = omega - c[0] * MEAN_ABSOLUTE + c[2] * s, (c[0] * abs(u) + c[1] * u) * gain
        else:
            known, news = omega - c[0] + c[2] * s, (c[0] * u * u * gain + c[1] * u) * gain
        shocks[t], gains[t] = u * gain, gain
    return states, shocks, gains


@kernel(fastmath=VECTORISE)
def _sum_of_logs(values: Array) -> float:
    """One log for each 32 values, unless their product leaves the floating-point range."""
    total = 0.0
    for start in range(0, len(values), 32):
        block = values[start : start + 32]
        product = 1.0
        for i in range(len(block)):
            product *= block[i]
        if 1e-200 < product < 1e200:
            total += np.log(product)
        else:
            for value in block:
                total += np.log(value)
    return total


@kernel(fastmath=VECTORISE)
def normal_loglik(family: int, states: Array, shocks: Array) -> float:
    """The Gaussian log-likelihood of the returns over sqrt(tau)."""
    n, total, invalid = len(shocks), 0.0, 0
    if family == LINEAR:
        for t in range(n):
            total += shocks[t] * shocks[t] / states[t]
            invalid += states[t] <= 0
        total += _sum_of_logs(states[:n])
    else:
        for t in range(n):
            total += shocks[t] * shocks[t] + states[t]
    if invalid or not np.isfinite(total):
        return -np.inf
    return -0.5 * (total + n * LOG_TWO_PI)


@kernel
def log_moment(family: int, size: float, sign: float) -> float:
    """log E exp(size term_0(z) + sign z) for standard normal z (Djeddi, 2022, eq. 2.3.5)."""
    if family == QUADRATIC:
        if size >= 0.5:
            return np.inf
        return -size - 0.5 * math.log1p(-2 * size) + 0.5 * sign * sign / (1 - 2 * size)
    k = MEAN_ABSOLUTE
    if abs(size) + abs(sign) < 2e-4:  # the first cumulants are exact to rounding here
        cubic = k * size * ((2 * k * k - 1) * size * size + 3 * sign * sign) / 6
        return 0.5 * ((1 - k * k) * size * size + sign * sign) + cubic
    total = 0.0
    for d in (size + sign, size - sign):
        total += 0.5 * np.exp(0.5 * d * d) * math.erfc(-d / math.sqrt(2))
    return np.log(total) - size * k


@kernel
def impulse_responses(coefs: Array, most: int) -> Array:
    """How a day's size and sign terms move the log variance 1, 2, ... days on, while they do."""
    order = coefs.shape[1]
    responses, quiet = np.empty((2, most)), 0
    for i in range(most):
        for j in range(2):
            total = coefs[j, i] if i < order else 0.0
            for lag in range(min(order, i)):
                total += coefs[2, lag] * responses[j, i - 1 - lag]
            responses[j, i] = total
        quiet = quiet + 1 if abs(responses[0, i]) + abs(responses[1, i]) < 1e-8 else 0
        if quiet > order:
            return responses[:, : i + 1].copy()
    return responses


@kernel
def log_moments(family: int, responses: Array) -> Array:
    moments = np.empty(responses.shape[1])
    for i in range(len(moments)):
        moments[i] = log_moment(family, responses[0, i], responses[1, i])
    return moments
