"""Applies the rules to a tree, and keeps enough to judge an edit of it by the edit alone.

An element's result depends only on its subtree and its context, so a mutant takes the results of all that it shares
with its original. An ancestor is looked at again only while what it is told from below has changed.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from gamera.bpel import names
from gamera.bpel.checks import assignments, declarations, links, messaging, scopes, starts, structure, xpath_rules
from gamera.bpel.checks.context import Context, Declarations, Fact, Inspection, Variable
from gamera.bpel.checks.findings import Finding, added
from gamera.bpel.nodes import Node
from gamera.bpel.process import Process
from gamera.bpel.wsdl import Definitions

Rule = Callable[[Node, Context, Inspection], None]

_RULES: dict[str, tuple[Rule, ...]] = {
    # The others are checked by the element that gives them their meaning.
    **dict.fromkeys(names.EXPRESSIONS - {"from", "to", "joinCondition"}, (xpath_rules.check_expression,)),
    **dict.fromkeys(
        ("partnerLinks", "variables", "correlationSets", "messageExchanges"), (declarations.check_unique_names,)
    ),
    **dict.fromkeys(scopes.HANDLERS, (scopes.close_handler,)),
    "assign": (assignments.check_assign, scopes.check_validate),
    "catch": (scopes.check_catch, scopes.close_handler),
    "compensate": (scopes.check_compensate,),
    "compensateScope": (scopes.check_compensate,),
    "copy": (assignments.check_copy,),
    "correlationSet": (declarations.check_correlation_set,),
    "eventHandlers": (scopes.check_event_handlers,),
    "extension": (declarations.check_extension,),
    "extensionActivity": (starts.note_start,),
    "faultHandlers": (scopes.check_catches,),
    "forEach": (scopes.check_for_each,),
    "invoke": (messaging.check_invoke, scopes.check_catches, scopes.close_scope),
    "links": (links.check_link_names,),
    "onMessage": (messaging.check_inbound,),
    "partnerLink": (declarations.check_partner_link,),
    "pick": (scopes.check_pick, starts.note_start),
    "process": (scopes.close_scope,),
    "receive": (messaging.check_inbound, starts.note_start),
    "reply": (messaging.check_reply,),
    "rethrow": (scopes.check_rethrow,),
    "scope": (scopes.close_scope,),
    "sources": (links.check_sources,),
    "targets": (links.check_targets,),
    "throw": (scopes.check_throw,),
    "validate": (scopes.check_validate,),
    "variable": (declarations.check_variable,),
    "wait": (scopes.check_wait,),
}
# No rule of an ancestor looks inside these, except that some look at the scope that they hold.
_SELF_CONTAINED = names.ACTIVITIES | {"copy", "condition", "transitionCondition", "for", "until", "query"}
_SCOPE_HOLDERS = frozenset({"forEach", "onEvent", "onAlarm"})
_COUNTER = Variable(type=f"{{{names.XSD}}}unsignedInt")
_NONE: Mapping[str, Any] = {}


class _Result(NamedTuple):
    context: Context
    findings: tuple[Finding, ...]  # of the whole subtree
    facts: tuple[Fact, ...]
    outline: links.Outline | None


class Survey:
    """The findings of one process, with the result of each of its elements."""

    def __init__(self, process: Process, strict: bool = False) -> None:
        self._original = _Visitor(process.definitions, strict, None)
        self.findings = self._original.visit(process.root, Context()).findings

    def introduced(self, mutant: Process) -> list[Finding]:
        """The violations that an edit of the surveyed process adds."""
        assert mutant.base is not None and mutant.edit is not None
        results = self._original.results
        visitor = _Visitor(mutant.definitions, False, self._original)
        old, parents = mutant.edit.target, mutant.base.parents
        successor = mutant.inserted[0] if len(mutant.inserted) == 1 else None
        if successor is not None and successor.kind != old.kind and not (successor.is_activity and old.is_activity):
            successor = None
        for new in (successor, *mutant.rebuilt):
            parent = parents.get(old)
            if parent is None:
                break
            known = results.get(old)
            if new and known and old.kind in _SELF_CONTAINED and parent.kind not in _SCOPE_HOLDERS:
                result = visitor.visit(new, known.context)
                if _tell_the_same(known, result) and not self._changes_opening(old, new, known, result):
                    return added(known.findings, result.findings) if result.findings else []
            old = parent
        return added(self.findings, visitor.visit(mutant.root, Context()).findings)

    def _changes_opening(self, old: Node, new: Node, before: _Result, after: _Result) -> bool:
        if old not in self._original.opening:
            return any(fact.kind == "start" for fact in before.facts)
        # An end of an undeclared link is in no outline, but it always leaves a finding.
        return bool(before.findings or after.findings) or not starts.plays_the_same_part(old, new)


def _tell_the_same(one: _Result, other: _Result) -> bool:
    if one.outline != other.outline or len(one.facts) != len(other.facts):
        return False
    return one.facts == other.facts or Counter(one.facts) == Counter(other.facts)


class _Visitor:
    def __init__(self, definitions: Definitions, strict: bool, original: _Visitor | None) -> None:
        self.results: dict[Node, _Result] = {}
        self.opening: set[Node] = set()
        self._definitions = definitions
        self._strict = strict
        self._tables: dict[Node, Mapping[str, Any]] = {}
        self._original = original or self

    def _known(self, node: Node) -> _Result | None:
        return self.results.get(node) or self._original.results.get(node)

    def visit(self, node: Node, context: Context) -> _Result:
        known = self._known(node)
        if known is not None and (known.context is context or known.context == context):
            return known
        inspection = Inspection(self._definitions, self._strict)
        inner = self._context_inside(node, context)
        outlines = self._visit_children(node, context, inner, inspection) if node.children else []
        structure.check_element(node, inspection)
        if "expressionLanguage" in node.attributes or "queryLanguage" in node.attributes:
            declarations.check_languages(node, inspection)
        for rule in _RULES.get(node.kind, ()):
            rule(node, context, inspection)
        if node.kind == "onEvent":
            messaging.check_inbound(node, self._event_context(node, inner), inspection)
            scopes.check_implicit_variables(node, inner.scopes[0].variables, inspection)
        elif node.kind == "sequence" and self._strict:
            messaging.check_open_requests(node, context, inspection)
        elif node.kind == "process":
            self._close_process(node, inner, inspection)
        outline = links.outline_of(node, outlines, context, inspection)
        result = self.results[node] = _Result(context, tuple(inspection.findings), tuple(inspection.facts), outline)
        return result

    def _visit_children(
        self, node: Node, context: Context, inner: Context, inspection: Inspection
    ) -> list[links.Outline]:
        outlines = []
        slots, children = structure.MODELS[node.kind].slots, node.children
        if node.kind == "extensionActivity":
            slots = structure.MODELS["empty"].slots
            children = tuple(element for child in children for element in child.children)
        for child in children:
            if child.kind in slots and child.kind != "literal":
                # An activity's links, and a loop's bounds, are outside what the activity declares.
                outside = child.kind in ("sources", "targets") or (node.kind == "forEach" and child.kind != "scope")
                _, findings, facts, outline = self.visit(child, context if outside else inner)
                inspection.findings += findings
                inspection.facts += facts
                if outline is not None:
                    outlines.append(outline)
        return outlines

    def _close_process(self, root: Node, inner: Context, inspection: Inspection) -> None:
        def holds_start(node: Node) -> bool:
            known = self._known(node)
            return node is root or (known is not None and any(fact.kind == "start" for fact in known.facts))

        scopes.check_undeclared_variables(inspection)
        messaging.check_pairing(inspection)
        self.opening = starts.check_starts(root, inner, holds_start, inspection)

    def _context_inside(self, node: Node, context: Context) -> Context:
        kind = node.kind
        if kind in ("scope", "process"):
            return self._scope_context(node, context)
        if kind in scopes.HANDLERS:
            catches = context.in_fault_handler or kind in ("catch", "catchAll")
            context = context._replace(in_fault_handler=catches, in_handler=True, at_handler_root=True)
            if "faultVariable" in node.attributes:
                return context.declaring(Declarations({node.get("faultVariable"): scopes.fault_variable(node)}))
        elif kind == "forEach":
            return context.declaring(Declarations({node.get("counterName"): _COUNTER}))
        elif kind == "onEvent":
            variables = messaging.event_variables(node, self._event_context(node, context), self._definitions)
            # Each event has a default message exchange of its own.
            return context.declaring(Declarations(variables, exchanges={"": node}))
        elif kind == "flow" and not context.linked and node.find_all("links", "link"):
            return context._replace(linked=True)
        return context

    def _scope_context(self, scope: Node, context: Context) -> Context:
        if scope.kind == "process":
            context = context._replace(
                expression_language=scope.get("expressionLanguage") or context.expression_language,
                query_language=scope.get("queryLanguage") or context.query_language,
            )
        if "exitOnStandardFault" in scope.attributes:
            context = context._replace(exits_on_standard_fault=scope.flag("exitOnStandardFault"))
        if context.at_handler_root or scope.flag("isolated"):
            context = context._replace(at_handler_root=False, isolated=context.isolated or scope.flag("isolated"))
        declared = self._declarations(scope)
        return context.declaring(declared) if any(declared) else context

    def _event_context(self, event: Node, context: Context) -> Context:
        scope = event.find("scope")
        return context.declaring(self._declarations(scope)) if scope else context

    def _declarations(self, scope: Node) -> Declarations:
        kinds = ("variable", "partnerLink", "correlationSet", "messageExchange")
        return Declarations(*(self._table(scope.find(f"{kind}s"), kind) for kind in kinds))

    def _table(self, holder: Node | None, kind: str) -> Mapping[str, Any]:
        """Kept by holder, so that the contexts of a mutant and its original compare by identity."""
        if holder is None:
            return _NONE
        table = self._original._tables.get(holder)
        if table is None:
            table = self._tables[holder] = {
                node.get("name"): declarations.variable_of(node) if kind == "variable" else node
                for node in holder.find_all(kind)
            }
        return table
