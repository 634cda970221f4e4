"""Plays a scenario against the process. Partners answer whatever they are asked, and every exchange is recorded."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from gamera.engines import wire
from gamera.suite.messages import Action, Answer, Call, Event, Payload, Reply, Send
from gamera.suite.script import TestStatus
from gamera.triage.cast import Cast, Port
from gamera.triage.correlation import Correlator, Known
from gamera.triage.data import to_elements
from gamera.triage.scenario import Message, Scenario

MOST_EXCHANGES = 60


@dataclass(eq=False, slots=True)
class Exchange:
    """A request to the process or a call from it, with its answer: one activity of a track."""

    port: Port
    track: str
    is_call: bool
    began: float
    ended: float | None = None
    message: Message | None = None  # what the track sent, and as what payload
    sent: Payload | None = None
    received: Payload | None = None
    after: Exchange | None = None  # the exchange on another track whose end set this one off


@dataclass(frozen=True, slots=True)
class Stage:
    cast: Cast
    correlator: Correlator
    timeout: float  # of a track
    beat: float  # a pause that settles the order of two messages, yet is short beside the process's timers


class Rehearsal:
    """Both a `Script` and its `Tracks`, for one run. `improvise` gives the answers that the scenario lacks."""

    name = "rehearsal"

    def __init__(self, stage: Stage, scenario: Scenario, improvise: Callable[[Port], Message]) -> None:
        self.finished = False
        self.exchanges: list[Exchange] = []
        self._stage = stage
        self._scenario = scenario
        self._improvise = improvise
        self._unused = list(scenario.answers)
        self._given: list[Message] = []
        self._known: Known = {}
        self._requests: list[Exchange] = []
        self._delayed: list[tuple[float, Answer, Exchange]] = []
        self._just_ended: Exchange | None = None  # by a message from the process, since the last request

    @property
    def played(self) -> Scenario:
        """The scenario with just the answers that were asked for."""
        return self._scenario._replace(answers=tuple(self._given))

    @property
    def is_complete(self) -> bool:
        return all(exchange.ended is not None for exchange in self.exchanges)

    @property
    def received(self) -> Mapping[str, Sequence[Payload]]:
        received: dict[str, list[Payload]] = {}
        for exchange in self.exchanges:
            if exchange.received:
                received.setdefault(exchange.track, []).append(exchange.received)
        return received

    def start(self, carried: dict[str, object]) -> Rehearsal:
        return self

    def verdict(self) -> tuple[TestStatus, str]:
        return "passed", ""

    def advance(self, now: float, events: Sequence[Event]) -> list[Action]:
        actions: list[Action] = []
        for event in events:
            if isinstance(event, Reply):
                self._take_reply(event, now)
            elif len(self.exchanges) < MOST_EXCHANGES:
                actions += self._take_call(event, now)
            else:
                self.finished = True
        if events:
            return actions
        # The process is idle. One thing happens at a time, so that nothing here races.
        if self._delayed and self._delayed[0][0] <= now:
            _, answer, exchange = self._delayed.pop(0)
            exchange.ended, self._just_ended = now, exchange
            return [answer]
        due = self._next_request_time()
        if due is not None and due <= now:
            return [self._send(self._scenario.requests[len(self._requests)], now)]
        self.finished = due is None and not self._delayed
        return []

    def next_wake(self) -> float | None:
        times = [
            time for time in (self._next_request_time(), *(due for due, _, _ in self._delayed)) if time is not None
        ]
        if times:
            return min(times)
        own = [(e.ended or 0) if e.is_call else e.began for e in self.exchanges if e.message and e.message.delay]
        last = max([0, *own, *(request.began for request in self._requests)])
        return last + max(self._scenario.linger, self._stage.timeout * 0.9)

    def _next_request_time(self) -> float | None:
        requests, done = self._scenario.requests, self._requests
        if len(done) == len(requests):
            return None
        delay = requests[len(done)].delay
        if not done:
            return 0.0
        if delay:
            return done[-1].began + delay
        return self._just_ended.ended if self._just_ended else done[-1].began + self._stage.beat

    def _send(self, message: Message, now: float) -> Send:
        port, target = message.port, message.port.target
        busy = {exchange.track for exchange in self.exchanges if exchange.ended is None}
        tracks = [port.track, *(f"{port.track}-{number}" for number in range(2, len(busy) + 3))]
        track = next(name for name in tracks[message.aside :] if name not in busy)
        payload = self._payload(message, self._known)
        exchange = Exchange(port, track, False, now, now if port.one_way else None, message, payload)
        if not message.delay and self._just_ended and self._just_ended.track != track:
            exchange.after = self._just_ended
        self._just_ended = None
        self.exchanges.append(exchange)
        self._requests.append(exchange)
        number, name = len(self._requests), port.operation.name
        return Send(number, target.port_type, name, payload, port.one_way, track, target.service, target.address)

    def _take_reply(self, reply: Reply, now: float) -> None:
        exchange = self._just_ended = self._requests[reply.id - 1]
        exchange.received, exchange.ended = reply.payload, now
        if not reply.payload.fault:
            self._note(exchange.port.operation.output, reply.payload)

    def _take_call(self, call: Call, now: float) -> list[Action]:
        cast = self._stage.cast
        port = cast.outbound.get((call.partner_link, call.operation))
        if port is None:
            return [] if call.one_way else [Answer(call.id, None)]
        exchange = Exchange(port, cast.track_of(call, port), True, now, received=call.payload)
        self.exchanges.append(exchange)
        asked = self._note(port.operation.input, call.payload)
        if not port.one_way:
            at = next((at for at, message in enumerate(self._unused) if message.port is port), None)
            message = exchange.message = self._improvise(port) if at is None else self._unused.pop(at)
            exchange.sent = self._payload(message, self._known | asked)
            self._given.append(message)
            if message.delay:
                self._delayed.append((now + message.delay, Answer(call.id, exchange.sent), exchange))
                self._delayed.sort(key=lambda delayed: delayed[0])
                return []
        exchange.ended, self._just_ended = now, exchange
        return [] if port.one_way else [Answer(call.id, exchange.sent)]

    def _payload(self, message: Message, known: Known) -> Payload:
        correlator, message_type = self._stage.correlator, message.form.message
        elements = to_elements(message.datum, self._stage.cast.prefixes)
        if correlator and message_type:
            parts = dict(zip(message_type.parts, elements, strict=True))
            if message.conversation is not None:
                correlator.bind(message_type, parts, known, message.conversation)
            correlator.note(message_type, parts, self._known)
        return Payload(elements, message.form.fault)

    def _note(self, message_name: str | None, payload: Payload) -> Known:
        definitions, correlator = self._stage.cast.process.definitions, self._stage.correlator
        message_type = definitions.messages.get(message_name or "")
        if not correlator or not message_type:
            return {}
        return correlator.note(message_type, wire.to_parts(message_type, payload, definitions), self._known)
