import pytest

from gamera.engines.protocol import RunOptions
from tests.engines.processes import (
    START,
    answer,
    ask,
    assign,
    call,
    catch_all,
    condition,
    correlations,
    element,
    flow,
    for_each,
    literal,
    log,
    pause,
    replies,
    reply,
    result,
    run,
    scope,
    sequence,
    show,
    source,
    target,
    throw,
    undoable,
    wait,
)

COMPENSATE = "<compensate/>"
CATCHES = {
    "name+message": {"faultName": "t:oops", "faultVariable": "f", "faultMessageType": "t:text"},
    "name+element": {"faultName": "t:oops", "faultVariable": "f", "faultElement": "t:text"},
    "name": {"faultName": "t:oops"},
    "message": {"faultVariable": "f", "faultMessageType": "t:text"},
    "element": {"faultVariable": "f", "faultElement": "t:text"},
}


def handlers(labels):
    catches = (element("catch", log(label), **CATCHES[label]) for label in labels)
    return element("faultHandlers", *catches, element("catchAll", log("all")))


@pytest.mark.parametrize("best", range(6))
def test_the_best_fitting_catch_takes_a_fault_with_data(best):
    offered = list(CATCHES)[best:]
    assert result(scope(handlers(offered[::-1]), throw(faultVariable="in"))) == [*offered, "all"][0]


def test_a_fault_without_data_needs_a_catch_without_a_variable():
    assert result(scope(handlers(CATCHES), throw())) == "name"
    assert result(scope(handlers(["name+message", "element"]), throw())) == "all"


def test_the_nearest_member_of_a_substitution_group_takes_an_element():
    def taken_by(*elements):
        catches = [element("catch", log(name), faultVariable="f", faultElement=name) for name in elements]
        memo = assign(literal("<t:memo/>"), "$doc", keepSrcElementName="yes")
        return result(memo, scope(element("faultHandlers", *catches), throw(faultVariable="doc")))

    assert taken_by("t:doc", "t:memo") == "t:memo"
    assert taken_by("t:doc") == "t:doc"


def test_rethrow_throws_the_data_as_it_first_was():
    def catching(*body):
        return element("faultHandlers", element("catch", sequence(*body), **CATCHES["message"]))

    inner = scope(catching(assign("7", "$f.body"), show("$f.body"), "<rethrow/>"), throw(faultVariable="in"))
    assert result(scope(catching(show("$f.body")), inner)) == "75"


def test_an_uncaught_fault_reaches_the_caller_with_its_data_and_the_user_with_its_line():
    outcome = run(sequence(START, "\n", throw(faultVariable="in")))
    (payload,) = outcome.received["client"]
    assert (payload.fault.string, payload.elements[0].text) == ("{urn:t}oops", "5")
    assert "the fault oops at line 12" in outcome.message


@pytest.mark.parametrize(
    ("fault", "expected"), [("bpel:selectionFailure", False), ("bpel:joinFailure", True), ("t:own", True)]
)
def test_exit_on_standard_fault_is_inherited(fault, expected):
    guarded = scope(catch_all(log("caught")), flow(throw(fault)))
    assert (result(guarded, attributes='exitOnStandardFault="yes"') == "caught") is expected


def test_variables_are_local_to_each_execution_of_a_scope():
    local = element("variables", element("variable", element("from", "$i * 2"), name="n", type="xsd:int"))
    assert result(for_each(1, 2, scope(scope(local, show("$n")))), show("$n")) == "240"


def test_a_failed_initialisation_faults_the_parent_scope():
    local = element("variables", element("variable", element("from", "$doc"), name="v", type="xsd:int"))
    assert result(scope(local, catch_all(log("own")), "<empty/>")) == "!scopeInitializationFailure"


class TestCompensation:
    def test_goes_backwards_and_only_once(self):
        body = sequence(undoable("a"), undoable("b"), throw())
        assert result(scope(catch_all(COMPENSATE, COMPENSATE), body)) == "ab-b-a"

    def test_default_handlers_reach_nested_scopes(self):
        body = sequence(scope(undoable("a")), scope(sequence(undoable("b"), throw())))
        assert result(scope(catch_all(log("!"), COMPENSATE), body)) == "ab-b!-a"

    def test_a_named_scope_is_undone_in_every_lap_with_its_own_variables_as_they_were(self):
        local = element("variables", element("variable", element("from", "$n"), name="own", type="xsd:int"))
        lap = scope(local, element("compensationHandler", show("$own, ':', $n, ' '")), assign("$n + 1", "$n"), name="s")
        body = sequence(undoable("a"), element("while", condition("$n < 2"), lap), throw())
        assert result(scope(catch_all('<compensateScope target="s"/>'), body)) == "a1:2 0:2 "

    def test_a_scope_that_handled_a_fault_is_not_undone(self):
        faulted = scope(catch_all("<empty/>"), element("compensationHandler", log("x")), throw())
        assert result(scope(catch_all(COMPENSATE), sequence(faulted, throw()))) == ""

    def test_a_fault_in_a_handler_uninstalls_the_rest(self):
        broken = scope(element("compensationHandler", throw()), "<empty/>")
        handler = catch_all(scope(catch_all(log("!")), COMPENSATE), COMPENSATE)
        assert result(scope(handler, sequence(undoable("a"), broken, throw()))) == "a!"

    def test_follows_links_even_when_the_source_scope_ends_last(self):
        first, second = undoable("a", log("", source("l")), wait(1)), undoable("b", log("", target("l")))
        assert result(scope(catch_all(COMPENSATE), sequence(flow(first, second, links="l"), throw()))) == "ab-b-a"

    def test_an_invoke_has_its_own_handler(self):
        invoke = ask(element("compensationHandler", log("undone")))
        assert (
            result(scope(catch_all(COMPENSATE), sequence(invoke, throw())), partners={"partner": [answer(1)]})
            == "undone"
        )


