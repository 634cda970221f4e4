"""What every search shares: its quota, its memory of what was run, and its history."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from statistics import fmean

from gamera.mutation.analyzer import Mutation
from gamera.mutation.converter import combine
from gamera.runner.candidates import Candidate, name_of
from gamera.runner.results import ALIVE, Generation, MutantResult
from gamera.runner.session import Session

_BARREN_GENERATIONS_TO_STALL = 25


class Picks:
    def __init__(self, session: Session) -> None:
        settings = session.subject.settings
        self.analysis = session.subject.analysis
        self.mutations = session.mutations
        # In binary, 7% of 100 is a hair over 7.
        self.quota = math.ceil(Fraction(str(settings.percent)) * len(self.mutations) / 100)
        self.population = settings.population or min(30, max(5, len(self.mutations) // 15))
        self.picked: dict[str, MutantResult] = {}
        self.potentially_equivalent: list[str] = []
        self.history: list[Generation] = []
        self.barren_generations = 0
        self._session = session
        self._positions = {mutation.id: position for position, mutation in enumerate(self.mutations)}
        session.planned = self.quota

    @property
    def room(self) -> int:
        return self.quota - len(self.picked)

    @property
    def stalled(self) -> bool:
        return self.barren_generations >= _BARREN_GENERATIONS_TO_STALL

    def candidate(self, mutations: Sequence[Mutation | None]) -> Candidate | None:
        """None unless the mutations are all on offer and can be made together."""
        distinct = {m.id: m for m in mutations if m is not None and m.id in self._positions}
        if len(distinct) < len(mutations):
            return None
        ordered = tuple(distinct[name] for name in sorted(distinct, key=self._positions.__getitem__))
        return ordered if len(ordered) == 1 or combine(self.analysis.process, ordered) else None

    def run(self, candidates: Sequence[Candidate | None]) -> list[MutantResult | None]:
        """Each candidate's result; None for a repeat, and for one beyond the quota."""
        new: dict[str, Candidate] = {}
        names: list[str | None] = []
        for candidate in candidates:
            name = name_of(candidate) if candidate else ""
            if candidate and name not in self.picked and name not in new and len(new) < self.room:
                new[name] = candidate
                names.append(name)
            else:
                names.append(None)
        for result in self._session.evaluate(list(new.values())):
            self.picked[result.id] = result
            if result.status in ALIVE and not result.duplicate_of:
                self.potentially_equivalent.append(result.id)
        return [self.picked[name] if name else None for name in names]

    def end_generation(self, fitness: Sequence[int] = ()) -> None:
        fruitful = len(self.picked) > (self.history[-1].mutants if self.history else 0)
        self.barren_generations = 0 if fruitful else self.barren_generations + 1
        counts = len(self.history) + 1, len(self.picked), len(self.potentially_equivalent)
        self.history.append(Generation(*counts, max(fitness, default=None), fmean(fitness) if fitness else None))
