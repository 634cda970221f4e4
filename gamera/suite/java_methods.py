"""The methods that a template may call on strings, numbers, lists, maps and XML nodes. There are no others."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any, ClassVar

from lxml import etree

from gamera.bpel import names
from gamera.bpel.xml import Element
from gamera.suite import patterns
from gamera.suite.java_values import Foreign, Methods, equals, joined, require_room, show

VOID = ""  # what Velocity makes of a method that returns nothing
_CONTROL_AND_SPACE = "".join(map(chr, range(33)))
_CONVERSION = re.compile(r"%(?:(\d+)\$)?([-+ 0,]*)(\d*)(?:\.(\d+))?([a-zA-Z%])")


def position(items: Sequence[Any], index: Any, beyond: int = 0) -> int:
    if type(index) is not int:
        raise TypeError
    if not 0 <= index < len(items) + beyond:
        raise IndexError(f"index {index} is out of range for a length of {len(items)}")
    return index


def _slice(items: Any, start: int, end: int | None = None) -> Any:
    stop = position(items, len(items) if end is None else end, 1)
    if position(items, start, 1) > stop:
        raise IndexError(f"the start {start} is after the end {stop}")
    return items[start:stop]


def _replace(text: str, old: str, new: str) -> str:
    require_room(len(text) + text.count(old) * (len(new) - len(old)))
    return text.replace(old, new)


def _compare_text(left: str, right: str) -> int:
    return next((ord(a) - ord(b) for a, b in zip(left, right, strict=False) if a != b), len(left) - len(right))


def _hash(text: str) -> int:
    code = 0
    for character in text:
        code = (31 * code + ord(character)) % 2**32
    return code - 2**32 * (code >= 2**31)


def formatted(pattern: str, *arguments: Any) -> str:
    """String.format."""
    pending = iter(arguments)

    def convert(found: re.Match[str]) -> str:
        index, flags, width, precision, kind = found.groups()
        if kind in "%n":
            return "%" if kind == "%" else "\n"
        require_room(int(width or 0) + int(precision or 0))
        value: Any = arguments[int(index) - 1] if index else next(pending, None)
        if kind in "sSbc":
            text = show(value)[: int(precision) if precision else None]
            return format(text.upper() if kind == "S" else text, f"{'<' if '-' in flags else '>'}{width}")
        if kind == "f" and math.isfinite(value):
            unit = Decimal(1).scaleb(-int(precision or 6))
            value = Decimal(repr(value)).quantize(unit, ROUND_HALF_UP, Context(prec=2000))
        layout = "<" * ("-" in flags) + "+" * ("+" in flags) + "0" * ("0" in flags) + width + "," * ("," in flags)
        return format(value, layout + (f".{precision}" if precision else "") + kind)

    return _CONVERSION.sub(convert, pattern)


COMMON: Methods = {"toString": show, "equals": equals}

STRING: Methods = {
    "charAt": lambda text, index: text[position(text, index)],
    "compareTo": _compare_text,
    "compareToIgnoreCase": lambda text, other: _compare_text(text.lower(), other.lower()),
    "concat": lambda text, other: text + other,
    "contains": lambda text, part: part in text,
    "endsWith": lambda text, part: text.endswith(part),
    "equalsIgnoreCase": lambda text, other: isinstance(other, str) and text.lower() == other.lower(),
    "format": lambda _, *arguments: formatted(*arguments),
    "hashCode": _hash,
    "indexOf": lambda text, part, start=0: text.find(part, max(start, 0)),
    "isEmpty": lambda text: not text,
    "join": lambda _, separator, items: joined(map(show, items), separator),
    "lastIndexOf": lambda text, part, last=None: text.rfind(part, 0, None if last is None else last + len(part)),
    "length": len,
    "matches": patterns.matches,
    "replace": _replace,
    "replaceAll": lambda text, pattern, new: patterns.replace(text, pattern, new),
    "replaceFirst": lambda text, pattern, new: patterns.replace(text, pattern, new, 1),
    "split": patterns.split,
    "startsWith": lambda text, part, start=0: text.startswith(part, start),
    "substring": _slice,
    "toCharArray": list,
    "toLowerCase": str.lower,
    "toUpperCase": str.upper,
    "trim": lambda text: text.strip(_CONTROL_AND_SPACE),
    "valueOf": lambda _, value: show(value),
    # A text or attribute node is its string.
    **dict.fromkeys(("getTextContent", "getNodeValue", "getData", "getValue"), str),
}

NUMBER: Methods = {
    **dict.fromkeys(("intValue", "longValue"), lambda number: int(number)),
    **dict.fromkeys(("doubleValue", "floatValue"), lambda number: float(number)),
    **dict.fromkeys(("parseInt", "parseLong"), lambda _, text, radix=10: int(text, radix)),
    **dict.fromkeys(("parseDouble", "parseFloat"), lambda _, text: float(text)),
    "compareTo": lambda number, other: (number > other) - (number < other),
    "isInfinite": math.isinf,
    "isNaN": math.isnan,
    "toHexString": lambda _, number: format(number % 2**32, "x"),
    "toString": lambda *numbers: show(numbers[-1]),
    "valueOf": lambda number, value: type(number)(value),
}

BOOLEAN: Methods = {
    "booleanValue": bool,
    **dict.fromkeys(("parseBoolean", "valueOf"), lambda _, text: show(text).lower() == "true"),
}


def index_of(items: Sequence[Any], wanted: Any) -> int:
    return next((index for index, item in enumerate(items) if equals(item, wanted)), -1)


def _add_all(items: list[Any], *arguments: Any) -> bool:
    at, added = arguments if len(arguments) == 2 else (len(items), *arguments)
    if not isinstance(added, list):
        raise TypeError
    at = position(items, at, 1)
    items[at:at] = added
    return bool(added)


def _add(items: list[Any], *arguments: Any) -> Any:
    _add_all(items, *arguments[:-1], [arguments[-1]])
    return VOID if len(arguments) == 2 else True


def _set(items: list[Any], index: int, value: Any) -> Any:
    old, items[index] = items[position(items, index)], value
    return old


def _remove(items: list[Any], which: Any) -> Any:
    if type(which) is int:
        return items.pop(position(items, which))
    at = index_of(items, which)
    if at >= 0:
        del items[at]
    return at >= 0


def _keep(items: list[Any], others: list[Any], members: bool) -> bool:
    size = len(items)
    items[:] = [item for item in items if (index_of(others, item) >= 0) == members]
    return len(items) != size


def _clear(container: Any) -> str:
    container.clear()
    return VOID


@dataclass
class Cursor(Foreign):
    items: list[Any]
    at: int = 0

    def next(self) -> Any:
        self.at += 1
        return self.items[position(self.items, self.at - 1)]

    methods: ClassVar[Methods] = {"hasNext": lambda cursor: cursor.at < len(cursor.items), "next": next}


LIST: Methods = {
    "add": _add,
    "addAll": _add_all,
    "clear": _clear,
    "contains": lambda items, item: index_of(items, item) >= 0,
    "containsAll": lambda items, others: all(index_of(items, item) >= 0 for item in others),
    "indexOf": index_of,
    "isEmpty": lambda items: not items,
    "iterator": lambda items: Cursor(items),
    "lastIndexOf": lambda items, item: -1 if (at := index_of(items[::-1], item)) < 0 else len(items) - 1 - at,
    "remove": _remove,
    "removeAll": lambda items, others: _keep(items, others, False),
    "retainAll": lambda items, others: _keep(items, others, True),
    "set": _set,
    "subList": _slice,
    **dict.fromkeys(("get", "item"), lambda items, index: items[position(items, index)]),
    **dict.fromkeys(("size", "getLength"), len),
    **dict.fromkeys(("clone", "toArray"), list),
}


def _put(entries: dict[Any, Any], key: Any, value: Any) -> Any:
    old, entries[key] = entries.get(key), value
    return old


@dataclass
class _Entry(Foreign):
    key: Any
    value: Any
    methods: ClassVar[Methods] = {"getKey": lambda entry: entry.key, "getValue": lambda entry: entry.value}

    def text(self) -> str:
        return f"{show(self.key)}={show(self.value)}"


MAP: Methods = {
    "clear": _clear,
    "clone": dict,
    "containsKey": lambda entries, key: key in entries,
    "containsValue": lambda entries, value: index_of(list(entries.values()), value) >= 0,
    "entrySet": lambda entries: [_Entry(*entry) for entry in entries.items()],
    "get": lambda entries, key: entries.get(key),
    "getOrDefault": lambda entries, key, default: entries.get(key, default),
    "isEmpty": lambda entries: not entries,
    "keySet": list,
    "put": _put,
    "putAll": lambda entries, others: entries.update(others) or VOID,
    "remove": lambda entries, key: entries.pop(key, None),
    "size": len,
    "values": lambda entries: list(entries.values()),
}


def _written_name(element: Element) -> str:
    local = names.local_name(str(element.tag))
    return f"{element.prefix}:{local}" if element.prefix else local


def _children(element: Element) -> list[Any]:
    return list(element.xpath("* | text()", smart_strings=False))


ELEMENT: Methods = {
    "getAttribute": lambda element, name: element.get(name, ""),
    "getAttributeNS": lambda element, namespace, name: element.get(names.qualify(namespace, name), ""),
    "getChildNodes": _children,
    "getElementsByTagName": lambda e, name: [d for d in e.iterdescendants("*") if name in ("*", _written_name(d))],
    "getElementsByTagNameNS": lambda e, namespace, name: list(e.iterdescendants(f"{{{namespace or ''}}}{name}")),
    "getFirstChild": lambda element: next(iter(_children(element)), None),
    "getLastChild": lambda element: next(reversed(_children(element)), None),
    "getLocalName": lambda element: names.local_name(str(element.tag)),
    "getNamespaceURI": lambda element: names.namespace_of(str(element.tag)) or None,
    "getNextSibling": lambda element: element.tail or element.getnext(),
    "getNodeValue": lambda _: None,
    "getParentNode": lambda element: element.getparent(),
    "getPrefix": lambda element: element.prefix,
    "getTextContent": show,
    "hasAttribute": lambda element, name: name in element.attrib,
    "hasChildNodes": lambda element: bool(_children(element)),
    **dict.fromkeys(("getNodeName", "getTagName"), _written_name),
}

_TABLES: dict[type, Methods] = {str: STRING, int: NUMBER, float: NUMBER, bool: BOOLEAN, list: LIST, dict: MAP}
KNOWN = frozenset(name for table in (*_TABLES.values(), ELEMENT) for name in table)


def methods_of(value: Any) -> Methods:
    if isinstance(value, Foreign):
        return value.methods
    return _TABLES.get(type(value)) or (ELEMENT if etree.iselement(value) else {})
