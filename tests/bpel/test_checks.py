from pathlib import Path

import pytest

from gamera.bpel import names
from gamera.bpel.checks import check, require_runnable
from gamera.errors import InputError
from tests.bpel.shop import (
    IMPORT,
    START,
    WSDL,
    catch_all,
    copy,
    flow,
    for_each,
    linked,
    on_event,
    process_text,
    scope,
    write_process,
)

COMPENSATION = "<compensationHandler><empty/></compensationHandler>"
EXCHANGE = '<messageExchanges><messageExchange name="m"/></messageExchanges>'
FROM_PARTS = '<fromParts><fromPart part="body" toVariable="item"/></fromParts>'
TO_PARTS = '<toParts><toPart part="body" fromVariable="item"/></toParts>'
BUY = 'partnerLink="supplier" operation="buy" inputVariable="order" outputVariable="bill"'
TELL = 'partnerLink="client" operation="tell" variable="order"'
ASK = 'partnerLink="client" operation="buy" variable="order"'
ANSWER = 'partnerLink="client" operation="buy" variable="bill"'
ALARM = "<onAlarm><for>'PT1S'</for><empty/></onAlarm>"
LINKED_START = f'receive {ASK} createInstance="yes"'


def value(expression):
    return copy(f"<from>{expression}</from>")


def variables(*declarations):
    return "<variables>" + "".join(f"<variable {text}/>" for text in declarations) + "</variables>"


def links(*declarations):
    declared = "".join(f'<partnerLink partnerLinkType="s:Trade" {text}/>' for text in declarations)
    return f"<partnerLinks>{declared}</partnerLinks>"


def sets(*properties):
    declared = "".join(f'<correlationSet name="c" properties="{name}"/>' for name in properties)
    return f"<correlationSets>{declared}</correlationSets>"


def correlated(name="key", attributes=""):
    return f'<correlations><correlation set="{name}" {attributes}/></correlations>'


def catches(*attributes):
    return "<faultHandlers>" + "".join(f"<catch {text}><empty/></catch>" for text in attributes) + "</faultHandlers>"


def starts(*correlations):
    return "<flow>" + "".join(f'<receive {TELL} createInstance="yes">{c}</receive>' for c in correlations) + "</flow>"


def alias(attributes, query=""):
    content = query and f"<vprop:query>{query}</vprop:query>"
    return f'<vprop:propertyAlias propertyName="s:id" {attributes}>{content}</vprop:propertyAlias>'


def port_type(*operations):
    content = "".join(f'<operation name="o"><{side} message="s:Bill"/></operation>' for side in operations)
    return f'<portType name="Other">{content}</portType>'


def compensating(activity):
    return scope(catch_all('<compensateScope target="t"/>'), activity)


def side_by_side(one, other):
    return scope(activity=f"<flow>{one}{other}</flow>")


