"""Worker processes on this machine.

The standard pools will not do: their workers outlive a killed parent, and one worker's crash loses all pending work.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from multiprocessing.connection import Connection, wait

from gamera.runner.evaluator import Evaluator
from gamera.runner.judge import Row
from gamera.runner.progress import watched_by

_BATCH_SECONDS = 0.03
_LARGEST_BATCH = 64
# With a second batch waiting, a worker never idles while the parent is busy.
_BATCHES_IN_HAND = 2
_SECONDS_TO_END = 10


class _Worker:
    def __init__(self, evaluator: Evaluator) -> None:
        # Forking keeps the baseline and all that is compiled; elsewhere it is unsafe or absent.
        context = (
            multiprocessing.get_context("fork") if sys.platform == "linux" else multiprocessing.get_context("spawn")
        )
        self.connection, theirs = context.Pipe()
        self.batches: deque[list[str]] = deque()
        self._process = context.Process(target=_serve, args=(evaluator, theirs), daemon=True)
        self._process.start()
        theirs.close()

    def give(self, batch: list[str]) -> None:
        self.batches.append(batch)
        # A worker that has died is noticed when its answer is read.
        with suppress(OSError):
            self.connection.send(batch)

    def end(self) -> None:
        self._process.terminate()
        self._process.join(_SECONDS_TO_END)
        self._process.kill()
        self._process.join()
        self.connection.close()


class Pool:
    def __init__(self, evaluator: Evaluator, jobs: int) -> None:
        # Each worker starts its own container; none may inherit the parent's.
        evaluator.judge.release()
        self._evaluator = evaluator
        self._jobs = jobs
        self._workers: list[_Worker] = []
        self._batch_size = 1
        self._retries: deque[list[str]] = deque()
        self._suspects: set[str] = set()

    def rows(self, names: Iterator[str]) -> Iterator[tuple[str, Row]]:
        while True:
            self._hand_out(names)
            busy = [worker for worker in self._workers if worker.batches]
            if not busy:
                return
            ready = wait([worker.connection for worker in busy])
            for worker in busy:
                if worker.connection in ready:
                    yield from self._collect(worker)

    def close(self) -> None:
        while self._workers:
            self._workers.pop().end()

    def _hand_out(self, names: Iterator[str]) -> None:
        while True:
            worker = min(self._workers, key=lambda worker: len(worker.batches), default=None)
            may_grow = len(self._workers) < self._jobs
            if worker and len(worker.batches) >= _BATCHES_IN_HAND and not may_grow:
                return
            batch = self._retries.popleft() if self._retries else list(islice(names, self._batch_size))
            if not batch:
                return
            if worker is None or (worker.batches and may_grow):
                worker = _Worker(self._evaluator)
                self._workers.append(worker)
            worker.give(batch)

    def _collect(self, worker: _Worker) -> Iterator[tuple[str, Row]]:
        try:
            rows, seconds = worker.connection.recv()
        except (EOFError, OSError):
            yield from self._bury(worker)
            return
        self._batch_size = max(1, min(_LARGEST_BATCH, int(_BATCH_SECONDS * len(rows) / max(seconds, 1e-6))))
        yield from zip(worker.batches.popleft(), rows, strict=True)

    def _bury(self, worker: _Worker) -> Iterator[tuple[str, Row]]:
        """Try what a dead worker was running again, one mutant at a time, so that only a culprit is blamed."""
        self._workers.remove(worker)
        worker.end()
        for name in worker.batches.popleft():
            if name in self._suspects:
                yield name, Row("error", "the worker process died twice while running it")
            else:
                self._suspects.add(name)
                self._retries.append([name])
        self._retries.extend(worker.batches)


def _serve(evaluator: Evaluator, connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        with watched_by(None), suppress(EOFError, OSError):
            while True:
                batch = connection.recv()
                started = time.perf_counter()
                rows = [evaluator.row_named(name) for name in batch]
                connection.send((rows, time.perf_counter() - started))
    finally:
        evaluator.judge.release()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
