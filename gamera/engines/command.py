"""The engine that runs the user's own test command on a copy of their project, with a mutant in the process's place."""

from __future__ import annotations

import contextlib
import json
import os
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from gamera.bpel.process import Process
from gamera.engines import command_guard
from gamera.engines.command_copy import copy_project
from gamera.engines.command_reports import check_pattern, read_reports, remove_reports
from gamera.errors import EngineError, InputError
from gamera.suite.script import TestStatus


@dataclass(frozen=True, slots=True)
class CommandResult:
    exit_code: int  # 128 + n after signal n, as a shell reports it
    timed_out: bool
    invalid: bool
    seconds: float  # of the command alone, without the copying
    tests: dict[str, TestStatus]  # from the JUnit reports; skipped tests are left out
    output: str  # the end of what it wrote to standard output and error


class CommandEngine:
    """Runs one command at a time. `exclude` names files and folders that the copy does without."""

    name = "command"

    def __init__(
        self,
        command: str,
        process_path: str | PathLike[str],
        root: str | PathLike[str],
        invalid_exits: Iterable[int] = (),
        junit: str | None = None,
        *,
        exclude: Iterable[str | PathLike[str]] = (),
    ) -> None:
        if os.name != "posix":
            raise EngineError("the command engine needs process groups", remedy="On Windows, run gamera under WSL.")
        if not command.strip() or "\0" in command:
            raise InputError("the command engine needs a command", remedy='Give one, such as --command "mvn verify".')
        self._command = command
        self._root = Path(os.path.realpath(root))
        if not self._root.is_dir():
            raise InputError("this is not a folder", path=root, remedy="Give the project's folder as --root.")
        self._place = _place_in(Path(root), Path(process_path))
        self._invalid_exits = frozenset(invalid_exits)
        if wrong := sorted(code for code in self._invalid_exits if not 1 <= code <= 255):
            raise InputError(f"--invalid-exit {wrong[0]} is not a failing exit code", remedy="Give one from 1 to 255.")
        if junit is not None:
            check_pattern(junit)
        self._junit = junit
        excluded = (Path(os.path.realpath(path)) for path in exclude)
        self._excluded = {path for path in excluded if not (self._root / self._place).is_relative_to(path)}
        self._guard: _Guard | None = None

    def run(self, process: Process, mutant_id: str, timeout: float | None) -> CommandResult:
        guard = self._guard = self._guard or _Guard()
        copy = guard.scratch / (self._root.name or "project")
        try:
            self._prepare(copy, process)
            variables = {
                **os.environ,
                "PWD": str(copy),
                "GAMERA_MUTANT": mutant_id,
                "GAMERA_PROCESS": str(copy / self._place),
                "GAMERA_ROOT": str(copy),
            }
            ended = guard.ask(command=self._command, folder=str(copy), variables=variables, timeout=timeout)
        except BaseException:
            self.close()
            raise
        return CommandResult(
            invalid=not ended["timed_out"] and ended["exit_code"] in self._invalid_exits,
            tests=read_reports(copy, self._junit) if self._junit else {},
            **ended,
        )

    def close(self) -> None:
        guard, self._guard = self._guard, None
        if guard:
            guard.close()

    def _prepare(self, copy: Path, process: Process) -> None:
        try:
            command_guard.remove_tree(copy)
            copy_project(self._root, copy, {copy.parent, *self._excluded})
            if self._junit:
                remove_reports(copy, self._junit)
            place = (copy / self._place).resolve()
            if not place.is_relative_to(copy) or not place.is_file():
                cause = "the process is in a folder that is left out of the project's copy"
                raise InputError(cause, path=self._root / self._place, remedy="Give a folder nearer to it as --root.")
            place.unlink()
            place.write_bytes(process.data)
        except OSError as error:
            raise EngineError(f"cannot copy the project: {error.strerror}", path=error.filename) from None


def _place_in(root: Path, process: Path) -> Path:
    """The process's path from the root, whichever of the two was named through a link."""
    real_root = Path(os.path.realpath(root))
    for folder, path in (
        (real_root, Path(os.path.realpath(process.parent), process.name)),
        (Path(os.path.abspath(root)), Path(os.path.abspath(process))),
        (real_root, Path(os.path.realpath(process))),
    ):
        if path.is_relative_to(folder):
            return path.relative_to(folder)
    raise InputError(f"the process is not inside {root}", path=process, remedy="Give a folder that holds it as --root.")


class _Guard:
    """gamera's end of the pipes to command_guard."""

    def __init__(self) -> None:
        self._child = subprocess.Popen(
            [sys.executable, "-I", "-S", command_guard.__file__, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            start_new_session=True,
        )
        self.scratch = Path(self._read()["scratch"])

    def ask(self, **request: object) -> dict[str, Any]:
        assert self._child.stdin is not None
        with contextlib.suppress(BrokenPipeError):
            print(json.dumps(request), file=self._child.stdin, flush=True)
        return self._read()

    def _read(self) -> dict[str, Any]:
        assert self._child.stdout is not None
        answer: dict[str, Any] = json.loads(self._child.stdout.readline() or '{"error": "its supervisor has ended"}')
        if "error" in answer:
            raise EngineError(f"cannot run the command: {answer['error']}")
        return answer

    def close(self) -> None:
        self._child.terminate()
        self._child.communicate()
        command_guard.remove_tree(self.scratch)
