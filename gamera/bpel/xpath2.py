"""XPath 2.0 through elementpath, with the same values going in and out as XPath 1.0 has."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Any, cast

from elementpath import (
    AttributeNode,
    DocumentNode,
    ElementNode,
    ElementPathError,
    TextNode,
    XPath2Parser,
    XPathContext,
    XPathNode,
    datatypes,
    get_node_tree,
)
from elementpath.tdop import Parser
from lxml import etree

from gamera.bpel import names
from gamera.bpel.expressions import Expr, ExpressionError, parse
from gamera.bpel.syntax import FUNCTIONS
from gamera.bpel.xml import Element
from gamera.bpel.xpath_values import (
    Evaluator,
    Function,
    Lexical,
    TooLarge,
    Value,
    XPathError,
    format_number,
    parse_schema_number,
)

MAX_RANGE = 200_000  # items in all the ranges of one evaluation
# They read files or write to the terminal.
_REFUSED = frozenset({"collection", "doc", "doc-available", "trace"})
# elementpath lets Python's own errors through on some input.
_ERRORS = (ElementPathError, ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError)
_DATES: dict[str, Any] = {
    "date": datatypes.Date10,
    "dateTime": datatypes.DateTime10,
    "duration": datatypes.Duration,
    "time": datatypes.Time,
}
_NO_CONTEXT = etree.Element("none")
_UTC = datatypes.Timezone.fromstring("Z")


@dataclass(slots=True)
class _Evaluation:
    variables: Any
    functions: Mapping[str, Function]
    trees: dict[Element, Any] = field(default_factory=dict)
    range_items: int = 0


_current: ContextVar[_Evaluation] = ContextVar("evaluation")


class _Parser(XPath2Parser):
    """Variables, WS-BPEL's functions and ranges are rewritten as calls, so that they are lazy and bounded."""


def _define(name: str, select: Callable[..., Iterator[Any]]) -> None:
    token: Any = _Parser.function(name, nargs=(1, None))
    token.select = lambda self, context=None: select(self, *[list(each.select(_own(context))) for each in self])
    token.evaluate = lambda self, context=None: _unwrapped(list(self.select(context)))


def _own(context: Any) -> Any:
    return None if context is None else context.__copy__()


def _unwrapped(items: list[Any]) -> Any:
    return items[0] if len(items) == 1 else items


def _select_variable(_token: Any, name: list[str]) -> Iterator[Any]:
    try:
        return _items(_current.get().variables[name[0]])
    except KeyError:
        raise XPathError(f"there is no variable ${name[0]}") from None


def _select_call(token: Any, name: list[str], *arguments: list[Any]) -> Iterator[Any]:
    evaluation = _current.get()
    return _items(evaluation.functions[name[0]](evaluation.variables, *[_value(each, token) for each in arguments]))


def _select_range(token: Any, low: list[Any], high: list[Any]) -> Iterator[Any]:
    if not low or not high:
        return iter(())
    first, last = (int(str(token.string_value(end[0]))) for end in (low, high))
    evaluation = _current.get()
    evaluation.range_items += max(last - first + 1, 0)
    if evaluation.range_items > MAX_RANGE:
        raise TooLarge(f"an expression's ranges went beyond the limit of {MAX_RANGE:,} items")
    return iter(range(first, last + 1))


_define("gamera-variable", _select_variable)
_define("gamera-call", _select_call)
_define("gamera-range", _select_range)
_Parser.build()


def knows_function(name: str) -> bool:
    """Whether a call, named as `Expr.value` names it, is one of XPath 2.0's functions or constructors."""
    namespace, local = names.namespace_of(name), names.local_name(name)
    token = XPath2Parser.symbol_table.get(local) or XPath2Parser.symbol_table.get(names.qualify(FUNCTIONS, local))
    return namespace in ("", names.XSD) and token is not None and local not in _REFUSED


