"""Carries correlation values from the messages of a conversation into the next one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from lxml import etree

from gamera.bpel import names
from gamera.bpel.process import Process
from gamera.bpel.wsdl import MessageType, PropertyAlias
from gamera.bpel.xml import Element
from gamera.bpel.xpath import XPathError, compile_xpath, to_string

Known = dict[str, list[str]]  # each property's values, in the order in which they first appeared


class Correlator:
    def __init__(self, process: Process) -> None:
        sets = [node for node in process.root.walk() if node.kind == "correlationSet"]
        used = {names.resolve(name, node.prefixes) for node in sets for name in node.get("properties").split()}
        self._aliases: list[tuple[PropertyAlias, Any]] = []
        for alias in process.definitions.aliases:
            try:
                if alias.property in used:
                    self._aliases.append((alias, compile_xpath(alias.query or ".", alias.prefixes)))
            except XPathError:
                continue  # the search may still hit on the value by copying it from another field

    def __bool__(self) -> bool:
        return bool(self._aliases)

    def note(self, message: MessageType, parts: Mapping[str, Element], known: Known) -> Known:
        """Add the message's values to `known`, and return them alone."""
        own = {name: [to_string([node])] for name, node in self._holders(message, parts)}
        for name, (value,) in own.items():
            if value not in known.setdefault(name, []):
                known[name].append(value)
        return own

    def bind(self, message: MessageType, parts: Mapping[str, Element], known: Known, which: int) -> None:
        for name, node in self._holders(message, parts):
            if values := known.get(name):
                if etree.iselement(node):
                    node.text = values[which % len(values)]
                elif getattr(node, "attrname", None):
                    node.getparent().set(node.attrname, values[which % len(values)])
                elif hasattr(node, "getparent"):
                    node.getparent().text = values[which % len(values)]

    def _holders(self, message: MessageType, parts: Mapping[str, Element]) -> Iterator[tuple[str, Any]]:
        for alias, query in self._aliases:
            if alias.message_type:
                part = alias.part if alias.message_type == message.name else None
            else:
                part = next((p.name for p in message.parts.values() if p.element and p.element == alias.element), None)
            if part and part in parts:
                try:
                    found = query(parts[part], {})
                except XPathError:
                    continue
                if isinstance(found, list) and len(found) == 1:
                    yield alias.property, found[0]
