"""Rules for links, judged on an outline of the outermost flow that declares any."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterable
from dataclasses import dataclass, field

from gamera.bpel.checks import xpath_rules
from gamera.bpel.checks.context import Context, Inspection, repeats
from gamera.bpel.nodes import Node

_CLOSED = frozenset({"while", "repeatUntil", "forEach", "eventHandlers", "compensationHandler"})
_OUTBOUND_ONLY = frozenset({"catch", "catchAll", "terminationHandler"})


@dataclass(frozen=True, slots=True)
class Outline:
    """An element with only the descendants that bear on links: those with a link's end, and scopes."""

    kind: str
    declared: tuple[str, ...]
    sources: tuple[str, ...]
    targets: tuple[str, ...]
    children: tuple[Outline, ...]
    node: Node = field(compare=False)


def ends(activity: Node, side: str) -> list[Node]:
    """The activity's `source` or `target` elements. An extension activity has them in its one child."""
    holders = activity.children if activity.kind == "extensionActivity" else (activity,)
    return [end for holder in holders for end in holder.find_all(f"{side}s", side) if "linkName" in end.attributes]


def check_sources(node: Node, _context: Context, inspection: Inspection) -> None:
    for end in repeats(node.find_all("source"), "linkName"):
        inspection.report("SA00068", end, f"this activity is already the source of {end.get('linkName')}")


def check_targets(node: Node, context: Context, inspection: Inspection) -> None:
    targets = node.find_all("target")
    for end in repeats(targets, "linkName"):
        inspection.report("SA00069", end, f"this activity is already the target of {end.get('linkName')}")
    if condition := node.find("joinCondition"):
        xpath_rules.check_join_condition(condition, {end.get("linkName") for end in targets}, context, inspection)


def check_link_names(node: Node, _context: Context, inspection: Inspection) -> None:
    for link in repeats(node.find_all("link")):
        inspection.report("SA00064", link, f"this flow already declares the {link.label}", link.get("name"))


def outline_of(node: Node, children: list[Outline], context: Context, inspection: Inspection) -> Outline | None:
    """The element's outline; or None, after checking it, where no flow further out declares a link."""
    declared: tuple[str, ...] = ()
    sources = targets = declared
    if node.is_activity and node.children:
        declared = tuple(link.get("name") for link in node.find_all("links", "link")) if node.kind == "flow" else ()
        sources = tuple(end.get("linkName") for end in ends(node, "source"))
        targets = tuple(end.get("linkName") for end in ends(node, "target"))
    if not (declared or sources or targets or children or (context.linked and node.kind == "scope")):
        return None
    outline = Outline(node.kind, declared, sources, targets, tuple(children), node)
    if context.linked:
        return outline
    _Flow(outline, inspection).check()
    return None


@dataclass(eq=False, slots=True)
class _Place:
    """An outline's place in the graph of control: it begins at vertex `begin` and ends at the next one."""

    node: Node
    parent: _Place | None
    begin: int

    def path_from(self, ancestor: _Place) -> list[_Place]:
        """The places strictly between this one and an ancestor, innermost first."""
        path, place = [], self.parent
        while place is not None and place is not ancestor:
            path.append(place)
            place = place.parent
        return path


@dataclass(eq=False, slots=True)
class _Link:
    name: str
    node: Node
    flow: _Place
    sources: list[_Place] = field(default_factory=list)
    targets: list[_Place] = field(default_factory=list)


