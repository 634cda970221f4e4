"""Hypothesis strategies for XPath expressions and for processes that are valid and can run.

A generated process takes two whole numbers, `a` and `b`, through the operation `start`, may call `ask` on a partner
any number of times, and replies with a text made of its variables. Its loops end, but it may end with a fault.
"""

from itertools import count
from xml.sax.saxutils import escape

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from gamera.bpel import names

NAMESPACE = "urn:generated"
VARIABLES = ("$x", "$y", "$z", "$in.body/t:a", "$in.body//t:b")


def seeded(examples):
    return settings(
        max_examples=examples, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
    )


_BINDING = {"or": 1, "and": 2, "=": 3, "!=": 3, "<": 4, "<=": 4, ">": 4, ">=": 4}
_BINDING |= {"+": 5, "-": 5, "*": 6, "div": 6, "mod": 6}
_ARITHMETIC = ("+", "-", "*", "div", "mod")
_RELATIONAL = ("<", "<=", ">", ">=", "=", "!=")
_UNARY, _PRIMARY = 7, 8


def _grouped(operand, least):
    text, binding = operand
    return text if binding >= least else f"({text})"


def _binary(left, operator, right, tight):
    binding = _BINDING[operator]
    space = "" if tight and operator not in ("-", "or", "and", "div", "mod") else " "
    return f"{_grouped(left, binding)}{space}{operator}{space}{_grouped(right, binding + 1)}", binding


def _joined(left, operators, right):
    return st.builds(_binary, left, st.sampled_from(operators), right, st.booleans())


def _called(functions, argument):
    return st.builds(lambda name, operand: (f"{name}({operand[0]})", _PRIMARY), st.sampled_from(functions), argument)


def _trees(variables, operators, functions, size):
    leaves = st.sampled_from([*variables, "0", "1", "2", "3", "10", "2.5"]).map(lambda text: (text, _PRIMARY))
    return st.recursive(
        leaves,
        lambda inner: st.one_of(
            _joined(inner, operators, inner),
            _joined(inner, operators, inner),
            inner.map(lambda operand: (f"-{_grouped(operand, _UNARY)}", _UNARY)),
            _called(functions, inner),
        ),
        max_leaves=size,
    )


def numbers(variables=VARIABLES, size=3):
    """XPath 1.0 arithmetic over the variables."""
    return _trees(variables, _ARITHMETIC, ("", "floor", "round"), size).map(lambda tree: tree[0])


def conditions(variables=VARIABLES, size=2):
    """Comparisons of numbers, joined by `and`, `or` and `not()`."""
    operand = _trees(variables, _ARITHMETIC, ("",), 2)
    return st.recursive(
        _joined(operand, _RELATIONAL, operand),
        lambda inner: _joined(inner, ("and", "or"), inner) | _called(("not", ""), inner),
        max_leaves=size,
    ).map(lambda tree: tree[0])


def expressions(variables=VARIABLES, size=8):
    """Any mixture of XPath 1.0's operators, whatever the types, with few parentheses and spaces."""
    return _trees(variables, tuple(_BINDING), ("", "not", "floor"), size).map(lambda tree: tree[0])


def _binding(port_type, *operations):
    body = '<soap:body use="literal"/>'
    bound = "".join(
        f'<operation name="{name}"><soap:operation soapAction="{name}"/><input>{body}</input>'
        + (f"<output>{body}</output>" if two_way else "")
        + "</operation>"
        for name, two_way in operations
    )
    return f"""<binding name="{port_type}Binding" type="t:{port_type}">
    <soap:binding style="document" transport="http://schemas.xmlsoap.org/soap/http"/>{bound}
  </binding>
  <service name="{port_type}Service">
    <port name="{port_type}Port" binding="t:{port_type}Binding">
      <soap:address location="http://localhost:7777/ws/{port_type.lower()}"/>
    </port>
  </service>
  <plnk:partnerLinkType name="{port_type}Link">
    <plnk:role name="server" portType="t:{port_type}"/>
  </plnk:partnerLinkType>"""


