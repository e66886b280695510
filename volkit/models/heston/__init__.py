"""Heston's model and its relatives in discrete time."""

from volkit.models.heston.model import Heston

__all__ = ["Heston"]
