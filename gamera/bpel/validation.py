"""Validation against the imported XML Schemas, compiled from what was already read: no file or URL is opened."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from lxml import etree

from gamera.bpel import names, xml
from gamera.bpel.schemas import BUILT_IN_TYPES, COMPONENTS, SchemaDocument, is_well_known
from gamera.bpel.wsdl import Definitions
from gamera.bpel.xml import Element
from gamera.errors import InputError

if TYPE_CHECKING:
    from xmlschema import XMLSchemaBase

_XSD = f"{{{names.XSD}}}"
_HOLDERS = "urn:gamera:type-holders"


@dataclass(frozen=True, slots=True)
class _Compiled:
    schema: XMLSchemaBase
    holders: dict[str, str]  # a type's name to that of an element of the type, since only elements can be validated


_compiled: WeakKeyDictionary[Definitions, _Compiled] = WeakKeyDictionary()


def compiled_schemas(definitions: Definitions) -> XMLSchemaBase:
    """One schema whose `maps.elements` and `maps.types` hold every imported component, by `{namespace}local`."""
    return _compile(definitions).schema


def validation_error(
    definitions: Definitions, element: Element, *, element_name: str | None = None, type_name: str | None = None
) -> str | None:
    """Why the element is not valid, or None if it is.

    It is held to the type `type_name`, whatever its own name; else to the declaration `element_name`, or one that
    can substitute for it; else to the declaration of its own name.
    """
    import xmlschema

    compiled, tag = _compile(definitions), str(element.tag)
    if type_name is None and element_name and element_name not in definitions.schemas.substitution_chain(tag):
        return f"the element is {tag}, not {element_name}"
    wanted = type_name or tag
    declaration: Any = compiled.schema.maps.elements.get(compiled.holders.get(type_name, "") if type_name else tag)
    if declaration is None:
        return None if is_well_known(names.namespace_of(wanted)) else f"no imported schema defines {wanted}"
    prefixes = {prefix or "": uri for prefix, uri in element.nsmap.items()}
    try:
        error = next(declaration.iter_errors(element, namespaces=prefixes), None)
    except (xmlschema.XMLSchemaException, RecursionError, OverflowError) as failure:
        return _first_line(failure)
    if error is None:
        return None
    place = names.local_name(str(error.elem.tag)) if error.elem is not None else names.local_name(tag)
    return f"{place}: {error.reason or error.message}"


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]


def _compile(definitions: Definitions) -> _Compiled:
    if (known := _compiled.get(definitions)) is not None:
        return known
    import xmlschema

    documents = [d for d in definitions.schemas.documents if d.namespace not in (names.XSD, names.XML, names.XSI)]
    namespaces = sorted({document.namespace for document in documents} | {names.XML})
    type_names = [*definitions.schemas.types, *(f"{_XSD}{name}" for name in sorted(BUILT_IN_TYPES))]
    path = None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Lax: a reference into a schema that is absent accepts anything, and spoils nothing else.
            holder = _text(_holder_schema(type_names), _HOLDERS, namespaces)
            schema = xmlschema.XMLSchema(holder, validation="lax", allow="none", use_fallback=False, build=False)
            for document, root in zip(documents, _self_contained(documents), strict=True):
                path = document.path
                schema.add_schema(_text(root, document.namespace, namespaces), namespace=document.namespace)
            path = None
            schema.build()
    except Exception as error:  # xmlschema lets errors of many kinds out of a malformed schema
        cause = f"cannot compile the imported schemas: {_first_line(error)}"
        raise InputError(cause, path=path or (documents[0].path if documents else None)) from None
    holders = {name: f"{{{_HOLDERS}}}type{number}" for number, name in enumerate(type_names)}
    _compiled[definitions] = _Compiled(schema, holders)
    return _compiled[definitions]


def _holder_schema(type_names: list[str]) -> Element:
    root = etree.Element(f"{_XSD}schema", targetNamespace=_HOLDERS, nsmap={"xsd": names.XSD})
    for number, name in enumerate(type_names):
        namespace, local = names.namespace_of(name), names.local_name(name)
        prefix = "xsd" if namespace == names.XSD else f"t{number}"
        attributes = {"name": f"type{number}", "type": f"{prefix}:{local}" if namespace else local}
        etree.SubElement(root, f"{_XSD}element", attributes, nsmap={prefix: namespace} if namespace else None)
    return root


def _text(root: Element, namespace: str, namespaces: list[str]) -> str:
    """The schema, able to refer to every other, since all of them are compiled together."""
    declared = {child.get("namespace", "") for child in root.iterchildren(f"{_XSD}import")}
    for other in namespaces:
        if other != namespace and other not in declared:
            root.insert(0, etree.Element(f"{_XSD}import", {"namespace": other} if other else {}))
    return etree.tostring(root, encoding="unicode")


def _self_contained(documents: list[SchemaDocument]) -> list[Element]:
    """Copies that name no location and define nothing twice. The first definition stands, unless it is redefined."""
    # Serialising keeps the prefixes that an inline schema inherits and uses only inside values; a deep copy does not.
    roots = [xml.parse_text(etree.tostring(d.root, encoding="unicode", with_tail=False)) for d in documents]
    defined: dict[tuple[str, str, str | None], Element] = {}
    for document, root in zip(documents, roots, strict=True):
        for child in list(root.iterchildren(*COMPONENTS)):
            key = (document.namespace, COMPONENTS[str(child.tag)], child.get("name"))
            if defined.setdefault(key, child) is not child:
                root.remove(child)
    serial = count()
    # A schema is listed before those that it redefines.
    for document, root in reversed(list(zip(documents, roots, strict=True))):
        for child in root.findall(f"{_XSD}redefine/*"):
            key = (document.namespace, COMPONENTS.get(str(child.tag), ""), child.get("name"))
            if key in defined:
                _rename_redefined(defined[key], child, document.namespace, f".redefined{next(serial)}")
                defined[key] = child
                root.append(child)
        for child in list(root.iterchildren(f"{_XSD}include", f"{_XSD}redefine")):
            root.remove(child)
        for child in root.iterchildren(f"{_XSD}import"):
            child.attrib.pop("schemaLocation", "")
    return roots


def _rename_redefined(old: Element, new: Element, namespace: str, suffix: str) -> None:
    """A redefinition's reference to its own name means the definition that it replaces."""
    name = old.get("name", "")
    old.set("name", name + suffix)
    attribute = "base" if COMPONENTS[str(new.tag)] == "type" else "ref"
    for element in new.iterdescendants(f"{_XSD}restriction", f"{_XSD}extension", str(new.tag)):
        written = element.get(attribute, "").strip()
        if names.resolve(written, element.nsmap) in (name, names.qualify(namespace, name)):
            element.set(attribute, written + suffix)
