"""A process's partner links: their addresses, and which of them a track's message is for."""

from __future__ import annotations

from gamera.bpel import names
from gamera.bpel.process import Process
from gamera.engines.embedded.endpoints import deployed_address, last_segment
from gamera.suite.messages import Send
from gamera.suite.script import CLIENT


class Links:
    """ODE knows a partner link by its name alone, whatever scope declares it."""

    def __init__(self, process: Process) -> None:
        definitions, nodes = process.definitions, list(process.root.walk())
        self.addresses: dict[tuple[str, str], str] = {}  # by link and "myRole" or "partnerRole"
        offered = {}
        for node in (node for node in nodes if node.kind == "partnerLink"):
            link = node.get("name").strip()
            roles = definitions.partner_link_types.get(node.qname("partnerLinkType") or "", {})
            for side in ("myRole", "partnerRole"):
                if port_type := roles.get(node.get(side).strip()):
                    address = deployed_address(definitions, port_type, link)
                    self.addresses[link, side] = address or f"http://localhost/{link}"
            offered[link] = roles.get(node.get("myRole").strip())
        self._takers: dict[tuple[str | None, str], dict[str, None]] = {}  # by port type and operation, in order
        for node in (node for node in nodes if node.kind in names.INBOUND):
            link = node.get("partnerLink").strip()
            self._takers.setdefault((offered.get(link), node.get("operation").strip()), {})[link] = None

    def meant_by(self, send: Send) -> list[str]:
        """The links that take the operation. Of several, those that the address, the service or the track names."""
        links = list(self._takers.get((send.port_type, send.operation), ()))
        track = "" if send.track == CLIENT else send.track.lower()
        for hint in (last_segment(send.address), names.local_name(send.service).lower(), track):
            if named := [link for link in links if link.lower() == hint]:
                return named
        partners = {link: last_segment(self.addresses.get((link, "partnerRole"))) for link in links}
        return [link for link in links if track and partners[link] == track] or links
