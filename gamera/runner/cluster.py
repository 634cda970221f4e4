"""Runs mutants on a Dask cluster whose workers share no file system with the caller."""

from __future__ import annotations

import atexit
import os
import shutil
import tempfile
import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from gamera.errors import EngineError, GameraError, import_extra
from gamera.runner.candidates import name_of
from gamera.runner.digest import inputs_digest
from gamera.runner.evaluator import Evaluator, load_evaluator
from gamera.runner.executors import Work
from gamera.runner.judge import Row
from gamera.runner.settings import Settings
from gamera.runner.subject import Subject

_BATCH = 25
_SECONDS_TO_CONNECT = 15
_SECONDS_WITHOUT_WORKERS = 60


@dataclass(frozen=True)
class Bundle:
    """A run's files and settings. Every path is relative to one folder."""

    files: dict[Path, bytes]
    process: Path
    suite: Path
    settings: Settings
    inputs: str

    @classmethod
    def pack(cls, subject: Subject) -> Bundle:
        assert subject.suite is not None
        settings, files = subject.settings, subject.files
        folders = [*(path.parent for path in files), *settings.import_path, *settings.operator_dir]
        top = os.path.commonpath([os.path.abspath(folder) for folder in folders])

        def inside(path: Path) -> Path:
            return Path(os.path.relpath(path, top))

        imports, operators = (tuple(map(inside, paths)) for paths in (settings.import_path, settings.operator_dir))
        return cls(
            {inside(path): path.read_bytes() for path in files},
            inside(subject.process.path),
            inside(subject.suite.path),
            replace(settings, import_path=imports, operator_dir=operators, out=None, scheduler=None),
            inputs_digest(subject),
        )

    def unpack(self, top: Path) -> Evaluator:
        for path, data in self.files.items():
            (top / path).parent.mkdir(parents=True, exist_ok=True)
            (top / path).write_bytes(data)
        imports = tuple(top / path for path in self.settings.import_path)
        operators = tuple(top / path for path in self.settings.operator_dir)
        settings = replace(self.settings, import_path=imports, operator_dir=operators)
        return load_evaluator(top / self.process, top / self.suite, settings)


class _Station:
    """What a worker process keeps between batches: the latest run's evaluator, used by one thread at a time."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._key: tuple[str, str] | None = None
        self._evaluator: Evaluator | None = None
        self._folder: str | None = None

    def rows(self, bundle: Bundle, names: list[str]) -> list[tuple[str, Row]]:
        with self._lock:
            key = bundle.inputs, bundle.settings.operators
            if self._evaluator is None or key != self._key:
                self.clear()
                self._folder = tempfile.mkdtemp(prefix="gamera-")
                self._evaluator = bundle.unpack(Path(self._folder))
                if inputs_digest(self._evaluator.subject) != bundle.inputs:
                    raise EngineError("a worker has another version of gamera, or finds other imports")
                self._key = key
            return [(name, self._evaluator.row_named(name)) for name in names]

    def clear(self) -> None:
        if self._evaluator:
            self._evaluator.judge.release()
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
        self._key = self._evaluator = self._folder = None


_STATION = _Station()
atexit.register(_STATION.clear)


def _judge_batch(bundle: Bundle, names: list[str]) -> list[tuple[str, Row]] | str:
    """A failure comes back as text, which needs no matching class on the caller's side."""
    try:
        return _STATION.rows(bundle, names)
    except GameraError as error:
        return str(error)


class ClusterExecutor:
    def __init__(self, subject: Subject, address: str) -> None:
        dask = import_extra("distributed", "cluster")
        self._address = address
        try:
            self._client = dask.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            remedy = "Check the address and that `dask scheduler` is running there."
            raise EngineError(f"cannot reach the Dask scheduler at {address}: {error}", remedy=remedy) from None
        # As a task's result and not scattered data, the bundle can be made again after its worker dies.
        self._bundle = self._client.submit(replace, Bundle.pack(subject), pure=False)

    def rows(self, work: Work, outlook: int) -> Iterator[tuple[str, Row]]:
        names = (name_of(candidate) for candidate, _ in work)
        pending: deque[Any] = deque()
        try:
            while batch := list(islice(names, _BATCH)):
                pending.append(self._client.submit(_judge_batch, self._bundle, batch, pure=False))
            while pending:
                rows = self._result(pending.popleft())
                if isinstance(rows, str):
                    raise self._failed(rows)
                yield from rows
        except GameraError:
            raise
        except Exception as error:
            # Dask's failures share no base class.
            raise self._failed(f"{type(error).__name__}: {error}") from None

    def close(self) -> None:
        self._client.close()

    def _result(self, future: Any) -> Any:
        """Not through Dask's `wait`, which works on the process's default client and not on this one."""
        while True:
            try:
                return future.result(_SECONDS_WITHOUT_WORKERS)
            except TimeoutError:
                if not self._client.nthreads():
                    raise self._failed("it has no worker") from None

    def _failed(self, cause: str) -> EngineError:
        remedy = "Each worker needs this version of gamera. Finished rows are kept: run again to resume."
        return EngineError(f"the cluster at {self._address} failed: {cause}", remedy=remedy)
