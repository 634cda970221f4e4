import pytest

from gamera.bpel.process import load_process
from gamera.errors import InputError
from gamera.suite.reader import load_suite
from tests.suite.support import (
    ADD,
    PROCESS,
    WSDL,
    buy,
    case,
    condition,
    data,
    exchange,
    load,
    message,
    pay,
    started,
    suite_text,
    tell,
    template,
    text_of,
    verdict_on,
    wait,
)


def test_empty_tracks_inherit_from_the_nearest_ancestor_and_omitted_ones_do_not(tmp_path):
    cases = (
        case(tell(data("base")), pay(), "base", 'abstract="true"')
        + case(tell(data("middle")), None, "middle", 'basedOn="base"')
        + case("", "", "leaf", 'basedOn="middle"')
    )
    middle, leaf = load(tmp_path, cases).cases
    assert list(started(middle)[0].received) == ["client"]
    tracks, (sent,) = started(leaf)
    assert text_of(sent) == "middle" and not tracks.finished


def test_rounds_run_within_rows(tmp_path):
    source = '<setUp><dataSource type="csv"><contents>n\n1\n2</contents></dataSource></setUp>'
    track = tell(template("$n"), 'delaySequence="1, 2.5"')
    cases = load(tmp_path, case(track, attributes='vary="true"') + case(track, name="d"), source).cases
    assert [(script.name, started(script)[0].next_wake()) for script in cases] == [
        ("c (Row 1) (Round 1)", 1),
        ("c (Row 1) (Round 2)", 2.5),
        ("c (Row 2) (Round 1)", 1),
        ("c (Row 2) (Round 2)", 2.5),
        ("d (Row 1)", 1),
        ("d (Row 2)", 1),
    ]


def test_scripts_are_layered_and_leave_no_trace(tmp_path):
    shared = "<setUp><script>#set($xs = [1, 2]) #set($putName = 0) #macro(two $x)$x$x#end</script></setUp>"
    track = tell(template("$xs $putName $testCaseName #two(3)#set($ok = $xs.add(0))")) * 2
    own = "<setUp><script>$xs.set(0, 9)</script></setUp>"
    suite = load(tmp_path, case(track, extra=own) + case(track, name="d"), shared)
    texts = [text_of(action) for script in suite.cases for action in started(script)[1]]
    assert texts == ["[9, 2] Store c 33"] * 2 + ["[1, 2] Store d 33"] * 2


def test_a_list_is_a_node_set_in_conditions(tmp_path):
    shared = "<setUp><script>#set($xs = [[1, 2], [3.5]])</script></setUp>"
    (script,) = load(tmp_path, case(buy(condition("sum($xs/element) + count($xs)", "8.5"))), shared).cases
    assert verdict_on(script, message(""))[0] == "passed"


def test_condition_groups_inherit(tmp_path):
    groups = f"""<conditionGroup><name>a</name>{condition("s:m > 1", "true()")}</conditionGroup>
        <conditionGroup><name>b</name><inheritFrom>a</inheritFrom>{condition("s:m > 3", "false()")}</conditionGroup>"""
    (script,) = load(tmp_path, case(buy("<conditionGroup>b</conditionGroup>")), groups=groups).cases
    assert [verdict_on(script, message(n))[0] for n in (1, 2, 4)] == ["failed", "passed", "failed"]


def test_every_file_read_is_listed(tmp_path):
    (tmp_path / "m.xml").write_text('<m xmlns="urn:shop">file</m>')
    (tmp_path / "t.vm").write_text('<?xml version="1.0"?><s:m>#parse("p.vm")#include("i.txt")</s:m>')
    (tmp_path / "p.vm").write_text("$putName")
    (tmp_path / "i.txt").write_text("$putName")
    suite = load(tmp_path, case(tell('<data src="m.xml"/>') + tell('<template src="t.vm"/>')))
    assert list(map(text_of, started(suite.cases[0])[1])) == ["file", "Store$putName"]
    assert {path.name for path in suite.files} == {"shop.bpts", "shop.wsdl", "m.xml", "t.vm", "p.vm", "i.txt"}


@pytest.mark.parametrize(
    ("cases", "words"),
    [
        (case(wait(1)) * 2, "two test cases"),
        (case(attributes='abstract="true"'), "abstract"),
        (case(attributes='basedOn="c"'), "based on itself"),
        (case(attributes='vary="perhaps"'), "vary cannot be"),
        (case(extra='<partnerTrack name="nobody"/>'), 'no partner "nobody"'),
        (case(extra='<humanPartnerTrack name="clerk"/>'), "human tasks are not supported"),
        (case(buy("<conditon/>")), "Did you mean condition?"),
        (case(buy(condition("1 +", "2"))), "not valid XPath"),
        (case(buy(condition("nowhere:m", "2"))), "nowhere"),
        (case(buy(condition("nonsense(1)", "2"))), "nonsense"),
        (case(buy(condition("count(1 to 999999999)", "2"))), "limit"),
        (case(buy(condition("doc('shop.wsdl')", "2"))), "doc()"),
        (case(buy("<conditionGroup>g</conditionGroup>")), 'no condition group "g"'),
        (case(buy(send='delay="1" delaySequence="1"')), "both delay"),
        (case(buy(extra='<headerProcessor name="wss"/>')), "wss"),
        (case(buy().replace("s:Shop", "s:Shed")), "no service {urn:shop}Shed"),
        (case(buy().replace('"p"', '"q"')), "no port q"),
        (case(buy().replace('"buy"', '"sell"')), "the operations are: buy, tell"),
        (case(tell('<data src="http://localhost/m.xml"/>')), "nothing is ever fetched"),
        (case(tell('<template src="none.vm"/>')), "cannot find"),
        (case(tell(template("#if($x)"))), "#end"),
        (case(wait("soon")), "milliseconds"),
        (case(wait(1, 'dependsOn="x"')), 'dependsOn names "x"'),
    ],
)
def test_a_faulty_suite_is_refused_with_its_line(tmp_path, cases, words):
    with pytest.raises(InputError) as caught:
        load(tmp_path, cases)
    assert words in str(caught.value) and (caught.value.path.name, caught.value.line) == ("shop.bpts", 5)


def test_a_suite_for_another_process_is_refused(tmp_path):
    (tmp_path / "store.bpel").write_text(PROCESS)
    fitting = load(tmp_path, case(buy(), pay()))
    process = load_process(tmp_path / "store.bpel")
    fitting.require_match(process)
    with pytest.raises(InputError, match=r"shop.bpts:5: .*another process: it calls add"):
        load(tmp_path, case(exchange("sendReceive", ADD, data(1)))).require_match(process)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "iso-8859-1"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_encodings_line_ends_and_folder_names_change_nothing(tmp_path, encoding, newline):
    folder = tmp_path / "Mis pruebas ñ"
    folder.mkdir()
    source = '<setUp><dataSource type="csv" src="mis datos.csv"/></setUp>'
    text = suite_text(case(tell('<template src="t.vm"/>') + tell(data("é\nè"))), source)
    files = {
        "shop.wsdl": WSDL,
        "shop.bpts": text.replace("UTF-8", encoding.removesuffix("-sig")),
        "mis datos.csv": "city\nCádiz\n",
        "t.vm": "<s:m>#if(true)\n¡$city\n#end\n</s:m>",
    }
    for name, content in files.items():
        (folder / name).write_text(content, encoding=encoding, newline=newline)
    assert list(map(text_of, started(load_suite(folder / "shop.bpts").cases[0])[1])) == ["¡Cádiz\n", "é\nè"]
