"""XPath 1.0's four types and the conversions between them, which libxml2 gets wrong for numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeAlias

from lxml import etree

from gamera.bpel.xml import Element

# A node-set is a list in document order. Its attributes and texts are lxml's strings, which know their parent.
Value: TypeAlias = str | float | bool | list[Any]

WHITESPACE = " \t\r\n"
DATE_TYPES = frozenset({"date", "dateTime", "duration", "time"})
MAX_CHARACTERS = 2**26
_NUMBER = re.compile(r"[ \t\r\n]*-?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)[ \t\r\n]*").fullmatch
_SCHEMA_NUMBER = re.compile(r"[+-]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|INF|Infinity)").fullmatch
_STRING_VALUE = etree.XPath("string()", smart_strings=False)


class XPathError(Exception):
    """An expression is malformed, or cannot be evaluated."""


class TooLarge(XPathError):
    """A value would not fit in memory."""


class Lexical(str):
    """The text of a number or a date that XPath 1.0 sees as a string, with the built-in type that it has."""

    type: str

    @property
    def is_number(self) -> bool:
        return self.type not in DATE_TYPES


def lexical(text: str, type_name: str) -> Lexical:
    value = Lexical(text)
    value.type = type_name
    return value


Evaluator: TypeAlias = Callable[[Element | None, Any], Value]  # takes the context node and the variables
Function: TypeAlias = Callable[..., Value]  # takes the variables, then the arguments


def string_value(node: Any) -> str:
    if type(node) is not Element:
        if isinstance(node, str):
            return str(node)
        if isinstance(node, tuple):  # a namespace node
            return str(node[1])
    return _STRING_VALUE(node) if len(node) else node.text or ""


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


def parse_schema_number(text: str) -> float:
    """XML Schema also allows a plus sign, an exponent and INF."""
    if text.isdecimal() and text.isascii():
        return float(text)
    text = text.strip(WHITESPACE)
    return float(text) if _SCHEMA_NUMBER(text) else math.nan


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
        if (value.isdecimal() and value.isascii()) or _NUMBER(value):
            return float(value)
        return parse_schema_number(value) if type(value) is Lexical else math.nan
    return float(value)


def to_boolean(value: Value) -> bool:
    return bool(value) and value == value  # NaN is false


def to_nodes(value: Value, user: str) -> list[Any]:
    if isinstance(value, list):
        return value
    kind = "string" if isinstance(value, str) else "boolean" if isinstance(value, bool) else "number"
    raise XPathError(f"{user} needs nodes, but was given a {kind}")


def as_predicate(value: Value) -> Value:
    """A variable of any numeric type picks a position, although WS-BPEL binds some of those types as strings."""
    return to_number(value) if type(value) is Lexical and value.is_number else value
