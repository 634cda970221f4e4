"""XPath 2.0 in a suite, through elementpath."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from elementpath import ElementNode, ElementPathError, XPath2Parser, XPathContext, XPathNode, XPathToken

from gamera.bpel import names
from gamera.bpel.time import EPOCH
from gamera.bpel.xml import Element
from gamera.bpel.xpath import XPathError
from gamera.suite.problems import Problem, time_limit

# elementpath lets Python's own errors through on some malformed input.
_ERRORS = (ElementPathError, ArithmeticError, AssertionError, AttributeError, LookupError, RuntimeError)
_ERRORS_OF_VALUE = (TypeError, ValueError)
_MAX_RANGE = 10_000


def compile_xpath2(text: str, prefixes: Mapping[str, str]) -> Callable[[Element, Any], Any]:
    namespaces = {"xs": names.XSD, **prefixes}
    parser = XPath2Parser(namespaces, compatibility_mode=True)
    try:
        # The base class's parse leaves out constant folding, so nothing is evaluated before it has been checked.
        tree = next(base for base in XPath2Parser.__mro__ if base.__name__ == "Parser").parse(parser, text)  # type: ignore[attr-defined]
        _refuse_unsafe(tree)
    except (*_ERRORS, *_ERRORS_OF_VALUE) as error:
        raise XPathError(getattr(error, "message", str(error))) from None

    def evaluate(context: Any, variables: Any) -> Any:
        try:
            with time_limit("an XPath 2.0 expression"):
                focus = XPathContext(
                    context.getroottree(), namespaces, item=context, variables=variables, current_dt=EPOCH
                )
                items = [_plain(item, tree) for item in tree.select(focus)]
                is_atom = len(items) == 1 and isinstance(items[0], bool | float | str)
                return items[0] if is_atom else items
        except (*_ERRORS, *_ERRORS_OF_VALUE) as error:
            raise XPathError(getattr(error, "message", str(error))) from None

    return evaluate


def _refuse_unsafe(tree: XPathToken) -> None:
    for token in tree.iter():
        if token.symbol in ("doc", "doc-available", "collection", "trace") and token.label == "function":
            raise Problem(f"{token.symbol}() is not available: a suite's expressions see only the message")
        if token.symbol == "to" and len(token) == 2 and not all(map(_is_small, token)):
            raise Problem(f"a range's ends must be count() or whole numbers within the limit of {_MAX_RANGE:,}")


def _is_small(end: Any) -> bool:
    return bool(end.symbol in ("count", "last") or (end.symbol == "(integer)" and end.value <= _MAX_RANGE))


def _plain(item: Any, tree: XPathToken) -> Any:
    if isinstance(item, ElementNode):
        return item.value
    if isinstance(item, XPathNode):
        return item.string_value
    if isinstance(item, bool):
        return item
    return float(item) if isinstance(item, int | float | Decimal) else tree.string_value(item)
