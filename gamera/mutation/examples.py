"""Runs the before and after examples in operators' files, and vets a user's operator before it is used."""

from __future__ import annotations

import difflib
from pathlib import Path

from gamera.bpel import names
from gamera.bpel.process import Process, process_from_source
from gamera.bpel.xml import Source
from gamera.errors import InputError
from gamera.mutation import markup, parts
from gamera.mutation.analyzer import analyze
from gamera.mutation.converter import convert
from gamera.mutation.definition import ElementRule, Example, Operator
from gamera.mutation.stylesheet import load_stylesheet

_OPENING = f'<process xmlns="{names.BPEL}" xmlns:xsd="{names.XSD}" xmlns:t="urn:example">'
_CLOSING = "</process>"
_ELEMENTS = (
    names.ACTIVITIES
    | names.EXPRESSIONS
    | {"activity", "catch", "catchAll", "compensationHandler", "completionCondition", "copy", "correlation"}
    | {"correlations", "correlationSet", "correlationSets", "else", "elseif", "eventHandlers", "extension"}
    | {"extensionAssignOperation", "extensions", "faultHandlers", "fromPart", "fromParts", "import", "link", "links"}
    | {"literal", "messageExchange", "messageExchanges", "onAlarm", "onEvent", "onMessage", "partnerLink"}
    | {"partnerLinks", "process", "source", "sources", "target", "targets", "terminationHandler", "toPart", "toParts"}
    | {"variable", "variables"}
)


def results_of(operator: Operator, example: Example) -> list[str]:
    """Every mutant of the example's `before`, without the blank lines that a removal leaves."""
    inside = example.inside
    process = _process(f"<{inside}>{markup.escaped(example.before)}</{inside}>" if inside else example.before, operator)
    mutants = [convert(process, mutation) for mutation in analyze(process, [operator]).mutations]
    if inside:
        return ["".join(node.text for node in mutant.root.children) for mutant in mutants]
    return [tidied(mutant.text.removeprefix(_OPENING).removesuffix(_CLOSING)) for mutant in mutants]


def tidied(text: str) -> str:
    return "\n".join(line.rstrip() for line in text.splitlines() if line.strip())


def validate(operator: Operator) -> None:
    """Raise InputError unless the operator's values, XPath and stylesheet make sense and its examples hold."""
    rule = operator.rule
    if isinstance(rule, ElementRule):
        for name in sorted(set(rule.elements) - _ELEMENTS):
            close = difflib.get_close_matches(name, _ELEMENTS, 1)
            remedy = f"Did you mean {close[0]}?" if close else "Write names without a prefix, such as invoke."
            raise InputError(f'WS-BPEL has no element "{name}"', path=operator.path, remedy=remedy)
        load_stylesheet(rule.stylesheet)
    elif objection := next(parts.objections(operator, rule), None):
        raise InputError(objection, path=operator.path, remedy="See docs/custom-operators.md.")
    analyze(_process("", operator), [operator])
    for number, example in enumerate(operator.examples, 1):
        results = results_of(operator, example)
        if [result.split() for result in results] != [after.split() for after in example.after]:
            made = "\n\n".join(results) or "no mutant"
            cause = f"example {number} does not hold: the operator makes\n{made}"
            raise InputError(cause, path=operator.path, remedy="Correct the operator, or the example's `after` list.")


def _process(body: str, operator: Operator) -> Process:
    return process_from_source(Source(Path(f"{operator.path} (example)"), _OPENING + body + _CLOSING))
