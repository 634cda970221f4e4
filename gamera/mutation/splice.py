"""Turns what a stylesheet made of a view back into pieces of the file, as close to the original as can be."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import count

from lxml import etree

from gamera.bpel import names, xml
from gamera.bpel.nodes import Node
from gamera.mutation import markup
from gamera.mutation.view import KEPT, VIEW, Stretch, View, shows_text

_OURS = f"{{{VIEW}}}"
_EXPANDED_NAME = re.compile(r"\{([^{}]*)\}([\w.-]+)")
_PREFIX = re.compile(r"([^\W\d][\w.-]*):(?=[^\W\d]|\*)")
_OUTERMOST = {"xml": names.XML}


class _Scope:
    """The prefixes in force in one start tag, and the declarations that must be added to it."""

    def __init__(self, inherited: Mapping[str, str]) -> None:
        self.prefixes = inherited
        self.added: dict[str, str] = {}

    def bind(self, prefix: str, uri: str) -> None:
        if self.prefixes.get(prefix, "") != uri:
            self.prefixes = {**self.prefixes, prefix: uri}
            self.added[prefix] = uri

    def spell(self, name: str, preferred: str = "", *, is_attribute: bool = False) -> str:
        uri, local = names.namespace_of(name), names.local_name(name)
        if not uri:
            if not is_attribute:
                self.bind("", "")
            return local
        fitting = (p for p in (preferred, *self.prefixes) if self.prefixes.get(p) == uri and (p or not is_attribute))
        prefix = next(fitting, None)
        if prefix is None:
            prefix = next(f"ns{number}" for number in count(1) if f"ns{number}" not in self.prefixes)
            self.bind(prefix, uri)
        return f"{prefix}:{local}" if prefix else local

    @property
    def declarations(self) -> str:
        return "".join(f" xmlns{':' * bool(key)}{key}={markup.quoted(uri)}" for key, uri in self.added.items())


class Splicer:
    def __init__(self, view: View, stylesheet_prefixes: Mapping[str, str]) -> None:
        self._view = view
        self._source = view.process.source.text
        self._stylesheet_prefixes = stylesheet_prefixes
        self._pieces: list[str | Node] = []

    def pieces(self, result: xml.Element | None, target: Node) -> tuple[str | Node, ...]:
        if result is not None and result.tag == f"{_OURS}view":
            self._content(result, self._around(target))
        elif result is not None:
            self._element(result, self._around(target))
        return tuple(filter(None, self._pieces))

    def _around(self, node: Node) -> Mapping[str, str]:
        parent = self._view.process.parents.get(node)
        return parent.prefixes if parent else _OUTERMOST

    def _content(self, parent: xml.Element, prefixes: Mapping[str, str]) -> None:
        self._text(parent.text)
        for child in parent:
            if isinstance(child, etree._ProcessingInstruction) and child.target == KEPT:
                self._stretch(self._view.stretches[int(child.text or "")], prefixes)
            elif isinstance(child, etree._ProcessingInstruction | etree._Comment):
                self._pieces.append(etree.tostring(child, encoding="unicode", with_tail=False))
            elif not str(child.tag).startswith(_OURS):
                self._element(child, prefixes)
            self._text(child.tail)

    def _text(self, text: str | None) -> None:
        if text:
            self._pieces.append(markup.escaped(text).replace("\n", markup.newline_of(self._source)))

    def _stretch(self, stretch: Stretch, prefixes: Mapping[str, str]) -> None:
        pieces = markup.file_pieces(self._source, *stretch)
        if not stretch.children or self._around(stretch.children[0]) == prefixes:
            self._pieces += pieces
            return
        for piece in pieces:
            if isinstance(piece, str):
                self._pieces.append(piece)
            else:
                self._keep(piece, prefixes)

    def _keep(self, node: Node, prefixes: Mapping[str, str]) -> None:
        """The element as it was, with any declarations that it has been moved away from."""
        scope = self._scope_of(node, prefixes)
        if not scope.added:
            self._pieces.append(node)
            return
        tag = markup.changed_start_tag(node, self._source, self._written_name(node), {}, scope.declarations)
        self._pieces.append(tag + ("/>" if node.end == node.content_start else ">"))
        self._pieces += markup.file_pieces(self._source, node.content_start, node.end, node.children)

    def _scope_of(self, origin: Node, inherited: Mapping[str, str]) -> _Scope:
        if self._around(origin) == inherited:
            return _Scope(origin.prefixes)
        written = (name for name, _ in markup.written_attributes(origin, self._source))
        own = [name[6:] for name in written if name == "xmlns" or name.startswith("xmlns:")]
        scope = _Scope({**inherited, **{prefix: origin.prefixes[prefix] for prefix in own}})
        for prefix, uri in {"": "", **origin.prefixes}.items():
            scope.bind(prefix, uri)
        return scope

    def _written_name(self, node: Node) -> str:
        found = markup.TAG_NAME.match(self._source, node.start + 1)
        assert found is not None
        return found[0]

    def _element(self, element: xml.Element, prefixes: Mapping[str, str]) -> None:
        identity = element.get(f"{_OURS}id")
        origin = None if identity is None else self._view.nodes[int(identity)]
        attributes = {key: value for key, value in element.items() if not key.startswith(_OURS)}
        tag = str(element.tag)
        same_content = origin is not None and self._has_content_of(element, origin)
        if origin and same_content and attributes == origin.attributes and tag == _tag_of(origin):
            self._keep(origin, prefixes)
            return
        scope = self._scope_of(origin, prefixes) if origin else _Scope(prefixes)
        model = origin or self._view.site
        old = origin.attributes if origin else {}
        values = {key: self._value(value, scope, model) for key, value in attributes.items() if old.get(key) != value}
        if element.text and not same_content:
            self._declare_used(element.text, scope, model)
        name = scope.spell(tag, self._written_name(model).rpartition(":")[0])
        new = [key for key in values if key not in old]
        added = "".join(f" {scope.spell(key, is_attribute=True)}={markup.quoted(values[key])}" for key in new)
        added += scope.declarations
        if origin:
            dropped = dict.fromkeys(old.keys() - attributes.keys())
            self._pieces.append(markup.changed_start_tag(origin, self._source, name, {**values, **dropped}, added))
        else:
            self._pieces.append(f"<{name}{added}")
        was_self_closing = origin is None or origin.end == origin.content_start
        if not (len(element) or element.text) and (was_self_closing or not same_content):
            self._pieces.append("/>")
            return
        self._pieces.append(">")
        if origin and same_content:
            self._stretch(Stretch(origin.content_start, origin.content_end, origin.children), scope.prefixes)
        else:
            self._content(element, scope.prefixes)
        if origin and not was_self_closing:
            self._pieces.append(self._source[origin.content_end : origin.end].replace(self._written_name(origin), name))
        else:
            self._pieces.append(f"</{name}>")

    def _has_content_of(self, element: xml.Element, origin: Node) -> bool:
        if shows_text(origin):
            return not len(element) and element.text == origin.text
        if element.text or len(element) != (origin.content_start < origin.content_end):
            return False
        if not len(element):
            return True
        only = element[0]
        if not isinstance(only, etree._ProcessingInstruction) or only.target != KEPT or only.tail:
            return False
        return self._view.stretches[int(only.text or "")][:2] == (origin.content_start, origin.content_end)

    def _value(self, value: str, scope: _Scope, model: Node) -> str:
        """A new attribute value. One of the form `{namespace}name` is spelt with a prefix."""
        if _EXPANDED_NAME.fullmatch(value):
            return scope.spell(value)
        self._declare_used(value, scope, model)
        return value

    def _declare_used(self, text: str, scope: _Scope, model: Node) -> None:
        for prefix in _PREFIX.findall(text):
            if uri := model.prefixes.get(prefix) or self._stylesheet_prefixes.get(prefix):
                scope.bind(prefix, uri)


def _tag_of(node: Node) -> str:
    return node.kind.removeprefix("{}") if node.kind.startswith("{") else names.qualify(names.BPEL, node.kind)
