import pytest

import gamera
from tests.bundled import LOAN, by_id, copy_of, edit, verdicts

GRANT = """<assign name="Grant">
            <copy>
              <from>true()</from>
              <to variable="decision" part="accept"/>
            </copy>
          </assign>"""


def setting(value):
    return f'<assign><copy><from>{value}</from><to variable="decision" part="accept"/></copy></assign>'


def loan_granting_by(tmp_path, activity):
    pair = copy_of("loan-approval", tmp_path)
    edit(pair[0], GRANT, activity)
    return pair


def test_schedules_find_a_kill_that_rests_on_a_race(tmp_path):
    pair = loan_granting_by(tmp_path, f"<sequence>{setting('false()')}{setting('true()')}</sequence>")
    assert by_id(gamera.run(*pair))["ASF-3-1"].status == "survived"
    results = gamera.run(*pair, schedules=12)
    assert (by_id(results)["ASF-3-1"].status, by_id(results)["ASF-3-1"].depends_on_schedule) == ("killed", True)
    assert not by_id(results)["ERR-1-2"].depends_on_schedule
    assert results.flaky_tests == []


def test_an_outcome_that_the_original_can_give_kills_nothing(tmp_path):
    pair = loan_granting_by(tmp_path, f"<flow>{setting('1 = 0')}{setting('true()')}</flow>")
    edit(pair[0], "<from>true()</from>", "<from>2 = 2</from>")
    alone, many = (gamera.run(*pair, operators="ERR", schedules=count) for count in (1, 12))
    assert many.flaky_tests == ["SmallLoanOfLowRisk"]
    # 2 != 2 refuses the loan, as the original does when its branches run the other way round.
    assert (by_id(alone)["ERR-4-6"].status, by_id(many)["ERR-4-6"].status) == ("killed", "survived")


def test_the_same_seed_gives_the_same_verdicts():
    assert verdicts(gamera.run(*LOAN, schedules=5, seed=3)) == verdicts(gamera.run(*LOAN, schedules=5, seed=3, jobs=2))


def test_only_the_embedded_engine_takes_schedules():
    with pytest.raises(gamera.InputError, match="only the embedded engine"):
        gamera.run(*LOAN, schedules=2, engine="ode")
