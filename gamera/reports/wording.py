"""Phrases that several formats share."""

from __future__ import annotations

import re

from gamera.mutation.catalogue import built_in_operators
from gamera.runner.results import DEAD, MutantResult, Results, format_score

_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Spells out, as `\\x1b`, what XML cannot hold or a terminal would obey."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def operator_summaries() -> dict[str, str]:
    return {operator.code: operator.summary for operator in built_in_operators()}


def operator_group(mutant: MutantResult) -> str:
    """Higher-order mutants have too many combinations of operators to list each."""
    return "combined" if "+" in mutant.operator else mutant.operator


def change(mutant: MutantResult) -> str:
    return f"{mutant.original or '(nothing)'} → {mutant.replacement or '(nothing)'}"


def fate(mutant: MutantResult) -> str:
    """Why it has its status, with triage's verdict."""
    if mutant.duplicate_of:
        return f"duplicate of {mutant.duplicate_of}"
    if mutant.status in DEAD and mutant.killed_by:
        return f"{mutant.killed_by[0]}: {mutant.reason}"
    if mutant.evidence:
        return f"{mutant.triage}: {mutant.evidence.sentence}"
    if mutant.status == "survived":
        return mutant.reason or "no test tells it from the original"
    return mutant.reason or mutant.status.replace("-", " ")


def headline(results: Results) -> str:
    summary = results.summary
    dead = summary["killed"] + summary["timeout"]
    judged = dead + summary["survived"] + summary["not-covered"]
    if not judged:
        return "none, since no mutant could be killed or survive"
    return f"{format_score(summary['score'])} ({dead} of {judged} killed)"
