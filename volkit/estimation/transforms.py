"""The probability integral transform: the chance, given the days before, of a lower return."""

import math
from typing import Any

import numpy as np
from scipy import special

from volkit.kernels.compile import Array


def transforms(bound: Any, theta: Array) -> Array:
    """Under the distribution from which the filter's value at risk comes."""
    if hasattr(bound, "transforms"):
        return bound.transforms(theta)
    paths, likelihood = bound.paths(theta), bound.likelihood
    z = paths["residuals"]
    if "smoothed_variance" in paths:  # the Kalman filter's variance is lognormal
        spread = 2 * math.log(bound.forecast(theta, 1)[0] / bound.forecast(theta, 1, "median")[0])
        nodes, weights = special.roots_hermitenorm(24)
        scales = np.exp(spread / 4 - math.sqrt(spread) * nodes / 2)
        return special.ndtr(np.outer(z, scales)) @ weights / weights.sum()
    parts = getattr(likelihood, "layout", likelihood)
    if not hasattr(parts, "distribution"):
        return special.ndtr(z)
    shape = theta[parts.shape]
    mean, added = parts.distribution.moments(0.0, shape)  # by any jumps
    e, h = mean + z * np.sqrt(paths["variance"]), paths["variance"] - added
    return parts.distribution.chance_below(e, h, shape)
