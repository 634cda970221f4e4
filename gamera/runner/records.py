"""Between dataclasses and what JSON holds."""

from __future__ import annotations

import dataclasses
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

Record = TypeVar("Record")


def to_plain(value: Any) -> Any:
    """Like `dataclasses.asdict`, without the deep copy of every leaf that makes that one slow."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: to_plain(item) for key, item in value.items()}
    return {name: to_plain(getattr(value, name)) for name in value.__dataclass_fields__}


def from_plain(kind: type[Record], plain: Any) -> Record:
    """Raises TypeError if the data does not fit. Unknown keys are passed over."""
    return cast(Record, _read(kind, plain))


_hints = cache(get_type_hints)


def _read(kind: Any, plain: Any) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return None if plain is None else _read(next(each for each in arguments if each is not NoneType), plain)
    if origin is list and isinstance(plain, list):
        return [_read(arguments[0], item) for item in plain]
    if origin is dict and isinstance(plain, dict):
        return {key: _read(arguments[1], item) for key, item in plain.items()}
    if isinstance(kind, type) and dataclasses.is_dataclass(kind) and isinstance(plain, dict):
        return kind(**{name: _read(hint, plain[name]) for name, hint in _hints(kind).items() if name in plain})
    if type(plain) is kind or (kind is float and type(plain) is int) or (origin is Literal and plain in arguments):
        return plain
    raise TypeError(f"unexpected value {plain!r:.60}")
