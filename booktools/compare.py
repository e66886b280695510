"""Whether a cell's outputs are those of its reference.

Everything shown is compared, figures included. Another processor may round a last digit the
other way or move a few pixels, so that much is allowed. A verdict never may change.
"""

import base64
import io
import re
from decimal import Decimal

import numpy as np
from nbformat import NotebookNode
from PIL import Image, ImageFilter

from booktools.chapters import metadata_of
from volkit.claims.ledger import verdicts

VARIES = "varies"  # tags a cell of timings or chaotic chains: only its verdicts are compared

_NUMBER = re.compile(r"(-?(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?(?:e[-+]?\d+)?)")
_GENERATED_ID = re.compile(r"T_[0-9a-f]{5}|0x[0-9a-f]{6,}")
_VOLKIT_WARNING = re.compile(r"^(?:Volkit|Data|Convergence)Warning: .*", re.MULTILINE)
_NOISE = Decimal("1e-9")
_RELATIVE = Decimal("1e-7")
_VISIBLE = 40  # of 255 levels
_STRAY_PIXELS = 3e-4


def difference(new: list[NotebookNode], old: list[NotebookNode], varies: bool = False) -> str:
    """The first difference that matters, in words; empty if there is none."""
    sides = [verdicts(metadata_of(outputs)) for outputs in (new, old)]
    for name in sides[0] | sides[1]:
        now, before = (side.get(name, "absent") for side in sides)
        if now != before:
            return f"The verdict on {name} was {before!r} and is now {now!r}."

    parts = [_parts(outputs, varies) for outputs in (new, old)]
    kinds = [[kind for kind, _ in side] for side in parts]
    if kinds[0] != kinds[1]:
        return f"The outputs were {kinds[1]} and are now {kinds[0]}."
    if varies:
        return ""
    for (kind, now), (_, before) in zip(*parts, strict=True):
        compare = _figure_difference if kind == "image/png" else _text_difference
        if problem := compare(now, before):
            return f"{kind}: {problem}"
    return ""


def _parts(outputs: list[NotebookNode], varies: bool) -> list[tuple[str, str]]:
    parts = []
    for output in outputs:
        if output.output_type == "error":
            parts.append(("error", f"{output.ename}: {output.evalue}"))
        elif output.output_type != "stream":
            parts += [(kind, str(output.data[kind])) for kind in sorted(output.data, reverse=True)]
        elif output.name == "stdout":
            parts.append(("stdout", output.text))
        elif not varies:  # other libraries' warnings depend on the machine
            parts += [("warning", line) for line in _VOLKIT_WARNING.findall(output.text)]
    return parts


def _text_difference(new: str, old: str) -> str:
    lines = [_GENERATED_ID.sub("", text).strip().splitlines() for text in (new, old)]
    for now, before in zip(*lines, strict=False):
        if not _same_line(now, before):
            return f"a line changed.\n  was: {before}\n  now: {now}"
    if len(lines[0]) != len(lines[1]):
        return f"there were {len(lines[1])} lines and are now {len(lines[0])}."
    return ""


def _same_line(new: str, old: str) -> bool:
    now, before = _NUMBER.split(new), _NUMBER.split(old)  # words and numbers alternate
    same_words = [part.split() for part in now[::2]] == [part.split() for part in before[::2]]
    return same_words and all(map(_same_number, now[1::2], before[1::2]))


def _same_number(new: str, old: str) -> bool:
    now, before = Decimal(new.replace(",", "")), Decimal(old.replace(",", ""))
    if not set(new + old) & set(".e"):  # counts and dates are exact
        return now == before
    last_digit = Decimal(10) ** min(int(value.as_tuple().exponent) for value in (now, before))
    return abs(now - before) <= max(last_digit, _RELATIVE * abs(before), _NOISE)


def _figure_difference(new: str, old: str) -> str:
    now, before = (Image.open(io.BytesIO(base64.b64decode(t))).convert("RGB") for t in (new, old))
    if max(abs(now.width - before.width), abs(now.height - before.height)) > 2:
        return f"the figure's size was {before.size} and is now {now.size}."
    blur = ImageFilter.BoxBlur(1)
    pixels = [np.asarray(i.resize(before.size).filter(blur), dtype=int) for i in (now, before)]
    changed = (np.abs(pixels[0] - pixels[1]).max(axis=2) > _VISIBLE).mean()
    return f"{changed:.2%} of the figure changed." if changed > _STRAY_PIXELS else ""
