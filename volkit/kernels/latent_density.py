"""The joint density of returns and a latent path, for the SV and Heston models.

    r_t = mu - beta v_t + sqrt(v_t) eps_t + b_t z_t,     v_t = tau_t exp(x_t)
    x_{t+1} = centre(x_t) + spread(x_t) eta_t,           corr(eps_t, eta_t) = rho

with b_t ~ Bernoulli(rate) and z_t ~ N(mu_z, sigma2_z), which are summed out here. A path has
one value more than there are returns: tomorrow's.

SV: centre = phi x and spread = sigma. Heston: g = exp(x) is lognormal with mean
M = g + kappa g^a (1 - g) / (1 + a kappa g) and variance sigma^2 g^(2b).
"""

import math
from typing import NamedTuple

import numpy as np

from volkit.kernels.compile import VECTORISE, Array, kernel
from volkit.kernels.latent_math import exp, inlined, log

_LOG_TWO_PI = math.log(2 * math.pi)


class Law(NamedTuple):
    """A model's parameters. All are floats, so that each kernel compiles once."""

    mu: float = 0.0
    rho: float = 0.0
    rate: float = 0.0
    mu_z: float = 0.0
    sigma2_z: float = 0.0
    beta: float = 0.0
    sigma: float = 0.0
    phi: float = 0.0
    kappa: float = 0.0
    a: float = 0.0
    b: float = 0.0
    heston: float = 0.0
    start_mean: float = 0.0
    start_variance: float = 1.0


@inlined
def heston_step(x: float, law: Law) -> tuple[float, float, float, float]:
    """Centre and spread of the next state, and the derivatives of centre and log spread."""
    g = exp(x)
    damping = 1.0 / (1.0 + law.a * law.kappa * g)
    kept = (1.0 + law.kappa if law.a else 1.0 - law.kappa) * g * damping
    mean = kept + (1.0 - law.a) * law.kappa
    inverse = 1.0 / mean
    elasticity = kept * damping * inverse
    ratio = law.sigma**2 * exp(2.0 * law.b * x) * inverse * inverse
    logged = log(1.0 + ratio)
    variance = ratio * (1.0 - 0.5 * ratio) if ratio < 1e-6 else logged
    growth = (law.b - elasticity) * ratio / (1.0 + ratio)  # half the derivative of the variance
    return log(mean) - 0.5 * variance, math.sqrt(variance), elasticity - growth, growth / variance


@kernel(fastmath=VECTORISE)
def transitions(x: Array, law: Law) -> Array:
    """Rows: centre, spread, slope of the centre, slope of the log spread, at each x."""
    out = np.empty((4, len(x)))
    centre, spread, slope, stretch = out[0], out[1], out[2], out[3]
    if law.heston:
        for t in range(len(x)):
            centre[t], spread[t], slope[t], stretch[t] = heston_step(x[t], law)
    else:
        for t in range(len(x)):
            centre[t], spread[t], slope[t], stretch[t] = law.phi * x[t], law.sigma, law.phi, 0.0
    return out


@inlined
def _day(r: float, h: float, eta: float, law: Law, jumps: bool) -> tuple[float, ...]:
    """Of the density of r and eta, at log variance h.

    Its log, less constants, as a term and a factor; the log's derivatives in h and in eta; the
    probability of no jump; and the derivative of eps in h.
    """
    root = exp(-0.5 * h)
    drift = law.beta / root
    eps = (r - law.mu) * root + drift
    turn = drift - 0.5 * eps
    precision = 1.0 / (1.0 - law.rho**2)
    gap = eps - law.rho * eta
    pull = gap * precision
    exponent, factor, calm, by_h = -0.5 * gap * pull, math.sqrt(precision), 1.0, -pull * turn
    if jumps:
        added = law.sigma2_z * root * root
        wide = 1.0 / (1.0 - law.rho**2 + added)
        gap -= law.mu_z * root
        other = -0.5 * gap * gap * wide
        lesser = exp(-abs(other - exponent))
        without = (1.0 - law.rate) * factor * (1.0 if exponent > other else lesser)
        factor = without + law.rate * math.sqrt(wide) * (lesser if exponent > other else 1.0)
        exponent = exponent if exponent > other else other
        calm = without / factor
        jump_by_h = added * wide * (0.5 + other) - gap * wide * (turn + 0.5 * law.mu_z * root)
        by_h = calm * by_h + (1.0 - calm) * jump_by_h
        pull = calm * pull + (1.0 - calm) * gap * wide
    return exponent - 0.5 * (h + eta * eta), factor, by_h - 0.5, law.rho * pull - eta, calm, turn


