import json
import os
import pty
import subprocess

import pytest

from tests.bundled import GAMERA, LOAN, SEARCH, copy_of, edit, gamera_command


@pytest.fixture
def cli(tmp_path):
    return lambda *arguments, **options: gamera_command(*arguments, cwd=tmp_path, **options)


def test_analyze_gives_figure_8_4(cli):
    printed = json.loads(cli("analyze", LOAN[0], "--json").stdout)
    assert printed["operators"][0] == {"operator": "ERR", "instructions": 2, "attributes": 6, "mutants": 10}
    sites = {each["operator"]: each["instructions"] for each in printed["operators"]}
    assert (sites, printed["mutants"]) == ({"ERR": 2, "ECN": 1, "ASF": 2, "AIE": 2, "ASI": 3, "XRF": 1}, 22)


def test_operators_lists_either_set(cli):
    assert len(json.loads(cli("operators", "--json").stdout)["operators"]) == 26
    assert len(cli("operators", "--operators", "all").stdout.splitlines()) == 1 + 36


def test_show_takes_an_individual_or_an_id_of_any_set(cli):
    assert "+      <condition>$request.amount = 10000</condition>" in cli("show", LOAN[0], "4,1,10").stdout
    assert "<exit" in cli("show", LOAN[0], "CFA-1-1").stdout


def test_show_with_a_suite_says_where_the_runs_part(cli):
    tests = json.loads(cli("show", LOAN[0], "ERR-2-6", LOAN[1], "--json").stdout)["tests"]
    assert [(test["killed"], test["parted"]) for test in tests] == [(True, True), (True, True), (False, False)]
    assert (tests[0]["original"]["detail"], tests[0]["mutant"]["detail"]) == ("true", "false")
    assert "LargeLoan: the same run" in cli("show", LOAN[0], "ERR-2-6", "--suite", LOAN[1]).stdout


def test_written_mutants_can_be_compared(cli):
    files = json.loads(cli("mutate", LOAN[0], "ERR-1-1", "ERR-2-6", "ASF-1-1", "--out", "m", "--json").stdout)["files"]
    rows = json.loads(cli("compare", *LOAN, *files, "--json").stdout)["rows"]
    assert [(row["path"], row["cells"]) for row in rows] == list(
        zip(files, [[0, 0, 0], [1, 1, 0], [2, 2, 2]], strict=True)
    )


def test_a_trace_shows_activities_variables_and_messages(cli):
    done = cli("test", *LOAN, "--trace", "--case", "LargeLoan")
    assert all(text in done.stdout for text in ("ReferLargeLoan", "decision", "60000", "1 of 1 test passed"))
    assert "AssessRisk" not in done.stdout


def test_run_prints_what_it_saves_and_nothing_else(cli, tmp_path):
    done = cli("run", *LOAN, "--json")
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout) == json.loads((tmp_path / "gamera-out/results.json").read_text())


def test_the_summary_names_each_survivor_by_file_and_line(cli):
    printed = cli("run", *LOAN).stdout
    assert f"{LOAN[0]}:31  ERR-1-1  <= → <" in printed
    assert "Score: 84.2% (16 of 19 mutants killed)" in printed
    assert "\x1b" not in printed


def test_findings_exit_with_1(cli, tmp_path):
    assert [cli("run", *LOAN, "--fail-under", minimum).returncode for minimum in (84.2, 84.3)] == [0, 1]
    process, suite = copy_of("loan-approval", tmp_path)
    assert cli("check", process).returncode == 0
    edit(process, "true()", "false()")
    edit(process, "</variables>", '<variable name="risk" messageType="loans:Risk"/></variables>')
    assert [cli(command, process, suite).returncode for command in ("test", "run")] == [1, 1]
    done = cli("check", process, "--json")
    assert (done.returncode, json.loads(done.stdout)["files"][0]["problems"][0]["rule"]) == (1, "SA00023")


