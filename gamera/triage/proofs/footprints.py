"""What a part of a process touches, and which variables may still be read after each point."""

from __future__ import annotations

from typing import NamedTuple

from gamera.bpel import names
from gamera.bpel.expressions import Expr, holds_expression
from gamera.bpel.nodes import Node
from gamera.triage.proofs.copies import place_of
from gamera.triage.proofs.outline import LATE_HANDLERS, LOOPS, MESSAGING, Names, Outline, Slot, Unsupported, slots_named
from gamera.triage.proofs.values import steps_of

# Read by whatever a test could notice: a message, or a loop that might not end.
EFFECT = Slot("effect")
_NOTICED = MESSAGING | {*LOOPS, "repeatEvery", "compensate", "compensateScope", "target", "source"}
_READ_FROM = {"invoke": "inputVariable", "reply": "variable", "throw": "faultVariable", "toPart": "fromVariable"}
_WRITTEN_TO = {"invoke": "outputVariable", "receive": "variable", "onMessage": "variable", "fromPart": "toVariable"}
_PROPERTY = names.qualify(names.BPEL, "getVariableProperty")

Live = frozenset[Slot]


class Access(NamedTuple):
    slot: Slot
    path: tuple[str, ...] = ()  # the names of the children under which it stays

    def meets(self, other: Access) -> bool:
        return self.slot is other.slot and all(a == b for a, b in zip(self.path, other.path, strict=False))


class Footprint(NamedTuple):
    reads: frozenset[Access] = frozenset()
    writes: frozenset[Access] = frozenset()
    kinds: frozenset[str] = frozenset()

    @property
    def read_slots(self) -> Live:
        return frozenset(access.slot for access in self.reads)

    @property
    def written_slots(self) -> Live:
        return frozenset(access.slot for access in self.writes)

    def clashes(self, other: Footprint) -> bool:
        pairs = (self.writes, other.reads | other.writes), (other.writes, self.reads)
        return any(one.meets(two) for writes, uses in pairs for one in writes for two in uses)


def can_be_noticed(node: Node) -> bool:
    return any(each.kind in _NOTICED for each in node.walk())


def combined(prints: list[Footprint]) -> Footprint:
    return Footprint(
        frozenset(access for each in prints for access in each.reads),
        frozenset(access for each in prints for access in each.writes),
        frozenset(kind for each in prints for kind in each.kinds),
    )


class Footprints:
    def __init__(self, outline: Outline) -> None:
        self._outline = outline
        self._known: dict[Node, Footprint] = {}

    def of(self, node: Node) -> Footprint:
        """Of an element of the original, with all inside it."""
        if node not in self._known:
            visible = self._outline.names.get(node)
            if visible is None:
                self._known[node] = Footprint()
            elif node.kind == "copy":
                self._known[node] = self.of_copy(node, visible)
            else:
                self._known[node] = combined([self._own(node, visible), *map(self.of, node.children)])
        return self._known[node]

    def of_copy(self, copy: Node, visible: Names) -> Footprint:
        reads, writes = set[Access](), set[Access]()
        for spec in (*copy.find_all("from"), *copy.find_all("to")):
            place = place_of(self._outline, spec, visible)
            if spec.kind == "from" or place is None:
                reads |= combined([self._own(each, visible) for each in spec.walk()]).reads
                continue
            if place.path is None:
                touched = set(map(Access, place.slots))
            else:
                tree = self._outline.expression(place.path)[0]
                reads |= _reads(tree, visible)
                touched = {Access(place.slots[0], () if self._outline.creates_targets(copy) else _prefix(tree))}
            writes |= touched
            reads |= set() if place.is_whole else touched
        return Footprint(frozenset(reads), frozenset(writes), frozenset({"copy"}))

    def _own(self, node: Node, visible: Names) -> Footprint:
        def whole(*variables: str, part: str | None = None) -> set[Access]:
            return {Access(slot) for name in variables if name.strip() for slot in slots_named(visible, name, part)}

        reads = whole(node.get(_READ_FROM.get(node.kind, "")))
        if holds_expression(node) and node.kind != "joinCondition" and node.text.strip():
            reads |= _reads(self._outline.expression(node)[0], visible)
        elif node.kind == "from":
            reads |= whole(node.get("variable"), part=node.get("part").strip() or None)
        elif node.kind == "validate":
            reads |= whole(*node.get("variables").split())
        elif node.kind == "assign" and node.flag("validate"):
            written = combined([self.of(copy) for copy in node.find_all("copy")]).written_slots
            reads |= whole(*[name for name, each in visible.items() if not written.isdisjoint(each.slots.values())])
        reads |= {Access(EFFECT)} if node.kind in _NOTICED else set()
        writes = whole(node.get(_WRITTEN_TO.get(node.kind, "")))
        return Footprint(frozenset(reads), frozenset(writes), frozenset({node.kind}))


