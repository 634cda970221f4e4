"""SARIF 2.1.0: a result for each survivor, for code scanning and editors."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from gamera.reports.places import Places
from gamera.reports.streaming import json_pieces
from gamera.reports.wording import change, fate, operator_group, operator_summaries, printable
from gamera.runner.results import MutantResult, Results

_HELP = "No test tells this mutant from the original. Add a test that does, or ignore it in gamera.toml with a reason."


def render(results: Results) -> Iterator[str]:
    places, summaries, uri = Places(results.source), operator_summaries(), _uri(Path(results.process))
    survivors = results.survivors
    rules = [
        {
            "id": code,
            "shortDescription": {"text": f"Surviving {code} mutant"},
            "fullDescription": {"text": summaries.get(code, f"A change made by {code}")},
            "help": {"text": _HELP},
        }
        for code in dict.fromkeys(map(operator_group, survivors))
    ]
    notifications = [{"level": "warning", "message": _message(warning)} for warning in results.warnings]
    run = {
        "tool": {"driver": {"name": "gamera", "version": results.version, "rules": rules}},
        "invocations": [{"executionSuccessful": True, "toolExecutionNotifications": notifications}],
        "columnKind": "utf16CodeUnits",
        "newlineSequences": ["\r\n", "\n", "\r"],
        "properties": {"summary": results.summary},
        "results": (_result(mutant, places, uri) for mutant in survivors),
    }
    yield from json_pieces(
        {"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]}
    )
    yield "\n"


def _result(mutant: MutantResult, places: Places, uri: str) -> dict[str, object]:
    start, end, _ = places.span(mutant)
    bounds = (*places.position(start), *places.position(end))
    region = dict(zip(("startLine", "startColumn", "endLine", "endColumn"), bounds, strict=True))
    # Unlike the id, the anchor outlives edits elsewhere, so an alert keeps its identity.
    fingerprint = hashlib.sha256((mutant.anchor or mutant.id).encode("utf-8", "backslashreplace")).hexdigest()[:32]
    return {
        "ruleId": operator_group(mutant),
        "level": "note" if mutant.triage == "likely-equivalent" else "warning",
        "message": _message(f"Mutant {mutant.id} lives: {change(mutant)} ({fate(mutant)})"),
        "locations": [{"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}}],
        "partialFingerprints": {"gameraMutant/v1": fingerprint},
        "properties": {"id": mutant.id, "status": mutant.status, "triage": mutant.triage},
    }


def _message(text: str) -> dict[str, str]:
    """In a SARIF message, brackets make links and braces make placeholders."""
    return {"text": re.sub(r"[{}]", r"\g<0>\g<0>", re.sub(r"[\\\[\]]", r"\\\g<0>", printable(text)))}


def _uri(path: Path) -> str:
    return path.as_uri() if path.is_absolute() else quote(path.as_posix(), errors="backslashreplace")
