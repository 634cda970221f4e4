"""One run of a deployed process: its instances, and its side of the conversation with a test case's tracks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

from gamera.bpel.wsdl import MessageType
from gamera.engines import wire
from gamera.engines.embedded import trees
from gamera.engines.embedded.compiler import Library
from gamera.engines.embedded.endpoints import own_address
from gamera.engines.embedded.faults import Exhausted, Exit, Fault, MessageData, standard
from gamera.engines.embedded.routing import Router, Sites
from gamera.engines.embedded.scheduler import LAPS_PER_SLICE, LAPS_WITH_NEWS, Scheduler, Steps, Wait
from gamera.engines.embedded.scopes import ScopeCode
from gamera.engines.embedded.state import Exchange, Frame, Instance, Names, PartnerLink, Scope
from gamera.engines.protocol import RunOptions, TraceEvent, Usage
from gamera.suite.messages import Action, Addressing, Call, Event, Payload, Reply, Send

# Loops that keep the engine busy take time, at about the pace of a real one. The total stays under a track's usual
# time-out, so that a long computation ends by its budget; after that, the clock jumps to the process's next timer.
SECONDS_PER_SLICE = 0.02
MAX_BUSY_SLICES = 1000

# A suite's fixed messages are the same objects in every run.
_unpacked: WeakKeyDictionary[Payload, tuple[MessageData, int]] = WeakKeyDictionary()


class Run(Scheduler):
    """Implements `driver.Host`."""

    def __init__(self, library: Library, process: ScopeCode, sites: Sites, options: RunOptions) -> None:
        super().__init__(options)
        self.library = library
        self.router = Router(self, sites)
        self.instances: dict[Instance, None] = {}  # those that have not ended
        self.busy = False
        self.exhausted: str | None = None
        self.mishap: str | None = None  # why the first instance to end badly did
        self._process = process
        self._has_coverage = options.coverage
        self._events: list[Event] = []
        self._calls: dict[int, Wait] = {}
        self._calls_made = 0
        self._instances_made = 0
        self._busy_slices = 0

    @property
    def usage(self) -> Usage:
        return Usage(self.steps, self.size)

    @property
    def reached(self) -> frozenset[int] | None:
        return frozenset(self.watcher.reached) if self.watcher and self._has_coverage else None

    @property
    def trace(self) -> Sequence[TraceEvent]:
        return self.watcher.trace if self.watcher else ()

    def step(self, now: float, actions: Sequence[Action]) -> list[Event]:
        self.now = now
        for action in actions:
            if isinstance(action, Send):
                self.router.held.append(action)
            elif wait := self._calls.pop(action.id, None):
                wait.resolve(action.payload)
        try:
            self._work()
        except Exhausted as error:
            self.exhausted, self.busy = str(error), False
        events, self._events = self._events, []
        return events

    def next_wake(self) -> float | None:
        timer = self.next_timer()
        if not self.ready or self._busy_slices > MAX_BUSY_SLICES:
            return timer
        return self.now + SECONDS_PER_SLICE if timer is None else min(timer, self.now + SECONDS_PER_SLICE)

    def _work(self) -> None:
        """Messages and timers get their turn when every branch is blocked, or after a slice of a busy loop."""
        ready, is_overdue = self.ready, self.laps >= self.slice
        self.laps, self.slice = 0, LAPS_PER_SLICE
        while True:
            if is_overdue or not ready:
                before = len(ready)
                if self.router.held:
                    self.router.route_one()
                if self._timers and len(ready) == before:
                    self.fire_timers()
                if self._spinning:
                    self.wake_spinning()
                if not ready:
                    self.busy, self._busy_slices = False, 0
                    return
                is_overdue = False
            self.run_ready(self._exit, self._wants_to_tell if self.random else None)
            if ready:
                self._busy_slices += not self._events
                self.busy = bool(self._events) or self.next_wake() is None
                return
            self.laps = 0

    def _wants_to_tell(self) -> bool:
        """Under a seeded schedule, a partner may answer while other branches are still running."""
        return bool(self._events) and self.random is not None and self.random.random() < 0.5

    def expects_something(self) -> bool:
        return bool(self._calls) or self.next_timer() is not None or self.router.is_listening

    def start_instance(self, first: Send) -> None:
        instance = Instance(self, self._instances_made, first)
        self._instances_made += 1
        self.instances[instance] = None
        self.spawn(self._live(instance), instance, None)

    def _live(self, instance: Instance) -> Steps:
        outside = Scope(None, False)
        frame = self._process.open(Frame(self, instance, outside, Names({}, None, outside), Exchange(outside)))
        frame.exchange.scope = frame.scope
        try:
            yield from self._process.run(frame)
            if instance.callers:
                raise standard("missingReply", "the process ended before it had replied")
        except Fault as fault:
            fault.__traceback__ = None
            if self.watcher:
                self.watcher.fault(fault, instance)
            self._end(instance, _uncaught(fault), f"the process ended with the fault {fault}")
        else:
            instance.ended = True
            del self.instances[instance]

    def _exit(self, instance: Instance, exit: Exit) -> None:
        if self.watcher and isinstance(exit.args[0], Fault):
            self.watcher.fault(exit.args[0], instance)
        self._end(instance, wire.abandoned(), f"the process exited on {exit}")

    def _end(self, instance: Instance, answer: Payload, cause: str) -> None:
        instance.ended = True
        del self.instances[instance]
        self.mishap = self.mishap or cause
        for send in list(instance.callers.values()):
            self.reply(instance, send, answer, None)

    def unpack(self, payload: Payload, message_type: MessageType) -> MessageData:
        known = _unpacked.get(payload)
        if known is None or known[0].type is not message_type:
            parts = wire.to_parts(message_type, payload, self.library.definitions)
            shapes = self.library.types.parts(message_type)
            for name, element in parts.items():
                parts[name] = trees.as_root(element, None if shapes[name].element else name)
            known = _unpacked[payload] = MessageData(message_type, parts), sum(map(trees.size_of, parts.values()))
        self.size = max(self.size, known[1])
        return known[0]

    def _tell(self, event: Event) -> None:
        self.changes += 1
        self.slice = LAPS_WITH_NEWS
        self._events.append(event)

    def reply(self, instance: Instance, request: Send, payload: Payload, line: int | None) -> None:
        del instance.callers[request.id]
        if asked := request.payload.addressing:
            payload = replace(payload, addressing=Addressing(relates_to=asked.message_id))
        self._tell(Reply(request.id, payload))
        if self.watcher:
            self.watcher.message("out", f"{request.operation} to {request.track}", payload, instance, line)

    def call(
        self,
        instance: Instance,
        link: PartnerLink,
        port_type: str,
        operation: str,
        message: MessageData,
        wait: Wait | None,
        line: int,
    ) -> None:
        """Send a request. The wait's result will be the answer's payload."""
        number = self._calls_made = self._calls_made + 1
        message_id, name = f"urn:gamera:call:{number}", link.declaration.name
        if wait:
            self._calls[number] = wait
        elif link.declaration.my_role:
            self.router.senders[message_id] = link
        addressing = Addressing(message_id, own_address(link), link.relates_to)
        payload = wire.to_payload(message.type, message.parts, None, addressing)
        self._tell(Call(number, port_type, operation, payload, wait is None, name, link.address))
        if self.watcher:
            self.watcher.message("out", f"{operation} to {name}", payload, instance, line)


def _uncaught(fault: Fault) -> Payload:
    named, data = wire.fault_named(fault.name), fault.data
    if isinstance(data, MessageData):
        return wire.to_payload(data.type, data.parts, named)
    return Payload(() if data is None else (data,), named)
