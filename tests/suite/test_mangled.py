"""Whatever is done to a suite, a template or a data file, the result is a verdict or one clear message."""

import re

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from gamera.errors import InputError
from gamera.suite.reader import load_suite
from tests.suite.rich_suite import CASES, GROUPS, SET_UP, play
from tests.suite.support import WSDL, case, suite_text, tell

seeded = settings(
    max_examples=150, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
SCRIPT = """#macro(show $v)<v>$!v</v>#end #set($xs = [1, 2.5, 'a', {'k': [1..3]}]) #set($t = "x$n")
<s:m>#foreach($x in $xs)#if($x == 1 || !$foreach.last)#show($x)#else $xs[3].k.size() #end#end
$math.div($n, 2) $t.replaceAll('x+', '$0').substring(1) $xs.remove(0) $number.format('0.0', $n)
\\$t #set($xs[0] = 7 % 2)
$sorter.sort([2, 1]) $collections.swap($xs, 0, 1) $date.get('yyyy') $t.format('%2d', 1) #evaluate($t)</s:m>"""
ODD = [
    "",
    "0",
    "-1",
    "1e999",
    "NaN",
    "'",
    '"',
    "$",
    "#end",
    "\\",
    "\0",
    "(",
    "[",
    "{",
    "$xs",
    "null",
    "é",
    "\\ud800",
    ":",
]


@st.composite
def mangled(draw, text, token=r"\w+|\W"):
    tokens = re.findall(token, text, re.DOTALL)
    words = [at for at, word in enumerate(tokens) if word.strip() and word[0] != "<"]
    choose = draw(st.randoms(use_true_random=True)).choice
    for _ in range(draw(st.integers(1, 3))):
        tokens[choose(words)] = choose(choose([ODD, [tokens[at] for at in words]]))
    return "".join(tokens)


def ends_well(folder, files):
    for name, text in {"shop.wsdl": WSDL, **files}.items():
        (folder / name).write_text(text, encoding="utf-8")
    try:
        suite = load_suite(folder / "shop.bpts")
    except InputError as error:
        return bool(error.path and error.cause)
    verdicts = [play(script)[1] for script in suite.cases[:2]]
    return all((status == "passed") != bool(why) for status, why in verdicts)


@seeded
@given(mangled(suite_text(CASES, SET_UP, GROUPS), r"</?\w+|\w+=\"|\w+|\W"))
def test_mangled_suites(tmp_path, text):
    assert ends_well(tmp_path, {"shop.bpts": text})


@seeded
@given(mangled(WSDL, r"</?[\w:]+|\w+=\"|\w+|\W"))
def test_mangled_wsdl(tmp_path, text):
    assert ends_well(tmp_path, {"shop.bpts": suite_text(CASES, SET_UP, GROUPS), "shop.wsdl": text})


@seeded
@given(mangled(SCRIPT))
def test_mangled_templates(tmp_path, text):
    suite = suite_text(case(tell('<template src="t.vm"/>')), SET_UP)
    assert ends_well(tmp_path, {"shop.bpts": suite, "t.vm": text})


@seeded
@given(
    st.tuples(st.just("csv"), mangled('n,word\n1,"a b"\n2,c\n'))
    | st.tuples(st.just("html"), mangled("<table><tr><th>n<th>word<tr><td colspan=1>1<td>a</table>"))
    | st.tuples(st.just("velocity"), mangled("#set($n = [1, 2]) #set($word = {'a': [$n]})"))
)
def test_mangled_data(tmp_path, source):
    kind, text = source
    properties = '<property name="iteratedVars">n</property>' if kind == "velocity" else ""
    set_up = f'<setUp><dataSource type="{kind}" src="rows">{properties}</dataSource></setUp>'
    assert ends_well(tmp_path, {"shop.bpts": suite_text(CASES, set_up, GROUPS), "rows": text})
