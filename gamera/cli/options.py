"""The flags that commands share, each declared once."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from gamera.cli.terminal import ProgressBar
from gamera.runner.config import find_config, make_settings
from gamera.runner.progress import watched_by
from gamera.runner.settings import Settings, read_values

DEFAULT_OUT = Path("gamera-out")

Process = Annotated[Path, typer.Argument(help="A .bpel file.", show_default=False)]
Suite = Annotated[Path | None, typer.Argument(help="A .bpts file. The command engine needs none.", show_default=False)]

# Type, placeholder and help. Defaults live in Settings, so that a flag left out lets gamera.toml speak.
_FLAGS: dict[str, tuple[Any, str | None, str]] = {
    "operators": (str, "SET", "gamera (default), all, or codes such as ERR,AIE."),
    "operator_dir": (list[Path], "DIR", "A folder of your own operators. Repeatable."),
    "import_path": (list[Path], "DIR", "Another folder in which to seek imports. Repeatable."),
    "since": (str, "GIT-REF", "Mutate only what changed since this revision."),
    "engine": (str, "NAME", "embedded (default), ode or command."),
    "oracle": (str, "NAME", "messages (default), replies or assertions."),
    "matrix": (str, "KIND", "first: stop at the first killing test (default; triage: full). full: run them all."),
    "schedules": (int, "N", "Try N seeded interleavings of parallel work."),
    "suite_timeout": (float, "SECONDS", "Virtual seconds that a track waits for a message (default 50)."),
    "shortcuts": (bool, None, "Skip work that cannot change a verdict (default)."),
    "seed": (int, "N", "Seeds searches, schedules and samples (default 0)."),
    "command": (str, "TEXT", "For --engine command: the shell command that runs your tests."),
    "root": (Path, "DIR", "For --engine command: the project to copy (default: the process's folder)."),
    "invalid_exit": (list[int], "CODE", "For --engine command: an exit code that means invalid. Repeatable."),
    "junit": (str, "GLOB", "For --engine command: JUnit reports whose tests become the matrix's columns."),
    "verify": (str, "ode", "Replay the survivors and a sample of the kills on Apache ODE."),
    "verify_sample": (int, "N", "How many kills to replay (default 20)."),
    "verify_all": (bool, None, "Replay every kill."),
    "jobs": (int, "N", "Processes to use (default: every core, where that pays)."),
    "scheduler": (str, "ADDRESS", "Run mutants on this Dask cluster."),
    "shard": (str, "K/N", "Run only the K-th of N shares; join them with `gamera merge`."),
    "out": (Path, "DIR", "The output folder (default gamera-out)."),
    "fresh": (bool, None, "Run every mutant again, whatever is saved."),
    "fail_under": (float, "PERCENT", "Exit with 1 if the score is lower."),
    "strategy": (str, "NAME", "bgm (default), random or guided."),
    "percent": (float, "PERCENT", "The share of all mutants to run (default 50)."),
    "population": (int, "N", "Individuals in a generation (default: 5 to 30, by the number of mutants)."),
    "generations": (int, "N", "Stop after so many generations at the latest."),
    "crossover": (float, "P", "The probability of crossover, 0 to 1 (default 0.7); otherwise mutation."),
    "new": (float, "PERCENT", "Random newcomers in each generation (default 25)."),
    "selection": (str, "NAME", "roulette (default) or uniform."),
    "order": (int, "N", "Changes in each mutant (default 1)."),
    "budget": (float, "SECONDS", "The most time to spend on proofs and test generation (default 45)."),
    "json": (bool, None, "Print one JSON object."),
    "config": (Path, "FILE", "Settings (default: gamera.toml here or beside the process)."),
}
_ALIASES = {"shortcuts": "--shortcuts/--no-shortcuts"}

CATALOGUE = ("operators", "operator_dir", "import_path")
ENGINE = ("engine", "suite_timeout", "command", "root", "invalid_exit", "junit")
VERDICTS = ("oracle", "matrix", "schedules", "shortcuts", "seed", "verify", "verify_sample", "verify_all")
SCORING = (*CATALOGUE, "since", *ENGINE, *VERDICTS, "jobs", "scheduler", "out", "fresh", "fail_under")
SEARCH = ("strategy", "percent", "population", "generations", "crossover", "new", "selection", "order")


@dataclass(frozen=True)
class Given:
    options: dict[str, Any]  # for the library
    settings: Settings

    @property
    def with_out(self) -> dict[str, Any]:
        return {**self.options, "out": self.settings.out or DEFAULT_OUT}


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _parameter(name: str) -> inspect.Parameter:
    kind, placeholder, text = _FLAGS[name]
    option = typer.Option(_ALIASES.get(name, _flag(name)), metavar=placeholder, help=text, show_default=False)
    annotation = cast(Any, Annotated)[kind | None, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def with_flags(*names: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Adds these flags, --json and --config to a command, whose first parameter receives them as `Given`."""
    shared = [*names, "json", "config"]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def with_given(**arguments: Any) -> None:
            flags = {name: value for name in shared if (value := arguments.pop(name)) not in (None, [])}
            config = flags.pop("config", None) or find_config(arguments.get("process"))
            read_values(flags, _flag)
            options = {**flags, "config": config}
            command(Given(options, make_settings(options)), **arguments)

        parameters = [*list(inspect.signature(command).parameters.values())[1:], *map(_parameter, shared)]
        vars(with_given)["__signature__"] = inspect.Signature(parameters)
        with_given.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return with_given

    return decorate


@contextmanager
def progress_shown() -> Iterator[None]:
    with closing(ProgressBar()) as bar, watched_by(bar):
        yield
