"""Properties of generated and of mangled processes."""

import random
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from gamera.bpel.process import Edit
from gamera.engines.embedded.engine import EmbeddedEngine
from gamera.engines.protocol import RunOptions, Usage
from gamera.errors import InputError
from tests.engines.processes import (
    START,
    answer,
    ask,
    assign,
    call,
    case_for,
    catch_all,
    condition,
    correlations,
    element,
    flow,
    for_each,
    literal,
    load,
    log,
    receive,
    reply,
    scope,
    sequence,
    source,
    target,
    throw,
    wait,
)

BUDGET = Usage(steps=400, size=100_000)
CLIENT = [call(), call("post"), call("more")]
PARTNERS = {"partner": [answer(1), answer("no", "reason", fault="true"), call("note")]}
VALUES = [
    "$n + 1",
    "$doc",
    "$doc/*",
    "$doc//@id",
    "$in.body",
    "$i",
    "$out",
    "'PT1S'",
    "1 div 0",
    literal('<t:a id="1"><t:b/></t:a>'),
]
PLACES = ["$n", "$doc", "$doc/*", "$doc/@id", "$out.body", "$out", "$log", '<to partnerLink="partner"/>']


def activity(chance, depth):
    def inner():
        return activity(chance, depth - 1)

    def several():
        return [inner() for _ in range(chance.randint(1, 3))]

    def handlers():
        event = {
            "partnerLink": "client",
            "operation": chance.choice(["post", "more"]),
            "variable": "in",
            "messageType": "t:text",
        }
        choices = [
            lambda: catch_all(inner()),
            lambda: element("compensationHandler", inner()),
            lambda: element("terminationHandler", inner()),
            lambda: element("eventHandlers", element("onAlarm", "<repeatEvery>'PT1S'</repeatEvery>", scope(inner()))),
            lambda: element("eventHandlers", element("onEvent", scope(inner()), **event)),
        ]
        return [make() for make in chance.sample(choices, 2)]

    if depth <= 0 or chance.random() < 0.2:
        leaves = [log(chance.choice("abc"))] * 5 + [wait(chance.randint(0, 3))] * 3
        leaves += [
            throw(),
            throw(faultVariable="in"),
            "<rethrow/>",
            "<compensate/>",
            ask(),
            reply(),
            reply("more"),
            "<exit/>",
        ]
        leaves += [receive(chance.choice(["post", "note", "more"]), correlations(id=chance.choice(["no", "join"])))]
        return chance.choice(leaves + [assign(chance.choice(VALUES), chance.choice(PLACES))] * 3)
    test = condition(chance.choice(["true()", "false()", "string-length($log) < 3"]))
    return chance.choice(
        [
            lambda: sequence(*several()),
            lambda: flow(*several()),
            lambda: flow(
                sequence(target("l"), inner()),
                scope(*handlers(), sequence(inner(), log("s", source("l")))),
                links="l",
                suppressJoinFailure="yes",
            ),
            lambda: scope(*handlers(), inner(), isolated=chance.choice(["yes", "no"])),
            lambda: element("if", test, inner(), element("else", inner())),
            lambda: element(chance.choice(["while", "repeatUntil"]), test, inner()),
            lambda: for_each(
                1,
                3,
                scope(*handlers(), inner()),
                chance.choice(["", "<branches>2</branches>"]),
                chance.choice(["yes", "no"]),
            ),
            lambda: element(
                "pick",
                element("onMessage", inner(), partnerLink="client", operation="note"),
                element("onAlarm", "<for>'PT2S'</for>", inner()),
            ),
        ]
    )()


def generated(seed):
    chance = random.Random(seed)
    process = load(sequence(START, scope(catch_all(log("!")), activity(chance, 4)), reply()))
    return chance, process, case_for(process, CLIENT, PARTNERS)


def summary(outcome):
    received = {track: [payload.fingerprint for payload in payloads] for track, payloads in outcome.received.items()}
    return outcome.status, outcome.exhausted, outcome.usage.steps, received


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(0, 2))
def test_a_run_repeats_exactly_whatever_is_watched_or_edited_out_of_reach(seed, schedule):
    chance, process, case = generated(seed)
    engine, plain = EmbeddedEngine(), RunOptions(BUDGET, schedule)
    watched = engine.deploy(process).run(case, RunOptions(BUDGET, schedule, coverage=True, trace=True), {})
    assert summary(EmbeddedEngine(shortcuts=False).deploy(process).run(case, plain, {})) == summary(watched)
    for node in process.root.walk():
        if node.kind in ("throw", "wait", "exit") and node.start not in watched.reached and chance.random() < 0.2:
            mutant = process.edited(Edit(node, (flow(wait(1), throw()),)))
            assert summary(engine.deploy(mutant).run(case, plain, {})) == summary(watched)


def mangled(chance, process):
    nodes = list(process.root.walk())[1:]
    node, other = chance.choice(nodes), chance.choice(nodes)
    text = process.text[node.start : node.end]
    if node.attributes and chance.random() < 0.5:
        value = chance.choice(
            ["", "in", "doc", "n", "t:doc", "x y", "q:z", "client", "yes", *other.attributes.values()]
        )
        return process.edited(
            Edit(node, (text.replace(f'"{chance.choice([*node.attributes.values()])}"', f'"{value}"', 1),))
        )
    return process.edited(Edit(node, chance.choice([(), (other,), (node, other)])))


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_a_mangled_process_gets_a_verdict_or_a_message(seed):
    chance, process, case = generated(seed)
    engine = EmbeddedEngine()
    for _ in range(20):
        with suppress(InputError):
            mutant = mangled(chance, process)
            engine.accept(mutant)
            assert engine.deploy(mutant).run(case, RunOptions(BUDGET, trace=True), {}).status in (
                "passed",
                "failed",
                "error",
            )