@kernel(fastmath=VECTORISE)
def day_terms(x: Array, r: Array, log_tau: Array, law: Law, moves: Array) -> Array:
    """Rows: log p(r_t, x_{t+1} | x_t), and the probability of a jump given the path."""
    out = np.empty((2, len(r)))
    terms, jump, centre, spread, after = out[0], out[1], moves[0], moves[1], x[1:]
    # Within one loop, the vectoriser would compute the jump terms even where there are none.
    if law.rate > 0.0:
        for t in range(len(r)):
            eta = (after[t] - centre[t]) / spread[t]
            term, factor, _, _, calm, _ = _day(r[t], log_tau[t] + x[t], eta, law, True)
            terms[t], jump[t] = term + log(factor / spread[t]) - _LOG_TWO_PI, 1.0 - calm
    else:
        for t in range(len(r)):
            eta = (after[t] - centre[t]) / spread[t]
            term, factor, _, _, _, _ = _day(r[t], log_tau[t] + x[t], eta, law, False)
            terms[t], jump[t] = term + log(factor / spread[t]) - _LOG_TWO_PI, 0.0
    return out


@kernel(fastmath=VECTORISE)
def log_density(x: Array, r: Array, log_tau: Array, law: Law) -> float:
    """log p(returns, path) of a first-order model."""
    terms = day_terms(x, r, log_tau, law, transitions(x, law))[0]
    total = 0.0
    for t in range(len(r)):
        total += terms[t]
    first = (x[0] - law.start_mean) ** 2 / law.start_variance
    return total - 0.5 * (first + math.log(law.start_variance) + _LOG_TWO_PI)


@kernel(fastmath=VECTORISE)
def day_slopes(x: Array, r: Array, log_tau: Array, law: Law, moves: Array) -> Array:
    """Rows: each day's derivatives in h and in eta, its probability of no jump, d eps / d h."""
    out = np.empty((4, len(r)))
    by_h, by_eta, calm, turn = out[0], out[1], out[2], out[3]
    centre, spread, after = moves[0], moves[1], x[1:]
    if law.rate > 0.0:
        for t in range(len(r)):
            h, eta = log_tau[t] + x[t], (after[t] - centre[t]) / spread[t]
            _, _, by_h[t], by_eta[t], calm[t], turn[t] = _day(r[t], h, eta, law, True)
    else:
        for t in range(len(r)):
            h, eta = log_tau[t] + x[t], (after[t] - centre[t]) / spread[t]
            _, _, by_h[t], by_eta[t], calm[t], turn[t] = _day(r[t], h, eta, law, False)
    return out


@kernel(fastmath=VECTORISE)
def path_gradient(x: Array, law: Law, moves: Array, slopes: Array, stretching: float) -> Array:
    """The gradient of ``log_density``; with ``stretching`` 0, as if the spreads were fixed.

    It overwrites the first row of ``slopes``.
    """
    out = np.empty(len(x))
    centre, spread, slope, stretch = moves[0], moves[1], moves[2], moves[3]
    by_h, by_eta, after, out_after = slopes[0], slopes[1], x[1:], out[1:]
    out[0] = (law.start_mean - x[0]) / law.start_variance
    for t in range(len(by_h)):
        out_after[t] = by_eta[t] / spread[t]
    for t in range(len(by_h)):
        scale = stretching * stretch[t] * (1.0 + out_after[t] * (after[t] - centre[t]))
        by_h[t] -= out_after[t] * slope[t] + scale
    for t in range(len(by_h)):
        out[t] += by_h[t]
    return out


@kernel
def heston_path(first: float, eta: Array, law: Law) -> Array:
    x = np.empty(len(eta) + 1)
    x[0] = first
    for t in range(len(eta)):
        centre, spread, _, _ = heston_step(x[t], law)
        x[t + 1] = centre + spread * eta[t]
    return x


@kernel
def autoregression(state: Array, phi: Array, shocks: Array) -> Array:
    """Continue ``state``, which holds the last p values, from its last value on."""
    p = len(phi)
    x = np.empty(p + len(shocks))
    for t in range(len(x)):
        x[t] = state[t] if t < p else shocks[t - p]
        for lag in range(0 if t < p else p):
            x[t] += phi[lag] * x[t - 1 - lag]
    return x[p - 1 :]