def _stays_below(tree: Expr) -> bool:
    downward = ("child", "attribute", "self")
    return all(part.kind != "root" and (part.kind != "step" or part.axis in downward) for part in tree.walk())


def _prefix(path: Expr) -> tuple[str, ...]:
    route, found = steps_of(path), []
    for step in route[1] if route and _stays_below(path) else ():
        if step.name[0] != "@":
            found.append(step.name)
        if step.is_filtered:
            break
    return tuple(found)


def _reads(tree: Expr, visible: Names) -> set[Access]:
    prefixes: dict[Expr, tuple[str, ...]] = {}
    is_plain = _stays_below(tree) and all(call.value != "lang" for call in tree.calls())
    found = set()
    for part in tree.walk():
        if part.kind == "path" and is_plain and (route := steps_of(part)) and route[0]:
            prefixes.setdefault(route[0], _prefix(part))
        elif part.kind == "variable":
            slots = slots_named(visible, part.variable_name, part.part_name)
            found |= {Access(slot, prefixes.get(part, ())) for slot in slots}
        elif part.kind == "call" and part.value == _PROPERTY:
            if not part.operands or part.operands[0].kind != "string":
                raise Unsupported
            found |= set(map(Access, slots_named(visible, part.operands[0].value, None)))
    return found


class Liveness:
    """`aside` holds what handlers and parallel branches may read, which no assignment on the way hides."""

    def __init__(self, outline: Outline, footprints: Footprints) -> None:
        self.after: dict[Node, Live] = {}
        self.aside: dict[Node, Live] = {}
        self._outline = outline
        self._footprints = footprints
        self._scope(
            outline.process.root, frozenset(), self._reads(*[n for n in outline.nodes if n.kind in LATE_HANDLERS])
        )

    def _reads(self, *nodes: Node) -> Live:
        return frozenset(slot for node in nodes for slot in self._footprints.of(node).read_slots)

    def _before(self, node: Node, after: Live, aside: Live) -> Live:
        after |= aside | self._reads(*node.find_all("sources"))
        self.after[node], self.aside[node] = after, aside
        if node.kind == "sequence":
            live = self._in_turn(node.activities, after, aside)
        elif node.kind == "assign":
            checked = self._reads(node) if node.flag("validate") else frozenset()
            live = self._in_turn(node.find_all("copy"), after | checked, aside)
        elif node.kind == "copy":
            live = (after - self._overwritten(node)) | self._reads(node) | aside
        elif node.kind in ("scope", "invoke"):
            live = self._scope(node, after, aside)
        elif node.kind in ("flow", "forEach"):
            live = after | self._reads(node)
            for child in node.activities:
                others = [each for each in node.activities if each is not child or node.kind == "forEach"]
                self._before(child, after, after | self._reads(*others) | (live & {EFFECT}))
        else:
            again = after | self._reads(node) if node.kind in LOOPS else after
            live = after | self._reads(node)
            for child in node.children:
                if child.is_activity or child.activities:
                    self._before(child, again, aside)
        return live | after | self._reads(*node.find_all("targets")) if node.find("targets") else live

    def _in_turn(self, nodes: list[Node], live: Live, aside: Live) -> Live:
        for node in reversed(nodes):
            live = self._before(node, live, aside)
        return live

    def _overwritten(self, copy: Node) -> Live:
        """An element keeps its name and attributes, so only a simple variable loses all of its old value."""
        place = place_of(self._outline, copy.find_all("to")[0], self._outline.names[copy])
        if place is None or not place.is_whole or copy.flag("ignoreMissingFromData"):
            return frozenset()
        return frozenset(slot for slot in place.slots if slot.binding != "nodes" and not slot.is_part)

    def _scope(self, node: Node, after: Live, aside: Live) -> Live:
        kinds = ("faultHandlers", "catch", "catchAll", "eventHandlers")
        handlers = [child for child in node.children if child.kind in kinds]
        inner = aside | after | self._reads(*handlers) if handlers else aside
        for handler in handlers:
            everything = inner | self._reads(node)
            self._before(handler, after, everything if handler.kind == "eventHandlers" else aside)
        if node.kind == "invoke":
            return after | self._reads(node)
        return self._in_turn(node.activities, after, inner) | self._reads(*node.find_all("variables"))
