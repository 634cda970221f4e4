"""Activities made ready to run: operations looked up, data built, expressions and templates compiled."""

from __future__ import annotations

import math
from copy import deepcopy
from typing import TYPE_CHECKING

from lxml import etree

from gamera.bpel.wsdl import Definitions
from gamera.bpel.xml import Element
from gamera.suite import bodies, endpoints, model
from gamera.suite.files import SuiteFiles
from gamera.suite.messages import Fault, Payload
from gamera.suite.problems import Problem, shortened
from gamera.suite.queries import Query, compile_query, describe
from gamera.suite.script import TestStatus
from gamera.suite.variables import Variables

if TYPE_CHECKING:
    from gamera.suite.velocity import Template

Copied = list[tuple[Query, str]]  # where a mapping puts each text
Finding = tuple[str, int, TestStatus] | None  # a Problem's arguments


class Compiler:
    """Whatever is wrong whichever process runs is refused here, with its line."""

    def __init__(self, files: SuiteFiles, definitions: Definitions) -> None:
        self.files = files
        self.definitions = definitions
        self._steps: dict[int, Step] = {}

    def step(self, activity: model.Activity) -> Step:
        if id(activity) not in self._steps:
            self._steps[id(activity)] = Step(activity, self)
        return self._steps[id(activity)]

    def target(self, endpoint: model.Endpoint, line: int) -> endpoints.Target:
        try:
            return endpoints.resolve(endpoint, self.definitions)
        except Problem as problem:
            if self.definitions.missing:
                raise self.definitions.missing[0] from None
            raise self.files.error(problem.cause, line, "Correct the service, port and operation.") from None

    def query(self, text: str, prefixes: model.Prefixes, line: int) -> Query:
        try:
            return compile_query(text, prefixes)
        except Problem as problem:
            raise self.files.error(problem.cause, line, "Correct the expression.") from None

    def template(self, source: model.Text) -> Template:
        from gamera.suite.velocity import Template

        return Template(source, self.files)


class Sender:
    def __init__(self, spec: model.Outgoing, is_reply: bool, compiler: Compiler) -> None:
        self.spec = spec
        self.is_reply = is_reply
        self.target = compiler.target(spec.endpoint, spec.line)
        self.template = compiler.template(spec.template) if spec.template else None
        self.delay = compiler.query(f"number({spec.delay})", spec.prefixes, spec.line) if spec.delay else None
        try:
            self.data = self._message(spec.data, {})
        except Problem as problem:
            raise compiler.files.error(problem.cause, spec.line) from None

    def _message(self, content: str, prefixes: model.Prefixes) -> tuple[Element, Payload]:
        wrapper = bodies.parse_wrapper(content, prefixes)
        return wrapper, bodies.to_payload(wrapper, self.target, self.is_reply, self.spec.fault)

    def build(self, variables: Variables, index: int, copied: Copied, own_mapping: bool) -> tuple[Payload, float]:
        """The message, and the seconds to wait before sending it."""
        spec, template = self.spec, self.template
        wrapper, payload = self.data
        if template:
            wrapper, payload = variables.steady(
                self, lambda: self._message(template.expand(variables, index, spec.prefixes), spec.prefixes)
            )
        if copied:
            wrapper = deepcopy(wrapper)
            for target, text in copied:
                _put_text(target, text, wrapper, variables, own_mapping)
            payload = bodies.to_payload(wrapper, self.target, self.is_reply, spec.fault)
        if template:
            variables.sent.append(wrapper)
        if self.delay:
            seconds = self.delay(wrapper, variables)
            if not 0 <= seconds < math.inf:
                raise Problem(f"the delay {spec.delay} is {describe(seconds)}, not a number of seconds", spec.line)
            return payload, seconds
        turn = variables.stage.round
        return payload, spec.delay_sequence[turn] if turn < len(spec.delay_sequence) else 0.0


def _put_text(target: Query, text: str, wrapper: Element, variables: Variables, required: bool) -> None:
    found = target(wrapper, variables)
    node = found[0] if isinstance(found, list) and found else None
    if etree.iselement(node):
        if last := [child for child in node if child.tail]:
            last[-1].tail = text
        else:
            node.text = text
    elif node is not None and getattr(node, "attrname", None):
        node.getparent().set(node.attrname, text)
    elif required:
        raise Problem(f"the mapping's target {target.text} selects no element or attribute of the message")


def _taken_text(source: Query, wrapper: Element, variables: Variables) -> str:
    found = source(wrapper, variables)
    node = found[0] if isinstance(found, list) and found else found
    texts = [node.text, *(child.tail for child in node)] if etree.iselement(node) else [node]
    if text := next((text for text in reversed(texts) if text and isinstance(text, str)), None):
        return str(text)
    raise Problem(f"the mapping's source {source.text} selects no text in the message")


