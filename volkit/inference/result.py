"""What every hypothesis test returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, repr=False)
class TestResult:
    """A test's ``statistic`` and ``pvalue``.

    ``df`` is the degrees of freedom of the reference distribution, where it has any, and
    ``details`` holds whatever else the test computed.
    """

    __test__ = False  # not a pytest class

    name: str
    null: str
    statistic: float
    pvalue: float
    df: int | tuple[int, int] | None = None
    nobs: int | None = None
    details: Mapping[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        figures = [f"statistic {self.statistic:z.4g}", f"p-value {self.pvalue:.4g}"]
        if self.df is not None:
            figures.append(f"degrees of freedom {self.df}")
        if self.nobs is not None:
            figures.append(f"{self.nobs:,} observations")
        return f"{self.name}\nNull: {self.null}\n{', '.join(figures)}"
