import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gamera.bpel.expressions import ExpressionError, holds_expression, language_of, parse, version_of
from tests.generators import seeded
from tests.mutation.support import XPATH_2, process_of


def outline(part):
    return f"[{part.value} {' '.join(map(outline, part.operands))}]" if part.operands else part.value


@pytest.mark.parametrize(
    ("version", "text", "expected"),
    [
        (1, "1 - 2 - 3 * 4", "[- [- 1 2] [* 3 4]]"),
        (1, "a = b < c", "[= a [< b c]]"),
        (1, "div div div * *", "[* [div div div] *]"),
        (1, "-a | b", "[- [| a b]]"),
        (1, "(a)/p:b[.5]//@c", "[// [/ [( a] [[ {urn:p}b .5]] c]"),
        (1, "1-p:f($v.part, 'it')/text()", "[- 1 [/ [{urn:p}f v.part it] text()]]"),
        (1, "1 div 0 + upper-case()", "[+ [div 1 0] upper-case]"),
        (2, "-a | b", "[| [- a] b]"),
        (2, "if (a) then 'it''s' else (: (: 1 :) :) *:b", "[if a it's *:b]"),
        (2, "some $i in 1 to 2 satisfies $i instance of p:int+", "[some [i [to 1 2]] [instance of p:int+ i]]"),
    ],
)
def test_the_tree(version, text, expected):
    assert outline(parse(text, {"p": "urn:p"}, version)) == expected


@pytest.mark.parametrize(
    ("text", "message", "offset"),
    [
        (" ", "empty", 0),
        ("1 +", "found the end", 3),
        ("f(1 2)", 'expected "," or', 4),
        ("a = 'b", "not closed", 4),
        ("up::a", "no axis", 0),
        ("a/f()", "a step cannot be", 2),
        ("$a eq 1", "expected an operator", 3),
        ("(" * 500, "limit", 100),
    ],
)
def test_a_mistake_is_placed(text, message, offset):
    with pytest.raises(ExpressionError, match=message) as raised:
        parse(text, {})
    assert raised.value.offset == offset


def test_what_an_expression_refers_to():
    tree = parse("$a.b[c = $d] + q:f(/e, true)", {})
    assert [(each.variable_name, each.part_name) for each in tree.variables()] == [("a", "b"), ("d", None)]
    assert [each.value for each in tree.context_paths()] == ["/", "true"]
    assert tree.unbound_prefixes() == ["q"]
    assert [each.value for each in parse("for $i in $a return $i", {}, 2).variables()] == ["a"]


def test_the_cache_heeds_prefixes():
    assert [parse("p:a", {"p": uri}).value for uri in ("one", "two")] == ["{one}a", "{two}a"]


def test_languages():
    root = process_of(f"<for/><for{XPATH_2}/><query queryLanguage='urn:sql'/><to variable='v'/><to>$v</to>").root
    assert [language_of(node, root) for node in root.children[:3]] == [1, 2, None]
    assert [holds_expression(node) for node in root.children[2:]] == [True, False, True]
    assert version_of("http://www.w3.org/TR/1999/REC-xpath-19991116") == 1
    assert version_of("http://www.w3.org/TR/xpath20/") == 2


TOKENS = [*"()[]/@,|+-*=<.$?'\"#: 1aé", "//", "::", "(:", ":)", "if", "for", "in", "cast as", "text", "\u00a0", "²"]


@seeded(400)
@given(st.lists(st.sampled_from(TOKENS), max_size=9).map("".join), st.sampled_from([1, 2]))
def test_any_text_gives_nested_spans_or_an_expression_error(text, version):
    with contextlib.suppress(ExpressionError):
        for part in parse(text, {}, version).walk():
            assert part.start <= part.token_start < part.token_end <= part.end <= len(text)
            assert all(part.start <= inner.start and inner.end <= part.end for inner in part.operands)
