"""XPath evaluated on sets of values: what an expression may give, and whether it may fault."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

from gamera.bpel import names
from gamera.bpel.expressions import Expr
from gamera.bpel.xpath import is_name_step
from gamera.bpel.xpath_functions import CORE
from gamera.triage.proofs.ranges import ANY_NUMBER, ANY_TEXT, INFINITY, NAN, NO_TEXT, Range, Text, calculate, outcomes
from gamera.triage.proofs.trees import ANY_TREE, LEAF, Child, Step, Tree, join_all

ARITHMETIC = ("+", "-", "*", "div", "mod")
ORDER = ("<", "<=", ">", ">=")
COMPARISONS = (*ORDER, "=", "!=")
EITHER = frozenset({False, True})
DO_XSL_TRANSFORM = names.qualify(names.BPEL, "doXslTransform")

_MOST_ITEMS = 2.0**31  # nodes in a message, or characters in a string
_FOCUS = ("position", "last")
_TESTS = ("contains", "starts-with")
_STRINGS = ("concat", "normalize-space", "substring", "substring-after", "substring-before", "translate")


class Value(NamedTuple):
    """With each conversion that XPath may apply to it."""

    kind: Literal["number", "boolean", "string", "nodes", "unknown"]
    number: Range = ANY_NUMBER
    truths: frozenset[bool] = EITHER
    text: Text = ANY_TEXT
    nodes: Child = Child(0, INFINITY, ANY_TREE)
    tag: str | None = None  # set if the nodes are sure to have this name
    are_elements: bool = False


UNKNOWN = Value("unknown")


def number_value(number: Range) -> Value:
    truths = {False} if number.nan or number.holds(0) else set()
    truths |= {True} if number.size else set()
    return Value("number", number, frozenset(truths or EITHER), Text.of_number(number))


def boolean_value(truths: frozenset[bool]) -> Value:
    number = Range(float(min(truths)), float(max(truths)), True)
    return Value("boolean", number, truths, Text.of([str(truth).lower() for truth in truths]))


def string_value(text: Text) -> Value:
    return Value("string", text.xpath, frozenset(map(bool, text.choices)) if text.choices else EITHER, text)


def nodes_value(nodes: Child, tag: str | None = None, are_elements: bool = True) -> Value:
    text = nodes.tree.text if nodes.least else nodes.tree.text.join(NO_TEXT)
    return Value("nodes", text.xpath, frozenset({nodes.least > 0, nodes.most > 0}), text, nodes, tag, are_elements)


class Evaluation:
    """One expression's. `values` holds those of its parts, and `faulty` the parts that may fault by themselves."""

    def __init__(
        self,
        read: Callable[[Expr], tuple[Value, bool]],
        version: int = 1,
        transform: Callable[[list[Value]], Value] | None = None,
    ) -> None:
        self.values: dict[Expr, Value] = {}
        self.faulty: set[Expr] = set()
        self._read = read
        self._version = version
        self._transform = transform

    def may_fault(self, part: Expr) -> bool:
        return bool(self.faulty) and not self.faulty.isdisjoint(part.walk())

    def of(self, part: Expr, context: Value | None = None) -> Value:
        value = self.values[part] = self._evaluate(part, context)
        return value

    def _unknown(self, part: Expr) -> Value:
        self.faulty.add(part)
        return UNKNOWN

    def _evaluate(self, part: Expr, context: Value | None) -> Value:
        if part.kind == "variable":
            value, may_fault = self._read(part)
            if may_fault or (self._version != 1 and value.kind != "nodes"):
                self.faulty.add(part)
            return value if self._version == 1 or value.kind == "nodes" else UNKNOWN
        if part.kind == "string":
            return string_value(Text.of([part.value]))
        if part.kind == "group" and part.operands:
            return self.of(part.operands[0], context)
        if part.kind in ("path", "filter", "step"):
            return self._path(part, context)
        if part.kind not in ("number", "unary", "binary", "call"):
            return self._unknown(part)
        operands = [self.of(operand, context) for operand in part.operands]
        if part.kind == "call" and part.value == DO_XSL_TRANSFORM and self._transform:
            self.faulty.add(part)
            return self._transform(operands)
        if self._version != 1:  # XPath 2.0 has other types and rules: only its paths are followed
            return self._unknown(part)
        if part.kind == "number":
            return number_value(Range.of(float(part.value)))
        if part.kind == "unary":
            return number_value(operands[0].number.negated())
        if part.kind == "call" and part.value in _FOCUS and context and not operands:
            return number_value(Range(1.0, _MOST_ITEMS, True))
        return self._call(part, operands) if part.kind == "call" else self._binary(part, *operands)

    def _binary(self, part: Expr, left: Value, right: Value) -> Value:
        symbol = part.value
        if symbol in ARITHMETIC:
            return number_value(calculate(symbol, left.number, right.number))
        if symbol in COMPARISONS:
            return boolean_value(_compared(symbol, left, right))
        if symbol in ("and", "or"):
            combine = all if symbol == "and" else any
            return boolean_value(frozenset(combine((one, two)) for one in left.truths for two in right.truths))
        return self._unknown(part)

    def _call(self, call: Expr, arguments: list[Value]) -> Value:
        name, core = call.value, CORE.get(call.value)
        if name in ("true", "false") and not arguments:
            return boolean_value(frozenset({name == "true"}))
        if core is None or not arguments or not core.least <= len(arguments) <= core.most:
            return self._unknown(call)
        first = arguments[0]
        if name in ("not", "boolean"):
            return boolean_value(frozenset(truth != (name == "not") for truth in first.truths))
        if name == "number":
            return number_value(first.number)
        if name == "string":
            return string_value(first.text)
        if name in ("floor", "ceiling", "round"):
            return number_value(_rounded(first.number))
        if name == "count" and first.kind == "nodes":
            return number_value(Range(float(first.nodes.least), float(min(first.nodes.most, _MOST_ITEMS)), True))
        if name == "sum" and first.kind == "nodes":
            each = first.nodes.tree.text.xpath.join(first.nodes.tree.text.schema)
            return number_value(ANY_NUMBER._replace(low=0.0) if each.low >= 0 else ANY_NUMBER)
        if name == "string-length":
            return number_value(Range(0.0, _MOST_ITEMS, True))
        if name in _TESTS:
            return boolean_value(EITHER)
        return string_value(ANY_TEXT) if name in _STRINGS else self._unknown(call)

    def _path(self, part: Expr, context: Value | None) -> Value:
        if part.kind == "step":
            return self._unknown(part) if context is None or context.kind != "nodes" else _stepped(context, part)
        start = self.of(part.operands[0], context)
        if start.kind != "nodes":
            return self._unknown(part)
        least, most, tree = start.nodes
        one = nodes_value(Child(1, 1, tree), start.tag, start.are_elements)
        if part.kind == "filter":
            test = self.of(part.operands[1], one)
            is_fixed = test.kind == "number" and not part.operands[1].context_paths()
            is_fixed = is_fixed and all(call.operands for call in part.operands[1].calls())
            is_there = is_fixed and test.number.whole and not test.number.nan
            is_there = is_there and test.number.low >= 1 and test.number.high <= least
            nodes = Child(int(is_there), min(most, 1) if is_fixed else most, tree)
            return nodes_value(nodes, start.tag, start.are_elements)
        step = self.of(part.operands[1], one if part.value == "/" else _at_any_depth(tree))
        if step.kind != "nodes":
            return self._unknown(part)
        found = step.nodes
        if part.value == "//":
            return nodes_value(Child(0, INFINITY, found.tree), None, step.are_elements)
        # Only children and attributes are sure to differ from one node to the next.
        least = least * found.least if step_of(part.operands[1]) else min(least, found.least, 1)
        nodes = Child(least, most and found.most and most * found.most, found.tree)
        return nodes_value(nodes, step.tag, step.are_elements)


