import pytest
from lxml import etree

from gamera.suite.messages import Addressing, Answer, Fault, Payload, Reply
from gamera.suite.tracks import GENERIC_FAULT
from tests.suite.support import (
    ADD,
    BUY,
    LOG,
    TELL,
    buy,
    call,
    case,
    condition,
    data,
    exchange,
    load,
    message,
    pay,
    shown,
    started,
    tell,
    template,
    text_of,
    verdict_on,
    wait,
)

PASSED = ("passed", "")
SOAP = "{http://schemas.xmlsoap.org/soap/envelope/}"


def only(folder, *arguments, **options):
    (script,) = load(folder, case(*arguments, **options)).cases
    return script


def test_a_request_a_partner_call_and_a_reply(tmp_path):
    tracks, (request,) = started(only(tmp_path, buy(condition("s:m", "'ok'")), pay(condition("s:m", "5"))))
    assert (request.port_type, request.operation, request.one_way) == ("{urn:shop}Shop", "buy", False)
    (answer,) = tracks.advance(0, [call(7, "5.0")])
    assert (answer.id, text_of(answer), tracks.finished) == (7, "paid", False)
    tracks.advance(0, [Reply(request.id, message("ok"))])
    assert tracks.finished and tracks.verdict() == PASSED
    assert {name: len(taken) for name, taken in tracks.received.items()} == {"client": 1, "bank": 1}


def test_a_failure_says_where_and_what_and_cancels_every_track(tmp_path):
    tracks, _ = started(only(tmp_path, buy(), pay("\n" + condition("s:m", "'a'"))))
    tracks.advance(0, [call(1, "b")])
    assert tracks.verdict() == ("failed", "shop.bpts:6: track bank, receiveSend pay: s:m: expected 'a', got 'b'")
    assert tracks.finished and tracks.next_wake() is None


@pytest.mark.parametrize(
    ("expression", "value", "status"),
    [
        ("s:m/v", "2", "passed"),
        ("/literalData/s:m/v[1]", "'1'", "passed"),
        ("/s:m", "true()", "failed"),
        ("s:m/none", "''", "failed"),
        ("s:m/v", "word", "failed"),
        ("abs(1 - sum(//v))", "2", "passed"),
        ("string(10000000000)", "'10000000000'", "passed"),
        ("exists(s:m/v) and upper-case('a') eq 'A'", "true()", "passed"),
        ("every $v in s:m/v satisfies $v > $testCaseCount - 1", "true()", "passed"),
        ("for $i in 1 to count(//v) return s:m/v[$i] * 2", "4", "passed"),
        ("max(s:m/v)", "1", "failed"),
        ("$missing", "1", "error"),
        ("s:m/v[1] * 1.0E7", "10000000", "passed"),
    ],
)
def test_conditions(tmp_path, expression, value, status):
    script = only(tmp_path, buy(condition(expression, value)))
    assert verdict_on(script, message("<v>1</v><v>2</v>"))[0] == status


def test_an_error_outranks_an_earlier_failure(tmp_path):
    script = only(tmp_path, buy(condition("1", "2") + condition("$missing", "1")))
    assert verdict_on(script, message(""))[0] == "error"


def test_remembered_verdicts_tell_apart_messages_that_differ_only_in_white_space(tmp_path):
    script = only(tmp_path, buy(condition("string(s:m)", "'1'")))
    statuses = [verdict_on(script, message(text))[0] for text in ("<v>1</v>", " <v>1</v>") * 2]
    assert statuses == ["passed", "failed"] * 2


@pytest.mark.parametrize(
    ("attributes", "fault", "status"),
    [
        ("", Fault(f"{SOAP}Server", "no"), "failed"),
        ('fault="true"', None, "failed"),
        ('fault="true" faultcode="s:Bad" faultstring="no"', Fault("{urn:shop}Bad", "no"), "passed"),
        ('fault="true" faultcode="s:Bad"', Fault(f"{SOAP}Bad", "no"), "failed"),
        ('fault="true" faultstring="No"', Fault(f"{SOAP}Server", "no"), "failed"),
    ],
)
def test_expected_faults(tmp_path, attributes, fault, status):
    checks = condition("//detail/s:m", "'why'") + condition("*/faultstring", "'no'")
    assert verdict_on(only(tmp_path, buy(checks, receive=attributes)), message("why", fault=fault))[0] == status


def test_a_partner_sends_a_fault_after_a_delay(tmp_path):
    tracks, _ = started(only(tmp_path, "", pay(send='fault="true" delay="1 + 0.5"')))
    assert tracks.advance(2, [call(1)]) == [] and tracks.next_wake() == 3.5
    (answer,) = tracks.advance(3.5, ())
    assert answer.payload.fault == Fault(f"{SOAP}Client", "BPELUnit Framework Generated Fault")


@pytest.mark.parametrize("delay", ["-1", "'soon'", "1 div 0"])
def test_a_broken_delay_is_an_error(tmp_path, delay):
    assert started(only(tmp_path, buy(send=f'delay="{delay}"')))[0].verdict()[0] == "error"


