"""The switch between the book's simulation sizes and the papers' own."""

import os
from typing import TypeVar

from volkit.arguments import check_choice

SCALES = ("book", "paper")
Size = TypeVar("Size")


def current_scale() -> str:
    scale = os.environ.get("VOLKIT_SCALE") or "book"
    check_choice("VOLKIT_SCALE", scale, SCALES)
    return scale


def scaled(*, book: Size, paper: Size) -> Size:
    """``paper`` when ``VOLKIT_SCALE=paper``, else ``book``.

    Examples
    --------
    >>> from volkit.claims import scaled
    >>> scaled(book=200, paper=1000)
    200
    """
    return paper if current_scale() == "paper" else book
