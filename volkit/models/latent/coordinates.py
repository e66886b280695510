"""The samplers' coordinates: the prior's unconstrained ones, with the MIDAS slopes rescaled.

Flat lag weights leave little variation in the lag sum, so its slope can be large; steep ones do the
reverse. The posterior is then a funnel. The samplers move instead

    theta exp(b'(w - w0))   and   m + theta mean(lag sum),

where b is the slope of the log standard deviation of the lag sum in the weights' coordinates w.
"""

import numpy as np

from volkit.estimation.bayes import JointPrior
from volkit.kernels.compile import Array
from volkit.models.latent.binding import Binding


class Coordinates:
    """``sizes`` are large moves of the prior's coordinates."""

    def __init__(self, binding: Binding, prior: JointPrior, sizes: Array) -> None:
        self._prior, names = prior, prior.names
        unbounded = np.isinf(prior.lower) & np.isinf(prior.upper) & binding.level.log
        self._slopes = np.flatnonzero(unbounded & [name.startswith("theta") for name in names])
        if not len(self._slopes):
            return
        self._m = names.index("m")
        pivot = prior.to_free(prior.pull_inside(binding.starts()[0])[None])[0]

        def lag_sums(free: Array) -> Array:
            theta = prior.from_free(free[None])[0][0]
            return binding.level.log_tau_jacobian(theta[binding.long_term])[1][
                self._slopes - self._m
            ]

        self._growth = np.zeros((len(names), len(self._slopes)))
        for j in np.flatnonzero([name.startswith("w") for name in names]):
            move = 0.8 * sizes[j] * np.eye(len(names))[j]
            ratios = lag_sums(pivot + move).std(axis=1) / lag_sums(pivot - move).std(axis=1)
            self._growth[j] = np.log(ratios) / (2 * move[j])
        self._offset = pivot @ self._growth
        self._means = lag_sums(pivot).mean(axis=1) * unbounded[self._m]

    def from_free(self, free: Array) -> tuple[Array, Array]:
        """Parameters[n, k] at points[n, k], and those points' log prior density."""
        if not len(self._slopes):
            return self._prior.from_free(free)
        log_scales, plain = self._offset - free @ self._growth, free.copy()
        plain[:, self._slopes] = slopes = free[:, self._slopes] * np.exp(log_scales)
        plain[:, self._m] -= slopes @ self._means
        thetas, log_prior = self._prior.from_free(plain)
        return thetas, log_prior + log_scales.sum(axis=1)

    def to_free(self, thetas: Array) -> Array:
        free = self._prior.to_free(thetas)
        if len(self._slopes):
            free[:, self._m] += free[:, self._slopes] @ self._means
            free[:, self._slopes] *= np.exp(free @ self._growth - self._offset)
        return free
