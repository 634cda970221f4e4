package gamera;

import org.apache.ode.bpel.iapi.EndpointReference;
import org.apache.ode.utils.DOMUtils;
import org.w3c.dom.Document;
import org.w3c.dom.Element;
import org.w3c.dom.Node;

/** An endpoint reference. Nothing is ever sent to its URL: gamera uses it to find a partner's track. */
record Address(String url) implements EndpointReference {
    private static final String ADDRESSING = "http://www.w3.org/2005/08/addressing";

    /** Reads a WS-Addressing reference of any version, a WSDL port's address, or a bare URL; anything else gives null. */
    static Address of(Element reference) {
        Node addressing = reference.getElementsByTagNameNS("*", "Address").item(0);
        Element port = (Element) reference.getElementsByTagNameNS("*", "address").item(0);
        if (addressing == null && port != null && port.hasAttribute("location")) {
            return new Address(port.getAttribute("location").strip());
        }
        String url = (addressing == null ? reference : addressing).getTextContent().strip();
        return addressing != null || url.matches("\\w+:\\S+") ? new Address(url) : null;
    }

    @Override
    public Document toXML() {
        Document document = DOMUtils.newDocument();
        document.appendChild(document.createElementNS(SERVICE_REF_QNAME.getNamespaceURI(), "service-ref"))
                .appendChild(document.createElementNS(ADDRESSING, "EndpointReference"))
                .appendChild(document.createElementNS(ADDRESSING, "Address"))
                .setTextContent(url);
        return document;
    }
}
