"""The JUnit XML reports that a user's command leaves."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path, PurePath

from gamera.bpel import names, xml
from gamera.errors import InputError
from gamera.suite.script import TestStatus


def check_pattern(pattern: str) -> None:
    parts = PurePath(pattern).parts
    if not parts or PurePath(pattern).is_absolute() or ".." in parts or any("**" in p and p != "**" for p in parts):
        raise InputError(
            f'--junit "{pattern}" is not a pattern for files inside the project',
            remedy='Write it relative to --root, such as "**/target/surefire-reports/*.xml".',
        )


def remove_reports(folder: Path, pattern: str) -> None:
    """Reports that came with the project must not pass for this run's. Other files that match are left."""
    for path, _ in list(_reports(folder, pattern)):
        path.unlink(missing_ok=True)


def read_reports(folder: Path, pattern: str) -> dict[str, TestStatus]:
    """Each test that ran, in the order of the files. A repeated name is numbered."""
    tests: dict[str, TestStatus] = {}
    for _, root in _reports(folder, pattern):
        for case in root.iter("{*}testcase"):
            children = {names.local_name(str(child.tag)) for child in case}
            status: TestStatus = "error" if "error" in children else "failed" if "failure" in children else "passed"
            if status == "passed" and "skipped" in children:
                continue
            name = written = ".".join(filter(None, (case.get("classname"), case.get("name")))) or "unnamed"
            repeats = 1
            while name in tests:
                repeats += 1
                name = f"{written} ({repeats})"
            tests[name] = status
    return tests


def _reports(folder: Path, pattern: str) -> Iterator[tuple[Path, xml.Element]]:
    for path in sorted({match.resolve() for match in folder.glob(pattern) if match.is_file()}):
        try:
            root = xml.parse_file(path)
        except InputError:
            # A run that was cut short leaves half a report. Its exit code still gives the verdict.
            continue
        if path.is_relative_to(folder) and names.local_name(str(root.tag)) in ("testsuite", "testsuites"):
            yield path, root
