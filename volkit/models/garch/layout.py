"""A GARCH-type model put together: its parameter vector, and its formulas for one day.

    e_t = x_t - lambda1 g_t - lambda2 tau_t,    h_t = tau_t g_t

x is what the mean leaves of the return, and e_t / sqrt(tau_t) drives the dynamics of g.
"""

from collections.abc import Collection, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from volkit.estimation.parameters import Curved, ParameterSpace
from volkit.kernels.chain_rule import ChainRule
from volkit.kernels.compile import Array
from volkit.kernels.numpy_rule import NumpyRule
from volkit.kernels.recursion import LIMIT, MEMORY, SHIFT, SHOCK, Recursion
from volkit.kernels.symbolic import DAILY, STATE, Symbol, symbol
from volkit.models.garch.dynamics import MOST_PERSISTENT, NORMAL, Coefficients, Dynamics
from volkit.models.parts.distributions import Day, Distribution, Shocks
from volkit.models.parts.jumps import Jumps

CENTRED, DEFLATOR = symbol("centred", DAILY), symbol("deflator", DAILY)


class Options(NamedTuple):
    """``long`` has the parameters of tau. With ``unit_mean`` they include its level."""

    dynamics: Dynamics
    distribution: Distribution
    mean: ParameterSpace
    long: ParameterSpace | None
    unit_mean: bool
    in_mean: bool
    pinned: bool
    """Whether the first day's g is given."""


