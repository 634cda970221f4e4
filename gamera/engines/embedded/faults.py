"""The ways in which an activity ends early."""

from __future__ import annotations

from dataclasses import dataclass

from gamera.bpel import names
from gamera.bpel.wsdl import MessageType
from gamera.bpel.xml import Element
from gamera.engines.wire import Parts

STANDARD_FAULTS = frozenset(
    names.qualify(names.BPEL, name)
    for name in {"ambiguousReceive", "completionConditionFailure", "conflictingReceive", "conflictingRequest"}
    | {"correlationViolation", "invalidBranchCondition", "invalidExpressionValue", "invalidVariables", "joinFailure"}
    | {"mismatchedAssignmentFailure", "missingReply", "missingRequest", "scopeInitializationFailure"}
    | {"selectionFailure", "subLanguageExecutionFault", "uninitializedPartnerRole", "uninitializedVariable"}
    | {"unsupportedReference", "xsltInvalidSource", "xsltStylesheetNotFound"}
)
# The standard faults that `exitOnStandardFault` turns into an exit.
EXITING_FAULTS = STANDARD_FAULTS - {names.qualify(names.BPEL, "joinFailure")}


@dataclass(frozen=True, slots=True)
class MessageData:
    type: MessageType
    parts: Parts


class Fault(Exception):
    """A WS-BPEL fault. Its cause and line are for people: no message carries them."""

    def __init__(self, name: str, cause: str = "", data: MessageData | Element | None = None) -> None:
        self.name = name
        self.cause = cause
        self.data = data
        self.line: int | None = None

    def at(self, line: int) -> Fault:
        self.line = self.line or line
        return self

    def __str__(self) -> str:
        place = f" at line {self.line}" if self.line else ""
        return f"{names.local_name(self.name)}{place}{': ' if self.cause else ''}{self.cause}"


def standard(name: str, cause: str) -> Fault:
    return Fault(f"{{{names.BPEL}}}{name}", cause)


def invalid(cause: str) -> Fault:
    """For what static analysis refuses, such as an undeclared name, should it be run all the same."""
    return Fault("{urn:gamera:engine}invalidProcess", cause)


class Terminated(Exception):
    """Unwinds a branch that is forced to end."""


class Exit(Exception):
    """Ends an instance at once, without any handler."""


class Exhausted(Exception):
    """A budget or a limit ran out, which ends the whole run."""
