import pytest

from gamera.bpel import names
from tests.engines.processes import (
    START,
    XPATH_2,
    assign,
    catch_all,
    copy,
    element,
    for_each,
    literal,
    result,
    run,
    scope,
    sequence,
    show,
    throw,
    wait,
)

ORDER = assign(
    literal('<t:order id="7"><t:item k="a">1</t:item><t:item>2</t:item><t:flag>false</t:flag></t:order>'), "$doc"
)
ACTIVE_BPEL = 'xmlns:ab="http://www.activebpel.org/2006/09/bpel/extension/query_handling"'


def typed(**types):
    return "".join(f'<variable name="{name}" type="{type_name}"/>' for name, type_name in types.items())


def in_doc(side, query):
    return element(side, element("query", query), variable="doc")


@pytest.mark.parametrize(
    ("origin", "destination", "shown", "expected"),
    [
        ("'x'", "$doc/t:item[1]", "$doc, $doc/t:item/@k", "x2falsea"),
        ("'x'", "$doc/t:item/@k", "$doc/t:item/@k", "x"),
        ("'x'", "$doc/t:flag/text()", "$doc", "12x"),
        ("'x'", "$doc", "$doc, $doc/@id", "x7"),
        ("$doc/t:item[1]", "$doc/t:flag", "$doc/t:flag, $doc/t:flag/@k", "1a"),
        ("$doc/t:flag", "$doc/t:item[1]", "$doc/t:item, count($doc//@k)", "false0"),
        ("$doc", "$doc/t:flag", "count($doc//t:item)", "4"),
        ("$doc/t:flag", "$doc/t:flag", "$doc", "12false"),
        ("$doc/t:flag", "$doc/@id", "$doc/@id", "false"),
        ("$doc/@id", "$n", "$n + 1", "8"),
        (in_doc("from", "t:item[2]"), in_doc("to", "t:item[$n + 1]"), "$doc", "22false"),
        (in_doc("from", "/t:doc/@id"), '<to variable="n"/>', "$n", "7"),
        ('<from variable="doc" property="t:id"/>', '<to variable="in" property="t:id"/>', "$in.body", "7"),
        ("bpel:getVariableProperty('in', 't:id')", '<to variable="doc" property="t:id"/>', "$doc/@id", "5"),
        ('<from variable="in"/>', '<to variable="out"/>', "$out.body", "5"),
        ("3", '<to variable="out" part="body"><query>.</query></to>', "$out.body", "3"),
    ],
)
def test_copies(origin, destination, shown, expected):
    assert result(ORDER, assign(origin, destination), show(shown)) == expected


@pytest.mark.parametrize(
    ("origin", "destination", "fault"),
    [
        ("$out.body", "$n", "uninitializedVariable"),
        ('<from variable="out"/>', '<to variable="in"/>', "uninitializedVariable"),
        ("1", "$out.body/t:result", "selectionFailure"),
        ("$doc/t:absent", "$n", "selectionFailure"),
        ("$doc/t:item", "$n", "selectionFailure"),
        ("1", "$doc/t:item", "selectionFailure"),
        ("1", "$n + 1", "selectionFailure"),
        ("1", "$doc/t:order", "selectionFailure"),
        ('<from xmlns="urn:t" xmlns:b="B">$doc/flag</from>', "$n", "selectionFailure"),
        (in_doc("from", "/t:order/t:flag"), "$n", "selectionFailure"),
        (literal('<t:a xsi:nil="true"/>'), "$n", "selectionFailure"),
        ('<from variable="in"/>', "$doc", "mismatchedAssignmentFailure"),
        ("$doc", '<to variable="out"/>', "mismatchedAssignmentFailure"),
        (literal("<t:a/><t:b/>"), "$doc", "mismatchedAssignmentFailure"),
        ("true", "$n", "subLanguageExecutionFault"),
        ("1 +", "$n", "subLanguageExecutionFault"),
        ("count(1)", "$n", "subLanguageExecutionFault"),
    ],
)
def test_copies_that_fault(origin, destination, fault):
    origin = origin.replace('"B">$doc/flag</from>', f'"{names.BPEL}">$doc/flag</b:from>').replace(
        "<from xmlns=", "<b:from xmlns="
    )
    assert result(ORDER, assign(origin, destination)) == f"!{fault}"