WSDL = f"""<definitions xmlns="{names.WSDL}" xmlns:soap="{names.WSDL_SOAP}" xmlns:xsd="{names.XSD}"
    xmlns:plnk="{names.PARTNER_LINK_TYPE}" xmlns:t="{NAMESPACE}" targetNamespace="{NAMESPACE}">
  <types>
    <xsd:schema targetNamespace="{NAMESPACE}" elementFormDefault="qualified">
      <xsd:element name="request">
        <xsd:complexType>
          <xsd:sequence><xsd:element name="a" type="xsd:int"/><xsd:element name="b" type="xsd:int"/></xsd:sequence>
        </xsd:complexType>
      </xsd:element>
      <xsd:element name="text" type="xsd:string"/>
      <xsd:element name="number" type="xsd:int"/>
    </xsd:schema>
  </types>
  <message name="Request"><part name="body" element="t:request"/></message>
  <message name="Text"><part name="body" element="t:text"/></message>
  <message name="Number"><part name="body" element="t:number"/></message>
  <portType name="Main">
    <operation name="start"><input message="t:Request"/><output message="t:Text"/></operation>
    <operation name="poke"><input message="t:Number"/></operation>
  </portType>
  <portType name="Oracle">
    <operation name="ask"><input message="t:Text"/><output message="t:Number"/></operation>
  </portType>
  {_binding("Main", ("start", True), ("poke", False))}
  {_binding("Oracle", ("ask", True))}
</definitions>
"""

_NUMBERS, _CONDITIONS = numbers(), conditions()
_BASIC = ("assign", "assign", "assign", "invoke", "wait", "throw", "empty")
_STRUCTURED = ("sequence", "if", "while", "repeat_until", "for_each", "flow", "scope", "scope", "pick")


