"""What a run records when it is asked to: the nodes that it reached, and a trace."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal

from lxml import etree

from gamera.bpel import names
from gamera.bpel.nodes import Node
from gamera.bpel.xml import Element
from gamera.engines.embedded.faults import Fault
from gamera.engines.protocol import RunOptions, TraceEvent
from gamera.suite.messages import Payload

if TYPE_CHECKING:
    from gamera.engines.embedded.state import Frame, Instance
    from gamera.engines.embedded.variables import Variable

MAX_TRACE_EVENTS = 100_000
MAX_DETAIL = 10_000

Kind = Literal["activity", "decision", "variable", "fault", "in", "out"]


class Watcher:
    def __init__(self, options: RunOptions) -> None:
        self.reached: set[int] = set()
        self.trace: list[TraceEvent] = []
        self.tracing = options.trace
        self.probe = options.probe
        self._last_fault: Fault | None = None

    def activity(self, node: Node, frame: Frame) -> None:
        if self.tracing:
            self._add(frame.instance, "activity", node.label, "", node.line)

    def decision(self, node: Node, frame: Frame, value: str) -> None:
        if self.tracing:
            self._add(frame.instance, "decision", node.label, value, node.line)

    def variable(self, variable: Variable, frame: Frame, line: int) -> None:
        if self.tracing:
            value = variable.value
            if not isinstance(value, str):
                value = _xml(value.values() if isinstance(value, dict) else [value])
            self._add(frame.instance, "variable", variable.declaration.name, value, line)

    def fault(self, fault: Fault, instance: Instance) -> None:
        if self.tracing and fault is not self._last_fault:
            self._last_fault = fault
            self._add(instance, "fault", names.local_name(fault.name), fault.cause, fault.line)

    def message(self, kind: Kind, subject: str, payload: Payload, instance: Instance, line: int | None) -> None:
        if self.tracing:
            head = f"fault {names.local_name(payload.fault.string)} " if payload.fault else ""
            self._add(instance, kind, subject, (head + _xml(payload.elements)).rstrip(), line)

    def _add(self, instance: Instance, kind: Kind, subject: str, detail: str, line: int | None) -> None:
        self.trace.append(TraceEvent(instance.run.now, kind, subject, detail[:MAX_DETAIL], line, instance.number))
        self.tracing = len(self.trace) < MAX_TRACE_EVENTS


def _xml(elements: Iterable[Element]) -> str:
    return "".join(etree.tostring(element, encoding="unicode", with_tail=False) for element in elements)
