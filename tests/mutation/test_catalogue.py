import pytest

from gamera.errors import InputError
from gamera.mutation import examples
from gamera.mutation.catalogue import built_in_operators, select_operators
from gamera.mutation.reference import reference
from tests.mutation.support import ROOT

GAMERA = "ISV EAA EEU ERR ELL ECC ECN EMD EMF ACI AFP ASF AIS AIE AWR AJC ASI APM APA XMF XRF XMC XMT XTF XER XEE"


def codes(spec):
    return " ".join(operator.code for operator in select_operators(spec))


def test_the_sets_keep_their_published_order():
    assert codes("gamera") == GAMERA
    assert codes("all") == f"{GAMERA} AEL EIU EIN EAP EAN CFA CDE CCO CDC XMH"
    assert [operator.number for operator in select_operators("all")] == list(range(1, 37))


def test_a_list_may_mix_codes_numbers_and_sets():
    assert codes("aie, ERR,4") == "ERR AIE"
    assert codes("gamera,XMH") == f"{GAMERA} XMH"


@pytest.mark.parametrize(("spec", "message"), [("ERR,AIX", '"AIX". Did you mean'), ("", "no operator"), (",", "no op")])
def test_an_unknown_operator_is_refused(spec, message):
    with pytest.raises(InputError, match=message):
        select_operators(spec)


@pytest.mark.parametrize("operator", built_in_operators(), ids=lambda operator: operator.code)
def test_the_examples_hold(operator):
    assert operator.examples
    examples.validate(operator)
    for example in operator.examples:
        assert examples.results_of(operator, example) == [examples.tidied(after) for after in example.after]


def test_the_reference_is_up_to_date():
    page = (ROOT / "docs/operators.md").read_text(encoding="utf-8")
    assert page == reference(), "run: python -m gamera.mutation.reference > docs/operators.md"
