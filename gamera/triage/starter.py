"""A first suite for a process that has none: a few generated cases that between them take most of its paths."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Hashable
from pathlib import Path

from gamera.bpel import checks
from gamera.bpel.process import Process
from gamera.engines.protocol import RunOptions
from gamera.errors import InputError
from gamera.runner.baseline import run_suite
from gamera.runner.progress import warn
from gamera.runner.settings import Settings
from gamera.suite.model import CaseSpec
from gamera.suite.reader import load_suite
from gamera.suite.writer import write_suite
from gamera.triage.assertions import conditions_for
from gamera.triage.freezing import freeze, suite_of
from gamera.triage.lab import Doubt, Lab, Trial
from gamera.triage.naming import case_name
from gamera.triage.search import Search
from gamera.triage.shrinking import shrink

_PATIENCE = 150
_MOST_CASES = 8
_COMMENT = """Written by gamera init. Its expectations record today's behaviour of {process}, right or wrong:
     check each against what the process should do, and put in data that means something to you."""


def write_starter_suite(process: Process, path: Path) -> None:
    warn(map(str, checks.require_runnable(process)))
    lab = Lab(process, None, Settings())
    search = Search(lab, seed=0)
    search.explore(_PATIENCE * (2 if lab.stage.cast.converses else 1), math.inf)
    cases: list[CaseSpec] = []
    for trial in _chosen(search.kept):
        name = case_name(trial, trial.scenario.requests[0].port.operation.name, {case.name.lower() for case in cases})
        cases.append(freeze(name, trial.exchanges, lab.stage, conditions_for(trial)))
        if trial.doubt & Doubt.ABNORMAL:
            warn([f"the process meets a standard or uncaught fault in the case {name}"])
    if cases:
        cases = _passing(lab, cases, path)
    if not cases:
        raise InputError(
            f"none of {search.tried} generated conversations with the process came to an end that a suite can check",
            path=process.path,
            remedy="Check that it replies to its requests, or write the first case yourself: see docs/suites.md.",
        )
    _write(lab, cases, path)


def _write(lab: Lab, cases: list[CaseSpec], path: Path) -> None:
    comment = _COMMENT.format(process=lab.process.path.name)
    write_suite(suite_of(lab.process.root.get("name") or path.stem, cases, lab.stage, comment), path)


def _passing(lab: Lab, cases: list[CaseSpec], path: Path) -> list[CaseSpec]:
    """Those that pass once they have been written and read back."""
    with tempfile.TemporaryDirectory(prefix="gamera-") as folder:
        draft = Path(folder).resolve() / path.name
        _write(lab, cases, draft)
        suite = load_suite(draft, import_paths=lab.process.definitions.search_folders)
    outcomes = run_suite(lab.engine, lab.process, suite, RunOptions())
    return [case for case, outcome in zip(cases, outcomes, strict=True) if outcome.status == "passed"]


def _chosen(trials: list[Trial]) -> list[Trial]:
    """Cases in which all goes well, as long as they add coverage; the least bad one if there are none."""
    usable = [trial for trial in trials if trial.is_complete and trial.as_case]
    usable = [trial for trial in usable if trial.is_valid] or usable
    good = [trial for trial in usable if trial.doubt < Doubt.WORDING]
    if not good and usable:
        good = [min(usable, key=lambda trial: (trial.doubt, -len(trial.reached)))]
    chosen: list[Trial] = []
    covered: set[Hashable] = set()
    while good and len(chosen) < _MOST_CASES:
        # The first case should show the ordinary way through.
        best = max(good, key=lambda t: (not chosen and not _has_faults(t), -t.doubt, len(_coverage(t) - covered)))
        chosen.append(_shrunk(best, _coverage(best) - covered))
        covered |= _coverage(chosen[-1])
        good = [trial for trial in good if _coverage(trial) - covered]
    return chosen


def _coverage(trial: Trial) -> set[Hashable]:
    """An inbound activity counts as reached while it waits, so taking its message counts as well."""
    return {*trial.reached, *(("taken", event.line) for event in trial.trace if event.kind == "in")}


def _has_faults(trial: Trial) -> bool:
    refused = any(exchange.received and exchange.received.fault for exchange in trial.exchanges)
    return refused or any(event.kind == "fault" for event in trial.trace)


def _shrunk(trial: Trial, gain: set[Hashable]) -> Trial:
    def still_serves(simpler: Trial) -> bool:
        if not (simpler.is_complete and simpler.as_case and gain <= _coverage(simpler)):
            return False
        if _has_faults(simpler) > _has_faults(trial):
            return False
        return simpler.is_valid >= trial.is_valid and not simpler.doubt & ~trial.doubt

    return shrink(trial, still_serves, math.inf)
