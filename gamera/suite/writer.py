"""Writes plain data as an ordinary .bpts file."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

from lxml import etree

from gamera.bpel import names
from gamera.bpel.process import Process
from gamera.bpel.wsdl import Definitions
from gamera.bpel.xpath import to_string
from gamera.errors import InputError
from gamera.suite import bodies, model
from gamera.suite.display import indented
from gamera.suite.messages import Payload
from gamera.suite.script import CLIENT

_INDENT = "  "
_USED_PREFIX = re.compile(r"(?<![\w.-])([\w.-]++):")


def write_suite(suite: model.SuiteSpec, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(suite_text(suite, path.parent), encoding="utf-8", newline="\n")
    except OSError as error:
        raise InputError(f"cannot write the suite: {error.strerror}", path=path) from None


def suite_text(suite: model.SuiteSpec, folder: Path) -> str:
    """The file's text, with paths relative to the folder that it is to stand in."""
    return _Writer(folder, suite.host_prefixes).document(suite)


def data_of(payload: Payload) -> str:
    """A message as `Outgoing.data`."""
    return "".join(etree.tostring(bodies.standalone(element), encoding="unicode") for element in payload.elements)


def xpath_literal(text: str) -> str:
    """A string as `Condition.value`."""
    if "'" not in text:
        return f"'{text}'"
    return f'"{text}"' if '"' not in text else "concat('" + text.replace("'", "', \"'\", '") + "')"


def endpoint_for(definitions: Definitions, port_type: str, operation: str) -> model.Endpoint:
    ports = definitions.ports_of(port_type)
    return model.Endpoint(ports[0].service, ports[0].name, operation) if ports else model.Endpoint("", "", operation)


def deployment_for(process: Process) -> model.Deployment:
    """The process under test, and a partner named after each link that the process does not merely call back on."""
    definitions = process.definitions
    starters = {
        node.get("partnerLink")
        for parent in process.root.walk()
        if parent.flag("createInstance")
        for node in (parent, *parent.children)
    }
    put, partners = None, {}
    for link in (node for node in process.root.walk() if node.kind == "partnerLink"):
        roles = definitions.partner_link_types.get(link.qname("partnerLinkType") or "", {})
        mine, theirs = (_wsdl_of(roles.get(link.get(role)), definitions) for role in ("myRole", "partnerRole"))
        if put is None and mine and link.get("name") in starters:
            put = model.Partner(process.root.get("name"), mine, theirs if theirs != mine else None)
        elif wsdl := theirs or mine:
            partners[link.get("name")] = model.Partner(link.get("name"), wsdl, mine if mine != wsdl else None)
    if put is None:
        cause = "no imported WSDL file defines the port type that starts the process"
        raise InputError(cause, path=process.path, line=process.root.line, remedy="Run gamera check on the process.")
    return model.Deployment(put, tuple(partners.values()))


def _wsdl_of(port_type: str | None, definitions: Definitions) -> Path | None:
    """The file with a service for the port type, else the one that defines it."""
    services = [port.service for port in definitions.ports_of(port_type or "")]
    for kind, wanted in (("service", services[:1]), ("portType", [port_type])):
        for document in definitions.documents.values():
            namespace = document.root.get("targetNamespace")
            children = document.root.iterchildren(f"{{{names.WSDL}}}{kind}")
            if any(names.qualify(namespace, child.get("name", "")) in wanted for child in children):
                return document.path
    return None


def _comment(text: str) -> list[str]:
    return [f"<!-- {re.sub(r'-(?=-)', '- ', text)} -->"] if text else []


def _escaped(text: str) -> str:
    return escape(text, {"\r": "&#13;"})


