"""The papers' tables and findings, our verdicts on them, and what a chapter needs to show both."""

from volkit.claims.display import glue, table
from volkit.claims.evidence import between, near, positive
from volkit.claims.keeping import kept
from volkit.claims.paper import Paper
from volkit.claims.printed import published
from volkit.claims.recorder import Claims
from volkit.claims.scale import scaled

__all__ = [
    "Claims",
    "Paper",
    "between",
    "glue",
    "kept",
    "near",
    "positive",
    "published",
    "scaled",
    "table",
]
