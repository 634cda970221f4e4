import pytest
from lxml import etree

from gamera.bpel.time import EPOCH
from gamera.bpel.xpath import XPathError, compile_xpath, to_string
from gamera.bpel.xpath2 import compile_xpath2
from gamera.bpel.xpath_values import lexical

ROOT = etree.fromstring('<r xmlns:t="urn:t" a="1"><x n="1">1</x><x n="2">2<x>3</x>4</x><t:x t:b="">5</t:x><!--c--></r>')
PREFIXES = {"t": "urn:t", "": "urn:default"}
VARIABLES = {"m.p": [ROOT], "two": 2.0, "word": "ab", "yes": True, "none": []}


def evaluate(text):
    return compile_xpath(text, PREFIXES, {"{urn:t}first": lambda variables, *given: given[0]})(ROOT, VARIABLES)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 1", "2"),
        ("10000000000 * 1000000000000", "10000000000000000000000"),
        ("1 div 100000000", "0.00000001"),
        ("0.1 + 0.2", "0.30000000000000004"),
        ("concat(1 div 3, ' ', -0)", "0.3333333333333333 0"),
        ("concat(1 div 0, -1 div 0, 0 div 0, 1 div -0, 1 mod 0)", "Infinity-InfinityNaN-InfinityNaN"),
        ("concat(number('1e3'), number('+1'), number(' -1. '), number('١'))", "NaNNaN-1NaN"),
        ("count(//x[concat(., 10000000000) = '110000000000'])", "1"),
        ("concat(round(2.5), round(-2.5), round(0.49999999999999994), 1 div round(-0.2))", "3-20-Infinity"),
        ("//x[t:first(@n) = $two]/x", "3"),
        ("concat(upper-case($word), ends-with($word, 'b'))", "ABtrue"),
    ],
)
def test_numbers_and_added_functions(text, expected):
    assert to_string(evaluate(text)) == expected


PATHS = [
    *("x", "*", "t:*", "x[2]", "x[$two]/x", "x[1.5]", "x[@n][2]", "x[. > 1]", "x[last()]", "x/x", "//x", "(//x)[3]"),
    *(
        "(//x)/text()",
        ".//x[1]",
        "/r/@a",
        "x/..",
        "x[$none]",
        "x[$word]",
        "$m.p/x",
        "$m.p//@n",
        "$m.p[1]/x[position() = 2]",
    ),
    *("t:x | x | @a", "x/text() | x/x | x/@n", "./x", "x[string-length() = 3]", "following::*", "comment()", "$none/x"),
]
SCALARS = [
    *("substring('12345', 1.5, 2.6)", "substring('12345', 0 div 0)", "substring('12345', -42, 1 div 0)"),
    *("substring('12345', -1 div 0, 1 div 0)", "substring-before('a-b', '')", "substring-after('a-b', '')"),
    *("translate('abca', 'aac', 'XY')", "normalize-space(' a \n b ')", "sum(x)", "-5 mod 2", "5 mod -2", "name(t:x)"),
    *(
        "name(t:x/@*)",
        "local-name(@a)",
        "namespace-uri(t:x)",
        "local-name($none)",
        "string()",
        "string(/)",
        "floor(-1.5)",
    ),
]
OPERANDS = ["x", "x[1]", "$none", "1", "0 div 0", "'1'", "''", "true()", "false()", "$word"]


@pytest.mark.parametrize("text", PATHS + SCALARS)
def test_agrees_with_libxml2(text):
    assert evaluate(text) == ROOT.xpath(text, namespaces={"t": "urn:t"}, **VARIABLES)


@pytest.mark.parametrize("operator", ["=", "!=", "<", ">=", "and", "or"])
def test_comparisons_agree_with_libxml2(operator):
    texts = [f"({left}) {operator} ({right})" for left in OPERANDS for right in OPERANDS]
    assert {text: evaluate(text) for text in texts} == {text: ROOT.xpath(text, **VARIABLES) for text in texts}


@pytest.mark.parametrize(
    "text", ["", "1 +", "q:x", "$absent", "nothing()", "not()", "$two/x", "count(1)", "1 | x", "+".join("1" * 9000)]
)
def test_errors(text):
    with pytest.raises(XPathError):
        evaluate(text)


def test_a_path_needs_a_context_or_a_variable():
    with pytest.raises(XPathError, match="no context node"):
        compile_xpath("true", {})(None, {})


def evaluate_2(text):
    variables = {**VARIABLES, "price": lexical("0.10", "decimal"), "day": lexical("2020-02-29", "date")}
    return compile_xpath2(text, PREFIXES, {}, lambda _: EPOCH)(ROOT, variables)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sum(for $i in 1 to $two return $i)", 3.0),
        ("$price + 0.2 eq 0.3", True),
        ("month-from-date($day)", 2.0),
        ("9007199254740993 + 0", "9007199254740993"),
        ("$m.p/x[@n eq '2']/x", [ROOT[1][0]]),
        ("(1, 'a')", ["1", "a"]),
        ("string(current-date())", "2025-01-01Z"),
    ],
)
def test_xpath_2(text, expected):
    assert evaluate_2(text) == expected


@pytest.mark.parametrize("text", ["doc('a.xml')", "count(1 to 999999999)", "1 idiv 0", "'a' + 1", "$absent"])
def test_xpath_2_errors(text):
    with pytest.raises(XPathError):
        evaluate_2(text)
