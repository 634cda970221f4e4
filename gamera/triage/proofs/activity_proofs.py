"""Proofs from the flow of control and data: code that never runs, results that nothing uses, order that is free."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

from gamera.bpel import names
from gamera.bpel.nodes import Node
from gamera.triage.proofs.change import Change, same
from gamera.triage.proofs.copies import Copier
from gamera.triage.proofs.footprints import EFFECT, can_be_noticed, combined
from gamera.triage.proofs.knowledge import NO_RACES, OF_STEPS, OF_VALUES, Knowledge, Proof
from gamera.triage.proofs.outline import LATE_HANDLERS, MESSAGING, slots_named

_BRANCHES = ("elseif", "else", "catch", "catchAll", *LATE_HANDLERS)
_LINKS = frozenset({"source", "target", "link"})
_WIRED = names.INBOUND | _LINKS  # these count even where they never run
# All that an activity may hold if it is to end at once and change nothing but variables.
_QUIET = frozenset(
    {"assign", "copy", "empty", "sequence", "flow", "if", "elseif", "else", "condition"}
    | {"scope", "variables", "variable", "from", "query", "literal"}
)


def _holds(nodes: Sequence[Node], kinds: frozenset[str]) -> bool:
    return any(each.kind in kinds for node in nodes for each in node.walk())


def unreachable(known: Knowledge, change: Change) -> Proof | None:
    if any(node.kind in ("targets", "sources") for node, _ in change.pairs):
        return None
    for old, new in change.pairs:
        is_wired = not change.is_in_text and _holds((old, new), _WIRED)
        # A change to a handler's own attributes may be what lets a run in.
        is_entered_alike = old.kind in _BRANCHES and (old is not change.old or change.is_in_children)
        if (old.is_activity or is_entered_alike) and old not in known.before and not is_wired:
            return Proof(f"No run can get to the {old.label} at line {old.line}.", [*OF_VALUES])
    removed = [each for node in change.removed for each in (node.children if node.kind == "faultHandlers" else [node])]
    if not (change.is_in_children and removed) or _holds((*removed, *change.added), _WIRED):
        return None
    if any(node in known.before for node in removed):
        return None
    is_swap = all(node.is_activity for node in (*removed, *change.added))
    if is_swap or (not change.added and all(node.kind in _BRANCHES for node in removed)):
        return Proof(f"No run can get to the {removed[0].label} at line {removed[0].line}.", [*OF_VALUES])
    return None


def unread_value(known: Knowledge, change: Change) -> Proof | None:
    index = next((at for at, (node, _) in enumerate(change.pairs) if node.kind == "copy"), None)
    if index is None:
        return _unread_message(known, change)
    (old, new), assign = change.pairs[index], change.pairs[index + 1][0]
    if old not in known.before or old not in known.liveness.after or assign.flag("validate"):
        return None
    if old.attributes != new.attributes:
        return None
    visible, copier = known.outline.names[old], Copier(known.reader, {})
    before, after = known.footprints.of(old), known.footprints.of_copy(new, visible)
    written = before.written_slots | after.written_slots
    if written & known.liveness.after[old] or written & (after.read_slots - before.read_slots):
        return None
    if any(copier.copy(each, visible, known.before[old]).may_fault for each in (old, new)):
        return None
    listed = " or ".join(sorted({slot.name for slot in written}))
    return Proof(f"The copy cannot fault, and nothing reads what it leaves in {listed}.", [*OF_VALUES])


def _unread_message(known: Knowledge, change: Change) -> Proof | None:
    old, attribute = change.old, "outputVariable" if change.old.kind == "invoke" else "variable"
    if old.kind not in ("invoke", "receive", "onMessage") or change.attributes != {attribute}:
        return None
    visible, chosen = known.outline.names[old], [node.get(attribute).strip() for node in (old, change.new)]
    written = {slot for name in chosen for slot in slots_named(visible, name, None)}
    if old not in known.liveness.after or not all(known.ledger.is_message_for(old, visible[n].message) for n in chosen):
        return None
    if written & (known.liveness.after[old] | known.footprints.of(old).read_slots):
        return None
    return Proof(f"Nothing reads {chosen[0]} or {chosen[1]} once the message is stored.", [*OF_VALUES])


def too_late(known: Knowledge, change: Change) -> Proof | None:
    """A change after the instance's last message."""
    places: list[tuple[Sequence[Node], Sequence[Node]]] = [
        ((old,), (new,)) for old, new in change.pairs if old.is_activity
    ]
    if change.is_in_children and change.removed and all(n.is_activity for n in (*change.removed, *change.added)):
        places.insert(0, (change.removed, change.added))
    for olds, news in places[:2]:
        first = olds[0]
        if first not in known.before or first not in known.liveness.after or any(map(can_be_noticed, (*olds, *news))):
            continue
        if EFFECT not in known.liveness.after[first] and known.ledger.is_settled(known.before[first]):
            return Proof("The change comes after the instance's last message, with no caller waiting.", [*OF_STEPS])
    return None


