"""Names, bounds and linear constraints of a parameter vector."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from volkit.kernels.compile import Array

Constraint = tuple[Mapping[str, float], float]

_ROUNDING = 1e-9


class ParameterSpace:
    """The set ``lower <= theta <= upper``, ``rows @ theta <= limits``.

    ``constraints`` maps the text that users see to ``({name: coefficient}, limit)``.
    """

    def __init__(
        self,
        names: Sequence[str],
        lower: Sequence[float] | Array,
        upper: Sequence[float] | Array,
        constraints: Mapping[str, Constraint] | None = None,
    ) -> None:
        self.names = tuple(names)
        self.lower = np.array(lower, dtype=np.float64)
        self.upper = np.array(upper, dtype=np.float64)
        self.constraints = dict(constraints or {})
        self.rows = np.zeros((len(self.constraints), len(self.names)))
        self.limits = np.zeros(len(self.constraints))
        for i, (coefficients, limit) in enumerate(self.constraints.values()):
            self.limits[i] = limit
            for name, coefficient in coefficients.items():
                self.rows[i, self.names.index(name)] = coefficient

    @classmethod
    def of(cls, **bounds: tuple[float, float]) -> ParameterSpace:
        """A box, written ``name=(lower, upper)``."""
        return cls(list(bounds), [b[0] for b in bounds.values()], [b[1] for b in bounds.values()])

    def __len__(self) -> int:
        return len(self.names)

    def __add__(self, other: ParameterSpace) -> ParameterSpace:
        return ParameterSpace(
            self.names + other.names,
            np.concatenate([self.lower, other.lower]),
            np.concatenate([self.upper, other.upper]),
            self.constraints | other.constraints,
        )

    @cached_property
    def labels(self) -> pd.Index:
        return pd.Index(self.names)

    def contains(self, theta: Array) -> bool:
        inside = (theta >= self.lower).all() and (theta <= self.upper).all()
        return bool(inside and (self.rows @ theta <= self.limits + _ROUNDING).all())

    def positions(self, values: Mapping[str, float] | pd.Series) -> dict[int, float]:
        """Some of the parameters by position, each checked against its bounds."""
        found = {}
        for name, value in values.items():
            if name not in self.names:
                raise ValueError(
                    f"Unknown parameter {name!r}. This model has: {', '.join(self.names)}."
                )
            i = self.names.index(name)
            if not (np.isfinite(value) and self.lower[i] <= value <= self.upper[i]):
                raise ValueError(
                    f"{name} must be a finite number between {self.lower[i]:g} and "
                    f"{self.upper[i]:g}, not {value:g}."
                )
            found[i] = float(value)
        return found

    def vector(self, params: Any) -> Array:
        """All the parameters, by name or in order, as a checked array."""
        if not isinstance(params, Mapping | pd.Series):
            if np.shape(params) != (len(self),):
                raise ValueError(f"Expected a value for each of: {', '.join(self.names)}.")
            params = dict(zip(self.names, params, strict=True))
        found = self.positions(params)
        missing = [name for i, name in enumerate(self.names) if i not in found]
        if missing:
            raise ValueError(
                f"No value for {', '.join(missing)}. This model has: {', '.join(self.names)}."
            )
        theta = np.array([found[i] for i in range(len(self))])
        if broken := self.broken(theta):
            raise ValueError(f"The parameters must satisfy {' and '.join(broken)}.")
        return theta

    def broken(self, theta: Array) -> list[str]:
        excess = self.rows @ theta - self.limits
        return [text for text, by in zip(self.constraints, excess, strict=True) if by > _ROUNDING]

    def binding(self, theta: Array) -> Array:
        """One row for each bound or constraint that holds with equality."""
        bounded = (theta <= self.lower) | (theta >= self.upper)
        tight = self.rows @ theta >= self.limits - _ROUNDING
        return np.vstack([np.eye(len(self))[bounded], self.rows[tight]])

    def on_bound(self, theta: Array) -> tuple[str, ...]:
        """The names of the parameters that a bound or a constraint holds in place."""
        held = np.count_nonzero(self.binding(theta), axis=0)
        return tuple(name for name, flag in zip(self.names, held, strict=True) if flag)

    def pulled_inside(self, theta: Array, fixed: Mapping[int, float]) -> Array:
        """A point near ``theta`` that has the fixed values and, if possible, is admissible."""
        theta = np.minimum(np.maximum(theta, self.lower), self.upper)
        for i, value in fixed.items():
            theta[i] = value
        for _ in range(50 if len(self.limits) else 0):
            excess = self.rows @ theta - self.limits
            worst = excess.argmax()
            if excess[worst] <= _ROUNDING:
                break
            direction = self.rows[worst].copy()
            direction[list(fixed)] = 0
            direction[np.where(direction > 0, theta <= self.lower, theta >= self.upper)] = 0
            if not direction.any():
                break
            move = (excess[worst] + 1e-3) / (direction @ direction) * direction
            theta = np.clip(theta - move, self.lower, self.upper)
        return theta
