import subprocess
import sys

import pytest

from gamera.bpel import names
from gamera.bpel.validation import compiled_schemas, validation_error
from gamera.bpel.xml import parse_text
from tests.bpel.shop import IMPORT, WSDL, process_text, schema, schema_import, write_process

ADDRESSING = "http://www.w3.org/2005/08/addressing"


def restriction(name, base, facet):
    return f'<xsd:simpleType name="{name}"><xsd:restriction base="{base}">{facet}</xsd:restriction></xsd:simpleType>'


FILES = {
    "sizes.xsd": schema(
        "urn:sizes",
        f'<xsd:import namespace="{ADDRESSING}" schemaLocation="http://standards.invalid/addressing.xsd"/>'
        '<xsd:include schemaLocation="chameleon.xsd"/><xsd:redefine schemaLocation="old.xsd">'
        + restriction("Size", "Size", '<xsd:maxInclusive value="9"/>')
        + f'</xsd:redefine><xsd:element name="replyTo" xmlns:a="{ADDRESSING}" type="a:EndpointReferenceType"/>',
    ),
    "old.xsd": schema("urn:sizes", restriction("Size", "xsd:int", '<xsd:minInclusive value="1"/>')),
    "chameleon.xsd": schema(
        "", restriction("Code", "xsd:string", '<xsd:length value="2"/>') + '<xsd:element name="code" type="Code"/>'
    ),
    "plain.xsd": schema("", restriction("Flag", "xsd:boolean", "")),
}


@pytest.fixture(scope="module")
def definitions(tmp_path_factory):
    folder = tmp_path_factory.mktemp("schemas")
    for name, text in FILES.items():
        (folder / name).write_text(text)
    imports = IMPORT + schema_import("urn:sizes", "sizes.xsd") + schema_import("", "plain.xsd")
    return write_process(folder, process_text(imports=imports), WSDL).definitions


def element(text):
    return parse_text(f'<all xmlns:s="urn:shop" xmlns:z="urn:sizes" xmlns:xsi="{names.XSI}">{text}</all>')[0]


@pytest.mark.parametrize(
    ("text", "against", "error"),
    [
        ("<s:order><id>1</id></s:order>", {}, None),
        ("<s:order><!-- first --><id>1</id></s:order>", {}, None),
        ('<s:order xsi:type="s:Order"><id>1</id></s:order>', {}, None),
        ("<s:order><id>one</id></s:order>", {}, "id: "),
        ("<s:order/>", {}, "order: "),
        ("<s:rush><id>1</id></s:rush>", {"element_name": "{urn:shop}order"}, None),
        ("<s:bill>1</s:bill>", {"element_name": "{urn:shop}order"}, "the element is {urn:shop}bill"),
        ("<part><id>1</id></part>", {"type_name": "{urn:shop}Order"}, None),
        ("<part>1</part>", {"type_name": f"{{{names.XSD}}}int"}, None),
        ("<part>1.5</part>", {"type_name": f"{{{names.XSD}}}int"}, "part: "),
        ("<part>true</part>", {"type_name": "Flag"}, None),
        ("<part>maybe</part>", {"type_name": "Flag"}, "part: "),
        ("<part>5</part>", {"type_name": "{urn:sizes}Size"}, None),
        ("<part>0</part>", {"type_name": "{urn:sizes}Size"}, "part: "),
        ("<part>10</part>", {"type_name": "{urn:sizes}Size"}, "part: "),
        ("<z:code>ab</z:code>", {}, None),
        ("<z:code>abc</z:code>", {}, "code: "),
        ("<z:replyTo><anything/></z:replyTo>", {}, None),
        ("<s:stranger/>", {}, "no imported schema defines"),
    ],
)
def test_validation(definitions, text, against, error):
    found = validation_error(definitions, element(text), **against)
    assert found is None if error is None else found.startswith(error)


def test_schemas_are_compiled_once(definitions):
    assert compiled_schemas(definitions) is compiled_schemas(definitions)
    assert "{urn:shop}order" in compiled_schemas(definitions).maps.elements


def test_checking_does_not_load_the_schema_library(tmp_path):
    code = (
        "import sys, gamera.bpel.validation; from gamera.bpel import checks, process;"
        "print(checks.check(process.load_process(sys.argv[1])), 'xmlschema' in sys.modules)"
    )
    path = write_process(tmp_path, process_text()).path
    assert subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True).stdout == "[] False\n"
