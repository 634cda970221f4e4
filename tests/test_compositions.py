"""The bundled compositions are valid, pass their suites, and between them exercise every operator."""

from functools import cache

import pytest

import gamera
from tests.bundled import COMPOSITIONS, NAMES, ROOT, by_id, pair

SUITES = sorted(COMPOSITIONS.glob("*/*.bpts"))


@cache
def results(name):
    return gamera.run(*pair(name), jobs=1)


@pytest.mark.parametrize("name", NAMES)
def test_the_process_breaks_no_rule(name):
    assert gamera.check(pair(name)[0], strict=True) == []


@pytest.mark.parametrize("suite", SUITES, ids=lambda suite: suite.stem)
def test_every_case_passes(suite):
    cases = gamera.run_tests(pair(suite.parent.name)[0], suite)
    assert {(case.status, case.message) for case in cases} == {("passed", "")}


def test_each_operator_has_a_mutant_that_a_test_kills():
    killed = {mutant.operator for name in NAMES for mutant in results(name).mutants if mutant.status == "killed"}
    assert killed == {operator.operator for operator in gamera.list_operators()}
    assert len(killed) == 26


@pytest.mark.parametrize(
    ("name", "mutant", "case"),
    [
        ("auction", "ACI-2-1", "FeeForUnknownLot"),
        ("auction", "AIS-1-1", "BidsOverlap"),
        ("auction", "AJC-1-1", "FeeTooSmall"),
        ("auction", "EMF-1-2", "OneBid (Row 1)"),
        ("auction", "XEE-2-1", "SellerWithdraws"),
        ("travel-booking", "APA-1-1", "HotelSilent"),
        ("travel-booking", "XER-1-1", "HotelSilent"),
        ("travel-booking", "XMC-1-1", "OverBudget"),
        ("travel-booking", "XMT-1-1", "SecondFlightSoldOut"),
    ],
)
def test_a_mutant_dies_by_the_case_written_for_it(name, mutant, case):
    assert by_id(results(name))[mutant].killed_by == [case]


@pytest.mark.parametrize("name", ["auction", "travel-booking"])
def test_the_cases_pass_in_any_order_of_parallel_work(name):
    assert gamera.run(*pair(name), operators="XEE", schedules=8, jobs=1).flaky_tests == []


@pytest.mark.parametrize("name", NAMES)
def test_the_manual_has_the_right_figures(name):
    rows = (ROOT / "docs" / "compositions.md").read_text(encoding="utf-8").splitlines()
    row = next(row for row in rows if row.startswith(f"| `{name}` |"))
    found = results(name)
    assert f"| {len(found.tests)} | {len(found.mutants)} | {found.score:.1f}% |" in row
