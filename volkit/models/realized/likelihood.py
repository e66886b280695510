"""The joint likelihood of returns and log measures, and what follows from it.

    -2 log f[t] = log 2 pi + log h[t] + z[t]^2  +  K log 2 pi + log |Sigma| + u[t]' Sigma^-1 u[t]

The first three terms are the partial likelihood, of the returns alone. The parameter vector
joins those of the equations, of the long-term component and of the errors, in that order.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from volkit.arguments import MAX_DRAWS, check_choice, check_count
from volkit.estimation.likelihood import Derivatives, Likelihood
from volkit.inputs import Returns
from volkit.kernels.compile import Array
from volkit.kernels.realized import AR, INITIAL, MU, OMEGA, filter_variance, split
from volkit.kernels.realized_derivatives import pull_back, push_forward
from volkit.models.realized.equations import Form, write_equations
from volkit.models.realized.errors import LOG_2PI, Errors, GarchErrors
from volkit.models.realized.long_term import Level
from volkit.models.realized.process import Path, Process
from volkit.models.realized.starts import FirstLook

GARCH_ERROR_PATHS = 20_000
NEARBY = 10.0  # in squared standard errors


class Filtered(NamedTuple):
    """One pass over the sample. ``jacobian`` is that of the coefficients in the parameters."""

    coefficients: Array
    jacobian: Array
    partial_loglik: float
    level: Array
    short: Array
    news: Array
    shocks: Array


class RealizedLikelihood(Likelihood):
    def __init__(
        self,
        form: Form,
        returns: Returns,
        log_x: Array,
        measures: tuple[str, ...],
        long_term: Level,
        errors: Errors,
        dropped: int = 0,
    ) -> None:
        self.form, self.returns, self.log_x, self.measures = form, returns, log_x, measures
        self.long_term, self.errors, self.dropped = long_term, errors, dropped
        self.notes, self.periods = long_term.notes, long_term.periods
        self.equations = write_equations(form, measures)
        self.space = self.equations.space + long_term.space + errors.space
        self._own = slice(len(self.equations.space))
        self._long = slice(self._own.stop, self._own.stop + len(long_term.space))
        self._errors = slice(self._long.stop, None)
        self._values = np.require(returns.values, requirements=["C", "W"])
        self._mean = float(self._values.mean())
        self._variance = float(self._values.var())
        self._known_information: tuple[Array, Array] | None = None

    @cached_property
    def target(self) -> str:  # type: ignore[override]
        """Likelihoods of different measures cannot be compared; their means tell them apart."""
        means = ", ".join(f"{mean:.6f}" for mean in sorted(self.log_x.mean(axis=1)))
        return f"returns and log measures with mean {means}"

    def filter(self, theta: Array) -> Filtered | None:
        """None where the parameters are inadmissible or the recursion explodes."""
        coefficients, jacobian = self.equations.coefficients(theta[self._own])
        log_g, shape = self.long_term.log_g(theta[self._long]), self.equations.shape
        if self.form.initial == "unconditional":
            if self.form.has_intercept:
                ar = slice(AR, AR + shape[1])
                gap = 1 - coefficients[ar].sum()
                if not gap > 0:
                    return None
                coefficients[INITIAL] = mean = coefficients[OMEGA] / gap
                jacobian[:, INITIAL] = (jacobian[:, OMEGA] + mean * jacobian[:, ar].sum(1)) / gap
        elif self.form.initial == "sample":
            bias = self._mean - coefficients[MU]
            square = self._variance + bias * bias
            coefficients[INITIAL] = np.log(square) - log_g[0]
            jacobian[:, INITIAL] = -2 * bias / square * jacobian[:, MU]
        else:
            coefficients[INITIAL] -= log_g[0]
        result = filter_variance(coefficients, shape, self._values, self.log_x, log_g)
        if not (-1e50 < result[0] < np.inf and self.errors.admits(theta[self._errors])):
            return None
        return Filtered(coefficients, jacobian, *result)

    def filtered(self, theta: Array) -> Filtered:
        state = self.filter(theta)
        if state is None:
            raise ValueError(
                "At these parameters the variance explodes, or the measurement errors' covariance "
                "is not positive definite. Check that they are in the same units as the data."
            )
        return state

    def _arguments(self, state: Filtered) -> tuple[Any, ...]:
        precision = np.exp(-0.5 * state.level[:-1])
        return state.coefficients, self.equations.shape, *state[3:], precision

    def loglik(self, theta: Array) -> float:
        state = self.filter(theta)
        if state is None:
            return -np.inf
        return state.partial_loglik + self.errors.loglik(theta[self._errors], state.shocks[2:])

    def gradient(self, theta: Array) -> Array:
        state = self.filter(theta)
        return np.full(len(theta), np.nan) if state is None else self._gradient(theta, state)

    def _gradient(self, theta: Array, state: Filtered) -> Array:
        gradient = np.empty(len(theta))
        by_error, gradient[self._errors] = self.errors.gradient(
            theta[self._errors], state.shocks[2:]
        )
        by_coefficient, by_level = pull_back(*self._arguments(state), by_error)
        gradient[self._own] = np.dot(state.jacobian, by_coefficient)
        if len(self.long_term.space):
            if self.form.initial != "unconditional":
                by_level[0] -= by_coefficient[INITIAL]
            gradient[self._long] = self.long_term.jacobian(theta[self._long])[:, :-1] @ by_level
        return gradient

    def _sensitivities(self, theta: Array, state: Filtered) -> Array:
        """Of the log variance and then each u, as [series, parameter, day]."""
        d_long = self.long_term.jacobian(theta[self._long])
        directions = np.zeros((self._long.stop, self.equations.size))
        directions[self._own] = state.jacobian
        if self.form.initial != "unconditional":
            directions[self._long, INITIAL] = -d_long[:, 0]
        return push_forward(*self._arguments(state), directions, d_long)  # type: ignore[no-any-return]

    @np.errstate(over="ignore", invalid="ignore")
    def derivatives(self, theta: Array) -> Derivatives:
        state = self.filter(theta)
        if state is None:
            return self.failure()
        information = self._information(theta, state)
        if not np.isfinite(information.trace()):
            return self.failure()
        loglik = state.partial_loglik + self.errors.loglik(theta[self._errors], state.shocks[2:])
        return loglik, self._gradient(theta, state), information

    def _information(self, theta: Array, state: Filtered) -> Array:
        """The expected information: it only steers, so that of a point nearby will do."""
        if self._known_information is not None:
            point, information = self._known_information
            gap, slow = theta - point, theta[self._long] - point[self._long]
            # Lag weights can move far at no cost in likelihood, and change the information.
            if gap @ information @ gap < NEARBY and np.abs(slow).max(initial=0.0) < 0.05:
                return information
        slopes = self._sensitivities(theta, state)
        information = self.errors.information(theta[self._errors], state.shocks[2:], slopes[1:])
        information[: self._long.stop, : self._long.stop] += 0.5 * (slopes[0] @ slopes[0].T)
        if self.form.has_mean:
            information[0, 0] += np.exp(-state.level[:-1]).sum()
        self._known_information = theta.copy(), information
        return information

    def hessian(self, theta: Array) -> Array:
        """Forward differences of the exact gradient, at half the cost of central ones.

        They keep six digits in any units, because the steps go along uncorrelated directions.
        """
        state, moved = self.filtered(theta), self._long.stop
        gradient, information = self._gradient(theta, state), self._information(theta, state)
        scale = 1 / np.sqrt(np.maximum(information.diagonal(), 1e-2))
        steps = information * np.outer(scale, scale) + 1e-9 * np.eye(len(theta))
        steps[:moved, moved:] = steps[moved:, :moved] = 0.0
        steps = 1e-6 * np.linalg.inv(np.linalg.cholesky(steps)) * scale
        changes = np.zeros_like(steps)
        for i, step in enumerate(steps[:moved]):
            changes[i] = self.gradient(theta + step) - gradient
        for i, step in enumerate(steps[moved:], moved):  # the errors' law does not move u
            after = self.errors.gradient((theta + step)[moved:], state.shocks[2:])[1]
            changes[i, moved:] = after - gradient[moved:]
        if not np.isfinite(changes).all():  # a step left the admissible set
            return super().hessian(theta)
        hessian = np.linalg.solve(steps, changes)
        hessian[moved:, :moved] = hessian[:moved, moved:].T
        return np.asarray(hessian + hessian.T) / 2

    def scores(self, theta: Array) -> Array:
        state = self.filtered(theta)
        slopes = self._sensitivities(theta, state)
        scores = self.errors.scores(theta[self._errors], state.shocks[2:], slopes[1:])
        scores[: self._long.stop] += 0.5 * state.shocks[1] * slopes[0]
        if self.form.has_mean:
            scores[0] += state.shocks[0] * np.exp(-0.5 * state.level[:-1])
        return scores.T

    @cached_property
    def _first_look(self) -> FirstLook:
        return FirstLook(self.form, self._values, self.log_x, self.measures)

    def _start(self, long_term: Array, persistence: float, d: float, damping: float) -> Array:
        look = self._first_look
        values = look.values(persistence, d, damping)
        own = [values.get(name, 0.0) for name in self.equations.space.names]
        return np.concatenate([own, long_term, self.errors.start(look.u)])

    def starts(self) -> list[Array]:
        points = []
        for long_term in self.long_term.starts(self._first_look.level):
            # Persistence that the long-term part carries is not needed in the short-term one.
            persistence = 0.97 - 0.15 * self.long_term.feedback(long_term).sum()
            if self.form.memory > 1:  # the likelihood may peak at a high d, and at a high beta
                points.append(self._start(long_term, 0.2, persistence - 0.4, 1.0))
            points.append(self._start(long_term, persistence, 0.0, 1.0))
        return points

    def spare_starts(self, theta: Array | None) -> list[Array]:
        if theta is not None:
            return []
        long_term = self.long_term.starts(self._first_look.level)[-1]
        choices = ((0.99, 0.3), (0.9, 0.5), (0.5, 0.5))
        return [self._start(long_term, beta, 0.0, damping) for beta, damping in choices]

    def reach(self, theta: Array) -> Array | None:
        own = self.long_term.reach(theta[self._long])
        if own is None:
            return None
        reach = np.full(len(theta), np.inf)
        reach[self._long] = own
        return reach

    def paths(self, theta: Array) -> dict[str, Array]:
        state = self.filtered(theta)
        paths = {"variance": np.exp(state.level[:-1]), "residuals": state.shocks[0]}
        if self.long_term.varies:
            paths["long_term"] = np.exp(state.level - state.short)[:-1]
        return paths

    def shocks(self, theta: Array) -> Array:
        """z and then each u, one row a day: what ``simulate`` takes."""
        return np.delete(self.filtered(theta).shocks, 1, axis=0).T

    def daily_loglik(self, theta: Array) -> tuple[Array, Array]:
        """Each day's log density of the return, and of the log measures given the return."""
        state = self.filtered(theta)
        partial = -0.5 * (LOG_2PI + state.level[:-1] + state.shocks[0] ** 2)
        return partial, self.errors.daily(theta[self._errors], state.shocks[2:])

    def weights(self, theta: Array) -> pd.DataFrame:
        return self.long_term.weights(theta[self._long])

    def news_impact(self, theta: Array, shocks: Array) -> Array:
        state = self.filtered(theta)
        tau1, tau2 = split(state.coefficients, self.equations.shape)[1][0, :2]
        return np.asarray(np.exp(state.level[:-1].mean() + tau1 * shocks + tau2 * (shocks**2 - 1)))

    def process(self, theta: Array) -> Process:
        return Process(
            self.equations.coefficients(theta[self._own])[0],
            self.equations.shape,
            self.long_term.feedback(theta[self._long]),
            self.errors,
            theta[self._errors],
        )

    def forecast(  # type: ignore[override]
        self,
        theta: Array,
        horizon: int,
        *,
        shocks: str = "normal",
        paths: int | None = None,
        seed: Any = 0,
    ) -> Array:
        check_choice("shocks", shocks, ("normal", "resample"))
        if paths is not None:
            check_count("paths", paths, 1, MAX_DRAWS)
        elif isinstance(self.errors, GarchErrors):
            paths = GARCH_ERROR_PATHS
        state, resample = self.filtered(theta), shocks == "resample"
        with np.errstate(over="ignore", invalid="ignore"):
            variances = np.exp(state.level[-1:])
            if horizon > 1:
                process, short = self.process(theta), state.short[:-1]
                log_g = state.level[:-1] - short
                past = Path(state.shocks, log_g, short, state.news[:-1], self.log_x)
                base = self.long_term.base(theta[self._long])[-1]
                variances = np.exp(process.expected_log_variance(past, base, horizon))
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
