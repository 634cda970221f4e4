"""A small interface, and processes over it, for the tests of reading and checking."""

from gamera.bpel import names
from gamera.bpel.process import load_process

WSDL = f"""<definitions xmlns="{names.WSDL}" targetNamespace="urn:shop" xmlns:s="urn:shop" xmlns:xsd="{names.XSD}"
    xmlns:plnk="{names.PARTNER_LINK_TYPE}" xmlns:vprop="{names.PROPERTY}" xmlns:bpel="{names.BPEL}">
  <types><xsd:schema targetNamespace="urn:shop">
    <!--imports-->
    <xsd:element name="order" type="s:Order"/>
    <xsd:element name="rush" type="s:Order" substitutionGroup="s:order"/>
    <xsd:element name="bill" type="xsd:int"/>
    <xsd:complexType name="Order"><xsd:sequence><xsd:element name="id" type="xsd:int"/></xsd:sequence></xsd:complexType>
  </xsd:schema></types>
  <message name="Order"><part name="body" element="s:order"/></message>
  <message name="Bill"><part name="body" element="s:bill"/></message>
  <message name="Pair"><part name="left" type="xsd:int"/><part name="right" type="xsd:int"/></message>
  <message name="Nothing"/>
  <portType name="Shop">
    <operation name="buy">
      <input message="s:Order"/><output message="s:Bill"/><fault name="refused" message="s:Pair"/>
    </operation>
    <operation name="tell"><input message="s:Order"/></operation>
    <operation name="swap"><input message="s:Pair"/><output message="s:Pair"/></operation>
    <operation name="ping"><input message="s:Nothing"/></operation>
  </portType>
  <plnk:partnerLinkType name="Trade"><plnk:role name="shop" portType="s:Shop"/></plnk:partnerLinkType>
  <vprop:property name="id" type="xsd:int"/>
  <vprop:property name="whole" type="s:Order"/>
  <vprop:propertyAlias propertyName="s:id" messageType="s:Order" part="body">
    <vprop:query>id</vprop:query>
  </vprop:propertyAlias>
  <!--more-->
</definitions>"""

IMPORT = f'<import namespace="urn:shop" location="shop.wsdl" importType="{names.WSDL}"/>'
START = '<receive partnerLink="client" operation="buy" variable="order" createInstance="yes"/>'


def process_text(body="<empty/>", *, start=START, imports=IMPORT, attributes="", handlers=""):
    """`body` follows the start activity in a sequence, and begins on line 14."""
    return f"""<process name="shop" targetNamespace="urn:process" xmlns="{names.BPEL}" xmlns:bpel="{names.BPEL}"
    xmlns:s="urn:shop" xmlns:xsd="{names.XSD}" xmlns:x="urn:vendor" {attributes}>
  {imports}
  <partnerLinks><partnerLink name="client" partnerLinkType="s:Trade" myRole="shop"/>
    <partnerLink name="supplier" partnerLinkType="s:Trade" partnerRole="shop"/></partnerLinks>
  <variables><variable name="order" messageType="s:Order"/><variable name="bill" messageType="s:Bill"/>
    <variable name="pair" messageType="s:Pair"/><variable name="n" type="xsd:int"/>
    <variable name="item" element="s:order"/></variables>
  <correlationSets><correlationSet name="key" properties="s:id"/>
    <correlationSet name="other" properties="s:id"/></correlationSets>
  {handlers}
  <sequence name="main">
    {start}
    {body}
  </sequence>
</process>"""


def write_process(folder, text, wsdl=WSDL):
    (folder / "shop.wsdl").write_text(wsdl, encoding="utf-8")
    (folder / "shop.bpel").write_text(text, encoding="utf-8")
    return load_process(folder / "shop.bpel")


def schema(namespace, content=""):
    target = f'targetNamespace="{namespace}" xmlns="{namespace}"' if namespace else ""
    return f'<xsd:schema xmlns:xsd="{names.XSD}" {target}>{content}</xsd:schema>'


def schema_import(namespace, location=None):
    where = "" if location is None else f'location="{location}"'
    return f'<import namespace="{namespace}" {where} importType="{names.XSD}"/>'


def linked(sources="", targets="", join="", kind="empty", content=""):
    """An activity with the ends of the links whose one-letter names are given."""
    condition = f"<joinCondition>{join}</joinCondition>" if join else ""
    entering = "".join(f'<target linkName="{name}"/>' for name in targets)
    leaving = "".join(f'<source linkName="{name}"/>' for name in sources)
    ends = (entering and f"<targets>{condition}{entering}</targets>") + (leaving and f"<sources>{leaving}</sources>")
    return f"<{kind}>{ends}{content}</{kind.split()[0]}>"


def flow(links, *activities):
    declared = "".join(f'<link name="{name}"/>' for name in links)
    return f"<flow><links>{declared}</links>{''.join(activities)}</flow>"


def scope(content="", activity="<empty/>", attributes=""):
    return f"<scope {attributes}>{content}{activity}</scope>"


def catch_all(activity):
    return f"<faultHandlers><catchAll>{activity}</catchAll></faultHandlers>"


def copy(source="<from>1</from>", target='<to variable="n"/>', attributes=""):
    return f"<assign><copy {attributes}>{source}{target}</copy></assign>"


def on_event(attributes='variable="news" messageType="s:Order"', content="", inner="<scope><empty/></scope>"):
    event = f'<onEvent partnerLink="client" operation="tell" {attributes}>{content}{inner}</onEvent>'
    return f"<eventHandlers>{event}</eventHandlers>"


def for_each(first="1", last="2", completion="", inner="<scope><empty/></scope>"):
    bounds = f"<startCounterValue>{first}</startCounterValue><finalCounterValue>{last}</finalCounterValue>"
    return f'<forEach counterName="i" parallel="no">{bounds}{completion}{inner}</forEach>'
