"""Daily realized measures, from ticks or bars."""

from volkit.measures.aggregate import available, daily
from volkit.measures.cleaning import clean_quotes, clean_trades
from volkit.measures.components import principal_components
from volkit.measures.ranges import squared_range
from volkit.measures.simulate import simulate_ticks

__all__ = [
    "available",
    "clean_quotes",
    "clean_trades",
    "daily",
    "principal_components",
    "simulate_ticks",
    "squared_range",
]
