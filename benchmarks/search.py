"""Tables 8.4 and 8.9 of the thesis, for each strategy over many seeds: python -m benchmarks.search"""

from __future__ import annotations

import argparse
import math
import statistics
import tempfile
from pathlib import Path

from benchmarks.scaled import bundled
from gamera.bgm.search import search
from gamera.runner.config import make_settings
from gamera.runner.session import Session
from gamera.runner.subject import load_subject

LOAN_PERCENTS = (50, 60, 70, 80)
SEARCH_PERCENTS = (50, 60, 70, 80, 90)
# Population, crossover and newcomers. Table 8.8 prints E5 and E6 alike; by the pattern of the others E5 has 50% new.
EXPERIMENTS = {
    "E1": (60, 0.7, 50),
    "E2": (60, 0.7, 25),
    "E3": (30, 0.7, 50),
    "E4": (30, 0.7, 25),
    "E5": (60, 0.5, 50),
    "E6": (60, 0.5, 25),
}


def shares_found(name: str, percents: tuple[int, ...], seeds: int, store: Path, **options: object) -> list[list[float]]:
    """For each percentage, each seed's share of all survivors. A longer search begins as the shorter one does."""
    survivors = _survivors(name, store)
    shares: list[list[float]] = [[] for _ in percents]
    for seed in range(seeds):
        settings = make_settings({"out": store, "seed": seed, "percent": max(percents), "jobs": 1, **options})
        with Session(load_subject(*bundled(name), settings)) as session:
            picked, total = search(session).picked, len(session.mutations)
        for column, percent in zip(shares, percents, strict=True):
            found = survivors.intersection(picked[: math.ceil(percent * total / 100)])
            column.append(100 * len(found) / len(survivors))
    return shares


def _survivors(name: str, store: Path) -> set[str]:
    with Session(load_subject(*bundled(name), make_settings({"out": store}))) as session:
        session.evaluate_all()
        return {mutant.id for mutant in session.results().survivors}


def _beyond_chance(shares: list[float], control: list[float]) -> str:
    """Marks a mean that is more than two standard errors from the control's."""
    error = math.sqrt((statistics.variance(shares) + statistics.variance(control)) / len(shares))
    lead = statistics.mean(shares) - statistics.mean(control)
    return "" if abs(lead) <= 2 * error else " ↑" if lead > 0 else " ↓"


def print_table(name: str, percents: tuple[int, ...], rows: dict[str, dict[str, object]], seeds: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder)
        print(f"\n{name}: % of its {len(_survivors(name, store))} survivors found, mean ± deviation of {seeds} seeds\n")
        print("| Strategy | " + " | ".join(f"{percent}% run" for percent in percents) + " |")
        print("|---" * (1 + len(percents)) + "|")
        control = shares_found(name, percents, seeds, store, strategy="random")
        for label, options in {"random": {}, **rows}.items():
            shares = shares_found(name, percents, seeds, store, **options) if options else control
            cells = [
                f"{statistics.mean(ours):.0f} ± {statistics.stdev(ours):.0f}{_beyond_chance(ours, chance)}"
                for ours, chance in zip(shares, control, strict=True)
            ]
            print(f"| {label} | " + " | ".join(cells) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=30)
    seeds = parser.parse_args().seeds
    guided: dict[str, dict[str, object]] = {"guided": {"strategy": "guided"}}
    loan = {f"bgm, {new}% new": {"population": 5, "generations": 25, "new": new} for new in (50, 25)}
    print_table("loan-approval", LOAN_PERCENTS, {**loan, **guided}, seeds)
    experiments = {
        f"bgm {label} ({size}, {crossover}, {new}%)": {"population": size, "crossover": crossover, "new": new}
        for label, (size, crossover, new) in EXPERIMENTS.items()
    }
    print_table("meta-search", SEARCH_PERCENTS, {**experiments, **guided}, seeds)
    print("\n↑ and ↓: better and worse than random by over two standard errors. No mark: no different from chance.")


if __name__ == "__main__":
    main()
