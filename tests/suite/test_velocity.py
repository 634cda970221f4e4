from pathlib import Path

import pytest

from gamera.errors import InputError
from gamera.suite import problems
from gamera.suite.files import SuiteFiles
from gamera.suite.model import Text
from gamera.suite.problems import Problem
from gamera.suite.variables import CHANGING, Settings, Stage, Variables
from gamera.suite.velocity import Template
from tests.suite.support import case, load, started, tell, template, text_of


def expand(text, folder=Path()):
    stage = Stage(
        Settings(50, True, {"baseURL": ""}, None, CHANGING), "case", "client", {"a-b": "h", "s": "abc"}, 0, None
    )
    suite = folder / "suite.bpts"
    return Template(Text(text, suite), SuiteFiles(suite)).expand(Variables(stage, {}, {}), 0, {})


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("7 / 2", "3"),
        ("-7 / 2", "-3"),
        ("-7 % 3", "-1"),
        ("7 / 2.0", "3.5"),
        ("1 / 0", "$v"),
        ("2 * 3.0", "6.0"),
        ("1 + 2 * 3 - 4 - 1", "2"),
        ("2147483647 + 1", "2147483648"),
        ("10000000.0", "1.0E7"),
        ("0.00012", "1.2E-4"),
        ("1.5e3", "1500.0"),
        ("'n' + 1 + 2", "n12"),
        ("1 + 2 + 'n'", "3n"),
        ("'x' + $none", "x$none"),
        ("1 == 1.0", "true"),
        ("'1' == 1", "true"),
        ("'b' > 'a'", "false"),
        ("$none == $nothing", "true"),
        ("1 lt 2 and not (2 ge 3)", "true"),
        ("1 != 2 == true", "true"),
        ("false && $s.charAt(9)", "false"),
        ("[3..1]", "[3, 2, 1]"),
        ("[1, 'a', [true]]", "[1, a, [true]]"),
        ("{'k': 1, 2: []}", "{k=1, 2=[]}"),
        ("'it''s \\d $s'", "it's \\d $s"),
        ('"""${s}d"" $s.length()"', '"abcd" 3'),
        ('"#if($s)y#{else}n#end"', "y"),
        ("$s.substring(1, 2).toUpperCase()", "B"),
        ("$s.matches('ab')", "false"),
        ("$s.split('b|c')", "[a]"),
        ("$s.replaceAll('(\\p{Alpha})b', '$1$1')", "aac"),
        ("$s.indexOf('c')", "2"),
        ("$s.empty", "false"),
        ("$s.format('%05d|%.2f|%-3s|', 42, 0.125, 'x')", "00042|0.13|x  |"),
        ("$s.length().parseInt('12')", "12"),
        ("$math.add('1', 2)", "3"),
        ("$math.div(7, 2)", "3.5"),
        ("$math.mul(2.0, 2)", "4.0"),
        ("$math.pow(2, 10)", "1024"),
        ("$math.round(2.5)", "2"),
        ("$math.roundTo(1, 2.25)", "2.3"),
        ("$math.idiv(7, 2)", "3"),
        ("$math.abs(-2)", "2"),
        ("$math.toInteger('12.7')", "12"),
        ("$math.getAverage([1, 2])", "1.5"),
        ("$math.toNumber('x')", "$v"),
        ("$number.format('#,##0.00', 1234.5)", "1,234.50"),
        ("$number.integer(2.5)", "2"),
        ("$esc.xml('<&')", "&lt;&amp;"),
        ("$esc.d", "$"),
        ("$sorter.sort(['b', 'A', 'c'])", "[A, b, c]"),
        ("$display.list([1, 2, 3])", "1, 2 and 3"),
        ("$collections.max([1, 3])", "3"),
        ("$render.eval('$s')", "abc"),
        ("$convert.toBoolean('TRUE')", "true"),
        ("$date.format('EEE d MMMM yy', $date.date)", "Wed 1 January 25"),
    ],
)
def test_expressions_follow_java(expression, value):
    assert expand(f"#set($v = {expression})$v") == value


