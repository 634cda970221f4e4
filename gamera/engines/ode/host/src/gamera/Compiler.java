package gamera;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import net.sf.saxon.StandardErrorListener;
import org.apache.ode.bpel.compiler.BpelCompiler20;
import org.apache.ode.bpel.compiler.DefaultResourceFinder;
import org.apache.ode.bpel.compiler.ResourceFinder;
import org.apache.ode.bpel.compiler.api.CompilationException;
import org.apache.ode.bpel.compiler.api.CompilationMessage;
import org.apache.ode.bpel.compiler.bom.BpelObjectFactory;
import org.apache.ode.bpel.o.OProcess;
import org.apache.ode.utils.xsl.XslTransformHandler;
import org.xml.sax.InputSource;
import org.xml.sax.SAXException;

/** ODE's compiler. Its usual front, BpelC, is avoided: that has a finalizer which resets shared state at any moment. */
final class Compiler {
    static final class Refusal extends RuntimeException {
        Refusal(String message) {
            super(message);
        }
    }

    private Compiler() {}

    static OProcess compile(Path folder, String name, byte[] source) throws Exception {
        URI location = folder.resolve(name).toUri();
        InputSource input = new InputSource(new ByteArrayInputStream(source));
        input.setSystemId(location.toString());
        ResourceFinder finder = new DefaultResourceFinder(folder.toFile(), folder.toFile());
        List<String> errors = new ArrayList<>();
        BpelCompiler20 compiler = new BpelCompiler20();
        compiler.setResourceFinder(finder);
        compiler.setCompileListener(message -> {
            if (message.severity == CompilationMessage.ERROR) {
                errors.add(describe(message));
            }
        });
        try {
            return compiler.compile(BpelObjectFactory.getInstance().parse(input, location), finder, 1);
        } catch (CompilationException error) {
            String message = errors.isEmpty() ? describe(error.getCompilationMessage()) : String.join("\n", errors);
            throw new Refusal(message.replace(folder + "/", ""));
        } catch (IOException | SAXException error) {
            throw new Refusal(error.getMessage());
        } finally {
            XslTransformHandler.getInstance().setErrorListener(new StandardErrorListener());
        }
    }

    private static String describe(CompilationMessage message) {
        boolean placed = message.source != null && message.source.getLineNo() > 0;
        return (placed ? "line " + message.source.getLineNo() + ": " : "") + "[" + message.code + "] " + message.messageText;
    }
}
