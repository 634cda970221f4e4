"""A text that is the same for elements that are the same as XML."""

from __future__ import annotations

from gamera.bpel import names
from gamera.bpel.xml import Element

_XSI_TYPE = f"{{{names.XSI}}}type"


def canonical(element: Element) -> str:
    """Prefixes, attribute order, comments and indentation between elements do not count; a leaf's text does."""
    pieces: list[str] = []
    _write(element, pieces)
    return "".join(pieces)


def _write(element: Element, pieces: list[str]) -> None:
    pieces.append(f"<{element.tag!s}")
    if attributes := element.items():
        for name, value in sorted(attributes):
            pieces.append(f" {name}={names.resolve(value, element.nsmap) if name == _XSI_TYPE else value!r}")
    text, is_leaf = element.text or "", True
    for child in element[:]:  # quicker than lxml's iterator
        if isinstance(child.tag, str):
            if text.strip(" \t\r\n"):
                pieces.append(repr(text))
            _write(child, pieces)
            text, is_leaf = "", False
        text += child.tail or ""
    if text and (is_leaf or text.strip(" \t\r\n")):
        pieces.append(repr(text))
    pieces.append(">")
