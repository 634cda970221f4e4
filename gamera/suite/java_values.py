"""Velocity's values, and Java's rules for printing, comparing and computing with them.

A value is None, a bool, int, float or str, a list or dict of values, an XML element, or a `Foreign` object.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from copy import copy
from decimal import Decimal
from typing import Any, ClassVar

from lxml import etree

from gamera.bpel.xpath import to_string
from gamera.suite.problems import MAX_CHARACTERS, MAX_DIGITS, MAX_ITEMS, over_limit

Methods = Mapping[str, Callable[..., Any]]
_LARGEST = 10**MAX_DIGITS


class Foreign:
    """An object that shows templates the methods in its table, and nothing else."""

    methods: ClassVar[Methods] = {}

    def text(self) -> str:
        return type(self).__name__


def is_number(value: Any) -> bool:
    return type(value) is int or type(value) is float


def is_true(value: Any) -> bool:
    """Zero, an empty string and an empty list are all true."""
    return value is not None and value is not False


def bounded(value: Any) -> Any:
    if isinstance(value, str):
        require_room(len(value))
    elif isinstance(value, list | dict):
        if len(value) > MAX_ITEMS:
            raise over_limit("a list or map", MAX_ITEMS, "items")
    elif type(value) is int and abs(value) >= _LARGEST:
        raise over_limit("a number", MAX_DIGITS, "digits")
    return value


def require_room(characters: int) -> None:
    if characters > MAX_CHARACTERS:
        raise over_limit("a string", MAX_CHARACTERS, "characters")


def show(value: Any) -> str:
    """Java's toString."""
    if isinstance(value, str):
        return value
    if value is None:
        return "null"
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float):
        return _show_double(value)
    if isinstance(value, list):
        return f"[{joined(map(show, value), ', ')}]"
    if isinstance(value, dict):
        return f"{{{joined((f'{show(key)}={show(item)}' for key, item in value.items()), ', ')}}}"
    return to_string([value]) if etree.iselement(value) else str(value.text())


def joined(pieces: Iterator[str], separator: str) -> str:
    kept, size = [], 0
    for piece in pieces:
        size += len(piece) + len(separator)
        require_room(size)
        kept.append(piece)
    return separator.join(kept)


def _show_double(number: float) -> str:
    if not math.isfinite(number):
        return to_string(number)
    if number == 0 or 1e-3 <= abs(number) < 1e7:
        return repr(number)
    exact = Decimal(repr(number))
    digits = "".join(map(str, exact.as_tuple().digits)).rstrip("0")
    return f"{'-' * (number < 0)}{digits[0]}.{digits[1:] or '0'}E{exact.adjusted()}"


def equals(left: Any, right: Any) -> bool:
    """Java's equals: 1, 1.0 and "1" all differ."""
    if isinstance(left, str) or left is right:
        return bool(left == right or left is right)
    if type(left) is not type(right):
        return False
    if isinstance(left, list):
        return len(left) == len(right) and all(map(equals, left, right))
    if isinstance(left, dict):
        return left.keys() == right.keys() and all(equals(item, right[key]) for key, item in left.items())
    return bool(left == right)


def _same(left: Any, right: Any) -> bool:
    """Velocity's ==: numbers by value, and unlike things by their text."""
    if left is None or right is None:
        return left is right
    if is_number(left) and is_number(right):
        return bool(left == right)
    return equals(left, right) if type(left) is type(right) else show(left) == show(right)


def quotient(left: Any, right: Any) -> Any:
    if right == 0:
        return None
    if type(left) is int and type(right) is int:
        return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)
    return left / right


def remainder(left: Any, right: Any) -> Any:
    if right == 0:
        return None
    if type(left) is int and type(right) is int:
        return left - right * quotient(left, right)
    return math.fmod(left, right) if math.isfinite(left) else math.nan


def _numeric(function: Callable[[Any, Any], Any], otherwise: Any) -> Callable[[Any, Any], Any]:
    return lambda left, right: bounded(function(left, right)) if is_number(left) and is_number(right) else otherwise


OPERATORS: Mapping[str, Callable[[Any, Any], Any]] = {
    "+": _numeric(operator.add, None),
    "-": _numeric(operator.sub, None),
    "*": _numeric(operator.mul, None),
    "/": _numeric(quotient, None),
    "%": _numeric(remainder, None),
    "<": _numeric(operator.lt, False),
    "<=": _numeric(operator.le, False),
    ">": _numeric(operator.gt, False),
    ">=": _numeric(operator.ge, False),
    "==": _same,
    "!=": lambda left, right: not _same(left, right),
}


def copied(value: Any, copies: dict[int, Any]) -> Any:
    """A deep copy of lists and maps, in which what was shared is shared still. Elements cannot be changed."""
    if not isinstance(value, list | dict | Foreign):
        return value
    if id(value) not in copies:
        # The original is kept too, so that its id cannot pass to another object.
        if isinstance(value, list):
            items: list[Any] = []
            copies[id(value)] = value, items
            items.extend(copied(item, copies) for item in value)
        elif isinstance(value, dict):
            entries: dict[Any, Any] = {}
            copies[id(value)] = value, entries
            entries.update((key, copied(item, copies)) for key, item in value.items())
        else:
            copies[id(value)] = value, copy(value)
    return copies[id(value)][1]
