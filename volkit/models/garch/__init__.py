"""The GARCH family."""

from volkit.models.garch.model import EGARCH, GARCH, GJR, GTARCH

__all__ = ["EGARCH", "GARCH", "GJR", "GTARCH"]
