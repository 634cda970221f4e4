"""Speed and memory, as ratios within one run: python -m benchmarks.speed [PART…]

Each measurement runs in a fresh process, so that none inherits another's caches or memory.
"""

from __future__ import annotations

import argparse
import multiprocessing
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gamera
from benchmarks.scaled import bundled, write_scaled
from gamera.api.stored import write_outputs
from gamera.engines.embedded.engine import EmbeddedEngine
from gamera.engines.protocol import Deployment, Outcome, RunOptions
from gamera.errors import EngineError
from gamera.runner.config import make_settings
from gamera.runner.session import Session
from gamera.runner.subject import load_subject

Pair = tuple[Path, Path]
REPEATS = 5
ROUNDS = 3
ODE_WARM_UP = 60
WARM_UP_COMPOSITION = "travel-booking"
GROWTH_SAMPLE = 300
LONG_RUN_SIZE = 4


@dataclass(frozen=True)
class Measure:
    mutants: int
    start_up: float
    seconds: float
    steps: int
    # Of running the original once for each mutant-test pair that was executed: simply, and with its effects remembered.
    plain_seconds: tuple[float, ...]
    megabytes: float


class CountingDeployment:
    steps = 0

    def __init__(self, deployment: Deployment) -> None:
        self._deployment = deployment

    def run(self, *arguments: Any) -> Outcome:
        outcome = self._deployment.run(*arguments)
        CountingDeployment.steps += outcome.usage.steps
        return outcome


def _measure(pair: Pair, options: dict[str, object], sample: int | None, plain: bool) -> Measure:
    """Times all that is done for a mutant: converting, checking, deploying, running and comparing."""
    started = time.perf_counter()
    with Session(load_subject(*pair, make_settings({"jobs": 1, **options}))) as session:
        start_up = time.perf_counter() - started
        judge: Any = session.evaluator.judge
        # Python loads and specialises code on first use. Another composition pays for that, and shares no result.
        gamera.run(*bundled(WARM_UP_COMPOSITION), jobs=1)
        if options.get("engine") == "ode":
            for at in range(ODE_WARM_UP):
                session.evaluator.row_named(session.mutations[at * 7 % len(session.mutations)].id)
        deploy = judge.engine.deploy
        judge.engine.deploy = lambda process: CountingDeployment(deploy(process))
        chosen = session.mutations[:: len(session.mutations) // sample if sample else 1]
        started = time.perf_counter()
        session.evaluate([(mutation,) for mutation in chosen])
        seconds = time.perf_counter() - started
        engines = (EmbeddedEngine(shortcuts=False), EmbeddedEngine()) if plain else ()
        plain_seconds = tuple(_plain_seconds(each.deploy(session.subject.process), judge) for each in engines)
        # Every mutant's record and every report are part of what a whole run holds.
        with tempfile.TemporaryDirectory() as out:
            write_outputs(session.results(), Path(out))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Measure(len(chosen), start_up, seconds, CountingDeployment.steps, plain_seconds, megabytes)


def _plain_seconds(original: Deployment, judge: Any) -> float:
    started = time.perf_counter()
    for test, runs in zip(judge.baseline, judge.executed, strict=True):
        for _ in range(runs):
            original.run(test.script, RunOptions(), {})
    return time.perf_counter() - started


def measure(
    pair: Pair, *, repeats: int = 1, sample: int | None = None, plain: bool = False, **options: object
) -> Measure:
    """The median of some runs, by time."""
    runs = []
    for _ in range(repeats):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            runs.append(fresh.submit(_measure, pair, options, sample, plain).result())
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]


def table(title: str, *header: str) -> None:
    print(f"\n{title}\n")
    row(*header)
    print("|---" * len(header) + "|")


