import pytest

from gamera.bpel import names
from gamera.bpel.stylesheets import XSLT
from gamera.engines.protocol import RunOptions, Undeployable, Usage
from gamera.errors import EngineError, InputError
from tests.engines.ode.samples import (
    ASK,
    BODY_LINE,
    INVOKE,
    REPLY,
    answer,
    assign,
    data,
    interface,
    run,
    step,
    write_case,
    write_process,
)

pytestmark = pytest.mark.container

XPATH_2 = "urn:oasis:names:tc:wsbpel:2.0:sublang:xpath2.0"


def helper_answers(text, attributes=""):
    return step("receiveSend", f"<s:receive/><s:send {attributes}>{data(text)}</s:send>")


def append(letter):
    return assign(f"concat($v.text, '{letter}')")


def wait(duration):
    return f"<wait><for>'{duration}'</for></wait>"


def test_messages_pass_both_ways(ode, tmp_path):
    outcome = run(ode, tmp_path, INVOKE + append("!") + REPLY, helper=helper_answers("a &lt; ü"))
    assert (outcome.status, answer(outcome)) == ("passed", "a < ü!")
    assert outcome.received["helper"][0].elements[0].text == "héllo"
    assert outcome.reached is None


@pytest.mark.parametrize(
    ("body", "helper", "expected"),
    [
        ('<throw faultName="t:oops"/>', "", "oops: "),
        ('<throw faultName="t:oops" faultVariable="v"/>', "", "oops: héllo"),
        (REPLY.replace("/>", ' faultName="t:no"/>'), "", "no: héllo"),
        ("<exit/>", "", "the process instance ended without a reply: "),
        (INVOKE + REPLY, "", "invokeFailure: "),
        (INVOKE + REPLY, helper_answers("busy", 'fault="true"'), "no: busy"),
        (REPLY.replace("/>", ' messageExchange="other"/>'), "", "missingRequest: "),
    ],
)
def test_faults_reach_the_caller(ode, tmp_path, body, helper, expected):
    assert answer(run(ode, tmp_path, body, helper=helper)) == expected


def test_time_is_virtual(ode, tmp_path):
    now = assign("string(current-dateTime())").replace("<from>", f'<from expressionLanguage="{XPATH_2}">')
    body = "<wait><until>'2027-03-01T00:00:00Z'</until></wait>" + wait("P1M") + INVOKE + now + REPLY
    assert answer(run(ode, tmp_path, body, helper=helper_answers("late", 'delay="90"'))) == "2027-04-01T00:01:30Z"


def test_timers_a_millisecond_apart_keep_their_order(ode, tmp_path):
    branches = (f"<sequence>{wait(f'PT5.00{n}S')}{append(n)}</sequence>" for n in (3, 1, 2, 0))
    assert answer(run(ode, tmp_path, f"<flow>{''.join(branches)}</flow>{REPLY}")) == "héllo0123"


def test_parallel_work_has_the_same_order_every_time(ode, tmp_path):
    deployment = ode.deploy(write_process(tmp_path, f"<flow>{''.join(map(append, 'abcdef'))}</flow>{REPLY}"))
    case = write_case(tmp_path)
    assert {answer(deployment.run(case, RunOptions(), {})) for _ in range(10)} == {"hélloabcdef"}


@pytest.mark.parametrize("pause", ["", wait("P30D")])
def test_scopes_are_compensated_in_reverse_order_however_much_time_passes(ode, tmp_path, pause):
    scopes = (f"<scope><compensationHandler>{append(n)}</compensationHandler><empty/></scope>" for n in "abc")
    body = f"""<scope><faultHandlers><catchAll><compensate/></catchAll></faultHandlers>
        <sequence>{pause.join(scopes)}<throw faultName="t:oops"/></sequence></scope>"""
    assert answer(run(ode, tmp_path, body + REPLY)) == "héllocba"


def test_negative_zero_equals_zero(ode, tmp_path):
    assert answer(run(ode, tmp_path, assign("string(-(2 mod 2) = 0)") + REPLY)) == "true"


def test_an_undeclared_fault_is_named_after_its_detail(ode, tmp_path):
    helper = step("receiveSend", '<s:receive/><s:send fault="true"><s:data><t:odd>why</t:odd></s:data></s:send>')
    assert answer(run(ode, tmp_path, INVOKE + REPLY, helper=helper)) == "odd: why"


def test_an_early_message_is_held_for_its_instance_but_not_for_the_next_case(ode, tmp_path):
    body = wait("PT1S") + '<receive partnerLink="client" operation="tell" variable="v"/>' + REPLY
    early = step("sendOnly", data("first"), "tell") + step("sendOnly", data("second"), "tell")
    deployment = ode.deploy(write_process(tmp_path, body))
    assert answer(deployment.run(write_case(tmp_path, early + ASK), RunOptions(), {})) == "first"
    assert deployment.run(write_case(tmp_path), RunOptions(), {}).status == "error"


