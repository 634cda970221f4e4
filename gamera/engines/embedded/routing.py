"""Which instance and activity gets an inbound message. A message that none can take yet is held."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from gamera.bpel import names
from gamera.bpel.wsdl import MessageType
from gamera.engines.embedded.compiler import Inbound
from gamera.engines.embedded.endpoints import last_segment
from gamera.engines.embedded.faults import Fault, MessageData, standard
from gamera.engines.embedded.scheduler import Wait
from gamera.engines.embedded.state import CorrelationSet, Instance, PartnerLink
from gamera.suite.messages import Send
from gamera.suite.script import CLIENT

if TYPE_CHECKING:
    from gamera.engines.embedded.host import Run
    from gamera.engines.embedded.inbound import Receiver

Sites = dict[tuple[str | None, str], list[Inbound]]  # by port type and operation


@dataclass(eq=False, slots=True)
class Listener:
    """An inbound message activity that is enabled."""

    receiver: Receiver
    wait: Wait
    link: PartnerLink
    message_type: MessageType
    sets: list[tuple[CorrelationSet, str]]  # each with its `initiate`
    creates: bool

    @property
    def instance(self) -> Instance:
        return self.wait.thread.instance


@dataclass(slots=True)
class Delivery:
    listener: Listener
    send: Send
    message: MessageData
    is_ambiguous: bool = False


def index_sites(inbound: Sequence[Inbound]) -> Sites:
    sites: Sites = {}
    for each in inbound:
        sites.setdefault((each.port_type, each.operation), []).append(each)
    return sites


class Router:
    def __init__(self, run: Run, sites: Sites) -> None:
        self.held: list[Send] = []
        self.senders: dict[str, PartnerLink] = {}  # by the WS-Addressing id of a call
        self._run = run
        self._sites = sites
        # Two listeners with the same inner key would conflict.
        self._listeners: dict[tuple[str, str], dict[object, Listener]] = {}

    @property
    def is_listening(self) -> bool:
        return any(each.wait.live for listeners in self._listeners.values() for each in listeners.values())

    def listen(self, port_type: str, operation: str, listener: Listener) -> None:
        instance = listener.instance
        first = instance.first
        if first and listener.creates and (first.port_type, first.operation) == (port_type, operation):
            meant = self._links_meant(first)
            if not meant or listener.link.declaration.name in meant:
                instance.first = None
                listener.wait.cancel(Delivery(listener, first, self._run.unpack(first.payload, listener.message_type)))
                for wait in instance.starting:
                    wait.resolve()
                return
        listeners = self._listeners.setdefault((port_type, operation), {})
        key = listener.link, frozenset(each for each, _ in listener.sets)
        if (other := listeners.pop(key, None)) and other.wait.live:
            listeners[key] = other
            raise standard("conflictingReceive", f"line {other.receiver.node.line} already waits for the same message")
        listeners[key] = listener

    def route_one(self) -> None:
        """Pass on the earliest held message that has somewhere to go."""
        held = self.held
        if (chance := self._run.random) and len(held) > 1:
            # Any track may be first, but each track's messages keep their order.
            turns = {track: chance.random() for track in sorted({send.track for send in held})}
            held.sort(key=lambda send: turns[send.track])
        for at, send in enumerate(held):
            if self._route(send):
                del held[at]
                return

    def _route(self, send: Send) -> bool:
        meant = self._links_meant(send)
        matching, open_to_any, violated = self._candidates(send, meant) if self._listeners else ([], [], [])
        if matching:
            return self._deliver(send, matching)
        sites = [
            each for each in self._sites.get((send.port_type, send.operation), ()) if not meant or each.link in meant
        ]
        if self._run.instances and self._is_early(send, sites):
            return False
        if open_to_any:
            return self._deliver(send, open_to_any)
        if any(site.creates for site in sites):
            self._run.start_instance(send)
            return True
        return bool(violated) and self._deliver(send, violated[:1])

    def _candidates(self, send: Send, meant: set[str]) -> tuple[list[Listener], list[Listener], list[Listener]]:
        """The listeners that the message matches, those with nothing to match, and those that it can only violate."""
        found: tuple[list[Listener], list[Listener], list[Listener]] = [], [], []
        listeners = self._listeners.get((send.port_type, send.operation), {})
        for key, listener in list(listeners.items()):
            if not listener.wait.live:
                del listeners[key]
            elif (not meant or listener.link.declaration.name in meant) and not any(
                each.values is None and initiate == "no" for each, initiate in listener.sets
            ):
                known = [(each, initiate) for each, initiate in listener.sets if each.values is not None]
                differing = [
                    initiate for each, initiate in known if not self._matches(each, send, listener.message_type)
                ]
                if not differing:
                    found[0 if known else 1].append(listener)
                elif set(differing) == {"yes"}:
                    found[2].append(listener)
        return found

    def _matches(self, correlation_set: CorrelationSet, send: Send, message_type: MessageType) -> bool:
        message = self._run.unpack(send.payload, message_type)
        try:
            return self._run.library.properties.values(correlation_set.properties, message) == correlation_set.values
        except Fault:
            return False

    def _is_early(self, send: Send, sites: list[Inbound]) -> bool:
        """Whether the message belongs to an instance that may yet get to an activity for it."""
        definitions = self._run.library.definitions
        port_type = definitions.port_types.get(send.port_type)
        operation = port_type.operations.get(send.operation) if port_type else None
        message_type = definitions.messages.get(operation.input or "") if operation else None
        if message_type is None:
            return False
        for instance in self._run.instances:
            for site in sites:
                if site.repeats or site.site not in instance.passed:
                    sets = [instance.correlations[name] for name in site.sets if name in instance.correlations]
                    if sets and all(self._matches(each, send, message_type) for each in sets):
                        return True
        return False

    def _links_meant(self, send: Send) -> set[str]:
        """Where several partner links offer the operation: those that the message's address, service or track names."""
        sites = self._sites.get((send.port_type, send.operation), ())
        if len(sites) < 2 or len(offering := {site.link for site in sites}) < 2:
            return set()
        for hint in (
            last_segment(send.address),
            names.local_name(send.service),
            "" if send.track == CLIENT else send.track,
        ):
            if named := {link for link in offering if link.lower() == hint.lower()}:
                return named
        return set()

    def _deliver(self, send: Send, listeners: list[Listener]) -> bool:
        chance, addressing = self._run.random, send.payload.addressing
        if len(listeners) > 1:
            sender = self.senders.get(addressing.relates_to or "") if addressing else None
            listeners = (
                [each for each in listeners if each.link is sender]
                or [each for each in listeners if last_segment(each.link.address) == send.track.lower()]
                or listeners
            )
        listener = chance.choice(listeners) if chance else listeners[0]
        is_ambiguous = sum(each.link is listener.link for each in listeners) > 1
        if not send.one_way:
            listener.instance.callers[send.id] = send
        listener.wait.resolve(
            Delivery(listener, send, self._run.unpack(send.payload, listener.message_type), is_ambiguous)
        )
        return True
