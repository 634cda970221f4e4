"""A message's content as an immutable tree that follows its shape, so that any change to it stays valid."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from random import Random
from typing import NamedTuple

from lxml import etree

from gamera.bpel import names
from gamera.bpel.xml import Element
from gamera.triage.shapes import NIL, Attribute, Choice, Group, Open, Repeat, Shape, Tag
from gamera.triage.simple_types import Simple

Place = tuple[int, ...]
_XSI_TYPE = names.qualify(names.XSI, "type")
# Past either limit only what the schema requires is added, which ends recursion and keeps huge schemas usable.
_OPTIONAL_DEPTH = 6
_OPTIONAL_ELEMENTS = 60
_DEEPEST = 40


class Datum(NamedTuple):
    shape: Shape
    children: tuple[Datum, ...] = ()
    text: str = ""

    def walk(self, place: Place = ()) -> Iterator[tuple[Place, Datum]]:
        yield place, self
        for index, child in enumerate(self.children):
            yield from child.walk((*place, index))

    def with_part(self, place: Place, part: Datum) -> Datum:
        if not place:
            return part
        at, children = place[0], self.children
        return Datum(self.shape, (*children[:at], children[at].with_part(place[1:], part), *children[at + 1 :]))


def usual(shape: Shape, optional: bool = True) -> Datum:
    """Plain values, with each optional element once or not at all."""
    return _Builder(None, optional).build(shape, ())


def random_datum(shape: Shape, rng: Random) -> Datum:
    return _Builder(rng, True).build(shape, ())


class _Builder:
    def __init__(self, rng: Random | None, optional: bool) -> None:
        self._rng = rng
        self._allowance = _OPTIONAL_ELEMENTS if optional else 0

    def build(self, shape: Shape, inside: tuple[Tag, ...]) -> Datum:
        rng = self._rng
        parts: list[Shape] | tuple[Shape, ...]
        if isinstance(shape, Simple):
            return Datum(shape, text=shape.random(rng) if rng else shape.usual)
        if isinstance(shape, Tag):
            self._allowance -= 1
            parts, inside = [shape.content] if len(inside) < _DEEPEST else [], (*inside, shape)
        elif isinstance(shape, Attribute):
            parts = [shape.content]
        elif isinstance(shape, Group):
            parts = shape.parts
        elif isinstance(shape, Open):
            parts = [shape.fallback]
        elif isinstance(shape, Choice):
            parts = [rng.choice(shape.options) if rng and self._has_room(inside) else _shallowest(shape, inside)]
        else:
            wanted = rng.choice((0, 1, 1, 1, 2, 2, 3, 4)) if rng else len(set(inside)) == len(inside)
            parts = [shape.inner] * max(shape.low, int(min(wanted * self._has_room(inside), shape.high)))
        return Datum(shape, tuple([self.build(part, inside) for part in parts]))

    def _has_room(self, inside: tuple[Tag, ...]) -> bool:
        return self._allowance > 0 and len(inside) < _OPTIONAL_DEPTH


def _shallowest(choice: Choice, inside: tuple[Tag, ...]) -> Shape:
    """The first option, unless a later one leads out of a recursion sooner."""
    for depth in (4, 8):
        for option in choice.options:
            if _ends_within(option, depth, inside):
                return option
    return next((option for option in choice.options if _ends_within(option, 4, ())), choice.options[0])


def _ends_within(shape: Shape, depth: int, inside: tuple[Tag, ...]) -> bool:
    if isinstance(shape, Tag):
        return depth > 0 and shape not in inside and _ends_within(shape.content, depth - 1, (*inside, shape))
    if isinstance(shape, Group):
        return all(_ends_within(part, depth, inside) for part in shape.parts)
    if isinstance(shape, Choice):
        return any(_ends_within(option, depth, inside) for option in shape.options)
    return not isinstance(shape, Repeat) or not shape.low or _ends_within(shape.inner, depth, inside)


class Prefixes:
    """A prefix for each namespace: the first of the known ones, where there is one."""

    def __init__(self, known: Iterable[tuple[str, str]]) -> None:
        self.uris = {"xsi": names.XSI, "xml": names.XML}
        self._prefixes = {uri: prefix for prefix, uri in self.uris.items()}
        for prefix, uri in known:
            if prefix and uri and prefix not in (*self.uris, "tes") and uri not in self._prefixes:
                self.uris[prefix], self._prefixes[uri] = uri, prefix

    def of(self, uri: str) -> str:
        if uri not in self._prefixes:
            prefix = next(name for n in range(1, len(self.uris) + 2) if (name := f"ns{n}") not in self.uris)
            self.uris[prefix], self._prefixes[uri] = uri, prefix
        return self._prefixes[uri]

    def short(self, name: str) -> str:
        uri = names.namespace_of(name)
        return f"{self.of(uri)}:{names.local_name(name)}" if uri else name


def to_elements(message: Datum, prefixes: Prefixes) -> tuple[Element, ...]:
    """One element for each part."""
    elements = []
    for part in message.children:
        while isinstance(part.shape, Choice):
            part = part.children[0]
        elements.append(_element(part, None, prefixes))
    return tuple(elements)


def _element(datum: Datum, parent: Element | None, prefixes: Prefixes) -> Element:
    tag = datum.shape
    assert isinstance(tag, Tag)
    uris = filter(None, map(names.namespace_of, (tag.name, tag.xsi_type or "")))
    declared = {prefixes.of(uri): uri for uri in uris}
    if parent is None:
        element = etree.Element(tag.name, nsmap=declared)
    else:
        element = etree.SubElement(parent, tag.name, nsmap=declared)
    if tag.xsi_type:
        element.set(_XSI_TYPE, prefixes.short(tag.xsi_type))
    pending = list(reversed(datum.children))
    while pending:
        part = pending.pop()
        if isinstance(part.shape, Simple):
            element.text = part.text or None
        elif isinstance(part.shape, Attribute):
            element.set(part.shape.name, part.children[0].text)
        elif isinstance(part.shape, Tag):
            _element(part, element, prefixes)
        else:
            pending.extend(reversed(part.children))
    return element


def from_elements(message: Group, elements: tuple[Element, ...]) -> Datum:
    """The valid message nearest to one from the user's suite, whose values become examples for their fields."""
    holder, unread = etree.Element("message"), list(elements)
    parts = []
    for part in message.parts:
        if unread and isinstance(part, Tag) and not any(_opens(part, element) for element in unread):
            parts.append(Datum(part, (_read(part.content, unread[0], list(unread.pop(0).iterchildren("*"))),)))
        else:
            parts.append(_read(part, holder, unread))
    return Datum(message, tuple(parts))


