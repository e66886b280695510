"""What a realized model offers on its data: paths, forecasts, tails and simulations."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from volkit.arguments import MAX_DRAWS, check_choice, check_count
from volkit.estimation.filtering import Filter
from volkit.estimation.futures import Draws, Futures, Paths
from volkit.kernels.compile import Array
from volkit.kernels.realized import split
from volkit.models.parts.distributions import LARGEST_SHOCK, Normal, Shocks, normals
from volkit.models.realized.likelihood import RealizedLikelihood
from volkit.models.realized.measurement import GarchErrors
from volkit.models.realized.process import Path, Process, convolution, stack_shocks

GARCH_ERROR_PATHS = 20_000


class RealizedFilter(Filter):
    def __init__(self, likelihood: RealizedLikelihood) -> None:
        self._likelihood, self.returns = likelihood, likelihood.returns
        self.mean, self.measures = likelihood.mean, likelihood.measures
        self.follow(likelihood.long_term, likelihood.long)

    @property
    def likelihood(self) -> RealizedLikelihood:
        return self._likelihood

    @cached_property
    def target(self) -> str:  # type: ignore[override]
        """Likelihoods of different measures cannot be compared; their means tell them apart."""
        means = ", ".join(f"{mean:.6f}" for mean in sorted(self.likelihood.log_x.mean(axis=1)))
        return f"returns and log measures with mean {means}"

    def paths(self, theta: Array) -> dict[str, Array]:
        state = self.likelihood.filtered(theta)
        paths = {"variance": np.exp(state.level[:-1]), "residuals": state.shocks[0]}
        if self.long_term.varies:
            paths["long_term"] = np.exp(state.level - state.short)[:-1]
        return paths

    def shocks(self, theta: Array) -> Array:
        """z and then each u, one row a day: what ``simulate`` takes."""
        return np.delete(self.likelihood.filtered(theta).shocks, 1, axis=0).T

    def news_impact(self, theta: Array, shocks: Array) -> Array:
        state = self.likelihood.filtered(theta)
        tau1, tau2 = split(state.coefficients, self.likelihood.equations.shape)[1][0, :2]
        return np.asarray(np.exp(state.level[:-1].mean() + tau1 * shocks + tau2 * (shocks**2 - 1)))

    def process(self, theta: Array) -> Process:
        parts = self.likelihood
        return Process(
            parts.equations.coefficients(theta[parts.own])[0],
            parts.equations.shape,
            self.long_term.feedback(theta[parts.long]),
            parts.errors,
            theta[parts.noise],
            Shocks(parts.distribution, theta[parts.shape]),
        )

    def forecast(  # type: ignore[override]
        self,
        theta: Array,
        horizon: int,
        *,
        shocks: str = "model",
        paths: int | None = None,
        seed: Any = 0,
    ) -> Array:
        check_choice("shocks", shocks, ("model", "resample", "normal"))
        parts = self.likelihood
        if paths is not None:
            check_count("paths", paths, 1, MAX_DRAWS)
        elif isinstance(parts.errors, GarchErrors):
            paths = GARCH_ERROR_PATHS
        state, resample, process = parts.filtered(theta), shocks == "resample", self.process(theta)
        if shocks == "normal":
            process = replace(process, z=Shocks(Normal()))
        base = self.ahead(theta, horizon)
        with np.errstate(over="ignore", invalid="ignore"):
            variances = np.exp(state.level[-1] - self.long_term.base(theta[parts.long])[-1] + base)
            if horizon > 1:
                variances = np.exp(process.expected_log_variance(self._past(theta), base))
                if paths is None:
                    variances *= process.convexity(horizon, state.shocks if resample else None)
                else:
                    rng = np.random.default_rng(seed)
                    variances *= process.simulated_convexity(
                        horizon, state.shocks, resample, paths, rng
                    )
        if not np.isfinite(variances).all():
            raise ValueError(
                f"The forecast overflows from day {np.argmin(np.isfinite(variances)) + 1} on, as "
                "the variance is explosive at these parameters. Use a shorter horizon, or a "
                "longer sample."
            )
        return variances

    def _past(self, theta: Array) -> Path:
        state = self.likelihood.filtered(theta)
        short, log_x = state.short[:-1], self.likelihood.log_x
        return Path(state.shocks, state.level[:-1] - short, short, state.news[:-1], log_x)

    def futures(self, theta: Array, horizon: int, resample: bool) -> Futures:
        parts, process, past = self.likelihood, self.process(theta), self._past(theta)
        base, noise = self.ahead(theta, horizon), theta[parts.noise]
        expected = process.expected_log_variance(past, base)[:, None]
        accumulate, past_u = convolution(process.responses(horizon)[0]), past.shocks[2:]
        pool = parts.errors.standardise(noise, past_u)

        def run(draws: Draws) -> Paths:
            z = draws.z.T
            if draws.days is None:
                u, z = normals(draws.rng, len(pool), *z.shape), z * (np.abs(z) <= LARGEST_SHOCK)
            else:
                u = pool.take(draws.days.T, axis=1)
            shocks = stack_shocks(z, parts.errors.rescale(noise, u, past_u))
            h = np.exp(expected + accumulate(shocks).T + draws.log_tau)
            errors = np.sqrt(h) * draws.z + parts.premium(theta) * h
            return self.mean.returns(theta[parts.means], errors), h

        errors = past.shocks[0] if resample else process.z
        return Futures(run, errors, self.reaction(theta))

    def assumptions(self, resample: bool) -> list[str]:
        if resample or isinstance(self.likelihood.distribution, Normal):
            return []
        return [
            f"A shock beyond {LARGEST_SHOCK:g} standard deviations moves its return but no later "
            "variance, whose mean would otherwise be infinite."
        ]

    def tail(self, theta: Array, levels: Array) -> tuple[Array, Array]:
        parts, h = self.likelihood, self.forecast(theta, 1).item()
        mean = self.mean.returns(theta[parts.means], np.array([parts.premium(theta) * h]))
        quantiles, shortfalls = parts.distribution.tail(levels, h, theta[parts.shape])
        return mean + quantiles, mean + shortfalls

    def instability(self, theta: Array) -> str | None:
        process = self.process(theta)
        if process.persistence >= 1:
            return f"The log variance is not stationary: persistence {process.persistence:.4f}."
        loading = split(process.coefficients, process.shape)[2][0, 1] * process.feedback.sum()
        if loading >= 1:
            return (
                f"The log variance is not stationary: the measure feeds back {loading:.4f} of it."
            )
        return self.likelihood.instability(theta)

    def remarks(self, theta: Array) -> list[str]:
        return [unstable] if (unstable := self.instability(theta)) else []

    def simulate(
        self, theta: Array, rng: np.random.Generator, draws: Array | None
    ) -> dict[str, Array]:
        """A sample in place of the data, after a burn-in unless the shocks are given."""
        parts, process, n = self.likelihood, self.process(theta), len(self.returns)
        if not parts.errors.admits(theta[parts.noise]):
            raise ValueError("The measurement errors' covariance must be positive definite.")
        if draws is None:
            draws = process.draw(rng, (1, process.burn_in + n))[:, 0]
        base = self.long_term.base(theta[parts.long])[:-1]
        path = process.run(draws, np.concatenate([np.full(draws.shape[1] - n, base[0]), base]))
        log_variance, log_x = path.log_variance[-n:], path.log_x[:, -n:]
        if not max(np.abs(log_variance).max(), np.abs(log_x).max()) < 700:
            raise ValueError(
                "At these parameters the simulated variance is not positive and finite on every "
                "day. Check that the model is stationary."
            )
        h = np.exp(log_variance)
        errors = np.exp(log_variance / 2) * draws[0, -n:] + parts.premium(theta) * h
        columns = {"returns": self.mean.returns(theta[parts.means], errors, observed=False)}
        columns["variance"] = h
        if self.long_term.varies:
            columns["long_term"] = np.exp(path.long_term[-n:])
        names = self.measures if len(self.measures) > 1 else ("measure",)
        if clash := set(names) & set(columns):
            raise ValueError(
                f"A measure is named {clash.pop()!r}, as another column is. Rename it."
            )
        return columns | dict(zip(names, np.exp(log_x), strict=True))
