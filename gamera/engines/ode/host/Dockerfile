FROM maven:3-eclipse-temurin-17 AS build
LABEL gamera.ode=build
WORKDIR /build
# gamera adds maven/ to the context: the user's own Maven settings and proxy. They stay in this stage.
COPY maven/ maven/
COPY pom.xml ./
RUN mvn --batch-mode --global-settings maven/proxy.xml --settings maven/settings.xml -Dmaven.repo.local=/build/repository \
    org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies -DoutputDirectory=/host/lib
COPY src/ src/
RUN javac -encoding UTF-8 -classpath '/host/lib/*' -d /host/classes src/gamera/*.java \
    && java -classpath '/host/classes:/host/lib/*' gamera.Repeatable /host/lib \
    && rm /host/lib/asm-*.jar \
    && chmod -R a+rX /host

FROM eclipse-temurin:17-jre
LABEL gamera.ode=host
COPY --from=build /host /host
USER 65534:65534
# Standard output carries the protocol, so the virtual machine's own messages go to standard error.
ENTRYPOINT ["java", "-Xms48m", "-Xmx640m", "-Xss8m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData", \
    "-XX:+ExitOnOutOfMemoryError", "-XX:+DisplayVMOutputToStderr", "-Xlog:disable", "-Duser.timezone=UTC", \
    "-Dfile.encoding=UTF-8", "-classpath", "/host/classes:/host/lib/*", "gamera.Main"]
