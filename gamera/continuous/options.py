"""A method's options: declared as a frozen dataclass, checked before the first evaluation."""

from __future__ import annotations

import dataclasses
import difflib
import math
from collections.abc import Callable, Collection, Mapping
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypeVar

from gamera.errors import InputError

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

OptionsT = TypeVar("OptionsT", bound="DataclassInstance")
Check = Callable[[str, Any], Any]
"""From an option's name and the value given to the value to use. Raises `InputError`."""


def checked(default: Any, check: Check) -> Any:
    """A dataclass field with its own check. A default of None also allows None."""
    return dataclasses.field(default=default, metadata={"check": check})


def whole(default: int | None, low: int = 1, high: float = math.inf) -> Any:
    """A field for a whole number in [low, high]."""
    return checked(default, lambda name, value: check_whole(name, value, low, high))


def real(default: float | None, low: float = 0.0, high: float = math.inf, *, above: bool = False) -> Any:
    """A field for a finite number in [low, high], or in (low, high] when `above`."""
    return checked(default, lambda name, value: check_real(name, value, low, high, above=above))


def probability(default: float | None) -> Any:
    """A field for a number in [0, 1]."""
    return real(default, 0.0, 1.0)


def choice(default: str | None, *choices: str) -> Any:
    """A field for one of `choices`, to which the default belongs without being listed."""
    allowed = list(dict.fromkeys(filter(None, (default, *choices))))
    return checked(default, lambda name, value: check_choice(name, value, allowed))


def flag(default: bool) -> Any:
    """A field for true or false."""

    def check(name: str, value: Any) -> bool:
        if not isinstance(value, bool):
            raise InputError(f"{name} must be true or false, not {value!r}")
        return value

    return checked(default, check)


def check_whole(name: str, value: Any, low: int = 1, high: float = math.inf) -> int:
    """Return `value` as an int. 1e5 counts as whole."""
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole or not low <= int(value) <= high:
        limits = f"of at least {low}" if high == math.inf else f"from {low} to {high:g}"
        raise InputError(f"{name} must be a whole number {limits}, not {value!r}")
    return int(value)


def check_real(name: str, value: Any, low: float = 0.0, high: float = math.inf, *, above: bool = False) -> float:
    """Return `value` as a finite float."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (math.isfinite(number) and low <= number <= high) or (above and number == low):
        limits = [f" {'above' if above else 'of at least'} {low:g}"] if low > -math.inf else []
        limits += [f" at most {high:g}"] if high < math.inf else []
        raise InputError(f"{name} must be a finite number{' and'.join(limits)}, not {value!r}")
    return number


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    """Return the one of `choices` that `value` spells, in any case."""
    by_spelling = {known.lower(): known for known in choices}
    if isinstance(value, str) and value.lower() in by_spelling:
        return by_spelling[value.lower()]
    close = difflib.get_close_matches(str(value).lower(), by_spelling, n=1)
    guess = f"Did you mean {by_spelling[close[0]]}? " if close else ""
    raise InputError(f"unknown {name} {value!r}", remedy=f"{guess}Choose from: {', '.join(choices)}.")


def resolve(defaults: OptionsT, given: Mapping[str, Any], method: str) -> OptionsT:
    """`defaults` with the user's options checked and put in. Checks across fields belong in `__post_init__`."""
    fields = {field.name: field for field in dataclasses.fields(defaults)}
    changes = {}
    for spelling, value in given.items():
        name = check_choice(f"{method} option", str(spelling).replace("-", "_"), fields)
        check = fields[name].metadata.get("check")
        unchecked = check is None or (value is None and fields[name].default is None)
        changes[name] = value if unchecked or check is None else check(f"the {method} option {name}", value)
    return dataclasses.replace(defaults, **changes)
