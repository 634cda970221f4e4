import pytest

from gamera.engines.protocol import RunOptions
from tests.engines.processes import (
    assign,
    call,
    catch_all,
    condition,
    element,
    flow,
    for_each,
    log,
    reply,
    result,
    scope,
    sequence,
    show,
    source,
    target,
    throw,
    wait,
)

TWO_BRANCHES = flow(sequence(log("a"), log("b")), sequence(log("1"), log("2")))


def test_parallel_branches_take_turns():
    assert result(TWO_BRANCHES) == "a1b2"


def test_seeded_schedules_vary_the_order_and_repeat():
    orders = [result(TWO_BRANCHES, options=RunOptions(schedule=seed)) for seed in (*range(1, 15), 1)]
    assert len(set(orders)) > 3
    assert orders[0] == orders[-1]
    assert all(order.index("a") < order.index("b") and order.index("1") < order.index("2") for order in orders)


@pytest.mark.parametrize(("value", "expected"), [(1, "if"), (2, "elseif"), (3, "else")])
def test_if_takes_the_first_true_branch(value, expected):
    others = element("elseif", condition("$in.body <= 2"), log("elseif")), element("else", log("else"))
    assert result(element("if", condition("$in.body = 1"), log("if"), *others), client=[call("run", value)]) == expected


def test_while_tests_first_and_repeat_until_last():
    assert (
        result(element("while", condition("false()"), log("w")), element("repeatUntil", log("r"), condition("true()")))
        == "r"
    )


@pytest.mark.parametrize(
    ("timing", "expected"),
    [
        ("<for>'PT3S'</for>", "ba"),
        ("<for>'-P1D'</for>", "ab"),
        ("<until>'2025-01-01T00:00:03Z'</until>", "ba"),
        ("<until>'2025-01-01T01:00:01+01:00'</until>", "ab"),
        ("<until>'2001-01-01'</until>", "ab"),
        ("<for>5</for>", "!invalidExpressionValue"),
        ("<until>'soon'</until>", "!invalidExpressionValue"),
    ],
)
def test_waits_run_on_the_virtual_clock(timing, expected):
    assert result(flow(sequence(element("wait", timing), log("a")), sequence(wait(2), log("b")))) == expected


def test_exit_runs_no_handler_and_faults_the_caller():
    guarded = scope(element("terminationHandler", reply()), wait(5))
    assert "without a reply" in result(scope(catch_all(reply()), flow(guarded, "<exit/>")))


@pytest.mark.parametrize(
    ("loop", "expected"),
    [
        (for_each(2, 4, scope(show("$i"))), "234"),
        (for_each(3, 2, scope(show("$i"))), ""),
        (for_each(1, 3, scope(sequence(show("$i"), assign("9", "$i")))), "123"),
        (for_each(1, 2, scope(sequence(show("$i"), show("$i"))), parallel="yes"), "1212"),
        (for_each(1, 9, scope(show("$i")), "<branches>2</branches>"), "12"),
        (for_each(1, 9, scope(show("$i")), "<branches>0</branches>"), ""),
        (for_each(1, 2, scope(show("$i")), "<branches>3</branches>"), "!invalidBranchCondition"),
        (for_each(-1, 2, scope(show("$i"))), "!invalidExpressionValue"),
        (for_each(1, 1.5, scope(show("$i"))), "!invalidExpressionValue"),
        (for_each(2**32, 1, scope(show("$i"))), "!invalidExpressionValue"),
    ],
)
def test_for_each(loop, expected):
    assert result(loop) == expected


def test_only_successful_branches_count_where_asked():
    body = scope(catch_all(log("!")), sequence(show("$i"), element("if", condition("$i < 3"), throw())))
    assert result(for_each(1, 9, body, '<branches successfulBranchesOnly="yes">2</branches>')) == "1!2!34"
    doomed = for_each(1, 3, body, '<branches successfulBranchesOnly="yes">3</branches>')
    assert result(doomed) == "!completionConditionFailure"
    assert result(scope(catch_all(log("x")), doomed)) == "1!x"


def test_a_met_completion_condition_terminates_the_other_branches():
    delay = element("wait", element("for", "concat('PT', $i, 'S')"))
    body = scope(element("terminationHandler", show("-$i")), sequence(delay, show("$i")))
    assert result(for_each(1, 3, body, "<branches>1</branches>", "yes")) == "1-2-3"


class TestLinks:
    def test_order_activities(self):
        assert result(flow(log("b", target("l")), log("a", source("l")), links="l")) == "ab"

    def test_a_false_join_faults_unless_suppressed(self):
        branches = log("a", source("l", "false()")), log("b", target("l"), source("m")), log("c", target("m"))
        assert result(flow(*branches, links="l m")) == "!joinFailure"
        assert result(flow(*branches, links="l m", suppressJoinFailure="yes")) == "a"
        assert result(flow(*branches, links="l m"), attributes='suppressJoinFailure="yes"') == "a"

    @pytest.mark.parametrize(("join", "expected"), [(None, "abc"), ("$l and $m", "ab"), ("not($m)", "abc")])
    def test_join_conditions(self, join, expected):
        branches = log("a", source("l")), log("b", source("m", "false()")), log("c", target("l m", join))
        assert result(flow(*branches, links="l m", suppressJoinFailure="yes")) == expected

    def test_a_branch_not_taken_kills_the_links_inside_it(self):
        untaken = element("if", condition("false()"), sequence(log("a", source("l"))))
        assert result(flow(untaken, log("b", target("l", "not($l)")), links="l")) == "b"

    def test_a_dead_link_still_waits_for_what_precedes_its_source(self):
        untaken = element("if", condition("false()"), sequence(log("x", target("l")), log("y", source("m"))))
        late = sequence(wait(1), log("a", source("l")))
        assert result(flow(untaken, late, log("b", target("m", "true()")), links="l m")) == "ab"

    def test_a_dead_link_does_not_wait_for_what_follows_its_source(self):
        untaken = element("if", condition("false()"), sequence(log("x", source("m")), log("y", target("l"))))
        assert result(flow(untaken, log("b", target("m", "true()"), source("l")), links="l m")) == "b"

    def test_a_handled_fault_kills_inner_links_but_not_the_scopes_own(self):
        faulty = scope(source("own"), catch_all("<empty/>"), sequence(throw(), log("x", source("inner"))))
        assert result(flow(faulty, log("b", target("own inner", "$own and not($inner)")), links="own inner")) == "b"

    def test_links_of_an_unused_handler_die(self):
        quiet = scope(catch_all(log("x", source("l"))), log("a"))
        assert result(flow(quiet, log("b", target("l", "not($l)")), links="l")) == "ab"

    def test_each_lap_has_fresh_links(self):
        lap = flow(log("b", target("l")), log("a", source("l")), links="l")
        assert result(for_each(1, 2, scope(lap))) == "abab"
