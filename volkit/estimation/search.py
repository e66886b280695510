"""The search for the highest maximum.

Clean data and a simple model need one climb. When the likelihood says that it is in doubt, the
search also climbs from spare starts, and from the maximum of each model nested in this one. It adds
random starts if the days are few for the parameters, or if a higher point was passed over.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from volkit.estimation.likelihood import Likelihood
from volkit.estimation.optimise import Climber, Optimum
from volkit.estimation.parameters import ParameterSpace
from volkit.kernels.compile import Array

_MOST_HOPS = 10
_MOST_PROMISING = 4
_HOPELESS = 3.0  # log-likelihood points
_FEW_DAYS, _FEW_DAYS_EACH = (
    1000,
    50,
)  # a sample is short below both; the second is for each parameter
_WIDER = 16  # random starts


def _rank(optimum: Optimum) -> float:
    """A converged climb wins a near tie with one that stopped on the same ridge."""
    return optimum.loglik + 1e-4 * optimum.converged


class Search:
    """The climbs made so far on one likelihood, with the ``fixed`` parameters held."""

    def __init__(
        self,
        likelihood: Likelihood,
        fixed: Mapping[str, float] | None = None,
        outer: "Search | None" = None,
    ) -> None:
        self.likelihood, self.fixed = likelihood, dict({} if fixed is None else fixed)
        self._pinned = likelihood.space.positions(self.fixed)
        self._space: ParameterSpace = outer._space if outer else likelihood.search_space(self.fixed)
        self._climber, self._inner = Climber(likelihood, self._space, self._pinned), bool(outer)
        self.maxima: list[Optimum] = []
        self.passed_over = -np.inf
        """The most that a climb reached which ended at degenerate parameters."""
        self._floor = -np.inf  # the highest maximum of a nested model
        free = len(likelihood.space) - len(self._pinned)
        few = 0 if likelihood.costly else min(_FEW_DAYS, _FEW_DAYS_EACH * free)
        self._short = len(likelihood.returns) < few
        self._tried: set[bytes] = set()
        self.best = Optimum(np.zeros(0), -np.inf, False)

    def climb_from(self, points: Iterable[Array]) -> "Search":
        for point in points:
            theta = self._space.pulled_inside(point, self._pinned)
            if theta.tobytes() in self._tried:
                continue
            self._tried.add(theta.tobytes())
            if self._pinned and (broken := self._space.broken(theta)):
                if self._inner:
                    continue
                raise ValueError(f"The fixed values cannot satisfy {' and '.join(broken)}.")
            found = self._climber.from_start(theta, self.maxima)
            if found.converged and not any(found is one for one in self.maxima):
                self.maxima.append(found)
            if not len(self.best.theta) or self._is_better(found):
                self.best = found
        return self

    def _is_degenerate(self, end: Optimum) -> bool:
        likelihood = self.likelihood
        return likelihood.alternates(end.theta) or not (
            end.converged or likelihood.is_stable(end.theta)
        )

    def _is_better(self, found: Optimum) -> bool:
        """The higher, unless it is degenerate and the other sound and below no nested model."""
        better = _rank(found) > _rank(self.best) + 1e-7
        higher, lower = (found, self.best) if better else (self.best, found)
        sound = lower.converged and lower.loglik > self._floor - 1e-3
        if sound and self._is_degenerate(higher) and not self._is_degenerate(lower):
            self.passed_over = max(self.passed_over, higher.loglik)
            return not better
        return better

    @property
    def doubtful(self) -> bool:
        (theta, loglik, converged), likelihood = self.best, self.likelihood
        if not converged or self._short:
            return True
        return likelihood.in_doubt(theta, loglik) or likelihood.alternates(theta)

    def run(self, start: Array | None = None, restarts: int | None = None) -> "Search":
        """The whole search. With no ``restarts`` at all it is one climb; with some, the widest."""
        likelihood = self.likelihood
        starts = likelihood.starts  # not called for a warm start on clean data
        self.climb_from([starts()[0] if start is None else start])
        if restarts == 0:
            return self
        doubt = bool(restarts) or self.doubtful
        if doubt or not likelihood.starts_once():
            self.climb_from(starts()[start is None :])
            doubt = bool(restarts) or self.doubtful
        spare = likelihood.spare_starts() if doubt else []
        self.climb_from(spare)
        for values in likelihood.nested(doubt):
            if not values.keys() & self.fixed.keys():
                smaller = Search(likelihood, self.fixed | dict(values), self)
                best = smaller.climb_from(starts() + spare)._hop()._widen().best
                self._floor = max(self._floor, best.loglik if best.converged else -np.inf)
                self.climb_from([best.theta] if best.loglik > -np.inf else [])
        self._hop()._widen()
        return self._at_random(restarts, seed=0) if restarts else self

    def _widen(self) -> "Search":
        rough = self._short or self.passed_over > self.best.loglik
        return self._at_random(_WIDER, seed=1) if rough else self

    def _at_random(self, count: int, seed: int) -> "Search":
        rng, before = np.random.default_rng(seed), self.best  # the same points at every call
        self.climb_from(self.likelihood.random_start(rng) for _ in range(count))
        return self if self.best is before else self._hop()

    def _hop(self) -> "Search":
        """Climb from the best of the neighbours, for as long as that gains."""
        for _ in range(_MOST_HOPS if self.best.loglik > -np.inf else 0):
            before = self.best
            if not (near := self.likelihood.neighbours(before.theta)):
                break
            points = [self._space.pulled_inside(point, self._pinned) for point in near]
            promises = np.array([self._climber.promise(point) for point in points])
            chosen = np.argsort(-promises)[:_MOST_PROMISING]
            # A promise can fall far short, so the best two are kept whatever they are.
            hopeful = [*chosen[:2], *(i for i in chosen if promises[i] > before.loglik - _HOPELESS)]
            self.climb_from(points[i] for i in hopeful)
            if not self.best.loglik > before.loglik + 1e-3:
                break
        return self


def distinct(likelihood: Likelihood, best: Optimum, maxima: Sequence[Optimum]) -> list[Optimum]:
    """The best point, then the other maxima that lie a standard error or more apart."""
    peaks = [best]
    if len(maxima) <= best.converged:
        return peaks
    information = likelihood.information(best.theta)
    for one in sorted(maxima, key=_rank, reverse=True):
        if one.loglik > best.loglik + 1e-3:
            continue  # it was passed over
        gaps = [one.theta - peak.theta for peak in peaks]
        level = any(abs(one.loglik - peak.loglik) < 1e-3 for peak in peaks)  # a flat ridge
        if not level and all(gap @ information @ gap > 1 for gap in gaps):
            peaks.append(one)
    return peaks


def maximise(
    likelihood: Likelihood, starts: Sequence[Array], fixed: Mapping[str, float] | None = None
) -> Optimum:
    """The highest maximum reached from ``starts`` alone."""
    return Search(likelihood, fixed).climb_from(starts).best
