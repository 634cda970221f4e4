import json

import pytest
from typer.testing import CliRunner

from gamera.cli.optimize import app
from gamera.errors import InputError

POINTS = [(t, 50.0 if t in (4, 5) else 1 + 2 * t + 0.25 * (-1) ** t) for t in range(12)]
PLAIN = "t,y\n" + "".join(f"{t},{y}\n" for t, y in POINTS)


@pytest.fixture
def fit(tmp_path):
    def run(text, *arguments, encoding="utf-8"):
        path = tmp_path / "points.csv"
        path.write_text(text, encoding=encoding)
        command = ["fit", str(path), "--degree", "1", "--seed", "0", *arguments]
        return CliRunner().invoke(app, command, catch_exceptions=False).stdout

    return run


def test_json_has_the_shared_fields_and_the_outliers(fit):
    result = json.loads(fit(PLAIN, "--keep", "10", "--json"))
    assert result["value"] == pytest.approx(0.0625)
    assert result["solution"] == pytest.approx([1, 2])
    assert result["evaluations"] > 0
    assert (result["outliers"], result["outlier_lines"], result["scan"]) == ([5, 6], [6, 7], [])


def test_the_text_reports_the_jump(fit):
    text = fit(PLAIN)
    for expected in ("y = 1 + 2 t\n", "10 of 12 rows", "2, on lines 6-7", "from 0.0625 at p = 10 to"):
        assert expected in text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Medidas\n\n" + PLAIN.replace(",", ";").replace(".", ","), "utf-16"),
        (PLAIN.partition("\n")[2], "utf-8-sig"),
        (",t,y\n" + "".join(f"{t},{t},{y}\n" for t, y in POINTS), "utf-8"),
        ("y,x\n" + "".join(f"{y},{t}\n" for t, y in POINTS), "utf-8"),
    ],
    ids=["spanish", "no header", "data frame", "y first"],
)
def test_saved_forms_give_the_same_fit(fit, text, encoding):
    assert json.loads(fit(text, "--keep", "10", "--json", encoding=encoding))["solution"] == pytest.approx([1, 2])


def test_a_third_column_is_not_guessed_at(fit):
    text = "day,load,cost\n" + "".join(f"{t},7,{y}\n" for t, y in POINTS)
    with pytest.raises(InputError, match="day, load, cost"):
        fit(text)
    assert "cost = 1 + 2 day" in fit(text, "--x", "Day", "--y", "3", "--keep", "10")


def test_a_bad_cell_is_reported_with_its_line(fit):
    with pytest.raises(InputError, match=r"points\.csv:6: column y holds 'n/a'"):
        fit(PLAIN.replace("4,50.0", "4,n/a"))


def test_the_formula_is_centred_when_plain_powers_would_cancel(fit):
    text = "t,y\n" + "".join(f"{1_700_000_000 + t},{t**3}\n" for t in range(9))
    assert "where u = (t - 1700000004) / 5" in fit(text, "--degree", "3", "--keep", "9")


def test_the_plot_takes_headings_as_text(fit, tmp_path):
    fit(PLAIN.replace("t,y", "t,$\\cost$"), "--plot", str(tmp_path / "fit.svg"))
    picture = (tmp_path / "fit.svg").read_text()
    assert "$\\cost$" in picture
    assert "jump after p = 10" in picture
