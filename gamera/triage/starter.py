"""A first suite for a process that has none: a few generated cases that between them take most of its paths."""

from __future__ import annotations

import math
from collections.abc import Hashable
from pathlib import Path

from gamera.bpel import checks
from gamera.bpel.process import Process
from gamera.errors import InputError
from gamera.runner.progress import warn
from gamera.runner.settings import Settings
from gamera.suite.model import CaseSpec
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
    search.explore(_PATIENCE, math.inf)
    cases: list[CaseSpec] = []
    for trial in _chosen(search.kept):
        name = case_name(trial, trial.scenario.requests[0].port.operation.name, {case.name.lower() for case in cases})
        cases.append(freeze(name, trial.exchanges, lab.stage, conditions_for(trial)))
        if trial.doubt & Doubt.ABNORMAL:
            warn([f"the process meets a standard or uncaught fault in the case {name}"])
    if not cases:
        raise InputError(
            f"none of {search.tried} generated conversations with the process came to an end that a suite can check",
            path=process.path,
            remedy="Check that it replies to its requests, or write the first case yourself: see docs/suites.md.",
        )
    comment = _COMMENT.format(process=process.path.name)
    write_suite(suite_of(process.root.get("name") or path.stem, cases, lab.stage, comment), path)


def _chosen(trials: list[Trial]) -> list[Trial]:
    """Cases in which all goes well, as long as they add coverage; the least bad one if there are none."""
    usable = [trial for trial in trials if trial.is_complete and trial.as_case]
    usable = [trial for trial in usable if trial.is_valid] or usable
    good = [trial for trial in usable if trial.doubt in (Doubt.NONE, Doubt.UNDECLARED_FAULT)]
    if not good and usable:
        good = [min(usable, key=lambda trial: (trial.doubt, -len(trial.reached)))]
    chosen: list[Trial] = []
    covered: set[Hashable] = set()
    while good and len(chosen) < _MOST_CASES:
        # The first case should show the ordinary way through.
        best = max(good, key=lambda trial: (not chosen and not _has_faults(trial), len(_coverage(trial) - covered)))
        if not (gain := _coverage(best) - covered):
            break
        chosen.append(_shrunk(best, gain))
        covered |= _coverage(chosen[-1])
    return chosen


def _coverage(trial: Trial) -> set[Hashable]:
    """An inbound activity counts as reached while it waits, so its message counts as well."""
    awaited = [request.port for request in trial.scenario.requests if not trial.reached.isdisjoint(request.port.nodes)]
    return {*trial.reached, *awaited}


def _has_faults(trial: Trial) -> bool:
    return any(payload.fault for each in trial.exchanges for payload in (each.sent, each.received) if payload)


def _shrunk(trial: Trial, gain: set[Hashable]) -> Trial:
    def still_serves(simpler: Trial) -> bool:
        if not (simpler.is_complete and gain <= _coverage(simpler) and simpler.as_case):
            return False
        return simpler.is_valid >= trial.is_valid and not simpler.doubt & ~trial.doubt

    return shrink(trial, still_serves, math.inf)
