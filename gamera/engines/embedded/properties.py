"""Variable properties: finding a property's alias, and reading its value."""

from __future__ import annotations

from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from gamera.bpel.expressions import XPATH_1
from gamera.bpel.time import parse_deadline
from gamera.bpel.wsdl import Definitions
from gamera.bpel.xml import Element
from gamera.bpel.xpath_values import WHITESPACE, Evaluator, Value, to_string
from gamera.engines.embedded.evaluation import Evaluators, guarded
from gamera.engines.embedded.faults import MessageData, invalid, standard
from gamera.engines.embedded.variables import NUMERIC_TYPES, Declaration, Variable


class Alias(NamedTuple):
    part: str | None
    query: Evaluator | None

    def select(self, root: Element) -> Value:
        return guarded(self.query, root, {}) if self.query else [root]


class Properties:
    def __init__(self, definitions: Definitions, evaluators: Evaluators) -> None:
        self._definitions = definitions
        self._evaluators = evaluators
        self._aliases: dict[tuple[str, str | None, str | None, str | None], Alias | None] = {}

    def alias(self, name: str, declaration: Declaration) -> Alias:
        shape = declaration.shape
        if declaration.message:
            found = self._find(name, declaration.message.name, None, None)
        else:
            found = self._find(name, None, shape.element, None if shape.element else shape.type) if shape else None
        if not found:
            raise invalid(f"the property {name} has no alias for the type of the variable {declaration.name}")
        return found

    def read(self, variable: Variable, name: str) -> Value:
        alias = self.alias(name, variable.declaration)
        variable.declaration.shape_of(alias.part)
        if not alias.query:
            return variable.bound(alias.part)
        return _single(alias.select(variable.as_element(alias.part)), name)

    def values(self, properties: tuple[str, ...], message: MessageData) -> tuple[str, ...]:
        """A message's values for a correlation set, in a form that is equal whenever the values are."""
        values = []
        for name in properties:
            alias = self._find(name, message.type.name, None, None) or self._by_element(name, message)
            root = message.parts.get(alias.part or "")
            if root is None:
                raise standard("selectionFailure", f"the message lacks the part that holds the property {name}")
            values.append(self._normalised(to_string(_single(alias.select(root), name)), name))
        return tuple(values)

    def _by_element(self, name: str, message: MessageData) -> Alias:
        for part in message.type.parts.values():
            if part.element and (found := self._find(name, None, part.element, None)):
                return found._replace(part=part.name)
        raise invalid(f"the property {name} has no alias for the message type {message.type.name}")

    def _find(self, name: str, message: str | None, element: str | None, type_name: str | None) -> Alias | None:
        key = name, message, element, type_name
        if key not in self._aliases:
            self._aliases[key] = None
            for alias in self._definitions.aliases:
                if (alias.property, alias.message_type, alias.element, alias.type) == key:
                    language = alias.query_language or XPATH_1
                    query = (
                        self._evaluators.compile(alias.query, alias.prefixes, language, False) if alias.query else None
                    )
                    self._aliases[key] = Alias(alias.part if message else None, query)
                    break
        return self._aliases[key]

    def _normalised(self, text: str, name: str) -> str:
        declared = self._definitions.properties.get(name)
        base = self._definitions.schemas.built_in_base(declared.type) if declared and declared.type else None
        if base == "string":
            return text
        text = text.strip(WHITESPACE)
        if base == "boolean":
            return str(text in ("true", "1"))
        if base == "dateTime" and (instant := parse_deadline(text)) is not None:
            return repr(instant)
        return _canonical_number(text) if base in NUMERIC_TYPES else text


def _canonical_number(text: str) -> str:
    try:
        sign, digits, exponent = Decimal(text).as_tuple()
    except InvalidOperation:
        return text
    written = "".join(map(str, digits))
    significant = written.rstrip("0")
    if not isinstance(exponent, int):
        return text
    return f"{'-' * sign}{significant}e{exponent + len(written) - len(significant)}" if significant else "0"


def _single(selected: Any, name: str) -> Value:
    if isinstance(selected, list) and len(selected) != 1:
        raise standard("selectionFailure", f"the alias of the property {name} selects {len(selected)} nodes, not one")
    return selected  # type: ignore[no-any-return]
