"""A second engine's opinion on the embedded engine's verdicts."""

from __future__ import annotations

import random
from contextlib import closing
from dataclasses import replace

from gamera.runner.candidates import build, candidate_named
from gamera.runner.evaluator import Evaluator
from gamera.runner.executors import LocalExecutor
from gamera.runner.judge import Row
from gamera.runner.progress import report_progress
from gamera.runner.results import DEAD, Disagreement, MutantResult, Results, Verification


def second_evaluator(first: Evaluator) -> Evaluator:
    """Made before any mutant runs, so that a missing daemon or construct is reported at once."""
    settings = first.subject.settings
    return Evaluator(replace(first.subject, settings=replace(settings, engine=settings.verify or "", schedules=1)))


def verify(results: Results, first: Evaluator, second: Evaluator) -> Verification:
    subject, engine = first.subject, second.subject.settings.engine
    chosen = {mutant.id: mutant for mutant in _sample(results, first)}
    candidates = [candidate_named(subject.analysis, name) for name in chosen]
    rows: dict[str, Row] = {}
    with closing(LocalExecutor(second)) as executor:
        work = ((candidate, build(subject.process, candidate)) for candidate in candidates)
        for name, row in executor.rows(work, len(chosen)):
            rows[name] = row
            report_progress(f"Verifying on {engine}", len(rows), len(chosen))
    not_compared = {name: rows[name].reason for name in chosen if rows[name].status in ("invalid", "error")}
    disagreements = [
        _disagreement(mutant, rows[name], first, second)
        for name, mutant in chosen.items()
        if name not in not_compared and rows[name].killed_by != mutant.killed_by
    ]
    agreed = len(chosen) - len(not_compared) - len(disagreements)
    return Verification(engine, len(chosen), agreed, disagreements, not_compared)


def _sample(results: Results, evaluator: Evaluator) -> list[MutantResult]:
    settings = evaluator.subject.settings
    dead = [mutant for mutant in results.mutants if mutant.status in DEAD and not mutant.duplicate_of]
    if not settings.verify_all and len(dead) > settings.verify_sample:
        dead = random.Random(settings.seed).sample(dead, settings.verify_sample)
    return [*results.survivors, *dead]


def _disagreement(mutant: MutantResult, replayed: Row, first: Evaluator, second: Evaluator) -> Disagreement:
    disputed = set(mutant.killed_by) ^ set(replayed.killed_by)
    position, test = next(pair for pair in enumerate(first.judge.tests) if pair[1] in disputed)
    killer = first if test in mutant.killed_by else second
    process = build(first.subject.process, candidate_named(first.subject.analysis, mutant.id))
    row = killer.row_of(process, mutant.id, [position])
    reason = row.reason or "the kill did not happen again when the test was repeated"
    return Disagreement(mutant.id, test, killer.subject.settings.engine, reason, row.difference)
