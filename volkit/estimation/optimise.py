"""The one optimiser: Newton steps under bounds and linear constraints.

A step solves B d = g, where B is the exact curvature or the information with a secant
correction. The decrement g'd is the squared distance to the maximum in standard errors, so
the stopping rule does not depend on units.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from volkit.estimation.likelihood import Likelihood, Piece
from volkit.kernels.compile import Array, Flags
from volkit.kernels.newton import cholesky, newton_step

TOLERANCE = 1e-9
LAST_STEP = 1e-6  # an exact Newton step squares the decrement, so from here one more is enough
FAR = 10  # beyond this decrement the information is a better guide than the Hessian or a secant
MAX_STEPS = 100
CHEAP_STEPS = 25  # after these, pay for the Hessian
KINK_TRIES = 3
MOST_PIECES = 30
SAME_PEAK = 0.1  # a restart this near a known maximum, in squared standard errors, ends


class Optimum(NamedTuple):
    """Where a search ended. ``converged`` means that the first-order conditions hold."""

    theta: Array
    loglik: float
    converged: bool
    steps: int = 0


def maximise(
    likelihood: Likelihood,
    starts: Sequence[Array] | None = None,
    fixed: Mapping[str, float] | None = None,
    *,
    spare: bool = True,
) -> Optimum:
    """The highest maximum reached from ``starts``, and from the spare ones if it is in doubt."""
    space = likelihood.space
    pinned = space.positions(fixed) if fixed is not None else {}
    best: Optimum | None = None

    def climb_from(points: Sequence[Array]) -> None:
        nonlocal best
        for point in points:
            theta = space.pulled_inside(point, pinned)
            if pinned and (broken := space.broken(theta)):
                raise ValueError(f"The fixed values cannot satisfy {' and '.join(broken)}.")
            found = _climb(likelihood, theta, pinned, best)
            if not found.converged and found.loglik > -np.inf:
                found = _piece_by_piece(likelihood, found, pinned)
            if best is None or _rank(found) > _rank(best) + 1e-7:
                best = found

    climb_from(likelihood.starts() if starts is None else starts)
    assert best is not None
    if spare:
        climb_from(likelihood.spare_starts(best.theta if best.converged else None))
    return best


def _rank(optimum: Optimum) -> float:
    """A converged search wins a near tie with one that stopped on the same ridge."""
    return optimum.loglik + 1e-3 * optimum.converged


def scattered_starts(likelihood: Likelihood, centre: Array, count: int) -> list[Array]:
    """Points some standard errors from ``centre``: the same ones at every call."""
    information = likelihood.derivatives(centre)[2]
    spread = 5 / np.sqrt(np.maximum(np.diag(information), 1e-300))
    spread = np.minimum(spread, np.abs(centre) + (centre == 0) * spread)
    return list(centre + spread * np.random.default_rng(0).standard_normal((count, len(centre))))


def _climb(
    likelihood: Likelihood,
    theta: Array,
    pinned: dict[int, float],
    known: Optimum | None = None,
    piece: Piece | None = None,
) -> Optimum:
    space, exact = likelihood.space, likelihood.exact_curvature
    lower, upper = space.lower.copy(), space.upper.copy()
    for i, value in pinned.items():
        lower[i] = upper[i] = value
    if piece is not None:
        lower[piece[0]], upper[piece[0]] = piece[1:]
    loglik, gradient, information = likelihood.derivatives(theta)
    if not loglik > -np.inf:
        return Optimum(theta, -np.inf, False)
    curvature, kink_tries, crawling = information, KINK_TRIES, 0
    linear = space.rows, space.limits

    for steps in range(MAX_STEPS):
        if known is not None and known.converged and loglik <= known.loglik:
            gap = theta - known.theta
            if gap @ information @ gap < SAME_PEAK:
                return known
        if steps >= CHEAP_STEPS:
            curvature = _positive_hessian(likelihood, theta, information, lower == upper)
        reach = likelihood.reach(theta)
        box = (lower, upper)
        if reach is not None:
            box = (np.maximum(lower, theta - reach), np.minimum(upper, theta + reach))
        trial, decrement = newton_step(theta, gradient, curvature, *box, *linear)
        if not abs(decrement) > TOLERANCE:
            return Optimum(theta, loglik, decrement == decrement, steps)
        if exact and abs(decrement) < LAST_STEP:
            return Optimum(trial, loglik + decrement / 2, True, steps)
        if exact and decrement > FAR and steps < CHEAP_STEPS:
            curvature = information = likelihood.information(theta)
            trial, decrement = newton_step(theta, gradient, curvature, *box, *linear)

        rounding = 1e-14 * (abs(loglik) + len(likelihood.returns))
        step, share = trial - theta, 1.0
        moved = likelihood.derivatives(trial)
        if not moved[0] >= loglik + 1e-4 * decrement - rounding:
            kink = likelihood.kink(theta, trial) if decrement < 0.1 and kink_tries else None
            if kink is not None and kink[0] not in pinned:
                kink_tries -= 1
                short = _up_to(box, theta, *kink)
                start = newton_step(theta, gradient, curvature, *short, *linear)[0]
                settled = _on_kink(likelihood, start, pinned, *kink)
                if settled is not None and settled.loglik >= loglik - rounding:
                    return settled
            share = _backtrack(likelihood, theta, step, loglik, decrement, moved[0])
            if share == 0.0:
                if curvature is not information and steps < CHEAP_STEPS:
                    curvature = information  # the secant correction may be what misleads
                    continue
                break
            crawling += share < 1e-3
            if crawling > 10:  # the surface is too rough for a quadratic to describe
                break
            trial = theta + share * step
            moved = likelihood.derivatives(trial)

        if exact or decrement > FAR or share < 1:
            curvature = moved[2]
        else:
            curvature = _secant(moved[2], curvature - information, step, gradient - moved[1])
        theta, (loglik, gradient, information) = trial, moved
    return Optimum(theta, loglik, decrement < likelihood.attainable, steps)


def _backtrack(
    likelihood: Likelihood,
    theta: Array,
    step: Array,
    loglik: float,
    decrement: float,
    reached: float,
) -> float:
    """A share of the step that raises the likelihood, or zero."""
    share = 1.0
    while share * decrement > 1e-13 and share > 1e-12:
        shortfall = loglik + share * decrement - reached
        parabola = share * decrement / (2 * shortfall) if 0 < shortfall < np.inf else 0.25
        share *= min(max(parabola, 0.1), 0.5)
        reached = likelihood.loglik(theta + share * step)
        if reached > loglik + 1e-4 * share * decrement:
            return share
    return 0.0


def _secant(information: Array, correction: Array, step: Array, change: Array) -> Array:
    """A BFGS update of the information plus what earlier steps found it to lack."""
    curvature = information + correction
    if not cholesky(curvature, len(step), 0.0, np.empty_like(curvature)):
        curvature = information
    predicted = curvature @ step
    expected, observed = predicted @ step, change @ step
    if not expected > 0:
        return information
    if observed < 0.2 * expected:  # Powell's damping keeps the matrix positive
        blend = 0.8 * expected / (expected - observed)
        change, observed = blend * change + (1 - blend) * predicted, 0.2 * expected
    gained = change[:, None] * (change / observed)
    return curvature + gained - predicted[:, None] * (predicted / expected)


def _positive_hessian(
    likelihood: Likelihood, theta: Array, information: Array, held: Flags
) -> Array:
    """Minus the Hessian along the binding constraints, its eigenvalues made positive."""
    scale = 1 / np.sqrt(np.maximum(np.diag(information), 1e-200))
    units = np.outer(scale, scale)
    curvature = -likelihood.hessian(theta) * units
    if not np.isfinite(curvature).all():
        return information
    normals = np.vstack([likelihood.space.binding(theta), np.eye(len(theta))[held]]) * scale
    across = np.linalg.pinv(normals) @ normals if len(normals) else np.zeros_like(units)
    along = np.eye(len(theta)) - across
    values, vectors = np.linalg.eigh(along @ curvature @ along + across)
    return (vectors * np.maximum(np.abs(values), 1e-9)) @ vectors.T / units


def _up_to(box: tuple[Array, Array], theta: Array, i: int, value: float) -> tuple[Array, Array]:
    """The part of ``box`` on theta's side of a value of one parameter."""
    lower, upper = box[0].copy(), box[1].copy()
    (upper if value >= theta[i] else lower)[i] = value
    return lower, upper


