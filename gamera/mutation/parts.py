"""The sites inside expressions, and what each method of rewriting makes of them."""

from __future__ import annotations

import math
import operator as arithmetic
import re
from collections.abc import Callable, Iterator
from decimal import Context, Decimal, localcontext
from typing import Any

from gamera.bpel.expressions import Expr, ExpressionError, parse
from gamera.bpel.nodes import Node
from gamera.bpel.process import Edit, Process
from gamera.bpel.syntax import ARITHMETIC, CLAUSE_PRECEDENCE, COMPARISONS, LOGICAL, PRECEDENCE, UNARY_PRECEDENCE
from gamera.mutation import grouping, markup, times
from gamera.mutation.definition import ExpressionRule, Operator
from gamera.mutation.grouping import Place
from gamera.mutation.markup import Change
from gamera.mutation.mutation import Site

_DECISIONS = frozenset({"condition", "joinCondition", "transitionCondition"})
_WHOLE = {"decision": _DECISIONS, "duration": {"for", "repeatEvery"}, "deadline": {"until"}}
_NUMBER_FUNCTIONS = frozenset(
    {"abs", "avg", "ceiling", "count", "floor", "last", "number", "position", "round", "round-half-to-even"}
    | {"string-length", "sum"}
    | {f"{unit}s-from-duration" for unit in ("year", "month", "day", "hour", "minute", "second")}
    | {f"{unit}-from-{kind}" for unit in ("year", "month", "day") for kind in ("date", "dateTime")}
    | {f"{unit}-from-{kind}" for unit in ("hours", "minutes", "seconds") for kind in ("time", "dateTime")}
)
_CALCULATION = re.compile(r"([-+*/])([1-9][0-9]{0,20})")
_CALCULATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "+": arithmetic.add,
    "-": arithmetic.sub,
    "*": arithmetic.mul,
    "/": arithmetic.truediv,
}


def _is_numeric(part: Expr) -> bool:
    if part.kind == "unary":
        # In -5 the site is the 5.
        return not _is_numeric(part.operands[0].ungrouped)
    if part.kind == "call":
        return part.value in _NUMBER_FUNCTIONS
    return part.kind == "number" or (part.kind == "binary" and part.value in ARITHMETIC)


_TESTS: dict[str, Callable[[Expr], bool]] = {
    "negation": lambda part: part.kind == "unary" and part.value == "-",
    "number": lambda part: part.kind == "number",
    "string": lambda part: part.kind == "string",
    "variable": lambda part: part.kind == "variable",
    "numeric": _is_numeric,
    "boolean": lambda part: part.kind == "binary" and (part.value in COMPARISONS or part.value in LOGICAL),
}


def _simple_conditions(tree: Expr) -> Iterator[Expr]:
    pending = [tree]
    while pending:
        part = pending.pop().ungrouped
        if (part.kind == "binary" and part.value in LOGICAL) or (part.kind, part.value) == ("call", "not"):
            pending += part.operands
        else:
            yield part


def matching(rule: ExpressionRule, node: Node, tree: Expr, places: list[Place]) -> list[Place]:
    """The places of one expression that are the rule's sites."""
    if rule.parts == "operator":
        kinds = ("binary", "path", "root")
        return [p for p in places if p.part.value in rule.operators and p.part.kind in kinds and p.part.operands]
    if test := _TESTS.get(rule.parts):
        return [place for place in places if test(place.part)]
    if node.kind not in _WHOLE.get(rule.parts, _DECISIONS):
        return []
    wanted = set() if rule.parts == "condition" else {tree.ungrouped}
    if rule.parts.endswith("condition"):
        wanted.update(_simple_conditions(tree))
    return [place for place in places if place.part in wanted]


class PartSite(Site):
    """A part of an expression. Only a run that evaluates the expression can notice a change to it."""

    __slots__ = ("place", "rule", "values")

    def __init__(self, process: Process, node: Node, place: Place, rule: ExpressionRule, values: tuple[str, ...]):
        super().__init__(process, node, (node.start,), rule.far_reaching)
        self.place = place
        self.rule = rule
        self.values = values
        self.attributes = len(values) or 1
        self.prepare()

    @classmethod
    def objection(cls, value: str, version: int, rule: ExpressionRule) -> str | None:
        """What is wrong with a value in an operator's file, if anything."""
        return None

    def prepare(self) -> None:
        """Settle the values for this site, and which of them change nothing."""

    def changes(self, attribute: int) -> list[Change]:
        raise NotImplementedError

    @property
    def extent(self) -> tuple[int, int]:
        return self.place.part.start, self.place.part.end

    @property
    def span(self) -> tuple[int, int]:
        return markup.file_span(self.node, self.process.source.text, *self.extent)

    @property
    def original(self) -> str:
        return self.place.text[slice(*self.extent)]

    @property
    def in_context(self) -> str:
        start, end = self.extent
        return f"{self.place.text[:start]}{{{self.original}}}{self.place.text[end:]}"

    def replacement(self, attribute: int) -> str:
        text, (start, end) = self.place.text, self.extent
        mutated = grouping.changed(text, self.changes(attribute))
        return mutated[start : len(mutated) - (len(text) - end)]

    def edit(self, attribute: int) -> Edit:
        return Edit(
            self.node, (markup.with_changed_text(self.node, self.process.source.text, self.changes(attribute)),)
        )

    def _leave_out(self, is_unchanged: Callable[[int], bool]) -> None:
        self.unchanged = tuple(filter(is_unchanged, range(1, self.attributes + 1)))


