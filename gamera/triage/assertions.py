"""BPELUnit conditions that describe what the original sent, and that tell it from what a mutant sends."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from gamera.bpel import names, time
from gamera.bpel.xml import Element
from gamera.engines.protocol import Outcome
from gamera.suite import bodies
from gamera.suite.messages import Payload
from gamera.suite.model import Condition
from gamera.suite.writer import xpath_literal
from gamera.triage.data import Prefixes
from gamera.triage.lab import Trial
from gamera.triage.rehearsal import Exchange

_VALUES_SHOWN = 8  # of each message; more are checked only where a mutant needs it
_NUMBER = re.compile(r"-?(0|[1-9]\d{0,8})(\.\d{1,6})?")
_LONG_FRACTION = re.compile(r"-?\d{1,8}\.\d{7,}")
# The clock, addresses and ids are this engine's own.
_ENGINE_MADE = re.compile(f"{time.EPOCH.date().isoformat()}|//localhost|urn:gamera:(call|message):")

Check = tuple[str, str]  # an expression and its value


def conditions_for(trial: Trial, mutant_runs: Sequence[Outcome] = ()) -> dict[Exchange, list[Condition]]:
    """`mutant_runs` are runs of the trial's case that the conditions should make fail."""
    assert trial.as_case is not None
    prefixes, received = trial.lab.stage.cast.prefixes, trial.as_case.outcome.received
    messages: list[tuple[Exchange, int, _Expected]] = []
    counts = Counter[str]()
    for exchange in trial.exchanges:
        if exchange.received:
            position = counts[exchange.track]
            counts[exchange.track] += 1
            messages.append((exchange, position, _Expected(received[exchange.track][position], exchange, prefixes)))

    def beside(run: Outcome) -> list[tuple[_Expected, Payload]]:
        return [
            (expected, run.received[exchange.track][position])
            for exchange, position, expected in messages
            if position < len(run.received.get(exchange.track, ()))
        ]

    for expected, payload in (pair for run in trial.other_orders for pair in beside(run)):
        expected.allow(payload)
    for run in mutant_runs:
        pairs = beside(run)
        if not any(expected.rejects(payload) for expected, payload in pairs):
            next((expected for expected, payload in pairs if expected.tighten(payload, run.status == "passed")), None)
    return {exchange: expected.conditions() for exchange, _, expected in messages}


