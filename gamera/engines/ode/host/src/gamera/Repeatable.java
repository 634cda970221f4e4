package gamera;

import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Stream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;

/**
 * Run once, when the image is built. It makes two substitutions in the libraries, so that a run always goes the same way:
 * the system's clock becomes {@link Clock}, and hash tables keep their order of insertion. ODE picks its next piece of
 * parallel work from a hash set, which otherwise orders it by memory address.
 */
public final class Repeatable {
    private static final String CLOCK = "gamera/Clock";
    private static final Map<String, String> ORDERED = Map.of(
            "java/util/HashSet", "java/util/LinkedHashSet",
            "java/util/HashMap", "java/util/LinkedHashMap");

    private Repeatable() {}

    public static void main(String[] arguments) throws IOException {
        String libraries = "{ode-bpel-runtime,ode-bpel-compiler,ode-bpel-obj,ode-jacob,saxon}-*.jar";
        try (DirectoryStream<Path> jars = Files.newDirectoryStream(Path.of(arguments[0]), libraries)) {
            for (Path jar : jars) {
                rewriteJar(jar);
            }
        }
    }

    private static void rewriteJar(Path jar) throws IOException {
        try (FileSystem archive = FileSystems.newFileSystem(jar); Stream<Path> entries = Files.walk(archive.getPath("/"))) {
            for (Path entry : entries.toList()) {
                if (entry.toString().endsWith(".class")) {
                    Files.write(entry, rewriteClass(Files.readAllBytes(entry)));
                } else if (entry.toString().matches("/META-INF/.*\\.(SF|DSA|RSA)")) {
                    // A signature no longer describes the classes.
                    Files.delete(entry);
                }
            }
        }
    }

    private static byte[] rewriteClass(byte[] original) {
        ClassReader reader = new ClassReader(original);
        ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
        reader.accept(new ClassVisitor(Opcodes.ASM9, writer) {
            @Override
            public MethodVisitor visitMethod(int access, String name, String type, String signature, String[] thrown) {
                return new Substitutions(super.visitMethod(access, name, type, signature, thrown), reader);
            }
        }, 0);
        return writer.toByteArray();
    }

    private static final class Substitutions extends MethodVisitor {
        /** Left alone, since a subclass must call its own superclass's constructor. */
        private final String superclass;
        private final String reading;

        Substitutions(MethodVisitor next, ClassReader owner) {
            super(Opcodes.ASM9, next);
            superclass = owner.getSuperName();
            reading = owner.getClassName().startsWith("org/apache/ode/bpel/runtime/SCOPE$") ? "tick" : "currentTimeMillis";
        }

        @Override
        public void visitTypeInsn(int opcode, String type) {
            boolean replaced = opcode == Opcodes.NEW && !type.equals(superclass);
            super.visitTypeInsn(opcode, replaced ? ORDERED.getOrDefault(type, type) : type);
        }

        @Override
        public void visitMethodInsn(int opcode, String owner, String name, String type, boolean isInterface) {
            switch (owner.equals(superclass) ? "" : owner + "." + name + type) {
                case "java/lang/System.currentTimeMillis()J" -> readClock();
                case "java/util/Date.<init>()V" -> {
                    readClock();
                    super.visitMethodInsn(opcode, owner, name, "(J)V", false);
                }
                case "java/util/Calendar.getInstance()Ljava/util/Calendar;", "java/util/GregorianCalendar.<init>()V" -> {
                    super.visitMethodInsn(opcode, owner, name, type, false);
                    super.visitInsn(Opcodes.DUP);
                    super.visitMethodInsn(Opcodes.INVOKESTATIC, CLOCK, "adjust", "(Ljava/util/Calendar;)V", false);
                }
                default -> {
                    boolean replaced = name.equals("<init>") && !owner.equals(superclass);
                    super.visitMethodInsn(opcode, replaced ? ORDERED.getOrDefault(owner, owner) : owner, name, type, isInterface);
                }
            }
        }

        private void readClock() {
            super.visitMethodInsn(Opcodes.INVOKESTATIC, CLOCK, reading, "()J", false);
        }
    }
}
