"""What a rule finds, and how much that weighs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path


@dataclass(frozen=True, slots=True)
class Problem:
    """A broken rule. `fatal` means that the process cannot run at all."""

    rule: str
    line: int
    message: str
    path: Path
    fatal: bool

    def __str__(self) -> str:
        return f"{self.path}:{self.line}: {self.rule}: {self.message}"


class Weight(IntEnum):
    OPTIONAL = 0  # the standard leaves it to a run-time fault: listed by a strict check only
    DOUBTFUL = 1  # the rule can be read two ways: listed, but no mutant is invalid for it
    VIOLATION = 2  # the process can still run
    FATAL = 3


@dataclass(frozen=True, slots=True)
class Finding:
    """A problem before it is shown. `subject` is the name at fault, which neither lines nor labels affect."""

    rule: str
    weight: Weight
    subject: str
    line: int
    message: str
    path: Path | None = None  # None: the process's own file

    def problem(self, process_path: Path) -> Problem:
        return Problem(self.rule, self.line, self.message, self.path or process_path, self.weight is Weight.FATAL)


def added(before: Sequence[Finding], after: Sequence[Finding]) -> list[Finding]:
    """The violations that `after` has more of. The likest are paired off first, so what is left is the new one."""
    old = [finding for finding in before if finding.weight >= Weight.VIOLATION]
    new = [finding for finding in after if finding.weight >= Weight.VIOLATION]
    likenesses: tuple[Callable[[Finding], Hashable], ...] = (
        lambda finding: (finding.rule, finding.weight, finding.subject, finding.message, finding.line),
        lambda finding: (finding.rule, finding.weight, finding.subject, finding.message),
        lambda finding: (finding.rule, finding.weight, finding.subject),
    )
    for likeness in likenesses:
        if old and new:
            old, new = _unpaired(old, new, likeness), _unpaired(new, old, likeness)
    return new


def _unpaired(these: list[Finding], others: list[Finding], likeness: Callable[[Finding], Hashable]) -> list[Finding]:
    partners = Counter(map(likeness, others))
    left = []
    for finding in these:
        key = likeness(finding)
        partners[key] -= 1
        if partners[key] < 0:
            left.append(finding)
    return left
