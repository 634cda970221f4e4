"""assign and validate."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

from gamera.bpel import names
from gamera.bpel.nodes import Node
from gamera.engines.embedded.compiler import Code, Compiler, basic
from gamera.engines.embedded.extensions import QUERY_HANDLING
from gamera.engines.embedded.faults import Fault, standard
from gamera.engines.embedded.sources import Item, Source, compile_source
from gamera.engines.embedded.state import Frame
from gamera.engines.embedded.targets import Target, Transaction, compile_target, to_variable
from gamera.engines.embedded.variables import Variable

_CREATE_TARGET_XPATH = names.qualify(QUERY_HANDLING, "createTargetXPath")
_DISABLE_SELECTION_FAILURE = names.qualify(QUERY_HANDLING, "disableSelectionFailure")
_UNINITIALISED = names.qualify(names.BPEL, "uninitializedVariable")


class Copy(NamedTuple):
    source: Source
    target: Target
    ignores_missing: bool
    node: Node


def _copy(compiler: Compiler, node: Node) -> Copy:
    root = compiler.library.root
    creates = root.flag(_CREATE_TARGET_XPATH) or node.flag("insertMissingToData")
    source = compile_source(compiler, compiler.child(node, "from"))
    target = compile_target(compiler, compiler.child(node, "to"), node.flag("keepSrcElementName"), creates)
    ignores_missing = node.flag("ignoreMissingFromData")
    if root.flag(_DISABLE_SELECTION_FAILURE) and not ignores_missing:
        source = partial(_empty_if_missing, source)
    return Copy(source, target, ignores_missing, node)


def _empty_if_missing(source: Source, frame: Frame) -> Item:
    item = source(frame)
    return "" if item is None else item


def initialiser(compiler: Compiler, variable: str, node: Node) -> Copy:
    return Copy(compile_source(compiler, node), to_variable(variable, None), False, node)


def perform(copies: Sequence[Copy], line: int, validates: bool, frame: Frame) -> None:
    run, transaction = frame.run, Transaction(frame)
    watcher = run.watcher
    try:
        for source, target, ignores_missing, node in copies:
            if watcher:
                watcher.reached.update(each.start for each in node.walk())
            try:
                item = source(frame)
                if item is not None:
                    target(transaction, item)
                elif not ignores_missing:
                    raise standard("selectionFailure", "<from> selects nothing")
            except Fault as fault:
                if fault.name != _UNINITIALISED or not node.flag("ignoreUninitializedFromVariable"):  # ODE's
                    fault.at(node.line)
                    raise
        if validates:
            _validate(transaction.saved, frame)
    except Fault:
        transaction.roll_back()
        raise
    run.changes += 1
    if watcher:
        for variable in transaction.saved:
            watcher.variable(variable, frame, line)


def build_assign(node: Node, compiler: Compiler) -> Code:
    copies = [compiler.shared(_copy, child) for child in node.children if child.kind == "copy"]
    work, memo = partial(perform, copies, node.line, node.flag("validate")), compiler.library.memo
    return basic(node, memo.remembering(node, work) if memo else work)


def build_validate(node: Node, compiler: Compiler) -> Code:
    variables = compiler.attribute(node, "variables").split()

    def validate(frame: Frame) -> None:
        for name in variables:
            variable: Variable = frame.names[name]
            if variable.declaration.message:
                variable.whole_message()
            _validate([variable], frame)

    return basic(node, validate)


def _validate(variables: Iterable[Variable], frame: Frame) -> None:
    """Of a message, only the parts that have a value."""
    from gamera.bpel.validation import validation_error

    for variable in variables:
        declaration = variable.declaration
        for part in (variable.value or ()) if declaration.message else (None,):
            shape, value = declaration.shape_of(part), variable.as_element(part)
            element, type_name = (str(value.tag), None) if shape.element else (None, shape.type)
            if problem := validation_error(
                frame.run.library.definitions, value, element_name=element, type_name=type_name
            ):
                raise standard("invalidVariables", f"{declaration.name} is not valid: {problem}")