# The rules that each process breaks, and no others. A process is a body, or the arguments of `rules_of`.
BROKEN = [
    ("SA00001", {"more": port_type("output")}),
    ("SA00002", {"more": port_type("input", "input")}),
    ("SA00003", {"attributes": 'exitOnStandardFault="yes"', "body": scope(catches('faultName="bpel:missingReply"'))}),
    (
        "SA00003",
        scope(
            activity=f'<invoke {BUY}><catch faultName="bpel:selectionFailure"><empty/></catch></invoke>',
            attributes='exitOnStandardFault="yes"',
        ),
    ),
    ("SA00004", {"attributes": 'expressionLanguage="urn:lisp"', "body": value("(+ 1 2)")}),
    ("SA00005", f'<invoke {BUY} portType="s:Other"/>'),
    ("SA00006", scope("<compensationHandler><rethrow/></compensationHandler>")),
    ("SA00007", '<compensateScope target="t"/>'),
    ("SA00008", scope(on_event(inner=scope(activity="<compensate/>")))),
    (
        "SA00009",
        {"imports": f'<extensions><extension namespace="urn:vendor" mustUnderstand="yes"/></extensions>{IMPORT}'},
    ),
    ("SA00010", scope(variables('name="v" type="xsd:integr"'))),
    ("SA00010", scope(variables('name="v" messageType="nowhere:Order"'))),
    ("SA00010", '<invoke partnerLink="supplier" operation="steal"/>'),
    ("SA00010", scope(links('name="p" myRole="thief"'))),
    ("SA00011", {"imports": IMPORT.replace("urn:shop", "urn:other")}),
    ("SA00012", {"imports": IMPORT.replace('namespace="urn:shop"', "")}),
    ("SA00013", {"imports": IMPORT.replace(names.WSDL, names.XSD)}),
    ("SA00014", {"more": '<message name="Bill"/>'}),
    ("SA00015", {"start": ""}),
    ("SA00016", scope(links('name="p"'))),
    ("SA00017", scope(links('name="p" myRole="shop" initializePartnerRole="no"'))),
    ("SA00018", scope(links('name="p" myRole="shop"', 'name="p" myRole="shop"'))),
    ("SA00019", {"more": '<vprop:property name="p"/>'}),
    ("SA00020", {"more": alias('messageType="s:Bill"')}),
    ("SA00021", copy('<from variable="bill" property="s:id"/>')),
    ("SA00021", value("bpel:getVariableProperty('n', 's:id')")),
    ("SA00021", f"<reply {ANSWER}>{correlated()}</reply>"),
    ("SA00022", {"more": alias('messageType="s:Order" part="body"')}),
    ("SA00023", scope(variables('name="v" type="xsd:int"', 'name="v" type="xsd:string"'))),
    ("SA00024", scope(variables('name="a.b" type="xsd:int"'))),
    ("SA00024", scope(on_event('variable="a.b" messageType="s:Order"'))),
    ("SA00024", for_each().replace('"i"', '"i.j"')),
    ("SA00025", scope(variables('name="v"'))),
    (
        "SA00026",
        {
            "start": scope(
                '<variables><variable name="v" type="xsd:int"><from>x:random()</from></variable></variables>', START
            )
        },
    ),
    ("SA00027", value("1 + amount")),
    ("SA00028", flow("a", linked("a"), linked("", "a", "bpel:getVariableProperty('order', 's:id')"))),
    ("SA00029", {"more": alias('element="s:order"', "id[$n]")}),
    ("SA00030", value("bpel:getVariableProperty($order, 's:id')")),
    ("SA00031", value("bpel:getVariableProperty('order', 'not a name')")),
    ("SA00032", copy('<from variable="n">1</from>')),
    ("SA00032", scope('<variables><variable name="v" type="xsd:int"><from part="p"/></variable></variables>')),
    ("SA00032 structure", copy('<from variable="item"><query>id</query><query>id</query></from>')),
    ("SA00072 SA00082", flow("ab", *(linked(*ends, kind="scope", content="<empty/>") for ends in ("ab", "ba")))),
    ("SA00033", copy(target="<to>string($n)</to>")),
    ("SA00034", for_each(inner=scope(activity=copy('<from variable="i" part="body"/>')))),
    ("SA00035", copy('<from partnerLink="supplier" endpointReference="myRole"/>')),
    ("SA00036", copy('<from partnerLink="client" endpointReference="partnerRole"/>')),
    ("SA00037", copy(target='<to partnerLink="client"/>')),
    ("SA00038", copy("<from><literal><s:bill/><s:bill/></literal></from>")),
    ("SA00039", value("bpel:doXslTransform($n, $item)")),
    ("SA00040", value("bpel:doXslTransform('a.xsl', $item, 'p')")),
    ("SA00041", value("bpel:doXslTransform('a.xsl', $item, $n, 1)")),
    ("SA00042", copy('<from variable="item"/>', attributes='keepSrcElementName="yes"')),
    ("SA00043", copy('<from variable="order"/>', '<to variable="bill"/>')),
    ("SA00043", copy('<from variable="order" part="body"/>', '<to variable="order"/>')),
    ("SA00044", scope(sets("s:id", "s:id"))),
    ("SA00045", scope(sets("s:whole"))),
    ("SA00046", f"<invoke {BUY}>{correlated()}</invoke>"),
    ("SA00047", '<receive partnerLink="client" operation="tell"/>'),
    ("SA00047", f"<invoke {BUY.replace('buy', 'tell')}/>"),
    ("SA00048", f"<invoke {BUY.replace('order', 'pair')}/>"),
    ("SA00050", '<reply partnerLink="client" operation="swap">' + TO_PARTS.replace("body", "left") + "</reply>"),
    ("SA00051", f"<invoke {BUY}>{TO_PARTS}</invoke>"),
    ("SA00052", f"<invoke {BUY}>{FROM_PARTS}</invoke>"),
    ("SA00053", scope(on_event("", FROM_PARTS.replace("body", "head")))),
    ("SA00050 SA00054", '<reply partnerLink="client" operation="buy">' + TO_PARTS.replace("body", "x") + "</reply>"),
    ("SA00055", f"<receive {TELL}>{FROM_PARTS}</receive>"),
    ("SA00056", {"start": f"<empty/>{START}"}),
    ("SA00056", {"start": f"<flow>{START}<empty/></flow>"}),
    ("SA00056", {"start": f"<while><condition>true()</condition>{START}</while>"}),
    ("SA00056", {"start": flow("a", linked("a"), linked("", "a", kind=LINKED_START))}),
    ("SA00057", {"start": starts(correlated("key", 'initiate="join"'), correlated("other", 'initiate="join"'))}),
    ("SA00057", {"start": starts(correlated("key", 'initiate="join"'), correlated("key", 'initiate="yes"'))}),
    ("SA00058", f'<reply {ANSWER} faultName="s:refused"/>'),
    ("SA00058", f"<pick><onMessage {TELL.replace('order', 'n')}><empty/></onMessage></pick>"),
    ("SA00059", f"<reply {ANSWER}>{TO_PARTS}</reply>"),
    ("SA00060", f"<receive {ASK}/>"),
    ("SA00061", f'<reply {ANSWER} messageExchange="m"/>'),
    (
        "SA00061",
        scope(EXCHANGE, f'<receive {ASK} messageExchange="m"/>')
        + scope(EXCHANGE, f'<reply {ANSWER} messageExchange="m"/>'),
    ),
    ("SA00062", {"start": f'<pick createInstance="yes"><onMessage {TELL}><empty/></onMessage>{ALARM}</pick>'}),
    ("SA00063", f"<pick><onMessage {TELL}>{FROM_PARTS}<empty/></onMessage></pick>"),
    ("SA00064", flow("aa", linked("a"), linked("", "a"))),
    ("SA00065", linked("a")),
    ("SA00066", flow("a", linked("a"))),
    ("SA00067", flow("ab", linked("ab"), linked("", "ab"))),
    ("SA00066 SA00068", flow("a", linked("aa"), linked("", "a"))),
    ("SA00066 SA00069", flow("a", linked("a"), linked("", "aa"))),
    ("SA00070", flow("a", linked("a"), for_each(inner=scope(activity=linked("", "a"))))),
    ("SA00071", flow("a", linked("a"), f"<invoke {BUY}><catchAll>{linked('', 'a')}</catchAll></invoke>")),
    ("SA00071", flow("a", scope(catch_all(linked("a")), linked("", "a")))),
    ("SA00072", flow("a", f"<sequence>{linked('', 'a')}{linked('a')}</sequence>")),
    ("SA00072", flow("a", linked("a", kind="sequence", content=linked("", "a")))),
    ("SA00072", flow("a", flow("b", linked("b", "a"), linked("a", "b")))),
    ("SA00073", flow("a", linked("a"), linked("", "a", "$a and $n"))),
    ("SA00073", flow("a", linked("a"), linked("", "a", "$a + 1"))),
    ("SA00074", for_each("-1")),
    ("SA00075", for_each(completion="<completionCondition><branches>3</branches></completionCondition>")),
    ("SA00076", for_each(inner=scope(variables('name="i" type="xsd:int"')))),
    ("SA00077 SA00078", compensating(scope(activity=scope(COMPENSATION, attributes='name="t"')))),
    ("SA00077 SA00078", compensating(f'<invoke name="t" {BUY}/>')),
    ("SA00078", compensating(scope(attributes='name="t"'))),
    ("SA00079", scope(catch_all(f"<sequence>{scope(COMPENSATION)}</sequence>"))),
    ("SA00079", scope(f"<terminationHandler><invoke {BUY}>{COMPENSATION}</invoke></terminationHandler>")),
    ("SA00080", {"handlers": "<faultHandlers/>"}),
    ("SA00081", scope(catches('faultVariable="f"'))),
    ("SA00082", flow("ab", side_by_side(linked("a"), linked("", "b")), side_by_side(linked("b"), linked("", "a")))),
    ("SA00083", scope("<eventHandlers/>")),
    ("SA00084", scope(on_event(inner=scope(links('name="client" partnerRole="shop"'))))),
    ("SA00085", scope(on_event(content=FROM_PARTS))),
    ("SA00086", scope(on_event("", FROM_PARTS, scope(variables('name="item" type="xsd:int"'))))),
    ("SA00087", scope(on_event('variable="news" element="s:rush"'))),
    ("SA00088", scope(sets("s:id")) + scope(on_event(content=correlated("c")))),
    ("SA00061 SA00089", scope(on_event('variable="news" element="s:order" messageExchange="m"'))),
    ("SA00090", scope(on_event('variable="news"'))),
    ("SA00091", scope("", scope(activity=scope(attributes='isolated="yes"')), 'isolated="yes"')),
    ("SA00092", scope(attributes='name="t"') + f'<invoke name="t" {BUY}>{COMPENSATION}</invoke>'),
    ("SA00093", scope(catches('faultName="s:a"', 'xmlns:t="urn:shop" faultName="t:a"'))),
    ("SA00094", copy("<from><literal><s:bill/></literal></from>", '<to variable="item"/>', 'keepSrcElementName="yes"')),
    ("SA00095", scope(on_event()) + value("$news.body")),
    ("structure", "<while><empty/></while>"),
    ("structure", "<if><condition>true()</condition><empty/><empty/></if>"),
    ("structure", "<sequence/>"),
    ("structure", "<switch/>"),
    ("structure", "<else><empty/></else>"),
    ("structure", "<throw/>"),
    ("structure", "<wait/>"),
    ("structure", "<assign/>"),
    ("structure", '<empty colour="red"/>'),
    ("structure", scope(attributes='isolated="true"')),
    ("structure", scope(activity=f"<empty/>{COMPENSATION}")),
    ("expression", value("1 +")),
    ("expression", value("$item/nowhere:id")),
    ("expression", value("concat('a')")),
    ("expression", value("lenght('a')")),
    ("reference", value("$nobody")),
    ("reference", value("$order.head")),
    ("reference", for_each(last="$i")),
    ("reference", f'<reply {ANSWER} faultName="s:unheardOf"/>'),
]
VALID = [
    "<empty/>",
    {"attributes": 'exitOnStandardFault="yes"', "handlers": catches('faultName="bpel:joinFailure"')},
    {
        "attributes": 'exitOnStandardFault="yes"',
        "body": scope(catches('faultName="bpel:missingReply"'), attributes='exitOnStandardFault="no"'),
    },
    {"attributes": 'expressionLanguage="http://www.w3.org/TR/1999/REC-xpath-19991116"'},
    {"start": flow("ab", linked("", "b"), linked("b", "a"), linked("a", kind=LINKED_START))},
    {"start": flow("a", linked("", "a"), f"<sequence>{START}{linked('a')}</sequence>")},
    {"start": starts(correlated("key", 'initiate="join"'), correlated("key", 'initiate="join"'))},
    {"start": f'<receive {TELL} createInstance="yes"/>{START}'},
    '<invoke partnerLink="supplier" operation="ping"/>',
    f"<invoke {BUY.replace('order', 'item')}/>",
    value("$item/id[. = ../id] + abs($n)"),
    copy("<from><literal> <s:rush/> </literal></from>", '<to variable="item"/>', 'keepSrcElementName="yes"'),
    copy("<from><literal><sequence/></literal></from>"),
    compensating(scope(activity=scope(COMPENSATION), attributes='name="t"')),
    scope(catch_all(scope(activity='<compensateScope target="t"/>')), scope(COMPENSATION, attributes='name="t"')),
    scope(catch_all(scope(activity=scope(COMPENSATION)))),
    scope(on_event(content=correlated("c"), inner=scope(sets("s:id"), value("$news.body")))),
    flow("a", scope(catch_all(linked("a"))), linked("", "a", "not($a) or $a = true()")),
    flow("a", linked("a", kind="while", content="<condition>false()</condition><empty/>"), linked("", "a")),
    flow("a", linked("a"), linked("", "a"), flow("a", linked("a"), linked("", "a"))),
    flow("ab", side_by_side(linked("a"), linked("", "b")), linked("b", "a"), scope()),
    # Extensions in the manner of Oracle, WSO2, OpenESB and ODE.
    {"imports": f'<extensions><extension namespace="urn:vendor" mustUnderstand="no"/></extensions>{IMPORT}'},
    {"imports": f'{IMPORT}<import namespace="urn:style" location="absent.xsl" importType="urn:stylesheets"/>'},
    f'<invoke {BUY} x:invokeAsDetail="no"><x:failureHandling><x:retryFor>2</x:retryFor></x:failureHandling></invoke>',
    "<assign><x:annotation/><extensionAssignOperation><x:append><x:to/></x:append></extensionAssignOperation></assign>",
    flow("a", f"<extensionActivity>{linked('a', kind='x:task')}</extensionActivity>", linked("", "a")),
    copy('<from variable="order" x:nmProperty="org.example.id"/>'),
    value("x:format($x:pid, $order)") + copy('<from x:entity="e"/>') + "<x:trace><x:log/></x:trace>",
    scope(variables('name="r" xmlns:r="http://docs.oasis-open.org/wsbpel/2.0/serviceref" element="r:service-ref"')),
]


