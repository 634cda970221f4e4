"""XPath 1.0's core functions."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from gamera.bpel import names
from gamera.bpel.xpath_values import (
    MAX_CHARACTERS,
    TooLarge,
    Value,
    parse_number,
    string_value,
    to_boolean,
    to_nodes,
    to_number,
    to_string,
)

_WORDS = re.compile(r"[^ \t\r\n]+").findall


class CoreFunction(NamedTuple):
    apply: Callable[..., Value]
    least: int
    most: float
    defaults_to_context: bool = False


def _concat(*values: Value) -> Value:
    texts = list(map(to_string, values))
    if sum(map(len, texts)) > MAX_CHARACTERS:
        raise TooLarge(f"a string grew beyond the limit of {MAX_CHARACTERS:,} characters")
    return "".join(texts)


def _whole(rounding: Callable[[float], int], value: Value) -> float:
    number = to_number(value)
    return math.copysign(rounding(number), number) if math.isfinite(number) else number


def _round(value: Value) -> float:
    return _whole(lambda number: math.floor(number) + (number - math.floor(number) >= 0.5), value)


def _substring(value: Value, start: Value, length: Value | None = None) -> Value:
    text, first = to_string(value), _round(start)
    beyond = math.inf if length is None else first + _round(length)
    if not first < beyond or first > len(text) or beyond < 1:
        return ""
    return text[int(max(first, 1)) - 1 : int(min(beyond, len(text) + 1)) - 1]


def _substring_before(value: Value, mark: Value) -> Value:
    text = to_string(value)
    return text[: max(text.find(to_string(mark)), 0)]


def _substring_after(value: Value, mark: Value) -> Value:
    text, separator = to_string(value), to_string(mark)
    return text.partition(separator)[2] if separator else text


def _translate(value: Value, old: Value, new: Value) -> Value:
    replacements = to_string(new)
    table: dict[int, str] = {}
    for at, character in enumerate(to_string(old)):
        table.setdefault(ord(character), replacements[at : at + 1])
    return to_string(value).translate(table)


def _sum(value: Value) -> Value:
    total = 0.0
    # The built-in sum compensates for rounding in some versions of Python, and XPath's does not.
    for node in to_nodes(value, "sum()"):
        total += parse_number(string_value(node))
    return total


def _expanded_name(value: Value) -> str:
    node: Any = next(iter(to_nodes(value, "a name function")), "")
    if isinstance(node, tuple):
        return str(node[0] or "")
    if isinstance(node, str):
        return getattr(node, "attrname", None) or ""
    return node.tag if isinstance(node.tag, str) else str(getattr(node, "target", ""))


def _name(value: Value) -> Value:
    name = _expanded_name(value)
    namespace, local = names.namespace_of(name), names.local_name(name)
    if not namespace:
        return local
    node = to_nodes(value, "name()")[0]
    if isinstance(node, str):
        in_scope = {"xml": names.XML, **node.getparent().nsmap}  # type: ignore[attr-defined]
        prefix = next((prefix for prefix, uri in in_scope.items() if prefix and uri == namespace), None)
    else:
        prefix = node.prefix
    return f"{prefix}:{local}" if prefix else local


CORE: dict[str, CoreFunction] = {
    "boolean": CoreFunction(to_boolean, 1, 1),
    "ceiling": CoreFunction(lambda value: _whole(math.ceil, value), 1, 1),
    "concat": CoreFunction(_concat, 2, math.inf),
    "contains": CoreFunction(lambda text, part: to_string(part) in to_string(text), 2, 2),
    "count": CoreFunction(lambda nodes: float(len(to_nodes(nodes, "count()"))), 1, 1),
    "false": CoreFunction(lambda: False, 0, 0),
    "floor": CoreFunction(lambda value: _whole(math.floor, value), 1, 1),
    "id": CoreFunction(lambda _: [], 1, 1),  # only a DTD can declare ids, and none is ever read
    "local-name": CoreFunction(lambda nodes: names.local_name(_expanded_name(nodes)), 0, 1, True),
    "name": CoreFunction(_name, 0, 1, True),
    "namespace-uri": CoreFunction(lambda nodes: names.namespace_of(_expanded_name(nodes)), 0, 1, True),
    "normalize-space": CoreFunction(lambda text: " ".join(_WORDS(to_string(text))), 0, 1, True),
    "not": CoreFunction(lambda value: not to_boolean(value), 1, 1),
    "number": CoreFunction(to_number, 0, 1, True),
    "round": CoreFunction(_round, 1, 1),
    "starts-with": CoreFunction(lambda text, start: to_string(text).startswith(to_string(start)), 2, 2),
    "string": CoreFunction(lambda value: str(to_string(value)), 0, 1, True),
    "string-length": CoreFunction(lambda text: float(len(to_string(text))), 0, 1, True),
    "substring": CoreFunction(_substring, 2, 3),
    "substring-after": CoreFunction(_substring_after, 2, 2),
    "substring-before": CoreFunction(_substring_before, 2, 2),
    "sum": CoreFunction(_sum, 1, 1),
    "translate": CoreFunction(_translate, 3, 3),
    "true": CoreFunction(lambda: True, 0, 0),
    # Not XPath 1.0, but ActiveBPEL and Apache ODE both have them there.
    "ends-with": CoreFunction(lambda text, end: to_string(text).endswith(to_string(end)), 2, 2),
    "lower-case": CoreFunction(lambda text: to_string(text).lower(), 1, 1),
    "upper-case": CoreFunction(lambda text: to_string(text).upper(), 1, 1),
}
# These depend on the focus in ways that only libxml2 keeps track of.
FOCUS_FUNCTIONS = frozenset({"lang", "last", "position"})
