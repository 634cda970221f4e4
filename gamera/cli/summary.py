"""A run's results, for a person."""

from __future__ import annotations

import shlex
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from gamera.cli.terminal import brief, change, counted, say, say_table
from gamera.runner.results import STATUSES, Insights, MutantResult, Results, Verification, format_score, summarise

_MOST_LISTED = 200
_MOST_NAMED = 8
_TRIAGE_ORDER = ("killable", "likely-equivalent", "unknown", "equivalent")


def say_summary(results: Results, out: Path) -> None:
    _say_operators(results)
    if any(mutant.triage for mutant in results.mutants):
        _say_triage(results)
    elif results.survivors:
        _say_mutants("Potentially equivalent: no test tells these from the original", results.survivors, results)
    for status, title in (("ignored", "Ignored"), ("error", "No verdict: the engine failed")):
        _say_mutants(title, [mutant for mutant in results.mutants if mutant.status == status], results)
    _say_races(results)
    if results.insights:
        _say_insights(results.insights, len(results.tests))
    if results.verification:
        _say_verification(results.verification)
    say()
    if search := results.search:
        picked, generations = counted(len(search.picked), "mutant"), counted(len(search.history), "generation")
        say(f"The {search.strategy} search ran {picked} in {generations} (seed {search.seed}).")
    _say_score(results)
    say(f"Report: {out / 'report.html'}")
    if results.suggested_suite:
        say(f"Tests that kill the killable: {out / results.suggested_suite}")
    elif results.survivors and results.suite and not any(mutant.triage for mutant in results.mutants):
        say(f"Next: {shlex.join(['gamera', 'triage', results.process, results.suite])}")


def _say_operators(results: Results) -> None:
    groups = defaultdict(list)
    for mutant in results.mutants:
        groups[mutant.operator if "+" not in mutant.operator else "combined"].append(mutant)
    summaries = {name: summarise(group) for name, group in groups.items()} | {"Total": results.summary}
    total = summaries["Total"]
    columns = [column for column in (*STATUSES, "duplicates") if total[column] or column in ("killed", "survived")]
    rows = [
        (name, each["total"], *(each[column] for column in columns), format_score(each["score"]).replace("none", "-"))
        for name, each in summaries.items()
    ]
    say_table(["Operator", "Mutants", *(column.capitalize().replace("-", " ") for column in columns), "Score"], rows)


def _say_mutants(title: str, mutants: Sequence[MutantResult], results: Results) -> None:
    if not mutants:
        return
    say(f"\n{title}", bold=True)
    for mutant in sorted(mutants, key=_place)[:_MOST_LISTED]:
        note = f"  ({brief(mutant.reason, 200)})" if mutant.reason and not mutant.evidence else ""
        say(f"  {results.process}:{mutant.line}  {mutant.id}  {change(mutant.original, mutant.replacement)}{note}")
        if mutant.evidence:
            say(f"      {mutant.evidence.sentence}")
    if len(mutants) > _MOST_LISTED:
        say(f"  and {len(mutants) - _MOST_LISTED} more, in the report")


def _place(mutant: MutantResult) -> tuple[int, int]:
    return (mutant.evidence.rank or 0) if mutant.evidence else 0, mutant.line


def _say_triage(results: Results) -> None:
    triaged = [mutant for mutant in results.mutants if mutant.triage and not mutant.duplicate_of]
    for verdict in _TRIAGE_ORDER:
        _say_mutants(verdict.capitalize().replace("-", " "), [m for m in triaged if m.triage == verdict], results)
    counts = Counter[str | None](mutant.triage for mutant in triaged)
    say("\nTriage: " + ", ".join(f"{counts[verdict]} {verdict}" for verdict in _TRIAGE_ORDER))


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _say_races(results: Results) -> None:
    if results.flaky_tests:
        say(f"\nFlaky on the original (the outcome depends on the schedule): {_some(results.flaky_tests)}", "yellow")
    if racy := [mutant.id for mutant in results.mutants if mutant.depends_on_schedule]:
        say(f"\nKilled under some schedules only: {_some(racy)}", "yellow")


def _say_insights(insights: Insights, tests: int) -> None:
    say("\nAbout the suite", bold=True)
    if insights.missing_assertions:
        say(f"  Killed only by comparing messages, so an assertion is missing: {_some(insights.missing_assertions)}")
    if insights.redundant_tests:
        say(f"  Tests that kill nothing of their own: {_some(insights.redundant_tests)}")
    say(f"  {len(insights.minimal_tests)} of {tests} tests kill as much as all: {_some(insights.minimal_tests)}")
    say(f"  Subsumed by a mutant at least as hard to kill: {counted(len(insights.subsumed), 'mutant')}")


def _say_verification(verification: Verification) -> None:
    compared = verification.replayed - len(verification.not_compared)
    say(f"\nReplayed on {verification.engine}: {verification.agreed} of {compared} agreed", bold=True)
    for each in verification.disagreements:
        say(f"  {each.mutant}: {each.test} kills it only on {each.killed_on}: {each.reason}", "yellow")
        if each.difference:
            say(f"      expected: {brief(each.difference.expected or '(no message)', 300)}")
            say(f"      actual:   {brief(each.difference.actual or '(no message)', 300)}")
    for mutant, why in verification.not_compared.items():
        say(f"  {mutant}: not compared: {brief(why, 200)}")


def _say_score(results: Results) -> None:
    summary = results.summary
    dead = summary["killed"] + summary["timeout"]
    judged = dead + summary["survived"] + summary["not-covered"]
    if judged:
        say(f"Score: {format_score(results.score)} ({dead} of {counted(judged, 'mutant')} killed)", bold=True)
    else:
        say("Score: none, since no mutant could be killed or survive", bold=True)
