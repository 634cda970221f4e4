"""The XPath in a suite. It is 1.0; what only 2.0 can read is 2.0, as for BPELUnit with Saxon on its class path."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, Protocol

from lxml import etree

from gamera.bpel.xml import Element
from gamera.bpel.xpath import XPathError, compile_xpath, to_number, to_string
from gamera.suite.problems import MAX_CHARACTERS, MAX_ITEMS, Problem, over_limit, shortened

_FUNCTIONS_1 = frozenset(
    {"abs", "boolean", "ceiling", "concat", "contains", "count", "false", "floor", "id", "lang", "last", "local-name"}
    | {"name", "namespace-uri", "normalize-space", "not", "number", "position", "round", "starts-with", "string"}
    | {"string-length", "substring", "substring-after", "substring-before", "sum", "translate", "true"}
    # Node tests and operators can stand before a bracket too.
    | {"comment", "node", "processing-instruction", "text", "and", "or", "div", "mod"}
)
_LITERAL = re.compile(r"'[^']*'|\"[^\"]*\"")
_CALL = re.compile(r"(?<![\w.$-])([^\W\d][\w.-]*+)\s*\(")
_VARIABLE = re.compile(r"\$([^\W\d][\w.-]*)")
_BOUND_VARIABLE = re.compile(r"\$([\w.-]+)\s+in\b")  # by XPath 2.0's for, some and every
_MAX_NESTING = 20
_MAX_SHOWN = 5


class Lookup(Protocol):
    def __getitem__(self, name: str, /) -> Any: ...


class Query:
    def __init__(self, text: str, prefixes: Mapping[str, str]) -> None:
        self.text = text
        code = _LITERAL.sub("''", text)
        bound = _BOUND_VARIABLE.findall(code)
        self._names = tuple(name for name in dict.fromkeys(_VARIABLE.findall(code)) if name not in bound)
        self._evaluate = _compile(text, code, prefixes)

    def __call__(self, context: Element, variables: Lookup) -> Any:
        values = {}
        for name in self._names:
            try:
                values[name] = _xpath_value(variables[name])
            except KeyError:
                raise Problem(f"the variable ${name} is not defined") from None
            except RecursionError:
                raise Problem(f"the variable ${name} is nested in itself, or too deeply") from None
            except ValueError:
                raise Problem(f"the variable ${name} holds a character that XML does not allow") from None
        try:
            return self._evaluate(context, values)
        except (XPathError, ValueError) as error:
            raise Problem(f"cannot evaluate {shortened(self.text)}: {error}") from None

    def extract(self, context: Element, variables: Lookup, kind: str) -> Any:
        found = self(context, variables)
        if kind == "string":
            return to_string(found)
        if not isinstance(found, list):
            raise Problem(f"{shortened(self.text)} gives {describe(found)}, which is not a {kind}")
        nodes = [node if etree.iselement(node) else str(node) for node in found]
        return nodes if kind == "nodeset" else next(iter(nodes), None)


def compile_query(text: str, prefixes: Mapping[str, str]) -> Query:
    return _compiled(text, tuple((prefix, uri) for prefix, uri in prefixes.items() if prefix))


@lru_cache(maxsize=2048)
def _compiled(text: str, prefixes: tuple[tuple[str, str], ...]) -> Query:
    return Query(text, dict(prefixes))


def _compile(text: str, code: str, prefixes: Mapping[str, str]) -> Callable[[Element, Any], Any]:
    cause = None
    if _FUNCTIONS_1.issuperset(_CALL.findall(code)):
        try:
            return compile_xpath(text, prefixes, {"abs": _absolute} if "abs" in code else None)
        except (XPathError, ValueError) as error:
            cause = str(error)
    from gamera.suite.queries2 import compile_xpath2

    try:
        return compile_xpath2(text, prefixes)
    except XPathError as error:
        raise Problem(f"{shortened(text)} is not valid XPath: {cause or error}") from None


def _absolute(_: object, *arguments: Any) -> float:
    if len(arguments) != 1:
        raise XPathError("abs() takes one argument")
    return abs(to_number(arguments[0]))


def _xpath_value(value: Any) -> Any:
    if isinstance(value, bool | float):
        return value
    if isinstance(value, int):
        return float(str(value))
    if isinstance(value, str):
        return str(value)
    if etree.iselement(value):
        return [value]
    if value is None:
        return []
    if isinstance(value, list):
        holder, room = etree.Element("list"), [MAX_ITEMS, MAX_CHARACTERS]
        return [item if etree.iselement(item) else _as_element(item, holder, room, 0) for item in value]
    from gamera.suite.java_values import show

    return show(value)


def _as_element(value: Any, parent: Element, room: list[int], depth: int) -> Element:
    """`room` counts down the items and characters that are left."""
    from gamera.suite.java_values import show

    element = etree.SubElement(parent, "element")
    if isinstance(value, list):
        if depth > _MAX_NESTING:
            raise over_limit("a list's nesting", _MAX_NESTING, "levels")
        for item in value:
            _as_element(item, element, room, depth + 1)
    else:
        element.text = to_string([value]) if etree.iselement(value) else show(value)
    room[0] -= 1
    room[1] -= len(element.text or "")
    if min(room) < 0:
        raise over_limit("a list", MAX_ITEMS, f"items or {MAX_CHARACTERS:,} characters")
    return element


def describe(value: Any) -> str:
    """An XPath value as a failure message shows it."""
    if isinstance(value, list):
        shown = [describe(to_string([item])) for item in value[:_MAX_SHOWN]]
        return ", ".join(shown + ["..."] * (len(value) > _MAX_SHOWN)) or "nothing"
    if isinstance(value, bool):
        return f"{to_string(value)}()"
    return repr(shortened(value)) if isinstance(value, str) else to_string(value)
