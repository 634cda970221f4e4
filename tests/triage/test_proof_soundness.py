import math
from itertools import product
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gamera.bpel.expressions import parse
from gamera.bpel.xpath import compile_xpath, to_boolean, to_number
from gamera.triage.proofs.formulas import Formula
from gamera.triage.proofs.outline import Slot, Variable
from gamera.triage.proofs.ranges import Range
from gamera.triage.proofs.values import Evaluation, number_value
from tests.bundled import NAMES, pair
from tests.generators import expressions, processes, seeded, write_process, write_suite
from tests.triage.soundness import challenge

EDGES = (0, 1, -1, 2, 3, 10, -7, 2**31 - 1, -(2**31), "+1")
DOUBLES = (0.0, -0.0, 1.0, -1.0, 2.0, -3.0, 0.5, 10.0, 2.0**53, 1e308, math.inf, -math.inf, math.nan)


@pytest.mark.parametrize("name", NAMES)
def test_no_proof_on_a_bundled_composition_is_refuted(name):
    assert challenge(*pair(name))[1] == []


@seeded(12)
@given(processes(), st.integers(0, 999))
def test_no_proof_on_a_generated_process_is_refuted(tmp_path_factory, text, seed):
    folder, random = tmp_path_factory.mktemp("proofs"), Random(seed)
    cases = [(random.choice(EDGES), random.choice(EDGES), random.choices(EDGES, k=calls % 4)) for calls in range(8)]
    assert challenge(write_process(folder, text), write_suite(folder, cases), sample=80)[1] == []


@seeded(150)
@given(expressions(("$x", "$y"), 5), st.lists(st.sampled_from(DOUBLES), min_size=4, max_size=4))
def test_ranges_and_formulas_allow_what_the_engine_computes(text, numbers):
    choices = {"x": numbers[:2], "y": numbers[2:]}
    ranges = {name: Range.of(one).join(Range.of(two)) for name, (one, two) in choices.items()}
    visible = {name: Variable(None, {None: Slot(name, "number")}) for name in choices}
    tree, parts = parse(text, {}), Evaluation(lambda part: (number_value(ranges[part.value]), False))
    value = parts.of(tree)
    for x, y in product(*choices.values()):
        result = compile_xpath(text, {})(None, {"x": x, "y": y})
        number = to_number(result)
        assert to_boolean(result) in value.truths
        assert value.number.nan if math.isnan(number) else value.number.holds(number)
        assert Range.of(number).whole or not value.number.whole
    # The last inputs and their result must be one of the formula's models.
    formula = Formula().use(parts, visible)
    for name, held in (("x", x), ("y", y)):
        variable = formula.variable(visible[name].slots[None], Range.of(held))
        formula.require(variable.nan if math.isnan(held) else "true")
    assert not formula.solve(f"(distinct {formula.boolean(tree)} {str(to_boolean(result)).lower()})")[0]
