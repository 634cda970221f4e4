import random
import re
from collections import Counter
from dataclasses import replace

import pytest

from gamera.bpel.checks import check, introduced, structure
from gamera.bpel.process import Edit, process_from_source
from tests.bpel.shop import (
    START,
    catch_all,
    copy,
    flow,
    for_each,
    linked,
    on_event,
    process_text,
    scope,
    write_process,
)

COMPENSATION = "<compensationHandler><empty/></compensationHandler>"
EXCHANGE = '<messageExchanges><messageExchange name="m"/></messageExchanges>'
LOCAL = '<variables><variable name="local" type="xsd:int"><from>$n</from></variable></variables>'
JOINING = (
    'receive partnerLink="client" operation="tell" variable="order" createInstance="yes"',
    '<correlations><correlation set="key" initiate="join"/></correlations>',
)
TALK = (
    '<sequence><receive partnerLink="client" operation="swap" variable="pair" messageExchange="m"/>'
    '<reply partnerLink="client" operation="swap" variable="pair" messageExchange="m"/></sequence>'
)
INVOKE = '<invoke name="ask" partnerLink="supplier" operation="buy" inputVariable="order" outputVariable="bill">'
BODY = "\n".join(
    [
        scope(COMPENSATION, copy(), 'name="t" isolated="yes"'),
        f"{INVOKE}<catchAll><rethrow/></catchAll></invoke>",
        scope(EXCHANGE + LOCAL + on_event(inner=scope(activity=copy("<from>$news.body/id + $local</from>"))), TALK),
        for_each(last="$n", inner=scope(activity=copy('<from variable="i"/>'))),
        flow(
            "abc",
            scope(catch_all(linked("c")), f"<sequence>{linked('a')}<empty/>{linked('', 'b')}</sequence>"),
            linked("b", "a", "$a"),
            scope(activity=linked("", "c")),
        ),
        "<if><condition>$n = 1</condition><exit/><else><wait><for>'PT1S'</for></wait></else></if>",
    ]
)
HANDLERS = catch_all('<sequence><compensateScope target="t"/><compensateScope target="ask"/></sequence>')
GRAPH_START = flow(
    "pq",
    linked("p", kind=JOINING[0], content=JOINING[1]),
    scope(LOCAL, f"<sequence>{linked(kind=JOINING[0], content=JOINING[1])}<empty/>{linked('q')}</sequence>"),
    linked("", "p"),
    linked("", "q", kind="while", content="<condition>$n = 1</condition><empty/>"),
)
ORIGINALS = {
    "valid": process_text(BODY, handlers=HANDLERS),
    "starting in a flow": process_text(BODY, start=GRAPH_START, handlers=HANDLERS),
    "already broken": process_text(
        BODY + scope(attributes='name="t"') + copy("<from>amount + $nobody</from>") + linked("z"),
        start=f"{copy()}{START}",
    ),
}


def find(process, kind, index=0):
    return [node for node in process.root.walk() if node.kind == kind][index]


def renamed(node, kind):
    return Edit(node, (f"<{kind}>", *node.children, f"</{kind}>"))


def rules(process, edit):
    return sorted({problem.rule for problem in introduced(process.edited(edit))})


def random_edit(process, rng):
    nodes = list(process.root.walk())
    node, text = rng.choice(nodes[1:]), process.source.text
    activity = rng.choice([other for other in nodes if other.is_activity])
    opening, closing = text[node.start : node.content_start], text[node.content_end : node.end]
    words = [*re.findall(r'="([\w:]+)"', text), "yes", "no"]
    shuffled = rng.sample(node.children, len(node.children))
    wrapper = rng.choice(["sequence", "flow", "scope", 'scope isolated="yes"', 'scope name="t"'])
    attribute = rng.choice(list(re.finditer(r'="[^"]*"', opening)) or [None])
    changed = attribute and f'{opening[: attribute.start()]}="{rng.choice(words)}"{opening[attribute.end() :]}'
    expression = rng.choice(["$n", "$nobody", "$news.body", "true", "1 +", "$a", "x:random()", "\n\n2"])
    return rng.choice(
        [
            Edit(node, ()),
            Edit(node, (node, text[node.start : node.end])),
            Edit(node, (rng.choice(["<empty/>", "<exit/>", "<rethrow/>", START]),)),
            Edit(node, (text[activity.start : activity.end],)),
            Edit(node, (f"<{wrapper}>\n", node, f"</{wrapper.split()[0]}>")),
            Edit(node, (opening, *shuffled, closing)),
            Edit(node, (changed or opening, *node.children, closing)),
            Edit(node, (opening, expression, closing) if closing and not node.children else node.children),
            renamed(node, rng.choice(["flow", "sequence"])),
        ]
    )