class _Check:
    def __init__(self, condition: model.Condition, prefixes: model.Prefixes, compiler: Compiler) -> None:
        self.condition = condition
        self.prefixes = {**condition.prefixes, **prefixes}
        self.template = None
        self.query = None
        compiler.query(condition.value, self.prefixes, condition.line)
        if condition.is_template:
            self.template = compiler.template(model.Text(condition.expression, compiler.files.suite, condition.line))
        else:
            compiler.query(condition.expression, self.prefixes, condition.line)
            self.query = compiler.query(f"({condition.expression}) ={condition.value}", self.prefixes, condition.line)

    def _expanded(self, variables: Variables) -> tuple[str, Query]:
        assert self.template is not None
        text = self.template.expand(variables, 0, self.prefixes).strip()
        return text, compile_query(f"({text}) ={self.condition.value}", self.prefixes)

    def failure(self, wrapper: Element, variables: Variables) -> str | None:
        text, query = self.condition.expression, self.query
        if query is None:
            text, query = variables.steady(self, lambda: self._expanded(variables))
        if query(wrapper, variables):
            return None
        expected = self.condition.value
        actual, wanted = (describe(compile_query(side, self.prefixes)(wrapper, variables)) for side in (text, expected))
        if wanted == "nothing":
            expected += ", a path that selects nothing (text needs quotes)"
        elif "$" in expected and wanted != expected:
            expected += f", which is {wanted}"
        return f"{shortened(' '.join(text.split()))}: expected {expected}, got {actual}"


class Receiver:
    def __init__(self, spec: model.Incoming, compiler: Compiler) -> None:
        self.spec = spec
        self.target = compiler.target(spec.endpoint, spec.line)
        self.checks = [_Check(condition, spec.prefixes, compiler) for condition in spec.conditions]
        self.extractions = [(e, compiler.query(e.expression, spec.prefixes, e.line)) for e in spec.extractions]

    def take(self, payload: Payload, variables: Variables) -> None:
        variables.received.append(payload)
        variables.targets.append(self.target)
        if payload.fault or self.spec.fault:
            self._check_fault(payload.fault)
        if self.checks and (problem := self._remembered(payload, variables)):
            raise Problem(*problem)
        for extraction, query in self.extractions:
            wrapper = variables.wrapper(len(variables.received) - 1)
            variables.scopes.setdefault(extraction.scope, {})[extraction.variable] = query.extract(
                wrapper, variables, extraction.type
            )

    def _check_fault(self, fault: Fault | None) -> None:
        spec = self.spec
        if fault is None:
            cause = "expected a fault, got an ordinary message"
        elif not spec.fault:
            cause = f"expected an ordinary message, got the fault {shortened(fault.string)}"
        elif spec.fault_code not in (None, fault.code):
            cause = f"expected the fault code {spec.fault_code}, got {fault.code}"
        elif spec.fault_string not in (None, fault.string):
            cause = f"expected the fault string {spec.fault_string!r}, got {shortened(fault.string)!r}"
        else:
            return
        raise Problem(cause, spec.line, "failed")

    def _remembered(self, payload: Payload, variables: Variables) -> Finding:
        stage = variables.stage
        settings = stage.settings
        if not settings.shortcuts:
            return self._finding(variables)
        # A condition can see prefixes and white space, which the fingerprint leaves out. The text alone would not do
        # either: lxml writes an unqualified element inside a default namespace just like a qualified one.
        text = b"".join([etree.tostring(element, with_tail=False) for element in payload.elements])
        key = (self, stage, text, payload.fingerprint, payload.part_names)
        if key in settings.verdicts:
            finding: Finding = settings.verdicts[key]
            return finding
        before = variables.changes
        finding = self._finding(variables)
        if variables.changes == before:
            settings.remember(key, finding, len(text) + len(payload.fingerprint))
        return finding

    def _finding(self, variables: Variables) -> Finding:
        wrapper = variables.wrapper(len(variables.received) - 1)
        failures = []
        for check in self.checks:
            try:
                if failure := check.failure(wrapper, variables):
                    failures.append((failure, check.condition.line))
            except Problem as problem:
                return problem.cause, check.condition.line, "error"
        if not failures:
            return None
        (first, line), *others = failures
        return first + "".join(f"; and at line {at}, {cause}" for cause, at in others), line, "failed"


class Step:
    def __init__(self, activity: model.Activity, compiler: Compiler) -> None:
        self.activity = activity
        self.kind = activity.kind
        send, receive = activity.send, activity.receive
        self.sender = Sender(send, self.kind == "receiveSend", compiler) if send else None
        self.receiver = Receiver(receive, compiler) if receive else None
        self.assume = assumption(activity, compiler)
        self.mapping = [
            (
                compiler.query(copy.source, copy.prefixes, copy.line),
                compiler.query(copy.target, copy.prefixes, copy.line),
            )
            for copy in activity.mapping
        ]
        first = send if self.kind.startswith("send") else receive
        self.label = f"{self.kind} {first.endpoint.operation}" if first else self.kind

    def copied(self, variables: Variables) -> Copied:
        wrapper = variables.wrapper(len(variables.received) - 1)
        return [(target, _taken_text(source, wrapper, variables)) for source, target in self.mapping]


def assumption(spec: model.Activity | model.Track, compiler: Compiler) -> Query | None:
    return compiler.query(f"boolean({spec.assume})", spec.prefixes, spec.line) if spec.assume else None