class _Swap(PartSite):
    __slots__ = ()

    @classmethod
    def objection(cls, value: str, version: int, rule: ExpressionRule) -> str | None:
        paths = {operator in ("/", "//") for operator in (value, *rule.operators)}
        if value not in PRECEDENCE[version] or value in ("[", "instance", "treat", "castable", "cast"):
            return f"is not an operator of XPath {version}.0"
        return "cannot be swapped with all of the others: / and // only fit each other" if len(paths) > 1 else None

    def prepare(self) -> None:
        token = self.place.part.value
        if token in self.rule.xpath2_values and self.place.version == 2:
            self.values = self.rule.xpath2_values
        self.unchanged = (self.values.index(token) + 1,) if token in self.values else ()

    @property
    def extent(self) -> tuple[int, int]:
        return self.place.part.token_start, self.place.part.token_end

    def replacement(self, attribute: int) -> str:
        return self.values[attribute - 1]

    def changes(self, attribute: int) -> list[Change]:
        return grouping.swap_operator(self.place, self.values[attribute - 1])


class _Unwrap(PartSite):
    __slots__ = ()

    def changes(self, attribute: int) -> list[Change]:
        return grouping.drop_operator(self.place)


class _Template(PartSite):
    __slots__ = ()

    @classmethod
    def objection(cls, value: str, version: int, rule: ExpressionRule) -> str | None:
        try:
            grouping.read_template(value, 1 if version == 1 else 2)
        except ExpressionError as error:
            return f"is not XPath {version}.0: {error}"
        return None

    def prepare(self) -> None:
        if self.place.version == 2 and self.rule.xpath2_values:
            self.values = self.rule.xpath2_values
        part = self.place.part
        own = f"{part.value}()" if part.kind == "call" and not part.operands else self.place.written
        self._leave_out(lambda attribute: self.values[attribute - 1] == own)

    def changes(self, attribute: int) -> list[Change]:
        return grouping.fill_template(self.place, self.values[attribute - 1])

    def equivalent(self, attribute: int) -> str | None:
        if self.rule.keeps_literals and self.place.part.kind == "number":
            return f"{self.replacement(attribute).strip()} is {self.original}"
        return None


class _Calculate(PartSite):
    __slots__ = ()

    @classmethod
    def objection(cls, value: str, version: int, rule: ExpressionRule) -> str | None:
        return None if _CALCULATION.fullmatch(value) else "is not a sign and a whole number, such as +1 or /10"

    def prepare(self) -> None:
        if not math.isfinite(float(self.place.part.value) * 1e21):
            self._leave_out(lambda attribute: not math.isfinite(self._result(attribute)))

    def _result(self, attribute: int) -> Decimal | float:
        written, value = self.place.part.value, self.values[attribute - 1]
        number = float if "e" in written.lower() else Decimal
        with localcontext(Context(prec=len(written) + 24)):
            result: Decimal | float = _CALCULATIONS[value[0]](number(written), number(value[1:]))
        return result

    def _scales_zero(self, attribute: int) -> bool:
        return self.values[attribute - 1][0] in "*/" and not self.place.part.value.lower().split("e")[0].strip("0.")

    def replacement(self, attribute: int) -> str:
        written = self.place.part.value
        if self._scales_zero(attribute):
            # Another spelling, so that the mutant has a file of its own. XPath 2.0 would give 0.0 another type.
            if self.values[attribute - 1][0] == "*":
                return f"0{written}"
            return f"{written}.0" if written.isdigit() and self.place.version == 1 else f"00{written}"
        result = self._result(attribute)
        if isinstance(result, float):
            return repr(result) if "e" in repr(result) else f"{result!r}e0"
        return f"{result:f}"

    def changes(self, attribute: int) -> list[Change]:
        number = self.replacement(attribute)
        if number.startswith("-"):
            return grouping.replace(self.place, number, UNARY_PRECEDENCE[self.place.version])
        return grouping.replace(self.place, number)

    def equivalent(self, attribute: int) -> str | None:
        value = self.values[attribute - 1].replace("*", "× ").replace("/", "÷ ")
        return f"0 {value} is still 0" if self._scales_zero(attribute) else None


class _Shorten(PartSite):
    __slots__ = ()

    @classmethod
    def objection(cls, value: str, version: int, rule: ExpressionRule) -> str | None:
        choices = ("zero" if rule.parts == "duration" else "at once", "half")
        return None if value in choices else f'is neither "{choices[0]}" nor "half"'

    def prepare(self) -> None:
        if self.place.part.kind == "string":
            self._leave_out(lambda attribute: (self._text(attribute) or self.original)[1:-1] == self.original[1:-1])

    def _text(self, attribute: int) -> str | None:
        return times.shortened(self.place, self.rule.parts, self.values[attribute - 1])

    def replacement(self, attribute: int) -> str:
        text = self._text(attribute) or ""
        if parse(text, {}, self.place.version).kind == "string":
            return text
        return f"{'half of' if self.rule.parts == 'duration' else 'half-way to'} {self.original}"

    def changes(self, attribute: int) -> list[Change]:
        return grouping.replace(self.place, self._text(attribute) or "", CLAUSE_PRECEDENCE)


METHODS: dict[str, type[PartSite]] = {
    "swap": _Swap,
    "unwrap": _Unwrap,
    "template": _Template,
    "calculate": _Calculate,
    "shorten": _Shorten,
}


def objections(operator: Operator, rule: ExpressionRule) -> Iterator[str]:
    for version, values in ((1, operator.values), (2, rule.xpath2_values)):
        for value in values:
            if objection := METHODS[rule.method].objection(value, version, rule):
                yield f'the value "{value}" {objection}'
