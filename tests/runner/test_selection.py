import json
import subprocess

import pytest

import gamera
from tests.bundled import LOAN, by_id, copy_of, edit


def git(folder, *arguments):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    subprocess.run(["git", *identity, *arguments], cwd=folder, check=True, capture_output=True)


@pytest.fixture
def committed(tmp_path):
    pair = copy_of("loan-approval", tmp_path)
    git(tmp_path, "init")
    git(tmp_path, "add", ".")
    git(tmp_path, "commit", "-m", "Start")
    return pair


def test_since_mutates_only_what_changed(committed):
    assert gamera.run(*committed, since="HEAD").mutants == []
    edit(committed[0], "10000", "20000")
    assert {mutant.id[:5] for mutant in gamera.run(*committed, since="HEAD", operators="ERR,ECN,AIE").mutants} == {
        "ERR-1",
        "ECN-1",
    }


def test_since_takes_no_notice_of_indentation_or_line_endings(committed):
    committed[0].write_bytes(committed[0].read_bytes().replace(b"\n", b"\r\n  "))
    assert gamera.run(*committed, since="HEAD").mutants == []


def test_since_mutates_all_of_a_new_file(committed):
    renamed = committed[0].rename(committed[0].with_name("new.bpel"))
    assert len(gamera.run(renamed, committed[1], since="HEAD").mutants) == 22


@pytest.mark.parametrize("revision", ["nowhere", "--output=x"])
def test_since_refuses_an_unknown_revision(committed, revision):
    with pytest.raises(gamera.InputError, match="git cannot find the revision"):
        gamera.run(*committed, since=revision)


def test_an_ignored_mutant_stays_ignored_when_its_id_changes(tmp_path):
    process, suite = copy_of("loan-approval", tmp_path)
    anchor = by_id(gamera.run(process, suite))["ERR-1-1"].anchor
    config = tmp_path / "gamera.toml"
    config.write_text(f'[[ignore]]\nmutant = {json.dumps(anchor)}\nreason = "the limit is advisory"\n')
    edit(
        process, '<if name="IfSmallAmount">', '<if><condition>1 = 2</condition><empty/></if>\n<if name="IfSmallAmount">'
    )
    ignored = [(m.id, m.reason) for m in gamera.run(process, suite, config=config).mutants if m.status == "ignored"]
    assert ignored == [("ERR-2-1", "the limit is advisory")]


def test_an_entry_may_name_an_operator_within_an_activity():
    results = gamera.run(*LOAN, ignore=[{"operator": "ERR", "activity": "IfLowRisk", "reason": "an enumeration"}])
    assert {mutant.id[:5] for mutant in results.mutants if mutant.status == "ignored"} == {"ERR-2"}


def test_an_entry_that_matches_nothing_is_warned_of():
    assert "matches no mutant" in gamera.run(*LOAN, ignore=[{"activity": "Gone", "reason": "old"}]).warnings[0]
