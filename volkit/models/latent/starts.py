"""Where a chain starts its MIDAS slopes and Heston's beta: at two rough regressions.

From zero, the path would first absorb their effects, and it gives them back slowly. The variance is
read from the log squared changes of the returns, which a moving mean and jumps disturb little.
"""

import numpy as np

from volkit.kernels.compile import Array
from volkit.models.latent.binding import Binding

_MEAN_LOG_CHI2 = -1.27
_WINDOW = 31


def regression_starts(binding: Binding, start: Array) -> dict[str, float]:
    """Values to replace some of those in ``start``."""
    r, names = binding.returns.values, binding.space.names
    found: dict[str, float] = {}
    squares = np.diff(r, append=r[-2]) ** 2 / 2
    logs = np.log(squares + 1e-6 * squares.mean()) - _MEAN_LOG_CHI2
    linear = [name for name in names[binding.long_term] if name == "m" or name.startswith("theta")]
    if len(linear) > 1 and binding.level.log:
        rows = [names[binding.long_term].index(name) for name in linear]
        design = binding.level.log_tau_jacobian(start[binding.long_term])[1][rows, :-1]
        found |= zip(linear, np.linalg.lstsq(design.T, logs, rcond=None)[0], strict=True)
    if "beta" in names and len(r) > _WINDOW:
        window = np.ones(_WINDOW)
        local = np.convolve(logs, window, "same") / np.convolve(np.ones(len(r)), window, "same")
        sd = np.exp(local / 2)
        terms = {"mu": 1 / sd, "beta": -sd} if "mu" in names else {"beta": -sd}
        design = np.array([*terms.values()])
        found |= zip(terms, np.linalg.lstsq(design.T, r / sd, rcond=None)[0], strict=True)
    return found
