"""Where mutants run: in this process, and in several once the run is long enough to pay for them."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, Protocol

from gamera.bpel.process import Process
from gamera.runner.candidates import Candidate, name_of
from gamera.runner.evaluator import Evaluator
from gamera.runner.judge import Row

if TYPE_CHECKING:
    from gamera.runner.pool import Pool

Work = Iterator[tuple[Candidate, Process]]

# The work left, in seconds, that repays starting more jobs. A container takes far longer to warm up than a fork.
_WORTH_MORE_JOBS = {"embedded": 0.5, "ode": 30.0}
_SAMPLE = 10


class Executor(Protocol):
    def rows(self, work: Work, outlook: int) -> Iterator[tuple[str, Row]]:
        """Rows by mutant id, in any order. `outlook` is how many mutants the whole run may still ask for."""

    def close(self) -> None: ...


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def open_executor(evaluator: Evaluator) -> Executor:
    if address := evaluator.subject.settings.scheduler:
        from gamera.runner.cluster import ClusterExecutor

        return ClusterExecutor(evaluator.subject, address)
    return LocalExecutor(evaluator)


class LocalExecutor:
    def __init__(self, evaluator: Evaluator) -> None:
        settings = evaluator.subject.settings
        self._evaluator = evaluator
        self._jobs = settings.jobs or (1 if settings.engine == "command" else available_cores())
        self._threshold = None if settings.jobs else _WORTH_MORE_JOBS.get(settings.engine)
        self._pool: Pool | None = None
        self._seconds = 0.0
        self._judged = 0

    def rows(self, work: Work, outlook: int) -> Iterator[tuple[str, Row]]:
        while self._pool is None and not self._wants_pool(outlook):
            if (item := next(work, None)) is None:
                return
            started = time.perf_counter()
            row = self._evaluator.row(*item)
            self._seconds += time.perf_counter() - started
            self._judged += 1
            outlook -= 1
            yield name_of(item[0]), row
        if self._pool is None:
            from gamera.runner.pool import Pool

            self._pool = Pool(self._evaluator, self._jobs)
        yield from self._pool.rows(name_of(candidate) for candidate, _ in work)

    def close(self) -> None:
        if self._pool:
            self._pool.close()

    def _wants_pool(self, outlook: int) -> bool:
        if self._jobs == 1 or self._threshold is None:
            return self._jobs > 1
        return self._judged >= _SAMPLE and self._seconds / self._judged * outlook > self._threshold
