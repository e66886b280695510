r"""GMM on absolute moments of the residuals (Andersen and Sørensen, 1996), for any order.

With V and :math:`\rho` the variance and autocorrelations of the log variance,

.. math:: \mathrm{E} |e_t|^a |e_{t-j}|^b = \mathrm{E}|z|^a \, \mathrm{E}|z|^b
          \exp\{(a + b) m / 2 + (a^2 + b^2 + 2ab\rho_j) V / 8\}.

Both sets hold the powers 1 to 4. The set of 6 adds products of squares at lags 1 and 2; the set
of 24 adds products of absolute values and of squares at lags 1 to 10. The weights invert the
covariance of the terms about their sample means, so they need no first step.
"""

import math
from typing import Any

import numpy as np

from volkit.estimation.likelihood import Derivatives
from volkit.estimation.parameters import ParameterSpace
from volkit.inputs import Data
from volkit.kernels.compile import Array
from volkit.kernels.sv_gmm import absolute_moments, criterion
from volkit.models.sv.closed_form import autoregression as ar
from volkit.models.sv.closed_form.kalman import STEP, KalmanLikelihood
from volkit.models.sv.closed_form.moments import long_run_covariance

_POWERS = [(power, 0, 0) for power in (1, 2, 3, 4)]
MOMENT_SETS = {  # (a, b, j) of each moment
    6: _POWERS + [(2, 2, lag) for lag in (1, 2)],
    24: _POWERS + [(power, power, lag) for power in (1, 2) for lag in range(1, 11)],
}


def _absolute_normal_moment(power: int) -> float:
    return 2 ** (power / 2) * math.gamma((power + 1) / 2) / math.sqrt(math.pi)


class Criterion(KalmanLikelihood):
    """Minus half of Hansen's J, in the form that the optimiser climbs.

    The parameters are m, the partial autocorrelations and V, in which stationarity is a box.
    """

    def __init__(self, model: Any, data: Data, errors: Array, moments: int, bandwidth: int) -> None:
        super().__init__(model, data)
        partials = {f"partial{i}": (-ar.LARGEST_ROOT, ar.LARGEST_ROOT) for i in range(self.order)}
        self.space = ParameterSpace.of(m=(-np.inf, np.inf), **partials, variance=(0, 100))
        identity = np.eye(len(self.space))
        self._steps = STEP * np.vstack([identity, -identity])
        table = MOMENT_SETS[moments]
        self._orders, self.first = np.array(table), table[-1][2]
        unit = float(np.mean(errors**2))
        self._origin = np.log(unit) * identity[0]
        size, n = np.abs(errors) / np.sqrt(unit), errors.size
        powers = [size**power for power in range(5)]
        terms = np.array(
            [powers[a][self.first :] * powers[b][self.first - j : n - j] for a, b, j in table]
        )
        scale = terms.std(axis=1)
        self._terms = terms / scale[:, None]
        self._means = self._terms.mean(axis=1)
        normal = [_absolute_normal_moment(a) * _absolute_normal_moment(b) for a, b, _ in table]
        self._constants = normal / scale
        covariance = long_run_covariance(self._terms, bandwidth)
        self._weights = (n - self.first) * np.linalg.pinv(covariance, 1e-12, hermitian=True)

    def from_model(self, theta: Array) -> Array:
        """The criterion's parameters from (m, phi, sigma)."""
        variance = theta[-1] ** 2 / ar.innovation_share(theta[1:-1])
        return np.concatenate([theta[:1], ar.to_partials(theta[1:-1]), [variance]])

    def to_model(self, points: Array) -> Array:
        """(m, phi, sigma) for each row."""
        partials = points[:, 1:-1]
        sigma2 = points[:, -1] * np.prod(1 - partials**2, axis=1)
        return np.column_stack([points[:, 0], ar.from_partials(partials), np.sqrt(abs(sigma2))])

    def loglik(self, theta: Array) -> float:
        return self.derivatives(theta)[0]

    def derivatives(self, theta: Array) -> Derivatives:
        sample = self._means, self._weights
        found: Derivatives = criterion(theta - self._origin, self._orders, self._constants, *sample)
        return found if math.isfinite(found[0]) else self.failure()

    def reach(self, theta: Array) -> Array:
        return np.concatenate([[2.0], np.full(self.order, 0.3), [2.0]])

    def influence(self, theta: Array) -> Array:
        """Each day's first-order effect on (m, phi, sigma)."""
        _, slopes = absolute_moments(theta - self._origin, self._orders, self._constants)
        weighted = slopes @ self._weights
        moved = self.to_model(theta + self._steps)
        jacobian = (moved[: theta.size] - moved[theta.size :]).T / (2 * STEP)
        return jacobian @ np.linalg.pinv(weighted @ slopes.T) @ weighted @ self._terms
