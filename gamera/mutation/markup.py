"""Changes to an element's text and tags that leave the rest as written: entities, CDATA, comments, quotes, CRLF."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from gamera.bpel import names
from gamera.bpel.nodes import Node

ATTRIBUTE = re.compile(r"""(?P<space>\s+)(?P<name>[^\s=]+)\s*=\s*(?P<quote>["'])(?P<value>.*?)(?P=quote)""", re.DOTALL)
TAG_NAME = re.compile(r"[^\s/>]+")

_CONTENT = re.compile(
    r"<!\[CDATA\[(?P<cdata>.*?)]]>|<!--.*?-->|<\?.*?\?>"
    r"|(?P<character>&(?:#\w+|lt|gt|amp|quot|apos);|\r\n|[^&])|&[^;]*;",
    re.DOTALL,
)
_CDATA_CHARACTER = re.compile(r"\r\n|.", re.DOTALL)
_IN_ATTRIBUTE = str.maketrans({"&": "&amp;", "<": "&lt;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"})
_QUOTES = {'"': "&quot;", "'": "&apos;"}


class Change(NamedTuple):
    """Puts `text` in the place of `[start:end]`."""

    start: int
    end: int
    text: str


class _Character(NamedTuple):
    start: int
    end: int
    in_cdata: bool


def quoted(value: str, quote: str = '"') -> str:
    return quote + value.translate(_IN_ATTRIBUTE).replace(quote, _QUOTES[quote]) + quote


def escaped(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace("]]>", "]]&gt;").replace("\r", "&#13;")


def newline_of(source: str) -> str:
    return "\r\n" if source[: source.find("\n") + 1].endswith("\r\n") else "\n"


def written_attributes(node: Node, source: str) -> Iterator[tuple[str, re.Match[str]]]:
    """The start tag's attributes by expanded name, and its namespace declarations as they are spelt."""
    for found in ATTRIBUTE.finditer(source, node.start, node.content_start):
        name = found["name"]
        yield names.resolve(name, node.prefixes) if ":" in name and not name.startswith("xmlns:") else name, found


def file_pieces(source: str, start: int, end: int, children: Sequence[Node]) -> list[str | Node]:
    """A stretch of the file, with the elements in it kept whole."""
    pieces: list[str | Node] = []
    for child in children:
        pieces += source[start : child.start], child
        start = child.end
    pieces.append(source[start:end])
    return pieces


def file_span(node: Node, source: str, start: int, end: int) -> tuple[int, int]:
    """Where `node.text[start:end]` is written."""
    if node.content_end - node.content_start == len(node.text):
        return node.content_start + start, node.content_start + end
    characters = _characters(node, source)
    return characters[start].start, characters[end - 1].end


def with_changed_text(node: Node, source: str, changes: Sequence[Change]) -> str:
    """The element as written, with changes made to its text. They must be in order and not overlap."""
    characters = _characters(node, source)
    written = source[node.content_start : node.content_end]
    out: list[str] = []
    at = node.start
    for start, end, text in changes:
        if start < end:
            place = characters[start]
            resume = place.start
        elif start and not node.text[start : start + 1].strip():
            place = characters[start - 1]
            resume = place.end
        else:
            place = characters[start]
            resume = place.start
        if place.in_cdata:
            text = text.replace("]]>", "]]]]><![CDATA[>")
        else:
            text = escaped(text)
            text = text.replace(">", "&gt;") if "&lt;" in written or "&gt;" in written else text
        out += source[at:resume], text.replace("\n", newline_of(source)) if "\n" in text else text
        at = resume
        # Only characters go: a comment or a CDATA delimiter between two of them stays.
        for character in characters[start:end]:
            out.append(source[at : character.start])
            at = character.end
    out.append(source[at : node.end])
    return "".join(out)


@lru_cache(maxsize=16)
def _characters(node: Node, source: str) -> list[_Character]:
    """Where each character of `node.text` is written."""
    starts = [node.content_start, *(child.end for child in node.children)]
    ends = [*(child.start for child in node.children), node.content_end]
    characters = []
    for start, end in zip(starts, ends, strict=True):
        for found in _CONTENT.finditer(source, start, end):
            if found.lastgroup == "character":
                characters.append(_Character(found.start(), found.end(), False))
            elif found.lastgroup == "cdata":
                inside = _CDATA_CHARACTER.finditer(source, *found.span("cdata"))
                characters += [_Character(each.start(), each.end(), True) for each in inside]
    return characters


def changed_start_tag(node: Node, source: str, name: str, values: Mapping[str, str | None], added: str) -> str:
    """The start tag without its closing `>` or `/>`. In `values`, None drops an attribute."""
    old_name = TAG_NAME.match(source, node.start + 1)
    assert old_name is not None
    out, at = ["<", name], old_name.end()
    for key, found in written_attributes(node, source):
        at = found.end()
        if key not in values:
            out.append(found[0])
        elif (value := values[key]) is not None:
            out += source[found.start() : found.start("quote")], quoted(value, found["quote"])
    return "".join(out) + added + source[at : node.content_start].rstrip("/>")
