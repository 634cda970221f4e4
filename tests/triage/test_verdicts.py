"""Triage from end to end. Whatever it calls killable is checked by an ordinary run of the suggested suite."""

from dataclasses import replace

import pytest

import gamera
from gamera.runner.results import DEAD
from gamera.suite.reader import load_suite
from gamera.triage import verdicts
from gamera.triage.prover import Proof, Prover
from tests.bpel import shop
from tests.bundled import LOAN, by_id, copy_of, pair
from tests.engines.ode.daemon import require_image

SUITE = """<testSuite xmlns="http://www.bpelunit.org/schema/testSuite" xmlns:s="urn:shop"><name>shop</name>
<deployment><put name="shop" type="fixed"><wsdl>shop.wsdl</wsdl></put></deployment>
<testCases><testCase name="One"><clientTrack><sendReceive operation="buy">
  <send><data><s:order><id xmlns="">1</id></s:order></data></send><receive/>
</sendReceive></clientTrack></testCase></testCases></testSuite>"""
REPLY = '<reply partnerLink="client" operation="buy" variable="bill"/>'
ASK = '<invoke partnerLink="supplier" operation="buy" inputVariable="order" outputVariable="bill"/>'
TELL = '<invoke name="Tell" partnerLink="supplier" operation="tell" inputVariable="order"/>'


def bill(value):
    return f'<assign><copy><from>{value}</from><to variable="bill" part="body"/></copy></assign>'


def when(condition, then):
    return f"{bill(0)}<if><condition>{condition}</condition>{then}</if>"


def triaged(folder, body, operators, *, start=shop.START, **options):
    shop.write_process(folder, shop.process_text(body, start=start))
    (folder / "shop.bpts").write_text(SUITE)
    return honest_triage(folder / "shop.bpel", folder / "shop.bpts", folder / "out", operators=operators, **options)


def honest_triage(process, suite, out, *, operators, budget=600, **options):
    results = gamera.run_triage(process, suite, operators=operators, out=out, jobs=1, budget=budget, **options)
    killable = [mutant for mutant in results.mutants if mutant.triage == "killable"]
    assert bool(killable) == bool(results.suggested_suite)
    if killable:
        again = gamera.run(process, out / results.suggested_suite, operators=operators, jobs=1, matrix="full")
        for mutant, rerun in ((mutant, by_id(again)[mutant.id]) for mutant in killable):
            assert rerun.status in DEAD
            assert mutant.evidence.test in (
                rerun.killed_by if mutant.evidence.needs_messages_oracle else rerun.failed_tests
            )
        assert [m.id for m in results.mutants if m.triage == "equivalent" and by_id(again)[m.id].status in DEAD] == []
    return results


def open_ones(results):
    return [(m.id, m.evidence) for m in results.survivors if m.triage != "killable"]


@pytest.fixture
def no_proofs(monkeypatch):
    monkeypatch.setattr(Prover, "prove", lambda *_: None)
    monkeypatch.setattr(verdicts, "hints", lambda *_: [])


@pytest.fixture(scope="module")
def loan(tmp_path_factory):
    out = tmp_path_factory.mktemp("loan")
    return honest_triage(*LOAN, out, operators="all"), out


def test_every_survivor_of_loan_approval_is_settled(loan):
    results, out = loan
    assert results.survivors
    assert open_ones(results) == []
    assert not any(mutant.evidence.needs_messages_oracle for mutant in results.survivors)
    assert all(m.triage == "equivalent" and m.evidence.sentence for m in results.mutants if m.status == "equivalent")
    assert all(m.triage is None for m in results.mutants if m.status in DEAD)
    assert len(load_suite(out / "suggested.bpts").cases) <= 3
    assert "record today's behaviour" in (out / "suggested.bpts").read_text(encoding="utf-8")


def test_the_evidence_holds_a_case_that_can_be_pasted_into_the_suite(loan, tmp_path):
    process, suite = copy_of("loan-approval", tmp_path)
    mutant = by_id(loan[0])["ERR-1-1"]
    assert "AmountIs10000" in mutant.evidence.test
    text = suite.read_text(encoding="utf-8").replace("</tes:testCases>", f"{mutant.evidence.test_xml}</tes:testCases>")
    suite.write_text(text, encoding="utf-8")
    assert by_id(gamera.run(process, suite, operators="ERR", jobs=1))[mutant.id].killed_by == [mutant.evidence.test]


def test_cases_can_be_pasted_into_a_suite_with_other_prefixes(tmp_path):
    triaged(tmp_path, when("$order.body/id = 9", bill(5)) + REPLY, "AEL")
    text = (tmp_path / "out" / "suggested.bpts").read_text(encoding="utf-8")
    cases = text.partition("<tes:testCases>")[2].partition("</tes:testCases>")[0]
    (tmp_path / "shop.bpts").write_text(SUITE.replace("</testCases>", f"{cases}</testCases>"), encoding="utf-8")
    assert gamera.run(tmp_path / "shop.bpel", tmp_path / "shop.bpts", operators="AEL", jobs=1).score == 100


def test_the_same_seed_gives_the_same_verdicts_and_file(loan):
    results, out = loan
    before = (out / "suggested.bpts").read_bytes()
    again = gamera.run_triage(*LOAN, operators="all", out=out, jobs=1, budget=600)
    assert [(m.triage, m.evidence) for m in again.mutants] == [(m.triage, m.evidence) for m in results.mutants]
    assert (out / "suggested.bpts").read_bytes() == before


