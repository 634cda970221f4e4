"""What the process tells the search: its constants and timers, and in each run how its comparisons came out."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from gamera.bpel import expressions, time
from gamera.bpel.expressions import Expr, ExpressionError
from gamera.bpel.nodes import Node
from gamera.bpel.process import Process
from gamera.bpel.stylesheets import files_used
from gamera.bpel.syntax import COMPARISONS
from gamera.bpel.xml import read_bytes
from gamera.bpel.xpath import to_boolean, to_string
from gamera.engines.embedded.faults import Fault
from gamera.engines.protocol import Probe
from gamera.triage.simple_types import number_in

_CONDITIONS = ("condition", "transitionCondition", "joinCondition")
_TIMERS = ("for", "until", "repeatEvery")
_TEXT_TESTS = ("contains", "starts-with", "ends-with")
_STYLESHEET_TEST = re.compile(r"""\b(?:test|select|match)="([^"]*)\"""")
_LITERAL = re.compile(r"'([^']*)'|(?<![\w.-])(\d+(?:\.\d+)?)")
_WATCHED_EVALUATIONS = 12  # of one expression in one run
_LONGEST_CONSTANT = 200


def _tree(node: Node, process: Process) -> Expr | None:
    version = expressions.language_of(node, process.root) if expressions.holds_expression(node) else None
    try:
        return expressions.parse(node.text, node.prefixes, version) if version else None
    except ExpressionError:
        return None


def constants_in(nodes: Iterable[Node], process: Process) -> list[str]:
    """The numbers and strings in these nodes' expressions and plain literals."""
    found = []
    for node in nodes:
        if tree := _tree(node, process):
            found += [part.value for part in tree.walk() if part.kind in ("number", "string")]
        elif node.kind == "literal" and not node.children:
            found.append(node.text.strip())
    return [text for text in dict.fromkeys(found) if len(text) <= _LONGEST_CONSTANT]


def constants_of(process: Process) -> list[str]:
    found = constants_in(process.root.walk(), process)
    for path in files_used(process):
        for test in _STYLESHEET_TEST.findall(read_bytes(path).decode("utf-8", "replace")):
            found += [text or number for text, number in _LITERAL.findall(test)]
    return list(dict.fromkeys(found))


def timers_in(texts: Iterable[str]) -> list[float]:
    """The seconds that those of the texts stand for which are durations or coming deadlines."""
    seconds = (d.after(0) if (d := time.parse_duration(text)) else time.parse_deadline(text) for text in texts)
    return [each for each in dict.fromkeys(seconds) if each is not None and 0 < each < 1e9]


class Comparison(NamedTuple):
    """The two sides of a comparison, at one evaluation."""

    node: int
    offset: int
    left: str
    right: str

    @property
    def gap(self) -> Decimal | None:
        left, right = number_in(self.left), number_in(self.right)
        return None if left is None or right is None else left - right


class Watch:
    """Where a process compares things. `observe` gives a probe for one run."""

    def __init__(self, process: Process) -> None:
        self.sides: dict[int, list[tuple[int, list[str]]]] = {}
        for node in process.root.walk():
            if tree := _tree(node, process):
                self.sides[node.start] = [
                    (part.token_start, [node.text[side.start : side.end] for side in part.operands])
                    for part in _comparisons(tree)
                ]

    def observe(self, also: Probe | None) -> Observation:
        return Observation(self, also)


def _comparisons(part: Expr) -> Iterator[Expr]:
    is_test = part.value in (COMPARISONS if part.kind == "binary" else _TEXT_TESTS if part.kind == "call" else ())
    if is_test and len(part.operands) == 2:
        yield part
    # What stands in a predicate or a loop has no value outside it.
    for operand in () if part.kind == "loop" else part.operands[:1] if part.kind == "filter" else part.operands:
        yield from _comparisons(operand)


class Observation:
    def __init__(self, watch: Watch, also: Probe | None) -> None:
        self.comparisons: dict[Comparison, None] = {}
        self.timers: list[str] = []
        self._watch = watch
        self._also = also
        self._evaluations = Counter[int]()
        self._branches = Counter[tuple[int, bool]]()
        self._turns: set[Hashable] = set()
        self._previous: tuple[int, bool] | None = None

    def __call__(self, node: Node, evaluate: Callable[[str], Any]) -> None:
        if self._also:
            self._also(node, evaluate)
        self._evaluations[node.start] += 1
        try:
            if self._evaluations[node.start] > _WATCHED_EVALUATIONS:
                return
            if node.kind in _CONDITIONS:
                branch = node.start, to_boolean(evaluate(node.text))
                self._branches[branch] += 1
                self._turns.add((self._previous, branch))
                self._previous = branch
            elif node.kind in _TIMERS:
                self.timers.append(to_string(evaluate(node.text)))
            for offset, (left, right) in self._watch.sides.get(node.start, ()):
                sides = to_string(evaluate(left)), to_string(evaluate(right))
                self.comparisons[Comparison(node.start, offset, *sides)] = None
        except Fault:
            return  # the process meets the same fault, unless it skips that operand

    @property
    def branches(self) -> set[tuple[int, bool]]:
        return set(self._branches)

    def features(self) -> set[Hashable]:
        """A run with a feature that none had before is worth keeping. Distances count by their order of magnitude."""
        features: set[Hashable] = {(*branch, count.bit_length()) for branch, count in self._branches.items()}
        for each in self.comparisons:
            gap = each.gap
            distance = (
                each.left == each.right if gap is None else (gap > 0, gap < 0, min(gap.adjusted(), 6), abs(gap) <= 1)
            )
            features.add((each.node, each.offset, "compared", distance))
        return features | self._turns
