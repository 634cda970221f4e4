"""The parts of a process that its diagram shows."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from gamera.bpel import names
from gamera.bpel.nodes import Node, parse_document
from gamera.bpel.xml import Source
from gamera.reports.places import Places

_ARMS = frozenset(
    {"elseif", "else", "onMessage", "onAlarm", "onEvent"}
    | {"catch", "catchAll", "compensationHandler", "terminationHandler"}
)
_GROUPS = ("faultHandlers", "eventHandlers")
_TELLING_CHILDREN = ("condition", "for", "until", "repeatEvery")
_TELLING_ATTRIBUTES = ("faultName", "operation", "target", "variables", "faultMessageType", "faultElement")
_LONGEST_NOTE = 200


def outline(source: str, path: str, places: Places) -> dict[str, object]:
    return _part(parse_document(Source(Path(path), source)), places)


def _part(node: Node, places: Places) -> dict[str, object]:
    optional = {
        "name": node.get("name"),
        "note": " ".join(_note(node).split())[:_LONGEST_NOTE],
        "links": [link.get("name") for link in node.find_all("links", "link")],
        "sources": [link.get("linkName") for link in node.find_all("sources", "source")],
        "targets": [link.get("linkName") for link in node.find_all("targets", "target")],
        "children": [_part(child, places) for child in _shown_children(node)],
    }
    span = {"start": places.units(node.start), "end": places.units(node.end)}
    return {"kind": names.local_name(node.kind), **span, **{key: value for key, value in optional.items() if value}}


def _shown_children(node: Node) -> Iterator[Node]:
    for child in node.children:
        if child.kind in _GROUPS:
            yield from _shown_children(child)
        elif child.is_activity or child.kind in _ARMS:
            yield child


def _note(node: Node) -> str:
    if node.kind == "forEach":
        bounds = [bound.text for kind in ("startCounterValue", "finalCounterValue") for bound in node.find_all(kind)]
        return f"{node.get('counterName')} = {' to '.join(bounds)}{', in parallel' if node.flag('parallel') else ''}"
    if node.kind == "assign":
        targets = (to.get("variable") or to.get("partnerLink") or to.text.strip() for to in node.find_all("copy", "to"))
        return ", ".join(dict.fromkeys(target.lstrip("$").split("/")[0].split(".")[0] for target in targets))
    for kind in _TELLING_CHILDREN:
        if child := node.find(kind):
            return child.text
    if node.get("operation") and node.get("partnerLink"):
        return f"{node.get('partnerLink')}.{node.get('operation')}"
    return next(filter(None, map(node.get, _TELLING_ATTRIBUTES)), "")