def _read(shape: Shape, parent: Element, unread: list[Element]) -> Datum:
    if isinstance(shape, Simple):
        return _value(shape, parent.text or "")
    if isinstance(shape, Attribute):
        return Datum(shape, (_value(shape.content, parent.get(shape.name)),))
    if isinstance(shape, Group):
        return Datum(shape, tuple([_read(part, parent, unread) for part in shape.parts]))
    if isinstance(shape, Repeat):
        return _read_repeat(shape, parent, unread)
    if isinstance(shape, Open):
        if unread:
            shape.fallback = _inferred(unread)
        return Datum(shape, (_read(shape.fallback, parent, unread),))
    element = next((element for element in unread if _opens(shape, element)), None)
    if element is None:
        return usual(shape, optional=False)
    if isinstance(shape, Choice):
        fitting = [option for option in shape.options if _opens(option, element)]
        return Datum(shape, (_read(max(fitting, key=lambda option: _fit(option, element)), parent, unread),))
    unread.remove(element)
    return Datum(shape, (_read(shape.content, element, list(element.iterchildren("*"))),))


def _read_repeat(shape: Repeat, parent: Element, unread: list[Element]) -> Datum:
    inner, items = shape.inner, list[Datum]()
    if isinstance(inner, Attribute | Simple):
        present = parent.get(inner.name) is not None if isinstance(inner, Attribute) else (parent.text or "").strip()
        return Datum(shape, (_read(inner, parent, unread),) if present else ())
    while len(items) < shape.high and any(_opens(inner, element) for element in unread):
        before = len(unread)
        items.append(_read(inner, parent, unread))
        if len(unread) == before:
            break
    return Datum(shape, (*items, *(usual(inner, optional=False) for _ in range(shape.low - len(items)))))


def _value(shape: Simple, text: str | None) -> Datum:
    if text is not None and shape.kind != "string":
        text = text.strip()
    if text is None or not shape.accepts(text):
        return Datum(shape, text=shape.usual)
    if text not in shape.examples:
        shape.examples.append(text)
    return Datum(shape, text=text)


def _opens(shape: Shape, element: Element) -> bool:
    """Whether the shape has a place for the element. Suites often get a namespace wrong, so those are passed over."""
    if isinstance(shape, Tag):
        return names.local_name(shape.name) == names.local_name(str(element.tag))
    if isinstance(shape, Group | Choice):
        return any(_opens(part, element) for part in (shape.parts if isinstance(shape, Group) else shape.options))
    return isinstance(shape, Open) or (isinstance(shape, Repeat) and _opens(shape.inner, element))


def _fit(option: Shape, element: Element) -> int:
    if not isinstance(option, Tag):
        return 0
    is_nil = isinstance(option.content, Attribute) and option.content.name == NIL
    same_type = (option.xsi_type or "") == names.resolve(element.get(_XSI_TYPE, ""), element.nsmap)
    return same_type + (is_nil == (element.get(NIL) in ("true", "1")))


def _inferred(siblings: list[Element]) -> Shape:
    firsts: dict[str, Element] = {}
    for element in siblings:
        firsts.setdefault(str(element.tag), element)
    return Group(tuple(Repeat(_inferred_tag(element), 1, math.inf) for element in firsts.values()))


def _inferred_tag(element: Element) -> Tag:
    name, children = str(element.tag), list(element.iterchildren("*"))
    given = [str(key) for key in element.attrib if key != _XSI_TYPE]
    attributes = [Attribute(key, Simple(names.local_name(key))) for key in given]
    content = Group((*attributes, _inferred(children) if children else Simple(names.local_name(name))))
    return Tag(name, lambda: content)
