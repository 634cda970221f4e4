"""Whatever is remembered, a run ends as it does on an engine that remembers nothing."""

import pytest

from gamera.engines.embedded import assign as assign_module
from gamera.engines.embedded import memo
from gamera.engines.embedded.engine import EmbeddedEngine
from gamera.engines.protocol import RunOptions, Usage
from tests.engines.processes import (
    START,
    XPATH_2,
    assign,
    call,
    case_for,
    catch_all,
    condition,
    copy,
    element,
    for_each,
    literal,
    load,
    log,
    pause,
    replies,
    reply,
    scope,
    sequence,
    show,
    wait,
)

ADDRESS = """<sref:service-ref xmlns:sref="http://docs.oasis-open.org/wsbpel/2.0/serviceref">
    <EndpointReference xmlns="http://www.w3.org/2005/08/addressing"><Address>a</Address></EndpointReference>
    </sref:service-ref>"""
CLEAR = assign("''", "$text")
KEEP = show("$text")
BODIES = {
    "a tree changed inside": [
        assign(literal("<t:a><t:b/></t:a>"), "$doc"),
        assign("$in.body", "$doc/t:b"),
        show("$doc"),
    ],
    "a variable in a predicate": [
        assign(literal("<t:a><t:b>x</t:b><t:b>y</t:b></t:a>"), "$doc"),
        assign("$in.body mod 2 + 1", "$n"),
        CLEAR,
        assign("<from variable='doc'><query>t:b[$n]</query></from>", "$text"),
        KEEP,
    ],
    "a condition with a path": [element("if", condition("$in.body/text() > 5"), log("y"), element("else", log("n")))],
    "a property": [CLEAR, assign("bpel:getVariableProperty('in', 't:id')", "$text"), KEEP],
    "a blank variable attribute": [CLEAR, assign("<from variable=''>$in.body</from>", "$text"), KEEP],
    "the clock": [wait(1), CLEAR, assign(f"<from {XPATH_2}>string(current-time())</from>", "$text"), KEEP],
    "a partner link": [
        assign(literal(ADDRESS), "$doc"),
        assign("concat('http://localhost/', $in.body)", "$doc/*/*"),
        assign("$doc", "<to partnerLink='partner'/>"),
        CLEAR,
        assign("<from partnerLink='partner' endpointReference='partnerRole'/>", "$text"),
        show("normalize-space($text)"),
    ],
    "a fault half way": [
        CLEAR,
        scope(catch_all(log("!")), element("assign", copy("'x'", "$text"), copy("$in.body[. > 5]", "$text"))),
        KEEP,
    ],
    "a tree that grows large": [
        element("if", condition("$i = 1"), assign(literal("<t:a><t:a/><t:b/></t:a>"), "$doc")),
        element("if", condition("$i < 8"), element("assign", copy("$doc", "$doc/t:a"), copy("$doc", "$doc/t:b"))),
        show("count($doc//*)"),
    ],
}


def repeated(body):
    activity = sequence(START, for_each(1, 12, scope(sequence(*body))), reply())
    return load(activity, variables='<variable name="text" type="xsd:string"/>')


def runs(process, engine, options):
    deployment = engine.deploy(process)
    cases = [case_for(process, [call(value=value)]) for value in (5, 6)]
    return [deployment.run(case, options, {}) for case in cases * 3]


@pytest.mark.parametrize("capacity", [memo._CAPACITY, 2000])
@pytest.mark.parametrize("name", BODIES)
def test_replies_and_usage_are_those_of_a_plain_run(name, capacity, monkeypatch):
    monkeypatch.setattr(memo, "_CAPACITY", capacity)
    process = repeated(BODIES[name])
    quick, plain = (runs(process, EmbeddedEngine(shortcuts), RunOptions()) for shortcuts in (True, False))
    assert [outcome.status for outcome in plain] == ["passed"] * 6
    assert [(replies(each), each.usage) for each in quick] == [(replies(each), each.usage) for each in plain]


def test_a_remembered_assign_still_costs_its_steps():
    process = repeated([assign(literal(f"<t:a>{'<t:b/>' * 100}</t:a>"), "$doc"), assign("1", "$doc/t:b[1]")])
    needed = runs(process, EmbeddedEngine(False), RunOptions())[0].usage.steps
    for steps, status in ((needed, "passed"), (needed - 1, "error")):
        options = RunOptions(Usage(steps, 100_000))
        assert {outcome.status for outcome in runs(process, EmbeddedEngine(), options)} == {status}


ENDLESS = {
    "empty": "<empty/>",
    "the same value": assign("1", "$n"),
    "an inner loop that ends": sequence(element("while", condition("$n < 0"), "<empty/>"), assign("1", "$n")),
    "a counter": assign("$n + 1", "$n"),
}


@pytest.mark.parametrize("second_call", [0.1, 5])
@pytest.mark.parametrize("name", ENDLESS)
def test_skipped_laps_leave_the_clock_and_the_budget_as_they_were(name, second_call):
    endless = element("if", condition("$in.body = 5"), element("while", condition("true()"), ENDLESS[name]))
    process = load(sequence(START, reply(), endless))
    case, options = case_for(process, [call(), pause(second_call), call(value=6)]), RunOptions(Usage(5000, 100_000))
    quick, plain = (EmbeddedEngine(shortcuts).deploy(process).run(case, options, {}) for shortcuts in (True, False))
    assert plain.status == ("passed" if second_call < 1 else "error")
    assert (quick.status, quick.usage, replies(quick)) == (plain.status, plain.usage, replies(plain))


def test_the_work_is_not_done_again(monkeypatch):
    transactions = []
    original = assign_module.Transaction
    monkeypatch.setattr(assign_module, "Transaction", lambda frame: transactions.append(frame) or original(frame))
    process = repeated(BODIES["a tree changed inside"])
    deployment, case = EmbeddedEngine().deploy(process), case_for(process)
    for _ in range(10):
        transactions.clear()
        deployment.run(case, RunOptions(), {})
    assert len(transactions) == 1  # the variables' initial values
