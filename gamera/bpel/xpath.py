"""XPath 1.0, compiled once and evaluated many times."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from lxml import etree

from gamera.bpel import names
from gamera.bpel.xml import Element
from gamera.bpel.xpath_values import Evaluator, Function, Value, XPathError, to_boolean, to_number, to_string

__all__ = ["Evaluator", "Value", "XPathError", "compile_xpath", "to_boolean", "to_number", "to_string"]


def compile_xpath(text: str, prefixes: Mapping[str, str], functions: Mapping[str, Function] | None = None) -> Evaluator:
    """Gives `evaluate(context, variables)`. Both steps raise XPathError."""
    current: list[Any] = [None]
    extensions = {
        (names.namespace_of(name) or None, names.local_name(name)): lambda _, *a, f=f: f(current[0], *a)
        for name, f in (functions or {}).items()
    }
    try:
        compiled = etree.XPath(text, namespaces={k: v for k, v in prefixes.items() if k}, extensions=extensions)
    except etree.XPathError as error:
        raise XPathError(str(error)) from None
    used = re.findall(r"\$([\w.-]+)", re.sub(r"'[^']*'|\"[^\"]*\"", "", text))

    def evaluate(context: Element | None, variables: Any) -> Value:
        current[0] = variables
        try:
            return compiled(etree.Element("none") if context is None else context, **{n: variables[n] for n in used})
        except (etree.XPathError, KeyError) as error:
            raise XPathError(str(error)) from None

    return evaluate