class _Writer:
    """Draws activities. `in_handler` holds inside fault, compensation and termination handlers."""

    def __init__(self, draw):
        self.draw = draw
        self.serial = count(1)

    def one_of(self, *choices):
        return self.draw(st.sampled_from(choices))

    def perhaps(self, write):
        return write() if self.draw(st.booleans()) else ""

    def text(self, kind, expression):
        style = self.one_of("plain", "plain", "cdata", "padded")
        if style == "cdata":
            return f"<{kind}><![CDATA[{expression}]]></{kind}>"
        padding = "\n  <!-- 1 < 2, é -->\n" if style == "padded" else ""
        return f"<{kind}>{padding}{escape(expression)}{padding}</{kind}>"

    def condition(self, kind="condition"):
        return self.text(kind, self.draw(_CONDITIONS))

    def copy(self, expression, variable):
        to = f"<to variable='{variable}'/>" if len(variable) == 1 else f"<to>${variable}</to>"
        return f"<copy>{self.text('from', expression)}{to}</copy>"

    def activity(self, depth, in_handler, links=""):
        kind = self.one_of(*(_STRUCTURED + _BASIC if depth else _BASIC))
        tag, attributes, content = getattr(self, f"write_{kind}")(depth - 1, in_handler)
        return f'<{tag} name="{tag}{next(self.serial)}"{attributes}>{links}{content}</{tag}>\n'

    def several(self, depth, in_handler):
        return "".join(self.activity(depth, in_handler) for _ in range(self.one_of(1, 2, 3)))

    def write_empty(self, depth, in_handler):
        return "empty", "", ""

    def write_assign(self, depth, in_handler):
        return "assign", "", self.copy(self.draw(_NUMBERS), self.one_of("x", "y", "z"))

    def write_invoke(self, depth, in_handler):
        handler = self.perhaps(lambda: f"<catchAll>{self.activity(0, True)}</catchAll>")
        call = '<invoke partnerLink="oracle" operation="ask" inputVariable="question" outputVariable="answer">'
        ask, note = self.copy("string($x)", "question.body"), self.copy("number($answer.body)", "y")
        return "sequence", "", f"<assign>{ask}</assign>\n{call}{handler}</invoke>\n<assign>{note}</assign>"

    def write_wait(self, depth, in_handler):
        return "wait", "", self.timer()

    def timer(self):
        timers = ("for", "'PT4S'"), ("for", "concat('PT', 3, 'S')"), ("until", "'2025-01-01T00:00:06Z'")
        return self.text(*self.one_of(*timers))

    def write_throw(self, depth, in_handler):
        return "if", "", f'{self.condition()}<throw faultName="t:{self.one_of("red", "blue")}"/>'

    def write_sequence(self, depth, in_handler):
        return "sequence", "", "\n" + self.several(depth, in_handler)

    def write_if(self, depth, in_handler):
        first = self.condition() + self.activity(depth, in_handler)
        second = self.perhaps(lambda: f"<elseif>{self.condition()}{self.activity(depth, in_handler)}</elseif>")
        return "if", "", first + second + self.perhaps(lambda: f"<else>{self.activity(depth, in_handler)}</else>")

    def counted(self, depth, in_handler, loop):
        turn = f"turn{next(self.serial)}"
        step = f"<assign>{self.copy(f'${turn} + 1', turn)}</assign>"
        body = f"<sequence>{self.activity(depth, in_handler)}{step}</sequence>"
        declared = f'<variables><variable name="{turn}" type="xsd:int"><from>0</from></variable></variables>'
        return "scope", "", declared + loop(f"${turn}", self.one_of(0, 1, 2), body)

    def write_while(self, depth, in_handler):
        def loop(turn, limit, body):
            return f"<while>{self.text('condition', f'{turn} < {limit}')}{body}</while>"

        return self.counted(depth, in_handler, loop)

    def write_repeat_until(self, depth, in_handler):
        def loop(turn, limit, body):
            return f"<repeatUntil>{body}{self.text('condition', f'{turn} >= {limit}')}</repeatUntil>"

        return self.counted(depth, in_handler, loop)

    def write_for_each(self, depth, in_handler):
        bounds = self.text("startCounterValue", "1") + self.text("finalCounterValue", self.one_of("2", "0"))
        attributes = f' counterName="i{next(self.serial)}" parallel="{self.one_of("no", "yes")}"'
        return "forEach", attributes, f"{bounds}<scope>{self.activity(depth, in_handler)}</scope>"

    def write_flow(self, depth, in_handler):
        link = f"link{next(self.serial)}"
        transition = self.perhaps(lambda: self.condition("transitionCondition"))
        join = self.perhaps(lambda: self.text("joinCondition", self.one_of(f"${link}", f"not(${link})")))
        source = self.activity(depth, in_handler, f'<sources><source linkName="{link}">{transition}</source></sources>')
        target = self.activity(depth, in_handler, f'<targets>{join}<target linkName="{link}"/></targets>')
        if self.draw(st.booleans()):
            source = f"<sequence>{self.activity(0, in_handler)}{source}</sequence>"
        if self.draw(st.booleans()):
            target = f"<if>{self.condition()}{target}</if>"
        others = self.perhaps(lambda: self.activity(0, in_handler))
        attributes = f' suppressJoinFailure="{self.one_of("yes", "no")}"'
        return "flow", attributes, f'<links><link name="{link}"/></links>{target}{source}{others}'

    def write_scope(self, depth, in_handler):
        def handler(kind, attributes="", ending=""):
            return f"<{kind}{attributes}><sequence>{self.activity(0, True)}{ending}</sequence></{kind}>"

        endings = ("", "<rethrow/>", "<compensate/>")
        faults = self.perhaps(lambda: handler("catch", ' faultName="t:red"', self.one_of(*endings)))
        faults += self.perhaps(lambda: handler("catchAll", "", self.one_of(*endings)))
        handlers = f"<faultHandlers>{faults}</faultHandlers>" if faults else ""
        handlers += "" if in_handler else self.perhaps(lambda: handler("compensationHandler"))
        handlers += self.perhaps(lambda: handler("terminationHandler"))
        alarm = self.perhaps(lambda: f"<onAlarm>{self.timer()}<scope>{self.activity(0, True)}</scope></onAlarm>")
        handlers += f"<eventHandlers>{alarm}</eventHandlers>" if alarm else ""
        return "scope", "", handlers + self.activity(depth, in_handler)

    def write_pick(self, depth, in_handler):
        message = '<onMessage partnerLink="client" operation="poke" variable="answer"><empty/></onMessage>'
        return "pick", "", f"{message}<onAlarm>{self.timer()}{self.activity(depth, in_handler)}</onAlarm>"


