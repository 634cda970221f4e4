"""Each kind of proof, beside a near miss that must get none."""

from fractions import Fraction
from xml.sax.saxutils import escape

import pytest

from gamera.bpel import names
from gamera.bpel.process import load_process
from gamera.mutation.analyzer import analyze
from gamera.mutation.catalogue import select_operators
from gamera.mutation.converter import convert
from gamera.triage.proofs import expression_proofs
from gamera.triage.prover import Prover, hints
from tests.bundled import SEARCH
from tests.generators import NAMESPACE, WSDL

A = '<xsd:element name="a" type="xsd:int"/>'
B = '<xsd:element name="b" type="xsd:int"/>'
ASK = '<invoke partnerLink="oracle" operation="ask" inputVariable="out" outputVariable="answer"/>'
THROW = '<throw faultName="t:red"/>'


def put(expression, target):
    return f"<assign><copy><from>{escape(expression)}</from><to>${target}</to></copy></assign>"


def when(condition, activity=THROW):
    return f"<if><condition>{escape(condition)}</condition>{activity}</if>"


@pytest.fixture
def load(tmp_path):
    def write(body, *, after="", b=B, types=""):
        """`x` and `y` hold the request's numbers, and the reply tells `x`."""
        (tmp_path / "p.wsdl").write_text(WSDL.replace(B, b).replace("</xsd:schema>", f"{types}</xsd:schema>"))
        numbers = "".join(f'<variable name="{name}" type="xsd:int"/>' for name in "xyz")
        (tmp_path / "p.bpel").write_text(
            f"""<process name="P" targetNamespace="urn:p" xmlns="{names.BPEL}" xmlns:t="{NAMESPACE}"
            xmlns:xsd="{names.XSD}"><import namespace="{NAMESPACE}" location="p.wsdl" importType="{names.WSDL}"/>
            <partnerLinks><partnerLink name="client" partnerLinkType="t:MainLink" myRole="server"/>
            <partnerLink name="oracle" partnerLinkType="t:OracleLink" partnerRole="server"/></partnerLinks>
            <variables><variable name="in" messageType="t:Request"/><variable name="out" messageType="t:Text"/>
            <variable name="answer" messageType="t:Number"/>{numbers}</variables>
            <sequence><receive partnerLink="client" operation="start" variable="in" createInstance="yes"/>
            {put("$in.body/t:a", "x")}{put("$in.body/t:b", "y")}{put("''", "out.body")}
            {body}
            {put("$x", "out.body")}<reply partnerLink="client" operation="start" variable="out"/>
            {after}
            </sequence></process>"""
        )
        return load_process(tmp_path / "p.bpel")

    return write


def mutations(process, operator, lines=(9, 11)):
    return [m for m in analyze(process, select_operators(operator)).mutations if m.line in lines]


def proved(process, operator):
    """What the proved mutants of the body put in."""
    prover, found = Prover(process), mutations(process, operator)
    assert found
    return [m.replacement for m in found if prover.prove(m, convert(process, m))]


def box(content):
    holder = f"<xsd:complexType><xsd:sequence>{content}</xsd:sequence></xsd:complexType>"
    return f'{B}<xsd:element name="box">{holder}</xsd:element>'


BASE = '<xsd:complexType name="Base"><xsd:sequence/></xsd:complexType>'
EXTENDED = f"""<xsd:complexType name="More"><xsd:complexContent><xsd:extension base="t:Base">
<xsd:sequence>{A}</xsd:sequence></xsd:extension></xsd:complexContent></xsd:complexType>"""


@pytest.mark.parametrize(
    ("b", "types", "expected"),
    [
        (B, "", ["//"]),
        (box(B), "", ["//"]),
        (box(A), "", []),
        (box('<xsd:any processContents="lax"/>'), "", []),
        (box('<xsd:element ref="t:request" minOccurs="0"/>'), "", []),
        (box('<xsd:element ref="t:number"/>'), '<xsd:element name="a" substitutionGroup="t:number"/>', []),
        (f'{B}<xsd:element name="box"/>', "", []),
        (f'{B}<xsd:element name="box" type="t:Base"/>', BASE, ["//"]),
        (f'{B}<xsd:element name="box" type="t:Base"/>', BASE + EXTENDED, []),
    ],
)
def test_a_deep_step_is_the_same_only_if_nothing_deeper_can_match(load, b, types, expected):
    assert proved(load(put("count($in.body/t:a)", "x"), b=b, types=types), "ECC") == expected


