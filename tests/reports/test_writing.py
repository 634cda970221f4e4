import json

import pytest

import gamera
from gamera.reports.streaming import json_pieces
from gamera.reports.writing import write_reports
from gamera.runner.saved import save_results
from tests.reports.samples import every_sample


@every_sample
def test_saved_results_give_the_same_reports_again(sample, tmp_path):
    written = write_reports(sample(), tmp_path / "first")
    save_results(sample(), tmp_path / "second")
    assert json.loads((tmp_path / "second/results.json").read_bytes()) == sample().to_json()
    again = gamera.report(tmp_path / "second")
    assert len(written) == 6
    assert [path.read_bytes() for path in again] == [path.read_bytes() for path in written]


@pytest.mark.parametrize("length", [0, 1, 100, 201])
def test_streamed_json_is_json(length):
    pieces = json_pieces({"runs": [{"items": iter(range(length)), "none": {}}], "text": "\ud800"})
    assert json.loads("".join(pieces)) == {"runs": [{"items": list(range(length)), "none": {}}], "text": "\ud800"}
