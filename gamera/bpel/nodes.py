"""The process as a tree of elements that know where they stand in the file.

Nodes are never changed and have no parent pointer, so a mutant shares every subtree that it leaves alone, and
whatever was worked out about a node (checks, compiled code) can be cached by the node's identity.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.parsers import expat

from gamera.bpel import names, xml

_START_TAG = re.compile(r"""<(?:[^>"']+|"[^"]*"|'[^']*')*+>""")
_KEPT = "gamera-kept-subtree"
_BUILT_IN_PREFIXES = {"xml": names.XML}


@dataclass(eq=False, slots=True)
class Node:
    """One element. Offsets count characters in the original file; they are -1 in a node that an edit made."""

    kind: str  # the local name of a WS-BPEL element, or `{namespace}local` of any other (`{}local` if it has none)
    attributes: dict[str, str]
    prefixes: Mapping[str, str]  # in scope here; "" is the default namespace
    line: int
    start: int
    content_start: int = -1
    content_end: int = -1
    end: int = -1
    text: str = ""  # all character data directly inside, comments left out
    children: tuple[Node, ...] = ()
    markup: str = ""  # of a `literal` only: its content as written

    def __repr__(self) -> str:
        return f"<{self.label}, line {self.line}>"

    @property
    def label(self) -> str:
        name = self.attributes.get("name")
        return f"{names.local_name(self.kind)} {name}" if name else names.local_name(self.kind)

    @property
    def is_activity(self) -> bool:
        return self.kind in names.ACTIVITIES

    @property
    def activities(self) -> list[Node]:
        return [child for child in self.children if child.kind in names.ACTIVITIES]

    def get(self, attribute: str, default: str = "") -> str:
        return self.attributes.get(attribute, default)

    def flag(self, attribute: str) -> bool:
        return self.attributes.get(attribute, "").strip() == "yes"

    def qname(self, attribute: str) -> str | None:
        value = self.attributes.get(attribute)
        return None if value is None else names.resolve(value, self.prefixes)

    def find(self, kind: str) -> Node | None:
        for child in self.children:
            if child.kind == kind:
                return child
        return None

    def find_all(self, *path: str) -> list[Node]:
        """The descendants at the end of a path of kinds, such as ("variables", "variable")."""
        found = [self]
        for kind in path:
            found = [child for node in found for child in node.children if child.kind == kind]
        return found

    def walk(self) -> Iterator[Node]:
        """This node and its descendants in document order, without what is inside literals and documentation."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            if node.kind not in ("literal", "documentation"):
                pending.extend(reversed(node.children))


def kept_marker(index: int, lines: int) -> str:
    """Stands in a fragment for `kept[index]`, and takes up as many lines."""
    return f"<?{_KEPT} {index}" + "\n" * lines + "?>"


def parse_document(source: xml.Source) -> Node:
    xml.refuse_entities(source.text, source.path)
    if not source.text.strip():
        raise xml.empty(source.path)
    builder = _Builder(xml.without_declaration(source.text), source.path, _BUILT_IN_PREFIXES, 0, None)
    return builder.parse().children[0]


def parse_fragment(
    text: str, path: Path, prefixes: Mapping[str, str], line: int, kept: Sequence[tuple[Node, Mapping[str, str]]]
) -> tuple[Node, ...] | None:
    """The elements of `text`, or None if a kept subtree would mean something else where it now stands.

    Each kept subtree comes with the prefixes that were in scope round it.
    """
    builder = _Builder(f"<fragment>{text}</fragment>", path, prefixes, line - 1, kept)
    nodes = builder.parse().children[0].children
    return None if builder.kept_out_of_place else nodes


class _Builder:
    """Expat gives the offsets that lxml does not."""

    def __init__(
        self,
        text: str,
        path: Path,
        prefixes: Mapping[str, str],
        lines_before: int,
        kept: Sequence[tuple[Node, Mapping[str, str]]] | None,
    ) -> None:
        self.kept_out_of_place = False
        self._text = text
        self._data = text.encode("utf-8", "replace")
        self._path = path
        self._lines_before = lines_before
        self._kept = kept
        self._byte = self._character = 0
        self._open: list[tuple[Node, list[Node], list[str]]] = [(Node("", {}, prefixes, 0, 0), [], [])]
        self._parser = expat.ParserCreate("utf-8")

    def parse(self) -> Node:
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = lambda text: self._open[-1][2].append(text)
        parser.ProcessingInstructionHandler = self._instruction
        parser.SkippedEntityHandler = self._unknown_entity
        try:
            parser.Parse(self._data, True)
        except expat.ExpatError as error:
            raise xml.malformed(self._explain(error), self._path, error.lineno + self._lines_before) from None
        finally:
            # The handlers hold this builder, and the cycle would leave every parse to the garbage collector.
            del self._parser
        document, children, _ = self._open[0]
        document.children = tuple(children)
        return document

    def _explain(self, error: expat.ExpatError) -> str:
        cause = expat.ErrorString(error.code)
        if len(self._open) > 1 and cause in (expat.errors.XML_ERROR_TAG_MISMATCH, expat.errors.XML_ERROR_NO_ELEMENTS):
            unclosed = self._open[-1][0]
            return f"<{names.local_name(unclosed.kind)}> of line {unclosed.line} is not closed"
        return cause

    def _offset(self) -> int:
        byte = self._parser.CurrentByteIndex
        if len(self._data) == len(self._text):
            return byte
        self._character += len(self._data[self._byte : byte].decode())
        self._byte = byte
        return self._character

    def _start(self, name: str, written: dict[str, str]) -> None:
        line = self._parser.CurrentLineNumber + self._lines_before
        if len(self._open) > xml.MAX_NESTING:
            raise xml.too_deep(self._path, line)
        prefixes = self._open[-1][0].prefixes
        if declared := {key[6:]: uri for key, uri in written.items() if key == "xmlns" or key.startswith("xmlns:")}:
            prefixes = {**prefixes, **declared}
        attributes = {
            names.qualify(*self._split(key, prefixes, line)) if ":" in key else key: value
            for key, value in written.items()
            if key != "xmlns" and not key.startswith("xmlns:")
        }
        namespace, local = self._split(name, prefixes, line)
        kind = local if namespace == names.BPEL else f"{{{namespace}}}{local}"
        start = self._offset()
        tag = _START_TAG.match(self._text, start)
        assert tag is not None
        self._open.append((Node(kind, attributes, prefixes, line, start, tag.end()), [], []))

    def _split(self, name: str, prefixes: Mapping[str, str], line: int) -> tuple[str, str]:
        prefix, _, local = name.rpartition(":")
        if prefix and prefix not in prefixes:
            raise xml.malformed(f"the prefix of {name} is not declared", self._path, line)
        return prefixes.get(prefix, ""), local

    def _end(self, _name: str) -> None:
        node, children, texts = self._open.pop()
        if self._text[node.content_start - 2] == "/":
            node.content_end = node.end = node.content_start
        else:
            node.content_end = self._offset()
            node.end = self._text.index(">", node.content_end) + 1
        node.children = tuple(children)
        node.text = "".join(texts)
        if node.kind == "literal":
            node.markup = self._text[node.content_start : node.content_end]
            self.kept_out_of_place |= _KEPT in node.markup
        if self._kept is not None:
            node.start = node.content_start = node.content_end = node.end = -1
        self._open[-1][1].append(node)

    def _unknown_entity(self, _name: str, _is_parameter: bool) -> None:
        raise xml.malformed("undefined entity", self._path, self._parser.CurrentLineNumber + self._lines_before)

    def _instruction(self, target: str, data: str) -> None:
        if target == _KEPT and self._kept:
            node, prefixes = self._kept[int(data)]
            parent, children, _ = self._open[-1]
            self.kept_out_of_place |= prefixes != parent.prefixes
            children.append(node)
