"""The small document that a stylesheet sees in the place of the process.

It holds the element to rewrite and its children. Whatever lies deeper or between them is a `<?kept N?>`
instruction, so its size does not follow the process's, and what the stylesheet copies comes back as it was written.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from lxml import etree

from gamera.bpel import names, xml
from gamera.bpel.nodes import Node
from gamera.bpel.process import Process
from gamera.mutation import markup

VIEW = "urn:gamera:view"
KEPT = "kept"

# Recovery is for namespace names that are not URIs, which real processes have.
_PARSER = etree.XMLParser(recover=True, resolve_entities=False, collect_ids=False)
_DECLARING = frozenset({"catch", "forEach", "onEvent", "scope"})


class Stretch(NamedTuple):
    """Part of an element's content in the file."""

    start: int
    end: int
    children: Sequence[Node]


class View:
    def __init__(self, process: Process, site: Node, siblings: int | None = None) -> None:
        self.process = process
        self.site = site
        self.nodes: list[Node] = []  # by g:id
        self.stretches: list[Stretch] = []  # by the number in <?kept N?>
        self._siblings = siblings
        self._out: list[str] = []

    def build(self, target: Node, depth: int, required: str, link_ends: Sequence[Node]) -> xml.Element:
        """`link_ends` are the `source` and `target` elements in the site whose links lead out of it."""
        self._out = [f'<g:view xmlns:g="{VIEW}" xmlns="{names.BPEL}" required="{required}">']
        self._element(target, depth)
        self._inner_links(link_ends)
        self._out.append("</g:view>")
        return etree.fromstring("".join(self._out).encode("utf-8", "replace"), _PARSER)

    def _element(self, node: Node, depth: int) -> None:
        out, local = self._out, names.local_name(node.kind)
        namespace = names.namespace_of(node.kind) if local != node.kind else names.BPEL
        out.append(f'<{local} xmlns={markup.quoted(namespace)} g:id="{len(self.nodes)}"')
        self.nodes.append(node)
        if node is self.site:
            out.append(' g:site="yes"')
        if node.is_activity:
            out.append(' g:activity="yes"')
        for index, (key, value) in enumerate(node.attributes.items()):
            if key.startswith("{"):
                prefix = "xml" if names.namespace_of(key) == names.XML else f"a{index}"
                out.append(f" xmlns:{prefix}={markup.quoted(names.namespace_of(key))}")
                key = f"{prefix}:{names.local_name(key)}"
            out.append(f" {key}={markup.quoted(value)}")
        out.append(">")
        if shows_text(node):
            out.append(markup.escaped(node.text))
        elif depth:
            self._children(node, depth - 1)
        else:
            self._keep(node.content_start, node.content_end, node.children)
        out.append(f"</{local}>")

    def _children(self, node: Node, depth: int) -> None:
        children, first, last = node.children, 0, len(node.children)
        if self._siblings and self.process.parents.get(self.site) is node:
            index = children.index(self.site)
            first, last = max(0, index - self._siblings), index + self._siblings + 1
        at, passed = node.content_start, children[:first]
        for child in children[first:last]:
            self._keep(at, child.start, passed)
            self._element(child, depth)
            at, passed = child.end, ()
        self._keep(at, node.content_end, children[last:])

    def _keep(self, start: int, end: int, children: Sequence[Node]) -> None:
        if start < end:
            self._out.append(f"<?{KEPT} {len(self.stretches)}?>")
            self.stretches.append(Stretch(start, end, children))

    def _inner_links(self, link_ends: Sequence[Node]) -> None:
        """A `g:linked` for each activity inside the site that has links to the outside."""
        parents = self.process.parents
        by_activity: dict[Node, dict[Node, list[Node]]] = {}
        for end in link_ends:
            by_activity.setdefault(parents[parents[end]], {}).setdefault(parents[end], []).append(end)
        by_activity.pop(self.site, None)
        for activity, containers in by_activity.items():
            between = list(takewhile(lambda node: node is not self.site, self.process.ancestors(activity)))
            key = "suppressJoinFailure"
            setting = next((node.get(key) for node in (activity, *between) if node.get(key)), "")
            self._out.append(f"<g:linked {key}={markup.quoted(setting)}>" if setting else "<g:linked>")
            loses_variables = any(node.kind in _DECLARING for node in (*between, self.site))
            for container, ends in containers.items():
                self._link_ends(container, ends, loses_variables)
            self._out.append("</g:linked>")

    def _link_ends(self, container: Node, ends: list[Node], loses_variables: bool) -> None:
        """Conditions are left out where they might name a link or a variable that goes with the site."""
        kind = ends[0].kind
        if ends == container.find_all(kind) and (kind == "target" or not loses_variables):
            self._element(container, 0)
            return
        self._out.append(f"<{kind}s>")
        for end in ends:
            if loses_variables:
                self._out.append(f"<{kind} linkName={markup.quoted(end.get('linkName'))}/>")
            else:
                self._element(end, 0)
        self._out.append(f"</{kind}s>")


def shows_text(node: Node) -> bool:
    return not node.children and bool(node.text.strip())