def test_a_time_out_names_the_missing_call_first(tmp_path):
    tracks, _ = started(only(tmp_path, buy(), pay()))
    tracks.advance(tracks.next_wake(), ())
    status, why = tracks.verdict()
    assert status == "error" and "track bank, receiveSend pay: expected a call within 50 s" in why
    assert "track client, sendReceive buy: still waiting for a reply" in why


def test_a_reply_on_the_stroke_of_the_time_out_is_in_time(tmp_path):
    tracks, (request,) = started(only(tmp_path, buy(), wait(1) + pay()))
    tracks.advance(0.001, ())
    tracks.advance(50, [call(1)])
    tracks.advance(50, [Reply(request.id, message(""))])
    assert tracks.verdict() == PASSED


@pytest.mark.parametrize(
    ("route", "answer"),
    [
        ({"address": "http://localhost/ws/OTHER/?x=1", "link": "bank"}, "other"),
        ({"address": "http://localhost/elsewhere", "link": "other"}, "other"),
        ({"link": "unknown"}, "paid"),
        ({"link": "unknown", "port_type": "Old"}, None),
        ({"link": "client"}, None),
    ],
)
def test_a_call_finds_its_track_by_address_then_link_then_port_type(tmp_path, route, answer):
    other = f'<partnerTrack name="other">{pay(body=data("other"))}</partnerTrack>'
    tracks, _ = started(only(tmp_path, "", pay(), extra=other))
    (given,) = tracks.advance(0, [call(1, **route)])
    assert (given.payload and text_of(given)) == answer


def test_a_declared_partner_without_a_track_is_not_stood_in_for(tmp_path):
    tracks, _ = started(only(tmp_path, buy(), pay()))
    assert tracks.advance(0, [call(1, link="other"), call(2, link="other", one_way=True)]) == [Answer(1, None)]
    assert tracks.received["bank"] == []


def test_a_busy_track_holds_calls_and_faults_those_that_it_never_takes(tmp_path):
    tracks, _ = started(only(tmp_path, buy(), wait(1000) + pay()))
    assert tracks.advance(0, [call(1), call(2)]) == []
    first, second = tracks.advance(1, ())
    assert (first.id, text_of(first), second) == (1, "paid", Answer(2, GENERIC_FAULT))
    assert tracks.advance(1, [call(3)]) == [Answer(3, None)]


def test_a_held_call_times_out(tmp_path):
    tracks, _ = started(only(tmp_path, "", wait(99000) + pay()))
    tracks.advance(1, [call(1)])
    assert tracks.advance(tracks.next_wake(), ()) == [Answer(1, GENERIC_FAULT)]


@pytest.mark.parametrize("activity", [f"<sendOnly {BUY}>{data(1)}</sendOnly>", exchange("sendReceive", TELL, data(1))])
def test_an_activity_of_the_wrong_pattern_is_an_error(tmp_path, activity):
    assert started(only(tmp_path, activity))[0].verdict()[0] == "error"


def test_rpc_parts_lose_their_namespace_and_their_wrapper(tmp_path):
    body = "<data><s:add><n>1</n><s:body><s:m>2</s:m></s:body></s:add></data>"
    script = only(tmp_path, exchange("sendReceive", ADD, body, condition("n + body/s:m", "7")))
    assert [element.tag for element in started(script)[1][0].payload.elements] == ["n", "body"]
    reply = Payload((etree.fromstring("<n>3</n>"), *message(4).elements), part_names=("n", "body"))
    assert verdict_on(script, reply) == PASSED


def test_a_prefix_used_only_in_a_value_travels_with_the_data(tmp_path):
    _, (request,) = started(only(tmp_path, tell('<data><v xmlns="" kind="s:Gold"/></data>')))
    (element,) = request.payload.elements
    assert (element.tag, element.nsmap["s"], element.getparent()) == ("v", "urn:shop", None)


def test_an_asynchronous_request_carries_its_reply_address(tmp_path):
    activity = exchange("sendReceiveAsynchronous", "", data(1), "", TELL, LOG, '<headerProcessor name="wsa"/>')
    tracks, (request,) = started(only(tmp_path, activity))
    assert request.one_way and request.payload.addressing.reply_to == "http://localhost:7777/ws/client"
    tracks.advance(0, [call(1, link="buyer", one_way=True)])
    assert tracks.finished and tracks.verdict() == PASSED


def test_an_asynchronous_answer_is_mapped_and_goes_to_the_reply_address(tmp_path):
    extra = '<mapping><copy from="s:m/id" to="s:m"/></mapping><headerProcessor name="wsa"/>'
    script = only(tmp_path, "", exchange("receiveSendAsynchronous", "", data("?"), "", TELL, LOG, extra))
    for key in ("41", "42"):
        event = call(1, f"<id>{key}</id>", one_way=True, addressing=Addressing("m1", "http://localhost/back"))
        (sent,) = started(script)[0].advance(0, [event])
        assert (text_of(sent), sent.address, sent.payload.addressing.relates_to) == (key, "http://localhost/back", "m1")
    tracks, _ = started(script)
    tracks.advance(0, [call(1, one_way=True)])
    assert "s:m/id selects no text" in tracks.verdict()[1]


