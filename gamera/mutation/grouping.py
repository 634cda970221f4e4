"""Rewrites of an expression's tokens that keep its grouping, adding parentheses and spaces only where needed."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from gamera.bpel.expressions import Expr, Version, parse
from gamera.bpel.syntax import CLAUSE_PRECEDENCE, COMPARISONS, PRECEDENCE, PRIMARY_PRECEDENCE, UNARY_PRECEDENCE
from gamera.mutation.markup import Change

HOLE = "{}"

_HOLE_VARIABLE = "$_"  # as long as HOLE, so that offsets hold
_NAME_END = re.compile(r"[^\W\d][\w.\-\xb7\u0300-\u036f]*\Z")
_LOOK_BACK = 256


class Place(NamedTuple):
    """A part of an expression, with what a rewrite must know of its surroundings."""

    text: str  # of the whole expression
    version: Version
    part: Expr
    needs: int  # the least precedence that can stand here without parentheses

    @property
    def written(self) -> str:
        return self.text[self.part.start : self.part.end]


def places(text: str, tree: Expr, version: Version) -> list[Place]:
    """Every part, from left to right by its own token."""
    found = [Place(text, version, tree, 0)]
    for place in found:
        for index, operand in enumerate(place.part.operands):
            found.append(Place(text, version, operand, _needed(place.part, index, version)))
    return sorted(found, key=lambda place: place.part.token_start)


def _needed(parent: Expr, index: int, version: Version) -> int:
    if parent.kind == "binary":
        return _needed_by_operator(parent.value, index, version)
    if parent.kind in ("path", "filter", "typed") and index == 0:
        return parent.precedence(version) + (parent.kind == "typed")
    if parent.kind in ("path", "root"):
        return PRECEDENCE[version]["["]
    if parent.kind == "unary":
        return UNARY_PRECEDENCE[version]
    return 0 if parent.kind in ("group", "filter") else CLAUSE_PRECEDENCE


def _needed_by_operator(operator: str, index: int, version: Version) -> int:
    chains = version == 1 or not (operator in COMPARISONS or operator == "to")
    return PRECEDENCE[version][operator] + (index == 1 or not chains)


def _binding(place_text: str, part: Expr, version: Version) -> int:
    # A lone "/" would take a following "*" or "div" for its step.
    return 0 if place_text[part.end - 1] == "/" else part.precedence(version)


def swap_operator(place: Place, operator: str) -> list[Change]:
    text, version, part, needs = place
    if part.kind != "binary":
        return [Change(part.token_start, part.token_end, operator)]
    spelt = operator
    if operator.isalpha() or _collide(text[: part.token_start], operator):
        spelt = " " * (not text[part.token_start - 1].isspace()) + operator + " " * (not text[part.token_end].isspace())
    sides = [
        _parentheses(operand, _binding(text, operand, version) < _needed_by_operator(operator, index, version))
        for index, operand in enumerate(part.operands)
    ]
    outer = _parentheses(part, PRECEDENCE[version][operator] < needs)
    return _spaced(
        text, [*outer[:1], *sides[0], Change(part.token_start, part.token_end, spelt), *sides[1], *outer[1:]]
    )


def drop_operator(place: Place) -> list[Change]:
    return _spaced(place.text, [Change(place.part.token_start, place.part.token_end, "")])


def replace(place: Place, text: str, precedence: int = PRIMARY_PRECEDENCE) -> list[Change]:
    text = f"({text})" if precedence < place.needs else text
    return _spaced(place.text, [Change(place.part.start, place.part.end, text)])


def fill_template(place: Place, template: str) -> list[Change]:
    """Put the part in each `{}` of the template. In the first it stays where it is, as it was written."""
    precedence, holes = read_template(template, place.version)
    if not holes:
        return replace(place, template, precedence)
    binding = _binding(place.text, place.part, place.version)
    parts, at = [], 0
    for hole in holes:
        opening, closing = ("(", ")") if binding < hole.needs else ("", "")
        parts += [template[at : hole.part.start] + opening, place.written, closing]
        at = hole.part.end
    before, after = parts[0], "".join(parts[2:]) + template[at:]
    if precedence < place.needs:
        before, after = f"({before}", f"{after})"
    changes = [Change(place.part.start, place.part.start, before), Change(place.part.end, place.part.end, after)]
    return _spaced(place.text, [change for change in changes if change.text])


@lru_cache(maxsize=256)
def read_template(template: str, version: Version) -> tuple[int, list[Place]]:
    """How tightly a template binds, and its holes. Raises ExpressionError."""
    text = template.replace(HOLE, _HOLE_VARIABLE)
    tree = parse(text, {}, version)
    holes = [place for place in places(text, tree, version) if template[place.part.start : place.part.end] == HOLE]
    return tree.precedence(version), holes


def changed(text: str, changes: Sequence[Change]) -> str:
    out: list[str] = []
    at = 0
    for change in changes:
        out += text[at : change.start], change.text
        at = change.end
    return "".join(out) + text[at:]


def _parentheses(part: Expr, wanted: bool) -> list[Change]:
    return [Change(part.start, part.start, "("), Change(part.end, part.end, ")")] if wanted else []


def _spaced(text: str, changes: list[Change]) -> list[Change]:
    """Part new text from its neighbours where they would run together into another token."""
    spaced: list[Change] = []
    out, at = "", 0
    for index, (start, end, new) in enumerate(changes):
        out += text[at:start]
        if _collide(out, new):
            new = f" {new}"
        touches_next = index + 1 < len(changes) and changes[index + 1].start == end
        if not touches_next and _collide(out + new, text[end : end + 1]):
            new += " "
        spaced.append(Change(start, end, new))
        out, at = out + new, end
    return spaced


def _collide(left: str, right: str) -> bool:
    first = right[:1]
    if first == ">":
        return left.endswith("]")  # "]]>" cannot be written in XML
    if first == "-":
        return bool(_NAME_END.search(left[-_LOOK_BACK:]))
    if first.isalnum() or first in ("_", "."):
        return left[-1:].isalnum() or left.endswith(".") or bool(_NAME_END.search(left[-_LOOK_BACK:]))
    return False
