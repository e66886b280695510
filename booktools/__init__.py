"""What runs, freezes, checks and renders the book. See ``python -m booktools --help``."""
