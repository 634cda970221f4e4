"""Runnable test cases: inheritance resolved, and one case for each row and round."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from gamera.suite import model
from gamera.suite.files import SuiteFiles
from gamera.suite.messages import Call
from gamera.suite.problems import MAX_CASES, over_limit
from gamera.suite.queries import Query
from gamera.suite.script import CLIENT, Tracks
from gamera.suite.steps import Compiler, Step, assumption
from gamera.suite.tracks import CaseRun
from gamera.suite.variables import Settings, Stage

if TYPE_CHECKING:
    from gamera.suite.velocity import Template

Row = Mapping[str, Any]
_MAX_ROUTES = 256


@dataclass(frozen=True, slots=True)
class Plan:
    spec: model.Track
    steps: tuple[Step, ...]
    assume: Query | None


class Router:
    """Finds a call's track by the last segment of its address, else by its partner link, else by its port type."""

    def __init__(self, declared: Sequence[str], plans: Sequence[Plan]) -> None:
        self._declared = {name.lower(): name for name in declared} | {name: name for name in declared}
        self._plans = plans
        self._routes: dict[tuple[str | None, str, str, str], tuple[str, ...]] = {}

    def __call__(self, call: Call) -> tuple[str, ...]:
        key = call.address, call.partner_link, call.port_type, call.operation
        if key not in self._routes:
            if len(self._routes) > _MAX_ROUTES:
                self._routes.clear()
            self._routes[key] = self._find(call)
        return self._routes[key]

    def _find(self, call: Call) -> tuple[str, ...]:
        segment = (call.address or "").partition("?")[0].strip().rstrip("/").rpartition("/")[2]
        for name in (segment, call.partner_link):
            if partner := self._declared.get(name) or self._declared.get(name.lower()):
                return tuple(plan.spec.name for plan in self._plans if plan.spec.name == partner)
        serving = [
            (plan.spec.name, step.receiver.target.operation.name)
            for plan in self._plans
            for step in plan.steps
            if step.receiver and step.kind != "sendReceive" and step.receiver.target.port_type == call.port_type
        ]
        exact = [name for name, operation in serving if operation == call.operation]
        return tuple(dict.fromkeys(exact or [name for name, _ in serving]))


@dataclass(eq=False)
class Case:
    """Implements `script.Script`."""

    name: str
    spec: model.CaseSpec = field(repr=False)  # with the tracks that it inherits filled in
    plans: tuple[Plan, ...] = field(repr=False)
    row: Row = field(repr=False)
    round: int = field(repr=False)  # from 0
    script: Template | None = field(repr=False)
    settings: Settings = field(repr=False)
    route: Router = field(repr=False)
    file: str = field(repr=False)
    _stages: list[Stage] | None = field(default=None, repr=False)

    @property
    def line(self) -> int:
        return self.spec.line

    def start(self, carried: dict[str, object]) -> Tracks:
        if self._stages is None:
            self._stages = [
                Stage(self.settings, self.name, plan.spec.name, self.row, self.round, self.script)
                for plan in self.plans
            ]
        return CaseRun(self, self._stages, carried)


def expand_cases(suite: model.SuiteSpec, compiler: Compiler, settings: Settings) -> tuple[Case, ...]:
    files = compiler.files
    declared = [CLIENT, *(partner.name for partner in suite.deployment.partners)]
    by_name: dict[str, model.CaseSpec] = {}
    for spec in suite.cases:
        if by_name.setdefault(spec.name, spec) is not spec:
            raise files.error(f'there are two test cases named "{spec.name}"', spec.line, "Rename one.")
        _check_tracks(spec, declared, files)
    cases: list[Case] = []
    tables: dict[int, Sequence[Row]] = {}
    for written in suite.cases:
        if written.abstract:
            continue
        spec = _inherited(written, by_name, files)
        _check_dependencies(spec, files)
        plans = tuple(
            Plan(track, tuple(map(compiler.step, track.activities)), assumption(track, compiler))
            for track in spec.tracks
        )
        source = spec.set_up.source or suite.set_up.source
        if source and id(source) not in tables:
            from gamera.suite.data_sources import read_rows

            tables[id(source)] = read_rows(source, files)
        rows = tables[id(source)] if source else [{}]
        sends = (activity.send for track in spec.tracks for activity in track.activities if activity.send)
        rounds = max([1, *(len(send.delay_sequence) for send in sends)]) if spec.vary else 1
        if len(cases) + len(rows) * rounds > MAX_CASES:
            raise files.error(
                over_limit("the suite", MAX_CASES, "test cases, rows and rounds counted").cause, spec.line
            )
        script = compiler.template(spec.set_up.script) if spec.set_up.script else None
        router = Router(declared, plans)
        for number, row in enumerate(rows, 1):
            for turn in range(rounds):
                name = (
                    spec.name + (f" (Row {number})" if source else "") + (f" (Round {turn + 1})" if rounds > 1 else "")
                )
                cases.append(Case(name, spec, plans, row, turn, script, settings, router, files.suite.name))
    if not cases:
        raise files.error("every test case is abstract", suite.cases[0].line, "Add one that can run.")
    return tuple(cases)


def _check_tracks(spec: model.CaseSpec, declared: Sequence[str], files: SuiteFiles) -> None:
    seen = set()
    for track in spec.tracks:
        if track.name not in declared:
            remedy = f"Declare it in the deployment, whose partners are: {', '.join(declared[1:]) or 'none'}."
            raise files.error(f'there is no partner "{track.name}"', track.line, remedy)
        if track.name in seen:
            raise files.error(f'the case has two tracks for "{track.name}"', track.line, "Join them.")
        seen.add(track.name)


def _ancestors(
    spec: model.CaseSpec, by_name: Mapping[str, model.CaseSpec], files: SuiteFiles
) -> Iterator[model.CaseSpec]:
    seen = {spec.name}
    while spec.based_on:
        if spec.based_on not in by_name:
            files.warn(f'there is no test case "{spec.based_on}", so nothing is inherited from it', spec.line)
            return
        if spec.based_on in seen:
            raise files.error(f'the test case "{spec.based_on}" is based on itself', spec.line, "Break the cycle.")
        spec = by_name[spec.based_on]
        seen.add(spec.name)
        yield spec


def _inherited(spec: model.CaseSpec, by_name: Mapping[str, model.CaseSpec], files: SuiteFiles) -> model.CaseSpec:
    tracks = []
    for track in sorted(spec.tracks, key=lambda track: track.name != CLIENT):
        namesakes = (t for case in _ancestors(spec, by_name, files) for t in case.tracks if t.name == track.name)
        activities = track.activities or next((other.activities for other in namesakes if other.activities), ())
        tracks.append(replace(track, activities=activities))
    if not any(track.activities for track in tracks):
        files.warn(f'the test case "{spec.name}" has no activity, so it always passes', spec.line)
    return replace(spec, tracks=tuple(tracks))


def _check_dependencies(spec: model.CaseSpec, files: SuiteFiles) -> None:
    activities = [activity for track in spec.tracks for activity in track.activities]
    ids = set()
    for activity in activities:
        if activity.id and activity.id in ids:
            raise files.error(f'two activities have the id "{activity.id}"', activity.line, "Rename one.")
        ids.add(activity.id)
    for activity in activities:
        for name in activity.depends_on:
            if name not in ids:
                cause = f'dependsOn names "{name}", which is no activity of the test case "{spec.name}"'
                raise files.error(cause, activity.line, "Give the id of an activity directly inside a track.")
