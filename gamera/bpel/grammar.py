"""The grammars of XPath 1.0 and 2.0, on elementpath's parser and tokens.

elementpath's ready-made XPath parsers will not do for reading other people's processes: they evaluate while they
parse, refuse functions that they do not know, and reject valid XPath 1.0 such as `(a)/b` and `a < b = c`.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from elementpath.tdop import Parser, Token

from gamera.bpel import names
from gamera.bpel.syntax import (
    CLAUSE_PRECEDENCE,
    COMPARISONS,
    FUNCTIONS,
    PRECEDENCE,
    UNARY_PRECEDENCE,
    Expr,
    ExpressionError,
    Version,
)

MAX_DEPTH = 100
MAX_CHAIN = 500  # as in `a or b or c`, which nests in the tree though not in the text
NAME = r"[^\d\W][\w.\-\xb7\u0300-\u036f\u203f\u2040]*"

_NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_SYMBOLS = ("//", "::", "<=", ">=", "!=", "<<", ">>", "..", *"/()[]@,|+-*=<>.$?")
_STRINGS = {1: r"""'[^']*'|"[^"]*\"""", 2: r"""'(?:[^']|'')*+'|"(?:[^"]|"")*+\""""}
_NAMES = {1: rf"{NAME}(?::(?:{NAME}|\*))?", 2: rf"\*:{NAME}|{NAME}(?::(?:{NAME}|\*))?"}
# elementpath's four groups are literal, symbol, name and unknown. Its conversion of literals loses their spelling,
# so numbers and strings go through as names and are told apart by their first character.
_TOKENIZERS = {
    version: re.compile(
        rf"((?!))|((?!\.[0-9]|\*:[^\W\d])(?:{'|'.join(map(re.escape, _SYMBOLS))}))"
        rf"|({_STRINGS[version]}|{_NUMBER}|{_NAMES[version]})|(\S)|\s+"
    )
    for version in (1, 2)
}
_COMMENT_PARTS = re.compile(r"""\(:|:\)|['"]""")
_AXES = frozenset(
    {"ancestor", "ancestor-or-self", "attribute", "child", "descendant", "descendant-or-self", "following"}
    | {"following-sibling", "namespace", "parent", "preceding", "preceding-sibling", "self"}
)
_NODE_TESTS = frozenset({"comment", "node", "processing-instruction", "text"})
_KIND_TESTS = {
    1: _NODE_TESTS,
    2: _NODE_TESTS | {"attribute", "document-node", "element", "schema-attribute", "schema-element"},
}
_TYPE_OPERATORS = {"instance": "of", "treat": "as", "castable": "as", "cast": "as"}


class _Tokens(Parser[Token[Any]]):
    """elementpath's token stream over XPath's symbols."""


for _symbol in (*_SYMBOLS, "(name)"):
    _Tokens.register(_symbol, class_name=f"_Token{len(_Tokens.symbol_table)}")
_Tokens.build()


def _without_comments(text: str) -> str:
    """Blank XPath 2.0's comments, which nest. Offsets stay as they were."""
    depth = opened = at = 0
    while found := _COMMENT_PARTS.search(text, at):
        at = found.end()
        if found[0] == "(:":
            opened = opened if depth else found.start()
            depth += 1
        elif found[0] == ":)" and depth:
            depth -= 1
            if not depth:
                text = text[:opened] + " " * (at - opened) + text[at:]
        elif found[0] != ":)" and not depth:
            at = text.find(found[0], at) + 1 or len(text)
    if depth:
        raise ExpressionError("a comment is not closed", opened)
    return text


class Reader:
    """Reads one expression, by operator precedence."""

    def __init__(self, text: str, prefixes: Mapping[str, str], version: Version) -> None:
        self._text = _without_comments(text) if version == 2 and "(:" in text else text
        self._prefixes = prefixes
        self._version = version
        self._precedence = PRECEDENCE[version]
        self._bound: list[str] = []
        self._depth = 0
        self._chain = 0
        self._tokens = _Tokens()
        self._tokens.source = self._text
        self._tokens.tokens = _TOKENIZERS[version].finditer(self._text)
        self._next, self._start, self._end, self._taken_end = "(start)", 0, 0, 0
        self._take()

    def read(self) -> Expr:
        if not self._next:
            raise ExpressionError("the expression is empty", 0)
        tree = self._expression(0)
        if self._next:
            raise self._unexpected("an operator")
        return tree

    def _take(self) -> tuple[str, int, int]:
        taken = self._next, self._start, self._end
        self._taken_end = self._end
        self._tokens.advance()
        token = self._tokens.next_token
        self._start, self._end = (len(self._text),) * 2 if token.symbol == "(end)" else token.span
        self._next = self._text[self._start : self._end]
        return taken

    def _expect(self, symbol: str) -> None:
        if self._next != symbol:
            raise self._unexpected(f'"{symbol}"')
        self._take()

    def _unexpected(self, wanted: str) -> ExpressionError:
        if self._next in ("'", '"'):
            return ExpressionError("a string is not closed", self._start)
        found = f'"{self._next}"' if self._next else "the end"
        return ExpressionError(f"expected {wanted} but found {found}", self._start)

    def _at_word(self) -> bool:
        """Whether a name, number or string is next."""
        return self._tokens.next_token.symbol == "(name)"

    def _name(self, wanted: str) -> str:
        if not self._at_word() or self._next[0] in "'\".0123456789":
            raise self._unexpected(wanted)
        return self._take()[0]

    def _expression(self, floor: int) -> Expr:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise ExpressionError(f"the expression is nested beyond the limit of {MAX_DEPTH} levels", self._start)
        left, outer_chain = self._operand(), self._chain
        while self._precedence.get(self._next, 0) > floor:
            self._chain += 1
            if self._chain > MAX_CHAIN:
                raise ExpressionError(f"the expression chains beyond the limit of {MAX_CHAIN} operators", self._start)
            left = self._infix(left)
        self._chain = outer_chain
        self._depth -= 1
        return left

    def _infix(self, left: Expr) -> Expr:
        symbol, start, end = self._take()
        operands: tuple[Expr, ...]
        if symbol == "[":
            kind, operands = "filter", (left, self._expression(0))
            self._expect("]")
        elif symbol in ("/", "//"):
            kind, operands = "path", (left, self._step())
        elif symbol in _TYPE_OPERATORS:
            self._expect(_TYPE_OPERATORS[symbol])
            kind, operands, symbol = "typed", (left,), f"{symbol} {_TYPE_OPERATORS[symbol]} {self._type(symbol)}"
        else:
            if self._version == 2 and symbol in COMPARISONS and left.kind == "binary" and left.value in COMPARISONS:
                raise ExpressionError("XPath 2.0 needs parentheses to compare a comparison", start)
            kind, operands = "binary", (left, self._expression(self._precedence[symbol]))
        return Expr(kind, symbol, operands, left.start, self._taken_end, start, end)

    def _step(self) -> Expr:
        start = self._start
        if self._next in ("/", "//", "-", "+"):
            raise self._unexpected("a step")
        step = base = self._expression(self._precedence["/"])
        while base.kind == "filter":
            base = base.operands[0]
        if self._version == 1 and base.kind != "step":
            raise ExpressionError(f'in XPath 1.0 a step cannot be "{self._text[start : base.end]}"', start)
        return step

    def _operand(self) -> Expr:
        if self._at_word():
            return self._word()
        if self._next not in ("$", "(", "-", "/", "//", "@", "*", ".", "..", "+" if self._version == 2 else "-"):
            raise self._unexpected("a value")
        symbol, start, end = self._take()
        operands: tuple[Expr, ...] = ()
        if symbol == "$":
            return self._variable(start)
        if symbol in ("@", "*"):
            return self._node_test("attribute", start) if symbol == "@" else self._named_step("child", "*", start)
        if symbol in (".", ".."):
            return Expr("step", "node()", (), start, end, start, end, "self" if symbol == "." else "parent")
        if symbol == "(":
            kind = "group"
            if self._version == 1 or self._next != ")":
                operands = (self._expression(0),)
            self._expect(")")
        elif symbol in ("-", "+"):
            kind, operands = "unary", (self._expression(UNARY_PRECEDENCE[self._version]),)
        else:
            kind = "root"
            if symbol == "//" or self._at_word() or self._next in ("@", "*", ".", "..", "$", "("):
                operands = (self._step(),)
        return Expr(kind, symbol, operands, start, self._taken_end, start, end)

    def _variable(self, start: int) -> Expr:
        name = self._name("a variable's name")
        kind = "local" if name in self._bound else "variable"
        end = self._taken_end
        return Expr(kind, name, (), start, end, end - len(name), end, "", self._expanded(name)[1])

    def _word(self) -> Expr:
        word, start, end = self._take()
        if word[0] in "'\"":
            return Expr("string", word[1:-1].replace(word[0] * 2, word[0]), (), start, end, start, end)
        if word[0] in ".0123456789":
            return Expr("number", word, (), start, end, start, end)
        if self._next == "::":
            if word not in _AXES:
                raise ExpressionError(f'there is no axis "{word}"', start)
            self._take()
            return self._node_test(word, start)
        if self._version == 2 and word == "if" and self._next == "(":
            return self._conditional(start, end)
        if self._version == 2 and word in ("for", "some", "every") and self._next == "$":
            return self._loop(word, start, end)
        if self._next == "(" and word not in _KIND_TESTS[self._version]:
            return self._call(word, start, end)
        return self._named_step("child", word, start)

    def _expanded(self, name: str) -> tuple[str, str]:
        """The name with its namespace, and its prefix if that is not declared."""
        prefix, _, local = name.rpartition(":")
        if prefix in ("", "*"):
            return name, ""
        return (names.qualify(self._prefixes[prefix], local), "") if prefix in self._prefixes else (name, prefix)

    def _node_test(self, axis: str, start: int) -> Expr:
        return self._named_step(axis, self._take()[0] if self._next == "*" else self._name("a name"), start)

    def _named_step(self, axis: str, name: str, start: int) -> Expr:
        token_start = self._taken_end - len(name)
        test, unbound = self._expanded(name)
        if self._next == "(" and name in _KIND_TESTS[self._version]:
            test += self._parenthesised()
        return Expr("step", test, (), start, self._taken_end, token_start, self._taken_end, axis, unbound)

    def _parenthesised(self) -> str:
        """The arguments of a kind test, which are not expressions."""
        taken, depth = [self._take()[0]], 1
        while depth:
            if not self._next:
                raise self._unexpected('")"')
            taken.append(self._take()[0])
            depth += (taken[-1] == "(") - (taken[-1] == ")")
        return "".join(taken)

    def _call(self, name: str, start: int, end: int) -> Expr:
        self._take()
        arguments: list[Expr] = []
        while self._next != ")":
            if arguments:
                if self._next != ",":
                    raise self._unexpected('"," or ")"')
                self._take()
            arguments.append(self._expression(CLAUSE_PRECEDENCE))
        self._take()
        function, unbound = self._expanded(name)
        function = function.removeprefix(f"{{{FUNCTIONS}}}")
        return Expr("call", function, tuple(arguments), start, self._taken_end, start, end, "", unbound)

    def _conditional(self, start: int, end: int) -> Expr:
        self._take()
        operands = [self._expression(0)]
        self._expect(")")
        for keyword in ("then", "else"):
            self._expect(keyword)
            operands.append(self._expression(CLAUSE_PRECEDENCE))
        return Expr("if", "if", tuple(operands), start, self._taken_end, start, end)

    def _loop(self, keyword: str, start: int, end: int) -> Expr:
        operands: list[Expr] = []
        while not operands or self._next == ",":
            if operands:
                self._take()
            opening = self._start
            self._expect("$")
            variable = self._variable(opening)
            self._expect("in")
            values = self._expression(CLAUSE_PRECEDENCE)
            token = variable.token_start, variable.token_end
            operands.append(Expr("binding", variable.value, (values,), opening, values.end, *token))
            self._bound.append(variable.value)
        self._expect("return" if keyword == "for" else "satisfies")
        body = self._expression(CLAUSE_PRECEDENCE)
        del self._bound[-len(operands) :]
        return Expr("loop", keyword, (*operands, body), start, body.end, start, end)

    def _type(self, operator: str) -> str:
        written = self._name("a type")
        if self._next == "(":
            written += self._parenthesised()
        if self._next == "?" or (self._next in ("*", "+") and operator in ("instance", "treat")):
            written += self._take()[0]
        return written
