"""The one door for reading files and parsing XML: encodings, size limits, and no entities or network."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from lxml import etree

from gamera.errors import InputError

Element: TypeAlias = etree._Element

MAX_FILE_BYTES = 64 * 2**20
MAX_NESTING = 200

_PAST_THE_LIMIT = "/*" * (MAX_NESTING + 1)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_NOT_CHARACTER_SETS = ("idna", "punycode", "raw-unicode-escape", "unicode-escape")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_ENTITY_IN_PROLOGUE = re.compile(
    r"""(?:[\s\ufeff]|<\?.*?\?>|<!--.*?-->)*+<!DOCTYPE(?:[^\[>"']|"[^"]*"|'[^']*')*+\[.*?<!ENTITY""", re.DOTALL
)


@dataclass(frozen=True, slots=True)
class Source:
    """A file's text, with what it takes to write the same bytes back."""

    path: Path
    text: str
    encoding: str = "utf-8"
    mark: bytes = b""

    def encode(self, text: str) -> bytes:
        return self.mark + text.encode(self.encoding, "xmlcharrefreplace")


def read_bytes(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError("this is not a file", path=path, remedy="Give the path of a file.")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"the file is over the size limit of {MAX_FILE_BYTES >> 20} MB", path=path)
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError("no such file", path=path, remedy="Check the path.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', error)}", path=path) from None


def read_source(path: Path) -> Source:
    return decode(read_bytes(path), path)


def decode(data: bytes, path: Path) -> Source:
    """Decode by XML's rules: the byte-order mark, else the declaration, else UTF-8."""
    mark, encoding = next((pair for pair in _MARKS if data.startswith(pair[0])), (b"", _unmarked_encoding(data)))
    body = data[len(mark) :]
    try:
        if codecs.lookup(encoding).name in _NOT_CHARACTER_SETS:
            raise LookupError(encoding)
        return Source(path, body.decode(encoding), encoding, mark)
    except UnicodeDecodeError as error:
        raise InputError(
            f"byte 0x{body[error.start]:02X} is not valid {encoding}",
            path=path,
            line=body[: error.start].decode(encoding, "replace").count("\n") + 1,
            remedy='Save the file as UTF-8, or name its encoding: <?xml version="1.0" encoding="ISO-8859-1"?>.',
        ) from None
    except (LookupError, UnicodeError):
        raise InputError(f"unknown encoding {encoding}", path=path, line=1, remedy="Save the file as UTF-8.") from None


def _unmarked_encoding(data: bytes) -> str:
    if data[1:4] == b"\0\0\0" or data[:3] == b"\0\0\0":
        return "utf-32-le" if data[0] else "utf-32-be"
    if data[1:2] == b"\0":
        return "utf-16-le"
    if data[:1] == b"\0":
        return "utf-16-be"
    declared = _DECLARED_ENCODING.match(data)
    name = declared[1].decode().lower() if declared else "utf-8"
    # A declaration that could be read as ASCII is not in a wide encoding, whatever it says.
    return "utf-8" if re.match(r"utf[-_]?(16|32)|unicode$", name) else name


def without_declaration(text: str) -> str:
    """Blank the XML declaration, which no longer describes decoded text. Offsets and lines stay as they were."""
    declaration = _DECLARATION.match(text)
    if not declaration:
        return text
    return re.sub(r"[^\r\n]", " ", declaration[0]) + text[declaration.end() :]


def refuse_entities(text: str, path: Path | None) -> None:
    if found := _ENTITY_IN_PROLOGUE.match(text):
        raise InputError(
            "the file declares an XML entity, and gamera never expands one",
            path=path,
            line=text.count("\n", 0, found.end()) + 1,
            remedy="Write the entity's text in place and remove the DOCTYPE.",
        )


def malformed(cause: str, path: Path | None, line: int | None) -> InputError:
    return InputError(f"malformed XML: {cause}", path=path, line=line, remedy="Correct the markup there.")


class _Nothing(etree.Resolver):
    def resolve(self, url: str | None, public_id: str | None, context: Any) -> Any:
        return self.resolve_string("", context)


def safe_parser(resolver: etree.Resolver | None = None, *, lenient: bool = False) -> etree.XMLParser:
    """Whatever a document refers to is empty, unless `resolver` supplies it."""
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, load_dtd=False, collect_ids=False, recover=lenient, huge_tree=lenient
    )
    # With collect_ids off, libxml2 asks for an external DTD in spite of load_dtd.
    parser.resolvers.add(resolver or _Nothing())
    return parser


def parse_text(text: str, path: Path | None = None) -> Element:
    refuse_entities(text, path)
    if not text.strip():
        raise empty(path)
    try:
        root = etree.fromstring(without_declaration(text).encode("utf-8", "replace"), safe_parser())
    except etree.XMLSyntaxError as error:
        if "Excessive depth" in error.msg:
            raise too_deep(path, error.lineno) from None
        raise malformed(re.sub(r", line \d+, column \d+$", "", error.msg), path, error.lineno) from None
    # With an external DTD, which is never read, the parser lets a reference to an unknown entity through.
    if "<!DOCTYPE" in text and (reference := next(root.iter(etree.Entity), None)) is not None:
        raise malformed("undefined entity", path, reference.sourceline)
    if text.count("<") > MAX_NESTING and (deep := root.xpath(_PAST_THE_LIMIT)):
        raise too_deep(path, deep[0].sourceline)
    return root


def parse_file(path: Path) -> Element:
    return parse_text(read_source(path).text, path)


def empty(path: Path | None) -> InputError:
    return InputError("the file is empty", path=path, line=1, remedy="Check the path.")


def too_deep(path: Path | None, line: int | None) -> InputError:
    return InputError(f"elements are nested beyond the limit of {MAX_NESTING} levels", path=path, line=line)
