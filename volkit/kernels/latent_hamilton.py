"""Coordinates in which a latent path is nearly white noise, and Hamiltonian moves in them.

One Gauss-Newton step from a fixed reference path gives a normal approximation
N(mode, P^-1) to the path given returns and parameters. P = L D L' is tridiagonal, and

    y = mode + L'^-1 D^(-1/2) u

leaves u close to N(0, I) whatever the parameters are (Kleppe, 2019). In SV, x = y. In Heston the
standard deviation of a step changes as exp(k x), with k = b - 1, so y is a smoothed Lamperti
transform of x, in which it is nearly constant. With q = exp(-k (x - reference)) and a small c,

    y - reference = (1 - q + c / q - c) / (k (1 + c)).

A *frame* holds the rows mode, D^(-1/2), the subdiagonal of L and the reference. It only sets the
coordinates: every move is accepted or refused by the exact density.
"""

import math

import numpy as np

from volkit.kernels.compile import VECTORISE, Array, kernel
from volkit.kernels.latent_density import Parameters, day_slopes, path_gradient, transitions
from volkit.kernels.latent_math import exp, inlined, inlined_loop, log, square

_SOFTENING = 0.1  # c, without which y would end where the variance is zero


@inlined_loop
def forward(vector: Array, frame: Array) -> None:
    """Replace ``vector`` by D^(-1/2) L^-1 vector."""
    scale, subdiagonal = frame[1], frame[2]
    carried = 0.0
    for t in range(len(vector)):
        carried = vector[t] - subdiagonal[t] * carried
        vector[t] = carried * scale[t]


@inlined
def backward(u: Array, frame: Array) -> Array:
    """y, from u."""
    mode, scale, subdiagonal = frame[0], frame[1], frame[2]
    x = np.empty(len(u))
    carried = multiplier = 0.0
    for back in range(len(u)):
        t = np.uint64(len(u) - 1 - back)
        carried = u[t] * scale[t] - multiplier * carried
        x[t], multiplier = mode[t] + carried, subdiagonal[t]
    return x


@inlined_loop
def to_path(u: Array, frame: Array, params: Parameters) -> tuple[Array, Array, float]:
    """x; rows dx / dy and its log's derivative in y, unless x is y; and log |dx / dy|."""
    x, reference, k = backward(u, frame), frame[3], params.heston * (params.b - 1.0)
    slopes, log_jacobian, c = np.empty((2, len(u) if k else 0)), 0.0, _SOFTENING
    first, second = slopes[0], slopes[1]
    for t in range(len(first)):
        gap = 1.0 - c - k * (1.0 + c) * (x[t] - reference[t])
        root = math.sqrt(gap * gap + 4.0 * c)
        x[t] = reference[t] - log(0.5 * (gap + root)) / k
        first[t] = (1.0 + c) / root
        second[t] = k * first[t] * gap / root
        log_jacobian += log(first[t])
    return x, slopes, log_jacobian


@kernel(fastmath=VECTORISE)
def to_white(x: Array, frame: Array, params: Parameters) -> Array:
    mode, scale, subdiagonal, reference = frame[0], frame[1], frame[2], frame[3]
    k, c = params.heston * (params.b - 1.0), _SOFTENING
    u = np.empty(len(x))
    for t in range(len(x)):
        q = exp(-k * (x[t] - reference[t]))
        y = reference[t] + (1.0 - q + c / q - c) / (k * (1.0 + c)) if k else x[t]
        u[t] = y - mode[t]
    for t in range(len(x) - 1):
        u[t] = (u[t] + subdiagonal[t + 1] * u[t + 1]) / scale[t]
    u[-1] /= scale[-1]
    return u


@kernel(fastmath=VECTORISE)
def build_frame(
    reference: Array, r: Array, log_tau: Array, params: Parameters
) -> tuple[Array, float]:
    """The frame about a reference path, and log |dy / du|."""
    n = len(r)
    moves = transitions(reference, params)
    slopes = day_slopes(reference, r, log_tau, params, moves)
    # A smooth path has small shocks, so the exact gradient would chase small variances.
    step = path_gradient(reference, params, moves, slopes, 0.0)
    frame = np.empty((4, n + 1))
    mode, scale, subdiagonal = frame[0], frame[1], frame[2]
    sd, mean_by_x, no_jump, eps_by_h = moves[1], moves[2], slopes[2], slopes[3]
    p_today, p_cross, p_next = slopes[0], slopes[1], moves[0]  # day t's terms of P, in spent rows
    for t in range(n):
        inverse, weight = 1.0 / sd[t], no_jump[t] / (1.0 - square(params.rho))
        eta_slope = mean_by_x[t] * inverse  # minus d eta / d x
        e_by_x = eps_by_h[t] + params.rho * eta_slope  # e = eps - rho eta
        squares = eta_slope * eta_slope + weight * e_by_x * e_by_x
        p_today[t] = squares + no_jump[t] * eps_by_h[t] * eps_by_h[t]
        p_cross[t] = -inverse * (eta_slope + weight * params.rho * e_by_x)
        p_next[t] = inverse * inverse * (1.0 + weight * square(params.rho))
    carried, subdiagonal[0] = 1.0 / params.start_variance, 0.0
    for t in range(n):
        pivot = carried + p_today[t]
        multiplier = p_cross[t] / pivot
        scale[t], subdiagonal[t + 1] = pivot, multiplier
        carried = p_next[t] - multiplier * p_cross[t]
    scale[n] = carried
    log_jacobian = 0.0
    for t in range(n + 1):
        log_jacobian -= 0.5 * log(scale[t])
        scale[t], mode[t] = 1.0 / math.sqrt(scale[t]), reference[t]
    forward(step, frame)
    moved = backward(step, frame)
    for t in range(n + 1):
        mode[t], frame[3, t] = moved[t], reference[t]
    return frame, log_jacobian


@kernel(fastmath=VECTORISE)
def trajectory(
    state: Array, frame: Array, r: Array, log_tau: Array, params: Parameters, angle: float, n: int
) -> None:
    """Move the rows u and momentum in place by n split Hamiltonian steps (Shahbaba et al., 2014).

    The N(0, I) part of the dynamics is an exact rotation, so only the rest is discretised.
    """
    u, momentum = state[0], state[1]
    cos, sin = math.cos(0.5 * angle), math.sin(0.5 * angle)
    for _ in range(n):
        for t in range(len(u)):
            u[t], momentum[t] = cos * u[t] + sin * momentum[t], cos * momentum[t] - sin * u[t]
        x, x_by_y, _ = to_path(u, frame, params)
        moves = transitions(x, params)
        gradient = path_gradient(x, params, moves, day_slopes(x, r, log_tau, params, moves), 1.0)
        for t in range(x_by_y.shape[1]):
            gradient[t] = gradient[t] * x_by_y[0, t] + x_by_y[1, t]
        forward(gradient, frame)
        for t in range(len(u)):
            kicked = momentum[t] + angle * (gradient[t] + u[t])
            u[t], momentum[t] = cos * u[t] + sin * kicked, cos * kicked - sin * u[t]