def _on_kink(
    likelihood: Likelihood, theta: Array, pinned: dict[int, float], i: int, value: float
) -> Optimum | None:
    """The maximum, if it lies on a kink that the failed step crossed.

    No gradient vanishes there; the condition is that the likelihood falls on both sides.
    """
    start = theta.copy()
    start[i] = value
    found = _climb(likelihood, start, pinned | {i: value})
    return found if found.converged and _higher_beside(likelihood, found.theta, i) is None else None


def _piece_by_piece(likelihood: Likelihood, stuck: Optimum, pinned: dict[int, float]) -> Optimum:
    """Climb within one smooth piece at a time, until stepping over its edge gains nothing."""
    theta = stuck.theta
    for _ in range(MOST_PIECES):
        piece = likelihood.piece(theta)
        if piece is None or piece[0] in pinned:
            break
        found = _climb(likelihood, theta, pinned, piece=piece)
        if not found.converged:
            break
        higher = _higher_beside(likelihood, found.theta, piece[0])
        if higher is None:
            return found
        theta = higher
    return stuck


def _higher_beside(likelihood: Likelihood, theta: Array, i: int) -> Array | None:
    """A point a sliver away in one parameter at which the likelihood is higher, if any."""
    loglik, _, curvature = likelihood.derivatives(theta)
    probe = np.zeros(len(theta))
    probe[i] = 1e-4 / np.sqrt(curvature[i, i])
    beside = (theta + probe, theta - probe)
    return next((one for one in beside if likelihood.loglik(one) > loglik + TOLERANCE), None)
