"""A BPELUnit suite as plain data: what the parser gives and the writer takes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from gamera.bpel import names
from gamera.suite.messages import Fault

NAMESPACE = "http://www.bpelunit.org/schema/testSuite"
DEFAULT_BASE_URL = "http://localhost:7777/ws/"
DEFAULT_FAULT = Fault(names.qualify(names.SOAP_ENVELOPE, "Client"), "BPELUnit Framework Generated Fault")

# Each kind of activity, with its halves in the order in which they happen.
HALVES: Mapping[str, tuple[str, ...]] = {
    "wait": (),
    "sendOnly": ("send",),
    "receiveOnly": ("receive",),
    "sendReceive": ("send", "receive"),
    "receiveSend": ("receive", "send"),
    "sendReceiveAsynchronous": ("send", "receive"),
    "receiveSendAsynchronous": ("receive", "send"),
}

Prefixes = Mapping[str, str]


@dataclass(frozen=True, slots=True)
class Endpoint:
    service: str  # a qualified name; it and the port may be empty where the operation's name is enough
    port: str
    operation: str


@dataclass(frozen=True, slots=True)
class Text:
    """A Velocity script or template, with the place where it starts."""

    text: str
    path: Path | None = None
    line: int = 1


@dataclass(frozen=True, slots=True)
class Condition:
    """Holds when the XPath `(expression) = value` does."""

    expression: str
    value: str
    is_template: bool = False
    line: int = 0
    prefixes: Prefixes = field(default_factory=dict)  # for those that the receive does not declare


@dataclass(frozen=True, slots=True)
class Extraction:
    expression: str
    variable: str
    scope: str = "testcase"
    type: str = "string"
    line: int = 0


@dataclass(frozen=True, slots=True)
class Copy:
    source: str
    target: str
    line: int = 0
    prefixes: Prefixes = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Outgoing:
    endpoint: Endpoint
    data: str = ""  # elements one after another, each declaring the namespaces that it uses
    template: Text | None = None
    fault: Fault | None = None
    delay: str = ""  # XPath, in seconds
    delay_sequence: tuple[float, ...] = ()
    line: int = 0
    prefixes: Prefixes = field(default_factory=dict)  # "" is the default namespace of a template's elements


@dataclass(frozen=True, slots=True)
class Incoming:
    endpoint: Endpoint
    conditions: tuple[Condition, ...] = ()  # those of its groups included
    fault: bool = False
    fault_code: str | None = None
    fault_string: str | None = None
    extractions: tuple[Extraction, ...] = ()
    line: int = 0
    prefixes: Prefixes = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Activity:
    kind: str  # a key of HALVES
    send: Outgoing | None = None
    receive: Incoming | None = None
    seconds: float = 0.0  # of a wait
    mapping: tuple[Copy, ...] = ()
    addressing: Mapping[str, str] | None = None  # the properties of the `wsa` header processor, if there is one
    assume: str = ""
    id: str = ""
    depends_on: tuple[str, ...] = ()
    line: int = 0
    prefixes: Prefixes = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Track:
    name: str  # `script.CLIENT` for the client's
    activities: tuple[Activity, ...] = ()
    assume: str = ""
    line: int = 0
    prefixes: Prefixes = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class DataSource:
    type: str
    path: Path | None = None
    contents: Text | None = None
    properties: Mapping[str, str] = field(default_factory=dict)
    line: int = 0


@dataclass(frozen=True, slots=True)
class SetUp:
    script: Text | None = None
    source: DataSource | None = None


@dataclass(frozen=True, slots=True)
class CaseSpec:
    name: str
    tracks: tuple[Track, ...]
    based_on: str = ""
    abstract: bool = False
    vary: bool = False
    set_up: SetUp = SetUp()
    comment: str = ""  # written before the case
    line: int = 0


@dataclass(frozen=True, slots=True)
class Partner:
    """A simulated partner, or the process under test."""

    name: str
    wsdl: Path
    partner_wsdl: Path | None = None
    line: int = 0


@dataclass(frozen=True, slots=True)
class Deployment:
    put: Partner
    partners: tuple[Partner, ...] = ()
    type: str = "fixed"
    properties: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class SuiteSpec:
    name: str
    deployment: Deployment
    cases: tuple[CaseSpec, ...]
    base_url: str = DEFAULT_BASE_URL
    set_up: SetUp = SetUp()
    comment: str = ""
    # The root's prefixes in a suite into which these cases may be pasted. Each case then declares what that one lacks.
    host_prefixes: Prefixes | None = None
