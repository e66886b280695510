"""The short-term component g on days that were not observed: its paths, and its mean.

Linear dynamics carry their expected state forward, which is exact. Others with one state are
integrated backwards on a grid, and the rest are simulated, always alike.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from volkit.kernels.compile import Array, Integers
from volkit.models.garch.dynamics import Coefficients
from volkit.models.garch.layout import Layout
from volkit.models.parts import distributions
from volkit.models.parts.distributions import Shocks
from volkit.models.parts.jumps import Jumps

# Under heavy tails the expected variance of a model in logs is infinite, so forecasts that are
# not linear condition on shocks within this many standard deviations.
LARGEST_SHOCK = 20.0
PATHS = 20_000
NOTHING = np.zeros(0)
_NO_LIMIT = 1e100  # the kernel multiplies it by zero


class Origin(NamedTuple):
    """A model at given parameters, on the eve of its first unobserved day."""

    layout: Layout
    theta: Array
    constants: list[float]
    state: Array
    weights: Array
    known: Array
    """What observed days add to a long memory on each coming day."""

    def run(
        self, shocks: Array, shifts: Array, days: int, mass: Array = NOTHING, cut: bool = False
    ) -> Array:
        """g as [day, path]. ``shifts`` are jumps, in units of the root of tau.

        ``cut`` holds a shock with its jump to ``LARGEST_SHOCK``, as the forecasts do.
        """
        states = np.repeat(self.state[:, None], shocks.shape[1], axis=1)
        g = np.empty((days, shocks.shape[1]))
        past = np.empty_like(g) if len(self.weights) else g
        arrays = states, shocks, shifts, mass, self.weights, self.known, past, g
        self.layout.recursion.advance(self.constants, LARGEST_SHOCK if cut else _NO_LIMIT, *arrays)
        return g

    def days(
        self, z: Array, jumps: Array | None, tau: Array, limit: float | None = None
    ) -> tuple[Array, Array, Array]:
        """g, h, and what is added to the mean, as [day, path].

        A prediction gives the ``limit`` up to which z moves g, and its jumps are then cut too.
        """
        layout = self.layout
        shifts = np.zeros((1, z.shape[1])) if jumps is None else jumps / np.sqrt(tau)
        seen = z if limit is None or limit == np.inf else z.clip(-limit, limit)
        g = self.run(seen, shifts, len(z), cut=limit is not None)
        h = g if layout.options.long is None else tau * g
        e = np.sqrt(h) * z
        if layout.premiums:
            e += layout.premium(layout.split(self.theta.tolist())[0], g, tau)
        return g, h, e if jumps is None else e + jumps


def largest_shock(layout: Layout) -> float:
    """Up to which ``expected_short_term`` lets a shock move g."""
    if layout.dynamics.linear:
        return np.inf
    return LARGEST_SHOCK if layout.dynamics.positive else distributions.LARGEST_SHOCK


def expected_short_term(origin: Origin, tau: Array) -> Array:
    """E g on each day of ``tau``."""
    layout, horizon = origin.layout, len(tau)
    dynamics, (c, z) = layout.dynamics, layout.split(origin.theta.tolist())
    jumps, shape = isinstance(z.distribution, Jumps), tuple(z.shape)
    if horizon == 1:
        memory = origin.known[:1] + origin.weights[:1] * origin.state[0] if layout.remembers else ()
        return np.array([dynamics.variance(c, (*origin.state, *memory))])
    if (
        not jumps
        and (exact := dynamics.expected_variances(c, z, origin.state, horizon)) is not None
    ):
        return exact
    if dynamics.linear:
        shocks, shifts, mass = _nodes(Shocks(z.distribution, shape), 8 if jumps else 1)
        scale = 1 / np.sqrt(tau[:, None]) if jumps else np.ones((1, 1))
        return origin.run(shocks[None], shifts * scale, horizon, mass)[:, 0]
    if len(origin.state) == 1 and not layout.remembers and (not jumps or np.ptp(tau) == 0):
        first = float(np.log(dynamics.variance(c, tuple(origin.state))))
        if not np.isfinite(first):
            return np.full(horizon, np.nan)
        key = origin.theta.tobytes(), tau.item(0) if jumps else 1.0, horizon, 2 * round(first / 2)
        nodes, logs = _log_means_on_grid(layout, *key)
        place, shares = _interpolation(nodes, np.array(first))
        return np.exp(logs[:, place : place + 3] @ shares)
    return _simulated(origin, z, tau)


@lru_cache(maxsize=32)
def _nodes(z: Shocks, cells: int) -> tuple[Array, Array, Array]:
    """A quadrature for a day's error and its jump, and the mass of each pair."""
    shocks, mass = z.distribution.quadrature(np.array(z.shape), cells)
    if not isinstance(z.distribution, Jumps):
        return shocks, 0 * shocks, mass
    (kappa, mu_z, sigma2_z), (sizes, shares) = z.shape, np.polynomial.hermite_e.hermegauss(9)
    sizes = np.append(0.0, mu_z + np.sqrt(sigma2_z) * sizes)
    shares = np.append(1 - kappa, kappa * shares / shares.sum())
    return (
        np.tile(shocks, len(sizes)),
        np.repeat(sizes, len(shocks)),
        np.outer(shares, mass).ravel(),
    )


