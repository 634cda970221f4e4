import codecs
import difflib
from itertools import combinations

import pytest
from hypothesis import given

from gamera.bpel import names
from gamera.bpel.checks import check, introduced
from gamera.bpel.process import load_process
from gamera.mutation.analyzer import analyze
from gamera.mutation.catalogue import select_operators
from gamera.mutation.converter import combine, convert, duplicate_key, unified_diff
from tests.generators import processes, seeded, write_process
from tests.mutation.support import assert_faithful, body_of, loan_approval, mutants_of, mutations_of

ALL = select_operators("all")


@pytest.mark.parametrize(
    ("code", "before", "after"),
    [
        (
            "ASF",
            f"<b:sequence\r\n xmlns:b='{names.BPEL}' t:x = 'a&#62;\"' ><!-- c -->\r\n<b:exit /></b:sequence >",
            f"<b:flow\r\n xmlns:b='{names.BPEL}' t:x = 'a&#62;\"' ><!-- c -->\r\n<b:exit /></b:flow >",
        ),
        (
            "AIS",
            "<scope a='isolated=\"yes\"' isolated\t= 'yes' b=''/>",
            "<scope a='isolated=\"yes\"' isolated\t= 'no' b=''/>",
        ),
        ("AFP", "<forEach xml:lang='en'></forEach>", "<forEach xml:lang='en' parallel=\"yes\"></forEach>"),
        ("XRF", '<reply\n  faultName="t:f"\n  name="r" />', '<reply\n  name="r" />'),
        (
            "AWR",
            "<while><targets/> <condition><![CDATA[1<2]]></condition><!--c--><exit/></while>",
            "<while><targets/> <exit/><!--c--><condition><![CDATA[1<2]]></condition></while>".replace(
                "while", "repeatUntil"
            ),
        ),
        (
            "CFA",
            '<invoke xmlns:p="urn:p" operation="o"><sources><source><transitionCondition>p:f()</transitionCondition>'
            "</source></sources><toParts/></invoke>",
            '<exit xmlns:p="urn:p"><sources><source><transitionCondition>p:f()</transitionCondition>'
            "</source></sources></exit>",
        ),
    ],
)
def test_only_the_change_is_rewritten(code, before, after):
    assert mutants_of(before, code) == [after]


def test_a_swap_in_a_long_sequence_moves_two_activities():
    def sequence(order):
        return "<sequence>" + "".join(f"<!--{at}--><empty name='e{n}'/>" for at, n in enumerate(order)) + "</sequence>"

    assert mutants_of(sequence(range(7)), "ASI")[3] == sequence([0, 1, 2, 4, 3, 5, 6])


def test_swapping_identical_activities_is_equivalent():
    mutations = mutations_of("<sequence><wait/><wait/><wait name='other'/></sequence>", "ASI")
    assert [bool(mutation.equivalent) for mutation in mutations] == [True, False]


def test_links_that_leave_a_dropped_activity_stay_with_their_prefixes():
    source = '<source linkName="out"><transitionCondition>p:f()</transitionCondition></source>'
    body = f"""<flow><links><link name="out"/></links><flow name="Dropped"><links><link name="in"/></links>
    <wait xmlns:p="urn:p"><sources><source linkName="in"/>{source}</sources></wait>
    <exit><targets><target linkName="in"/></targets></exit></flow></flow>"""
    kept = source.replace('"out"', '"out" xmlns:p="urn:p"')
    assert f'<flow name="Dropped"><empty><sources>{kept}</sources></empty></flow>' in mutants_of(body, "AEL")[1]


def test_a_required_scope_stays_and_an_empty_does_not_replace_itself():
    body = "<forEach><scope><wait/></scope></forEach>"
    assert mutants_of(body, "AEL") == ["<empty/>", *[body.replace("wait", "empty")] * 2]
    assert mutants_of(body.replace("wait", "empty"), "AEL") == ["<empty/>"]


@pytest.mark.parametrize(
    ("encoding", "mark"), [("utf-8", codecs.BOM_UTF8), ("iso-8859-1", b""), ("utf-16-be", codecs.BOM_UTF16_BE)]
)
def test_a_mutant_keeps_the_encoding(tmp_path, encoding, mark):
    text = f"""<?xml version="1.0" encoding="{encoding.removesuffix("-be")}"?>\r
<process xmlns="{names.BPEL}"><sequence name="año"><from>'ñ&#8364;' and 'é'</from></sequence></process>"""
    (tmp_path / "p.bpel").write_bytes(mark + text.encode(encoding))
    process = load_process(tmp_path / "p.bpel")
    swap, flow = (convert(process, each) for each in analyze(process, select_operators("ELL,ASF")).mutations)
    assert swap.data == mark + text.replace(" and ", " or ").encode(encoding)
    assert flow.data == mark + text.replace("sequence", "flow").encode(encoding)


@seeded(12)
@given(processes())
def test_every_mutant_is_well_formed_and_changes_one_site(tmp_path_factory, text):
    process = load_process(write_process(tmp_path_factory.mktemp("generated"), text))
    assert check(process) == []
    texts = {}
    for mutation in analyze(process, ALL).mutations:
        mutant = convert(process, mutation)
        target = mutant.edit.target
        assert mutant.text != text or mutation.equivalent
        assert mutant.text.startswith(text[: target.start]) and mutant.text.endswith(text[target.end :])
        assert target.start <= mutation.span[0] < mutation.span[1] <= target.end
        assert texts.setdefault(duplicate_key(mutant), mutant.text) == mutant.text
        if mutation.attribute == 1:
            assert_faithful(mutant)
        if mutation.operator not in ("ASF", "ASI", "AIE"):
            assert introduced(mutant) == [], mutation


def test_the_same_change_by_two_operators_is_a_duplicate():
    mutations = mutations_of("<condition>$a</condition><catch><rethrow/></catch>", "CDE,CCO,XER,AEL")
    assert len(mutations) == 6
    assert len({duplicate_key(convert(each.site.process, each)) for each in mutations}) == 3


def test_combining_changes():
    body = "<sequence><if><exit/><else><wait><for>$a or $b</for></wait></else></if><reply faultName='f'/></sequence>"
    logical, flow, drop, swap, fault = mutations_of(body, "ELL,ASF,AIE,ASI,XRF")
    process = logical.site.process
    assert body_of(combine(process, [fault, swap, logical])) == (
        "<sequence><reply/><if><exit/><else><wait><for>$a and $b</for></wait></else></if></sequence>"
    )
    assert body_of(combine(process, [drop, fault])) == "<sequence><if><exit/></if><reply/></sequence>"
    assert combine(process, [drop, logical]) is combine(process, [flow, swap]) is combine(process, [flow, flow]) is None


def test_any_two_changes_combine_faithfully_or_not_at_all():
    process = loan_approval()
    mutations = [each for each in analyze(process, ALL).mutations if each.attribute == 1][::2]
    combined = [mutant for pair in combinations(mutations, 2) if (mutant := combine(process, pair))]
    assert len(combined) > 50
    for mutant in combined:
        assert_faithful(mutant)


def test_a_diff_is_what_difflib_makes_of_the_whole_file():
    process = loan_approval()
    for mutation in analyze(process, select_operators("ERR,ASF,XRF")).mutations:
        mutant = convert(process, mutation)
        lines = process.text.splitlines(True), mutant.text.splitlines(True)
        assert unified_diff(mutant, "m") == "".join(difflib.unified_diff(*lines, process.path.name, "m"))
