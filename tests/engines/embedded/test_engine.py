import pytest

from gamera.bpel.process import Edit
from gamera.engines.embedded.engine import EmbeddedEngine
from gamera.engines.embedded.faults import Fault
from gamera.engines.protocol import RunOptions, Undeployable, Usage
from gamera.errors import InputError
from tests.engines.processes import (
    START,
    XPATH_2,
    answer,
    ask,
    assign,
    case_for,
    catch_all,
    condition,
    copy,
    element,
    flow,
    for_each,
    literal,
    load,
    log,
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
    wait,
)

SMALL = RunOptions(Usage(steps=500, size=100_000))
COUNT = assign("$n + 1", "$n")


def for_ever(body):
    return element("while", condition("true()"), body)


class TestBudgets:
    @pytest.mark.parametrize(
        ("activity", "cause"),
        [
            (for_ever("<empty/>"), "500 steps"),
            (for_ever(wait(0.001)), "500 steps"),
            (scope(catch_all("<empty/>"), for_ever(COUNT)), "500 steps"),
            (for_each(1, 4_000_000_000, scope("<empty/>")), "500 steps"),
            (for_each(1, 4_000_000_000, scope("<empty/>"), parallel="yes"), "parallel branches"),
            (for_ever(show("$log, 'x'")), "100,000 characters"),
            (
                sequence(
                    assign(literal("<t:a><t:a/><t:b/></t:a>"), "$doc"),
                    for_ever(element("assign", copy("$doc", "$doc/t:a"), copy("$doc", "$doc/t:b"))),
                ),
                "100,000 characters",
            ),
        ],
        ids=["idle loop", "timed loop", "handled", "serial range", "parallel range", "doubling text", "doubling tree"],
    )
    def test_a_runaway_meets_one(self, activity, cause):
        outcome = run(sequence(START, activity), options=SMALL)
        assert (outcome.status, cause in outcome.exhausted) == ("error", True)

    def test_an_xpath_range_meets_a_limit(self):
        assert "limit" in run(sequence(START, show("count(1 to 9999999999)")), attributes=XPATH_2).exhausted

    def test_a_run_fits_in_its_own_usage(self):
        process = sequence(START, for_each(1, 9, scope(log("text"))), reply())
        assert run(process, options=RunOptions(run(process).usage)).status == "passed"

    def test_a_deadlock_is_an_error_and_no_budget(self):
        outcome = run(sequence(START, receive("post")))
        assert (outcome.status, outcome.exhausted) == ("error", None)


class TestBusyLoops:
    @pytest.mark.parametrize("body", ["<empty/>", COUNT])
    def test_do_not_starve_messages(self, body):
        process = sequence(START, flow(for_ever(body), sequence(ask(), ask(), reply())))
        assert run(process, partners={"partner": [answer(1)] * 2}, options=SMALL).status == "passed"

    @pytest.mark.parametrize(("body", "seconds"), [("<empty/>", 40), (COUNT, 0.5)])
    def test_do_not_starve_timers(self, body, seconds):
        polling = element("while", condition("$log = ''"), body)
        assert result(flow(polling, sequence(wait(seconds), log("rang")))) == "rang"

    def test_do_not_starve_a_slow_partner(self):
        polling = element("while", condition("$log = ''"), COUNT)
        assert (
            result(flow(polling, sequence(ask(), log("done"))), partners={"partner": [answer(1, delay=0.3)]}) == "done"
        )

    def test_do_not_set_off_a_distant_alarm(self):
        alarm = element("eventHandlers", element("onAlarm", "<for>'PT10S'</for>", scope(throw())))
        assert result(scope(alarm, element("while", condition("$n < 5000"), COUNT)), show("$n")) == "5000"


