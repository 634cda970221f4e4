"""Decides whether one run of a mutant differs from the original's."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from gamera.engines.protocol import Outcome, Received
from gamera.runner.results import Difference, Status
from gamera.suite.display import xml_text
from gamera.suite.messages import Payload
from gamera.suite.script import CLIENT

_SHOWN_CHARACTERS = 4000


@dataclass(frozen=True, slots=True)
class Kill:
    status: Status
    reason: str
    difference: Difference | None = None


class Oracle:
    """Holds what the original did in one test, under each schedule that was tried."""

    def __init__(self, name: str, test: str, originals: Sequence[Outcome]) -> None:
        self._name = name
        self._test = test
        self._reference = next(outcome for outcome in originals if outcome.status == "passed")
        self._allowed = {self._signature(outcome) for outcome in originals}
        self._expected: dict[tuple[str, int], str | None] = {}
        self._verdicts = {outcome.status for outcome in originals}

    @property
    def flaky(self) -> bool:
        return len(self._allowed) > 1 or len(self._verdicts) > 1

    def accepts(self, outcome: Outcome) -> bool:
        return self._signature(outcome) in self._allowed

    def fails(self, outcome: Outcome) -> bool:
        """Whether the test's own assertions tell this run from the original's."""
        return outcome.status not in self._verdicts

    def has_strayed(self, received: Received) -> bool:
        """Whether a run that is still going has received something that the original never did."""
        return self._wrong_message(received) is not None

    def explain(self, outcome: Outcome) -> Kill:
        """A wrong message outranks a spent budget, so that stopping at the first one changes no status."""
        if wrong := self._wrong_message(outcome.received):
            track, index = wrong
            return Kill("killed", f"message {index + 1} to {track} differs", self._difference(outcome, track, index))
        if outcome.exhausted:
            return Kill("timeout", outcome.exhausted)
        for track, expected in self._watched(self._reference.received).items():
            if (count := len(outcome.received.get(track, ()))) < len(expected):
                return Kill(
                    "killed", f"message {count + 1} to {track} never came", self._difference(outcome, track, count)
                )
        return Kill("killed", outcome.message or f"the test's verdict is {outcome.status}")

    def _watched(self, received: Received) -> Received:
        if self._name == "messages":
            return received
        return {CLIENT: received.get(CLIENT, ())} if self._name == "replies" else {}

    def _signature(self, outcome: Outcome) -> Hashable:
        watched = self._watched(outcome.received).items()
        messages = {(track, *[payload.fingerprint for payload in payloads]) for track, payloads in watched if payloads}
        return None if self._name == "replies" else outcome.status, frozenset(messages)

    def _wrong_message(self, received: Received) -> tuple[str, int] | None:
        for track, payloads in self._watched(received).items():
            expected = self._reference.received.get(track, ())
            for index, payload in enumerate(payloads):
                if index >= len(expected) or payload.fingerprint != expected[index].fingerprint:
                    return track, index
        return None

    def _difference(self, outcome: Outcome, track: str, index: int) -> Difference:
        if (track, index) not in self._expected:
            self._expected[track, index] = _shown(self._reference.received.get(track, ()), index)
        actual = _shown(outcome.received.get(track, ()), index)
        return Difference(self._test, track, index + 1, self._expected[track, index], actual)


def _shown(payloads: Sequence[Payload], index: int) -> str | None:
    if index >= len(payloads):
        return None
    text = xml_text(payloads[index])
    return text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + "…"
