"""results.json on disk, and joining several."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from gamera.errors import InputError
from gamera.runner.insights import find_insights
from gamera.runner.records import from_plain, to_plain
from gamera.runner.results import FORMAT, MutantResult, Results, Verification

FILE_NAME = "results.json"


def write_whole(path: Path, text: str | Iterable[str]) -> None:
    """Replace a file in one step, so that a full disk or an interrupt leaves the old one."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
            file.writelines([text] if isinstance(text, str) else text)
        partial.replace(path)
    except OSError as error:
        remedy = "Free some space or choose another --out, and run again."
        raise InputError(f"cannot write the file: {error.strerror}", path=path, remedy=remedy) from None
    finally:
        if os.path.exists(partial):
            partial.unlink()


def save_results(results: Results, folder: Path) -> None:
    write_whole(folder / FILE_NAME, json_pieces(results))


def json_pieces(results: Results, *, ascii_only: bool = False) -> Iterator[str]:
    """A mutant at a time, since the whole text of a large run would take more memory than the run."""
    encode = json.JSONEncoder(ensure_ascii=ascii_only).encode
    head = {**replace(results, mutants=[]).to_json(), "summary": results.summary}
    del head["mutants"]
    yield encode(head).removesuffix("}") + ', "mutants": ['
    for position, mutant in enumerate(results.mutants):
        yield (",\n" if position else "\n") + encode(to_plain(mutant))
    yield "\n]}\n"


def load_results(folder: Path) -> Results:
    path = folder if folder.is_file() else folder / FILE_NAME
    try:
        plain = json.loads(path.read_bytes())
        if plain["format"] > FORMAT:
            cause = f"a newer gamera wrote these results (format {plain['format']}; this one reads {FORMAT})"
            raise InputError(cause, path=path, remedy="Upgrade gamera.")
        return from_plain(Results, plain)
    except InputError:
        raise
    except OSError as error:
        remedy = "Name the --out folder of a finished run, evolve or triage."
        raise InputError(f"cannot read results: {error.strerror}", path=path, remedy=remedy) from None
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        remedy = "Repeat the run: it reuses the rows in results.sqlite."
        line = getattr(error, "lineno", None)
        raise InputError(f"the results are damaged: {error}", path=path, line=line, remedy=remedy) from None


def merge_results(folders: Sequence[Path]) -> Results:
    if not folders:
        raise InputError("there is nothing to merge", remedy="Name at least one output folder.")
    parts = [load_results(folder) for folder in folders]
    for folder, part in zip(folders, parts, strict=True):
        if part.inputs != parts[0].inputs:
            raise InputError(
                f"these results come from other files, settings or gamera version than those in {folders[0]}",
                path=folder,
                remedy="Merge only runs that differ in --shard, --operators or the mutants picked.",
            )
    mutants: dict[str, MutantResult] = {}
    for mutant in (mutant for part in parts for mutant in part.mutants):
        if mutant.id not in mutants or _knowledge(mutant) > _knowledge(mutants[mutant.id]):
            mutants[mutant.id] = mutant
    merged = replace(parts[0], mutants=list(mutants.values()), search=None, suggested_suite=None)
    merged.warnings = list(dict.fromkeys(warning for part in parts for warning in part.warnings))
    if absent := sum(mutant.status == "not-run" for mutant in merged.mutants):
        merged.warnings.append(f"{absent} mutants were run in none of the merged folders: is a shard missing?")
    merged.verification = _joined([part.verification for part in parts if part.verification])
    merged.insights = find_insights(merged)
    return merged


def _knowledge(mutant: MutantResult) -> tuple[bool, ...]:
    return mutant.status != "not-run", mutant.status != "error", mutant.triage is not None


def _joined(verifications: list[Verification]) -> Verification | None:
    if not verifications:
        return None
    return Verification(
        verifications[0].engine,
        sum(each.replayed for each in verifications),
        sum(each.agreed for each in verifications),
        [disagreement for each in verifications for disagreement in each.disagreements],
        {mutant: why for each in verifications for mutant, why in each.not_compared.items()},
    )
