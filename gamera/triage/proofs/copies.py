"""What one copy of an assign does to a state."""

from __future__ import annotations

from typing import NamedTuple

from gamera.bpel.nodes import Node
from gamera.triage.proofs.outline import Names, Outline, Slot, Unsupported, slot_of, slots_named, variable_named
from gamera.triage.proofs.ranges import Text
from gamera.triage.proofs.reading import Reader, Reading
from gamera.triage.proofs.states import ANYTHING, Content, State
from gamera.triage.proofs.trees import ANY_TREE, EMPTY, Child, Step, Tree, literal_tree, updated
from gamera.triage.proofs.values import UNKNOWN, Value, nodes_value, steps_of, string_value


class Place(NamedTuple):
    """The variable that a from-spec or to-spec names, and the way into it."""

    slots: list[Slot]
    message: str | None = None  # the type, if a whole message is named
    path: Node | None = None  # the query or expression that goes inside
    is_opaque: bool = False  # it goes through a property

    @property
    def is_whole(self) -> bool:
        return self.path is None and not self.is_opaque


def place_of(outline: Outline, spec: Node, visible: Names) -> Place | None:
    """None for a partner link, a literal, or a from-spec's expression unless that is a whole message."""
    if spec.get("partnerLink").strip() or spec.find("literal"):
        return None
    name, part, query = spec.get("variable").strip(), spec.get("part").strip() or None, spec.find("query")
    path = query if query and query.text.strip() else None
    if not name:
        tree = outline.expression(spec)[0]
        origin = tree.origin
        if spec.kind == "from" and (tree.kind != "variable" or slot_of(visible, tree)):
            return None
        if origin.kind != "variable":
            raise Unsupported
        name, part, path = origin.variable_name, origin.part_name, None if tree.ungrouped is origin else spec
    if "property" in spec.attributes:
        return Place(slots_named(visible, name, None), is_opaque=True)
    message = None if part else variable_named(visible, name).message
    if message and path:
        raise Unsupported
    return Place(slots_named(visible, name, part), message, path)


class Copied(NamedTuple):
    state: State
    written: list[Slot]
    may_fault: bool


class Copier:
    """`seen` gets the state and the context in which each expression is evaluated."""

    def __init__(self, reader: Reader, seen: dict[Node, tuple[State, Value | None]]) -> None:
        self._reader = reader
        self._outline = reader.outline
        self._seen = seen

    def copy(self, node: Node, visible: Names, state: State) -> Copied:
        source, target = node.find("from"), node.find("to")
        if source is None or target is None:
            raise Unsupported
        return self.into(place_of(self._outline, target, visible), source, node, visible, state)

    def into(self, place: Place | None, source: Node, node: Node, visible: Names, state: State) -> Copied:
        origin = place_of(self._outline, source, visible)
        if place and (place.message or (origin and origin.message)):
            return _message_copy(origin, place, node, state)
        value, may_fault, reading = self._source(source, origin, visible, state)
        if place is None:
            return Copied(state, [], True)
        if place.is_opaque or node.flag("keepSrcElementName"):
            return Copied(state.put(dict.fromkeys(place.slots, ANYTHING)), place.slots, True)
        slot = place.slots[0]
        may_fault |= value.kind == "unknown"
        may_be_skipped = node.flag("ignoreMissingFromData") and value.kind in ("nodes", "unknown")
        if value.kind == "nodes":
            may_fault |= value.nodes.most > 1 or not (value.nodes.least or may_be_skipped)
            may_fault |= value.nodes.tree.may_be_nil
        if place.path is None:
            tree = _replaced(_tree_of(state.get(slot)), value, slot.binding != "nodes")
        else:
            tree, may_miss = self._inside(slot, place.path, value, self._outline.creates_targets(node), visible, state)
            may_fault |= may_miss
        if may_be_skipped:
            return Copied(state.put({slot: state.get(slot).join(Content(tree))}), [slot], may_fault)
        after = state.put({slot: Content(tree)})
        if reading and reading.version == 1 and place.path is None:
            after = _with_gaps(state, after, slot, reading, visible)
        return Copied(after, [slot], may_fault)

    def _read(self, node: Node, visible: Names, state: State, context: Value | None = None) -> Reading:
        self._seen[node] = state, context
        return self._reader.read(node, visible, state, context)

    def _source(
        self, spec: Node, origin: Place | None, visible: Names, state: State
    ) -> tuple[Value, bool, Reading | None]:
        if literal := spec.find("literal"):
            if literal.children:
                return nodes_value(Child(1, 1, literal_tree(literal.children[0]))), False, None
            return string_value(Text.of([literal.text])), False, None
        if spec.get("partnerLink").strip() or (origin and (origin.is_opaque or origin.message)):
            return UNKNOWN, True, None
        if origin is None:
            reading = self._read(spec, visible, state)
            return reading.value, reading.may_fault, reading
        slot = origin.slots[0]
        tree, may_be_unset = state.get(slot)
        if origin.path:
            reading = self._read(origin.path, visible, state, self._reader.element(slot, tree))
            return reading.value, may_be_unset or reading.may_fault, None
        if slot.binding == "nodes":
            return self._reader.element(slot, tree), may_be_unset, None
        return string_value((tree or ANY_TREE).text), may_be_unset, None

    def _inside(
        self, slot: Slot, path: Node, value: Value, creates: bool, visible: Names, state: State
    ) -> tuple[Tree, bool]:
        """The variable's new tree, and whether the path may fail to select one node."""
        old = _tree_of(state.get(slot))
        if state.get(slot).may_be_unset:
            state = state.put({slot: Content(old)})
        reading = self._read(path, visible, state, self._reader.element(slot, old) if path.kind == "query" else None)
        route = steps_of(reading.tree)
        if route is None or (route[0] is None) != (path.kind == "query") or slot.binding != "nodes":
            return ANY_TREE, True
        steps: list[Step] = route[1]
        is_sure = reading.value.kind == "nodes" and reading.value.nodes[:2] == (1, 1) and not reading.may_fault
        return updated(old, steps, lambda tree: _replaced(tree, value, False), creates), not is_sure


