"""The original's run: what every mutant is compared with, and where its budget comes from."""

from __future__ import annotations

from dataclasses import dataclass

from gamera.bpel.process import Process
from gamera.engines.protocol import Engine, Outcome, RunOptions, Usage
from gamera.errors import BaselineError
from gamera.runner.oracle import Oracle
from gamera.runner.settings import Settings
from gamera.suite.reader import Suite
from gamera.suite.script import Script

# A constant made ten times larger may drive a loop, and that mutant must be allowed to finish.
_BUDGET_FACTOR = 12
_SPARE = Usage(steps=200, size=100_000)


@dataclass(frozen=True, slots=True)
class BaselineTest:
    script: Script
    oracle: Oracle
    budget: Usage
    reached: frozenset[int] | None


def budget_for(used: Usage) -> Usage:
    return Usage(_BUDGET_FACTOR * used.steps + _SPARE.steps, _BUDGET_FACTOR * used.size + _SPARE.size)


def schedules_of(settings: Settings) -> list[int]:
    return [0, *(settings.seed * settings.schedules + number for number in range(1, settings.schedules))]


def run_suite(engine: Engine, process: Process, suite: Suite, options: RunOptions) -> list[Outcome]:
    deployment = engine.deploy(process)
    carried: dict[str, object] = {}
    return [deployment.run(case, options, carried) for case in suite.cases]


def run_baseline(engine: Engine, process: Process, suite: Suite, settings: Settings) -> list[BaselineTest]:
    rounds = [run_suite(engine, process, suite, RunOptions(schedule=n, coverage=True)) for n in schedules_of(settings)]
    by_case = list(zip(suite.cases, zip(*rounds, strict=True), strict=True))
    if failing := [(case, runs[0]) for case, runs in by_case if all(run.status != "passed" for run in runs)]:
        details = "".join(f"\n  {case.name}: {outcome.message}" for case, outcome in failing)
        raise BaselineError(
            f"{len(failing)} of {len(by_case)} tests fail on the original process, so no mutant was run:{details}",
            path=suite.path,
            line=failing[0][0].line,
            remedy="Correct the suite or the process. `gamera test --trace` shows what happens in each case.",
        )
    return [_baseline_test(case, runs, settings.oracle) for case, runs in by_case]


def _baseline_test(case: Script, runs: tuple[Outcome, ...], oracle: str) -> BaselineTest:
    finished = [run.usage for run in runs if not run.exhausted]
    used = Usage(max(usage.steps for usage in finished), max(usage.size for usage in finished))
    reached = None if runs[0].reached is None else frozenset[int]().union(*(run.reached or () for run in runs))
    return BaselineTest(case, Oracle(oracle, case.name, runs), budget_for(used), reached)
