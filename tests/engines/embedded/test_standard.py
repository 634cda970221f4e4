"""Corners of WS-BPEL 2.0 where two features meet. Each case is named after its section and gives the expected log."""

import pytest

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
    receive,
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

UNDO = "<compensate/>"
LATE_FAULT = sequence(wait(5), throw())


def undo(name):
    return element("compensateScope", target=name)


def guarded(*activities, handler=(UNDO,)):
    return scope(catch_all(*handler), sequence(*activities))


def on_compensation(*activities):
    return element("compensationHandler", sequence(*activities))


def on_termination(*activities):
    return element("terminationHandler", sequence(*activities))


def alarm(seconds, *activities, kind="for", **attributes):
    timing = element(kind, f"'PT{seconds}S'")
    return element("eventHandlers", element("onAlarm", timing, scope(*activities, **attributes)))


def local(name, value):
    return element("variables", element("variable", element("from", value), name=name, type="xsd:int"))


def link_flow(*activities, links="l"):
    return flow(*activities, links=links, suppressJoinFailure="yes")


UNLESS_LINKED = log("F", target("l", "not($l)"))

CASES = {
    "8.4.2 an element copied to an attribute or to text gives its string value": (
        sequence(
            assign(literal('<t:a k=""><t:b>1<t:c>2</t:c></t:b></t:a>'), "$doc"),
            assign("$doc/t:b", "$doc/@k"),
            show("$doc/@k"),
        ),
        "12",
    ),
    "8.4.2 a value copied to an attribute is normalised": (
        sequence(assign(literal('<t:a k=""/>'), "$doc"), assign(literal("a\n\tb"), "$doc/@k"), show("$doc/@k")),
        "a  b",
    ),
    "10.3 a join failure is outside an invoke's own handlers": (
        guarded(
            flow(log("a", source("l", "false()")), ask(target("l"), element("catchAll", log("inner"))), links="l"),
            handler=[log("outer")],
        ),
        "aouter",
    ),
    "11.6.2 a fault in a transition condition is outside the source scope, which stays compensable": (
        guarded(
            link_flow(
                scope(source("l", "$doc/t:x"), catch_all(log("inner")), on_compensation(log("-a")), log("a")),
                log("b", target("l")),
            )
        ),
        "a-a",
    ),
    "11.6.2 a scope that handles its fault still sets its own links": (
        link_flow(scope(source("l"), catch_all(log("h")), throw()), log("T", target("l"))),
        "hT",
    ),
    "11.6.2 a link from a fault handler that never runs is false": (
        link_flow(scope(catch_all(log("h", source("l"))), log("a")), UNLESS_LINKED),
        "aF",
    ),
    "11.6.2 a link from a termination handler that never runs is false": (
        link_flow(scope(on_termination(log("t", source("l"))), log("a")), UNLESS_LINKED),
        "aF",
    ),
    "11.6.2 a link from a termination handler that runs is true": (
        link_flow(
            guarded(flow(scope(on_termination(log("t", source("l"))), wait(9)), LATE_FAULT)), log("T", target("l"))
        ),
        "tT",
    ),
    "11.6.2 a link that was set before the fault stays true": (
        link_flow(guarded(log("a", source("l")), throw()), sequence(wait(1), log("T", target("l")))),
        "aT",
    ),
    "11.6.2 links are fresh in each lap": (
        for_each(1, 3, scope(link_flow(log("a", source("l", "$i = 2")), log("T", target("l"))))),
        "aaTa",
    ),
    "11.6.2 an inner link hides an outer one of its name": (
        link_flow(
            log("a", source("l", "false()")),
            link_flow(sequence(wait(1), log("b", source("l"))), log("T", target("l"))),
            sequence(wait(2), UNLESS_LINKED),
        ),
        "abTF",
    ),
    "11.6.3 a dead path waits for the links that enter it": (
        link_flow(
            sequence(wait(2), log("a", source("m"))),
            element("if", condition("false()"), log("x", target("m") + source("l"))),
            UNLESS_LINKED,
            links="l m",
        ),
        "aF",
    ),
    "11.6.3 a skipped activity does not stop its sequence": (
        link_flow(log("a", source("l", "false()")), sequence(log("x", target("l")), log("b"))),
        "ab",
    ),
    "11.7 a change to the counter lasts for one branch": (
        for_each(1, 3, scope(sequence(show("$i"), assign("9", "$i")))),
        "123",
    ),
    "11.7 the bounds are evaluated once": (
        sequence(assign("2", "$n"), for_each(1, "$n", scope(sequence(show("$i"), assign("9", "$n"))))),
        "12",
    ),
    "11.7 branches ended by the completion condition are not compensated": (
        guarded(
            for_each(
                1,
                2,
                scope(
                    on_compensation(show("'-', $i")),
                    on_termination(show("'t', $i")),
                    element("wait", element("for", "concat('PT', $i, 'S')")),
                ),
                "<branches>1</branches>",
                "yes",
            ),
            throw(),
        ),
        "t2-1",
    ),
    "12.4.2 a handler sees its own scope's snapshot and the outer scope's present": (
        guarded(
            for_each(1, 2, scope(local("v", "$i * 10"), on_compensation(show("$v + $n, ' '")), "<empty/>")),
            assign("5", "$n"),
            throw(),
        ),
        "25 15 ",
    ),
    "12.4.2 an inner handler sees what the outer handler did to the snapshot": (
        guarded(
            scope(
                local("v", "1"), on_compensation(assign("2", "$v"), UNDO), scope(on_compensation(show("$v")), wait(0))
            ),
            throw(),
        ),
        "2",
    ),
    "12.4.3 a scope that handled a fault is not compensable, nor is what it holds": (
        guarded(scope(catch_all(log("h")), on_compensation(log("-s")), sequence(undoable("a"), throw())), throw()),
        "ah",
    ),
    "12.4.3 a written handler replaces the default one": (
        guarded(undoable("a", undoable("b")), throw()),
        "ab-a",
    ),
    "12.4.3 compensate leaves out what compensateScope has undone": (
        guarded(undoable("a"), undoable("b"), undoable("c"), throw(), handler=[undo("b"), UNDO, undo("a")]),
        "abc-b-c-a",
    ),
    "12.4.3 compensateScope on a scope that never ran does nothing": (
        guarded(throw(), undoable("a"), handler=[undo("a"), log("h")]),
        "h",
    ),
    "12.4.3 compensate inside a handler's scope still means the handler's owner": (
        guarded(undoable("a"), throw(), handler=[scope(UNDO)]),
        "a-a",
    ),
    "12.4.4 a fault in compensation uninstalls the rest and can be caught round the compensate": (
        guarded(
            undoable("a"),
            scope(on_compensation(throw()), wait(0)),
            throw(),
            handler=[guarded(UNDO, handler=[log("h")]), UNDO],
        ),
        "ah",
    ),
    "12.4.4 a handler's root scope undoes its own work when it faults": (
        guarded(
            guarded(scope(on_compensation(scope(sequence(undoable("x"), throw()))), wait(0)), throw()),
            handler=[log("h")],
        ),
        "x-xh",
    ),
    "12.5 a fault in a fault handler goes to the enclosing scope": (
        guarded(
            scope(
                element(
                    "faultHandlers",
                    element("catch", throw("t:other"), faultName="t:oops"),
                    element("catchAll", log("sibling")),
                ),
                throw(),
            ),
            handler=[log("outer")],
        ),
        "outer",
    ),
    "12.5 rethrow in a nested handler means the nearest fault": (
        guarded(throw("t:first"), handler=[guarded(throw("t:second"), handler=["<rethrow/>"])]),
        "!second",
    ),
    "12.5.1 the default fault handler compensates before it rethrows": (
        guarded(scope(sequence(undoable("a"), throw())), handler=[log("h")]),
        "a-ah",
    ),
    "12.5.2 a link into a scope orders compensation, whichever ends first": (
        guarded(
            link_flow(undoable("a", log("", source("l")), wait(3)), undoable("b", log("", target("l")))),
            throw(),
        ),
        "ab-b-a",
    ),
    "12.5.2 so does a chain of links through a plain activity": (
        guarded(
            link_flow(
                undoable("a", log("", source("l")), wait(3)),
                log("", target("l") + source("m")),
                undoable("b", log("", target("m"))),
                links="l m",
            ),
            throw(),
        ),
        "ab-b-a",
    ),
    "12.5.2 a scope that waits for a link after it has set one still precedes its target": (
        guarded(
            link_flow(
                undoable("a", log("", source("l")), log("", target("m"))),
                undoable("b", log("", target("l"))),
                sequence(wait(3), log("", source("m"))),
                links="l m",
            ),
            throw(),
        ),
        "ab-b-a",
    ),
    "12.6 termination goes inside out, and before the fault handler": (
        guarded(
            flow(scope(on_termination(log("o")), scope(on_termination(wait(2), log("i")), wait(9))), LATE_FAULT),
            handler=[log("h")],
        ),
        "ioh",
    ),
    "12.6 the default termination handler compensates": (
        guarded(flow(scope(sequence(undoable("a"), wait(9))), LATE_FAULT), handler=[log("h")]),
        "a-ah",
    ),
    "12.6 a fault in a termination handler goes nowhere": (
        sequence(flow(scope(on_termination(throw("t:other")), wait(9)), LATE_FAULT)),
        "!oops",
    ),
    "12.6 a running fault handler finishes, and its scope's termination handler does not run": (
        guarded(
            flow(scope(catch_all(wait(9), log("f"), throw("t:other")), on_termination(log("t")), throw()), LATE_FAULT),
            handler=[log("h")],
        ),
        "fh",
    ),
    "12.6 a running compensation handler is terminated with its caller": (
        guarded(
            scope(on_compensation(scope(on_termination(log("t")), wait(9)), log("late")), wait(0)),
            throw(),
            handler=[guarded(flow(UNDO, LATE_FAULT), handler=[log("h")])],
        ),
        "th",
    ),
    "12.7 a scope waits for a running event handler": (
        sequence(scope(alarm(1, sequence(wait(5), log("e"))), sequence(wait(2), log("m"))), log("z")),
        "mez",
    ),
    "12.7 an event handler's fault after the main activity is still the scope's": (
        scope(catch_all(log("h")), alarm(1, LATE_FAULT), sequence(wait(2), log("m"))),
        "mh",
    ),
    "12.7 a fault disables the event handlers": (
        scope(catch_all(wait(5), log("h")), alarm(1, log("e")), throw()),
        "h",
    ),
    "12.7 each completed event handler is compensated": (
        guarded(scope(alarm(2, on_compensation(log("-e")), log("e"), kind="repeatEvery"), wait(5)), throw()),
        "ee-e-e",
    ),
    "12.8 a scope stays isolated during its fault handler": (
        flow(
            scope(catch_all(wait(5), log("h")), throw(), isolated="yes"),
            sequence(wait(1), scope(log("b"), isolated="yes")),
        ),
        "hb",
    ),
    "12.8 a link leaves an isolated scope only when that ends": (
        link_flow(scope(sequence(log("a", source("l")), wait(2), log("b")), isolated="yes"), log("T", target("l"))),
        "abT",
    ),
}


