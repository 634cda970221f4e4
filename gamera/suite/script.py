"""A test case as an engine sees it: tracks that do no I/O, on a virtual clock that starts at 0 seconds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal, Protocol

from gamera.suite.messages import Action, Event, Payload

TestStatus = Literal["passed", "failed", "error"]
CLIENT = "client"


class Tracks(Protocol):
    """One run of a test case."""

    @property
    def finished(self) -> bool: ...

    @property
    def received(self) -> Mapping[str, Sequence[Payload]]:
        """What each track has taken so far, replies included, in order. A refused call was not received."""

    def advance(self, now: float, events: Sequence[Event]) -> list[Action]:
        """Take the process's messages, and run every track as far as it can go at this time."""

    def next_wake(self) -> float | None:
        """When a delay, wait or time-out next ends. None means that the tracks can never move again by themselves."""

    def verdict(self) -> tuple[TestStatus, str]:
        """The status and, unless it passed, why. Tracks that have not finished give an error."""


class Script(Protocol):
    @property
    def name(self) -> str: ...

    def start(self, carried: dict[str, object]) -> Tracks:
        """`carried` holds the values that earlier cases extracted for the whole suite; this case may add to it."""
