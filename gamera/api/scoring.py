"""The main job: run mutants and score a suite."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from gamera.api.stored import write_outputs
from gamera.errors import InputError
from gamera.runner.config import make_settings
from gamera.runner.progress import warn
from gamera.runner.results import Results
from gamera.runner.session import Session
from gamera.runner.settings import Settings
from gamera.runner.subject import load_subject
from gamera.runner.verify import second_evaluator, verify


def run(process: str | PathLike[str], suite: str | PathLike[str] | None = None, **options: Any) -> Results:
    """Run every mutant. Options are the command's flags with underscores; files are written only if `out` is given."""
    return _score(process, suite, make_settings(options), _run_all)


def evolve(process: str | PathLike[str], suite: str | PathLike[str] | None = None, **options: Any) -> Results:
    """Run the mutants that a search picks."""
    return _score(process, suite, make_settings(options), _run_search)


def run_triage(process: str | PathLike[str], suite: str | PathLike[str], **options: Any) -> Results:
    """Run every mutant, then prove each survivor equivalent or generate a test that kills it."""
    settings = make_settings(options)
    if settings.engine == "command":
        raise InputError("triage needs a suite and an engine that runs it", remedy="Leave out --engine command.")
    return _score(process, suite, replace(settings, matrix=settings.matrix or "full"), _run_triage)


def _run_all(session: Session) -> Results:
    session.evaluate_all()
    return session.results()


def _run_search(session: Session) -> Results:
    from gamera.bgm.search import search

    found = search(session)
    return replace(session.results(), search=found)


def _run_triage(session: Session) -> Results:
    from gamera.triage.verdicts import triage

    results = _run_all(session)
    triage(session.subject, results)
    return results


def _score(
    process: str | PathLike[str],
    suite: str | PathLike[str] | None,
    settings: Settings,
    job: Callable[[Session], Results],
) -> Results:
    subject = load_subject(Path(process), None if suite is None else Path(suite), settings)
    with Session(subject) as session, ExitStack() as resources:
        known = list(session.warnings)
        warn(known)
        second = second_evaluator(session.evaluator) if settings.verify else None
        if second:
            resources.callback(second.judge.release)
        results = job(session)
        if second:
            results.verification = verify(results, session.evaluator, second)
        warn(warning for warning in results.warnings if warning not in known)
        if settings.out:
            write_outputs(results, settings.out)
    return results
