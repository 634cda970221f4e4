package gamera;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.List;
import javax.xml.namespace.QName;
import org.apache.ode.bpel.common.FaultException;
import org.apache.ode.bpel.dao.ProcessDAO;
import org.apache.ode.bpel.dao.ProcessInstanceDAO;
import org.apache.ode.bpel.engine.BpelProcess;
import org.apache.ode.bpel.engine.BpelRuntimeContextImpl;
import org.apache.ode.bpel.engine.BpelServerImpl;
import org.apache.ode.bpel.engine.MyRoleMessageExchangeImpl;
import org.apache.ode.bpel.evt.ActivityExecStartEvent;
import org.apache.ode.bpel.evt.ProcessInstanceEvent;
import org.apache.ode.bpel.iapi.ProcessConf;
import org.apache.ode.bpel.o.OMessageVarType;
import org.apache.ode.bpel.o.OScope;
import org.apache.ode.bpel.runtime.PROCESS;
import org.apache.ode.bpel.runtime.PartnerLinkInstance;
import org.apache.ode.bpel.runtime.VariableInstance;
import org.apache.ode.bpel.runtime.channels.FaultData;
import org.apache.ode.utils.Namespaces;
import org.w3c.dom.Element;
import org.w3c.dom.Node;

/** ODE's server, watched through the hooks that it leaves for subclasses. */
final class Server extends BpelServerImpl {
    /**
     * A receive without correlations takes only messages that quote its session id, as ODE's own SOAP headers do.
     * Test tracks know of no sessions, so all of them share this one.
     */
    static final String SESSION = "gamera";

    private final Meter meter;
    private RuntimeException breakdown;
    private OMessageVarType uncaughtFaultType;

    Server(Meter meter) {
        this.meter = meter;
    }

    /** ODE only logs some of its own failures and leaves the instance stuck, which would pass for a kill. */
    void rethrowBreakdown() {
        if (breakdown != null) {
            throw breakdown;
        }
    }

    /** While an instance ends with a fault whose data is a message, that message's type; otherwise null. */
    OMessageVarType uncaughtFaultType() {
        return uncaughtFaultType;
    }

    @Override
    protected BpelProcess createBpelProcess(ProcessConf deployment) {
        return new BpelProcess(deployment) {
            @Override
            protected BpelRuntimeContextImpl createRuntimeContext(
                    ProcessInstanceDAO instance, PROCESS start, MyRoleMessageExchangeImpl request) {
                return new Instance(this, instance, start, request);
            }

            @Override
            public ProcessDAO getProcessDAO() {
                return holdingEarlyMessages(super.getProcessDAO());
            }
        };
    }

    /** The in-memory store answers this search with null. Given an empty list, ODE keeps the message for later. */
    private static ProcessDAO holdingEarlyMessages(ProcessDAO store) {
        InvocationHandler handler = (proxy, method, arguments) -> {
            Object result = method.invoke(store, arguments);
            return result == null && method.getName().equals("findInstance") ? List.of() : result;
        };
        return (ProcessDAO) Proxy.newProxyInstance(Server.class.getClassLoader(), new Class<?>[] {ProcessDAO.class}, handler);
    }

    private final class Instance extends BpelRuntimeContextImpl {
        Instance(BpelProcess process, ProcessInstanceDAO instance, PROCESS start, MyRoleMessageExchangeImpl request) {
            super(process, instance, start, request);
        }

        @Override
        public void execute() {
            try {
                super.execute();
            } catch (RuntimeException error) {
                breakdown = error;
                throw error;
            }
        }

        @Override
        public void sendEvent(ProcessInstanceEvent event) {
            if (event instanceof ActivityExecStartEvent start) {
                meter.countActivity(start);
            }
            super.sendEvent(event);
        }

        /** A parallel forEach makes all its scopes before any activity starts. */
        @Override
        public Long createScopeInstance(Long parent, OScope scope) {
            meter.countStep();
            return super.createScopeInstance(parent, scope);
        }

        @Override
        public Node writeVariable(VariableInstance variable, Node value) {
            if (value != null) {
                meter.countValue(value);
            }
            return super.writeVariable(variable, value);
        }

        @Override
        public void completedFault(FaultData fault) {
            uncaughtFaultType = fault.getFaultType() instanceof OMessageVarType type ? type : null;
            super.completedFault(fault);
            uncaughtFaultType = null;
        }

        /** ODE has this fault's name, but dereferences the missing request before it can throw it. */
        @Override
        public void reply2(PartnerLinkInstance link, String operation, String exchange, Element message, QName fault,
                boolean failure, String request) throws FaultException {
            if (request == null) {
                throw new FaultException(new QName(Namespaces.WSBPEL2_0_FINAL_EXEC, "missingRequest"));
            }
            super.reply2(link, operation, exchange, message, fault, failure, request);
        }

        /** Which references can be understood is for the host to say. */
        @Override
        public void writeEndpointReference(PartnerLinkInstance link, Element reference) throws FaultException {
            if (Address.of(reference) == null) {
                throw new FaultException(new QName(Namespaces.WSBPEL2_0_FINAL_EXEC, "unsupportedReference"));
            }
            super.writeEndpointReference(link, reference);
        }

        @Override
        public String fetchMySessionId(PartnerLinkInstance link) {
            return SESSION;
        }
    }
}
