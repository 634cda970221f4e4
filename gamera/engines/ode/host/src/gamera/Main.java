package gamera;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import org.apache.ode.bpel.o.OProcess;

/**
 * Apache ODE behind a pipe. It knows nothing of suites or mutants.
 *
 * <pre>
 * forget                                 drop the documents and addresses
 * file NAME BYTES                        store an imported document
 * address LINK ROLE URL                  where a partner link's myRole or partnerRole is
 * deploy NAME BYTES                      compile a process; ends with done, or refused MESSAGE
 * start STEPS SIZE TRACE                 begin a case on a clean engine, with these budgets
 * clock MILLISECONDS                     move the virtual clock, and queue the timers that are due
 * send ID LINKS OPERATION MESSAGE        queue a request, for one of these partner links
 * answer ID FAULT TYPE MESSAGE           queue a partner's answer; FAULT and TYPE may be empty
 * fail ID                                queue the news that no partner answered
 * run                                    work until idle; ends with done STEPS SIZE EXHAUSTED NEXT_TIMER
 * memory                                 ends with done BYTES, the heap in use after a collection
 * </pre>
 *
 * A run also writes the frames call, reply, activity and alive. A command that breaks down writes failed MESSAGE.
 */
public final class Main {
    private final Pipe pipe = new Pipe();
    private final Path folder = Files.createTempDirectory("process");
    private final Map<String, String> addresses = new HashMap<>();
    private Deployment deployment;
    private Case current;
    private Throwable trouble;

    private Main() throws IOException {}

    public static void main(String[] arguments) throws IOException, InterruptedException {
        Main host = new Main();
        while (true) {
            host.obey(host.pipe.read());
        }
    }

    private void obey(Frame command) {
        try {
            if (trouble == null) {
                execute(command);
            }
        } catch (Exception | StackOverflowError | AssertionError error) {
            trouble = error;
        }
        // Only these are waited for, so they answer for the commands before them too.
        if (trouble != null && command.text(0).matches("deploy|run|memory")) {
            pipe.write("failed", describe(trouble));
            trouble = null;
        }
        pipe.flush();
    }

    private void execute(Frame command) throws Exception {
        switch (command.text(0)) {
            case "forget" -> forget();
            case "file" -> Files.write(folder.resolve(command.text(1)), command.bytes(2));
            case "address" -> addresses.put(command.text(1) + " " + command.text(2), command.text(3));
            case "deploy" -> deploy(command.text(1), command.bytes(2));
            case "start" -> start(new Meter(pipe, command.number(1), command.number(2), command.number(3) != 0));
            case "clock" -> current.moveClock(command.number(1));
            case "send" -> current.send(command.text(1), command.text(2).split(" "), command.text(3), command.xml(4));
            case "answer" -> current.answer(command.text(1), command.text(2), command.text(3), command.xml(4));
            case "fail" -> current.fail(command.text(1));
            case "run" -> current.run();
            case "memory" -> reportMemory();
            default -> throw new IllegalArgumentException("unknown command " + command.text(0));
        }
    }

    private void forget() throws IOException {
        addresses.clear();
        for (File file : folder.toFile().listFiles()) {
            Files.delete(file.toPath());
        }
    }

    private void deploy(String name, byte[] source) throws Exception {
        endCase();
        try {
            OProcess compiled = Compiler.compile(folder, name, source);
            deployment = new Deployment(compiled, folder, addresses);
            // ODE finds some faults only when it loads the compiled process.
            start(new Meter(pipe, 0, 0, false));
            pipe.write("done");
        } catch (RuntimeException refusal) {
            deployment = null;
            pipe.write("refused", describe(refusal));
        }
    }

    private void start(Meter meter) throws ReflectiveOperationException {
        endCase();
        current = new Case(deployment, meter, pipe);
    }

    private void endCase() throws ReflectiveOperationException {
        Case ended = current;
        current = null;
        if (ended != null) {
            ended.close();
        }
    }

    private void reportMemory() {
        System.gc();
        pipe.write("done", Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory());
    }

    private static String describe(Throwable error) {
        if (error instanceof Compiler.Refusal) {
            return error.getMessage();
        }
        Throwable cause = error;
        while (cause.getCause() != null) {
            cause = cause.getCause();
        }
        StackTraceElement[] calls = cause.getStackTrace();
        return calls.length == 0 ? cause.toString() : cause + " (at " + calls[0] + ")";
    }
}
