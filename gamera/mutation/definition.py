"""What an operator's TOML file says, and the checks that make its mistakes easy to find."""

from __future__ import annotations

import difflib
import re
import tomllib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from gamera.bpel import xml
from gamera.errors import InputError

FORMAT = 1

_CODE = re.compile(r"[A-Z][A-Z0-9]{1,11}")
_TYPE_NAMES = {str: "a string", int: "a whole number", list: "a list", dict: "a table", bool: "true or false"}
_T = TypeVar("_T")


@dataclass(frozen=True, slots=True)
class Example:
    before: str
    after: tuple[str, ...]  # every mutant, in order
    inside: str  # the element that holds `before`, if that is an expression


@dataclass(frozen=True, slots=True)
class ElementRule:
    """Sites that are elements, rewritten by a stylesheet. The strings after `attribute` are XPath, from the site."""

    elements: tuple[str, ...]
    stylesheet: Path
    depth: int
    siblings: int | None
    values_from: str
    attribute: str
    where: str
    unchanged: str
    equivalent: str
    target: str
    reach: str
    far_reaching: str
    original: str
    replacement: str


@dataclass(frozen=True, slots=True)
class ExpressionRule:
    """Sites that are parts of expressions, rewritten token by token."""

    parts: str
    operators: tuple[str, ...]
    method: str
    xpath2_values: tuple[str, ...]
    keeps_literals: bool
    far_reaching: bool


@dataclass(frozen=True, slots=True)
class Operator:
    """A mutation operator. `values` is empty if it has one way to change a site, or if the process supplies them."""

    code: str
    number: int
    summary: str
    details: str
    group: str  # "gamera", "all" (what that set adds) or "custom"
    values: tuple[str, ...]
    rule: ElementRule | ExpressionRule
    examples: tuple[Example, ...]
    path: Path


class _Table:
    """Hands out a table's keys by type, and objects to any that nobody asked for."""

    def __init__(self, data: dict[str, Any], name: str, path: Path, text: str) -> None:
        self.path = path
        self._data, self._name, self._text = data, name, text
        self._asked: list[str] = []

    def __contains__(self, key: str) -> bool:
        return key in self._data

    def error(self, key: str, cause: str, remedy: str = "See docs/custom-operators.md.") -> InputError:
        found = re.search(rf"^[ \t\[]*{re.escape(key)}\s*[=\]]", self._text, re.MULTILINE)
        line = self._text.count("\n", 0, found.start()) + 1 if found else None
        return InputError(f"{self._name}{key} {cause}", path=self.path, line=line, remedy=remedy)

    def get(self, key: str, kind: type[_T], default: _T | None = None) -> _T:
        self._asked.append(key)
        value = self._data.get(key, default)
        if value is None:
            raise self.error(key, "is missing")
        if type(value) is not kind:
            raise self.error(key, f"must be {_TYPE_NAMES[kind]}")
        return value

    def whole(self, key: str, default: int | None = None) -> int:
        if (value := self.get(key, int, default)) < 1:
            raise self.error(key, "must be 1 or more")
        return value

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        if (value := self.get(key, str, default)) not in choices and value != default:
            raise self.error(key, f'cannot be "{value}"', f"Choose from: {', '.join(choices)}.")
        return value

    def strings(self, key: str, *, required: bool = False) -> tuple[str, ...]:
        values = self.get(key, list, None if required else [])
        if not all(isinstance(value, str) for value in values):
            raise self.error(key, "must be a list of strings")
        return tuple(values)

    def condition(self, key: str, default: bool) -> str:
        """XPath, or true or false."""
        if isinstance(self._data.get(key), str):
            return self.get(key, str)
        return "true()" if self.get(key, bool, default) else ""

    def table(self, key: str) -> _Table:
        return _Table(self.get(key, dict), f"{key}.", self.path, self._text)

    def tables(self, key: str) -> list[_Table]:
        items = self.get(key, list, [])
        if not all(isinstance(item, dict) for item in items):
            raise self.error(key, f"must be written as [[{key}]] tables")
        return [_Table(item, f"{key}.", self.path, self._text) for item in items]

    def finish(self) -> None:
        for key in self._data.keys() - self._asked:
            close = difflib.get_close_matches(key, self._asked, 1)
            remedy = f"Did you mean {close[0]}?" if close else f"The keys here are: {', '.join(self._asked)}."
            raise self.error(key, "is not a known key", remedy)


