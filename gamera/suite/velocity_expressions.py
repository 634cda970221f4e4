"""Velocity's expressions and references, compiled from airspeed's tree to closures."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from gamera.suite.expansion import Expansion, Render
from gamera.suite.java_values import OPERATORS, bounded, is_number, is_true, show
from gamera.suite.problems import MAX_ITEMS, Problem, over_limit
from gamera.suite.velocity_tools import UNSUPPORTED

Evaluate = Callable[[Expansion], Any]
_Link = Callable[[Expansion, Any], Any]
_Operand = tuple[Evaluate, str]  # with its text, which stands for a null in a concatenation

_LOOSEST_FIRST = (("||",), ("&&",), ("==", "!="), ("<", "<=", ">", ">="), ("+", "-"), ("*", "/", "%"))


class Expressions:
    def __init__(self, block: Callable[[Any], Render]) -> None:
        self._block = block

    def compile(self, node: Any) -> Evaluate:
        match type(node).__name__:
            case "Value" | "ParenthesizedExpression" | "Condition":
                return self.compile(node.expression)
            case "Expression":
                operands = [(self.compile(term), term.my_text()) for term in node.expression[::2]]
                return _combined(operands, [term.symbol for term in node.expression[1::2]], 0)[0]
            case "FormalReference":
                return self._reference(list(_path(node.expression)))
            case "InterpolatedStringLiteral":
                render = self._block(node.block)
                return lambda run: run.capture(render)
            case "UnaryOperatorValue":
                operand = self.compile(node.value)
                return lambda run: not is_true(operand(run))
            case "ArrayLiteral":
                items = [self.compile(item) for item in node.items]
                if node.last is None:
                    return lambda run: run.made([item(run) for item in items])
                last = self.compile(node.last)
                return lambda run: run.made(_range(items[0](run), last(run)))
            case "DictionaryLiteral":
                pairs = [(self.compile(key), self.compile(value)) for key, value in node.pairs]
                return lambda run: {key(run): value(run) for key, value in pairs}
        constant = bounded(getattr(node, "value", None))
        return lambda run: constant

    def place(self, node: Any) -> Callable[[Expansion, Any], None]:
        *path, last = _path(node.expression)
        if not path:
            return lambda run, value: run.set(last.name, value)
        owner = self._reference(path)
        key = self.compile(last.index) if _is_index(last) else lambda run: last.name

        def store(run: Expansion, value: Any) -> None:
            target = owner(run)
            if isinstance(target, dict):
                run.call(target, "put", [key(run), value])
            elif isinstance(target, list):
                run.call(target, "set", [_from_end(target, key(run)), value])

        return store

    def _reference(self, path: list[Any]) -> Evaluate:
        if not path:
            return lambda run: None
        name, links = path[0].name, [self._link(step) for step in path[1:]]
        if not links:
            return lambda run: run.get(name)
        is_tool_call = name in UNSUPPORTED and getattr(path[1], "parameters", None) is not None

        def evaluate(run: Expansion) -> Any:
            value = run.get(name)
            if value is None and is_tool_call:
                raise Problem(f"${name} is not defined, and the VelocityTools tool of that name is not supported")
            for link in links:
                if value is None:
                    break
                value = link(run, value)
            return value

        return evaluate

    def _link(self, step: Any) -> _Link:
        if _is_index(step):
            index = self.compile(step.index)
            return lambda run, target: run.call(target, "get", [_from_end(target, index(run))])
        name = step.name
        if step.parameters is None:
            return lambda run, target: run.property(target, name)
        arguments = [self.compile(value) for value in step.parameters.values.values]
        return lambda run, target: run.call(target, name, [argument(run) for argument in arguments])


def _is_index(node: Any) -> bool:
    return type(node).__name__ == "ArrayIndex"


def _path(node: Any) -> Iterator[Any]:
    """The names, calls and indexes of a reference, in order."""
    if node is None:
        return
    match type(node).__name__:
        case "ArrayIndex":
            yield node
        case "NameOrCall":
            yield node
            yield from _path(node.index)
        case kind:
            yield from _path(node.part if kind == "VariableExpression" else node.expression)
            yield from _path(getattr(node, "subexpression", None))


def _from_end(target: Any, index: Any) -> Any:
    return index + len(target) if isinstance(target, list) and type(index) is int and index < 0 else index


def _range(first: Any, last: Any) -> list[int] | None:
    if not is_number(first) or not is_number(last):
        return None
    first, last = int(first), int(last)
    if abs(last - first) >= MAX_ITEMS:
        raise over_limit(f"the range [{first}..{last}]", MAX_ITEMS, "items")
    return list(range(first, last + 1) if first <= last else range(first, last - 1, -1))


def _combined(operands: list[_Operand], symbols: list[str], level: int) -> _Operand:
    if not symbols:
        return operands[0]
    cuts = [at for at, symbol in enumerate(symbols) if symbol in _LOOSEST_FIRST[level]]
    groups = [
        _combined(operands[start + 1 : end + 1], symbols[start + 1 : end], level + 1)
        for start, end in zip([-1, *cuts], [*cuts, len(symbols)], strict=True)
    ]
    result = groups[0]
    for at, right in zip(cuts, groups[1:], strict=True):
        result = _binary(symbols[at], result, right), f"{result[1]} {symbols[at]} {right[1]}"[:200]
    return result


def _binary(symbol: str, first: _Operand, second: _Operand) -> Evaluate:
    (left, left_text), (right, right_text) = first, second
    if symbol == "&&":
        return lambda run: is_true(left(run)) and is_true(right(run))
    if symbol == "||":
        return lambda run: is_true(left(run)) or is_true(right(run))
    apply = OPERATORS[symbol]
    if symbol != "+":
        return lambda run: apply(left(run), right(run))

    def add(run: Expansion) -> Any:
        a, b = left(run), right(run)
        if isinstance(a, str) or isinstance(b, str):
            return run.made((left_text if a is None else show(a)) + (right_text if b is None else show(b)))
        return apply(a, b)

    return add