def test_mixed_content_keeps_its_place():
    mixed = assign(literal("<t:a>1<t:b>2<t:c>3<t:d/>4</t:c>5</t:b>6</t:a>"), "$doc")
    assert result(mixed, assign("$doc/t:b/t:c", "$doc/t:b"), show("$doc")) == "1346"


def test_a_faulting_assign_changes_nothing():
    broken = element("assign", copy("1", "$n"), copy("'x'", "$doc/t:flag"), copy("$doc/t:absent", "$n"))
    assert result(ORDER, scope(catch_all(show("$n, $doc")), broken)) == "012false"


def test_a_copy_is_independent_of_its_source():
    steps = (
        copy("'x'", "$doc/t:flag"),
        copy("$doc", "$twin"),
        copy("'y'", "$doc/t:flag"),
        copy("'z'", "$twin/t:item[1]"),
    )
    twin = '<variable name="twin" element="t:doc"/>'
    laps = for_each(
        1, 2, scope(sequence(ORDER, show("$doc, ' '"), element("assign", *steps), show("$doc, $twin, ' '")))
    )
    assert result(laps, variables=twin) == "12false 12yz2x " * 2


def test_missing_data_may_be_ignored_but_repeated_data_may_not():
    assert result(ORDER, assign("$doc/t:absent", "$n", ignoreMissingFromData="yes"), show("$n")) == "0"
    assert result(ORDER, assign("$doc/t:item", "$n", ignoreMissingFromData="yes")) == "!selectionFailure"


@pytest.mark.parametrize(
    ("origin", "destination", "expected"),
    [
        (literal("<t:memo/>"), "$doc", "memo item"),
        (literal("<t:new/>"), "$doc/t:item[1]", "doc new"),
        (literal("<t:new/>"), "$doc", "!mismatchedAssignmentFailure"),
        ("'text'", "$doc/t:flag", "!mismatchedAssignmentFailure"),
    ],
)
def test_keeping_the_sources_name(origin, destination, expected):
    origin = origin.replace("<t:memo/>", "<t:memo><t:item/></t:memo>")
    shown = show("local-name($doc), ' ', local-name($doc/*)")
    assert result(ORDER, assign(origin, destination, keepSrcElementName="yes"), shown) == expected


def test_an_element_is_true_whatever_it_says_and_a_boolean_variable_is_not():
    steps = assign("$doc/t:flag", "$no"), assign("1", "$yes"), show("boolean($doc/t:flag), boolean($no), boolean($yes)")
    assert result(ORDER, *steps, variables=typed(no="xsd:boolean", yes="xsd:boolean")) == "truefalsetrue"


@pytest.mark.parametrize(("type_name", "equal"), [("xsd:decimal", "false"), ("xsd:float", "true"), ("t:digit", "true")])
def test_only_some_numeric_types_are_numbers(type_name, equal):
    steps = assign("'1.0'", "$a"), assign("'1.00'", "$b"), show("$a = $b")
    assert result(*steps, variables=typed(a=type_name, b=type_name)) == equal


def test_any_numeric_variable_picks_a_position():
    steps = assign("2", "$at"), show("$doc/t:item[$at], $doc//t:item[$at]")
    assert result(ORDER, *steps, variables=typed(at="xsd:integer")) == "22"


def test_numbers_and_dates_are_written_as_they_should_be():
    date = "2020-01-02T03:04:05+06:00"
    steps = assign("$n + 2", "$in.body"), assign(f"'{date}'", "$when"), show("$in.body, ' ', 1 div $n, ' ', $when")
    assert result(*steps, variables=typed(when="xsd:dateTime")) == f"2 Infinity {date}"


@pytest.mark.parametrize(
    ("origin", "expected"),
    [
        (literal("\n  <t:a>x</t:a>\n  "), "[x]"),
        (literal(" x "), "[ x ]"),
        (literal(""), "[]"),
        (literal("<![CDATA[<a/>]]>"), "[<a/>]"),
        ("<from>\n <![CDATA[ 1 < 2 ]]>\n</from>", "[true]"),
        ("<from>1 <!-- and --> + 2</from>", "[3]"),
    ],
)
def test_whitespace_cdata_and_comments(origin, expected):
    assert result(assign(origin, "$doc"), show("'[', $doc, ']'")) == expected


