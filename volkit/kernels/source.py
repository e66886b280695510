"""From formulas to Python source, and from that to functions and cached kernels."""

import hashlib
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from volkit.kernels.symbolic import CONSTANT, Opaque, Symbol, Term

_SPELLING = {
    "+": "{} + {}",
    "*": "{} * {}",
    "<": "1.0 * ({} < {})",
    "reciprocal": "1.0 / {}",
    "held": "{}",
}
_HEADER = """from math import sqrt
from numpy import uint64
from volkit.kernels.compile import VECTORISE, kernel
from volkit.kernels.elementary import exp, log, weighted_sum


"""


class Writer:
    """Writes formulas as assignments, one operation a line.

    With ``hoist``, what is the same every day is listed in ``constants`` instead, for Python to
    compute before a kernel runs.
    """

    def __init__(self, hoist: bool = False) -> None:
        self.hoist = hoist
        self.constants: dict[Symbol, str] = {}
        self.functions: dict[Opaque, str] = {}
        self._count = 0

    def block(
        self,
        statements: Iterable[tuple[str, Term]],
        depth: int,
        given: Mapping[Symbol, str] | None = None,
    ) -> str:
        """Lines that compute each formula, followed by the statements, with it in place of {}.

        ``given`` has the variables that already hold some of the parts.
        """
        lines: list[str] = []
        known = dict(given or {})

        def name(x: Term) -> str:
            if not isinstance(x, Symbol):
                return repr(float(x))
            if self.hoist and x.rank == CONSTANT:
                return self.constants.setdefault(x, f"k{len(self.constants)}")
            if x.operation == "name":
                return str(x.arguments[0])
            if x not in known:
                formula = self._spell(x.operation, [name(one) for one in x.arguments])
                self._count += 1
                known[x] = f"v{self._count}"
                lines.append(f"{known[x]} = {formula}")
            return known[x]

        lines.extend([text.format(name(x)) for text, x in statements])
        return "".join(f"{'    ' * depth}{line}\n" for line in lines)

    def _spell(self, operation: Any, arguments: list[str]) -> str:
        if isinstance(operation, Opaque):
            operation = self.functions.setdefault(operation, f"f{len(self.functions)}")
        if operation in _SPELLING:
            return _SPELLING[operation].format(*arguments)
        return f"{operation}({', '.join(arguments)})"


def python_function(
    names: Sequence[Symbol], formulas: Iterable[Term], arrays: bool = False
) -> Callable[..., list[Any]]:
    """A function from values of ``names`` to those of ``formulas``: of floats, or of arrays."""
    writer, listed = Writer(), list(formulas)
    body = writer.block([(f"y{i} = {{}}", x) for i, x in enumerate(listed)], 1)
    arguments = ", ".join(x.arguments[0] for x in names)
    results = ", ".join(f"y{i}" for i in range(len(listed)))
    scope = {name: getattr(np if arrays else math, name) for name in ("exp", "log", "sqrt")}
    scope |= {name: one.function for one, name in writer.functions.items()}
    exec(f"def evaluate({arguments}):\n{body}    return [{results}]", scope)
    return scope["evaluate"]


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "volkit"
    yield Path(__file__).parent / "__pycache__" / "recursions"
    from platformdirs import user_cache_path

    yield user_cache_path("volkit") / "recursions"


def _saved(name: str, source: str) -> str:
    """The path of a file with this source: numba caches only what has one."""
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if not (folder / name).exists():
                (folder / name).write_text(source, encoding="utf-8")
            return str(folder / name)
    return name


class Generated:
    """A kernel whose source was written from formulas. Its first argument holds the constants.

    With ``in_order`` the compiler keeps the order of the operations.
    """

    def __init__(
        self, name: str, arguments: str, body: str, writer: Writer, in_order: bool = False
    ) -> None:
        fastmath = "{'contract'}" if in_order else "VECTORISE"
        loads = "".join(f"    {k} = k[{i}]\n" for i, k in enumerate(writer.constants.values()))
        source = (
            f"{_HEADER}@kernel(fastmath={fastmath})\ndef {name}(k, {arguments}):\n{loads}{body}"
        )
        self.run, self.constants = _compiled(name, source), list(writer.constants)

    @property
    def ready(self) -> bool:
        """Whether it can run without waiting for the compiler."""
        folder, pattern = self.run.stats.cache_path, f"{self.run.__name__}*.nbi"
        return bool(self.run.signatures or (folder and any(Path(folder).glob(pattern))))


@cache
def _compiled(name: str, source: str) -> Any:
    # numba tells kernels apart by name, also those that it loads from its cache.
    unique = f"{name}_{hashlib.sha256(source.encode()).hexdigest()[:20]}"
    source = source.replace(f"def {name}(", f"def {unique}(")
    scope: dict[str, Any] = {"__name__": __name__}
    exec(compile(source, _saved(f"{unique}.txt", source), "exec"), scope)
    return scope[unique]
