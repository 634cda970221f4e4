"""A judge gives one mutant its row of the execution matrix."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

from gamera.bpel.process import Process
from gamera.runner.results import Difference, Status


@dataclass(frozen=True, slots=True)
class Row:
    status: Status  # `survived` stands for `not-covered` too
    reason: str = ""
    killed_by: list[str] = field(default_factory=list)
    failed_tests: list[str] | None = None
    difference: Difference | None = None
    depends_on_schedule: bool = False

    def compact(self) -> Row:
        """With one copy of each message's text, which thousands of rows may quote."""
        if (shown := self.difference) is None:
            return self
        expected, actual = (text and sys.intern(text) for text in (shown.expected, shown.actual))
        return replace(self, difference=Difference(shown.test, shown.track, shown.position, expected, actual))


class Judge(Protocol):
    @property
    def tests(self) -> list[str]: ...

    @property
    def flaky_tests(self) -> list[str]: ...

    def reaching(self, nodes: Sequence[int]) -> list[int] | None:
        """The positions of the tests in which the original reaches any of these nodes; None if that is unknown."""

    def judge(self, mutant: Process, name: str, positions: Sequence[int] | None = None) -> Row:
        """Run the tests at these positions, or all. Raises Undeployable or EngineError."""

    def release(self) -> None:
        """Free containers and folders. Judging another mutant takes them again."""
