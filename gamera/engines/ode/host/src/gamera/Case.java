package gamera;

import java.lang.reflect.Field;
import java.util.Map;
import javax.xml.namespace.QName;
import org.apache.ode.bpel.dao.ProcessDAO;
import org.apache.ode.bpel.iapi.Message;
import org.apache.ode.bpel.iapi.MessageExchange;
import org.apache.ode.bpel.iapi.MessageExchangeContext;
import org.apache.ode.bpel.iapi.MyRoleMessageExchange;
import org.apache.ode.bpel.iapi.PartnerRoleMessageExchange;
import org.apache.ode.bpel.memdao.BpelDAOConnectionFactoryImpl;
import org.apache.ode.bpel.o.OMessageVarType;
import org.apache.ode.utils.DOMUtils;
import org.w3c.dom.Element;

/** One test case's engine: a new server and store, with one process on them. */
final class Case implements MessageExchangeContext {
    private final Agenda agenda = new Agenda();
    private final Deployment deployment;
    private final Meter meter;
    private final Pipe pipe;
    private final Server server;
    private final BpelDAOConnectionFactoryImpl store;

    Case(Deployment deployment, Meter meter, Pipe pipe) {
        this.deployment = deployment;
        this.meter = meter;
        this.pipe = pipe;
        long neverExpire = Long.MAX_VALUE;
        store = new BpelDAOConnectionFactoryImpl(agenda, neverExpire);
        Bindings bindings = new Bindings(deployment);
        server = new Server(meter);
        server.setDaoConnectionFactory(store);
        server.setInMemDaoConnectionFactory(store);
        server.setScheduler(agenda);
        server.setBindingContext(bindings);
        server.setEndpointReferenceContext(bindings);
        server.setMessageExchangeContext(this);
        agenda.setJobProcessor(server);
        server.init();
        server.register(deployment);
    }

    void moveClock(long now) {
        Clock.set(now);
        agenda.queueDueTimers();
    }

    void send(String id, String[] links, String operation, Element content) throws Exception {
        agenda.execTransaction(() -> {
            QName service = new QName(listening(links, operation));
            MyRoleMessageExchange exchange = server.getEngine().createMessageExchange(id, service, operation);
            exchange.setProperty(MessageExchange.PROPERTY_SEP_MYROLE_SESSIONID, Server.SESSION);
            return exchange.invoke(message(exchange, exchange.getOperation().getInput().getMessage().getQName(), content));
        });
    }

    /** The first of the partner links on which an instance waits for the operation, or else the first. */
    private String listening(String[] links, String operation) {
        ProcessDAO process = store.getConnection().getProcess(deployment.getProcessId());
        for (String link : links) {
            if (!process.getCorrelator(link + "." + operation).getAllRoutes().isEmpty()) {
                return link;
            }
        }
        return links[0];
    }

    void answer(String id, String fault, String type, Element content) throws Exception {
        agenda.execTransaction(() -> {
            Message answer = message(call(id), type.isEmpty() ? null : QName.valueOf(type), content);
            if (fault.isEmpty()) {
                call(id).reply(answer);
            } else {
                call(id).replyWithFault(QName.valueOf(fault), answer);
            }
            return null;
        });
    }

    void fail(String id) throws Exception {
        agenda.execTransaction(() -> {
            call(id).replyWithFailure(MessageExchange.FailureType.COMMUNICATION_ERROR, "nobody answered", null);
            return null;
        });
    }

    private PartnerRoleMessageExchange call(String id) {
        return (PartnerRoleMessageExchange) server.getEngine().getMessageExchange(id);
    }

    void run() throws Exception {
        try {
            while (meter.exhausted() == null && agenda.runNextJob()) {
                server.rethrowBreakdown();
            }
        } catch (RuntimeException error) {
            if (meter.exhausted() == null) {
                throw error;
            }
        }
        pipe.write("done", meter.steps(), meter.size(), meter.exhausted(), agenda.nextTimer());
    }

    @Override
    public void invokePartner(PartnerRoleMessageExchange exchange) {
        String link = ((Bindings.Channel) exchange.getChannel()).partnerLink();
        String url = ((Address) exchange.getEndpointReference()).url();
        QName portType = exchange.getPortType().getQName();
        pipe.write("call", exchange.getMessageExchangeId(), link, url, portType, exchange.getOperationName(), text(exchange.getRequest()));
        if (exchange.getOperation().getOutput() == null) {
            exchange.replyOneWayOk();
        } else {
            exchange.replyAsync();
        }
    }

    @Override
    public void onAsyncReply(MyRoleMessageExchange exchange) {
        OMessageVarType uncaught = server.uncaughtFaultType();
        QName type = uncaught == null ? null : uncaught.messageType;
        pipe.write("reply", exchange.getClientId(), exchange.getStatus(), exchange.getFault(), type, text(exchange.getResponse()));
    }

    /** ODE keeps open exchanges in static tables, which would grow with every case. */
    void close() throws ReflectiveOperationException {
        server.unregister(deployment.getProcessId());
        clearTable("org.apache.ode.bpel.memdao.BpelDAOConnectionImpl", "_mexStore");
        clearTable("org.apache.ode.bpel.memdao.BpelDAOConnectionImpl", "_mexAge");
        clearTable("org.apache.ode.bpel.engine.MyRoleMessageExchangeImpl", "_waitingCallbacks");
    }

    private static void clearTable(String owner, String name) throws ReflectiveOperationException {
        Field table = Class.forName(owner).getDeclaredField(name);
        table.setAccessible(true);
        ((Map<?, ?>) table.get(null)).clear();
    }

    private static Message message(MessageExchange exchange, QName type, Element content) {
        Message message = exchange.createMessage(type);
        message.setMessage(content);
        return message;
    }

    private static String text(Message message) {
        return message == null || message.getMessage() == null ? null : DOMUtils.domToString(message.getMessage());
    }
}
