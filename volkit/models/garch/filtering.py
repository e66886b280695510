"""What a GARCH-type model offers on its data: paths, forecasts, tails and simulations."""

from typing import Any

import numpy as np

from volkit.estimation.filtering import Filter
from volkit.estimation.futures import Draws, Futures, Paths
from volkit.kernels.compile import Array
from volkit.models.garch.futures import NOTHING, Origin, expected_short_term, largest_shock
from volkit.models.garch.likelihood import GarchLikelihood
from volkit.models.garch.memory import known_memory
from volkit.models.parts.distributions import Shocks
from volkit.models.parts.jumps import Jumps

BURN_IN = 1_000


class GarchFilter(Filter):
    def __init__(self, likelihood: GarchLikelihood) -> None:
        self._likelihood, self.returns = likelihood, likelihood.returns
        self.layout, self.mean = likelihood.layout, likelihood.mean
        self.dynamics, self.distribution = self.layout.dynamics, self.layout.distribution
        self.follow(likelihood.long_term, self.layout.long)

    @property
    def likelihood(self) -> GarchLikelihood:
        return self._likelihood

    def paths(self, theta: Array) -> dict[str, Array]:
        _, e, g, tau = self.likelihood.filtered(theta)
        h, shape = g * tau, theta[self.layout.shape]
        mean, variance = self.distribution.moments(h, shape)
        paths = {"variance": variance, "residuals": (e - mean) / np.sqrt(variance)}
        if self.long_term is not None:
            paths |= {"long_term": tau, "short_term": g}
        if isinstance(self.distribution, Jumps):
            paths["jump_probability"] = self.distribution.probability(e, h, shape)
        return paths

    def _origin(self, theta: Array, state: Array, past: Array, horizon: int) -> Origin:
        weights = self.likelihood.lag_weights(theta)
        known = known_memory(weights, past, horizon) if len(weights) else NOTHING
        constants = self.likelihood.constants(theta)
        return Origin(self.layout, theta, constants, np.array(state, float), weights, known)

    def _tomorrow(self, theta: Array, horizon: int) -> tuple[Origin, Array]:
        """The state after the sample, and tau on the coming days."""
        states, tau = self.likelihood.states(theta), np.exp(self.ahead(theta, horizon))
        return self._origin(theta, states[:, -1], states[0, :-1], horizon), tau

    def forecast(self, theta: Array, horizon: int, **options: Any) -> Array:
        if options:
            raise ValueError(f"GARCH-type forecasts take no options: {', '.join(options)}.")
        origin, tau = self._tomorrow(theta, horizon)
        with np.errstate(all="ignore"):
            h = tau * expected_short_term(origin, tau)
        if not np.isfinite(h).all():
            cause = self.instability(theta) or "Lower the persistence, or shorten the horizon."
            raise ValueError(
                f"At these parameters the expected variance is infinite or overflows. {cause}"
            )
        return self.distribution.moments(h, theta[self.layout.shape])[1]

    def futures(self, theta: Array, horizon: int, resample: bool) -> Futures:
        (origin, ahead), layout = self._tomorrow(theta, horizon), self.layout
        shape, distribution = theta[layout.shape], self.distribution
        errors: Any = Shocks(distribution, shape)
        limit, past_jumps = np.inf if resample else largest_shock(layout), NOTHING
        if resample:
            _, e, g, tau = self.likelihood.filtered(theta)
            if isinstance(distribution, Jumps):  # a jump does not grow with the variance
                past_jumps = distribution.expected_jumps(e, g * tau, shape)
                e = e - past_jumps
            errors = e / np.sqrt(g * tau)

        def run(draws: Draws) -> Paths:
            z, jumps = draws.z, None
            if isinstance(distribution, Jumps) and resample:
                jumps = past_jumps[draws.days]
            elif isinstance(distribution, Jumps):
                jumps = distribution.draw_jumps(z.size, shape, draws.rng).reshape(z.shape)
            _, h, e = origin.days(z, jumps, ahead[:, None] * np.exp(draws.log_tau), limit)
            return self.mean.returns(theta[layout.mean], e), distribution.moments(h, shape)[1]

        return Futures(run, errors, self.reaction(theta))

    def tail(self, theta: Array, levels: Array) -> tuple[Array, Array]:
        (origin, tau), layout = self._tomorrow(theta, 1), self.layout
        g = expected_short_term(origin, tau)
        premium = layout.premium(layout.split(theta.tolist())[0], g, tau)
        mean = self.mean.returns(theta[layout.mean], premium)
        quantiles, shortfalls = self.distribution.tail(
            levels, (tau * g).item(), theta[layout.shape]
        )
        return mean + quantiles, mean + shortfalls

    def news_impact(self, theta: Array, shocks: Array) -> Array:
        filtered, c = self.likelihood.filtered(theta), self.layout.split(theta.tolist())[0]
        state = np.array(self.dynamics.state(c, float(np.median(filtered.g))))
        day = np.ascontiguousarray(shocks[None])
        g = self._origin(theta, state, state[:1], 2).run(day, 0 * day, 2)[1]
        return self.distribution.moments(g * np.median(filtered.tau), theta[self.layout.shape])[1]

    def instability(self, theta: Array) -> str | None:
        (c, z), own = self.layout.split(theta.tolist()), self.likelihood.instability(theta)
        if own is None and (persistence := self.dynamics.persistence(c, z)) > 0.9995:
            return (
                f"The persistence is {persistence:.4f}, so the variance does not return to a level."
            )
        return own

    def remarks(self, theta: Array) -> list[str]:
        remarks = self.dynamics.remarks(self.layout.split(theta.tolist())[0])
        return [*remarks, unstable] if (unstable := self.instability(theta)) else remarks

    def simulate(
        self, theta: Array, rng: np.random.Generator, initial: float | None, shocks: Array | None
    ) -> dict[str, Array]:
        """A sample in place of the data, after a burn-in unless the first g is ``initial``."""
        layout, distribution, shape = self.layout, self.distribution, theta[self.layout.shape]
        (c, z), tau = layout.split(theta.tolist()), np.ones(len(self.returns))
        if self.long_term is not None:
            tau = np.exp(self.long_term.log_tau(theta[layout.long])[:-1])
        if not np.isfinite(tau).all():
            raise ValueError('These parameters make tau negative. Raise m, or use form="log".')
        burn = BURN_IN + 2 * len(self.likelihood.lag_weights(theta)) if initial is None else 0
        tau = np.concatenate([np.full(burn, tau[0]), tau])
        errors, jumps = distribution.draw(len(tau), shape, rng), np.zeros(len(tau))
        if shocks is not None:
            errors[burn:] = shocks
        if isinstance(distribution, Jumps):
            jumps = distribution.draw_jumps(len(tau), shape, rng)
        with np.errstate(all="ignore"):
            state = np.array(
                self.dynamics.state(c, initial) if initial else self.dynamics.steady_state(c, z)
            )
            origin = self._origin(theta, state, state[:1], len(tau))
            days = origin.days(errors[:, None], jumps[:, None], tau[:, None])
        (g, h, e), tau, jumps = (one[burn:, 0] for one in days), tau[burn:], jumps[burn:]
        if not ((g > 1e-300) & (g < 1e300)).all():
            raise ValueError(
                "At these parameters the variance explodes or vanishes. Lower the persistence, and "
                "keep the intercept positive."
            )
        paths = {"returns": self.mean.returns(theta[layout.mean], e, observed=False)}
        paths["variance"] = distribution.moments(h, shape)[1]
        if self.long_term is not None:
            paths |= {"long_term": tau, "short_term": g}
        return paths | {"jump": jumps} if isinstance(distribution, Jumps) else paths
