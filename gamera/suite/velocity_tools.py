"""BPELUnit's own tools and the generic VelocityTools. A tool's methods take the running expansion first."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from decimal import ROUND_HALF_EVEN, Context, Decimal
from functools import partial, reduce
from html import escape
from typing import TYPE_CHECKING, Any, ClassVar
from urllib.parse import quote_plus

from lxml import etree

from gamera.bpel.time import instant
from gamera.suite.display import indented
from gamera.suite.java_methods import VOID, formatted, position
from gamera.suite.java_values import Foreign, Methods, equals, is_number, joined, quotient, remainder, show
from gamera.suite.problems import MAX_ITEMS, Problem, over_limit
from gamera.suite.queries import compile_query

if TYPE_CHECKING:
    from gamera.suite.expansion import Expansion

# They reach Java's classes, the web request or the file system.
UNSUPPORTED = frozenset({"class", "field", "link", "loop", "parser", "text", "xml"})
_NUMBER = re.compile(r"-?(?:\d[\d,]*(?:\.\d*)?|\.\d+)(?:E-?\d+)?")


@dataclass(frozen=True, eq=False)
class Tool(Foreign):
    name: str
    functions: Methods

    def text(self) -> str:
        return f"${self.name}"


def _plain(functions: Methods) -> Methods:
    return {name: lambda _, *arguments, call=call: call(*arguments) for name, call in functions.items()}


def _number(value: Any) -> Any:
    """A number, or the one that a text starts with."""
    if is_number(value) or value is None:
        return value
    found = _NUMBER.match(show(value).strip())
    if not found:
        return None
    text = found[0].replace(",", "")
    return float(text) if "." in text or "E" in text else int(text)


def _on_numbers(function: Callable[..., Any]) -> Callable[..., Any]:
    def call(*values: Any) -> Any:
        numbers = list(map(_number, values))
        return None if None in numbers else function(*numbers)

    return call


def _typed(function: Callable[..., Any]) -> Callable[..., Any]:
    """MathTool computes in doubles, and gives an integer if the result and all the operands are whole."""

    def call(*numbers: Any) -> Any:
        result = function(*map(float, numbers))
        is_whole = result is not None and result.is_integer() and all(type(number) is int for number in numbers)
        return int(result) if is_whole else result

    return _on_numbers(call)


def _round_to(decimals: float, number: float) -> float:
    scale = 10.0 ** int(decimals)
    return math.floor(number * scale + 0.5) / scale


def _random(run: Expansion, *ends: Any) -> Any:
    if not ends:
        return run.random.random()
    low, high = map(_number, ends)
    value = low + run.random.random() * (high - low)
    return math.floor(value) if type(low) is int and type(high) is int else value


def _field(items: list[Any], field: str | None) -> list[Any]:
    return items if field is None else [item[field] for item in items]


_total = _typed(lambda *numbers: sum(numbers, 0.0))
_CONVERSIONS = {
    "toDouble": _on_numbers(float),
    "toInteger": _on_numbers(int),
    "toNumber": _number,
}
_MATH: Methods = {
    **_CONVERSIONS,
    "abs": _typed(abs),
    "add": _total,
    "ceil": _on_numbers(math.ceil),
    "div": _typed(lambda first, *others: None if 0 in others else reduce(quotient, others, first)),
    "floor": _on_numbers(math.floor),
    "getAverage": lambda items, field=None: _typed(lambda *n: sum(n) / len(n))(*_field(items, field)),
    "getTotal": lambda items, field=None: _total(*_field(items, field)),
    "idiv": _on_numbers(lambda left, right: quotient(int(left), int(right))),
    "max": _typed(lambda *numbers: max(numbers)),
    "min": _typed(lambda *numbers: min(numbers)),
    "mod": _on_numbers(lambda left, right: remainder(int(left), int(right))),
    "mul": _typed(lambda *numbers: math.prod(numbers, start=1.0)),
    "pow": _typed(math.pow),
    "round": _on_numbers(lambda number: round(number)),
    "roundTo": _on_numbers(_round_to),
    "roundToInt": _on_numbers(lambda number: math.floor(number + 0.5)),
    "sub": _typed(lambda first, *others: reduce(lambda left, right: left - right, others, first)),
}


def _evaluate(run: Expansion, expression: str, node: Any, kind: str) -> Any:
    if not etree.iselement(node):
        raise Problem(f"$xpath needs an element to evaluate {expression} on, and got {show(node)}")
    return compile_query(expression, run.prefixes).extract(node, run, kind)


def _void(action: Callable[..., Any]) -> Callable[..., str]:
    return lambda *arguments: (action(*arguments), VOID)[1]


def _swap(items: list[Any], first: int, second: int) -> None:
    items[first], items[second] = items[position(items, second)], items[position(items, first)]


def _rotate(items: list[Any], distance: int) -> None:
    cut = -distance % (len(items) or 1)
    items[:] = items[cut:] + items[:cut]


def _copies(count: int, item: Any) -> list[Any]:
    if count > MAX_ITEMS:
        raise over_limit("a list", MAX_ITEMS, "items")
    return [item] * count


def _orderable(items: list[Any]) -> list[Any]:
    if not all(isinstance(item, str | int | float) for item in items):
        raise TypeError
    return items


_COLLECTIONS: Methods = {
    "emptyList": list,
    "emptyMap": dict,
    "frequency": lambda items, wanted: sum(equals(item, wanted) for item in items),
    "max": lambda items: max(_orderable(items)),
    "min": lambda items: min(_orderable(items)),
    "nCopies": _copies,
    "reverse": _void(list.reverse),
    "reverseOrder": lambda: "descending",
    "rotate": _void(_rotate),
    "singletonList": lambda item: [item],
    "sort": _void(lambda items, order=None: _orderable(items).sort(reverse=order == "descending")),
    "swap": _void(_swap),
    "unmodifiableList": list,
}


def _sorted(items: Any, fields: Any = ()) -> list[Any]:
    def key(value: Any) -> Any:
        return value.lower() if isinstance(value, str) else float(value)

    def key_of(name: str, item: Any) -> Any:
        return key(item[name])

    ordered = list(items.values() if isinstance(items, dict) else items)
    if not fields:
        ordered.sort(key=key)
    for field in reversed([fields] if isinstance(fields, str) else fields):
        name, _, direction = field.partition(":")
        ordered.sort(key=partial(key_of, name), reverse=direction == "desc")
    return ordered


def _on_text(function: Callable[[str], str]) -> Callable[[Any], str | None]:
    return lambda value: None if value is None else function(show(value))


_ESCAPES: Methods = {
    "xml": _on_text(lambda text: escape(text).replace("&#x27;", "&apos;")),
    "html": _on_text(lambda text: escape(text).replace("&#x27;", "'")),
    "url": _on_text(lambda text: quote_plus(text, safe="*")),
    "sql": _on_text(lambda text: text.replace("'", "''")),
    "java": _on_text(lambda text: text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")),
    **{
        f"get{name}": lambda symbol=symbol: symbol
        for symbol, spellings in {
            "$": "D Dollar",
            "#": "H Hash",
            "\\": "B Backslash",
            '"': "Q Quote",
            "'": "S SingleQuote",
            "!": "E Exclamation",
            "\n": "N Newline",
        }.items()
        for name in spellings.split()
    },
}

_NAMED_FORMATS = {"default": "#,##0.###", "number": "#,##0.###", "integer": "#,##0", "percent": "#,##0%"}
_NAMED_FORMATS["currency"] = "$#,##0.00"
_DECIMAL_FORMAT = re.compile(r"([^#0,.]*)([#0,]*)(?:\.(0*)(#*))?([^#0]*)")


def _format_number(*arguments: Any) -> str | None:
    """DecimalFormat, in the English locale."""
    pattern, value = arguments if len(arguments) == 2 else ("default", *arguments)
    layout = _DECIMAL_FORMAT.fullmatch(_NAMED_FORMATS.get(pattern, pattern))
    if layout is None:
        raise Problem(f"the number format {pattern!r} is not supported")
    if (number := _number(value)) is None:
        return None
    before, whole, required, optional, after = layout.groups("")
    exact = Decimal(number * (100 if "%" in after else 1))
    exact = exact.quantize(Decimal(1).scaleb(-len(required + optional)), ROUND_HALF_EVEN, Context(prec=2000))
    digits, _, fraction = format(exact.copy_abs(), "f").partition(".")
    fraction = fraction.rstrip("0").ljust(len(required), "0")
    digits = digits.lstrip("0").zfill(max(whole.count("0"), not required))
    if "," in whole:
        digits = re.sub(r"(?<=\d)(?=(?:\d{3})+$)", ",", digits)
    return f"{'-' * (exact < 0)}{before}{digits}{'.' * bool(fraction)}{fraction}{after}"


_DATE_FIELD = re.compile(r"'([^']*)'|([a-zA-Z])\2*")
_MONTHS = ("January", "February", "March", "April", "May", "June", "July", "August", "September", "October")
_MONTHS_AND_DAYS = {
    "M": (*_MONTHS, "November", "December"),
    "E": ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"),
}
_DEFAULT_DATE = "MMM d, yyyy h:mm:ss a"


@dataclass(frozen=True)
class _Date(Foreign):
    moment: datetime
    methods: ClassVar[Methods] = {"getTime": lambda date: round(date.moment.timestamp() * 1000)}

    def text(self) -> str:
        return self.format("EEE MMM dd HH:mm:ss z yyyy")

    def format(self, pattern: str) -> str:
        """SimpleDateFormat, in UTC and English."""
        at = self.moment
        numbers = {"y": at.year, "M": at.month, "d": at.day, "H": at.hour, "h": at.hour % 12 or 12, "m": at.minute}
        numbers |= {"s": at.second, "S": at.microsecond // 1000, "D": at.timetuple().tm_yday}
        words = {"a": "PM" if at.hour >= 12 else "AM", "z": "UTC", "Z": "+0000", "X": "Z"}

        def field(found: re.Match[str]) -> str:
            letter, width = found[2], len(found[0])
            if letter is None:
                return found[1] or "'"
            if letter == "E" or (letter == "M" and width > 2):
                word = _MONTHS_AND_DAYS[letter][at.weekday() if letter == "E" else at.month - 1]
                return word if width > 3 else word[:3]
            if letter in numbers:
                return str(at.year % 100 if found[0] == "yy" else numbers[letter]).zfill(width)
            if letter not in words:
                raise Problem(f"the date field {found[0]} is not supported")
            return words[letter]

        return _DATE_FIELD.sub(field, _DEFAULT_DATE if pattern in ("default", "medium") else pattern)


def _today(run: Expansion) -> _Date:
    return _Date(instant(run.now))


_DATE: Methods = {
    "format": lambda run, pattern, date=None: (date if isinstance(date, _Date) else _today(run)).format(pattern),
    "get": lambda run, pattern: _today(run).format(pattern),
    "getDay": lambda run: _today(run).moment.day,
    "getMonth": lambda run: _today(run).moment.month - 1,
    "getSystemTime": lambda run: _Date.methods["getTime"](_today(run)),
    "getYear": lambda run: _today(run).moment.year,
    "toString": lambda run: _today(run).format(_DEFAULT_DATE),
    **dict.fromkeys(("getDate", "getSystemDate", "getCalendar"), _today),
}


def _listed(items: list[Any], separator: str | None = None, last: str | None = None) -> str:
    last = (" and " if separator is None else separator) if last is None else last
    head = joined(map(show, items[:-1]), ", " if separator is None else separator)
    return last.join([head] * (len(items) > 1) + [show(item) for item in items[-1:]])


_DISPLAY: Methods = {
    "alt": lambda value, other="null": other if value is None else value,
    "capitalize": _on_text(lambda text: text[:1].upper() + text[1:]),
    "list": _listed,
    "plural": lambda count, one, many=None: one if abs(count) == 1 else many or f"{one}s",
    "printf": formatted,
    "space": lambda count: "".join(_copies(count, " ")),
    "truncate": lambda text, size=30, end="...": text if len(text) <= size else text[: size - len(end)] + end,
    "uncapitalize": _on_text(lambda text: text[:1].lower() + text[1:]),
}


@dataclass
class _Alternator(Foreign):
    items: list[Any]
    automatic: bool
    at: int = 0

    def current(self) -> Any:
        return self.items[self.at % len(self.items)]

    def next(self) -> Any:
        item = self.current()
        self.at += 1
        return item

    def text(self) -> str:
        return show(self.next() if self.automatic else self.current())

    methods: ClassVar[Methods] = {"getCurrent": current, "getNext": next, "shift": _void(next)}


def _alternator(automatic: bool) -> Callable[..., _Alternator]:
    return lambda *items: _Alternator(list(items[0] if len(items) == 1 else items), automatic)


_FUNCTIONS: dict[str, Methods] = {
    "alternator": _plain({"auto": _alternator(True), "make": _alternator(True), "manual": _alternator(False)}),
    "collections": {**_plain(_COLLECTIONS), "shuffle": _void(lambda run, items: run.random.shuffle(items))},
    "context": {"get": lambda run, name: run.get(name), "contains": lambda run, name: run.get(name) is not None},
    "convert": _plain(
        {
            **_CONVERSIONS,
            "parseNumber": _number,
            "toBoolean": lambda value: None if value is None else show(value).lower() == "true",
            "toString": _on_text(str),
        }
    ),
    "date": _DATE,
    "display": _plain(_DISPLAY),
    "esc": _plain(_ESCAPES),
    "math": {**_plain(_MATH), "random": _random, "getRandom": _random},
    "number": _plain(
        {
            "format": _format_number,
            "toNumber": _number,
            **{name: lambda value, name=name: _format_number(name, value) for name in _NAMED_FORMATS},
        }
    ),
    "printer": _plain({"print": lambda node: indented(node) if etree.iselement(node) else escape(show(node), False)}),
    "render": {"eval": lambda run, text: run.evaluate(show(text))},
    "sorter": _plain({"sort": _sorted}),
    "xpath": {
        "evaluateAsList": lambda run, expression, node: _evaluate(run, expression, node, "nodeset"),
        "evaluateAsNode": lambda run, expression, node: _evaluate(run, expression, node, "node"),
        "evaluateAsString": lambda run, expression, node: _evaluate(run, expression, node, "string"),
    },
}
TOOLS = {name: Tool(name, functions) for name, functions in _FUNCTIONS.items()}
