"""The Hamiltonian sampler, for any first-order model. Jumps are summed out.

The path is written x = X(u, theta), where X carries white noise to an approximation of the path's
distribution given the returns (see ``volkit.kernels.latent_hamilton``). The target is

    p(theta, u | r)  proportional to  p(theta) p(r, x | theta) |dx / du|,

in which theta and u are nearly independent. A sweep moves any jump parameters given x; the others
by Metropolis steps with u held, so that the path follows them; and then u by one Hamiltonian
trajectory.

With jumps, or in Heston's model, they are less independent. Once the chain has settled, most sweeps
then move theta and u together (see ``volkit.models.latent.joint``).
"""

import math
from typing import Any

import numpy as np

from volkit.kernels.compile import Array
from volkit.kernels.latent_density import log_density
from volkit.kernels.latent_hamilton import build_frame, to_path, to_white, trajectory
from volkit.models.latent.chain import NOWHERE, LatentChain, Point
from volkit.models.latent.joint import JointMove
from volkit.models.latent.metropolis import SETTLED

_QUARTER_TURN = math.pi / 2  # takes a normal variable to an independent one
_MOST_STEPS = 60
_PARAMETER_STEPS, _JUMP_STEPS = 5, 6
_LEAST_JOINT_WARMUP = 50
_ADAPTS = (0.27, 0.35, 0.45, 0.6, 0.8)  # shares of the warm-up at which the joint move is reshaped
_IN_TURN = 4  # one sweep in so many still moves in turn, for where the joint move's frame is poor
_ACCEPTANCE = 0.75


def plausible_path(r: Array, point: Point, rng: np.random.Generator) -> tuple[Array, Array]:
    """A smooth path that fits the returns, and a rough one about it."""
    smooth = np.zeros(len(r) + 1)
    # A step gains less than one in log variance, so a far-ranging path needs many.
    for steps in range(1, 101):
        frame = build_frame(smooth, r, point.log_tau, point.params)[0]
        change = np.clip(0.7 * (frame[0] - smooth), -1, 1)
        smooth += change
        if steps >= 12 and np.abs(change).max() < 0.2:
            break
    return smooth, to_path(rng.standard_normal(len(smooth)), frame, point.params)[0]


class HamiltonianChain(LatentChain):
    name, warmup = "hamiltonian", 200

    def _start(self) -> Array:
        smooth, x = plausible_path(self.r, self.point, self.rng)
        self.reference = smooth + self.point.log_tau  # a log variance, fixed after the warm-up
        self.angle, self._tunings = 0.2, 0
        self.parameters = self.block([n for n in self.names if n not in self.jump_names])
        self.jumps = self.block(self.jump_names) if self.jump_names else None
        self._blocks = [block for block in (self.parameters, self.jumps) if block is not None]
        self.joint: JointMove | None = None
        self._sweeps = 0
        return x

    def _frame(self, point: Point) -> tuple[Array, float]:
        return build_frame(self.reference - point.log_tau, self.r, point.log_level, point.params)

    def _path(self, u: Array, frame: Array, point: Point) -> tuple[Array, float]:
        """x, and the log density of the returns and y."""
        x, _, log_jacobian = to_path(u, frame, point.params)
        return x, log_jacobian + log_density(x, self.r, point.log_level, point.params)

    def _move(self, tuning: bool) -> None:
        self._sweeps += 1
        if self.joint is None or not self.joint.works or self._sweeps % _IN_TURN == 0:
            self._move_in_turn(tuning)
        else:
            with np.errstate(all="ignore"):  # a trajectory that overflows is refused
                self.joint.move(tuning)
            for block in self._blocks if tuning else ():
                block.watch(self.point.free)
        if tuning:
            weight = 3 / (self._sweeps + 20)
            self.reference += weight * (self.x + self.point.log_tau - self.reference)
            self._adapt_joint()

    def _adapt_joint(self) -> None:
        if self.joint is not None:
            if self._sweeps in (int(share * self._warmup) for share in _ADAPTS):
                self.joint.adapt(self.reference)
            return
        # The joint move has no gradient in nu, nor in a mean that is not constant.
        every = len(self.names) == len(self.prior.names)
        wanted = every and (self.jumps is not None or self.point.params.heston)
        if (
            wanted
            and self._warmup >= _LEAST_JOINT_WARMUP
            and self._sweeps > SETTLED * self._warmup + 1
        ):
            root = np.zeros((len(self.names), len(self.names)))
            for block in self._blocks:
                root[np.ix_(block.positions, block.positions)] = block.root
            self.joint = JointMove(self, self.reference, root)

    def _move_in_turn(self, tuning: bool) -> None:
        if self.jumps is not None:
            self.move_given_path(self.jumps, _JUMP_STEPS, tuning)
        start, own = self.point, self._frame(self.point)
        u = to_white(self.x, own[0], start.params)

        def target(free: Array) -> tuple[float, Any]:
            point = start if free is start.free else self.locate(free)
            if point is None:
                return NOWHERE
            frame, log_jacobian = own if point is start else self._frame(point)
            x, density = self._path(u, frame, point)
            return point.log_prior + density + log_jacobian, (point, frame, x, density)

        steps = min(len(self.parameters.positions), _PARAMETER_STEPS)
        moved = self.parameters.move(start.free, target, steps, self.rng, tuning)
        self.point, frame, self.x, density = moved
        acceptance = self._move_path(u, frame, density)
        if tuning:
            self._tunings += 1
            gain = 1.5 / (self._tunings + 4) ** 0.6
            self.angle *= math.exp(gain * (acceptance - _ACCEPTANCE))
            self.angle = min(max(self.angle, 1e-3), _QUARTER_TURN / 2)

    def _move_path(self, u: Array, frame: Array, density: float) -> float:
        params, level = self.point.params, self.point.log_level
        state = np.array([u, self.rng.standard_normal(len(u))])
        u, momentum = state
        energy = momentum @ momentum / 2 - density
        # An occasional short step frees a path that has strayed where the density is stiff.
        angle = self.angle * (0.3 if self.rng.random() < 0.1 else self.rng.uniform(0.8, 1.2))
        steps = min(math.ceil(_QUARTER_TURN / self.angle), _MOST_STEPS)
        trajectory(state, frame, self.r, level, params, angle, steps)
        x, reached = self._path(u, frame, self.point)
        with np.errstate(over="ignore", invalid="ignore"):
            change = float(energy - momentum @ momentum / 2 + reached)
        acceptance = math.exp(min(change, 0.0)) if math.isfinite(change) else 0.0
        if self.rng.random() < acceptance:
            self.x = x
        return acceptance
