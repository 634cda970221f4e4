"""A process with everything that it imports, and the edits that make mutants of it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path

from gamera.bpel import names, xml
from gamera.bpel.imports import Import, Importer
from gamera.bpel.nodes import Node, kept_marker, parse_document, parse_fragment
from gamera.bpel.wsdl import Definitions
from gamera.errors import InputError

_OTHER_LANGUAGES = {
    "http://schemas.xmlsoap.org/ws/2002/07/business-process/": "a BPEL4WS 1.0 process",
    "http://schemas.xmlsoap.org/ws/2003/03/business-process/": "a BPEL 1.1 process",
    "http://schemas.xmlsoap.org/ws/2004/03/business-process/": "written in the 2004 draft of WS-BPEL 2.0",
    "http://docs.oasis-open.org/wsbpel/2.0/process/abstract": "an abstract process, which cannot be executed",
}


@dataclass(frozen=True, slots=True)
class Edit:
    """Puts `pieces` in the place of one element. A piece is new text, or a subtree of the original as it stands."""

    target: Node
    pieces: tuple[str | Node, ...]

    def render(self, original: str) -> str:
        return "".join(piece if isinstance(piece, str) else original[piece.start : piece.end] for piece in self.pieces)


class Process:
    """An executable WS-BPEL 2.0 process: a file as it was read, or an edit of one."""

    def __init__(
        self,
        source: xml.Source,
        root: Node,
        definitions: Definitions,
        base: Process | None = None,
        edit: Edit | None = None,
        inserted: tuple[Node, ...] = (),
        rebuilt: tuple[Node, ...] = (),
    ) -> None:
        self.source = source  # of the original, in a mutant too
        self.path = source.path
        self.root = root
        self.definitions = definitions
        self.base = base
        self.edit = edit
        self.inserted = inserted  # what stands in the place of the edit's target
        self.rebuilt = rebuilt  # copies of the target's ancestors, innermost first

    @cached_property
    def text(self) -> str:
        original = self.source.text
        if self.edit is None:
            return original
        target = self.edit.target
        return original[: target.start] + self.edit.render(original) + original[target.end :]

    @property
    def data(self) -> bytes:
        """The file's bytes, in the original's encoding."""
        return self.source.encode(self.text)

    @cached_property
    def parents(self) -> dict[Node, Node]:
        """Costs a walk of the whole tree: in a mutant, prefer `rebuilt` and the base's."""
        parents = {}
        pending = [self.root]
        for node in pending:
            pending.extend(node.children)
            parents.update(dict.fromkeys(node.children, node))
        return parents

    def ancestors(self, node: Node) -> Iterator[Node]:
        """Innermost first."""
        parents = self.parents
        while node in parents:
            node = parents[node]
            yield node

    def edited(self, edit: Edit) -> Process:
        """The process that the edited file holds, at a cost that follows the edit's size and not the file's."""
        if self.base is not None:
            raise ValueError("a mutant cannot be edited again: combine the edits and apply them to its base")
        ancestors = list(self.ancestors(edit.target))
        if literals := [node for node in ancestors if node.kind == "literal"]:
            return self.edited(self._widened(edit, literals[-1]))
        inserted = self._parse_replacement(edit, ancestors[0] if ancestors else None)
        old, new, rebuilt = edit.target, inserted, []
        for ancestor in ancestors:
            at = ancestor.children.index(old)
            rebuilt.append(replace(ancestor, children=ancestor.children[:at] + new + ancestor.children[at + 1 :]))
            old, new = ancestor, (rebuilt[-1],)
        if len(new) != 1:
            raise InputError("an edit must leave one process element", path=self.path, line=edit.target.line)
        return Process(self.source, new[0], self.definitions, self, edit, inserted, tuple(rebuilt))

    def _widened(self, edit: Edit, outer: Node) -> Edit:
        text, inner = self.source.text, edit.target
        return Edit(outer, (text[outer.start : inner.start] + edit.render(text) + text[inner.end : outer.end],))

    def _parse_replacement(self, edit: Edit, parent: Node | None) -> tuple[Node, ...]:
        text, line = self.source.text, edit.target.line
        prefixes = parent.prefixes if parent else {"xml": names.XML}
        kept: list[tuple[Node, Mapping[str, str]]] = []
        fragment = []
        for piece in edit.pieces:
            if isinstance(piece, str):
                fragment.append(piece)
            else:
                fragment.append(kept_marker(len(kept), text.count("\n", piece.start, piece.end)))
                kept.append((piece, self.parents.get(piece, piece).prefixes))
        nodes = parse_fragment("".join(fragment), self.path, prefixes, line, kept)
        if nodes is None:
            nodes = parse_fragment(edit.render(text), self.path, prefixes, line, ())
        return nodes or ()


def load_process(path: str | PathLike[str], import_paths: Sequence[str | PathLike[str]] = ()) -> Process:
    """Read a process and its imports. An import that cannot be read is listed in `definitions.missing`."""
    return process_from_source(xml.read_source(Path(path)), import_paths)


def process_from_source(source: xml.Source, import_paths: Sequence[str | PathLike[str]] = ()) -> Process:
    root = parse_document(source)
    if root.kind != "process":
        raise _not_a_process(root, source.path)
    importer = Importer([source.path.parent, *map(Path, import_paths)])
    importer.follow_all([_import_of(node, source.path) for node in root.find_all("import")])
    return Process(source, root, importer.definitions)


def _import_of(node: Node, path: Path) -> Import:
    namespace = node.get("namespace").strip() or None
    return Import(node.get("location"), namespace, path, node.line, import_type=node.get("importType").strip())


def _not_a_process(root: Node, path: Path) -> InputError:
    if language := _OTHER_LANGUAGES.get(names.namespace_of(root.kind)):
        remedy = "gamera reads executable WS-BPEL 2.0: convert the process first."
        return InputError(f"this is {language}", path=path, line=root.line, remedy=remedy)
    cause = f"this is not a WS-BPEL 2.0 process: its root element is {root.kind.removeprefix('{}')}"
    return InputError(cause, path=path, line=root.line, remedy=f"A process starts with {{{names.BPEL}}}process.")
