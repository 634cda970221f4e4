import os
import signal
import subprocess
import sys
import time
from contextlib import closing

import psutil
import pytest

from gamera.bpel import names
from gamera.bpel.process import Edit, load_process
from gamera.engines.command import CommandEngine
from gamera.errors import EngineError, InputError

PROCESS = f'<process xmlns="{names.BPEL}" name="p"><empty name="café"/></process>'


@pytest.fixture
def root(tmp_path):
    folder = tmp_path / "my project"
    (folder / "src").mkdir(parents=True)
    (folder / "src/p.bpel").write_text(PROCESS, encoding="utf-8")
    (folder / "notes.txt").write_text("mine")
    return folder


def mutant_of(path):
    process = load_process(path)
    return process.edited(Edit(process.root.children[0], ("<exit/>",)))


def run(root, command, mutant_id="AIE-1-1", timeout=None, process="src/p.bpel", **options):
    with closing(CommandEngine(command, root / process, root, **options)) as engine:
        return engine.run(mutant_of(root / process), mutant_id, timeout)


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_command_runs_in_a_copy_that_holds_the_mutant(root):
    before = snapshot(root)
    result = run(root, 'cat src/p.bpel notes.txt; cmp src/p.bpel "$GAMERA_PROCESS" && rm -r notes.txt src')
    assert result.exit_code == 0
    assert result.output == PROCESS.replace('<empty name="café"/>', "<exit/>") + "mine"
    assert snapshot(root) == before


def test_each_run_has_a_fresh_copy_and_closing_removes_it(root):
    command = 'test ! -e made && mkdir -p made/in && chmod 500 made && printf %s "$GAMERA_ROOT"'
    with closing(CommandEngine(command, root / "src/p.bpel", root)) as engine:
        results = [engine.run(load_process(root / "src/p.bpel"), "original", None) for _ in range(2)]
    assert [result.exit_code for result in results] == [0, 0]
    assert results[0].output.endswith("/my project")
    assert not os.path.exists(os.path.dirname(results[0].output))


def test_an_id_reaches_the_command_as_text(root):
    assert run(root, 'printf %s "$GAMERA_MUTANT"', "$(echo no); 'x").output == "$(echo no); 'x"


@pytest.mark.parametrize(
    ("command", "code", "invalid"), [("exit 1", 1, False), ("exit 7", 7, True), ("kill -9 $$", 137, False)]
)
def test_exit_codes(root, command, code, invalid):
    result = run(root, command, invalid_exits=[7])
    assert (result.exit_code, result.invalid, result.timed_out) == (code, invalid, False)


def test_only_the_end_of_long_output_is_kept(root):
    result = run(root, "seq 200000; echo last >&2")
    assert result.output.endswith("200000\nlast\n")
    assert len(result.output) < 20_000


def test_a_time_out_ends_the_whole_group_and_lets_traps_run(root):
    command = "trap 'echo undeployed; exit 7' TERM; sleep 300 & echo $!; wait"
    result = run(root, command, timeout=1.5, invalid_exits=[7])
    child, last_words = result.output.split()
    assert (result.timed_out, result.invalid, last_words) == (True, False, "undeployed")
    assert not is_running(child)


def test_a_command_that_ignores_the_request_to_end_is_killed(root):
    result = run(root, "trap '' TERM; sleep 300 & echo $!; wait", timeout=1)
    assert result.timed_out
    assert not is_running(result.output)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux hands orphans to their ancestor")
def test_what_a_command_leaves_running_is_ended_even_outside_its_group(root):
    result = run(root, "sleep 300 & echo $!; setsid sh -c 'sleep 300 & echo $!'")
    assert (result.exit_code, result.timed_out) == (0, False)
    assert [is_running(pid) for pid in result.output.split()] == [False, False]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_nothing_is_left_when_gamera_is_stopped(root, tmp_path, number):
    note = tmp_path / "note"
    program = (
        "import sys; from gamera.bpel.process import load_process;"
        "from gamera.engines.command import CommandEngine;"
        "CommandEngine(sys.argv[1], 'src/p.bpel', '.').run(load_process('src/p.bpel'), 'original', None)"
    )
    command = 'sleep 300 & echo "$! $PPID $PWD" > "$NOTE.new"; mv "$NOTE.new" "$NOTE"; wait'
    before = snapshot(root)
    parent = subprocess.Popen(
        [sys.executable, "-c", program, command],
        cwd=root,
        env={**os.environ, "NOTE": str(note)},
        stderr=subprocess.DEVNULL,
    )
    wait_until(note.exists)
    child, guard, copy = note.read_text().strip().split(" ", 2)
    parent.send_signal(number)
    parent.wait()
    wait_until(lambda: not is_running(guard))
    assert not is_running(child)
    assert not os.path.exists(os.path.dirname(copy))
    assert snapshot(root) == before


