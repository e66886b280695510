"""Results that show themselves on a chapter's page as soon as they are made."""

import re
from html import escape
from typing import Any

from volkit.replication.parallel import in_notebook

CELLS, MISSING, FINDING = "volkit_cells", "volkit_missing", "volkit_finding"
"""The keys of an output's metadata, from which the scorecard is assembled."""

_NAMES = "alpha beta gamma delta theta kappa lambda mu nu xi pi rho sigma tau phi psi omega"
_GREEK = dict(zip(_NAMES.split(), "αβγδθκλμνξπρστφψω", strict=True))
_SYMBOL = re.compile(rf"(?<![A-Za-z\\])({'|'.join(_GREEK)})_?(\d*)(?![A-Za-z])")
_SUBSCRIPT = re.compile(r"(?<=[α-ω²])_?([uvyz])(?![A-Za-z])")
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def symbols(label: str) -> str:
    """A label as HTML: ``"tau1"`` as τ₁, and ``"sigma2_u"`` as σ² with a subscript."""
    if "$" in label:
        return escape(label)
    label = _SYMBOL.sub(lambda name: _GREEK[name[1]] + name[2].translate(_LOWERED), label)
    label = _SUBSCRIPT.sub(r"<sub>\1</sub>", escape(label.replace("σ₂", "σ²")))
    return label.replace("_", " ")


def badge(verdict: str, text: str = "") -> str:
    return f'<span class="verdict {verdict.replace(" ", "-")}">{escape(text or verdict)}</span>'


class Output:
    """Subclasses give ``_html``, ``__repr__`` and, if they feed the scorecard, ``_metadata``."""

    _cell: int | None = None

    def _html(self) -> str:
        raise NotImplementedError

    def _metadata(self) -> dict[str, Any]:
        return {}

    def _ipython_display_(self) -> None:
        """Once in a notebook's cell, so that one which ends on the call does not repeat it."""
        if not in_notebook():
            return
        from IPython import get_ipython
        from IPython.display import display

        if self._cell != (cell := get_ipython().execution_count):
            self._cell = cell
            bundle = {"text/html": self._html(), "text/plain": repr(self)}
            display(bundle, raw=True, metadata=self._metadata())
