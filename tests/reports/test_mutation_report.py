import json
import re
from collections import Counter
from dataclasses import replace

import pytest

from gamera.runner.patches import patched
from gamera.runner.results import Patch
from tests.reports import samples
from tests.reports.samples import NASTY, every_sample, rendered, validator_from_npm


def file_of(results):
    return json.loads(rendered("mutation-report.json", results))["files"][results.process]


@every_sample
def test_it_fits_the_schema_from_npm(sample):
    report = json.loads(rendered("mutation-report.json", sample()))
    validator_from_npm("mutation-testing-report-schema@3", "src/mutation-testing-report-schema.json").validate(report)
    assert report["schemaVersion"] == "2"


@pytest.mark.parametrize("sample", [samples.full, samples.wide, samples.higher_order])
def test_a_viewer_that_applies_the_replacement_gets_the_mutant(sample):
    results = sample()
    file = file_of(results)
    lines = [line.encode("utf-16-le") for line in re.split(r"(?<=\n)", file["source"])]
    whole = b"".join(lines)
    for entry, mutant in zip(file["mutants"], results.mutants, strict=True):
        places = entry["location"]["start"], entry["location"]["end"]
        start, end = (sum(map(len, lines[: each["line"] - 1])) + 2 * (each["column"] - 1) for each in places)
        if "replacement" in entry:
            applied = whole[:start].decode("utf-16-le") + entry["replacement"] + whole[end:].decode("utf-16-le")
            assert applied == patched(results.source, mutant.patches)
    assert sum("replacement" in entry for entry in file["mutants"]) > 0.8 * len(results.mutants)


def test_an_inserted_character_is_shown_as_its_whole_token():
    results = replace(samples.first(), source="<a>\r🐢 x/y</a>")
    results.mutants = [replace(results.mutants[0], original="/", patches=[Patch(8, 8, "/")])]
    (entry,) = file_of(results)["mutants"]
    assert entry["location"] == {"start": {"line": 2, "column": 5}, "end": {"line": 2, "column": 6}}
    assert entry["replacement"] == "//"


def test_changes_far_apart_do_not_repeat_the_text_between():
    results = replace(samples.first(), source="x" * 100_000)
    results.mutants = [replace(results.mutants[0], patches=[Patch(0, 1, "a"), Patch(99_000, 99_001, "b")])]
    (entry,) = file_of(results)["mutants"]
    assert "replacement" not in entry
    assert entry["location"]["end"] == {"line": 1, "column": 2}


def test_statuses_are_translated_with_their_reasons():
    entries = file_of(samples.nasty())["mutants"]
    assert [entry["status"] for entry in entries] == [
        *("Killed", "Timeout", "Survived", "NoCoverage", "Ignored", "CompileError"),
        *("Ignored", "RuntimeError", "Pending", "Ignored"),
    ]
    assert entries[4]["statusReason"] == f"equivalent: {NASTY}"
    assert entries[-1]["statusReason"] == f"duplicate of {entries[2]['id']}"
    assert entries[0]["killedBy"] == entries[0]["coveredBy"] == ["1"]


def test_a_viewer_computes_the_same_score():
    counts = Counter(entry["status"] for entry in file_of(samples.full())["mutants"])
    dead = counts["Killed"] + counts["Timeout"]
    assert 100 * dead / (dead + counts["Survived"] + counts["NoCoverage"]) == samples.full().score
