"""The kernels of any recursion that is given as formulas.

    s_0 = start(c, x_0),    s_{t+1} = F(s_t, x_t, c),    log L = sum_t l(s_t, x_t, c)

with states s, coefficients c and daily inputs x. Let lambda_t be the derivative of log L in
s_{t+1}, found by one pass backwards. The gradient and the Hessian are then sums over days of the
derivatives of l + lambda_t F in its own arguments, carried to the parameters by the states'
first derivatives alone. The start is day -1, which has block 0 of the workspace to itself.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import count
from typing import Any

import numpy as np

from volkit.kernels.compile import Array
from volkit.kernels.source import Generated, Writer, python_function
from volkit.kernels.symbolic import DAILY, STATE, Symbol, Term, gradient, symbol
from volkit.kernels.tables import BLOCK

Key = tuple[Any, ...]
Statements = list[tuple[str, Term]]

SHOCK, SHIFT, LIMIT = symbol("z", DAILY), symbol("shift", DAILY), symbol("limit", DAILY)
MEMORY = symbol("memory", DAILY)
"""An input that the filter itself computes: a weighted sum of the first state's past."""


def _name(x: Symbol) -> str:
    return str(x.arguments[0])


def _lines(depth: int, lines: Iterable[str]) -> str:
    return "".join(f"{'    ' * depth}{line}\n" for line in lines)


def _is_slow(x: Term) -> bool:
    """Whether it takes a root, an exp or a log of the state."""
    waits = isinstance(x, Symbol) and x.rank == STATE and x.operation != "name"
    return waits and (x.operation in ("sqrt", "exp", "log") or any(map(_is_slow, x.arguments)))


def _exps_and_logs(formulas: Iterable[Term]) -> list[Symbol]:
    """The outermost ones that change by the day."""
    found, seen, waiting = [], set(), list(formulas)
    while waiting:
        if isinstance(x := waiting.pop(), Symbol) and x.rank >= DAILY and x not in seen:
            seen.add(x)
            if x.operation in ("exp", "log"):
                found.append(x)
            else:
                waiting += x.arguments
    return found


def _assign(writer: Writer, states: Sequence[Symbol], values: Sequence[Term], depth: int) -> str:
    """Set all the states at once, since each new one may need any of the old."""
    new = writer.block([(f"new{j} = {{}}", value) for j, value in enumerate(values)], depth)
    return new + _lines(depth, (f"{_name(s)} = new{j}" for j, s in enumerate(states)))