def test_losing_the_supervisor_is_an_error_and_not_a_verdict(root):
    with pytest.raises(EngineError, match="cannot run the command"):
        run(root, "kill $PPID; sleep 300")


def test_no_link_lets_a_write_reach_the_users_files(root, tmp_path):
    outside = tmp_path / "shared"
    outside.mkdir()
    (outside / "data.txt").write_text("shared")
    (outside / "loop").symlink_to(outside)
    (root / "absolute").symlink_to(root / "notes.txt")
    (root / "folder").symlink_to(outside)
    (root / "file").symlink_to("../shared/data.txt")
    (root / "dangling").symlink_to(tmp_path / "nowhere")
    command = (
        "cat absolute file folder/loop/data.txt; for f in absolute file folder/data.txt dangling; do echo x > $f; done"
    )
    assert run(root, f"{command}; cat notes.txt").output == "minesharedsharedx\n"
    assert (root / "notes.txt").read_text() == "mine"
    assert (outside / "data.txt").read_text() == "shared"
    assert not (tmp_path / "nowhere").exists()


@pytest.mark.parametrize("linked", ["file", "folder"])
def test_a_process_behind_a_link_is_replaced_only_in_the_copy(root, tmp_path, linked):
    (root / "src").rename(tmp_path / "elsewhere")
    if linked == "folder":
        (root / "src").symlink_to(tmp_path / "elsewhere")
    else:
        (root / "src").mkdir()
        (root / "src/p.bpel").symlink_to(tmp_path / "elsewhere/p.bpel")
    assert run(root, "grep -q exit src/p.bpel").exit_code == 0
    assert (tmp_path / "elsewhere/p.bpel").read_text(encoding="utf-8") == PROCESS


def test_a_link_to_the_projects_parent_is_refused(root):
    (root / "up").symlink_to("..")
    with pytest.raises(InputError, match="holds the project itself"):
        run(root, "true")


def test_history_results_and_pipes_are_not_copied(root):
    for name in (".git", "gamera-out", "results"):
        (root / name).mkdir()
    os.mkfifo(root / "pipe")
    assert run(root, "ls -A", exclude=[root / "results", root]).output.split() == ["notes.txt", "src"]


def test_reports_become_tests_and_stale_ones_do_not(root):
    (root / "old.xml").write_text('<testsuite><testcase name="stale"/></testsuite>')
    (root / "pom.xml").write_text("<project/>")
    (root / "report").write_text(
        """<testsuites><testsuite>
          <testcase classname="a.B" name="good"/><testcase classname="a.B" name="good"><failure/></testcase>
          <testcase name="broken"><error/></testcase><testcase name="left out"><skipped/></testcase>
        </testsuite></testsuites>"""
    )
    result = run(root, "test -e pom.xml && cp report src/new.xml && echo '<testsuite>' > half.xml", junit="**/*.xml")
    assert result.exit_code == 0
    assert result.tests == {"a.B.good": "passed", "a.B.good (2)": "failed", "broken": "error"}
    assert (root / "old.xml").exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"command": " "}, "needs a command"),
        ({"root": "my project/notes.txt"}, "not a folder"),
        ({"process_path": "other.bpel"}, "not inside"),
        ({"invalid_exits": [0]}, "not a failing exit code"),
        ({"junit": "../*.xml"}, "inside the project"),
        ({"junit": "/reports/*.xml"}, "inside the project"),
        ({"junit": "**.xml"}, "inside the project"),
    ],
)
def test_bad_settings_are_refused(root, monkeypatch, changes, message):
    monkeypatch.chdir(root.parent)
    with pytest.raises(InputError, match=message):
        CommandEngine(**{"command": "true", "process_path": root / "src/p.bpel", "root": root, **changes})
