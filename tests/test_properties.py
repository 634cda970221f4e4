"""Properties of the whole pipeline, from files to verdicts."""

import random
import re
from xml.sax.saxutils import escape

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import gamera
import gamera.engines.embedded.engine  # it raises the recursion limit, which Hypothesis must not see happen
from tests.bundled import NAMES, copy_of, pair, verdicts
from tests.generators import processes, seeded, write_process, write_suite

INPUTS = st.lists(st.tuples(st.integers(-3, 12), st.integers(-3, 12)), min_size=1, max_size=2, unique=True)
JUDGED = {"killed", "timeout", "survived", "not-covered", "equivalent", "invalid"}


def with_passing_suite(folder, text, inputs):
    """For each input, the case whose partner expects the most calls and still passes."""
    process = write_process(folder, text)
    tried = [(a, b, list(range(calls))) for a, b in inputs for calls in range(5)]
    outcomes = gamera.run_tests(process, write_suite(folder, tried))
    passing = {case[:2]: case for case, outcome in zip(tried, outcomes, strict=True) if outcome.status == "passed"}
    assume(passing)
    return process, write_suite(folder, list(passing.values()))


@seeded(8)
@given(processes(), INPUTS)
def test_every_mutant_gets_a_verdict_and_shortcuts_change_none(tmp_path, text, inputs):
    files = with_passing_suite(tmp_path, text, inputs)
    results = gamera.run(*files, operators="all", jobs=1)
    assert {mutant.status for mutant in results.mutants} <= JUDGED
    assert all(bool(mutant.killed_by) == (mutant.status in ("killed", "timeout")) for mutant in results.mutants)
    structural = "ASF,ASI,AIE,AWR,AJC,AFP,APA,XMF,XMC,XMT,XTF,XER,EMD,EMF,AEL"
    quick, plain = (gamera.run(*files, operators=structural, jobs=1, shortcuts=on) for on in (True, False))
    assert verdicts(quick) == verdicts(plain)


@seeded(15)
@given(processes(), INPUTS, st.sampled_from(["messages", "replies", "assertions"]))
def test_a_generated_process_compared_with_itself_is_never_killed(tmp_path, text, inputs, oracle):
    process, suite = with_passing_suite(tmp_path, text, inputs)
    respelt = tmp_path / "respelt.bpel"
    respelt.write_bytes(re.sub(r"\bt:", "other:", text).replace("xmlns:t=", "xmlns:other=").encode())
    comparison = gamera.compare(process, suite, [process, respelt], oracle=oracle)
    assert [row.cells for row in comparison.rows] == [[0] * len(comparison.tests)] * 2


@pytest.mark.parametrize("name", NAMES)
def test_a_bundled_process_compared_with_itself_is_never_killed(name):
    process, suite = pair(name)
    comparison = gamera.compare(process, suite, [process], schedules=3)
    assert comparison.rows[0].cells == [0] * len(comparison.tests)


ODD_TEXTS = [
    "",
    " ",
    "0",
    "-1",
    "1e999",
    "9" * 30,
    "NaN",
    "$",
    "$x.",
    "(",
    "'",
    "é",
    "q:x",
    "a:",
    ":",
    "..",
    "/",
    "%00",
]
ODD_TEXTS += ["yes", "true", "#if(", "#end", "${", "$math.div(1, 0)", "//*", "1 div 0", "'P99999999999Y'", "{x}y", "<"]
VALUE = re.compile(r'(?<==")[^"<]*(?=")|(?<=>)[^<>]*[^<>\s][^<>]*(?=<)')
ATTRIBUTE = re.compile(r'\s[\w:]+="[^"]*"')
ELEMENT = re.compile(r"(?=(<([\w:]+)(?:\s[^<>]*)?/>|<([\w:]+)(?:\s[^<>]*)?(?<!/)>(?s:.*?)</\3>))")


def mangle(text, chance):
    """One slip, which mostly leaves the XML well-formed so that it gets past the parser."""
    values = [match.span() for match in VALUE.finditer(text)]
    if not values or chance.random() < 0.05:
        start = chance.randrange(len(text) + 1)
        return text[:start] + chance.choice(ODD_TEXTS) + text[start + chance.choice([0, 1, 9, len(text)]) :]
    elements = [match.span(1) for match in ELEMENT.finditer(text)] or values
    attributes = [match.span() for match in ATTRIBUTE.finditer(text)] or values
    spans = chance.choice([values, values, elements, elements, attributes])
    start, end = chance.choice(spans)
    other = text[slice(*chance.choice(spans))]
    odd = escape(chance.choice(ODD_TEXTS)) if spans is values else text[start:end] + other
    return text[:start] + chance.choice(["", other, odd]) + text[end:]


def run_mangled(files, victim, chance):
    """Whether the run was refused. Any other exception fails the test, and leaves the mangled file to be seen."""
    intact = victim.read_text(encoding="utf-8")
    victim.write_text(mangle(intact, chance), encoding="utf-8")
    try:
        results = gamera.run(*files, operators="EEU,XER,XRF,AJC", jobs=1)
    except (gamera.InputError, gamera.BaselineError):
        results = None
    victim.write_text(intact, encoding="utf-8")
    assert results is None or {mutant.status for mutant in results.mutants} <= JUDGED
    return results is None


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("auction", "auction.bpel"),
        ("auction", "auction.bpts"),
        ("auction", "auction.wsdl"),
        ("auction", "bids.csv"),
        ("travel-booking", "travel-booking.bpel"),
        ("travel-booking", "travel-booking.bpts"),
        ("travel-booking", "travel.xsd"),
        ("meta-search", "append-result.xsl"),
    ],
)
def test_a_mangled_file_gives_results_or_a_message(tmp_path, name, file):
    files, chance = copy_of(name, tmp_path), random.Random(file)
    refusals = [run_mangled(files, tmp_path / name / file, chance) for _ in range(15)]
    assert any(refusals) or file.endswith(".xsd")
