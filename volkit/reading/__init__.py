"""One reader for the tables that data providers and spreadsheets write.

A file becomes a grid of text (``files``, ``delimited``), the table is found in the grid
(``layout``), and its cells are converted (``dates``, ``numbers``).
"""

from volkit.reading.table import read

__all__ = ["read"]
