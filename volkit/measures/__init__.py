"""Daily realized measures, from ticks or bars."""

from volkit.measures.ranges import squared_range

__all__ = ["squared_range"]
