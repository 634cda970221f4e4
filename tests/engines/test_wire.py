from lxml import etree

from gamera.bpel.wsdl import Definitions, MessageType, Operation, Part
from gamera.engines import wire
from gamera.suite.messages import Fault, Payload

PAIR = MessageType("pair", {"a": Part("a", None, "int"), "b": Part("b", "{urn:t}b", None)})


def parts(*markup):
    found = wire.to_parts(PAIR, Payload(tuple(map(etree.fromstring, markup))), Definitions())
    return {name: element.text for name, element in found.items()}


def test_parts_are_found_by_name_in_any_order_and_inside_an_rpc_accessor():
    assert parts('<b xmlns="urn:t">2</b>', "<a>1</a>") == {"a": "1", "b": "2"}
    assert parts('<b><b xmlns="urn:t">2</b></b>') == {"b": "2"}


def test_a_misnamed_element_fills_the_first_free_part():
    assert parts("<other>2</other>", "<a>1</a>") == {"a": "1", "b": "2"}


def test_a_fault_is_never_identified_by_position():
    definitions, operation = Definitions(messages={"pair": PAIR}), Operation("ask", None, None, {"refused": "pair"})

    def declared(tag):
        return wire.declared_fault(operation, Payload((etree.Element(tag),), Fault(wire.SERVER, "no")), definitions)

    assert declared("{urn:t}b") == ("refused", PAIR)
    assert declared("other") is None
