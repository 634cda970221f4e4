import pytest

from gamera.engines.protocol import RunOptions
from tests.engines.processes import (
    START,
    answer,
    ask,
    assign,
    call,
    catch_all,
    correlations,
    element,
    flow,
    literal,
    log,
    pause,
    receive,
    replies,
    reply,
    result,
    run,
    scope,
    sequence,
    show,
    wait,
)

SERVICE_REF = 'xmlns:sref="http://docs.oasis-open.org/wsbpel/2.0/serviceref"'


def test_an_invoke_sends_its_request_and_stores_the_answer():
    outcome = run(sequence(START, ask(), reply(value="$out.body")), partners={"partner": [answer("yes")]})
    assert (outcome.status, replies(outcome), replies(outcome, "partner")) == ("passed", ["yes"], ["5"])


def test_a_two_way_invoke_lets_other_branches_run():
    assert (
        result(flow(sequence(ask(), log("a")), sequence(log("1"), log("2"))), partners={"partner": [answer(1)]})
        == "12a"
    )


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        (answer("no", "reason", fault="true"), "!refused"),
        (answer("no", "surprise", fault="true"), "!surprise"),
        (answer("", "", fault="true", faultcode="t:busy"), "!busy"),
    ],
)
def test_a_partners_fault_is_named_by_the_wsdl_its_detail_or_its_code(sent, expected):
    assert result(ask(), partners={"partner": [sent]}) == expected


def test_an_invoke_catches_its_own_faults():
    catch = element("catch", show("$f.why"), faultName="t:refused", faultVariable="f", faultMessageType="t:refusal")
    assert result(ask(catch), log("."), partners={"partner": [answer("no", "reason", fault="true")]}) == "no."


def test_an_absent_partner_is_a_fault():
    assert result(ask()) == "!invokeFailure"


def test_parts_go_to_and_from_variables():
    parts = '<toParts><toPart part="body" fromVariable="n"/></toParts>'
    parts += '<fromParts><fromPart part="body" toVariable="log"/></fromParts>'
    invoke = element("invoke", parts, partnerLink="partner", operation="ask")
    outcome = run(sequence(START, invoke, reply()), partners={"partner": [answer("back")]})
    assert (replies(outcome, "partner"), replies(outcome)) == (["0"], ["back"])


def test_an_element_variable_stands_for_a_message_of_one_part():
    where = {"partnerLink": "client", "operation": "run", "variable": "text"}
    echo = sequence(element("receive", createInstance="yes", **where), element("reply", **where))
    assert replies(run(echo, variables='<variable name="text" element="t:text"/>')) == ["5"]


def test_a_reply_can_be_a_declared_fault():
    refuse = element("reply", partnerLink="client", operation="run", variable="no", faultName="t:refused")
    variables = '<variable name="no" messageType="t:refusal"/>'
    assert result(assign("'why'", "$no.why"), refuse, variables=variables) == "!refused"


def test_requests_and_replies_must_pair_up():
    assert replies(run(START)) == ["!missingReply"]
    assert result(reply(messageExchange="other")) == "!missingRequest"
    assert result('<reply partnerLink="client" operation="run" variable="out"/>') == "!uninitializedVariable"


def test_a_scope_must_answer_the_requests_of_its_own_exchanges():
    local = element("messageExchanges", '<messageExchange name="other"/>')
    forgetful = scope(
        local, catch_all(reply("more", "'late'", messageExchange="other")), receive("more", messageExchange="other")
    )
    assert replies(run(sequence(START, reply(), forgetful), [call(), call("more")])) == ["", "late"]


def test_a_second_open_request_conflicts():
    twice = sequence(START, reply(), receive("more"), receive("more"))
    outcome = run(twice, [call(), call("more", fault="true")], {"partner": [pause(1), call("more", fault="true")]})
    assert replies(outcome) == ["", "!conflictingRequest"]
    assert replies(outcome, "partner") == ["!conflictingRequest"]


def test_two_receives_for_the_same_message_conflict_or_are_ambiguous():
    assert result(flow(receive("post"), receive("post"))) == "!conflictingReceive"
    start = receive("post", correlations(id="yes", id2="yes"), createInstance="yes")
    both = flow(receive("run", correlations(id="no")), receive("run", correlations(id2="no")))
    assert replies(run(sequence(start, both), [call("post"), call()])) == ["!ambiguousReceive"]


