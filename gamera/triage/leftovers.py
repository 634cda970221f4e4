"""What can be said of a mutant that was neither proved equivalent nor killed."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

from gamera.engines.protocol import Deployment, RunOptions
from gamera.runner.baseline import budget_for
from gamera.runner.results import Evidence, TriageVerdict
from gamera.triage.lab import Doubt, Trial
from gamera.triage.rehearsal import Rehearsal
from gamera.triage.scenario import usual_message
from gamera.triage.search import Search, Target

_TRIALS_COMPARED = 12
_STATE = ("variable", "fault", "out")


@dataclass(slots=True)
class _Signs:
    were_sought: bool = False
    state: bool = False
    messages: bool = False  # it sends something that a BPELUnit case cannot wait for or forbid
    schedule: bool = False


def explain(targets: Sequence[Target], search: Search, deadline: float) -> dict[Target, tuple[TriageVerdict, Evidence]]:
    verdicts: dict[Target, tuple[TriageVerdict, Evidence]] = {}
    cut_short = " The budget ended the search." if search.ran_out_of_time else ""
    reached = [target for target in targets if target.cases and not target.witness]
    for target in targets:
        if target.witness:
            sentence = "A generated case told it apart, but not once it was written and run as a suite."
            verdicts[target] = "unknown", Evidence(sentence, cases=target.cases, state_differed=True)
        elif not target.cases:
            sentence = f"None of {search.tried} generated cases reached it in a run that a suite can check.{cut_short}"
            verdicts[target] = "unknown", Evidence(sentence, cases=0)
    compared: dict[Trial, _Run] = {}
    signs = {target: _signs(target, search, compared, deadline) for target in reached}

    def suspicion(target: Target) -> tuple[bool, bool, bool, float, int]:
        own = signs[target]
        return own.messages, own.schedule, own.state, target.infections / target.cases, -target.cases

    for rank, target in enumerate(sorted(reached, key=suspicion, reverse=True), 1):
        sentence = _sentence(target, signs[target]) + cut_short
        differed = signs[target].state or (False if signs[target].were_sought else None)
        evidence = Evidence(sentence, cases=target.cases, state_differed=differed, rank=rank)
        verdicts[target] = "likely-equivalent", evidence
    return verdicts


def _sentence(target: Target, signs: _Signs) -> str:
    count = f"{target.cases} generated case{'s' * (target.cases != 1)}"
    if signs.messages:
        finding = "its messages differed, but not in a way that these BPELUnit cases can check, such as one call more"
    elif signs.schedule:
        finding = "it differs under another order of parallel branches, which --schedules tries"
    elif target.infections:
        finding = f"its expression had another value in {target.infections} of them"
    elif not signs.were_sought:
        finding = "its state was not compared"
    else:
        finding = "its state differed on the way" if signs.state else "its state was never seen to differ"
    return f"{count} reached it and none told it apart; {finding}."


@dataclass(frozen=True, slots=True)
class _Run:
    state: Counter[Hashable]
    messages: dict[str, list[str]]
    options: RunOptions


def _traced(trial: Trial, deployment: Deployment, options: RunOptions) -> _Run:
    lab = trial.lab
    outcome = lab.run(deployment, Rehearsal(lab.stage, trial.scenario, usual_message), options)
    state = Counter[Hashable](
        (event.time, event.kind, event.subject, "" if event.kind == "fault" else event.detail)
        for event in outcome.trace
        if event.kind in _STATE
    )
    messages = {track: [payload.fingerprint for payload in payloads] for track, payloads in outcome.received.items()}
    return _Run(state, messages, replace(options, budget=budget_for(outcome.usage)))


def _signs(target: Target, search: Search, compared: dict[Trial, _Run], deadline: float) -> _Signs:
    signs, lab = _Signs(state=target.infections > 0), search.lab
    for trial in search.varied(target, _TRIALS_COMPARED):
        if time.monotonic() >= deadline:
            break
        signs.were_sought = True
        if trial not in compared:
            compared[trial] = _traced(trial, lab.original, RunOptions(lab.budget, trace=True))
        original = compared[trial]
        run = _traced(trial, target.deployment, original.options)
        signs.state |= run.state != original.state
        signs.messages |= run.messages != original.messages
        if not signs.schedule and any(trial.killing_run(target.deployment, schedule) for schedule in (1, 2)):
            signs.schedule = not trial.doubt & Doubt.RACE
    signs.state |= signs.messages or signs.schedule
    return signs
