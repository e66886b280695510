"""The joint likelihood of returns and log measures.

    log f[t] = log p(z[t]) - log h[t] / 2  +  log N(u[t]; 0, Sigma)

The first two terms are the partial likelihood, of the returns alone. The parameter vector joins
those of the mean with any premium, the equations, the long-term component, u and z, in that order.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from volkit.estimation.likelihood import Derivatives, Likelihood
from volkit.estimation.parameters import ParameterSpace
from volkit.kernels.compile import Array
from volkit.kernels.realized import AR, INITIAL, OMEGA, filter_variance, split
from volkit.kernels.realized_derivatives import pull_back, push_forward
from volkit.models.parts.distributions import Distribution
from volkit.models.parts.long_term import LongTerm
from volkit.models.parts.mean import Mean
from volkit.models.realized.equations import Form, write_equations
from volkit.models.realized.measurement import Errors
from volkit.models.realized.starts import FirstLook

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
    precision: Array
    premium: float


class RealizedLikelihood(Likelihood):
    def __init__(
        self,
        form: Form,
        mean: Mean,
        log_x: Array,
        measures: tuple[str, ...],
        long_term: LongTerm,
        errors: Errors,
        distribution: Distribution,
    ) -> None:
        self.form, self.mean, self.log_x, self.measures = form, mean, log_x, measures
        self.long_term, self.errors, self.distribution = long_term, errors, distribution
        self.returns, self.equations = mean.data.returns, write_equations(form, measures)
        spaces = [part.space for part in (mean, self.equations, long_term, errors, distribution)]
        if form.in_mean:
            spaces[0] += ParameterSpace.unbounded("lambda1")
        self.space = sum(spaces[1:], spaces[0])
        edges = pairwise([0, *accumulate(map(len, spaces))])
        self.means, self.own, self.long, self.noise, self.shape = (slice(*pair) for pair in edges)
        start, self.variance = mean.start()
        self.mean_start = np.append(start, [0.0] * form.in_mean)
        self._known_information: tuple[Array, Array] | None = None
        if not distribution.smooth:
            self.attainable = 1e-2  # its density has a cusp at each return

    def premium(self, theta: Array) -> float:
        return theta.item(self.means.stop - 1) if self.form.in_mean else 0.0

    def _error_jacobian(self, theta: Array, state: Filtered) -> Array:
        """The errors' derivatives in the parameters of the mean, with h held still."""
        rows = self.mean.jacobian(theta[self.means])
        return np.vstack([rows, -(state.precision**-2)]) if self.form.in_mean else rows

    def filter(self, theta: Array) -> Filtered | None:
        """None where the parameters are inadmissible or the recursion explodes."""
        coefficients, own = self.equations.coefficients(theta[self.own])
        jacobian = np.zeros((self.long.stop, len(coefficients)))
        jacobian[self.own] = own
        log_g, shape = self.long_term.log_tau(theta[self.long]), self.equations.shape
        if self.form.initial == "unconditional":
            if self.form.has_intercept:
                ar = slice(AR, AR + shape[1])
                gap = 1 - coefficients[ar].sum()
                if not gap > 0:
                    return None
                coefficients[INITIAL] = mean = coefficients[OMEGA] / gap
                jacobian[:, INITIAL] = (jacobian[:, OMEGA] + mean * jacobian[:, ar].sum(1)) / gap
        elif self.form.initial == "sample":
            bias = theta.item(0) - self.mean_start.item(0) if self.mean.constant else 0.0
            square = self.variance + bias * bias
            coefficients[INITIAL] = math.log(square) - log_g[0]
            jacobian[0, INITIAL] += 2 * bias / square
        else:
            coefficients[INITIAL] -= log_g[0]
        errors, premium = self.mean.errors(theta[self.means]), self.premium(theta)
        paths = filter_variance(coefficients, shape, errors, premium, self.log_x, log_g)
        level, short, news, shocks, precision = paths
        partial = self.distribution.loglik(shocks[0], theta[self.shape]) - level[:-1].sum() / 2
        if not (-1e50 < partial < np.inf and self.errors.admits(theta[self.noise])):
            return None
        return Filtered(
            coefficients, jacobian, partial, level, short, news, shocks, precision, premium
        )

    @np.errstate(all="ignore")
    def filtered(self, theta: Array) -> Filtered:
        state = self.filter(theta)
        if state is None:
            raise ValueError(
                "At these parameters the variance explodes, or the measurement errors' covariance "
                "is not positive definite. Check that they are in the same units as the data."
            )
        return state

    def _arguments(self, state: Filtered) -> tuple[Any, ...]:
        return state.coefficients, self.equations.shape, *state[3:]

    @np.errstate(all="ignore")
    def loglik(self, theta: Array) -> float:
        state = self.filter(theta)
        if state is None:
            return -np.inf
        return state.partial_loglik + self.errors.loglik(theta[self.noise], state.shocks[2:])

    def daily_loglik(self, theta: Array) -> tuple[Array, Array]:
        """Each day's log density of the return, and of the log measures given the return."""
        state = self.filtered(theta)
        partial = (
            self.distribution.logpdf(state.shocks[0], theta[self.shape]) - state.level[:-1] / 2
        )
        return partial, self.errors.daily(theta[self.noise], state.shocks[2:])

    @np.errstate(all="ignore")
    def gradient(self, theta: Array) -> Array:
        state = self.filter(theta)
        return np.full(len(theta), np.nan) if state is None else self._gradient(theta, state)

    def _gradient(self, theta: Array, state: Filtered) -> Array:
        gradient = np.empty(len(theta))
        by_u, gradient[self.noise] = self.errors.gradient(theta[self.noise], state.shocks[2:])
        by_z, *by_shape = self.distribution.slopes(state.shocks[0], theta[self.shape])
        by_coefficient, by_level, by_error = pull_back(*self._arguments(state), by_z, by_u)
        gradient[: self.long.stop] = np.dot(state.jacobian, by_coefficient)
        if by_shape:
            gradient[self.shape] = np.sum(by_shape, axis=1)
        if self.means.stop:
            gradient[self.means] += np.dot(self._error_jacobian(theta, state), by_error)
        if self.long.stop > self.long.start:
            if self.form.initial != "unconditional":
                by_level[0] -= by_coefficient[INITIAL]
            gradient[self.long] = (
                self.long_term.log_tau_jacobian(theta[self.long])[1][:, :-1] @ by_level
            )
        return gradient

    def _sensitivities(self, theta: Array, state: Filtered) -> tuple[Array, Array]:
        """Of the log variance and then each u, as [series, parameter, day]; and of the errors."""
        d_long, directions = (
            self.long_term.log_tau_jacobian(theta[self.long])[1],
            state.jacobian.copy(),
        )
        if self.form.initial != "unconditional":
            directions[self.long, INITIAL] = -d_long[:, 0]
        d_errors = self._error_jacobian(theta, state)
        return push_forward(*self._arguments(state), directions, d_errors, d_long), d_errors

    @np.errstate(all="ignore")
    def derivatives(self, theta: Array) -> Derivatives:
        state = self.filter(theta)
        if state is None:
            return self.failure()
        information = self._information(theta, state)
        if not np.isfinite(information.trace()):
            return self.failure()
        loglik = state.partial_loglik + self.errors.loglik(theta[self.noise], state.shocks[2:])
        return loglik, self._gradient(theta, state), information

    def _information(self, theta: Array, state: Filtered) -> Array:
        """The expected information: it only steers, so that of a point nearby will do."""
        if self._known_information is not None:
            point, information = self._known_information
            gap = theta - point
            # Lag weights can move far at no cost in likelihood, and change the information.
            slow = np.abs(np.append(gap[self.long], gap[self.shape] / 10)).max(initial=0.0)
            if gap @ information @ gap < NEARBY and slow < 0.05:
                return information
        (slopes, d_errors), moved = self._sensitivities(theta, state), slice(self.long.stop)
        information, d_z = np.zeros((len(theta), len(theta))), d_errors * state.precision
        joint = slice(self.noise.stop)
        information[joint, joint] = self.errors.information(
            theta[self.noise], state.shocks[2:], slopes[1:]
        )
        of_level, of_z = 0.5, 1.0
        if len(self.distribution.space):  # means over the sample stand for expectations
            by_z, *by_shape = self.distribution.slopes(state.shocks[0], theta[self.shape])
            scores = np.array([by_z, -(1 + state.shocks[0] * by_z) / 2, *by_shape])
            means = scores @ scores.T / len(by_z)
            (of_z, of_level), cross = (
                means.diagonal()[:2],
                np.outer(slopes[0].sum(axis=1), means[1, 2:]),
            )
            information[self.shape, self.shape] = len(by_z) * means[2:, 2:]
            information[moved, self.shape], information[self.shape, moved] = cross, cross.T
        information[moved, moved] += of_level * (slopes[0] @ slopes[0].T)
        information[self.means, self.means] += of_z * (d_z @ d_z.T)
        self._known_information = theta.copy(), information
        return information

    def hessian(self, theta: Array) -> Array:
        """Forward differences of the exact gradient, at half the cost of central ones.

        They keep six digits in any units, because the steps go along uncorrelated directions.
        """
        state, noise = self.filtered(theta), self.noise
        gradient, information = self._gradient(theta, state), self._information(theta, state)
        scale = 1 / np.sqrt(np.maximum(information.diagonal(), 1e-2))
        quick = np.zeros(len(theta), bool)  # the parameters of u's distribution do not move u
        quick[noise] = True
        steps = information * np.outer(scale, scale) * (quick == quick[:, None])
        steps = 1e-6 * np.linalg.inv(np.linalg.cholesky(steps + 1e-9 * np.eye(len(theta)))) * scale
        if (
            not self.distribution.smooth
        ):  # a step in the mean spans many cusps, and so averages them
            steps[self.means] *= 3e5
        changes = np.zeros_like(steps)
        for i, step in enumerate(steps):
            if quick[i]:
                after = self.errors.gradient((theta + step)[noise], state.shocks[2:])[1]
                changes[i, noise] = after - gradient[noise]
            else:
                changes[i] = self.gradient(theta + step) - gradient
        if not np.isfinite(changes).all():  # a step left the admissible set
            return super().hessian(theta)
        hessian = np.linalg.solve(steps, changes)
        hessian[np.ix_(quick, ~quick)] = hessian[np.ix_(~quick, quick)].T
        return np.asarray(hessian + hessian.T) / 2

    def scores(self, theta: Array) -> Array:
        state = self.filtered(theta)
        (slopes, d_errors), z = self._sensitivities(theta, state), state.shocks[0]
        by_z, *by_shape = self.distribution.slopes(z, theta[self.shape])
        scores = self.errors.scores(theta[self.noise], state.shocks[2:], slopes[1:])
        by_level = -0.5 * (1 + z * by_z) - state.premium * by_z / state.precision
        scores[: self.long.stop] += by_level * slopes[0]
        scores[self.means] += by_z * state.precision * d_errors
        return (np.vstack([scores, *by_shape]) if by_shape else scores).T

    @cached_property
    def _first_look(self) -> FirstLook:
        return FirstLook(self.form, self.mean.errors(self.mean_start), self.log_x, self.measures)

    def _start(
        self, long: Array, persistence: float, d: float = 0.0, damping: float = 1.0
    ) -> Array:
        look = self._first_look
        values = look.values(persistence, d, damping)
        own = [values.get(name, 0.0) for name in self.equations.space.names]
        shape = self.distribution.starts(self.variance)[0]
        return np.concatenate([self.mean_start, own, long, self.errors.start(look.u), shape])

    def _starts(self, longs: list[Array]) -> list[Array]:
        points = []
        for long in longs:
            # Persistence that the long-term part carries is not needed in the short-term one.
            persistence = min(0.97 - 0.15 * self.long_term.feedback(long).sum(), 0.995)
            if self.form.memory > 1:  # the likelihood may peak at a high d, and at a high beta
                points.append(self._start(long, 0.2, persistence - 0.4))
            points.append(self._start(long, persistence))
        return points

    def starts(self) -> list[Array]:
        points = self._starts(self.long_term.starts(math.exp(self._first_look.level)))
        usual = points[0][self.means.stop :]
        return points + [np.append(one, usual) for one in self.mean.other_starts(self.mean_start)]

    def spare_starts(self) -> list[Array]:
        variance = math.exp(self._first_look.level)
        long, choices = self.long_term.starts(variance)[0], ((0.995, 0.3), (0.9, 0.5), (0.5, 0.5))
        points = [self._start(long, beta, 0.0, damping) for beta, damping in choices]
        return points + self._starts(self.long_term.spare_starts(variance))

    def in_doubt(self, theta: Array, loglik: float) -> bool:
        """The measure makes the variance easy to see, unless a return is extreme."""
        lags = max(self.form.measure_lags, self.form.variance_lags)
        if lags > 1:
            return True
        squares = self.filtered(theta).shocks[1]
        return len(squares) < (750 if self.long_term.varies else 400) or bool(
            squares.max() > 0.05 * len(squares)
        )

    def is_stable(self, theta: Array) -> bool:
        return self.instability(theta) is None

    def alternates(self, theta: Array) -> bool:
        coefficients = self.equations.coefficients(theta[self.own])[0]
        return bool(split(coefficients, self.equations.shape)[0].sum() < -0.5)

    def sensitivity(self, theta: Array, z: Array) -> Array:
        """d log h[t + 1] / d log h[t] at given data, through the first lags."""
        coefficients = self.equations.coefficients(theta[self.own])[0]
        betas, loadings, psi = split(coefficients, self.equations.shape)
        (tau1, tau2, *gammas), beta = loadings.sum(axis=0), betas.sum()
        _, phi, delta1, delta2 = gammas @ psi
        fall = z / 2  # of z, as log h rises
        if self.form.in_mean:  # at the sample's volatility
            fall = fall + self.premium(theta) * math.sqrt(self.variance)
        return beta - phi + (delta1 - tau1 + 2 * (delta2 - tau2) * z) * fall

    def instability(self, theta: Array) -> str | None:
        state = self.filtered(theta)
        if np.abs(split(state.coefficients, self.equations.shape)[2][:, 1]).max() > 10:
            return (
                "The variance hardly moves with the measure: phi is beyond 10, and not identified."
            )
        sensitivity = np.abs(self.sensitivity(theta, state.shocks[0])) + 1e-300
        if self.form.memory == 1 and not np.log(sensitivity).mean() < 0:
            return "The filter is not invertible: on this sample an error in its start grows."
        return None

    def nested(self, doubt: bool) -> list[Mapping[str, float]]:
        values = self.long_term.nested(doubt)
        if doubt:
            values += [
                *self.mean.nested,
                self.distribution.nests,
                {"d": 0.0} if self.form.memory > 1 else {},
            ]
        return [one for one in values if one]

    def neighbours(self, theta: Array) -> list[Array]:
        return self.long_term.around(theta, self.long)

    def reach(self, theta: Array) -> Array:
        reach = np.full(len(theta), np.inf)
        reach[self.long] = self.long_term.reach(theta[self.long])
        reach[self.shape] = self.distribution.reach(theta[self.shape])
        return reach
