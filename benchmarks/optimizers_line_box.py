"""BLG, BGC, AGC and AGG beside the thesis's tables 6.6 and 6.7, and beside SciPy and CMA-ES.

Run `python -m benchmarks.optimizers_line_box [--quick] [TABLE ...]`. It prints Markdown tables.
A cell holds successes/runs and the median evaluations of the successful runs, or the median error if there were none.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from functools import cache, partial
from statistics import median

from benchmarks.line_box import extras
from benchmarks.line_box.entrants import PEERS, Entrant, ours
from benchmarks.line_box.published import CASES
from gamera.continuous import get_problem

BLG, BGC = ours("BLG", "blg", full=True), ours("BGC", "bgc", full=True)
# The most variables: runs of a full entrant, and of any other
_RUNS = {2: (100, 20), 10: (100, 5), 100: (100, 2)}
_QUICK_RUNS = {2: (5, 1), 10: (2, 0), 100: (1, 0)}


@cache
def _cell(entrant: Entrant, index: int, shifted: bool, quick: bool) -> tuple[str, float]:
    case = CASES[index]
    counts = next(runs for most, runs in (_QUICK_RUNS if quick else _RUNS).items() if case.dimension <= most)
    runs = counts[0] if entrant.full else counts[1]
    if not runs:
        return "not run", 0.0
    problem = get_problem(case.name, case.dimension)
    budget = case.published[entrant.budget_of].evaluations
    outcomes = [entrant.run(problem.shifted(seed) if shifted else problem, budget, seed) for seed in range(runs)]
    costs = [outcome.evaluations for outcome in outcomes if outcome.value <= problem.target]
    error = median(outcome.value for outcome in outcomes) - problem.minimum
    detail = f"{median(costs):,.0f}" if costs else f"error {error:.2g}"
    return f"{len(costs)}/{runs}, {detail}", 100 * len(costs) / runs


def _beside_published(method: str, entrants: Sequence[Entrant], quick: bool) -> extras.Rows:
    yield ["Function", "Published", *(entrant.label for entrant in entrants)]
    reached = [0] * len(entrants)
    for index, case in enumerate(CASES):
        published = case.published[method]
        cells = [_cell(entrant, index, False, quick) for entrant in entrants]
        reached = [count + (rate >= published.success) for count, (_, rate) in zip(reached, cells, strict=True)]
        yield [case.label, f"{published.success:g}%, {published.evaluations:,}", *(text for text, _ in cells)]
    yield ["Published rate reached", "", *(f"{count} of {len(CASES)}" for count in reached)]


def _beside_peers(shifted: bool, quick: bool) -> extras.Rows:
    entrants = [BLG, *([BGC] if shifted else []), *PEERS]
    yield ["Function", *(entrant.label for entrant in entrants)]
    solved = [0] * len(entrants)
    for index, case in enumerate(CASES):
        cells = [_cell(entrant, index, shifted, quick) for entrant in entrants]
        solved = [count + (rate >= 95) for count, (_, rate) in zip(solved, cells, strict=True)]
        yield [case.label, *(text for text, _ in cells)]
    yield ["Solved in 95% of runs", *(f"{count} of {len(CASES)}" for count in solved)]


def _thesis(method: str) -> Entrant:
    return ours("Thesis variant", method, gradient=method == "blg", variant="thesis")


TABLES = {
    "blg": partial(_beside_published, "blg", [BLG, ours("With jac", "blg", full=True, gradient=True), _thesis("blg")]),
    "bgc": partial(_beside_published, "bgc", [BGC, ours("polish=false", "bgc", polish=False), _thesis("bgc")]),
    "agc": partial(_beside_published, "agc", [ours("AGC", "agc"), _thesis("agc")]),
    "agg": partial(_beside_published, "agg", [ours("AGG", "agg"), _thesis("agg")]),
    "peers": partial(_beside_peers, False),
    "shifted": partial(_beside_peers, True),
    "overhead": extras.overhead,
    "line-searches": extras.line_searches,
    "network": extras.network,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of: {', '.join(TABLES)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="a few runs only, to see that everything works")
    arguments = parser.parse_args()
    for unknown in set(arguments.tables) - set(TABLES):
        parser.error(f"there is no table called {unknown}")
    for name in arguments.tables or TABLES:
        print(f"\n## {name}\n")
        for number, row in enumerate(TABLES[name](arguments.quick)):
            print(f"| {' | '.join(row)} |" + ("" if number else f"\n{'|---' * len(row)}|"), flush=True)


if __name__ == "__main__":
    main()
