"""The operators that ship with gamera, and a user's own."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from functools import cache
from importlib import resources
from os import PathLike
from pathlib import Path

from gamera.errors import InputError
from gamera.mutation.definition import Operator, read_operator
from gamera.mutation.stylesheet import built_in_stylesheets

__all__ = ["Operator", "built_in_operators", "operator_files", "select_operators"]


@cache
def built_in_operators() -> tuple[Operator, ...]:
    files = Path(str(resources.files("gamera_operators"))).glob("*.toml")
    operators = (read_operator(path, built_in_stylesheets(), custom=False) for path in files)
    return tuple(sorted(operators, key=lambda operator: operator.number))


def select_operators(spec: str = "gamera", operator_dirs: Iterable[str | PathLike[str]] = ()) -> tuple[Operator, ...]:
    """The operators of `gamera`, `all` or a list such as `ERR,AIE`, by number. Both sets include a user's own."""
    known = _with_custom(built_in_operators(), operator_dirs)
    by_word = {word: [operator] for operator in known for word in (operator.code, str(operator.number))}
    by_word["ALL"] = known
    by_word["GAMERA"] = [operator for operator in known if operator.group != "all"]
    chosen: dict[int, Operator] = {}
    for word in spec.replace(",", " ").split() or [spec]:
        if word.upper() not in by_word:
            close = difflib.get_close_matches(word.upper(), [operator.code for operator in known], 3)
            hint = f"Did you mean {' or '.join(close)}? " if close else ""
            remedy = f"{hint}Give gamera, all, or codes from `gamera operators`, such as ERR,AIE."
            raise InputError(f'there is no operator "{word}"', remedy=remedy)
        chosen.update((operator.number, operator) for operator in by_word[word.upper()])
    return tuple(chosen[number] for number in sorted(chosen))


def operator_files(operators: Iterable[Operator]) -> list[Path]:
    """Every file of a user's that can decide what these operators do."""
    folders = dict.fromkeys(operator.path.parent for operator in operators if operator.group == "custom")
    found = (path for folder in folders for path in sorted(folder.rglob("*")))
    return [path for path in found if path.suffix in (".toml", ".xsl", ".xslt") and path.is_file()]


def _with_custom(built_in: Iterable[Operator], folders: Iterable[str | PathLike[str]]) -> list[Operator]:
    known = list(built_in)
    for folder in {Path(folder).resolve(): Path(folder) for folder in folders}.values():
        from gamera.mutation.examples import validate

        files = sorted(path for path in folder.glob("*.toml") if path.name not in ("gamera.toml", "pyproject.toml"))
        if not files:
            cause = "this folder holds no operator" if folder.is_dir() else "no such folder"
            raise InputError(cause, path=folder, remedy="Give --operator-dir a folder with a .toml file per operator.")
        for path in files:
            operator = read_operator(path, built_in_stylesheets(), custom=True)
            _require_new(operator, known)
            validate(operator)
            known.append(operator)
    return known


def _require_new(operator: Operator, known: list[Operator]) -> None:
    for other in known:
        if other.code == operator.code:
            cause = f"the code {other.code} is already used by {other.path.name}"
            raise InputError(cause, path=operator.path, remedy="Choose another.")
        if other.number == operator.number:
            free = max(100, *(each.number for each in known)) + 1
            cause = f"the number {other.number} is already used by {other.code}"
            raise InputError(cause, path=operator.path, remedy=f"Choose another, such as {free}.")