def test_unprefixed_elements_of_a_literal_take_the_default_namespace():
    steps = assign(literal('<a><b/><c xmlns=""/></a>'), "$doc"), show("namespace-uri($doc/*), count($doc/c)")
    assert result(*steps) == f"{names.BPEL}1"


@pytest.mark.parametrize("destination", ["$out.body", "$out.body/t:slot"])
def test_a_prefix_used_only_in_a_value_travels_with_the_element(destination):
    frame = assign(literal('<t:a xmlns:same="urn:gold"><t:slot same:x=""/></t:a>'), "$out.body")
    typed_child = assign(literal('<t:a xmlns:g="urn:gold"><t:b><t:c xsi:type="g:Gold"/></t:b></t:a>'), "$doc")
    sent = '<reply partnerLink="client" operation="run" variable="out"/>'
    outcome = run(sequence(START, frame, typed_child, assign("$doc/t:b", destination), sent))
    (child,) = outcome.received["client"][0].elements[0].iter("{urn:t}c")
    assert names.resolve(child.get(f"{{{names.XSI}}}type"), child.nsmap) == "{urn:gold}Gold"


def test_a_message_is_sent_only_when_every_part_has_a_value():
    half = assign("1", "$pair.a")
    variables = '<variable name="pair" messageType="t:pair"/>'
    assert result(half, show("$pair.a + 1"), variables=variables) == "2"
    assert result(half, throw(faultVariable="pair"), variables=variables) == "!uninitializedVariable"


@pytest.mark.parametrize(("value", "expected"), [(9, "9"), (10, "1")])
def test_an_invalid_assign_is_undone(value, expected):
    checked = element("assign", copy(str(value), "$d"), validate="yes")
    steps = assign("1", "$d"), scope(catch_all("<empty/>"), checked), show("$d")
    assert result(*steps, variables=typed(d="t:digit")) == expected


def test_validate():
    validate, variables = '<validate variables="in d"/>', typed(d="t:digit")
    assert result(assign("3", "$d"), validate, variables=variables) == ""
    assert result(assign("33", "$d"), validate, variables=variables) == "!invalidVariables"
    assert result(validate, variables=variables) == "!uninitializedVariable"


def test_create_target_xpath_makes_the_missing_nodes():
    steps = assign("'x'", "$doc/t:a/t:b[$n + 2]"), assign("'y'", in_doc("to", "t:a/t:b[1]/@c"))
    shown = show("count($doc/t:a/t:b), $doc/t:a/t:b[2], $doc//@c")
    assert result(*steps, shown, attributes=f'{ACTIVE_BPEL} ab:createTargetXPath="yes"') == "2xy"


def test_the_other_vendors_switches():
    lenient = f'{ACTIVE_BPEL} ab:disableSelectionFailure="yes"'
    assert result(ORDER, assign("$doc/t:absent", "$doc/t:flag"), show("$doc"), attributes=lenient) == "12"
    assert result(assign("1", "$doc/t:a", insertMissingToData="yes"), show("$doc/t:a")) == "1"
    assert result(assign("$doc", "$n", ignoreUninitializedFromVariable="yes"), show("$n")) == "0"


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("string-join(for $item in $doc/t:item return string($item * 2), '-')", "2-4"),
        ("if ($n eq 0) then 'safe' else $out.body", "safe"),
        ("current-dateTime() + xsd:dayTimeDuration('PT1H')", "2025-01-01T01:00:02Z"),
        ("bpel:getVariableProperty('doc', 't:id')", "7"),
        ("replace('abc', 'b+', '-')", "a-c"),
        ("1 idiv $n", "!subLanguageExecutionFault"),
        ("$out.body + 1", "!uninitializedVariable"),
    ],
)
def test_xpath_2_where_the_process_declares_it(expression, expected):
    assert result(ORDER, wait(2), show(expression), attributes=XPATH_2) == expected


def test_xpath_2_selects_targets():
    steps = assign("'x'", "$doc/t:item[. eq '1']/@k"), assign("'y'", "$doc/t:flag/text()"), show("$doc//@k, $doc")
    assert result(ORDER, *steps, attributes=XPATH_2) == "x12y"
