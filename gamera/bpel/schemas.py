"""A quick index of the imported XML Schemas, which answers most questions without compiling them."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from gamera.bpel import names
from gamera.bpel.xml import Element

_XSD = f"{{{names.XSD}}}"

# The top-level declarations, with the set of names that each is unique in.
COMPONENTS = {
    f"{_XSD}simpleType": "type",
    f"{_XSD}complexType": "type",
    **{f"{_XSD}{kind}": kind for kind in ("element", "attribute", "group", "attributeGroup", "notation")},
}
BUILT_IN_TYPES = frozenset(
    {"anyType", "anySimpleType", "anyURI", "base64Binary", "boolean", "hexBinary", "NOTATION", "QName"}
    | {"date", "dateTime", "duration", "gDay", "gMonth", "gMonthDay", "gYear", "gYearMonth", "time"}
    | {"byte", "decimal", "double", "float", "int", "integer", "long", "short"}
    | {"negativeInteger", "nonNegativeInteger", "nonPositiveInteger", "positiveInteger"}
    | {"unsignedByte", "unsignedInt", "unsignedLong", "unsignedShort"}
    | {"ENTITIES", "ENTITY", "ID", "IDREF", "IDREFS", "NMTOKEN", "NMTOKENS"}
    | {"language", "Name", "NCName", "normalizedString", "string", "token"}
)
# Engines carry these schemas, so projects import them by URL and hold no copy.
_WELL_KNOWN = (
    "http://docs.oasis-open.org/wsbpel/",
    "http://docs.oasis-open.org/wss/",
    "http://schemas.xmlsoap.org/",
    "http://ws-i.org/profiles/basic/1.1/xsd",
    "http://www.w3.org/1999/xlink",
    "http://www.w3.org/2000/09/xmldsig#",
    "http://www.w3.org/2001/04/xmlenc#",
    "http://www.w3.org/2003/05/soap-",
    "http://www.w3.org/2004/08/xop/include",
    "http://www.w3.org/2005/05/xmlmime",
    "http://www.w3.org/2005/08/addressing",
    "http://www.w3.org/2006/05/addressing/",
    names.XML,
    names.XSD,
)


def is_well_known(namespace: str) -> bool:
    return namespace.startswith(_WELL_KNOWN)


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

    def has_element(self, name: str) -> bool:
        return name in self.elements or self._is_taken_on_trust(name) or name == f"{_XSD}schema"

    def has_type(self, name: str) -> bool:
        built_in = names.namespace_of(name) == names.XSD and names.local_name(name) in BUILT_IN_TYPES
        return built_in or name in self.types or self._is_taken_on_trust(name)

    def _is_taken_on_trust(self, name: str) -> bool:
        """Whether it is in a well-known schema of which there is no copy to look in."""
        namespace = names.namespace_of(name)
        if namespace in (names.XSD, names.BPEL) or not is_well_known(namespace):
            return False
        return all(document.namespace != namespace for document in self.documents)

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