def compile_xpath2(
    text: str, prefixes: Mapping[str, str], functions: Mapping[str, Function], clock: Callable[[Any], datetime]
) -> Evaluator:
    """As `compile_xpath`. `clock(variables)` is the present time."""
    namespaces = {"xs": names.XSD, **{prefix: uri for prefix, uri in prefixes.items() if prefix}}
    try:
        parsed = parse(text, prefixes, 2)
        # The base class does not evaluate while it parses.
        tree: Any = Parser.parse(_Parser(namespaces), _rewritten(parsed, text, functions))
    except (ExpressionError, RecursionError, *_ERRORS) as error:
        raise XPathError(getattr(error, "message", str(error))) from None
    needs_context = bool(parsed.context_paths())

    def evaluate(node: Element | None, variables: Any) -> Value:
        if node is None and needs_context:
            raise XPathError("an expression has no context node, so a path must start with a variable")
        outer = _current.set(_Evaluation(variables, functions))
        try:
            item = _node(_NO_CONTEXT if node is None else node)
            root = _current.get().trees[item.value.getroottree().getroot()]
            focus = XPathContext(
                root, namespaces, item=item, current_dt=clock(variables).replace(tzinfo=_UTC), timezone=_UTC
            )
            return _value(list(tree.select(focus)), tree)
        except _ERRORS as error:
            raise XPathError(getattr(error, "message", str(error))) from None
        finally:
            _current.reset(outer)

    return evaluate


def _rewritten(part: Expr, text: str, functions: Mapping[str, Function]) -> str:
    if part.kind == "variable":
        return f"gamera-variable('{part.value}')"
    operands = [_rewritten(operand, text, functions) for operand in part.operands]
    if part.kind == "binary" and part.value == "to":
        return f"gamera-range({', '.join(operands)})"
    if part.kind == "call" and part.value in functions:
        return f"gamera-call({', '.join([repr(part.value), *operands])})"
    if part.kind == "call" and not part.unbound_prefix and not knows_function(part.value):
        raise XPathError(f"the function {names.local_name(part.value)}() is not available")
    written, at = "", part.start
    for operand, replacement in zip(part.operands, operands, strict=True):
        written += text[at : operand.start] + replacement
        at = operand.end
    return written + text[at : part.end]


def _node(element: Element) -> Any:
    trees, root = _current.get().trees, element.getroottree().getroot()
    if root not in trees:
        trees[root] = get_node_tree(cast(Any, root.getroottree()))
    return trees[root].get_element_node(element)


def _items(value: Value) -> Iterator[Any]:
    if isinstance(value, list):
        return (_node(item) if isinstance(item, Element) else datatypes.UntypedAtomic(str(item)) for item in value)
    item: Any = value
    if isinstance(value, Lexical):
        if not value.is_number:
            item = _DATES[value.type].fromstring(value)
        else:
            item = parse_schema_number(value) if value.type == "double" else Decimal(value)
            item = int(item) if value.type not in ("decimal", "double") else item
    elif isinstance(value, float) and value.is_integer():
        item = int(value)
    return iter((item,))


def _value(items: list[Any], token: Any) -> Value:
    if len(items) == 1 and not isinstance(items[0], XPathNode):
        return _atom(items[0], token)
    return [_plain_node(item) if isinstance(item, XPathNode) else str(token.string_value(item)) for item in items]


def _atom(item: Any, token: Any) -> Value:
    if isinstance(item, bool):
        return item
    if not isinstance(item, int | float | Decimal):
        return str(token.string_value(item))
    # Digits that a double cannot hold would be lost on the way to a variable.
    text = token.string_value(item)
    return float(item) if isinstance(item, float) or format_number(float(item)) == text else str(text)


def _plain_node(node: Any) -> Any:
    """The node as lxml gives it, so that it can be the target of a copy."""
    if isinstance(node, DocumentNode):
        return node.getroot().value
    if isinstance(node, ElementNode):
        return node.value
    parent: Any = node.parent
    if isinstance(node, AttributeNode):
        return next(found for found in parent.value.xpath("@*") if found.attrname == node.name)
    if isinstance(node, TextNode):
        texts = [child for child in parent.children if isinstance(child, TextNode)]
        return parent.value.xpath("text()")[next(at for at, text in enumerate(texts) if text is node)]
    return node.string_value
