"""Time and memory of one warm ODE container over thousands of mutants.

    python benchmarks/ode_memory.py [PROCESS SUITE] [--mutants 5000]

The process's mutants are repeated as often as needed. Each is compiled anew and runs every test. Exits 1 if the heap or
the container ends more than 10% above its size after two fifths, by when the JVM has compiled its hot code.
"""

import argparse
import itertools
import sys
import time
from contextlib import closing
from importlib import resources

from gamera.bpel import checks
from gamera.bpel.process import load_process
from gamera.engines.ode.engine import OdeEngine
from gamera.engines.protocol import RunOptions, Undeployable
from gamera.mutation.analyzer import analyze
from gamera.mutation.catalogue import select_operators
from gamera.mutation.converter import convert
from gamera.runner.baseline import budget_for, run_suite
from gamera.suite.reader import load_suite

ROUNDS = 5
ALLOWED_GROWTH = 1.1


def main() -> int:
    example = resources.files("gamera_compositions") / "loan-approval"
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("process", nargs="?", default=str(example / "loan-approval.bpel"))
    parser.add_argument("suite", nargs="?", default=str(example / "loan-approval-thorough.bpts"))
    parser.add_argument("--mutants", type=int, default=5000)
    arguments = parser.parse_args()
    process, suite = load_process(arguments.process), load_suite(arguments.suite)
    mutations = analyze(process, select_operators("all")).mutations
    mutants = (convert(process, mutation) for mutation in itertools.cycle(mutations))
    valid = (mutant for mutant in mutants if not checks.introduced(mutant))
    each_round, sizes = max(1, arguments.mutants // ROUNDS), []

    with closing(OdeEngine(print)) as engine:
        used = max(
            (outcome.usage for outcome in run_suite(engine, process, suite, RunOptions())), key=lambda u: u.steps
        )
        options = RunOptions(budget_for(used))
        print("mutants  refused  ms each  heap MB  container MB")
        for finished in range(each_round, each_round * ROUNDS + 1, each_round):
            started, refused = time.perf_counter(), 0
            for mutant in itertools.islice(valid, each_round):
                try:
                    run_suite(engine, mutant, suite, options)
                except Undeployable:
                    refused += 1
            milliseconds = 1000 * (time.perf_counter() - started) / each_round
            sizes.append(engine.memory())
            heap, total = (size / 2**20 for size in sizes[-1])
            print(f"{finished:7}  {refused:7}  {milliseconds:7.1f}  {heap:7.1f}  {total:12.1f}", flush=True)

    growth = [last / first for first, last in zip(sizes[1], sizes[-1], strict=True)]
    print("last round over second: heap {:.2f}, container {:.2f}".format(*growth))
    return int(max(growth) > ALLOWED_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
