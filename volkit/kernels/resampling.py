"""Moment generating functions of a sample's own distribution."""

import numpy as np

from volkit.kernels.compile import VECTORISE, Array, kernel
from volkit.kernels.latent_math import exp


@kernel(fastmath=VECTORISE)
def log_mean_exp(weights: Array, sample: Array) -> Array:
    """log mean_t exp(sum_j weights[j, i] sample[j, t]), for each column i of the weights."""
    logs, moves = np.empty(weights.shape[1]), np.empty(sample.shape[1])
    for i in range(len(logs)):
        moves[:] = 0.0
        for j in range(len(sample)):
            weight, row = weights[j, i], sample[j]
            for t in range(len(moves)):
                moves[t] += weight * row[t]
        total = 0.0
        for t in range(len(moves)):
            total += exp(moves[t])
        logs[i] = np.inf if total > 1e300 else np.log(total / len(moves))
    return logs
