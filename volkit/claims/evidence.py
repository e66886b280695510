"""What our estimates say about a paper's statement: yes, no, or that they cannot tell.

Intervals are 95%. With several estimates, the statement holds if it holds for each; it is
excluded only if one of them excludes it after Bonferroni's correction.
"""

from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from volkit.claims.cells import Comparison
from volkit.kernels.compile import Array


class Evidence(NamedTuple):
    """``holds`` is None if the check cannot tell, and ``doubt`` then says why."""

    holds: bool | None
    doubt: str = ""


_NO_VALUE = Evidence(None, "a value is missing")


def _quantile(comparisons: int = 1) -> float:
    return NormalDist().inv_cdf(1 - 0.025 / comparisons)


def _aligned(ours: Any, *others: Any) -> tuple[Array, ...]:
    labelled = pd.Series | pd.DataFrame
    if isinstance(ours, labelled):
        others = tuple(x.reindex_like(ours) if type(x) is type(ours) else x for x in others)
    arrays = np.broadcast_arrays(*(np.asarray(x, dtype=float) for x in (ours, *others)))
    return tuple(array.ravel() for array in arrays)


def _incomplete(ours: Array, error: Array, *limits: Array) -> bool:
    return not (len(ours) and np.isfinite([ours, error]).all() and not np.isnan(limits).any())


def between(ours: Any, error: Any, low: Any, high: Any) -> Evidence:
    """That a quantity lies between two limits, such as a test's size between 3 and 8%.

    ``error`` is the standard error of ``ours``, or 0 for a fact about the sample at hand.

    Examples
    --------
    >>> from volkit.claims import between
    >>> [between(size, 0.7, 3, 8).holds for size in (5.2, 7.5, 10.4)]
    [True, None, False]
    """
    ours, error, low, high = _aligned(ours, error, low, high)
    if _incomplete(ours, error, low, high):
        return _NO_VALUE
    margin = np.minimum(ours - low, high - ours)
    if (margin > _quantile() * error).all():
        return Evidence(True)
    if (margin <= -_quantile(len(ours)) * error).any():
        return Evidence(False)
    return Evidence(None, "our interval reaches both sides of the limit")


def positive(ours: Any, error: Any, published: Any = None) -> Evidence:
    """That an effect is positive, such as a gain in likelihood.

    An estimate that may be zero still excludes the paper's statement if it excludes the
    ``published`` size of the effect.
    """
    found = between(ours, error, 0.0, np.inf)
    if found.holds is not None or found is _NO_VALUE:
        return found
    if published is not None:
        ours, error, published = _aligned(ours, error, published)
        unsure = ours <= _quantile() * error
        if (unsure & (ours + _quantile(len(ours)) * error < published)).any():
            return Evidence(False)
    return Evidence(None, "our interval holds both a gain and no effect")


def near(ours: Any, error: Any, published: Any, null: Any = 0.0) -> Evidence:
    """That an effect has the ``published`` size, and not the size ``null`` of no effect."""
    ours, error, published, null = _aligned(ours, error, published, null)
    if _incomplete(ours, error, published, null):
        return _NO_VALUE
    reach = _quantile(len(ours)) * error
    if (np.abs(ours - published) > reach).any():
        return Evidence(False)
    if (np.abs(ours - null) > _quantile() * error).all():
        return Evidence(True)
    return Evidence(None, "our interval holds both the paper's value and no effect")


def _from_table(table: Comparison) -> Evidence:
    if table.counts["missing"]:
        return _NO_VALUE
    if not table.scored:
        return Evidence(None, "no cell of the table has a standard error")
    scored = table.cells.dropna(subset="tolerance")
    if table.agrees and (scored["tolerance"] >= scored["published"].abs()).mean() > 0.5:
        return Evidence(None, "most tolerances are as large as the printed numbers")
    return Evidence(table.agrees)


def combine(parts: tuple[Evidence | Comparison, ...]) -> Evidence:
    """All of them hold, or one is excluded, or else the first doubt."""
    if not parts or not all(isinstance(part, Evidence | Comparison) for part in parts):
        raise ValueError(
            "A finding needs evidence from positive(), between(), near() or a compared table. "
            "True and False will not do, since a comparison with NaN is one of them."
        )
    found = [_from_table(part) if isinstance(part, Comparison) else part for part in parts]
    if any(one.holds is False for one in found):
        return Evidence(False)
    return next((one for one in found if one.holds is None), Evidence(True))
