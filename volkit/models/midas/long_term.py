"""The one MIDAS filter: log tau, or tau, = m + sum over covariates of theta sum_k w_k x_{t-k}.

The sums run once a period. A row is a run of days on which no covariate moves.
"""

import numpy as np
import pandas as pd

from volkit.estimation.parameters import ParameterSpace
from volkit.exceptions import DataError
from volkit.kernels.compile import Array
from volkit.models.midas.calendar import Schedule
from volkit.models.midas.weights import LagWeights


class LongTerm:
    """A MIDAS component bound to its covariates. Paths have one more value: tomorrow's."""

    def __init__(self, schedules: list[Schedule], schemes: list[str], lags: list[int], log: bool):
        self.log, self.schedules = log, schedules
        pairs = list(zip(schedules, lags, strict=True))
        self.first = max(int(np.searchsorted(one.latest, k - 1)) for one, k in pairs)
        latest = np.array([one.latest[self.first :] - (k - 1) for one, k in pairs])
        moves = np.diff(latest, prepend=-1) != 0
        new_row = moves.any(axis=0)
        self.rows = np.cumsum(new_row) - 1
        self.periods = np.cumsum(moves[moves.sum(axis=1).argmin(), :-1])
        self._windows = latest[:, new_row]

        self.space = ParameterSpace.of(m=(-np.inf if log else 0.0, np.inf))
        self._schemes, self._slopes = [], []
        for one, scheme, k in zip(schedules, schemes, lags, strict=True):
            suffix = f"_{one.name}" if len(schedules) > 1 else ""
            self._schemes.append(LagWeights(scheme, k, suffix))
            self._slopes.append(len(self.space))
            self.space += ParameterSpace([f"theta{suffix}"], [-np.inf], [np.inf])
            self.space += self._schemes[-1].space
        labels = ["" if one.name in ("1", "returns") else f" {one.name}" for one in schedules]
        self.notes = tuple(
            f"Covariate{label}: {k} {one.frequency} lags."
            for label, (one, k) in zip(labels, pairs, strict=True)
        )

    def _shape(self, params: Array, c: int) -> Array:
        return params[self._slopes[c] + 1 :][: len(self._schemes[c].space)]

    def _lag_sum(self, c: int, weights: Array) -> Array:
        return np.convolve(self.schedules[c].values, weights, "valid")[self._windows[c]]

    def by_row(self, params: Array, jacobian: bool = True) -> tuple[Array, Array]:
        """Log tau in each row, NaN where tau is not positive, and its derivatives."""
        level = np.full(self._windows.shape[1], params[0])
        slopes = [np.ones_like(level)]
        for c, scheme in enumerate(self._schemes):
            theta, weights = params[self._slopes[c]], scheme(self._shape(params, c))
            slopes.append(self._lag_sum(c, weights))
            level += theta * slopes[-1]
            if jacobian:
                slopes += [self._lag_sum(c, theta * slope) for slope in scheme.slopes(weights)]
        if self.log:
            return level, np.array(slopes)
        level[level <= 0] = np.nan
        return np.log(level), np.array(slopes) / level

    def log_tau(self, params: Array) -> Array:
        return self.by_row(params, jacobian=False)[0][self.rows]

    def log_tau_jacobian(self, params: Array) -> tuple[Array, Array]:
        log_tau, jacobian = self.by_row(params)
        return log_tau[self.rows], jacobian.take(self.rows, axis=1)

    def simulated_log_tau(self, params: Array) -> Array:
        log_tau = self.log_tau(params)[:-1]
        if not np.isfinite(log_tau).all():
            raise ValueError('These parameters make tau negative. Raise m, or use form="log".')
        return log_tau

    def lagged_values(self) -> Array:
        """Each lag of each covariate, one row each, on the scored days."""
        days = self._windows[:, self.rows[:-1]]
        return np.array(
            [
                one.values[days[c] + scheme.lags - lag]
                for c, (one, scheme) in enumerate(zip(self.schedules, self._schemes, strict=True))
                for lag in range(1, scheme.lags + 1)
            ]
        )

    def weights(self, params: Array) -> pd.DataFrame:
        columns = {
            one.name: pd.Series(scheme(self._shape(params, c)), range(1, scheme.lags + 1))
            for c, (one, scheme) in enumerate(zip(self.schedules, self._schemes, strict=True))
        }
        return pd.DataFrame(columns).fillna(0.0).rename_axis("lag")

    def reach(self, params: Array) -> Array:
        """Weights are barely identified when theta is small, so their steps are bounded."""
        reach = np.full(len(params), np.inf)
        for c, scheme in enumerate(self._schemes):
            self._shape(reach, c)[:] = scheme.reach(self._shape(params, c))
        return reach

    def starts(self, variance: float) -> list[Array]:
        """One start for each shape of the weights, with tau close to ``variance``."""
        self._check_identified()
        points: list[Array] = []
        for choice in range(max(len(scheme.starts) for scheme in self._schemes)):
            point = np.zeros(len(self.space))
            point[0] = np.log(variance) if self.log else variance
            for c, scheme in enumerate(self._schemes):
                self._shape(point, c)[:] = scheme.starts[choice % len(scheme.starts)]
            if not any((point == other).all() for other in points):
                points.append(point)
        return points

    def _check_identified(self) -> None:
        sums = []
        for c, (one, scheme) in enumerate(zip(self.schedules, self._schemes, strict=True)):
            sums.append(self._lag_sum(c, scheme(scheme.starts[0])))
            if np.ptp(sums[-1]) <= 1e-12 * np.abs(sums[-1]).max():
                raise DataError(
                    f"The covariate {one.name!r} is constant over the sample, so its effect cannot "
                    "be told from the level of the variance. Leave it out, or lengthen the sample."
                )
        if len(sums) > 1 and np.linalg.eigvalsh(np.corrcoef(sums))[0] < 1e-10:
            raise DataError("The covariates are perfectly collinear. Leave one of them out.")
