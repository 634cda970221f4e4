"""The search for cases that kill given mutants, guided by coverage, infection and the distance to each branch."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from random import Random

from gamera.bpel.nodes import Node
from gamera.bpel.process import Process
from gamera.engines.protocol import Deployment
from gamera.mutation.analyzer import Mutation
from gamera.runner.infection import Infection, InfectionProbe
from gamera.triage.guidance import constants_in, timers_in
from gamera.triage.lab import Doubt, Lab, Trial
from gamera.triage.rehearsal import Exchange
from gamera.triage.scenario import Message, Scenario, usual_message
from gamera.triage.variation import Aim, Variation, improvised

# Counts end the search, so that a seed always gives the same verdicts. The clock is only a cap.
_PATIENCE = 700  # scenarios in a row without progress
_PATIENCE_EFFORT = 400_000  # or this much work, in steps on small values
_CHEAP = 500  # the effort of a run that is not worth avoiding
_WARM_UP = 100  # scenarios
_MOST_SCENARIOS = 20_000
_EAGER_RUNS = 6  # after so many runs without a kill, a mutant is run on ever fewer of the ordinary scenarios
_NEWS_FACTOR = 10  # and after so many times more, on fewer of those that did something new
_POLISHING_RUNS = 60  # spent on finding a better case for a mutant that has a doubtful one
_KEPT_PER_TARGET = 24


@dataclass(eq=False)
class Target:
    mutation: Mutation
    mutant: Process
    deployment: Deployment
    aim: Aim
    way: list[int]  # the nodes that lead to it, innermost first
    witness: Trial | None = None
    doubt: Doubt = Doubt.NONE
    cases: int = 0  # that reached it and did not tell it apart
    infections: int = 0  # those of them in which its expression had another value
    runs: int = 0
    turns: float = 0
    least_effort: float = math.inf  # of a run that may notice it
    promising: list[Trial] = field(default_factory=list)

    @property
    def is_open(self) -> bool:
        return self.witness is None or (bool(self.doubt) and max(self.runs, self.turns) < _POLISHING_RUNS)

    def is_reached_in(self, trial: Trial) -> bool:
        return not trial.reached.isdisjoint(self.mutation.reach)

    def may_differ_in(self, trial: Trial) -> bool:
        return self.mutation.far_reaching or self.is_reached_in(trial)

    def is_infected(self, infection: Infection | None) -> bool | None:
        """None if there is no telling: a destination can hold the same value and still be another."""
        if infection and infection.differences:
            return True
        return None if infection is None or self.mutation.node.kind in ("to", "query") else False


def make_target(lab: Lab, mutation: Mutation, mutant: Process, hints: Sequence[str] = ()) -> Target:
    process, node = lab.process, mutation.node
    way = [node, *process.ancestors(node)]
    guards = [guard for each in way for guard in _guards(each)]
    own = [node, *(new for new in mutant.inserted if new.start < 0)]
    values = [*hints, *constants_in((inner for each in own for inner in each.walk()), process)]
    values = list(dict.fromkeys(values or constants_in(guards, process)))
    aim = Aim(values, timers_in(values), [each.start for each in (node, *guards)])
    return Target(mutation, mutant, lab.engine.deploy(mutant), aim, [each.start for each in way])


def _guards(node: Node) -> list[Node]:
    return [*node.find_all("condition"), *node.find_all("elseif", "condition")]


class Search:
    def __init__(self, lab: Lab, seed: int) -> None:
        self.lab = lab
        self.kept: list[Trial] = []  # those that did something new
        self.tried = 0
        self.ran_out_of_time = False
        self._rng = Random(seed)
        self._deadline = math.inf
        self._talks = lab.stage.cast.converses
        self._features: set[Hashable] = set()
        self._reached: set[Hashable] = set()
        self._seen: set[Scenario] = set()
        self._queue: list[Scenario] = []  # tidier forms of doubtful killing cases

    def hunt(
        self,
        targets: Sequence[Target],
        deadline: float,
        report: Callable[[], None] | None = None,
        patience: int = _PATIENCE,
    ) -> None:
        """Until each target has a good case that kills it, or progress has dried up."""

        def step() -> bool | None:
            if report:
                report()
            remaining = [target for target in targets if target.is_open]
            if not remaining:
                return None
            if seeds:
                return self._try(seeds.pop(), remaining, None) or True
            if self._queue:
                return self._try(self._queue.pop(), remaining, None)
            focus = min(remaining, key=lambda target: target.turns)
            # A mutant that is seldom infected has seldom had its chance.
            focus.turns += 0.25 if 0 < 5 * focus.infections < focus.cases else 1
            return self._try_change(self._parent_for(focus), remaining, focus)

        seeds = list(dict.fromkeys(trial.scenario for trial in self.kept) or self.lab.seeds)[::-1]
        self._seen.clear()
        self._repeat(step, patience, deadline)

    def varied(self, target: Target, count: int) -> list[Trial]:
        """An even spread of the trials that may notice the target, without the very costly ones."""
        trials = [trial for trial in dict.fromkeys((*self.kept, *target.promising)) if target.may_differ_in(trial)]
        trials = [trial for trial in trials if trial.is_complete]
        limit = 10 * max(_CHEAP, min((trial.effort for trial in trials), default=0))
        trials = [trial for trial in trials if trial.effort <= limit]
        return trials[:: -1 - len(trials) // count]

    def explore(self, patience: int, deadline: float) -> None:
        """Look for coverage alone."""

        def step() -> bool:
            if seeds:
                return self._try(seeds.pop(), (), None) or True
            return self._try_change(self._recent(self.kept), (), None)

        seeds = [] if self.kept else self.lab.seeds[::-1]
        self._repeat(step, patience, deadline)

    def _repeat(self, step: Callable[[], bool | None], patience: int, deadline: float) -> None:
        idle, effort, self._deadline = 0, self.lab.effort, deadline
        for _ in range(_MOST_SCENARIOS if self.lab.seeds else 0):
            if time.monotonic() >= deadline:
                self.ran_out_of_time = True
                return
            progress = step()
            idle, effort = (0, self.lab.effort) if progress else (idle + 1, effort)
            if progress is None or idle > patience or self.lab.effort - effort > _PATIENCE_EFFORT:
                return

    def _recent(self, trials: Sequence[Trial]) -> Trial:
        """Late ones have got further. Cheap ones are favoured too, or scenarios would only ever grow."""
        weights = [
            (len(trials) + 3 * at) / (trial.effort + 50) ** (1 if trial.effort < 20 * _CHEAP else 1.5)
            for at, trial in enumerate(trials)
        ]
        return self._rng.choices(trials, weights)[0]

    def _must_wait(self, trial: Trial) -> bool:
        """A suite with large inputs gives very costly scenarios, and small ones get their chance first."""
        if self.tried > _WARM_UP or trial.effort <= 20 * _CHEAP:
            return False
        return trial.effort > 20 * min(each.effort for each in self.kept)

    def _parent_for(self, target: Target) -> Trial:
        rng = self._rng
        if target.promising and rng.random() < 0.7:
            return self._recent(target.promising)
        for node in target.way if rng.random() < 0.85 else ():
            if nearest := [trial for trial in self.kept if node in trial.reached and not self._must_wait(trial)]:
                return self._recent(nearest)
        return self._recent(self.kept)

    def _try_change(self, parent: Trial, targets: Sequence[Target], focus: Target | None) -> bool:
        other, aim = self._recent(self.kept), focus.aim if focus else Aim()
        scenario = Variation(self.lab, self._rng, parent, other, aim).make()
        return self._try(scenario, targets, focus, _CHEAP + 3 * parent.usage.steps)

    def _try(
        self, scenario: Scenario, targets: Sequence[Target], focus: Target | None, steps: int | None = None
    ) -> bool:
        """Whether the scenario made progress: it reached, infected or killed something for the first time."""
        if scenario in self._seen:
            return False
        probe = InfectionProbe()
        for target in targets:
            probe.watch(target.mutation.id, target.mutant)
        trial = self.lab.play(scenario, lambda port: improvised(port, self._rng), probe, steps)
        is_repeat = trial.scenario in self._seen
        self._seen |= {scenario, trial.scenario}
        if is_repeat:
            return False
        self.tried += 1
        progress, is_new = self._note(trial)
        for target in () if self._must_wait(trial) else targets:
            if time.monotonic() >= self._deadline:
                break
            if target.may_differ_in(trial):
                infected = target.is_infected(probe.seen.get(target.mutation.id))
                progress |= self._attack(target, trial, infected, is_new, target is focus)
        return progress

    def _note(self, trial: Trial) -> tuple[bool, bool]:
        timers = self.lab.timers
        timers += [each for each in timers_in(trial.observation.timers) if each not in timers][
            : max(0, 20 - len(timers))
        ]
        coverage: set[Hashable] = {*trial.reached, *trial.observation.branches}
        talk = [(e.port, e.sent and e.sent.fault, e.received and e.received.fault) for e in trial.exchanges]
        features = {*coverage, *trial.observation.features(), *zip([None, *talk], talk, strict=False)}
        if sum(request.port.starts for request in trial.scenario.requests) > 1:
            # Two instances in a row take more turns than one, and that alone is no news.
            features = {*coverage, *zip([None, *talk], talk, strict=False)} if self._talks else set(coverage)
        # Whatever a case that cannot be written has found must be found again in one that can.
        if trial.is_complete:
            features |= {("complete", feature) for feature in features}
            coverage |= {("complete", each) for each in coverage}
        progress, is_new = not coverage <= self._reached, not features <= self._features
        self._reached |= coverage
        self._features |= features
        if is_new or not self.kept:
            self.kept.append(trial)
        return progress, is_new

    def _attack(self, target: Target, trial: Trial, infected: bool | None, is_new: bool, is_focus: bool) -> bool:
        rng = self._rng
        if trial.is_complete:
            target.least_effort = min(target.least_effort, trial.effort)
        if infected is False:
            target.cases += trial.is_complete
            return False
        is_first = bool(infected) and not target.promising
        if is_first or (infected and (is_new or is_focus)):
            target.promising = [*target.promising[1 - _KEPT_PER_TARGET :], trial]
        eagerness = _EAGER_RUNS * (_NEWS_FACTOR if is_new else 1)
        is_due = is_focus or rng.random() * target.runs < eagerness
        is_affordable = is_focus or rng.random() * trial.effort < max(_CHEAP, 3 * target.least_effort)
        if not (is_due and is_affordable) or trial.frozen is None:
            return is_first
        target.runs += 1
        doubt = trial.kills(target.deployment)
        if doubt is None:
            target.cases += target.is_reached_in(trial)
            target.infections += bool(infected)
            return is_first
        if target.witness is None:
            target.runs = target.turns = 0
        elif doubt >= target.doubt:
            return False
        target.witness, target.doubt = trial, doubt
        target.promising.append(trial)
        if doubt:
            self._queue += _tidier(trial)
        return True


def _tidier(trial: Trial) -> list[Scenario]:
    """The scenario without its undeclared faults, and each of its instances alone."""
    scenario = trial.scenario
    answers = [each if each.form.message else usual_message(each.port) for each in scenario.answers]
    instances: list[list[Exchange]] = []
    for exchange in trial.exchanges:
        if not instances or exchange.port.starts:
            instances.append([])
        instances[-1].append(exchange)
    alone = [
        scenario._replace(requests=_sent(own, in_answer=False), answers=_sent(own, in_answer=True)) for own in instances
    ]
    return [scenario._replace(answers=tuple(answers)), *alone]


def _sent(exchanges: list[Exchange], *, in_answer: bool) -> tuple[Message, ...]:
    return tuple(each.message for each in exchanges if each.message and each.is_call == in_answer)