@pytest.mark.parametrize(("inside", "expected"), [("<t:c/>", ["//"]), ("<t:a/>", [])])
def test_what_the_process_writes_counts_more_than_the_schema(load, inside, expected):
    literal = f"<from><literal><t:b>{inside}</t:b></literal></from>"
    to = '<to variable="in" part="body"><query>t:b</query></to>'
    assert (
        proved(load(f"<assign><copy>{literal}{to}</copy></assign>" + put("count($in.body/t:a)", "x")), "ECC")
        == expected
    )


@pytest.mark.parametrize(("added", "expected"), [("<t:c/>", 1), ("<t:c><t:a/></t:c>", 0), ("<apply-templates/>", 0)])
def test_what_a_stylesheet_appends_counts(load, tmp_path, added, expected):
    (tmp_path / "add.xsl").write_text(
        f'<stylesheet version="1.0" xmlns="http://www.w3.org/1999/XSL/Transform" xmlns:t="{NAMESPACE}">'
        f'<template match="t:request"><copy><copy-of select="*"/>{added}</copy></template></stylesheet>'
    )
    transform = put("b:doXslTransform('add.xsl', $in.body)", "in.body").replace(">", f' xmlns:b="{names.BPEL}">', 1)
    assert len(proved(load(transform + put("count($in.body/t:a)", "x")), "ECC")) == expected


@pytest.mark.parametrize(
    ("body", "operator", "expected"),
    [
        (when("count($in.body/*) > $x"), "ERR", []),
        (when("string-length($in.body) > 0"), "ERR", ["!="]),
        (when("$x > 0.5"), "ERR", [">="]),
        (when("$x div $y > 0.5"), "ERR", []),
        (when("$x * $x >= 0"), "CDE", []),
        (when("$x + 1 > $x"), "CDE", ["true()"]),
        (when("$in.body/t:a + 1 > $in.body/t:a"), "CDE", []),  # `+1` is a valid int, and NaN
        (when("$x div 3 + 1 > $x div 3"), "CDE", []),
        (when("$z = $z"), "CDE", []),  # it faults
        (when("($x + $y) mod 2 = 0"), "EAA", ["-"]),
        (put("0", "x"), "EIU", ["-0"]),
        (put("1 div 0", "x"), "EIU", []),
        (put("$x * $y", "x"), "EAP", []),
    ],
)
def test_numbers_follow_xpath(load, body, operator, expected):
    assert proved(load(body), operator) == expected


def test_a_parallel_write_voids_what_a_condition_showed(load):
    guarded = when("$y > true()", f"<sequence><empty/>{put('$y + $y', 'x')}</sequence>")
    assert len(proved(load(f"<flow>{guarded}<empty/></flow>"), "EAP")) == 1
    assert proved(load(f"<flow>{guarded}{put('$x', 'y')}</flow>"), "EAP") == []


@pytest.mark.parametrize(("step", "expected"), [(1, ["!="]), (2, [])])
def test_a_counter_meets_its_limit(load, step, expected):
    loop = f"<while><condition>$x &lt; $y</condition>{put(f'$x + {step}', 'x')}</while>"
    assert proved(load(put("0", "x") + put("string-length($in.body)", "y") + loop), "ERR") == expected


def test_an_enumeration_limits_a_string(load):
    listed = '<xsd:enumeration value="low"/><xsd:enumeration value="high"/>'
    for base, expected in (("string", ["true()"]), ("token", [])):
        restriction = f'<xsd:restriction base="xsd:{base}">{listed}</xsd:restriction>'
        b = f'<xsd:element name="b"><xsd:simpleType>{restriction}</xsd:simpleType></xsd:element>'
        assert proved(load(when("$in.body/t:b = 'low' or $in.body/t:b = 'high'"), b=b), "CDE") == expected


def handled(handler, body):
    return f"<scope><faultHandlers>{handler}</faultHandlers><sequence>{body}</sequence></scope>"