def read_operator(path: Path, stylesheets: Path, *, custom: bool) -> Operator:
    """`stylesheets` is where a stylesheet is sought if it is not beside the file."""
    text = xml.read_source(path).text
    try:
        top = _Table(tomllib.loads(text), "", path, text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        raise InputError(f"malformed TOML: {error}", path=path, line=int(line[1]) if line else None) from None
    if top.get("format", int, FORMAT) != FORMAT:
        raise top.error("format", f"must be {FORMAT}", "The file may be meant for a later gamera.")
    code = top.get("code", str)
    if not _CODE.fullmatch(code) or code in ("ALL", "GAMERA"):
        raise top.error("code", "must be 2 to 12 capital letters or digits, such as XRF, and not a set's name")
    values = top.strings("values")
    sites, rewrite = top.table("sites"), top.table("rewrite")
    operator = Operator(
        code=code,
        number=top.whole("number"),
        summary=top.get("summary", str),
        details=top.get("details", str, "").strip(),
        group="custom" if custom else top.choice("set", ("gamera", "all")),
        values=values,
        rule=_expression_rule(sites, rewrite, top, values, custom)
        if "parts" in sites
        else _element_rule(sites, rewrite, stylesheets, custom),
        examples=tuple(_example(table) for table in top.tables("examples")),
        path=path,
    )
    for table in (top, sites, rewrite):
        table.finish()
    return operator


def _example(table: _Table) -> Example:
    example = Example(table.get("before", str), table.strings("after", required=True), table.get("inside", str, ""))
    table.finish()
    return example


def _element_rule(sites: _Table, rewrite: _Table, stylesheets: Path, custom: bool) -> ElementRule:
    elements = sites.strings("elements", required=True)
    name = rewrite.get("stylesheet", str)
    found = [path for path in (rewrite.path.parent / name, stylesheets / name) if path.is_file()]
    if not found:
        raise rewrite.error("stylesheet", f"names {name}, which does not exist", "Put it beside the TOML file.")
    return ElementRule(
        elements=elements,
        stylesheet=found[0],
        depth=rewrite.whole("depth", 1),
        siblings=rewrite.whole("siblings") if "siblings" in rewrite else None,
        values_from=sites.choice("values_from", ("other-faults",), ""),
        attribute=sites.get("attribute", str, ""),
        where=sites.get("where", str, ""),
        unchanged=sites.get("unchanged", str, ""),
        equivalent=sites.get("equivalent", str, ""),
        target=rewrite.get("target", str, ""),
        reach=sites.get("reach", str, ""),
        far_reaching=sites.condition("far_reaching", custom),
        original=rewrite.get("original", str, ""),
        replacement=rewrite.get("replacement", str, ""),
    )


# The parts that each method can rewrite; None is any.
_METHODS: dict[str, tuple[str, ...] | None] = {
    "template": None,
    "swap": ("operator",),
    "unwrap": ("negation",),
    "calculate": ("number",),
    "shorten": ("duration", "deadline"),
    "rename": ("variable",),
}
PARTS = (
    *("operator", "negation", "number", "string", "numeric", "boolean", "variable"),
    *("decision", "condition", "decision-or-condition", "duration", "deadline"),
)


def _expression_rule(
    sites: _Table, rewrite: _Table, top: _Table, values: tuple[str, ...], custom: bool
) -> ExpressionRule:
    parts, method = sites.choice("parts", PARTS), rewrite.choice("method", _METHODS)
    if (fitting := _METHODS[method]) and parts not in fitting:
        raise rewrite.error("method", f'"{method}" needs parts = "{fitting[0]}"')
    if bool(values) == (method in ("unwrap", "rename")):
        raise top.error("values", f'{"are not used" if values else "must be given"} with the method "{method}"')
    xpath2_values = rewrite.strings("xpath2_values")
    if xpath2_values and len(xpath2_values) != len(values):
        raise rewrite.error("xpath2_values", "must be as many as the values")
    return ExpressionRule(
        parts=parts,
        operators=sites.strings("operators") or (*values, *xpath2_values),
        method=method,
        xpath2_values=xpath2_values,
        keeps_literals=rewrite.get("keeps_literals", bool, False),
        far_reaching=sites.get("far_reaching", bool, custom),
    )
