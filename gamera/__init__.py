"""Mutation testing for WS-BPEL 2.0 compositions.

The names in `__all__`, with `gamera.continuous` and `gamera.combinatorial`, are the public interface. Each is imported
on first use, so that a command loads only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gamera.errors import BaselineError, EngineError, GameraError, InputError
from gamera.version import VERSION

if TYPE_CHECKING:
    from gamera.api.bundled import demo
    from gamera.api.containers import build_engine, clean_engine, engine_status
    from gamera.api.mutants import analyze, list_mutants, list_operators, mutate, show
    from gamera.api.scoring import evolve, run, run_triage
    from gamera.api.static import check
    from gamera.api.stored import load_results, merge, report
    from gamera.api.testing import compare, diverge, init, run_tests
    from gamera.runner.results import MutantResult, Results

__version__ = VERSION

__all__ = [
    "BaselineError",
    "EngineError",
    "GameraError",
    "InputError",
    "MutantResult",
    "Results",
    "analyze",
    "build_engine",
    "check",
    "clean_engine",
    "compare",
    "demo",
    "diverge",
    "engine_status",
    "evolve",
    "init",
    "list_mutants",
    "list_operators",
    "load_results",
    "merge",
    "mutate",
    "report",
    "run",
    "run_tests",
    "run_triage",
    "show",
]

_HOMES = {
    "api.bundled": ("demo",),
    "api.containers": ("build_engine", "clean_engine", "engine_status"),
    "api.mutants": ("analyze", "list_mutants", "list_operators", "mutate", "show"),
    "api.scoring": ("evolve", "run", "run_triage"),
    "api.static": ("check",),
    "api.stored": ("load_results", "merge", "report"),
    "api.testing": ("compare", "diverge", "init", "run_tests"),
    "runner.results": ("MutantResult", "Results"),
}


def __getattr__(name: str) -> Any:
    if name in ("continuous", "combinatorial"):
        return import_module(f"gamera.{name}")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"gamera.{module}"), name)
    raise AttributeError(f"module 'gamera' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