@pytest.mark.parametrize(
    ("body", "operator", "count"),
    [
        (put("$x + 1", "y"), "EAA", 4),
        (put("$x + 1", "y") + when("$y"), "EAA", 0),
        (put("$x + 1", "y") + put("1", "y") + when("$y"), "EAA", 4),
        (handled(f"<catchAll>{put('$y', 'x')}</catchAll>", put("$x + 1", "y") + ASK + put("1", "y")), "EAA", 0),
        (put("$x", "y"), "AEL", 1),
        (put("$z", "y"), "AEL", 0),
        (when("false()", put("$x + 1", "x")), "EAA", 4),
        (handled('<catch faultName="t:blue"><exit/></catch>', THROW), "XMH", 1),
        (handled('<catch faultName="t:red"><exit/></catch>', THROW), "XMH", 0),
        (handled('<catch faultName="t:blue"><exit/></catch>', ASK), "XMH", 0),
        ("<scope><terminationHandler><exit/></terminationHandler><empty/></scope>", "XMT", 1),
        (f"<flow><scope><terminationHandler><exit/></terminationHandler>{ASK}</scope>{THROW}</flow>", "XMT", 0),
        (f"<sequence>{ASK}</sequence>", "ASF", 1),
        (f"<sequence>{ASK}{put('1', 'x')}</sequence>", "ASF", 1),
        (f"<sequence>{ASK}{ASK}</sequence>", "ASF", 0),
        (f"<sequence>{put('1', 'y')}{put('$y', 'x')}</sequence>", "ASF", 0),
        (f"<sequence>{ASK}{put('$z', 'x')}</sequence>", "ASF", 0),
        (handled("<catchAll><empty/></catchAll>", ASK + put("1", "x")), "ASF", 0),
        (f'<scope isolated="yes">{ASK}</scope>', "AIS", 1),
        (f'<flow><scope isolated="yes">{ASK}</scope>{ASK}</flow>', "AIS", 0),
    ],
)
def test_control_and_data_flow(load, body, operator, count):
    assert len(proved(load(body), operator)) == count


@pytest.mark.parametrize(("isolated", "is_proved"), [("yes", True), ("no", False)])
def test_isolation_hides_the_order_of_two_writes(load, isolated, is_proved):
    writer = f'<scope isolated="yes"><sequence>{put("1", "y")}{put("2", "z")}</sequence></scope>'
    reader = f'<scope isolated="{isolated}">{put("$y", "x")}</scope>'
    process = load(f"<flow>{writer}{reader}</flow>")
    (swap,) = [m for m in mutations(process, "ASI") if m.original == "assign, assign"]
    assert bool(Prover(process).prove(swap, convert(process, swap))) == is_proved


def test_a_wait_matters_only_before_a_message(load):
    wait = "<wait><for>'PT4S'</for></wait>"
    assert len(proved(load("", after=wait), "EMD")) == 2
    assert proved(load("", after=wait + ASK), "EMD") == []
    assert proved(load(wait), "EMD") == []


@pytest.mark.parametrize(("join", "count"), [("$one or $two", 1), ("$one and $two", 0)])
def test_a_join_condition_that_spells_out_the_default(load, join, count):
    links = ("one", "two")
    sources = "".join(f'<empty><sources><source linkName="{name}"/></sources></empty>' for name in links)
    targets = "".join(f'<target linkName="{name}"/>' for name in links)
    declared = "".join(f'<link name="{name}"/>' for name in links)
    target = f"<exit><targets><joinCondition>{join}</joinCondition>{targets}</targets></exit>"
    assert len(proved(load(f"<flow><links>{declared}</links>{sources}{target}</flow>"), "AJC")) == count


def test_a_cap_may_take_in_its_own_value(load):
    assert proved(load(when("$x > 5", put("5", "x"))), "ERR") == [">="]
    assert proved(load(when("$x > 5", put("4", "x"))), "ERR") == []


def test_hints_tell_two_conditions_apart(load):
    process = load(when("$x * 3 > 51"))
    (mutation,) = [m for m in mutations(process, "ERR") if m.replacement == ">="]
    assert hints(process, mutation) == [Fraction(17)]


def test_without_z3_the_other_proofs_remain(load, monkeypatch):
    monkeypatch.setattr(expression_proofs, "solver_available", lambda: False)
    process = load(when("$in.body/t:a > 0.5"))
    assert (proved(process, "ECC"), proved(process, "ERR")) == (["//"], [])


def test_every_deep_step_of_meta_search_is_proved_with_its_assumption():
    process = load_process(SEARCH[0])
    proofs = [
        Prover(process).prove(m, convert(process, m)) for m in analyze(process, select_operators("ECC")).mutations
    ]
    assert len(proofs) > 30
    assert all("valid against its schema" in proof.assumptions[0] for proof in proofs)
