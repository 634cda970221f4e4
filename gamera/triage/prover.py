"""Proves that a mutant behaves as its original does. docs/proofs.md lists the kinds of proof."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache

from gamera.bpel.process import Process
from gamera.mutation.converter import convert
from gamera.mutation.mutation import Mutation
from gamera.triage.proofs import activity_proofs, expression_proofs
from gamera.triage.proofs.change import find_change
from gamera.triage.proofs.knowledge import Knowledge, Proof, solver_available
from gamera.triage.proofs.outline import Unsupported

__all__ = ["Proof", "Prover", "hints", "solver_available"]

_ATTEMPTS = (
    activity_proofs.unreachable,
    activity_proofs.too_late,
    expression_proofs.same_join,
    expression_proofs.same_value,
    activity_proofs.unread_value,
    activity_proofs.idle_activity,
    activity_proofs.free_order,
    activity_proofs.needless_isolation,
    expression_proofs.idle_branch,
)


@lru_cache(maxsize=1)
def _knowledge(process: Process) -> Knowledge | None:
    try:
        return Knowledge(process)
    except (Unsupported, RecursionError):
        return None


class Prover:
    """It knows nothing of any suite. Its proofs show that every message stays the same, so they suit every oracle."""

    def __init__(self, process: Process, oracle: str = "messages") -> None:
        self.process = process
        self.oracle = oracle

    def prove(self, mutation: Mutation, mutant: Process) -> Proof | None:
        """None says nothing about the mutant: it may be equivalent all the same."""
        if reason := mutation.equivalent:
            return Proof(f"{reason[0].upper()}{reason[1:].rstrip('.')}.")
        change = find_change(self.process.root, mutant.root)
        if change is None:
            return Proof("The mutant is the same process as the original.")
        known = _knowledge(self.process)
        if known is None or change.old not in known.outline.names:
            return None
        for attempt in _ATTEMPTS:
            try:
                if proof := attempt(known, change):
                    return proof
            except (Unsupported, RecursionError):
                continue
        return None


def hints(process: Process, mutation: Mutation) -> list[Fraction | str]:
    """Values under which a changed condition and the original differ."""
    known, change = _knowledge(process), find_change(process.root, convert(process, mutation).root)
    try:
        return expression_proofs.telling_values(known, change) if known and change else []
    except (Unsupported, RecursionError):
        return []
