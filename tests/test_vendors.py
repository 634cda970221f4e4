"""Processes as vendors' designers write them."""

import re

import pytest

import gamera
from tests.bundled import by_id
from tests.engines.processes import WSDL, call, suite_text
from tests.vendor_processes import NEEDS_VENDOR, STYLES

styles = pytest.mark.parametrize("text", STYLES.values(), ids=STYLES)


def write(tmp_path, text, with_imports=True):
    folder = tmp_path / "Mes procédés 100%"
    folder.mkdir()
    if with_imports:
        (folder / "t.wsdl").write_text(WSDL, encoding="utf-8")
    (folder / "p.bpel").write_text(text, encoding="utf-8")
    (folder / "p.bpts").write_text(suite_text([call()], {}), encoding="utf-8")
    return folder / "p.bpel", folder / "p.bpts"


@styles
def test_mutants_are_listed_shown_and_written_without_the_imports(tmp_path, text):
    process, _ = write(tmp_path, text, with_imports=False)
    counts = gamera.analyze(process, operators="all")
    assert any("cannot find the import" in warning for warning in counts.warnings)
    assert {count.operator: count.mutants for count in counts.operators}["EAA"] == 4
    assert re.search(r"(?m)^\+.*\$in\.body\)? - 1", gamera.show(process, "EAA-1-2"))
    written = gamera.mutate(process, operators="all", out=tmp_path / "out")
    assert len({path.read_bytes() for path in written} - {process.read_bytes()}) > counts.mutants / 2
    assert {problem.rule for problem in gamera.check(process)} - {"SA00004", "SA00009", "SA00032", "structure"} == {
        "import"
    }


@styles
def test_running_lists_every_line_that_needs_the_vendors_engine(tmp_path, text):
    with pytest.raises(gamera.InputError) as refusal:
        gamera.run(*write(tmp_path, text))
    listed = {int(line) for line in re.findall(r"(?m)^  line (\d+):", str(refusal.value))}
    assert listed == {at for at, line in enumerate(text.splitlines(), 1) if NEEDS_VENDOR in line}


@styles
def test_a_designers_annotations_stop_nothing(tmp_path, text):
    process, suite = write(tmp_path, "\n".join(line for line in text.splitlines() if NEEDS_VENDOR not in line))
    assert gamera.check(process) == []
    mutants = by_id(gamera.run(process, suite, operators="all", jobs=1))
    assert (mutants["EAA-1-2"].status, mutants["ERR-1-1"].status) == ("killed", "survived")
    assert "error" not in {mutant.status for mutant in mutants.values()}