@dataclass(frozen=True, eq=False)
class Recursion:
    """``given`` are constants with no derivative, and ``moving`` the inputs that have one.

    ``simulated`` is the step under the error ``SHOCK``, after ``SHIFT`` is added to the shock.
    It may cut the sum to ``LIMIT`` standard deviations.
    ``statistics`` are summed over the days beside the derivatives.
    """

    coefficients: tuple[Symbol, ...]
    given: tuple[Symbol, ...]
    inputs: tuple[Symbol, ...]
    moving: tuple[Symbol, ...]
    states: tuple[Symbol, ...]
    start: tuple[Term, ...]
    step: tuple[Term, ...]
    density: Term
    statistics: tuple[Term, ...]
    variance: Term
    simulated: tuple[Term, ...]

    def _constants(self, kernel: Generated) -> Callable[..., list[float]]:
        return python_function((*self.coefficients, *self.given), kernel.constants)

    def _read(self, day: str, depth: int, states: bool = True) -> str:
        lines = [f"{_name(x)} = inputs[{i}, {day}]" for i, x in enumerate(self.inputs)]
        lines += [f"{_name(s)} = states[{j}, {day}]" for j, s in enumerate(self.states) if states]
        return _lines(depth, lines)

    @cached_property
    def _writer(self) -> Writer:
        """Shared, so that the constants of a later kernel begin with those of an earlier one."""
        return Writer(hoist=True)

    def _day(self, day: str, depth: int) -> str:
        """Record the states of a day, and move on to the next."""
        first, lines = _name(self.states[0]), []
        if MEMORY in self.inputs:
            lines += [f"past[{day} + len(weights) - 1] = {first}"]
            lines += [f"inputs[-1, {day}] = weighted_sum(weights, past, {day})"]
        lines += [f"states[{j}, {day}] = {_name(s)}" for j, s in enumerate(self.states)]
        step = _assign(self._writer, self.states, self.step, depth)
        return _lines(depth, lines) + self._read(day, depth, False) + step

    @cached_property
    def filter(self) -> Generated:
        """Fills in the states, through tomorrow's.

        With a memory, ``past`` holds the first state's history and ``weights`` is oldest first.
        """
        now = ", ".join(map(_name, self.states)) + ","
        body = self._read("0", 1, False) + _assign(self._writer, self.states, self.start, 1)
        body += _lines(1, ["days = inputs.shape[1]"])
        if MEMORY in self.inputs:
            body += _lines(1, ["for i in range(len(weights)):", f"    past[i] = {now[:-1]}"])
        if len(self.states) > 1 or not _is_slow(self.step[0]) or MEMORY in self.inputs:
            body += _lines(1, ["for t in range(days):"]) + self._day("t", 2)
        else:
            # A day mostly waits for the one before, so the second half runs beside the first, from
            # a guess. It is then redone from the true state, until the guess is forgotten.
            s = now[:-1]
            body += _lines(1, [f"half, late = days // 2, {s}", "for t in range(half):"])
            body += self._day("t", 2) + _lines(
                2, [f"{s}, late, later = late, {s}, uint64(half + t)"]
            )
            body += self._day("later", 2) + _lines(2, [f"{s}, late = late, {s}"])
            body += _lines(1, ["t = half", "while t < days:"])
            body += _lines(2, [f"if t < 2 * half and abs({s} - states[0, t]) < 1e-14 * abs({s}):"])
            body += _lines(3, [f"t, {s} = 2 * half, late", "continue"])
            body += self._day("t", 2) + _lines(2, ["t += 1"])
        body += _lines(1, (f"states[{j}, days] = {_name(s)}" for j, s in enumerate(self.states)))
        return Generated("filter", "inputs, states, weights, past", body, self._writer, True)

    @cached_property
    def loglik(self) -> Generated:
        _ = self.filter
        body = _lines(1, ["loglik = 0.0", "for t in range(inputs.shape[1]):"]) + self._read("t", 2)
        body += self._writer.block([("loglik += {}", self.density)], 2) + "    return loglik\n"
        return Generated("loglik", "inputs, states", body, self._writer)

    def run(self, constants: Array, inputs: Array, weights: Array) -> Array:
        """The states, as [state, day]."""
        days = inputs.shape[1]
        states = np.empty((len(self.states), days + 1))
        past = np.empty(len(weights) + days) if len(weights) else weights
        self.filter.run(constants, inputs, states, weights, past)
        return states

    @cached_property
    def filter_constants(self) -> Callable[..., list[float]]:
        return self._constants(self.loglik)

    @cached_property
    def derivative_constants(self) -> Callable[..., list[float]]:
        return self._constants(self.curvatures)

    @cached_property
    def adjoints(self) -> tuple[Symbol, ...]:
        return tuple(symbol(f"lambda_{_name(s)}", DAILY) for s in self.states)

    def _first_order(self, step: Sequence[Term], density: Term) -> dict[Key, Term]:
        known = {*self.coefficients, *self.moving, *self.states}
        rows: dict[Key, Term] = {
            ("l", a): slope for a, slope in gradient(density).items() if a in known
        }
        for s, formula in zip(self.states, step, strict=True):
            rows.setdefault(("l", s), 0.0)
            rows |= {(s, a): slope for a, slope in gradient(formula).items() if a in known}
        return rows

    def _second_order(self, step: Sequence[Term], density: Term) -> dict[Key, Term]:
        order = {a: i for i, a in enumerate((*self.states, *self.moving, *self.coefficients))}
        total = density + sum(a * f for a, f in zip(self.adjoints, step, strict=True))
        rows: dict[Key, Term] = {}
        for a, slope in gradient(total).items():
            if a in order:
                rows |= {} if a in self.states else {("L", a): slope}
                bends = gradient(slope).items()
                rows |= {("L", a, b): -bend for b, bend in bends if order.get(b, -1) >= order[a]}
        return rows

    @cached_property
    def formulas(self) -> list[tuple[dict[Key, Term], dict[Key, Term]]]:
        """Of each order: the start's derivatives, and a day's."""
        orders = self._first_order, self._second_order
        return [(order(self.start, 0.0), order(self.step, self.density)) for order in orders]

    @cached_property
    def sums(self) -> list[Key]:
        """The derivatives in coefficients alone, of which only the sums over days are kept."""
        start, day = self.formulas[1]
        return [key for key in start | day if key[1] in self.coefficients]

    @cached_property
    def _reused(self) -> list[Symbol]:
        """What ``slopes`` leaves in the workspace, so that ``curvatures`` need not compute it."""
        return _exps_and_logs(self.formulas[1][1].values())

    @cached_property
    def rows(self) -> dict[Key, int]:
        """The place of each derivative in the workspace.

        (state, a) is that of the state's step in a; ("l", a) the log density's; and ("L", a) and
        ("L", a, b) are the slope of l + lambda F and minus its second derivative.
        """
        keys = [key for start, day in self.formulas for key in start | day]
        keys = [key for key in keys if key not in self.sums]
        keys += [(x,) for x in (*self.adjoints, *self._reused)]
        return dict(zip(keys, count(0, BLOCK)))

    def _by_block(self, name: str, order: int) -> Generated:
        start, day = self.formulas[order]
        targets = {key: f"work[block, i + {row}] =" for key, row in self.rows.items()}
        targets |= {key: f"sum{j} +=" for j, key in enumerate(self.sums)}
        summed = [] if order else [self.density, *self.statistics]
        totals = [f"sum{j}" for j in range(len(summed or self.sums))]
        adjoints = {a: _name(a) for a in self.adjoints}
        reused = {x: f"reused{j}" for j, x in enumerate(self._reused)}
        cells = {x: f"work[block, i + {self.rows[(x,)]}]" for x in adjoints | reused}
        daily = [(f"sum{j} += {{}}", term) for j, term in enumerate(summed)]
        daily += [] if order else [(f"{cells[x]} = {{}}", x) for x in reused]

        def write(
            formulas: dict[Key, Term], extra: Statements, read: dict[Symbol, str], depth: int
        ) -> str:
            read = read if order else {}
            rows = [(f"{targets[key]} {{}}", formulas.get(key, 0.0)) for key in start | day]
            reading = _lines(depth, (f"{name} = {cells[x]}" for x, name in read.items()))
            return reading + self._writer.block(rows + extra, depth, read)

        body = _lines(1, [f"{' = '.join(totals)} = 0.0", "for block in range(1):", "    i = 0"])
        body += self._read("0", 2, False) + write(start, [], adjoints, 2)
        body += _lines(
            1, ["for block in range(1, len(sizes)):", "    for i in range(sizes[block]):"]
        )
        body += _lines(3, [f"t = uint64((block - 1) * {BLOCK} + i)"]) + self._read("t", 3)
        body += write(day, daily, adjoints | reused, 3)
        body += _lines(1, (f"out[{j}] = {total}" for j, total in enumerate(totals)))
        return Generated(name, "inputs, states, work, sizes, out", body, self._writer)

    @cached_property
    def slopes(self) -> Generated:
        """Fills in the first derivatives. ``out`` gets the log-likelihood and ``statistics``."""
        _ = self.loglik
        return self._by_block("slopes", 0)

    @cached_property
    def curvatures(self) -> Generated:
        """Fills in the derivatives of l + lambda F, and puts the ``sums`` in ``out``."""
        _ = self.slopes
        return self._by_block("curvatures", 1)

    @cached_property
    def _advance(self) -> tuple[Generated, Callable[..., list[float]]]:
        writer, states = Writer(hoist=True), list(enumerate(map(_name, self.states)))
        body = _lines(
            1, ["for t in range(len(variances)):", "    for i in range(states.shape[1]):"]
        )
        day = ["z, shift = shocks[t % len(shocks), i], shifts[t % len(shifts), i]"]
        day += [f"{s} = states[{j}, i]" for j, s in states]
        if MEMORY in self.inputs:
            day += [f"past[t, i], memory = {states[0][1]}, known[t]"]
            day += ["for lag in range(min(t + 1, len(weights))):"]
            day += ["    memory += weights[lag] * past[t - lag, i]"]
        stores: Statements = [(f"states[{j}, i] = {{}}", f) for j, f in enumerate(self.simulated)]
        body += _lines(3, day) + writer.block([("variances[t, i] = {}", self.variance), *stores], 3)
        body += """        for j in range(len(states) if len(mass) else 0):
            mean = 0.0
            for i in range(len(mass)):
                mean += mass[i] * states[j, i]
            for i in range(len(mass)):
                states[j, i] = mean
"""
        arguments = "limit, states, shocks, shifts, mass, weights, known, past, variances"
        generated = Generated("advance", arguments, body, writer)
        return generated, self._constants(generated)

    def advance(self, values: Sequence[float], limit: float, *arrays: Array) -> None:
        """Run on from ``states[state, path]``, in place, and fill in ``variances[day, path]``.

        ``shocks`` and ``shifts`` have a row a day, or one for all. If there is a ``mass`` for
        each path, the paths are the nodes of a quadrature, and are averaged after every day.
        ``known`` is what the observed days add to a memory, and ``weights`` is newest first.
        """
        generated, constants = self._advance
        generated.run(np.array(constants(*values)), limit, *arrays)


