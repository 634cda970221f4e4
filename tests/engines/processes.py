"""Small processes and suites for the engine's tests, written in a few words."""

import tempfile
from functools import cache
from pathlib import Path
from xml.sax.saxutils import escape

from gamera.bpel import names
from gamera.bpel.process import load_process
from gamera.engines.embedded.engine import EmbeddedEngine
from gamera.engines.protocol import RunOptions
from gamera.suite.reader import load_suite

XPATH_2 = 'expressionLanguage="urn:oasis:names:tc:wsbpel:2.0:sublang:xpath2.0"'
PREFIXES = f'xmlns:t="urn:t" xmlns:xsd="{names.XSD}" xmlns:xsi="{names.XSI}"'


def _port_type(name, operations):
    abstract = "".join(
        f'<operation name="{operation}"><input message="t:text"/>'
        + ('<output message="t:text"/><fault name="refused" message="t:refusal"/>' if is_two_way else "")
        + "</operation>"
        for operation, is_two_way in operations.items()
    )
    bound = "".join(f'<operation name="{operation}"/>' for operation in operations)
    return f"""<portType name="{name}">{abstract}</portType>
    <binding name="{name}" type="t:{name}"><soap:binding style="document"/>{bound}</binding>
    <service name="{name}"><port name="{name}" binding="t:{name}">
      <soap:address location="http://localhost:7777/ws/{name}"/></port></service>"""


WSDL = f"""<definitions xmlns="{names.WSDL}" targetNamespace="urn:t" {PREFIXES} xmlns:soap="{names.WSDL_SOAP}"
    xmlns:plnk="{names.PARTNER_LINK_TYPE}" xmlns:vprop="{names.PROPERTY}">
  <types><xsd:schema targetNamespace="urn:t" elementFormDefault="qualified">
    <xsd:element name="text" type="xsd:anyType"/>
    <xsd:element name="doc" type="xsd:anyType"/>
    <xsd:element name="memo" substitutionGroup="t:doc"/>
    <xsd:element name="reason" type="xsd:string"/>
    <xsd:simpleType name="digit"><xsd:restriction base="xsd:int"><xsd:maxInclusive value="9"/></xsd:restriction>
    </xsd:simpleType>
  </xsd:schema></types>
  <message name="text"><part name="body" element="t:text"/></message>
  <message name="refusal"><part name="why" element="t:reason"/></message>
  <message name="pair"><part name="a" type="xsd:int"/><part name="b" type="xsd:string"/></message>
  {_port_type("service", {"run": True, "more": True, "post": False, "note": False})}
  {_port_type("partner", {"ask": True, "tell": False})}
  <plnk:partnerLinkType name="link">
    <plnk:role name="service" portType="t:service"/><plnk:role name="partner" portType="t:partner"/>
  </plnk:partnerLinkType>
  <vprop:property name="id" type="xsd:int"/>
  <vprop:propertyAlias propertyName="t:id" messageType="t:text" part="body"/>
  <vprop:propertyAlias propertyName="t:id" element="t:doc"><vprop:query>@id</vprop:query></vprop:propertyAlias>
</definitions>"""


def process_text(activity, *, attributes="", variables="", handlers="", head=""):
    return f"""<process xmlns="{names.BPEL}" xmlns:bpel="{names.BPEL}" {PREFIXES} name="p" targetNamespace="urn:p"
    {attributes}>{head}<import namespace="urn:t" location="t.wsdl" importType="{names.WSDL}"/>
  <partnerLinks><partnerLink name="client" partnerLinkType="t:link" myRole="service"/>
    <partnerLink name="partner" partnerLinkType="t:link" partnerRole="partner"/></partnerLinks>
  <messageExchanges><messageExchange name="other"/></messageExchanges>
  <variables><variable name="in" messageType="t:text"/><variable name="out" messageType="t:text"/>
    <variable name="log" type="xsd:string"><from>''</from></variable><variable name="doc" element="t:doc"/>
    <variable name="n" type="xsd:int"><from>0</from></variable>{variables}</variables>
  <correlationSets><correlationSet name="id" properties="t:id"/><correlationSet name="id2" properties="t:id"/>
  </correlationSets>{handlers}
{activity}
</process>"""


def element(kind, *children, **attributes):
    written = "".join(f' {name}="{value}"' for name, value in attributes.items())
    return f"<{kind}{written}>{''.join(children)}</{kind}>"


def sequence(*children, **attributes):
    return element("sequence", *children, **attributes)


def scope(*children, **attributes):
    return element("scope", *children, **attributes)


def flow(*children, links="", **attributes):
    declared = element("links", *(element("link", name=name) for name in links.split())) if links else ""
    return element("flow", declared, *children, **attributes)


def condition(text):
    return element("condition", escape(text))


def source(link, when=None):
    return element("sources", element("source", element("transitionCondition", when) if when else "", linkName=link))


