import pytest

from gamera.bpel import names, stylesheets
from gamera.bpel.process import load_process
from gamera.errors import InputError
from gamera.mutation.analyzer import analyze
from gamera.mutation.catalogue import select_operators
from gamera.mutation.converter import convert
from gamera.mutation.files import write_mutants


def schema(namespace, *locations):
    imports = "".join(f'<import schemaLocation="{location}"/>' for location in locations)
    return f'<schema xmlns="{names.XSD}" targetNamespace="{namespace}">{imports}</schema>'


@pytest.fixture
def project(tmp_path):
    files = {
        "bpel/p.bpel": f"""<process xmlns="{names.BPEL}" xmlns:b="{names.BPEL}">
            <import location="my%20types/near.xsd"/><import location="../xsd/far.xsd"/>
            <import location="http://example.invalid/remote.xsd"/><import namespace="urn:unnamed"/>
            <from>b:doXslTransform('project:/xslt/main.xsl', $a or $b)</from></process>""",
        "bpel/my types/near.xsd": schema("urn:near"),
        "xsd/far.xsd": schema("urn:far", "../loop/back.xsd"),
        "loop/back.xsd": schema("urn:back", "../xsd/far.xsd"),
        "bpel/remote.xsd": schema("urn:remote"),
        "bpel/unnamed.xsd": schema("urn:unnamed"),
        "bpel/main.xsl": f'<stylesheet xmlns="{stylesheets.XSLT}"><include href="parts/more.xsl"/></stylesheet>',
        "bpel/parts/more.xsl": f'<stylesheet xmlns="{stylesheets.XSLT}"/>',
    }
    for name, text in files.items():
        (tmp_path / "año" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "año" / name).write_text(text)
    return tmp_path / "año/bpel"


def write(project, out, name="ELL-1-1"):
    process = load_process(project / "p.bpel")
    (mutation,) = analyze(process, select_operators("ELL")).mutations
    return write_mutants(process, [(name, convert(process, mutation))], out)


def test_a_written_mutant_finds_its_imports_and_stylesheets(project, tmp_path):
    out = tmp_path / "elsewhere/out"
    (path,) = write(project, out)
    mutant = load_process(path)
    assert path == out / "ELL-1-1.bpel"
    assert mutant.text == (project / "p.bpel").read_text().replace(" or ", " and ")
    assert mutant.definitions.missing == []
    found = {document.path.name for document in mutant.definitions.documents.values()}
    assert found == {"near.xsd", "far.xsd", "back.xsd", "remote.xsd", "unnamed.xsd"}
    assert [used.name for used in stylesheets.files_used(mutant)] == ["main.xsl", "more.xsl"]
    assert list(out.parent.iterdir()) == [out]


def test_beside_the_original_nothing_is_copied(project):
    before = set(project.rglob("*"))
    assert {*write(project, project), *before} == set(project.rglob("*"))


def test_an_input_is_never_overwritten(project):
    with pytest.raises(InputError, match="overwrite this input"):
        write(project, project, "p")
    assert " or " in (project / "p.bpel").read_text()


def test_an_outdated_copy_is_renewed_but_another_file_is_not_replaced(project, tmp_path):
    out = tmp_path / "out"
    write(project, out)
    (project / "remote.xsd").write_text(schema("urn:changed"))
    write(project, out)
    assert "urn:changed" in (out / "remote.xsd").read_text()
    (out / "remote.xsd").write_text("my notes")
    with pytest.raises(InputError, match="in the way"):
        write(project, out)
    assert (out / "remote.xsd").read_text() == "my notes"


def test_a_file_in_the_place_of_the_folder_is_reported(project):
    with pytest.raises(InputError, match="cannot write"):
        write(project, project / "main.xsl")
