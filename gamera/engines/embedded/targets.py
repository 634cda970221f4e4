"""The to-specs of a copy, and the replacement rules of section 8.4.2."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

from gamera.bpel import names
from gamera.bpel.expressions import Expr, ExpressionError, language_of, parse
from gamera.bpel.nodes import Node
from gamera.bpel.xml import Element
from gamera.bpel.xpath_values import string_value
from gamera.engines.embedded import trees
from gamera.engines.embedded.compiler import Compiler
from gamera.engines.embedded.endpoints import address_in
from gamera.engines.embedded.faults import Fault, MessageData, standard
from gamera.engines.embedded.missing_targets import Select, creating
from gamera.engines.embedded.sources import BARE_VARIABLE, Item
from gamera.engines.embedded.state import Frame, PartnerLink
from gamera.engines.embedded.variables import SMALL_SIZE, STALE, Extent, Shape, Variable

# Copying a large value is work that a loop must not get for nothing.
_TREE_SIZE_PER_STEP = 2_000
_TEXT_SIZE_PER_STEP = 50_000
# A tree is measured again once it may have grown by half and this much.
_SLACK = 2_000


class Transaction:
    """The changes of one assign, which take effect together or not at all."""

    __slots__ = ("frame", "links", "owned", "saved")

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.saved: dict[Variable, Any] = {}
        self.links: list[tuple[PartnerLink, str | None, bool]] = []
        self.owned: list[Element] = []  # trees that it has copied and nothing else holds

    def write(self, variable: Variable, part: str | None, value: Any) -> None:
        if variable not in self.saved:
            self.saved[variable] = variable.value
        variable.value = {**(variable.value or {}), part: value} if part else value

    def own(self, variable: Variable, part: str | None) -> Element:
        """The variable's tree, ready to be changed in place. An uninitialised one gets its empty root."""
        shape, value = variable.declaration.shape_of(part), variable.peek(part)
        if value is None or isinstance(value, str):
            root = trees.leaf(shape.tag, value)
        elif value in self.owned:
            return value  # type: ignore[no-any-return]
        else:
            root = trees.clone(value)
            if variable.extent and variable.extent.root is value:
                variable.extent.root = root
        self.owned.append(root)
        self.write(variable, part, root)
        return root

    def account(self, size: int, per_step: int = _TEXT_SIZE_PER_STEP) -> None:
        run = self.frame.run
        if size > run.size:
            run.measure(size)
        if size >= per_step:
            run.spend(size // per_step)

    def roll_back(self) -> None:
        for variable, value in self.saved.items():
            variable.value = value
        for link, address, assigned in reversed(self.links):
            link.address, link.assigned = address, assigned


Target: TypeAlias = Callable[[Transaction, Item], None]


def _mismatch(cause: str) -> Fault:
    return standard("mismatchedAssignmentFailure", cause)


def _text(item: Element | str, keeps_name: bool) -> str:
    if keeps_name:
        raise _mismatch("keepSrcElementName needs an element on both sides")
    if isinstance(item, str):
        return item
    if item.get(trees.XSI_NIL, "").strip() in ("true", "1"):
        raise standard("selectionFailure", "a nil element has no text to copy")
    return string_value(item)


def converted(transaction: Transaction, item: Item, shape: Shape, old: Any, keeps_name: bool = False) -> Element:
    """The new root of a part or variable that has this shape and held `old`."""
    if isinstance(item, MessageData):
        raise _mismatch("a whole message can be copied only to a variable of its own type")
    if isinstance(item, str) or shape.bind:
        text = _text(item, keeps_name)
        transaction.account(len(text))
        if isinstance(old, Element) and (old.attrib or old.tag != shape.tag):
            root = trees.clone(old)
            trees.set_text(root, text)
            return root
        return trees.leaf(shape.tag, text)
    tag = shape.tag if old is None else old.tag
    if keeps_name and shape.element:
        tag = str(item.tag)
        if shape.element not in transaction.frame.run.library.definitions.schemas.substitution_chain(tag):
            raise _mismatch(f"the element {tag} cannot stand for {shape.element}")
    if item.tag == tag and item.getparent() is None and item not in transaction.owned:
        return item
    transaction.account(trees.size_of(item), _TREE_SIZE_PER_STEP)
    return trees.standalone(item, tag)


def write_whole(
    transaction: Transaction, variable: Variable, part: str | None, item: Item, keeps_name: bool = False
) -> None:
    declaration = variable.declaration
    if declaration.message and not part:
        if not isinstance(item, MessageData) or item.type is not declaration.message or keeps_name:
            raise _mismatch(f"the variable {declaration.name} takes only a message of its own type")
        transaction.owned.clear()  # its parts are about to be shared
        transaction.write(variable, None, item.parts)
        return
    shape = declaration.shape_of(part)
    if shape.bind and not part and not isinstance(item, MessageData):
        text = item if type(item) is str and not keeps_name else _text(item, keeps_name)
        transaction.account(len(text))
        transaction.write(variable, None, text)
    else:
        transaction.write(variable, part, converted(transaction, item, shape, variable.peek(part), keeps_name))


def _write_inside(
    transaction: Transaction, variable: Variable, part: str | None, select: Select, item: Item, keeps_name: bool
) -> None:
    if isinstance(item, MessageData):
        raise _mismatch("a whole message can be copied only to a variable of its own type")
    root = transaction.own(variable, part)
    selected = select(transaction.frame, root)
    if not isinstance(selected, list) or len(selected) != 1:
        found = f"{len(selected)} nodes" if isinstance(selected, list) else "a value"
        raise standard("selectionFailure", f"<to> selects {found}, not one node")
    node = selected[0]
    if node is root:
        write_whole(transaction, variable, part, item, keeps_name)
        return
    if trees.root_of(node) is not root or not isinstance(getattr(node, "tag", ""), str):
        raise standard("selectionFailure", f"<to> selects no element, attribute or text of {variable.declaration.name}")
    if isinstance(item, str) or isinstance(node, str):
        text = _text(item, keeps_name)
        trees.set_text(node, text)
        added = len(text)
    else:
        added = trees.size_of(item)
        trees.replace(node, item, str(item.tag) if keeps_name else node.tag)
    variable.viewed = STALE
    extent = variable.extent
    if extent is None or extent.root is not root:
        extent = Extent(root)
    extent.added += added + trees.TAG_WEIGHT
    if not extent.measured or extent.added > extent.measured // 2 + _SLACK:
        extent.measured, extent.added = trees.size_of(root), 0
    variable.extent = extent if extent.measured > SMALL_SIZE else None
    transaction.account(extent.measured, _TREE_SIZE_PER_STEP)


def to_variable(name: str, part: str | None, keeps_name: bool = False) -> Target:
    return lambda transaction, item: write_whole(transaction, transaction.frame.names[name], part, item, keeps_name)


def _to_reference(compiler: Compiler, node: Node, name: str, part: str | None, keeps_name: bool) -> Target:
    expression = compiler.library.evaluators.expression(node)

    def write(transaction: Transaction, item: Item) -> None:
        frame = transaction.frame
        if frame.run.watcher:
            expression.watch(frame)
        write_whole(transaction, frame.names[name], part, item, keeps_name)

    return write


def _inside(name: str, part: str | None, select: Select, keeps_name: bool) -> Target:
    return lambda transaction, item: _write_inside(
        transaction, transaction.frame.names[name], part, select, item, keeps_name
    )


def compile_target(compiler: Compiler, node: Node, keeps_name: bool, creates: bool) -> Target:
    if link := node.get("partnerLink").strip():
        return lambda transaction, item: _bind(transaction, transaction.frame.names["partnerLink", link], item)
    name, part = node.get("variable").strip(), node.get("part").strip() or None
    if not name:
        if bare := BARE_VARIABLE.fullmatch(node.text):
            return _to_reference(compiler, node, bare[1], bare[2], keeps_name)
        return _to_expression(compiler, node, keeps_name, creates)
    if property_name := node.qname("property"):
        return _to_property(name, property_name, keeps_name)
    query_node = node.find("query")
    if query_node is None or not query_node.text.strip():
        return to_variable(name, part, keeps_name)
    query = compiler.library.evaluators.expression(query_node)
    tree = _tree(compiler, query_node) if creates else None
    return _inside(name, part, creating(compiler.library, query_node, tree, query.value), keeps_name)


def _bind(transaction: Transaction, link: PartnerLink, item: Item) -> None:
    if isinstance(item, MessageData):
        raise _mismatch("a partner link takes an endpoint reference")
    address = address_in(item)
    transaction.links.append((link, link.address, link.assigned))
    link.address, link.assigned = address, True


def _to_property(name: str, property_name: str, keeps_name: bool) -> Target:
    def write(transaction: Transaction, item: Item) -> None:
        variable: Variable = transaction.frame.names[name]
        alias = transaction.frame.run.library.properties.alias(property_name, variable.declaration)
        _write_inside(transaction, variable, alias.part, lambda frame, root: alias.select(root), item, keeps_name)

    return write


def _tree(compiler: Compiler, node: Node) -> Expr | None:
    try:
        return parse(node.text, node.prefixes, language_of(node, compiler.library.root) or 1)
    except ExpressionError:
        return None


def _to_expression(compiler: Compiler, node: Node, keeps_name: bool, creates: bool) -> Target:
    expression, tree = compiler.library.evaluators.expression(node), _tree(compiler, node)
    origin = tree and tree.origin
    while origin and origin.kind == "binary" and origin.value in ("|", "union"):
        origin = origin.operands[0].origin
    if origin and origin.kind == "variable":
        if tree and tree.ungrouped is origin:
            return _to_reference(compiler, node, origin.variable_name, origin.part_name, keeps_name)
        select = creating(
            compiler.library, node, tree if creates else None, lambda frame, root: expression.value(frame)
        )
        return _inside(origin.variable_name, origin.part_name, select, keeps_name)
    if origin and origin is tree and names.local_name(origin.value) == "getVariableProperty":
        arguments = [operand.value for operand in origin.operands if operand.kind == "string"]
        if len(arguments) == 2:
            return _to_property(arguments[0], names.resolve(arguments[1], node.prefixes), keeps_name)

    def refuse(transaction: Transaction, item: Item) -> None:
        expression.value(transaction.frame)
        raise standard("selectionFailure", "<to> must start with a variable")

    return refuse
