"""Where a mutant's run first parts from the original's."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass, replace
from itertools import zip_longest

from gamera.bpel import checks
from gamera.bpel.process import Process
from gamera.engines.protocol import Outcome, RunOptions, TraceEvent, Undeployable
from gamera.runner.baseline import BaselineTest, run_baseline, run_suite
from gamera.runner.results import Difference
from gamera.runner.subject import Subject, open_engine

_CONTEXT = 3


@dataclass(frozen=True, slots=True)
class Divergence:
    test: str
    killed: bool
    reason: str
    parted: bool
    before: list[TraceEvent]  # the last steps that both took
    original: TraceEvent | None  # None: that run had ended
    mutant: TraceEvent | None
    difference: Difference | None


def find_divergences(subject: Subject, mutant: Process) -> list[Divergence]:
    assert subject.suite is not None
    if broken := checks.introduced(mutant):
        raise Undeployable(f"the mutant is invalid, so it has no run: {broken[0].rule}: {broken[0].message}")
    with closing(open_engine(subject.settings, subject.process)) as engine:
        baseline = run_baseline(engine, subject.process, subject.suite, subject.settings)
        originals = run_suite(engine, subject.process, subject.suite, RunOptions(trace=True))
        deployment = engine.deploy(mutant)
        carried: dict[str, object] = {}
        runs = [deployment.run(test.script, RunOptions(test.budget, trace=True), carried) for test in baseline]
    return list(map(_divergence, baseline, originals, runs))


def _divergence(test: BaselineTest, original: Outcome, mutant: Outcome) -> Divergence:
    kill = None if test.oracle.accepts(mutant) else test.oracle.explain(mutant)
    found = Divergence(test.script.name, bool(kill), kill.reason if kill else "", False, [], None, None, None)
    found = replace(found, difference=kill.difference) if kill else found
    for at, (ours, theirs) in enumerate(zip_longest(original.trace, mutant.trace)):
        # An edit may shift lines without changing what happens.
        if ours is None or theirs is None or replace(ours, line=None) != replace(theirs, line=None):
            before = list(original.trace[max(0, at - _CONTEXT) : at])
            return replace(found, parted=True, before=before, original=ours, mutant=theirs)
    return found
