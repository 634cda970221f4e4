"""Writes docs/operators.md from the operators' files: `python -m gamera.mutation.reference > docs/operators.md`."""

from __future__ import annotations

import difflib
import sys

from gamera.mutation.catalogue import built_in_operators
from gamera.mutation.definition import Example, Operator
from gamera.mutation.examples import tidied

_INTRODUCTION = """\
# Mutation operators

<!-- Made from operators/*.toml by: python -m gamera.mutation.reference > docs/operators.md -->

`--operators gamera`, the default, uses operators 1 to 26, those of GAmera. `--operators all` adds nine of MuBPEL's,
and XMH. A list such as `--operators ERR,AIE` picks some. You can also [write your own](custom-operators.md).
Every example on this page runs as a test.

## Naming a mutant

A mutant's id is operator, instruction and attribute, as in `ERR-1-5`. Instructions are the operator's sites. They count
from 1 in document order, and within an expression from left to right by each site's operator or first token. An
attribute is a position in the operator's values. The position that holds the original's own value is no mutant, so ERR
has 6 attributes and 5 mutants a site.

An individual of the genetic search, such as `4,1,10`, gives the operator's number and two scaled genes. Each gene runs
from 1 to the least common multiple L of the instruction (or attribute) counts of the operators that have sites. For an
operator with count n, gene g means position ⌈g·n/L⌉.

## What changes in the file

A mutant equals the original byte for byte outside the changed element. Inside it, comments, CDATA, entities, quotes and
line ends stay as written. Expression operators work on every XPath 1.0 or 2.0 expression and query, predicates and
arguments included, and never on strings, names, comments or `literal` elements. They add parentheses and spaces where
the grouping needs them. Extension elements, other expression languages and expressions that do not parse are left
alone, with a warning. A mutant that breaks a static rule which the original keeps is `invalid`.

`gamera mutate` leaves import locations as written and copies the imported files and stylesheets to match. A location
that is remote, absolute or climbs out of the output folder gets its copy inside the folder, where gamera finds it and
other tools may not. To keep such locations working everywhere, write the mutants into the process's own folder.

## The operators

| No. | Code | Change | Set |
|---|---|---|---|
"""


def reference() -> str:
    operators = built_in_operators()
    rows = "".join(
        f"| {each.number} | [{each.code}](#{each.code.lower()}) | {each.summary} | {each.group} |\n"
        for each in operators
    )
    return _INTRODUCTION + rows + "".join(map(_section, operators))


def _section(operator: Operator) -> str:
    paragraphs = [f"### {operator.code}", f"{operator.summary}. {operator.details}".strip()]
    if len(operator.values) > 1:
        paragraphs.append("Values: " + ", ".join(f"`{value}`" for value in operator.values) + ".")
    for example in operator.examples:
        paragraphs += _shown(example)
    return "".join(f"\n{paragraph}\n" for paragraph in paragraphs)


def _shown(example: Example) -> list[str]:
    if example.inside:
        return ["\n".join(["```diff", f"- {example.before}", *(f"+ {after}" for after in example.after), "```"])]
    before = tidied(example.before).splitlines()
    diffs = (difflib.unified_diff(before, tidied(after).splitlines(), n=len(before)) for after in example.after)
    return ["\n".join(["```diff", *list(diff)[3:], "```"]) for diff in diffs]


if __name__ == "__main__":
    sys.stdout.buffer.write(reference().encode())
