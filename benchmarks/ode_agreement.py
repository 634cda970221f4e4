"""Do the embedded engine and Apache ODE give the same full matrix?

    python benchmarks/ode_agreement.py [PROCESS SUITE] [--every N]

Runs the valid mutants of every operator on both, by default for every bundled composition, and lists the rows that
differ. A row rests on a race if each disputed cell comes out ODE's way under another embedded schedule.
"""

import argparse
from collections import Counter
from contextlib import closing
from importlib import resources
from pathlib import Path

from gamera.bpel import checks
from gamera.bpel.process import load_process
from gamera.engines.embedded.engine import EmbeddedEngine
from gamera.engines.ode.engine import OdeEngine
from gamera.engines.protocol import RunOptions, Undeployable
from gamera.errors import EngineError
from gamera.mutation.analyzer import analyze
from gamera.mutation.catalogue import select_operators
from gamera.mutation.converter import convert
from gamera.runner.baseline import budget_for, run_suite
from gamera.suite.reader import load_suite

SCHEDULES = 100


def observed(outcome):
    return outcome.status, {track: [m.fingerprint for m in messages] for track, messages in outcome.received.items()}


class Matrix:
    """One engine's rows: which tests tell a mutant from the original's run on that same engine."""

    def __init__(self, engine, process, suite):
        self.engine, self.cases = engine, suite.cases
        self.baseline = run_suite(engine, process, suite, RunOptions())

    def row(self, mutant, schedule=0):
        deployment, carried = self.engine.deploy(mutant), {}
        return [
            observed(deployment.run(case, RunOptions(budget_for(before.usage), schedule), carried)) != observed(before)
            for case, before in zip(self.cases, self.baseline, strict=True)
        ]


def compare(ode, process_path, suite_path, every=1):
    """Maps each mutant's id to its kind (same, race, refused, error or differs) and a detail."""
    process, suite = load_process(process_path), load_suite(suite_path)
    ours, theirs = Matrix(EmbeddedEngine(), process, suite), Matrix(ode, process, suite)
    for case, first, second in zip(suite.cases, ours.baseline, theirs.baseline, strict=True):
        if first.status != "passed" or second.status != "passed":
            raise SystemExit(f"{case.name} fails on the original: {first.message} {second.message}")
    mutations = analyze(process, select_operators("all")).mutations[::every]
    mutants = ((mutation.id, convert(process, mutation)) for mutation in mutations)
    return {name: classify(mutant, ours, theirs) for name, mutant in mutants if not checks.introduced(mutant)}


def classify(mutant, ours, theirs):
    try:
        expected = theirs.row(mutant)
    except Undeployable as refusal:
        return "refused", refusal.cause
    except EngineError as error:
        return "error", error.cause
    disputed = set(range(len(expected)))
    for schedule in range(SCHEDULES):
        row = ours.row(mutant, schedule)
        disputed = {at for at in disputed if row[at] != expected[at]}
        if not disputed:
            return "race" if schedule else "same", ""
    killers = (f"{ours.cases[at].name} kills on {'ODE' if expected[at] else 'embedded'}" for at in sorted(disputed))
    return "differs", ", ".join(killers)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pair", nargs="*", type=Path, metavar="PROCESS SUITE")
    parser.add_argument("--every", type=int, default=1, help="take only every Nth mutant")
    arguments = parser.parse_args()
    bundled = sorted(Path(str(resources.files("gamera_compositions"))).glob("*/*.bpel"))
    with closing(OdeEngine(print)) as ode:
        for process, suite in [arguments.pair] if arguments.pair else [(p, p.with_suffix(".bpts")) for p in bundled]:
            rows = compare(ode, process, suite, arguments.every)
            print(process.stem, dict(Counter(kind for kind, _ in rows.values())), flush=True)
            for name, (kind, detail) in rows.items():
                if kind != "same":
                    print(f"  {name}: {kind} {detail}", flush=True)


if __name__ == "__main__":
    main()
