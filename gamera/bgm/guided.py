"""A search that runs the likeliest survivors first.

Before any mutant runs it knows which tests reach each change, and whether a changed expression would have had another
value in the original's run. A logistic model starts from that, and learns from each verdict.
"""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Hashable
from contextlib import closing, suppress
from dataclasses import replace

from gamera.bgm.picks import Picks
from gamera.bpel import checks
from gamera.engines.protocol import RunOptions
from gamera.errors import InputError
from gamera.mutation.analyzer import Mutation
from gamera.mutation.converter import convert, duplicate_key
from gamera.runner.baseline import run_suite
from gamera.runner.infection import Infection, InfectionProbe
from gamera.runner.results import ALIVE, DEAD
from gamera.runner.session import Session
from gamera.runner.subject import Subject, open_engine

# Log-odds of surviving, by what is known beforehand.
_PRIORS = {
    "no survivor": -20.0,
    "unreached": 8.0,
    "same value": 8.0,
    "unknown": -0.5,
    "sometimes another value": -0.5,
    "another value": -1.0,
    "faults": -4.0,
}
_LEARNING_RATE = 0.35


class GuidedSearch:
    def __init__(self, session: Session, picks: Picks, rng: random.Random) -> None:
        self._picks = picks
        self._rng = rng
        self._order = session.subject.settings.order
        self._weights = defaultdict[Hashable, float](float, _PRIORS.items())
        outlooks = _outlooks(session)
        self._traits = {m.id: _traits(session.subject, m, outlooks[m.id]) for m in picks.mutations}
        # The shuffle breaks ties.
        self._ranked = rng.sample(picks.mutations, len(picks.mutations))

    def advance(self) -> None:
        picks = self._picks
        self._ranked.sort(key=self._log_odds, reverse=True)
        if self._order == 1:
            draws = [[mutation] for mutation in self._ranked[: picks.population]]
            del self._ranked[: picks.population]
        else:
            # The best quarter, and more of the rest for as long as that yields nothing new.
            best = self._ranked[: self._order + len(self._ranked) * (1 + picks.barren_generations) // 4]
            draws = [self._rng.sample(best, self._order) for _ in range(picks.population)]
        for draw, result in zip(draws, picks.run([picks.candidate(draw) for draw in draws]), strict=True):
            if result and result.status in (*ALIVE, *DEAD):
                for mutation in draw:
                    self._learn(mutation, survived=result.status in ALIVE)
        picks.end_generation()

    def _log_odds(self, mutation: Mutation) -> float:
        return sum([self._weights[trait] for trait in self._traits[mutation.id]])

    def _learn(self, mutation: Mutation, *, survived: bool) -> None:
        surprise = survived - (1 + math.tanh(self._log_odds(mutation) / 2)) / 2
        for trait in self._traits[mutation.id]:
            self._weights[trait] += _LEARNING_RATE * surprise


def _traits(subject: Subject, mutation: Mutation, outlook: str) -> list[Hashable]:
    node = mutation.node
    activity = next((each for each in (node, *subject.process.ancestors(node)) if each.is_activity), node)
    kinds = (outlook, mutation.operator), (outlook, mutation.operator, node.kind), (outlook, "to", mutation.replacement)
    places = (outlook, activity), (outlook, "in", node), (outlook, mutation.operator, mutation.instruction)
    return [outlook, *kinds, *places]


def _outlooks(session: Session) -> dict[str, str]:
    """What the static rules and the original's run say of each mutant. None of them is run."""
    probe, keys, outlooks = InfectionProbe(), set(), {}
    for mutation in session.mutations:
        mutant = convert(session.subject.process, mutation)
        key = duplicate_key(mutant)
        if mutation.equivalent or key in keys or checks.introduced(mutant):
            outlooks[mutation.id] = "no survivor"
        elif session.evaluator.reaching((mutation,)) == []:
            outlooks[mutation.id] = "unreached"
        else:
            probe.watch(mutation.id, mutant)
        keys.add(key)
    _run_original(session.subject, probe)
    return {m.id: outlooks.get(m.id) or _outlook(probe.seen.get(m.id)) for m in session.mutations}


def _run_original(subject: Subject, probe: InfectionProbe) -> None:
    """Only the embedded engine takes a probe. Where it cannot run the process, only verdicts teach the search."""
    if subject.suite:
        embedded = replace(subject.settings, engine="embedded")
        with suppress(InputError), closing(open_engine(embedded, subject.process)) as engine:
            run_suite(engine, subject.process, subject.suite, RunOptions(probe=probe))


def _outlook(infection: Infection | None) -> str:
    if infection is None or not infection.evaluations:
        return "unknown"
    if infection.faults:
        return "faults"
    if not infection.differences:
        return "same value"
    return "another value" if 2 * infection.differences > infection.evaluations else "sometimes another value"
