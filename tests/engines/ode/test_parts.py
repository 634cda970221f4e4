import pytest
from lxml import etree

from gamera.bpel import names
from gamera.bpel.wsdl import MessageType, Part
from gamera.engines.ode.parts import read_message, write_message
from gamera.suite.canonical import canonical

MESSAGE = MessageType("{urn:t}M", {"whole": Part("whole", "{urn:t}e", None), "typed": Part("typed", None, "{urn:t}T")})


@pytest.mark.parametrize("namespace", ["", "urn:t"])
def test_parts_come_back_as_they_went_and_a_typed_one_loses_only_its_own_namespace(namespace):
    outer = etree.fromstring(
        f'<outer xmlns="{namespace}" xmlns:t="urn:t" xmlns:xsi="{names.XSI}">'
        '<t:e xsi:type="t:Gold">x</t:e>tail<typed xsi:type="t:T">a &amp; b<child/>c</typed></outer>'
    )
    parts = read_message(MESSAGE, write_message(MESSAGE, {"whole": outer[0], "typed": outer[1]}))
    outer[1].tag = "typed"
    assert [canonical(part) for part in parts.values()] == [canonical(part) for part in outer]


def test_an_absent_part_stays_absent():
    assert read_message(MESSAGE, write_message(MESSAGE, {})) == {}
    assert read_message(MESSAGE, "<message><whole/></message>") == {}
