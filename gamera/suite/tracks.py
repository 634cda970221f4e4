"""One run of a test case. Each track is a generator that yields whenever it has to wait."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from lxml import etree

from gamera.suite.bodies import WRAPPER
from gamera.suite.messages import Action, Addressing, Answer, Call, Event, Payload, Reply, Send
from gamera.suite.model import DEFAULT_FAULT
from gamera.suite.problems import Problem
from gamera.suite.queries import Query
from gamera.suite.script import TestStatus
from gamera.suite.steps import Copied, Receiver, Sender, Step
from gamera.suite.variables import Stage, Variables

if TYPE_CHECKING:
    from gamera.suite.cases import Case, Plan

GENERIC_FAULT = Payload((etree.Element("{http://www.bpelunit.org/framework/error}BPELUnitFault"),), DEFAULT_FAULT)
_NO_MESSAGE = etree.Element(WRAPPER)

# What a track can be waiting for.
_CALL, _REPLY, _CLOCK, _OTHERS, _DONE = "a call", "a reply", "its delay to end", "other activities", "nothing"

# A track yields what it waits for and for how many seconds, and is resumed with the event that came, if any.
_Play = Generator[tuple[str, float | None], Any, None]


class _Track:
    __slots__ = ("copied", "held", "peer", "plan", "play", "step", "variables", "waits_for", "wake")

    play: _Play

    def __init__(self, plan: Plan, variables: Variables) -> None:
        self.plan = plan
        self.variables = variables
        self.step: Step | None = None
        self.waits_for = _CLOCK
        self.wake: float | None = None
        self.held: list[tuple[Call, float]] = []  # calls that came while it was busy, with their deadlines
        self.copied: Copied = []
        self.peer: Addressing | None = None  # the headers of the last call that it took

    def place(self, suite: str, line: int = 0) -> str:
        step, spec = self.step, self.plan.spec
        activity = f", {step.label}" if step else ""
        return f"{suite}:{line or (step.activity.line if step else spec.line)}: track {spec.name}{activity}"


class CaseRun:
    """Implements `script.Tracks`."""

    def __init__(self, case: Case, stages: Sequence[Stage], carried: dict[str, Any]) -> None:
        self.finished = not stages
        self.received: Mapping[str, Sequence[Payload]]
        self._case = case
        self._timeout = case.settings.timeout
        self._now = 0.0
        self._started = False
        self._actions: list[Action] = []
        self._callers: dict[int, _Track] = {}
        self._sent = 0
        self._ended: set[str] = set()
        self._unblock = False
        self._verdict: tuple[TestStatus, str] = ("passed", "")
        self._left = len(stages)
        self._tracks: dict[str, _Track] = {}
        shared: dict[str, Any] = {}
        received = self.received = {}
        for plan, stage in zip(case.plans, stages, strict=True):
            track = self._tracks[stage.track] = _Track(plan, Variables(stage, shared, carried))
            received[stage.track] = track.variables.received

    def advance(self, now: float, events: Sequence[Event]) -> list[Action]:
        self._now = now
        if not self._started:
            self._started = True
            for track in self._tracks.values():
                track.play = self._play(track)
                self._resume(track, None)
        elif not events:
            # Only when the process is idle: a reply on the stroke of a time-out is in time.
            self._fire_timers()
        for event in events:
            if isinstance(event, Reply):
                if caller := self._callers.pop(event.id, None):
                    self._resume(caller, event)
            else:
                self._deliver(event)
        actions, self._actions = self._actions, []
        return actions

    def next_wake(self) -> float | None:
        if self.finished:
            return None
        times = [track.wake for track in self._tracks.values() if track.wake is not None]
        times += [track.held[0][1] for track in self._tracks.values() if track.held]
        return min(times, default=None)

    def verdict(self) -> tuple[TestStatus, str]:
        if self.finished:
            return self._verdict
        return "error", "; ".join(self._waiting(None))

    def _waiting(self, other_than: _Track | None) -> Iterator[str]:
        for track in self._tracks.values():
            if track is not other_than and track.waits_for is not _DONE:
                awaited = track.waits_for
                if awaited is _OTHERS and track.step:
                    awaited = " and ".join(name for name in track.step.activity.depends_on if name not in self._ended)
                yield f"{track.place(self._case.file)}: still waiting for {awaited}"

    def _fire_timers(self) -> None:
        now, tracks = self._now, self._tracks.values()
        due = [track for track in tracks if track.wake is not None and track.wake <= now]
        if sleepers := [track for track in due if track.waits_for is _CLOCK]:
            for track in sleepers:
                self._resume(track, None)
        elif due:
            # A partner that was never called says more about the cause than a client that was never answered.
            track = next((track for track in due if track.waits_for is _CALL), due[0])
            cause = f"expected {track.waits_for} within {self._timeout:g} s, got none"
            self._fail(track, Problem("; ".join((cause, *self._waiting(track)))))
        else:
            for track in tracks:
                while track.held and track.held[0][1] <= now:
                    self._answer(track.held.pop(0)[0], GENERIC_FAULT)

    def _deliver(self, call: Call) -> None:
        candidates = [self._tracks[name] for name in self._case.route(call)]
        for track in candidates:
            if track.waits_for is _CALL and not self.finished:
                self._resume(track, call)
                return
        for track in candidates:
            if track.waits_for is not _DONE and not self.finished:
                track.held.append((call, self._now + self._timeout))
                return
        self._answer(call, None)

    def _answer(self, call: Call, payload: Payload | None) -> None:
        if not call.one_way:
            self._actions.append(Answer(call.id, payload))

    def _resume(self, track: _Track, event: Event | None) -> None:
        self._run(track, event)
        while self._unblock:
            self._unblock = False
            for other in self._tracks.values():
                if other.waits_for is _OTHERS:
                    self._run(other, None)

    def _run(self, track: _Track, event: Event | None) -> None:
        if self.finished:
            return
        now = track.variables.now = self._now
        try:
            track.waits_for, seconds = track.play.send(event)
            track.wake = None if seconds is None else now + seconds
        except StopIteration:
            track.waits_for, track.wake = _DONE, None
            while track.held:
                self._answer(track.held.pop(0)[0], GENERIC_FAULT)
            self._left -= 1
            self.finished = not self._left
        except Problem as problem:
            self._fail(track, problem)

    def _fail(self, track: _Track, problem: Problem) -> None:
        self._verdict = problem.status, f"{track.place(self._case.file, problem.line)}: {problem.cause}"
        self.finished = True

    def _play(self, track: _Track) -> _Play:
        plan, variables = track.plan, track.variables
        skipped = plan.assume is not None and not _holds(plan.assume, variables)
        for index, step in enumerate(plan.steps):
            track.step = step
            activity, sender, receiver = step.activity, step.sender, step.receiver
            # An assumption can read what the activities that it depends on extract.
            while activity.depends_on and not skipped and not self._ended.issuperset(activity.depends_on):
                yield _OTHERS, None
            if skipped or (step.assume and not _holds(step.assume, variables)):
                pass
            elif receiver and step.kind[0] == "r":
                yield from self._serve(track, step, index, receiver, sender)
            elif sender:
                yield from self._request(track, step, index, sender)
                if receiver and step.kind != "sendReceive":
                    yield from self._serve(track, step, index, receiver, None)
            elif activity.seconds:
                yield _CLOCK, activity.seconds
            variables.scopes.pop("activity", None)
            if activity.id:
                self._ended.add(activity.id)
                self._unblock = True

    def _request(self, track: _Track, step: Step, index: int, sender: Sender) -> _Play:
        variables, target = track.variables, sender.target
        is_answer = step.kind == "receiveSendAsynchronous"
        payload, delay = sender.build(variables, index, track.copied, is_answer)
        if delay:
            yield _CLOCK, delay
        self._sent += 1
        address, one_way = target.address, target.operation.output is None
        if (properties := step.activity.addressing) is not None:
            if is_answer:
                payload = _answering(payload, track.peer)
                address = (track.peer and track.peer.reply_to) or address
            else:
                message_id = properties.get("MessageID", "").strip() or f"urn:gamera:message:{self._sent}"
                payload = replace(payload, addressing=Addressing(message_id, variables.stage.address))
        name, track_name = target.operation.name, variables.stage.track
        self._actions.append(
            Send(self._sent, target.port_type, name, payload, one_way, track_name, target.service, address)
        )
        if one_way == (step.kind == "sendReceive"):
            kind, remedy = ("one-way", "sendOnly") if one_way else ("two-way", "sendReceive")
            raise Problem(f"{name} is a {kind} operation, so it needs {remedy}")
        if step.receiver and not one_way:
            self._callers[self._sent] = track
            reply = yield _REPLY, self._timeout
            step.receiver.take(reply.payload, variables)

    def _serve(self, track: _Track, step: Step, index: int, receiver: Receiver, sender: Sender | None) -> _Play:
        variables = track.variables
        call = track.held.pop(0)[0] if track.held else (yield _CALL, self._timeout)
        track.peer = call.payload.addressing
        if step.kind != "receiveSend":
            self._answer(call, None)
        receiver.take(call.payload, variables)
        if sender is None:
            return
        track.copied = step.copied(variables) if step.mapping else []
        if step.kind != "receiveSend":
            yield from self._request(track, step, index, sender)
            return
        payload, delay = sender.build(variables, index, track.copied, True)
        if delay:
            yield _CLOCK, delay
        self._answer(call, payload if step.activity.addressing is None else _answering(payload, track.peer))


def _holds(assumption: Query, variables: Variables) -> bool:
    return variables.steady(assumption, lambda: bool(assumption(_NO_MESSAGE, variables)))


def _answering(payload: Payload, peer: Addressing | None) -> Payload:
    return replace(payload, addressing=Addressing(relates_to=peer.message_id if peer else None))