class _Expected:
    def __init__(self, payload: Payload, exchange: Exchange, prefixes: Prefixes) -> None:
        self._payload = payload
        self._target = exchange.port.target
        self._prefixes = prefixes
        wrapper = bodies.to_wrapper(payload, self._target)
        self._top, self._path = wrapper, ""
        if payload.fault:
            detail = wrapper.find("*/detail")
            self._top, self._path = bodies.wrap(()) if detail is None else detail, "//detail"
        values = self._true_of(wrapper, self._values(self._top, self._path))
        self._chosen = [check for check in values if not _ENGINE_MADE.search(check[1])][:_VALUES_SHOWN]
        self._spare = [*values, *self._true_of(wrapper, self._structure(self._top, self._path))]

    def conditions(self) -> list[Condition]:
        return [Condition(expression, value, prefixes=self._prefixes.uris) for expression, value in self._chosen]

    def allow(self, payload: Payload) -> None:
        """The original sends this under another schedule, so a check that it fails is a last resort."""
        if payload.fingerprint != self._payload.fingerprint:
            wrapper = bodies.to_wrapper(payload, self._target)
            steady = set(self._true_of(wrapper, self._spare))
            self._chosen = [check for check in self._chosen if check in steady]
            self._spare.sort(key=lambda check: check not in steady)

    def rejects(self, payload: Payload) -> bool:
        if bool(payload.fault) != bool(self._payload.fault):
            return True
        return len(self._true_of(bodies.to_wrapper(payload, self._target), self._chosen)) < len(self._chosen)

    def tighten(self, payload: Payload, by_any_means: bool) -> bool:
        """Add a check that the payload fails, if there is one."""
        if payload.fingerprint == self._payload.fingerprint:
            return False
        wrapper = bodies.to_wrapper(payload, self._target)
        own = bodies.to_wrapper(self._payload, self._target)
        checks = [*self._true_of(own, self._absences(wrapper)), *self._spare] if by_any_means else []
        checks += self._true_of(own, self._last_resorts()) if by_any_means else []
        failing = next((check for check in checks if not self._true_of(wrapper, [check])), None)
        if failing:
            self._chosen.append(failing)
        return failing is not None

    def _true_of(self, wrapper: Element, checks: Iterable[Check]) -> list[Check]:
        return [c for c in checks if wrapper.xpath(f"({c[0]}) = {c[1]}", namespaces=self._prefixes.uris)]

    def _children(self, parent: Element, path: str) -> Iterator[tuple[Element, str, str]]:
        """Each child, with the path to all of its name and the path to itself."""
        children = list(parent.iterchildren("*"))
        totals, seen = Counter(child.tag for child in children), Counter[object]()
        for child in children:
            seen[child.tag] += 1
            step = _joined(path, self._prefixes.short(str(child.tag)))
            yield child, step, f"{step}[{seen[child.tag]}]" if totals[child.tag] > 1 else step

    def _values(self, parent: Element, path: str) -> Iterator[Check]:
        for child, _, own in self._children(parent, path):
            for name, value in child.items():
                if names.namespace_of(name) != names.XSI:
                    yield _equals(f"{own}/@{self._prefixes.short(name)}", value)
            if child.find("*") is None:
                yield _equals(own, str(child.xpath("string()")))
            yield from self._values(child, own)

    def _structure(self, parent: Element, path: str) -> Iterator[Check]:
        children = list(self._children(parent, path))
        yield from ((f"count({step})", str(count)) for step, count in Counter(step for _, step, _ in children).items())
        yield f"count({_joined(path, '*')})", str(len(children))
        for number, (child, _, own) in enumerate(children, 1):
            yield f"local-name({_joined(path, '*')}[{number}])", xpath_literal(names.local_name(str(child.tag)))
            yield f"count({own}/@*)", str(len(child.attrib))
            yield from self._structure(child, own)

    def _absences(self, wrapper: Element) -> Iterator[Check]:
        """That the elements which the mutant adds are not there."""
        top = wrapper.find("*/detail") if self._payload.fault else wrapper
        counts = () if top is None else self._structure(top, self._path)
        return ((expression, "0") for expression, value in counts if value != "0" and not expression.endswith("*)"))

    def _last_resorts(self) -> Iterator[Check]:
        """Exact spelling and white space, and the engine's words for a fault."""
        pending = [(self._top, self._path)]
        for parent, path in pending:
            for child, _, own in self._children(parent, path):
                pending.append((child, own))
                yield from ((f"{own}/@{self._prefixes.short(name)}", xpath_literal(v)) for name, v in child.items())
        for element, path in reversed(pending[1:]):
            yield f"string({path})", xpath_literal(str(element.xpath("string()")))
            for number, text in enumerate(element.xpath("text()"), 1):
                yield f"{path}/text()[{number}]", xpath_literal(str(text))
        if fault := self._payload.fault:
            yield f"contains(//faultstring, {xpath_literal(names.local_name(fault.string))})", "true()"
            yield "//faultstring", xpath_literal(fault.string)


def _joined(path: str, step: str) -> str:
    return f"{path}/{step}" if path else step


def _equals(path: str, text: str) -> Check:
    """As loosely as engines differ: in how they write a number, in its last digits and in white space."""
    plain = " ".join(text.split())
    if _NUMBER.fullmatch(plain):
        return path, plain
    if _LONG_FRACTION.fullmatch(plain):
        return f"round({path} * 1000000)", str(round(float(plain) * 1_000_000))
    return (path, xpath_literal(text)) if plain == text else (f"normalize-space({path})", xpath_literal(plain))
