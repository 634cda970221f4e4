"""Whether a changed expression would have had another value, seen in the original's own run (weak mutation)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass

from lxml import etree

from gamera.bpel.expressions import holds_expression
from gamera.bpel.nodes import Node
from gamera.bpel.process import Process
from gamera.suite.canonical import canonical

_CONDITIONS = ("condition", "joinCondition", "transitionCondition")
_FAULT = object()


@dataclass(slots=True)
class Infection:
    evaluations: int = 0
    differences: int = 0  # faults included
    faults: int = 0


class InfectionProbe:
    """Pass it as `RunOptions.probe` to runs of the original."""

    def __init__(self) -> None:
        self.seen: dict[str, Infection] = {}
        self._variants: dict[int, list[tuple[str, Infection]]] = defaultdict(list)

    def watch(self, name: str, mutant: Process) -> None:
        """Does nothing for a mutant that changes more than one expression's text."""
        if mutant.edit is None or len(mutant.inserted) != 1:
            return
        old, new = mutant.edit.target, mutant.inserted[0]
        if holds_expression(old) and (old.kind, old.attributes) == (new.kind, new.attributes):
            self.seen[name] = Infection()
            self._variants[old.start].append((new.text, self.seen[name]))

    def __call__(self, node: Node, evaluate: Callable[[str], object]) -> None:
        if node.start not in self._variants:
            return
        original = _observed(node, node.text, evaluate)
        for text, infection in self._variants[node.start]:
            value = _observed(node, text, evaluate)
            infection.evaluations += 1
            infection.differences += value != original
            infection.faults += value is _FAULT and original is not _FAULT


def _observed(node: Node, text: str, evaluate: Callable[[str], object]) -> Hashable:
    try:
        value = evaluate(text)
    except Exception:
        # Whatever the engine raises here stands for a fault of the process.
        return _FAULT
    if node.kind in _CONDITIONS:
        return bool(value) and value == value
    if not isinstance(value, list):
        return repr(value)
    if not value and node.kind in ("from", "to"):
        return _FAULT
    return tuple(_item(item, is_target=node.kind == "to") for item in value)


def _item(item: object, *, is_target: bool) -> str:
    if not etree.iselement(item):
        return str(item)
    return item.getroottree().getpath(item) + canonical(item) if is_target else canonical(item)
