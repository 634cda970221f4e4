"""How many survivors triage settles: python -m benchmarks.triage [PROCESS SUITE]...

Every verdict is then checked by running the suggested suite. The exit code is 1 if one does not hold.
"""

from __future__ import annotations

import argparse
import tempfile
import time
from collections import Counter
from pathlib import Path

import gamera
from gamera.bpel.process import load_process
from gamera.mutation.analyzer import analyze
from gamera.mutation.catalogue import select_operators
from gamera.runner.results import DEAD, Results

COMPOSITIONS = Path(__file__).parent.parent / "compositions"
VERDICTS = ("killable", "equivalent", "likely-equivalent", "unknown")
COLUMNS = ("Suite", "Survivors", *VERDICTS, "Settled", "Cases", "Wrong", "CPU s")


def measure(process: Path, suite: Path, options: argparse.Namespace) -> dict[str, object]:
    with tempfile.TemporaryDirectory() as out:
        start = time.process_time()
        results = gamera.run_triage(
            process, suite, operators=options.operators, budget=options.budget, seed=options.seed, jobs=1, out=out
        )
        seconds = time.process_time() - start
        rerun = None
        if results.suggested_suite:
            suggested = Path(out, results.suggested_suite)
            rerun = gamera.run(process, suggested, operators=options.operators, matrix="full", jobs=1)
    # What is plainly equivalent, such as 0 times 10, was never a survivor.
    mutations = analyze(load_process(process), select_operators(options.operators)).mutations
    plain = {mutation.id for mutation in mutations if mutation.equivalent}
    counts = Counter(m.triage for m in results.mutants if m.triage and not m.duplicate_of and m.id not in plain)
    total = counts.total()
    settled = f"{100 * (counts['killable'] + counts['equivalent']) / total:.0f}%" if total else "all"
    cases, wrong = (len(rerun.tests), _wrong(results, rerun)) if rerun else (0, 0)
    values = [suite.stem, total, *(counts[verdict] for verdict in VERDICTS), settled, cases, wrong, f"{seconds:.1f}"]
    return dict(zip(COLUMNS, values, strict=True))


def _wrong(results: Results, rerun: Results) -> int:
    """Killable mutants that no assertion catches although one should, and equivalent ones that die."""
    wrong = 0
    for mutant, again in zip(results.mutants, rerun.mutants, strict=True):
        if mutant.triage == "killable" and mutant.evidence:
            wrong += not (again.killed_by if mutant.evidence.needs_messages_oracle else again.failed_tests)
        elif mutant.triage == "equivalent":
            wrong += again.status in DEAD
    return wrong


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, metavar="PROCESS SUITE", help="measured after the bundled ones")
    parser.add_argument("--no-bundled", action="store_true")
    parser.add_argument("--operators", default="all")
    parser.add_argument("--budget", type=float, default=45)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if len(options.files) % 2:
        parser.error("each process needs its suite")
    bundled = [] if options.no_bundled else sorted(COMPOSITIONS.glob("*/*.bpel"))
    pairs = [(process, process.with_suffix(".bpts")) for process in bundled]
    pairs += zip(options.files[::2], options.files[1::2], strict=True)
    print("|", " | ".join(COLUMNS), "|\n" + "|---" * len(COLUMNS) + "|")
    all_hold = True
    for process, suite in pairs:
        row = measure(process, suite, options)
        all_hold &= not row["Wrong"]
        print("|", " | ".join(map(str, row.values())), "|", flush=True)
    return 0 if all_hold else 1


if __name__ == "__main__":
    raise SystemExit(main())
