import codecs
import random
import re

import pytest

from gamera.bpel import names, xml
from gamera.bpel.checks import check
from gamera.bpel.process import Edit, load_process
from gamera.errors import InputError
from tests.bpel.shop import WSDL, copy, process_text, write_process
from tests.bpel.test_introduced import ORIGINALS

READERS = [load_process, xml.parse_file]


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("declared", "encoding", "mark"),
    [
        ("UTF-8", "utf-8", b""),
        ("UTF-8", "utf-8", codecs.BOM_UTF8),
        ("UTF-16", "utf-16-le", codecs.BOM_UTF16_LE),
        ("UTF-16", "utf-16-be", codecs.BOM_UTF16_BE),
        ("UTF-16", "utf-16-be", b""),
        ("UTF-32", "utf-32-le", b""),
        ("UTF-16", "utf-8", b""),
        ("ISO-8859-1", "latin-1", b""),
        ("windows-1252", "cp1252", b""),
    ],
)
def test_every_encoding_reads_alike_and_is_kept_in_a_mutant(tmp_path, declared, encoding, mark, newline):
    def encoded(text):
        return mark + f'<?xml version="1.0" encoding="{declared}"?>{text}'.replace("\n", newline).encode(encoding)

    text = process_text(copy("<from>'año'</from>") + "\n<rethrow/>")
    (tmp_path / "shop.bpel").write_bytes(encoded(text))
    (tmp_path / "shop.wsdl").write_bytes(encoded(WSDL.replace("<!--more-->", "<!-- señal -->")))
    process = load_process(tmp_path / "shop.bpel")
    assert [(problem.rule, problem.line) for problem in check(process)] == [("SA00006", 15)]
    last = process.root.find("sequence").children[-1]
    assert process.edited(Edit(last, ('<empty name="é"/>',))).data == encoded(
        text.replace("<rethrow/>", '<empty name="é"/>')
    )


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", ":1: the file is empty"),
        (b"<a>\n<b></a>", ":2: malformed XML"),
        (b"<a>\n<p:b/></a>", ":2: malformed XML"),
        (b"<a>\n\xf1</a>", ":2: byte 0xF1 is not valid utf-8"),
        (b'<?xml version="1.0" encoding="klingon"?><a/>', "unknown encoding klingon"),
        (b'<?xml version="1.0" encoding="punycode"?><a/>', "unknown encoding punycode"),
        (b'<!DOCTYPE a [\n<!ENTITY e "text">]><a>&e;</a>', ":2: the file declares an XML entity"),
        (b'<!DOCTYPE a [<!ENTITY e SYSTEM "beside.txt">]><a>&e;</a>', "declares an XML entity"),
        (b'<!-- > --><!DOCTYPE a SYSTEM "b>c" [<!ENTITY e "text">]><a b="&e;"/>', "declares an XML entity"),
        (codecs.BOM_UTF8 * 2 + b'<!DOCTYPE a [<!ENTITY e "text">]><a>&e;</a>', "declares an XML entity"),
        (b'<!DOCTYPE a SYSTEM "beside.dtd"><a>&e;</a>', "undefined entity"),
        (b"<a>" * 201 + b"</a>" * 201, "limit of 200 levels"),
        (b"<a>" * 50000, "limit of 200 levels"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gets_one_message(tmp_path, read, content, message):
    (tmp_path / "beside.dtd").write_text('<!ENTITY e "text">')
    (tmp_path / "bad.xml").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "bad.xml")


@pytest.mark.parametrize("read", READERS)
def test_absent_folder_and_oversized_files_are_refused(tmp_path, read):
    with (tmp_path / "huge.xml").open("wb") as file:
        file.truncate(xml.MAX_FILE_BYTES + 1)
    for name, message in [("absent.xml", "no such file"), (".", "not a file"), ("huge.xml", "size limit of 64 MB")]:
        with pytest.raises(InputError, match=message):
            read(tmp_path / name)


@pytest.mark.parametrize(
    ("namespace", "name"),
    [
        ("http://schemas.xmlsoap.org/ws/2003/03/business-process/", "BPEL 1.1"),
        ("http://schemas.xmlsoap.org/ws/2004/03/business-process/", "2004 draft"),
        ("http://docs.oasis-open.org/wsbpel/2.0/process/abstract", "abstract process"),
        ("urn:other", "not a WS-BPEL 2.0 process"),
    ],
)
def test_other_languages_are_named(tmp_path, namespace, name):
    with pytest.raises(InputError, match=name):
        write_process(tmp_path, process_text().replace(names.BPEL, namespace))


def test_the_deepest_process_allowed_can_be_checked(tmp_path):
    depth = xml.MAX_NESTING - 3
    process = write_process(tmp_path, process_text("<scope>" * depth + "<rethrow/>" + "</scope>" * depth))
    assert [problem.rule for problem in check(process)] == ["SA00006"]


def mangled(text, rng):
    """Mostly still well-formed, so that the damage reaches the rules."""
    for _ in range(rng.randint(1, 6)):
        pattern, choices = rng.choice(
            [
                (r' (?!xmlns)\w+="[^"]*"', [""]),
                (r'(?<==")[^"]*(?=")', ["", " ", "{", "{a", "}", "a:b:c", ":", "s:", "s:Order", "yes", "é", "a.b"]),
                (r"<\w[^<>]*/>", ["", "text", *re.findall(r"<\w[^<>]*/>", text)]),
                (r"(?<=>)[^<>\s][^<>]*(?=</)", ["", "(", "$", "$.", "-'a'", "1e999", "bpel:doXslTransform()", "/"]),
            ]
        )
        if found := list(re.finditer(pattern, text)):
            place = rng.choice(found)
            text = text[: place.start()] + rng.choice(choices) + text[place.end() :]
    cut = rng.randrange(len(text))
    return text if rng.random() < 0.9 else text[:cut] + rng.choice(["", "\0", "<", "&"]) + text[cut + 9 :]


def test_mangled_processes_and_wsdl_give_problems_or_one_message(tmp_path):
    rng, refused, rules = random.Random(1), 0, set()
    for _ in range(400):
        text = rng.choice(list(ORIGINALS.values()))
        files = (mangled(text, rng), WSDL) if rng.random() < 0.6 else (text, mangled(WSDL, rng))
        try:
            process = write_process(tmp_path, *files)
        except InputError as error:
            assert error.path and error.line
            refused += 1
        else:
            rules.update(problem.rule for problem in check(process, strict=True))
    assert 0 < refused < 100
    assert len(rules) > 20
