"""Runs a search strategy until its quota or its last generation."""

from __future__ import annotations

import random
from typing import Protocol

from gamera.bgm.genetic import GeneticSearch
from gamera.bgm.picks import Picks
from gamera.errors import InputError
from gamera.runner.results import Search
from gamera.runner.session import Session

# Of higher-order mutants there may be fewer than the quota, since changes that overlap cannot be combined.
_BARREN_GENERATIONS_TO_GIVE_UP = 200


class Strategy(Protocol):
    def advance(self) -> None:
        """Pick and run one generation."""


class RandomSearch:
    """The control: every mutant is as likely as any other."""

    def __init__(self, picks: Picks, order: int, rng: random.Random) -> None:
        self._picks = picks
        self._order = order
        self._rng = rng
        self._shuffled = rng.sample(picks.mutations, len(picks.mutations))

    def advance(self) -> None:
        picks = self._picks
        if self._order == 1:
            draws = [[mutation] for mutation in self._shuffled[len(picks.picked) :][: picks.population]]
        else:
            draws = [self._rng.sample(picks.mutations, self._order) for _ in range(picks.population)]
        picks.run([picks.candidate(draw) for draw in draws])
        picks.end_generation()


def search(session: Session) -> Search:
    settings = session.subject.settings
    if settings.shard:
        raise InputError("a search cannot be split into shards", remedy="Leave out --shard, or use `gamera run`.")
    if settings.order > max(1, len(session.mutations)):
        raise InputError(f"--order {settings.order} needs more than the {len(session.mutations)} mutants there are")
    picks = Picks(session)
    strategy = _strategy(session, picks, random.Random(settings.seed))
    while picks.room and len(picks.history) != settings.generations:
        strategy.advance()
        if settings.order > 1 and picks.barren_generations >= _BARREN_GENERATIONS_TO_GIVE_UP:
            session.warnings.append(f"the search found only {len(picks.picked)} mutants of order {settings.order}")
            break
    picked = list(picks.picked)
    return Search(settings.strategy, settings.seed, settings.order, picks.history, picked, picks.potentially_equivalent)


def _strategy(session: Session, picks: Picks, rng: random.Random) -> Strategy:
    settings = session.subject.settings
    if settings.strategy == "guided":
        from gamera.bgm.guided import GuidedSearch

        return GuidedSearch(session, picks, rng)
    return (
        RandomSearch(picks, settings.order, rng)
        if settings.strategy == "random"
        else GeneticSearch(picks, settings, rng)
    )
