"""No input reads a file through an entity, opens a connection, or gets past a limit without that limit being named."""

import re
import socket

import pytest

import gamera
from tests.bundled import ROOT, copy_of, edit
from tests.engines.processes import START, XPATH_2, assign, element, for_each, reply, result, run, scope, sequence, wait

FILES = [
    ("auction", "auction.bpel"),
    ("auction", "auction.bpts"),
    ("auction", "auction.wsdl"),
    ("auction", "auction.xsd"),
    ("meta-search", "append-result.xsl"),
]
SECRET = "tortoise-shell"


@pytest.fixture
def address():
    """A loopback server's URL. The test fails if anything connects to it."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        yield f"http://127.0.0.1:{server.getsockname()[1]}"
        with pytest.raises(BlockingIOError):
            server.accept()


def with_doctype(path, doctype, reference="", encoding="utf-8"):
    text = re.sub(r"<\?xml.*?\?>", "", path.read_text(encoding="utf-8"))
    end = text.rindex("</")
    path.write_text(doctype + text[:end] + reference + text[end:], encoding=encoding)


def report(files):
    """All that a user would be told."""
    try:
        return " ".join(f"{case.status} {case.message} {case.trace}" for case in gamera.run_tests(*files, trace=True))
    except gamera.InputError as error:
        return str(error)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(("name", "file"), FILES)
def test_an_entity_is_refused_in_every_kind_of_file(tmp_path, address, name, file, encoding):
    files, secret = copy_of(name, tmp_path), tmp_path / "secret.txt"
    secret.write_text(SECRET)
    entities = f'<!ENTITY a SYSTEM "{secret.as_uri()}"><!ENTITY % b SYSTEM "{address}/b">%b;<!ENTITY c "&a;&a;">'
    with_doctype(tmp_path / name / file, f"<!-- first --><!DOCTYPE x [{entities}]>", "&c;", encoding)
    told = report(files) + str(gamera.check(files[0]) if file.endswith(".xsd") else "")
    assert "declares an XML entity" in told
    assert SECRET not in told


@pytest.mark.parametrize(("name", "file"), FILES)
def test_an_external_dtd_is_never_read(tmp_path, address, name, file):
    files = copy_of(name, tmp_path)
    with_doctype(tmp_path / name / file, f'<!DOCTYPE x SYSTEM "{address}/x.dtd">')
    assert {case.status for case in gamera.run_tests(*files)} == {"passed"}


@pytest.mark.parametrize(("name", "file"), FILES)
def test_a_dtd_on_disk_is_never_read(tmp_path, name, file):
    files, dtd = copy_of(name, tmp_path), tmp_path / "x.dtd"
    dtd.write_text("<!this would stop any parser that read it")
    with_doctype(tmp_path / name / file, f'<!DOCTYPE x SYSTEM "{dtd.as_uri()}">')
    assert gamera.run(*files, operators="AIE,XRF", jobs=1).summary["killed"]


def test_remote_locations_are_found_on_disk_and_addresses_are_never_called(tmp_path, address):
    process, suite = copy_of("auction", tmp_path)
    wsdl = process.with_suffix(".wsdl")
    edit(process, 'location="', f'location="{address}/')
    edit(process, '<assign name="Open">', '<assign name="Open" validate="yes">')
    edit(wsdl, 'schemaLocation="', f'schemaLocation="{address}/')
    edit(wsdl, "http://localhost:7777", address)
    edit(suite, "http://localhost:7777", address)
    edit(suite, 'src="', f'src="{address}/')
    edit(suite, 'wsdl="', f'wsdl="{address}/')
    assert {case.status for case in gamera.run_tests(process, suite)} == {"passed"}


def test_a_schema_that_is_only_remote_is_not_fetched_to_validate(tmp_path, address):
    process, suite = copy_of("auction", tmp_path)
    remote = f'<xsd:import namespace="urn:far" schemaLocation="{address}/far.xsd"/>'
    edit(process.with_suffix(".xsd"), '<xsd:element name="offer">', f'{remote}<xsd:element name="offer">')
    edit(process, '<assign name="Open">', '<assign name="Open" validate="yes">')
    assert "nothing is ever fetched" in report((process, suite))


@pytest.mark.parametrize("function", ["doc", "doc-available", "collection", "unparsed-text", "document"])
def test_an_expression_reads_no_document(tmp_path, address, function):
    process, suite = copy_of("auction", tmp_path)
    edit(suite, "<tes:expression>a:outcome/a:status", f"<tes:expression>{function}('{address}/x')")
    assert function in report((process, suite))
    process, suite = copy_of("auction", tmp_path / "again")
    edit(process, "<from>'sold'</from>", f"<from {XPATH_2}>{function}('{address}/x')</from>")
    assert function in report((process, suite))


def test_too_many_rows_are_refused(tmp_path):
    files = copy_of("auction", tmp_path)
    (tmp_path / "auction" / "bids.csv").write_text("a,b\n" + "1,2\n" * 100_001)
    assert "limit of 100,000 rows" in report(files)


@pytest.mark.parametrize(
    "expression",
    ["(" * 5000 + "1" + ")" * 5000, "-" * 5000 + "1", "1" + " + 1" * 20_000, "$offer.body" + "/a:x" * 20_000],
    ids=["brackets", "signs", "sum", "path"],
)
def test_a_huge_expression_meets_a_named_limit(tmp_path, expression):
    process, suite = copy_of("auction", tmp_path)
    edit(process, "<from>'sold'</from>", f"<from>{expression}</from>")
    assert re.search(r"auction\.bpel:\d+:.*limit of \d", report((process, suite)))
    assert gamera.analyze(process).warnings


@pytest.mark.parametrize("language", ["", XPATH_2])
def test_the_longest_chain_allowed_is_evaluated(language):
    assert result(assign(f"<from {language}>$n{' + 1' * 500}</from>", "$log")) == "500"


def forever(activity):
    return element("while", element("condition", "true()"), activity)


@pytest.mark.parametrize(
    ("activity", "limit"),
    [
        (forever(assign("concat($log, $log, 'x')", "$log")), "50,000,000"),
        (for_each(1, 4_000_000_000, scope(wait(1)), parallel="yes"), "50,000"),
        (assign(f"<from {XPATH_2}>count(1 to 4000000000)</from>", "$n"), "200,000"),
    ],
    ids=["size", "branches", "range"],
)
def test_a_runaway_process_meets_a_limit_that_the_manual_states(activity, limit):
    assert f" {limit} " in run(sequence(START, activity, reply())).message
    assert f"| {limit}" in (ROOT / "docs" / "language.md").read_text(encoding="utf-8")