class _Writer:
    """Builds lists of lines. A line may hold line feeds of its own, and those are never indented."""

    def __init__(self, folder: Path, host: model.Prefixes | None) -> None:
        self.folder = folder
        self.host = host
        self.prefixes = {"tes": model.NAMESPACE}

    def tag(self, kind: str, content: Sequence[str] | str = (), **attributes: str | None) -> list[str]:
        given = "".join(f" {name}={quoteattr(value)}" for name, value in attributes.items() if value)
        start, end = f"<tes:{kind}{given}", f"</tes:{kind}>"
        if not content:
            return [f"{start}/>"]
        if isinstance(content, str):
            return [f"{start}>{_escaped(content)}{end}"]
        return [f"{start}>", *(_INDENT + line for line in content), end]

    def declare(self, prefixes: model.Prefixes, *texts: str) -> dict[str, str]:
        """Put on the root the prefixes that the texts use. Those that clash there are returned as attributes."""
        used = {prefix for text in texts for prefix in _USED_PREFIX.findall(text)}
        wanted = {prefix: uri for prefix, uri in prefixes.items() if prefix in used and prefix != "xml"}
        return {f"xmlns:{key}": uri for key, uri in wanted.items() if self.prefixes.setdefault(key, uri) != uri}

    def qname(self, name: str | None) -> str | None:
        namespace = names.namespace_of(name or "")
        if not name or not namespace:
            return name
        for key, uri in (self.host or {}).items():
            if key and uri == namespace and self.prefixes.setdefault(key, uri) == uri:
                return f"{key}:{names.local_name(name)}"
        # Under a name of its own, so that no declaration further in can hide it.
        known = (key for key, uri in self.prefixes.items() if uri == namespace and key.startswith("wsdl-"))
        prefix = next(known, f"wsdl-{sum(key.startswith('wsdl-') for key in self.prefixes) + 1}")
        self.prefixes[prefix] = namespace
        return f"{prefix}:{names.local_name(name)}"

    def path(self, path: Path | None) -> str | None:
        if path is None:
            return None
        try:
            return Path(os.path.relpath(path.resolve(), self.folder.resolve())).as_posix()
        except ValueError:  # on another drive
            return path.resolve().as_posix()

    def properties(self, properties: Mapping[str, str]) -> list[str]:
        return [line for name, value in properties.items() for line in self.tag("property", value, name=name)]

    def document(self, suite: model.SuiteSpec) -> str:
        lines = [
            *self.tag("name", suite.name),
            *self.tag("baseURL", suite.base_url),
            *self.tag("deployment", list(self.deployment(suite.deployment))),
            *self.set_up(suite.set_up),
            *self.tag("testCases", [line for case in suite.cases for line in self.case(case)]),
        ]
        declarations = "".join(f"\n{_INDENT * 2}xmlns:{key}={quoteattr(uri)}" for key, uri in self.prefixes.items())
        head = ['<?xml version="1.0" encoding="UTF-8"?>', *_comment(suite.comment), f"<tes:testSuite{declarations}>"]
        return "\n".join([*head, *(_INDENT + line for line in lines), "</tes:testSuite>", ""])

    def deployment(self, deployment: model.Deployment) -> Iterator[str]:
        put = deployment.put
        files = self.tag("wsdl", self.path(put.wsdl) or "")
        if put.partner_wsdl:
            files += self.tag("partnerWSDL", self.path(put.partner_wsdl) or "")
        yield from self.tag("put", self.properties(deployment.properties) + files, name=put.name, type=deployment.type)
        for partner in deployment.partners:
            wsdl, second = self.path(partner.wsdl), self.path(partner.partner_wsdl)
            yield from self.tag("partner", name=partner.name, wsdl=wsdl, partnerWsdl=second)

    def set_up(self, set_up: model.SetUp) -> list[str]:
        lines = self.tag("script", set_up.script.text) if set_up.script else []
        if source := set_up.source:
            content = self.properties(source.properties)
            content += self.tag("contents", source.contents.text) if source.contents else []
            lines += self.tag("dataSource", content, type=source.type, src=self.path(source.path))
        return self.tag("setUp", lines) if lines else []

    def case(self, case: model.CaseSpec) -> list[str]:
        lines = self.set_up(case.set_up)
        client = next((track for track in case.tracks if track.name == CLIENT), model.Track(CLIENT))
        for track in (client, *(track for track in case.tracks if track is not client)):
            activities = [line for activity in track.activities for line in self.activity(activity)]
            kind, name = ("clientTrack", None) if track is client else ("partnerTrack", track.name)
            lines += self.tag(
                kind, activities, name=name, assume=track.assume, **self.declare(track.prefixes, track.assume)
            )
        flags = {"abstract": "true" * case.abstract, "vary": "true" * case.vary}
        start, *rest = self.tag("testCase", lines, name=case.name, basedOn=case.based_on, **flags)
        return [*_comment(case.comment), f"{start[:-1]}{self.lacking_in_host(lines)}>", *rest]

    def lacking_in_host(self, lines: Sequence[str]) -> str:
        if self.host is None:
            return ""
        used = {prefix for line in lines for prefix in _USED_PREFIX.findall(line)}
        lacking = {key: uri for key, uri in self.prefixes.items() if key in used and self.host.get(key) != uri}
        no_default = ' xmlns=""' if self.host.get("") else ""
        return no_default + "".join(f" xmlns:{key}={quoteattr(uri)}" for key, uri in lacking.items())

    def endpoint(self, endpoint: model.Endpoint) -> dict[str, str | None]:
        return {"service": self.qname(endpoint.service), "port": endpoint.port, "operation": endpoint.operation}

    def activity(self, activity: model.Activity) -> list[str]:
        attributes: dict[str, str | None] = {"id": activity.id, "dependsOn": " ".join(activity.depends_on)}
        attributes |= {"assume": activity.assume, **self.declare(activity.prefixes, activity.assume)}
        if activity.kind == "wait":
            return self.tag("wait", self.tag("waitForMilliseconds", str(round(activity.seconds * 1000))), **attributes)
        lines: list[str] = []
        halves = model.HALVES[activity.kind]
        for kind in halves:
            half = activity.send if kind == "send" else activity.receive
            if half is None:
                raise ValueError(f"a {activity.kind} needs its {kind}")
            content, own = self.send(half) if isinstance(half, model.Outgoing) else self.receive(half)
            if activity.kind.endswith("Asynchronous"):
                own = self.endpoint(half.endpoint) | own
            else:
                attributes = self.endpoint(half.endpoint) | attributes
            if len(halves) == 1:
                lines, attributes = content, attributes | own
            else:
                lines += self.tag(kind, content, **own)
        copies = [
            self.tag("copy", **{"from": c.source, "to": c.target}, **self.declare(c.prefixes, c.source, c.target))[0]
            for c in activity.mapping
        ]
        if copies:
            lines += self.tag("mapping", copies)
        if activity.addressing is not None:
            lines += self.tag("headerProcessor", self.properties(activity.addressing), name="wsa")
        return self.tag(activity.kind, lines, **attributes)

    def send(self, send: model.Outgoing) -> tuple[list[str], dict[str, str | None]]:
        attributes: dict[str, str | None] = {"fault": "true" if send.fault else "false", "delay": send.delay}
        attributes["delaySequence"] = ",".join(to_string(float(delay)) for delay in send.delay_sequence)
        if send.fault and send.fault != model.DEFAULT_FAULT:
            attributes |= {"faultcode": self.qname(send.fault.code), "faultstring": send.fault.string}
        attributes |= self.declare(send.prefixes, send.delay, send.template.text if send.template else "")
        if send.template:
            return self.template(send.template.text, send.prefixes.get("")), attributes
        lines = []
        for element in bodies.parse_wrapper(send.data, {}):
            text = indented(element)
            # Indenting a line that starts inside a value would change the value.
            is_safe = not any("\n" in (leaf.text or "") for leaf in element.iter() if not len(leaf))
            is_mixed = element.xpath("boolean(.//text()[normalize-space()][../*] | .//@xml:space)")
            exact = etree.tostring(element, encoding="unicode")
            lines += [exact] if is_mixed else text.split("\n") if is_safe else [text]
        return self.tag("data", lines), attributes

    def template(self, text: str, default_namespace: str | None) -> list[str]:
        if default_namespace:  # only a template that was written as elements has one, so this is well-formed
            return [f"<tes:template xmlns={quoteattr(default_namespace)}>{text}</tes:template>"]
        return [f"<tes:template><![CDATA[{text.replace(']]>', ']]]]><![CDATA[>')}]]></tes:template>"]

    def receive(self, receive: model.Incoming) -> tuple[list[str], dict[str, str | None]]:
        attributes: dict[str, str | None] = {"fault": "true" if receive.fault else "false"}
        attributes |= {"faultcode": self.qname(receive.fault_code), "faultstring": receive.fault_string}
        lines = []
        for condition in receive.conditions:
            attributes |= self.declare(
                {**condition.prefixes, **receive.prefixes}, condition.expression, condition.value
            )
            expression = self.tag("template" if condition.is_template else "expression", condition.expression)
            lines += self.tag("condition", expression + self.tag("value", condition.value))
        for item in receive.extractions:
            attributes |= self.declare(receive.prefixes, item.expression)
            lines += self.tag(
                "dataExtraction", expression=item.expression, variable=item.variable, scope=item.scope, type=item.type
            )
        return lines, attributes
