import pytest

from gamera.continuous.table import read_table
from gamera.errors import InputError

PLAIN = "año,y\n1.5,-2\n1234.25,0.5\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "points.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        table = read_table(path, **options)
        return table, [table.numbers(column).tolist() for column in table.numeric_columns()]

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        "año;y\n1,5;-2\n1.234,25;0,5",
        "año;y\n1,5;−2\n1\u00a0234,25;,5",
        "año\ty\n1,5\t-2\n1234,25\t0,5\n",
        "  año   y\n 1.5  -2\n1.23425E+03 .5\n",
        'año,y\n"1.5", -2\n"1,234.25",+0.5\n',
        'año,y\n"1,5",-2\n"1234,25","0,5"\n',
        "sep=:\naño:y\n1.5:-2\n1234.25:0.5\n",
        "Survey,\nYear,2024\n,\naño,y,,\n1.5,-2,,\n\n,,\n1234.25,0.5,,\n\nSource: ours\n",
        "año,y\n1.5,-2\n# checked\naño,y\n1234.25,0.5\n",
    ],
)
def test_every_way_of_saving_gives_the_same_table(read, content):
    table, columns = read(content)
    assert table.header == ("año", "y")
    assert columns == [[1.5, 1234.25], [-2, 0.5]]


def test_a_table_needs_no_header_and_may_have_labels(read):
    table, columns = read('"Stop 1, north",1,2\nStop 2,3,4\n')
    assert (table.header, columns) == ((), [[1, 3], [2, 4]])
    assert table.find("3") == 2


def test_columns_are_found_by_heading(read):
    table, _ = read("X,Y\n1,2\n")
    assert table.find("y") == 1
    with pytest.raises(InputError, match="The columns are: X, Y"):
        table.find("z")


def test_an_ambiguous_mark_is_asked_for(read):
    content = "x;y\n1.234;2\n5;6\n"
    with pytest.raises(InputError, match=r":2: 1.234 could be 1.234 or 1234"):
        read(content)
    assert read(content, decimal=".")[1][0] == [1.234, 5]
    assert read(content, decimal=",")[1][0] == [1234, 5]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no row holds two numbers"),
        ("x,y\n1,2\n3,#N/A\n5,6\n", ":3: column y holds '#N/A'"),
        ("x,y\n(1.0),(5.8)\n3,4\n5,6\n", r":2: column x holds '\(1.0\)'"),
        ("x,y\nNaN,#DIV/0!\n3,4\n5,6\n", ":2: column x holds 'NaN'"),
        ("1,oops\n3,4\n5,6\n", ":1: column 2 holds 'oops'"),
        ("x,y\n1,2\n3,4\n5", ":4: column y is empty"),
        ("x,y\n1,2\n3,1e999\n", ":3: column y holds '1e999'"),
        ("x,y\n1,5,2,5\n", ":2: this row has 4 cells"),
        ("x;y\n1,5;2,5\n3.5;4\n", ":3: column x holds '3.5'"),
        ("name,x,y\na,1,2\nTotal,1,2\n", ":3: the last row is a total"),
        (b"PK\x03\x04", "Save the sheet as CSV"),
        (b"\x1f\x8b\x08\x00 compressed", "not a text file"),
    ],
)
def test_bad_tables_are_refused_with_their_line(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
