"""Each long-term component bound to data, behind one interface.

For forecasts and simulations, log g[t] = base[t] + sum_j feedback[j] log x[t - j]. Paths have
one more value than there are days: tomorrow's.
"""

import numpy as np
import pandas as pd

from volkit.estimation.parameters import ParameterSpace
from volkit.kernels.compile import Array, Integers
from volkit.kernels.realized import block_sums
from volkit.models.midas import LongTerm
from volkit.models.midas.weights import STEEPEST, LagWeights
from volkit.models.realized.components import RealizedHAR, RealizedMIDAS, Spline

_WEEK, _MONTH = 5, 22


def _unbounded(*names: str) -> ParameterSpace:
    return ParameterSpace(names, [-np.inf] * len(names), [np.inf] * len(names))


def _block_means(log_x: Array, days: int, blocks: int) -> Array:
    """Entry t + days (blocks - k) is the mean over day t's k-th block, which ends at t - 2."""
    padded = np.concatenate([np.full(days * blocks + 1, log_x[0]), log_x[:-1]])
    return np.convolve(padded, np.full(days, 1 / days), "valid")


class Level:
    """A component that is linear in its parameters. On its own: the constant m, or nothing."""

    varies = False
    notes: tuple[str, ...] = ()
    periods: Integers | None = None

    def __init__(self, names: list[str], design: Array) -> None:
        self.space, self._design = _unbounded(*names), design

    def log_g(self, params: Array) -> Array:
        return np.dot(params, self._design)

    def jacobian(self, params: Array) -> Array:
        return self._design

    def base(self, params: Array) -> Array:
        return self.log_g(params)

    def feedback(self, params: Array) -> Array:
        """The weights of past log measures, yesterday's last."""
        return np.zeros(0)

    def weights(self, params: Array) -> pd.DataFrame:
        weights = self.feedback(params)[::-1]
        if not len(weights):
            raise ValueError("This model has no lag weights. Give it a MIDAS or HAR long_term=.")
        return pd.DataFrame({"measure": weights}, pd.RangeIndex(1, len(weights) + 1, name="lag"))

    def reach(self, params: Array) -> Array | None:
        return None

    def starts(self, level: float) -> list[Array]:
        """Starts with a mean log variance of ``level``."""
        return [np.array([level, *np.zeros(len(self.space))])[: len(self.space)]]


class SplineTerm(Level):
    varies = True

    def __init__(self, knots: int, days: int) -> None:
        time = np.minimum(np.arange(1, days + 2) / days, 1.0)
        bends = np.maximum(time - np.arange(knots)[:, None] / knots, 0.0) ** 2
        names = ["m", *(f"c{k}" for k in range(knots + 1))]
        super().__init__(names, np.vstack([np.ones(days + 1), time, bends]))


class HarTerm(Level):
    varies = True

    def __init__(self, log_x: Array) -> None:
        means = [_block_means(log_x, days, 1) for days in (_WEEK, _MONTH)]
        design = np.vstack([np.ones(len(log_x) + 1), *means])
        super().__init__(["m", "theta_week", "theta_month"], design)
        self._mean = log_x.mean()

    def base(self, params: Array) -> Array:
        return np.full(self._design.shape[1], params[0])

    def feedback(self, params: Array) -> Array:
        weights = np.append(np.full(_MONTH, params[2] / _MONTH), 0.0)
        weights[-1 - _WEEK : -1] += params[1] / _WEEK
        return weights

    def starts(self, level: float) -> list[Array]:
        slopes = ((0.3, 0.6), (0.0, 0.0))
        return [np.array([level - sum(pair) * self._mean, *pair]) for pair in slopes]


class MidasTerm(Level):
    varies = True

    def __init__(self, description: RealizedMIDAS, log_x: Array) -> None:
        # Weights on k/K, the last being zero, are the usual k/(K+1) weights of one lag fewer.
        self._scheme = LagWeights(description.weights, description.lags - 1)
        self._days, self._length, self._mean = description.days, len(log_x) + 1, log_x.mean()
        self._means = _block_means(log_x, description.days, description.lags - 1)
        self._last: tuple[bytes, Array] = b"", np.zeros(0)
        shape = self._scheme.space
        lower = [-STEEPEST if name == "w1" else 1.0 for name in shape.names]
        self.space = _unbounded("m", "theta") + ParameterSpace(shape.names, lower, shape.upper)

    def _sums(self, shape: Array) -> Array:
        """Ones, the weighted sum and its derivatives. The last are kept, as they seldom move."""
        key, sums = self._last
        if key != shape.tobytes():
            weights = self._scheme(shape)
            rows = np.vstack([weights, self._scheme.slopes(weights)])
            sums = block_sums(rows, self._means, self._days, self._length)
            sums = np.vstack([np.ones(self._length), sums])
            self._last = shape.tobytes(), sums
        return sums

    def log_g(self, params: Array) -> Array:
        return np.dot(params[:2], self._sums(params[2:])[:2])

    def jacobian(self, params: Array) -> Array:
        jacobian = self._sums(params[2:]).copy()
        jacobian[2:] *= params[1]
        return jacobian

    def base(self, params: Array) -> Array:
        return np.full(self._length, params[0])

    def feedback(self, params: Array) -> Array:
        blocks = params[1] / self._days * self._scheme(params[2:])
        return np.append(np.repeat(blocks[::-1], self._days), 0.0)

    def reach(self, params: Array) -> Array:
        return np.array([np.inf, np.inf, *self._scheme.reach(params[2:])])

    def starts(self, level: float) -> list[Array]:
        """The measure's past may carry most of the persistence, or little, at any reach."""
        free = len(self.space) - 2
        points = [(0.9, 1.0, 10.0), (0.2, 1.0, 2.0), (0.8, 1.0, 40.0), (0.0, 3.0, 6.0)]
        return [np.array([level - p[0] * self._mean, p[0], *p[-free:]]) for p in points]


class CovariateTerm(Level):
    """A ``MIDAS`` of outside covariates, which the model does not forecast."""

    varies = True

    def __init__(self, bound: LongTerm) -> None:
        self._bound = bound
        self.space, self.notes, self.periods = bound.space, bound.notes, bound.periods

    def log_g(self, params: Array) -> Array:
        return self._bound.log_tau(params)

    def jacobian(self, params: Array) -> Array:
        return self._bound.log_tau_jacobian(params)[1]

    def weights(self, params: Array) -> pd.DataFrame:
        return self._bound.weights(params)

    def reach(self, params: Array) -> Array:
        return self._bound.reach(params)

    def starts(self, level: float) -> list[Array]:
        return self._bound.starts(float(np.exp(level)))


def bind(description: object, log_x: Array, has_intercept: bool) -> Level:
    """Any component but ``MIDAS``, on the days of the log measure ``log_x``."""
    if isinstance(description, RealizedMIDAS):
        return MidasTerm(description, log_x)
    if isinstance(description, RealizedHAR):
        return HarTerm(log_x)
    if isinstance(description, Spline):
        knots = description.knots
        return SplineTerm(1 if isinstance(knots, str) else knots, len(log_x))
    names = [] if has_intercept else ["m"]
    return Level(names, np.ones((len(names), len(log_x) + 1)))
