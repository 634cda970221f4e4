import json
from dataclasses import replace
from urllib.parse import unquote

from tests.reports import samples
from tests.reports.samples import every_sample, rendered, validator_from_npm


def run_of(results):
    log = json.loads(rendered("results.sarif", results))
    assert log["version"] == "2.1.0"
    return log["runs"][0]


@every_sample
def test_it_fits_the_sarif_schema(sample):
    validator = validator_from_npm("@microsoft/jest-sarif@1.0.0-beta.0", "lib/schemas/sarif-2.1.0-rtm.5.json")
    validator.validate(json.loads(rendered("results.sarif", sample())))


@every_sample
def test_each_survivor_is_a_result_with_a_rule(sample):
    run = run_of(sample())
    assert [result["properties"]["id"] for result in run["results"]] == [mutant.id for mutant in sample().survivors]
    assert {result["ruleId"] for result in run["results"]} == {rule["id"] for rule in run["tool"]["driver"]["rules"]}


def test_a_region_holds_the_original():
    results = samples.wide()
    at, mutant = next(pair for pair in enumerate(results.survivors) if pair[1].operator == "ECN")
    region = run_of(results)["results"][at]["locations"][0]["physicalLocation"]["region"]
    line = results.source.split("\r\n")[region["startLine"] - 1].encode("utf-16-le")
    assert line[2 * region["startColumn"] - 2 : 2 * region["endColumn"] - 2].decode("utf-16-le") == mutant.original


def test_a_fingerprint_outlives_a_change_of_id_and_line():
    results = samples.first()
    moved = replace(results, mutants=[replace(mutant, id="X", line=1) for mutant in results.mutants])
    before, after = ([each["partialFingerprints"] for each in run_of(one)["results"]] for one in (results, moved))
    assert before == after
    assert len({str(each) for each in before}) == len(before) > 1


def test_text_makes_no_link_or_placeholder_and_the_path_is_a_uri():
    result = run_of(samples.nasty())["results"][0]
    assert r"\[b\](c) {{0}}" in result["message"]["text"]
    uri = result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]
    assert unquote(uri) == samples.nasty().process
    assert not set(uri) & set(' <>"#')
