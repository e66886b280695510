"""Figures of fitted models, and the style that they share."""

from volkit.plots.style import use_style

__all__ = ["use_style"]
