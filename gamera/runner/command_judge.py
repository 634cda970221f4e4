"""Judges mutants by the user's own test command."""

from __future__ import annotations

from collections.abc import Sequence

from gamera.bpel.process import Process
from gamera.engines.command import CommandEngine, CommandResult
from gamera.errors import BaselineError, InputError
from gamera.runner.judge import Row
from gamera.runner.subject import Subject

WHOLE_COMMAND = "command"
_TIME_FACTOR = 5
_SPARE_SECONDS = 10
_SHOWN_LINES = 20


class CommandJudge:
    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._engine: CommandEngine | None = None
        try:
            original = self._run(subject.process, "original", None)
            _require_passed(original)
            if subject.settings.junit and not original.tests:
                cause = f"the command wrote no JUnit report with a test in it at {subject.settings.junit}"
                raise InputError(cause, remedy="Give --junit a pattern relative to --root.")
        except BaseException:
            self.release()
            raise
        self._timeout = _TIME_FACTOR * original.seconds + _SPARE_SECONDS
        self.tests = list(original.tests) or [WHOLE_COMMAND]
        self.flaky_tests: list[str] = []

    def reaching(self, nodes: Sequence[int]) -> None:
        return None

    def release(self) -> None:
        engine, self._engine = self._engine, None
        if engine:
            engine.close()

    def judge(self, mutant: Process, name: str, positions: Sequence[int] | None = None) -> Row:
        result = self._run(mutant, name, self._timeout)
        if result.invalid:
            return Row("invalid", f"the command exited with {result.exit_code}")
        failed = [test for test in self.tests if test == WHOLE_COMMAND or result.tests.get(test, "passed") != "passed"]
        killers = failed if self._subject.settings.full_matrix else failed[:1]
        if result.timed_out:
            return Row("timeout", f"the command took over {self._timeout:.0f} s", killers)
        if result.exit_code:
            return Row("killed", f"the command exited with {result.exit_code}", killers)
        # Some test runners exit with 0 whatever their report says.
        if failed and self.tests != [WHOLE_COMMAND]:
            return Row("killed", f"the JUnit report has {failed[0]} failing", killers)
        return Row("survived")

    def _run(self, process: Process, name: str, timeout: float | None) -> CommandResult:
        if self._engine is None:
            self._engine = open_command_engine(self._subject)
        return self._engine.run(process, name, timeout)


def open_command_engine(subject: Subject) -> CommandEngine:
    settings = subject.settings
    outputs = [settings.out] if settings.out else []
    command = settings.command or ""
    return CommandEngine(
        command, subject.process.path, subject.root, settings.invalid_exit, settings.junit, exclude=outputs
    )


def _require_passed(original: CommandResult) -> None:
    failed = [name for name, status in original.tests.items() if status != "passed"]
    if original.exit_code or failed:
        cause = f"it exited with {original.exit_code}" if original.exit_code else f"{', '.join(failed)} failed"
        output = "".join(f"\n  {line}" for line in original.output.splitlines()[-_SHOWN_LINES:])
        raise BaselineError(
            f"the command fails on the original process, so no mutant was run: {cause}{output}",
            remedy="It runs in a copy of --root: make it pass there first.",
        )
