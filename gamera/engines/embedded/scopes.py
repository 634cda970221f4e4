"""Scopes, with their fault, compensation and termination handlers, and isolation."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from gamera.bpel.nodes import Node
from gamera.bpel.schemas import Schemas
from gamera.bpel.xml import Element
from gamera.engines.embedded import links
from gamera.engines.embedded.assign import perform
from gamera.engines.embedded.compiler import Code, Compiler, Inbound, composed
from gamera.engines.embedded.control import begin
from gamera.engines.embedded.declarations import SECTIONS, compile_declarations, declare_variable
from gamera.engines.embedded.events import EventHandlers
from gamera.engines.embedded.faults import EXITING_FAULTS, Exit, Fault, MessageData, Terminated, invalid, standard
from gamera.engines.embedded.scheduler import Steps, Wait
from gamera.engines.embedded.state import Completed, Frame, Instance, Scope
from gamera.engines.embedded.variables import Declaration, Types, Variable

_CATCHES = ("catch", "catchAll")


class Handler(NamedTuple):
    node: Node
    code: Code
    fault_name: str | None = None
    variable: Declaration | None = None


def _handler(compiler: Compiler, node: Node) -> Handler:
    name = node.get("faultVariable").strip()
    is_typed = name and ("faultMessageType" in node.attributes or "faultElement" in node.attributes)
    variable = declare_variable(compiler, node, name, "faultMessageType", "faultElement") if is_typed else None
    return Handler(node, compiler.body(node)[1], node.qname("faultName"), variable)


def _fit(handler: Handler, fault: Fault, schemas: Schemas) -> tuple[int, int] | None:
    """How well a handler fits, by the rules of section 12.5: the lower the better, and None for not at all."""
    if handler.node.kind == "catchAll":
        return 5, 0
    if handler.fault_name not in (None, fault.name):
        return None
    if handler.variable is None:
        return (2, 0) if handler.fault_name else None
    rank, data = 0 if handler.fault_name else 3, fault.data
    if handler.variable.message:
        return (rank, 0) if isinstance(data, MessageData) and data.type is handler.variable.message else None
    if isinstance(data, MessageData):
        parts = list(data.type.parts.values())
        rank, data = rank + 1, data.parts.get(parts[0].name) if len(parts) == 1 and parts[0].element else None
    chain = [] if data is None else schemas.substitution_chain(str(data.tag))
    element = handler.variable.shape_of(None).element
    return (rank, chain.index(element)) if element in chain else None


def compensate(scope: Scope, caller: Frame, name: str | None = None) -> Steps:
    """Run the installed handlers, last first. All are uninstalled beforehand: after a fault, none may run again."""
    chosen = [each for each in scope.completed if name in (None, each.name)]
    scope.completed = [each for each in scope.completed if name not in (None, each.name)]
    for completed in _in_undoing_order(chosen):
        caller.run.changes += 1
        yield from completed.compensate(caller)


def _in_undoing_order(chosen: list[Completed]) -> list[Completed]:
    """By rank, except that a scope comes after its dependants: one that waited for a link has lost its early rank."""
    by_scope = {each.scope: each for each in sorted(chosen, key=lambda each: -each.rank)}
    ordered: list[Completed] = []
    seen: set[Scope] = set()

    def place(scope: Scope) -> None:
        if scope not in seen:
            seen.add(scope)
            for dependant in reversed(scope.dependants):
                place(dependant)
            if scope in by_scope:
                ordered.append(by_scope[scope])

    for scope in by_scope:
        place(scope)
    return ordered


def build_compensate(node: Node, compiler: Compiler) -> Code:
    target = compiler.attribute(node, "target") if node.kind == "compensateScope" else None

    def run_compensate(frame: Frame) -> Steps:
        begin(node, frame)
        if frame.compensable is None:
            raise invalid(f"<{node.kind}> is outside any handler").at(node.line)
        yield from compensate(frame.compensable, frame, target)

    return Code(run_compensate)


def _isolated(frame: Frame, incoming: frozenset[str], work: Callable[[], Steps]) -> Steps:
    """An instance's isolated scopes run one at a time. Links that leave one get their status only when it ends."""
    instance = frame.instance
    # Waiting for a link inside would keep out the isolated scope that it may come from.
    yield from links.await_links(frame, sorted(incoming))
    try:
        if frame.run.random and frame.run.ready:
            yield  # or no other branch could ever come between two isolated scopes in a row
        while instance.isolated:
            instance.isolation_queue.append(Wait(frame.run))
            yield
    except Terminated:
        _admit_next(instance)  # its turn may just have come
        raise
    instance.isolated, frame.isolation = True, []
    try:
        result = yield from work()
    except (Fault, Terminated):
        _release(frame)
        raise
    _release(frame)
    return result


