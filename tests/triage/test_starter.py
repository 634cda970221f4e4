import pytest

import gamera
from tests.bpel import shop
from tests.bundled import NAMES, pair


@pytest.mark.parametrize("name", NAMES)
def test_a_starter_suite_passes_and_checks_something(tmp_path, name):
    process, _ = pair(name)
    suite = gamera.init(process, tmp_path / "deep" / "starter.bpts")
    assert {case.status for case in gamera.run_tests(process, suite)} == {"passed"}
    assert gamera.run(process, suite, operators="AEL", oracle="assertions", jobs=1).score > 60


def test_two_requests_that_are_answered_together_get_a_track_each(tmp_path):
    body = """<receive partnerLink="client" operation="swap" variable="pair"/>
        <assign><copy><from>$pair.left</from><to variable="bill" part="body"/></copy></assign>
        <reply partnerLink="client" operation="swap" variable="pair"/>
        <reply partnerLink="client" operation="buy" variable="bill"/>"""
    process = shop.write_process(tmp_path, shop.process_text(body)).path
    suite = gamera.init(process)
    assert [case.status for case in gamera.run_tests(process, suite)] == ["passed"]
    assert '<tes:partnerTrack name="client-2">' in suite.read_text(encoding="utf-8")


def test_a_process_that_never_replies_is_refused_and_no_file_is_left(tmp_path):
    process = shop.write_process(tmp_path, shop.process_text("<wait><for>'P1D'</for></wait>")).path
    with pytest.raises(gamera.InputError, match="came to an end"):
        gamera.init(process)
    assert not list(tmp_path.glob("*.bpts"))
