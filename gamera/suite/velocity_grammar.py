"""airspeed's parser, corrected where it departs from Velocity 1.7's grammar.

Only the parser is used. airspeed's own evaluator follows Python's rules and hands templates Python's attributes.
The corrections go into a private copy of the module, so other users of airspeed see no change.
"""

from __future__ import annotations

import importlib.util
import re
from collections.abc import Callable
from typing import Any

from gamera.suite.problems import Problem

Parse = Callable[[Any], None]
_LINE_END = r"(?:[ \t]*\r?\n)?"


def _private_airspeed() -> Any:
    spec = importlib.util.find_spec("airspeed")
    assert spec is not None and spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


_G = _private_airspeed()


def parse(text: str) -> Any:
    """The template's Block. A Problem's line counts from the template's first."""
    try:
        return _G.TemplateBody("", text).block
    except _G.TemplateSyntaxError as error:
        cause = str(error).partition(": ")[2].replace("block element in template body", "no #end or #else")
        raise Problem(f"Velocity syntax: {' '.join(cause.split())}", error.line) from None
    except RecursionError:
        raise Problem("the template is nested beyond the limit of what can be parsed", 1) from None
    except ValueError:
        raise Problem("a number in the template has too many digits", 1) from None


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.DOTALL)


def _directive(name: str, rest: str = "") -> re.Pattern[str]:
    return _pattern(rf"#(?:{name}\b|\{{{name}\}}){rest}")


def _corrects(name: str) -> Callable[[Parse], Parse]:
    def install(method: Parse) -> Parse:
        getattr(_G, name).parse = method
        return method

    return install


def _adds(name: str) -> Callable[[Parse], Parse]:
    def install(method: Parse) -> Parse:
        _G.UserDefinedDirective.DIRECTIVES.append(type(name, (_G._Element,), {"parse": method}))
        return method

    return install


_BLOCK_END = r"(?:end|else|elseif)"
_DIRECTIVES = r"(?:if|elseif|else|end|set|foreach|macro|include|parse|stop|break|define|evaluate)"
_G.FallthroughHashText.PLAIN = _pattern(rf"(#(?!{_BLOCK_END}\b|\{{{_BLOCK_END}\}}))")
_G.Comment.COMMENT = _pattern(r"##[^\n]*\n?|#\*.*?(?:\*#|\Z)")
_G.Condition.calculate = None  # a part of the evaluator that parsing #elseif asks for
_G.End.END = _directive("end")
_G.ElseBlock.START = _directive("else", _LINE_END)
_G.ElseifBlock.START = _directive("elseif", r"\s*")
_G.IfDirective.START = _directive("if", r"\s*")
_G.ForeachDirective.START = _directive("foreach")
_G.ForeachDirective.LOOP_VAR_NAME = _pattern(r"\$!?\{?([A-Za-z_][\w-]*)\}?")
_G.ForeachDirective.IN = _pattern(r"\s+in\s*")
_G.MacroDefinition.START = _directive("macro")
_G.MacroDefinition.RESERVED_NAMES += ("break", "evaluate")
_G.StopDirective.STOP = _directive("stop")
for _element in (_G.ForeachDirective, _G.IncludeDirective, _G.ParseDirective, _G.EvaluateDirective, _G.MacroCall):
    _element.CLOSE_PAREN = _pattern(rf"\s*\){_LINE_END}")
_G.MacroCall.OPEN_PAREN = _pattern(r"[ \t]*\(\s*")
_G.NameOrCall.NAME = _pattern(r"([A-Za-z_][A-Za-z0-9_]*(?:-[A-Za-z][A-Za-z0-9_]*)*)")
_G.FloatingPointLiteral.FLOAT = _pattern(r"(-?(?:(?:\d+\.(?!\.)\d*|\.\d+)(?:[eE][-+]?\d+)?|\d+[eE][-+]?\d+))")

_TEXT = _pattern(r"([^\\$#]+|\\++(?![$#]))")
_BACKSLASHES = _pattern(r"(\\+)(?=[$#])")
_ESCAPED_DIRECTIVE = _pattern(rf"(#(?:{_DIRECTIVES}\b|\{{{_DIRECTIVES}\}}))")
_UNPARSED = _pattern(r"#\[\[(.*?)(\]\]#|\Z)")
_BREAK = _directive("break", r"(?:\(\s*(?:\$foreach\s*)?\))?")
_SET = _directive("set", r"\s*\(\s*")
_SINGLE_QUOTED = _pattern(r"'((?:[^']++|'')*+)'")
_DOUBLE_QUOTED = _pattern(r'"((?:[^"]++|"")*+)"')
_UNICODE_ESCAPE = _pattern(r"\\u([0-9a-fA-F]{4})")
# In a template written as XML, "<" and "&" stand escaped.
_OPERATOR = _pattern(r"\s*((?:[<>]|&lt;)=?|[=!]=|&&|&amp;&amp;|\|\||[-+*/%]|(?:or|and|gt|lt|ne|eq|ge|le)\b)\s*")
_SPELLINGS = {"&lt;": "<", "&lt;=": "<=", "&amp;&amp;": "&&", "and": "&&", "or": "||"}
_SPELLINGS |= {"gt": ">", "lt": "<", "ge": ">=", "le": "<=", "eq": "==", "ne": "!="}


