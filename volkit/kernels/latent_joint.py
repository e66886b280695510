"""The gradient of a latent model's density in its white noise, its frame and its parameters.

The density is that of ``volkit.kernels.latent_density``, at the path x = X(u, frame) of
``volkit.kernels.latent_hamilton``, times |dx / du|. A name ``by_a`` is its log's derivative in a.
"""

import math

import numpy as np

from volkit.kernels.compile import VECTORISE, Array, kernel
from volkit.kernels.latent_density import Parameters, path_gradient, transitions
from volkit.kernels.latent_hamilton import backward, forward, to_path
from volkit.kernels.latent_math import exp, inlined_loop, square

_FIELDS = len(Parameters._fields)
_MU, _RHO, _RATE, _MU_Z, _SIGMA2_Z, _BETA, _SIGMA, _PHI, _KAPPA = range(9)
_START_MEAN, START_VARIANCE = map(Parameters._fields.index, ("start_mean", "start_variance"))


@kernel(fastmath=VECTORISE)
def as_frame(rows: Array, reference: Array) -> tuple[Array, float]:
    """A frame and log |dy / du|, from the rows mode less reference, log scale and subdiagonal."""
    frame, log_jacobian = np.empty((4, len(reference))), 0.0
    for t in range(len(reference)):
        frame[0, t], frame[3, t] = reference[t] + rows[0, t], reference[t]
    for t in range(len(reference)):
        frame[1, t], frame[2, t] = exp(rows[1, t]), rows[2, t]
        log_jacobian += rows[1, t]
    return frame, log_jacobian


@inlined_loop
def _by_returns(
    h: Array, r: Array, eta: Array, params: Parameters, jumps: bool, by_params: Array
) -> Array:
    """Rows by_h and by_eta. It fills in ``by_params`` for the parameters of the returns."""
    slopes = np.empty((2, len(r)))
    by_h, by_eta, spread = slopes[0], slopes[1], 1.0 - square(params.rho)
    precision, odds = 1.0 / spread, (1.0 - params.rate) / params.rate
    by_mu = by_beta = by_rho = by_mu_z = by_sigma2_z = jumped = 0.0
    for t in range(len(r)):
        inverse_sd = exp(-0.5 * h[t])
        sd = 1.0 / inverse_sd
        eps = (r[t] - params.mu) * inverse_sd + params.beta * sd
        e = eps - params.rho * eta[t]
        score = e * precision  # minus the derivative in e
        by_spread, through_jump = 0.5 * (score * score - precision), 0.0
        if jumps:  # names that end in _z are those of a day with a jump
            precision_z = 1.0 / (spread + params.sigma2_z * inverse_sd * inverse_sd)
            e_z = e - params.mu_z * inverse_sd
            score_z = e_z * precision_z
            ratio = exp(0.5 * (e_z * score_z - e * score)) / math.sqrt(spread * precision_z)
            chance = 1.0 / (1.0 + odds * ratio)
            by_spread_z = 0.5 * chance * (score_z * score_z - precision_z)
            by_mean, by_variance = chance * score_z * inverse_sd, by_spread_z * square(inverse_sd)
            through_jump = 0.5 * params.mu_z * by_mean + params.sigma2_z * by_variance
            score += chance * (score_z - score)
            by_spread = (1.0 - chance) * by_spread + by_spread_z
            by_mu_z += by_mean
            by_sigma2_z += by_variance
            jumped += chance
        by_h[t] = score * (0.5 * eps - params.beta * sd) - through_jump - 0.5
        by_eta[t] = params.rho * score - eta[t]
        by_mu += score * inverse_sd
        by_beta -= score * sd
        by_rho += score * eta[t] - 2.0 * params.rho * by_spread
    by_params[_MU], by_params[_BETA], by_params[_RHO] = by_mu, by_beta, by_rho
    if jumps:
        by_params[_RATE] = jumped / params.rate - (len(r) - jumped) / (1.0 - params.rate)
        by_params[_MU_Z], by_params[_SIGMA2_Z] = by_mu_z, by_sigma2_z
    return slopes


@inlined_loop
def _by_state(
    x: Array, sd: Array, eta: Array, by_eta: Array, params: Parameters, by_params: Array
) -> None:
    """Fill in ``by_params`` for the parameters of the state."""
    by_log_sigma = by_phi = by_kappa = 0.0
    if params.heston:  # in the terms of ``heston_step``
        for t in range(len(eta)):
            g, variance = exp(x[t]), square(sd[t])
            by_mean, by_log_sd = -by_eta[t] / sd[t], -1.0 - by_eta[t] * eta[t]
            by_log_ratio = 0.5 * (by_log_sd / variance - by_mean) * (1.0 - exp(-variance))
            damping = 1.0 / (1.0 + params.a * params.kappa * g)
            pull = (g if params.a else 1.0) * (1.0 - g) * damping
            by_kappa += (by_mean - 2.0 * by_log_ratio) * pull * damping / (g + params.kappa * pull)
            by_log_sigma += 2.0 * by_log_ratio
    else:
        for t in range(len(eta)):
            by_phi -= by_eta[t] * x[t]
            by_log_sigma -= 1.0 + by_eta[t] * eta[t]
    by_params[_SIGMA], by_params[_PHI] = by_log_sigma / params.sigma, by_phi / params.sigma
    by_params[_KAPPA] = by_kappa
    gap = (x[0] - params.start_mean) / params.start_variance
    by_params[_START_MEAN] = gap
    by_params[START_VARIANCE] = 0.5 * (gap * gap - 1.0 / params.start_variance)


@kernel(fastmath=VECTORISE)
def joint_gradient(
    u: Array, frame: Array, r: Array, log_tau: Array, params: Parameters
) -> tuple[Array, Array]:
    """Rows by_u, by_log_tau and by the three rows of ``as_frame``; and by_params.

    The reference falls as log tau rises, so that their sum is held.
    """
    n = len(r)
    x, x_by_y, _ = to_path(u, frame, params)
    moves = transitions(x, params)
    mean, sd, x_next = moves[0], moves[1], x[1:]
    h, eta, by_params = np.empty(n), np.empty(n), np.zeros(_FIELDS)
    for t in range(n):
        h[t], eta[t] = x[t] + log_tau[t], (x_next[t] - mean[t]) / sd[t]
    if params.rate > 0.0:
        slopes = _by_returns(h, r, eta, params, True, by_params)
    else:
        slopes = _by_returns(h, r, eta, params, False, by_params)
    _by_state(x, sd, eta, slopes[1], params, by_params)

    out = np.empty((5, n + 1))
    by_u, by_log_tau, by_y, by_log_scale, by_subdiagonal = out[0], out[1], out[2], out[3], out[4]
    for t in range(n):
        by_log_tau[t] = slopes[0, t]
    by_log_tau[n] = by_subdiagonal[0] = 0.0
    by_x = path_gradient(x, params, moves, slopes, 1.0)
    for t in range(n + 1):
        by_log_tau[t] -= by_x[t]
    for t in range(x_by_y.shape[1]):
        by_x[t] = by_x[t] * x_by_y[0, t] + x_by_y[1, t]
    for t in range(n + 1):
        by_u[t] = by_y[t] = by_x[t]
    forward(by_u, frame)
    for t in range(n + 1):
        by_log_scale[t] = 1.0 + by_u[t] * u[t]
    y_next, mode_next, scale, by_next = backward(u, frame)[1:], frame[0, 1:], frame[1], out[4, 1:]
    for t in range(n):
        by_next[t] = by_u[t] / scale[t] * (mode_next[t] - y_next[t])
    return out, by_params
