"""Where the search for a GARCH-type model's maximum starts, and when it has to look further."""

import math
from collections.abc import Mapping
from functools import cached_property
from itertools import cycle

import numpy as np

from volkit.kernels.compile import Array
from volkit.models.garch.layout import Layout
from volkit.models.parts.long_term import LongTerm
from volkit.models.parts.mean import Mean

_USUAL = (0.09, 0.98)  # the response to news, and the persistence
_FOR_RUGGED = ((0.03, 0.997), (0.1, 0.8))
# With an outlier, the variance may do best to ignore all news, or to answer it fully.
_SPARE = (*_FOR_RUGGED, (0.54, 0.6), (0.002, 0.9995), (0.85, 0.995), (0.3, 0.99), (0.02, 0.15))
# Among 1,600 real and simulated windows, one climb fell short only where the gain from clustering
# was below about 20 + z^2, with z the largest residual. The rule leaves a margin.
_SAFE_GAIN, _SAFE_MULTIPLE = 20.0, 1.5
_SHORT_LIVED, _INTEGRATED = 0.8, 0.9999  # persistences


class Starts:
    def __init__(
        self, layout: Layout, mean: Mean, long_term: LongTerm | None, means: Array, variance: float
    ) -> None:
        self.layout, self.mean, self.long_term = layout, mean, long_term
        self.means, self.variance, self.days = means, variance, len(mean.data.returns)
        self.shapes = layout.distribution.starts(variance)

    @cached_property
    def _leverage_and_level(self) -> tuple[float, float]:
        e = self.mean.errors(self.means)
        sizes = np.abs(e)
        leverage = 1.3 * float(np.dot(e[:-1], sizes[1:])) / (len(e) * self.variance)
        # The intercept is set by calm days, which the mean absolute error reflects better.
        return leverage, math.pi / 2 * (float(sizes.sum()) / len(e)) ** 2

    @property
    def level(self) -> float:
        return self._leverage_and_level[1]

    @cached_property
    def longs(self) -> list[Array]:
        return self.long_term.starts(self.level) if self.long_term else [np.zeros(0)]

    def once(self) -> bool:
        several = self.layout.dynamics.rugged or self.mean.other_starts(self.means)
        return not several and len(self.longs) == len(self.shapes) == 1

    def _point(self, short: Array, long: Array, shape: Array, means: Array | None = None) -> Array:
        means = self.means if means is None else means
        return np.concatenate([means, [0.0] * len(self.layout.premiums), short, long, shape])

    def _short(self, news: float, persistence: float) -> Array:
        return self.layout.guess(self.level, news, persistence, self._leverage_and_level[0])

    def usual(self) -> list[Array]:
        short, longs, shapes = self._short(*_USUAL), cycle(self.longs), cycle(self.shapes)
        count, rest = max(len(self.longs), len(self.shapes)), (self.longs[0], self.shapes[0])
        points = [self._point(short, next(longs), next(shapes)) for _ in range(count)]
        if self.layout.dynamics.rugged:
            points += [self._point(self._short(*pair), *rest) for pair in _FOR_RUGGED]
        return points + [
            self._point(short, *rest, one) for one in self.mean.other_starts(self.means)
        ]

    def spare(self) -> list[Array]:
        shapes = cycle(self.layout.distribution.spare_starts(self.variance))
        shorts = [self._short(*pair) for pair in _SPARE]
        shorts += [self.layout.guess(self.level, 0.54, 0.6, leverage) for leverage in (-0.1, 0.1)]
        return [self._point(short, self.longs[0], next(shapes)) for short in shorts]

    def random(self, rng: np.random.Generator) -> Array:
        persistence = 1 - 10 ** rng.uniform(-3.5, -0.05)
        news, level = persistence * 10 ** rng.uniform(-2.5, 0), self.level * rng.lognormal(0, 0.7)
        short = self.layout.guess(level, news, persistence, rng.normal(0, 0.15))
        longs = self.longs + (self.long_term.spare_starts(self.level) if self.long_term else [])
        shapes = self.layout.distribution.spare_starts(self.variance)
        means = [self.means, *self.mean.other_starts(self.means)]
        long, shape, mean = (one[rng.integers(len(one))].copy() for one in (longs, shapes, means))
        if self.mean.constant:
            mean[0] += rng.normal(0, 2 * math.sqrt(self.variance / self.days))
        return self._point(short, long, shape * rng.lognormal(0, 0.3, len(shape)), mean)

    def nested(self, doubt: bool) -> list[Mapping[str, float]]:
        layout = self.layout
        values = self.long_term.nested(doubt) if self.long_term else []
        if doubt or layout.dynamics.rugged:
            values += layout.dynamics.nested()
        if doubt:
            values += [
                *self.mean.nested,
                dict.fromkeys(layout.premiums, 0.0),
                layout.distribution.nests,
            ]
        return [one for one in values if one]

    def in_doubt(self, persistence: float, deviance: float, eighth_powers: float) -> bool:
        """Whether one day may outweigh the evidence of clustering, or that rests on a few.

        The last two arguments are the sums of z^2 + log h and of z^8, whose fourth root is
        near the largest z^2.
        """
        gain = (self.days * (math.log(self.variance) + 1) - deviance) / 2
        safe = _SAFE_GAIN + _SAFE_MULTIPLE * eighth_powers**0.25
        most = _INTEGRATED if self.long_term else math.inf  # there it competes with the long term
        return not (gain > safe and _SHORT_LIVED < persistence < most)