def _is_quiet(known: Knowledge, node: Node, first: Node) -> bool:
    """Whether, started where `first` is, it ends at once and changes nothing but variables."""
    return known.footprints.of(node).kinds <= _QUIET and not known.may_fault(node, known.before[first])


def _is_undisturbed(known: Knowledge, node: Node) -> bool:
    """Whether no parallel branch could make anything of how many steps the node takes."""
    for fork in known.outline.forks_above(node):
        if fork.kind != "flow" or fork not in known.before:
            return False
        prints = [known.footprints.of(branch) for branch in fork.activities]
        if any(one.clashes(two) for one, two in combinations(prints, 2)) or known.may_fault(fork, known.before[fork]):
            return False
        if sum(bool(each.kinds & MESSAGING) for each in prints) > 1 or combined(prints).kinds & {
            "exit",
            *LATE_HANDLERS,
        }:
            return False
    return True


def _is_shielded(known: Knowledge, nodes: Sequence[Node]) -> bool:
    """Whether isolation keeps every parallel branch from the nodes' data, and no handler could see it half done."""
    outline, first = known.outline, nodes[0]
    scope = next((each for each in known.process.ancestors(first) if each.flag("isolated")), None)
    forks = outline.forks_above(first)
    if scope is None or not forks or outline.forks_above(scope) != forks:
        return False
    everything = known.footprints.of(known.process.root).kinds
    if everything & {*_LINKS, *LATE_HANDLERS, "catch", "catchAll", "completionCondition", "eventHandlers"}:
        return False
    touched, pending = combined([known.footprints.of(node) for node in nodes]), list(forks[-1].children)
    for node in pending:
        if node.kind in ("sequence", "scope", "flow") and not node.flag("isolated"):
            pending += node.children
        elif not node.flag("isolated") and known.footprints.of(node).clashes(touched):
            return False
    return True


def idle_activity(known: Knowledge, change: Change) -> Proof | None:
    if not change.is_in_children or len(change.removed) != 1 or change.removed[0] not in known.before:
        return None
    node = body = change.removed[0]
    if any(each.kind != "empty" or each.children for each in change.added) or len(change.added) > 1:
        return None
    if node.kind == "else" and not change.added:
        body = node.activities[0]
    if not body.is_activity or body not in known.before or body not in known.liveness.after:
        return None
    if known.footprints.of(body).written_slots & known.liveness.after[body]:
        return None
    if not (_is_quiet(known, body, body) and _is_undisturbed(known, body)):
        return None
    return Proof(f"The {node.label} sends nothing, cannot fault, and writes nothing that is read.", [*OF_STEPS])


def _are_independent(known: Knowledge, nodes: Sequence[Node], keeps_steps: bool = False) -> bool:
    """Whether neighbours in a sequence give the same in any order: all but one must be quiet."""
    first, prints = nodes[0], [known.footprints.of(node) for node in nodes]
    if first not in known.before or first not in known.liveness.aside or combined(prints).kinds & _LINKS:
        return False
    if any(one.clashes(two) for one, two in combinations(prints, 2)):
        return False
    quiet = [node for node in nodes if _is_quiet(known, node, first)]
    if len(quiet) < len(nodes) - 1:
        return False
    if len(quiet) < len(nodes):
        # A fault may come before or after the quiet ones have written, so no handler may look.
        touched = combined([known.footprints.of(node) for node in quiet])
        late = combined([known.footprints.of(node) for node in known.outline.nodes if node.kind in LATE_HANDLERS])
        if touched.clashes(late) or touched.written_slots & known.liveness.aside[first]:
            return False
    return _is_undisturbed(known, first) or (keeps_steps and len(quiet) == len(nodes) and _is_shielded(known, nodes))


def free_order(known: Knowledge, change: Change) -> Proof | None:
    removed, added = change.removed, change.added
    if not change.is_in_children or not all(node.is_activity for node in removed):
        return None
    if change.old.kind == "sequence" and len(removed) == len(added) == 2 and all(map(same, removed, added[::-1])):
        sentence = "The two activities share no data, and one of them sends nothing and cannot fault."
        return Proof(sentence, [*OF_STEPS]) if _are_independent(known, removed, keeps_steps=True) else None
    if [node.kind for node in (*removed, *added)] != ["sequence", "flow"] or len(removed) != 1:
        return None
    old, new = removed[0], added[0]
    if old.attributes != new.attributes or len(old.children) != len(new.children):
        return None
    if not all(map(same, old.children, new.children)):
        return None
    if len(old.activities) == 1 and _is_undisturbed(known, old):
        return Proof("A flow of one activity does what a sequence of it does.", [NO_RACES])
    if len(old.activities) > 1 and _are_independent(known, old.activities):
        return Proof("The activities share no data, and all but one send nothing and cannot fault.", [*OF_STEPS])
    return None


def needless_isolation(known: Knowledge, change: Change) -> Proof | None:
    scope = change.old
    if scope.kind != "scope" or change.attributes != {"isolated"} or known.outline.forks_above(scope):
        return None
    if known.footprints.of(scope).kinds & {*_LINKS, *LATE_HANDLERS} or change.new.flag("isolated"):
        return None
    return Proof("Nothing can run beside the scope, so its isolation has no effect.")
