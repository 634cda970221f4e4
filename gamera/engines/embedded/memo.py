"""An assign or a condition that has met the same values before, in any mutant, repeats its effect without the work.

Values are never changed in place, so a tree is known by its identity. A remembered effect gives the very trees that it
gave before, and so whatever reads them next finds its own effect too.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

from gamera.bpel.expressions import ExpressionError, language_of, parse
from gamera.bpel.names import EXPRESSIONS
from gamera.bpel.nodes import Node
from gamera.bpel.xpath_functions import CORE
from gamera.engines.embedded.evaluation import DO_XSL_TRANSFORM
from gamera.engines.embedded.faults import Fault
from gamera.engines.embedded.state import Frame
from gamera.engines.embedded.variables import SMALL_SIZE, Variable

T = TypeVar("T")

_RUNS_BEFORE_REMEMBERING = 8  # most of a mutant's own nodes never run so often, and finding their variables takes time
_CAPACITY = 12_000_000  # in the units of a value's size
_EFFECT_SIZE = 300


class _Effect(NamedTuple):
    result: Any
    writes: list[tuple[int, Any]]  # a variable's position, and its new value
    steps: int
    size: int
    changes: int


class Memo:
    def __init__(self, root: Node) -> None:
        self._root = root
        self._effects: dict[Hashable, _Effect] = {}
        self._values: set[Hashable] = set()  # those that the effects keep alive
        self._size = 0

    def remembering(self, node: Node, work: Callable[[Frame], T]) -> Callable[[Frame], T]:
        effects, runs = self._effects, 0
        names: tuple[str, ...] | None = None

        def recall_or_work(frame: Frame) -> Any:
            nonlocal runs, names
            run = frame.run
            if names is None:
                runs += 1
                if runs == _RUNS_BEFORE_REMEMBERING:
                    names = _variables_of(node, self._root)
                return work(frame)
            if run.watcher or run.size > SMALL_SIZE:
                return work(frame)
            scope = frame.names
            parts: list[Hashable] = [node]
            try:
                for name in names:
                    variable = scope[name]
                    value = variable.value
                    parts += variable.declaration, tuple(value.items()) if type(value) is dict else value
            except Fault:
                return work(frame)
            effect = effects.get(key := tuple(parts))
            if effect is None:
                return self._learn(key, [scope[name] for name in names], work, frame)
            result, writes, steps, size, changes = effect
            for at, value in writes:
                scope[names[at]].value = value
            if steps:
                run.spend(steps)
            if size > run.size:
                run.measure(size)
            run.changes += changes
            if not writes:
                run.rewrites += changes
            return result

        return recall_or_work

    def _learn(self, key: Hashable, variables: list[Variable], work: Callable[[Frame], T], frame: Frame) -> T:
        run, before = frame.run, [variable.value for variable in variables]
        steps, largest, changes = run.steps, run.size, run.changes
        run.size = 0  # so that it ends as the largest value of this work alone
        try:
            result = work(frame)
        finally:
            size, run.size = run.size, max(run.size, largest)
        if run.size > SMALL_SIZE:
            return result
        if self._size > _CAPACITY:
            self._effects.clear()
            self._values.clear()
            self._size = 0
        writes = [(at, variable.value) for at, variable in enumerate(variables) if variable.value != before[at]]
        self._effects[key] = _Effect(result, writes, run.steps - steps, size, run.changes - changes)
        self._size += _EFFECT_SIZE
        for value in (*before, *[value for _, value in writes]):
            for each in value.values() if type(value) is dict else (value,):
                if each not in self._values:
                    self._values.add(each)
                    self._size += len(each) if isinstance(each, str) else run.size
        return result


def _variables_of(node: Node, root: Node) -> tuple[str, ...] | None:
    """Every variable that it reads or writes. None if it may depend on anything else."""
    names = []
    for inner in node.walk():
        if "partnerLink" in inner.attributes or "property" in inner.attributes:
            return None
        if name := inner.get("variable").strip():
            names.append(name)
        if inner.kind not in EXPRESSIONS or not inner.text.strip():
            continue
        try:
            tree = parse(inner.text, inner.prefixes) if language_of(inner, root) == 1 else None
        except ExpressionError:
            return None
        if tree is None or any(call.value not in CORE and call.value != DO_XSL_TRANSFORM for call in tree.calls()):
            return None
        names += [part.variable_name for part in tree.walk() if part.kind == "variable"]
    return tuple(dict.fromkeys(names))
