"""Hamiltonian moves of the parameters and the path's white noise together.

With jumps, or in Heston's model, the white noise u still says much about the parameters, and
moving the two in turn is slow. To move both along the gradient, the frame of
``volkit.kernels.latent_hamilton`` is expanded to first order about the posterior's centre, in the
unconstrained parameters and in the principal components of log tau. It only sets the coordinates:
every move is accepted or refused by the exact density.

The parameters are scaled by the geometric mean of their covariance and of the inverse covariance
of their gradients, which few draws estimate well (Seyboldt, Carlson and Carpenter's nutpie).
"""

import math

import numpy as np

from volkit.kernels.compile import Array
from volkit.kernels.latent_density import log_density
from volkit.kernels.latent_hamilton import build_frame, to_path, to_white
from volkit.kernels.latent_joint import START_VARIANCE, as_frame, joint_gradient
from volkit.models.latent.chain import LatentChain, Point

_DIFFERENCE = 1e-4  # in standard deviations
_LEAST_COMPONENT = 0.1  # sum of squares below which a change of log tau hardly moves the path
_ACCEPTANCE = 0.78
_LENGTHS = (2.0, 4.5)  # of a trajectory, when the slowest parameter has unit scale, and at most
_MOST_STEPS = 30
_SHRINKAGE = 3.0  # the weight of the earlier scaling, in points


class LinearFrame:
    """The frame about the log variance ``reference``, for parameters near ``centre``."""

    def __init__(self, chain: LatentChain, reference: Array, centre: Point, root: Array) -> None:
        self.chain, self.reference, self.centre = chain, reference.copy(), centre
        self.steps = _DIFFERENCE * np.linalg.norm(root, axis=1)
        self.others = np.delete(np.arange(len(root)), chain.binding.long_term)
        far = (chain.locate(centre.free + 2 * move) for move in (*root.T, *-root.T))
        changes = np.array([(point or centre).log_tau - centre.log_tau for point in far])
        changes = np.nan_to_num(changes) / math.sqrt(8)
        squares, mixtures = np.linalg.eigh(changes @ changes.T)
        large = squares > _LEAST_COMPONENT
        self.components = (mixtures[:, large] / np.sqrt(squares[large])).T @ changes

        self._around = np.vstack([np.zeros(len(root)), np.diag(self.steps)])
        self._fields_by_theta = np.zeros((len(root), len(centre.params)))
        here, slopes = self._exact(centre), []
        for j in self.others:
            moved = chain.locate(centre.free + self._around[1 + j]) or centre
            slopes.append((self._exact(moved) - here) / self.steps[j])
            if gap := moved.theta[j] - centre.theta[j]:
                self._fields_by_theta[j] = np.subtract(moved.params, centre.params) / gap
        for component in self.components:
            moved = centre._replace(log_tau=centre.log_tau + _DIFFERENCE * component)
            slopes.append((self._exact(moved) - here) / _DIFFERENCE)
        self.rows = np.array([here, *slopes], np.float32)  # reading them is much of the cost

    def _exact(self, point: Point) -> Array:
        x = self.reference - point.log_tau
        frame = build_frame(x, self.chain.r, point.log_tau, point.params)[0]
        return np.concatenate([frame[0] - x, np.log(frame[1]), frame[2]])

    def at(self, free: Array, log_tau: Array) -> tuple[Array, float]:
        """The frame, and log |dy / du|."""
        scores = self.components @ (log_tau - self.centre.log_tau)
        gaps = np.concatenate([[1.0], (free - self.centre.free)[self.others], scores])
        rows = (gaps.astype(np.float32) @ self.rows).astype(float)
        return as_frame(rows.reshape(3, -1), self.reference - log_tau)

    def density(self, point: Point, u: Array) -> tuple[float, Array]:
        """The log density of the parameters and u; and the path."""
        frame, log_jacobian = self.at(point.free, point.log_tau)
        x, _, bent = to_path(u, frame, point.params)
        joint = log_density(x, self.chain.r, point.log_tau, point.params)
        return point.log_prior + log_jacobian + bent + joint, x

    def gradient(self, free: Array, u: Array) -> tuple[Array, Array] | None:
        """Of ``density``, in the parameters and in u. None where the prior is nil."""
        binding, others = self.chain.binding, self.others
        thetas, log_prior = self.chain.coordinates.from_free(free + self._around)
        if not log_prior.min() > -math.inf:
            return None
        log_tau, jacobian = binding.level.log_tau_jacobian(thetas[0, binding.long_term])
        params = binding.parameters(thetas[0])
        frame = self.at(free, log_tau)[0]
        by_day, by_params = joint_gradient(u, frame, self.chain.r, log_tau, params)
        by_gaps = self.rows[1:] @ by_day[2:].ravel().astype(np.float32)
        # Only the first day's moments are not linear in theta. A force may be a little off.
        by_params[START_VARIANCE] *= params.start_variance / self.centre.params.start_variance
        by_theta = self._fields_by_theta @ by_params
        by_log_tau = by_day[1] + by_gaps[len(others) :] @ self.components
        by_theta[binding.long_term] = jacobian @ by_log_tau
        heights = log_prior + (thetas - thetas[0]) @ by_theta
        by_free = (heights[1:] - heights[0]) / self.steps
        by_free[others] += by_gaps[: len(others)]
        return by_free, by_day[0]


