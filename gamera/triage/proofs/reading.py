"""Evaluates a process's expressions in a state, and learns from the way that a condition went."""

from __future__ import annotations

import math
from typing import NamedTuple

from gamera.bpel.expressions import Expr
from gamera.bpel.nodes import Node
from gamera.triage.proofs.outline import Names, Outline, Slot, slot_of
from gamera.triage.proofs.ranges import ANY_TEXT, INFINITY, Range
from gamera.triage.proofs.states import Content, Fact, State, joined
from gamera.triage.proofs.transforms import Transforms
from gamera.triage.proofs.trees import ANY_TREE, Child, Tree
from gamera.triage.proofs.values import (
    COMPARISONS,
    EITHER,
    UNKNOWN,
    Evaluation,
    Value,
    boolean_value,
    compared_as,
    nodes_value,
    number_value,
    string_value,
)

_NEGATED = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!=", "!=": "="}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}


class Reading(NamedTuple):
    tree: Expr
    version: int
    value: Value
    parts: Evaluation

    @property
    def may_fault(self) -> bool:
        return bool(self.parts.faulty)


class Reader:
    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self._transforms = Transforms(outline.process)

    def element(self, slot: Slot, tree: Tree | None) -> Value:
        has_one_name = slot.element and not self.outline.schemas.has_substitutes(slot.element)
        return nodes_value(Child(1, 1, tree or ANY_TREE), slot.element if has_one_name else None)

    def value(self, slot: Slot, state: State) -> Value:
        tree = state.get(slot).tree or ANY_TREE
        if slot.binding == "number":
            return number_value(tree.text.schema)
        if slot.binding == "numeral":
            return string_value(ANY_TEXT._replace(xpath=tree.text.xpath, schema=tree.text.schema))._replace(
                number=tree.text.schema
            )
        if slot.binding == "boolean":
            choices = tree.text.choices
            truths = frozenset(each.strip(" \t\r\n") in ("true", "1") for each in choices) if choices else EITHER
            return boolean_value(truths)
        return string_value(tree.text) if slot.binding == "string" else self.element(slot, tree)

    def read(self, node: Node, visible: Names, state: State, context: Value | None = None) -> Reading:
        def variable(reference: Expr) -> tuple[Value, bool]:
            slot = slot_of(visible, reference)
            return (self.value(slot, state), state.get(slot).may_be_unset) if slot else (UNKNOWN, True)

        tree, version = self.outline.expression(node)
        parts = Evaluation(variable, version, self._transforms.result)
        return Reading(tree, version, parts.of(tree, context), parts)

    def accepted(self, node: Node, state: State) -> State:
        """The state once a counter's bound has proved not to be NaN."""
        tree, version = self.outline.expression(node)
        slot = _number_slot(tree, self.outline.names[node]) if version == 1 else None
        return _limited(state, slot, ">=", Range.of(0.0)) or state

    def assume(self, node: Node, reading: Reading, state: State, truth: bool) -> State | None:
        """The state once a condition has had this outcome; None if it cannot."""
        if reading.version != 1:
            return state
        visible = self.outline.names[node]
        narrowed = _narrowed(reading.tree, truth, reading.parts, visible, state)
        # A call that may fault may also read variables that it does not name with `$`.
        if narrowed is None or any(part.kind != "variable" for part in reading.parts.faulty):
            return narrowed
        slots = frozenset(slot for each in reading.tree.variables() if (slot := slot_of(visible, each)))
        return narrowed._replace(facts=narrowed.facts | {Fact(node, truth, slots)})


def _narrowed(part: Expr, truth: bool, parts: Evaluation, visible: Names, state: State | None) -> State | None:
    part = part.ungrouped
    if state is None or truth not in parts.values[part].truths:
        return None
    if part.kind == "call" and part.value == "not" and len(part.operands) == 1:
        return _narrowed(part.operands[0], not truth, parts, visible, state)
    if part.kind != "binary":
        return state
    left, right = part.operands
    if part.value in ("and", "or"):
        goes_on = part.value == "and"
        second = _narrowed(right, truth, parts, visible, _narrowed(left, goes_on, parts, visible, state))
        return second if truth == goes_on else joined(_narrowed(left, truth, parts, visible, state), second)
    one, two = parts.values[left], parts.values[right]
    if part.value not in COMPARISONS or compared_as(part.value, one, two) != "number":
        return state
    if "nodes" in (one.kind, two.kind) or (truth == (part.value == "!=") and (one.number.nan or two.number.nan)):
        return state
    symbol = part.value if truth else _NEGATED[part.value]
    first, second_slot = _number_slot(left, visible), _number_slot(right, visible)
    state = _limited(state, first, symbol, two.number)
    state = state and _limited(state, second_slot, _MIRRORED[symbol], one.number)
    if state and first and second_slot and first is not second_slot:
        return _related(_related(state, first, symbol, second_slot), second_slot, _MIRRORED[symbol], first)
    return state


def _number_slot(part: Expr, visible: Names) -> Slot | None:
    slot = slot_of(visible, part.ungrouped) if part.ungrouped.kind == "variable" else None
    return slot if slot and slot.binding in ("number", "numeral") else None


def _limited(state: State, slot: Slot | None, symbol: str, other: Range) -> State | None:
    """Given that the variable has been read, is not NaN, and compares so with a number of the range."""
    if slot is None or (tree := state.get(slot).tree) is None:
        return state
    high = {"<": math.nextafter(other.high, -INFINITY), "<=": other.high, "=": other.high}.get(symbol, INFINITY)
    low = {">": math.nextafter(other.low, INFINITY), ">=": other.low, "=": other.low}.get(symbol, -INFINITY)
    number = tree.text.schema._replace(nan=False).within(low, high)
    if symbol == "!=" and number.is_exact and other.only in (number.low, number.high):
        number = number.within(number.low + (other.only == number.low), number.high - (other.only == number.high))
    if number.is_empty:
        return None
    content = Content(tree._replace(text=tree.text._replace(schema=number)))
    return state._replace(contents={**state.contents, slot: content})


def _related(state: State, first: Slot, symbol: str, second: Slot) -> State:
    if symbol not in ("<", "<=", "=") or not (state.exact(first) and state.exact(second)):
        return state
    gap = min(state.gap(first, second), -1.0 if symbol == "<" else 0.0)
    return state._replace(gaps={**state.gaps, (first, second): gap})
