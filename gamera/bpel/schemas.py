"""A quick index of the imported XML Schemas, which answers most questions without compiling them."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from gamera.bpel import names
from gamera.bpel.xml import Element

_XSD = f"{{{names.XSD}}}"


@dataclass(frozen=True, slots=True)
class SchemaDocument:
    """An `xsd:schema` element: a file's root, or part of a WSDL's types."""

    path: Path
    root: Element
    namespace: str  # the includer's, for a schema that has none of its own


@dataclass(eq=False)
class Schemas:
    documents: list[SchemaDocument] = field(default_factory=list)
    elements: dict[str, Element] = field(default_factory=dict)
    types: dict[str, Element] = field(default_factory=dict)

    def add(self, document: SchemaDocument) -> None:
        self.documents.append(document)
        for child in document.root.iterchildren(f"{_XSD}element", f"{_XSD}simpleType", f"{_XSD}complexType"):
            index = self.elements if child.tag == f"{_XSD}element" else self.types
            index.setdefault(names.qualify(document.namespace, child.get("name", "")), child)

    def built_in_base(self, type_name: str) -> str | None:
        """The local name of the built-in type that a simple type restricts; None for a complex or unknown type."""
        seen = set()
        while names.namespace_of(type_name) != names.XSD:
            definition = self.types.get(type_name)
            if definition is None or definition.tag != f"{_XSD}simpleType" or type_name in seen:
                return None
            seen.add(type_name)
            restriction = definition.find(f"{_XSD}restriction")
            while restriction is not None and restriction.get("base") is None:
                restriction = restriction.find(f"{_XSD}simpleType/{_XSD}restriction")
            if restriction is None:
                return "anySimpleType"
            type_name = names.resolve(restriction.get("base", ""), restriction.nsmap)
        local = names.local_name(type_name)
        return None if local == "anyType" else local

    def substitution_chain(self, element: str) -> list[str]:
        """The element, then the heads of the substitution groups that it belongs to, nearest first."""
        chain = [element]
        while (declaration := self.elements.get(chain[-1])) is not None:
            head = names.resolve(declaration.get("substitutionGroup", ""), declaration.nsmap)
            if not declaration.get("substitutionGroup") or head in chain:
                break
            chain.append(head)
        return chain
