"""What an element may hold: which children and attributes, how many of each, and what text."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from gamera.bpel import names
from gamera.bpel.nodes import Node
from gamera.triage.proofs.ranges import ANY_TEXT, INFINITY, NO_TEXT, Text

ANY_ATTRIBUTE = "@*"
NIL = "@" + names.qualify(names.XSI, "nil")


class Child(NamedTuple):
    least: int
    most: float
    tree: Tree


class Tree(NamedTuple):
    """Children go by their expanded names, attributes by `@` and theirs. With None, there may be anything."""

    children: Mapping[str, Child] | None
    text: Text = ANY_TEXT  # the string value

    @property
    def may_be_nil(self) -> bool:
        return self.children is None or NIL in self.children

    def elements(self) -> dict[str, Child]:
        return {name: child for name, child in (self.children or {}).items() if name[0] != "@"}

    def child(self, name: str) -> Child:
        """Those that a name selects. `*` is every child element."""
        children, is_attribute = self.children, name[0] == "@"
        if children is None or (name.endswith("*") and name != "*"):
            return Child(0, INFINITY, ANY_TREE)
        if name == "*":
            found = self.elements().values()
            return Child(sum(c.least for c in found), sum(c.most for c in found), join_all(c.tree for c in found))
        if name in children:
            return children[name]
        # A valid element may always carry xsi:type and xsi:schemaLocation.
        is_allowed = is_attribute and (ANY_ATTRIBUTE in children or name.startswith(f"@{{{names.XSI}}}"))
        return Child(0, int(is_allowed), LEAF)

    def below(self) -> list[Tree]:
        """Every element inside, at any depth."""
        if self.children is None:
            return [self]
        found, pending = {}, [self]
        while pending:
            for child in pending.pop().elements().values():
                if id(child.tree) not in found:
                    found[id(child.tree)] = child.tree
                    pending.append(child.tree)
        return list(found.values())

    def with_text(self, text: Text) -> Tree:
        """Text takes the place of the children, and leaves the attributes."""
        if self.children is None:
            return Tree({ANY_ATTRIBUTE: OPTIONAL, NIL: OPTIONAL}, text)
        return Tree({name: child for name, child in self.children.items() if name[0] == "@"}, text)

    def join(self, other: Tree, widens: bool = False) -> Tree:
        if self is other:
            return self
        text = self.text.widen(other.text) if widens else self.text.join(other.text)
        if self.children is None or other.children is None:
            return ANY_TREE
        children = {}
        for name in {**self.children, **other.children}:
            one, two = self.children.get(name), other.children.get(name)
            if one and two:
                most = INFINITY if widens and two.most > one.most else max(one.most, two.most)
                children[name] = Child(min(one.least, two.least), most, one.tree.join(two.tree, widens))
            elif lone := one or two:
                children[name] = lone._replace(least=0)
        return Tree(children, text)


ANY_TREE = Tree(None)
LEAF = Tree({})
EMPTY = Tree({}, NO_TEXT)
OPTIONAL = Child(0, 1, LEAF)


def join_all(trees: Iterable[Tree]) -> Tree:
    joined = None
    for tree in trees:
        joined = tree if joined is None else joined.join(tree)
    return LEAF if joined is None else joined


def gathered(children: Iterable[tuple[str, Child]]) -> dict[str, Child]:
    """Children that stand side by side."""
    found: dict[str, Child] = {}
    for name, child in children:
        if known := found.get(name):
            child = Child(known.least + child.least, known.most + child.most, known.tree.join(child.tree))
        found[name] = child
    return found


def literal_tree(node: Node) -> Tree:
    attributes = [(f"@{name}", Child(1, 1, LEAF)) for name in node.attributes]
    elements = [(_tag(child), Child(1, 1, literal_tree(child))) for child in node.children]
    return Tree(gathered(attributes + elements), ANY_TEXT if elements else Text.of([node.text]))


def _tag(node: Node) -> str:
    return node.kind.removeprefix("{}") if node.kind.startswith("{") else names.qualify(names.BPEL, node.kind)


class Step(NamedTuple):
    name: str
    is_filtered: bool


def updated(tree: Tree, steps: Sequence[Step], change: Callable[[Tree], Tree], creates: bool) -> Tree:
    """The tree once the one node at the end of the steps has changed. If `creates`, missing nodes are made first."""
    if not steps:
        return change(tree)
    if tree.children is None:
        return tree
    name, is_filtered = steps[0]
    child = tree.child(name)
    if name[0] == "@":
        return Tree({**tree.children, name: OPTIONAL}, tree.text) if creates else tree
    if creates and (is_filtered or not child.least):
        made = child.tree.join(EMPTY) if child.most else EMPTY
        child = Child(child.least, INFINITY if is_filtered else max(child.most, 1), made)
    if not child.most:
        return tree
    changed = updated(child.tree, steps[1:], change, creates)
    return Tree({**tree.children, name: child._replace(tree=child.tree.join(changed) if child.most > 1 else changed)})
