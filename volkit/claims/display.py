"""The book's one table style, and numbers computed for its prose."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from volkit.replication.parallel import in_notebook

GLUE_PREFIX = "application/papermill.record/"  # MyST-NB's mark for an output that is not shown
_WORDS = "\N{INVISIBLE SEPARATOR}"
_MATH = re.compile(r"\$([^$<>]+)\$")


@dataclass(frozen=True, repr=False)
class Table:
    """A table that shows whole, as HTML in a notebook and as text in a terminal."""

    html: str
    text: str
    metadata: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return self.text

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        return {"text/html": self.html, "text/plain": self.text}, self.metadata


def format_value(value: Any, digits: int | str = 3) -> str:
    """``digits`` is a count of decimals or a format such as ``".1%"``. Never shows -0.000."""
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}" if value == value.normalize() else str(value)
    if isinstance(value, Real) and isinstance(digits, str):
        return re.sub(r"^-(?=[0.]*%?$)", "", format(value, digits))
    if isinstance(value, Integral):
        return f"{value:,}"
    return f"{value:z,.{digits}f}" if isinstance(value, Real) else str(value)


def wrap_html(html: str, kind: str = "") -> str:
    """Let a wide table scroll, and mark its ``$...$`` for MathJax."""
    html = _MATH.sub(r'<span class="math notranslate nohighlight">\\(\1\\)</span>', html)
    return f'<div class="{f"volkit-table {kind}".strip()}">{html}</div>'


def table(
    frame: pd.DataFrame | pd.Series,
    *,
    published: pd.DataFrame | pd.Series | None = None,
    digits: int | str | Mapping[Any, int | str] = 3,
    caption: str | None = None,
) -> Table:
    """Show a frame in the book's style, with every row and with fixed digits.

    Parameters
    ----------
    frame
        The values. Labels and cells may hold ``$mathematics$``.
    published
        A paper's values under the same labels; each is set beside ours.
    digits
        Decimals, or a format such as ``".1%"``, or a dict of either by column or by row.
    caption
        A line above the table.

    Examples
    --------
    >>> import pandas as pd
    >>> from volkit.claims import table
    >>> table(pd.Series({"beta": 0.9712}), published=pd.Series({"beta": 0.97}))
          Paper   Ours
    beta  0.970  0.971
    """
    if isinstance(frame, pd.Series) and isinstance(published, pd.Series):
        frame, published = pd.DataFrame({"Paper": published, "Ours": frame}, frame.index), None
    frame = frame.to_frame(frame.name or "") if isinstance(frame, pd.Series) else frame
    cells = _cells(frame, digits)
    if published is not None:
        theirs = pd.DataFrame(published).reindex(index=frame.index, columns=frame.columns)
        if theirs.isna().all(axis=None):
            raise ValueError("published shares no row and column label with frame; rename them.")
        sides = {"Paper": _cells(theirs, digits), "Ours": cells}
        pairs = {
            (*(column if isinstance(column, tuple) else [column]), side): values[column]
            for column in frame
            for side, values in sides.items()
            if side == "Ours" or theirs[column].notna().any()
        }
        cells = pd.DataFrame(pairs)
    if cells.index.nlevels == 1 and cells.columns.nlevels == 1 and cells.index.name:
        cells = cells.rename_axis(index=None, columns=cells.index.name)  # saves a header row
    labelled = not isinstance(frame.index, pd.RangeIndex) or frame.index.name is not None
    labelled = labelled or frame.index.start != 0
    with pd.option_context("display.max_colwidth", None):
        html = _words_marked(cells).to_html(border=0, index=labelled, justify="right")
        text = cells.to_string(index=labelled)
    html = html.replace(' class="dataframe"', "", 1)  # which themes style in their own way
    html = html.replace(f">{_WORDS}", ' class="words">').replace(_WORDS, "")
    if caption:
        html = html.replace("<thead>", f"<caption>{escape(caption)}</caption>\n<thead>", 1)
        text = f"{caption}\n{text}"
    return Table(wrap_html(html), text)


def _words_marked(cells: pd.DataFrame) -> pd.DataFrame:
    """Sentences, and the headings over them or over the rows' labels, are set to the left."""

    def marked(name: Any) -> Any:
        return name and f"{_WORDS}{name}"

    cells = cells.rename_axis(index=list(map(marked, cells.index.names)))
    if cells.columns.nlevels > 1:
        return cells
    prose = [name for name, texts in cells.items() if texts.str.contains("[a-z]{2} [a-z]").any()]
    cells[prose] = _WORDS + cells[prose]
    cells = cells.rename(columns={name: marked(name) for name in prose})
    return cells.rename_axis(columns=marked(cells.columns.name))


def _cells(frame: pd.DataFrame, digits: int | str | Mapping[Any, int | str]) -> pd.DataFrame:
    def choose(row: Any, column: Any) -> int | str:
        if not isinstance(digits, Mapping):
            return digits
        parts = [p for label in (column, row) if isinstance(label, tuple) for p in label]
        return next((digits[label] for label in (column, row, *parts) if label in digits), 3)

    columns = [
        [format_value(value, choose(row, column)) for row, value in values.items()]
        for column, values in frame.items()
    ]
    return pd.DataFrame(list(zip(*columns, strict=True)), frame.index, frame.columns)


def glue(**values: object) -> None:
    """Name values for a chapter's prose, which quotes one as ``{glue:text}`name```.

    A float gets three decimals; pass a string for any other format. Outside a notebook this
    does nothing.
    """
    if not in_notebook():
        return
    from IPython.display import display

    for name, value in values.items():
        if not (text := format_value(value)):
            raise ValueError(f"{name} is {value!r}, which would leave a gap in the prose.")
        metadata = {"scrapbook": {"name": name, "mime_prefix": GLUE_PREFIX}}
        display({f"{GLUE_PREFIX}text/plain": text}, raw=True, metadata=metadata)
