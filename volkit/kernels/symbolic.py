"""Formulas as values, so that a recursion is written once and its derivatives follow.

Ordinary NumPy code, called on ``Symbol`` s in place of numbers, returns the graph of what it
computed. Equal formulas are one object, so that nothing is computed twice.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

CONSTANT, DAILY, STATE = 1, 2, 3

TINY = 1e-100  # keeps the log in |x|^power finite at x = 0
_STEP = 1e-6


class Symbol:
    """``operation`` applied to ``arguments``.

    Its ``rank`` says when it is known: before the sample, from the data, or only from the state.
    """

    def __init__(self, operation: Any, arguments: tuple[Any, ...], rank: int) -> None:
        self.operation, self.arguments, self.rank = operation, arguments, rank

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc not in _UFUNCS or method != "__call__" or options:
            known = ", ".join(one.__name__ for one in _UFUNCS)
            raise TypeError(f"A recursion cannot use numpy.{ufunc.__name__}. It may use {known}.")
        return _UFUNCS[ufunc](*(x if isinstance(x, Symbol) else float(x) for x in inputs))

    def __bool__(self) -> bool:
        raise TypeError("A recursion cannot branch. Multiply by a comparison: gamma * (e < 0).")

    def __float__(self) -> float:
        raise TypeError("Write a recursion with NumPy's functions, such as numpy.sqrt.")


Term = Any  # a Symbol or a float


@cache
def symbol(name: str, rank: int = CONSTANT) -> Term:
    return Symbol("name", (name,), rank)


@cache
def _node(operation: Any, *arguments: Term) -> Symbol:
    return Symbol(operation, arguments, max(map(_rank, arguments)))


def _rank(x: Term) -> int:
    return x.rank if isinstance(x, Symbol) else 0


def _factor_rank(x: Term) -> int:
    return min(_rank(x), DAILY)


def _parts(x: Term, operation: str) -> tuple[Any, ...]:
    return x.arguments if isinstance(x, Symbol) and x.operation == operation else ()


def add(x: Any, y: Any) -> Term:
    """Terms that wait for the state come last, so that the next day waits as little as it can."""
    x, y = sorted((x, y), key=_rank)
    if not _rank(y):
        return x + y
    if x == 0 or x is y:
        return y if x == 0 else multiply(2.0, x)
    if _rank(x) < _rank(y) == STATE and (parts := _parts(y, "+")):
        return add(add(x, parts[0]), parts[1])
    return _node("+", x, y)


def multiply(x: Any, y: Any) -> Term:
    """Factors that do not change by the day are gathered in front, and computed once."""
    x, y = sorted((x, y), key=_rank)
    if not _rank(y):
        return x * y
    if x == 0 or x == 1:
        return y if x == 1 else 0.0
    for one, other in ((y, x), (x, y)):
        if (parts := _parts(one, "*")) and _factor_rank(parts[0]) < _factor_rank(
            one
        ) == _factor_rank(y):
            if _factor_rank(other) < _factor_rank(one):
                return multiply(multiply(other, parts[0]), parts[1])
            return multiply(parts[0], multiply(parts[1], other))
    return _node("*", x, y)


def _square(x: Term) -> Term:
    if parts := _parts(x, "*"):
        return multiply(_square(parts[0]), _square(parts[1]))
    if (parts := _parts(x, "reciprocal")) and _parts(parts[0], "sqrt"):
        return _reciprocal(_square(parts[0]))
    return parts[0] if (parts := _parts(x, "sqrt")) else multiply(x, x)


def _reciprocal(x: Any) -> Term:
    if parts := _parts(x, "exp"):
        return _node("exp", multiply(-1.0, parts[0]))
    return _node("reciprocal", x) if _rank(x) else 1 / x


def _sqrt(x: Term) -> Term:
    parts = _parts(x, "exp")
    return _node("exp", multiply(0.5, parts[0])) if parts else _node("sqrt", x)


def _log(x: Any) -> Term:
    if not _rank(x):
        return math.log(x)
    return parts[0] if (parts := _parts(x, "exp")) else _node("log", x)


def _power(x: Term, y: Term) -> Term:
    if not isinstance(y, Symbol) and y == int(y):
        if y < 0:
            return _reciprocal(_power(x, -y))
        half = _square(_power(x, y // 2)) if y > 1 else 1.0
        return multiply(half, x) if y % 2 else half
    if y == 0.5 or x == 1:
        return 1.0 if x == 1 else _sqrt(x)
    return _node("exp", multiply(y, _log(x if _parts(x, "exp") else add(TINY, x))))


_UFUNCS: dict[np.ufunc, Callable[..., Term]] = {
    np.add: add,
    np.subtract: lambda x, y: add(x, multiply(-1.0, y)),
    np.multiply: multiply,
    np.divide: lambda x, y: multiply(x, _reciprocal(y)),
    np.negative: lambda x: multiply(-1.0, x),
    np.power: _power,
    np.square: _square,
    np.sqrt: _sqrt,
    np.exp: lambda x: _node("exp", x),
    np.log: _log,
    np.absolute: lambda x: _node("abs", x),
    np.less: lambda x, y: _node("<", x, y),
    np.greater: lambda x, y: _node("<", y, x),
}
_OPERATORS: dict[str, Any] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "truediv": np.divide,
}
_OPERATORS |= {"pow": np.power, "neg": np.negative, "abs": np.absolute}
for _name, _ufunc in (_OPERATORS | {"lt": np.less, "gt": np.greater}).items():
    setattr(Symbol, f"__{_name}__", lambda *operands, f=_ufunc: f(*operands))
    setattr(Symbol, f"__r{_name}__", lambda x, y, f=_ufunc: f(y, x))


def held(x: Any) -> Any:
    """``x``, taken as a constant in derivatives."""
    return _node("held", x) if isinstance(x, Symbol) else x


class Opaque:
    """Any Python function of the parameters, made usable in a formula.

    Without a ``derivative`` it is differenced once, and its second derivatives count as zero.
    """

    def __init__(self, function: Callable[..., Any], derivative: Opaque | None = None) -> None:
        self.function, self.derivative = function, derivative

    def __call__(self, *arguments: Any) -> Any:
        return _node(self, *arguments) if any(map(_rank, arguments)) else self.function(*arguments)

    def slope(self, arguments: tuple[Term, ...], i: int) -> Term:
        if self.derivative is not None:
            return self.derivative(*arguments)
        up, down = (
            self(*arguments[:i], add(step, arguments[i]), *arguments[i + 1 :])
            for step in (_STEP, -_STEP)
        )
        return held((up - down) / (2 * _STEP))


def _slope(y: Any, i: int) -> Term:
    """The derivative of one operation in its i-th argument."""
    x = y.arguments[i]
    match y.operation:
        case "+":
            return 1.0
        case "*":
            return y.arguments[1 - i]
        case "reciprocal":
            return -(y * y)
        case "sqrt":
            return 0.5 / y
        case "exp":
            return y
        case "log":
            return 1 / x
        case "abs":
            return 1 - 2 * (x < 0)
    return y.operation.slope(y.arguments, i)


@cache
def gradient(y: Term) -> dict[Symbol, Term]:
    """The derivatives of ``y`` in the named symbols, those that are zero left out."""
    if not isinstance(y, Symbol) or y.operation in ("<", "held"):
        return {}
    if y.operation == "name":
        return {y: 1.0}
    total: dict[Symbol, Term] = {}
    for i, x in enumerate(y.arguments):
        for name, inner in gradient(x).items():
            total[name] = add(total.get(name, 0.0), multiply(_slope(y, i), inner))
    return {name: slope for name, slope in total.items() if slope != 0}