@cache
def carry(links: tuple[tuple[int, int], ...], states: int, lanes: int) -> Any:
    """A kernel that runs d_{t+1} = b_t + A_t d_t forwards, and its adjoint backwards.

    ``links`` lists the entries (j, i) of A that are not zero, and ``slopes`` their rows.
    ``rows[j, p]`` holds b for state j and parameter p, and gets d in its place. ``adjoints[j]``
    has the row of the density's slope in state j, and the row for lambda. The recursions run side
    by side, so that none need wait for its day before.
    """
    cells = [(j, lane) for j in range(states) for lane in range(lanes)]
    head = [f"slope{n} = slopes[{n}]" for n in range(len(links))]
    head += [f"direct{j}, total{j} = adjoints[{j}, 0], adjoints[{j}, 1]" for j in range(states)]
    # A row that is named twice gets the same values twice.
    rows = [f"row{j}_{lane} = rows[{j}, min(p + {lane}, rows.shape[1] - 1)]" for j, lane in cells]
    rows += [f"d{j}_{lane} = lambda{j} = 0.0" for j, lane in cells]
    forward = [f"a{n} = work[block, slope{n} + i]" for n in range(len(links))]
    for j, lane in cells:
        terms = "".join(f" + a{n} * d{i}_{lane}" for n, (to, i) in enumerate(links) if to == j)
        forward += [f"new{j}_{lane} = work[block, row{j}_{lane} + i]{terms}"]
    for j, lane in cells:
        forward += [f"work[block, row{j}_{lane} + i], d{j}_{lane} = d{j}_{lane}, new{j}_{lane}"]
    backward = []
    for j in range(states):
        on = [(n, to) for n, (to, i) in enumerate(links) if i == j]
        terms = "".join(f" + work[back, slope{n} + i] * lambda{to}" for n, to in on)
        backward += [f"new{j} = work[back, direct{j} + i]{terms}"]
    backward += [f"work[back, total{j} + i], lambda{j} = lambda{j}, new{j}" for j in range(states)]
    body = _lines(1, [*head, f"for p in range(0, rows.shape[1], {lanes}):"]) + _lines(2, rows)
    body += _lines(2, ["for block in range(len(sizes)):", "    back = len(sizes) - 1 - block"])
    body += _lines(3, ["ahead, behind = sizes[block], sizes[back] * (p == 0)"])
    body += _lines(3, ["for day in range(max(ahead, behind)):"])
    body += _lines(4, ["if day < ahead:", "    i = uint64(day)"]) + _lines(5, forward)
    body += _lines(4, ["if day < behind:", "    i = uint64(behind - 1 - day)"]) + _lines(
        5, backward
    )
    return Generated("carry", "work, sizes, slopes, rows, adjoints", body, Writer(), True).run
