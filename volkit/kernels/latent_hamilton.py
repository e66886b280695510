"""Coordinates in which a latent path is nearly white noise, and Hamiltonian moves in them.

One Gauss-Newton step from a fixed reference path gives a normal approximation
N(mode, P^-1) to the path given returns and parameters. P = L D L' is tridiagonal, and

    y = mode + L'^-1 D^(-1/2) u

leaves u close to N(0, I) whatever the parameters are (Kleppe, 2019). In SV, x = y. In Heston the
spread of x changes as exp(k x), with k = b - 1, so y is a smoothed Lamperti transform of x, in
which it is nearly constant. With q = exp(-k (x - reference)) and a small c,

    y - reference = (1 - q + c / q - c) / (k (1 + c)).

A *frame* holds the rows mode, D^(-1/2), the subdiagonal of L and the reference. It only sets the
coordinates: every move is accepted or refused by the exact density.
"""

import math

import numpy as np

from volkit.kernels.compile import VECTORISE, Array, kernel
from volkit.kernels.latent_density import Law, day_slopes, path_gradient, transitions
from volkit.kernels.latent_math import exp, log

_SOFTENING = 0.1  # c, without which y would end where the variance is zero


@kernel(fastmath=VECTORISE)
def _forward(vector: Array, frame: Array) -> None:
    """Replace ``vector`` by D^(-1/2) L^-1 vector."""
    scale, below = frame[1], frame[2]
    carried = 0.0
    for t in range(len(vector)):
        carried = vector[t] - below[t] * carried
        vector[t] = carried * scale[t]


@kernel(fastmath={"contract"})
def _backward(u: Array, frame: Array) -> Array:
    """y, from u."""
    mode, scale, below = frame[0], frame[1], frame[2]
    x = np.empty(len(u))
    carried = link = 0.0
    for back in range(len(u)):
        t = np.uint64(len(u) - 1 - back)
        carried = u[t] * scale[t] - link * carried
        x[t], link = mode[t] + carried, below[t]
    return x


@kernel(fastmath=VECTORISE)
def to_path(u: Array, frame: Array, law: Law) -> tuple[Array, Array, float]:
    """x; rows dx / dy and its log's derivative in y, unless x is y; and log |dx / dy|."""
    x, reference, k = _backward(u, frame), frame[3], law.heston * (law.b - 1.0)
    slopes, volume, c = np.empty((2, len(u) if k else 0)), 0.0, _SOFTENING
    first, second = slopes[0], slopes[1]
    for t in range(len(first)):
        gap = 1.0 - c - k * (1.0 + c) * (x[t] - reference[t])
        root = math.sqrt(gap * gap + 4.0 * c)
        x[t] = reference[t] - log(0.5 * (gap + root)) / k
        first[t] = (1.0 + c) / root
        second[t] = k * first[t] * gap / root
        volume += log(first[t])
    return x, slopes, volume


@kernel(fastmath=VECTORISE)
def to_white(x: Array, frame: Array, law: Law) -> Array:
    mode, scale, below, reference = frame[0], frame[1], frame[2], frame[3]
    k, c = law.heston * (law.b - 1.0), _SOFTENING
    u = np.empty(len(x))
    for t in range(len(x)):
        q = exp(-k * (x[t] - reference[t]))
        y = reference[t] + (1.0 - q + c / q - c) / (k * (1.0 + c)) if k else x[t]
        u[t] = y - mode[t]
    for t in range(len(x) - 1):
        u[t] = (u[t] + below[t + 1] * u[t + 1]) / scale[t]
    u[-1] /= scale[-1]
    return u


@kernel(fastmath=VECTORISE)
def build_frame(reference: Array, r: Array, log_tau: Array, law: Law) -> tuple[Array, float]:
    """The frame about a reference path, and log |dy / du|."""
    n = len(r)
    moves = transitions(reference, law)
    slopes = day_slopes(reference, r, log_tau, law, moves)
    # A smooth path has small shocks, so the exact gradient would chase small spreads.
    step = path_gradient(reference, law, moves, slopes, 0.0)
    frame = np.empty((4, n + 1))
    mode, scale, below = frame[0], frame[1], frame[2]
    spread, slope, calm, turn = moves[1], moves[2], slopes[2], slopes[3]
    own, cross, ahead = slopes[0], slopes[1], moves[0]  # reused: their values are spent
    for t in range(n):
        inverse, weight = 1.0 / spread[t], calm[t] / (1.0 - law.rho**2)
        lean = slope[t] * inverse
        mixed = turn[t] + law.rho * lean
        own[t] = lean * lean + weight * mixed * mixed + calm[t] * turn[t] * turn[t]
        cross[t] = -inverse * (lean + weight * law.rho * mixed)
        ahead[t] = inverse * inverse * (1.0 + weight * law.rho**2)
    carried, below[0] = 1.0 / law.start_variance, 0.0
    for t in range(n):
        pivot = carried + own[t]
        link = cross[t] / pivot
        scale[t], below[t + 1], carried = pivot, link, ahead[t] - link * cross[t]
    scale[n] = carried
    volume = 0.0
    for t in range(n + 1):
        volume -= 0.5 * log(scale[t])
        scale[t], mode[t] = 1.0 / math.sqrt(scale[t]), reference[t]
    _forward(step, frame)
    moved = _backward(step, frame)
    for t in range(n + 1):
        mode[t], frame[3, t] = moved[t], reference[t]
    return frame, volume


@kernel(fastmath=VECTORISE)
def trajectory(
    u: Array,
    momentum: Array,
    frame: Array,
    r: Array,
    log_tau: Array,
    law: Law,
    angle: float,
    steps: int,
) -> None:
    """Move u and its momentum in place by split Hamiltonian steps (Shahbaba and others, 2014).

    The N(0, I) part of the dynamics is an exact rotation, so only the rest is discretised.
    """
    cos, sin = math.cos(0.5 * angle), math.sin(0.5 * angle)
    for _ in range(steps):
        for t in range(len(u)):
            u[t], momentum[t] = cos * u[t] + sin * momentum[t], cos * momentum[t] - sin * u[t]
        x, bends, _ = to_path(u, frame, law)
        moves = transitions(x, law)
        force = path_gradient(x, law, moves, day_slopes(x, r, log_tau, law, moves), 1.0)
        for t in range(bends.shape[1]):
            force[t] = force[t] * bends[0, t] + bends[1, t]
        _forward(force, frame)
        for t in range(len(u)):
            kicked = momentum[t] + angle * (force[t] + u[t])
            u[t], momentum[t] = cos * u[t] + sin * kicked, cos * kicked - sin * u[t]
