import shlex
import sys

import pytest

import gamera
from gamera.runner import command_judge
from tests.bundled import by_id, copy_of

CHECK = """
import os, sys, time
text = open(os.environ["GAMERA_PROCESS"]).read()
if "100000" in text:
    time.sleep(600)
if "9999" in text:
    sys.exit(7)
passes = {"limit": "10000<" in text, "risk": "level = 'low'" in text}
cases = "".join(f'<testcase name="{name}">{"" if ok else "<failure/>"}</testcase>' for name, ok in passes.items())
open("report.xml", "w").write(f"<testsuite>{cases}</testsuite>")
sys.exit(not all(passes.values()))
"""


@pytest.fixture
def process(tmp_path, monkeypatch):
    monkeypatch.setattr(command_judge, "_SPARE_SECONDS", 3)
    path = copy_of("loan-approval", tmp_path)[0]
    path.with_name("check.py").write_text(CHECK)
    return path


OPTIONS = {"engine": "command", "command": f"{shlex.quote(sys.executable)} check.py", "invalid_exit": [7]}


def test_exit_codes_and_reports_fill_the_matrix(process):
    before = {path: path.read_bytes() for path in process.parent.iterdir()}
    results = gamera.run(process, junit="*.xml", matrix="full", **OPTIONS)
    rows = {name: (mutant.status, mutant.killed_by) for name, mutant in by_id(results).items()}
    assert results.tests == ["limit", "risk"]
    assert rows["ECN-1-1"] == ("killed", ["limit"])
    assert rows["ERR-2-6"] == ("killed", ["risk"])
    assert [rows[name][0] for name in ("ECN-1-2", "ECN-1-3", "ASF-2-1")] == ["invalid", "timeout", "survived"]
    assert {path: path.read_bytes() for path in process.parent.iterdir()} == before


def test_a_search_works_without_a_suite(process):
    results = gamera.evolve(process, operators="ERR", percent=50, **OPTIONS)
    assert (results.tests, results.summary["not-run"]) == (["command"], 5)


def test_a_change_anywhere_in_the_project_reuses_nothing(process):
    options = {"operators": "AIE", "out": process.parent / "out", **OPTIONS}
    first = gamera.run(process, **options)
    assert gamera.run(process, **options).inputs == first.inputs
    process.with_name("check.py").write_text(
        "import sys; sys.exit(open('loan-approval.bpel').read().count('<else>') < 2)"
    )
    assert (first.score, gamera.run(process, **options).score) == (0, 100)


def test_a_command_that_fails_on_the_original_shows_its_output(process):
    with pytest.raises(gamera.BaselineError, match=r"exited with 4\n  no server"):
        gamera.run(process, engine="command", command="echo no server; exit 4")
