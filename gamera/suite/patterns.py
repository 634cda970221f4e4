"""Java's regular expressions on Python's."""

from __future__ import annotations

import re

from gamera.suite.problems import MAX_CHARACTERS, Problem, over_limit

_CLASSES = {
    "Alpha": "a-zA-Z",
    "Digit": "0-9",
    "Alnum": "a-zA-Z0-9",
    "Upper": "A-Z",
    "Lower": "a-z",
    "Space": r"\s",
    "Blank": r" \t",
    "Punct": r"!-/:-@\[-`{-~",
}
_JAVA_ONLY = re.compile(r"\\Q(.*?)(?:\\E|$)|\\p\{(\w+)\}|\\.|\(\?<(?=\w)|[\[\]]", re.DOTALL)
_REPLACEMENT = re.compile(r"\\(.)|\$(\d)|\$\{(\w+)\}", re.DOTALL)


def compile_pattern(pattern: str) -> re.Pattern[str]:
    in_class = False

    def translate(found: re.Match[str]) -> str:
        nonlocal in_class
        if found[1] is not None:
            return re.escape(found[1])
        if found[2] in _CLASSES:
            return _CLASSES[found[2]] if in_class else f"[{_CLASSES[found[2]]}]"
        if found[2] == "L" and not in_class:
            return r"(?u:[^\W\d_])"
        if found[0] in "[]":
            in_class = found[0] == "["
        return {"(?<": "(?P<", r"\z": r"\Z"}.get(found[0], found[0])

    try:
        return re.compile(_JAVA_ONLY.sub(translate, pattern), re.ASCII)
    except (re.error, OverflowError, ValueError) as error:
        raise Problem(f"the regular expression {pattern!r} cannot be read: {error}") from None


def matches(text: str, pattern: str) -> bool:
    return compile_pattern(pattern).fullmatch(text) is not None


def replace(text: str, pattern: str, replacement: str, count: int = 0) -> str:
    written = 0

    def expand(found: re.Match[str]) -> str:
        def piece(mark: re.Match[str]) -> str:
            nonlocal written
            value = mark[1] if mark[1] is not None else found[int(mark[2]) if mark[2] else mark[3]] or ""
            written += len(value)
            if written > MAX_CHARACTERS:
                raise over_limit("a string", MAX_CHARACTERS, "characters")
            return value

        nonlocal written
        written += len(replacement)
        if written > MAX_CHARACTERS:
            raise over_limit("a string", MAX_CHARACTERS, "characters")
        return _REPLACEMENT.sub(piece, replacement)

    return compile_pattern(pattern).sub(expand, text, count)


def split(text: str, pattern: str, limit: int = 0) -> list[str]:
    """As Java does: groups are left out, and so are empty pieces at the end unless there is a limit."""
    pieces: list[str] = []
    start = 0
    for found in compile_pattern(pattern).finditer(text):
        if len(pieces) == limit - 1:
            break
        if found.end():
            pieces.append(text[start : found.start()])
            start = found.end()
    pieces.append(text[start:])
    while text and not limit and pieces and not pieces[-1]:
        pieces.pop()
    return pieces
