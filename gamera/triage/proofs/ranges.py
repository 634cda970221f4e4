"""Sets of numbers and of strings, each described by a few bounds that it is sure to keep."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable
from typing import NamedTuple

from gamera.bpel.xpath_values import format_number, parse_number, parse_schema_number

INFINITY = math.inf
EXACT = 2.0**53  # whole numbers below this are added and multiplied without rounding
# A bound that keeps moving in a loop jumps to this one, and small steps are taken not to pass it.
COUNTER_LIMIT = 2.0**48
_SMALL_STEP = 1024
_MOST_TEXTS = 32
_OPERATIONS = {"+": operator.add, "*": operator.mul, "div": operator.truediv}


class Range(NamedTuple):
    """Doubles from `low` to `high`, infinite ends included. The two zeros are not told apart."""

    low: float
    high: float
    whole: bool = False
    nan: bool = False

    @staticmethod
    def of(number: float) -> Range:
        return NAN if math.isnan(number) else Range(number, number, math.isinf(number) or number.is_integer())

    @property
    def is_empty(self) -> bool:
        """Apart from NaN."""
        return self.low > self.high

    @property
    def only(self) -> float | None:
        return self.low if self.low == self.high and not self.nan else None

    @property
    def size(self) -> float:
        return max(-self.low, self.high, 0)

    @property
    def is_exact(self) -> bool:
        return self.whole and self.size < EXACT

    def holds(self, number: float) -> bool:
        return self.low <= number <= self.high

    def join(self, other: Range) -> Range:
        low, high = min(self.low, other.low), max(self.high, other.high)
        return Range(low, high, self.whole and other.whole, self.nan or other.nan)

    def widen(self, later: Range) -> Range:
        joined = self.join(later)
        if self.is_empty:
            return joined
        low = joined.low if joined.low == self.low else -_beyond(-joined.low)
        return joined._replace(low=low, high=joined.high if joined.high == self.high else _beyond(joined.high))

    def negated(self) -> Range:
        return self._replace(low=-self.high, high=-self.low)

    def within(self, low: float, high: float) -> Range:
        """What is left, NaN included, between two bounds."""
        if self.whole:
            low = float(math.ceil(low)) if math.isfinite(low) else low
            high = float(math.floor(high)) if math.isfinite(high) else high
        low, high = max(self.low, low), min(self.high, high)
        return self._replace(low=low, high=high) if low <= high else NAN._replace(nan=self.nan)


NAN = Range(INFINITY, -INFINITY, True, True)
ANY_NUMBER = Range(-INFINITY, INFINITY, False, True)


def _beyond(bound: float) -> float:
    return next(limit for limit in (-1.0, 0.0, COUNTER_LIMIT, INFINITY) if bound <= limit)


def calculate(symbol: str, left: Range, right: Range) -> Range:
    if left.is_empty or right.is_empty:
        return NAN
    if symbol == "-":
        return calculate("+", left, right.negated())
    whole, nan = left.whole and right.whole, left.nan or right.nan
    if symbol == "mod":
        return _remainder(left, right, whole, nan)
    if symbol == "div" and right.holds(0):
        return ANY_NUMBER
    # Rounding keeps order, so the extremes lie at the corners.
    corners = [_OPERATIONS[symbol](one, other) for one in left[:2] for other in right[:2]]
    if any(map(math.isnan, corners)):
        return ANY_NUMBER
    low, high = min(corners), max(corners)
    if symbol == "*":
        nan |= (left.holds(0) and right.size == INFINITY) or (right.holds(0) and left.size == INFINITY)
    elif symbol == "div":
        whole = low == high and Range.of(low).whole
    elif min(left.size, right.size) <= _SMALL_STEP:
        high = min(high, COUNTER_LIMIT) if _is_counter(left, right, COUNTER_LIMIT) else high
        low = max(low, -COUNTER_LIMIT) if _is_counter(left.negated(), right.negated(), COUNTER_LIMIT) else low
    return Range(low, high, whole, nan)


def _is_counter(left: Range, right: Range, limit: float) -> bool:
    return any(each.high == limit and each.low < limit / 2 for each in (left, right))


def _remainder(left: Range, right: Range, whole: bool, nan: bool) -> Range:
    nan = nan or right.holds(0) or left.size == INFINITY
    if not nan and left.only is not None and right.only is not None:
        return Range.of(math.fmod(left.only, right.only))
    most = max(right.size - 1, 0) if whole and right.is_exact else right.size
    return Range(max(min(left.low, 0), -most), min(max(left.high, 0), most), whole, nan)


def outcomes(symbol: str, left: Range, right: Range) -> frozenset[bool]:
    """What a comparison of two numbers may give."""
    found = {symbol == "!="} if left.nan or right.nan else set()
    if not (left.is_empty or right.is_empty):
        if left.low < right.high:
            found.add(symbol in ("<", "<=", "!="))
        if left.high > right.low:
            found.add(symbol in (">", ">=", "!="))
        if left.low <= right.high and right.low <= left.high:
            found.add(symbol in ("<=", ">=", "="))
    return frozenset(found or (False, True))


class Text(NamedTuple):
    """Strings. XPath's number() and XML Schema read them differently: only the second knows `+1` and `1e3`."""

    choices: frozenset[str] | None = None
    xpath: Range = ANY_NUMBER
    schema: Range = ANY_NUMBER

    @staticmethod
    def of(choices: Iterable[str]) -> Text:
        first, *others = [
            Text(frozenset([each]), Range.of(parse_number(each)), Range.of(parse_schema_number(each)))
            for each in choices
        ]
        for other in others:
            first = first.join(other)
        return first

    @staticmethod
    def of_number(number: Range) -> Text:
        if number.only is not None:
            return Text.of([format_number(number.only)])
        return Text(None, number._replace(nan=number.nan or number.size == INFINITY), number)

    def join(self, other: Text) -> Text:
        choices = None if self.choices is None or other.choices is None else self.choices | other.choices
        choices = choices if choices and len(choices) <= _MOST_TEXTS else None
        return Text(choices, self.xpath.join(other.xpath), self.schema.join(other.schema))

    def widen(self, later: Text) -> Text:
        choices = self.choices if self.join(later).choices == self.choices else None
        return Text(choices, self.xpath.widen(later.xpath), self.schema.widen(later.schema))


ANY_TEXT = Text()
NO_TEXT = Text.of([""])
