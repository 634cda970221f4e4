"""Generated messages are valid, and reach every form that their schema allows."""

from random import Random

import pytest
from lxml import etree

from gamera.bpel.validation import validation_error
from gamera.triage.data import Prefixes, from_elements, random_datum, to_elements, usual
from gamera.triage.shapes import Shapes
from tests.bpel import shop


def restricted(base, *facets):
    content = "".join(f'<xsd:{name} value="{value}"/>' for name, value in facets)
    return f'<xsd:simpleType><xsd:restriction base="xsd:{base}">{content}</xsd:restriction></xsd:simpleType>'


def holding(content, attributes=""):
    return f"<xsd:complexType><xsd:sequence>{content}</xsd:sequence>{attributes}</xsd:complexType>"


TYPES = """
<xsd:complexType name="Tree"><xsd:choice>
  <xsd:sequence><xsd:element name="left" type="s:Tree"/><xsd:element name="right" type="s:Tree"/></xsd:sequence>
  <xsd:element name="leaf" type="xsd:int"/>
</xsd:choice></xsd:complexType>
<xsd:complexType name="Vague" abstract="true"/>
<xsd:complexType name="Exact"><xsd:complexContent><xsd:extension base="s:Vague">
  <xsd:sequence><xsd:element name="more" type="xsd:date"/></xsd:sequence>
</xsd:extension></xsd:complexContent></xsd:complexType>
<xsd:complexType name="Price"><xsd:simpleContent><xsd:extension base="xsd:negativeInteger">
  <xsd:attribute name="currency" type="xsd:language" use="required"/>
</xsd:extension></xsd:simpleContent></xsd:complexType>"""

# A type, and what must turn up among its messages.
CASES = {
    "enumeration": (restricted("string", ("enumeration", "red"), ("enumeration", "blue")), [">red<", ">blue<"]),
    "range": (restricted("int", ("minExclusive", 4000), ("maxInclusive", 9000)), [">4001<", ">9000<"]),
    "narrow": (restricted("decimal", ("minExclusive", "0.001"), ("maxExclusive", "0.002")), [">0.0015<"]),
    "pattern": (restricted("string", ("pattern", r"[A-Z]{2}-\d{3}(x|\p{Lu})?[^a-z]")), ["-"]),
    "length": (restricted("string", ("length", 11)), [">lengthlengt<"]),
    "binary": (restricted("base64Binary", ("length", 7)), ["=="]),
    "dates": (restricted("date", ("minExclusive", "2040-05-05")), ["2041"]),
    "list": ('<xsd:simpleType><xsd:list itemType="xsd:boolean"/></xsd:simpleType>', ["true false"]),
    "union": ('<xsd:simpleType><xsd:union memberTypes="xsd:date xsd:int"/></xsd:simpleType>', [">2025-", ">0<"]),
    "repeated": (holding('<xsd:element name="a" type="xsd:int" minOccurs="0" maxOccurs="2"/>'), ["</a><a>", '"/>']),
    "recursive": (holding('<xsd:element name="tree" type="s:Tree"/>'), ["<left><left>", "<tree><leaf>"]),
    "abstract": (holding('<xsd:element name="v" type="s:Vague"/>'), [":Exact"]),
    "substitution": (holding('<xsd:element ref="s:order"/>'), [":order>", ":rush>"]),
    "priced": (holding('<xsd:element name="p" type="s:Price"/>'), ['currency="es"']),
    "nillable": (holding('<xsd:element name="a" type="xsd:int" nillable="true"/>'), ['nil="true"', "<a>"]),
    "wildcard": (holding('<xsd:any namespace="##other" processContents="lax"/>'), [":any"]),
    "attributes": (
        holding("", '<xsd:attribute name="a" type="xsd:boolean"/><xsd:attribute name="v" fixed="7" use="required"/>'),
        ['a="false"', '"urn:shop" v="7"'],
    ),
}


EXTRA = {
    "mended": holding('<xsd:element name="a" type="xsd:int"/><xsd:element name="b" type="xsd:int" maxOccurs="2"/>'),
    "free": "",
}


@pytest.fixture(scope="module")
def definitions(tmp_path_factory):
    """One message for each case, since compiling a schema is slow."""
    types = {name: definition for name, (definition, _) in CASES.items()} | EXTRA
    elements = "".join(f'<xsd:element name="{name}">{content}</xsd:element>' for name, content in types.items())
    messages = "".join(f'<message name="{name}"><part name="body" element="s:{name}"/></message>' for name in types)
    wsdl = shop.WSDL.replace("<!--imports-->", TYPES + elements).replace("<!--more-->", messages)
    return shop.write_process(tmp_path_factory.mktemp("shop"), shop.process_text(), wsdl).definitions


def shape_of(definitions, name):
    return Shapes(definitions).message(definitions.messages[f"{{urn:shop}}{name}"])


def text_of(datum):
    return etree.tostring(to_elements(datum, Prefixes([("s", "urn:shop")]))[0], encoding="unicode")


@pytest.mark.parametrize("name", CASES)
def test_messages_are_valid_varied_and_read_back_unchanged(definitions, name):
    shape, expected = shape_of(definitions, name), CASES[name][1]
    rng = Random(1)
    data = [usual(shape), usual(shape, optional=False), *(random_datum(shape, rng) for _ in range(80))]
    texts = set(map(text_of, data))
    for text in texts:
        element = etree.fromstring(text)
        assert validation_error(definitions, element) is None, text
        assert text_of(from_elements(shape, (element,))) == text
    assert [piece for piece in expected if not any(piece in text for text in texts)] == []


def test_an_invalid_message_of_the_suite_is_mended(definitions):
    shape = shape_of(definitions, "mended")
    given = etree.fromstring('<mended xmlns="urn:shop"><b>7</b><stray/><b>many</b><b>9</b></mended>')
    assert text_of(from_elements(shape, (given,))) == '<s:mended xmlns:s="urn:shop"><a>1</a><b>7</b><b>7</b></s:mended>'


def test_free_content_follows_the_suites_example(definitions):
    shape = shape_of(definitions, "free")
    text = '<s:free xmlns:s="urn:shop"><row id="4"><cell>x</cell></row></s:free>'
    from_elements(shape, (etree.fromstring(text),))
    assert text_of(usual(shape)) == text