@lru_cache(maxsize=32)  # a backtest asks again each day, with only the state changed
def _log_means_on_grid(
    layout: Layout, theta: bytes, tau: float, horizon: int, centre: int
) -> tuple[Array, Array]:
    """log E g on each coming day (rows) from each first log g (columns).

    It is smooth in log g, so a coarse grid can carry it back a day at a time.
    """
    c, z = layout.split(np.frombuffer(theta).tolist())
    nodes = centre + np.linspace(-8, 8, 81)
    g, jumps = np.exp(nodes)[:, None], isinstance(z.distribution, Jumps)
    shocks, mass = z.distribution.quadrature(np.array(z.shape), 12 if jumps else 24)
    e = np.sqrt(g) * shocks
    if jumps:
        kappa, mu_z, sigma2_z = z.shape
        e = np.hstack([e, mu_z / np.sqrt(tau) + np.sqrt(g + sigma2_z / tau) * shocks])
        mass = np.append((1 - kappa) * mass, kappa * mass)
    logs = np.empty((horizon, len(nodes)))
    logs[0] = nodes
    with np.errstate(all="ignore"):
        following = _following(layout, c, g, e)
        first, (low, middle, high) = _interpolation(nodes, np.nan_to_num(np.log(following)))
        for k in range(1, horizon):
            last = logs[k - 1]
            ahead = low * last[first] + middle * last[1:][first] + high * last[2:][first]
            logs[k] = np.log(np.exp(ahead) @ mass)
    return nodes, logs


def _following(layout: Layout, c: Coefficients, g: Array, e: Array) -> Array:
    dynamics, limit = layout.dynamics, LARGEST_SHOCK * np.sqrt(g)
    return dynamics.variance(c, dynamics.step(c, dynamics.state(c, g), np.clip(e, -limit, limit)))


def _interpolation(nodes: Array, points: Array) -> tuple[Integers, Array]:
    """The first of each point's three nearest nodes, and their weights.

    A parabola, since the error of a straight line has one sign and adds up over the days.
    Beyond the grid it continues along its tangent.
    """
    place = (points - nodes[0]) / (nodes[1] - nodes[0])
    middle = np.clip(np.rint(place), 1, len(nodes) - 2).astype(np.int64)
    u = place - middle
    inside = np.clip(u, -1, 1)
    bend = inside * (2 * u - inside)
    return middle - 1, np.array([(bend - u) / 2, 1 - bend, (bend + u) / 2])


def _simulated(origin: Origin, z: Shocks, tau: Array) -> Array:
    """Stratified draws, reshuffled each day, leave little simulation error."""
    (c, _), dynamics = origin.layout.split(origin.theta.tolist()), origin.layout.dynamics
    rng, shape = np.random.default_rng(0), np.array(z.shape)
    errors, sizes = _stratified(Shocks(z.distribution, tuple(z.shape))), np.zeros(PATHS)
    if isinstance(z.distribution, Jumps):
        count = round(shape[0] * PATHS)
        normal = z.distribution.quantile((np.arange(count) + 0.5) / max(count, 1), shape)
        sizes[:count] = shape[1] + np.sqrt(shape[2]) * normal
    state, expected = tuple(np.repeat(origin.state[:, None], PATHS, 1)), np.empty(len(tau))
    past: list[Array] = []
    for k in range(len(tau)):
        if len(origin.weights):
            past = [state[0], *past][: len(origin.weights)]
            state = (*state, origin.known[k] + origin.weights[: len(past)] @ past)
        g = dynamics.variance(c, state)
        expected[k], limit = g.mean(), LARGEST_SHOCK * np.sqrt(g)
        e = np.sqrt(g) * rng.permutation(errors) + rng.permutation(sizes) / np.sqrt(tau[k])
        state = dynamics.step(c, state, np.clip(e, -limit, limit))
    return expected


@lru_cache(maxsize=8)
def _stratified(z: Shocks) -> Array:
    draws = z.distribution.quantile((np.arange(PATHS) + 0.5) / PATHS, np.array(z.shape))
    return draws / draws.std()
