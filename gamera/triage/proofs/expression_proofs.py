"""Proofs that a changed expression gives what the original gives, wherever it is evaluated."""

from __future__ import annotations

from fractions import Fraction
from itertools import product

from gamera.bpel import names
from gamera.bpel.expressions import Expr, holds_expression
from gamera.bpel.nodes import Node
from gamera.bpel.xpath import XPathError, compile_xpath, to_boolean
from gamera.triage.proofs.change import Change, differing_parts, spelling
from gamera.triage.proofs.formulas import Formula, same_number
from gamera.triage.proofs.knowledge import OF_STEPS, OF_VALUES, Knowledge, Proof, solver_available
from gamera.triage.proofs.outline import Names, slot_of
from gamera.triage.proofs.reading import Reading
from gamera.triage.proofs.states import State
from gamera.triage.proofs.values import ARITHMETIC, COMPARISONS, DO_XSL_TRANSFORM, UNKNOWN, compared_as, step_of

_CONDITIONS = ("condition", "transitionCondition")
_MOST_LINKS = 10


def same_join(known: Knowledge, change: Change) -> Proof | None:
    """By its truth table."""
    old, new = next((pair for pair in change.pairs[:2] if pair[0].kind == "targets"), (None, None))
    if old is None or new is None:
        return None
    links, others = ([each.get("linkName").strip() for each in node.find_all("target")] for node in (old, new))
    conditions = [node.find("joinCondition") for node in (old, new)]
    if (
        links != others
        or len(links) > _MOST_LINKS
        or any(c and known.outline.expression(c)[1] != 1 for c in conditions)
    ):
        return None
    try:
        tests = [compile_xpath(each.text, each.prefixes) if each else None for each in conditions]
        for row in product((False, True), repeat=len(links)):
            statuses = dict(zip(links, row, strict=True))
            if len({to_boolean(test(None, statuses)) if test else any(row) for test in tests}) > 1:
                return None
    except XPathError:
        return None
    return Proof("The join condition has the same outcome for every status of its links.")


def same_value(known: Knowledge, change: Change) -> Proof | None:
    if not (readings := _readings(known, change)):
        return None
    state, old, new = readings
    pairs = differing_parts(old.tree, new.tree)
    if old.version == 1 and spelling(old.tree) == spelling(new.tree):
        return Proof("The expression is the same after simplification.")
    if proof := _same_nodes(known, change, old, new, *pairs[-1]):
        return proof
    if old.version != 1:
        return None
    visible = known.outline.names[change.old]
    if change.old.kind in _CONDITIONS and _is_same(known, state, visible, old, new, (old.tree, new.tree), True):
        return Proof("The condition has the same outcome in every state in which it is evaluated.", [*OF_VALUES])
    for depth in _levels(pairs):
        around = [part for part, _ in pairs[:depth]]
        # −0 and 0 count as one number here, which a division could tell apart.
        is_divided = any(part.value in ("div", DO_XSL_TRANSFORM) or part in old.parts.faulty for part in around)
        if is_divided and old.parts.values.get(pairs[depth][0], UNKNOWN).number.holds(0):
            continue
        is_in_path = any(part.kind in ("path", "filter") for part in around)
        if is_in_path and not (_has_plain_predicates(old) and _has_plain_predicates(new)):
            continue
        if _is_same(known, state, visible, old, new, pairs[depth], False):
            return Proof(
                "The changed expression has the same value in every state in which it is evaluated.", [*OF_VALUES]
            )
    return None


def _readings(known: Knowledge, change: Change) -> tuple[State, Reading, Reading] | None:
    if not (change.is_in_text and change.old in known.seen and holds_expression(change.new)):
        return None
    state, context = known.seen[change.old]
    old, new = (known.reader.read(n, known.outline.names[change.old], state, context) for n in (change.old, change.new))
    return state, old, new


def _levels(pairs: list[tuple[Expr, Expr]]) -> list[int]:
    """The whole expression, and each part that a formula of the whole would hide."""
    opaque = ("path", "filter", "call")
    return [depth for depth in range(len(pairs)) if depth == 0 or pairs[depth - 1][0].kind in opaque]


def _same_nodes(known: Knowledge, change: Change, old: Reading, new: Reading, one: Expr, two: Expr) -> Proof | None:
    if not (one.kind == two.kind == "path" and list(map(spelling, one.operands)) == list(map(spelling, two.operands))):
        return None
    start, step = old.parts.values.get(one.operands[0]), step_of(one.operands[1])
    if start is None or step is None or start.kind != "nodes" or not start.are_elements:
        return None
    if any(tree.child(step.name).most for tree in start.nodes.tree.below()):
        return None
    if old.version == 1 and not (_has_plain_predicates(old) and _has_plain_predicates(new)):
        return None
    copy = next((node for node, _ in change.pairs if node.kind == "copy"), None)
    if copy and known.outline.creates_targets(copy) and any(node.kind == "to" for node, _ in change.pairs):
        return None  # only a path of plain steps has its missing nodes made
    name = names.local_name(step.name)
    return Proof(
        f"No {name} can lie deeper than the level that / looks at, so // selects the same nodes.", [*OF_VALUES]
    )


def _has_plain_predicates(reading: Reading) -> bool:
    """Whether every XPath library reads them alike: they cannot fault, and turn no text into a number."""
    values = reading.parts.values
    for predicate in (part.operands[1] for part in reading.tree.walk() if part.kind == "filter"):
        if reading.parts.may_fault(predicate) or any(part not in values for part in predicate.walk()):
            return False
        for part in predicate.walk():
            operands = [values[each] for each in part.operands]
            is_numeric = part.kind == "unary" or (part.kind == "binary" and part.value in ARITHMETIC)
            is_numeric |= (
                part.kind == "binary"
                and part.value in COMPARISONS
                and compared_as(part.value, *operands) not in ("string", "boolean")
            )
            if is_numeric and any(each.kind not in ("number", "boolean") for each in operands):
                return False
    return True


