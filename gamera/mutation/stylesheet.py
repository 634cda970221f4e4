"""Operators' stylesheets. They may import their neighbours and gamera's own, and touch nothing else."""

from __future__ import annotations

from functools import cache, lru_cache
from importlib import resources
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from lxml import etree

from gamera.bpel import xml
from gamera.errors import InputError

_OWN = "gamera:"
_USERS = "operator:/folder/"
_EMPTY = '<stylesheet xmlns="http://www.w3.org/1999/XSL/Transform" version="1.0"/>'


@cache
def built_in_stylesheets() -> Path:
    return Path(str(resources.files("gamera_xslt")))


class _Neighbours(etree.Resolver):
    """Answers every request itself, so that libxslt never opens a file or an address."""

    def __init__(self, stylesheet: Path) -> None:
        super().__init__()
        self._stylesheet = stylesheet
        self.errors: list[InputError] = []

    def resolve(self, system_url: str | None, public_id: str | None, context: Any) -> Any:
        try:
            text = _text_of(self._find(unquote(system_url or "")))
        except InputError as error:
            self.errors.append(error)
            text = _EMPTY
        return self.resolve_string(text.encode(), context, base_url=system_url)

    def _find(self, url: str) -> Path:
        for scheme, folder in ((_OWN, built_in_stylesheets()), (_USERS, self._stylesheet.parent)):
            path = folder / url.removeprefix(scheme).lstrip("/")
            if url.startswith(scheme) and path.resolve().is_relative_to(folder.resolve()):
                return path
        remedy = f"It may import only files in its own folder, and gamera's as {_OWN}NAME.xsl."
        raise InputError(f"the stylesheet may not read {url}", path=self._stylesheet, remedy=remedy)


def _text_of(path: Path) -> str:
    text = xml.read_source(path).text
    xml.parse_text(text, path)
    return xml.without_declaration(text)


class Stylesheet:
    def __init__(self, path: Path) -> None:
        self.path = path
        neighbours = _Neighbours(path)
        parser = xml.safe_parser(neighbours)
        root = etree.fromstring(_text_of(path).encode(), parser, base_url=f"{_USERS}main")
        elements = reversed(list(root.iter("*")))
        self.prefixes = {prefix: uri for element in elements for prefix, uri in element.nsmap.items() if prefix}
        try:
            self._transform = etree.XSLT(root, access_control=etree.XSLTAccessControl.DENY_ALL)
        except etree.XSLTError as error:
            raise next(iter(neighbours.errors), self._error("is not valid XSLT 1.0", error)) from None
        if neighbours.errors:
            raise neighbours.errors[0]

    def apply(self, view: xml.Element, **parameters: str) -> xml.Element | None:
        quoted: dict[str, Any] = {name: etree.XSLT.strparam(value) for name, value in parameters.items() if value}
        try:
            return self._transform(view, **quoted).getroot()
        except etree.XSLTError as error:
            raise self._error("failed", error) from None

    def _error(self, what: str, error: etree.XSLTError) -> InputError:
        log = self._transform.error_log if what == "failed" else error.error_log
        details = dict.fromkeys([*(entry.message.strip() for entry in log if what == "failed"), str(error)])
        cause = f"the stylesheet {what}: {'; '.join(list(details)[:4])}"
        return InputError(cause, path=self.path, remedy="See docs/custom-operators.md.")


def load_stylesheet(path: Path) -> Stylesheet:
    """Compiled once, unless the file has changed since."""
    return _compiled(path, xml.read_bytes(path))


@lru_cache(maxsize=128)
def _compiled(path: Path, _content: bytes) -> Stylesheet:
    return Stylesheet(path)
