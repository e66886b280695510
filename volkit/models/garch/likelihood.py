"""The likelihood of every GARCH-type model.

r_t = mu + lambda1 g_t + lambda2 tau_t + e_t, where e_t follows the error law with scale
h_t = tau_t g_t. A day's score is l_v d log h + l_e de, plus the law's own derivatives.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from volkit.estimation.likelihood import Derivatives, Likelihood, Piece
from volkit.inputs import Returns
from volkit.kernels.compile import Array
from volkit.kernels.garch import ABSOLUTE, normal_loglik, opening, recursion
from volkit.kernels.garch_derivatives import sensitivities
from volkit.models.errors import Normal
from volkit.models.garch import forecasting
from volkit.models.garch.layout import Layout, Parts
from volkit.models.jumps import Jumps
from volkit.models.midas import LongTerm

NOTHING, NO_FUTURE, ONE = np.zeros(0), np.zeros((2, 0)), np.ones(1)
# (response to news, persistence): the usual start, then those tried when its result is in doubt.
_USUAL_START = (0.09, 0.98)
_SPARE_STARTS = ((0.02, 0.995), (0.1, 0.8), (0.15, 0.2))


class Filtered(NamedTuple):
    parts: Parts
    centred: Array
    deflator: Array
    """1 / sqrt(tau) on each day and the next, or a single one."""
    paths: tuple[Array, Array, Array]


class GarchLikelihood(Likelihood):
    def __init__(
        self, layout: Layout, returns: Returns, long_term: LongTerm | None, initial: float | None
    ) -> None:
        self.layout, self.space, self.long_term = layout, layout.space, long_term
        self.dynamics, self.law, self.initial = layout.dynamics, layout.law, initial
        if long_term is not None:
            self.dropped, self.notes = long_term.first, long_term.notes
            self.periods, returns = long_term.periods, returns[long_term.first :]
        self.returns, values = returns, returns.values
        self.mean = float(values.sum()) / len(values) if "mu" in layout.means else 0.0
        centred = values - self.mean
        self.variance = float(centred @ centred) / len(values)
        if "lambda1" in layout.means and (self.dynamics.family == ABSOLUTE or not self.law.smooth):
            self.attainable = 1e-3  # kinks run across all parameters here, and none can be pinned
        self._last: tuple[bytes, Filtered] | None = None

    def _before(self, mu: float) -> tuple[float, float, float]:
        """The state before the first day, and its first two derivatives in mu."""
        if self.initial is not None or self.long_term is not None:
            return opening(self.dynamics.family, self.initial or 1.0, 0.0, 0.0)
        shift = mu - self.mean
        return opening(self.dynamics.family, self.variance + shift**2, 2 * shift, 2.0)

    def _filter(self, theta: Array) -> Filtered:
        key = theta.tobytes()
        if (last := self._last) is not None and last[0] == key:
            return last[1]
        parts = self.layout.split(theta)
        centred, deflator = self.returns.values - parts.mu, ONE
        if self.long_term is not None:
            with np.errstate(all="ignore"):
                log_tau = self.long_term.by_row(parts.long, jacobian=False)[0]
                deflator = np.exp(-log_tau / 2)[self.long_term.rows]
                if parts.lambda2:
                    centred -= parts.lambda2 / deflator[:-1] ** 2
        before = self._before(parts.mu)[0]
        paths = recursion(
            self.dynamics.family,
            parts.omega,
            parts.coefs,
            before,
            self.initial is not None,
            centred,
            deflator,
            parts.lambda1,
            NO_FUTURE,
        )
        filtered = Filtered(parts, centred, deflator, paths)
        self._last = key, filtered
        return filtered

    def _errors(self, filtered: Filtered) -> tuple[Array, Array, Array]:
        """e, g and 1 / sqrt(tau) on the scored days."""
        states, _, gains = filtered.paths
        g = states[:-1] if self.dynamics.linear else 1 / (gains * gains)
        premium = filtered.parts.lambda1
        e = filtered.centred - premium * g if premium else filtered.centred
        return e, g, filtered.deflator[: len(g)]

    def loglik(self, theta: Array) -> float:
        filtered = self._filter(theta)
        if type(self.law) is Normal and self.long_term is None:
            return normal_loglik(self.dynamics.family, *filtered.paths[:2])
        with np.errstate(all="ignore"):
            e, g, deflator = self._errors(filtered)
            loglik = self.law.loglik(e, g / (deflator * deflator), filtered.parts.shape)
        return loglik if np.isfinite(loglik) else -np.inf

    def jacobians(self, theta: Array) -> tuple[Array, Array]:
        """Derivatives of log h and of e, one row a parameter that moves them.

        The rows of log h are the mean's, the long term's, omega and the coefficients; those of
        e are as many of the leading ones as move it.
        """
        filtered = self._filter(theta)
        parts, means = filtered.parts, self.layout.means
        e, g, deflator = self._errors(filtered)
        long = slice(len(means), len(means) + len(parts.long))
        de = np.zeros((long.stop if "lambda1" in means else long.start, len(e)))
        for j, name in enumerate(means):
            de[j] = -1.0 if name == "mu" else -g if name == "lambda1" else -(deflator**-2)
        pushes = np.zeros((long.stop, len(e)))
        if self.long_term is not None:
            by_long = self.long_term.by_row(parts.long)[1].take(self.long_term.rows[:-1], axis=1)
            np.multiply(by_long, e * deflator / -2, out=pushes[long])
            if parts.lambda2:
                de[long] = -parts.lambda2 / deflator**2 * by_long
        pushes[: len(de)] += de * deflator

        e_by_state = NOTHING
        if parts.lambda1:
            e_by_state = -parts.lambda1 * (np.ones(len(g)) if self.dynamics.linear else g)
        feedback = e_by_state * deflator if parts.lambda1 else NOTHING
        before, slope, _ = self._before(parts.mu)
        short = self.dynamics.family, parts.coefs, self.dynamics.cells
        start = before, slope * ("mu" in means), self.initial is not None
        rows, _ = sensitivities(*short, *start, filtered.paths, pushes, feedback)
        if parts.lambda1:
            de = np.vstack([de, np.zeros((len(rows) - len(de), len(e)))]) + e_by_state * rows
        if self.dynamics.linear:
            rows *= 1 / g
        if self.long_term is not None:
            rows[long] += by_long
        return rows, de

    def _chain(self, theta: Array) -> Array:
        """Takes derivatives in the jacobians' rows, then the law's, to the parameters."""
        identity, layout = np.eye(len(theta)), self.layout
        if not layout.unit_mean:
            return identity
        means, omega = identity[: len(layout.means)], layout.intercept_gradient(theta)
        blocks = [identity[layout.long], omega, identity[layout.short], identity[layout.shape]]
        return np.vstack([means, *blocks])

    def _evaluate(self, theta: Array) -> tuple[float, Array, Array, Array, Array, Array, Array]:
        filtered = self._filter(theta)
        e, g, deflator = self._errors(filtered)
        h = g / (deflator * deflator)
        return *self.law.slopes(e, h, filtered.parts.shape), *self.jacobians(theta), h

    @staticmethod
    def _raw_scores(l_v: Array, l_e: Array, l_shape: Array, dv: Array, de: Array) -> Array:
        scores = np.empty((len(dv) + len(l_shape), len(l_v)))
        np.multiply(dv, l_v, out=scores[: len(dv)])
        scores[: len(de)] += de * l_e
        scores[len(dv) :] = l_shape
        return scores

    def scores(self, theta: Array) -> Array:
        return self._raw_scores(*self._evaluate(theta)[1:6]).T @ self._chain(theta)

    def derivatives(self, theta: Array) -> Derivatives:
        with np.errstate(all="ignore"):
            loglik, l_v, l_e, l_shape, dv, de, h = self._evaluate(theta)
            if len(l_shape):
                scores = self._raw_scores(l_v, l_e, l_shape, dv, de)
                gradient, information = scores.sum(axis=1), scores @ scores.T
            else:  # the Gaussian information, which outliers do not distort
                gradient, information = dv @ l_v, dv @ dv.T / 2
                gradient[: len(de)] += de @ l_e
                information[: len(de), : len(de)] += (de / h) @ de.T
            chain = self._chain(theta)
            gradient, information = gradient @ chain, chain.T @ information @ chain
            if not np.isfinite(loglik + information.sum()):
                return self.failure()
        return loglik, gradient, information

    def _start(self, news: float, persistence: float, long: Array, shape: Array) -> Array:
        leverage = 0.0
        if not self.dynamics.linear:  # gamma is near the correlation of a return with the next size
            e = self.returns.values - self.mean
            leverage = 1.3 * float(e[:-1] @ np.abs(e[1:])) / (len(e) * self.variance)
        values, persistence = self.dynamics.start(news, persistence, leverage)
        level = self.variance if self.dynamics.linear else np.log(self.variance)
        means = [self.mean if name == "mu" else 0.0 for name in self.layout.means]
        omega = [] if self.layout.unit_mean else [(1 - persistence) * level]
        return np.concatenate([means + omega, values, long, shape])

    def starts(self) -> list[Array]:
        longs = self.long_term.starts(self.variance) if self.long_term else [NOTHING]
        shapes = self.law.starts(self.variance)
        return [
            self._start(*_USUAL_START, longs[i % len(longs)], shapes[i % len(shapes)])
            for i in range(max(len(longs), len(shapes)))
        ]

    def spare_starts(self, theta: Array | None) -> list[Array]:
        if theta is not None and not self._in_doubt(theta):
            return self._other_pieces(theta)
        usual = self.starts()[0]
        long, shape = usual[self.layout.long], usual[self.layout.shape]
        return [self._start(*pair, long, shape) for pair in _SPARE_STARTS]

    def _in_doubt(self, theta: Array) -> bool:
        """Weak clustering, or many lags, can leave several maxima."""
        if self.dynamics.order > 1:
            return True
        unclustered = -len(self.returns) / 2 * (math.log(2 * math.pi * self.variance) + 1)
        size, sign, memory, _ = self.dynamics.matrix(theta[self.layout.short])[:, 0].tolist()
        weak = size + abs(sign) < 0.01 or size < 0 or (memory < 0.6 and self.dynamics.remembers)
        return weak or self._loglik_near(theta) < unclustered + 15

    def _loglik_near(self, theta: Array) -> float:
        return self.loglik(theta)

    def _other_pieces(self, theta: Array) -> list[Array]:
        """GTARCH's likelihood jumps wherever mu passes a return: try the best stretches nearby."""
        if not self.dynamics.discontinuous or self.layout.means != ("mu",):
            return []
        edges = self._kinks_near(theta[0], 2 * math.isqrt(len(self.returns)))
        points = [np.append(mu, theta[1:]) for mu in (edges[1:] + edges[:-1]) / 2]
        return sorted(points, key=self.loglik)[-3:]

    def reach(self, theta: Array) -> Array | None:
        layout = self.layout
        if self.long_term is None and not len(self.law.space):
            return None
        reach = np.full(len(theta), np.inf)
        reach[layout.shape] = self.law.reach(theta[layout.shape])
        if self.long_term is not None:
            reach[layout.long] = self.long_term.reach(theta[layout.long])
        return reach

    @property
    def _kinked(self) -> bool:
        """Whether |e|, or the sign of e, breaks the likelihood's smoothness at each return."""
        rough = self.dynamics.family == ABSOLUTE or self.dynamics.discontinuous
        return self.layout.means == ("mu",) and (rough or not self.law.smooth)

    def _kinks_near(self, mu: float, count: int) -> Array:
        kinks = np.unique(self.returns.values)
        return np.sort(kinks[np.argsort(np.abs(kinks - mu))[:count]])

    def kink(self, theta: Array, trial: Array) -> tuple[int, float] | None:
        if not self._kinked:
            return None
        values, (low, high) = self.returns.values, sorted([theta[0], trial[0]])
        crossed = values[(values >= low) & (values < high)]
        if not len(crossed):
            return None
        # Stay on this side of it: the sign of a zero error decides GTARCH's next variance.
        return 0, crossed.min() if trial[0] > theta[0] else np.nextafter(crossed.max(), np.inf)

    def piece(self, theta: Array) -> Piece | None:
        if not self._kinked:
            return None
        values = self.returns.values
        below = values.max(where=values < theta[0], initial=-np.inf)
        return 0, np.nextafter(below, np.inf), values.min(where=values >= theta[0], initial=np.inf)

    def hessian(self, theta: Array) -> Array:
        """Differences across a kink would read as curvature, so they are taken between kinks."""
        if self._kinked:
            edges = self._kinks_near(theta[0], 4)
            if edges[0] <= theta[0] <= edges[-1]:
                widest = np.diff(edges).argmax()
                theta = np.append(edges[widest : widest + 2].mean(), theta[1:])
        return super().hessian(theta)

    def paths(self, theta: Array) -> dict[str, Array]:
        filtered = self._filter(theta)
        e, g, deflator = self._errors(filtered)
        h, shape = g / (deflator * deflator), filtered.parts.shape
        mean, variance = self.law.moments(h, shape)
        paths = {"variance": variance, "residuals": (e - mean) / np.sqrt(variance)}
        if self.long_term is not None:
            paths |= {"long_term": deflator**-2, "short_term": g}
        if isinstance(self.law, Jumps):
            paths["jump_probability"] = self.law.probability(e, h, shape)
        return paths

    def _scales(self, theta: Array, horizon: int) -> tuple[Parts, Array, float]:
        """Expected g on the coming days, and tomorrow's tau."""
        filtered = self._filter(theta)
        tau = float(filtered.deflator[-1]) ** -2
        with np.errstate(over="ignore"):  # an infinite forecast is refused there, with its cause
            g = forecasting.expected_short_term(
                self.dynamics, self.law, filtered.parts, filtered.paths, tau, horizon
            )
        return filtered.parts, g, tau

    def forecast(self, theta: Array, horizon: int, **options: Any) -> Array:
        if options:
            raise ValueError(f"GARCH-type forecasts take no options: {', '.join(options)}.")
        parts, g, tau = self._scales(theta, horizon)
        return self.law.moments(tau * g, parts.shape)[1]

    def tail(self, theta: Array, levels: Array) -> tuple[Array, Array]:
        parts, (g,), tau = self._scales(theta, 1)
        mean = parts.mu + parts.lambda1 * g + parts.lambda2 * tau
        quantiles, shortfalls = self.law.tail(levels, tau * g, parts.shape)
        return mean + quantiles, mean + shortfalls

    def weights(self, theta: Array) -> pd.DataFrame:
        if self.long_term is None:
            return super().weights(theta)
        return self.long_term.weights(theta[self.layout.long])

    def news_impact(self, theta: Array, shocks: Array) -> Array:
        filtered = self._filter(theta)
        typical = float(np.median(filtered.paths[0]))
        g = forecasting.after_news(self.dynamics, filtered.parts, typical, shocks)
        return self.law.moments(g * np.median(filtered.deflator) ** -2, filtered.parts.shape)[1]
