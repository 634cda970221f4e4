"""Runs scenarios on the original process, and the cases frozen from them on mutants."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntFlag
from functools import cached_property

from gamera.bpel import names
from gamera.bpel.process import Process
from gamera.bpel.validation import validation_error
from gamera.engines.embedded.engine import EmbeddedEngine
from gamera.engines.embedded.faults import STANDARD_FAULTS
from gamera.engines.protocol import Deployment, Outcome, Probe, RunOptions, TraceEvent, Usage
from gamera.errors import InputError
from gamera.runner.baseline import budget_for
from gamera.runner.oracle import Oracle
from gamera.runner.settings import Settings
from gamera.suite.cases import Case
from gamera.suite.reader import Suite
from gamera.triage.cast import Cast, Port
from gamera.triage.correlation import Correlator
from gamera.triage.freezing import freeze, runnable
from gamera.triage.guidance import Observation, Watch, constants_of, timers_in
from gamera.triage.rehearsal import Exchange, Rehearsal, Stage
from gamera.triage.scenario import Message, Scenario, usual_message
from gamera.triage.seeds import seeds_from

_LEAST_BUDGET = Usage(steps=1500, size=200_000)
_MOST_SEEDS = 200
_OTHER_SCHEDULES = range(1, 7)
_BROKEN = Outcome("error", "internal error", {}, Usage(0, 0), exhausted="internal error")
_ENGINE_FAULTS = {"invokeFailure", *map(names.local_name, STANDARD_FAULTS)}


class Doubt(IntFlag):
    """What makes a killing case less than ideal. Lower is better."""

    NONE = 0
    SEVERAL_INSTANCES = 1  # harder to read than a case for each
    UNDECLARED_FAULT = 2  # a partner answers with one
    WORDING = 4  # only the name in a fault's string differs
    ABNORMAL = 8  # the original meets a standard fault, or leaves one uncaught
    TIE = 16
    RACE = 32


class Lab:
    def __init__(self, process: Process, suite: Suite | None, settings: Settings) -> None:
        self.process = process
        self.oracle = "replies" if settings.oracle == "replies" else "messages"
        self.engine = EmbeddedEngine()
        self.engine.accept(process)
        self.original = self.engine.deploy(process)
        self.watch = Watch(process)
        # A standard fault that the process catches by name is part of its plan.
        caught = (node.qname("faultName") or "" for node in process.root.walk() if node.kind == "catch")
        self.mishaps = _ENGINE_FAULTS.difference(map(names.local_name, caught))
        self.constants = constants_of(process)
        self.timers = timers_in(self.constants)
        beat = min([1.0, settings.suite_timeout / 10, *(timer / 10 for timer in self.timers)])
        self.stage = Stage(Cast(process, suite), Correlator(process), settings.suite_timeout, max(beat, 0.01))
        # Made before the suite's values become the usual ones, since those may be large.
        plain = self._starts()
        recorded = list(seeds_from(suite, self.original, self.stage)) if suite else []
        seeds = list(dict.fromkeys(scenario for scenario, _ in sorted(recorded, key=lambda pair: effort_of(pair[1]))))
        self.seeds = plain + seeds[:: 1 + len(seeds) // _MOST_SEEDS]
        self.seeds += self._starts()
        if sum(self.timers) > settings.suite_timeout / 2:
            self.seeds += [seed._replace(linger=sum(self.timers) + beat) for seed in self.seeds[-3:]]
        # A generated number can drive a loop, and a case that takes far longer than the user's own is of no use.
        self.budget = Usage(
            max([_LEAST_BUDGET.steps, *(2 * usage.steps for _, usage in recorded)]),
            max([_LEAST_BUDGET.size, *(2 * usage.size for _, usage in recorded)]),
        )
        self.effort = 0  # of all runs so far
        self.internal_error: str | None = None  # the first

    def _starts(self) -> list[Scenario]:
        return [Scenario((usual_message(port),)) for port in self.stage.cast.inbound.values() if port.starts]

    def run(self, deployment: Deployment, script: Case | Rehearsal, options: RunOptions) -> Outcome:
        try:
            outcome = deployment.run(script, options, {})
        except Exception as error:
            # A fault of gamera's own must cost one case, not the whole triage, and must never count as a kill.
            self.internal_error = self.internal_error or repr(error)
            return _BROKEN
        self.effort += effort_of(outcome.usage)
        return outcome

    def play(
        self,
        scenario: Scenario,
        improvise: Callable[[Port], Message] = usual_message,
        probe: Probe | None = None,
        steps: int | None = None,
    ) -> Trial:
        rehearsal, observation = Rehearsal(self.stage, scenario, improvise), self.watch.observe(probe)
        budget = Usage(min(steps or self.budget.steps, self.budget.steps), self.budget.size)
        outcome = self.run(self.original, rehearsal, RunOptions(budget, coverage=True, probe=observation))
        is_complete = rehearsal.is_complete and not outcome.exhausted
        reached = outcome.reached or frozenset()
        return Trial(self, rehearsal.played, rehearsal.exchanges, reached, observation, is_complete, outcome.usage)


def effort_of(usage: Usage) -> int:
    """A count that grows as a run's time does: a step on large values takes longer."""
    return (usage.steps + 20) * (1 + usage.size // 2000)


@dataclass(frozen=True, slots=True)
class Frozen:
    """A case without conditions, which passes on the original."""

    case: Case
    outcome: Outcome
    oracle: Oracle
    options: RunOptions  # for a mutant


@dataclass(eq=False)
class Trial:
    """One scenario, and what the original did in it."""

    lab: Lab
    scenario: Scenario
    exchanges: list[Exchange]
    reached: frozenset[int]
    observation: Observation
    is_complete: bool
    usage: Usage

    @property
    def effort(self) -> int:
        return effort_of(self.usage)

    @cached_property
    def frozen(self) -> Frozen | None:
        """None if BPELUnit cannot play this scenario, as when a request is never answered."""
        if not self.is_complete or not any(exchange.received for exchange in self.exchanges):
            return None
        return self.as_case

    @cached_property
    def as_case(self) -> Frozen | None:
        lab = self.lab
        try:
            case = runnable(freeze("case", self.exchanges, lab.stage, {}), lab.stage)
        except InputError:
            return None
        outcome = lab.run(lab.original, case, RunOptions(lab.budget))
        if outcome.status != "passed":
            return None
        oracle = Oracle(lab.oracle, case.name, [outcome])
        return Frozen(case, outcome, oracle, RunOptions(budget_for(outcome.usage)))

    def killing_run(self, mutant: Deployment, schedule: int = 0) -> Outcome | None:
        """The mutant's run, if it differs from the original's."""
        frozen = self.frozen
        if frozen is None:
            return None
        outcome = self.lab.run(mutant, frozen.case, replace(frozen.options, schedule=schedule))
        return None if outcome is _BROKEN or frozen.oracle.accepts(outcome) else outcome

    def kills(self, mutant: Deployment) -> Doubt | None:
        """None if the mutant survives, or if the case is not fit to be written."""
        outcome = self.killing_run(mutant)
        if outcome is None or self.frozen is None or not self.is_valid:
            return None
        doubt = self.doubt
        if _without_wording(outcome) == _without_wording(self.frozen.outcome):
            doubt |= Doubt.WORDING
        if not doubt & Doubt.RACE and not all(self.killing_run(mutant, number) for number in _OTHER_SCHEDULES[:3]):
            doubt |= Doubt.RACE
        if not all(shifted.killing_run(mutant) for shifted in self._shifted):
            doubt |= Doubt.TIE
        return doubt

    @cached_property
    def is_valid(self) -> bool:
        """Shapes know nothing of keys and ids, and a correlation value comes from another field."""
        return self.lab.stage.cast.shapes.problem is not None or not any(self.invalidities())

    def invalidities(self) -> Iterator[str]:
        definitions = self.lab.process.definitions
        for exchange in self.exchanges:
            message_type = exchange.message.form.message if exchange.message else None
            if message_type and exchange.sent:
                for part, element in zip(message_type.parts.values(), exchange.sent.elements, strict=True):
                    error = validation_error(definitions, element, element_name=part.element, type_name=part.type)
                    if error and not error.startswith("no imported schema"):
                        yield error

    @cached_property
    def trace(self) -> Sequence[TraceEvent]:
        assert self.as_case is not None
        return self.lab.run(self.lab.original, self.as_case.case, replace(self.as_case.options, trace=True)).trace

    @cached_property
    def other_orders(self) -> list[Outcome]:
        """The original's runs under other schedules."""
        lab, frozen = self.lab, self.as_case
        assert frozen is not None
        return [lab.run(lab.original, frozen.case, replace(frozen.options, schedule=n)) for n in _OTHER_SCHEDULES]

    @cached_property
    def doubt(self) -> Doubt:
        """What speaks against the case itself, whichever mutant it kills."""
        lab, frozen, doubt = self.lab, self.as_case, Doubt.NONE
        assert frozen is not None
        if any(answer.form.fault and not answer.form.message for answer in self.scenario.answers):
            doubt |= Doubt.UNDECLARED_FAULT
        trace = self.trace
        if any(event.instance for event in trace):
            doubt |= Doubt.SEVERAL_INSTANCES
        if any(event.kind == "fault" and event.subject in lab.mishaps for event in trace):
            doubt |= Doubt.ABNORMAL
        if any(map(_is_undeclared_fault, self.exchanges)):
            doubt |= Doubt.ABNORMAL
        if not all(map(frozen.oracle.accepts, self.other_orders)):
            doubt |= Doubt.RACE
        if not all(shifted.as_case and frozen.oracle.accepts(shifted.as_case.outcome) for shifted in self._shifted):
            doubt |= Doubt.TIE
        return doubt

    @cached_property
    def _shifted(self) -> list[Trial]:
        """The scenario with its delays a little shorter, and a little longer."""
        scenario = self.scenario
        if not any(message.delay for message in scenario.messages):
            return []
        trials = []
        for shift in (-self.lab.stage.beat / 10, self.lab.stage.beat / 10):
            shifted = scenario
            for index, message in enumerate(scenario.messages):
                if message.delay:
                    shifted = shifted.with_message(index, message._replace(delay=abs(message.delay + shift)))
            trials.append(self.lab.play(shifted))
        return trials


def _is_undeclared_fault(exchange: Exchange) -> bool:
    fault = exchange.received.fault if exchange.received else None
    declared = map(names.local_name, exchange.port.operation.faults)
    return fault is not None and names.local_name(fault.string) not in declared


def _without_wording(outcome: Outcome) -> object:
    messages = {
        track: [(bool(payload.fault), replace(payload, fault=None).fingerprint) for payload in payloads]
        for track, payloads in outcome.received.items()
    }
    return outcome.status, messages
