"""Counting, listing, showing and writing mutants. Nothing here runs a process."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from gamera.bpel.process import Process, load_process
from gamera.errors import InputError
from gamera.mutation import analyzer
from gamera.mutation.catalogue import select_operators
from gamera.runner.candidates import Candidate, build, candidate_named, name_of, operators_for
from gamera.runner.config import make_settings
from gamera.runner.progress import report_progress, warn
from gamera.runner.settings import Settings


@dataclass(frozen=True, slots=True)
class OperatorInfo:
    operator: str
    number: int
    summary: str


@dataclass(frozen=True, slots=True)
class OperatorSites:
    operator: str
    instructions: int
    attributes: int
    mutants: int


@dataclass(frozen=True, slots=True)
class Counts:
    operators: list[OperatorSites]
    mutants: int
    warnings: list[str]


@dataclass(frozen=True, slots=True)
class MutantInfo:
    id: str
    operator: str
    instruction: int
    attribute: int
    line: int
    original: str
    replacement: str


def list_operators(**options: Any) -> list[OperatorInfo]:
    """The catalogue: that of the `gamera` set, unless `operators` says otherwise."""
    settings = make_settings(options)
    operators = select_operators(settings.operators, settings.operator_dir)
    return [OperatorInfo(operator.code, operator.number, operator.summary) for operator in operators]


def analyze(process: str | PathLike[str], **options: Any) -> Counts:
    """Count sites and mutants for each operator that has any."""
    analysis = _analysis(process, make_settings(options))
    counts = [OperatorSites(c.operator.code, c.instructions, c.attributes, c.mutants) for c in analysis.counts]
    return Counts(counts, len(analysis.mutations), list(analysis.warnings))


def list_mutants(process: str | PathLike[str], **options: Any) -> list[MutantInfo]:
    """Every mutant's id, line and change."""
    mutations = _analysis(process, make_settings(options)).mutations
    return [
        MutantInfo(m.id, m.operator, m.instruction, m.attribute, m.line, m.original, m.replacement) for m in mutations
    ]


def show(process: str | PathLike[str], mutant: str, **options: Any) -> str:
    """A mutant as a unified diff."""
    from gamera.mutation.converter import unified_diff

    analysis = _analysis(process, make_settings(options), [mutant])
    candidate = candidate_named(analysis, mutant)
    return unified_diff(build(analysis.process, candidate), name_of(candidate))


def mutate(
    process: str | PathLike[str], mutants: Sequence[str] = (), *, package: str | None = None, **options: Any
) -> list[Path]:
    """Write the named mutants, or all, into the folder `out`. With `package="ode"`, each is an archive for ODE."""
    from gamera.mutation.files import write_mutants

    settings = make_settings(options)
    if package not in (None, "ode"):
        raise InputError(f"package must be ode, not {package!r}")
    if settings.out is None:
        raise InputError("there is nowhere to write the mutants", remedy="Give `out`, a folder.")
    names = [mutants] if isinstance(mutants, str) else mutants
    analysis = _analysis(process, settings, names)
    candidates = [candidate_named(analysis, name) for name in names] or [(m,) for m in analysis.mutations]
    built = _built(analysis.process, candidates)
    return _write_archives(built, settings.out) if package else write_mutants(analysis.process, built, settings.out)


def _analysis(process: str | PathLike[str], settings: Settings, names: Sequence[str] = ()) -> analyzer.Analysis:
    operators = select_operators(operators_for(names, settings.operators), settings.operator_dir)
    analysis = analyzer.analyze(load_process(process, settings.import_path), operators)
    warn(analysis.warnings)
    return analysis


def _built(process: Process, candidates: list[Candidate]) -> Iterator[tuple[str, Process]]:
    for done, candidate in enumerate(candidates, 1):
        yield name_of(candidate), build(process, candidate)
        report_progress("Writing", done, len(candidates))


def _write_archives(mutants: Iterable[tuple[str, Process]], out: Path) -> list[Path]:
    from gamera.engines.ode.package import write_archive

    paths = []
    for name, mutant in mutants:
        paths.append(out / f"{name}.zip")
        out.mkdir(parents=True, exist_ok=True)
        write_archive(mutant, paths[-1])
    return paths
