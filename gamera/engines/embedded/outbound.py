"""invoke and reply."""

from __future__ import annotations

from gamera.bpel import names
from gamera.bpel.nodes import Node
from gamera.bpel.wsdl import Operation
from gamera.engines import wire
from gamera.engines.embedded import trees
from gamera.engines.embedded.compiler import Code, Compiler, basic
from gamera.engines.embedded.faults import Fault, MessageData, standard
from gamera.engines.embedded.messages import Endpoint, Incoming, Outgoing, correlate, correlations_of, message_type
from gamera.engines.embedded.scheduler import Steps, Wait
from gamera.engines.embedded.scopes import ScopeCode
from gamera.engines.embedded.state import Frame, PartnerLink
from gamera.suite.messages import Payload


def build_reply(node: Node, compiler: Compiler) -> Code:
    endpoint, source, correlations = Endpoint(node), Outgoing(node, "variable"), correlations_of(node)
    fault_name = node.qname("faultName")
    fault = wire.fault_named(fault_name) if fault_name else None

    def reply(frame: Frame) -> None:
        link, _, operation = endpoint.resolve(frame)
        key = link, operation.name, endpoint.exchange(frame)
        request = frame.instance.requests.get(key)
        if request is None:
            raise standard("missingRequest", f"no request for {operation.name} awaits a reply")
        message = source.build(frame, _fault_message(operation, fault_name) if fault_name else operation.output)
        if correlations:
            correlate(correlations, frame, message)
        del frame.instance.requests[key]
        frame.run.reply(frame.instance, request.send, wire.to_payload(message.type, message.parts, fault), node.line)

    return basic(node, reply)


def _fault_message(operation: Operation, name: str) -> str | None:
    local = names.local_name(name)
    return next((message for fault, message in operation.faults.items() if names.local_name(fault) == local), None)


def build_invoke(node: Node, compiler: Compiler) -> Code:
    endpoint, source, storage = Endpoint(node), Outgoing(node, "inputVariable"), Incoming(node, "outputVariable")
    correlations = correlations_of(node)
    on_request = [each for each in correlations if each.pattern != "response"]
    on_response = [each for each in correlations if each.pattern == "response"]
    on_response += [each._replace(initiate="no") for each in correlations if each.pattern == "request-response"]

    def run_invoke(frame: Frame) -> Steps:
        run = frame.run
        if run.enter(node):
            yield
        if run.watcher and not has_handlers:
            run.watcher.activity(node, frame)
        try:
            link, port_type, operation = endpoint.resolve(frame)
            request = source.build(frame, operation.input)
            if on_request:
                correlate(on_request, frame, request)
            wait = None if operation.output is None else Wait(run)
            run.call(frame.instance, link, port_type.name, operation.name, request, wait, node.line)
            if wait is None:
                return
            yield
            if run.watcher and wait.result:
                subject = f"{operation.name} from {endpoint.link}"
                run.watcher.message("in", subject, wait.result, frame.instance, node.line)
            response = _response(frame, link, operation, wait.result)
            if on_response:
                correlate(on_response, frame, response)
            storage.store(frame, response)
            run.changes += 1
        except Fault as fault:
            fault.at(node.line)
            raise

    has_handlers = any(child.kind in ("catch", "catchAll", "compensationHandler") for child in node.children)
    return ScopeCode(compiler, node, Code(run_invoke)).code if has_handlers else Code(run_invoke)


def _response(frame: Frame, link: PartnerLink, operation: Operation, payload: Payload | None) -> MessageData:
    name = link.declaration.name
    if payload is None:
        if link.declaration.starts_unbound and link.address is None:
            raise standard("uninitializedPartnerRole", f"the partner link {name} has no partner's address")
        raise Fault(wire.INVOKE_FAILURE, f"the partner {name} did not answer {operation.name}")
    if payload.fault:
        cause = f"the partner {name} answered with a fault: {payload.fault.string}"
        if declared := wire.declared_fault(operation, payload, frame.run.library.definitions):
            raise Fault(declared[0], cause, frame.run.unpack(payload, declared[1]))
        if payload.elements:
            raise Fault(str(payload.elements[0].tag), cause, trees.as_root(payload.elements[0]))
        raise Fault(payload.fault.code, cause)
    return frame.run.unpack(payload, message_type(frame, operation.output))
