"""doXslTransform: XSLT 1.0 that reads only the process's own files, writes none, and is held to the run's budgets."""

from __future__ import annotations

from pathlib import Path
from typing import Any
from urllib.parse import quote

from lxml import etree

from gamera.bpel import xml
from gamera.bpel.process import Process
from gamera.bpel.stylesheets import XSLT, files_used, find_stylesheet
from gamera.bpel.xml import Element
from gamera.bpel.xpath_values import Value, string_value
from gamera.engines.embedded import trees
from gamera.engines.embedded.faults import Exhausted, standard
from gamera.engines.embedded.scheduler import Scheduler
from gamera.errors import InputError

MAX_CALLS = 200_000  # templates and loop bodies entered, and variables bound, in one transformation

_CALLS_PER_STEP = 10
_OWN = "urn:gamera:xslt"
_XSL = f"{{{XSLT}}}"
_EXSLT = "http://exslt.org/common"
_BODIES = (f"{_XSL}template", f"{_XSL}for-each", "{http://exslt.org/functions}function")
_ACCESS = etree.XSLTAccessControl(
    read_file=True, write_file=False, create_dir=False, read_network=False, write_network=False
)


class _Files(etree.Resolver):
    """Every document that libxslt asks for comes from here, or is refused."""

    def __init__(self, process: Process) -> None:
        self._process = process
        self._known = {path.resolve() for path in files_used(process)}

    def find(self, location: str, referrer: Path | None = None) -> Path | None:
        path = find_stylesheet(location, self._process, referrer)
        return path if path and path.resolve() in self._known else None

    def resolve(self, url: str | None, public_id: str | None, context: Any) -> Any:
        path = self.find(url or "")
        if path is None:
            raise InputError(f"a stylesheet may read only the files that it names beside the process, not {url}")
        root = xml.parse_file(path)
        if root.tag in (f"{_XSL}stylesheet", f"{_XSL}transform"):
            root.set("version", root.get("version", "1.0"))
        for link in root.iter(f"{_XSL}include", f"{_XSL}import"):
            if found := self.find(link.get("href", ""), path):
                link.set("href", _url(found))
        _add_meters(root)
        return self.resolve_string(etree.tostring(root), context, base_url=_url(path))


def _url(path: Path) -> str:
    return quote(path.absolute().as_posix())


def _add_meters(root: Element) -> None:
    """libxslt has no budget of its own, so every repeatable body reports to one, with the size of what it holds."""
    for variable in list(root.iter(f"{_XSL}variable")):
        if (parent := variable.getparent()) is not None and parent is not root:
            _insert_meter(parent, variable, [variable])
    for body in list(root.iter(*_BODIES)):
        heads = list(body.iterchildren(f"{_XSL}param", f"{_XSL}sort"))
        _insert_meter(body, heads[-1] if heads else None, body.findall(f"{_XSL}param"))


def _insert_meter(parent: Element, after: Element | None, variables: list[Element]) -> None:
    meter = etree.Element(f"{_XSL}if", nsmap={"gamera-xslt": _OWN, "gamera-exslt": _EXSLT})
    parent.insert(0 if after is None else parent.index(after) + 1, meter)
    # lxml drops the new prefix if the stylesheet has its own for that namespace.
    exslt = next((prefix for prefix, uri in meter.nsmap.items() if prefix and uri == _EXSLT), None)
    names = [name for variable in variables if ":" not in (name := variable.get("name", ":"))]
    sizes = [f"string-length(${name})" for name in names]
    sizes += [f"{trees.TAG_WEIGHT} * count({exslt}:node-set(${name})[1]/descendant::*)" for name in names if exslt]
    meter.set("test", f"gamera-xslt:meter({' + '.join(sizes) or 0})")


class Stylesheets:
    def __init__(self, process: Process) -> None:
        self._files = _Files(process)
        self._paths: dict[str, Path | None] = {}
        self._compiled: dict[tuple[Path, tuple[str, ...]], etree.XSLT | str] = {}
        self._arguments: list[Value] = []
        self._run: Scheduler | None = None
        self._calls = 0

    def transform(self, location: str, source: Value, parameters: dict[str, Value], run: Scheduler) -> Value:
        if not isinstance(source, list) or len(source) != 1 or not isinstance(getattr(source[0], "tag", None), str):
            raise standard("xsltInvalidSource", "the source of doXslTransform() must be one element")
        if location not in self._paths:
            self._paths[location] = self._files.find(location)
        path = self._paths[location]
        if path is None:
            raise standard("xsltStylesheetNotFound", f"cannot find the stylesheet {location}")
        key = path, tuple(parameters)
        if key not in self._compiled:
            self._compiled[key] = self._compile(*key)
        stylesheet = self._compiled[key]
        if isinstance(stylesheet, str):
            raise standard("subLanguageExecutionFault", f"cannot compile {location}: {stylesheet}")
        self._arguments, self._run, self._calls = list(map(_argument, parameters.values())), run, 0
        try:
            # libxslt strips spaces from the document that it is given, so it gets a copy.
            result = stylesheet(trees.standalone(source[0]))
            root = result.getroot()
            value: str | list[Element] = _text(result) if root is None else [trees.clone(root)]
        except (etree.Error, InputError, ValueError) as error:
            raise standard("subLanguageExecutionFault", f"{location} failed: {_cause(error)}") from None
        finally:
            self._arguments, self._run = [], None
        if isinstance(value, list):
            value[0].tail = None
        run.measure(len(value) if isinstance(value, str) else trees.size_of(value[0]))
        return value

    def _compile(self, path: Path, parameters: tuple[str, ...]) -> etree.XSLT | str:
        """lxml cannot pass nodes as parameters, so a stylesheet that imports the user's fetches them."""
        parser = xml.safe_parser(self._files)
        outer = etree.fromstring(f'<stylesheet xmlns="{XSLT}" xmlns:gamera="{_OWN}" version="1.0"/>', parser)
        etree.SubElement(outer, f"{_XSL}import", href=_url(path))
        extensions: Any = {(_OWN, "meter"): self._meter, (_OWN, "argument"): lambda _, at: self._arguments[int(at)]}
        try:
            for at, name in enumerate(parameters):
                etree.SubElement(outer, f"{_XSL}param", name=name, select=f"gamera:argument({at})")
            return etree.XSLT(outer, extensions=extensions, regexp=False, access_control=_ACCESS)
        except (etree.Error, InputError, ValueError) as error:
            return str(error)

    def _meter(self, _context: object, size: float) -> bool:
        assert self._run is not None
        self._calls += 1
        if self._calls > MAX_CALLS:
            raise Exhausted(f"a stylesheet went beyond the limit of {MAX_CALLS:,} template calls")
        if not self._calls % _CALLS_PER_STEP:
            self._run.spend(1)
        self._run.measure(int(size))
        return False


def _cause(error: Exception) -> str:
    """libxslt explains a runaway recursion first, and then lists the stack."""
    log = getattr(error, "error_log", ())
    return "its templates recurse too deeply" if any("recursion" in entry.message for entry in log) else str(error)


def _argument(value: Value) -> Value:
    if not isinstance(value, list):
        return value
    if all(isinstance(node, Element) for node in value):
        return value
    return string_value(value[0])


def _text(result: Any) -> str:
    """A result with no element is its text, whichever output method the stylesheet names."""
    text = str(result)
    if not text.startswith("<?xml "):
        return text
    body = text.partition("?>")[2].removeprefix("\n").removesuffix("\n")
    return string_value(xml.parse_text(f"<text>{body}</text>"))
