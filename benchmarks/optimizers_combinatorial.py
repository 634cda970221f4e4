"""BGV beside table 7.6 of its thesis and LKH, and the knapsack GAs on OR-Library's mknap1.

    python -m benchmarks.optimizers_combinatorial FOLDER [--quick]

FOLDER holds TSPLIB's .tsp files and mknap1.txt, at any depth. A run ends at the optimum, at its CPU-time limit, or when
the method itself stops, so the machine's load does not change the figures. Exits with 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np

from gamera.combinatorial import Cities, Knapsack, read_cities, read_knapsacks, solve_knapsack, solve_tsp
from gamera.errors import GameraError, import_extra


class Published(NamedTuple):
    """A row of tables 7.4 to 7.6 of Domínguez Jiménez (2008)."""

    optimum: int
    error: float
    settings: tuple[float, ...]


SETTINGS = (
    "population",
    "order",
    "generations",
    "stall",
    "directed_crossover",
    "uniform_crossover",
    "swap_mutation",
    "change_mutation",
    "directed_mutation",
)
THESIS = {
    "eil51": Published(426, 0.00, (100, 5, 250, 100, 0.64, 0.16, 0.04, 0.04, 0.12)),
    "st70": Published(675, 0.02, (150, 10, 250, 100, 0.64, 0.16, 0.04, 0.04, 0.12)),
    "kroA200": Published(29368, 0.01, (300, 10, 1000, 200, 0.5, 0.1, 0.1, 0.1, 0.2)),
    "pcb442": Published(50778, 0.52, (500, 15, 2000, 300, 0.5, 0.1, 0.1, 0.1, 0.2)),
    "d657": Published(48912, 5.16, (500, 15, 2000, 300, 0.5, 0.1, 0.1, 0.1, 0.2)),
    "rat783": Published(8806, 6.62, (500, 15, 3000, 400, 0.45, 0.15, 0.15, 0.15, 0.1)),
    "fl1400": Published(20127, 7.83, (750, 15, 3000, 400, 0.45, 0.15, 0.15, 0.15, 0.1)),
    "fnl4461": Published(182566, 25.30, (1500, 15, 5000, 500, 0.55, 0.15, 0.1, 0.1, 0.1)),
}
KNAPSACK_GAS = (("htga", "tuned"), ("htga", "thesis"), ("tga", "tuned"), ("tga", "thesis"))
KNAPSACK_EVALUATIONS = 40_200  # what the thesis's TGA spends
KNAPSACK_TARGET = 0.5


@dataclass(frozen=True)
class Cell:
    errors: list[float]
    seconds: list[float]

    def __str__(self) -> str:
        return f"{mean(self.errors):.2f} ({len(self.errors)} × {mean(self.seconds):.2f} s)"


def repeat(solve: Callable[[int], tuple[float, float]], optimum: float, runs: int, budget: float) -> Cell:
    """Run seeds 0, 1, … until there are `runs` of them or their CPU seconds reach the budget."""
    cell = Cell([], [])
    while len(cell.errors) < runs and sum(cell.seconds) < budget:
        value, seconds = solve(len(cell.errors))
        cell.errors.append(round(100 * abs(value - optimum) / optimum, 9))
        cell.seconds.append(seconds)
    return cell


def run_bgv(cities: Cities, row: Published, variant: str, limit: float, seed: int) -> tuple[float, float]:
    started = time.process_time()
    result = solve_tsp(
        cities,
        variant=variant,
        seed=seed,
        target=row.optimum,
        callback=lambda _: time.process_time() - started >= limit,
        options=dict(zip(SETTINGS, row.settings, strict=True)) if variant == "thesis" else None,
    )
    return result.value, time.process_time() - started


def lkh(parameters: str, problem: str) -> tuple[list[int], float]:
    # elkai's public classes pass LKH no seed, optimum or time limit.
    solver = import_extra("elkai._elkai", "benchmark")
    started = time.process_time()
    return solver.solve_problem(parameters, problem), time.process_time() - started


def run_lkh(cities: Cities, row: Published, limit: float, seed: int) -> tuple[float, float]:
    """LKH's limit leaves out its preparation, which the seconds reported include."""
    assert cities.coordinates is not None
    parameters = f"PROBLEM_FILE = :stdin:\nRUNS = 1\nSEED = {seed + 1}\nOPTIMUM = {row.optimum}\nTIME_LIMIT = {limit}\n"
    problem = f"TYPE : TSP\nDIMENSION : {len(cities)}\nEDGE_WEIGHT_TYPE : {cities.metric}\nNODE_COORD_SECTION\n"
    problem += "".join(f"{city} {x} {y}\n" for city, (x, y) in enumerate(cities.coordinates, 1))
    with ProcessPoolExecutor(1) as fresh:  # LKH keeps state in globals from one problem to the next
        tour, seconds = fresh.submit(lkh, parameters, problem).result()
    return cities.length(np.array(tour) - 1), seconds


