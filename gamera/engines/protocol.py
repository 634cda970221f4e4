"""What the runner asks of an engine that drives a suite's tracks."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from gamera.bpel.nodes import Node
from gamera.bpel.process import Process
from gamera.errors import InputError
from gamera.suite.messages import Payload
from gamera.suite.script import Script, TestStatus

Received = Mapping[str, Sequence[Payload]]
# Called just before the expression in the node is evaluated. The second argument evaluates any other expression text
# in that very place and state, with no effect on the run, and raises if that faults.
Probe = Callable[[Node, Callable[[str], object]], None]


class Undeployable(InputError):
    """The engine refuses the process: a mutant is then `invalid`."""


class Usage(NamedTuple):
    """What a run used, or may use. Both are counts, so that no verdict depends on the machine's load."""

    steps: int  # activities executed
    size: int  # of the largest value that a variable held, in characters, roughly


DEFAULT_BUDGET = Usage(steps=2_000_000, size=50_000_000)


@dataclass(frozen=True, slots=True)
class RunOptions:
    budget: Usage = DEFAULT_BUDGET
    schedule: int = 0  # 0 is round-robin; any other number seeds another interleaving
    coverage: bool = False
    trace: bool = False
    probe: Probe | None = None
    stop_when: Callable[[Received], bool] | None = None  # ends the run once its result is settled


@dataclass(frozen=True, slots=True)
class TraceEvent:
    time: float
    kind: Literal["activity", "decision", "variable", "fault", "in", "out"]
    subject: str  # an activity's label, a variable's or fault's name, or an operation with its track or partner link
    detail: str = ""  # the decision's value, the variable's new value, the fault's cause or the message
    line: int | None = None
    instance: int = 0


class Outcome(NamedTuple):
    status: TestStatus
    message: str
    received: Received
    usage: Usage
    exhausted: str | None = None  # which budget ran out before the tracks had finished
    # With `coverage`, on an engine that can tell: the `start` of every node that the run reached.
    reached: frozenset[int] | None = None
    trace: Sequence[TraceEvent] = ()


class Deployment(Protocol):
    def run(self, script: Script, options: RunOptions, carried: dict[str, object]) -> Outcome:
        """Run one case on a clean engine. Raises EngineError if the engine itself failed."""


class Engine(Protocol):
    @property
    def name(self) -> str: ...

    def accept(self, original: Process) -> None:
        """Raise InputError, listing each use with its line, if the user's process needs what this engine lacks."""

    def deploy(self, process: Process) -> Deployment:
        """Raises Undeployable. The deployment holds until the next one is made."""

    def close(self) -> None: ...
