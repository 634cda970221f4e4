"""XPath 1.0's four types and the conversions between them, which libxml2 gets wrong for numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any, Protocol, TypeAlias

from lxml import etree

from gamera.bpel.xml import Element

# A node-set is a list in document order. Its attributes and texts are lxml's strings, which know their parent.
Value: TypeAlias = str | float | bool | list[Any]

WHITESPACE = " \t\r\n"
_NUMBER = re.compile(r"[ \t\r\n]*-?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)[ \t\r\n]*").fullmatch
_STRING_VALUE = etree.XPath("string()", smart_strings=False)


class XPathError(Exception):
    """An expression is malformed, or cannot be evaluated."""


class Variables(Protocol):
    def __getitem__(self, name: str, /) -> Value:
        """The value of `$name`. Raises KeyError if there is no such variable."""


Evaluator: TypeAlias = Callable[[Element | None, Any], Value]  # takes the context node and the Variables
Function: TypeAlias = Callable[..., Value]  # takes the Variables, then the arguments


def string_value(node: Any) -> str:
    if isinstance(node, str):
        return str(node)
    if isinstance(node, tuple):  # a namespace node
        return str(node[1])
    return _STRING_VALUE(node) if len(node) else node.text or ""  # type: ignore[no-any-return]


def format_number(number: float) -> str:
    """The shortest digits that identify the number, never with an exponent."""
    if -1e15 < number < 1e15 and number == (whole := int(number)):
        return str(whole)
    if math.isnan(number):
        return "NaN"
    if math.isinf(number):
        return "Infinity" if number > 0 else "-Infinity"
    text = repr(number)
    return format(Decimal(text), "f") if "e" in text else text.removesuffix(".0")


def parse_number(text: str) -> float:
    return float(text) if _NUMBER(text) else math.nan


def to_string(value: Value) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, list):
        return string_value(value[0]) if value else ""
    if isinstance(value, bool):
        return "true" if value else "false"
    return format_number(value)


def to_number(value: Value) -> float:
    if type(value) is float:
        return value
    if isinstance(value, list):
        value = string_value(value[0]) if value else ""
    if isinstance(value, str):
        return float(value) if _NUMBER(value) else math.nan
    return float(value)


def to_boolean(value: Value) -> bool:
    return bool(value) and value == value  # NaN is false
