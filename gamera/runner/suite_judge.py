"""Judges mutants by a BPELUnit suite."""

from __future__ import annotations

from collections.abc import Sequence

from gamera.bpel.process import Process
from gamera.engines.protocol import Engine, RunOptions
from gamera.runner.baseline import BaselineTest, run_baseline, schedules_of
from gamera.runner.judge import Row
from gamera.runner.oracle import Kill
from gamera.runner.settings import Settings
from gamera.runner.subject import Subject, open_engine


class SuiteJudge:
    def __init__(self, subject: Subject) -> None:
        assert subject.suite is not None
        self._settings: Settings = subject.settings
        self._original = subject.process
        self._engine: Engine | None = None
        # A later case may read what an earlier one extracted, so none can be skipped or cut short.
        self._chained = subject.suite.carries_values
        try:
            self.baseline = run_baseline(self.engine, subject.process, subject.suite, self._settings)
        except BaseException:
            self.release()
            raise
        self.tests = [test.script.name for test in self.baseline]
        self.flaky_tests = [test.script.name for test in self.baseline if test.oracle.flaky]
        self._options = [self._options_for(test) for test in self.baseline]
        self.executed = [0] * len(self.baseline)  # runs of each test on a mutant

    @property
    def engine(self) -> Engine:
        if self._engine is None:
            self._engine = open_engine(self._settings, self._original)
        return self._engine

    def release(self) -> None:
        engine, self._engine = self._engine, None
        if engine:
            engine.close()

    def reaching(self, nodes: Sequence[int]) -> list[int] | None:
        if self.baseline[0].reached is None:
            return None
        return [at for at, test in enumerate(self.baseline) if test.reached and not test.reached.isdisjoint(nodes)]

    def judge(self, mutant: Process, name: str, positions: Sequence[int] | None = None) -> Row:
        deployment = self.engine.deploy(mutant)
        full = self._settings.full_matrix
        carried: list[dict[str, object]] = [{} for _ in range(self._settings.schedules)]
        first: Kill | None = None
        killers, failed, certain = [], [], False
        for at in range(len(self.baseline)) if positions is None or self._chained else positions:
            test = self.baseline[at]
            runs = [deployment.run(test.script, *pair) for pair in zip(self._options[at], carried, strict=True)]
            self.executed[at] += len(runs)
            if any(map(test.oracle.fails, runs)):
                failed.append(test.script.name)
            if strange := [run for run in runs if not test.oracle.accepts(run)]:
                first = first or test.oracle.explain(strange[0])
                killers.append(test.script.name)
                certain |= len(strange) == len(runs)
            # After a kill that rests on a race, a later test may still kill under every schedule.
            if certain and not full:
                break
        if first is None:
            return Row("survived", failed_tests=failed if full else None)
        killed_by = killers if full else killers[:1]
        return Row(first.status, first.reason, killed_by, failed if full else None, first.difference, not certain)

    def _options_for(self, test: BaselineTest) -> list[RunOptions]:
        settings = self._settings
        # A full matrix also records each test's own verdict, which needs the whole run.
        may_stop = settings.shortcuts and not (settings.full_matrix or self._chained or test.oracle.flaky)
        stop_when = test.oracle.has_strayed if may_stop and settings.oracle != "assertions" else None
        return [RunOptions(test.budget, schedule, stop_when=stop_when) for schedule in schedules_of(settings)]
