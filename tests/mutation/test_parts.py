import math
from xml.sax.saxutils import escape

import pytest
from hypothesis import given
from lxml import etree

from gamera.bpel.expressions import parse
from gamera.mutation.converter import convert
from tests.generators import expressions, seeded
from tests.mutation.support import XPATH_2, expressions_of, mutants_of, mutations_of


@pytest.mark.parametrize(
    ("code", "before", "one_after"),
    [
        ("EAA", "$a+1", "$a - 1"),
        ("EAA", "1+2", "1-2"),
        ("EAA", "a/*+1", "a/* div 1"),
        ("EAA", "/ + 1", "(/) * 1"),
        ("EAA", "1 + 2 + 3", "(1 + 2) * 3"),
        ("ERR", "1 < 2 = 3", "1 < 2 > 3"),
        ("ERR", "1 = 2 < 3", "1 = (2 = 3)"),
        ("ERR", "a[b[1]]<3", "a[b[1]] > 3"),
        ("ECN", "-5", "-6"),
        ("ECN", "5-1", "6-1"),
        ("ECN", "$a - 0", "$a - -1"),
        ("ECN", "0.1", "1.1"),
        ("ECN", "0.0000001", "0.00000001"),
        ("ECN", "9" * 40, "1" + "0" * 40),
        ("ECN", "1e3", "1001.0e0"),
        ("EEU", "1 div -(2)", "1 div (2)"),
        ("ECC", "//a", "/a"),
        ("EIN", "$a and$b=1", "$a and not($b=1)"),
        ("EIU", "1 div$a*2", "-(1 div$a*2)"),
        ("EAP", "2 div count(a)", "2 div (count(a) * (1 - 2 * (count(a) < 0)))"),
        ("CCO", "$a or$b", "$a or true()"),
    ],
)
def test_a_rewrite_keeps_tokens_apart_and_grouped(code, before, one_after):
    assert one_after in expressions_of(before, code)


@pytest.mark.parametrize(
    ("code", "before", "one_after"),
    [
        ("ERR", "$a eq 1", "$a lt 1"),
        ("EAA", "7 idiv 2", "7 mod 2"),
        ("EAN", "$a * 2", "-abs($a * 2)"),
        ("EIU", "1 cast as xsd:int", "-1 cast as xsd:int"),
        ("EIU", "$a/count(b)", "$a/(-count(b))"),
        ("ECN", "1 to 0", "1 to 000"),
    ],
)
def test_xpath_2(code, before, one_after):
    assert one_after in expressions_of(before, code, attributes=XPATH_2)


def test_a_value_that_the_original_has_is_no_mutant():
    assert expressions_of("true( )", "CDE") == ["false()"]
    assert expressions_of("/", "ECC") == []


def test_only_changes_that_cannot_matter_are_called_equivalent():
    found = {mutation.id for mutation in mutations_of("<from>0 + count(a)</from>", "all") if mutation.equivalent}
    assert found == {"ECN-1-3", "ECN-1-4", "EAP-1-1"}


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("$a &#60; 'x&amp;y'", "$a != 'x&amp;y'"),
        ("\r\n<![CDATA[$a\r\n< 'é']]>\r\n", "\r\n<![CDATA[$a\r\n!= 'é']]>\r\n"),
        ("<!-- < -->$a &lt;<!-- b -->= $b<?p <?>", "<!-- < -->$a !=<!-- b --> $b<?p <?>"),
        ("$a <![CDATA[<]]>= $b", "$a <![CDATA[!=]]> $b"),
        ("<documentation>1 = 1</documentation>$a = $b", "<documentation>1 = 1</documentation>$a != $b"),
    ],
)
def test_the_rest_of_the_text_stays_as_written(before, after):
    assert mutants_of(f"<condition >{before}</condition >", "ERR")[-1] == f"<condition >{after}</condition >"