class TestWatching:
    PROCESS = sequence(
        START,
        element(
            "if", condition("$in.body > 9"), element("empty", name="no"), element("else", element("empty", name="yes"))
        ),
        scope(catch_all(log("!")), sequence(throw(), element("empty", name="after"))),
        reply(),
    )

    def test_coverage(self):
        reached = run(self.PROCESS, options=RunOptions(coverage=True)).reached
        labels = {node.label for node in load(self.PROCESS).root.walk() if node.start in reached}
        assert {"process p", "condition", "else", "empty yes", "catchAll", "copy", "from", "to"} <= labels
        assert not {"empty no", "empty after"} & labels
        assert run(self.PROCESS).reached is None

    def test_trace(self):
        events = [
            (each.kind, each.subject, each.detail) for each in run(self.PROCESS, options=RunOptions(trace=True)).trace
        ]
        told = [event for event in events if event[0] != "activity"]
        assert [event[:2] for event in told[2:]] == [
            ("in", "run from client"),
            ("variable", "in"),
            ("decision", "condition"),
            ("fault", "oops"),
            ("variable", "log"),
            ("variable", "out"),
            ("out", "run to client"),
        ]
        assert {("decision", "condition", "false"), ("variable", "log", "!"), ("activity", "empty yes", "")} <= set(
            events
        )

    def test_a_probe_evaluates_in_place_and_changes_nothing(self):
        seen = []

        def probe(node, evaluate):
            if node.kind == "condition":
                seen.append(evaluate("$in.body * 2"))
                with pytest.raises(Fault):
                    evaluate("$out.body")

        probed = run(self.PROCESS, options=RunOptions(probe=probe))
        assert (seen, replies(probed), probed.usage) == ([10.0], ["!"], run(self.PROCESS).usage)


class TestDeployment:
    def test_shared_code_follows_a_mutants_new_surroundings(self):
        process, engine = (
            load(sequence(START, element("if", condition("true()"), show("$n")), reply())),
            EmbeddedEngine(),
        )
        case = case_for(process)
        kept = next(node for node in process.root.walk() if node.kind == "if")
        local = '<scope><variables><variable name="n" type="xsd:int"><from>7</from></variable></variables>'
        mutant = process.edited(Edit(kept, (local, kept, "</scope>")))
        runs = [engine.deploy(each).run(case, RunOptions(), {}) for each in (process, mutant, process)]
        assert list(map(replies, runs)) == [["0"], ["7"], ["0"]]

    @pytest.mark.parametrize(
        "activity", ["<while><empty/></while>", "<scope/>", "<wait/>", "<throw/>", "<assign><copy/></assign>"]
    )
    def test_a_malformed_activity_is_refused_with_its_line(self, activity):
        with pytest.raises(Undeployable) as refusal:
            EmbeddedEngine().deploy(load(activity))
        assert refusal.value.line == 11

    def test_the_deepest_nesting_runs(self):
        assert result("<scope><sequence>" * 95 + log("deep") + "</sequence></scope>" * 95) == "deep"

    def test_every_unknown_extension_is_listed_with_its_line(self):
        head = '<extensions><extension namespace="urn:v" mustUnderstand="yes"/></extensions>'
        uses = [
            "<extensionActivity><v:script/></extensionActivity>",
            '<empty v:retry="3"/>',
            show("v:now()"),
            show("current-date()"),
            '<wait><for expressionLanguage="urn:js">1</for></wait>',
            "<assign><extensionAssignOperation><v:append/></extensionAssignOperation></assign>",
        ]
        with pytest.raises(InputError) as refusal:
            EmbeddedEngine().accept(load(sequence("\n".join(uses)), head=head, attributes='xmlns:v="urn:v"'))
        listed = str(refusal.value).splitlines()[1:-1]
        expected = zip(
            (2, *range(11, 17)), ("urn:v", "script", "retry", "v:now()", "XPath 2.0", "urn:js", "append"), strict=True
        )
        assert [
            f"line {line}:" in text and word in text for text, (line, word) in zip(listed, expected, strict=True)
        ] == [True] * 7

    def test_an_optional_extension_is_ignored_but_keeps_its_links(self):
        head = '<extensions><extension namespace="urn:v" mustUnderstand="no"/></extensions>'
        optional = element("extensionActivity", element("v:trace", source("l")))
        assert result(flow(log("b", target("l")), optional, links="l"), head=head, attributes='xmlns:v="urn:v"') == "b"
