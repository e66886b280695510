"""Expected values of the short-term component g on the days after the sample.

Linear models: each future term is replaced by its mean given g. Log models: log g is linear in
the independent future shocks, so E g is exp(its path without them) times the product of their
moment generating functions.
"""

import numpy as np

from volkit.kernels import garch as kernels
from volkit.kernels.compile import Array
from volkit.models.errors import Law, Normal
from volkit.models.garch.dynamics import Dynamics
from volkit.models.garch.layout import Parts
from volkit.models.jumps import Jumps

# Under t errors E exp|z| is infinite, so EGARCH forecasts condition on shocks within this size.
LARGEST_SHOCK = 10.0
JUMP_PATHS = 20_000

Paths = tuple[Array, Array, Array]


def expected_short_term(
    dynamics: Dynamics, law: Law, parts: Parts, paths: Paths, tau: float, horizon: int
) -> Array:
    states, shocks, _ = paths
    if horizon == 1:
        return states[-1:] if dynamics.linear else np.exp(states[-1:])
    # What the observed days add to each of the coming states, tomorrow's being known whole.
    known = np.full(horizon + dynamics.order, parts.omega)
    known[0] = states[-1]
    for age in range(1, min(dynamics.order, len(shocks) + 1)):
        terms = kernels.terms(dynamics.family, states[-1 - age], shocks[-age])
        known[1 : dynamics.order - age + 1] += terms @ parts.coefs[:, age:]
    if dynamics.linear:
        return _linear(law, parts, known, tau, horizon)
    if isinstance(law, Jumps):
        return _log_with_jumps(dynamics, law, parts, known, tau, horizon)
    responses = kernels.impulse_responses(parts.coefs, horizon - 1)
    moments = np.zeros(horizon)
    moments[1 : responses.shape[1] + 1] = _log_moments(dynamics, law, parts.shape, responses)
    g = np.exp(_autoregression(known, parts.coefs[2], horizon) + moments.cumsum())
    if not np.isfinite(g).all():
        raise ValueError("At these parameters the expected variance is infinite beyond a day.")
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


def _size(dynamics: Dynamics, z: Array) -> Array:
    return np.abs(z) - kernels.MEAN_ABSOLUTE if dynamics.family == kernels.ABSOLUTE else z * z - 1


def _log_moments(dynamics: Dynamics, law: Law, shape: Array, responses: Array) -> Array:
    if isinstance(law, Normal):
        return kernels.log_moments(dynamics.family, responses)
    z = np.linspace(-LARGEST_SHOCK, LARGEST_SHOCK, 1001)
    simpson = np.where(np.arange(len(z)) % 2, 2.0, 1.0)  # the kink at zero is on a panel's edge
    mass = simpson * np.exp(law.logpdf(z, shape))
    return np.log(np.exp(responses.T @ [_size(dynamics, z), z]) @ mass / mass.sum())


def _log_with_jumps(
    dynamics: Dynamics, law: Jumps, parts: Parts, known: Array, tau: float, horizon: int
) -> Array:
    """A jump's effect depends on that day's variance, so paths are simulated, always alike."""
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
        z = np.clip(z, -2 * LARGEST_SHOCK, 2 * LARGEST_SHOCK)
        coming[:-1] = coming[1:] + parts.coefs[:3].T @ [_size(dynamics, z), z, coming[0]]
        coming[-1] = parts.omega
    return expected


def after_news(dynamics: Dynamics, parts: Parts, state: float, shocks: Array) -> Array:
    """Tomorrow's g after each standardised shock, with today and earlier days at ``state``."""
    steady = state * (kernels.shares(dynamics.family) @ parts.coefs[:, 1:]).sum()
    scale = np.sqrt(state) if dynamics.linear else 1.0
    terms = np.array([kernels.terms(dynamics.family, state, scale * z) for z in shocks])
    states = parts.omega + steady + terms @ parts.coefs[:, 0]
    return states if dynamics.linear else np.exp(states)
