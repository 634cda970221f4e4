package gamera;

import org.apache.ode.bpel.evt.ActivityExecStartEvent;
import org.w3c.dom.Node;

/** Counts what a case uses, and stops it at its budget. Both are counts, so the machine's load changes no verdict. */
final class Meter {
    /** Not an Exception, which ODE might turn into a fault for the process to catch. */
    private static final class Exhausted extends Error {}

    private static final long HEARTBEAT_NANOSECONDS = 1_000_000_000L;

    private final Pipe pipe;
    private final long stepBudget;
    private final long sizeBudget;
    private final boolean tracing;
    private long lastHeartbeat = System.nanoTime();
    private long steps;
    private long size;

    Meter(Pipe pipe, long stepBudget, long sizeBudget, boolean tracing) {
        this.pipe = pipe;
        this.stepBudget = stepBudget;
        this.sizeBudget = sizeBudget;
        this.tracing = tracing;
    }

    long steps() {
        return steps;
    }

    long size() {
        return size;
    }

    /** Which budget ran out, or null. */
    String exhausted() {
        return steps > stepBudget ? "steps" : size > sizeBudget ? "size" : null;
    }

    void countActivity(ActivityExecStartEvent event) {
        // ODE names every activity of the file. The nameless ones are its own.
        if (tracing && event.getActivityName() != null) {
            pipe.write("activity", event.getLineNo(), event.getActivityName());
        }
        countStep();
    }

    void countStep() {
        steps++;
        check();
    }

    void countValue(Node value) {
        size = Math.max(size, sizeOf(value));
        check();
    }

    private void check() {
        if (exhausted() != null) {
            throw new Exhausted();
        }
        // Tells gamera that a long run is slow, not stuck.
        if (System.nanoTime() - lastHeartbeat > HEARTBEAT_NANOSECONDS) {
            lastHeartbeat = System.nanoTime();
            pipe.write("alive");
            pipe.flush();
        }
    }

    private static long sizeOf(Node node) {
        long total = node.getNodeValue() == null ? 2L * node.getNodeName().length() + 5 : node.getNodeValue().length();
        for (int index = 0; node.hasAttributes() && index < node.getAttributes().getLength(); index++) {
            total += node.getAttributes().item(index).getNodeValue().length();
        }
        for (Node child = node.getFirstChild(); child != null; child = child.getNextSibling()) {
            total += sizeOf(child);
        }
        return total;
    }
}