class _Flow:
    def __init__(self, outline: Outline, inspection: Inspection) -> None:
        self._inspection = inspection
        self._links: list[_Link] = []
        self._successors: list[list[int]] = []
        self._peers: dict[_Place | None, list[_Place]] = {}
        self._add(outline, None, None, ChainMap())

    def _add(
        self, outline: Outline, parent: _Place | None, scope: _Place | None, visible: ChainMap[str, _Link]
    ) -> _Place:
        place = _Place(outline.node, parent, len(self._successors))
        self._successors += [[place.begin + 1], []]
        for side in ("source", "target"):
            for end in ends(outline.node, side) if outline.sources or outline.targets else ():
                name = end.get("linkName")
                if (link := visible.get(name)) is None:
                    self._inspection.fatal("SA00065", end, f"no enclosing flow declares the link {name}", name)
                else:
                    (link.sources if side == "source" else link.targets).append(place)
        if outline.declared:
            declarations = outline.node.find_all("links", "link")
            links = {node.get("name"): _Link(node.get("name"), node, place) for node in declarations}
            self._links += links.values()
            visible = visible.new_child(links)
        if outline.kind == "scope":
            self._peers.setdefault(scope, []).append(place)
            scope = place
        previous = place.begin
        for child in outline.children:
            begin = self._add(child, place, scope, visible).begin
            self._successors[previous].append(begin)
            self._successors[begin + 1].append(place.begin + 1)
            if outline.kind == "sequence":
                previous = begin + 1
        return place

    def check(self) -> None:
        joined: dict[tuple[_Place, _Place], _Link] = {}
        for link in self._links:
            self._check_boundaries(link)
            if len(link.sources) != 1 or len(link.targets) != 1:
                found = f"it has {len(link.sources)} and {len(link.targets)}"
                message = f"the link {link.name} needs one source and one target, but {found}"
                self._inspection.fatal("SA00066", link.node, message, link.name)
                continue
            source, target = link.sources[0], link.targets[0]
            if (first := joined.setdefault((source, target), link)) is not link:
                message = f"the links {first.name} and {link.name} join the same two activities"
                self._inspection.report("SA00067", link.node, message, link.name)
            self._successors[source.begin + 1].append(target.begin)
        if joined:
            self._check_cycles(joined)
            self._check_peer_scopes()

    def _check_boundaries(self, link: _Link) -> None:
        name, report = link.name, self._inspection.fatal
        for end in (*link.sources, *link.targets):
            if wall := next((place for place in end.path_from(link.flow) if place.node.kind in _CLOSED), None):
                message = f"the link {name} is used inside a <{wall.node.kind}>, so it must be declared inside it too"
                report("SA00070", end.node, message, name)
                break
        if not link.sources or not link.targets:
            return
        source, target = link.sources[0], link.targets[0]
        round_source, round_target = source.path_from(link.flow), target.path_from(link.flow)
        for place in round_target:
            if place.node.kind in _OUTBOUND_ONLY and place not in round_source:
                report("SA00071", target.node, f"the link {name} enters a <{place.node.kind}> from outside", name)
                return
        for place in round_source:
            if place.node.kind in _OUTBOUND_ONLY and place not in round_target:
                holder = place.parent
                owner = holder.parent if holder and holder.node.kind == "faultHandlers" else holder
                if owner is target or owner in round_target:
                    message = f"the link {name} leaves a <{place.node.kind}>, so it must leave that handler's scope too"
                    report("SA00071", source.node, message, name)
                    return

    def _check_cycles(self, joined: dict[tuple[_Place, _Place], _Link]) -> None:
        component = _components(self._successors)
        cycles: dict[int, list[_Link]] = {}
        for (source, target), link in joined.items():
            if component[source.begin + 1] == component[target.begin]:
                cycles.setdefault(component[target.begin], []).append(link)
        for links in cycles.values():
            message = f"an activity waits for itself by way of {', '.join(link.name for link in links)}"
            self._inspection.fatal("SA00072", links[0].node, message)

    def _check_peer_scopes(self) -> None:
        families = [peers for peers in self._peers.values() if len(peers) > 1]
        if not families:
            return
        # One pass with every scope drawn together clears all but the families that may really hold a cycle.
        suspect = self._components_with(scope for peers in families for scope in peers)
        for peers in families:
            if len({suspect[scope.begin] for scope in peers}) == len(peers):
                continue
            component = self._components_with(peers)
            first: dict[int, _Place] = {}
            for scope in peers:
                if (other := first.setdefault(component[scope.begin], scope)) is not scope:
                    message = f"{other.node.label} and {scope.node.label} depend on each other through links"
                    self._inspection.report("SA00082", scope.node, f"{message}, so neither can be compensated first")

    def _components_with(self, scopes: Iterable[_Place]) -> list[int]:
        """The components once each of these scopes counts as a single step."""
        successors = list(self._successors)
        for scope in scopes:
            successors[scope.begin + 1] = [*successors[scope.begin + 1], scope.begin]
        return _components(successors)


def _components(successors: list[list[int]]) -> list[int]:
    """Each vertex's strongly connected component (Kosaraju), in a graph where vertex 0 reaches all the others."""
    predecessors: list[list[int]] = [[] for _ in successors]
    finished, seen, path = [], {0}, [(0, iter(successors[0]))]
    while path:
        vertex, remaining = path[-1]
        for successor in remaining:
            predecessors[successor].append(vertex)
            if successor not in seen:
                seen.add(successor)
                path.append((successor, iter(successors[successor])))
                break
        else:
            finished.append(path.pop()[0])
    component = [-1] * len(successors)
    for leader in reversed(finished):
        pending = [leader]
        while pending:
            if component[vertex := pending.pop()] < 0:
                component[vertex] = leader
                pending += predecessors[vertex]
    return component
