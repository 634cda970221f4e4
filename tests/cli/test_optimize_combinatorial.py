import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from gamera.cli.optimize import app
from gamera.errors import InputError

STOPS = "name;x;y\nmill;0;0\n$\\dock$;3;4\nfarm;3;0\nwell;0;4\n"
KNAPSACKS = "2\n3 1 10\n4 5 6\n1 3 2\n3\n2 1 0\n1.1 2.2\n1 1\n2\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stops.csv").write_text(STOPS)
    (tmp_path / "mknap.txt").write_text(KNAPSACKS)


def optimize(command):
    result = CliRunner().invoke(app, command.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_tsp_prints_saves_and_draws_its_tour(tmp_path):
    report = json.loads(optimize("tsp stops.csv --seed 1 --evaluations 20 --json --tour best.tour --plot best.svg"))
    assert (report["value"], report["evaluations"], report["seed"]) == (14, 20, 1)
    assert report["solution"] in ([1, 3, 2, 4], [1, 4, 2, 3])
    assert report["labels"][::2] == ["mill", "$\\dock$"]
    assert "Convergence" in (tmp_path / "best.svg").read_text()
    again = json.loads(optimize("tsp stops.csv --variant thesis --start best.tour --target 14 --json"))
    assert (again["solution"], again["stopped"]) == (report["solution"], "target")


def test_tsp_names_the_route_in_text():
    assert " > mill\n" in optimize("tsp stops.csv --evaluations 5")


def test_knapsack_solves_every_problem_of_a_file():
    report = json.loads(optimize("knapsack mknap.txt --evaluations 150 --json"))
    assert (report["value"], report["solution"], report["evaluations"]) == (10, [1, 0, 1], 300)
    assert [(each["value"], each["items"], each["optimum"]) for each in report["problems"]] == [
        (10, [1, 3], 10),
        (3.3, [1, 2], None),
    ]
    assert "problem 1: 10 (optimum 10 in the file, gap 0%)" in optimize("knapsack mknap.txt --evaluations 150")


def test_knapsack_solves_and_draws_one_problem(tmp_path):
    report = json.loads(optimize("knapsack mknap.txt --problem 2 --method tga --option stall=5 --plot k.svg --json"))
    assert (report["problem"], report["value"], report["stopped"]) == (2, 3.3, "converged")
    assert "% used" in (tmp_path / "k.svg").read_text()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("tsp absent.tsp", "cannot read the file"),
        ("tsp stops.csv --method htga", "Choose from: bgv"),
        ("tsp stops.csv --tour stops.csv", "would overwrite an input"),
        ("tsp stops.csv --tour no/such.tour", "cannot write the tour there"),
        ("tsp stops.csv --seconds 0", "positive number"),
        ("knapsack mknap.txt --problem 3", "The file holds 2"),
        ("knapsack mknap.txt --plot k.png", "Add --problem"),
    ],
)
def test_bad_usage_is_refused_before_the_search(command, message):
    with pytest.raises(InputError, match=message):
        optimize(command)


def test_the_commands_load_without_numpy():
    code = "import sys, gamera.cli.optimize_combinatorial; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
