"""Compositions some number of times the size of meta-search."""

from __future__ import annotations

import copy
import shutil
from pathlib import Path

from lxml import etree

from gamera.bpel import names

COMPOSITIONS = Path(__file__).parent.parent / "compositions"
_BPEL = f"{{{names.BPEL}}}"
_SUITE = "{http://www.bpelunit.org/schema/testSuite}"


def bundled(name: str) -> tuple[Path, Path]:
    return COMPOSITIONS / name / f"{name}.bpel", COMPOSITIONS / name / f"{name}.bpts"


def write_scaled(times: int, folder: Path) -> tuple[Path, Path]:
    """The whole search is done `times` times in a row, each in a scope of its own, before the reply.

    So the text, the mutants and the length of a run all grow by that factor.
    """
    shutil.copytree(COMPOSITIONS / "meta-search", folder, dirs_exist_ok=True)
    process_path, suite_path = folder / "meta-search.bpel", folder / "meta-search.bpts"
    process = etree.parse(process_path)
    main = process.find(f"{_BPEL}sequence")
    _, *search, reply = main
    for _ in range(times):
        scope = etree.Element(f"{_BPEL}scope")
        reply.addprevious(scope)
        etree.SubElement(scope, f"{_BPEL}sequence").extend(map(copy.deepcopy, search))
    for activity in search:
        main.remove(activity)
    process.write(process_path, encoding="utf-8")

    suite = etree.parse(suite_path)
    for track in suite.iter(f"{_SUITE}partnerTrack"):
        track.extend([copy.deepcopy(activity) for _ in range(times - 1) for activity in track])
    suite.write(suite_path, encoding="utf-8")
    return process_path, suite_path
