import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from gamera.cli.optimize import app
from gamera.errors import InputError

MODEL = """\
import math

LIMITS = {"type": "ineq", "fun": lambda x: x[0] - 2}
calls = 0

def cost(x):
    print("chatter")
    return (x[0] - 1) ** 2 + (x[1] + 2) ** 2

def broken(x):
    return math.log(-1)

def undefined(x):
    return math.nan

def interrupted(x):
    global calls
    calls += 1
    if calls == 30:
        raise KeyboardInterrupt
    return x[0]
"""


@pytest.fixture(autouse=True)
def model(tmp_path, monkeypatch):
    (tmp_path / "my_model.py").write_text(MODEL)
    (tmp_path / "unfinished.py").write_text("\ndef cost(:\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("my_model", None)


def run(arguments):
    return CliRunner().invoke(app, ["function", *arguments.split()], catch_exceptions=False)


def test_json_holds_the_result_and_a_pipe_sees_no_progress():
    ran = run("branin --method bgc --seed 1 --evaluations 3000 --json")
    result = json.loads(ran.stdout)
    assert result["value"] == pytest.approx(0.3978873577)
    assert (len(result["solution"]), result["evaluations"], result["seed"], ran.stderr) == (2, 3000, 1, "")
    assert result["seconds"] > 0
    assert result["optima"][0]["value"] == pytest.approx(result["value"])


def test_text_tells_the_value_and_how_to_repeat_it():
    lines = run(
        "rosenbrock -n 3 --shift 2 --seed 5 --target 1e-6 --option direction=conjugate-gradient"
    ).stdout.splitlines()
    assert float(lines[0].removeprefix("value")) <= 1e-6
    assert len(lines[1].split()) == 4
    assert lines[4].endswith("blg, seed 5")


@pytest.mark.parametrize(
    "arguments",
    [
        "my_model:cost --bounds=-5:5 -n 2",
        "my_model.py:cost --bounds -5:5,-3:0",
        "my_model:cost --bounds -5,5 --bounds -3,0 --x0 4,-1",
    ],
)
def test_minimises_the_users_function_and_keeps_its_prints_out_of_the_json(arguments):
    result = json.loads(run(f"{arguments} --evaluations 200 --seed 0 --json").stdout)
    assert result["solution"] == pytest.approx([1, -2], abs=1e-5)


def test_constraints_come_from_the_users_module():
    ran = run("my_model:cost --bounds=-5:5 -n 2 --constraints my_model:LIMITS --evaluations 900 --seed 0 --json")
    assert json.loads(ran.stdout)["solution"] == pytest.approx([2, -2], abs=1e-4)


def test_an_interrupt_prints_the_best_so_far():
    ran = run("my_model:interrupted --bounds 0:1 --json")
    result = json.loads(ran.stdout)
    assert (ran.exit_code, result["interrupted"], [result["value"]]) == (130, True, result["solution"])


@pytest.mark.parametrize(("name", "contours"), [("beale", True), ("ackley --bounds 0:0,0:1,0:1", False)])
def test_plot(tmp_path, name, contours):
    run(f"{name} --seed 0 --evaluations 500 --plot search.svg")
    picture = (tmp_path / "search.svg").read_text()
    assert "Convergence" in picture
    assert ("Contours" in picture) == contours


def test_list_names_the_functions():
    assert "six-hump-camel" in run("--list").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("my_model:broken --bounds 0:1", r"my_model.py:11: ValueError: .*Raised at x = "),
        ("my_model:undefined --bounds 0:1 --evaluations 50", "NaN or infinity at all 50 points"),
        ("my_model:cost", "needs bounds"),
        ("my_model:missing --bounds 0:1", "nothing called missing"),
        ("my_model:calls --bounds 0:1", "not a function"),
        ("my_model.py", "Name the function"),
        ("unfinished.py:cost --bounds 0:1", "unfinished.py:2: SyntaxError"),
        ("absent:cost --bounds 0:1", "no module absent"),
        ("absent.py:cost --bounds 0:1", "no such file"),
        ("branin --bounds 5:1", "reversed"),
        ("branin --bounds 0:inf", "not finite"),
        ("branin --bounds 0,5:1,5", "not LOW:HIGH"),
        ("branin --bounds a:b", "other than numbers"),
        ("zakharov --bounds 0:1,0:1 -n 3", "gives 2 variables"),
        ("branin --option population", "NAME=VALUE"),
        ("branin --seconds 0", "positive"),
        ("branin --plot picture.doc", "format"),
        ("branin --plot nowhere/picture.png", "does not exist"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        run(arguments)


def test_the_commands_load_without_numpy():
    code = "import sys, gamera.cli.optimize; print('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"
