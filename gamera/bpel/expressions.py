"""The expressions of a process: which elements hold one, in what language, and its tree."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import lru_cache

from gamera.bpel import names
from gamera.bpel.nodes import Node
from gamera.bpel.syntax import Expr, ExpressionError, Version

__all__ = [
    "Expr",
    "ExpressionError",
    "Version",
    "holds_expression",
    "language_of",
    "language_uri",
    "parse",
    "version_of",
]

XPATH_1 = "urn:oasis:names:tc:wsbpel:2.0:sublang:xpath1.0"

_XPATH_1_URIS = re.compile(
    r"urn:oasis:.*:sublang:xpath1\.0|https?://www\.w3\.org/TR/(1999/REC-xpath-\d+|xpath(-?10)?)/?"
)
_XPATH_2_URIS = re.compile(r"urn:oasis:.*:sublang:xpath2\.0|https?://www\.w3\.org/TR/(\d+/\w+-)?xpath20(-\d+)?/?")
_WORDS = re.compile(r"[\w.\-\xb7\u0300-\u036f\u203f\u2040]+:?")
_CACHED = 8192


def parse(text: str, prefixes: Mapping[str, str], version: Version = 1) -> Expr:
    """The tree of an expression, or ExpressionError. Unknown functions and undeclared prefixes are not errors here."""
    used = _possible_prefixes(text) if ":" in text else ()
    return _parse(text, tuple([(prefix, prefixes[prefix]) for prefix in used if prefix in prefixes]), version)


@lru_cache(maxsize=_CACHED)
def _possible_prefixes(text: str) -> tuple[str, ...]:
    words = {word[:-1] for word in _WORDS.findall(text) if word.endswith(":")}
    # In `1-p:a` the word before the colon starts before the prefix does.
    return tuple(sorted({word[at:] for word in words for at in range(len(word) if len(word) < 200 else 1)}))


@lru_cache(maxsize=_CACHED)
def _parse(text: str, prefixes: tuple[tuple[str, str], ...], version: Version) -> Expr:
    # elementpath is slow to import, and some commands read no expression.
    from gamera.bpel.grammar import Reader

    return Reader(text, dict(prefixes), version).read()


def holds_expression(node: Node) -> bool:
    """Whether the element's text is an expression or a query. A `from` or `to` has other forms too."""
    if node.kind not in ("from", "to"):
        return node.kind in names.EXPRESSIONS
    if "variable" in node.attributes or "partnerLink" in node.attributes or node.find("literal"):
        return False
    return bool(node.text.strip())


def language_uri(node: Node, process_root: Node) -> str:
    attribute = "queryLanguage" if node.kind == "query" else "expressionLanguage"
    return (node.get(attribute) or process_root.get(attribute) or XPATH_1).strip()


def language_of(node: Node, process_root: Node) -> Version | None:
    """The version of XPath that the element's expression is in, or None for another language."""
    return version_of(language_uri(node, process_root))


@lru_cache(maxsize=64)
def version_of(uri: str) -> Version | None:
    if _XPATH_1_URIS.fullmatch(uri):
        return 1
    return 2 if _XPATH_2_URIS.fullmatch(uri) else None
