"""Which files `bpel:doXslTransform` may read. Nothing outside the process's folders is ever one of them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from gamera.bpel import names, xml
from gamera.bpel.imports import locate
from gamera.bpel.process import Process
from gamera.errors import InputError

XSLT = "http://www.w3.org/1999/XSL/Transform"

_TRANSFORM = re.compile(r"""doXslTransform\s*\(\s*(?:"([^"]*)"|'([^']*)')""")
_DOCUMENT = re.compile(r"""\bdocument\s*\(\s*(?:"([^"]+)"|'([^']+)')""")


def files_used(process: Process) -> list[Path]:
    """The stylesheets that the process names, with all that they include, import or read through `document()`."""
    found = list(dict.fromkeys(filter(None, (find_stylesheet(uri, process) for uri in locations(process)))))
    for path in found:
        for location in references(path):
            if (other := find_stylesheet(location, process, path)) and other not in found:
                found.append(other)
    return found


def locations(process: Process) -> list[str]:
    """The first arguments of the process's calls to doXslTransform, as written."""
    texts = (node.text for node in process.root.walk() if node.kind in names.EXPRESSIONS)
    return list(dict.fromkeys(double or single for text in texts for double, single in _TRANSFORM.findall(text)))


def find_stylesheet(location: str, process: Process, referrer: Path | None = None) -> Path | None:
    """The file that a URI means, ActiveBPEL's `project:/` ones included, if it lies where the process may read."""
    folders = process.definitions.search_folders
    try:
        path = locate(location, referrer or process.path, folders)
    except (OSError, ValueError):
        return None
    if path is None:
        return None
    real = path.resolve()
    if any(real.is_relative_to(folder.resolve()) for folder in folders):
        return path
    # Projects also keep stylesheets in a folder beside the process's own: those are read, but no data file there is.
    beside = real.is_relative_to(process.path.resolve().parent.parent)
    return path if beside and real.suffix.lower() in (".xsl", ".xslt") else None


def references(stylesheet: Path) -> Iterator[str]:
    """The locations that a stylesheet spells out."""
    try:
        root = xml.parse_file(stylesheet)
    except InputError:
        return
    for element in root.iter("*"):
        if element.tag in (f"{{{XSLT}}}include", f"{{{XSLT}}}import"):
            yield element.get("href", "")
        for value in element.values():
            yield from (double or single for double, single in _DOCUMENT.findall(value))
