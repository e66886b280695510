"""Metropolis within Gibbs: one block of parameters at a time, given the others.

A block takes Roberts and Rosenthal's (2009) adaptive random-walk step,

    u' ~ 0.95 N(u, 2.38^2 C / d) + 0.05 N(u, 0.1^2 C0 / d),

where C is the block's conditional covariance, learned in the warm-up and then frozen, and C0 is
that at the mode. A gridded parameter also takes a griddy Gibbs step (Ritter and Tanner, 1992):
its conditional density is evaluated at the middle of each cell, and a cell, then a point in it,
is drawn. That histogram is not the conditional, so the draw is a Metropolis-Hastings proposal.
"""

from collections.abc import Sequence

import numpy as np

from volkit.estimation.bayes.mixture import StudentMixture
from volkit.estimation.bayes.target import Mode, Target
from volkit.kernels.compile import Array

_CELLS = 8
_GRID_REACH = 3.5  # standard deviations each side; the random walk reaches beyond
_ADAPT_EVERY = 50
_WORTH_OF_MODE = 100  # the mode's covariance counts as this many sweeps


class GibbsChain:
    """Each row holds the parameters, then their log-likelihood."""

    def __init__(
        self,
        target: Target,
        mode: Mode,
        blocks: Sequence[Sequence[int]],
        gridded: Sequence[int],
        rng: np.random.Generator,
        start: Array | None = None,
    ) -> None:
        self._target, self._mode, self._rng = target, mode, rng
        self._blocks, self._gridded = [np.array(block) for block in blocks], gridded
        if start is None:
            laplace = StudentMixture(np.ones(1), mode.point[None], mode.covariance[None])
            start = target.dispersed_start(laplace, rng)
        self._point, self._current = start, target.evaluate(start[None])
        self._visited: list[Array] = []
        self._tune(mode.point, mode.covariance)
        self._cautious_steps = [root * 0.1 / 2.38 for root in self._steps]

    def _tune(self, centre: Array, covariance: Array) -> None:
        sd = np.sqrt(np.diag(covariance))
        precision = np.linalg.inv(covariance / np.outer(sd, sd))
        self._steps = []
        for block in self._blocks:
            root = np.linalg.cholesky(np.linalg.inv(precision[np.ix_(block, block)]))
            self._steps.append(sd[block, None] * root * 2.38 / np.sqrt(len(block)))
        self._grid_start = centre - _GRID_REACH * sd
        self._cell_width = 2 * _GRID_REACH * sd / _CELLS

    def _adapt(self) -> None:
        self._visited.append(self._point)
        if len(self._visited) % _ADAPT_EVERY == 0:
            recent = np.array(self._visited[len(self._visited) // 2 :][-5000:])
            share = len(recent) / (len(recent) + _WORTH_OF_MODE)
            self._tune(
                share * recent.mean(axis=0) + (1 - share) * self._mode.point,
                share * np.cov(recent.T) + (1 - share) * self._mode.covariance,
            )

    def _consider(self, candidate: Array, log_proposal_ratio: float = 0.0) -> None:
        proposed = self._target.evaluate(candidate[None])
        gain = proposed.log_density[0] - self._current.log_density[0] - log_proposal_ratio
        if gain + self._rng.standard_exponential() > 0:
            self._point, self._current = candidate, proposed

    def _griddy_step(self, j: int) -> None:
        start, width = self._grid_start[j], self._cell_width[j]
        here = int((self._point[j] - start) // width)
        if not 0 <= here < _CELLS:
            return  # no proposal could come back
        grid = np.tile(self._point, (_CELLS, 1))
        grid[:, j] = start + width * (np.arange(_CELLS) + 0.5)
        heights = self._target.evaluate(grid).log_density
        if heights[here] == -np.inf:
            return
        cell = np.argmax(heights + self._rng.gumbel(size=_CELLS))
        grid[cell, j] += width * (self._rng.random() - 0.5)
        self._consider(grid[cell], heights[cell] - heights[here])

    def advance(self, sweeps: int, warming_up: bool) -> Array:
        rng = self._rng
        kept = np.empty((sweeps, len(self._point) + 1))
        for sweep in range(sweeps):
            for number, block in enumerate(self._blocks):
                steps = self._steps if rng.random() < 0.95 else self._cautious_steps
                candidate = self._point.copy()
                candidate[block] += steps[number] @ rng.standard_normal(len(block))
                self._consider(candidate)
            for j in self._gridded:
                self._griddy_step(j)
            if warming_up:
                self._adapt()
            kept[sweep, :-1], kept[sweep, -1] = self._current.thetas[0], self._current.logliks[0]
        return kept