@pytest.mark.parametrize(
    ("body", "which"),
    [
        ("<while><condition>true()</condition><empty/></while>", "steps"),
        (f"<while><condition>true()</condition>{wait('PT1S')}</while>", "steps"),
        (f"<while><condition>true()</condition>{assign('concat($v.text, $v.text)')}</while>", "characters"),
        (
            '<forEach counterName="i" parallel="yes"><startCounterValue>1</startCounterValue>'
            "<finalCounterValue>2000000000</finalCounterValue><scope><empty/></scope></forEach>",
            "steps",
        ),
    ],
)
def test_a_runaway_meets_its_budget_and_the_container_goes_on(ode, tmp_path, body, which):
    caught = f"<scope><faultHandlers><catchAll><empty/></catchAll></faultHandlers>{body}</scope>"
    outcome = run(ode, tmp_path, caught + REPLY, budget=Usage(300, 10_000))
    assert (outcome.status, which in outcome.exhausted) == ("error", True)
    assert run(ode, tmp_path, REPLY).status == "passed"


def test_a_run_fits_a_budget_of_exactly_what_it_used(ode, tmp_path):
    used = run(ode, tmp_path, append("x") + REPLY).usage
    assert run(ode, tmp_path, append("x") + REPLY, budget=used).status == "passed"
    assert run(ode, tmp_path, append("x") + REPLY, budget=Usage(used.steps - 1, used.size)).exhausted


def test_a_refusal_has_odes_message_and_line(ode, tmp_path):
    with pytest.raises(Undeployable, match=rf'line {BODY_LINE}: \[UndeclaredVariable\] .* "unknown"'):
        ode.deploy(write_process(tmp_path, REPLY.replace('"v"', '"unknown"')))


def test_odes_own_failure_is_an_error_and_not_a_verdict(ode, tmp_path):
    # ODE logs an alarm that it cannot evaluate, and leaves the instance stuck.
    body = """<pick><onMessage partnerLink="client" operation="tell" variable="v"><empty/></onMessage>
        <onAlarm><for>count('text')</for><empty/></onAlarm></pick>"""
    with pytest.raises(EngineError, match="ODE broke down"):
        run(ode, tmp_path, body + REPLY)
    assert run(ode, tmp_path, REPLY).status == "passed"


def test_a_trace_has_activities_and_messages(ode, tmp_path):
    trace = run(ode, tmp_path, wait("PT2S") + '<empty name="Rest"/>' + REPLY, trace=True).trace
    assert (2.0, "activity", "Rest", BODY_LINE) in [(e.time, e.kind, e.subject, e.line) for e in trace]
    assert [event.kind for event in trace if "héllo" in event.detail] == ["in", "out"]


def test_other_schedules_are_refused(ode, tmp_path):
    with pytest.raises(InputError, match="one order of parallel work"):
        run(ode, tmp_path, REPLY, schedule=3)


@pytest.mark.parametrize("location", ['location="http://example.invalid/t.wsdl"', 'location="../a%20b/t.wsdl"', ""])
def test_imports_and_stylesheets_are_found_wherever_gamera_finds_them(ode, tmp_path, location):
    own, other = tmp_path / "own", tmp_path / "a b"
    for folder in (own / "xslt", other / "types"):
        folder.mkdir(parents=True)
    types = (
        '<types><xsd:schema targetNamespace="urn:t"><xsd:include schemaLocation="types/é.xsd"/></xsd:schema></types>'
    )
    (other / "t.wsdl").write_text(interface(types), encoding="utf-8")
    (other / "types/é.xsd").write_text(f'<schema xmlns="{names.XSD}"><element name="e" type="string"/></schema>')
    sheet = f'<stylesheet version="1.0" xmlns="{XSLT}">{{}}</stylesheet>'
    (own / "xslt/main.xsl").write_text(sheet.format('<include href="../rules one.xsl"/>'))
    (own / "rules one.xsl").write_text(sheet.format('<template match="/"><r xmlns="">styled</r></template>'))
    body = f"""<scope><variables><variable name="e" element="t:e"/></variables><sequence>
        <assign><copy><from>'x'</from><to variable="e"/></copy></assign>
        {assign("bpel:doXslTransform('project:/xslt/main.xsl', $e)")}{REPLY}</sequence></scope>"""
    deployment = ode.deploy(write_process(own, body, location, [other]))
    assert answer(deployment.run(write_case(tmp_path), RunOptions(), {})) == "styled"
