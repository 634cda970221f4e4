"""ActiveBPEL's createTargetXPath and ODE's insertMissingToData: a to-spec makes the nodes that it does not find."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from lxml import etree

from gamera.bpel.expressions import Expr, language_uri
from gamera.bpel.nodes import Node
from gamera.bpel.xml import Element
from gamera.bpel.xpath import is_name_step
from gamera.bpel.xpath_values import Value, as_predicate
from gamera.engines.embedded import trees
from gamera.engines.embedded.compiler import Library
from gamera.engines.embedded.evaluation import guarded
from gamera.engines.embedded.state import Frame

Select: TypeAlias = Callable[[Frame, Element], Value]


def creating(library: Library, node: Node, path: Expr | None, select: Select) -> Select:
    """`select`, but first making what is missing of the path's names and positions, if a path is given."""
    if path is None:
        return select
    steps: list[Expr] = []
    while path.kind == "path" and path.value == "/":
        path, last = path.operands
        steps.insert(0, last)
    if path.kind not in ("variable", "root"):
        steps.insert(0, path)
    language = language_uri(node, library.root)

    def select_or_create(frame: Frame, root: Element) -> Value:
        selected = select(frame, root)
        if selected != []:
            return selected
        parent = root
        for step in steps:
            position: Value = 1.0
            if step.kind == "filter":
                step, predicate = step.operands
                text = node.text[predicate.start : predicate.end]
                position = as_predicate(
                    guarded(library.evaluators.compile(text, node.prefixes, language), parent, frame)
                )
            try:
                child = _take_step(parent, step, position, frame)
            except ValueError:  # a name that XML does not allow
                break
            if child is None:
                break
            parent = child
        return select(frame, root)

    return select_or_create


def _take_step(parent: Element, step: Expr, position: Value, frame: Frame) -> Element | None:
    """The element that the step leads to, made if need be. None if the path ends here or cannot be made."""
    if step.kind != "step" or step.value.endswith("*"):
        return None
    if step.axis == "self":
        return parent
    if step.axis == "attribute":
        parent.set(step.value, parent.get(step.value, ""))
    elif step.value == "text()":
        parent.text = parent.text or " "  # the copy replaces it
    elif is_name_step(step) and isinstance(position, float) and position >= 1 and position.is_integer():
        found = list(parent.iterchildren(step.value))
        missing = max(int(position) - len(found), 0)
        frame.run.measure(missing * trees.TAG_WEIGHT)
        found += [etree.SubElement(parent, step.value) for _ in range(missing)]
        return found[int(position) - 1]
    return None
