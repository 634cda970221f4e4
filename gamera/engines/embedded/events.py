"""Event handlers, which run beside a scope's activity for as long as it does."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from gamera.bpel.nodes import Node
from gamera.engines.embedded.compiler import Code, Compiler
from gamera.engines.embedded.control import alarm_time
from gamera.engines.embedded.declarations import declare_variable
from gamera.engines.embedded.faults import Fault
from gamera.engines.embedded.inbound import Receiver
from gamera.engines.embedded.scheduler import Group, Steps, Wait
from gamera.engines.embedded.state import Activity, Exchange, Frame
from gamera.engines.embedded.variables import Variable

if TYPE_CHECKING:
    from gamera.engines.embedded.scopes import ScopeCode


class _Session:
    """The event handlers of one execution of a scope. Those that have started go on after it is over."""

    def __init__(self, frame: Frame, main: Code) -> None:
        first = frame.instance.first
        # Only in a scope that holds the instance's start activity do the handlers wait for its message.
        self._holds_start = bool(
            first and any(each.creates and each.operation == first.operation for each in main.inbound)
        )
        self.frame = frame
        self.group = Group(frame)
        self.is_over = False
        self._waits: dict[Node, Wait] = {}

    def wait(self, handler: Node) -> Wait:
        wait = self._waits[handler] = Wait(self.frame.run)
        return wait

    def run_main(self, activity: Activity) -> Steps:
        yield from activity(self.frame)
        self.is_over = True
        for wait in self._waits.values():
            wait.resolve()

    def listen(self, handler: Node, listener: Callable[[_Session], Steps]) -> Steps:
        instance = self.frame.instance
        if self._holds_start and instance.first and not self.is_over:
            instance.starting.append(self.wait(handler))
            yield
        if watcher := self.frame.run.watcher:
            watcher.reached.add(handler.start)
        if not self.is_over:
            yield from listener(self)


class EventHandlers:
    def __init__(self, compiler: Compiler, node: Node, compile_scope: Callable[[Compiler, Node], ScopeCode]) -> None:
        self._listeners: list[tuple[Node, Callable[[_Session], Steps]]] = []
        self.parts: list[Code] = []
        for handler in node.children:
            if handler.kind not in ("onEvent", "onAlarm"):
                continue
            scope = compiler.shared(compile_scope, compiler.child(handler, "scope"))
            code = scope.code
            if handler.kind == "onEvent":
                receiver = Receiver(compiler, handler, handler)
                self._listeners.append((handler, _on_event(compiler, receiver, scope)))
                code = code._replace(inbound=(*code.inbound, scope.resolved(receiver.inbound)))
            else:
                self._listeners.append((handler, _on_alarm(compiler, handler, scope)))
            self.parts.append(code.repeated())

    def run(self, frame: Frame, main: Code) -> Steps:
        session = _Session(frame, main)
        for handler, listener in self._listeners:
            session.group.spawn(session.listen(handler, listener))
        session.group.spawn(session.run_main(main.run))
        yield from session.group.join()


def _on_event(compiler: Compiler, receiver: Receiver, scope: ScopeCode) -> Callable[[_Session], Steps]:
    node, types = receiver.node, compiler.library.types
    name = node.get("variable").strip()
    is_typed = "messageType" in node.attributes or "element" in node.attributes
    declaration = declare_variable(compiler, node, name, "messageType", "element") if name and is_typed else None

    def listen(session: _Session) -> Steps:
        while not session.is_over:
            # The handler's own scope may declare its partner link and correlation sets.
            frame = scope.open(session.frame)
            frame.exchange = Exchange(frame.scope)
            wait = session.wait(node)
            receiver.enable(frame, wait)
            yield
            if (delivery := wait.result) is None:
                return
            message = delivery.message.type
            if name:
                frame.declare(Variable(declaration or types.of_message(name, message)))
            for part, variable in receiver.storage.from_parts:
                if declared := message.parts.get(part):
                    frame.declare(Variable(types.of_value(variable, declared.element, declared.type)))
            pending = None
            try:
                receiver.accept(frame, delivery)
            except Fault as fault:
                pending = fault
            session.group.spawn(_handle(partial(scope.run, frame, pending)))

    return listen


def _handle(start: Callable[[], Steps]) -> Steps:
    yield from start()


def _on_alarm(compiler: Compiler, node: Node, scope: ScopeCode) -> Callable[[_Session], Steps]:
    repeat = next(map(compiler.library.evaluators.expression, node.find_all("repeatEvery")), None)
    timing = alarm_time(node, compiler) if node.find("for") or node.find("until") or not repeat else None

    def listen(session: _Session) -> Steps:
        frame, run = session.frame, session.frame.run
        due = timing.due(frame) if timing else run.now
        interval = repeat.duration(frame) if repeat else None
        if repeat and interval and interval.after(run.now) <= run.now:
            raise repeat.invalid_value(repeat.node.text.strip(), "a positive xsd:duration")
        if interval and not timing:
            due = interval.after(due)
        while not session.is_over:
            wait = session.wait(node)
            run.set_timer(due, wait, node)
            yield
            if wait.result is None:
                return
            if run.watcher:
                run.watcher.activity(node, frame)
            session.group.spawn(scope.code.run(frame))
            if interval is None:
                return
            due = interval.after(run.now)

    return listen
