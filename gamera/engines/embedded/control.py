"""The activities that only steer: sequences, branches, loops, flows, waits, throws and exits."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from gamera.bpel import names
from gamera.bpel.nodes import Node
from gamera.engines.embedded import links
from gamera.engines.embedded.compiler import Code, Compiler, basic, composed
from gamera.engines.embedded.evaluation import Expression
from gamera.engines.embedded.faults import Exit, Fault, invalid
from gamera.engines.embedded.scheduler import Group, Steps, Wait
from gamera.engines.embedded.state import Frame
from gamera.engines.embedded.variables import Variable

if TYPE_CHECKING:
    from gamera.engines.embedded.host import Run

Condition = Callable[[Frame], bool]


def begin(node: Node, frame: Frame) -> None:
    """Start a structured activity, which takes no turn of its own."""
    run = frame.run
    if run.watcher or run.steps >= run.max_steps:
        run.enter(node)
        if run.watcher:
            run.watcher.activity(node, frame)
    else:
        run.steps += 1  # all that `enter` would do here, without the cost of a call


def build_empty(node: Node, compiler: Compiler) -> Code:
    return basic(node, lambda frame: None)


def build_exit(node: Node, compiler: Compiler) -> Code:
    def leave(frame: Frame) -> None:
        raise Exit(f"<exit> at line {node.line}")

    return basic(node, leave)


def build_throw(node: Node, compiler: Compiler) -> Code:
    name = names.resolve(compiler.attribute(node, "faultName"), node.prefixes)
    variable_name = node.get("faultVariable").strip()

    def throw(frame: Frame) -> None:
        if not variable_name:
            raise Fault(name)
        variable: Variable = frame.names[variable_name]
        if variable.declaration.message:
            raise Fault(name, data=variable.whole_message())
        raise Fault(name, data=variable.as_element())

    return basic(node, throw)


def build_rethrow(node: Node, compiler: Compiler) -> Code:
    def rethrow(frame: Frame) -> None:
        raise frame.fault or invalid("<rethrow> is outside any fault handler")

    return basic(node, rethrow)


def alarm_time(node: Node, compiler: Compiler) -> Expression:
    timing = node.find("for") or node.find("until")
    if timing is None:
        raise compiler.error(node, f"<{node.kind}> lacks its <for> or <until>")
    return compiler.library.evaluators.expression(timing)


def build_wait(node: Node, compiler: Compiler) -> Code:
    timing = alarm_time(node, compiler)

    def run_wait(frame: Frame) -> Steps:
        run = frame.run
        if run.enter(node):
            yield
        if run.watcher:
            run.watcher.activity(node, frame)
        due = timing.due(frame)
        if due > run.now:
            run.set_timer(due, Wait(run))
            yield

    return Code(run_wait)


def build_sequence(node: Node, compiler: Compiler) -> Code:
    children = compiler.activities(node)

    def run_sequence(frame: Frame) -> Steps:
        begin(node, frame)
        for child in children:
            yield from child.run(frame)

    return composed(run_sequence, children)


def build_flow(node: Node, compiler: Compiler) -> Code:
    children = compiler.activities(node)
    declared = [link.get("name").strip() for link in node.find_all("links", "link")]

    def run_flow(frame: Frame) -> Steps:
        begin(node, frame)
        if declared:
            frame = frame.copy()
            frame.links = {**frame.links, **{name: links.Link(frame) for name in declared}}
        group = Group(frame)
        for child in children:
            group.spawn(child.run(frame))
        yield from group.join()

    code = composed(run_flow, children)
    return code._replace(sources=code.sources.difference(declared), targets=code.targets.difference(declared))


def _condition(compiler: Compiler, node: Node) -> Condition:
    holds, memo = compiler.library.evaluators.expression(node).holds, compiler.library.memo
    # Without a path, it is quicker to evaluate than to look up.
    return memo.remembering(node, holds) if memo and "/" in node.text else holds


def _branch(compiler: Compiler, node: Node) -> tuple[Node, Condition | None, Node, Code]:
    condition = None if node.kind == "else" else compiler.shared(_condition, compiler.child(node, "condition"))
    return (node, condition, *compiler.body(node))


def build_if(node: Node, compiler: Compiler) -> Code:
    others = (*node.find_all("elseif"), *node.find_all("else"))
    branches = [_branch(compiler, node), *[compiler.shared(_branch, other) for other in others]]
    with_links = [(body, code) for _, _, body, code in branches if code.sources]

    def run_if(frame: Frame) -> Steps:
        begin(node, frame)
        watcher, chosen = frame.run.watcher, None
        for branch, holds, _, code in branches:
            if watcher:
                watcher.reached.add(branch.start)
            if holds is None or holds(frame):
                chosen = code
                break
        for body, code in with_links:
            if code is not chosen:
                links.skip(frame, body, code)
        if chosen:
            yield from chosen.run(frame)

    return composed(run_if, [branch[3] for branch in branches])


def build_loop(node: Node, compiler: Compiler) -> Code:
    """A while or a repeatUntil."""
    holds, (_, body) = compiler.shared(_condition, compiler.child(node, "condition")), compiler.body(node)
    tests_first, activity, takes_shortcuts = node.kind == "while", body.run, compiler.library.memo is not None

    def is_endless(run: Run) -> bool:
        """After a lap that changed no value. If nothing can interrupt the loop, its laps differ only in their count."""
        return takes_shortcuts and not run.watcher and not run.expects_something()

    def run_loop(frame: Frame) -> Steps:
        begin(node, frame)
        run = frame.run
        while True:
            changes, rewrites, steps, laps, turns = run.changes, run.rewrites, run.steps, run.laps, run.turns
            if tests_first and not holds(frame):
                return
            yield from activity(frame)
            if not tests_first and holds(frame):
                return
            if changes == run.changes and run.expects_something():
                run.spin()
                yield
            elif run.lap():
                yield
            elif run.changes - changes == run.rewrites - rewrites and turns == run.turns and is_endless(run):
                run.skip_laps(run.steps - steps, run.laps - laps)

    return body.repeated()._replace(run=run_loop)