class TestCorrelation:
    OPEN = receive("post", correlations(id="yes"), createInstance="yes")
    ANSWER = sequence(show("$in.body"), receive("run", correlations(id="no")), reply())

    def test_each_message_finds_its_instance_by_value(self):
        client = [call("post", 1), call("post", 2), call("run", "+02"), call("run", " 1 ")]
        assert replies(run(sequence(self.OPEN, self.ANSWER), client)) == ["2", "1"]

    def test_a_message_for_nobody_times_out(self):
        assert run(sequence(self.OPEN, self.ANSWER), [call("post", 1), call("run", 2)]).status == "error"

    def test_an_early_message_is_held_for_its_instance_and_starts_no_other(self):
        process = sequence(
            START, log("a"), reply(), wait(5), receive("run", correlations(id="no")), log("b"), reply(), wait(99)
        )
        assert replies(run(process, [call(), call("run", 6), call(), call()])) == ["a", "a", "ab", "a"]

    @pytest.mark.parametrize("order", [("post", "note"), ("note", "post")])
    def test_start_activities_join_in_one_instance(self, order):
        starts = (
            sequence(receive(name, correlations(id="join"), createInstance="yes"), log(name))
            for name in ("post", "note")
        )
        process = sequence(flow(*starts), receive("run", correlations(id="no")), reply())
        assert replies(run(process, [call(order[0], 9), *map(call, order), call()])) == ["".join(order)]

    @pytest.mark.parametrize("sets", [{"id": "yes"}, {"id2": "no"}])
    def test_a_set_is_initiated_exactly_once(self, sets):
        assert (
            result(ask(correlations(**sets).replace("<correlation ", '<correlation pattern="request" ')))
            == "!correlationViolation"
        )

    @pytest.mark.parametrize(("answered", "expected"), [(5, ""), (6, "!correlationViolation")])
    def test_an_answer_must_match(self, answered, expected):
        checked = '<correlations><correlation set="id2" initiate="yes" pattern="request-response"/></correlations>'
        assert result(ask(checked), partners={"partner": [answer(answered)]}) == expected


class TestPick:
    PICK = element(
        "pick",
        element("onMessage", log("post"), partnerLink="client", operation="post"),
        element("onMessage", log("note"), partnerLink="client", operation="note"),
        element("onAlarm", "<for>'PT7S'</for>", log("late")),
        element("onAlarm", "<for>'PT3S'</for>", log("alarm")),
    )

    @pytest.mark.parametrize(("delay", "expected"), [(1, "note"), (4, "alarm")])
    def test_takes_whatever_comes_first(self, delay, expected):
        assert result(self.PICK, partners={"partner": [pause(delay), call("note"), call("post")]}) == expected

    def test_seeded_schedules_vary_which_waiting_message_wins(self):
        partners = {"one": [call("note")], "two": [call("post")]}
        winners = {
            result(wait(1), self.PICK, partners=partners, options=RunOptions(schedule=seed)) for seed in range(10)
        }
        assert winners == {"note", "post"}


class TestEndpoints:
    def redirect(self, content):
        return assign(
            literal(f"<sref:service-ref {SERVICE_REF}>{content}</sref:service-ref>"), '<to partnerLink="partner"/>'
        )

    def test_an_assigned_address_picks_the_partner(self):
        reference = """<a:EndpointReference xmlns:a="http://schemas.xmlsoap.org/ws/2004/08/addressing">
            <a:Address>http://localhost:7777/ws/second</a:Address></a:EndpointReference>"""
        assert (
            result(self.redirect(reference), ask(), show("$out.body"), partners={"second": [answer(2)], "partner": []})
            == "2"
        )

    def test_an_unknown_kind_of_reference_faults(self):
        assert result(self.redirect("<t:where/>")) == "!unsupportedReference"

    def test_a_role_can_be_read(self):
        mine = assign('<from partnerLink="client" endpointReference="myRole"/>', "$doc")
        assert result(mine, show("$doc")) == "http://localhost:7777/ws/service"

    def test_a_role_that_starts_unbound_cannot(self):
        link = '<partnerLink name="late" partnerLinkType="t:link" partnerRole="partner" initializePartnerRole="no"/>'
        theirs = assign('<from partnerLink="late" endpointReference="partnerRole"/>', "$doc")
        assert result(scope(element("partnerLinks", link), theirs)) == "!uninitializedPartnerRole"
