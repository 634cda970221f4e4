"""Random changes to a scenario. Each keeps its messages valid."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from random import Random

from gamera.triage.cast import Port
from gamera.triage.data import Datum, Place, random_datum, usual
from gamera.triage.lab import Lab, Trial
from gamera.triage.scenario import LATEST, Message, Scenario, usual_message
from gamera.triage.shapes import Choice, Repeat, Tag
from gamera.triage.simple_types import Simple, number_in, number_text

_MOST_REQUESTS = 12
_MOST_ITEMS = 64
_NUDGES = [Decimal(step) for step in ("0", "0", "0", "1", "-1", "1", "-1", "2", "-2", "0.5", "-0.5", "0.01", "-0.01")]

Part = tuple[int, Place, Datum]


@dataclass(frozen=True, slots=True)
class Aim:
    """What is known about the place that the search is working on."""

    values: Sequence[str] = ()
    timers: Sequence[float] = ()
    nodes: Sequence[int] = ()  # the expressions that decide whether it is reached, and its own


class Variation:
    """Changes to the scenario of one trial."""

    def __init__(self, lab: Lab, rng: Random, parent: Trial, other: Trial, aim: Aim) -> None:
        self._lab = lab
        self._rng = rng
        self._parent = parent
        self._other = other
        self._aim = aim
        self._scenario = parent.scenario

    def make(self) -> Scenario:
        rng, talks = self._rng, self._lab.stage.cast.converses
        is_timed = bool(self._lab.timers or self._aim.timers)
        weights: dict[Callable[[], Scenario | None], float] = {
            self._change_value: 6,
            self._copy_value: 2,
            self._steer: 3,
            self._resize: 5,
            self._regrow: 2,
            self._change_answer: 2,
            self._borrow: 1,
            self._add_request: (4 if talks else 0.3) * (1 if self._parent.is_complete else 4),
            self._rearrange: 2 if talks else 0.3,
            self._change_conversation: 1 if self._lab.stage.correlator else 0,
            self._delay: 3 if is_timed else 0.3,
            self._linger: 0.5 if is_timed else 0,
        }
        left = rng.choice((1, 1, 1, 2, 2, 3, 4, 6))
        for change in rng.choices(list(weights), list(weights.values()), k=30):
            if (changed := change()) and changed != self._scenario:
                self._scenario, left = changed, left - 1
                if not left:
                    break
        return self._scenario

    def _parts(self, *kinds: type) -> list[Part]:
        return [part for part in self._scenario.parts() if isinstance(part[2].shape, kinds)]

    def _pick(self, parts: list[Part]) -> Part:
        """Each field has the same chance, however often it is repeated."""
        shape = self._rng.choice(list(dict.fromkeys(part[2].shape for part in parts)))
        return self._rng.choice([part for part in parts if part[2].shape is shape])

    def _with_text(self, leaf: Part, text: str) -> Scenario | None:
        index, place, datum = leaf
        assert isinstance(datum.shape, Simple)
        return self._scenario.with_part(index, place, datum._replace(text=text)) if datum.shape.accepts(text) else None

    def _near(self, text: str) -> str:
        rng, number = self._rng, number_in(text)
        if number is not None:
            return number_text((number + rng.choice(_NUDGES)) * (-1 if rng.random() < 0.08 else 1))
        return rng.choice((f"{text}x", f"x{text}", text[:-1], text.swapcase(), f" {text} ", *[text] * 12))

    def _change_value(self) -> Scenario | None:
        rng = self._rng
        if not (leaves := self._parts(Simple)):
            return None
        for _ in range(6):
            leaf = self._pick(leaves)
            shape, text = leaf[2].shape, leaf[2].text
            assert isinstance(shape, Simple)
            source = rng.choice((self._aim.values, self._aim.values, self._lab.constants, [text], (), ()))
            value = rng.choice(source) if source else shape.random(rng)
            # A number in a text field is seldom what a comparison is after.
            if source and not shape.is_numeric and number_in(value) is not None and rng.random() < 0.7:
                continue
            if changed := self._with_text(leaf, self._near(value) if source else value):
                return changed
        return None

    def _copy_value(self) -> Scenario | None:
        """From another field, or from what the process sent."""
        if not (leaves := self._parts(Simple)):
            return None
        rng, leaf = self._rng, self._pick(leaves)
        kind = getattr(leaf[2].shape, "kind", None)
        texts = [datum.text for _, _, datum in leaves if getattr(datum.shape, "kind", None) == kind]
        if rng.random() < 0.3:
            texts = [datum.text for _, _, datum in leaves if datum.shape is leaf[2].shape]
        elif rng.random() < 0.3:
            payloads = [exchange.received for exchange in self._parent.exchanges if exchange.received]
            texts += [node.text for p in payloads for top in p.elements for node in top.iter("*") if node.text]
        return self._with_text(leaf, rng.choice(texts))

    def _steer(self) -> Scenario | None:
        """Move one side of a comparison onto the other, or just past it, through an input that it seems to follow."""
        rng, seen = self._rng, list(self._parent.observation.comparisons)
        aimed = [each for each in seen if each.node in self._aim.nodes]
        if not seen or not (leaves := self._parts(Simple)):
            return None
        comparison = rng.choice(aimed if aimed and rng.random() < 0.7 else seen)
        actual, wanted = rng.sample((comparison.left, comparison.right), 2)
        if (holders := [leaf for leaf in leaves if leaf[2].text == actual]) and rng.random() < 0.85:
            return self._with_text(rng.choice(holders), self._near(wanted))
        have, want = number_in(actual), number_in(self._near(wanted))
        if have is None or want is None:
            return None
        counted = [part for part in self._parts(Repeat) if len(part[2].children) == have]
        if counted and rng.random() < 0.6:
            return self._with_count(rng.choice(counted), int(want))
        leaf = rng.choice([leaf for leaf in leaves if number_in(leaf[2].text) is not None] or leaves)
        if (value := number_in(leaf[2].text)) is None:
            return self._with_text(leaf, "x" * int(want)) if len(leaf[2].text) == have and want < 1000 else None
        # The side may rise or fall with the input: one for one, in proportion, or by a constant of the process.
        factors = [number for number in map(number_in, self._lab.constants) if number and _tame(number)]
        factor = rng.choice(factors) if factors else Decimal(1)
        slope = rng.choice((Decimal(1), Decimal(1), factor, factor, 1 / factor)) * rng.choice((1, 1, 1, -1))
        if _tame(value, have) and rng.random() < 0.25:
            slope = have / value
        guess = value + (want - have) / slope
        if not _tame(guess) and guess:
            return None
        guess = round(guess, 2)
        return self._with_text(leaf, number_text(guess)) or self._with_text(leaf, str(int(guess)))

    def _resize(self) -> Scenario | None:
        rng = self._rng
        if not (repeats := self._parts(Repeat)):
            return None
        part = self._pick(repeats)
        count = len(part[2].children)
        numbers = [int(n) for n in map(number_in, self._aim.values) if n is not None and 0 <= n < _MOST_ITEMS]
        large = rng.choice(numbers) + rng.randint(0, 2) if numbers and rng.random() < 0.3 else rng.randint(2, 8)
        return self._with_count(part, rng.choice((0, count - 1, count - 1, count + 1, count + 1, count + 2, large)))

    def _with_count(self, part: Part, count: int) -> Scenario:
        rng, (index, place, datum) = self._rng, part
        shape, items = datum.shape, list(datum.children)
        assert isinstance(shape, Repeat)
        count = max(shape.low, int(min(count, shape.high, _MOST_ITEMS)))
        while len(items) > count:
            items.pop(rng.randrange(len(items)))
        while len(items) < count:
            items.insert(rng.randint(0, len(items)), self._item(shape, items))
        return self._scenario.with_part(index, place, Datum(shape, tuple(items)))

    def _item(self, shape: Repeat, siblings: list[Datum]) -> Datum:
        """A random one, a twin, or a sibling's like with texts of its own."""
        rng, roll = self._rng, self._rng.random()
        if roll < 0.3:
            return random_datum(shape.inner, rng)
        item = rng.choice(siblings) if siblings else usual(shape.inner)
        for place, leaf in item.walk() if roll > 0.45 else ():
            if isinstance(leaf.shape, Simple) and leaf.shape.kind in ("string", "anyURI"):
                text = f"{leaf.shape.label}{rng.randint(1, 99)}"
                item = item.with_part(
                    place, leaf._replace(text=text if leaf.shape.accepts(text) else leaf.shape.random(rng))
                )
        return item

    def _regrow(self) -> Scenario | None:
        if not (parts := self._parts(Tag, Choice)):
            return None
        index, place, datum = self._pick(parts)
        return self._scenario.with_part(index, place, random_datum(datum.shape, self._rng))

    def _change_answer(self) -> Scenario | None:
        rng, scenario = self._rng, self._scenario
        if not scenario.answers:
            return None
        at = rng.randrange(len(scenario.answers))
        old = scenario.answers[at]
        form = rng.choice([form for form in old.port.forms if form != old.form])
        new = usual_message(old.port, form)._replace(delay=old.delay)
        if rng.random() < 0.3:
            new = new._replace(datum=random_datum(form.shape, rng))
        # Keeping the old answer behind the new one serves a process that tries again.
        return scenario.with_message(len(scenario.requests) + at, new, old)

    def _borrow(self) -> Scenario | None:
        theirs = self._rng.choice(self._other.scenario.messages)
        places = [index for index, message in enumerate(self._scenario.messages) if message.port is theirs.port]
        return self._scenario.with_message(self._rng.choice(places), theirs) if places else None

    def _add_request(self) -> Scenario | None:
        """Mostly one that the process got as far as waiting for."""
        rng, requests = self._rng, self._scenario.requests
        if len(requests) >= _MOST_REQUESTS:
            return None
        ports = list(self._lab.stage.cast.inbound.values())
        port = rng.choices(ports, [self._appeal(port) for port in ports])[0]
        known = [message for message in self._other.scenario.requests if message.port is port]
        message = rng.choice(known)._replace(delay=0.0) if known and rng.random() < 0.5 else improvised(port, rng)
        if port.starts and rng.random() < 0.5:
            message = message._replace(datum=random_datum(message.form.shape, rng), conversation=None)
        exchanges = self._parent.exchanges
        lag = max(each.ended or 0 for each in exchanges) - max(each.began for each in exchanges if not each.is_call)
        if lag > 0 and rng.random() < 0.6:
            message = message._replace(delay=lag + self._lab.stage.beat)
        at = len(requests) if rng.random() < 0.6 else rng.randint(1, len(requests))
        return self._scenario._replace(requests=(*requests[:at], message, *requests[at:]))

    def _appeal(self, port: Port) -> float:
        waiting = sum(node in self._parent.reached for node in port.nodes)
        sent = sum(message.port is port for message in self._scenario.requests)
        return 6 if waiting > sent else 1 if waiting else 0.3

    def _rearrange(self) -> Scenario | None:
        rng, requests = self._rng, list(self._scenario.requests)
        at, roll = rng.randrange(len(requests)), rng.random()
        if roll < 0.4:
            del requests[at]
        elif roll < 0.5:
            del requests[at:]
        elif roll < 0.75:
            requests.insert(rng.randrange(len(requests)), requests.pop(at))
        elif roll < 0.85:
            requests[at] = requests[at]._replace(aside=not requests[at].aside)
        elif roll < 0.93 or 2 * len(requests) > _MOST_REQUESTS:
            requests[at] = improvised(rng.choice(list(self._lab.stage.cast.inbound.values())), rng)
        else:
            # A second conversation shows whatever the first one sent beyond its last expected message.
            first = requests[0]._replace(datum=random_datum(requests[0].form.shape, rng), conversation=None)
            requests += [first, *requests[1:]]
        if not requests or not requests[0].port.starts or len(requests) > _MOST_REQUESTS:
            return None
        return self._scenario._replace(requests=(requests[0]._replace(delay=0.0), *requests[1:]))

    def _change_conversation(self) -> Scenario | None:
        rng, messages = self._rng, self._scenario.messages
        index = rng.randrange(len(messages))
        conversation = rng.choice((None, None, 0, LATEST))
        datum = random_datum(messages[index].form.shape, rng) if conversation is None else messages[index].datum
        return self._scenario.with_message(index, messages[index]._replace(datum=datum, conversation=conversation))

    def _seconds(self) -> float:
        rng, beat = self._rng, self._lab.stage.beat
        timers = self._aim.timers if self._aim.timers and rng.random() < 0.5 else self._lab.timers
        if not timers or rng.random() < 0.15:
            return beat * rng.choice((1, 2, 5))
        timer = rng.choice(timers) + (rng.choice(timers) if rng.random() < 0.15 else 0)
        near = (timer - beat, timer + beat, timer + beat, timer * 0.75, timer * 0.25, timer * 1.25, timer * 2.25)
        return round(max(beat, rng.choice(near)), 3)

    def _delay(self) -> Scenario | None:
        rng, messages = self._rng, self._scenario.messages
        if len(messages) < 2:
            return None
        index = rng.randrange(1, len(messages))
        delay = 0.0 if messages[index].delay and rng.random() < 0.3 else self._seconds()
        return self._scenario.with_message(index, messages[index]._replace(delay=delay))

    def _linger(self) -> Scenario | None:
        return self._scenario._replace(linger=self._seconds() + self._lab.stage.timeout)


def _tame(*numbers: Decimal) -> bool:
    return all(Decimal("1e-6") < abs(number) < 10**15 for number in numbers)


def improvised(port: Port, rng: Random) -> Message:
    message = usual_message(port)
    return message if rng.random() < 0.5 else message._replace(datum=random_datum(message.form.shape, rng))
