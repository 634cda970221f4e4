"""What is known of all the variables at one point of a process, in every run that gets there."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

from gamera.bpel.nodes import Node
from gamera.triage.proofs.outline import Slot
from gamera.triage.proofs.ranges import INFINITY, Range
from gamera.triage.proofs.trees import ANY_TREE, Tree


class Content(NamedTuple):
    tree: Tree | None  # None: it has no value
    may_be_unset: bool = False

    def join(self, other: Content, widens: bool = False) -> Content:
        if self is other:
            return self
        one, two = self.tree, other.tree
        joined = Content(one.join(two, widens) if one and two else one or two, self.may_be_unset or other.may_be_unset)
        return self if joined == self else joined


UNSET = Content(None, True)
ANYTHING = Content(ANY_TREE, True)


class Fact(NamedTuple):
    """A condition that was evaluated, and whose variables have not changed since."""

    condition: Node
    truth: bool
    slots: frozenset[Slot]


class State(NamedTuple):
    contents: Mapping[Slot, Content]
    gaps: Mapping[tuple[Slot, Slot], float]  # the most by which the first of two exact numbers exceeds the second
    facts: frozenset[Fact]

    def get(self, slot: Slot) -> Content:
        return self.contents.get(slot, ANYTHING)

    def exact(self, slot: Slot) -> Range | None:
        """The range of a variable that is sure to hold a whole number small enough to count with."""
        tree, may_be_unset = self.get(slot)
        if tree is None or may_be_unset or slot.binding != "number":
            return None
        number = tree.text.schema
        return number if number.is_exact and not number.nan else None

    def gap(self, first: Slot, second: Slot) -> float:
        one, two = self.exact(first), self.exact(second)
        return min(one.high - two.low, self.gaps.get((first, second), INFINITY)) if one and two else INFINITY

    def put(self, changes: Mapping[Slot, Content]) -> State:
        return self.forget(changes)._replace(contents={**self.contents, **changes})

    def forget(self, slots: Collection[Slot]) -> State:
        """Without what relates these variables to others."""
        gaps = {pair: gap for pair, gap in self.gaps.items() if pair[0] not in slots and pair[1] not in slots}
        return State(self.contents, gaps, frozenset(fact for fact in self.facts if fact.slots.isdisjoint(slots)))

    def disturbed(self, writes: Mapping[Slot, Content]) -> State:
        """After other branches may have made these writes."""
        return self.put({slot: self.get(slot).join(content) for slot, content in writes.items()}) if writes else self

    def join(self, other: State, widens: bool = False) -> State:
        if self is other:
            return self
        theirs = other.contents
        contents = {slot: own.join(theirs[slot], widens) for slot, own in self.contents.items() if slot in theirs}
        if widens:
            gaps = {pair: gap for pair, gap in self.gaps.items() if other.gap(*pair) <= gap}
        else:
            gaps = {pair: max(self.gap(*pair), other.gap(*pair)) for pair in {**self.gaps, **other.gaps}}
        return State(contents, {pair: gap for pair, gap in gaps.items() if gap < INFINITY}, self.facts & other.facts)


def joined(*states: State | None) -> State | None:
    """None stands for a point that no run gets to."""
    result = None
    for state in states:
        if state is not None:
            result = state if result is None else result.join(state)
    return result
