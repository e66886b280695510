"""Costly studies of volkit itself. Their results are kept in ``data/kept/trust``."""
