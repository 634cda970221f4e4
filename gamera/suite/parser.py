"""Reads a .bpts file into plain data. The order of children is free; an unknown one is refused, never skipped."""

from __future__ import annotations

import difflib
import math
from collections.abc import Collection
from dataclasses import replace

from lxml import etree

from gamera.bpel import names, xml
from gamera.bpel.xml import Element
from gamera.errors import InputError
from gamera.suite import model
from gamera.suite.bodies import standalone
from gamera.suite.files import SuiteFiles
from gamera.suite.messages import Fault
from gamera.suite.script import CLIENT

_SEND = ("data", "template", "transportOption")
_RECEIVE = ("condition", "conditionGroup", "dataExtraction")
_HUMAN = ("humanPartner", "humanPartnerTrack", "completeHumanTask")
_SCOPES = ("activity", "partnertrack", "testcase", "testsuite")
_MAX_CONDITIONS = 10_000


def parse_suite(files: SuiteFiles) -> model.SuiteSpec:
    root = xml.parse_file(files.suite)
    if _kind(root) != "testSuite":
        cause = f"this is not a BPELUnit suite: its root element is {root.tag!s}"
        raise files.error(cause, root.sourceline, f"A suite starts with {{{model.NAMESPACE}}}testSuite.")
    return _Parser(files, root).suite()


def _kind(element: Element) -> str:
    return names.local_name(str(element.tag))


def _line(element: Element) -> int:
    return element.sourceline or 0


def _text(element: Element | None) -> str:
    return "" if element is None else str(element.xpath("string()"))


def _child(element: Element, kind: str) -> Element | None:
    return next(element.iterchildren(f"{{*}}{kind}"), None)


def _prefixes(element: Element) -> dict[str, str]:
    return {prefix: uri for prefix, uri in element.nsmap.items() if prefix}


def _properties(element: Element) -> dict[str, str]:
    return {child.get("name", ""): _text(child) for child in element.iterchildren("{*}property")}


def _qname(element: Element, attribute: str) -> str | None:
    value = element.get(attribute, "").strip()
    return names.resolve(value, _prefixes(element) if ":" in value else _foreign_default(element)) if value else None


def _foreign_default(element: Element) -> dict[str, str]:
    default = element.nsmap.get(None, "")
    return {} if default == model.NAMESPACE else {"": default}


def _inner_markup(element: Element) -> str:
    markup = etree.tostring(element, encoding="unicode", with_tail=False)
    inner = markup[markup.index(">") + 1 : markup.rindex("<")]
    # The serialiser escapes every ">", and Velocity's strings need theirs back.
    return inner.replace("&gt;", ">").replace("]]>", "]]&gt;")


def _delays(text: str) -> tuple[float, ...]:
    delays = tuple(float(entry) for entry in text.split(",") if entry.strip())
    if not all(0 <= delay < math.inf for delay in delays):
        raise ValueError(text)
    return delays


