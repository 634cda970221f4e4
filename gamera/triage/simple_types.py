"""The values of an XML Schema simple type: a plain one, its boundaries, and random ones."""

from __future__ import annotations

import re
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from functools import cached_property
from random import Random
from typing import Any

from gamera.bpel import names
from gamera.triage.patterns import matching_text

_XSD = f"{{{names.XSD}}}"
_BOUNDS = ("minInclusive", "minExclusive", "maxInclusive", "maxExclusive")
_DAYS = ("2025-01-02", "2024-12-31", "2025-01-01", "2025-02-28", "2030-06-15", "1999-12-31")
# By built-in type, the plainest first. The dates lie round the virtual clock's start.
_SAMPLES = {
    "boolean": ("true", "false", "1", "0"),
    "date": _DAYS,
    "dateTime": ("2025-01-01T00:00:10Z", "2025-01-01T00:00:30Z", *(f"{day}T12:00:00Z" for day in _DAYS)),
    "time": ("12:00:00", "00:00:00", "23:59:59"),
    "duration": ("PT5S", "PT0S", "PT2S", "PT30S", "PT1H", "P1D", "-PT5S"),
    "gYear": ("2025", "1999"),
    "gYearMonth": ("2025-01", "1999-12"),
    "gMonth": ("--01", "--12"),
    "gMonthDay": ("--01-02", "--12-31"),
    "gDay": ("---02", "---31"),
    "base64Binary": ("YQ==", "YWI=", "YWJj", ""),
    "hexBinary": ("0A", "FF00", ""),
    "anyURI": ("urn:example:a", "urn:example:b", "urn:example:c"),
    "language": ("en", "es", "en-GB"),
    "integer": ("1", "0", "2", "-1", "3", "10", "-2", "100"),
    "decimal": ("1", "0", "2", "-1", "0.5", "-0.5", "2.5", "10", "100"),
}
_SAMPLES["double"] = _SAMPLES["float"] = _SAMPLES["decimal"]
_NUMERIC = ("integer", "decimal", "double", "float")
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_REMEMBERED = 4096
_LONGEST = 5000


def number_in(text: str) -> Decimal | None:
    """The value of a finite number of a size that can be written out in full."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        return None
    return number if number.is_finite() and abs(number.adjusted()) < 25 and "_" not in text else None


def number_text(number: Decimal) -> str:
    return f"{number.normalize():f}" if number else "0"


class Simple:
    """The text of one element or attribute. `schema_type` is xmlschema's; None accepts any text."""

    def __init__(self, label: str, schema_type: Any = None, fixed: str | None = None) -> None:
        self.label = label
        self.examples: list[str] = []  # from the user's suite
        self._type = schema_type
        self._fixed = fixed
        self._verdicts: dict[str, bool] = {}
        self._lineage = list(_lineage(schema_type))
        built_in = (names.local_name(each.name) for each in self._lineage if (each.name or "").startswith(_XSD))
        self.kind = next((name for name in built_in if name in _SAMPLES), "string")

    @property
    def is_numeric(self) -> bool:
        return self.kind in _NUMERIC

    @property
    def usual(self) -> str:
        return (self.examples or self.landmarks)[0]

    def accepts(self, text: str) -> bool:
        if self._fixed is not None:
            return text == self._fixed
        if text not in self._verdicts:
            if len(self._verdicts) > _REMEMBERED:
                self._verdicts.clear()
            self._verdicts[text] = not _NOT_XML.search(text) and self._is_valid(text)
        return self._verdicts[text]

    @cached_property
    def landmarks(self) -> list[str]:
        """Valid values worth trying, the plainest first. Never empty, even if no valid value was found."""
        return [text for text in dict.fromkeys(self._candidates()) if self.accepts(text)] or [self.label]

    def random(self, rng: Random) -> str:
        for _ in range(3):
            if rng.random() < 0.3:
                break
            if self.is_numeric:
                text = str(rng.randint(-2, rng.choice((6, 12, 12, 100, 1000))))
            elif self._patterns:
                text = matching_text(rng.choice(self._patterns), rng)
            else:
                text = f"{self.label}{rng.randint(1, 9)}"
            if self.accepts(text):
                return text
        return rng.choice(self.examples if self.examples and rng.random() < 0.5 else self.landmarks)

    def _is_valid(self, text: str) -> bool:
        try:
            return self._type is None or bool(self._type.is_valid(text))
        except (ValueError, TypeError, ArithmeticError):
            return False

    def _facets(self, name: str) -> list[Any]:
        found = (getattr(each, "facets", {}).get(_XSD + name) for each in self._lineage if not _is_built_in(each))
        return [facet for facet in found if facet is not None]

    @cached_property
    def _patterns(self) -> list[str]:
        return [pattern.pattern for facet in self._facets("pattern") for pattern in facet.patterns]

    def _candidates(self) -> Iterator[str]:
        if self._fixed is not None:
            yield self._fixed
        for facet in self._facets("enumeration"):
            yield from (element.get("value") for element in facet)
        for inner in self._inner_types():
            values = Simple(self.label, inner).landmarks
            yield from values
            yield from (" ".join((values * count)[:count]) for count in (2, 3, *self._lengths()) if self._is_list)
        yield from _SAMPLES.get(self.kind, (self.label, f"{self.label}2", ""))
        yield from self._near_bounds()
        for length in self._lengths():
            yield (self.label * length)[:length]
            yield from {"hexBinary": ["0A" * length], "base64Binary": [_base64(length)]}.get(self.kind, ())
        rng = Random(0)
        for pattern in self._patterns:
            yield from (matching_text(pattern, rng, slack) for slack in (2, 2, 0, 4, 8, 8, 16, 16, 32, 32))

    @property
    def _is_list(self) -> bool:
        return any(hasattr(each, "item_type") for each in self._lineage)

    def _inner_types(self) -> list[Any]:
        members = [member for each in self._lineage for member in getattr(each, "member_types", None) or ()]
        return members + [each.item_type for each in self._lineage if getattr(each, "item_type", None) is not None]

    def _lengths(self) -> list[int]:
        facets = [facet for name in ("length", "minLength", "maxLength") for facet in self._facets(name)]
        return [facet.value for facet in facets if facet.value <= _LONGEST]

    def _near_bounds(self) -> Iterator[str]:
        written = [facet.elem.get("value", "") for name in _BOUNDS for facet in self._facets(name)]
        yield from written
        bounds = [number for number in map(number_in, written) if number is not None]
        steps = [Decimal(step) for step in ("1", "-1", "0.01", "-0.01")]
        yield from (number_text(bound + step) for bound in bounds for step in steps)
        if bounds:
            yield number_text((min(bounds) + max(bounds)) / 2)
        elif self.kind in ("date", "dateTime"):
            years = [text for text in written if text[:4].isdigit()]
            yield from (f"{int(text[:4]) + step:04}{text[4:]}" for text in years for step in (1, -1))


def _is_built_in(schema_type: Any) -> bool:
    return bool((schema_type.name or "").startswith(_XSD))


def _lineage(schema_type: Any) -> Iterator[Any]:
    while schema_type is not None:
        if schema_type.is_simple():
            yield schema_type
            schema_type = None if hasattr(schema_type, "item_type") else schema_type.base_type
        else:
            schema_type = schema_type.content if schema_type.has_simple_content() else None


def _base64(length: int) -> str:
    return "YWFh" * (length // 3) + ("", "YQ==", "YWE=")[length % 3]
