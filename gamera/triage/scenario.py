"""What the search varies: the messages that the process's client and partners send, and when."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from gamera.triage.cast import Form, Port
from gamera.triage.data import Datum, usual

LATEST = -1


class Message(NamedTuple):
    port: Port
    form: Form
    datum: Datum
    delay: float = 0.0  # a request's seconds after the one before; an answer's after its call
    # Which of the correlation values seen so far replace the datum's own. None leaves those as they are.
    conversation: int | None = LATEST
    aside: bool = False  # the request goes on a spare track, which leaves its own free to take calls


class Scenario(NamedTuple):
    requests: tuple[Message, ...]
    answers: tuple[Message, ...] = ()  # a call takes the first that is left for its operation
    linger: float = 0.0  # how long to wait for the process's timers at the end, if longer than a track's time-out

    @property
    def messages(self) -> tuple[Message, ...]:
        return self.requests + self.answers

    def with_message(self, index: int, *replacements: Message) -> Scenario:
        """With none, one or more in the place of `messages[index]`."""
        requests, answers, at = self.requests, self.answers, index - len(self.requests)
        if at < 0:
            return self._replace(requests=(*requests[:index], *replacements, *requests[index + 1 :]))
        return self._replace(answers=(*answers[:at], *replacements, *answers[at + 1 :]))

    def with_part(self, index: int, place: tuple[int, ...], part: Datum) -> Scenario:
        message = self.messages[index]
        return self.with_message(index, message._replace(datum=message.datum.with_part(place, part)))

    def parts(self) -> Iterator[tuple[int, tuple[int, ...], Datum]]:
        for index, message in enumerate(self.messages):
            yield from ((index, place, part) for place, part in message.datum.walk())


def usual_message(port: Port, form: Form | None = None) -> Message:
    form = form or port.forms[0]
    return Message(port, form, usual(form.shape))
