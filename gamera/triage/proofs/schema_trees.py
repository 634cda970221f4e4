"""What the schemas allow a valid element to hold."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from gamera.bpel import names
from gamera.bpel.validation import compiled_schemas
from gamera.bpel.wsdl import Definitions
from gamera.errors import InputError
from gamera.triage.proofs.ranges import ANY_TEXT, INFINITY, NO_TEXT, Range, Text
from gamera.triage.proofs.trees import ANY_ATTRIBUTE, ANY_TREE, NIL, OPTIONAL, Child, Tree, gathered, join_all

_XSD = f"{{{names.XSD}}}"
_DEEPEST = 12
_BOUNDS = {
    **{name: (-(2.0**bits), 2.0**bits - 1) for name, bits in (("byte", 7), ("short", 15), ("int", 31), ("long", 63))},
    **{f"unsigned{name}": (0.0, 2.0**bits - 1) for name, bits in (("Byte", 8), ("Short", 16), ("Int", 32))},
    "nonNegativeInteger": (0.0, INFINITY),
    "positiveInteger": (1.0, INFINITY),
    "nonPositiveInteger": (-INFINITY, 0.0),
    "negativeInteger": (-INFINITY, -1.0),
}


class SchemaTrees:
    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self._known: dict[int, Tree] = {}
        self._depth = 0

    @cached_property
    def _maps(self) -> Any:
        try:
            return compiled_schemas(self._definitions).maps
        except InputError:
            return None

    @cached_property
    def _substitutes(self) -> dict[str, list[str]]:
        schemas, found = self._definitions.schemas, dict[str, list[str]]()
        for name in schemas.elements:
            for head in schemas.substitution_chain(name)[1:]:
                found.setdefault(head, []).append(name)
        return found

    @cached_property
    def _derived(self) -> dict[int, list[Any]]:
        """The complex types that xsi:type may put in the place of each type. A simple one only narrows it."""
        found: dict[int, list[Any]] = {}
        for name in self._definitions.schemas.types:
            derived = self._maps.types.get(name)
            if derived is not None and derived.is_complex():
                for base in _lineage(derived)[1:]:
                    found.setdefault(id(base), []).append(derived)
        return found

    def has_substitutes(self, element: str) -> bool:
        return element in self._substitutes

    def of(self, element: str | None, type_name: str | None) -> Tree:
        if self._maps is None:
            return ANY_TREE
        if element:
            return join_all(self._element(self._maps.elements.get(name)) for name in self._family(element))
        return self._typed(self._maps.types.get(type_name))

    def _family(self, element: str) -> list[str]:
        return [element, *self._substitutes.get(element, ())]

    def _element(self, declaration: Any) -> Tree:
        if declaration is None or declaration.errors:
            return ANY_TREE
        tree = self._typed(declaration.type)
        if declaration.nillable:
            tree = tree.join(Tree({NIL: OPTIONAL}, NO_TEXT))
        if declaration.default is not None or declaration.fixed is not None:
            tree = tree._replace(text=tree.text.join(NO_TEXT))
        return tree

    def _typed(self, declared: Any) -> Tree:
        if declared is None or declared.name == f"{_XSD}anyType" or self._depth > _DEEPEST:
            return ANY_TREE
        if id(declared) not in self._known:
            self._known[id(declared)] = ANY_TREE  # for a type that holds itself
            self._depth += 1
            self._known[id(declared)] = join_all(map(self._exactly, [declared, *self._derived.get(id(declared), ())]))
            self._depth -= 1
        return self._known[id(declared)]

    def _exactly(self, declared: Any) -> Tree:
        if any(each.errors for each in _lineage(declared)):
            return ANY_TREE
        if declared.is_simple():
            return Tree({}, _text(declared))
        attributes = {f"@{name}" if name else ANY_ATTRIBUTE: OPTIONAL for name in declared.attributes}
        if declared.has_simple_content():
            return Tree(attributes, _text(declared.content))
        children = self._particle(declared.content)
        return ANY_TREE if children is None else Tree({**attributes, **children})

    def _particle(self, particle: Any) -> dict[str, Child] | None:
        """None if a wildcard lets anything in."""
        from xmlschema.validators import XsdElement, XsdGroup

        if particle.errors or not isinstance(particle, XsdElement | XsdGroup):
            return None
        options: list[dict[str, Child]] = []
        if isinstance(particle, XsdGroup):
            for member in particle:
                if (option := self._particle(member)) is None:
                    return None
                options.append(option)
        else:
            options.append({particle.name: Child(1, 1, self._element(particle))})
            for name in self._substitutes.get(particle.name, ()):
                options.append({name: Child(1, 1, self._element(self._maps.elements.get(name)))})
        if isinstance(particle, XsdGroup) and particle.model != "choice":
            once = gathered(item for option in options for item in option.items())
        else:
            once = join_all(map(Tree, options)).elements()
        most = INFINITY if particle.max_occurs is None else particle.max_occurs
        return {n: Child(c.least * particle.min_occurs, c.most * most, c.tree) for n, c in once.items() if most}


def _lineage(declared: Any) -> list[Any]:
    found = [declared]
    while (base := found[-1].base_type) is not None and all(base is not each for each in found):
        found.append(base)
    return found


def _text(declared: Any) -> Text:
    lineage = _lineage(declared)
    if any(each.is_simple() and (each.is_list() or each.is_union()) for each in lineage):
        return ANY_TEXT
    built_in = [names.local_name(each.name) for each in lineage if (each.name or "").startswith(_XSD)]
    listed = getattr(declared, "enumeration", None)
    if built_in[:1] == ["string"] and listed and getattr(declared, "white_space", None) == "preserve":
        return Text.of(listed)
    # The facets of float and double hold only after a rounding that XPath does not do.
    if "decimal" not in built_in:
        return ANY_TEXT
    number = Range(-INFINITY, INFINITY, "integer" in built_in)
    for name in built_in:
        number = number.within(*_BOUNDS.get(name, (-INFINITY, INFINITY)))
    if listed:
        number = number.within(float(min(listed)), float(max(listed)))
    for each in lineage:
        for name, facet in getattr(each, "facets", {}).items():
            number = _bounded(number, names.local_name(name or ""), facet)
    # To number(), a valid `+1` is NaN.
    return ANY_TEXT if number.is_empty else Text(None, number._replace(nan=True), number)


def _bounded(number: Range, kind: str, facet: Any) -> Range:
    if kind not in ("minInclusive", "minExclusive", "maxInclusive", "maxExclusive") or facet.errors:
        return number
    step = int(number.whole and kind.endswith("Exclusive"))
    if kind.startswith("min"):
        return number.within(float(facet.value + step), INFINITY)
    return number.within(-INFINITY, float(facet.value - step))
