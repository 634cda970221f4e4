"""A small shop's WSDL, suites for it, and a way to play the process by hand."""

from lxml import etree

from gamera.suite.display import xml_text
from gamera.suite.messages import Call, Payload, Reply
from gamera.suite.reader import load_suite


def _port(name, style, operations):
    abstract = "".join(
        f'<operation name="{operation}"><input message="s:{message}"/>'
        + (f'<output message="s:{message}"/>' if two_way else "")
        + "</operation>"
        for operation, message, two_way in operations
    )
    bound = "".join(f'<operation name="{operation}"/>' for operation, _, _ in operations)
    return f"""<portType name="{name}">{abstract}</portType>
      <binding name="{name}" type="s:{name}"><soap:binding style="{style}"/>{bound}</binding>
      <service name="{name}"><port name="p" binding="s:{name}">
        <soap:address location="http://localhost:7777/ws/{name}"/></port></service>"""


WSDL = f"""<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/"
    xmlns:x="http://www.w3.org/2001/XMLSchema" xmlns:s="urn:shop" targetNamespace="urn:shop"
    xmlns:k="http://docs.oasis-open.org/wsbpel/2.0/plnktype">
  <message name="m"><part name="body" element="s:m"/></message>
  <message name="pair"><part name="n" type="x:int"/><part name="body" element="s:m"/></message>
  {_port("Shop", "document", [("buy", "m", True), ("tell", "m", False)])}
  {_port("Bank", "document", [("pay", "m", True), ("log", "m", False)])}
  {_port("Old", "rpc", [("add", "pair", True)])}
  <k:partnerLinkType name="Shop"><k:role name="r" portType="s:Shop"/></k:partnerLinkType>
  <k:partnerLinkType name="Bank"><k:role name="r" portType="s:Bank"/></k:partnerLinkType>
</definitions>"""

PROCESS = """<process name="Store" targetNamespace="urn:store" xmlns:s="urn:shop"
    xmlns="http://docs.oasis-open.org/wsbpel/2.0/process/executable">
  <import location="shop.wsdl" namespace="urn:shop" importType="http://schemas.xmlsoap.org/wsdl/"/>
  <partnerLinks><partnerLink name="buyer" partnerLinkType="s:Shop" myRole="r"/>
    <partnerLink name="bank" partnerLinkType="s:Bank" partnerRole="r"/></partnerLinks>
  <receive partnerLink="buyer" operation="tell" createInstance="yes"/>
</process>"""

BUY, TELL = (f'service="s:Shop" port="p" operation="{name}"' for name in ("buy", "tell"))
PAY, LOG = (f'service="s:Bank" port="p" operation="{name}"' for name in ("pay", "log"))
ADD = 'service="s:Old" port="p" operation="add"'


def suite_text(cases, set_up="", groups=""):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<testSuite xmlns="http://www.bpelunit.org/schema/testSuite" xmlns:s="urn:shop"><name>Shop</name>
<deployment><put name="Store" type="fixed"><wsdl>shop.wsdl</wsdl></put>
<partner name="bank" wsdl="shop.wsdl"/><partner name="other" wsdl="shop.wsdl"/></deployment>{set_up}<testCases>
{cases}</testCases><conditionGroups>{groups}</conditionGroups></testSuite>"""


def load(folder, cases, set_up="", groups="", **options):
    (folder / "shop.wsdl").write_text(WSDL)
    (folder / "shop.bpts").write_text(suite_text(cases, set_up, groups), encoding="utf-8")
    return load_suite(folder / "shop.bpts", **options)


def case(client="", bank=None, name="c", attributes="", extra=""):
    partner = "" if bank is None else f'<partnerTrack name="bank">{bank}</partnerTrack>'
    return f'<testCase name="{name}" {attributes}><clientTrack>{client}</clientTrack>{partner}{extra}</testCase>'


def data(text):
    return f"<data><s:m>{text}</s:m></data>"


def template(text):
    return f"<template><s:m>{text}</s:m></template>"


def condition(expression, value, kind="expression"):
    return f"<condition><{kind}>{expression}</{kind}><value>{value}</value></condition>"


def exchange(kind, endpoint, body, checks="", send="", receive="", extra=""):
    return f"<{kind} {endpoint}><send {send}>{body}</send><receive {receive}>{checks}</receive>{extra}</{kind}>"


def buy(checks="", body=None, attributes="", **halves):
    return exchange("sendReceive", f"{BUY} {attributes}", body or data(1), checks, **halves)


def pay(checks="", body=None, attributes="", **halves):
    return exchange("receiveSend", f"{PAY} {attributes}", body or data("paid"), checks, **halves)


def tell(body, attributes=""):
    return f"<sendOnly {TELL} {attributes}>{body}</sendOnly>"


def wait(milliseconds, attributes=""):
    return f"<wait {attributes}><waitForMilliseconds>{milliseconds}</waitForMilliseconds></wait>"


def message(content, **fields):
    return Payload((etree.fromstring(f'<s:m xmlns:s="urn:shop">{content}</s:m>'),), **fields)


def call(number, content="x", link="bank", address=None, one_way=False, port_type="Bank", **fields):
    operation = "log" if one_way else "pay"
    return Call(number, f"{{urn:shop}}{port_type}", operation, message(content, **fields), one_way, link, address)


def text_of(action):
    return "".join(action.payload.elements[0].itertext())


def shown(actions):
    return [xml_text(action.payload) for action in actions]


def started(script, carried=None):
    tracks = script.start({} if carried is None else carried)
    return tracks, tracks.advance(0.0, ())


def verdict_on(script, payload, carried=None):
    tracks, (request,) = started(script, carried)
    tracks.advance(0.0, [Reply(request.id, payload)])
    return tracks.verdict()
