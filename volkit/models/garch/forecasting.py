"""Expected values of the short-term component g on the days after the sample.

Linear models: each future term is replaced by its mean given g. Log models: log g is linear in
the independent future shocks, so E g is exp(its path without them) times the product of their
moment generating functions. A jump's effect depends on that day's variance, which breaks this.
"""

from functools import lru_cache

import numpy as np

from volkit.kernels import garch as kernels
from volkit.kernels.compile import Array, Integers
from volkit.models.errors import Law, Normal
from volkit.models.garch.dynamics import Dynamics
from volkit.models.garch.layout import Parts
from volkit.models.jumps import Jumps

# Under t errors E exp|z| is infinite, so EGARCH forecasts condition on shocks within this size.
LARGEST_SHOCK = 10.0
LARGEST_JUMP = 20.0
JUMP_PATHS = 20_000

Paths = tuple[Array, Array, Array]


def expected_short_term(
    dynamics: Dynamics, law: Law, parts: Parts, paths: Paths, tau: float, horizon: int
) -> Array:
    states, shocks, _ = paths
    if horizon == 1:
        return states[-1:] if dynamics.linear else _finite(np.exp(states[-1:]))
    # What the observed days add to each of the coming states, tomorrow's being known whole.
    known = np.full(horizon + dynamics.order, parts.omega)
    known[0] = states[-1]
    for age in range(1, min(dynamics.order, len(shocks) + 1)):
        terms = kernels.terms(dynamics.family, states[-1 - age], shocks[-age])
        known[1 : dynamics.order - age + 1] += terms @ parts.coefs[:, age:]
    if dynamics.linear:
        return _linear(law, parts, known, tau, horizon)
    if isinstance(law, Jumps) and dynamics.order == 1:
        key = parts.omega, tuple(parts.coefs[:3, 0]), tuple(parts.shape), tau, horizon
        nodes, logs = _log_means_on_grid(dynamics.family, *key, 2 * round(known[0] / 2))
        first, shares = _interpolation(nodes, known[0])
        return _finite(np.exp(logs[:, first : first + 3] @ shares))
    if isinstance(law, Jumps):
        return _finite(_log_with_jumps(dynamics, law, parts, known, tau, horizon))
    responses = kernels.impulse_responses(parts.coefs, horizon - 1)
    moments = np.zeros(horizon)
    moments[1 : responses.shape[1] + 1] = _log_moments(dynamics, law, parts.shape, responses)
    return _finite(np.exp(_autoregression(known, parts.coefs[2], horizon) + moments.cumsum()))


def _finite(g: Array) -> Array:
    if not np.isfinite(g).all():
        raise ValueError("At these parameters the expected variance is infinite or overflows.")
    return g


def _autoregression(known: Array, slopes: Array, horizon: int) -> Array:
    path, lags = known.tolist(), list(enumerate(slopes.tolist(), start=1))
    for k in range(horizon - 1):
        for lag, slope in lags:
            path[k + lag] += slope * path[k]
    return np.array(path[:horizon])


def _linear(law: Law, parts: Parts, known: Array, tau: float, horizon: int) -> Array:
    if not isinstance(law, Jumps):
        down, down_square = law.downside(parts.shape)
        return _autoregression(known, [1.0, down_square, 1.0, down] @ parts.coefs, horizon)
    # A skewed mixture's downside is very nearly linear in g, and is taken at its mean.
    kappa, mu_z, sigma2_z = parts.shape
    for k in range(horizon - 1):
        g = known[k]
        down, _, down_square = law.mixture_below(0.0, tau * g, parts.shape)
        terms = [g + kappa * (sigma2_z + mu_z**2) / tau, down_square / tau, g, down * g]
        known[k + 1 : k + 1 + parts.coefs.shape[1]] += terms @ parts.coefs
    return known[:horizon]


def _size(family: int, z: Array) -> Array:
    return np.abs(z) - kernels.MEAN_ABSOLUTE if family == kernels.ABSOLUTE else z * z - 1


def _simpson(span: float, points: int) -> tuple[Array, Array]:
    """Simpson's nodes and weights. With 4k + 1 points the kink at zero is on a panel's edge."""
    return np.linspace(-span, span, points), np.where(np.arange(points) % 2, 2.0, 1.0)


def _log_moments(dynamics: Dynamics, law: Law, shape: Array, responses: Array) -> Array:
    if isinstance(law, Normal):
        return kernels.log_moments(dynamics.family, responses)
    z, simpson = _simpson(LARGEST_SHOCK, 1001)
    mass = simpson * np.exp(law.logpdf(z, shape))
    return np.log(np.exp(responses.T @ [_size(dynamics.family, z), z]) @ mass / mass.sum())


