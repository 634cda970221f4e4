import pytest

from gamera.bpel.process import load_process
from gamera.suite import model
from gamera.suite.reader import load_suite
from gamera.suite.writer import data_of, deployment_for, endpoint_for, write_suite, xpath_literal
from tests.suite.rich_suite import CASES, GROUPS, SET_UP, play
from tests.suite.support import PROCESS, WSDL, load, message, started, verdict_on


def test_a_suite_written_to_another_folder_behaves_the_same(tmp_path):
    original = load(tmp_path, CASES, SET_UP, GROUPS)
    write_suite(original.spec, tmp_path / "out" / "copy.bpts")
    copy = load_suite(tmp_path / "out" / "copy.bpts")
    runs = [(script.name, play(script)) for script in original.cases]
    assert [verdict for _, (_, verdict) in runs] == [("passed", "")] * 6
    assert [(script.name, play(script)) for script in copy.cases] == runs
    assert ">../shop.wsdl<" in copy.path.read_text()


@pytest.mark.parametrize("value", ["plain", "it's", '"it\'s" <&> ]]>', " two\n lines "])
def test_a_suite_made_for_a_process_keeps_any_text(tmp_path, value):
    (tmp_path / "shop.wsdl").write_text(WSDL)
    (tmp_path / "store.bpel").write_text(PROCESS)
    process = load_process(tmp_path / "store.bpel")
    payload = message("<v/>")
    payload.elements[0][0].text = value
    endpoint = endpoint_for(process.definitions, "{urn:shop}Shop", "buy")
    check = model.Condition("s:m/v", xpath_literal(value), prefixes={"s": "urn:shop"})
    activity = model.Activity(
        "sendReceive", model.Outgoing(endpoint, data_of(payload)), model.Incoming(endpoint, (check,))
    )
    spec = model.CaseSpec(value.strip(), (model.Track("client", (activity,)),), comment="kills --> ERR-1-5 -")
    write_suite(model.SuiteSpec("made", deployment_for(process), (spec,)), tmp_path / "made.bpts")
    suite = load_suite(tmp_path / "made.bpts")
    suite.require_match(process)
    assert [partner.name for partner in suite.partners] == ["bank"]
    assert started(suite.cases[0])[1][0].payload.fingerprint == payload.fingerprint
    assert [verdict_on(suite.cases[0], reply)[0] for reply in (payload, message("<v/>"))] == ["passed", "failed"]