@st.composite
def processes(draw, depth=2):
    """The text of a process that imports WSDL as generated.wsdl."""
    writer = _Writer(draw)
    starting = (
        writer.copy("number($in.body/t:a)", "x") + writer.copy("number($in.body/t:b)", "y") + writer.copy("1", "z")
    )
    text = f"""<?xml version="1.0" encoding="UTF-8"?>
<process name="Generated" targetNamespace="{NAMESPACE}" xmlns="{names.BPEL}"
    xmlns:t="{NAMESPACE}" xmlns:xsd="{names.XSD}">
<import namespace="{NAMESPACE}" location="generated.wsdl" importType="{names.WSDL}"/>
<partnerLinks>
  <partnerLink name="client" partnerLinkType="t:MainLink" myRole="server"/>
  <partnerLink name="oracle" partnerLinkType="t:OracleLink" partnerRole="server"/>
</partnerLinks>
<variables>
  <variable name="in" messageType="t:Request"/><variable name="out" messageType="t:Text"/>
  <variable name="question" messageType="t:Text"/><variable name="answer" messageType="t:Number"/>
  <variable name="x" type="xsd:float"/><variable name="y" type="xsd:float"/><variable name="z" type="xsd:float"/>
</variables>
<sequence name="Main">
<receive name="Start" partnerLink="client" operation="start" variable="in" createInstance="yes"/>
<assign name="Prepare">{starting}</assign>
{writer.several(depth, False)}<assign name="Conclude">{writer.copy("concat($x, ' ', $y, ' ', $z)", "out.body")}</assign>
<reply name="Answer" partnerLink="client" operation="start" variable="out"/>
</sequence>
</process>
"""
    return text.replace("\n", writer.one_of("\n", "\r\n"))


def write_process(folder, text):
    """Put a generated process and its WSDL in a folder, and give the process's path."""
    (folder / "generated.wsdl").write_text(WSDL, encoding="utf-8")
    path = folder / "generated.bpel"
    path.write_bytes(text.encode())
    return path


def write_suite(folder, cases):
    """Write a suite without conditions. Each case is `(a, b, answers)`: the partner expects a call per answer."""

    def track(answers):
        calls = "".join(
            '<tes:receiveSend service="t:OracleService" port="OraclePort" operation="ask"><tes:receive/>'
            f"<tes:send><tes:data><t:number>{answer}</t:number></tes:data></tes:send></tes:receiveSend>"
            for answer in answers
        )
        return f'<tes:partnerTrack name="oracle">{calls}</tes:partnerTrack>'

    written = "".join(
        f'<tes:testCase name="Case{number}"><tes:clientTrack>'
        '<tes:sendReceive service="t:MainService" port="MainPort" operation="start">'
        f"<tes:send><tes:data><t:request><t:a>{a}</t:a><t:b>{b}</t:b></t:request></tes:data></tes:send><tes:receive/>"
        f"</tes:sendReceive></tes:clientTrack>{track(answers)}</tes:testCase>\n"
        for number, (a, b, answers) in enumerate(cases, 1)
    )
    path = folder / "generated.bpts"
    path.write_text(
        f"""<tes:testSuite xmlns:tes="http://www.bpelunit.org/schema/testSuite" xmlns:t="{NAMESPACE}">
<tes:name>Generated</tes:name><tes:baseURL>http://localhost:7777/ws</tes:baseURL>
<tes:deployment>
  <tes:put name="Generated" type="fixed"><tes:wsdl>generated.wsdl</tes:wsdl></tes:put>
  <tes:partner name="oracle" wsdl="generated.wsdl"/>
</tes:deployment>
<tes:testCases>{written}</tes:testCases>
</tes:testSuite>
""",
        encoding="utf-8",
    )
    return path
