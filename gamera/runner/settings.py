"""Every option, with its default and its check. Flags, keyword arguments and gamera.toml all end up here."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any

from gamera.errors import InputError

# A reader gives the value in its stored form, or raises _Expected.
Reader = Callable[[Any], Any]


class _Expected(Exception):
    """What the value should have been."""


@dataclass(frozen=True, slots=True)
class Ignore:
    """Mutants to leave out of the score: the one with an anchor, or those of an operator, an activity, or both."""

    reason: str
    mutant: str | None = None
    operator: str | None = None
    activity: str | None = None


def near_miss(word: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(word, list(known), n=1)
    return f"Did you mean {close[0]}?" if close else ""


def _of_type(kind: type, description: str) -> Reader:
    def read(value: Any) -> Any:
        if not isinstance(value, kind):
            raise _Expected(description)
        return value

    return read


def _choice(*choices: str) -> Reader:
    def read(value: Any) -> Any:
        if value not in choices:
            raise _Expected(" or ".join(choices))
        return value

    return read


def _number(low: float, high: float = math.inf, *, whole: bool = False, above: bool = False) -> Reader:
    def read(value: Any) -> Any:
        typed = isinstance(value, int if whole else int | float) and not isinstance(value, bool)
        if not typed or not low <= value <= high or value == math.inf or (above and value == low):
            lower = f"above {low}" if above else f"from {low}"
            upper = ("" if above else " up") if high == math.inf else f" up to {high}"
            raise _Expected(f"a {'whole ' if whole else ''}number {lower}{upper}")
        return value

    return read


def _path(value: Any) -> Path:
    if not isinstance(value, str | PathLike):
        raise _Expected("a path")
    return Path(value)


def _many(item: Reader) -> Reader:
    return lambda value: tuple(map(item, value if isinstance(value, list | tuple) else [value]))


def _operators(value: Any) -> str:
    return ",".join(_many(_of_type(str, "gamera, all or a list of codes"))(value))


def _shard(value: Any) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{1,9})/(\d{1,9})", str(value))
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise _Expected("K/N with K from 1 to N, such as 2/4")
    return int(found[1]), int(found[2])


def _ignore(value: Any) -> Ignore:
    keys = [entry.name for entry in fields(Ignore)]
    if not isinstance(value, Mapping) or not all(isinstance(text, str) for text in value.values()):
        raise _Expected("a list of tables that hold text")
    if unknown := set(value) - set(keys):
        raise _Expected(f"without the key {min(unknown)} (the keys are {', '.join(keys)})")
    if not value.get("reason", "").strip() or len(value) < 2:
        raise _Expected("given a reason, and a mutant, an operator or an activity")
    return Ignore(**value)


def _setting(default: Any, read: Reader) -> Any:
    return field(default=default, metadata={"read": read})


_TEXT = _of_type(str, "text")
_SWITCH = _of_type(bool, "true or false")


@dataclass(frozen=True)
class Settings:
    operators: str = _setting("gamera", _operators)
    operator_dir: tuple[Path, ...] = _setting((), _many(_path))
    import_path: tuple[Path, ...] = _setting((), _many(_path))
    since: str | None = _setting(None, _TEXT)
    ignore: tuple[Ignore, ...] = _setting((), _many(_ignore))

    engine: str = _setting("embedded", _choice("embedded", "ode", "command"))
    oracle: str = _setting("messages", _choice("messages", "replies", "assertions"))
    matrix: str | None = _setting(None, _choice("first", "full"))
    schedules: int = _setting(1, _number(1, 10_000, whole=True))
    suite_timeout: float = _setting(50.0, _number(0, above=True))
    shortcuts: bool = _setting(True, _SWITCH)
    seed: int = _setting(0, _number(0, whole=True))

    command: str | None = _setting(None, _TEXT)
    root: Path | None = _setting(None, _path)
    invalid_exit: tuple[int, ...] = _setting((), _many(_number(1, 255, whole=True)))
    junit: str | None = _setting(None, _TEXT)

    verify: str | None = _setting(None, _choice("ode"))
    verify_sample: int = _setting(20, _number(0, whole=True))
    verify_all: bool = _setting(False, _SWITCH)

    jobs: int | None = _setting(None, _number(1, 1024, whole=True))
    scheduler: str | None = _setting(None, _TEXT)
    shard: tuple[int, int] | None = _setting(None, _shard)
    out: Path | None = _setting(None, _path)
    fresh: bool = _setting(False, _SWITCH)
    fail_under: float | None = _setting(None, _number(0, 100))
    json: bool = _setting(False, _SWITCH)

    strategy: str = _setting("bgm", _choice("bgm", "random", "guided"))
    percent: float = _setting(50.0, _number(0, 100, above=True))
    population: int | None = _setting(None, _number(2, 100_000, whole=True))
    generations: int | None = _setting(None, _number(1, whole=True))
    crossover: float = _setting(0.7, _number(0, 1))
    new: float = _setting(25.0, _number(0, 100))
    selection: str = _setting("roulette", _choice("roulette", "uniform"))
    order: int = _setting(1, _number(1, 20, whole=True))

    budget: float = _setting(45.0, _number(0))

    @property
    def full_matrix(self) -> bool:
        return self.matrix == "full"


_READERS: dict[str, Reader] = {entry.name: entry.metadata["read"] for entry in fields(Settings)}


def read_values(given: Mapping[str, Any], spell: Callable[[str], str] = str) -> dict[str, Any]:
    """Check options by name. `spell` writes a name as the user would have. None means not given."""
    values = {}
    for name, value in given.items():
        if name not in _READERS:
            remedy = near_miss(spell(name), map(spell, _READERS))
            raise InputError(f"there is no setting {spell(name)}", remedy=remedy or "docs/commands.md lists them.")
        try:
            if value is not None:
                values[name] = _READERS[name](value)
        except _Expected as expected:
            raise InputError(f"{spell(name)} must be {expected}, not {value!r}") from None
    return values
