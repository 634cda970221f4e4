"""Who takes part in a generated case: the process's operations, and the track and endpoint that each one uses."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gamera.bpel import names
from gamera.bpel.imports import Importer
from gamera.bpel.nodes import Node
from gamera.bpel.process import Process
from gamera.bpel.wsdl import MessageType, Operation
from gamera.bpel.xml import parse_file
from gamera.engines.embedded.endpoints import deployed_address, last_segment
from gamera.suite import model
from gamera.suite.endpoints import Target, resolve
from gamera.suite.messages import Call, Fault
from gamera.suite.problems import Problem
from gamera.suite.reader import Suite
from gamera.suite.script import CLIENT
from gamera.suite.writer import deployment_for
from gamera.triage.data import Prefixes
from gamera.triage.shapes import Group, Shapes


@dataclass(frozen=True, eq=False)
class Form:
    """One kind of message that a track can send for an operation."""

    shape: Group
    message: MessageType | None
    fault: Fault | None = None


@dataclass(eq=False)
class Port:
    """An operation on one partner link, in one direction."""

    link: str
    track: str
    endpoint: model.Endpoint
    target: Target
    forms: list[Form]  # the request, or else the answer and then the faults
    nodes: list[int] = field(default_factory=list)  # where the activities that use it start
    starts: bool = False  # it can create an instance

    @property
    def operation(self) -> Operation:
        return self.target.operation

    @property
    def one_way(self) -> bool:
        return self.operation.output is None


class _Link(NamedTuple):
    name: str
    mine: str | None  # port types
    theirs: str | None


class _Use(NamedTuple):
    """An endpoint in the user's suite."""

    track: str
    endpoint: model.Endpoint
    port_type: str
    serves: bool  # the process calls the track, and not the other way round


