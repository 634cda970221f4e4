import numpy as np
import pytest

from gamera.combinatorial import read_cities, read_tour, write_tour
from gamera.errors import InputError

MATRIX = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
SQUARE = (
    "NAME: square\nTYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\n"
    "NODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\n4 0 4\nEOF\n"
)


@pytest.fixture
def read(tmp_path):
    def read(text, name="cities.tsp", encoding="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_cities(tmp_path / name, **options)

    return read


def explicit(layout, weights):
    return f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{weights}\n"


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "999 1 2 3 1 999\n4 5 2 4 999 6 3 5 6 999"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_every_matrix_layout_and_display_data_is_only_for_drawing(read, layout, weights):
    cities = read(explicit(layout, weights) + "DISPLAY_DATA_SECTION\n1 0 0\n2 90 0\n3 90 90\n4 0 90\n")
    assert cities.distances(np.arange(4)[:, None], np.arange(4)).tolist() == MATRIX
    assert cities.coordinates[2].tolist() == [90, 90]


@pytest.mark.parametrize(
    ("metric", "first", "second", "distance"),
    [
        ("EUC_2D", "0 0", "1.5 2", 3),  # halves round up, not to even
        ("EUC_2D", "0 0", "1 1", 1),
        ("EUC_3D", "0 0 0", "2 3 6", 7),
        ("CEIL_2D", "0 0", "1 1", 2),
        ("CEIL_2D", "0 0", "3 4", 5),
        ("MAN_2D", "0 0", "1.4 -1.4", 3),
        ("MAN_3D", "0 0 0", "1 -2 3", 6),
        ("MAX_2D", "0 0", "1 -2.6", 3),
        ("MAX_3D", "0 0 0", "1 2 -5", 5),
        ("ATT", "0 0", "10 0", 4),
        ("ATT", "0 0", "30 10", 10),
        ("GEO", "0 0", "0 0.59", 110),  # 59 minutes: degrees are truncated, not rounded
        ("GEO", "-0.30 0", "0.30 0", 112),
        ("XRAY1", "359 0 0", "1 1 1", 200),
        ("XRAY2", "0 0 0", "1 3 1", 200),
    ],
)
def test_every_metric_rounds_as_tsplib_does(read, metric, first, second, distance):
    cities = read(f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n1 {first}\n2 {second}\n")
    assert cities.length([0, 1]) == 2 * distance


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
@pytest.mark.parametrize(
    "text",
    [
        SQUARE.replace(":", " :").replace("\n", " \r\n\r\n"),
        SQUARE.replace(": ", " "),
        SQUARE.replace("TYPE: TSP", "COMMENT: Köln: north\nTYPE: TSP (someone)").replace("square", "square.tsp"),
        SQUARE.replace("1 0 0\n2 3 0", "002\t3.0e+00\t0\n001 0 0").replace("EOF\n", ""),
        SQUARE.lower(),
    ],
)
def test_spellings_of_one_file(read, text, encoding):
    cities = read(text, "named-anyhow.txt", encoding)
    assert (cities.name, cities.coordinates.tolist()) == ("square", [[0, 0], [3, 0], [3, 4], [0, 4]])


def test_fixed_edges_are_read(read):
    cities = read(SQUARE.replace("NODE_COORD", "FIXED_EDGES_SECTION\n1 3\n-1\nNODE_COORD"))
    assert cities.length([0, 2, 1, 3]) == 18
    with pytest.raises(InputError, match="lacks the fixed edge 1-3"):
        cities.length([0, 1, 2, 3])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SQUARE[: SQUARE.index("4 0 4")], ":8: NODE_COORD_SECTION has 3 cities, but DIMENSION is 4"),
        (SQUARE[: SQUARE.index(" 4\nEOF")], ":9: expected a city's number and 2 coordinates"),
        (SQUARE[: SQUARE.index("NODE")], "there is no NODE_COORD_SECTION"),
        ("NAME: cut\n", "DIMENSION is missing"),
        (SQUARE.replace("TSP", "ATSP"), ":2: this file is an asymmetric problem"),
        (SQUARE.replace("EUC_2D", "SPECIAL"), ":4: EDGE_WEIGHT_TYPE SPECIAL is not supported"),
        (SQUARE.replace(": 4", ": four"), ":3: DIMENSION must be"),
        (SQUARE.replace(": 4", ": 4000000000000"), "has 4 cities"),
        (SQUARE.replace("3 3 4", "3 nan 4"), ":8: expected finite numbers"),
        (SQUARE.replace("3 3 4", "3 3,5 4"), ":8: expected numbers"),
        (SQUARE.replace("3 3 4", "2 3 4"), ":8: city 2 appears twice"),
        (SQUARE.replace("3 3 4", "7 3 4"), "has no city 3"),
        (
            explicit("UPPER_ROW", "1 2 3\n4"),
            ":6: EDGE_WEIGHT_SECTION has 4 numbers, but UPPER_ROW for 4 cities needs 6",
        ),
        (explicit("FULL_MATRIX", " ".join(map(str, range(16)))), "cities.tsp: the distances are asymmetric"),
    ],
)
def test_bad_files_name_their_fault(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_tour_file_counts_from_one_and_reads_back(read, tmp_path):
    cities, path = read(SQUARE), tmp_path / "best.tour"
    write_tour(path, cities, [0, 3, 2, 1])
    assert path.read_text().endswith("14\nTYPE : TOUR\nDIMENSION : 4\nTOUR_SECTION\n1\n4\n3\n2\n-1\nEOF\n")
    assert read_tour(path, cities).tolist() == [0, 3, 2, 1]
    path.write_text("TOUR_SECTION\n1 2 2 4 -1\n")
    with pytest.raises(InputError, match=r"best\.tour: the tour must visit"):
        read_tour(path, cities)


@pytest.mark.parametrize(
    ("text", "options", "labels"),
    [
        ("0,0\n1.5,2\n", {}, ()),
        ("1 0 0\n2 1.5 2\n", {}, ()),
        ("Town;People;Y (km);X (km)\nCádiz;9;0;0\nRota;7;2;1,5\n", {}, ("Cádiz", "Rota")),
        ("name,x,y\n,0,0\n,1.5,2\n", {}, ()),
        ("id,east,north\n17,0,0\n4,1.5,2\n", {}, ("17", "4")),
        ("a,b,c\n9,0,0\n4,1.5,2\n", {"columns": ["b", "3"]}, ()),
    ],
)
def test_csv_coordinates_are_found_and_not_rounded(read, text, options, labels):
    cities = read(text, "stops.csv", **options)
    assert (cities.coordinates.tolist(), cities.labels, cities.length([0, 1])) == ([[0, 0], [1.5, 2]], labels, 5)


def test_latitude_and_longitude_give_kilometres(read):
    assert read("lon,lat\n0,60\n180,60\n", "stops.csv").distances(0, 1) == pytest.approx(40030.2 / 6, abs=0.1)


def test_unclear_columns_are_asked_for(read):
    with pytest.raises(InputError, match="cannot tell which columns"):
        read("a,b,c\n9,0,0\n4,1,2\n", "stops.csv")
