"""Turns nodes into closures. What is compiled for a node of the original is shared by all its mutants."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from gamera.bpel import names
from gamera.bpel.nodes import Node
from gamera.bpel.process import Process
from gamera.engines.embedded.evaluation import Evaluators
from gamera.engines.embedded.faults import Fault
from gamera.engines.embedded.memo import Memo
from gamera.engines.embedded.properties import Properties
from gamera.engines.embedded.scheduler import Steps
from gamera.engines.embedded.state import Activity, Frame
from gamera.engines.embedded.variables import Types
from gamera.engines.protocol import Undeployable

if TYPE_CHECKING:
    from gamera.engines.embedded.xslt import Stylesheets

T = TypeVar("T")
NO_LINKS: frozenset[str] = frozenset()


class Inbound(NamedTuple):
    """What routing must know of an inbound message activity before any instance gets to it."""

    site: Node  # the receive, pick or onEvent
    link: str
    operation: str
    creates: bool
    sets: tuple[str, ...]
    repeats: bool = False
    port_type: str | None = None  # filled in by the scope that declares the partner link


class Code(NamedTuple):
    """A compiled activity, with what its ancestors must know of it."""

    run: Activity
    sources: frozenset[str] = NO_LINKS  # of the links that cross its boundary
    targets: frozenset[str] = NO_LINKS
    inbound: tuple[Inbound, ...] = ()

    def repeated(self) -> Code:
        if not self.inbound:
            return self
        return self._replace(inbound=tuple([each._replace(repeats=True) for each in self.inbound]))


def composed(run: Activity, parts: Iterable[Code]) -> Code:
    sources: set[str] = set()
    targets: set[str] = set()
    inbound: list[Inbound] = []
    for _, part_sources, part_targets, part_inbound in parts:
        if part_sources or part_targets or part_inbound:
            sources |= part_sources
            targets |= part_targets
            inbound += part_inbound
    if sources or targets:
        return Code(run, frozenset(sources), frozenset(targets), tuple(inbound))
    return Code(run, NO_LINKS, NO_LINKS, tuple(inbound))


def basic(node: Node, work: Callable[[Frame], object]) -> Code:
    """An activity that is done in one go."""

    def run_basic(frame: Frame) -> Steps:
        run = frame.run
        if run.enter(node):
            yield
        if run.watcher:
            run.watcher.activity(node, frame)
        try:
            work(frame)
        except Fault as fault:
            fault.at(node.line)
            raise

    return Code(run_basic)


class Library:
    """What depends only on a process's imports and on the attributes of its root."""

    def __init__(self, process: Process, remembers: bool = False) -> None:
        self.process = process
        self.root = process.root
        self.definitions = process.definitions
        self.types = Types(process.definitions)
        self.evaluators = Evaluators(process.root)
        self.properties = Properties(process.definitions, self.evaluators)
        self.memo = Memo(process.root) if remembers else None
        self.compiled: dict[object, Any] = {}

    @cached_property
    def stylesheets(self) -> Stylesheets:
        from gamera.engines.embedded.xslt import Stylesheets

        return Stylesheets(self.process)


Builder = Callable[[Node, "Compiler"], Code]


class Compiler:
    def __init__(
        self, process: Process, library: Library, builders: Mapping[str, Builder], wrap: Callable[[Node, Code], Code]
    ) -> None:
        self.library = library
        self.definitions = library.definitions
        self._path = process.path
        self._rebuilt = process.rebuilt
        self._builders = builders
        self._wrap = wrap
        self._compiled = library.compiled

    def activity(self, node: Node) -> Code:
        code: Code | None = self._compiled.get(node)
        if code is None:
            code = self._wrap(node, self._builders[node.kind](node, self))
            if self._is_original(node):
                self._compiled[node] = code
        return code

    def activities(self, parent: Node) -> list[Code]:
        known = self._compiled.get
        return [known(child) or self.activity(child) for child in parent.children if child.kind in names.ACTIVITIES]

    def body(self, parent: Node) -> tuple[Node, Code]:
        """The one activity inside an element."""
        found = parent.activities
        if len(found) != 1:
            raise self.error(parent, f"<{parent.kind}> must hold one activity, not {len(found)}")
        return found[0], self.activity(found[0])

    def shared(self, build: Callable[..., T], *nodes: Node) -> T:
        """`build(self, *nodes)`, worked out once for nodes of the original."""
        key = (build, *nodes)
        result: T | None = self._compiled.get(key)
        if result is None:
            result = build(self, *nodes)
            if all(map(self._is_original, nodes)):
                self._compiled[key] = result
        return result

    def child(self, parent: Node, kind: str) -> Node:
        if found := parent.find(kind):
            return found
        raise self.error(parent, f"<{parent.kind}> lacks its <{kind}>")

    def attribute(self, node: Node, name: str) -> str:
        if value := node.get(name).strip():
            return value
        raise self.error(node, f"<{node.kind}> lacks its {name} attribute")

    def error(self, node: Node, cause: str) -> Undeployable:
        remedy = "Run gamera check on the process to see all its problems."
        return Undeployable(cause, path=self._path, line=node.line, remedy=remedy)

    def _is_original(self, node: Node) -> bool:
        return node.start >= 0 and node not in self._rebuilt
