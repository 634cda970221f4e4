"""A site is a place that an operator can change; a mutation is one of the changes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

from gamera.bpel.nodes import Node
from gamera.bpel.process import Edit, Process
from gamera.mutation import anchors

_LONGEST = 80


def brief(text: str) -> str:
    """On one line, and short enough for a table."""
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


class Site(ABC):
    """Attributes count from 1. Whatever can wait is worked out on demand: a large process has many thousands."""

    __slots__ = ("attributes", "far_reaching", "node", "process", "reach", "unchanged")

    def __init__(self, process: Process, node: Node, reach: tuple[int, ...], far_reaching: bool) -> None:
        self.process = process
        self.node = node
        self.reach = reach
        self.far_reaching = far_reaching
        self.attributes = 1
        self.unchanged: tuple[int, ...] = ()  # the attributes that hold the original's own value

    @property
    @abstractmethod
    def span(self) -> tuple[int, int]: ...

    @property
    @abstractmethod
    def original(self) -> str: ...

    @abstractmethod
    def replacement(self, attribute: int) -> str: ...

    @abstractmethod
    def edit(self, attribute: int) -> Edit: ...

    def equivalent(self, attribute: int) -> str | None:
        return None

    @property
    def in_context(self) -> str:
        """The original, told apart from the operator's other sites in the same element."""
        return self.original

    @property
    def line(self) -> int:
        text, node = self.process.source.text, self.node
        start = max(node.start, self.span[0])
        return node.line + (text.count("\n", node.start, start) or text.count("\r", node.start, start))


@dataclass(frozen=True, slots=True)
class Mutation:
    """One change to a process. `convert` makes the mutant."""

    operator: str
    instruction: int
    attribute: int
    site: Site

    def __repr__(self) -> str:
        return f"<{self.id}, line {self.line}: {self.original} → {self.replacement}>"

    @property
    def id(self) -> str:
        return f"{self.operator}-{self.instruction}-{self.attribute}"

    @property
    def node(self) -> Node:
        return self.site.node

    @property
    def line(self) -> int:
        return self.site.line

    @property
    def original(self) -> str:
        return brief(self.site.original)

    @property
    def replacement(self) -> str:
        return brief(self.site.replacement(self.attribute))

    @property
    def span(self) -> tuple[int, int]:
        """The characters of the original file that the change is about."""
        return self.site.span

    @property
    def reach(self) -> tuple[int, ...]:
        """A run covers this mutation if it reached a node that starts at any of these offsets."""
        return self.site.reach

    @property
    def far_reaching(self) -> bool:
        """Whether a run that does not cover the change may still notice it."""
        return self.site.far_reaching

    @property
    def equivalent(self) -> str | None:
        """Why the mutant must behave as the original does, if that is plain without a run."""
        return self.site.equivalent(self.attribute)

    def anchor(self, process: Process) -> str:
        """A readable key that survives unrelated edits to the process."""
        return anchors.anchor(process, self)
