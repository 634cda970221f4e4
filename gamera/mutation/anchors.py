"""Names for mutations that, unlike their ids, stay the same when another part of the process is edited."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from gamera.bpel import names
from gamera.bpel.nodes import Node
from gamera.bpel.process import Process

if TYPE_CHECKING:
    from gamera.mutation.mutation import Mutation

_IDENTIFYING = ("faultName", "operation", "linkName", "variable")
_PLACES: WeakKeyDictionary[Process, dict[Node, str]] = WeakKeyDictionary()


def anchor(process: Process, mutation: Mutation) -> str:
    """Such as `ERR IfSmallAmount/condition: $amount {<=} 10000 -> =`."""
    if process not in _PLACES:
        _PLACES[process] = _places(process.root)
    site = mutation.site
    change = f"{site.in_context} -> {site.replacement(mutation.attribute)}"
    return " ".join(f"{mutation.operator} {_PLACES[process][mutation.node]}: {change}".split())


def _places(root: Node) -> dict[Node, str]:
    """Each element by its named ancestors and itself. Only elements that look alike there are numbered."""
    places = {root: "process"}
    seen: Counter[tuple[str, str]] = Counter()
    pending = [(child, "") for child in reversed(root.children)]
    while pending:
        node, above = pending.pop()
        place = above + _step(node)
        look = (place, " ".join(node.text.split()))
        seen[look] += 1
        places[node] = place if seen[look] == 1 else f"{place}#{seen[look]}"
        below = f"{places[node]}/" if node.get("name") else above
        pending.extend((child, below) for child in reversed(node.children))
    return places


def _step(node: Node) -> str:
    detail = next((f"({node.get(key)})" for key in _IDENTIFYING if node.get(key)), "")
    return node.get("name") or names.local_name(node.kind) + detail
