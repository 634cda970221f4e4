"""Copying and changing elements. A value's tree is shared, so it is changed only after it has been copied."""

from __future__ import annotations

from typing import Any

from lxml import etree

from gamera.bpel import names
from gamera.bpel.xml import Element
from gamera.engines.embedded.faults import invalid

XSI_NIL = names.qualify(names.XSI, "nil")

_XSI_TYPE = names.qualify(names.XSI, "type")
_TYPED = etree.XPath("descendant-or-self::*[@xsi:type]", namespaces={"xsi": names.XSI})
# An element takes far more memory than its tags take characters.
TAG_WEIGHT = 40
_TO_SPACES = str.maketrans("\t\r\n", "   ")  # an attribute's value is normalised (section 8.4.2)


def leaf(tag: str, text: str | None) -> Element:
    try:
        element = etree.Element(tag)
        element.text = text
    except ValueError as error:
        raise invalid(f"cannot make the element {tag}: {error}") from None
    return element


def clone(root: Element) -> Element:
    return root.__copy__()  # type: ignore[attr-defined, no-any-return]  # lxml's is a deep one


def standalone(source: Element, tag: str | None = None) -> Element:
    """A copy that is the root of its own tree, under another name if one is given, with every prefix in scope."""
    tag = tag or str(source.tag)
    if tag == source.tag and source.getparent() is None:
        return clone(source)
    prefixes: Any = source.nsmap
    if tag == source.tag and len(source) > 1:
        # lxml's own copy declares only the prefixes that names use, which is often all of them.
        copy = clone(source)
        if copy.nsmap == prefixes:
            copy.tail = None
            return copy
    if None in prefixes and (not tag.startswith("{") or not prefixes[None]):
        del prefixes[None]
    try:
        copy = etree.Element(tag, source.attrib, prefixes)
    except ValueError as error:
        raise invalid(f"cannot make the element {tag}: {error}") from None
    copy.text = source.text
    if len(source):
        # One by one: lxml takes quadratic time to move a subtree away from the declarations of its namespaces.
        copy.extend(map(clone, source))
        _restore_types(source, copy)
    return copy


def as_root(element: Element, tag: str | None = None) -> Element:
    """An element of a message as a value. It is shared, unless it has a parent or needs another name."""
    if element.getparent() is None and tag in (None, element.tag):
        return element
    return standalone(element, tag)


def replace(target: Element, source: Element, tag: str) -> None:
    """Put a copy of `source`, named `tag`, in the place of an element that has a parent."""
    parent = target.getparent()
    assert parent is not None
    copy = standalone(source, tag)
    copy.tail = target.tail
    target.addprevious(copy)
    _restore_types(source, copy)
    target.clear()  # freeing its content is far quicker than moving it out
    parent.remove(target)


def _restore_types(source: Element, copy: Element) -> None:
    """lxml drops a prefix when it moves an element to where its namespace has another. An xsi:type may need it."""
    if not (len(source) or source.attrib) or not (typed := _TYPED(source)):
        return
    for old, new in zip(typed, _TYPED(copy), strict=False):
        name = names.resolve(old.get(_XSI_TYPE), old.nsmap)
        if name != names.resolve(new.get(_XSI_TYPE), new.nsmap):
            for prefix, uri in new.nsmap.items():
                if uri == names.namespace_of(name):
                    new.set(_XSI_TYPE, f"{prefix}:{names.local_name(name)}" if prefix else names.local_name(name))


def set_text(node: Any, text: str) -> None:
    """Replace the content of an element, an attribute or a text node."""
    if not isinstance(node, str):
        if len(node):
            del node[:]
        node.text = text
        return
    selected: Any = node
    owner = selected.getparent()
    if selected.is_attribute:
        owner.set(selected.attrname, text.replace("\r\n", " ").translate(_TO_SPACES))
    elif selected.is_tail:
        owner.tail = text
    else:
        owner.text = text


def root_of(node: Any) -> Element | None:
    """The root of the tree that a selected node is in; None for what is not part of any."""
    if isinstance(node, str | tuple):
        node = node.getparent() if hasattr(node, "getparent") else None
    return None if node is None else node.getroottree().getroot()


def size_of(element: Element) -> int:
    if not len(element):
        return len(element.text or "") + sum(map(len, element.values())) + TAG_WEIGHT
    markup = etree.tostring(element)
    return len(markup) + markup.count(b"<") * TAG_WEIGHT
