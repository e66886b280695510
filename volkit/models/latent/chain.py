"""What the samplers of a latent variance share: their state, start, jumps and t errors.

Given the path, with e_t = eps_t - rho eta_t computed as if there were no jump, a jump's size is
seen through e_t = z_t / sqrt(v_t) + N(0, 1 - rho^2), so its conditional distribution is normal.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from volkit.estimation.bayes import JointPrior
from volkit.exceptions import DataError
from volkit.kernels.compile import Array, Integers
from volkit.kernels.latent_density import Parameters, day_terms, transitions
from volkit.kernels.latent_student import draw_scales, scale_density
from volkit.models.latent.binding import Binding
from volkit.models.latent.coordinates import Coordinates
from volkit.models.latent.metropolis import Block
from volkit.models.latent.starts import regression_starts

NOWHERE = (-math.inf, None)
_NU_STEPS = 6


class Point(NamedTuple):
    """One value of the parameters, in every form that a sweep needs."""

    free: Array
    theta: Array
    params: Parameters
    log_tau: Array
    log_level: Array
    """log tau plus the log scales of any t errors, given which the errors are normal."""
    log_prior: float
    """Of the unconstrained coordinates."""


class LatentChain(ABC):
    """A chain on the parameters (``point``) and the path (``x``), given the returns ``r``."""

    name: ClassVar[str]
    warmup: ClassVar[int]
    """Sweeps by default; twice as many with jumps."""

    def __init__(
        self,
        binding: Binding,
        prior: JointPrior,
        warmup: int,
        rng: np.random.Generator,
        record: Callable[["LatentChain"], None] | None = None,
    ) -> None:
        self.binding, self.prior, self.rng, self._record = binding, prior, rng, record
        self.r, self._warmup = binding.returns.values, warmup
        self.jump_names = [binding.model._rate, "mu_z", "sigma2_z"] if binding.model.jumps else []
        mean = [] if binding.mean.plain else list(binding.mean.space.names)
        self.names = [name for name in prior.names if name not in ("nu", *mean)]
        """The parameters that the sampler's own steps move."""
        self.log_scales = np.zeros(len(self.r) + 1) if "nu" in prior.names else None
        unbounded = np.isinf(prior.lower) & np.isinf(prior.upper)
        self._sizes = np.where(unbounded, binding.sizes, 1.0)
        self.coordinates = Coordinates(binding, prior, self._sizes)
        self.point = self._dispersed_start(np.where(unbounded, 0.02, 0.4) * self._sizes)
        self.r = self._seen(self.point)
        self.x = self._start()
        self._mean = self.block(mean, recentre=False) if mean else None
        self._tails = None if self.log_scales is None else self.block(["m", "nu"], recentre=False)

    @abstractmethod
    def _start(self) -> Array:
        """Set up the steps, and return a first path."""

    @abstractmethod
    def _move(self, tuning: bool) -> None:
        """Move the path and the parameters, given the scales of any t errors."""

    def sweep(self, tuning: bool) -> None:
        self._move(tuning)
        if self._mean is not None:
            self.move_given_path(self._mean, 2 * len(self._mean.positions), tuning)
            self.r = self._seen(self.point)
        if self._tails is not None and self.log_scales is not None:
            self._move_scales(self._tails, self.log_scales[:-1], tuning)

    def _seen(self, point: Point) -> Array:
        """``r``, which is what a mean leaves of the returns, unless that is a constant."""
        return self.r if self.binding.mean.plain else self.binding.seen(point.theta)

    def _move_scales(self, block: Block, log_scales: Array, tuning: bool) -> None:
        """Draw the t errors' scales in place; then move nu and the level, with them in tow."""
        x, moves = self.moves(self.x, self.point)
        eta = (x[1:] - moves[0, :-1]) / moves[1, :-1]

        def errors(point: Point) -> Array:
            return (self.r - point.params.mu) * np.exp(-0.5 * (point.log_tau + x)[:-1])

        params, n = self.point.params, len(self.r)
        chances = self.rng.chisquare(params.nu + 1, n), self.rng.standard_exponential(n)
        u = draw_scales(log_scales, errors(self.point), eta, params, *chances)

        def target(free: Array) -> tuple[float, Any]:
            if (point := self.locate(free)) is None:
                return NOWHERE
            density, scales = scale_density(u, errors(point), eta, point.params)
            return point.log_prior + density - point.log_tau[:-1].sum() / 2, (point, scales)

        point, log_scales[:] = block.move(self.point.free, target, _NU_STEPS, self.rng, tuning)
        self.point = point._replace(log_level=point.log_tau + self.log_scales)

    def advance(self, sweeps: int, warming_up: bool) -> Array:
        thetas = np.empty((sweeps, len(self.point.theta)))
        for i in range(sweeps):
            self.sweep(warming_up)
            thetas[i] = self.point.theta
            if self._record is not None and not warming_up:
                self._record(self)
        return thetas

    def _dispersed_start(self, spread: Array) -> Point:
        start = self.binding.starts()[0]
        values = self.binding.values(start) | regression_starts(self.binding, start)
        values |= self.binding.model._start_from_moments(self.binding.returns)
        theta = self.prior.pull_inside(np.array([*values.values()]))
        centre = self.coordinates.to_free(theta[None])[0]
        for shrink in 0.8 ** np.arange(40):
            point = self.locate(centre + shrink * spread * self.rng.standard_normal(len(spread)))
            if point is not None and np.isfinite(point.log_tau).all():
                return point
        raise DataError(
            "The sampler found no start that the priors allow. Check that they are in the units "
            "of the returns."
        )

    def block(self, names: list[str], *, recentre: bool = True) -> Block:
        positions = [self.prior.names.index(name) for name in names]
        return Block(positions, self._sizes, self._warmup, recentre=recentre)

    def locate(self, free: Array, log_tau: Array | None = None) -> Point | None:
        """The point at these coordinates, or None where the prior is nil."""
        thetas, log_prior = self.coordinates.from_free(free[None])
        if not log_prior[0] > -math.inf:
            return None
        log_tau = self.binding.log_tau(thetas[0]) if log_tau is None else log_tau
        level = log_tau if self.log_scales is None else log_tau + self.log_scales
        params = self.binding.parameters(thetas[0])
        return Point(free, thetas[0], params, log_tau, level, log_prior[0])

    def moves(self, x: Array, point: Point) -> tuple[Array, Array]:
        """The path from the first day on, and the mean and sd of each next value."""
        return x, transitions(x, point.params)

    def move_given_path(self, block: Block, steps: int, tuning: bool) -> None:
        """Move parameters of the returns' equation alone, with the jumps summed out."""
        (x, moves), log_tau = self.moves(self.x, self.point), self.point.log_tau

        def target(free: Array) -> tuple[float, Any]:
            if (point := self.locate(free, log_tau)) is None:
                return NOWHERE
            terms = day_terms(x, self._seen(point), point.log_level, point.params, moves)[0]
            return point.log_prior + terms.sum(), point

        self.point = block.move(self.point.free, target, steps, self.rng, tuning)

    def jump_probabilities(self) -> Array:
        x, moves = self.moves(self.x, self.point)
        return day_terms(x, self.r, self.point.log_tau, self.point.params, moves)[1]

    def draw_jumps(self) -> tuple[Integers, Array]:
        """The days that jumped, with the sizes integrated out, and then their sizes."""
        params, (x, moves) = self.point.params, self.moves(self.x, self.point)
        days = np.flatnonzero(self.rng.random(len(self.r)) < self.jump_probabilities())
        v = np.exp(self.point.log_tau[days] + x[days])
        eta = (x[days + 1] - moves[0, days]) / moves[1, days]
        seen = self.r[days] - params.mu + params.beta * v - params.rho * eta * np.sqrt(v)
        noise = (1 - params.rho**2) * v
        gain = params.sigma2_z / (params.sigma2_z + noise)
        mean = params.mu_z + gain * (seen - params.mu_z)
        return days, self.rng.normal(mean, np.sqrt(gain * noise))

    def without_jumps(self, days: Integers, sizes: Array) -> Array:
        cleaned = self.r.copy()
        cleaned[days] -= sizes
        return cleaned
