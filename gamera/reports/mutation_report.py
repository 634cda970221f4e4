"""Version 2 of mutation-testing-report-schema, which Stryker's viewer and dashboard read."""

from __future__ import annotations

from collections.abc import Iterator

from gamera.reports.places import Places
from gamera.reports.streaming import json_pieces
from gamera.reports.wording import change, fate
from gamera.runner.results import MutantResult, Results

_STATUSES = {
    "killed": "Killed",
    "timeout": "Timeout",
    "survived": "Survived",
    "not-covered": "NoCoverage",
    "equivalent": "Ignored",
    "invalid": "CompileError",
    "ignored": "Ignored",
    "error": "RuntimeError",
    "not-run": "Pending",
}


def render(results: Results) -> Iterator[str]:
    places = Places(results.source)
    test_ids = {name: str(number) for number, name in enumerate(results.tests, 1)}
    mutants = (_mutant(mutant, places, test_ids) for mutant in results.mutants)
    tests = [{"id": test_id, "name": name} for name, test_id in test_ids.items()]
    yield from json_pieces(
        {
            "schemaVersion": "2",
            "thresholds": {"high": 80, "low": 60},
            "framework": {"name": "gamera", "version": results.version},
            "testFiles": {results.suite or "": {"tests": tests}},
            "files": {results.process: {"language": "xml", "source": results.source, "mutants": mutants}},
        }
    )
    yield "\n"


def _mutant(mutant: MutantResult, places: Places, test_ids: dict[str, str]) -> dict[str, object]:
    start, end, replacement = places.span(mutant)
    (line, column), (end_line, end_column) = places.position(start), places.position(end)
    reason = fate(mutant)
    if mutant.status == "equivalent" and not mutant.evidence and not mutant.duplicate_of:
        reason = f"equivalent: {reason}"
    entry: dict[str, object] = {
        "id": mutant.id,
        "mutatorName": mutant.operator,
        "description": change(mutant),
        "location": {"start": {"line": line, "column": column}, "end": {"line": end_line, "column": end_column}},
        # Ignoring duplicates makes a viewer's score equal gamera's.
        "status": "Ignored" if mutant.duplicate_of else _STATUSES[mutant.status],
        "statusReason": reason,
    }
    if replacement is not None:
        entry["replacement"] = replacement
    if mutant.reached_by is not None:
        entry["coveredBy"] = [test_ids[name] for name in mutant.reached_by if name in test_ids]
    if mutant.killed_by and not mutant.duplicate_of:
        entry["killedBy"] = [test_ids[name] for name in mutant.killed_by if name in test_ids]
    return entry