def _is_same(
    known: Knowledge, state: State, visible: Names, old: Reading, new: Reading, pair: tuple[Expr, Expr], as_truth: bool
) -> bool:
    one, two = old.parts.values.get(pair[0]), new.parts.values.get(pair[1])
    if one is None or two is None or not (as_truth or (one.kind == two.kind and one.kind in ("number", "boolean"))):
        return False
    as_truth |= one.kind == "boolean"
    if not (old.parts.may_fault(pair[0]) or new.parts.may_fault(pair[1])):
        if as_truth and len(one.truths) == len(two.truths) == 1:
            return one.truths == two.truths
        if not as_truth and one.number.only is not None and two.number.only is not None:
            return one.number.only == two.number.only
    if not solver_available():
        return False
    formula = _premises(known, state)
    return formula.solve(_agreement(formula, visible, old, new, pair, as_truth))[0]


def _agreement(
    formula: Formula, visible: Names, old: Reading, new: Reading, pair: tuple[Expr, Expr], as_truth: bool
) -> str:
    sides = list(zip((old, new), pair, strict=True))
    first, second = (formula.use(reading.parts, visible).fault(part) for reading, part in sides)
    if as_truth:
        equal = f"(= {' '.join(formula.use(reading.parts, visible).boolean(part) for reading, part in sides)})"
    else:
        equal = same_number(*[formula.use(reading.parts, visible).number(part) for reading, part in sides])
    return f"(and (= {first} {second}) (or (distinct {first} 0) {equal}))"


def _premises(known: Knowledge, state: State) -> Formula:
    formula = Formula()
    for condition, truth, _ in sorted(state.facts, key=lambda fact: (fact.condition.start, fact.truth)):
        visible = known.outline.names[condition]
        reading = known.reader.read(condition, visible, state)
        formula.require(f"(= {formula.use(reading.parts, visible).boolean(reading.tree)} {str(truth).lower()})")
    for (first, second), gap in state.gaps.items():
        if (one := state.exact(first)) and (two := state.exact(second)):
            difference = f"(- {formula.variable(first, one).value} {formula.variable(second, two).value})"
            formula.require(f"(<= (+ {difference} {max(-int(gap), 0)}.0) {max(int(gap), 0)}.0)")
    return formula


def idle_branch(known: Knowledge, change: Change) -> Proof | None:
    """A last branch that only assigns numbers, and is taken differently only where they are there already."""
    if change.old.kind != "condition" or not solver_available() or not (readings := _readings(known, change)):
        return None
    (state, old, new), branch = readings, change.pairs[1][0]
    choice = change.pairs[2][0] if branch.kind == "elseif" else branch
    if choice.kind != "if" or choice.find("else") or [choice, *choice.find_all("elseif")][-1] is not branch:
        return None
    assign, visible = branch.activities[0], known.outline.names[branch]
    if known.outline.forks_above(branch) or assign.kind != "assign" or assign.flag("validate") or old.version != 1:
        return None
    if old.may_fault or new.may_fault or any(child.kind != "copy" for child in assign.children):
        return None
    formula, unchanged = _premises(known, state), []
    for copy in assign.children:
        source, written = copy.find_all("from")[0], known.footprints.of(copy).written_slots
        if copy.attributes or len(written) != 1 or not holds_expression(source) or copy.find_all("to", "query"):
            return None
        (slot,), reading = written, known.reader.read(source, visible, state)
        if not (held := state.exact(slot)) or slot.is_part or reading.may_fault or reading.value.kind != "number":
            return None
        target = copy.find_all("to")[0]
        if "property" in target.attributes or (holds_expression(target) and not _is_variable(known, target, visible)):
            return None
        if _is_read_as_text(known, slot.name):
            return None
        number = formula.use(reading.parts, visible).number(reading.tree)
        unchanged.append(same_number(number, formula.variable(slot, held)))
    agreement = _agreement(formula, visible, old, new, (old.tree, new.tree), True)
    if not formula.solve(f"(or {agreement} (and true {' '.join(unchanged)}))")[0]:
        return None
    return Proof("Where the conditions differ, the branch assigns only values that are there already.", [*OF_STEPS])


def _is_variable(known: Knowledge, node: Node, visible: Names) -> bool:
    tree = known.outline.expression(node)[0]
    return tree.kind == "variable" and slot_of(visible, tree) is not None


def _is_read_as_text(known: Knowledge, name: str) -> bool:
    """Outside XPath 1.0, `05` and `5` are not the same."""
    for node in known.outline.nodes:
        if node.kind not in ("to", "variable") and any(name in value.split() for value in node.attributes.values()):
            return True
        if node.flag("validate") or "getVariableProperty" in node.text:
            return True
        if holds_expression(node) and f"${name}" in node.text and known.outline.expression(node)[1] != 1:
            return True
    return False


def telling_values(known: Knowledge, change: Change) -> list[Fraction | str]:
    """Values for which a changed condition and the original differ."""
    readings = _readings(known, change) if change.old.kind in _CONDITIONS and solver_available() else None
    if not readings or readings[1].version != 1:
        return []
    state, old, new = readings
    formula = _premises(known, state)
    claim = _agreement(formula, known.outline.names[change.old], old, new, (old.tree, new.tree), True)
    holds, numbers = formula.solve(claim)
    return [] if holds else [*dict.fromkeys(n for n in numbers if abs(n) < 2**63), *filter(None, formula.strings)]
