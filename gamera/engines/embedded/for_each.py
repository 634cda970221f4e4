"""forEach, serial and parallel, with its completion condition."""

from __future__ import annotations

from gamera.bpel import names
from gamera.bpel.nodes import Node
from gamera.engines.embedded.compiler import Code, Compiler
from gamera.engines.embedded.control import begin
from gamera.engines.embedded.faults import standard
from gamera.engines.embedded.scheduler import Group, Steps
from gamera.engines.embedded.scopes import ScopeCode, compile_scope
from gamera.engines.embedded.state import Exchange, Frame
from gamera.engines.embedded.variables import Variable


class _Tally:
    """The state of a completion condition."""

    def __init__(self, node: Node, needed: int | None, branches: int, successful_only: bool) -> None:
        if needed is not None and needed > branches:
            cause = f"{needed} branches must complete, but there are only {branches}"
            raise standard("invalidBranchCondition", cause).at(node.line)
        self._node = node
        self._needed = needed
        self._left = branches
        self._successful_only = successful_only

    @property
    def met(self) -> bool:
        return self._needed == 0

    def count(self, successful: bool) -> None:
        if not self._needed:
            return
        self._left -= 1
        self._needed -= successful or not self._successful_only
        if self._needed > self._left:
            raise standard("completionConditionFailure", "too few branches can still succeed").at(self._node.line)


def build_for_each(node: Node, compiler: Compiler) -> Code:
    expression = compiler.library.evaluators.expression
    first, last = (expression(compiler.child(node, kind)) for kind in ("startCounterValue", "finalCounterValue"))
    branches = next(map(expression, node.find_all("completionCondition", "branches")), None)
    successful_only = branches is not None and branches.node.flag("successfulBranchesOnly")
    counter_type = names.qualify(names.XSD, "unsignedInt")
    counter = compiler.library.types.of_value(compiler.attribute(node, "counterName"), None, counter_type)
    scope: ScopeCode = compiler.shared(compile_scope, compiler.child(node, "scope"))
    is_parallel = node.flag("parallel")

    def opened(frame: Frame, number: int) -> Frame:
        inner = scope.open(frame)
        inner.declare(Variable(counter, str(number)))
        if is_parallel:
            inner.exchange = Exchange(inner.scope)
        return inner

    def run_branch(frame: Frame, number: int, tally: _Tally, group: Group) -> Steps:
        tally.count((yield from scope.run(opened(frame, number))))
        if tally.met:
            group.terminate()

    def run_for_each(frame: Frame) -> Steps:
        begin(node, frame)
        run, numbers = frame.run, range(first.unsigned(frame), last.unsigned(frame) + 1)
        tally = _Tally(node, branches.unsigned(frame) if branches else None, len(numbers), successful_only)
        if tally.met:
            return
        if is_parallel:
            group = Group(frame)
            run.reserve(len(numbers))
            for number in numbers:
                group.spawn(run_branch(frame, number, tally, group))
            yield from group.join()
            return
        for number in numbers:
            tally.count((yield from scope.run(opened(frame, number))))
            if tally.met:
                return
            if run.lap():
                yield

    return scope.code.repeated()._replace(run=run_for_each)
