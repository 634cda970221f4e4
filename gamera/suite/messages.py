"""What passes between a process and the tracks of a test case."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from gamera.bpel.xml import Element
from gamera.suite.canonical import canonical


@dataclass(frozen=True, slots=True)
class Fault:
    code: str  # a qualified name
    string: str


class Addressing(NamedTuple):
    """The WS-Addressing headers. They hold generated ids, so no oracle compares them."""

    message_id: str | None = None
    reply_to: str | None = None
    relates_to: str | None = None


@dataclass(frozen=True, eq=False)
class Payload:
    """A SOAP message without its envelope or rpc wrapper.

    The elements are one for each part (an element part as itself, a typed part as an unqualified element with the
    part's name), or a fault's detail. They are shared, never copied: whoever wants to change one copies it first.
    """

    elements: tuple[Element, ...]
    fault: Fault | None = None
    addressing: Addressing | None = None
    part_names: tuple[str, ...] = ()  # of the elements, where the sender knows them

    @cached_property
    def fingerprint(self) -> str:
        """Equal for messages that are equal as XML."""
        head = f"fault {self.fault.code} {self.fault.string!r} " if self.fault else ""
        return head + "".join(map(canonical, self.elements))


class Send(NamedTuple):
    """A track's request to the process. A two-way one is answered by the `Reply` with the same id."""

    id: int
    port_type: str
    operation: str
    payload: Payload
    one_way: bool
    track: str
    service: str = ""
    address: str | None = None


class Reply(NamedTuple):
    id: int
    payload: Payload


class Call(NamedTuple):
    """The process's request to a partner. A two-way one is answered by the `Answer` with the same id."""

    id: int
    port_type: str
    operation: str
    payload: Payload
    one_way: bool
    partner_link: str
    address: str | None


class Answer(NamedTuple):
    id: int
    payload: Payload | None  # None: nobody was there, or the partner gave no message


Action = Send | Answer
Event = Reply | Call
