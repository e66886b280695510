"""Hypothesis tests, bootstraps and confidence sets, one module a topic."""

from importlib import import_module
from types import ModuleType

__all__ = ["bootstrap", "instruments", "moments", "monte_carlo", "persistence", "sv"]


def __getattr__(name: str) -> ModuleType:
    if name not in __all__:
        raise AttributeError(f"module 'volkit.inference' has no attribute {name!r}")
    return import_module(f"volkit.inference.{name}")
