"""Variables, their types, and how XPath sees their values."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from gamera.bpel.wsdl import Definitions, MessageType
from gamera.bpel.xml import Element
from gamera.bpel.xpath_values import (
    DATE_TYPES,
    WHITESPACE,
    Evaluator,
    Value,
    XPathError,
    lexical,
    parse_schema_number,
    string_value,
)
from gamera.engines.embedded import trees
from gamera.engines.embedded.faults import Fault, MessageData, invalid, standard

# Section 8.2.2: only float, int, unsignedInt and their restrictions are XPath numbers.
_NUMBERS = frozenset({"byte", "float", "int", "short", "unsignedByte", "unsignedInt", "unsignedShort"})
_NUMERALS = frozenset(
    {"decimal", "double", "integer", "long", "negativeInteger", "nonNegativeInteger", "nonPositiveInteger"}
    | {"positiveInteger", "unsignedLong"}
)
NUMERIC_TYPES = _NUMBERS | _NUMERALS
STALE = object()
# A tree up to this size is measured after every change, so what an assign costs depends on its values alone.
SMALL_SIZE = 16_000


@dataclass(frozen=True, slots=True)
class Shape:
    """The type of a part, or of a variable that is not a message."""

    tag: str  # of the element that holds the value
    element: str | None
    type: str | None
    bind: Callable[[str], Value] | None  # of a simple type: from its text to its XPath value


@dataclass(frozen=True, slots=True, eq=False)
class Declaration:
    """Either `message` and `parts`, or `shape`."""

    name: str
    shape: Shape | None = None
    message: MessageType | None = None
    parts: dict[str, Shape] = field(default_factory=dict)

    def create(self, scope: object = None) -> Variable:
        return Variable(self)

    def shape_of(self, part: str | None) -> Shape:
        shape = self.parts.get(part) if part else self.shape
        if shape is None:
            cause = f"has no part {part}" if part else "is a message, so one of its parts must be named"
            raise invalid(f"the variable {self.name} {cause}")
        return shape


@dataclass(slots=True)
class Extent:
    """The size of the large tree in a variable that was last changed, kept so as not to measure it after every copy."""

    root: Element
    measured: int = 0
    added: int = 0


class Variable:
    """Its value is None, a dict of parts, an element, or the text of a simple type. No value is changed in place."""

    __slots__ = ("declaration", "extent", "value", "view", "viewed")

    def __init__(self, declaration: Declaration, value: Any = None) -> None:
        self.declaration = declaration
        self.value = value
        self.viewed: Any = STALE  # the value that `view` was worked out from
        self.view: Value  # its XPath value
        self.extent: Extent | None = None

    def read(self, part: str | None = None) -> Any:
        value = self.value
        if part and value is not None:
            value = value.get(part) if self.declaration.message else None
        if value is None:
            raise self._uninitialised(part)
        return value

    def peek(self, part: str | None) -> Any:
        return self.value.get(part) if part and self.value is not None else self.value

    def write(self, part: str | None, value: Element | str) -> None:
        self.value = {**(self.value or {}), part: value} if part else value

    def bound(self, part: str | None) -> Value:
        declaration = self.declaration
        shape = declaration.parts.get(part) if part else declaration.shape
        if shape is None:
            raise XPathError(f"there is no variable ${declaration.name}{'.' + part if part else ' without a part'}")
        value = self.read(part)
        if shape.bind is None:
            return [value]
        return shape.bind(value if isinstance(value, str) else string_value(value))

    def as_element(self, part: str | None = None) -> Element:
        value: Element | str = self.read(part)
        return trees.leaf(self.declaration.shape_of(part).tag, value) if isinstance(value, str) else value

    def whole_message(self) -> MessageData:
        """For sending or throwing, which needs every part."""
        message = self.declaration.message
        assert message is not None
        parts = self.value or {}
        if len(parts) != len(message.parts):
            raise self._uninitialised(next(name for name in message.parts if name not in parts))
        return MessageData(message, parts)

    def _uninitialised(self, part: str | None) -> Fault:
        if part:
            self.declaration.shape_of(part)
        return standard("uninitializedVariable", f"{self.declaration.name}{'.' + part if part else ''} has no value")


def reader(reference: str) -> Evaluator:
    """Reads `$name` or `$name.part` in a frame."""
    name, _, part = reference.partition(".")

    def read_whole(node: Element | None, frame: Any) -> Value:
        variable: Variable = frame.names[name]
        value = variable.value
        if variable.viewed is not value:
            shape = variable.declaration.shape
            variable.view = shape.bind(value) if type(value) is str and shape and shape.bind else variable.bound(None)
            variable.viewed = value
        return variable.view

    def read_part(node: Element | None, frame: Any) -> Value:
        variable: Variable = frame.names[name]
        shape, parts = variable.declaration.parts.get(part), variable.value
        return [parts[part]] if shape and not shape.bind and parts and part in parts else variable.bound(part)

    return read_part if part else read_whole


class Types:
    """Makes declarations from the names in a process's imports."""

    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self._parts: dict[str, dict[str, Shape]] = {}

    def of_message(self, name: str, message: MessageType) -> Declaration:
        return Declaration(name, None, message, self.parts(message))

    def of_value(self, name: str, element: str | None, type_name: str | None) -> Declaration:
        return Declaration(name, self._shape(name, element, type_name))

    def parts(self, message: MessageType) -> dict[str, Shape]:
        parts = self._parts.get(message.name)
        if parts is None:
            parts = {name: self._shape(name, part.element, part.type) for name, part in message.parts.items()}
            self._parts[message.name] = parts
        return parts

    def _shape(self, name: str, element: str | None, type_name: str | None) -> Shape:
        base = self._definitions.schemas.built_in_base(type_name) if type_name and not element else None
        return Shape(element or name, element, type_name, _binding(base) if base else None)


def _binding(base: str) -> Callable[[str], Value]:
    if base == "boolean":
        return lambda text: text.strip(WHITESPACE) in ("true", "1")
    if base in _NUMBERS:
        return parse_schema_number
    return partial(_lexical, base) if base in _NUMERALS or base in DATE_TYPES else str


def _lexical(base: str, text: str) -> Value:
    return lexical(text.strip(WHITESPACE), base)