def run_knapsack(problem: Knapsack, method: str, variant: str, seed: int) -> tuple[float, float]:
    started = time.process_time()
    result = solve_knapsack(
        problem, method, variant=variant, seed=seed, target=problem.optimum, max_evaluations=KNAPSACK_EVALUATIONS
    )
    return result.value, time.process_time() - started


def find(folder: Path, name: str) -> Path:
    for path in sorted(folder.rglob(name)):
        return path
    raise GameraError(f"there is no {name} in this folder", path=folder)


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_heading(title: str, *columns: str) -> None:
    print(f"\n{title}: mean % from the optimum (runs × mean CPU seconds)\n")
    print_row(*columns)
    print("|---" * len(columns) + "|")


def tours(folder: Path, names: list[str], seconds: float, runs: int, budget: float) -> Iterator[str]:
    """Print the table, and yield the targets missed."""
    instances = {name: read_cities(find(folder, f"{name}.tsp")) for name in names}
    solve_tsp(instances[names[0]], max_evaluations=1)  # compiling is not part of a run
    print_heading("Tours", "Instance", "Published", "BGV tuned", "BGV thesis", "Its first tour", "LKH")
    for name, cities in instances.items():
        row = THESIS[name]
        cell = partial(repeat, optimum=row.optimum, runs=runs, budget=budget)
        tuned, thesis = (cell(partial(run_bgv, cities, row, variant, seconds)) for variant in ("tuned", "thesis"))
        first = cell(partial(run_bgv, cities, row, "thesis", 0), runs=len(thesis.errors))
        peer = cell(partial(run_lkh, cities, row, seconds))
        print_row(name, f"{row.error:.2f}", tuned, thesis, f"{mean(first.errors):.2f}", peer)
        target = min(row.error, 1 if len(cities) <= 1000 else 3)
        if round(mean(tuned.errors), 2) > target:
            yield f"tuned BGV is not within {target}% on {name}"


def knapsacks(folder: Path, runs: int, budget: float) -> Iterator[str]:
    problems = read_knapsacks(find(folder, "mknap1.txt"))
    solve_knapsack(problems[0], max_evaluations=1)  # nor is importing SciPy
    names = (f"{method.upper()} {variant}" for method, variant in KNAPSACK_GAS)
    print_heading("Knapsacks", "Items × capacities", "Optimum", *names, "Worst tuned HTGA")
    for problem in problems:
        assert problem.optimum is not None
        cells = [repeat(partial(run_knapsack, problem, *ga), problem.optimum, runs, budget) for ga in KNAPSACK_GAS]
        size, worst = f"{len(problem.profits)} × {len(problem.capacities)}", max(cells[0].errors)
        print_row(size, f"{problem.optimum:g}", *cells, f"{worst:.2f}")
        if worst > KNAPSACK_TARGET:
            yield f"tuned HTGA is not within {KNAPSACK_TARGET}% on the {size} knapsack"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--quick", action="store_true", help="the four smallest tours, and a second of runs a cell")
    parser.add_argument("--only", choices=("tours", "knapsacks"))
    parser.add_argument("--seconds", type=float, default=8, help="CPU seconds for one run on a tour (default: 8)")
    parser.add_argument("--runs", type=int, default=100, help="the most runs in a cell (default: 100)")
    parser.add_argument("--budget", type=float, default=20, help="a cell's CPU seconds; knapsacks get a quarter (20)")
    arguments = parser.parse_args()
    names, seconds, runs, budget = list(THESIS), arguments.seconds, arguments.runs, arguments.budget
    if not (seconds > 0 and runs > 0 and budget > 0):
        parser.error("--seconds, --runs and --budget must be above 0")
    if arguments.quick:
        names, seconds, runs, budget = names[:4], 2, 5, 1
    missed: list[str] = []
    try:
        if arguments.only != "knapsacks":
            missed += tours(arguments.folder, names, seconds, runs, budget)
        if arguments.only != "tours":
            missed += knapsacks(arguments.folder, runs, budget / 4)
    except GameraError as error:
        parser.error(str(error))
    print("", *([f"Missed: {miss}" for miss in missed] or ["Every target is met."]), sep="\n")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
