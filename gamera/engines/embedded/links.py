"""Links: join and transition conditions, and dead-path elimination."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

from gamera.bpel.nodes import Node
from gamera.engines.embedded.compiler import Code, Library
from gamera.engines.embedded.faults import invalid, standard
from gamera.engines.embedded.scheduler import Steps, Wait
from gamera.engines.embedded.state import Activity, Frame, Scope


class Link:
    __slots__ = ("frame", "listeners", "origins", "status")

    def __init__(self, frame: Frame) -> None:
        self.frame = frame  # of its flow
        self.status: bool | None = None
        self.origins: tuple[Scope, ...] = ()  # the scopes that its status depends on
        self.listeners: list[Callable[[], None]] = []

    def settle(self, status: bool) -> None:
        if self.status is None:
            self.status = status
            for listener in self.listeners:
                listener()


def _link(frame: Frame, name: str) -> Link:
    if link := frame.links.get(name):
        return link
    raise invalid(f"the link {name} is not declared")


def _left_behind(frame: Frame, link: Link) -> Iterable[Scope]:
    """The scopes whose boundaries the link crosses, at this end."""
    scope: Scope | None = frame.scope
    while scope is not None and scope is not link.frame.scope:
        yield scope
        scope = scope.parent


def _enter_by(frame: Frame, link: Link) -> tuple[Scope, ...]:
    """The scopes that the link enters must be compensated before those that it comes from, which this gives."""
    for scope in _left_behind(frame, link):
        scope.rank = None
        for origin in link.origins:
            if origin.parent is scope.parent and origin is not scope:
                origin.dependants += (scope,)
    return link.origins


def _settle(frame: Frame, link: Link, status: bool) -> None:
    if frame.isolation is not None and frame.isolation is not link.frame.isolation:
        frame.isolation.append((link, status))
    else:
        link.settle(status)


def await_links(frame: Frame, link_names: Iterable[str]) -> Steps:
    for name in link_names:
        link = _link(frame, name)
        if link.status is None:
            link.listeners.append(Wait(frame.run).resolve)
            yield


def abandon(frame: Frame, link_names: Iterable[str]) -> None:
    """Set to false those of the links that have no status yet."""
    for name in sorted(link_names):
        if link := frame.links.get(name):
            _settle(frame, link, False)


def skip(frame: Frame, node: Node, code: Code) -> None:
    """The activity will not run. Each link that leaves it turns false once the links that precede it have a status."""
    if not code.sources:
        return
    awaited = [name for name in code.targets if name in frame.links and frame.links[name].status is None]
    if not awaited:
        abandon(frame, code.sources)
        return
    before: dict[str, frozenset[str]] = {}
    _preceding(node, frozenset(), before)
    for name in sorted(code.sources):
        gates = [frame.links[gate] for gate in sorted(_closure(name, before).intersection(awaited))]
        check = partial(_abandon_after, gates, frame, name)
        for gate in gates:
            gate.listeners.append(check)
        check()


def _abandon_after(gates: list[Link], frame: Frame, name: str) -> None:
    if all(gate.status is not None for gate in gates):
        abandon(frame, (name,))


def _preceding(node: Node, earlier: frozenset[str], before: dict[str, frozenset[str]]) -> frozenset[str]:
    """Record, for each source, the targets that must be passed before it. Gives those passed by the node's end."""
    earlier = passed = earlier.union(_link_names(node, "targets", "target"))
    for child in node.children:
        if child.kind != "literal":
            passed |= _preceding(child, passed if node.kind == "sequence" else earlier, before)
    before.update(dict.fromkeys(_link_names(node, "sources", "source"), passed))
    return passed


def _closure(name: str, before: dict[str, frozenset[str]]) -> set[str]:
    found: set[str] = set()
    pending = [name]
    while pending:
        new = before.get(pending.pop(), frozenset()) - found
        found |= new
        pending += new
    return found


def _link_names(node: Node, *path: str) -> list[str]:
    return [each.get("linkName").strip() for each in node.find_all(*path)]


def with_standard_elements(library: Library, node: Node, code: Code) -> Code:
    """Add what every activity may have: suppressJoinFailure, targets and sources."""
    if node.kind == "extensionActivity" and node.children:
        holder = next((child for child in node.children if child.kind.startswith("{")), node)
    else:
        holder = node
    if holder.find("targets") or holder.find("sources"):
        code = _linked(library, node, holder, code)
    if "suppressJoinFailure" in holder.attributes:
        code = code._replace(run=partial(_suppressing, holder.flag("suppressJoinFailure"), code.run))
    return code


def _suppressing(suppresses: bool, activity: Activity, frame: Frame) -> Steps:
    if frame.suppresses != suppresses:
        frame = frame.copy()
        frame.suppresses = suppresses
    return activity(frame)


def _linked(library: Library, node: Node, holder: Node, inner: Code) -> Code:
    expression = library.evaluators.expression
    targets = _link_names(holder, "targets", "target")
    join = next(map(expression, holder.find_all("targets", "joinCondition")), None)
    sources = [
        (source.get("linkName").strip(), next(map(expression, source.find_all("transitionCondition")), None))
        for source in holder.find_all("sources", "source")
    ]

    def run_linked(frame: Frame) -> Steps:
        run = frame.run
        origins: tuple[Scope, ...] = ()
        if targets:
            if run.watcher:
                run.watcher.reached.add(node.start)
            yield from await_links(frame, targets)
            statuses = {name: frame.links[name].status for name in targets}
            for name in targets:
                origins += _enter_by(frame, frame.links[name])
            if not (join.holds(frame, statuses) if join else any(statuses.values())):
                run.spend(1)
                if not frame.suppresses:
                    raise standard("joinFailure", f"the join condition of {node.label} is false").at(node.line)
                if run.watcher:
                    run.watcher.decision(node, frame, "skipped")
                skip(frame, node, code)
                return
        yield from inner.run(frame)
        for name, condition in sources:
            link = _link(frame, name)
            # What follows the link must be compensated before the scopes that it leaves, even if they end later.
            left = tuple(_left_behind(frame, link))
            for scope in left:
                scope.rank = scope.rank or run.next_rank()
            link.origins = tuple(dict.fromkeys(origins + left))
            _settle(frame, link, condition.holds(frame) if condition else True)

    code = Code(
        run_linked, inner.sources.union(name for name, _ in sources), inner.targets.union(targets), inner.inbound
    )
    return code
