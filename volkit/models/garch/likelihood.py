"""The likelihood of every GARCH-type model, with its exact gradient and Hessian."""

import math
from collections.abc import Collection, Mapping
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from volkit.estimation.likelihood import Derivatives, Likelihood
from volkit.estimation.parameters import ParameterSpace
from volkit.inputs import Returns
from volkit.kernels.compile import Array
from volkit.kernels.recursion import MEMORY
from volkit.kernels.symbolic import gradient
from volkit.models.garch.layout import CENTRED, DEFLATOR, Layout
from volkit.models.garch.memory import memory_with_jacobian
from volkit.models.garch.starts import Starts
from volkit.models.parts.long_term import LongTerm
from volkit.models.parts.mean import Mean

NOTHING = np.zeros(0)
_MOST_ROUNDS = 40


class Filtered(NamedTuple):
    """``states`` runs through tomorrow. ``e``, ``g`` and ``tau`` are of the scored days."""

    states: Array
    e: Array
    g: Array
    tau: Any


class GarchLikelihood(Likelihood):
    def __init__(
        self, layout: Layout, mean: Mean, long_term: LongTerm | None, initial: float | None
    ) -> None:
        self.layout, self.space, self.mean, self.long_term = layout, layout.space, mean, long_term
        self.returns: Returns = mean.data.returns
        self.mean_start, self.variance = mean.start()
        self._given = [self.mean_start.item(0) if mean.constant else 0.0, initial or self.variance]
        self._whole = len(layout.traced) == len(self.space)
        self.exact_curvature = not layout.remembers
        if layout.dynamics.kinked or not layout.distribution.smooth:
            if layout.premiums or not mean.plain:
                self.attainable = 1e-2  # kinks run across all parameters, and none can be pinned
            elif mean.constant:
                self.kinks = self.returns.values

    def spare_compiler(self) -> None:
        self.compiled = self.layout.recursion.curvatures.ready

    def constants(self, theta: Array) -> list[float]:
        return (theta if self._whole else theta[self.layout.traced]).tolist() + self._given

    def lag_weights(self, theta: Array) -> Array:
        if not self.layout.remembers:
            return NOTHING
        return self.layout.dynamics.lag_weights(self.layout.split(theta.tolist())[0])  # type: ignore[return-value]

    def _arguments(self, theta: Array) -> tuple[list[float], Array, Array]:
        layout, values = self.layout, self.returns.values
        if len(layout.recursion.inputs) == 1 and layout.plain_mean:
            return self.constants(theta), values[None], NOTHING
        inputs = np.empty((len(layout.recursion.inputs), len(values)))
        with np.errstate(all="ignore"):
            inputs[0] = values if layout.plain_mean else self.mean.errors(theta[layout.mean])
            if self.long_term is not None:
                inputs[1] = self.long_term.deflator(theta[layout.long])[:-1]
        return self.constants(theta), inputs, self.lag_weights(theta)[::-1].copy()

    def _run(self, theta: Array) -> tuple[Array, Array, Array]:
        """The constants, the inputs and the states."""
        recursion, (values, inputs, weights) = self.layout.recursion, self._arguments(theta)
        constants = np.array(recursion.filter_constants(*values))
        return constants, inputs, recursion.run(constants, inputs, weights)

    def loglik(self, theta: Array) -> float:
        try:
            arrays = self._run(theta)
            if self.compiled:
                loglik = self.layout.recursion.loglik.run(*arrays)
            else:
                loglik = self.layout.numpy_rule.loglik(self.constants(theta), *arrays[1:])
        except (ValueError, ArithmeticError):  # a constant is out of its function's domain
            return -np.inf
        return loglik if math.isfinite(loglik) else -np.inf

    def filtered(self, theta: Array) -> Filtered:
        return _filtered(self, theta.tobytes())

    def states(self, theta: Array) -> Array:
        """Those of ``filtered``. Just after a fit, its last sweep has them already."""
        last = _last_sweep[0]
        fresh = last is not None and last[0] == (self, theta.tobytes()) and self.compiled
        return (
            last[1].states if fresh and not self.layout.remembers else self.filtered(theta).states
        )

    def _sweep(self, theta: Array) -> Any:
        layout, arguments = self.layout, self._arguments(theta)
        jacobians: dict[Any, Array] = {}
        rule = layout.chain_rule if self.compiled else layout.numpy_rule
        if not layout.recursion.moving:
            return rule.differentiate(*arguments, jacobians)
        with np.errstate(all="ignore"):
            mean, long = theta[layout.mean], theta[layout.long]
            if not layout.plain_mean:
                jacobians[CENTRED] = self.mean.jacobian(mean)
            if self.long_term is not None:
                jacobians[DEFLATOR] = self.long_term.deflator_jacobian(long)[:, :-1]
            if layout.remembers:
                return self._sweep_with_memory(theta, rule, arguments, jacobians)
            sweep = rule.differentiate(*arguments, jacobians)
            if not layout.plain_mean:
                bend = self.mean.curvature(mean, sweep.by_input(CENTRED))
                sweep.curvature[layout.mean, layout.mean] -= bend
            if self.long_term is not None:
                bend = self.long_term.deflator_curvature(long, sweep.by_input(DEFLATOR))
                sweep.curvature[layout.long, layout.long] -= bend
        return sweep

    def _sweep_with_memory(self, theta: Array, rule: Any, arguments: Any, jacobians: Any) -> Any:
        """The memory's derivatives need the state's. If the converse holds too, as with a
        premium, the two are found in turn until they agree."""
        layout, count, (values, inputs, weights) = self.layout, self.layout.long.stop, arguments
        by_weights = np.zeros((count, len(weights)))
        for p, step in list(enumerate(1e-6 * np.eye(len(theta))))[layout.short]:
            by_weights[p] = (self.lag_weights(theta + step) - self.lag_weights(theta - step)) / 2e-6
        feeds_back = any(MEMORY in gradient(state) for state in layout.recursion.step)
        jacobians[MEMORY] = np.zeros((count, len(self.returns)))
        # Without feedback the states need no memory, which a transform then gives faster.
        sweep = rule.differentiate(
            values, inputs, weights if feeds_back else weights[:1], jacobians
        )
        for _ in range(_MOST_ROUNDS):
            before, state = jacobians[MEMORY], (sweep.states[0, :-1], sweep.first_state()[:count])
            inputs[-1], jacobians[MEMORY] = memory_with_jacobian(weights[::-1], by_weights, *state)
            sweep = rule.differentiate(*arguments, jacobians, sweep.states)
            if not feeds_back or np.all(
                1e-9 * np.abs(before).max(axis=1) >= np.abs(jacobians[MEMORY] - before).T
            ):
                break
        return sweep

    def derivatives(self, theta: Array) -> Derivatives:
        try:
            sweep = _sweep(self, theta)
        except (ValueError, ArithmeticError):
            return self.failure()
        curvature = sweep.curvature
        if not self.exact_curvature and not np.linalg.eigvalsh(np.nan_to_num(curvature))[0] > 0:
            curvature = sweep.outer_product()
        if not math.isfinite(sweep.loglik + curvature.item(-1)):
            return self.failure()
        return sweep.loglik, sweep.gradient, curvature

    def scores(self, theta: Array) -> Array:
        return _sweep(self, theta).scores()

    def outer_product(self, theta: Array) -> Array:
        return _sweep(self, theta).outer_product()

    def hessian(self, theta: Array) -> Array:
        if self.kinks is not None and self._cusped and len(self.kinks) > 8:
            gaps = np.abs(self.kinks - theta[0])
            edges = np.sort(self.kinks[gaps <= np.partition(gaps, 7)[7]])
            if edges[0] <= theta[0] <= edges[-1]:  # the curvature is infinite at each return
                widest = np.diff(edges).argmax()
                theta = np.append(edges[widest : widest + 2].mean(), theta[1:])
        if self.exact_curvature:
            return -_sweep(self, theta).curvature
        return self._differenced_hessian(theta, central=False)

    @property
    def _cusped(self) -> bool:
        return not self.layout.distribution.smooth or self.layout.dynamics.cusped

    def reach(self, theta: Array) -> Array | None:
        layout = self.layout
        if self.long_term is None and not len(layout.distribution.space):
            return None
        reach = np.full(len(theta), np.inf)
        reach[layout.shape] = layout.distribution.reach(theta[layout.shape])
        if self.long_term is not None:
            reach[layout.long] = self.long_term.reach(theta[layout.long])
        return reach

    def along_ridge(self, theta: Array, trial: Array) -> Array:
        """Near a persistence of one, only the product of its gap and exp(m) is well known. So m is
        set where that product changes as the step meant it to."""
        layout, m = self.layout, self.layout.long.start
        if not (layout.options.unit_mean and layout.dynamics.positive and self.long_term.log):  # type: ignore[union-attr]
            return trial
        gap, later = (
            1 - layout.dynamics.persistence(*layout.split(x.tolist())) for x in (theta, trial)
        )
        product = later + gap * (trial[m] - theta[m])
        if trial[m] != theta[m] and 0 < later < 0.01 and product > 0:
            trial = trial.copy()
            trial[m] = theta[m] + math.log(product / later)
        return trial

    def search_space(self, fixed: Collection[str]) -> ParameterSpace:
        return self.layout.search_space(fixed)

    @cached_property
    def _starts(self) -> Starts:
        return Starts(self.layout, self.mean, self.long_term, self.mean_start, self.variance)

    def starts(self) -> list[Array]:
        return self._starts.usual()

    def starts_once(self) -> bool:
        return self._starts.once()

    def spare_starts(self) -> list[Array]:
        return self._starts.spare()

    def random_start(self, rng: np.random.Generator) -> Array:
        return self._starts.random(rng)

    def nested(self, doubt: bool) -> list[Mapping[str, float]]:
        return self._starts.nested(doubt)

    def in_doubt(self, theta: Array, loglik: float) -> bool:
        persistence = self.layout.dynamics.persistence(*self.layout.split(theta.tolist()))
        return self._starts.in_doubt(persistence, *_sweep(self, theta).statistics)

    def is_stable(self, theta: Array) -> bool:
        return self.instability(theta) is None

    def alternates(self, theta: Array) -> bool:
        dynamics = self.layout.dynamics
        return (
            not dynamics.positive
            and dynamics.persistence(*self.layout.split(theta.tolist())) < -0.5
        )

    def instability(self, theta: Array) -> str | None:
        c, (_, e, g, tau) = self.layout.split(theta.tolist())[0], self.filtered(theta)
        if not np.min(g * tau) > 1e-6 * self.variance:
            return "The variance collapses to nothing on some days, as after returns of zero."
        with np.errstate(all="ignore"):
            return self.layout.dynamics.instability(c, e / np.sqrt(g * tau))

    def neighbours(self, theta: Array) -> list[Array]:
        """Other lag weights; and if the likelihood jumps wherever mu passes a return, the best
        stretches of mu nearby."""
        points = self.long_term.around(theta, self.layout.long) if self.long_term else []
        if self.kinks is not None and self.layout.dynamics.discontinuous:
            edges = np.unique(self.kinks)
            near = np.argsort(np.abs(edges - theta[0]))[: 4 * math.isqrt(len(self.kinks))]
            edges = np.sort(edges[near])
            pieces = [np.append(mu, theta[1:]) for mu in (edges[1:] + edges[:-1]) / 2]
            points += sorted(pieces, key=self.loglik)[-16:]
        return points


_last_sweep: list[Any] = [None]


def _sweep(likelihood: GarchLikelihood, theta: Array) -> Any:
    """The last sweep of any likelihood is kept, and no more: a fit holds no workspace."""
    key, last = (likelihood, theta.tobytes()), _last_sweep[0]
    if last is None or last[0] != key:
        last = _last_sweep[0] = None  # freed first, its memory is reused while still in the cache
        last = _last_sweep[0] = key, likelihood._sweep(theta)
    return last[1]


@lru_cache(maxsize=1)
def _filtered(likelihood: GarchLikelihood, key: bytes) -> Filtered:
    layout, theta = likelihood.layout, np.frombuffer(key)
    (_, inputs, states), c = likelihood._run(theta), layout.split(theta.tolist())[0]
    with np.errstate(all="ignore"):
        g = layout.dynamics.variance(c, (*states[:, :-1], *inputs[-1:][: layout.remembers]))
        tau = 1.0 if likelihood.long_term is None else inputs[1] ** -2
        e = inputs[0] - c.mu if layout.plain_mean else inputs[0]
        return Filtered(states, e - layout.premium(c, g, tau) if layout.premiums else e, g, tau)