def row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def beside_ode(pairs: dict[str, Pair], _: Path) -> None:
    title = "The embedded engine beside a warm ODE container: one job, full matrix"
    header = "Mutants/s", "ODE, mutants/s", "Ratio", "Range", "Start-up, s", "ODE start-up, s", "Peak MB"
    table(title, "Composition", "Mutants", *header)
    for name, pair in pairs.items():
        try:
            # A shared machine's speed drifts, so the engines take turns.
            rounds = [
                (measure(pair, repeats=REPEATS, matrix="full"), measure(pair, matrix="full", engine="ode"))
                for _ in range(ROUNDS)
            ]
        except EngineError as error:
            print(f"ODE was not measured: {error}")
            return
        rounds.sort(key=lambda both: both[1].seconds / both[0].seconds)
        ratios = [ode.seconds / ours.seconds for ours, ode in rounds]
        ours, ode = rounds[ROUNDS // 2]
        rates = round(ours.mutants / ours.seconds), ode.mutants / ode.seconds
        spread = ratios[ROUNDS // 2], f"{ratios[0]:.0f} to {ratios[-1]:.0f}"
        row(name, ours.mutants, *rates, *spread, ours.start_up, ode.start_up, round(ours.megabytes))


def overhead(pairs: dict[str, Pair], _: Path) -> None:
    title = "All mutants, against running the original once for each mutant-test pair that was executed"
    table(title, "Composition", "Matrix", "Seconds", "Against the original", "Against it with effects remembered")
    for name, pair in pairs.items():
        for matrix in ("first", "full"):
            run = measure(pair, repeats=REPEATS, plain=True, matrix=matrix)
            row(name, matrix, run.seconds, *(run.seconds / seconds for seconds in run.plain_seconds))


def growth(_: dict[str, Pair], folder: Path) -> None:
    header = "Size", "Mutants run", "Mutants/s", "µs an activity", "Against size 1", "Start-up, s", "Peak MB"
    table("Growth: meta-search repeated, an even sample of its mutants", *header)
    smallest = None
    for size in (1, 10, 100):
        run = measure(write_scaled(size, folder / str(size)), sample=GROWTH_SAMPLE, repeats=3 if size < 100 else 1)
        cost = 1e6 * run.seconds / run.steps
        smallest = smallest or cost
        row(size, run.mutants, run.mutants / run.seconds, cost, cost / smallest, run.start_up, round(run.megabytes))


def jobs(_: dict[str, Pair], folder: Path) -> None:
    table(f"The whole command on meta-search at size {LONG_RUN_SIZE}", "One job, s", "Two jobs, s", "Ratio", "Range")
    pair = write_scaled(LONG_RUN_SIZE, folder / "long")
    options = "--matrix", "full", "--fresh", "--out", folder / "out"
    command = "-m", "gamera", "run", *pair, *options, "--jobs"
    rounds = [(wall_time(1, *command, "1"), wall_time(1, *command, "2")) for _ in range(ROUNDS)]
    rounds.sort(key=lambda both: both[0] / both[1])
    ratios = [one / two for one, two in rounds]
    row(*rounds[ROUNDS // 2], ratios[ROUNDS // 2], f"{ratios[0]:.2f} to {ratios[-1]:.2f}")


def start_up(pairs: dict[str, Pair], folder: Path) -> None:
    table("Start-up", "Command", "Seconds", "Against importing lxml, elementpath and typer")
    bare = wall_time(9, "-c", "import lxml.etree, elementpath, typer")
    for name, pair in pairs.items():
        for command in (["analyze", pair[0]], ["run", *pair, "--fresh", "--out", folder / "out"]):
            seconds = wall_time(9, "-m", "gamera", *command)
            row(f"{command[0]} {name}", seconds, seconds / bare)


def wall_time(repeats: int, *arguments: str | Path) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        times.append(time.perf_counter() - started)
    return statistics.median(times)


PARTS: dict[str, Callable[[dict[str, Pair], Path], None]] = {
    "ode": beside_ode,
    "overhead": overhead,
    "growth": growth,
    "jobs": jobs,
    "start-up": start_up,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--also", nargs=2, type=Path, action="append", default=[], metavar=("PROCESS", "SUITE"))
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    pairs = {name: bundled(name) for name in ("loan-approval", "meta-search")}
    pairs |= {process.parent.name: (process, suite) for process, suite in arguments.also}
    with tempfile.TemporaryDirectory() as folder:
        for part in arguments.parts or PARTS:
            PARTS[part](pairs, Path(folder))


if __name__ == "__main__":
    main()
