"""The tree of an XPath expression. Every part knows where it stands in the expression's text."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

Version: TypeAlias = Literal[1, 2]

FUNCTIONS = "http://www.w3.org/2005/xpath-functions"

LOGICAL = frozenset({"and", "or"})
ARITHMETIC = frozenset({"+", "-", "*", "div", "mod", "idiv"})
COMPARISONS = frozenset({"=", "!=", "<", "<=", ">", ">=", "eq", "ne", "lt", "le", "gt", "ge", "is", "<<", ">>"})

_SHARED = {"or": 20, "and": 25, "+": 40, "-": 40, "*": 45, "div": 45, "mod": 45, "|": 50, "/": 75, "//": 75, "[": 80}
# How tightly each infix operator binds. All of them group from the left.
PRECEDENCE: dict[int, dict[str, int]] = {
    1: {**_SHARED, "=": 30, "!=": 30, "<": 32, "<=": 32, ">": 32, ">=": 32},
    2: {**_SHARED, **dict.fromkeys(COMPARISONS, 30), ",": 5, "to": 35, "idiv": 45, "union": 50}
    | {"intersect": 55, "except": 55, "instance": 60, "treat": 61, "castable": 62, "cast": 63},
}
UNARY_PRECEDENCE = {1: 47, 2: 70}
CLAUSE_PRECEDENCE = 10  # if, for, some and every
PRIMARY_PRECEDENCE = 100


class ExpressionError(ValueError):
    """The text is not an expression; `offset` is where that shows."""

    def __init__(self, message: str, offset: int) -> None:
        super().__init__(message, offset)
        self.message = message
        self.offset = offset

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, slots=True, eq=False)
class Expr:
    """One part of an expression: `text[start:end]`, whose own token is `text[token_start:token_end]`.

    kind      value                                         operands
    number    as written
    string    the string, without its quotes
    variable  `name` or `name.part`
    call      `concat` (fn: too), `{namespace}local`        the arguments
    binary    the operator, such as `<=`, `div`, `|`, `,`   left, right
    unary     `-`, or `+` in XPath 2.0                      the operand
    group     `(`                                           what is inside, if anything
    path      `/` or `//`                                   left, the next step
    root      `/` or `//`, opening an absolute path         the first step, if any
    step      `{namespace}local`, `local`, `*`, `text()`    (`axis` is set; `.` is self::node())
    filter    `[`                                           what is filtered, the predicate

    In XPath 2.0 only:

    if        `if`                                          condition, then, else
    loop      `for`, `some` or `every`                      bindings, then the body
    binding   the variable's name                           its range
    local     the name of a variable that a loop binds
    typed     such as `cast as xs:int`                      the operand
    """

    kind: str
    value: str
    operands: tuple[Expr, ...]
    start: int
    end: int
    token_start: int
    token_end: int
    axis: str = ""
    unbound_prefix: str = ""  # of a call, step or variable whose prefix is not declared; its name stays as written

    def walk(self) -> Iterator[Expr]:
        """This part and all inside it, parents first, left to right."""
        pending = [self]
        while pending:
            part = pending.pop()
            yield part
            pending.extend(reversed(part.operands))

    def variables(self) -> list[Expr]:
        return [part for part in self.walk() if part.kind == "variable"]

    def calls(self) -> list[Expr]:
        return [part for part in self.walk() if part.kind == "call"]

    def unbound_prefixes(self) -> list[str]:
        return list(dict.fromkeys(part.unbound_prefix for part in self.walk() if part.unbound_prefix))

    def context_paths(self) -> list[Expr]:
        """The steps and roots that start from the context node, which a query has and an expression lacks."""
        found, pending = [], [self]
        while pending:
            part = pending.pop()
            if part.kind in ("step", "root"):
                found.append(part)
            else:
                pending.extend(part.operands[:1] if part.kind in ("path", "filter") else reversed(part.operands))
        return found

    @property
    def variable_name(self) -> str:
        return self.value.partition(".")[0]

    @property
    def part_name(self) -> str | None:
        return self.value.partition(".")[2] or None

    @property
    def ungrouped(self) -> Expr:
        """This part without the parentheses round it."""
        part = self
        while part.kind == "group" and part.operands:
            part = part.operands[0]
        return part

    @property
    def origin(self) -> Expr:
        """Where a path starts: the variable of `$order.body/item[1]`."""
        part = self.ungrouped
        while part.kind in ("path", "filter"):
            part = part.operands[0].ungrouped
        return part

    def precedence(self, version: Version) -> int:
        if self.kind in ("binary", "path", "filter", "typed"):
            return PRECEDENCE[version][self.value.partition(" ")[0]]
        if self.kind == "root":
            return PRECEDENCE[version]["/"]
        if self.kind == "unary":
            return UNARY_PRECEDENCE[version]
        return CLAUSE_PRECEDENCE if self.kind in ("if", "loop") else PRIMARY_PRECEDENCE
