"""Turns what happened in a rehearsal into an ordinary BPELUnit case."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from gamera.bpel.xpath import to_string
from gamera.suite import model
from gamera.suite.cases import Case, expand_cases
from gamera.suite.files import SuiteFiles
from gamera.suite.script import CLIENT
from gamera.suite.steps import Compiler
from gamera.suite.variables import CHANGING, Settings
from gamera.suite.writer import data_of
from gamera.triage.rehearsal import Exchange, Stage

Conditions = Mapping[Exchange, Sequence[model.Condition]]


def freeze(name: str, exchanges: Sequence[Exchange], stage: Stage, conditions: Conditions) -> model.CaseSpec:
    tracks: dict[str, list[model.Activity]] = {CLIENT: []}
    free_at: dict[str, float] = {}
    awaited = {exchange.after for exchange in exchanges}
    ids = {each: f"{name}-{at}-{each.port.operation.name}" for at, each in enumerate(exchanges, 1) if each in awaited}
    for exchange in exchanges:
        activities = tracks.setdefault(exchange.track, [])
        idle = max(0.0, exchange.began - free_at.get(exchange.track, 0.0))
        if exchange.is_call and idle > stage.timeout * 0.9:
            # A track gives up on a call that takes too long, so it sleeps through most of the time.
            activities.append(model.Activity("wait", seconds=round(idle - stage.timeout / 2, 3)))
        activities.append(_activity(exchange, idle, ids, tuple(conditions.get(exchange, ()))))
        free_at[exchange.track] = exchange.ended or 0.0
    return model.CaseSpec(name, tuple(model.Track(track, tuple(activities)) for track, activities in tracks.items()))


def _activity(
    exchange: Exchange, idle: float, ids: Mapping[Exchange, str], conditions: tuple[model.Condition, ...]
) -> model.Activity:
    port, send, receive = exchange.port, None, None
    if exchange.sent and exchange.message:
        seconds = exchange.message.delay if exchange.is_call else 0.0 if exchange.after else idle
        delay = to_string(round(float(seconds), 4)) if seconds else ""
        send = model.Outgoing(port.endpoint, data_of(exchange.sent), fault=exchange.sent.fault, delay=delay)
    if exchange.received:
        receive = model.Incoming(port.endpoint, conditions, fault=exchange.received.fault is not None)
    kinds = ("receiveOnly", "receiveSend") if exchange.is_call else ("sendOnly", "sendReceive")
    depends_on = (ids[exchange.after],) if exchange.after else ()
    return model.Activity(kinds[not port.one_way], send, receive, id=ids.get(exchange, ""), depends_on=depends_on)


def suite_of(name: str, cases: Sequence[model.CaseSpec], stage: Stage, comment: str = "") -> model.SuiteSpec:
    deployment = stage.cast.deployment_with(track.name for case in cases for track in case.tracks)
    return model.SuiteSpec(name, deployment, tuple(cases), stage.cast.base_url, comment=comment)


def runnable(case: model.CaseSpec, stage: Stage) -> Case:
    """The case as reading it from a file would give it, without the file."""
    suite = suite_of(case.name, [case], stage)
    constants = {"baseURL": suite.base_url, "putName": suite.deployment.put.name, "testSuiteName": suite.name}
    settings = Settings(stage.timeout, True, constants=constants, script=None, changing=CHANGING)
    compiler = Compiler(SuiteFiles(Path("generated.bpts"), []), stage.cast.definitions)
    return expand_cases(suite, compiler, settings)[0]
