"""Results for the reports' tests: real ones, computed once, and awkward variations on them."""

import copy
import json
import os
import shutil
import subprocess
import tarfile
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from jsonschema.validators import validator_for

import gamera
from gamera.reports.writing import FORMATS
from gamera.runner.results import (
    STATUSES,
    Difference,
    Disagreement,
    Evidence,
    Generation,
    Insights,
    Search,
    Verification,
)
from tests.bundled import LOAN, copy_of

NASTY = (
    "=1+1 </script><script>alert(1)</script><!-- <img src=x> \"'&amp; ]]> | `` *a* [b](c) {0} @d \x00\x1b\ud800\nend"
)


def rendered(name, results):
    return "".join(FORMATS[name](results))


def missing_tool(reason):
    if os.environ.get("GAMERA_REQUIRE_BROWSER"):
        pytest.fail(reason)
    pytest.skip(reason)


def validator_from_npm(package, member):
    schema, problem = _schema_from_npm(package, member)
    if problem:
        missing_tool(problem)
    return validator_for(schema)(schema)


@cache
def _schema_from_npm(package, member):
    if not (npm := shutil.which("npm")):
        return None, f"npm is not installed, and the schema comes from the package {package}"
    with tempfile.TemporaryDirectory() as folder:
        command = [npm, "pack", package, "--prefer-offline", "--fetch-retries=0"]
        packed = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300, check=False)
        if packed.returncode:
            return None, f"npm could not fetch {package}: {packed.stderr[:300]}"
        with tarfile.open(next(Path(folder).glob("*.tgz"))) as archive:
            return json.load(archive.extractfile(f"package/{member}")), None


@cache
def first():
    return gamera.run(*LOAN, jobs=1)


@cache
def full():
    return gamera.run(*LOAN, jobs=1, matrix="full", operators="all")


@cache
def evolved():
    return gamera.evolve(*LOAN, jobs=1, seed=1)


@cache
def higher_order():
    return gamera.evolve(*LOAN, jobs=1, seed=1, order=2, percent=100)


@cache
def triaged():
    with tempfile.TemporaryDirectory() as out:
        return gamera.run_triage(*LOAN, jobs=1, out=out)


@cache
def by_command():
    return gamera.run(LOAN[0], jobs=1, engine="command", operators="AIE", command='test "$GAMERA_MUTANT" != AIE-1-1')


@cache
def wide():
    """CRLF, and characters outside the BMP before a mutant on its own line."""
    with tempfile.TemporaryDirectory() as folder:
        process, suite = copy_of("loan-approval", Path(folder))
        text = process.read_text(encoding="utf-8").replace("<condition>", "<!--🐢🐢--><condition>")
        process.write_bytes(text.replace("\n", "\r\n").encode())
        return gamera.run(process, suite, jobs=1, operators="all")


def empty():
    return replace(first(), mutants=[])


def unscored():
    return replace(first(), mutants=[replace(mutant, status="invalid", killed_by=[]) for mutant in first().mutants])


@cache
def nasty():
    """Every status and every optional part, with NASTY wherever a user's text can stand."""
    results = copy.deepcopy(full())
    results.process, results.suite, results.suggested_suite = 'a <b>&"c|`#.bpel', NASTY, NASTY
    results.source += "<!-- </script><script>alert(1)</script> ]]> -->"
    results.tests, results.flaky_tests, results.warnings = [NASTY, "plain"], [NASTY], [NASTY]
    difference = Difference(NASTY, NASTY, 1, NASTY, None)
    results.mutants = results.mutants[: len(STATUSES) + 1]
    for mutant, status in zip(results.mutants, (*STATUSES, "survived"), strict=True):
        dead = status in ("killed", "timeout")
        mutant.status, mutant.duplicate_of, mutant.depends_on_schedule = status, None, dead
        mutant.original = mutant.replacement = mutant.reason = mutant.anchor = NASTY
        mutant.killed_by, mutant.difference = ([NASTY], difference) if dead else ([], None)
        mutant.reached_by = [NASTY]
        mutant.patches = [replace(mutant.patches[0], text=NASTY)]
        if status == "survived":
            mutant.triage, mutant.evidence = "killable", Evidence(NASTY, [NASTY], NASTY, NASTY, True, 3, True, 1)
    ids = [mutant.id for mutant in results.mutants]
    results.mutants[-1].duplicate_of = ids[2]
    results.search = Search("bgm", 0, 1, [Generation(1, len(ids), 1)], ids, [ids[2]])
    results.verification = Verification(
        "ode", 3, 1, [Disagreement(ids[0], NASTY, "ode", NASTY, difference)], {ids[1]: NASTY}
    )
    results.insights = Insights([ids[0]], [NASTY], [NASTY], {ids[1]: ids[0]}, [])
    return results


REAL = [first, full, evolved, higher_order, triaged, by_command, wide]
every_sample = pytest.mark.parametrize("sample", [*REAL, empty, unscored, nasty], ids=lambda sample: sample.__name__)
