"""Flags that the analysis keeps in a state beside the variables: open requests, activities passed, scopes completed."""

from __future__ import annotations

from gamera.bpel import names
from gamera.bpel.nodes import Node
from gamera.bpel.wsdl import Operation
from gamera.triage.proofs.outline import LOOPS, Outline, Slot, is_parallel, variable_named
from gamera.triage.proofs.ranges import Text
from gamera.triage.proofs.states import Content, State
from gamera.triage.proofs.trees import Tree

RAISED = Content(Tree({}, Text.of(["yes"])))
LOWERED = Content(Tree({}, Text.of(["no"])))


class Ledger:
    def __init__(self, outline: Outline) -> None:
        self._outline = outline
        self._process = outline.process
        inbound = [node for node in outline.nodes if node.kind in names.INBOUND]
        self._requests = {self._exchange(node): Slot("request") for node in inbound if self._is_two_way(node)}
        # A live instance holds back the messages that its correlated activities have yet to take.
        self._sites = {self._site(node): Slot("passed") for node in inbound if _holds_messages(node)}
        self._completed = {node: Slot("completed") for node in outline.nodes if node.find("compensationHandler")}
        self._thrown = {
            variable_named(outline.names[node], name).message
            for node in outline.nodes
            if node.kind == "throw" and (name := node.get("faultVariable").strip())
        }

    def at_start(self) -> dict[Slot, Content]:
        return dict.fromkeys([*self._requests.values(), *self._sites.values(), *self._completed.values()], LOWERED)

    def _site(self, node: Node) -> Node:
        return self._process.parents[node] if node.kind == "onMessage" else node

    def _exchange(self, node: Node) -> tuple[str, str, str] | None:
        """What pairs a reply with its request. None stands for all that a scope may have several of."""
        link, exchange = node.get("partnerLink").strip(), node.get("messageExchange").strip()
        root, declarer = self._process.root, self._outline.declarer
        if any(each.kind == "onEvent" or is_parallel(each) for each in (node, *self._process.ancestors(node))):
            return None
        if declarer(node, "partnerLink", link) is not root:
            return None
        if exchange and declarer(node, "messageExchange", exchange) is not root:
            return None
        return link, node.get("operation").strip(), exchange

    def _operation(self, node: Node) -> Operation | None:
        name, definitions = node.get("partnerLink").strip(), self._process.definitions
        inside = node.activities[0] if node.kind == "onEvent" and node.activities else None
        scope = self._outline.declarer(inside.children[0] if inside and inside.children else node, "partnerLink", name)
        for link in scope.find_all("partnerLinks", "partnerLink") if scope else ():
            if link.get("name").strip() == name:
                roles = definitions.partner_link_types.get(link.qname("partnerLinkType") or "", {})
                role = link.get("partnerRole" if node.kind == "invoke" else "myRole").strip()
                port_type = definitions.port_types.get(roles.get(role, ""))
                return port_type.operations.get(node.get("operation").strip()) if port_type else None
        return None

    def _is_two_way(self, node: Node) -> bool:
        operation = self._operation(node)
        return operation is None or operation.output is not None

    def is_message_for(self, node: Node, message: str | None) -> bool:
        """Whether that is the type of the message that the activity takes in."""
        operation = self._operation(node)
        if operation is None or message is None:
            return False
        return message == (operation.output if node.kind == "invoke" else operation.input)

    def may_be_home_made(self, catch: Node) -> bool:
        """Whether the handler's data may come from a throw, and so need not be valid."""
        message = catch.qname("faultMessageType")
        return message in self._thrown if message else bool(self._thrown)

    def on_message(self, node: Node) -> dict[Slot, Content]:
        opened = {self._requests[self._exchange(node)]: RAISED} if self._is_two_way(node) else {}
        return opened | self.on_passing(node)

    def on_passing(self, site: Node) -> dict[Slot, Content]:
        repeats = any(each.kind in (*LOOPS, "eventHandlers") for each in self._process.ancestors(site))
        return {self._sites[site]: RAISED} if site in self._sites and not repeats else {}

    def on_reply(self, node: Node) -> dict[Slot, Content]:
        exchange = self._exchange(node)
        return {self._requests[exchange]: LOWERED} if exchange and exchange in self._requests else {}

    def completion(self, scope: Node) -> Slot:
        return self._completed[scope]

    def completed(self, state: State) -> list[Node]:
        """The scopes whose compensation handlers may be installed."""
        return [scope for scope, flag in self._completed.items() if state.get(flag) != LOWERED]

    def may_miss_reply(self, scope: Node, state: State) -> bool:
        is_process = scope is self._process.root
        return any(state.get(flag) != LOWERED for key, flag in self._requests.items() if is_process or key is None)

    def is_settled(self, state: State) -> bool:
        """Whether no caller waits for a reply, and no message could be held back for this instance."""
        is_answered = not self.may_miss_reply(self._process.root, state)
        return is_answered and all(state.get(flag) == RAISED for flag in self._sites.values())


def _holds_messages(node: Node) -> bool:
    return any(each.get("initiate").strip() != "yes" for each in node.find_all("correlations", "correlation"))
