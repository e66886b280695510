"""The decorator that compiles every kernel and caches it on disk."""

import re
import zlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

# Lets sums be vectorised. Full fastmath would also drop the NaN and infinity checks.
VECTORISE = {"reassoc", "contract", "arcp", "nsz"}

_KERNEL_IMPORT = re.compile(r"^from volkit\.kernels\.([\w.]+) import", re.MULTILINE)


@cache
def _imported_source(path: Path) -> str:
    """The source of the kernel modules that ``path`` imports, directly or not."""
    folder = Path(__file__).parent
    names = _KERNEL_IMPORT.findall(path.read_text(encoding="utf-8"))
    files = [folder / f"{name.replace('.', '/')}.py" for name in names]
    return "".join(file.read_text(encoding="utf-8") + _imported_source(file) for file in files)


def kernel(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """``numba.njit`` with a cache, NumPy's division rules and the GIL released.

    A kernel imports another as ``from volkit.kernels.module import name``.
    """
    if function is None:
        return partial(kernel, **options)
    options = {"error_model": "numpy", "nogil": True, **options}
    # numba's cache notices edits to the function's own file only. It is filed under the
    # function's name, so a checksum in the name makes it notice the callees' files too.
    callees = _imported_source(Path(function.__code__.co_filename))
    function.__qualname__ += f"_{zlib.crc32(callees.encode()):08x}"
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no writable cache folder: compile in each process instead
        return numba.njit(**options)(function)
