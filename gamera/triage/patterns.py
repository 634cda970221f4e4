"""Texts that match a regular expression, for the `pattern` facet."""

from __future__ import annotations

import importlib
import re
import string
from functools import lru_cache
from random import Random
from typing import Any

# The standard library parses regular expressions only in this module, for which there are no type stubs.
_parser: Any = importlib.import_module("re._parser")
_READABLE = string.ascii_letters + string.digits + "-_.@ "
_CLASSES = {"DIGIT": r"\d", "NOT_DIGIT": r"\D", "SPACE": r"\s", "NOT_SPACE": r"\S", "WORD": r"\w", "NOT_WORD": r"\W"}
_LONGEST_RUN = 2000


def matching_text(pattern: str, rng: Random, slack: int = 3) -> str:
    """Each repetition is at most `slack` longer than it must be. Look-arounds are passed over, so check the result."""
    return _sample(_parsed(pattern), rng, slack)


@lru_cache(maxsize=256)
def _parsed(pattern: str) -> Any:
    return _parser.parse(pattern)


def _sample(items: Any, rng: Random, slack: int) -> str:
    pieces = []
    for code, argument in items:
        if code.name == "LITERAL":
            pieces.append(chr(argument))
        elif code.name == "IN":
            pieces.append(_member(argument, rng))
        elif code.name in ("ANY", "NOT_LITERAL"):
            pieces.append(rng.choice([letter for letter in string.ascii_lowercase if ord(letter) != argument]))
        elif code.name == "BRANCH":
            pieces.append(_sample(rng.choice(argument[1]), rng, slack))
        elif code.name == "SUBPATTERN":
            pieces.append(_sample(argument[-1], rng, slack))
        elif code.name.endswith("_REPEAT"):
            low, high, inner = argument
            count = min(rng.randint(low, min(high, low + slack)), _LONGEST_RUN)
            pieces += [_sample(inner, rng, slack) for _ in range(count)]
    return "".join(pieces)


def _member(items: Any, rng: Random) -> str:
    negated = items[0][0].name == "NEGATE"
    spans = [(a, a) if code.name == "LITERAL" else a for code, a in items if code.name in ("LITERAL", "RANGE")]
    classes = [_CLASSES[a.name.removeprefix("CATEGORY_")] for code, a in items if code.name == "CATEGORY"]

    def listed(letter: str) -> bool:
        return any(low <= ord(letter) <= high for low, high in spans) or any(re.match(c, letter) for c in classes)

    for letter in rng.sample(_READABLE, len(_READABLE)):
        if listed(letter) != negated:
            return letter
    return chr(rng.choice(spans)[0]) if spans and not negated else "é"
