"""The likelihood of a model with one latent state, by quadrature (Kitagawa, 1987).

With p_t the probabilities of the nodes x_j before day t's return,

    f(r_t | past) = sum_i p_t[i] f(r_t | x_i)
    p_{t+1}[j] = sum_i p_t[i] f(r_t | x_i) K(x_j | x_i, r_t) / f(r_t | past).

Given r_t and whether it held a jump, or the scale of its t error, the next state is normal. The
trapezoid rule converges exponentially on a normal kernel, so nodes about one standard deviation
apart are enough.
"""

import math

import numpy as np

from volkit.kernels.compile import VECTORISE, Array, kernel
from volkit.kernels.latent_density import Parameters, transitions
from volkit.kernels.latent_math import exp, inlined, inlined_loop, log, square

_LANES = 8  # loops run over whole vectors
_NEGLIGIBLE = 1e-13  # filtered probability below which a node passes nothing on
_REACH = 6.5  # standard deviations of a kernel that are kept
_WIDEST = 0.6  # spacing that still resolves a return's density as a function of x
_MOST_NODES = 1500  # on each side of zero


@inlined
def _spacing(x: float, params: Parameters, fineness: float) -> float:
    variance = square(params.sigma)
    if params.heston:
        # Below zero a step's sd can vanish where the drift is large, and nothing lands there.
        power = 2.0 * (params.b - 1.0) * x
        variance = math.log1p(variance * (math.exp(power) + (0.1 if params.b > 1.0 else 0.0)))
    precision = 0.8 / (variance * (1.0 - square(params.rho))) + 1.0 / square(_WIDEST)
    return 1.0 / (fineness * math.sqrt(precision))


@kernel
def place_nodes(lowest: float, highest: float, params: Parameters, fineness: float) -> Array:
    """Nodes from zero outwards, so that they move smoothly with the parameters."""
    nodes = np.zeros(2 * _MOST_NODES + 1)
    first = last = _MOST_NODES
    while first > 0 and (nodes[first] > lowest or last - first < _LANES):
        half = 0.5 * _spacing(nodes[first], params, fineness)
        nodes[first - 1] = nodes[first] - _spacing(nodes[first] - half, params, fineness)
        first -= 1
    while last < 2 * _MOST_NODES and (nodes[last] < highest or last < _MOST_NODES + _LANES):
        half = 0.5 * _spacing(nodes[last], params, fineness)
        nodes[last + 1] = nodes[last] + _spacing(nodes[last] + half, params, fineness)
        last += 1
    return nodes[first : last + 1]


@inlined
def _normal_curve(z: float) -> float:
    """exp(-z^2 / 2) to nine digits of its peak, as the 64th power of a short series."""
    y = z * z * (-1.0 / 128.0)
    y = -1.0 if y < -1.0 else y
    y = 1.0 + y * (1.0 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720))))))
    for _ in range(6):
        y *= y
    return y


