"""Paths of a GARCH-type model, from the recursion that also filters it."""

import numpy as np

from volkit.kernels.compile import Array
from volkit.kernels.garch import recursion
from volkit.models.garch.layout import Layout, Parts
from volkit.models.jumps import Jumps

BURN_IN = 1_000


def simulate_paths(
    layout: Layout,
    parts: Parts,
    tau: Array,
    rng: np.random.Generator,
    initial: float | None,
    shocks: Array | None,
) -> dict[str, Array]:
    """One value a day of ``tau``, after a burn-in unless the first day's g is ``initial``."""
    dynamics, law = layout.dynamics, layout.law
    burn = BURN_IN if initial is None else 0
    tau = np.concatenate([np.full(burn, tau[0]), tau])
    future = np.zeros((2, len(tau)))
    future[0] = law.draw(len(tau), parts.shape, rng)
    if shocks is not None:
        future[0, burn:] = shocks
    if isinstance(law, Jumps):
        future[1] = law.draw_jumps(len(tau), parts.shape, rng) / np.sqrt(tau)

    if initial is None:
        before = parts.omega / max(1 - dynamics.persistence(parts.coefs, law, parts.shape), 1e-4)
    else:
        before = initial if dynamics.linear else np.log(initial)
    nothing = np.zeros(0)
    states = recursion(
        dynamics.family, parts.omega, parts.coefs, before, not burn, nothing, nothing, 0.0, future
    )[0][burn:-1]
    with np.errstate(over="ignore"):
        g = states if dynamics.linear else np.exp(states)
    if not (np.isfinite(g) & (g > 0)).all():
        raise ValueError(
            "At these parameters the variance explodes or vanishes. Lower the persistence, and "
            "keep the intercept positive."
        )

    tau, errors, jumps = tau[burn:], future[0, burn:], future[1, burn:] * np.sqrt(tau[burn:])
    mean = parts.mu + parts.lambda1 * g + parts.lambda2 * tau
    paths = {
        "returns": mean + np.sqrt(tau * g) * errors + jumps,
        "variance": law.moments(tau * g, parts.shape)[1],
    }
    if layout.unit_mean:
        paths |= {"long_term": tau, "short_term": g}
    if isinstance(law, Jumps):
        paths["jump"] = jumps
    return paths
