"""Static analysis."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from typing import Any

from gamera.bpel import checks
from gamera.bpel.process import load_process
from gamera.runner.config import make_settings


@dataclass(frozen=True, slots=True)
class Problem:
    rule: str
    line: int | None
    message: str
    path: str  # the process, or the import that holds the problem


def check(process: str | PathLike[str], *, strict: bool = False, **options: Any) -> list[Problem]:
    """The static rules that a process breaks. Raises InputError for a file that cannot be read as a process."""
    found = checks.check(load_process(process, make_settings(options).import_path), strict=strict)
    return [Problem(problem.rule, problem.line, problem.message, str(problem.path)) for problem in found]