def test_gamera_toml_holds_options_and_flags_outrank_it(cli, tmp_path):
    (tmp_path / "gamera.toml").write_text('operators = "ECN"\njson = true\nout = "elsewhere"\n')
    assert json.loads(cli("run", *LOAN).stdout)["summary"]["total"] == 4
    assert json.loads(cli("run", *LOAN, "--operators", "XRF").stdout)["summary"]["total"] == 1
    assert (tmp_path / "elsewhere/report.html").exists()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("loan-approval.bpel", "</variables>", "", "loan-approval.bpel:56: malformed XML: <variables> of line 14"),
        ("loan-approval.bpel", "loans.wsdl", "gone.wsdl", "loan-approval.bpel:6: "),
        ("loan-approval.bpel", "&lt;= 10000", "&lt;= ", "loan-approval.bpel:31: "),
        ("loan-approval.bpts", "</tes:name>", "", "loan-approval.bpts:"),
        ("loans.wsdl", "</types>", "", "loans.wsdl:"),
    ],
)
def test_bad_input_gets_one_message_and_exit_2(cli, tmp_path, file, old, new, message):
    process, suite = copy_of("loan-approval", tmp_path)
    edit(process.with_name(file), old, new)
    if "gone" in new:
        edit(process, 'namespace="urn:gamera:loans" location', 'namespace="urn:gone" location')
    done = cli("run", process, suite)
    assert (done.returncode, done.stdout, done.stderr.count("error:")) == (2, "", 1)
    assert message in done.stderr
    assert not (tmp_path / "gamera-out").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "absent.bpel", LOAN[1]], "absent.bpel: no such file"),
        (["run", LOAN[0], SEARCH[1]], "meta-search.bpts:"),
        (["run", LOAN[0]], "no suite was given"),
        (["run", *reversed(LOAN)], "not a WS-BPEL 2.0 process"),
        (["run", *LOAN, "--jobs", "0"], "--jobs must be a whole number"),
        (["show", LOAN[0], "ERR-9-1"], "ERR-9-1"),
        (["demo", "nothing"], "loan-approval"),
        (["report", "."], "results.json"),
        (["check", "absent.bpel"], "no such file"),
    ],
)
def test_bad_usage_exits_with_2(cli, arguments, message):
    done = cli(*arguments)
    assert done.returncode == 2
    assert message in done.stderr


def test_without_a_daemon_ode_exits_with_3(cli, tmp_path):
    done = cli("run", *LOAN, "--engine", "ode", env={**os.environ, "DOCKER_HOST": f"unix://{tmp_path}/none.sock"})
    assert done.returncode == 3
    assert "DOCKER_HOST" in done.stderr


def test_the_demo_keeps_what_the_user_changed(cli, tmp_path):
    assert "84.2%" in cli("demo").stdout
    copy = tmp_path / "gamera-out/loan-approval"
    (copy / "loan-approval-thorough.bpts").replace(copy / "loan-approval.bpts")
    assert "Score: 100.0%" in cli("demo").stdout


@pytest.mark.parametrize(("no_colour", "coloured"), [("", True), ("1", False)])
def test_a_terminal_gets_colour_unless_no_color_is_set(tmp_path, no_colour, coloured):
    ours, theirs = pty.openpty()
    environment = {**os.environ, "NO_COLOR": no_colour}
    subprocess.run([*GAMERA, "test", *LOAN], stdout=theirs, env=environment, cwd=tmp_path, check=True)
    assert (b"\x1b[" in os.read(ours, 4096)) == coloured
    os.close(ours)
    os.close(theirs)


def test_version_and_completion(cli):
    assert cli("--version").stdout.startswith("gamera 1.")
    asking = {"_GAMERA_COMPLETE": "complete_bash", "COMP_WORDS": "gamera tri", "COMP_CWORD": "1"}
    assert cli(env={**os.environ, **asking}).stdout.split() == ["triage"]