class TestTermination:
    LATE_FAULT = sequence(wait(1), throw())

    def stopped(self, *branches):
        return result(scope(catch_all(log("!")), flow(*branches, self.LATE_FAULT)))

    def test_inner_handlers_run_first_and_the_fault_handler_last(self):
        inner = scope(element("terminationHandler", sequence(wait(1), log("inner "))), wait(9))
        assert self.stopped(scope(element("terminationHandler", log("outer ")), flow(inner))) == "inner outer !"

    def test_the_default_handler_compensates(self):
        assert self.stopped(scope(sequence(undoable("a"), wait(9)))) == "a-a!"

    def test_a_fault_in_a_handler_goes_nowhere(self):
        assert self.stopped(scope(element("terminationHandler", throw("t:other")), wait(9))) == "!"

    def test_a_fault_handler_may_finish_but_nothing_follows_it(self):
        handling = scope(catch_all(wait(2), log("done")), element("terminationHandler", log("x")), throw())
        assert self.stopped(sequence(handling, log("y"))) == "done!"

    def test_outer_branches_stop_while_inner_ones_unwind(self):
        slow = scope(element("terminationHandler", wait(5)), wait(9))
        assert result(scope(catch_all(log("!")), flow(flow(slow, self.LATE_FAULT), sequence(wait(2), log("x"))))) == "!"


class TestIsolation:
    def test_another_branch_can_come_between_two_isolated_scopes(self):
        first, second, other = (scope(sequence(log(name), log(name)), isolated="yes") for name in "abx")
        activity = flow(sequence(first, second), other)
        orders = {result(activity, options=RunOptions(schedule=number)) for number in range(30)}
        assert orders == {"aabbxx", "aaxxbb", "xxaabb"}

    @pytest.mark.parametrize(("isolated", "expected"), [("yes", "112233"), ("no", "123123")])
    def test_isolated_scopes_do_not_interleave(self, isolated, expected):
        assert (
            result(for_each(1, 3, scope(sequence(show("$i"), wait(1), show("$i")), isolated=isolated), "", "yes"))
            == expected
        )

    def test_a_link_leaves_only_when_the_scope_ends(self):
        waiting = scope(log("c", target("l")), isolated="yes")
        leading = scope(sequence(log("a", source("l")), wait(1), log("b")), isolated="yes")
        assert result(flow(waiting, leading, links="l")) == "abc"
        assert result(flow(log("c", target("l")), leading, links="l")) == "abc"

    def test_a_faulted_scope_lets_the_next_one_in(self):
        faulty = scope(catch_all("<empty/>"), scope(sequence(wait(1), throw()), isolated="yes"))
        assert result(flow(faulty, scope(log("b"), isolated="yes"))) == "b"


class TestEventHandlers:
    def alarm(self, *timing, body=None):
        return element("eventHandlers", element("onAlarm", *timing, scope(body or log("*"))))

    def test_alarms_fire_only_while_the_scope_runs(self):
        every = element("repeatEvery", "'PT2S'")
        assert result(scope(self.alarm(every), wait(5)), wait(5)) == "**"
        assert result(scope(self.alarm("<for>'PT0.5S'</for>", every), wait(5))) == "***"
        assert result(scope(self.alarm("<for>'PT9S'</for>"), wait(5)), wait(5)) == ""

    def test_the_scope_waits_for_a_running_handler(self):
        assert (
            result(scope(self.alarm("<for>'PT1S'</for>", body=sequence(wait(5), log("a"))), wait(2)), log("b")) == "ab"
        )

    def test_a_handlers_fault_goes_to_the_scope(self):
        assert (
            result(
                scope(catch_all(log("!")), self.alarm("<for>'PT1S'</for>", body=throw()), sequence(wait(2), log("x")))
            )
            == "!"
        )

    def test_only_a_scope_with_the_start_activity_holds_its_handlers_back(self):
        alarm = self.alarm("<for>'PT1S'</for>")
        assert replies(run(sequence(scope(alarm, wait(2)), START, reply()))) == ["*"]
        assert replies(run(sequence(scope(alarm, sequence(wait(2), START)), reply()))) == [""]

    def test_an_interval_must_be_positive(self):
        assert result(scope(self.alarm("<repeatEvery>'PT0S'</repeatEvery>"), wait(1))) == "!invalidExpressionValue"

    def test_each_event_has_its_own_variable_and_exchange(self):
        where = {"partnerLink": "client", "variable": "event", "messageType": "t:text"}
        posted = element("onEvent", scope(sequence(wait(1), show("$event.body"))), operation="post", **where)
        asked = element("onEvent", correlations(id="no"), scope(reply("run")), operation="run", **where)
        client = [call(), call("post", 1), call("post", 2), pause(2), call()]
        outcome = run(sequence(START, reply(), wait(9)), client, handlers=element("eventHandlers", posted, asked))
        assert replies(outcome) == ["", "12"]
