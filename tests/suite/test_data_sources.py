import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

from gamera.errors import InputError
from tests.suite.support import case, load, wait

ROWS = [{"city": "Cádiz, ES", "n": "1"}, {"city": "Bonn", "n": ""}]
GRID = [["city", "n"], ["Cádiz, ES", 1], ["Bonn", None]]


def rows(folder, kind, content=None, **properties):
    if content is not None:
        (folder / "rows").write_bytes(content if isinstance(content, bytes) else content.encode())
    listed = "".join(f'<property name="{name}">{value}</property>' for name, value in properties.items())
    source = f'<setUp><dataSource type="{kind}" src="rows">{listed}</dataSource></setUp>'
    return [script.row for script in load(folder, case(wait(1)), source).cases]


@pytest.mark.parametrize(
    ("content", "properties"),
    [
        ("city\tn\nCádiz, ES\t1\n\nBonn\t\n", {}),
        ('\ufeffcity,n\r\n"Cádiz, ES",1\r\nBonn,\r\n,\r\n', {"separator": ","}),
        ("city;n;\rCádiz, ES;1;\rBonn;;".encode("cp1252"), {"separator": ","}),
        ("city\tn\nCádiz, ES\t1\nBonn\t".encode("utf-16"), {"separator": r"\t"}),
        ('sep=|\n"city"|"n"\nCádiz, ES|1\nBonn|', {}),
        ('city, n\n"Cádiz, ES", 1\nBonn, ', {"separator": ","}),
        ("Cádiz, ES : 1\nBonn:", {"separator": r"\s*:\s*", "headers": "city, n"}),
    ],
)
def test_csv_as_it_is_saved(tmp_path, content, properties):
    assert rows(tmp_path, "csv", content, **properties) == ROWS


def test_a_space_is_data_unless_the_names_have_one_too(tmp_path):
    assert rows(tmp_path, "csv", "a,b\n1, 2\n", separator=",") == [{"a": "1", "b": " 2"}]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("who,a,b\nx,1,2\ny,3,4\nTotal:,4,6", "rows:4: this row looks like a total"),
        ("who,a,b\nx,1,2\ny,3,4\n,4,6", "rows:4: this row looks like a total"),
        ("who,a,b\n,kg,EUR\nx,1,2\ny,3,4", "rows:2: this row has no number"),
        ("who,a,b\nx,1,2\n\nwho,a,b\ny,3,4", "rows:4: this row repeats the columns' names"),
        ("who,a,b\nx,abc,2\ny,1,2\nz,3,4", None),
        ("who,a,b\nx,1,2\ny,2,2\nz,3,2", None),
        ("how,a,b\nsum,1,2\nmax,2,2\nsum,3,2", None),
    ],
)
def test_a_total_or_a_second_header_runs_with_a_warning(tmp_path, content, warning):
    (tmp_path / "rows").write_text(content, encoding="utf-8")
    suite = load(tmp_path, case(wait(1)), '<setUp><dataSource type="csv" src="rows"/></setUp>')
    assert len(suite.cases) == 3
    assert [warning in each for each in suite.warnings] == ([True] if warning else [])


def test_a_lone_column_keeps_its_commas(tmp_path):
    assert rows(tmp_path, "csv", "a,b\n", headers="x") == [{"x": "a,b"}]


def test_velocity_lists_are_zipped(tmp_path):
    script = "#set($a = [1, 2.5])#set($b = ['x', [3]])#set($same = true)"
    assert rows(tmp_path, "velocity", script, iteratedVars="a b") == [
        {"a": 1, "b": "x", "same": True},
        {"a": 2.5, "b": [3], "same": True},
    ]


def test_html(tmp_path):
    page = "<table></table><table><thead><tr><th>city<th>n<tbody><tr><td><b>C&aacute;diz</b>, ES<td> 1<tr><td>Bonn"
    assert rows(tmp_path, "html", page, table=2) == ROWS


def test_xlsx(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet()
    for row in GRID:
        sheet.append(row)
    book.save(tmp_path / "rows")
    assert rows(tmp_path, "excel", sheet=2) == ROWS
    sheet["XFD1000000"] = 1
    book.save(tmp_path / "rows")
    with pytest.raises(InputError, match="limit of 20,000,000 cells"):
        rows(tmp_path, "excel", sheet=2)


def test_xls(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for at, row in enumerate(GRID):
        for column, value in enumerate(row):
            sheet.write(at, column, value)
    book.save(tmp_path / "rows")
    assert rows(tmp_path, "excel") == ROWS


def test_ods_ends_at_an_empty_first_field(tmp_path):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="data")
    for row in [*GRID, [None, "total"], ["after", 3]]:
        sheet.addElement(line := table.TableRow())
        for value in row:
            line.addElement(cell := table.TableCell(valuetype="string"))
            cell.addElement(text.P(text=str(value or "")))
    book.spreadsheet.addElement(sheet)
    book.save(str(tmp_path / "rows"))
    assert rows(tmp_path, "ods") == ROWS


@pytest.mark.parametrize(
    ("kind", "content", "properties", "words"),
    [
        ("csv", "a\tb\n1\t2\n3", {}, "rows:3: the row has 1 of the 2 fields"),
        ("csv", "a,b\n1,5,2", {}, "rows:2: the row has more fields"),
        ("csv", "a\ta\n1\t2", {}, "two columns"),
        ("csv", "a\n", {}, "no rows"),
        ("csv", "a\n" + "1\n" * 100_001, {}, "limit of 100,000 rows"),
        ("csv", "a\n1", {"sheet": 1}, 'no property "sheet"'),
        ("json", "[]", {}, "unknown data source type"),
        ("velocity", "#set($a = [1])#set($b = [1, 2])", {"iteratedVars": "a b"}, "differ in length"),
        ("velocity", "#set($a = 1)", {"iteratedVars": "a"}, "list"),
        ("velocity", "\n#set($a = [1)", {"iteratedVars": "a"}, "rows:2: Velocity syntax"),
        ("html", "<table><tr><td colspan=2>a", {}, "spans"),
        ("html", "", {}, "no table 1"),
        ("excel", "a,b", {}, "cannot read the workbook"),
        ("ods", "PK", {}, "cannot read the workbook"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_faulty_data_is_refused(tmp_path, kind, content, properties, words):
    with pytest.raises(InputError, match=words):
        rows(tmp_path, kind, content, **properties)
