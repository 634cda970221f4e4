"""No mutant of a corpus process that the prover calls equivalent is killed. GAMERA_CORPUS names the corpus."""

import csv
import os
from pathlib import Path

import pytest

from tests.triage.soundness import challenge

CORPUS = Path(os.environ["GAMERA_CORPUS"])


def pairs(table):
    with (CORPUS / table).open(encoding="utf-8", newline="") as file:
        return [(row["process"], row["suite"]) for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)]


@pytest.mark.parametrize("table", ["real.tsv", "conformance.tsv"])
def test_no_proof_is_refuted(table):
    results = {suite: challenge(CORPUS / process, CORPUS / suite) for process, suite in pairs(table)}
    assert {suite: refuted for suite, (_, refuted) in results.items() if refuted} == {}
    proved = sum(count for count, _ in results.values())
    print(f"{table}: {proved} proofs in {len(results)} pairs")
    assert proved >= len(results)
