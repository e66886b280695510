"""Student's t errors of variance one, as normal ones with a random scale (Omori et al., 2007).

    eps_t = sqrt(lambda_t) z_t,     (nu - 2) / lambda_t ~ chi2(nu),     corr(z_t, eta_t) = rho

So eta stays normal, and given the scales the model is the normal one with tau_t lambda_t for tau_t.
Given eps_t alone, G_t = (nu - 2 + eps_t^2) / lambda_t is chi2(nu + 1). The filter integrates it out
by quadrature, and the samplers draw it (see ``volkit.kernels.latent_student``).
"""

import numpy as np
from scipy import special

from volkit.kernels.compile import Array
from volkit.models.parts.distributions import Shocks


def chi_quadrature(nu: float, count: int) -> Array:
    """Rows: nodes for sqrt(G), which is close to linear in its normal score, and their weights."""
    scores, weights = special.roots_hermitenorm(count)
    nodes = np.sqrt(special.chdtri(nu + 1, special.ndtr(scores)))
    return np.array([nodes, weights / weights.sum()])


def mixture_tail(
    z: Shocks, p: Array, means: Array, sds: Array, levels: Array
) -> tuple[Array, Array]:
    """Quantiles of mean + sd z, and its means below them. Each pair has its probability in p."""
    from scipy.optimize import brentq

    (distribution, shape), quantiles, shortfalls = z, [], []

    def excess(x: float, level: float) -> float:
        return float(p @ distribution.below((x - means) / sds, shape)[0]) - level

    for level, own in zip(levels, distribution.quantile(levels, shape), strict=True):
        reach = sds.max() * (abs(own) + 1) + np.abs(means).max()
        quantiles.append(brentq(excess, -reach, reach, (level,), xtol=1e-12 * (p @ sds)))
        mass, first, _ = distribution.below((quantiles[-1] - means) / sds, shape)
        shortfalls.append(((p * sds) @ first + (p * means) @ mass) / level)
    return np.array(quantiles), np.array(shortfalls)
