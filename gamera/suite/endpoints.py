"""Finds an activity's service, port and operation in the suite's WSDL."""

from __future__ import annotations

from dataclasses import dataclass

from gamera.bpel import names
from gamera.bpel.wsdl import Definitions, MessageType, Operation, Port
from gamera.suite.model import Endpoint
from gamera.suite.problems import Problem


@dataclass(frozen=True, slots=True)
class Target:
    """An operation as one port offers it."""

    port_type: str
    operation: Operation
    input: MessageType | None
    output: MessageType | None
    rpc: bool = False
    service: str = ""
    address: str | None = None


def resolve(endpoint: Endpoint, definitions: Definitions) -> Target:
    name = endpoint.operation
    ports = _ports(endpoint, definitions)
    offered: dict[str, None] = {}
    for port in ports:
        binding = definitions.bindings.get(port.binding)
        port_type = definitions.port_types.get(binding.port_type) if binding else None
        if binding is None or port_type is None:
            if len(ports) > 1:
                continue
            missing = f"port type {binding.port_type}" if binding else f"binding {port.binding}"
            raise Problem(f"the port {port.name} needs the {missing}, which no WSDL file defines")
        offered |= dict.fromkeys(port_type.operations)
        if operation := port_type.operations.get(name):
            bound = binding.operations.get(name)
            if bound and bound.use == "encoded":
                raise Problem(f'the operation {name} is bound with use="encoded", and only literal is supported')
            rpc = bool(bound and bound.style == "rpc")
            return Target(
                port_type.name, operation, *_messages(operation, definitions), rpc, port.service, port.address
            )
    if not endpoint.service and not endpoint.port:
        for port_type in definitions.port_types.values():
            offered |= dict.fromkeys(port_type.operations)
            if operation := port_type.operations.get(name):
                return Target(port_type.name, operation, *_messages(operation, definitions))
    raise Problem(f"there is no operation {name} here; the operations are: {', '.join(offered) or 'none'}")


def _messages(operation: Operation, definitions: Definitions) -> tuple[MessageType | None, MessageType | None]:
    return definitions.messages.get(operation.input or ""), definitions.messages.get(operation.output or "")


def _ports(endpoint: Endpoint, definitions: Definitions) -> list[Port]:
    ports = definitions.ports
    if service := endpoint.service:
        unqualified = service.rpartition(":")[2] if not service.startswith("{") else None
        ports = [port for port in ports if service == port.service or unqualified == names.local_name(port.service)]
        if not ports:
            known = ", ".join(dict.fromkeys(port.service for port in definitions.ports)) or "none"
            raise Problem(f"the suite's WSDL files have no service {service}; their services are: {known}")
    if not endpoint.port:
        return ports
    if named := [port for port in ports if port.name == endpoint.port]:
        return named
    raise Problem(f"there is no port {endpoint.port}; the ports are: {', '.join(p.name for p in ports) or 'none'}")
