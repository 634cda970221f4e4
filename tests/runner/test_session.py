import pytest

import gamera
from gamera.runner.patches import patched
from gamera.runner.results import format_score
from tests.bundled import LOAN, NAMES, SEARCH, by_id, copy_of, edit, pair, verdicts


def test_the_first_loan_suite_misses_the_limit():
    results = gamera.run(*LOAN)
    assert {mutant.id: mutant.status for mutant in results.survivors} == {
        "ERR-1-1": "survived",
        "ECN-1-1": "survived",
        "ECN-1-2": "survived",
    }
    assert (results.summary["total"], results.summary["invalid"], results.summary["killed"]) == (22, 3, 16)
    assert results.score == 100 * 16 / 19


def test_a_change_that_no_test_reaches_is_not_covered():
    results = gamera.run(*LOAN, operators="AEL")
    assert [(m.line, m.status, m.reached_by) for m in results.survivors] == [(22, "not-covered", [])]


def test_the_thorough_loan_suite_leaves_no_survivor():
    assert gamera.run(LOAN[0], LOAN[1].with_name("loan-approval-thorough.bpts")).score == 100


def test_a_mutant_that_cannot_deploy_is_invalid_and_no_kill():
    mutant = by_id(gamera.run(*LOAN))["ASF-1-1"]
    assert (mutant.status, mutant.killed_by) == ("invalid", [])
    assert mutant.reason.startswith("SA000")


def test_the_first_matrix_is_the_first_kill_of_the_full_one():
    first, full = gamera.run(*SEARCH), gamera.run(*SEARCH, matrix="full")
    assert verdicts(first) == [(name, status, killers[:1], twin) for name, status, killers, twin in verdicts(full)]
    assert any(len(mutant.killed_by) > 1 for mutant in full.mutants)


@pytest.mark.parametrize("name", NAMES)
def test_shortcuts_change_no_verdict(name):
    quick, slow = (gamera.run(*pair(name), operators="all", matrix="full", shortcuts=on) for on in (True, False))
    assert verdicts(quick) == verdicts(slow)
    assert [m.failed_tests for m in quick.mutants if m.killed_by] == [
        m.failed_tests for m in slow.mutants if m.killed_by
    ]
    assert quick.summary["error"] == 0


def test_an_endless_loop_is_a_timeout():
    results = gamera.run(*SEARCH, operators="ECN")
    endless = [mutant for mutant in results.mutants if mutant.status == "timeout"]
    assert any((mutant.original, mutant.replacement) == ("1", "0") for mutant in endless)
    assert all(mutant.killed_by for mutant in endless)


def test_zero_times_ten_is_equivalent_without_a_run():
    same = [m for m in gamera.run(*SEARCH, operators="ECN").mutants if m.original == "0" and m.attribute == 3]
    assert {mutant.status for mutant in same} == {"equivalent"}


def test_a_duplicate_shares_its_row_and_is_left_out_of_the_score():
    results = gamera.run(*LOAN, operators="CDE,CDC")
    mutants = by_id(results)
    duplicates = [mutant for mutant in results.mutants if mutant.duplicate_of]
    assert {mutant.operator for mutant in duplicates} == {"CDC"}
    assert all(mutant.killed_by == mutants[mutant.duplicate_of].killed_by for mutant in duplicates)
    assert results.summary["killed"] == results.summary["duplicates"] == 4


def test_each_oracle_sees_what_it_should():
    messages, replies, assertions = (
        gamera.run(*SEARCH, operators="ECN", oracle=oracle) for oracle in ("messages", "replies", "assertions")
    )
    # Only Beacon sees the page size, and no condition checks it.
    size = next(m.id for m in messages.mutants if "$limit * 3" in patched(messages.source, m.patches))
    assert by_id(messages)[size].difference.track == "beacon"
    assert by_id(replies)[size].status == by_id(assertions)[size].status == "survived"


def test_a_kill_shows_the_first_message_that_differed():
    mutant = by_id(gamera.run(*LOAN, operators="AIE"))["AIE-2-1"]
    difference = mutant.difference
    assert (difference.test, difference.track, difference.position) == ("LargeLoan", "client", 1)
    assert "<accept>true</accept>" in difference.expected
    assert "uninitializedVariable" in difference.actual


def test_patches_give_the_file_that_mutate_writes(tmp_path):
    process, suite = copy_of("loan-approval", tmp_path)
    results = gamera.run(process, suite, operators="all")
    gamera.mutate(process, operators="all", out=process.parent)
    for mutant in results.mutants:
        assert patched(results.source, mutant.patches) == (process.parent / f"{mutant.id}.bpel").read_text()


def test_a_failing_test_stops_the_run_and_shows_both_values(tmp_path):
    process, suite = copy_of("loan-approval", tmp_path)
    edit(process, "true()", "false()")
    with pytest.raises(gamera.BaselineError, match=r"(?s)SmallLoanOfLowRisk.*true.*false"):
        gamera.run(process, suite)


def test_insights_name_tests_and_assertions_that_add_nothing():
    insights = gamera.run(LOAN[0], LOAN[1].with_name("loan-approval-thorough.bpts"), matrix="full").insights
    assert "SmallLoanOfLowRisk" in insights.redundant_tests
    assert {"LargestSmallLoan", "SmallestLargeLoan"} <= set(insights.minimal_tests)
    assert "LargeLoan" not in insights.minimal_tests
    assert insights.missing_assertions == []
    assert gamera.run(*SEARCH, operators="ECN", matrix="full").insights.missing_assertions


@pytest.mark.parametrize(("score", "text"), [(100, "100.0%"), (99.99, "99.9%"), (0.01, "0.1%"), (0, "0.0%")])
def test_a_score_is_never_rounded_to_an_extreme(score, text):
    assert format_score(score) == text
