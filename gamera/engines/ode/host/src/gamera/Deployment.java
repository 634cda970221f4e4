package gamera;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Path;
import java.util.Date;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import javax.wsdl.Definition;
import javax.xml.namespace.QName;
import org.apache.ode.bpel.evt.BpelEvent;
import org.apache.ode.bpel.iapi.Endpoint;
import org.apache.ode.bpel.iapi.EndpointReference;
import org.apache.ode.bpel.iapi.ProcessConf;
import org.apache.ode.bpel.iapi.ProcessState;
import org.apache.ode.bpel.o.OFailureHandling;
import org.apache.ode.bpel.o.OPartnerLink;
import org.apache.ode.bpel.o.OProcess;
import org.apache.ode.bpel.o.Serializer;
import org.w3c.dom.Element;
import org.w3c.dom.Node;

/** What deploy.xml would say of a compiled process. Each partner link has an endpoint of its own, named after it. */
final class Deployment implements ProcessConf {
    private final QName type;
    private final byte[] compiled;
    private final Path folder;
    private final Map<String, String> addresses;
    private final Map<String, Endpoint> provided = new LinkedHashMap<>();
    private final Map<String, Endpoint> invoked = new LinkedHashMap<>();
    private final Map<String, PartnerRoleConfig> partnerRoles = new LinkedHashMap<>();

    Deployment(OProcess process, Path folder, Map<String, String> addresses) throws IOException {
        this.type = process.getQName();
        this.folder = folder;
        this.addresses = addresses;
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        new Serializer(0).writeOProcess(process, bytes);
        compiled = bytes.toByteArray();

        // Otherwise a failed invoke waits for an operator for ever.
        OFailureHandling failureHandling = new OFailureHandling();
        failureHandling.faultOnFailure = true;
        for (OPartnerLink link : process.getAllPartnerLinks()) {
            if (link.hasMyRole()) {
                provided.put(link.name, new Endpoint(new QName(link.name), link.name));
            }
            if (link.hasPartnerRole()) {
                invoked.put(link.name, new Endpoint(new QName("urn:partner", link.name), link.name));
                partnerRoles.put(link.name, new PartnerRoleConfig(failureHandling, false));
            }
        }
    }

    Address address(Endpoint endpoint, String role) {
        return new Address(addresses.getOrDefault(endpoint.portName + " " + role, ""));
    }

    @Override public QName getProcessId() { return new QName(type.getNamespaceURI(), type.getLocalPart() + "-1"); }
    @Override public QName getType() { return type; }
    @Override public long getVersion() { return 1; }
    @Override public boolean isTransient() { return true; }
    @Override public InputStream getCBPInputStream() { return new ByteArrayInputStream(compiled); }
    @Override public long getCBPFileSize() { return compiled.length; }
    @Override public URI getBaseURI() { return folder.toUri(); }
    @Override public ProcessState getState() { return ProcessState.ACTIVE; }
    @Override public Map<String, Endpoint> getProvideEndpoints() { return provided; }
    @Override public Map<String, Endpoint> getInvokeEndpoints() { return invoked; }
    @Override public Map<String, PartnerRoleConfig> getPartnerRoleConfig() { return partnerRoles; }

    // The rest serves ODE's management interface and its database, and neither is here.
    @Override public String getBpelDocument() { return type.getLocalPart() + ".bpel"; }
    @Override public Date getDeployDate() { return new Date(0); }
    @Override public String getDeployer() { return "gamera"; }
    @Override public String getPackage() { return type.getLocalPart(); }
    @Override public List<File> getFiles() { return List.of(); }
    @Override public Map<QName, Node> getProcessProperties() { return Map.of(); }
    @Override public Definition getDefinitionForService(QName service) { return null; }
    @Override public Definition getDefinitionForPortType(QName portType) { return null; }
    @Override public boolean isSharedService(QName service) { return false; }
    @Override public List<Element> getExtensionElement(QName name) { return List.of(); }
    @Override public boolean isEventEnabled(List<String> scopes, BpelEvent.TYPE kind) { return false; }
    @Override public Map<String, String> getEndpointProperties(EndpointReference reference) { return Map.of(); }
    @Override public boolean isCleanupCategoryEnabled(boolean succeeded, CLEANUP_CATEGORY category) { return false; }
    @Override public Set<CLEANUP_CATEGORY> getCleanupCategories(boolean succeeded) { return Set.of(); }
    @Override public List<CronJob> getCronJobs() { return List.of(); }
}
