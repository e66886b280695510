"""Any table survives any way of saving it, and no damage gets past the reader in silence."""

import contextlib
import csv
import datetime as dt
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from volkit import DataError
from volkit.reading.table import Options, read_table

QUICK = settings(max_examples=120, derandomize=True, deadline=None, database=None)
DATES = ["%Y-%m-%d", "%Y%m%d", "%d.%m.%Y", "%m/%d/%Y", "%b %d, %Y", "%Y-%m-%d 00:00:00+01:00"]

tables = st.dictionaries(
    st.dates(dt.date(1900, 1, 1), dt.date(2100, 1, 1)),
    st.tuples(st.integers(1, 10**9), st.integers(-(10**5), 10**5)),
    min_size=1,
    max_size=12,
)


@QUICK
@given(
    table=tables,
    spelling=st.sampled_from(DATES),
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from(
        [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")]
    ),
    digits=st.integers(0, 4),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from([[], [["Société X, daily"]], [["Saved", "2024-01-05"], []]]),
    case=st.sampled_from([str.upper, str.lower, str.title]),
)
def test_a_file_is_read_exactly_or_refused_with_the_option_that_settles_it(
    table, spelling, delimiter, marks, digits, encoding, ending, title, case
):
    def written(units):
        return f"{units / 10**digits:,.{digits}f}".translate({46: marks[0], 44: marks[1]})

    writer = csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator=ending)
    writer.writerows([*title, map(case, ["date", "adj close", "change"])])
    writer.writerows([day.strftime(spelling), *map(written, row)] for day, row in table.items())
    content = text.getvalue().encode(encoding)
    try:
        frame = read_table(io.BytesIO(content), Options()).frame
    except DataError as error:
        assert "--dayfirst" in str(error) or "--decimal" in str(error)
        options = Options(dayfirst=spelling.startswith("%d"), decimal=marks[0])
        frame = read_table(io.BytesIO(content), options).frame
    assert list(frame) == ["adj_close", "change"]
    assert list(frame.index.date) == sorted(table)
    expected = [[units / 10**digits for units in table[day]] for day in sorted(table)]
    assert frame.to_numpy().tolist() == expected


@settings(QUICK, max_examples=200)
@given(
    edits=st.lists(
        st.tuples(
            st.integers(0, 239), st.integers(0, 3), st.text('0129,;.-/:" eTZx%#\t', max_size=4)
        ),
        min_size=1,
        max_size=3,
    )
)
def test_no_damaged_row_is_lost_in_silence(edits):
    rows = [f"2024-01-{day},{day}0.25,7" for day in range(13, 25)]
    for place, removed, inserted in edits:
        row, at = divmod(place, 20)
        rows[row] = rows[row][:at] + inserted + rows[row][at + removed :]
    with contextlib.suppress(DataError):
        table = read_table(io.StringIO("\n".join(["date,close,size", *rows])), Options())
        assert len(table.frame) == len(rows) or table.remarks.warnings


@QUICK
@pytest.mark.parametrize(
    "contents",
    [st.binary(max_size=60), st.text('0123,;.-/: "\n\n\rTa%٣²', max_size=60).map(str.encode)],
)
@given(data=st.data())
def test_arbitrary_content_gives_a_table_or_a_data_error(contents, data):
    with contextlib.suppress(DataError):
        frame = read_table(io.BytesIO(data.draw(contents)), Options()).frame
        assert len(frame) and frame.index.is_monotonic_increasing