@lru_cache(maxsize=32)  # a backtest asks again each day, with only the state changed
def _log_means_on_grid(
    family: int,
    omega: float,
    coefs: tuple[float, ...],
    shape: tuple[float, ...],
    tau: float,
    horizon: int,
    centre: int,
) -> tuple[Array, Array]:
    """log E g on each coming day (rows) from each first state (columns), with jumps and one lag.

    It is smooth in the state, so a coarse grid can carry it back a day at a time.
    """
    nodes, (kappa, mu_z, sigma2_z) = centre + np.linspace(-8, 8, 49), shape
    scale = (tau * np.exp(nodes))[:, None]
    draws, mass = _simpson(6.0, 49)
    mass *= np.exp(-draws * draws / 2)
    jumpy = mu_z / np.sqrt(scale) + draws * np.sqrt(1 + sigma2_z / scale)
    z = np.hstack([np.broadcast_to(draws, jumpy.shape), jumpy.clip(-LARGEST_JUMP, LARGEST_JUMP)])
    weights = np.append((1 - kappa) * mass, kappa * mass) / mass.sum()
    following = omega + coefs[0] * _size(family, z) + coefs[1] * z + coefs[2] * nodes[:, None]
    first, (a, b, c) = _interpolation(nodes, following)
    logs = np.empty((horizon, len(nodes)))
    logs[0] = nodes
    with np.errstate(all="ignore"):
        for k in range(1, horizon):
            last = logs[k - 1]
            ahead = a * last[first] + b * last[1:][first] + c * last[2:][first]
            logs[k] = np.log(np.exp(ahead) @ weights)
    return nodes, logs


def _interpolation(nodes: Array, states: Array) -> tuple[Integers, Array]:
    """The first of each state's three nearest nodes, and their weights.

    A parabola, since the error of a straight line has one sign and adds up over the days.
    Beyond the grid it continues along its tangent.
    """
    place = (states - nodes[0]) / (nodes[1] - nodes[0])
    middle = np.clip(np.rint(place), 1, len(nodes) - 2).astype(np.int64)
    u = place - middle
    inside = np.clip(u, -1, 1)
    bend = inside * (2 * u - inside)
    return middle - 1, np.array([(bend - u) / 2, 1 - bend, (bend + u) / 2])


def _log_with_jumps(
    dynamics: Dynamics, law: Jumps, parts: Parts, known: Array, tau: float, horizon: int
) -> Array:
    """With jumps and several lags no grid is small enough: paths are simulated, always alike."""
    rng, order = np.random.default_rng(0), dynamics.order
    coming = np.repeat(known[: order + 1, None], JUMP_PATHS, axis=1)
    # Stratified draws, reshuffled each day, leave little simulation error.
    levels = (np.arange(JUMP_PATHS) + 0.5) / JUMP_PATHS
    errors, jumps = law.quantile(levels, parts.shape), np.zeros(JUMP_PATHS)
    kappa, mu_z, sigma2_z = parts.shape
    count = round(kappa * JUMP_PATHS)
    sizes = law.quantile((np.arange(count) + 0.5) / max(count, 1), parts.shape)
    jumps[:count] = (mu_z + np.sqrt(sigma2_z) * sizes) / np.sqrt(tau)
    expected = np.empty(horizon)
    for k in range(horizon):
        g = np.exp(coming[0])
        expected[k] = g.mean()
        z = rng.permutation(errors) + rng.permutation(jumps) / np.sqrt(g)
        z = np.clip(z, -LARGEST_JUMP, LARGEST_JUMP)
        coming[:-1] = coming[1:] + parts.coefs[:3].T @ [_size(dynamics.family, z), z, coming[0]]
        coming[-1] = parts.omega
    return expected


def after_news(dynamics: Dynamics, parts: Parts, state: float, shocks: Array) -> Array:
    """Tomorrow's g after each standardised shock, with today and earlier days at ``state``."""
    steady = state * (kernels.shares(dynamics.family) @ parts.coefs[:, 1:]).sum()
    scale = np.sqrt(state) if dynamics.linear else 1.0
    terms = np.array([kernels.terms(dynamics.family, state, scale * z) for z in shocks])
    states = parts.omega + steady + terms @ parts.coefs[:, 0]
    return states if dynamics.linear else np.exp(states)