def target(links, join=None):
    joined = element("joinCondition", join) if join else ""
    return element("targets", joined, *(element("target", linkName=link) for link in links.split()))


def copy(origin, destination, **attributes):
    """Each side is an expression, or a whole from or to element."""
    sides = zip(("from", "to"), (origin, destination), strict=True)
    return element("copy", *(s if s.startswith("<") else element(k, escape(s)) for k, s in sides), **attributes)


def literal(markup):
    return f"<from><literal>{markup}</literal></from>"


def assign(origin, destination, **attributes):
    return element("assign", copy(origin, destination, **attributes))


def show(expression, *links):
    """Append a value to the log, which the process replies with."""
    return element("assign", *links, copy(f"concat($log, {expression})", "$log"))


def log(text, *links):
    return show(f"'{text}'", *links)


def throw(name="t:oops", **attributes):
    return element("throw", faultName=name, **attributes)


def wait(seconds):
    return element("wait", element("for", f"'PT{seconds}S'"))


def catch_all(*activities):
    return element("faultHandlers", element("catchAll", sequence(*activities)))


def undoable(name, *activities):
    return scope(element("compensationHandler", log(f"-{name}")), sequence(log(name), *activities), name=name)


def for_each(first, last, body, branches="", parallel="no"):
    bounds = element("startCounterValue", str(first)) + element("finalCounterValue", str(last))
    completion = element("completionCondition", branches) if branches else ""
    return element("forEach", bounds, completion, body, counterName="i", parallel=parallel)


def correlations(**sets):
    return element("correlations", *(element("correlation", set=name, initiate=how) for name, how in sets.items()))


def receive(operation, *children, **attributes):
    return element("receive", *children, partnerLink="client", operation=operation, variable="in", **attributes)


def reply(operation="run", value="$log", **attributes):
    sent = element("reply", partnerLink="client", operation=operation, variable="out", **attributes)
    return sequence(assign(value, "$out.body"), sent)


def ask(*children):
    variables = {"inputVariable": "in", "outputVariable": "out"}
    return element("invoke", *children, partnerLink="partner", operation="ask", **variables)


START = receive("run", correlations(id="yes"), createInstance="yes")


def _data(value, tag="text"):
    return f"<data><t:{tag}>{value}</t:{tag}></data>"


def call(operation="run", value=5, fault="false"):
    where = f'service="t:service" port="service" operation="{operation}"'
    if operation in ("post", "note"):
        return f"<sendOnly {where}>{_data(value)}</sendOnly>"
    return f'<sendReceive {where}><send>{_data(value)}</send><receive fault="{fault}"/></sendReceive>'


def answer(value, tag="text", **attributes):
    where = {"service": "t:partner", "port": "partner", "operation": "ask"}
    return element(
        "receiveSend", element("send", _data(value, tag) if tag else "<data/>", **attributes), "<receive/>", **where
    )


def pause(seconds):
    return f"<wait><waitForMilliseconds>{seconds * 1000}</waitForMilliseconds></wait>"


def suite_text(client, partners):
    declared = "".join(f'<partner name="{name}" wsdl="t.wsdl"/>' for name in partners)
    tracks = "".join(element("partnerTrack", *steps, name=name) for name, steps in partners.items())
    return f"""<testSuite xmlns="http://www.bpelunit.org/schema/testSuite" {PREFIXES}><name>s</name>
    <deployment><put name="p" type="fixed"><wsdl>t.wsdl</wsdl></put>{declared}</deployment>
    <testCases><testCase name="c">{element("clientTrack", *client)}{tracks}</testCase></testCases></testSuite>"""


@cache
def _scratch():
    return tempfile.TemporaryDirectory()


def load(activity, folder=None, **parts):
    folder = folder or Path(_scratch().name)
    (folder / "t.wsdl").write_text(WSDL, encoding="utf-8")
    (folder / "p.bpel").write_text(process_text(activity, **parts), encoding="utf-8")
    return load_process(folder / "p.bpel")


def case_for(process, client=None, partners=None):
    path = process.path.with_suffix(".bpts")
    path.write_text(suite_text(client or [call()], partners or {}), encoding="utf-8")
    return load_suite(path).cases[0]


def run(activity, client=None, partners=None, options=None, **parts):
    process, engine = load(activity, **parts), EmbeddedEngine()
    engine.accept(process)
    return engine.deploy(process).run(case_for(process, client, partners), options or RunOptions(), {})


def replies(outcome, track="client"):
    """The text of each message, or `!` and its fault's name."""
    return [
        "!" + names.local_name(payload.fault.string) if payload.fault else "".join(payload.elements[0].itertext())
        for payload in outcome.received.get(track, ())
    ]


def result(*activities, **settings):
    """What the client gets from a process that receives, does these and replies with its log."""
    outcome = run(sequence(START, *activities, reply()), **settings)
    return next(iter(replies(outcome)), outcome.message)
