"""Metropolis-Hastings with a proposal that has learned the whole posterior.

A Student mixture q starts at the modes and is refitted to importance-weighted draws, all rounds
pooled (Cornuet, Marin, Mira and Robert, 2012). Then it is frozen. A sweep proposes u' from q,
whatever the state u, and accepts with probability

    min(1, f(u') q(u) / (f(u) q(u'))).

Some sweeps add a random-walk step, which frees the chain where q is too thin. Both steps leave
f invariant, so the quality of q affects the speed alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from volkit.estimation.bayes.mixture import StudentMixture, effective_count
from volkit.estimation.bayes.target import Target
from volkit.kernels.compile import Array

_FIRST_ROUND = 25  # evaluations, for each parameter
_GROWTH, _MOST_ROUNDS = 1.35, 9


@dataclass(frozen=True)
class Proposal:
    """The frozen mixture, and the share of sweeps that also take a random-walk step."""

    mixture: StudentMixture
    walk_share: float


def learn_proposal(
    target: Target, draws: int, rng: np.random.Generator, weak: Sequence[int] = ()
) -> Proposal:
    """Adapt for as long as is worth while before a run of ``draws``.

    ``weak`` holds the positions of parameters that the data may leave unidentified.
    """
    modes = target.modes()
    modes += [point for j in weak for point in target.ridge(modes[0], j)]
    masses = np.array([mode.log_mass for mode in modes])
    mixture = proposal = first = StudentMixture(
        np.exp(masses - masses.max()) + 0.3,
        np.array([mode.point for mode in modes]),
        np.array([1.5 * mode.covariance for mode in modes]),
        np.full(len(modes), 5.0),
    )
    k = mixture.means.shape[1]
    size = _FIRST_ROUND * max(k, 4)
    used: list[tuple[float, StudentMixture]] = []
    points, log_f, log_q = np.empty((0, k)), np.empty(0), np.empty(0)
    for done in range(_MOST_ROUNDS):
        fresh = proposal.draw(int(size * _GROWTH**done), rng)
        used.append((np.log(len(fresh)), proposal))
        # Every point is weighted as a draw from the mixture of all the proposals so far.
        log_q = np.concatenate(
            [
                np.logaddexp(log_q, used[-1][0] + proposal.logpdf(points)),
                np.logaddexp.reduce([count + q.logpdf(fresh) for count, q in used]),
            ]
        )
        points = np.vstack([points, fresh])
        log_f = np.concatenate([log_f, target.evaluate(fresh).log_density])
        worth = effective_count(_flattened(log_f - log_q, 0))
        weights = _flattened(log_f - log_q, 4 * k)
        counted = weights > 0.02 * weights.mean()  # the rest would only cost time
        sample = points[counted], weights[counted]
        mixture = StudentMixture.fit(*sample, effective_count(weights), mixture.typical_scale())
        proposal = first.joined(mixture.with_tails(*sample), 0.88)
        # A long run repays more learning, and so does a posterior that is far from normal.
        needed = k * (18 if worth > 0.3 * len(points) else 40) * max(draws / 1000, 1) ** 0.5
        if done and worth > needed:
            break
    return Proposal(proposal, 0.05 if worth > 0.05 * len(points) else 1.0)


def _flattened(log_weights: Array, least: float) -> Array:
    """The weights, raised to a power that leaves them worth at least ``least`` points."""
    finite = np.isfinite(log_weights)
    if not finite.any():
        raise ValueError("The posterior is nil all round its mode. Widen the priors.")
    centred = log_weights - log_weights[finite].max()
    for power in 0.8 ** np.arange(60):
        weights = np.exp(power * centred)
        if effective_count(weights) >= least:
            break
    return weights


class IndependenceChain:
    """Each row holds the parameters, then their log-likelihood."""

    def __init__(
        self,
        target: Target,
        proposal: Proposal,
        rng: np.random.Generator,
        start: Array | None = None,
    ) -> None:
        self._target, self._proposal, self._rng = target, proposal, rng
        mixture = proposal.mixture
        k = mixture.means.shape[1]
        self._step = mixture.roots[-1] * 2 / np.sqrt(k)  # the widest component's shape
        self._point = target.dispersed_start(mixture, rng) if start is None else start
        rows, log_f, log_q = self._evaluate(self._point[None])
        self._state = rows[0], log_f[0], log_q[0]

    def _evaluate(self, free: Array) -> tuple[Array, Array, Array]:
        thetas, logliks, log_f = self._target.evaluate(free)
        return np.column_stack([thetas, logliks]), log_f, self._proposal.mixture.logpdf(free)

    def advance(self, sweeps: int, warming_up: bool) -> Array:
        rng, point = self._rng, self._point
        candidates = self._proposal.mixture.draw(sweeps, rng)
        rows, log_f, log_q = self._evaluate(candidates)
        slack = rng.standard_exponential((sweeps, 2))  # minus the log of a uniform
        walks = rng.random(sweeps) < (0.5 if warming_up else self._proposal.walk_share)
        lengths = 10 ** -rng.random(sweeps)
        row, f, q = self._state
        kept = np.empty_like(rows)
        for i in range(sweeps):
            if log_f[i] - log_q[i] + slack[i, 0] > f - q:
                point, row, f, q = candidates[i], rows[i], log_f[i], log_q[i]
            if walks[i]:
                near = (point + lengths[i] * self._step @ rng.standard_normal(len(point)))[None]
                thetas, logliks, near_f = self._target.evaluate(near)
                if near_f[0] + slack[i, 1] > f:
                    point, row, f = near[0], np.append(thetas[0], logliks), near_f[0]
                    q = self._proposal.mixture.logpdf(near)[0]
            kept[i] = row
        self._point, self._state = point, (row, f, q)
        return kept