def test_new_text_is_escaped_unless_it_is_in_cdata():
    assert mutants_of("<from>$a = $b</from>", "ERR")[0] == "<from>$a &lt; $b</from>"
    assert mutants_of("<from><![CDATA[$a = $b]]></from>", "ERR")[0] == "<from><![CDATA[$a < $b]]></from>"


def spelt_out(part, site=None, rewrite=None):
    """The expression with parentheses round everything, and one part of it rewritten."""
    operands = [spelt_out(operand, site, rewrite) for operand in part.operands]
    if part.kind == "group":
        return operands[0]
    forms = {"binary": "({1} {0} {2})", "unary": "(-{1})", "call": "{0}(" + "{1}" * len(operands) + ")"}
    text = forms.get(part.kind, "${0}" if part.kind == "variable" else "{0}").format(part.value, *operands)
    return rewrite(text, operands) if part is site else text


def meant(mutation):
    """What a mutation should do to a tree, worked out without regard to precedence."""
    new = mutation.replacement
    return {
        "EEU": lambda text, operands: operands[0],
        "ECN": lambda text, operands: f"({new})" if new.startswith("-") else new,
        "EIU": lambda text, operands: f"(-{text})",
        "EIN": lambda text, operands: f"not({text})",
        "EAP": lambda text, operands: f"({text} * (1 - (2 * ({text} < 0))))",
        "CDC": lambda text, operands: new.strip(),
    }.get(mutation.operator, lambda text, operands: f"({operands[0]} {new} {operands[1]})")


def evaluated(text):
    value = etree.Element("none").xpath(text, p=3.0, q=-7.0)
    return "NaN" if math.isnan(value) else value


@seeded(120)
@given(expressions(("$p", "$q")))
def test_a_mutant_has_the_original_tree_but_for_its_site(text):
    tree = parse(text, {})
    assert evaluated(spelt_out(tree)) == evaluated(text)
    for mutation in mutations_of(f"<condition>{escape(text)}</condition>", "EAA,EEU,ERR,ELL,ECN,EIU,EIN,EAP,CDC"):
        mutated = convert(mutation.site.process, mutation).inserted[0].text
        expected = spelt_out(tree, mutation.site.place.part, meant(mutation))
        assert spelt_out(parse(mutated, {})) == expected
        assert evaluated(mutated) == evaluated(expected)


VARIABLES = """<variables>
<variable name="a" type="xsd:unsignedInt"/>
<variable name="b" xmlns:s="http://www.w3.org/2001/XMLSchema" type="s:unsignedInt"/>
<variable name="m" messageType="t:m"/><variable name="e" element="t:m"/></variables>"""


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("<from>$a + $m.part + $unknown</from>", ["$a $b"]),
        ('<catch faultVariable="f" faultMessageType="t:m"><from>$m.part</from></catch>', ["$m $f"]),
        ('<onEvent variable="v" element="t:m"><scope><reply variable="v"/></scope></onEvent>', ["v e"]),
        ("<joinCondition>$a</joinCondition>", []),
        (
            '<forEach counterName="i"><finalCounterValue>$b</finalCounterValue><scope><to>$b</to></scope></forEach>',
            ["$b $a", "$b $a", "$b $i"],
        ),
        (
            """<scope><sources><source><transitionCondition>$a</transitionCondition></source></sources>
            <variables><variable name="b" type="xsd:string"/></variables><from>$a</from></scope>""",
            ["$a $b"],
        ),
        (
            """<scope><variables><variable name="c" messageType="t:m"><from variable="m"/></variable>
            <variable name="d" messageType="t:m"><from variable="m"/></variable></variables></scope>""",
            ["m c"],
        ),
        (f"<from{XPATH_2}>for $b in 1 return $a + $b</from>", []),
    ],
)
def test_a_variable_gives_way_to_the_visible_ones_of_its_type(body, expected):
    assert [f"{each.original} {each.replacement}" for each in mutations_of(VARIABLES + body, "ISV")] == expected
