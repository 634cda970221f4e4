package gamera;

import java.util.Map;
import javax.wsdl.PortType;
import javax.xml.namespace.QName;
import org.apache.ode.bpel.iapi.BindingContext;
import org.apache.ode.bpel.iapi.Endpoint;
import org.apache.ode.bpel.iapi.EndpointReference;
import org.apache.ode.bpel.iapi.EndpointReferenceContext;
import org.apache.ode.bpel.iapi.PartnerRoleChannel;
import org.w3c.dom.Element;

/** Gives each role of each partner link its address. No port is opened. */
record Bindings(Deployment deployment) implements BindingContext, EndpointReferenceContext {
    record Channel(String partnerLink, Address address) implements PartnerRoleChannel {
        @Override public EndpointReference getInitialEndpointReference() { return address; }
        @Override public void close() {}
    }

    @Override
    public EndpointReference activateMyRoleEndpoint(QName process, Endpoint endpoint) {
        return deployment.address(endpoint, "myRole");
    }

    @Override
    public PartnerRoleChannel createPartnerRoleChannel(QName process, PortType portType, Endpoint endpoint) {
        return new Channel(endpoint.portName, deployment.address(endpoint, "partnerRole"));
    }

    @Override public EndpointReference resolveEndpointReference(Element reference) { return Address.of(reference); }
    @Override public EndpointReference convertEndpoint(QName kind, Element reference) { return Address.of(reference); }
    @Override public Map<String, String> getConfigLookup(EndpointReference reference) { return Map.of(); }
    @Override public void deactivateMyRoleEndpoint(Endpoint endpoint) {}
    @Override public long calculateSizeofService(EndpointReference reference) { return 0; }
}