@_corrects("Text")
def _text(self: Any) -> None:
    (self.text,) = self.identity_match(_TEXT)


@_adds("Escape")
def _escape(self: Any) -> None:
    (self.backslashes,) = self.identity_match(_BACKSLASHES)
    self.reference, self.text = None, self.backslashes
    if self.full_text()[self.end] == "$":
        self.reference = self.next_element(_G.FormalReference)
    elif directive := _ESCAPED_DIRECTIVE.match(self.full_text(), self.end):
        self.text = self.backslashes[: len(self.backslashes) // 2]
        if len(self.backslashes) % 2:
            self.text += directive[1]
            self.end = directive.end()


@_adds("Text")
def _unparsed(self: Any) -> None:
    self.text, closed = self.identity_match(_UNPARSED)
    if not closed:
        raise self.syntax_error("]]#")


@_adds("Break")
def _break(self: Any) -> None:
    self.identity_match(_BREAK)


@_corrects("StringLiteral")
def _single_quoted(self: Any) -> None:
    self.value = self.identity_match(_SINGLE_QUOTED)[0].replace("''", "'")


@_corrects("InterpolatedStringLiteral")
def _double_quoted(self: Any) -> None:
    text = self.identity_match(_DOUBLE_QUOTED)[0].replace('""', '"')
    self.block = _G.Block("", _UNICODE_ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text))
    if self.block.next_text():
        raise self.syntax_error("no #end or #else")


@_corrects("BinaryOperator")
def _operator(self: Any) -> None:
    (symbol,) = self.identity_match(_OPERATOR)
    self.symbol = _SPELLINGS.get(symbol, symbol)


@_corrects("ParenthesizedExpression")
def _parenthesized(self: Any) -> None:
    self.identity_match(self.START)
    self.expression = self.require_next_element(_G.Expression, "value")
    self.require_match(self.END, ")")


@_corrects("Condition")
def _condition(self: Any) -> None:
    self.expression = self.next_element(_G.ParenthesizedExpression)
    self.optional_match(_G.WHITESPACE_TO_END_OF_LINE)


@_corrects("NameOrCall")
def _name(self: Any) -> None:
    (self.name,) = self.identity_match(self.NAME)
    # Only a method has arguments: after a variable, a bracket is text.
    if self.full_text()[self.start - 1] == "." and self.full_text().startswith("(", self.end):
        self.parameters = self.next_element(_G.ParameterList)
    elif self.full_text().startswith("[", self.end):
        self.index = self.next_element(_G.ArrayIndex)


@_corrects("ValueList")
def _values(self: Any) -> None:
    try:
        self.values = [self.next_element(_G.Expression)]
    except _G.NoMatch:
        self.values = []
    while self.values and self.optional_match(self.COMMA):
        self.values.append(self.require_next_element(_G.Expression, "value"))


@_corrects("ArrayLiteral")
def _array(self: Any) -> None:
    # Trying a range first and then a list, as airspeed does, takes exponential time on nested brackets.
    self.identity_match(self.START)
    self.items = self.next_element(_G.ValueList).values
    is_range = len(self.items) == 1 and self.optional_match(_G.Range.MIDDLE)
    self.last = self.require_next_element(_G.Expression, "the range's end") if is_range else None
    self.require_match(self.END, "]")


@_corrects("ArrayIndex")
def _index(self: Any) -> None:
    self.identity_match(self.START)
    self.index = self.require_next_element(_G.Expression, "an index")
    self.require_match(self.END, "]")


@_corrects("DictionaryLiteral")
def _map(self: Any) -> None:
    self.identity_match(self.START)
    self.pairs = []
    while not self.optional_match(self.END):
        if self.pairs:
            self.require_match(self.PAIRSEP, ", or }")
        key = self.require_next_element(_G.Value, "a key")
        self.require_match(self.KEYVALSEP, ":")
        self.pairs.append((key, self.require_next_element(_G.Expression, "value")))


@_corrects("SetDirective")
def _set(self: Any) -> None:
    self.identity_match(_SET)
    self.place = self.require_next_element(_G.FormalReference, "a variable")
    if self.place.expression is None:
        raise self.syntax_error("a variable")
    self.require_match(self.EQUALS, "=")
    self.value = self.require_next_element(_G.Expression, "value")
    self.require_match(self.END, ")")