def _tree_of(content: Content) -> Tree:
    """Writing into a variable that has no value starts from an empty element."""
    if content.tree is None:
        return EMPTY
    return content.tree.join(EMPTY) if content.may_be_unset else content.tree


def _replaced(old: Tree, value: Value, is_simple: bool) -> Tree:
    if value.kind == "nodes" and not is_simple:
        tree = value.nodes.tree
        return tree if value.are_elements else tree.join(old.with_text(tree.text))
    if value.kind == "unknown" and not is_simple:
        return ANY_TREE
    return old.with_text(value.nodes.tree.text if value.kind == "nodes" else value.text)


def _message_copy(origin: Place | None, place: Place, node: Node, state: State) -> Copied:
    if origin is None or origin.message != place.message or node.flag("keepSrcElementName"):
        return Copied(state.put(dict.fromkeys(place.slots, ANYTHING)), place.slots, True)
    contents = [state.get(slot) for slot in origin.slots]
    after = state.put(dict(zip(place.slots, contents, strict=True)))
    return Copied(after, place.slots, any(content.may_be_unset for content in contents))


def _with_gaps(before: State, after: State, slot: Slot, source: Reading, visible: Names) -> State:
    """After `slot := other + constant`, whatever was known of the other holds of this one, shifted."""
    part, shift = source.tree.ungrouped, 0.0
    if part.kind == "binary" and part.value in ("+", "-"):
        left, right = (source.parts.values[each].number.only for each in part.operands)
        if right is not None:
            part, shift = part.operands[0], right if part.value == "+" else -right
        elif left is not None and part.value == "+":
            part, shift = part.operands[1], left
    other = slot_of(visible, part) if part.kind == "variable" else None
    if other is None or not (before.exact(other) and after.exact(slot) and shift.is_integer()):
        return after
    gaps = dict(after.gaps)
    for (first, second), gap in before.gaps.items():
        if first is other and second is not slot:
            gaps[slot, second] = gap + shift
        elif second is other and first is not slot:
            gaps[first, slot] = gap - shift
    if other is not slot:
        gaps[slot, other], gaps[other, slot] = shift, -shift
    return after._replace(gaps=gaps)
