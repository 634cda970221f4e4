package gamera;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.apache.ode.utils.DOMUtils;
import org.w3c.dom.Element;
import org.xml.sax.SAXException;

/** One command: its name, then its arguments. */
record Frame(List<byte[]> fields) {
    byte[] bytes(int index) {
        return fields.get(index);
    }

    String text(int index) {
        return new String(bytes(index), StandardCharsets.UTF_8);
    }

    long number(int index) {
        return Long.parseLong(text(index));
    }

    Element xml(int index) throws IOException, SAXException {
        return DOMUtils.parse(new ByteArrayInputStream(bytes(index))).getDocumentElement();
    }
}
