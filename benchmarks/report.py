"""What the reports cost to write, and report.html to open: python -m benchmarks.report [TIMES…]

The mutants and their patches are the real ones of meta-search scaled TIMES over. Running them all would take hours, so
each borrows the verdict of a mutant of the same operator from a real run of meta-search.
"""

from __future__ import annotations

import argparse
import itertools
import shutil
import statistics
import subprocess
import sys
import tempfile
import tracemalloc
from dataclasses import replace
from pathlib import Path
from typing import Any

import gamera
from benchmarks.scaled import bundled, write_scaled
from gamera.mutation.converter import convert
from gamera.reports.writing import write_reports
from gamera.runner.config import make_settings
from gamera.runner.patches import patches_of
from gamera.runner.results import Results
from gamera.runner.saved import save_results
from gamera.runner.subject import load_subject

REPEATS = 3
_NEXT_PAINT = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
# As at the end of a run: the runner is imported and the catalogue read, but the reports are not yet imported.
_FIRST_WRITE = """
import sys, time, pathlib, gamera.runner.session, gamera.runner.saved as saved, gamera.mutation.catalogue as catalogue
catalogue.built_in_operators()
folder = pathlib.Path(sys.argv[1])
results = saved.load_results(folder)
start = time.process_time()
from gamera.reports.writing import write_reports
write_reports(results, folder)
print(time.process_time() - start)
"""


def scaled_results(real: Results, times: int, folder: Path) -> Results:
    subject = load_subject(*write_scaled(times, folder), make_settings({}))
    lenders = {
        code: itertools.cycle([mutant for mutant in real.mutants if mutant.operator == code])
        for code in {mutant.operator for mutant in real.mutants}
    }
    mutants = []
    for mutation in subject.analysis.mutations:
        own = {name: getattr(mutation, name) for name in ("id", "instruction", "line", "original", "replacement")}
        patches = patches_of(convert(subject.process, mutation))
        mutants.append(replace(next(lenders[mutation.operator]), patches=patches, **own))
    return replace(real, mutants=mutants, source=subject.process.text)


def first_write(results: Results, folder: Path) -> float:
    save_results(results, folder)
    command = [sys.executable, "-c", _FIRST_WRITE, str(folder)]
    return min(float(subprocess.check_output(command)) for _ in range(REPEATS if len(results.mutants) < 1000 else 1))


def peak_megabytes(results: Results, folder: Path) -> float:
    tracemalloc.start()
    write_reports(results, folder)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def browser_seconds(report: Path) -> list[float]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        visits = [_visit(browser.new_page(viewport={"width": 1440, "height": 900}), report) for _ in range(REPEATS)]
    return [statistics.median(column) for column in zip(*visits, strict=True)]


def _visit(page: Any, report: Path) -> tuple[float, float, float]:
    """Wall time up to the first paint of the finished page, CPU time up to then, and CPU time of the slowest view.

    CPU time is that of the page's whole process, start-up included. Unlike wall time, it holds on a busy machine.
    """
    page.goto(report.as_uri())
    wall = page.evaluate(f"{_NEXT_PAINT}.then(() => performance.now())") / 1000
    devtools = page.context.new_cdp_session(page)
    devtools.send("Performance.enable")

    def cpu_so_far() -> float:
        metrics = devtools.send("Performance.getMetrics")["metrics"]
        return next(float(metric["value"]) for metric in metrics if metric["name"] == "ProcessTime")

    opening = cpu_so_far()
    assert page.evaluate("document.body.dataset.ready")
    marks = [cpu_so_far()]
    for key in "2345":
        page.keyboard.press(key)
        page.evaluate(_NEXT_PAINT)
        marks.append(cpu_so_far())
    page.close()
    return wall, opening, max(after - before for before, after in itertools.pairwise(marks))


def measure(name: str, results: Results, folder: Path) -> None:
    seconds, megabytes = first_write(results, folder), peak_megabytes(results, folder)
    wall, opening, change = browser_seconds(folder / "report.html")
    size = (folder / "report.html").stat().st_size / 2**20
    print(
        f"| {name} | {len(results.mutants):,} | {seconds:.2f} s | {megabytes:.0f} MB | {size:.1f} MB "
        f"| {wall:.2f} s | {opening:.2f} s | {change:.2f} s |",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("times", nargs="*", type=int, default=[19, 100])
    sizes = parser.parse_args().times
    browsing = "Opening | Opening (CPU) | Slowest view (CPU)"
    print(f"| Process | Mutants | Writing (CPU) | Extra memory | report.html | {browsing} |")
    print("|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        measure("loan-approval", gamera.run(*bundled("loan-approval")), Path(scratch, "loan"))
        real = gamera.run(*bundled("meta-search"))
        measure("meta-search", real, Path(scratch, "search"))
        for times in sizes:
            folder = Path(scratch, str(times))
            measure(f"meta-search × {times}", scaled_results(real, times, folder), folder)


if __name__ == "__main__":
    main()
