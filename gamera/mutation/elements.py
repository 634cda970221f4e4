"""The sites that are elements: picked by the XPath in an operator's file, and rewritten by its stylesheet."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from lxml import etree

from gamera.bpel import names
from gamera.bpel.nodes import Node
from gamera.bpel.process import Edit
from gamera.errors import InputError
from gamera.mutation.definition import ElementRule, Operator
from gamera.mutation.mutation import Site
from gamera.mutation.splice import Splicer
from gamera.mutation.stylesheet import Stylesheet, load_stylesheet
from gamera.mutation.survey import Survey
from gamera.mutation.view import View

_CONVERSIONS = {
    **dict.fromkeys(("where", "unchanged", "equivalent", "far_reaching"), "boolean"),
    **dict.fromkeys(("original", "replacement"), "string"),
    **dict.fromkeys(("target", "reach"), ""),
}


class Finder:
    """One operator at work on one process."""

    def __init__(self, survey: Survey, operator: Operator, rule: ElementRule) -> None:
        self.survey = survey
        self.operator = operator
        self.rule = rule
        self._queries: dict[str, etree.XPath] = {}
        functions: Any = {(None, "written"): self._written}
        for key, conversion in _CONVERSIONS.items():
            if text := getattr(rule, key):
                try:
                    self._queries[key] = etree.XPath(
                        f"{conversion}({text})", namespaces={"bpel": names.BPEL}, extensions=functions
                    )
                except (etree.XPathError, ValueError) as error:
                    raise self._bad_xpath(key, error) from None

    @cached_property
    def stylesheet(self) -> Stylesheet:
        return load_stylesheet(self.rule.stylesheet)

    def sites(self) -> Iterator[Site]:
        kinds = set(self.rule.elements) | (names.ACTIVITIES if "activity" in self.rule.elements else set())
        for node in self.survey.nodes:
            if node.kind in kinds and (not self.rule.where or self.ask("where", node)):
                site = _ElementSite(self, node)
                if site.attributes:
                    yield site

    def ask(self, key: str, node: Node, value: str = "") -> Any:
        """The result of one of the rule's XPath expressions, or None if it has no such expression."""
        query = self._queries.get(key)
        if query is None:
            return None
        variables = {"required": self.required(node), "label": node.label, "value": value} if "$" in query.path else {}
        try:
            return query(self.survey.elements[node], **variables)
        except etree.XPathError as error:
            raise self._bad_xpath(key, error) from None

    def select(self, key: str, node: Node) -> list[Node]:
        """The elements that one of the rule's expressions selects, or else the site itself."""
        found = self.ask(key, node) or []
        if not isinstance(found, list) or not all(item in self.survey.node_of for item in found):
            raise self._bad_xpath(key, "it must select elements")
        return [self.survey.node_of[element] for element in found] or [node]

    def required(self, node: Node) -> str:
        """What must take an activity's place if it goes: "scope", "activity" or nothing."""
        parents = self.survey.process.parents
        if not node.is_activity:
            return ""
        parent = parents[node]
        in_event_handlers = parent in parents and parents[parent].kind == "eventHandlers"
        if node.kind == "scope" and (parent.kind == "forEach" or in_event_handlers):
            return "scope"
        if parent.kind not in ("sequence", "flow") or node in self.survey.crossing_links:
            return "activity"
        return "" if any(other.is_activity and other is not node for other in parent.children) else "activity"

    def _written(self, _context: object, *arguments: Any) -> str:
        """XPath's `written(element)`: the element as it stands in the file."""
        elements = arguments[0] if arguments and isinstance(arguments[0], list) else []
        node = self.survey.node_of.get(elements[0]) if elements else None
        return self.survey.process.source.text[node.start : node.end] if node else ""

    def _bad_xpath(self, key: str, error: object) -> InputError:
        cause = f'{key} = "{getattr(self.rule, key)}" cannot be used: {error}'
        return InputError(cause, path=self.operator.path, remedy="Write XPath 1.0, with bpel: before element names.")


class _ElementSite(Site):
    __slots__ = ("_finder", "_reached")

    def __init__(self, finder: Finder, node: Node) -> None:
        survey = finder.survey
        self._finder = finder
        self._reached = finder.select("reach", node)
        far = not survey.far_reaching.isdisjoint((node, *self._reached)) or bool(finder.ask("far_reaching", node))
        super().__init__(survey.process, node, tuple(survey.traced(each).start for each in self._reached), far)
        values = self._values()
        self.attributes = len(values)
        if finder.rule.unchanged or (finder.rule.attribute and finder.operator.values):
            self.unchanged = tuple(at for at, value in enumerate(values, 1) if self._is_unchanged(value))

    def _is_unchanged(self, value: str) -> bool:
        own = self.node.get(self._finder.rule.attribute).strip()
        return (bool(own) and own == value) or bool(self._finder.ask("unchanged", self.node, value))

    def _values(self) -> Sequence[str]:
        if not self._finder.rule.values_from:
            return self._finder.operator.values or ("",)
        own = self.node.qname("faultName")
        # Under a default namespace there is no way to write a name that has none.
        any_name = not self.node.prefixes.get("")
        return [name for name in self._finder.survey.faults if name != own and (any_name or name.startswith("{"))]

    @property
    def _target(self) -> Node:
        return self._finder.select("target", self.node)[0]

    @property
    def span(self) -> tuple[int, int]:
        rule = self._finder.rule
        if rule.attribute:
            return self.node.start, self.node.content_start
        changed = [self.node, *self._reached] if rule.siblings else [self._target]
        return min(node.start for node in changed), max(node.end for node in changed)

    @property
    def line(self) -> int:
        return self.node.line

    @property
    def original(self) -> str:
        attribute = self._finder.rule.attribute
        written = f'{attribute}="{self.node.get(attribute)}"' if attribute in self.node.attributes else ""
        return str(self._finder.ask("original", self.node) or written or self.node.label)

    def replacement(self, attribute: int) -> str:
        finder, value = self._finder, self._values()[attribute - 1]
        if described := finder.ask("replacement", self.node, value):
            return str(described)
        if finder.rule.values_from:
            first = finder.survey.faults[value]
            value = first if names.resolve(first, self.node.prefixes) == value else value
        if not value:
            return finder.operator.summary
        return f'{finder.rule.attribute}="{value}"' if finder.rule.attribute else value

    def equivalent(self, attribute: int) -> str | None:
        if self._finder.ask("equivalent", self.node, self._values()[attribute - 1]):
            return "the change leaves the process as it was"
        return None

    def edit(self, attribute: int) -> Edit:
        finder, rule, target = self._finder, self._finder.rule, self._target
        view = View(self.process, self.node, rule.siblings)
        link_ends = finder.survey.crossing_links.get(self.node, ()) if self.node.is_activity else ()
        document = view.build(target, rule.depth, finder.required(self.node), link_ends)
        result = finder.stylesheet.apply(document, value=self._values()[attribute - 1], attribute=rule.attribute)
        try:
            return Edit(target, Splicer(view, finder.stylesheet.prefixes).pieces(result, target))
        except (ValueError, IndexError, RecursionError):
            cause = "the stylesheet made up a g:id or a <?kept?> instruction, or nested elements too deeply"
            raise InputError(cause, path=rule.stylesheet, remedy="Only copy them from the input.") from None
