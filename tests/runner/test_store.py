import json
import resource
import shutil
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import gamera
from gamera.runner.config import make_settings
from gamera.runner.session import Session
from gamera.runner.store import Store
from gamera.runner.subject import load_subject
from tests.bundled import LOAN, SEARCH, copy_of, edit, gamera_command, verdicts


def reused(process, suite, **options):
    with Session(load_subject(process, suite, make_settings(options))) as session:
        session.evaluate_all()
        return session.reused


def test_a_repeated_run_reuses_every_row_and_gives_the_same_results(tmp_path):
    first = gamera.run(*LOAN, out=tmp_path)
    assert reused(*LOAN, out=tmp_path) == 22
    assert reused(*LOAN, out=tmp_path, fresh=True) == 0
    assert gamera.run(*LOAN, out=tmp_path) == first == gamera.load_results(tmp_path)


@pytest.mark.parametrize(
    "file", ["meta-search.bpel", "meta-search.bpts", "search.wsdl", "search.xsd", "append-result.xsl"]
)
def test_a_changed_input_reuses_nothing(tmp_path, file):
    pair = copy_of("meta-search", tmp_path)
    options = {"out": tmp_path / "out", "operators": "AIE"}
    reused(*pair, **options)
    assert reused(*pair, **options) > 0
    edit(pair[0].with_name(file), "?>", "?><!-- changed -->")
    assert reused(*pair, **options) == 0


@pytest.mark.parametrize("option", [{"oracle": "replies"}, {"matrix": "full"}, {"schedules": 2}, {"suite_timeout": 9}])
def test_a_changed_setting_reuses_nothing(tmp_path, option):
    reused(*LOAN, out=tmp_path)
    assert reused(*LOAN, out=tmp_path, **option) == 0
    assert reused(*LOAN, out=tmp_path) == 22


def test_a_second_run_on_a_folder_is_refused(tmp_path):
    with closing(Store(tmp_path)):
        done = gamera_command("run", *LOAN, "--out", tmp_path, cwd=tmp_path)
    assert done.returncode == 2
    assert "another gamera run is using this folder" in done.stderr


@pytest.mark.parametrize("start", [0, 4096])
def test_a_damaged_store_is_reported_and_left_alone(tmp_path, start):
    gamera.run(*LOAN, out=tmp_path)
    store = tmp_path / "results.sqlite"
    damaged = store.read_bytes()[:start] + b"damage" * 2000
    store.write_bytes(damaged)
    with pytest.raises(gamera.InputError, match=r"results\.sqlite: the result store is damaged"):
        gamera.run(*LOAN, out=tmp_path)
    assert store.read_bytes() == damaged


def test_a_full_disk_is_reported_and_loses_nothing_saved(tmp_path):
    gamera.run(*LOAN, out=tmp_path)
    room = (tmp_path / "results.sqlite").stat().st_size + 4096

    def fill_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    done = gamera_command("run", *SEARCH, "--out", tmp_path, cwd=tmp_path, preexec_fn=fill_disk)
    assert done.returncode == 2
    assert "free some space" in done.stderr
    assert reused(*LOAN, out=tmp_path) == 22
    assert len(gamera.load_results(tmp_path).mutants) == 22


def test_newer_formats_are_refused_by_name(tmp_path):
    gamera.run(*LOAN, out=tmp_path)
    with closing(sqlite3.connect(tmp_path / "results.sqlite")) as connection:
        connection.execute("PRAGMA user_version = 99")
    with pytest.raises(gamera.InputError, match="a newer gamera"):
        gamera.run(*LOAN, out=tmp_path)
    (tmp_path / "results.json").write_text('{"format": 99}')
    with pytest.raises(gamera.InputError, match="a newer gamera"):
        gamera.load_results(tmp_path)


@pytest.mark.parametrize("text", ["", "[1]", '{"format": 1}', '{"format": 1, "mutants": 3}'])
def test_damaged_results_get_a_message(tmp_path, text):
    (tmp_path / "results.json").write_text(text)
    with pytest.raises(gamera.InputError, match="damaged"):
        gamera.report(tmp_path)


@pytest.mark.parametrize("command", ["triage", "evolve"])
def test_results_of_format_1_open_whole(command, tmp_path):
    saved = Path(__file__).with_name("format-1") / f"{command}.json"
    shutil.copy(saved, tmp_path / "results.json")
    plain, loaded = json.loads(saved.read_text(encoding="utf-8")), gamera.load_results(tmp_path).to_json()
    for old, new in zip(plain.pop("mutants"), loaded["mutants"], strict=True):
        assert old.items() <= new.items()
    assert plain.items() <= loaded.items()
    assert gamera.report(tmp_path)


def test_merged_shards_are_the_plain_run(tmp_path):
    options = {"operators": "all", "matrix": "full"}
    parts = [gamera.run(*LOAN, shard=f"{k}/3", out=tmp_path / str(k), **options) for k in (1, 2, 3)]
    assert all(part.summary["not-run"] for part in parts)
    merged, plain = gamera.merge(*(tmp_path / k for k in "213")), gamera.run(*LOAN, **options)
    assert verdicts(merged) == verdicts(plain)
    assert merged == plain
    assert "is a shard missing?" in gamera.merge(tmp_path / "1", tmp_path / "2").warnings[-1]


def test_runs_of_different_inputs_do_not_merge(tmp_path):
    gamera.run(*LOAN, out=tmp_path / "a")
    gamera.run(*LOAN, out=tmp_path / "b", oracle="replies")
    with pytest.raises(gamera.InputError, match="other files, settings"):
        gamera.merge(tmp_path / "a", tmp_path / "b")
