r"""Many samples of :math:`y_t = \exp(w_t / 2) z_t` at once, from a stationary start.

The shocks are kept apart from the parameters, so that a maximized Monte Carlo test draws them
once and tries many parameters on them.
"""

from collections.abc import Iterator

import numpy as np

from volkit.kernels.closed_form_sv import autoregressive_paths
from volkit.kernels.compile import Array
from volkit.kernels.normal import fill_normal
from volkit.models.sv.closed_form import autoregression as ar
from volkit.models.sv.closed_form.moments import BLOCK

# Past this deviation of the log variance, simulated squares leave the range of a float.
LARGEST_DEVIATION = 50.0


def draw_shocks(n: int, draws: int, rng: np.random.Generator) -> Iterator[Array]:
    """Blocks of shape (2, samples, n): the log variance's shocks, then the returns'."""
    rows = max(BLOCK // n, 1)
    for first in range(0, draws, rows):
        shocks = np.empty((2, min(rows, draws - first), n))
        fill_normal(shocks.reshape(-1), rng)
        yield shocks


def can_simulate(phi: Array, sigma: float) -> bool:
    return bool(0 <= sigma <= LARGEST_DEVIATION * np.sqrt(ar.innovation_share(phi)))


class Process:
    """Turns shocks into returns whose log variance has mean zero."""

    def __init__(self, phi: Array, sigma: float) -> None:
        if not can_simulate(phi, sigma):
            raise ValueError(
                f"phi = {phi} and sigma = {sigma:.4g} cannot be simulated: the log variance must "
                f"be stationary, with a standard deviation of at most {LARGEST_DEVIATION:g}."
            )
        order, partials = phi.size, ar.to_partials(phi)
        self._predictors = np.zeros((order + 1, order))
        for k in range(1, order + 1):
            self._predictors[k, :k] = ar.from_partials(partials[:k])
        unexplained = np.cumprod(np.append(1.0, 1 - partials**2))
        self._deviations = sigma / 2 * np.sqrt(unexplained / unexplained[-1])  # of w / 2

    def returns(self, shocks: Array) -> Array:
        paths = autoregressive_paths(shocks[0], self._predictors, self._deviations)
        np.exp(paths, out=paths)
        paths *= shocks[1]
        return paths
