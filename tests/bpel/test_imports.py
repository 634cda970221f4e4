import pytest

from gamera.bpel import names
from gamera.bpel.checks import check, require_runnable
from gamera.bpel.imports import MAX_IMPORT_DEPTH
from gamera.bpel.process import load_process
from gamera.errors import InputError
from tests.bpel.shop import IMPORT, WSDL, process_text, schema, schema_import, scope, write_process

THING = '<xsd:element name="thing" type="xsd:int"/>'
USES_THING = scope('<variables><variable name="v" xmlns:t="urn:things" element="t:thing"/></variables>')


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def importing(namespace, location):
    return f'<xsd:import namespace="{namespace}" schemaLocation="{location}"/>'


def with_things(folder, location):
    return write_process(folder, process_text(USES_THING, imports=IMPORT + schema_import("urn:things", location)))


def test_relative_and_circular_imports_under_spaces_and_accents(tmp_path):
    project = tmp_path / "My Project" / "año"
    files = {
        "shop.bpel": process_text(USES_THING, imports=IMPORT.replace("shop.wsdl", "caf%C3%A9%20bar/shop.wsdl")),
        "café bar/shop.wsdl": WSDL.replace("<!--imports-->", importing("urn:a", "../xsd/a.xsd")),
        "xsd/a.xsd": schema("urn:a", importing("urn:things", "b.xsd")),
        "xsd/b.xsd": schema("urn:things", importing("urn:a", "..\\xsd\\a.xsd") + THING),
    }
    write(project, files)
    process = load_process(project / "shop.bpel")
    assert check(process) == []
    assert [path.name for path in process.definitions.documents] == ["shop.wsdl", "a.xsd", "b.xsd"]


@pytest.mark.parametrize(
    "location",
    [
        None,
        "http://things.invalid/v1/things.xsd",
        "http://things.invalid/service?xsd=1",
        "http://things.invalid/namesake.xsd",
        "oramds:/apps/things.xsd",
        "project:/Shop/things.xsd",
        "C:\\Users\\me\\things.xsd",
    ],
)
def test_an_import_without_a_local_path_is_found_beside_the_process(tmp_path, location):
    write(tmp_path, {"things.xsd": schema("urn:things", THING), "namesake.xsd": schema("urn:x"), "broken.xsd": "<"})
    assert check(with_things(tmp_path, location)) == []


def test_a_file_uri_and_the_import_path_are_followed(tmp_path):
    write(tmp_path, {"far away/things.xsd": schema("urn:things", THING)})
    assert check(with_things(tmp_path, (tmp_path / "far away/things.xsd").as_uri())) == []
    path = with_things(tmp_path, None).path
    assert [problem.rule for problem in check(load_process(path))] == ["import"]
    assert check(load_process(path, [tmp_path / "absent", tmp_path / "far away"])) == []


def test_a_neighbour_is_left_alone_when_a_located_import_defines_the_namespace(tmp_path):
    old = schema("urn:things", THING.replace("int", "string"))
    write(tmp_path, {"old.xsd": old, "things.xsd": schema("urn:things", THING)})
    imports = IMPORT + schema_import("urn:things") + schema_import("urn:things", "things.xsd")
    assert check(write_process(tmp_path, process_text(USES_THING, imports=imports))) == []


def test_a_faithful_copy_is_no_conflict_but_a_changed_one_is(tmp_path):
    text = process_text(imports=IMPORT + IMPORT.replace("shop.wsdl", "copy/shop.wsdl"))
    write(tmp_path, {"copy/shop.wsdl": WSDL})
    assert check(write_process(tmp_path, text)) == []
    write(tmp_path, {"copy/shop.wsdl": WSDL.replace('name="left"', 'name="west"')})
    assert "SA00014" in {problem.rule for problem in check(write_process(tmp_path, text))}


@pytest.mark.parametrize(
    "namespace",
    [
        "http://www.w3.org/2005/08/addressing",
        "http://schemas.xmlsoap.org/ws/2003/03/addressing",
        "http://schemas.xmlsoap.org/soap/encoding/",
        names.SERVICE_REF,
        names.XML,
    ],
)
def test_a_well_known_schema_may_be_absent(tmp_path, namespace):
    wsdl = WSDL.replace("<!--imports-->", importing(namespace, "http://standards.invalid/schema.xsd"))
    text = process_text(imports=IMPORT + schema_import(namespace, "http://standards.invalid/schema.xsd"))
    assert check(write_process(tmp_path, text, wsdl)) == []


def test_a_missing_import_is_one_problem_and_stops_a_run_that_needs_it(tmp_path):
    process = write_process(tmp_path, process_text(imports=IMPORT.replace("shop.wsdl", "shpo.wsdl")))
    assert [(problem.rule, problem.line, problem.fatal) for problem in check(process)] == [("import", 3, True)]
    with pytest.raises(InputError, match=r"shop\.bpel:3: cannot find the import shpo\.wsdl.*--import-path"):
        require_runnable(process)


@pytest.mark.parametrize(
    ("body", "needed"), [("<empty/>", False), (USES_THING, True), ('<validate variables="n"/>', True)]
)
def test_a_missing_schema_is_fatal_only_where_it_is_needed(tmp_path, body, needed):
    wsdl = WSDL.replace("<!--imports-->", importing("urn:things", "things.xsd"))
    problems = check(write_process(tmp_path, process_text(body), wsdl))
    assert [(p.path.name, p.line, p.fatal) for p in problems] == [("shop.wsdl", 4, needed)]


@pytest.mark.parametrize(("wsdl", "cause"), [("<a>\n<b></a>", ":2: malformed XML"), ("<html/>", "neither WSDL 1.1")])
def test_an_unreadable_import_is_named(tmp_path, wsdl, cause):
    with pytest.raises(InputError, match=rf"shop\.wsdl.*{cause}"):
        require_runnable(write_process(tmp_path, process_text(), wsdl))


def test_imports_have_a_depth_limit(tmp_path):
    chain = {f"{n}.xsd": schema("urn:things", f'<xsd:include schemaLocation="{n + 1}.xsd"/>') for n in range(400)}
    write(tmp_path, chain)
    with pytest.raises(InputError, match=f"limit of {MAX_IMPORT_DEPTH} levels"):
        require_runnable(with_things(tmp_path, "0.xsd"))


@pytest.mark.parametrize("location", [".", "a%00b", "x" * 5000, "a/" * 20000], ids=["folder", "null", "long", "deep"])
def test_an_impossible_location_is_just_missing(tmp_path, location):
    assert [problem.rule for problem in check(with_things(tmp_path, location))] == ["import"]
