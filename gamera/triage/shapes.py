"""XML Schema content models as a small grammar, from which only valid messages can be built."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from gamera.bpel import names
from gamera.bpel.validation import compiled_schemas
from gamera.bpel.wsdl import Definitions, MessageType, Part
from gamera.errors import InputError
from gamera.triage.simple_types import Simple

_ANY_TYPE = names.qualify(names.XSD, "anyType")
NIL = names.qualify(names.XSI, "nil")


@dataclass(eq=False)
class Tag:
    """An element. Its content is worked out on demand, since types can be recursive."""

    name: str
    _content: Callable[[], Shape]
    xsi_type: str | None = None

    @cached_property
    def content(self) -> Shape:
        return self._content()


@dataclass(eq=False)
class Attribute:
    name: str
    content: Simple


@dataclass(eq=False)
class Group:
    parts: tuple[Shape, ...]


@dataclass(eq=False)
class Choice:
    options: tuple[Shape, ...]


@dataclass(eq=False)
class Repeat:
    inner: Shape
    low: int
    high: float


@dataclass(eq=False)
class Open:
    """Content that the schemas leave free. It takes the form of the suite's examples, or else is `fallback`."""

    fallback: Shape


Shape: TypeAlias = Simple | Tag | Attribute | Group | Choice | Repeat | Open
NOTHING = Group(())


class Shapes:
    def __init__(self, definitions: Definitions) -> None:
        self.problem: str | None = None  # why the schemas could not be read; all content is then free
        self._maps: Any = None
        try:
            self._maps = compiled_schemas(definitions).maps
        except InputError as error:
            self.problem = error.cause
        self._messages: dict[str, Group] = {}
        self._elements: dict[int, Shape] = {}

    def message(self, message: MessageType | None) -> Group:
        if message is None:
            return NOTHING
        if message.name not in self._messages:
            self._messages[message.name] = Group(tuple(map(self._part, message.parts.values())))
        return self._messages[message.name]

    def _part(self, part: Part) -> Shape:
        if self._maps is not None and part.element in self._maps.elements:
            return self._element(self._maps.elements[part.element])
        if self._maps is not None and not part.element and part.type in self._maps.types:
            return self._typed(part.name, self._maps.types[part.type], None)
        return Tag(part.element or part.name, lambda: Open(Simple(part.name)))

    def _element(self, element: Any) -> Shape:
        element = element.ref if element.ref is not None else element
        if id(element) not in self._elements:
            members = [element, *sorted(element.iter_substitutes(), key=lambda member: member.name)]
            usable = [member for member in members if not member.abstract] or [element]
            options = [self._typed(member.name, member.type, member.fixed) for member in usable]
            if element.nillable and element.fixed is None and not element.abstract and element.type.is_simple():
                options.append(Tag(element.name, lambda: Attribute(NIL, Simple("nil", fixed="true"))))
            self._elements[id(element)] = _one_of(options)
        return self._elements[id(element)]

    def _typed(self, name: str, declared: Any, fixed: str | None) -> Shape:
        def tag(actual: Any) -> Tag:
            xsi_type = None if actual is declared else actual.name
            return Tag(name, lambda: self._content(names.local_name(name), actual, fixed), xsi_type)

        if not getattr(declared, "abstract", False):
            return tag(declared)
        derived = [each for _, each in sorted(self._maps.types.items()) if each.is_derived(declared)]
        return _one_of([tag(each) for each in derived if not getattr(each, "abstract", False)] or [tag(declared)])

    def _content(self, label: str, schema_type: Any, fixed: str | None) -> Shape:
        if schema_type.is_simple():
            return Simple(label, schema_type, fixed)
        if schema_type.name == _ANY_TYPE:
            return Open(Simple(label))
        declared = schema_type.attributes.items()
        parts = [_attribute(each) for name, each in declared if name and each.use != "prohibited"]
        if schema_type.has_simple_content():
            return Group((*parts, Simple(label, schema_type.content, fixed)))
        text = [Repeat(Simple(label), 0, 1)] if schema_type.mixed else []
        return Group((*parts, *text, self._particle(schema_type.content)))

    def _particle(self, particle: Any) -> Shape:
        shape: Shape
        if hasattr(particle, "model"):
            parts = [self._particle(each) for each in particle]
            shape = _one_of(parts) if particle.model == "choice" and parts else Group(tuple(parts))
        elif hasattr(particle, "process_contents"):
            return Open(Repeat(self._stand_in(particle), particle.min_occurs, particle.min_occurs))
        else:
            shape = self._element(particle)
        low, high = particle.min_occurs, math.inf if particle.max_occurs is None else particle.max_occurs
        return shape if low == high == 1 else Repeat(shape, low, high)

    def _stand_in(self, wildcard: Any) -> Shape:
        """An element that a wildcard allows."""
        if wildcard.process_contents == "strict":
            for name, element in sorted(self._maps.elements.items()):
                is_users = not names.namespace_of(name).startswith(("http://www.w3.org/", "urn:gamera:type-holders"))
                if is_users and not element.abstract and wildcard.is_matching(name):
                    return self._element(element)
        namespaces = ["", "urn:example", *sorted(wildcard.namespace)]
        allowed = (name for name in (names.qualify(uri, "any") for uri in namespaces) if wildcard.is_matching(name))
        return Tag(next(allowed, "any"), lambda: Simple("any"))


def _attribute(attribute: Any) -> Shape:
    shape = Attribute(attribute.name, Simple(attribute.local_name, attribute.type, attribute.fixed))
    return shape if attribute.use == "required" else Repeat(shape, 0, 1)


def _one_of(options: list[Shape]) -> Shape:
    return options[0] if len(options) == 1 else Choice(tuple(options))