def _release(frame: Frame) -> None:
    held, frame.isolation = frame.isolation or [], None
    for link, status in held:
        link.settle(status)
    frame.instance.isolated = False
    _admit_next(frame.instance)


def _admit_next(instance: Instance) -> None:
    while instance.isolation_queue and not instance.isolated:
        wait = instance.isolation_queue.popleft()
        if wait.live:
            wait.resolve()
            return


def _require_replies(frame: Frame, line: int) -> None:
    """Throw missingReply for the requests that nothing could answer once this scope has ended."""
    scope = frame.scope
    orphans = [
        request
        for request in frame.instance.requests.values()
        if not request.reported
        and any(
            owner is scope or (owner.closed and owner.is_inside(scope))
            for owner in (request.link.scope, request.exchange.scope)
        )
    ]
    for request in orphans:
        request.reported = True
    if orphans:
        raise standard("missingReply", f"a request for {orphans[0].send.operation} got no reply").at(line)


class ScopeCode:
    """A scope, the process, or the implicit scope of an invoke that has handlers."""

    def __init__(self, compiler: Compiler, node: Node, body: Code) -> None:
        self.node = node
        self._name = node.get("name").strip()
        self._schemas = compiler.definitions.schemas
        self._body = body
        self._is_isolated = node.flag("isolated")
        self._exits = node.flag("exitOnStandardFault") if "exitOnStandardFault" in node.attributes else None
        self._suppresses = node.flag("suppressJoinFailure") if "suppressJoinFailure" in node.attributes else None
        self._catches: list[Handler] = []
        self._compensation: Handler | None = None
        self._termination: Handler | None = None
        self._events: EventHandlers | None = None
        sections, parts = [], [body]
        for child in node.children:
            if child.kind in SECTIONS:
                sections.append(child)
            elif child.kind == "faultHandlers" or child.kind in _CATCHES:
                catches = child.children if child.kind == "faultHandlers" else (child,)
                self._catches += [compiler.shared(_handler, each) for each in catches if each.kind in _CATCHES]
            elif child.kind == "compensationHandler":
                self._compensation = compiler.shared(_handler, child)
                parts.append(self._compensation.code)
            elif child.kind == "terminationHandler":
                self._termination = compiler.shared(_handler, child)
                parts.append(self._termination.code)
            elif child.kind == "eventHandlers":
                self._events = compiler.shared(_event_handlers, child)
                parts += self._events.parts
        self._declared = compiler.shared(compile_declarations, *sections)
        code = composed(self._run_in, parts + [handler.code for handler in self._catches])
        self.code = (
            code._replace(inbound=tuple(map(self.resolved, code.inbound))) if self._declared.my_port_types else code
        )

    def resolved(self, inbound: Inbound) -> Inbound:
        """With its port type, if this scope is the one that declares its partner link."""
        if inbound.port_type is not None:
            return inbound
        return inbound._replace(port_type=self._declared.my_port_types.get(inbound.link))

    def open(self, outer: Frame) -> Frame:
        frame = outer.nested(self._declared.names)
        if self._exits is not None:
            frame.scope.exits_on_fault = self._exits
        if self._suppresses is not None:
            frame.suppresses = self._suppresses
        return frame

    def run(self, frame: Frame, pending: Fault | None = None) -> Steps:
        """Run in a frame from `open`, faulting at once with `pending`. Gives whether it completed without a fault."""
        begin(self.node, frame)
        if self._is_isolated and frame.isolation is None:
            return _isolated(frame, self.code.targets, partial(self._perform, frame, pending))
        return self._perform(frame, pending)

    def _run_in(self, outer: Frame) -> Steps:
        yield from self.run(self.open(outer))

    def _perform(self, frame: Frame, pending: Fault | None) -> Steps:
        if self._declared.initialisers and not pending:
            self._initialise(frame)
        try:
            if pending:
                raise pending
            yield from self._events.run(frame, self._body) if self._events else self._body.run(frame)
            if frame.instance.requests:
                _require_replies(frame, self.node.line)
        except Fault as thrown:
            fault: Fault | None = thrown.with_traceback(None)  # which would hold this frame, in a cycle
        except Terminated:
            fault = None
        else:
            self._close(frame)
            self._install(frame)
            return True
        yield from self._recover(frame, fault)
        return False

    def _initialise(self, frame: Frame) -> None:
        try:
            perform(self._declared.initialisers, self.node.line, False, frame)
        except Fault as fault:
            self._close(frame)
            raise standard("scopeInitializationFailure", str(fault)).at(self.node.line) from None

    def _close(self, frame: Frame) -> None:
        frame.scope.closed = True
        if self.code.sources:
            links.abandon(frame, self.code.sources)

    def _install(self, frame: Frame) -> None:
        scope = frame.scope
        if scope.parent and (self._compensation or scope.completed):
            rank = scope.rank or frame.run.next_rank()
            scope.parent.completed.append(Completed(rank, self._name, scope, partial(self._compensate, frame)))

    def _recover(self, frame: Frame, fault: Fault | None) -> Steps:
        """Run a fault handler, or without a fault the termination handler. Termination lets either finish."""
        run = frame.run
        if fault and run.watcher:
            run.watcher.fault(fault, frame.instance)
        if fault and frame.scope.exits_on_fault and fault.name in EXITING_FAULTS:
            raise Exit(fault)
        thread = run.thread
        thread.shield += 1
        links.abandon(frame, self._body.sources)
        escaped = None
        try:
            if fault:
                yield from self._handle(frame, fault)
            else:
                yield from _run_handler(self._termination, frame)
        except Fault as thrown:
            escaped = thrown
        self._close(frame)
        thread.unshield()
        if escaped:
            raise escaped

    def _handle(self, frame: Frame, fault: Fault) -> Steps:
        fits = [(fit, at) for at, each in enumerate(self._catches) if (fit := _fit(each, fault, self._schemas))]
        if not fits:
            yield from _run_handler(None, frame)
            raise fault
        yield from _run_handler(self._catches[min(fits)[1]], frame, fault)
        _require_replies(frame, self.node.line)

    def _compensate(self, frame: Frame, caller: Frame) -> Steps:
        """The frame still holds the scope's own variables as they were when it completed."""
        frame.isolation = caller.isolation
        work = partial(_run_handler, self._compensation, frame)
        yield from _isolated(frame, frozenset(), work) if self._is_isolated and caller.isolation is None else work()
        _require_replies(frame, self.node.line)


