import contextlib
import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from uamplanner.base.errors import InputError
from uamplanner.formats.table import parse_table, read_table


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "Name,Height (m)\nCafé,12.5\nMill,\n",
        "NAME;HEIGHT_M\r\nCafé;12,5\r\n;\r\nMill;NA\r\n",
        'sep=,\nname,height m\n"Café","12,5"\nMill\n',
        "Roofs, as surveyed in May\n\nname\theight m\nCafé\t12.5\nMill\t\n",
        "Roofs;;\nname;height m;\nCafé; 12,5 ;\nMill;;\n",
        "name|height m\rCafé|12.5\rname|height m\rMill|\r",
    ],
)
def test_every_way_of_saving_reads_the_same(tmp_path, text, encoding):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    table = read_table(tmp_path / "t.csv")
    assert table.column(table.find("name")) == ["Café", "Mill"]
    np.testing.assert_array_equal(table.numbers(table.find("height_m")), [12.5, np.nan])


def test_titles_and_line_numbers_are_kept():
    table = parse_table('lat0 37.8, lon0 -122.4\na,b,c\n\n"two\nlines",2,3\n4,5,6', "t")
    assert (table.preamble, table.line_numbers) == (["lat0 37.8, lon0 -122.4"], [4, 6])


def test_sparse_rows_do_not_move_the_header():
    table = parse_table("from,to,name,objective\nA,B,,\nB,C,,\nC,A,Home,time", "t")
    assert (table.headers[0], len(table.rows)) == ("from", 3)


@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_very_long_field(delimiter):
    wkt = "POLYGON ((" + ", ".join(f"{k} {k}" for k in range(50_000)) + "))"
    cell = f'"{wkt}"' if delimiter == "," else wkt
    assert parse_table(f"wkt{delimiter}height\n{cell}{delimiter}3\n", "t").rows == [[wkt, "3"]]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a;b\n1,234;x\n2,5;x", 1.234),
        ("a;b\n1,234;0,5", 1.234),
        ("a;b\n1.234;x\n2,5;x", 1234),
        ('a,b\n"1,234",x\n2.5,x', 1234),
        ("a,b\n1.234,x", 1.234),
        ("a;b\n−1 234,5;x", -1234.5),
    ],
)
def test_other_numbers_settle_the_decimal_mark(text, value):
    assert parse_table(text, "t").numbers("a")[0] == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a;b\n1,234;7", "line 2: a is 1,234, which could be 1.234 or 1234"),
        ("a,b\n1,2\ntall,2", "line 3: a is 'tall'"),
        ('a,b\n1,2\n3,"cut', "line 3: a quotation mark is never closed"),
        ("a,b\n1,2\n3,4\n1,5,2", "line 4: it has 3 values under 2"),
        ("a,b\n", "a row of values"),
        ('{"a": 1,\n"b": 2}', "not a table"),
    ],
)
def test_refusals_name_the_place(text, message):
    with pytest.raises(InputError, match=message):
        parse_table(text, "t").numbers("a")


@given(
    st.lists(st.tuples(st.text('ab ,;"\n|é', max_size=8).map(str.strip), st.integers(-9999, 9999)), min_size=1),
    st.sampled_from(",;\t|"),
)
def test_what_is_written_is_read(rows, delimiter):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows([("name", "value"), *rows])
    assert parse_table(text.getvalue(), "t").rows == [[name, str(value)] for name, value in rows]


@given(st.text('a1.,;"\n\t sep=', max_size=60))
def test_any_text_is_a_table_or_is_refused(text):
    with contextlib.suppress(InputError):
        table = parse_table(text, "t")
        assert all(len(table.numbers(header, strict=False)) == len(table.rows) for header in table.headers)
