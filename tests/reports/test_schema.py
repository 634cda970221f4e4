import json

import pytest
from jsonschema import Draft202012Validator

from gamera.reports.schema import PUBLISHED, results_schema
from tests.bundled import ROOT
from tests.reports.samples import every_sample, first

SCHEMA = json.loads(PUBLISHED.read_text(encoding="utf-8"))


def test_the_published_schema_is_in_step_with_the_dataclasses():
    Draft202012Validator.check_schema(SCHEMA)
    assert results_schema() == SCHEMA, "run: python -m gamera.reports.schema > gamera/reports/results.schema.json"


@every_sample
def test_results_fit_the_schema(sample):
    plain = json.loads(json.dumps(sample().to_json()))
    Draft202012Validator(SCHEMA).validate(plain)
    assert set(plain) == set(SCHEMA["properties"])


@pytest.mark.parametrize(
    "damage",
    [
        lambda plain: plain.update(format=0),
        lambda plain: plain.pop("tests"),
        lambda plain: plain["summary"].update(score=101),
        lambda plain: plain["mutants"][0].update(status="dead"),
        lambda plain: plain["mutants"][0]["patches"][0].update(start="1"),
    ],
)
def test_the_schema_refuses_damaged_results(damage):
    plain = first().to_json()
    damage(plain)
    assert not Draft202012Validator(SCHEMA).is_valid(plain)


def test_the_manual_names_every_field():
    manual = (ROOT / "docs/results.md").read_text(encoding="utf-8")
    fields = {name for record in (SCHEMA, *SCHEMA["$defs"].values()) for name in record["properties"]}
    assert {name for name in fields if f"`{name}`" not in manual} == set()
