"""Runs a process on sets of values, to learn what holds at each point in every run, and what may fault."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import count
from typing import NamedTuple, TypeAlias

from gamera.bpel import names
from gamera.bpel.nodes import Node
from gamera.triage.proofs.copies import Copier, Place
from gamera.triage.proofs.ledger import RAISED, Ledger
from gamera.triage.proofs.outline import LATE_HANDLERS, Slot, Unsupported, is_parallel, slots_named
from gamera.triage.proofs.ranges import Range, Text
from gamera.triage.proofs.reading import Reader, Reading
from gamera.triage.proofs.states import ANYTHING, UNSET, Content, State, joined
from gamera.triage.proofs.trees import ANY_TREE, Tree
from gamera.triage.proofs.values import Value

ANY_FAULT = "*"
STANDARD_FAULT = "bpel:*"

_PLAIN_ROUNDS = 2  # of a fixed point, before bounds that still move are widened
_WIDENED_ROUNDS = 8  # before whatever still changes is given up
_MOST_STEPS = 200_000
_LAST_COUNTER = 2.0**32 - 1

Writes: TypeAlias = dict[Slot, Content]
Faults: TypeAlias = dict[str, State]  # by name: the state in which each is thrown


class Branch(NamedTuple):
    run: Callable[[State], State | None]
    private: frozenset[Slot] | None = None  # set if it may run beside itself: the variables that each run has anew


class Interpreter:
    def __init__(self, reader: Reader, ledger: Ledger) -> None:
        self.before: dict[Node, State] = {}  # of the activities, copies and handlers that some run may get to
        self.seen: dict[Node, tuple[State, Value | None]] = {}  # of expressions, with the context node
        self.faults: Faults = {}
        self._reader = reader
        self._outline = reader.outline
        self._ledger = ledger
        self._copier = Copier(reader, self.seen)
        self._noise: Writes = {}  # what other branches may write at any moment
        self._writes: Writes = {}
        self._compensable: set[Node] = set()
        self._steps = 0

    def run_process(self) -> None:
        outline = self._outline
        slots = [slot for declared in outline.declared.values() for slot in declared]
        start = State({**dict.fromkeys(slots, UNSET), **self._ledger.at_start()}, {}, frozenset())
        late = [Branch(partial(self._late, node), frozenset()) for node in outline.nodes if node.kind in LATE_HANDLERS]
        main = Branch(partial(self._scope, outline.process.root))
        while True:
            known = len(self._compensable), len(self.before)
            self._side_by_side([main, *late], start)
            if not late or (len(self._compensable), len(self.before)) == known:
                return

    def _late(self, handler: Node, state: State) -> State:
        """A compensation or termination handler is taken to run at any moment, if it can run at all."""
        owner = self._outline.process.parents[handler]
        if owner in self.before and (owner in self._compensable or self._outline.forks_above(owner)):
            self.before[handler] = state
            self._body(handler, state)
        return state

    def activity(self, node: Node, state: State | None) -> State | None:
        """The state after it; None if it never completes."""
        if state is None:
            return None
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise Unsupported
        self.before[node] = state = state.disturbed(self._noise)
        if is_target := node.find("targets"):
            self._throw(STANDARD_FAULT, state)
        after: State | None = getattr(self, f"_run_{node.kind}")(node, state)
        for condition in node.find_all("sources", "source", "transitionCondition") if after else ():
            self._read(condition, after or state)
        after = joined(after, state) if is_target else after
        return after and after.disturbed(self._noise)

    def _body(self, node: Node, state: State | None) -> State | None:
        if len(node.activities) != 1:
            raise Unsupported
        return self.activity(node.activities[0], state)

    def _throw(self, name: str, state: State) -> None:
        state = state.disturbed(self._noise)
        self.faults[name] = self.faults[name].join(state) if name in self.faults else state

    def _put(self, state: State, changes: Mapping[Slot, Content]) -> State:
        _merge(self._writes, changes)
        return state.put(changes)

    def _read(self, node: Node | None, state: State) -> Reading:
        if node is None:
            raise Unsupported
        state = state.disturbed(self._noise)
        self.seen[node] = state, None
        reading = self._reader.read(node, self._outline.names[node], state)
        if reading.may_fault or reading.version != 1:
            self._throw(STANDARD_FAULT, state)
        return reading

    def _decide(self, node: Node, state: State | None) -> tuple[State | None, State | None]:
        """The states in which the node's condition holds, and in which it does not."""
        if state is None:
            return None, None
        condition = node.find("condition")
        reading = self._read(condition, state)
        assert condition is not None
        assume = partial(self._reader.assume, condition, reading, self.seen[condition][0])
        return assume(True), assume(False)

    def _repeat(self, lap: Callable[[State], State | None], state: State) -> State:
        """A state that holds however many laps have been run. The last lap to be analysed starts from it."""
        for turn in count():
            after = lap(state)
            wider = state if after is None else state.join(after, turn >= _PLAIN_ROUNDS)
            if wider == state:
                break
            if turn > _WIDENED_ROUNDS:
                wider = wider.put({s: ANYTHING for s, content in wider.contents.items() if content != state.get(s)})
            state = wider
        return state

    def _side_by_side(self, branches: Sequence[Branch], state: State) -> list[tuple[State | None, Writes]]:
        """Each branch's last state and writes. Each is analysed as if the others' writes could come at any moment."""
        noise, writes = self._noise, self._writes
        made: list[Writes] = [{} for _ in branches]
        heard: list[Writes | None] = [None for _ in branches]
        ends: list[State | None] = [None for _ in branches]
        for turn in count():
            is_stable = True
            for at, branch in enumerate(branches):
                self._noise, self._writes = dict(noise), {}
                for other, theirs in enumerate(made):
                    if other != at:
                        _merge(self._noise, theirs)
                    elif branch.private is not None:
                        _merge(self._noise, {s: each for s, each in theirs.items() if s not in branch.private})
                if self._noise != heard[at]:
                    is_stable, heard[at] = False, self._noise
                    ends[at] = branch.run(state.disturbed(self._noise))
                    known = dict(made[at])
                    _merge(made[at], self._writes, turn >= _PLAIN_ROUNDS)
                    if turn > _WIDENED_ROUNDS:
                        made[at].update({s: ANYTHING for s, each in made[at].items() if each != known.get(s)})
            if is_stable:
                break
        self._noise, self._writes = noise, writes
        for theirs in made:
            _merge(writes, theirs)
        return list(zip(ends, made, strict=True))

    def _private(self, node: Node) -> frozenset[Slot]:
        return frozenset(slot for inner in node.walk() for slot in self._outline.declared.get(inner, ()))

    def _run_empty(self, node: Node, state: State) -> State:
        return state

    def _run_exit(self, node: Node, state: State) -> None:
        return None

    def _run_throw(self, node: Node, state: State) -> None:
        self._throw(node.qname("faultName") or ANY_FAULT, state)
        if "faultVariable" in node.attributes:
            self._throw(STANDARD_FAULT, state)

    def _run_rethrow(self, node: Node, state: State) -> None:
        self._throw(ANY_FAULT, state)

    def _run_validate(self, node: Node, state: State) -> State:
        self._throw(STANDARD_FAULT, state)
        return state

    def _run_compensate(self, node: Node, state: State) -> State:
        if completed := self._ledger.completed(state.disturbed(self._noise)):
            self._compensable.update(completed)
            self._throw(ANY_FAULT, state)
        return state

    _run_compensateScope = _run_compensate

    def _run_wait(self, node: Node, state: State) -> State:
        for timing in node.children:
            if timing.kind in ("for", "until", "repeatEvery"):
                self._read(timing, state)
                self._throw(STANDARD_FAULT, state)
        return state

    def _run_assign(self, node: Node, state: State) -> State:
        after, may_fault = state, node.flag("validate")
        for copy in node.find_all("copy"):
            self.before[copy] = after
            after, written, faults = self._copier.copy(copy, self._outline.names[copy], after)
            _merge(self._writes, {slot: after.get(slot) for slot in written})
            may_fault |= faults
        if may_fault:
            self._throw(STANDARD_FAULT, state)
        return after

    def _run_sequence(self, node: Node, state: State) -> State | None:
        after: State | None = state
        for child in node.activities:
            after = self.activity(child, after)
        return after

    def _run_if(self, node: Node, state: State) -> State | None:
        rest: State | None = state
        ends = []
        for branch in (node, *node.find_all("elseif"), *node.find_all("else")):
            if rest:
                self.before[branch] = rest
            taken, rest = (rest, None) if branch.kind == "else" else self._decide(branch, rest)
            ends.append(self._body(branch, taken))
        return joined(rest, *ends)

    def _run_while(self, node: Node, state: State) -> State | None:
        return self._decide(node, self._repeat(lambda head: self._body(node, self._decide(node, head)[0]), state))[1]

    def _run_repeatUntil(self, node: Node, state: State) -> State | None:
        ends: list[State | None] = []

        def lap(head: State) -> State | None:
            done, again = self._decide(node, self._body(node, head))
            ends.append(done)
            return again

        self._repeat(lap, state)
        return ends[-1]

    def _run_forEach(self, node: Node, state: State) -> State:
        first, last = (self._read(node.find(f"{end}CounterValue"), state).value.number for end in ("start", "final"))
        for branches in node.find_all("completionCondition", "branches"):
            self._read(branches, state)
        is_safe = all(n.whole and not n.nan and n.low >= 0 and n.high <= _LAST_COUNTER for n in (first, last))
        counter = Range(0.0, _LAST_COUNTER, True).within(first.low, last.high)

        if not is_safe:
            self._throw(STANDARD_FAULT, state)
        state = self._reader.accepted(node.find_all("finalCounterValue")[0], state)

        def lap(head: State) -> State | None:
            content = Content(Tree({}, Text.of_number(counter)))
            return self._body(node, self._put(head, {self._outline.declared[node][0]: content}))

        if not counter.is_empty and is_parallel(node):
            state = state.disturbed(self._side_by_side([Branch(lap, self._private(node))], state)[0][1])
        elif not counter.is_empty:
            state = self._repeat(lap, state)
        if node.find("completionCondition"):
            self._throw(STANDARD_FAULT, state)
        return state

    def _run_flow(self, node: Node, state: State) -> State | None:
        results = self._side_by_side([Branch(partial(self.activity, child)) for child in node.activities], state)
        last: Writes = {}
        for end, writes in results:
            if end is None:
                return None
            _merge(last, {slot: end.get(slot) for slot in writes})
        return state.put(last)

    def _store(self, node: Node, attribute: str, state: State) -> State:
        """Put a valid message in the node's variable, or in those of its `fromParts`."""
        visible, changes = self._outline.names[node], {}
        if name := node.get(attribute).strip():
            is_typed = self._ledger.is_message_for(node, visible[name].message if name in visible else None)
            for slot in slots_named(visible, name, None):
                changes[slot] = self._valid(slot) if is_typed else ANYTHING
        for each in node.find_all("fromParts", "fromPart"):
            changes.update(dict.fromkeys(slots_named(visible, each.get("toVariable"), None), Content(ANY_TREE)))
        return self._put(state, changes)

    def _valid(self, slot: Slot) -> Content:
        return Content(self._outline.schemas.of(slot.element, slot.type))

    def _run_receive(self, node: Node, state: State) -> State:
        self._throw(STANDARD_FAULT, state)
        state = self._put(state, self._ledger.on_message(node))
        self._throw(STANDARD_FAULT, state)
        return self._store(node, "variable", state)

    def _run_reply(self, node: Node, state: State) -> State:
        self._throw(STANDARD_FAULT, state)
        return self._put(state, self._ledger.on_reply(node))

    def _run_invoke(self, node: Node, state: State) -> State | None:
        def call(start: State) -> State:
            self._throw(ANY_FAULT, start)
            return self._store(node, "outputVariable", start)

        return self._guarded(node, node.children, call, state)

    def _run_pick(self, node: Node, state: State) -> State | None:
        ends = []
        for branch in (*node.find_all("onMessage"), *node.find_all("onAlarm")):
            self.before[branch] = state
            begin = self._run_receive if branch.kind == "onMessage" else self._run_wait
            ends.append(self._body(branch, self._put(begin(branch, state), self._ledger.on_passing(node))))
        return joined(*ends)

    def _run_scope(self, node: Node, state: State) -> State | None:
        return self._scope(node, state)

    def _scope(self, node: Node, state: State) -> State | None:
        self.before[node] = state
        visible = self._outline.names[node]
        state = state.put(dict.fromkeys(self._outline.declared[node], UNSET))
        for variable in node.find_all("variables", "variable"):
            if source := variable.find("from"):
                declared = visible[variable.get("name").strip()]
                place = Place(list(declared.slots.values()), declared.message)
                after, written, may_fault = self._copier.into(place, source, source, visible, state)
                _merge(self._writes, {slot: after.get(slot) for slot in written})
                if may_fault:
                    self._throw(STANDARD_FAULT, state)
                state = after
        handlers = [handler for section in node.find_all("faultHandlers") for handler in section.children]
        return self._guarded(node, handlers, partial(self._with_events, node), state)

    def _with_events(self, node: Node, state: State) -> State | None:
        if (parent := self._outline.process.parents.get(node, node)).kind == "onEvent":
            # A fault in taking the message belongs to the handler's scope, whose variables are then unset.
            self._throw(STANDARD_FAULT, state.disturbed(dict.fromkeys(self._private(parent), UNSET)))
        events = [each for section in node.find_all("eventHandlers") for each in section.children]
        events = [each for each in events if each.kind in ("onEvent", "onAlarm")]
        if not events:
            end = self._body(node, state)
        else:
            branches = [Branch(partial(self._event, each), self._private(each)) for each in events]
            (end, _), *others = self._side_by_side([Branch(partial(self._body, node)), *branches], state)
            for _, writes in others:
                end = end and end.disturbed(writes)
        return self._replied(node, end)

    def _event(self, handler: Node, state: State) -> State | None:
        self.before[handler] = state
        if handler.kind == "onAlarm":
            return self._body(handler, self._run_wait(handler, state))
        return self._body(handler, self._run_receive(handler, state))

    def _replied(self, scope: Node, end: State | None) -> State | None:
        if end and self._ledger.may_miss_reply(scope, end.disturbed(self._noise)):
            self._throw(STANDARD_FAULT, end)
        return end

    def _guarded(
        self, node: Node, handlers: Iterable[Node], body: Callable[[State], State | None], state: State
    ) -> State | None:
        outer, self.faults = self.faults, {}
        end = body(state)
        thrown, self.faults = self.faults, outer
        if end and node.find("compensationHandler"):
            end = self._put(end, {self._ledger.completion(node): RAISED})
        catches = [each for each in handlers if each.kind in ("catch", "catchAll")]
        for handler in catches:
            if start := joined(*[at for name, at in thrown.items() if _may_catch(handler, name)]):
                self.before[handler] = start
                data = {slot: self._fault_data(handler, slot) for slot in self._outline.declared[handler]}
                end = joined(end, self._replied(node, self._body(handler, self._put(start, data))))
        for name, at in thrown.items():
            if not any(_must_catch(handler, name) for handler in catches):
                self._throw(name, self._run_compensate(node, at))
        return end

    def _fault_data(self, handler: Node, slot: Slot) -> Content:
        return Content(ANY_TREE) if self._ledger.may_be_home_made(handler) else self._valid(slot)


def _merge(known: Writes, more: Mapping[Slot, Content], widens: bool = False) -> None:
    for slot, content in more.items():
        known[slot] = known[slot].join(content, widens) if slot in known else content


def _may_catch(handler: Node, fault: str) -> bool:
    name = handler.qname("faultName")
    if name is None or fault in (ANY_FAULT, name):
        return True
    return fault == STANDARD_FAULT and names.namespace_of(name) in (names.BPEL, "urn:gamera:engine")


def _must_catch(handler: Node, fault: str) -> bool:
    return handler.kind == "catchAll" or (
        handler.qname("faultName") == fault and "faultVariable" not in handler.attributes
    )
