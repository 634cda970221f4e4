"""Few cases, and small ones."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import TypeVar

from gamera.triage.data import Datum, usual
from gamera.triage.lab import Trial
from gamera.triage.scenario import LATEST, Scenario, usual_message
from gamera.triage.shapes import Repeat
from gamera.triage.simple_types import Simple

_MOST_ATTEMPTS = 150
Goal = TypeVar("Goal", bound=Hashable)


def cover(goals: Mapping[Trial, list[Goal]]) -> dict[Trial, list[Goal]]:
    """A greedy choice of trials that meet every goal, each with the goals that are left to it."""
    chosen: list[Trial] = []
    unmet = {goal for met in goals.values() for goal in met}
    while unmet:
        chosen.append(max(goals, key=lambda trial: len(unmet.intersection(goals[trial]))))
        unmet.difference_update(goals[chosen[-1]])
    for trial in chosen[::-1]:
        if {goal for other in chosen if other is not trial for goal in goals[other]}.issuperset(goals[trial]):
            chosen.remove(trial)
    owners = {goal: trial for trial in chosen[::-1] for goal in goals[trial]}
    return {trial: [goal for goal in goals[trial] if owners[goal] is trial] for trial in chosen}


def shrink(trial: Trial, still_serves: Callable[[Trial], bool], deadline: float) -> Trial:
    tried, skipped = {trial.scenario}, 0
    while len(tried) <= _MOST_ATTEMPTS and time.monotonic() < deadline:
        options = list(_simpler(trial.scenario))
        # Go on from the last success: what failed before it is likely to fail again.
        order = [*range(skipped, len(options)), *range(min(skipped, len(options)))]
        at = next((at for at in order if options[at] not in tried), None)
        if at is None:
            break
        tried.add(options[at])
        simpler, skipped = trial.lab.play(options[at], steps=2 * trial.usage.steps + 50), at
        if _size(simpler.scenario) < _size(trial.scenario) and still_serves(simpler):
            trial = simpler
    return trial


def _size(scenario: Scenario) -> tuple[int, ...]:
    messages, parts = scenario.messages, [datum for _, _, datum in scenario.parts()]
    oddities = sum(
        bool(each.delay) + each.aside + (each.conversation != LATEST) + bool(each.form.fault) for each in messages
    )
    unusual = [datum.text for datum in parts if isinstance(datum.shape, Simple) and datum.text != datum.shape.usual]
    return len(messages), oddities + bool(scenario.linger), len(parts), len(unusual), sum(map(len, unusual))


def _simpler(scenario: Scenario) -> Iterator[Scenario]:
    """The boldest steps first."""
    if len(scenario.requests) > 1:
        yield from (scenario.with_message(index) for index in reversed(range(len(scenario.requests))))
    yield scenario._replace(linger=0.0)
    for index, message in enumerate(scenario.messages):
        plain = usual_message(message.port)
        yield scenario.with_message(index, plain._replace(datum=usual(plain.form.shape, optional=False)))
        yield scenario.with_message(index, plain)
        yield scenario.with_message(index, message._replace(delay=0.0))
        yield scenario.with_message(index, message._replace(aside=False))
        yield scenario.with_message(index, message._replace(conversation=LATEST))
    parts = list(scenario.parts())
    for index, place, datum in parts:
        if isinstance(datum.shape, Repeat):
            for items in _fewer(datum.children, datum.shape.low):
                yield scenario.with_part(index, place, Datum(datum.shape, items))
    for index, place, datum in parts:
        if isinstance(datum.shape, Simple):
            for text in _plainer(datum.shape, datum.text):
                yield scenario.with_part(index, place, datum._replace(text=text))


def _plainer(shape: Simple, text: str) -> list[str]:
    if text == shape.usual:
        return []
    digits = [text.partition(".")[0], text[:-1], *shape.landmarks[:3]] if shape.is_numeric else [text.strip()]
    return [shape.usual, *(each for each in digits if len(each) < len(text) and shape.accepts(each))]


def _fewer(items: tuple[Datum, ...], least: int) -> Iterator[tuple[Datum, ...]]:
    size = len(items) - least
    while size:
        yield from (items[:at] + items[at + size :] for at in range(0, len(items) - size + 1, size))
        size //= 2