@pytest.mark.parametrize(("activity", "expected"), CASES.values(), ids=CASES)
def test_what_the_standard_prescribes(activity, expected):
    assert result(activity) == expected


def test_an_invoke_with_a_handler_is_compensated_by_its_name():
    booked = ask(element("compensationHandler", log("-ask"))).replace("<invoke", '<invoke name="book"')
    assert result(guarded(booked, throw(), handler=[undo("book")]), partners={"partner": [answer(1)]}) == "-ask"


def test_a_scopes_correlation_set_starts_afresh_in_each_lap():
    own = element("correlationSets", element("correlationSet", name="id2", properties="t:id"))
    lap = sequence(receive("post", correlations(id2="yes")), receive("note", correlations(id2="no")), show("$in.body"))
    client = [call("run"), *(call(operation, value) for value in (1, 2) for operation in ("post", "note"))]
    laps = for_each(1, 2, scope(own, lap))
    outcome = run(sequence(START, reply(), laps, receive("more"), reply("more")), [*client, call("more")])
    assert replies(outcome) == ["", "12"]


def test_each_parallel_branch_has_its_own_default_exchange():
    assert result(for_each(1, 1, scope(reply()), parallel="yes")) == "!missingRequest"
    assert replies(run(sequence(START, for_each(1, 1, scope(reply(value="'x'")))))) == ["x"]


def test_a_request_stays_open_for_the_fault_handler_of_its_scope():
    own = element("messageExchanges", element("messageExchange", name="own"))
    handler = catch_all(reply("more", "'sorry'", messageExchange="own"))
    served = scope(own, handler, sequence(receive("more", messageExchange="own"), throw()))
    assert replies(run(sequence(START, reply(), served), [call(), call("more")])) == ["", "sorry"]


def test_a_message_for_a_terminated_receive_goes_to_the_next_one():
    abandoned = guarded(flow(sequence(receive("post"), log("x")), LATE_FAULT), handler=[log("h")])
    process = sequence(START, reply(), abandoned, receive("post"), log("p"), receive("more"), reply("more"))
    assert replies(run(process, [call(), pause(9), call("post"), call("more")])) == ["", "hp"]