class Layout:
    """The order is mean, premiums, omega, coefficients, long term, distribution."""

    def __init__(self, options: Options) -> None:
        self.options, self.dynamics, self.distribution = options, *options[:2]
        dynamics, unit_mean = options.dynamics, options.unit_mean
        self.premiums = ("lambda1", "lambda2")[: options.in_mean * (1 + unit_mean)]
        space = options.mean + ParameterSpace.unbounded(*self.premiums)
        self.mean = slice(len(options.mean))
        if not unit_mean:
            space += ParameterSpace.of(omega=(0.0 if dynamics.positive else -np.inf, np.inf))
        limit = MOST_PERSISTENT if unit_mean else 1.0
        own = ParameterSpace.of(**dynamics.bounds()).narrowed(dynamics.constraints(limit), {})
        self.short = slice(len(space), len(space) + len(own))
        self.long = slice(self.short.stop, self.short.stop + len(options.long or ()))
        self.shape = slice(self.long.stop, None)
        self.space = space + own + (options.long or ParameterSpace.of()) + self.distribution.space
        if len(set(self.space.names)) < len(self.space):
            raise ValueError(f"Two parameters share a name: {', '.join(self.space.names)}.")
        self.plain_mean = options.mean.names in ((), ("mu",))
        positions = range(len(self.space))
        self.traced = [*positions[: "mu" in options.mean.names]]
        self.traced += [*positions[self.mean.stop : self.long.start], *positions[self.shape]]

    def __reduce__(self) -> tuple[Any, ...]:
        return layout_of, (self.options,)

    def split(self, values: Sequence[Any]) -> tuple[Coefficients, Shocks]:
        """The parameters by name, with ``omega`` if it is implied, and the distribution of z."""
        c = Coefficients(**{"mu": 0.0, "lambda1": 0.0, "lambda2": 0.0})
        vars(c).update(zip(self.space.names, values, strict=True))
        z = Shocks(self.distribution, values[self.shape])
        if self.options.unit_mean:
            c.omega = self.dynamics.unit_omega(c, z)
        return c, z

    def premium(self, c: Coefficients, g: Any, tau: Any) -> Any:
        return c.lambda1 * g + c.lambda2 * tau if self.options.unit_mean else c.lambda1 * g * tau

    def search_space(self, fixed: Collection[str]) -> ParameterSpace:
        return self._search_space(frozenset(fixed))

    @lru_cache(maxsize=256)  # noqa: B019 (layouts are cached themselves)
    def _search_space(self, fixed: frozenset[str]) -> ParameterSpace:
        rules = self.dynamics.estimation_rules()
        rules = {text: rule for text, rule in rules.items() if not fixed & set(rule[0])}
        curved, own = {}, self.space.names[self.short]
        stated = self.dynamics.constraints(0.5) != self.dynamics.constraints(1.0)
        if not stated and not fixed >= set(own):  # no linear constraint limits the persistence
            names = (*own, *self.space.names[self.shape])
            # Any nearer to one, the ridge in m is too sharp to follow along a curved edge.
            limit = 0.9999 if self.options.unit_mean else 1.0

            def excess(*values: float) -> float:
                c = Coefficients(**dict(zip(own, values, strict=False)))
                z = Shocks(self.distribution, values[len(own) :])
                return float(self.dynamics.persistence(c, z)) - limit

            curved["persistence <= 1"] = Curved(excess, names)
        return self.space.narrowed(rules, curved)

    @cached_property
    def remembers(self) -> bool:
        guess = Coefficients(**self.dynamics.guess(0.1, 0.9, 0.0))
        return self.dynamics.lag_weights(guess) is not None

    @cached_property
    def recursion(self) -> Recursion:
        """Its given constants are the sample's mean, and its variance or else the first day's g."""
        dynamics, options = self.dynamics, self.options
        coefficients = {p: symbol(f"c{i}") for i, p in enumerate(self.traced)}
        c, z = self.split([coefficients.get(p) for p in range(len(self.space))])
        mean, variance = symbol("mean"), symbol("variance")
        deflator: Any = 1.0 if options.long is None else DEFLATOR
        if options.pinned:
            start = dynamics.state(c, variance)
        else:
            start = dynamics.start(c, (variance + (c.mu - mean) ** 2) * deflator**2)
        states = tuple(symbol(f"state{j}", STATE) for j in range(len(start)))
        seen = (*states, MEMORY) if self.remembers else states
        g: Any = dynamics.variance(c, seen)
        e = CENTRED - (c.mu if self.plain_mean else 0.0) - self.premium(c, g, deflator**-2)
        scaled, log_h = e * deflator, np.log(g) - 2 * np.log(deflator)
        day = Day(e, g / deflator**2, scaled * (1 / np.sqrt(g)), log_h)
        inputs = [CENTRED, *[DEFLATOR] * (options.long is not None), *[MEMORY] * self.remembers]
        shock = np.sqrt(g) * SHOCK + SHIFT
        if isinstance(self.distribution, Jumps) and not dynamics.linear:
            most = LIMIT * np.sqrt(g)
            shock += (shock > most) * (most - shock) - (shock < -most) * (most + shock)
        return Recursion(
            coefficients=tuple(coefficients.values()),
            given=(mean, variance),
            inputs=tuple(inputs),
            moving=tuple(inputs[self.plain_mean :]),
            states=states,
            start=tuple(start),
            step=tuple(dynamics.step(c, seen, scaled)),
            density=self.distribution.log_density(day, z.shape),
            statistics=(day.z**2 + log_h, day.z**8),
            variance=g,
            simulated=tuple(dynamics.step(c, seen, shock)),
        )

    def _rule_arguments(self) -> tuple[Recursion, int, list[int], dict[Symbol, range]]:
        every = range(len(self.space))
        moved = {
            CENTRED: every[self.mean],
            DEFLATOR: every[self.long],
            MEMORY: every[: self.long.stop],
        }
        return self.recursion, len(every), self.traced, {x: moved[x] for x in self.recursion.moving}

    @cached_property
    def chain_rule(self) -> ChainRule:
        return ChainRule(*self._rule_arguments())

    @cached_property
    def numpy_rule(self) -> NumpyRule:
        return NumpyRule(*self._rule_arguments())

    def guess(self, variance: float, news: float, persistence: float, leverage: float) -> Array:
        """Starting values of any omega and of the coefficients."""
        values = self.dynamics.guess(news, persistence, leverage)
        own = [values[name] for name in self.space.names[self.short]]
        if not self.options.unit_mean:
            c = Coefficients(omega=0.0, **values)
            own.insert(0, self.dynamics.omega(c, NORMAL, variance))
        return np.array(own)


@lru_cache(maxsize=256)
def layout_of(options: Options) -> Layout:
    return Layout(options)
