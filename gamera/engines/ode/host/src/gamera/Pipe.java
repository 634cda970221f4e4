package gamera;

import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;

/** Frames on standard input and output: a count of fields, then each field's length and bytes. */
final class Pipe {
    private final BlockingQueue<Frame> commands = new LinkedBlockingQueue<>();
    private final DataOutputStream output =
            new DataOutputStream(new BufferedOutputStream(new FileOutputStream(FileDescriptor.out)));

    Pipe() {
        System.setOut(System.err);
        // A thread of its own sees the input end even while ODE is stuck, so the container never outlives gamera.
        Thread reader = new Thread(this::readUntilClosed, "input");
        reader.setDaemon(true);
        reader.start();
    }

    Frame read() throws InterruptedException {
        return commands.take();
    }

    /** A null field is written as an empty one. */
    void write(Object... fields) {
        try {
            output.writeInt(fields.length);
            for (Object field : fields) {
                byte[] bytes = (field == null ? "" : field.toString()).getBytes(StandardCharsets.UTF_8);
                output.writeInt(bytes.length);
                output.write(bytes);
            }
        } catch (IOException closed) {
            leave();
        }
    }

    void flush() {
        try {
            output.flush();
        } catch (IOException closed) {
            leave();
        }
    }

    private void readUntilClosed() {
        DataInputStream input = new DataInputStream(System.in);
        try {
            while (true) {
                List<byte[]> fields = new ArrayList<>();
                for (int left = input.readInt(); left > 0; left--) {
                    byte[] field = new byte[input.readInt()];
                    input.readFully(field);
                    fields.add(field);
                }
                commands.add(new Frame(fields));
            }
        } catch (IOException closed) {
            leave();
        }
    }

    private static void leave() {
        Runtime.getRuntime().halt(0);
    }
}
