"""XPath 1.0, compiled once and evaluated many times.

Operators, functions and paths of child steps become closures: they follow XPath's rules for numbers, which libxml2
does not, and cost less than a call to it. The rest of a path, from its first other step on, goes to libxml2.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from lxml import etree

from gamera.bpel import names
from gamera.bpel.expressions import Expr, ExpressionError, parse
from gamera.bpel.xml import Element
from gamera.bpel.xpath_functions import CORE, FOCUS_FUNCTIONS
from gamera.bpel.xpath_operators import binary
from gamera.bpel.xpath_values import (
    Evaluator,
    Function,
    Value,
    XPathError,
    as_predicate,
    to_boolean,
    to_nodes,
    to_number,
    to_string,
)

__all__ = ["Evaluator", "Value", "XPathError", "compile_xpath", "is_name_step", "to_boolean", "to_number", "to_string"]

Selector = Callable[[list[Any], Any], list[Any]]

# libxml2's own versions of these are right, or need its focus.
_LEFT_TO_LIBXML2 = FOCUS_FUNCTIONS | {"boolean", "count", "false", "local-name", "name", "namespace-uri", "not", "true"}


def compile_xpath(
    text: str,
    prefixes: Mapping[str, str],
    functions: Mapping[str, Function] | None = None,
    reader: Callable[[str], Evaluator] | None = None,
) -> Evaluator:
    """Gives `evaluate(context, variables)`. Both steps raise XPathError.

    `variables[name]` is read only when it is needed, and raises KeyError for an undefined one. Each of `functions` is
    called with the variables and then its arguments. `reader(name)` may give a quicker way to read a variable.
    """
    try:
        tree = parse(text, prefixes)
        if ":" in text and (unbound := tree.unbound_prefixes()):
            raise XPathError(f"the prefix {unbound[0]} is not declared")
        return _Compiler(text, prefixes, functions or {}, reader or _variable).compile(tree)
    except ExpressionError as error:
        raise XPathError(error.message) from None
    except RecursionError:
        raise XPathError("the expression is too long") from None


def is_name_step(part: Expr) -> bool:
    return part.kind == "step" and part.axis == "child" and not part.value.endswith(")")


class _Compiler:
    def __init__(
        self,
        text: str,
        prefixes: Mapping[str, str],
        functions: Mapping[str, Function],
        reader: Callable[[str], Evaluator],
    ) -> None:
        self._reader = reader
        self._text = text
        self._prefixes = prefixes
        self._functions = functions

    def compile(self, part: Expr) -> Evaluator:
        part = part.ungrouped
        if part.kind in ("number", "string"):
            constant = float(part.value) if part.kind == "number" else part.value
            return lambda node, variables: constant
        if part.kind == "variable":
            return self._reader(part.value)
        if part.kind == "binary":
            return binary(part.value, self.compile(part.operands[0]), self.compile(part.operands[1]))
        if part.kind == "unary":
            operand = self.compile(part.operands[0])
            return lambda node, variables: -to_number(operand(node, variables))
        return self._call(part) if part.kind == "call" else self._path(part)

    def _call(self, call: Expr) -> Evaluator:
        if call.value in ("last", "position") and not call.operands:
            return lambda node, variables: float(len(_context(node, variables)))
        if call.value == "lang":
            return self._in_libxml2(call, None)
        arguments = [self.compile(operand) for operand in call.operands]
        if function := self._functions.get(call.value):
            return lambda node, variables: function(variables, *[each(node, variables) for each in arguments])
        apply = self._core(call)
        if not arguments and CORE[call.value].defaults_to_context:
            arguments = [_context]
        if len(arguments) == 1:
            only = arguments[0]
            return lambda node, variables: apply(only(node, variables))
        if len(arguments) == 2:
            first, second = arguments
            return lambda node, variables: apply(first(node, variables), second(node, variables))
        return lambda node, variables: apply(*[each(node, variables) for each in arguments])

    @staticmethod
    def _core(call: Expr) -> Callable[..., Value]:
        core = CORE.get(call.value)
        if core is None:
            raise XPathError(f"XPath 1.0 has no function {names.local_name(call.value)}()")
        if not core.least <= len(call.operands) <= core.most:
            raise XPathError(f"{call.value}() cannot take {len(call.operands)} argument(s)")
        return core.apply

    def _path(self, path: Expr) -> Evaluator:
        head, joints = path, []
        while head.kind == "path":
            joints.append(head)
            head = head.operands[0]
        joints.reverse()
        origin, predicates = _unfiltered(head)
        selectors: list[Selector] = []
        if origin.kind == "root" and not origin.operands and not predicates and not joints:
            return lambda node, variables: [_context(node, variables)[0].getroottree().getroot()]
        if origin.kind in ("root", "step"):
            if (first := self._step(head)) is None:
                return self._in_libxml2(path, None)
            start: Evaluator = _context
            selectors.append(first)
        else:
            start = self.compile(origin)
            if any(map(_needs_focus, predicates)):
                return self._in_libxml2(path, start, origin.end)
            selectors += [partial(_filter, self.compile(predicate)) for predicate in predicates]
        for joint in joints:
            # Nodes in brackets may lie inside one another, and their children would then be out of order.
            step = self._step(joint.operands[1]) if joint.value == "/" and origin.kind != "group" else None
            if step is None:
                return self._in_libxml2(path, _chain(start, selectors), joint.token_start)
            selectors.append(step)
        return _chain(start, selectors)

    def _step(self, part: Expr) -> Selector | None:
        step, predicates = _unfiltered(part)
        if step.kind == "step" and step.axis == "self" and step.value == "node()" and not predicates:
            return lambda nodes, variables: nodes
        if not is_name_step(step) or any(map(_needs_focus, predicates)):
            return None
        tag, tests = step.value, [(self.compile(predicate), _ignores_context(predicate)) for predicate in predicates]

        def children(nodes: list[Any], variables: Any) -> list[Any]:
            selected: list[Any] = []
            for node in nodes:
                if isinstance(node, Element):
                    found = list(node.iterchildren(tag))
                    for test, is_fixed in tests:
                        found = _filter(test, found, variables, is_fixed)
                    selected += found
            return selected

        if tests:
            return children
        return lambda nodes, variables: (
            list(nodes[0].iterchildren(tag))
            if len(nodes) == 1 and isinstance(nodes[0], Element)
            else children(nodes, variables)
        )

    def _in_libxml2(self, path: Expr, start: Evaluator | None, offset: int = 0) -> Evaluator:
        """Evaluate the text of `path` from `offset` on, beginning with the nodes that `start` gives."""
        offset = offset if start else path.start
        current: list[Any] = [None]  # the variables, for the functions that libxml2 calls back
        bindings: dict[str, Evaluator] = {}
        extensions: dict[tuple[str | None, str], Any] = {}
        positions = {part.operands[1].ungrouped for part in path.walk() if part.kind == "filter"}
        text = "$nodes" if start else ""
        for part in sorted(path.walk(), key=lambda part: part.token_start):
            name = f"gamera{part.token_start}"
            if part.token_start < offset:
                continue
            if part.kind == "variable":
                bindings[name] = partial(_bound, self._reader(part.value), part in positions)
            elif part.kind == "call" and part.value in self._functions:
                extensions[None, name] = partial(_call_back, self._functions[part.value], current)
            elif part.kind == "call" and part.value not in _LEFT_TO_LIBXML2:
                apply = self._core(part)
                if not part.operands:
                    continue
                extensions[None, name] = lambda _, *arguments, apply=apply: apply(*arguments)
            else:
                continue
            text += self._text[offset : part.token_start] + name
            offset = part.token_end
        namespaces = {
            prefix: uri for prefix, uri in self._prefixes.items() if prefix and uri and f"{prefix}:" in self._text
        }
        try:
            compiled = etree.XPath(
                text + self._text[offset : path.end], namespaces=namespaces, extensions=extensions, regexp=False
            )
        except (etree.XPathError, ValueError) as error:
            raise XPathError(str(error)) from None

        def evaluate(node: Element | None, variables: Any) -> Value:
            nodes = to_nodes(start(node, variables), "a path") if start else _context(node, variables)
            if not nodes:
                return []
            bound = {name: read(node, variables) for name, read in bindings.items()}
            current[0] = variables
            try:
                return compiled(nodes[0], nodes=nodes, **bound) if start else compiled(nodes[0], **bound)  # type: ignore[no-any-return]
            except (etree.XPathError, TypeError, ValueError) as error:
                raise XPathError(str(error)) from None
            finally:
                current[0] = None

        return evaluate


def _variable(name: str) -> Evaluator:
    def read(node: Element | None, variables: Any) -> Value:
        try:
            return variables[name]  # type: ignore[no-any-return]
        except KeyError:
            raise XPathError(f"there is no variable ${name}") from None

    return read


def _bound(read: Evaluator, is_predicate: bool, node: Element | None, variables: Any) -> Value:
    value = read(node, variables)
    return as_predicate(value) if is_predicate else value


def _call_back(function: Function, current: list[Any], _context: object, *arguments: Value) -> Value:
    return function(current[0], *arguments)


def _context(node: Element | None, variables: Any) -> list[Any]:
    if node is None:
        raise XPathError("an expression has no context node, so a path must start with a variable")
    return [node]


def _chain(start: Evaluator, selectors: list[Selector]) -> Evaluator:
    def select(node: Element | None, variables: Any) -> Value:
        found = start(node, variables)
        nodes = found if type(found) is list else to_nodes(found, "a path")
        for selector in selectors:
            nodes = selector(nodes, variables)
        return nodes

    return select


def _filter(test: Evaluator, nodes: list[Any], variables: Any, is_fixed: bool = False) -> list[Any]:
    if is_fixed and nodes:
        value = as_predicate(test(None, variables))
        if not isinstance(value, float):
            return nodes if value else []
        return [nodes[int(value) - 1]] if 1 <= value <= len(nodes) and value.is_integer() else []
    kept = []
    for position, node in enumerate(nodes, 1):
        value = test(node, variables)
        if value is True or (value is not False and _selects(as_predicate(value), position)):
            kept.append(node)
    return kept


def _selects(value: Value, position: int) -> bool:
    return value == position if isinstance(value, float) else bool(value)


def _unfiltered(part: Expr) -> tuple[Expr, list[Expr]]:
    predicates: list[Expr] = []
    while part.kind == "filter":
        predicates.insert(0, part.operands[1])
        part = part.operands[0]
    return part, predicates


def _needs_focus(predicate: Expr) -> bool:
    return any(call.value in FOCUS_FUNCTIONS for call in predicate.calls())


def _ignores_context(predicate: Expr) -> bool:
    return not predicate.context_paths() and all(call.operands for call in predicate.calls())