def _at_any_depth(tree: Tree) -> Value:
    return nodes_value(Child(1, 1, join_all([tree, LEAF, *tree.below()])), None, False)


def _stepped(context: Value, step: Expr) -> Value:
    if step.axis == "self" and step.value == "node()":
        return context
    if named := step_of(step):
        tag = None if named.name.endswith("*") else named.name
        return nodes_value(context.nodes.tree.child(named.name), tag, step.axis == "child")
    return nodes_value(Child(0, INFINITY, ANY_TREE), None, False)


def step_of(part: Expr) -> Step | None:
    """A step to children or attributes by name, with any predicates."""
    step = part
    while step.kind == "filter":
        step = step.operands[0]
    if is_name_step(step):
        return Step(step.value, step is not part)
    if step.kind == "step" and step.axis == "attribute" and not step.value.endswith(")"):
        return Step(f"@{step.value}", step is not part)
    return None


def steps_of(path: Expr) -> tuple[Expr | None, list[Step]] | None:
    """The variable that a path of such steps starts from (None for the context node), and the steps."""
    steps: list[Step] = []
    while path.kind == "path" and path.value == "/" and (step := step_of(path.operands[1])):
        steps.insert(0, step)
        path = path.operands[0]
    first = step_of(path)
    steps = [first, *steps] if first else steps
    if (not first and path.kind != "variable") or any(step.name.endswith("*") for step in steps):
        return None
    return None if first else path, steps


def _rounded(number: Range) -> Range:
    if number.is_empty:
        return NAN
    low = float(math.floor(number.low)) if math.isfinite(number.low) else number.low
    return Range(low, float(math.ceil(number.high)) if math.isfinite(number.high) else number.high, True, number.nan)


def compared_as(symbol: str, left: Value, right: Value) -> Literal["number", "boolean", "string"] | None:
    """The type that a comparison converts both sides to; None if that is not plain."""
    kinds = {left.kind, right.kind}
    if "unknown" in kinds:
        return None
    if "boolean" in kinds and (symbol not in ORDER or "nodes" in kinds):
        return None if symbol in ORDER else "boolean"
    return "number" if symbol in ORDER or "number" in kinds else "string"


def _compared(symbol: str, left: Value, right: Value) -> frozenset[bool]:
    kind = compared_as(symbol, left, right)
    if kind == "boolean":
        return frozenset((one == two) == (symbol == "=") for one in left.truths for two in right.truths)
    if kind == "number":
        found = outcomes(symbol, left.number, right.number)
    elif kind and left.text.choices and right.text.choices:
        found = frozenset((one == two) == (symbol == "=") for one in left.text.choices for two in right.text.choices)
    else:
        return EITHER
    return found | {False} if any(side.kind == "nodes" and not side.nodes.least for side in (left, right)) else found
