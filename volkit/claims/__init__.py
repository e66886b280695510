"""Published numbers, the claims checked against them, and what a chapter needs to show both."""

from volkit.claims.display import glue, table
from volkit.claims.printed import published
from volkit.claims.recorder import Claims
from volkit.claims.scale import scaled

__all__ = ["Claims", "glue", "published", "scaled", "table"]
