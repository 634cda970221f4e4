"""Everything that is worked out once about the original process, and what a proof is."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cache
from importlib.util import find_spec

from gamera.bpel.nodes import Node
from gamera.bpel.process import Process
from gamera.triage.proofs.footprints import Footprints, Liveness
from gamera.triage.proofs.interpreter import Interpreter
from gamera.triage.proofs.ledger import Ledger
from gamera.triage.proofs.outline import Outline
from gamera.triage.proofs.reading import Reader
from gamera.triage.proofs.states import State

VALID_MESSAGES = "Every message that the process receives is valid against its schema."
SMALL_COUNTERS = "No counter passes 2^48, and no message holds 2^31 nodes or characters."
NO_RACES = "No test depends on how the steps of separate instances interleave."
OF_VALUES = (VALID_MESSAGES, SMALL_COUNTERS)
OF_STEPS = (*OF_VALUES, NO_RACES)


@dataclass(frozen=True, slots=True)
class Proof:
    sentence: str
    assumptions: list[str] = field(default_factory=list)


@cache
def solver_available() -> bool:
    return find_spec("z3") is not None


class Knowledge:
    def __init__(self, process: Process) -> None:
        self.process = process
        self.outline = Outline(process)
        self.reader = Reader(self.outline)
        self.ledger = Ledger(self.outline)
        self.footprints = Footprints(self.outline)
        self.liveness = Liveness(self.outline, self.footprints)
        interpreter = Interpreter(self.reader, self.ledger)
        interpreter.run_process()
        self.before, self.seen = interpreter.before, interpreter.seen

    def may_fault(self, activity: Node, state: State) -> bool:
        """Whether a fault may leave the activity if it starts in this state, with nothing else touching its data."""
        interpreter = Interpreter(self.reader, self.ledger)
        interpreter.activity(activity, state)
        return bool(interpreter.faults)
