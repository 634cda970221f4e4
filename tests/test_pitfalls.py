"""Inputs that have tripped other tools, from the files to the verdict. The copy rules' own are in test_assign.py."""

import pytest

import gamera
from tests.bundled import copy_of, edit, verdicts
from tests.engines.processes import assign, condition, element, literal, log, result, show

OPERATORS = "AIE,XRF,EEU"


def test_an_element_copied_to_another_name_leaves_no_child_of_its_own_name():
    steps = assign(literal("<t:c><t:d/></t:c>"), "$doc"), show("local-name($doc), ' ', local-name($doc/*)")
    assert result(*steps) == "doc d"
    assert result(*steps, assign("1", "$doc/t:c")) == "!selectionFailure"


@pytest.mark.parametrize(("test", "taken"), [("$doc/t:flag", "yes"), ("$doc/flag", ""), ("$doc/t:flag = 'true'", "")])
def test_a_condition_asks_whether_a_path_selects_anything(test, taken):
    order = assign(literal("<t:a><t:flag>false</t:flag></t:a>"), "$doc")
    assert result(order, element("if", condition(test), log("yes"))) == taken


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        ("$n + 2", "2"),
        ("10000000000 * 10000000000", "100000000000000000000"),
        ("1 div 10000000", "0.0000001"),
        ("0.1 + 0.2", "0.30000000000000004"),
        ("1 div 3", "0.3333333333333333"),
        ("-1 div $n", "-Infinity"),
        ("$n div $n", "NaN"),
        ("-$n", "0"),
        ("number('1e3')", "NaN"),
    ],
)
def test_a_number_is_written_alike_by_a_copy_and_by_concat(expression, text):
    assert result(assign(expression, "$doc"), show(f"$doc, ' ', {expression}")) == f"{text} {text}"


def test_a_literal_of_two_elements_is_reported_and_faults(tmp_path):
    process, _ = copy_of("travel-booking", tmp_path)
    edit(process, "</t:stay></literal>", "</t:stay><t:stay/></literal>")
    assert [problem.rule for problem in gamera.check(process)] == ["SA00038"]
    assert result(assign(literal("<t:a/><t:b/>"), "$doc")) == "!mismatchedAssignmentFailure"


def test_a_moved_activity_keeps_the_prefixes_of_its_expressions(tmp_path):
    process, suite = copy_of("auction", tmp_path)
    before = verdicts(gamera.run(process, suite, operators="ASF,ASI", jobs=1))
    edit(process, '<sequence name="Refund">', '<sequence name="Refund" xmlns:r="urn:gamera:auction">')
    edit(process, "-$fee.body/a:amount", "-$fee.body/r:amount")
    assert verdicts(gamera.run(process, suite, operators="ASF,ASI", jobs=1)) == before


@pytest.mark.parametrize(
    ("encoding", "declared", "line_end"),
    [("utf-8-sig", "UTF-8", "\r\n"), ("utf-16", "UTF-16", "\r\n"), ("latin-1", "ISO-8859-1", "\n")],
)
def test_accents_cross_between_files_of_any_encoding_in_any_folder(tmp_path, encoding, declared, line_end):
    clean = verdicts(gamera.run(*copy_of("auction", tmp_path), operators=OPERATORS, jobs=1))
    process, suite = copy_of("auction", tmp_path / "Mes enchères #1 100%20")
    edit(process, "unsold", "invendu à regret")
    edit(suite, "unsold", "invendu à regret")
    edit(suite.with_name("bids.csv"), "unsold", "invendu à regret")
    for path in set(process.parent.iterdir()) - {suite}:
        text = path.read_text(encoding="utf-8").replace('"UTF-8"', f'"{declared}"')
        path.write_bytes(text.replace("\n", line_end).encode(encoding))
    assert verdicts(gamera.run(process, suite, operators=OPERATORS, jobs=1)) == clean
    (written,) = gamera.mutate(process, ["EEU-1-1"], out=tmp_path / "ailleurs é")
    assert "invendu à regret" in written.read_bytes().decode(encoding)
    failed = [case.name for case in gamera.run_tests(written, suite) if case.status != "passed"]
    assert failed == ["FeeTooSmall"]
