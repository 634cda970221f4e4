"""XPath 1.0 expressions as SMT-LIB terms, for z3.

A double is a real with a flag for NaN; the infinities are reals beyond every double. Arithmetic is exact only where
it cannot round, and is otherwise an unknown function of its operands. A string is a whole number that names it.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

from gamera.bpel.expressions import Expr
from gamera.triage.proofs.change import spelling
from gamera.triage.proofs.outline import Names, Slot, slot_of
from gamera.triage.proofs.ranges import EXACT, Range
from gamera.triage.proofs.values import ARITHMETIC, COMPARISONS, Evaluation, Value, compared_as

_FUNCTIONS = "(declare-fun result (Int Real Real) Real)(declare-fun fails (Int Real Real) Bool)"
_EFFORT = 200_000  # z3's own count of steps, so that an answer never depends on the machine


class Number(NamedTuple):
    value: str
    nan: str = "false"


def _real(number: float) -> str:
    exact = Fraction(2**1024 if math.isinf(number) else abs(number))
    text = f"(/ {exact.numerator}.0 {exact.denominator}.0)"
    return f"(- {text})" if number < 0 else text


class Formula:
    """Terms for expressions that are all evaluated in one state."""

    def __init__(self) -> None:
        self.lines: list[str] = [_FUNCTIONS]
        self.inputs: list[str] = []  # the numbers that variables and paths stand for
        self.strings: dict[str, int] = {"": 0}
        self._atoms: dict[tuple[object, str], str] = {}
        self._parts = Evaluation(lambda _: (Value("unknown"), True))
        self._visible: Names = {}

    def use(self, parts: Evaluation, visible: Names) -> Formula:
        """Say which expression the next parts come from."""
        self._parts, self._visible = parts, visible
        return self

    def require(self, term: str) -> None:
        self.lines.append(f"(assert {term})")

    def _atom(self, key: object, sort: str) -> str:
        if (key, sort) not in self._atoms:
            self._atoms[key, sort] = f"a{len(self._atoms)}"
            self.lines.append(f"(declare-const {self._atoms[key, sort]} {sort})")
        return self._atoms[key, sort]

    def _named(self, term: str, sort: str) -> str:
        self.lines.append(f"(define-fun t{len(self.lines)} () {sort} {term})")
        return f"t{len(self.lines) - 1}"

    def _key(self, part: Expr) -> object:
        slots = tuple(slot_of(self._visible, each) for each in part.variables())
        return slots[0] if part.kind == "variable" and slots[0] else (spelling(part), slots)

    def _within(self, number: Number, bounds: Range) -> Number:
        inside = f"(<= {_real(bounds.low)} {number.value} {_real(bounds.high)})"
        if bounds.whole:
            inside = f"(and {inside} (= {number.value} (to_real {self._atom(number.value, 'Int')})))"
        self.require(f"(or {number.nan} {inside})" if bounds.nan else f"(and (not {number.nan}) {inside})")
        return number

    def variable(self, key: Slot | object, bounds: Range) -> Number:
        self.inputs.append(self._atom(key, "Real"))
        return self._within(Number(self._atom(key, "Real"), self._atom((key, "nan"), "Bool")), bounds)

    def number(self, part: Expr) -> Number:
        part = part.ungrouped
        value = self._parts.values[part]
        if value.number.only is not None and part.kind != "variable":
            return Number(_real(value.number.only))
        if value.kind == "boolean":
            return Number(f"(ite {self.boolean(part)} 1.0 0.0)")
        if value.kind == "number" and part.kind == "unary":
            operand = self.number(part.operands[0])
            return Number(f"(- {operand.value})", operand.nan)
        if value.kind == "number" and part.kind == "binary" and part.value in ARITHMETIC:
            return self._within(self._arithmetic(part), value.number)
        if value.kind == "number" and part.kind == "call" and part.value == "number":
            return self.number(part.operands[0])
        if value.kind == "number" and part.kind == "call" and part.value == "count":
            return Number(f"(to_real {self._count(part.operands[0].ungrouped)})")
        return self.variable(self._key(part), value.number)

    def _arithmetic(self, part: Expr) -> Number:
        symbol, (left, right) = part.value, part.operands
        (a, a_nan), (b, b_nan) = self.number(left), self.number(right)
        one, two, result = (self._parts.values[each].number for each in (left, right, part))
        nan, is_exact = f"(or {a_nan} {b_nan})", one.is_exact and two.is_exact
        if is_exact and symbol in "+-*" and result.size < EXACT and (symbol != "*" or not _is_sign(one, two)):
            return Number(self._named(f"({symbol} {a} {b})", "Real"), nan)
        if is_exact and symbol == "mod" and two.only:
            whole, divisor = self._atom(a, "Int"), int(abs(two.only))
            self.require(f"(or {a_nan} (= {a} (to_real {whole})))")
            rest = self._named(f"(mod {whole} {divisor})", "Int")
            signed = f"(ite (and (< {whole} 0) (> {rest} 0)) (- {rest} {divisor}) {rest})"
            return Number(self._named(f"(to_real {signed})", "Real"), nan)
        if symbol == "div" and two.holds(0):  # the sign of a zero decides
            return self.variable(self._key(part), result)
        call = f"{ARITHMETIC.index(symbol)} {a} {b}"
        cases = {
            "+": [(f"(= {b} 0.0)", a), (f"(= {a} 0.0)", b)],
            "-": [(f"(= {b} 0.0)", a), (f"(= {a} 0.0)", f"(- {b})")],
            "*": [(f"(= {x} {one})", y) for x, z in ((a, b), (b, a)) for one, y in _by_sign(z)],
            "div": [(f"(= {b} {one})", y) for one, y in _by_sign(a)],
        }.get(symbol, [])
        term, fails = f"(result {call})", f"(fails {call})"
        for test, exact in cases:
            term, fails = f"(ite {test} {exact} {term})", f"(and (not {test}) {fails})"
        if is_exact and symbol == "*" and result.size < EXACT:
            self.require(f"(=> (or (= {a} 0.0) (= {b} 0.0)) (= (result {call}) 0.0))")
        return Number(self._named(term, "Real"), self._named(f"(or {nan} {fails})", "Bool"))

    def _count(self, part: Expr) -> str:
        least, most, _ = self._parts.values[part].nodes
        name = self._atom((self._key(part), "count"), "Int")
        self.require(f"(<= {least} {name} {int(most)})" if math.isfinite(most) else f"(<= {least} {name})")
        return name

    def string(self, part: Expr) -> str:
        part = part.ungrouped
        if part.kind == "call" and part.value == "string" and part not in self._parts.faulty:
            return self.string(part.operands[0])
        name = self._atom((self._key(part), "text"), "Int")
        if choices := self._parts.values[part].text.choices:
            known = [self.strings.setdefault(each, len(self.strings)) for each in sorted(choices)]
            self.require(f"(or false {' '.join(f'(= {name} {each})' for each in known)})")
        return name

    def boolean(self, part: Expr) -> str:
        part = part.ungrouped
        value = self._parts.values[part]
        if len(value.truths) == 1:
            return "true" if True in value.truths else "false"
        if value.kind == "number":
            number = self.number(part)
            return f"(not (or {number.nan} (= {number.value} 0.0)))"
        if value.kind == "string":
            return f"(distinct {self.string(part)} 0)"
        if value.kind == "nodes":
            return f"(> {self._count(part)} 0)"
        if value.kind == "boolean" and part.kind != "variable":
            if part.value in ("and", "or", "not"):
                return f"({part.value} {' '.join(map(self.boolean, part.operands))})"
            if part.value == "boolean":
                return self.boolean(part.operands[0])
            if part.value in COMPARISONS and (term := self._comparison(part)):
                return self._named(term, "Bool")
        return self._atom(self._key(part), "Bool")

    def _comparison(self, part: Expr) -> str | None:
        sides = [each.ungrouped for each in part.operands]
        values = [self._parts.values[each] for each in sides]
        kind, symbol = compared_as(part.value, *values), part.value.replace("!=", "distinct")
        if kind == "boolean":
            return f"({symbol} {' '.join(map(self.boolean, sides))})"
        if kind is None or any(value.kind == "nodes" and value.nodes.most > 1 for value in values):
            return None
        if kind == "string":
            term = f"({symbol} {' '.join(map(self.string, sides))})"
        else:
            (a, a_nan), (b, b_nan) = map(self.number, sides)
            term = f"(ite (or {a_nan} {b_nan}) {str(symbol == 'distinct').lower()} ({symbol} {a} {b}))"
        present = [self.boolean(side) for side, value in zip(sides, values, strict=True) if value.kind == "nodes"]
        return f"(and true {' '.join(present)} {term})"

    def fault(self, part: Expr) -> str:
        """0 if evaluating it succeeds, and otherwise a number that stands for the fault."""
        part = part.ungrouped
        if not self._parts.may_fault(part):
            return "0"
        if part.kind == "variable" and slot_of(self._visible, part):
            return f"(ite {self._atom((self._key(part), 'unset'), 'Bool')} 1 0)"
        if part in self._parts.faulty or part.kind not in ("binary", "unary", "call"):
            return self._atom((self._key(part), "fault"), "Int")
        *earlier, term = map(self.fault, part.operands)
        if part.kind == "binary" and part.value in ("and", "or"):
            term = f"(ite (= {self.boolean(part.operands[0])} {str(part.value == 'and').lower()}) {term} 0)"
        for fault in reversed(earlier):
            term = f"(ite (= {fault} 0) {term} {fault})"
        return self._named(term, "Int")

    def solve(self, claim: str) -> tuple[bool, list[Fraction]]:
        """Whether the claim must hold; and if it need not, values of the inputs for which it fails."""
        import z3

        context = z3.Context()
        solver = z3.SimpleSolver(ctx=context)
        solver.set("rlimit", _EFFORT)
        solver.from_string("".join(self.lines) + f"(assert (not {claim}))")
        answer = solver.check()
        if answer != z3.sat:
            return bool(answer == z3.unsat), []
        values = [solver.model()[z3.Real(name, context)] for name in dict.fromkeys(self.inputs)]
        return False, [each.as_fraction() for each in values if each is not None and z3.is_rational_value(each)]


def _is_sign(*factors: Range) -> bool:
    """Whether a product of two unknowns is better split into cases, since one of them is −1, 0 or 1."""
    return all(each.only is None for each in factors) and any(each.size <= 1 for each in factors)


def _by_sign(term: str) -> list[tuple[str, str]]:
    return [("1.0", term), ("(- 1.0)", f"(- {term})")]


def same_number(one: Number, two: Number) -> str:
    return f"(and (= {one.nan} {two.nan}) (or {one.nan} (= {one.value} {two.value})))"
