"""Namespaces and the names of WS-BPEL's elements. Qualified names are written `{namespace}local` everywhere."""

from __future__ import annotations

from collections.abc import Mapping

BPEL = "http://docs.oasis-open.org/wsbpel/2.0/process/executable"
PARTNER_LINK_TYPE = "http://docs.oasis-open.org/wsbpel/2.0/plnktype"
PROPERTY = "http://docs.oasis-open.org/wsbpel/2.0/varprop"
SERVICE_REF = "http://docs.oasis-open.org/wsbpel/2.0/serviceref"
WSDL = "http://schemas.xmlsoap.org/wsdl/"
WSDL_SOAP = "http://schemas.xmlsoap.org/wsdl/soap/"
WSDL_SOAP12 = "http://schemas.xmlsoap.org/wsdl/soap12/"
SOAP_ENVELOPE = "http://schemas.xmlsoap.org/soap/envelope/"
XML = "http://www.w3.org/XML/1998/namespace"
XSD = "http://www.w3.org/2001/XMLSchema"
XSI = "http://www.w3.org/2001/XMLSchema-instance"

BASIC_ACTIVITIES = frozenset(
    {"assign", "compensate", "compensateScope", "empty", "exit", "extensionActivity", "invoke"}
    | {"receive", "reply", "rethrow", "throw", "validate", "wait"}
)
STRUCTURED_ACTIVITIES = frozenset({"flow", "forEach", "if", "pick", "repeatUntil", "scope", "sequence", "while"})
ACTIVITIES = BASIC_ACTIVITIES | STRUCTURED_ACTIVITIES
INBOUND = frozenset({"receive", "onMessage", "onEvent"})
# `from` and `to` hold an expression only in their expression form.
EXPRESSIONS = frozenset(
    {"branches", "condition", "finalCounterValue", "for", "from", "joinCondition", "query"}
    | {"repeatEvery", "startCounterValue", "to", "transitionCondition", "until"}
)


def qualify(namespace: str | None, local: str) -> str:
    return f"{{{namespace}}}{local}" if namespace else local


def local_name(name: str) -> str:
    return name.rpartition("}")[2]


def namespace_of(name: str) -> str:
    return name[1:].rpartition("}")[0] if name.startswith("{") else ""


def resolve(name: str, prefixes: Mapping[str, str] | Mapping[str | None, str]) -> str:
    """Expand `prefix:local`. An undeclared prefix is left as written, so that it matches nothing and can be shown."""
    prefix, _, local = name.strip().rpartition(":")
    if prefix:
        return qualify(prefixes[prefix], local) if prefix in prefixes else name.strip()
    # lxml keys the default namespace by None, gamera's own nodes by "".
    return qualify(next((uri for key, uri in prefixes.items() if not key), ""), local)
