"""What report.html's scripts read: the results, with each value that mutants repeat stored once."""

from __future__ import annotations

from collections.abc import Hashable, Iterator

from gamera.reports.matrix import row_of
from gamera.reports.outline import outline
from gamera.reports.places import Places
from gamera.reports.wording import operator_summaries
from gamera.runner.records import to_plain
from gamera.runner.results import MutantResult, Results

_PLAIN_FIELDS = (
    *("process", "suite", "engine", "oracle", "matrix", "version", "schedules", "source", "tests"),
    *("flaky_tests", "warnings", "search", "verification", "insights", "suggested_suite"),
)


class _Shared:
    def __init__(self) -> None:
        self._positions: dict[Hashable, int] = {}

    def __call__(self, value: Hashable) -> int:
        return self._positions.setdefault(value, len(self._positions))

    def values(self) -> Iterator[Hashable]:
        yield from self._positions


def page_data(results: Results) -> dict[str, object]:
    """For `json_pieces`. `shared` comes last because writing the mutants fills it."""
    places, shared = Places(results.source), _Shared()
    return {
        **{name: to_plain(getattr(results, name)) for name in _PLAIN_FIELDS},
        "operators": operator_summaries(),
        "outline": outline(results.source, results.process, places),
        "mutants": (_packed(mutant, results, places, shared) for mutant in results.mutants),
        "shared": shared.values(),
    }


def _packed(mutant: MutantResult, results: Results, places: Places, shared: _Shared) -> list[object]:
    """`unpack` in page/model.js reads this order."""
    difference, evidence = mutant.difference, mutant.evidence
    return [
        mutant.id,
        mutant.line,
        shared((mutant.operator, mutant.original, mutant.replacement)),
        shared((mutant.status, mutant.reason, tuple(mutant.killed_by), row_of(mutant, results))),
        shared(None if mutant.reached_by is None else tuple(mutant.reached_by)),
        [(places.units(each.start), places.units(each.end), shared(each.text)) for each in places.changes(mutant)],
        difference
        and (
            shared((difference.test, difference.track, difference.position, difference.expected)),
            shared(difference.actual),
        ),
        mutant.duplicate_of,
        mutant.anchor,
        mutant.triage,
        evidence and {**to_plain(evidence), "test_xml": shared(evidence.test_xml)},
        int(mutant.depends_on_schedule),
    ]