@pytest.mark.parametrize("name", ORIGINALS)
def test_the_edit_alone_gives_what_two_full_checks_give(tmp_path, name):
    original = write_process(tmp_path, ORIGINALS[name])
    before = Counter(problem.rule for problem in check(original))
    assert bool(before) == (name == "already broken")
    rng, seen = random.Random(name), Counter()
    for _ in range(400):
        mutant = original.edited(random_edit(original, rng))
        afresh = process_from_source(replace(original.source, text=mutant.text))
        quick, full = introduced(mutant), introduced(afresh, original)
        assert {(p.rule, p.fatal) for p in quick} == {(p.rule, p.fatal) for p in full}, mutant.text
        after = Counter(problem.rule for problem in check(afresh))
        # Only these three have a doubtful reading, which is listed but leaves a mutant valid.
        assert set(after) - set(before) - {"SA00061", "SA00078", "structure"} <= {p.rule for p in quick} <= set(after)
        seen.update({problem.rule for problem in quick} or {"valid"})
    assert seen["valid"] > 50
    assert len(seen) > 15


def test_nothing_may_come_to_run_before_the_start_activity(tmp_path):
    process = write_process(tmp_path, process_text(f"{copy()}<empty/>"))
    main = find(process, "sequence")
    start, first, second = main.children
    assert rules(process, renamed(main, "flow")) == ["SA00056"]
    assert rules(process, Edit(main, ("<sequence>", first, start, second, "</sequence>"))) == ["SA00056"]
    assert rules(process, Edit(main, ("<sequence>", start, second, first, "</sequence>"))) == []


def test_an_old_problem_is_not_new_on_another_line_or_in_other_words(tmp_path):
    process = write_process(tmp_path, process_text(copy("<from>a/b</from>"), start=f"<empty/>{START}"))
    assert {problem.rule for problem in check(process)} == {"SA00027", "SA00056"}
    assert rules(process, Edit(find(process, "from"), ("\n\n<from>a//b</from>",))) == []
    assert rules(process, Edit(find(process, "empty"), ("\n<exit/>",))) == []
    assert rules(process, Edit(find(process, "empty"), ("<empty/><exit/>",))) == ["SA00056"]


def test_a_targeted_scope_keeps_its_default_handler_but_an_invoke_has_none(tmp_path):
    process = write_process(tmp_path, ORIGINALS["valid"])
    assert rules(process, Edit(find(process, "compensationHandler"), ())) == []
    assert "SA00078" in rules(process, Edit(find(process, "invoke").children[0], ()))


def test_an_edited_import_is_read_again(tmp_path):
    process = write_process(tmp_path, process_text())
    assert rules(process, Edit(find(process, "import"), ())) == ["SA00010"]


def test_the_work_follows_the_edit_and_not_the_process(tmp_path, monkeypatch):
    visited, check_element = [], structure.check_element
    process = write_process(tmp_path, process_text(scope(activity=BODY) * 20))
    check(process)
    monkeypatch.setattr(structure, "check_element", lambda *both: (visited.append(both[0].kind), check_element(*both)))
    assert rules(process, Edit(find(process, "condition", 7), ("<condition>$m = 2</condition>",))) == ["reference"]
    assert visited[:2] == ["condition", "if"]
    assert len(visited) < 8
    visited.clear()
    assert rules(process, Edit(find(process, "condition", 7), ("<condition>$n = 2</condition>",))) == []
    assert visited == ["condition"]
