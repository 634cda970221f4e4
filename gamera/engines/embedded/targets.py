"""The to-specs of a copy, and the replacement rules of section 8.4.2."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

from lxml import etree

from gamera.bpel import names
from gamera.bpel.expressions import Expr, ExpressionError, language_of, language_uri, parse
from gamera.bpel.nodes import Node
from gamera.bpel.xml import Element
from gamera.bpel.xpath import is_name_step
from gamera.bpel.xpath_values import Value, as_predicate, string_value
from gamera.engines.embedded import trees
from gamera.engines.embedded.compiler import Compiler
from gamera.engines.embedded.endpoints import address_in
from gamera.engines.embedded.evaluation import guarded
from gamera.engines.embedded.faults import Fault, MessageData, standard
from gamera.engines.embedded.sources import BARE_VARIABLE, Item
from gamera.engines.embedded.state import Frame, PartnerLink
from gamera.engines.embedded.variables import Shape, Variable

QUERY_HANDLING = "http://www.activebpel.org/2006/09/bpel/extension/query_handling"

# Copying a large value is work that a loop must not get for nothing.
_CHARACTERS_PER_STEP = 20_000


class Transaction:
    """The changes of one assign, which take effect together or not at all."""

    __slots__ = ("frame", "links", "owned", "saved")

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.saved: dict[Variable, Any] = {}
        self.links: list[tuple[PartnerLink, str | None, bool]] = []
        self.owned: dict[Element, int] = {}  # trees that it has copied and nothing else holds, with their sizes

    def write(self, variable: Variable, part: str | None, value: Any) -> None:
        if variable not in self.saved:
            self.saved[variable] = variable.value
        variable.write(part, value)

    def own(self, variable: Variable, part: str | None) -> Element:
        """The variable's tree, ready to be changed in place. An uninitialised one gets its empty root."""
        shape, value = variable.declaration.shape_of(part), variable.peek(part)
        if value is None or isinstance(value, str):
            root = trees.leaf(shape.tag, value)
        elif value in self.owned:
            return value  # type: ignore[no-any-return]
        else:
            root = trees.clone(value)
        self.owned[root] = 0
        self.write(variable, part, root)
        return root

    def account(self, size: int) -> None:
        run = self.frame.run
        run.measure(size)
        if size >= _CHARACTERS_PER_STEP:
            run.spend(size // _CHARACTERS_PER_STEP)

    def roll_back(self) -> None:
        for variable, value in self.saved.items():
            variable.value = value
        for link, address, assigned in reversed(self.links):
            link.address, link.assigned = address, assigned


Target: TypeAlias = Callable[[Transaction, Item], None]
Select: TypeAlias = Callable[[Frame, Element], Value]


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
        text = _text(item, keeps_name)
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
        trees.replace(node, item, str(item.tag) if keeps_name else node.tag)
        added = trees.size_of(item)
    # Measuring costs as much as copying did, so within one assign a tree is measured again only if it may be too big.
    size = transaction.owned.get(root, 0)
    if not size or size + added > transaction.frame.run.size:
        size = trees.size_of(root)
        transaction.account(size)
    else:
        size += added
    transaction.owned[root] = size


def to_variable(name: str, part: str | None, keeps_name: bool = False) -> Target:
    return lambda transaction, item: write_whole(transaction, transaction.frame.names[name], part, item, keeps_name)


def _inside(name: str, part: str | None, select: Select, keeps_name: bool) -> Target:
    return lambda transaction, item: _write_inside(
        transaction, transaction.frame.names[name], part, select, item, keeps_name
    )


def compile_target(compiler: Compiler, node: Node, keeps_name: bool) -> Target:
    if link := node.get("partnerLink").strip():
        return lambda transaction, item: _bind(transaction, transaction.frame.names["partnerLink", link], item)
    name, part = node.get("variable").strip(), node.get("part").strip() or None
    if not name:
        if bare := BARE_VARIABLE.fullmatch(node.text):
            return to_variable(bare[1], bare[2], keeps_name)
        return _to_expression(compiler, node, keeps_name)
    if property_name := node.qname("property"):
        return _to_property(name, property_name, keeps_name)
    query_node = node.find("query")
    if query_node is None or not query_node.text.strip():
        return to_variable(name, part, keeps_name)
    query = compiler.library.evaluators.expression(query_node)
    return _inside(name, part, _creating(compiler, query_node, query.value), keeps_name)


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


def _to_expression(compiler: Compiler, node: Node, keeps_name: bool) -> Target:
    expression, tree = compiler.library.evaluators.expression(node), _tree(compiler, node)
    origin = tree and tree.origin
    while origin and origin.kind == "binary" and origin.value in ("|", "union"):
        origin = origin.operands[0].origin
    if origin and origin.kind == "variable":
        if tree and tree.ungrouped is origin:
            return to_variable(origin.variable_name, origin.part_name, keeps_name)
        select = _creating(compiler, node, lambda frame, root: expression.value(frame))
        return _inside(origin.variable_name, origin.part_name, select, keeps_name)
    if origin and origin is tree and names.local_name(origin.value) == "getVariableProperty":
        arguments = [operand.value for operand in origin.operands if operand.kind == "string"]
        if len(arguments) == 2:
            return _to_property(arguments[0], names.resolve(arguments[1], node.prefixes), keeps_name)

    def refuse(transaction: Transaction, item: Item) -> None:
        expression.value(transaction.frame)
        raise standard("selectionFailure", "<to> must start with a variable")

    return refuse


def _creating(compiler: Compiler, node: Node, select: Select) -> Select:
    """With ActiveBPEL's createTargetXPath, a path of names and positions makes the nodes that it does not find."""
    library = compiler.library
    if not library.root.flag(names.qualify(QUERY_HANDLING, "createTargetXPath")) or not (tree := _tree(compiler, node)):
        return select
    steps: list[Expr] = []
    while tree.kind == "path" and tree.value == "/":
        tree, last = tree.operands
        steps.insert(0, last)
    if tree.kind not in ("variable", "root"):
        steps.insert(0, tree)
    language = language_uri(node, library.root)

    def child(parent: Element, step: Expr, frame: Frame) -> Any:
        position: Value = 1.0
        if step.kind == "filter":
            step, predicate = step.operands
            evaluator = library.evaluators.compile(node.text[predicate.start : predicate.end], node.prefixes, language)
            position = as_predicate(guarded(evaluator, parent, frame))
        if step.kind != "step" or "*" in step.value or step.unbound_prefix:
            return None
        if step.axis == "self":
            return parent
        if step.axis == "attribute" and not step.value.endswith(")"):
            parent.set(step.value, parent.get(step.value, ""))
        elif step.value == "text()":
            parent.text = parent.text or " "
        elif is_name_step(step) and isinstance(position, float) and position >= 1 and position.is_integer():
            found = list(parent.iterchildren(step.value))
            missing = max(int(position) - len(found), 0)
            frame.run.measure(missing * trees.TAG_WEIGHT)
            found += [etree.SubElement(parent, step.value) for _ in range(missing)]
            return found[int(position) - 1]
        return None

    def select_or_create(frame: Frame, root: Element) -> Value:
        selected = select(frame, root)
        if selected != []:
            return selected
        parent = root
        for step in steps:
            if (parent := child(parent, step, frame)) is None:
                break
        return select(frame, root)

    return select_or_create
