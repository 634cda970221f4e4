"""A small process and suite, with holes for each test to fill."""

from gamera.bpel import names
from gamera.bpel.process import load_process
from gamera.engines.protocol import RunOptions
from gamera.suite.reader import load_suite

SERVICES = """
  <binding name="Binding" type="t:Port">
    <soap:binding style="rpc" transport="http://schemas.xmlsoap.org/soap/http"/>
    <operation name="ask">
      <input><soap:body use="literal"/></input><output><soap:body use="literal"/></output>
    </operation>
    <operation name="tell"><input><soap:body use="literal"/></input></operation>
  </binding>
  <service name="Service">
    <port name="Port" binding="t:Binding"><soap:address location="http://localhost:7777/ws/helper"/></port>
  </service>"""


def wsdl(body):
    return f"""<definitions targetNamespace="urn:t" xmlns="{names.WSDL}" xmlns:t="urn:t" xmlns:xsd="{names.XSD}"
        xmlns:soap="{names.WSDL_SOAP}" xmlns:plnk="{names.PARTNER_LINK_TYPE}">{body}</definitions>"""


def interface(types="", services=SERVICES):
    return wsdl(f"""{types}
      <message name="Text"><part name="text" type="xsd:string"/></message>
      <portType name="Port">
        <operation name="ask">
          <input message="t:Text"/><output message="t:Text"/><fault name="no" message="t:Text"/>
        </operation>
        <operation name="tell"><input message="t:Text"/></operation>
      </portType>{services}
      <plnk:partnerLinkType name="Link"><plnk:role name="role" portType="t:Port"/></plnk:partnerLinkType>""")


REPLY = '<reply partnerLink="client" operation="ask" variable="v"/>'
INVOKE = '<invoke partnerLink="helper" operation="ask" inputVariable="v" outputVariable="v"/>'
BODY_LINE = 11


def assign(expression):
    return f'<assign><copy><from>{expression}</from><to variable="v" part="text"/></copy></assign>'


def write_process(folder, body=REPLY, location='location="t.wsdl"', import_paths=()):
    """It receives `ask` into $v, then does the body."""
    if location == 'location="t.wsdl"' and not (folder / "t.wsdl").exists():
        (folder / "t.wsdl").write_text(interface())
    (folder / "p.bpel").write_text(
        f"""<process name="P" targetNamespace="urn:p" xmlns="{names.BPEL}" xmlns:bpel="{names.BPEL}" xmlns:t="urn:t">
  <import namespace="urn:t"
      {location} importType="{names.WSDL}"/>
  <partnerLinks>
    <partnerLink name="client" partnerLinkType="t:Link" myRole="role"/>
    <partnerLink name="helper" partnerLinkType="t:Link" partnerRole="role"/>
  </partnerLinks>
  <variables><variable name="v" messageType="t:Text"/></variables>
  <sequence>
    <receive name="Start" partnerLink="client" operation="ask" variable="v" createInstance="yes"/>
    {body}
  </sequence>
</process>""",
        encoding="utf-8",
    )
    return load_process(folder / "p.bpel", import_paths)


def step(kind, content, operation="ask"):
    return f'<s:{kind} service="t:Service" port="Port" operation="{operation}">{content}</s:{kind}>'


def data(text):
    return f"<s:data><text>{text}</text></s:data>"


ASK = step("sendReceive", f"<s:send>{data('héllo')}</s:send><s:receive/>")


def write_case(folder, client=ASK, helper=""):
    (folder / "suite").mkdir(exist_ok=True)
    (folder / "suite/t.wsdl").write_text(interface())
    (folder / "suite/s.bpts").write_text(
        f"""<s:testSuite xmlns:s="http://www.bpelunit.org/schema/testSuite" xmlns:t="urn:t"><s:name>s</s:name>
          <s:deployment>
            <s:put name="P" type="fixed"><s:wsdl>t.wsdl</s:wsdl></s:put><s:partner name="helper" wsdl="t.wsdl"/>
          </s:deployment>
          <s:testCases><s:testCase name="case">
            <s:clientTrack>{client}</s:clientTrack><s:partnerTrack name="helper">{helper}</s:partnerTrack>
          </s:testCase></s:testCases>
        </s:testSuite>""",
        encoding="utf-8",
    )
    return load_suite(folder / "suite/s.bpts", timeout=1e9).cases[0]


def run(engine, folder, body, client=ASK, helper="", **options):
    deployment = engine.deploy(write_process(folder, body))
    return deployment.run(write_case(folder, client, helper), RunOptions(**options), {})


def answer(outcome):
    """What the client last received: the text, after the fault's local name if it is a fault."""
    payload = outcome.received["client"][-1]
    fault = f"{names.local_name(payload.fault.string)}: " if payload.fault else ""
    return fault + "".join(element.text or "" for element in payload.elements)
