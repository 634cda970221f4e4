"""receive and pick, and the taking of a message that they share with onEvent."""

from __future__ import annotations

from gamera.bpel.nodes import Node
from gamera.engines import wire
from gamera.engines.embedded import links
from gamera.engines.embedded.compiler import Code, Compiler, Inbound, composed
from gamera.engines.embedded.control import alarm_time
from gamera.engines.embedded.faults import Fault, standard
from gamera.engines.embedded.messages import Endpoint, Incoming, correlate, correlations_of, message_type, uninitiated
from gamera.engines.embedded.routing import Delivery, Listener
from gamera.engines.embedded.scheduler import Steps, Wait
from gamera.engines.embedded.state import CorrelationSet, Frame, Request
from gamera.suite.messages import Payload


class Receiver:
    """A receive, an onMessage or an onEvent."""

    def __init__(self, compiler: Compiler, node: Node, site: Node) -> None:
        self.node = node
        self.storage = Incoming(node, "variable")
        self._endpoint = Endpoint(node)
        self._correlations = correlations_of(node)
        link, operation = compiler.attribute(node, "partnerLink"), compiler.attribute(node, "operation")
        sets = tuple(each.key[1] for each in self._correlations if each.initiate != "yes")
        self.inbound = Inbound(site, link, operation, site.flag("createInstance"), sets)

    def enable(self, frame: Frame, wait: Wait) -> None:
        """The wait's result will be a Delivery."""
        try:
            link, port_type, operation = self._endpoint.resolve(frame)
            sets: list[tuple[CorrelationSet, str]] = [
                (frame.names[key], initiate) for key, initiate, _ in self._correlations
            ]
            if self.node.kind != "onEvent" and not (self.inbound.creates and frame.instance.first):
                for each, initiate in sets:
                    if initiate == "no" and each.values is None:
                        raise uninitiated(each)
            listener = Listener(self, wait, link, message_type(frame, operation.input), sets, self.inbound.creates)
            frame.run.router.listen(port_type.name, operation.name, listener)
        except Fault as fault:
            wait.cancel()
            fault.at(self.node.line)
            raise

    def accept(self, frame: Frame, delivery: Delivery) -> None:
        run, instance, send, link = frame.run, frame.instance, delivery.send, delivery.listener.link
        delivery.listener.wait.result = None  # a cycle, which would keep the whole run for the garbage collector
        run.changes += 1
        instance.passed.add(self.inbound.site)
        if run.watcher:
            run.watcher.message("in", f"{send.operation} from {send.track}", send.payload, instance, self.node.line)
        if addressing := send.payload.addressing:
            link.relates_to = addressing.message_id or link.relates_to
            if addressing.reply_to and not link.assigned:
                link.address, link.assigned = addressing.reply_to, True
        try:
            if not send.one_way:
                self._open_request(frame, delivery)
            if delivery.is_ambiguous:
                raise standard("ambiguousReceive", f"a message for {send.operation} matches several activities")
            if self._correlations:
                correlate(self._correlations, frame, delivery.message)
            self.storage.store(frame, delivery.message)
        except Fault as fault:
            fault.at(self.node.line)
            raise

    def _open_request(self, frame: Frame, delivery: Delivery) -> None:
        send, link, exchange = delivery.send, delivery.listener.link, self._endpoint.exchange(frame)
        key = link, send.operation, exchange
        if key in frame.instance.requests:
            fault = standard("conflictingRequest", f"an earlier request for {send.operation} still awaits its reply")
            # No reply could ever reach this caller, even if the fault is handled.
            frame.run.reply(frame.instance, send, Payload((), wire.fault_named(fault.name)), self.node.line)
            raise fault
        frame.instance.requests[key] = Request(send, link, exchange)


def build_receive(node: Node, compiler: Compiler) -> Code:
    receiver = Receiver(compiler, node, node)

    def run_receive(frame: Frame) -> Steps:
        run = frame.run
        if run.enter(node):
            yield
        if run.watcher:
            run.watcher.activity(node, frame)
        wait = Wait(run)
        receiver.enable(frame, wait)
        if wait.result is None:
            yield
        receiver.accept(frame, wait.result)

    return Code(run_receive, inbound=(receiver.inbound,))


def build_pick(node: Node, compiler: Compiler) -> Code:
    receivers = [Receiver(compiler, child, node) for child in node.find_all("onMessage")]
    alarms = [(child, alarm_time(child, compiler)) for child in node.find_all("onAlarm")]
    bodies = {child: compiler.body(child) for child in node.children if child.kind in ("onMessage", "onAlarm")}

    def run_pick(frame: Frame) -> Steps:
        run = frame.run
        if run.enter(node):
            yield
        if run.watcher:
            run.watcher.activity(node, frame)
            run.watcher.reached.update(branch.start for branch in bodies)
        times = [(branch, timing.due(frame)) for branch, timing in alarms]
        wait = Wait(run)
        for receiver in receivers:
            if wait.result is None:
                receiver.enable(frame, wait)
        if wait.result is None:
            for branch, due in times:
                run.set_timer(due, wait, branch)
            yield
        chosen = wait.result
        frame.instance.passed.add(node)
        if isinstance(chosen, Delivery):
            receiver = chosen.listener.receiver
            receiver.accept(frame, chosen)
            chosen = receiver.node
        if run.watcher:
            run.watcher.decision(node, frame, f"{chosen.kind} {chosen.get('operation')}".strip())
        for branch, (body, code) in bodies.items():
            if branch is not chosen:
                links.skip(frame, body, code)
        yield from bodies[chosen][1].run(frame)

    own = Code(run_pick, inbound=tuple(receiver.inbound for receiver in receivers))
    return composed(run_pick, [own, *(code for _, code in bodies.values())])