@pytest.mark.container
def test_killable_mutants_die_on_ode_too(loan):
    require_image()
    results, out = loan
    killable = [mutant for mutant in results.mutants if mutant.triage == "killable"]
    operators = ",".join({mutant.operator for mutant in killable})
    on_ode = by_id(
        gamera.run(LOAN[0], out / "suggested.bpts", operators=operators, engine="ode", oracle="assertions", jobs=1)
    )
    assert {on_ode[mutant.id].status for mutant in killable} == {"killed"}


def test_the_distance_to_a_branch_leads_to_a_value_that_no_constant_names(tmp_path, no_proofs):
    results = triaged(tmp_path, when("$order.body/id * 3 - 1000 = 69371", bill(5)) + REPLY, "AEL")
    assert open_ones(results) == []
    assert "<id>23457</id>" in results.survivors[0].evidence.test_xml


def test_a_partner_that_the_suite_lacks_is_added_and_made_to_fail(tmp_path):
    handlers = f'<catch faultName="s:refused">{bill(71)}</catch><catchAll>{bill(72)}</catchAll>'
    body = when("$order.body/id = 9", shop.scope(f"<faultHandlers>{handlers}</faultHandlers>", ASK)) + REPLY
    in_handlers = [m for m in triaged(tmp_path, body, "ECN").survivors if m.original in ("71", "72")]
    assert {(m.original, m.triage, "does not declare" in m.evidence.sentence) for m in in_handlers} == {
        ("71", "killable", False),
        ("72", "killable", True),
    }


def test_a_correlated_message_is_sent_between_two_timers(tmp_path):
    start = shop.START.replace("/>", '><correlations><correlation set="key" initiate="yes"/></correlations></receive>')
    body = f"""<pick><onMessage partnerLink="client" operation="tell" variable="order">
        <correlations><correlation set="key"/></correlations>{bill(1)}</onMessage>
        <onAlarm><for>'PT20S'</for>{bill(2)}</onAlarm></pick>{REPLY}"""
    results = triaged(tmp_path, body, "EMD", start=start)
    assert len(results.survivors) == 2
    assert open_ones(results) == []
    assert not any("fall due together" in mutant.evidence.sentence for mutant in results.survivors)


def test_a_call_that_comes_after_a_tracks_time_out_is_waited_for(tmp_path):
    results = triaged(tmp_path, f"{bill(0)}{REPLY}<wait><for>'PT1H'</for></wait>{TELL}", "CFA")
    tell = next(mutant for mutant in results.survivors if "Tell" in mutant.original)
    assert tell.triage == "killable"
    assert "waitForMilliseconds" in tell.evidence.test_xml


def test_an_asynchronous_composition_is_settled(tmp_path):
    results = honest_triage(*pair("travel-booking"), tmp_path, operators="APM,XTF")
    assert len(results.survivors) > 1
    assert open_ones(results) == []


def test_what_is_left_is_counted_and_ranked(tmp_path, no_proofs):
    unused = '<assign><copy><from>7</from><to variable="n"/></copy></assign>'
    body = unused + when("$order.body/id * 0 &gt; 5", bill(8)) + REPLY
    mutants = {(m.original, m.replacement): m for m in triaged(tmp_path, body, "ECN").survivors}
    stored, masked, unreached = mutants["7", "8"], mutants["5", "6"], mutants["8", "9"]
    assert (stored.triage, stored.evidence.state_differed) == ("likely-equivalent", True)
    assert (masked.triage, masked.evidence.state_differed) == ("likely-equivalent", False)
    assert stored.evidence.rank < masked.evidence.rank
    assert masked.evidence.cases > 20
    assert str(masked.evidence.cases) in masked.evidence.sentence
    assert (unreached.triage, unreached.evidence.cases, unreached.status) == ("unknown", 0, "not-covered")


def test_a_false_proof_is_dropped(monkeypatch, tmp_path):
    monkeypatch.setattr(Prover, "prove", lambda *_: Proof("It looks the same.", []))
    results = honest_triage(*LOAN, tmp_path, operators="ERR")
    assert (by_id(results)["ERR-1-1"].status, by_id(results)["ERR-1-1"].triage) == ("survived", "killable")
    assert any("ERR-1-1" in warning and "proof was dropped" in warning for warning in results.warnings)


def test_a_case_that_fails_once_written_makes_nothing_killable(monkeypatch, tmp_path):
    suggest = verdicts.suggest

    def without_partners(*arguments):
        return [replace(each, case=replace(each.case, tracks=each.case.tracks[:1])) for each in suggest(*arguments)]

    monkeypatch.setattr(verdicts, "suggest", without_partners)
    results = honest_triage(*LOAN, tmp_path, operators="ERR")
    assert [mutant.triage for mutant in results.survivors] == ["unknown"]


def test_no_budget_leaves_no_stale_suite(tmp_path):
    assert honest_triage(*LOAN, tmp_path, operators="ERR").suggested_suite == "suggested.bpts"
    results = honest_triage(*LOAN, tmp_path, operators="ERR", budget=0)
    assert [mutant.triage for mutant in results.survivors] == ["unknown"]
    assert any("budget ended the search" in warning for warning in results.warnings)
    assert not (tmp_path / "suggested.bpts").exists()


def test_an_input_named_like_the_output_is_kept(tmp_path):
    process, suite = copy_of("loan-approval", tmp_path)
    suite = suite.rename(suite.with_name("suggested.bpts"))
    before = suite.read_bytes()
    assert honest_triage(process, suite, suite.parent, operators="ERR").suggested_suite == "suggested-2.bpts"
    assert suite.read_bytes() == before
