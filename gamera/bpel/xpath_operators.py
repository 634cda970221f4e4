"""XPath 1.0's operators."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

from gamera.bpel.xml import Element
from gamera.bpel.xpath_values import Evaluator, Value, string_value, to_boolean, to_nodes, to_number

_SCALARS = (str, float)


def _divide(left: float, right: float) -> float:
    if right:
        return left / right
    return math.nan if not to_boolean(left) else math.copysign(math.inf, left) * math.copysign(1.0, right)


def _remainder(left: float, right: float) -> float:
    return math.fmod(left, right) if right and not math.isinf(left) else math.nan


_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "div": _divide,
    "mod": _remainder,
}
_EQUALITY: dict[str, Callable[[Any, Any], bool]] = {"=": operator.eq, "!=": operator.ne}
_ORDER: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def binary(symbol: str, left: Evaluator, right: Evaluator) -> Evaluator:
    if symbol in ("and", "or"):
        return _logic(symbol == "or", left, right)
    if symbol == "|":
        return lambda node, variables: _union(left(node, variables), right(node, variables))
    if apply := _ARITHMETIC.get(symbol):
        return _arithmetic(apply, left, right)
    return _comparison(symbol, left, right)


def _logic(deciding: bool, left: Evaluator, right: Evaluator) -> Evaluator:
    def decide(node: Element | None, variables: Any) -> Value:
        value = left(node, variables)
        if (value if type(value) is bool else to_boolean(value)) is deciding:
            return deciding
        value = right(node, variables)
        return value if type(value) is bool else to_boolean(value)

    return decide


def _arithmetic(apply: Callable[[float, float], float], left: Evaluator, right: Evaluator) -> Evaluator:
    def calculate(node: Element | None, variables: Any) -> Value:
        first, second = left(node, variables), right(node, variables)
        return apply(
            first if type(first) is float else to_number(first), second if type(second) is float else to_number(second)
        )

    return calculate


def _comparison(symbol: str, left: Evaluator, right: Evaluator) -> Evaluator:
    is_order = symbol in _ORDER
    holds = _ORDER[symbol] if is_order else _EQUALITY[symbol]

    def compare(node: Element | None, variables: Any) -> Value:
        first, second = left(node, variables), right(node, variables)
        if type(first) is float and type(second) is float:
            return holds(first, second)
        if type(first) is list and len(first) == 1 and type(second) is not bool:
            first = string_value(first[0])
        if type(second) is list and len(second) == 1 and type(first) is not bool:
            second = string_value(second[0])
        if isinstance(first, str) and isinstance(second, str) and not is_order:
            return holds(first, second)
        if (first == [] and type(second) is not bool) or (second == [] and type(first) is not bool):
            return False
        if isinstance(first, _SCALARS) and isinstance(second, _SCALARS):
            return holds(to_number(first), to_number(second))
        if isinstance(first, bool) or isinstance(second, bool):
            if not is_order or isinstance(first, list) or isinstance(second, list):
                first, second = to_boolean(first), to_boolean(second)
            return holds(to_number(first), to_number(second))
        firsts: list[Any] = [string_value(item) for item in first] if isinstance(first, list) else [first]
        seconds: list[Any] = [string_value(item) for item in second] if isinstance(second, list) else [second]
        if is_order or isinstance(first, float) or isinstance(second, float):
            firsts, seconds = list(map(to_number, firsts)), list(map(to_number, seconds))
        for one in firsts:
            for other in seconds:
                if holds(one, other):
                    return True
        return False

    return compare


def _union(left: Value, right: Value) -> Value:
    trees: dict[Element, int] = {}
    nodes = {_place(node, trees): node for node in to_nodes(left, "|") + to_nodes(right, "|")}
    return [nodes[place] for place in sorted(nodes)]


def _place(node: Any, trees: dict[Element, int]) -> tuple[float, ...]:
    """Sorts in document order, and separate trees in the order met."""
    steps: list[float] = []
    if isinstance(node, tuple):
        return (math.inf, *map(ord, str(node)))
    if isinstance(node, str):
        leaf: Any = node
        node = leaf.getparent()
        if leaf.is_attribute:
            steps = [list(node.attrib).index(leaf.attrname), -2]
        else:
            steps = [math.inf if leaf.is_tail else -1]
    while (parent := node.getparent()) is not None:
        steps.append(parent.index(node))
        node = parent
    return (trees.setdefault(node, len(trees)), *reversed(steps))
