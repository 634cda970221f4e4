"""The process, the suite and the settings of one run, read and checked."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from gamera.bpel import checks
from gamera.bpel.process import Process, load_process
from gamera.bpel.stylesheets import files_used
from gamera.engines.protocol import Engine
from gamera.errors import InputError
from gamera.mutation.analyzer import Analysis, analyze
from gamera.mutation.catalogue import operator_files, select_operators
from gamera.runner.progress import announce
from gamera.runner.settings import Settings
from gamera.suite.reader import Suite, load_suite


@dataclass(eq=False)
class Subject:
    process: Process
    suite: Suite | None  # None with the command engine
    settings: Settings
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def analysis(self) -> Analysis:
        return analyze(self.process, select_operators(self.settings.operators, self.settings.operator_dir))

    @property
    def files(self) -> list[Path]:
        """Every file of the user's that a verdict can depend on, in an order that their contents decide."""
        imports = [document.path for document in self.process.definitions.documents.values()]
        suite = [self.suite.path, *self.suite.files] if self.suite else []
        # All of them, whichever are selected, so that the selection does not change a run's key.
        operators = operator_files(select_operators("all", self.settings.operator_dir))
        paths = [self.process.path, *imports, *files_used(self.process), *suite, *operators]
        return [path for path in dict.fromkeys(paths) if path.is_file()]

    @property
    def root(self) -> Path:
        """The project that the command engine copies."""
        return self.settings.root or self.process.path.parent


def load_subject(process_path: Path, suite_path: Path | None, settings: Settings) -> Subject:
    _require_consistent(settings, suite_path)
    process = load_process(process_path, settings.import_path)
    if suite_path is None or settings.engine == "command":
        return Subject(process, None, settings)
    warnings = [str(problem) for problem in checks.require_runnable(process)]
    suite = load_suite(
        suite_path, import_paths=settings.import_path, timeout=settings.suite_timeout, shortcuts=settings.shortcuts
    )
    suite.require_match(process)
    return Subject(process, suite, settings, [*warnings, *suite.warnings])


def _require_consistent(settings: Settings, suite_path: Path | None) -> None:
    by_command = settings.engine == "command"
    if by_command and not settings.command:
        raise InputError("--engine command needs a command", remedy='Add --command "…" with what runs your tests.')
    if suite_path is None and not by_command:
        raise InputError(
            "no suite was given", remedy="Name a .bpts file, or use --engine command. `gamera init` writes one."
        )
    if settings.engine != "embedded" and settings.schedules > 1:
        raise InputError("only the embedded engine can choose its schedule", remedy="Leave out --schedules.")
    if settings.engine != "embedded" and settings.verify:
        raise InputError("--verify checks the embedded engine's verdicts", remedy="Leave out --engine or --verify.")
    if by_command and settings.scheduler:
        raise InputError("the command engine runs on this machine only", remedy="Use --shard in place of --scheduler.")


def open_engine(settings: Settings, original: Process) -> Engine:
    engine: Engine
    if settings.engine == "ode":
        from gamera.engines.ode.engine import OdeEngine

        engine = OdeEngine(announce)
    else:
        from gamera.engines.embedded.engine import EmbeddedEngine

        engine = EmbeddedEngine(settings.shortcuts)
    try:
        engine.accept(original)
    except BaseException:
        engine.close()
        raise
    return engine