@inlined_loop
def _propagate(
    nodes: Array, widths: Array, sources: Array, first: int, last: int, least: float, out: Array
) -> tuple[int, int]:
    """Add each source's normal density (rows: mass, mean, sd) to ``out``; return the range hit."""
    n = len(nodes)
    mass, mean, sd, density = sources[0], sources[1], sources[2], sources[3]
    low, high, start, stop = n, 0, first, first
    for i in range(first, last):
        if not mass[i] > least:
            continue
        centre, reach, inverse = mean[i], _REACH * sd[i], 1.0 / sd[i]
        while start > 0 and nodes[np.uint64(start - 1)] > centre - reach:
            start -= 1
        while start < n - 1 and nodes[np.uint64(start)] < centre - reach:
            start += 1
        while stop > start + 1 and nodes[np.uint64(stop - 1)] > centre + reach:
            stop -= 1
        while stop < n and (stop <= start or nodes[np.uint64(stop)] < centre + reach):
            stop += 1
        count = min((stop - start + _LANES - 1) // _LANES * _LANES, n)
        offset = min(start, n - count)
        at, total = np.uint64(offset), 0.0
        for k in range(np.uint64(count)):
            density[k] = widths[at + k] * _normal_curve((nodes[at + k] - centre) * inverse)
            total += density[k]
        share = mass[i] / total  # no probability leaks, even at the ends of the grid
        for k in range(np.uint64(count)):
            out[at + k] += share * density[k]
        low, high = min(low, offset), max(high, offset + count)
    return low, high


@kernel(fastmath=VECTORISE)
def grid_filter(
    grid: Array, chi: Array, r: Array, log_tau: Array, params: Parameters
) -> tuple[Array, Array]:
    """Rows log f(r_t | past), E[exp(x_t) | past], P(jump_t | r_t, past); and tomorrow's p.

    ``grid`` has the rows nodes, widths and first p. For t errors, ``chi`` has the nodes and weights
    of a chi variable with nu + 1 degrees of freedom.
    """
    nodes, widths, start, nu = grid[0], grid[1], grid[2], params.nu
    components, constant = 2 if params.rate > 0.0 else 1, -0.5 * math.log(2 * math.pi)
    if nu:
        components, constant = chi.shape[1], math.lgamma((nu + 1.0) / 2) - math.lgamma(nu / 2)
        constant -= 0.5 * math.log(math.pi * (nu - 2.0))
    n = len(nodes)
    moves = transitions(nodes, params)
    step_mean, step_sd = moves[0], moves[1]
    p, g, root_g = np.empty(n), np.empty(n), np.empty(n)
    for j in range(n):
        p[j], g[j], root_g[j] = start[j], exp(nodes[j]), exp(0.5 * nodes[j])
    sources = np.empty((components, 4, n))
    out = np.empty((3, len(r)))
    first, last = n - n, n  # not a literal 0, for which numba would compile the callees again
    for t in range(len(r)):
        root_tau, expected, total, jumped = exp(0.5 * log_tau[t]), 0.0, 0.0, 0.0
        for j in range(np.uint64(first), np.uint64(last)):
            expected += p[j] * g[j]
        for k in range(components if nu else 0):
            mass, mean, sd = sources[k, 0], sources[k, 1], sources[k, 2]
            for j in range(np.uint64(first), np.uint64(last)):
                inverse = 1.0 / (root_tau * root_g[j])
                eps = (r[t] - params.mu + params.beta * root_tau * root_tau * g[j]) * inverse
                height = exp(-0.5 * (nu + 1.0) * log(1.0 + eps * eps / (nu - 2.0)))
                z = eps * chi[0, k] / math.sqrt(nu - 2.0 + eps * eps)
                mass[j] = chi[1, k] * p[j] * inverse * height
                mean[j] = step_mean[j] + step_sd[j] * params.rho * z
                sd[j] = step_sd[j] * math.sqrt(1.0 - square(params.rho))
                total += mass[j]
        for jump in range(0 if nu else components):
            mass, mean, sd = sources[jump, 0], sources[jump, 1], sources[jump, 2]
            prior = params.rate if jump else 1.0 - params.rate
            centred = r[t] - params.mu - jump * params.mu_z
            variance_z, part = jump * params.sigma2_z, 0.0
            for j in range(np.uint64(first), np.uint64(last)):
                volatility = root_tau * root_g[j]
                inverse = 1.0 / math.sqrt(volatility * volatility + variance_z)
                z = (centred + params.beta * volatility * volatility) * inverse
                loading = params.rho * volatility * inverse
                mass[j] = prior * p[j] * inverse * exp(-0.5 * z * z)
                mean[j] = step_mean[j] + step_sd[j] * loading * z
                sd[j] = step_sd[j] * math.sqrt(1.0 - loading * loading)
                part += mass[j]
            total, jumped = total + part, jump * part
        out[0, t] = log(total) + constant
        out[1, t], out[2, t] = expected, jumped / total
        for j in range(np.uint64(first), np.uint64(last)):
            p[j] = 0.0
        low, high = n, 0
        for k in range(components):
            reached = _propagate(nodes, widths, sources[k], first, last, _NEGLIGIBLE * total, p)
            low, high = min(low, reached[0]), max(high, reached[1])
        count = min((max(high - low, 1) + _LANES - 1) // _LANES * _LANES, n)
        first = min(low, n - count)
        last, share = first + count, 1.0 / total
        for j in range(np.uint64(first), np.uint64(last)):
            p[j] *= share
    return out, p


@kernel(fastmath=VECTORISE)
def table_filter(grid: Array, transition: Array, densities: Array) -> tuple[Array, Array]:
    """``grid_filter`` without leverage, for any ``densities[t, i]`` = f(r_t | x_i)."""
    n, out = len(transition), np.zeros((3, len(densities)))
    p, g, mass = grid[2].copy(), np.exp(grid[0]), np.empty(n)
    for t in range(len(densities)):
        expected = total = 0.0
        for i in range(n):
            mass[i] = p[i] * densities[t, i]
            expected, total, p[i] = expected + p[i] * g[i], total + mass[i], 0.0
        out[0, t], out[1, t] = log(total), expected
        for i in range(n):
            share = mass[i] / total
            if share > _NEGLIGIBLE:
                for j in range(n):
                    p[j] += share * transition[i, j]
    return out, p