def test_depends_on_orders_tracks_and_lets_them_share_values(tmp_path):
    extract = '<dataExtraction expression="s:m" variable="key"/>'
    script = only(tmp_path, tell(template("$key"), 'dependsOn="paid"'), pay(extract, attributes='id="paid"'))
    for key in "ab":
        tracks, actions = started(script)
        assert actions == [] and [text_of(action) for action in tracks.advance(0, [call(1, key)])] == ["paid", key]


def test_a_cycle_of_dependencies_ends_in_an_error(tmp_path):
    tracks, _ = started(only(tmp_path, wait(1, 'id="a" dependsOn="b"'), wait(1, 'id="b" dependsOn="a"')))
    assert tracks.next_wake() is None and "track client, wait: still waiting for b" in tracks.verdict()[1]


def test_skipped_activities_and_tracks_count_as_ended(tmp_path):
    other = f'<partnerTrack name="other" assume="false()">{pay(attributes="""id="b" """)}</partnerTrack>'
    client = tell(data(1), 'id="a" assume="$putName != \'Store\'"') + tell(data(2), 'dependsOn="a b"')
    tracks, actions = started(only(tmp_path, client, extra=other))
    assert list(map(text_of, actions)) == ["2"] and tracks.verdict() == PASSED


def test_extracted_values_have_scopes_and_types(tmp_path):
    extractions = "".join(
        f'<dataExtraction expression="{expression}" variable="{name}" scope="{scope}" type="{kind}"/>'
        for expression, name, scope, kind in [
            ("//v", "all", "testsuite", "nodeset"),
            ("//v[2]", "one", "testsuite", "node"),
            ("count(//v)", "mine", "partnertrack", "string"),
            ("1", "brief", "activity", "string"),
        ]
    )
    body = template("$all.size() $one.textContent $!mine $!brief")
    suite = load(tmp_path, case(buy(extractions) + tell(body)) + case(tell(body), name="later"))
    carried = {}
    tracks, (request,) = started(suite.cases[0], carried)
    assert text_of(tracks.advance(0, [Reply(request.id, message("<v>a</v><v>b</v>"))])[0]) == "2 b 2 "
    assert suite.carries_values and text_of(started(suite.cases[1], carried)[1][0]) == "2 b  "


@pytest.mark.parametrize("shortcuts", [True, False])
def test_templates_that_read_messages_are_expanded_every_time(tmp_path, shortcuts):
    body = template('#foreach($v in $xpath.evaluateAsList("//v", $request))$printer.print($v)#end')
    check = condition("$partnerTrackReceived.size() + count(//v)", "2", "template")
    (script,) = load(tmp_path, case("", pay(check, body)), shortcuts=shortcuts).cases
    for key in "ab":
        tracks, _ = started(script)
        (answer,) = shown(tracks.advance(0, [call(1, f"<v>{key}</v>")]))
        assert f">{key}</v>" in answer and tracks.verdict() == PASSED


def test_random_values_and_dates_repeat_with_and_without_shortcuts(tmp_path):
    track = wait(61000) + tell(template("$math.random $date.get('yyyy-MM-dd HH:mm:ss')"))
    texts = []
    for shortcuts in (True, False):
        for script in load(tmp_path, case(track) + case(track, name="d"), shortcuts=shortcuts).cases * 2:
            texts.append(text_of(started(script)[0].advance(61, ())[0]))
    assert texts == texts[:2] * 4 and texts[0] != texts[1] and texts[0].endswith(" 2025-01-01 00:01:01")


def test_remembered_verdicts_tell_apart_messages_that_lxml_writes_alike(tmp_path):
    script = only(tmp_path, buy(condition("count(s:m/v)", "1")))
    statuses = []
    for tag in ("v", "{urn:shop}v"):
        root = etree.Element("{urn:shop}m", nsmap={None: "urn:shop"})
        root.append(etree.Element(tag))
        statuses.append(verdict_on(script, Payload((root,)))[0])
    assert statuses == ["passed", "failed"]


def test_an_rpc_element_named_like_no_part_fills_the_missing_one(tmp_path):
    script = only(tmp_path, exchange("sendReceive", ADD, "<data><s:m>2</s:m><s:number>1</s:number></data>"))
    assert [element.tag for element in started(script)[1][0].payload.elements] == ["{urn:shop}m", "n"]


@pytest.mark.parametrize(
    ("content", "text"),
    [("\n <v> 1 </v>\n <v> </v>\n", " 1  "), ("a <v/> <v/>", "a  "), ('<v xml:space="preserve"> <v/></v>', " ")],
)
def test_indentation_is_not_sent_but_other_white_space_is(tmp_path, content, text):
    assert text_of(started(only(tmp_path, tell(data(content))))[1][0]) == text
