"""The state of a running instance: its scopes, what they declare, and the frame that an activity runs in."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from gamera.bpel.wsdl import PortType
from gamera.bpel.xpath_values import Value
from gamera.engines.embedded.faults import Fault, invalid
from gamera.engines.embedded.scheduler import Steps, Wait
from gamera.engines.embedded.variables import Variable
from gamera.suite.messages import Send

if TYPE_CHECKING:
    from gamera.engines.embedded.host import Run
    from gamera.engines.embedded.links import Link

Activity: TypeAlias = Callable[["Frame"], Steps]
# A variable's key is its name; any other declaration's is its kind and name.
Key: TypeAlias = str | tuple[str, str]
Declarations: TypeAlias = Mapping[Key, Callable[["Scope"], Any]]


class Names(dict[Key, Any]):
    """What names mean in a scope. Each is made or inherited on first use, so entering a scope costs next to nothing."""

    __slots__ = ("declarations", "outer", "scope")

    def __init__(self, declarations: Declarations, outer: Names | None, scope: Scope) -> None:
        self.declarations = declarations
        self.outer = outer
        self.scope = scope

    def __missing__(self, key: Key) -> Any:
        if create := self.declarations.get(key):
            meaning = create(self.scope)
        elif self.outer is not None:
            meaning = self.outer[key]
        else:
            raise invalid(f"the {' '.join(key) if isinstance(key, tuple) else 'variable ' + key} is not declared")
        self[key] = meaning
        return meaning


class Scope:
    """One execution of a scope, or of a handler."""

    __slots__ = ("closed", "completed", "dependants", "exits_on_fault", "parent", "rank")

    def __init__(self, parent: Scope | None, exits_on_fault: bool) -> None:
        self.parent = parent
        self.exits_on_fault = exits_on_fault
        self.completed: list[Completed] = []  # the scopes directly inside that can be compensated
        self.closed = False
        self.rank: int | None = None  # set while other scopes depend on it through a link
        self.dependants: tuple[Scope, ...] = ()  # the peers that its links lead into

    def is_inside(self, other: Scope) -> bool:
        return self.parent is not None and (self.parent is other or self.parent.is_inside(other))


class Completed(NamedTuple):
    rank: int  # compensation goes from the highest to the lowest
    name: str
    scope: Scope
    compensate: Activity  # takes the frame of whoever asks for it


@dataclass(frozen=True, slots=True)
class PartnerLinkDeclaration:
    name: str
    my_role: PortType | None
    partner_role: PortType | None
    my_address: str | None
    partner_address: str | None
    starts_unbound: bool  # initializePartnerRole="no"

    def create(self, scope: Scope) -> PartnerLink:
        return PartnerLink(self, scope, self.partner_address)


@dataclass(eq=False, slots=True)
class PartnerLink:
    declaration: PartnerLinkDeclaration
    scope: Scope
    address: str | None
    assigned: bool = False
    relates_to: str | None = None  # the WS-Addressing id of the last message that came in on it


@dataclass(eq=False, slots=True)
class CorrelationSet:
    name: str
    properties: tuple[str, ...]
    values: tuple[str, ...] | None = None


@dataclass(eq=False, slots=True)
class Exchange:
    scope: Scope


@dataclass(eq=False, slots=True)
class Request:
    """An inbound message that awaits its reply."""

    send: Send
    link: PartnerLink
    exchange: Exchange
    reported: bool = False  # a missingReply has been thrown for it


class Instance:
    __slots__ = (
        "callers",
        "correlations",
        "ended",
        "first",
        "isolated",
        "isolation_queue",
        "number",
        "passed",
        "requests",
        "run",
        "starting",
    )

    def __init__(self, run: Run, number: int, first: Send) -> None:
        self.run = run
        self.number = number
        self.first: Send | None = first  # until a start activity takes it
        self.starting: list[Wait] = []  # event handlers, which wait for that
        self.ended = False
        self.callers: dict[int, Send] = {} if first.one_way else {first.id: first}  # not yet answered
        self.requests: dict[tuple[PartnerLink, str, Exchange], Request] = {}
        self.correlations: dict[str, CorrelationSet] = {}  # the latest to be initiated, by name
        self.passed: set[object] = set()  # inbound activities that have had their turn
        self.isolated = False  # an isolated scope is running
        self.isolation_queue: deque[Wait] = deque()


class Frame:
    """Everything that an activity inherits. Compiled code holds none of it, and so can be shared between mutants."""

    __slots__ = (
        "compensable",
        "exchange",
        "fault",
        "instance",
        "isolation",
        "links",
        "names",
        "run",
        "scope",
        "suppresses",
    )

    def __init__(self, run: Run, instance: Instance, scope: Scope, names: Names, exchange: Exchange) -> None:
        self.run = run
        self.instance = instance
        self.scope = scope
        self.names = names
        self.exchange = exchange  # the default one
        self.links: Mapping[str, Link] = {}
        self.suppresses = False  # suppressJoinFailure
        self.fault: Fault | None = None  # the one being handled
        self.compensable: Scope | None = None  # whose handler this is in
        self.isolation: list[tuple[Link, bool]] | None = None  # in an isolated scope: the links that it holds back

    def copy(self) -> Frame:
        frame = Frame(self.run, self.instance, self.scope, self.names, self.exchange)
        frame.links = self.links
        frame.suppresses = self.suppresses
        frame.fault = self.fault
        frame.compensable = self.compensable
        frame.isolation = self.isolation
        return frame

    def nested(self, declarations: Declarations) -> Frame:
        frame = self.copy()
        frame.scope = Scope(self.scope, self.scope.exits_on_fault)
        frame.names = Names(declarations, self.names, frame.scope)
        return frame

    def declare(self, variable: Variable) -> None:
        self.names[variable.declaration.name] = variable

    def __getitem__(self, reference: str) -> Value:
        """The value of `$reference` in an expression."""
        name, _, part = reference.partition(".")
        variable: Variable = self.names[name]
        return variable.bound(part)