class _Parser:
    def __init__(self, files: SuiteFiles, root: Element) -> None:
        self.files = files
        self.root = root
        self.groups: dict[str, Element] = {}

    def error(self, element: Element, cause: str, remedy: str = "") -> InputError:
        return self.files.error(cause, element.sourceline, remedy)

    def children(self, element: Element, allowed: Collection[str]) -> list[Element]:
        children = []
        for child in element.iterchildren("*"):
            kind = _kind(child)
            if kind in _HUMAN:
                cause = f"{kind} needs WS-HumanTask, and human tasks are not supported"
                raise self.error(child, cause, "Remove the human partner and the cases that use it.")
            if kind in allowed:
                children.append(child)
            elif names.namespace_of(str(child.tag)) in ("", names.namespace_of(str(self.root.tag))):
                near = difflib.get_close_matches(kind, allowed, 1)
                remedy = f"Did you mean {near[0]}?" if near else f"It can hold: {', '.join(allowed)}."
                raise self.error(child, f"{_kind(element)} cannot hold a {kind} element", remedy)
            else:
                self.files.warn(f"the foreign element {child.tag!s} is ignored", child.sourceline)
        return children

    def required(self, element: Element, kind: str) -> Element:
        found = element.findall(f"{{*}}{kind}")
        if not found:
            raise self.error(element, f"{_kind(element)} has no {kind} element", "Add one.")
        if len(found) > 1:
            raise self.error(found[1], f"{_kind(element)} has more than one {kind} element", "Keep one.")
        return found[0]

    def attribute(self, element: Element, name: str) -> str:
        if value := element.get(name, "").strip():
            return value
        raise self.error(element, f"{_kind(element)} has no {name}", f'Add {name}="...".')

    def choice(self, element: Element, name: str, options: tuple[str, ...], default: str) -> str:
        value = element.get(name, "").strip().lower() or default
        if value not in options:
            raise self.error(element, f'{name} cannot be "{element.get(name)}"', f"Use one of: {', '.join(options)}.")
        return value

    def flag(self, element: Element, name: str) -> bool:
        return self.choice(element, name, ("true", "false", "1", "0"), "false") in ("true", "1")

    def suite(self) -> model.SuiteSpec:
        root = self.root
        self.children(root, ("name", "baseURL", "deployment", "setUp", "testCases", "conditionGroups"))
        for group in root.iterfind("{*}conditionGroups/{*}conditionGroup"):
            self.groups[_text(_child(group, "name")).strip() or group.get("name", "")] = group
        deployment = self.deployment(self.required(root, "deployment"))
        listed = self.required(root, "testCases")
        cases = tuple(self.case(case) for case in self.children(listed, ("testCase",)))
        if not cases:
            raise self.error(listed, "the suite has no test case", "Add a testCase.")
        base_url = _text(_child(root, "baseURL")).strip() or model.DEFAULT_BASE_URL
        name = _text(_child(root, "name")).strip() or self.files.suite.stem
        return model.SuiteSpec(name, deployment, cases, base_url.removesuffix("/") + "/", self.set_up(root))

    def deployment(self, element: Element) -> model.Deployment:
        partners: dict[str, model.Partner] = {}
        for child in self.children(element, ("put", "partner")):
            if _kind(child) == "partner":
                name = self.attribute(child, "name")
                if name in partners:
                    raise self.error(child, f'the partner "{name}" is declared twice', "Keep one.")
                partners[name] = self.partner(child, name)
        put = self.required(element, "put")
        process = self.partner(put, put.get("name", ""))
        return model.Deployment(process, tuple(partners.values()), put.get("type", "fixed"), _properties(put))

    def partner(self, element: Element, name: str) -> model.Partner:
        given = {key.lower(): (value, _line(element)) for key, value in element.items()}
        given |= {_kind(child).lower(): (_text(child), _line(child)) for child in element.iterchildren("*")}
        if "wsdl" not in given:
            raise self.error(element, f"{_kind(element)} names no WSDL file", "Add its wsdl.")
        second, line = given.get("partnerwsdl", ("", 0))
        partner_wsdl = self.files.find(second, line) if second.strip() else None
        return model.Partner(name, self.files.find(*given["wsdl"]), partner_wsdl, _line(element))

    def velocity(self, element: Element) -> model.Text:
        if source := element.get("src", "").strip():
            path = self.files.find(source, element.sourceline)
            return model.Text(xml.without_declaration(self.files.text(path)), path)
        is_markup = next(element.iterchildren("*"), None) is not None
        return model.Text(_inner_markup(element) if is_markup else _text(element), self.files.suite, _line(element))

    def set_up(self, parent: Element) -> model.SetUp:
        if _child(parent, "setUp") is None:
            return model.SetUp()
        element = self.required(parent, "setUp")
        self.children(element, ("script", "dataSource"))
        script, source = (
            None if _child(element, kind) is None else self.required(element, kind) for kind in ("script", "dataSource")
        )
        text = None if script is None else self.velocity(script)
        return model.SetUp(
            text if text and text.text.strip() else None, None if source is None else self.source(source)
        )

    def source(self, element: Element) -> model.DataSource:
        self.children(element, ("property", "contents"))
        inline, location = _child(element, "contents"), element.get("src", "").strip()
        contents = None if inline is None else self.velocity(inline)
        if bool(location) == bool(contents and contents.text.strip()):
            raise self.error(element, "a dataSource needs either src or contents", "Give exactly one of them.")
        path = self.files.find(location, element.sourceline) if location else None
        kind = self.attribute(element, "type").lower()
        return model.DataSource(kind, path, None if path else contents, _properties(element), _line(element))

    def case(self, element: Element) -> model.CaseSpec:
        children = self.children(element, ("property", "setUp", "clientTrack", "partnerTrack"))
        return model.CaseSpec(
            name=self.attribute(element, "name"),
            tracks=tuple(self.track(child) for child in children if _kind(child).endswith("Track")),
            based_on=element.get("basedOn", "").strip(),
            abstract=self.flag(element, "abstract"),
            vary=self.flag(element, "vary"),
            set_up=self.set_up(element),
            line=_line(element),
        )

    def track(self, element: Element) -> model.Track:
        name = CLIENT if _kind(element) == "clientTrack" else self.attribute(element, "name")
        activities = tuple(self.activity(child) for child in self.children(element, model.HALVES))
        return model.Track(name, activities, element.get("assume", "").strip(), _line(element), _prefixes(element))

    def activity(self, element: Element) -> model.Activity:
        kind = _kind(element)
        activity = model.Activity(
            kind,
            assume=element.get("assume", "").strip(),
            id=element.get("id", "").strip(),
            depends_on=tuple(element.get("dependsOn", "").replace(",", " ").split()),
            line=_line(element),
            prefixes=_prefixes(element),
        )
        if kind == "wait":
            return replace(activity, seconds=self.seconds(element))
        activity = replace(activity, addressing=self.addressing(element))
        # A lone half has no use for `fault`, and BPELUnit ignores it there.
        if kind == "sendOnly":
            return replace(activity, send=replace(self.send(element, element), fault=None))
        if kind == "receiveOnly":
            return replace(activity, receive=replace(self.receive(element, element), fault=False))
        self.children(element, ("send", "receive", "mapping", "headerProcessor"))
        send = self.send(self.required(element, "send"), element)
        receive = self.receive(self.required(element, "receive"), element)
        mapping = tuple(
            model.Copy(self.attribute(copy, "from"), self.attribute(copy, "to"), _line(copy), _prefixes(copy))
            for copy in element.iterfind("{*}mapping/{*}copy")
        )
        return replace(
            activity,
            send=replace(send, fault=None) if kind == "sendReceive" else send,
            receive=replace(receive, fault=False) if kind == "receiveSend" else receive,
            mapping=mapping if kind.startswith("receive") else (),
        )

    def seconds(self, element: Element) -> float:
        text = _text(_child(element, "waitForMilliseconds")) or element.get("waitForMilliseconds", "")
        try:
            (milliseconds,) = _delays(text)
        except ValueError:
            cause = f'waitForMilliseconds is "{text.strip()}"'
            raise self.error(element, cause, "Give a number of milliseconds, 0 or more.") from None
        return milliseconds / 1000

    def addressing(self, element: Element) -> dict[str, str] | None:
        processor = _child(element, "headerProcessor")
        if processor is None or not processor.get("name", "").strip():
            return None
        if processor.get("name", "").strip().lower() != "wsa":
            cause = f'unknown header processor "{processor.get("name", "")}"'
            raise self.error(processor, cause, "The only one is wsa, for WS-Addressing.")
        return _properties(processor)

    def endpoint(self, half: Element, activity: Element) -> model.Endpoint:
        first, second = (half, activity) if _kind(activity).endswith("Asynchronous") else (activity, half)
        port, operation = (
            first.get(name, "").strip() or second.get(name, "").strip() for name in ("port", "operation")
        )
        if not operation:
            raise self.error(first, f"{_kind(first)} has no operation", "Add service, port and operation.")
        service = _qname(first, "service") or _qname(second, "service") or ""
        return model.Endpoint(service, port.rpartition(":")[2], operation.rpartition(":")[2])

    def send(self, element: Element, activity: Element) -> model.Outgoing:
        children = self.children(element, (*_SEND, "headerProcessor"))
        bodies = [child for child in children if _kind(child) in ("data", "template")]
        # Editors leave an empty data element beside a template.
        filled = [body for body in bodies if len(body) or body.get("src") or _text(body).strip()]
        if len(filled) > 1:
            raise self.error(filled[1], "a send has more than one data or template element", "Keep one.")
        delay, sequence = element.get("delay", "").strip(), element.get("delaySequence", "").strip()
        if delay and sequence:
            raise self.error(element, "a send has both delay and delaySequence", "Keep one.")
        try:
            delays = _delays(sequence)
        except ValueError:
            self.files.warn(f'delaySequence "{sequence}" is not a list of seconds, so nothing waits', _line(element))
            delays = ()
        fault = Fault(
            _qname(element, "faultcode") or model.DEFAULT_FAULT.code,
            element.get("faultstring") or model.DEFAULT_FAULT.string,
        )
        send = model.Outgoing(
            self.endpoint(element, activity),
            fault=fault if self.flag(element, "fault") else None,
            delay=delay,
            delay_sequence=delays,
            line=_line(element),
            prefixes=_prefixes(element),
        )
        if not filled:
            return send
        body = filled[0]
        if _kind(body) == "data":
            return replace(send, data=self.data(body))
        prefixes = _prefixes(body)
        if next(body.iterchildren("*"), None) is not None and body.nsmap.get(None):
            prefixes[""] = body.nsmap[None]
        return replace(send, template=self.velocity(body), prefixes=prefixes)

    def data(self, element: Element) -> str:
        elements = list(element.iterchildren("*"))
        if source := element.get("src", "").strip():
            root = xml.parse_file(self.files.find(source, element.sourceline))
            elements = list(root.iterchildren("*")) if root.tag == "literalData" else [root]
        elif not elements and _text(element).strip():
            self.files.warn("text directly inside data is not sent", element.sourceline)
        return "".join(etree.tostring(standalone(child), encoding="unicode") for child in elements)

    def receive(self, element: Element, activity: Element) -> model.Incoming:
        children = self.children(element, (*_RECEIVE, "headerProcessor"))
        conditions = [self.condition(child) for child in children if _kind(child) == "condition"]
        for reference in element.iterchildren("{*}conditionGroup"):
            conditions += self.group(reference)
            if len(conditions) > _MAX_CONDITIONS:
                raise self.error(element, f"the receive is over the limit of {_MAX_CONDITIONS:,} conditions")
        return model.Incoming(
            self.endpoint(element, activity),
            tuple(conditions),
            fault=self.flag(element, "fault"),
            fault_code=_qname(element, "faultcode"),
            fault_string=element.get("faultstring") or None,
            extractions=tuple(map(self.extraction, element.iterchildren("{*}dataExtraction"))),
            line=_line(element),
            prefixes=_prefixes(element),
        )

    def group(self, reference: Element | None) -> list[model.Condition]:
        chain: dict[str, Element] = {}
        while reference is not None and (name := _text(reference).strip() or reference.get("name", "")):
            if name in chain:
                raise self.error(reference, f'the condition group "{name}" inherits from itself', "Break the cycle.")
            if name not in self.groups:
                known = f"The groups are: {', '.join(self.groups) or 'none'}."
                raise self.error(reference, f'there is no condition group "{name}"', known)
            chain[name] = self.groups[name]
            reference = _child(chain[name], "inheritFrom")
        groups = (self.children(group, ("name", "inheritFrom", "condition")) for group in reversed(chain.values()))
        return [self.condition(child) for group in groups for child in group if _kind(child) == "condition"]

    def condition(self, element: Element) -> model.Condition:
        self.children(element, ("expression", "template", "value"))
        expression, template = (_text(_child(element, kind)).strip() for kind in ("expression", "template"))
        if bool(expression) == bool(template):
            raise self.error(element, "a condition needs either an expression or a template", "Give exactly one.")
        value = _text(self.required(element, "value")).strip()
        if not value:
            raise self.error(element, "the condition's value is empty", "It is XPath: write '' for an empty string.")
        return model.Condition(expression or template, value, bool(template), _line(element), _prefixes(element))

    def extraction(self, element: Element) -> model.Extraction:
        return model.Extraction(
            self.attribute(element, "expression"),
            self.attribute(element, "variable").removeprefix("$"),
            self.choice(element, "scope", _SCOPES, "testcase"),
            self.choice(element, "type", ("string", "node", "nodeset"), "string"),
            _line(element),
        )