def _run_handler(handler: Handler | None, owner: Frame, fault: Fault | None = None) -> Steps:
    """Without a handler, the default one compensates."""
    if handler is None:
        if owner.scope.completed:
            yield from compensate(owner.scope, owner)
        return
    frame = owner.nested({})
    frame.compensable, frame.fault = owner.scope, fault
    if watcher := frame.run.watcher:
        watcher.reached.add(handler.node.start)
        watcher.activity(handler.node, frame)
    if fault and fault.data is not None and (name := handler.node.get("faultVariable").strip()):
        frame.declare(_fault_variable(name, handler.variable, fault.data, frame.run.library.types))
    yield from handler.code.run(frame)


def _fault_variable(name: str, declared: Declaration | None, data: MessageData | Element, types: Types) -> Variable:
    """A variable that lacks its type, as BPEL 1.1 wrote it, takes that of the data."""
    if not isinstance(data, MessageData):
        return Variable(declared or types.of_value(name, str(data.tag), None), data)
    if declared and not declared.message:
        return Variable(declared, next(iter(data.parts.values())))
    return Variable(declared or types.of_message(name, data.type), data.parts)


def _event_handlers(compiler: Compiler, node: Node) -> EventHandlers:
    return EventHandlers(compiler, node, compile_scope)


def compile_scope(compiler: Compiler, node: Node) -> ScopeCode:
    return ScopeCode(compiler, node, compiler.body(node)[1])


def build_scope(node: Node, compiler: Compiler) -> Code:
    return compile_scope(compiler, node).code
