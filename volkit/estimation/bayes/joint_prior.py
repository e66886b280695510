"""The prior of all parameters: independent distributions, cut to the values that the model allows.

    p(theta) = prod_j p_j(theta_j) 1[theta allowed] / mass

Bounds truncate each one exactly. The mass left by constraints across parameters matters to the
evidence alone, and is integrated by quasi-Monte Carlo when that is asked for.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from volkit.estimation.parameters import ParameterSpace
from volkit.kernels import priors as kernels
from volkit.kernels.compile import Array, Flags
from volkit.priors import Prior

_MASS_POINTS = 2**17
_LEAST_MASS = 1e-4


class Shift(NamedTuple):
    """constant + sum of slopes times parameters, and its wording."""

    constant: float
    slopes: Mapping[str, float]
    text: str


class JointPrior:
    """``defaults`` has a prior for every parameter of ``space``; ``overrides`` is the user's.

    ``allowed(thetas[n, k]) -> bool[n]`` states any constraint that is not linear. ``table`` is
    what the kernels ``log_law`` and ``log_prior`` read. ``shifts`` names unbounded parameters
    whose default is the prior of the parameter less a shift, so that it is free of units.
    """

    def __init__(
        self,
        space: ParameterSpace,
        defaults: Mapping[str, Prior],
        overrides: Mapping[str, Prior] | None = None,
        allowed: Callable[[Array], Flags] | None = None,
        shifts: Mapping[str, Shift] | None = None,
    ) -> None:
        if space.curved and allowed is None:
            allowed = lambda thetas: np.array([not space.broken(one) for one in thetas])  # noqa: E731
        self.names, self._space, self._allowed = tuple(space.names), space, allowed
        chosen = {**defaults, **_checked(overrides, self.names)}
        self.laws: dict[str, Prior] = {}
        for name, lower, upper in zip(self.names, space.lower, space.upper, strict=True):
            try:
                self.laws[name] = chosen[name].truncated(lower, upper)
            except ValueError as error:
                raise ValueError(f"The prior of {name} misses its range. {error}") from None
        self.table = np.array([law._row() for law in self.laws.values()])
        self.lower, self.upper = self.table[:, 6], self.table[:, 7]
        self._matrix, self._limits = space.rows, space.limits
        shifted = {
            n: one
            for n, one in (shifts or {}).items()
            if n in self.names and n not in (overrides or {})
        }
        self.notes = tuple(
            f"The prior of {n} is that of {n} - {one.text}." for n, one in shifted.items()
        )
        self._constants, self._slopes = np.zeros(len(space)), np.zeros((len(space), len(space)))
        for name, (constant, slopes, _) in shifted.items():
            self._constants[self.names.index(name)] = constant
            self._slopes[:, self.names.index(name)] = [slopes.get(one, 0.0) for one in self.names]
        if overrides and not self._inside(self._uncut(64, np.random.default_rng(0))).any():
            _ = self.log_mass  # refuses an impossible prior now, not after the sampling

    def _shift(self, thetas: Array) -> Array | float:
        return self._constants + thetas @ self._slopes if self.notes else 0.0

    def _uncut(self, n: int, rng: np.random.Generator) -> Array:
        return self._quantiles(rng.random((n, len(self.names))))

    def _quantiles(self, levels: Array) -> Array:
        return np.column_stack(
            [law.ppf(p) for law, p in zip(self.laws.values(), levels.T, strict=True)]
        )

    def _inside(self, thetas: Array) -> Flags:
        inside = np.asarray((thetas @ self._matrix.T < self._limits).all(axis=1))
        return inside if self._allowed is None else inside & self._allowed(thetas)

    @cached_property
    def log_mass(self) -> float:
        """Log of the probability that the independent distributions give to the constraints."""
        if self._allowed is None and not len(self._limits):
            return 0.0
        from scipy.stats import qmc

        levels = qmc.Sobol(len(self.names), seed=0).random(
            _MASS_POINTS >> 4 * bool(self._space.curved)
        )
        mass = self._inside(self._quantiles(levels + 2.0**-31)).mean()
        if mass < _LEAST_MASS:
            rules = ", ".join(self._space.constraints) or "the model's constraints"
            raise ValueError(
                f"The priors give next to no probability to {rules}, so together they are "
                "impossible. Move or widen them."
            )
        return float(np.log(mass))

    def draw(self, n: int, rng: np.random.Generator) -> Array:
        """``n`` independent draws[n, k]."""
        found, count = [], 0
        while count < n:
            thetas = self._uncut(max(n, 256), rng)
            found.append(thetas[self._inside(thetas)])
            count += len(found[-1])
            if count == 0:
                _ = self.log_mass
        thetas = np.concatenate(found)[:n]
        return thetas + self._shift(thetas)

    def logpdf(self, theta: Array) -> float:
        """Log density at one point, without ``log_mass``."""
        if not self._inside(theta[None])[0]:
            return -np.inf
        return kernels.log_prior(self.table, np.array(theta - self._shift(theta), dtype=float))

    def from_free(self, free: Array) -> tuple[Array, Array]:
        """Parameters[n, k] at unconstrained points[n, k], and those points' log prior density.

        The density includes the Jacobian and leaves out ``log_mass``.
        """
        thetas, log_prior, log_jacobian = self._constrain(free)
        return thetas + self._shift(thetas), log_prior + log_jacobian

    def _constrain(self, free: Array) -> tuple[Array, Array, Array]:
        points = np.ascontiguousarray(free)
        thetas, prior, jacobian = kernels.constrain(self.table, self._matrix, self._limits, points)
        if self._allowed is not None:
            inside = np.flatnonzero(np.isfinite(prior))  # a rule need not be defined elsewhere
            prior[inside[~np.asarray(self._allowed(thetas[inside]), dtype=bool)]] = -np.inf
        return thetas, prior, jacobian

    def to_free(self, thetas: Array) -> Array:
        """Unconstrained coordinates[n, k] of parameters[n, k]; not finite on a bound."""
        points = np.array(thetas - self._shift(thetas), dtype=float, order="C")
        low, high = kernels.intervals(self.table, self._matrix, self._limits, points)
        above, below = points - low, high - points
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.select(
                [np.isfinite(above + below), np.isfinite(above), np.isfinite(below)],
                [special.ndtri(above / (high - low)), np.log(above), -np.log(below)],
                points,
            )

    def pull_inside(self, theta: Array) -> Array:
        """``theta`` if the prior allows it; else a point near it that the prior does allow."""
        if np.isfinite(self.logpdf(theta)):
            return theta
        outside = ~((self.lower < theta) & (theta < self.upper))
        anchor = self.draw(256, np.random.default_rng(0))
        moved = np.where(outside, np.median(anchor, axis=0), theta)
        for share in (0.0, 0.05, 0.2, 0.5):
            point = (1 - share) * moved + share * anchor.mean(axis=0)
            if np.isfinite(self.logpdf(point)):
                return point
        return anchor[0]


def _checked(overrides: Mapping[str, Prior] | None, names: tuple[str, ...]) -> Mapping[str, Prior]:
    if overrides is None:
        return {}
    example = "such as {'mu': volkit.priors.Normal(0, 1)}"
    if not isinstance(overrides, Mapping):
        raise ValueError(f"priors must map parameter names to distributions, {example}.")
    for name, law in overrides.items():
        if name not in names:
            raise ValueError(f"priors names {name!r}, but the parameters are {', '.join(names)}.")
        if not isinstance(law, Prior):
            raise ValueError(
                f"The prior of {name} must be a proper distribution from volkit.priors, {example}, "
                f"not {law!r}."
            )
    return overrides
