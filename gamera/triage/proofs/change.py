"""Where a mutant differs from its original, found by comparing the two trees, whatever operator made it."""

from __future__ import annotations

from typing import NamedTuple

from gamera.bpel.expressions import Expr
from gamera.bpel.nodes import Node


class Change(NamedTuple):
    """Within `old`, which became `new`, the children `removed` gave way to `added`."""

    old: Node
    new: Node
    removed: tuple[Node, ...]
    added: tuple[Node, ...]
    pairs: tuple[tuple[Node, Node], ...]  # each element round the change with its new version, innermost first

    @property
    def is_in_children(self) -> bool:
        return _same_head(self.old, self.new)

    @property
    def is_in_text(self) -> bool:
        old, new = self.old, self.new
        return _same_tag(old, new) and old.kind != "literal" and not (self.removed or self.added)

    @property
    def attributes(self) -> set[str]:
        """Those that differ, if nothing else does."""
        old, new = self.old, self.new
        if self.removed or self.added or not _same_head(old, _with_attributes(new, old)):
            return set()
        return {name for name, _ in old.attributes.items() ^ new.attributes.items()}


def _with_attributes(node: Node, other: Node) -> Node:
    return Node(node.kind, other.attributes, node.prefixes, 0, -1, text=node.text, markup=node.markup)


def _same_tag(one: Node, two: Node) -> bool:
    return (one.kind, one.attributes, one.prefixes) == (two.kind, two.attributes, two.prefixes)


def _same_head(one: Node, two: Node) -> bool:
    return _same_tag(one, two) and one.markup == two.markup and one.text.strip() == two.text.strip()


def same(one: Node, two: Node) -> bool:
    if one is two:
        return True
    return (
        _same_head(one, two) and len(one.children) == len(two.children) and all(map(same, one.children, two.children))
    )


def find_change(old: Node, new: Node) -> Change | None:
    """None if the two are the same."""
    pairs: list[tuple[Node, Node]] = []
    while not same(old, new):
        pairs.insert(0, (old, new))
        removed, added = list(old.children), list(new.children)
        for end in (0, -1):
            while removed and added and same(removed[end], added[end]):
                del removed[end], added[end]
        if not (_same_head(old, new) and len(removed) == len(added) == 1 and removed[0].kind == added[0].kind):
            return Change(old, new, tuple(removed), tuple(added), tuple(pairs))
        old, new = removed[0], added[0]
    return None


def spelling(part: Expr) -> str:
    """The same for parts that differ only in spacing, in prefixes and in brackets that change nothing."""
    inner = part.ungrouped
    if inner.kind in ("path", "filter", "step", "root") and inner is not part:
        return f"({spelling(inner)})"
    value = repr(float(inner.value)) if inner.kind == "number" and "e" not in inner.value.lower() else inner.value
    return f"{inner.kind}{inner.axis}{value!r}[{','.join(map(spelling, inner.operands))}]"


def differing_parts(old: Expr, new: Expr) -> list[tuple[Expr, Expr]]:
    """Ever smaller pairs of parts outside which two expressions are the same, the whole ones first."""
    pairs = [(old, new)]
    while (old.kind, old.value, old.axis, len(old.operands)) == (new.kind, new.value, new.axis, len(new.operands)):
        found = [(a, b) for a, b in zip(old.operands, new.operands, strict=True) if spelling(a) != spelling(b)]
        if len(found) != 1:
            break
        old, new = found[0]
        pairs.append(found[0])
    return pairs
