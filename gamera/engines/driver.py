"""Takes turns between a process and a test case's tracks, and keeps the virtual clock. Every engine shares it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from gamera.engines.protocol import Outcome, RunOptions, TraceEvent, Usage
from gamera.suite.messages import Action, Event
from gamera.suite.script import Tracks


class Host(Protocol):
    """A clean engine with one process on it."""

    @property
    def busy(self) -> bool:
        """Whether it has work left at the present time."""

    @property
    def exhausted(self) -> str | None:
        """Which budget ran out. After that it does nothing more."""

    @property
    def usage(self) -> Usage: ...

    @property
    def reached(self) -> frozenset[int] | None: ...

    @property
    def trace(self) -> Sequence[TraceEvent]: ...

    def step(self, now: float, actions: Sequence[Action]) -> list[Event]:
        """Fire the timers due by now, take the tracks' messages, and run until idle or there is something to tell."""

    def next_wake(self) -> float | None: ...


def drive(host: Host, tracks: Tracks, options: RunOptions) -> Outcome:
    now = 0.0
    stop_when = options.stop_when
    actions = tracks.advance(now, ())
    while not tracks.finished and not host.exhausted:
        events = host.step(now, actions)
        if events:
            actions = tracks.advance(now, events)
            if stop_when and stop_when(tracks.received):
                break
        elif host.busy or host.exhausted:
            actions = []
        else:
            process_wake, track_wake = host.next_wake(), tracks.next_wake()
            # At the same instant the process goes first, so that a reply on the stroke of a time-out is in time.
            if process_wake is not None and (track_wake is None or process_wake <= track_wake):
                now, actions = max(now, process_wake), []
            elif track_wake is not None:
                now = max(now, track_wake)
                actions = tracks.advance(now, ())
            else:
                break
    exhausted, usage = None if tracks.finished else host.exhausted, host.usage
    if tracks.finished and (options.coverage or options.trace):
        _run_on(host, now, actions)
    if exhausted:
        return Outcome("error", exhausted, tracks.received, usage, exhausted, host.reached, host.trace)
    status, message = tracks.verdict()
    return Outcome(status, message, tracks.received, usage, None, host.reached, host.trace)


def _run_on(host: Host, now: float, actions: Sequence[Action]) -> None:
    """Let the process use the tracks' last messages. No verdict can change now, but coverage and traces can."""
    if not host.exhausted:
        host.step(now, actions)
    while host.busy and not host.exhausted:
        host.step(now, ())
