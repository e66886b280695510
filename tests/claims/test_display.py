import numpy as np
import pandas as pd
import pytest

from volkit.claims import table
from volkit.claims.display import format_value


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (-1e-9, 3, "0.000"),
        (-1e-9, ".1%", "0.0%"),
        (-4255.04, 1, "-4,255.0"),
        (np.int64(5030), 3, "5,030"),
        (np.True_, 3, "yes"),
        (np.nan, 3, ""),
        (pd.Timestamp("2008-10-10"), 3, "2008-10-10"),
    ],
)
def test_values(value, digits, text):
    assert format_value(value, digits) == text


def test_no_row_or_word_is_hidden():
    shown = table(pd.DataFrame({"x": np.arange(500.0), "note": "word " * 40 + "end"}))
    assert shown.html.count("end<") == shown.text.count("end") == 500


def test_published_values_are_matched_by_label():
    ours = pd.DataFrame({"a": [1.0, 2.0], "b": [3.0, 4.0]}, index=["x", "y"])
    theirs = pd.DataFrame({"a": [20.0, 10.0]}, index=["y", "x"])
    lines = table(ours, published=theirs, digits={"a": 1}).text.splitlines()
    assert lines[1].split() == ["Paper", "Ours", "Ours"]
    assert lines[2].split() == ["x", "10.0", "1.0", "3.000"]
    with pytest.raises(ValueError, match="shares no"):
        table(ours, published=theirs.rename(columns=str.upper))


def test_mathematics_is_marked_and_markup_is_not():
    html = table(pd.Series({r"$\phi < 1$": "<b>"})).html
    assert r"\(\phi &lt; 1\)" in html and "<b>" not in html
