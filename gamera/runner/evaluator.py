"""From a mutant's id to its row: convert, check, run. Each job has one evaluator."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gamera.bpel import checks
from gamera.bpel.nodes import parse_document
from gamera.bpel.process import Process
from gamera.engines.protocol import Undeployable
from gamera.errors import GameraError
from gamera.runner.candidates import Candidate, build, candidate_named, name_of
from gamera.runner.judge import Judge, Row
from gamera.runner.settings import Settings
from gamera.runner.subject import Subject, load_subject
from gamera.runner.suite_judge import SuiteJudge


def open_judge(subject: Subject) -> Judge:
    if subject.suite is None:
        from gamera.runner.command_judge import CommandJudge

        return CommandJudge(subject)
    return SuiteJudge(subject)


class Evaluator:
    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self.judge = open_judge(subject)

    def __reduce__(self) -> tuple[Any, ...]:
        """A job that cannot inherit this process's memory reads the files again."""
        suite = self.subject.suite
        return load_evaluator, (self.subject.process.path, suite.path if suite else None, self.subject.settings)

    def row_named(self, name: str) -> Row:
        candidate = candidate_named(self.subject.analysis, name)
        return self.row(candidate, build(self.subject.process, candidate))

    def reaching(self, candidate: Candidate) -> list[int] | None:
        return self.judge.reaching([node for mutation in candidate for node in mutation.reach])

    def row(self, candidate: Candidate, mutant: Process) -> Row:
        if not self.subject.settings.shortcuts:
            source = replace(mutant.source, text=mutant.text)
            return self.row_of(Process(source, parse_document(source), mutant.definitions), name_of(candidate))
        narrowed = None if any(mutation.far_reaching for mutation in candidate) else self.reaching(candidate)
        return self.row_of(mutant, name_of(candidate), narrowed)

    def row_of(self, mutant: Process, name: str, positions: Sequence[int] | None = None) -> Row:
        try:
            broken = checks.introduced(mutant) if mutant.base else checks.introduced(mutant, self.subject.process)
            if broken:
                return Row("invalid", f"{broken[0].rule}: {broken[0].message}")
            return self.judge.judge(mutant, name, positions)
        except Undeployable as refusal:
            return Row("invalid", refusal.cause)
        except GameraError as error:
            return Row("error", str(error))
        except Exception as error:
            # A fault of gamera's own must cost one verdict, not the whole run, and must never count as a kill.
            return Row("error", f"internal error: {error!r}")


def load_evaluator(process: Path, suite: Path | None, settings: Settings) -> Evaluator:
    return Evaluator(load_subject(process, suite, settings))