def rules_of(folder, case):
    arguments = {"body": case} if isinstance(case, str) else dict(case)
    wsdl = WSDL.replace("<!--more-->", arguments.pop("more", ""))
    process = write_process(folder, process_text(**arguments), wsdl)
    return " ".join(sorted({problem.rule for problem in check(process, strict=True)}))


@pytest.mark.parametrize(("rules", "case"), BROKEN, ids=[rules for rules, _ in BROKEN])
def test_each_violation_is_reported_under_its_rule_alone(tmp_path, rules, case):
    assert rules_of(tmp_path, case) == rules


@pytest.mark.parametrize("case", VALID, ids=range(len(VALID)))
def test_near_misses_raise_no_alarm(tmp_path, case):
    assert rules_of(tmp_path, case) == ""


def test_every_rule_of_the_standard_has_a_case_and_a_row_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs" / "checks.md").read_text(encoding="utf-8")
    rules = {f"SA{number:05}" for number in range(1, 96)} - {"SA00049"}
    assert rules <= {rule for listed, _ in BROKEN for rule in listed.split()}
    assert [rule for rule in rules if rule not in manual] == []


def test_problems_name_their_file_and_line_in_order(tmp_path):
    wsdl = WSDL.replace("<!--more-->", '<vprop:property name="p"/>')
    problems = check(write_process(tmp_path, process_text("<rethrow/>\n\n<sequence/>"), wsdl))
    assert [(p.path.name, p.line, p.rule, p.fatal) for p in problems] == [
        ("shop.bpel", 14, "SA00006", True),
        ("shop.bpel", 16, "structure", False),
        ("shop.wsdl", 28, "SA00019", False),
    ]


def test_run_time_faults_are_listed_only_by_a_strict_check(tmp_path):
    assert check(write_process(tmp_path, process_text(for_each("-1")))) == []


def test_a_violation_that_can_run_is_a_warning(tmp_path):
    process = write_process(tmp_path, process_text(scope(attributes='name="t"') * 2))
    assert [warning.rule for warning in require_runnable(process)] == ["SA00092"]


def test_true_without_parentheses_is_refused_with_the_remedy(tmp_path):
    process = write_process(tmp_path, process_text("<while><condition>true</condition><empty/></while>"))
    with pytest.raises(InputError, match=r"shop\.bpel:14: .*write true\(\) \(SA00027\)"):
        require_runnable(process)


def test_many_fatal_problems_make_one_short_error(tmp_path):
    with pytest.raises(InputError, match="and 20 more") as refusal:
        require_runnable(write_process(tmp_path, process_text("<rethrow/>\n" * 30)))
    assert refusal.value.line == 14


def test_an_expression_may_hold_comments_and_cdata(tmp_path):
    assert rules_of(tmp_path, value("\n  <![CDATA[ $n < ]]><!-- limit --> 3\n")) == ""
