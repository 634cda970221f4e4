"""Rules for the activities that create an instance, and for what runs before them."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable

from gamera.bpel import names
from gamera.bpel.checks import links, xpath_rules
from gamera.bpel.checks.context import Context, Fact, Inspection
from gamera.bpel.nodes import Node

# Local names, in lower case without dashes, of functions that give something else at each call.
_CHANGING_FUNCTIONS = frozenset(
    {"currentdate", "currentdatetime", "currenttime", "getcurrentdate", "getcurrentdatetime", "getcurrenttime"}
    | {"generateguid", "getguid", "generateid", "now", "random", "randomuuid", "uuid"}
)
_CONTAINERS = ("process", "scope", "sequence", "flow")
_PASSIVE = (*_CONTAINERS, "extensionActivity")  # these may begin before the instance exists


def is_start(node: Node) -> bool:
    if node.kind == "extensionActivity":
        return any(child.flag("createInstance") for child in node.children)
    return node.kind in ("receive", "pick") and node.flag("createInstance")


def plays_the_same_part(one: Node, other: Node) -> bool:
    """Whether two activities with the same links are alike to `check_starts`, whatever is inside them."""
    return not any(node.kind in _PASSIVE or is_start(node) for node in (one, other))


def note_start(node: Node, _context: Context, inspection: Inspection) -> None:
    if is_start(node):
        events = node.find_all("onMessage") if node.kind == "pick" else [node]
        correlations = tuple(_correlations(event) for event in events)
        inspection.facts.append(Fact("start", "", node, correlations))


def _correlations(event: Node) -> frozenset[tuple[str, str]]:
    found = event.find_all("correlations", "correlation")
    return frozenset((correlation.get("set"), correlation.get("initiate").strip()) for correlation in found)


def check_starts(
    root: Node, context: Context, holds_start: Callable[[Node], bool], inspection: Inspection
) -> set[Node]:
    """Returns the elements that it looked at: no edit elsewhere changes its findings, unless it changes a fact."""
    starts = [fact.node for fact in inspection.take("start")]
    if not starts:
        inspection.fatal("SA00015", root, 'no receive or pick has createInstance="yes", so no instance can ever start')
        return set()
    if len(starts) > 1:
        _check_shared_correlation(starts, inspection)
    opening = _Opening(root, holds_start)
    for node in opening.early_activities():
        inspection.report("SA00056", node, f"{node.label} could run before a start activity has created the instance")
    for node in starts:
        if node not in opening.vertices:
            message = f"{node.label} creates the instance, so only scopes, sequences and flows may lead up to it"
            inspection.report("SA00056", node, message, "start")
    for scope in opening.vertices:
        if scope.kind in ("process", "scope") and holds_start(scope):
            _check_initial_values(scope, context, inspection)
    return set(opening.vertices)


def _check_shared_correlation(starts: list[Node], inspection: Inspection) -> None:
    events = [event for node in starts for event in (node.find_all("onMessage") if node.kind == "pick" else [node])]
    used = [_correlations(event) for event in events]
    if not any(used):
        return
    shared = set.intersection(*({name for name, _ in correlations} for correlations in used))
    if not shared:
        inspection.report("SA00057", starts[-1], "the start activities must have a correlation set in common")
    for event, correlations in zip(events, used, strict=True):
        for name, initiate in sorted(correlations):
            if name in shared and initiate != "join":
                message = f'every start activity uses the correlation set {name}, so each needs initiate="join"'
                inspection.report("SA00057", event, message, name)


def _check_initial_values(scope: Node, context: Context, inspection: Inspection) -> None:
    for source in scope.find_all("variables", "variable", "from"):
        tree = xpath_rules.tree_of(source, context) if source.text.strip() else None
        for call in tree.calls() if tree else ():
            name = names.local_name(call.value)
            if name.replace("-", "").lower() in _CHANGING_FUNCTIONS:
                message = f"{name}() changes from call to call, so it cannot initialise a start activity's scope"
                inspection.report("SA00026", source, message, name)


class _Opening:
    """The activities that their containers let run before any start activity is over, as a graph of control.

    An activity begins at its vertex and ends at the next one.
    """

    def __init__(self, root: Node, holds_start: Callable[[Node], bool]) -> None:
        self.vertices: dict[Node, int] = {}
        self._holds_start = holds_start
        self._successors: list[list[int]] = []
        self._sources: dict[Node, list[int]] = {}
        self._targets: list[tuple[Node | None, int]] = []
        self._add(root, ChainMap())

    def _add(self, node: Node, visible: ChainMap[str, Node]) -> int:
        begin = self.vertices[node] = len(self._successors)
        self._successors += [[begin + 1], []]
        for end in links.ends(node, "source"):
            if link := visible.get(end.get("linkName")):
                self._sources.setdefault(link, []).append(begin + 1)
        self._targets += [(visible.get(end.get("linkName")), begin) for end in links.ends(node, "target")]
        if node.kind not in _CONTAINERS:
            return begin
        if node.kind == "flow":
            visible = visible.new_child({link.get("name"): link for link in node.find_all("links", "link")})
        previous, started = begin, False
        for child in node.children:
            if not child.is_activity:
                continue
            if started and not is_start(child):
                break
            vertex = self._add(child, visible)
            self._successors[previous].append(vertex)
            self._successors[vertex + 1].append(begin + 1)
            if node.kind == "sequence":
                previous, started = vertex + 1, self._holds_start(child)
        return begin

    def early_activities(self) -> list[Node]:
        """Those that no chain of sequences and links puts after a start activity."""
        pending = [vertex + 1 for node, vertex in self.vertices.items() if is_start(node)]
        for link, target in self._targets:
            if link is not None and link in self._sources:
                for source in self._sources[link]:
                    self._successors[source].append(target)
            else:
                pending.append(target)  # its source lies past the opening
        late = set()
        while pending:
            if (vertex := pending.pop()) not in late:
                late.add(vertex)
                pending += self._successors[vertex]
        return [
            node
            for node, vertex in self.vertices.items()
            if vertex not in late and node.kind not in _PASSIVE and not is_start(node)
        ]
