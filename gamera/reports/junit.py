"""JUnit XML: a test case for each mutant, which fails if the mutant lives."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from html import escape
from pathlib import PurePath

from gamera.reports.places import Places
from gamera.reports.wording import change, fate, operator_group, printable
from gamera.runner.results import ALIVE, DEAD, MutantResult, Results, format_score


def render(results: Results) -> Iterator[str]:
    places = Places(results.source)
    counts = Counter(map(_outcome, results.mutants))
    totals = f'tests="{counts.total()}" failures="{counts["failure"]}" errors="{counts["error"]}"'
    file, stem = _attribute(results.process), _attribute(PurePath(results.process).stem)
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<testsuites name="gamera" {totals}>\n'
    yield f'  <testsuite name="{file}" {totals} skipped="{counts["skipped"]}" time="0">\n'
    yield f'    <properties><property name="score" value="{format_score(results.score)}"/></properties>\n'
    for mutant in results.mutants:
        name, group = _attribute(f"{mutant.id}: {change(mutant)}"), _attribute(operator_group(mutant))
        case = f'    <testcase classname="{stem}.{group}" name="{name}" file="{file}" line="{mutant.line}" time="0"'
        yield f"{case}>{detail}</testcase>\n" if (detail := _detail(mutant, results, places)) else f"{case}/>\n"
    yield "  </testsuite>\n</testsuites>\n"


def _outcome(mutant: MutantResult) -> str:
    if mutant.duplicate_of:
        return "skipped"
    if mutant.status in DEAD:
        return "passed"
    return "failure" if mutant.status in ALIVE else "error" if mutant.status == "error" else "skipped"


def _detail(mutant: MutantResult, results: Results, places: Places) -> str:
    outcome = _outcome(mutant)
    if outcome == "passed":
        return ""
    message = _attribute(fate(mutant))
    if outcome == "skipped":
        prefix = "" if mutant.duplicate_of or mutant.evidence or not mutant.reason else f"{mutant.status}: "
        return f'<skipped message="{prefix}{message}"/>'
    body = escape(printable(f"{results.process}:{mutant.line}\n{places.diff(mutant)}"), quote=False)
    return f'<{outcome} type="{mutant.status}" message="{message}">{body}</{outcome}>'


def _attribute(text: str) -> str:
    return escape(printable(text)).replace("\n", "&#10;").replace("\r", "&#13;").replace("\t", "&#9;")
