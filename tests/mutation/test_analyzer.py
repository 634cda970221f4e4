import pytest

from gamera.errors import InputError
from gamera.mutation.analyzer import analyze
from gamera.mutation.catalogue import select_operators
from tests.mutation.support import XPATH_2, mutations_of, process_of

# The outline of figure 8.3 in the thesis that defines GAmera.
LOANS = """
<faultHandlers><catch faultName="t:failed"><reply faultName="t:unable"/></catch></faultHandlers>
<sequence>
  <receive createInstance="yes"/>
  <if name="Small">
    <condition>$request.amount &lt;= 10000</condition>
    <sequence>
      <invoke name="Assess"/>
      <if name="LowRisk">
        <condition>
          $risk.level = 'low'</condition>
        <assign><copy><from>true()</from><to variable="approval"/></copy></assign>
        <else><invoke name="Check"/></else>
      </if>
    </sequence>
    <else><invoke name="Approve"/></else>
  </if>
  <reply/>
</sequence>"""


def analysis_of(body=LOANS, codes="gamera"):
    return analyze(process_of(body), select_operators(codes))


def test_the_counts_are_those_of_figure_8_4():
    analysis = analysis_of()
    counts = {count.operator.code: (count.instructions, count.attributes, count.mutants) for count in analysis.counts}
    assert counts == {
        "ERR": (2, 6, 10),
        "ECN": (1, 4, 4),
        "ASF": (2, 1, 2),
        "AIE": (2, 1, 2),
        "ASI": (3, 1, 3),
        "XRF": (1, 1, 1),
    }
    assert len(analysis.mutations) == 22
    assert len(analysis_of(codes="all").mutations) == 58


def test_individuals_decode_as_in_figures_8_7_and_8_8():
    analysis = analysis_of()
    assert (analysis.genes.instruction_range, analysis.genes.attribute_range) == (6, 12)
    swap, drop = analysis.find("4,1,10"), analysis.find("(14, 1, 5)")
    assert (swap.id, swap.original, swap.replacement, swap.line) == ("ERR-1-5", "<=", "=", 6)
    assert (drop.id, drop.original) == ("AIE-1-1", "else of if LowRisk")
    assert drop == analysis.find("14,3,10") == analysis.find("aie-1-1")


def test_individuals_name_every_mutation_and_nothing_else():
    analysis = analysis_of()
    genes = analysis.genes
    named = {genes.decode(o, i, a) for o in range(28) for i in range(-1, 9) for a in range(-1, 15)}
    assert named == {*analysis.mutations, None}
    assert genes.decode(4, 7, 1) is genes.decode(4, 0, 1) is genes.decode(4, 1, 13) is None


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("ERR-1-4", "original's own value"),
        ("ERR-3-1", "has 2 instructions"),
        ("ERR-1-7", "from 1 to 6"),
        ("AEL-1-1", "--operators"),
        ("2,1,1", "operators with sites are 4, 7"),
        ("4,7,1", "from 1 to 6"),
        ("4,1,8", "original's own value"),
        ("ERR", "does not name a mutant"),
    ],
)
def test_a_wrong_name_is_explained(name, message):
    with pytest.raises(InputError, match=message):
        analysis_of().find(name)


def test_line_and_span_point_at_the_token():
    analysis = analysis_of()
    assert analysis.process.text[slice(*analysis.find("ERR-1-1").span)] == "&lt;="
    assert analysis.find("ERR-2-1").line == 11


def test_what_cannot_be_read_is_left_out_with_a_warning():
    analysis = analysis_of(
        """<import location="gone.wsdl"/>
        <if><condition expressionLanguage="urn:java">a &lt; b</condition>
        <x:exec xmlns:x="not a URI"><from>1 + 1</from></x:exec>
        <elseif><condition>1 +</condition><empty/></elseif>
        <elseif><condition>ora:isNew($a) = 'y'</condition><empty/></elseif></if>"""
    )
    assert {count.operator.code: count.instructions for count in analysis.counts} == {"ERR": 1, "AIE": 2}
    expected = ["1: cannot find the import", "2: not mutated: expressions in urn:java", "3: not mutated", "4: not mut"]
    assert all(f"p.bpel:{part}" in warning for part, warning in zip(expected, analysis.warnings, strict=True))


def test_strings_names_comments_and_literals_are_not_sites():
    body = f"""<documentation><from>1 + 1</from></documentation>
    <from><literal><from>1 + 1</from><sequence/></literal></from>
    <from>concat('1 &lt; 2', div, a-1<!-- 3 + 4 -->)</from><from{XPATH_2}>$a (: 1 + 2 :)</from>"""
    assert mutations_of(body, "all") == []


def kinds_reached(body, code):
    mutations = mutations_of(body, code)
    kind_at = {node.start: node.kind for node in mutations[0].site.process.root.walk()}
    return [([kind_at[start] for start in mutation.reach], mutation.far_reaching) for mutation in mutations]


@pytest.mark.parametrize(
    ("code", "body", "expected"),
    [
        ("ELL", "<while><condition>$a or $b</condition><receive/></while>", [(["condition"], False)]),
        ("AIE", "<if><empty/><else><exit/></else></if>", [(["else"], False)]),
        ("AIE", "<if><empty/><else><receive/></else></if>", [(["else"], True)]),
        ("XMH", "<faultHandlers><catchAll><exit/></catchAll></faultHandlers>", [(["catchAll"], False)]),
        ("XMF", "<invoke><catchAll><exit/></catchAll></invoke>", [(["catchAll"], True)]),
        (
            "ASI",
            "<sequence><wait/><exit/><receive/></sequence>",
            [(["wait", "exit"], False), (["exit", "receive"], True)],
        ),
        ("AEL", '<wait><sources><source linkName="l"/></sources></wait>', [(["wait"], True)]),
        (
            "ISV",
            """<variables><variable name="a" type="t:a"/><variable name="b" type="t:a"/></variables>
            <receive variable="a"/><assign><copy><from variable="a"/></copy></assign>""",
            [(["receive"], True), (["copy"], False)],
        ),
    ],
)
def test_reach_is_the_innermost_element_that_coverage_shows(code, body, expected):
    assert kinds_reached(body, code) == expected


def test_anchors_are_distinct_and_survive_unrelated_edits():
    twins = "<assign><copy><from>1 + 1</from></copy><copy><from>1 + 1</from></copy></assign>"
    before = analysis_of(LOANS.replace("<reply/>", f"{twins}<reply/>"), "all")
    anchors = [mutation.anchor(before.process) for mutation in before.mutations]
    assert len(set(anchors)) == len(anchors)
    assert "ERR Small/condition: $request.amount {<=} 10000 -> =" in anchors
    added = "<compensationHandler>\n<if name='New'><condition>2 &lt; 3</condition><exit/></if></compensationHandler>"
    after = analysis_of(added + LOANS.replace("<reply/>", f"{twins}<reply/>"), "all")
    assert set(anchors) < {mutation.anchor(after.process) for mutation in after.mutations}