class Cast:
    def __init__(self, process: Process, suite: Suite | None) -> None:
        self.process = process
        self.base_url = suite.base_url if suite else model.DEFAULT_BASE_URL
        self.shapes = Shapes(process.definitions)
        self.suite_prefixes = {key or "": uri for key, uri in parse_file(suite.path).nsmap.items()} if suite else {}
        self.prefixes = Prefixes([*self.suite_prefixes.items(), *process.root.prefixes.items()])
        self._implied = deployment_for(process)
        self.deployment = suite.spec.deployment if suite else replace(self._implied, partners=())
        self._used = list(_endpoints_used(suite)) if suite else []
        uses = [(node, link) for node in process.root.walk() if (link := self._link_of(node))]
        links = dict.fromkeys(link for _, link in uses)
        self._tracks = {link: self._track_for(link, links) for link in links}
        self._declared = {name.lower(): name for name in self._names()}

        importer = Importer([*([suite.path.parent] if suite else []), *process.definitions.search_folders])
        partners = (self.deployment.put, *self.deployment.partners)
        for path in [*(p.wsdl for p in partners), *(p.partner_wsdl for p in partners if p.partner_wsdl)]:
            importer.read(path)
        self.definitions = importer.definitions  # as a suite with this deployment sees them

        self.inbound: dict[tuple[str, str], Port] = {}
        self.outbound: dict[tuple[str, str], Port] = {}
        for node, link in uses:
            self._add_port(node, link)

    @property
    def converses(self) -> bool:
        """Whether the process takes requests in more than one place."""
        return sum(len(port.nodes) for port in self.inbound.values()) > 1

    def track_of(self, call: Call, port: Port) -> str:
        """An address that the process assigns can lead to another partner than the link's own."""
        return self._declared.get(last_segment(call.address), port.track)

    def deployment_with(self, tracks: Iterable[str]) -> model.Deployment:
        """With a partner for each spare track, such as `client-2`, which sends while its namesake is busy."""
        deployment, declared = self.deployment, self._names()
        by_name = {CLIENT: deployment.put} | {partner.name: partner for partner in deployment.partners}
        spares = [name for name in dict.fromkeys(tracks) if name not in declared]
        added = [replace(by_name[name.rpartition("-")[0]], name=name) for name in spares]
        return replace(deployment, partners=(*deployment.partners, *added))

    def _names(self) -> list[str]:
        return [CLIENT, *(partner.name for partner in self.deployment.partners)]

    def _link_of(self, node: Node) -> _Link | None:
        if node.kind != "invoke" and node.kind not in names.INBOUND:
            return None
        for scope in (*node.find_all("scope")[: node.kind == "onEvent"], *self.process.ancestors(node)):
            for link in scope.find_all("partnerLinks", "partnerLink"):
                if link.get("name") == node.get("partnerLink"):
                    roles = self.process.definitions.partner_link_types.get(link.qname("partnerLinkType") or "", {})
                    return _Link(link.get("name"), roles.get(link.get("myRole")), roles.get(link.get("partnerRole")))
        return None

    def _address(self, link: _Link) -> str | None:
        return deployed_address(self.process.definitions, link.theirs or "", link.name)

    def _track_for(self, link: _Link, links: Iterable[_Link]) -> str:
        """As the suite's own routing would choose; a link that it has no partner for gets one."""
        declared, address = {name.lower(): name for name in self._names()}, self._address(link)
        for hint in (last_segment(address), link.name.lower()):
            if hint in declared:
                return declared[hint]
        for wanted in ((link.theirs, True), (link.mine, False)):
            if known := next((use.track for use in self._used if (use.port_type, use.serves) == wanted), None):
                return known
        partner = next((each for each in self._implied.partners if each.name == link.name), None)
        if partner is None:
            return CLIENT
        # BPELUnit serves a partner at the base URL plus its name.
        is_own = sum(self._address(other) == address for other in links) == 1
        if address and is_own and address.rstrip("/").rpartition("/")[0] == self.base_url.rstrip("/"):
            partner = replace(partner, name=address.rstrip("/").rpartition("/")[2])
        self.deployment = replace(self.deployment, partners=(*self.deployment.partners, partner))
        return partner.name

    def _add_port(self, node: Node, link: _Link) -> None:
        is_call, name = node.kind == "invoke", node.get("operation")
        ports, port_type = (self.outbound, link.theirs) if is_call else (self.inbound, link.mine)
        if (link.name, name) not in ports:
            endpoint = self._endpoint(link, port_type or "", name)
            try:
                target = resolve(endpoint, self.definitions)
            except Problem:
                return  # no suite with these WSDL files can use the operation
            forms = self._answers(target.operation) if is_call else [self._form(target.operation.input)]
            ports[link.name, name] = Port(link.name, self._tracks[link], endpoint, target, forms)
        port = ports[link.name, name]
        port.nodes.append(node.start)
        port.starts |= (self.process.parents[node] if node.kind == "onMessage" else node).flag("createInstance")

    def _endpoint(self, link: _Link, port_type: str, operation: str) -> model.Endpoint:
        for use in self._used:
            if (use.track, use.port_type) == (self._tracks[link], port_type):
                return replace(use.endpoint, operation=operation)
        ports = self.definitions.ports_of(port_type)
        address = deployed_address(self.definitions, port_type, link.name)
        port = next((port for port in ports if port.address == address), ports[0] if ports else None)
        return model.Endpoint(port.service, port.name, operation) if port else model.Endpoint("", "", operation)

    def _form(self, message_name: str | None, fault: Fault | None = None) -> Form:
        message = self.process.definitions.messages.get(message_name or "")
        return Form(self.shapes.message(message), message, fault)

    def _answers(self, operation: Operation) -> list[Form]:
        if operation.output is None:
            return []
        generic = model.DEFAULT_FAULT
        forms = [self._form(operation.output)]
        forms += [self._form(m, Fault(generic.code, names.local_name(name))) for name, m in operation.faults.items()]
        forms.append(self._form(None, generic))
        declared = {
            name
            for port_type in self.process.definitions.port_types.values()
            for each in port_type.operations.values()
            for name in each.faults
        }
        nodes = list(self.process.root.walk())
        thrown = {node.qname("faultName") for node in nodes if node.kind == "throw"}
        for name in dict.fromkeys(node.qname("faultName") for node in nodes if node.kind == "catch"):
            # A handler for a fault that nothing else raises must be meant for a partner's undeclared one.
            if name and name not in declared | thrown and names.namespace_of(name) not in ("", names.BPEL):
                forms.append(self._form(None, Fault(name, generic.string)))
        return forms


def _endpoints_used(suite: Suite) -> Iterator[_Use]:
    steps = {step: plan.spec.name for case in suite.cases for plan in case.plans for step in plan.steps}
    for step, track in sorted(steps.items(), key=lambda pair: pair[1] != CLIENT):
        if (sender := step.sender) and not sender.is_reply:
            yield _Use(track, sender.spec.endpoint, sender.target.port_type, serves=False)
        if (receiver := step.receiver) and step.kind != "sendReceive":
            yield _Use(track, receiver.spec.endpoint, receiver.target.port_type, serves=True)