@pytest.mark.parametrize(
    ("text", "output"),
    [
        (
            "$none ${none} $!none $none.x() $s.none $5 $ # #fff #ending a\\b",
            "$none ${none}  $none.x() $s.none $5 $ # #fff #ending a\\b",
        ),
        ("\\$s \\\\$s \\$none \\#if $a-b $s(1) $s.", "$s \\abc \\$none #if h abc(1) abc."),
        ("a## gone\nb#* gone *#c#[[$s #end]]#", "abc$s #end"),
        ("#set($x = 1)\n  #set(${x} = $none)\n$x", "1"),
        ("#if(false)\na\n#elseif($s)\nb\n#else\nc\n#end\nd", "b\nd"),
        ("#set($z = 0)#set($e = '')#if($z && $e)true#end", "true"),
        ("#foreach($i in [5..7])\n$velocityCount$foreach.index$i#if($foreach.hasNext),#end#end$i", "105,216,327$i"),
        (
            "#foreach($i in [1..2])#foreach($j in [1..9])#if($j > 2)#break#end$foreach.parent.count$j #end#end",
            "11 12 21 22 ",
        ),
        ("#foreach($v in {'a': 1})#set($last = $v)#end#foreach($v in $none)x#end$last", "1"),
        ("#down(2)#macro(down $n)$n#if($n > 0)#set($m = $n - 1)#down($m)#end#end #other(1)", "210 #other(1)"),
        ("#set($xs = [1])$xs.add(2) $xs.remove(0) $xs.contains(2.0)#set($xs[0] = 5) $xs[-1]", "true 1 false 5"),
        ("#set($m = {})$!m.put('a', [1])#set($m.b = 2)$m.a[0]$m['b']#foreach($e in $m.entrySet())$e.key#end", "12ab"),
        ("#set($xs = [2, 1])$collections.sort($xs)$xs $xs.get($xs.size() - 1)", "[1, 2] 2"),
        ("#define($b)<$s>#end#set($s = 1)$b#evaluate('$s')#stop never", "<1>1"),
        ("#set($c = $alternator.auto('x', 'y'))$c$c$c", "xyx"),
    ],
)
def test_directives_and_references(text, output):
    assert expand(text) == output


def test_operators_may_be_escaped_in_a_template_written_as_xml(tmp_path):
    body = template("#if(1 &lt; 2 &amp;&amp; 3 > 2)a &lt; b#end")
    assert text_of(started(load(tmp_path, case(tell(body))).cases[0])[1][0]) == "a < b"


@pytest.mark.parametrize("reference", ["$s.__class__", "$s.class", "$math.functions", "$math.__init__", "$s.upper"])
def test_pythons_attributes_are_out_of_reach(reference):
    assert expand(reference) == reference


@pytest.mark.parametrize("reference", ["$s.getClass()", "$s.__len__()", "$math.text()", "$class.inspect('x')"])
def test_a_method_that_is_not_supported_is_an_error(reference):
    with pytest.raises(Problem, match="not supported"):
        expand(reference)


@pytest.mark.parametrize("name", ["'../outside.txt'", "'link.txt'", "$s", '"${s}.txt"'])
def test_only_named_files_in_the_suites_folder_can_be_included(tmp_path, name):
    (tmp_path / "outside.txt").write_text("private")
    (tmp_path / "suite").mkdir()
    (tmp_path / "suite" / "link.txt").symlink_to(tmp_path / "outside.txt")
    with pytest.raises(InputError, match=r"suite\.bpts:2: "):
        expand(f"\n#include({name})", tmp_path / "suite")


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("#set($r = [1..2000000000])", "1,000,000 items"),
        ("#foreach($i in [1..99999])#set($r = [1..99999])#end", "1,000,000 steps"),
        ("#foreach($i in [1..99])#set($s = $s + $s)#end", "10,000,000 characters"),
        ("#foreach($i in [1..20])#set($s = $s + $s)#end$s$s$s$s", "output is over"),
        ("#set($x = [1])#foreach($i in [1..99])$x.addAll($x)#end", "1,000,000 items"),
        ("#set($n = 9)#foreach($i in [1..99])#set($n = $n * $n)#end", "1,000 digits"),
        ("#macro(m)#m()#end#m()", "20 levels"),
        ("#set($t = '#evaluate($t)')#evaluate($t)", "20 levels"),
        ("#set($x = [])$x.add($x)$x", "nested in itself"),
        ("$s.format('%999999999d', 1)", "10,000,000 characters"),
    ],
)
def test_a_runaway_template_meets_a_named_limit(text, limit):
    with pytest.raises(Problem, match=limit):
        expand(text)


def test_a_runaway_regular_expression_is_stopped(monkeypatch):
    monkeypatch.setattr(problems, "MAX_SECONDS", 0.05)
    with pytest.raises(Problem, match="seconds of processor time"):
        expand(f"#set($s = '{'a' * 60}!')$s.matches('(a+)+')")


def test_nested_brackets_are_read_and_too_many_are_refused():
    assert expand("#set($v = " + "[$s.equals(" * 12 + "1" + ")]" * 12 + ")$v") == "[false]"
    with pytest.raises(InputError, match="nested beyond the limit"):
        expand("#set($v = " + "[" * 5000)


def test_a_failure_names_the_templates_line():
    with pytest.raises(Problem, match="index 7 is out of range") as caught:
        expand("\n#if(true)\n$s.charAt(7)#end")
    assert caught.value.line == 3