class JointMove:
    """``root`` is a first guess at a square root of the parameters' covariance."""

    def __init__(self, chain: LatentChain, reference: Array, root: Array) -> None:
        self.chain, self.root, self.angle, self.length = chain, root, 0.3, 2.5
        self.frame = LinearFrame(chain, reference, chain.point, root)
        self._seen: list[tuple[Array, Array]] = []
        self._tunings = 0

    @property
    def works(self) -> bool:
        """Whether a trajectory of bearable length crosses the posterior."""
        return self.angle * _MOST_STEPS > math.pi / 2

    def adapt(self, reference: Array) -> None:
        """Move the centre and the scaling to those of the latest trajectories."""
        centre, k = self.chain.point, len(self.root)
        if len(self._seen) > k:
            points, gradients = np.array(self._seen).transpose(1, 0, 2)
            centre = self.chain.locate(points.mean(axis=0)) or centre
            spread, steepness = (
                _power(_covariance(white), 0.5)
                for white in (np.linalg.solve(self.root, points.T).T, gradients @ self.root)
            )
            between = _power(spread @ steepness @ steepness @ spread, -0.25)
            self.root = self.root @ spread @ between
            widest = (points.std(axis=0) / np.linalg.norm(self.root, axis=1)).max()
            self.length = float(np.clip(_LENGTHS[0] * widest, *_LENGTHS))
        self.frame = LinearFrame(self.chain, reference, centre, self.root)
        self._seen, self._tunings = self._seen[len(self._seen) // 2 :], 0

    def move(self, tuning: bool) -> None:
        chain, rng, k = self.chain, self.chain.rng, len(self.root)
        start, centre = chain.point, self.frame.centre.free
        u = to_white(chain.x, self.frame.at(start.free, start.log_tau)[0], start.params)
        white = np.concatenate([np.linalg.solve(self.root, start.free - centre), u])
        # Position and momentum are one complex number, which the N(0, I) dynamics rotate.
        state = white + 1j * rng.standard_normal(len(white))
        energy = state.imag @ state.imag / 2 - self.frame.density(start, u)[0]
        # An occasional short step frees a chain that has strayed where the density is stiff.
        angle = self.angle * (0.3 if rng.random() < 0.05 else rng.uniform(0.8, 1.2))
        steps = min(math.ceil(self.length * rng.uniform(0.6, 1.2) / self.angle), _MOST_STEPS)
        seen = self._trajectory(state, angle, steps)
        white, change = state.real.copy(), math.nan
        if len(seen) == steps and (point := chain.locate(centre + self.root @ white[:k])):
            density, x = self.frame.density(point, white[k:])
            change = energy - state.imag @ state.imag / 2 + density
        acceptance = math.exp(min(change, 0.0)) if math.isfinite(change) else 0.0
        if rng.random() < acceptance and point:
            chain.point, chain.x = point, x
            self._seen += seen * tuning
        if tuning:
            self._tunings += 1
            self.angle *= math.exp((acceptance - _ACCEPTANCE) / (self._tunings + 5) ** 0.7)
            self.angle = min(max(self.angle, 1e-3), 0.8)

    def _trajectory(self, state: Array, angle: float, steps: int) -> list[tuple[Array, Array]]:
        """Move ``state`` in place, and list the parameters and their gradient at each step."""
        k, half_turn, seen = len(self.root), np.exp(-0.5j * angle), []
        for _ in range(steps):
            state *= half_turn
            white = state.real.copy()
            free = self.frame.centre.free + self.root @ white[:k]
            if (gradient := self.frame.gradient(free, white[k:])) is None:
                break
            white[:k] += gradient[0] @ self.root
            white[k:] += gradient[1]
            state.imag += angle * white
            state *= half_turn
            seen.append((free, gradient[0]))
        return seen


def _covariance(rows: Array) -> Array:
    gaps = rows - rows.mean(axis=0)
    return (gaps.T @ gaps + _SHRINKAGE * np.eye(rows.shape[1])) / (len(rows) + _SHRINKAGE)


def _power(matrix: Array, power: float) -> Array:
    values, axes = np.linalg.eigh(matrix)
    return axes * np.maximum(values, 1e-12) ** power @ axes.T
