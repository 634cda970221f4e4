import zipfile

import pytest
from lxml import etree

from gamera.bpel import names
from gamera.bpel.process import Edit, load_process
from gamera.engines.ode.package import write_archive
from gamera.errors import InputError
from tests.engines.ode.samples import SERVICES, interface, write_process, wsdl


def unpack(process, folder):
    write_archive(process, folder / "archive.zip")
    with zipfile.ZipFile(folder / "archive.zip") as archive:
        archive.extractall(folder / "unpacked")
    return folder / "unpacked"


def endpoints(folder):
    process = etree.parse(folder / "deploy.xml").find("{http://www.apache.org/ode/schemas/dd/2007/03}process")
    assert names.resolve(process.get("name"), process.nsmap) == "{urn:p}P"
    return [
        (
            names.local_name(service.getparent().tag),
            service.getparent().get("partnerLink"),
            names.resolve(service.get("name"), service.nsmap),
            service.get("port"),
        )
        for service in process.iter("{*}service")
    ]


EXPECTED = [("provide", "client", "{urn:t}Service", "Port"), ("invoke", "helper", "{urn:t}Service", "Port")]


def test_an_archive_holds_the_mutant_its_imports_and_a_descriptor(tmp_path):
    original = write_process(tmp_path, "<empty/>")
    mutant = original.edited(Edit(original.root.find_all("sequence", "empty")[0], ("<exit/>",)))
    unpacked = unpack(mutant, tmp_path)
    assert sorted(path.name for path in unpacked.iterdir()) == ["deploy.xml", "p.bpel", "t.wsdl"]
    assert (unpacked / "p.bpel").read_bytes() == mutant.data
    assert endpoints(unpacked) == EXPECTED
    write_archive(mutant, tmp_path / "again.zip")
    assert (tmp_path / "again.zip").read_bytes() == (tmp_path / "archive.zip").read_bytes()


def test_imports_from_other_folders_resolve_in_the_archive_and_lines_stay(tmp_path):
    for folder, name in (("one", "a"), ("two", "b")):
        (tmp_path / folder).mkdir()
        schema = f'<schema xmlns="{names.XSD}" targetNamespace="urn:{name}"><element name="{name}"/></schema>'
        (tmp_path / folder / "types.xsd").write_text(schema)
    imports = "".join(
        f'<xsd:import namespace="urn:{name}" schemaLocation="../{folder}/types.xsd"/>'
        for folder, name in (("one", "a"), ("two", "b"))
    )
    (tmp_path / "one/t.wsdl").write_text(interface(f"<types><xsd:schema>{imports}</xsd:schema></types>"))
    original = write_process(tmp_path / "two", location='location="../one/t.wsdl"')
    unpacked = unpack(original, tmp_path)
    packed = load_process(unpacked / "p.bpel")
    assert set(packed.definitions.schemas.elements) == {"{urn:a}a", "{urn:b}b"}
    assert {path.parent for path in packed.definitions.documents} == {unpacked.resolve()}
    assert [node.line for node in packed.root.walk()] == [node.line for node in original.root.walk()]


def test_services_are_found_in_a_neighbouring_wsdl_and_are_required(tmp_path):
    (tmp_path / "t.wsdl").write_text(interface(services=""))
    (tmp_path / "broken.wsdl").write_text("<")
    with pytest.raises(InputError, match=r"no WSDL service has a port for \{urn:t\}Port, the myRole of .* client"):
        write_archive(write_process(tmp_path), tmp_path / "archive.zip")
    (tmp_path / "services.wsdl").write_text(wsdl(f'<import namespace="urn:t" location="t.wsdl"/>{SERVICES}'))
    unpacked = unpack(write_process(tmp_path), tmp_path)
    assert endpoints(unpacked) == EXPECTED
    assert (unpacked / "services.wsdl").exists()
