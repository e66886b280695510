from booktools.nbval_plugin import pytest_collect_file

__all__ = ["pytest_collect_file"]
