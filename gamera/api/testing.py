"""Running a suite on given processes."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from gamera.bpel import xml
from gamera.bpel.process import load_process, process_from_source
from gamera.engines.protocol import RunOptions, TraceEvent
from gamera.errors import EngineError, InputError
from gamera.runner.baseline import run_suite
from gamera.runner.candidates import build, candidate_named, operators_for
from gamera.runner.config import make_settings
from gamera.runner.divergence import Divergence, find_divergences
from gamera.runner.evaluator import Evaluator
from gamera.runner.judge import Row
from gamera.runner.progress import report_progress, warn
from gamera.runner.settings import Settings, near_miss
from gamera.runner.subject import Subject, load_subject, open_engine
from gamera.suite.script import TestStatus

Location = str | PathLike[str]


@dataclass(frozen=True, slots=True)
class CaseResult:
    name: str
    status: TestStatus
    message: str
    trace: list[TraceEvent]


@dataclass(frozen=True, slots=True)
class ComparedRow:
    path: str
    cells: list[int]  # 0 same, 1 differs, 2 invalid
    reason: str


@dataclass(frozen=True, slots=True)
class Comparison:
    tests: list[str]
    rows: list[ComparedRow]


def run_tests(
    process: Location, suite: Location | None = None, *, cases: Sequence[str] = (), trace: bool = False, **options: Any
) -> list[CaseResult]:
    """Run the suite on the process as it is, and report the named cases, or all."""
    subject = _subject(process, suite, make_settings(options))
    if subject.suite is None:
        results = _run_command(subject)
    else:
        with closing(open_engine(subject.settings, subject.process)) as engine:
            outcomes = run_suite(engine, subject.process, subject.suite, RunOptions(trace=trace))
        pairs = zip(subject.suite.cases, outcomes, strict=True)
        results = [CaseResult(case.name, run.status, run.message, list(run.trace)) for case, run in pairs]
    names = [result.name for result in results]
    for name in cases:
        if name not in names:
            raise InputError(f"there is no case called {name}", path=suite, remedy=near_miss(name, names))
    return [result for result in results if not cases or result.name in cases]


def compare(process: Location, suite: Location | None, others: Sequence[Location], **options: Any) -> Comparison:
    """A full row of the execution matrix for each of the other files."""
    sources = [xml.read_source(Path(other)) for other in others]
    subject = _subject(process, suite, replace(make_settings(options), matrix="full"))
    evaluator = Evaluator(subject)
    rows = []
    try:
        for other, source in zip(others, sources, strict=True):
            row = _row_of_file(evaluator, source)
            cells = [2 if row.status == "invalid" else int(test in row.killed_by) for test in evaluator.judge.tests]
            rows.append(ComparedRow(str(other), cells, row.reason))
            report_progress("Comparing", len(rows), len(others))
    finally:
        evaluator.judge.release()
    return Comparison(evaluator.judge.tests, rows)


def diverge(process: Location, suite: Location, mutant: str, **options: Any) -> list[Divergence]:
    """For each test, where a mutant's run first parts from the original's."""
    settings = make_settings(options)
    if settings.engine == "command":
        raise InputError("the command engine gives no trace to compare", remedy="Leave out --engine command.")
    subject = _subject(process, suite, replace(settings, operators=operators_for([mutant], settings.operators)))
    return find_divergences(subject, build(subject.process, candidate_named(subject.analysis, mutant)))


def init(process: Location, suite: Location | None = None, **options: Any) -> Path:
    """Write a starter suite that passes, beside the process unless `suite` says where. Never overwrites a file."""
    from gamera.triage.starter import write_starter_suite

    path = Path(process).with_suffix(".bpts") if suite is None else Path(suite)
    if path.exists():
        raise InputError("the file exists already", path=path, remedy="Name another: gamera init PROCESS NEW.bpts.")
    write_starter_suite(load_process(process, make_settings(options).import_path), path)
    return path


def _subject(process: Location, suite: Location | None, settings: Settings) -> Subject:
    subject = load_subject(Path(process), None if suite is None else Path(suite), replace(settings, verify=None))
    warn(subject.warnings)
    return subject


def _run_command(subject: Subject) -> list[CaseResult]:
    from gamera.runner.command_judge import WHOLE_COMMAND, open_command_engine

    with closing(open_command_engine(subject)) as engine:
        result = engine.run(subject.process, "original", None)
    results = [CaseResult(name, status, "", []) for name, status in result.tests.items()]
    if result.exit_code and all(each.status == "passed" for each in results):
        results.append(CaseResult(WHOLE_COMMAND, "failed", f"it exited with {result.exit_code}\n{result.output}", []))
    return results or [CaseResult(WHOLE_COMMAND, "passed", "", [])]


def _row_of_file(evaluator: Evaluator, source: xml.Source) -> Row:
    original = evaluator.subject.process
    try:
        # A copy in another folder means the original's imports, where it has none of its own.
        other = process_from_source(source, original.definitions.search_folders)
    except InputError as error:
        return Row("invalid", str(error))
    row = evaluator.row_of(other, source.path.stem)
    if row.status == "error":
        raise EngineError(row.reason, path=source.path)
    return row
