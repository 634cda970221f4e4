"""Figures that must hold on outside compositions. GAMERA_CORPUS names the folder that holds them."""

import csv
import os
from collections import Counter
from pathlib import Path

import pytest

import gamera

CORPUS = Path(os.environ["GAMERA_CORPUS"])
RPC = CORPUS / "real/LoanApprovalRPC"
LOAN = RPC / "loanApprovalProcess.bpel", RPC / "loanApprovalProcess.bpts"
# Trace events times mutants. Of a composition with more, a sample is run.
MOST_WORK = 500_000


def rows_of(path):
    with path.open(encoding="utf-8") as lines:
        return [row for row in csv.DictReader(lines, delimiter="\t") if "disputed" not in (row.get("note") or "")]


REAL = [(CORPUS / row["process"], CORPUS / row["suite"]) for row in rows_of(CORPUS / "real.tsv")]
CONFORMANCE = [(CORPUS / row["process"], CORPUS / row["suite"]) for row in rows_of(CORPUS / "conformance.tsv")]


def test_the_analysis_is_figure_8_4():
    counts = gamera.analyze(LOAN[0])
    sites = {each.operator: each.instructions for each in counts.operators}
    assert (sites, counts.mutants) == ({"ERR": 2, "ECN": 1, "ASF": 2, "AIE": 2, "ASI": 3, "XRF": 1}, 22)


def test_two_individuals_are_figures_8_7_and_8_8():
    assert "( $request.amount = 10000 )" in gamera.show(LOAN[0], "4,1,10")
    changed = [line for line in gamera.show(LOAN[0], "14,1,5").splitlines()[2:] if line[0] in "+-" and line[1:].strip()]
    assert [line[0] for line in changed] == ["-"] * 3
    assert "CheckApproverForHighRiskLowAmount" in changed[1]


def test_all_operators_give_the_rows_that_mubpel_recorded():
    results = gamera.run(*LOAN, operators="all", matrix="full")
    recorded = Counter(tuple(test for test in results.tests if row[test] == "1") for row in rows_of(RPC / "matrix.tsv"))
    assert len(results.mutants) == 58
    assert recorded <= Counter(tuple(mutant.killed_by) for mutant in results.mutants if mutant.status != "invalid")


@pytest.mark.parametrize("pair", REAL + CONFORMANCE, ids=lambda pair: pair[1].stem)
def test_mutants_get_the_same_verdict_without_shortcuts(pair):
    events = sum(len(case.trace) for case in gamera.run_tests(*pair, trace=True))
    work = max(1, events * gamera.analyze(pair[0], operators="all").mutants)
    sample = {"strategy": "random", "percent": min(100, 100 * MOST_WORK / work), "operators": "all", "jobs": 1}
    quick, slow = (gamera.evolve(*pair, shortcuts=on, **sample) for on in (True, False))
    assert [(m.id, m.status, m.killed_by) for m in quick.mutants] == [
        (m.id, m.status, m.killed_by) for m in slow.mutants
    ]
    assert [mutant.reason for mutant in quick.mutants if mutant.status == "error"] == []
