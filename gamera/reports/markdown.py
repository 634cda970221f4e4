"""A summary for a pull request. Its size is bounded, well under the 65,536 characters of a GitHub comment."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from gamera.reports.wording import fate, headline, operator_group, printable
from gamera.runner.results import STATUSES, MutantResult, Results, format_score, summarise

_MOST_SURVIVORS = 30
_MOST_OPERATORS = 50
_MOST_NOTES = 10
_VERDICTS = ("killable", "unknown", "likely-equivalent", "equivalent")


def render(results: Results) -> Iterator[str]:
    summary = results.summary
    counts = [f"{summary[key]} {key.replace('-', ' ')}" for key in (*STATUSES, "duplicates") if summary[key]]
    tested = f" with {_code(results.suite)}" if results.suite else ""
    yield f"## Mutation score: {headline(results)}\n\n"
    yield f"{_code(results.process)}{tested}. Mutants: {', '.join(counts) or 'none'}.\n"
    yield from (f"\n{sentence}\n" for sentence in _findings(results))
    yield from _survivors(results)
    ignored = [mutant for mutant in results.mutants if mutant.status == "ignored" and not mutant.duplicate_of]
    reasons = Counter(mutant.reason for mutant in ignored)
    yield from _notes("Ignored", [f"{count} for the reason {_code(reason, 200)}" for reason, count in reasons.items()])
    yield from _notes("Flaky on the original", [_code(test) for test in results.flaky_tests])
    yield from _notes("Warnings", [_code(warning, 300) for warning in results.warnings])
    yield from _operators(results)


def _findings(results: Results) -> Iterator[str]:
    if search := results.search:
        yield f"The score covers only the {len(search.picked)} mutants that the {_code(search.strategy)} search picked."
    if verdicts := Counter[str](m.triage for m in results.mutants if m.triage and not m.duplicate_of):
        yield "Triage: " + ", ".join(f"{verdicts[each]} {each.replace('-', ' ')}" for each in _VERDICTS) + "."
    if results.suggested_suite:
        yield f"Tests that kill the killable are in {_code(results.suggested_suite)}."
    if racy := sum(mutant.depends_on_schedule for mutant in results.mutants if not mutant.duplicate_of):
        yield f"Killed under some schedules only: {racy}."
    if results.insights and (missing := results.insights.missing_assertions):
        yield f"Killed only by comparing messages, so an assertion is missing: {len(missing)}."
    if checked := results.verification:
        compared = checked.replayed - len(checked.not_compared)
        yield f"Replayed on {_code(checked.engine)}: {checked.agreed} of {compared} agreed."


def _survivors(results: Results) -> Iterator[str]:
    survivors = sorted(results.survivors, key=_urgency)
    if not survivors:
        return
    yield "\n### Survivors\n"
    rows = (
        [str(m.line), _cell(m.id), _cell(m.original), _cell(m.replacement), m.status.replace("-", " "), _verdict(m)]
        for m in survivors[:_MOST_SURVIVORS]
    )
    header = ["Line", "Mutant", "Original", "Replacement", "Status", "Triage"]
    yield from _table(header if any(mutant.triage for mutant in survivors) else header[:-1], rows)
    if len(survivors) > _MOST_SURVIVORS:
        yield f"\nAnd {len(survivors) - _MOST_SURVIVORS} more, in report.html.\n"


def _urgency(mutant: MutantResult) -> tuple[int, int, int]:
    rank = mutant.evidence.rank if mutant.evidence else None
    return _VERDICTS.index(mutant.triage or "unknown"), rank or 0, mutant.line


def _verdict(mutant: MutantResult) -> str:
    return _cell(fate(mutant), 200) if mutant.triage else ""


def _operators(results: Results) -> Iterator[str]:
    groups = defaultdict(list)
    for mutant in results.mutants:
        groups[operator_group(mutant)].append(mutant)
    if not groups:
        return
    rows = []
    for code, group in list(groups.items())[:_MOST_OPERATORS]:
        each = summarise(group)
        counts = each["total"], each["killed"] + each["timeout"], each["survived"] + each["not-covered"]
        rows.append([_cell(code, 20), *map(str, counts), format_score(each["score"])])
    yield "\n<details><summary>By operator</summary>\n"
    yield from _table(["Operator", "Mutants", "Killed", "Alive", "Score"], rows)
    if len(groups) > _MOST_OPERATORS:
        yield f"\nAnd {len(groups) - _MOST_OPERATORS} more, in report.html.\n"
    yield "\n</details>\n"


def _notes(title: str, notes: Sequence[str]) -> Iterator[str]:
    if notes:
        yield f"\n### {title}\n\n"
        yield from (f"- {note}\n" for note in notes[:_MOST_NOTES])
    if len(notes) > _MOST_NOTES:
        yield f"- and {len(notes) - _MOST_NOTES} more\n"


def _table(header: list[str], rows: Iterable[list[str]]) -> Iterator[str]:
    yield "\n"
    for row in (header, ["---"] * len(header), *rows):
        yield f"| {' | '.join(row[: len(header)])} |\n"


def _code(text: str, most: int = 80) -> str:
    """A code span: the one place where links, mentions, emoji and HTML all stay text."""
    text = " ".join(printable(text).split())
    # A long run of backticks would need a fence as long on either side.
    text = re.sub(r"`{8}(?=`)", r"\g<0> ", text)
    text = text if len(text) <= most else text[: most - 1] + "…"
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    padding = " " if "`" in text else ""
    return f"{fence}{padding}{text}{padding}{fence}" if text else ""


def _cell(text: str, most: int = 80) -> str:
    return _code(text, most).replace("|", "\\|")
