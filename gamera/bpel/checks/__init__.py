"""Static analysis: the standard's rules SA00001 to SA00095, and misplaced or missing elements and attributes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from weakref import WeakKeyDictionary

from gamera.bpel.checks.context import NEEDS_IMPORT
from gamera.bpel.checks.documents import check_documents
from gamera.bpel.checks.findings import Finding, Problem, Weight, added
from gamera.bpel.checks.survey import Survey
from gamera.bpel.process import Process, process_from_source
from gamera.errors import InputError

__all__ = ["Problem", "check", "introduced", "require_runnable"]

_LISTED_FATAL_PROBLEMS = 10

_surveys: WeakKeyDictionary[Process, Survey] = WeakKeyDictionary()
_document_findings: WeakKeyDictionary[Process, list[Finding]] = WeakKeyDictionary()


def check(process: Process, *, strict: bool = False) -> list[Problem]:
    """Every problem: the process's own in line order, then those of each imported file.

    `strict` adds what the standard leaves to a fault at run time, which a process may provoke on purpose.
    """
    findings = [*(Survey(process, True) if strict else _survey(process)).findings, *_of_documents(process)]
    needed = any(finding.rule == NEEDS_IMPORT for finding in findings)
    shown = (f for f in findings if f.rule != NEEDS_IMPORT and (strict or f.weight is not Weight.OPTIONAL))
    problems = [finding.problem(process.path) for finding in shown]
    for error in process.definitions.missing:
        message = f"{error.cause}. {error.remedy}" if error.remedy else error.cause
        problems.append(Problem(NEEDS_IMPORT, error.line or 1, message, Path(error.path or process.path), needed))
    return _in_order(problems, process)


def introduced(process: Process, original: Process | None = None) -> list[Problem]:
    """The violations that a mutant has and its original has not. A separately loaded file must name its original."""
    original = original or process.base
    if original is None:
        raise ValueError("this process is no mutant: give the original to compare it with")
    if process.base is original and not _edits_imports(process):
        findings = _survey(original).introduced(process)
        if not findings:
            return []
    else:
        if process.base is not None and _edits_imports(process):
            source = replace(process.source, text=process.text)
            process = process_from_source(source, process.definitions.search_folders[1:])
        before = [*_survey(original).findings, *_of_documents(original)]
        findings = added(before, [*Survey(process).findings, *_of_documents(process)])
    return _in_order((finding.problem(process.path) for finding in findings), process)


def require_runnable(process: Process) -> list[Problem]:
    """Raise one InputError if the process cannot run. Otherwise return its problems, which are warnings."""
    problems = check(process)
    fatal = sorted((problem for problem in problems if problem.fatal), key=lambda p: p.rule != NEEDS_IMPORT)
    if not fatal:
        return problems
    first, *others = fatal
    lines = [first.message if first.rule == NEEDS_IMPORT else f"{first.message} ({first.rule})"]
    lines += [f"{other.path}:{other.line}: {other.message} ({other.rule})" for other in others]
    if len(lines) > _LISTED_FATAL_PROBLEMS:
        lines[_LISTED_FATAL_PROBLEMS:] = [f"and {len(lines) - _LISTED_FATAL_PROBLEMS} more"]
    remedy = "" if first.rule == NEEDS_IMPORT else "Correct the process; gamera check lists every problem."
    raise InputError("\n".join(lines), path=first.path, line=first.line, remedy=remedy)


def _survey(process: Process) -> Survey:
    if (survey := _surveys.get(process)) is None:
        survey = _surveys[process] = Survey(process)
    return survey


def _of_documents(process: Process) -> list[Finding]:
    if (findings := _document_findings.get(process)) is None:
        findings = _document_findings[process] = check_documents(process)
    return findings


def _edits_imports(mutant: Process) -> bool:
    edited = (mutant.edit.target, *mutant.inserted) if mutant.edit else ()
    return any(node.kind in ("process", "import") for node in edited)


def _in_order(problems: Iterable[Problem], process: Process) -> list[Problem]:
    return sorted(dict.fromkeys(problems), key=lambda p: (p.path != process.path, str(p.path), p.line, p.rule))
