"""Names for generated cases, which say what is special about each."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator

from gamera.bpel import names
from gamera.triage.lab import Trial
from gamera.triage.shapes import Repeat, Tag
from gamera.triage.simple_types import Simple, number_in

_MOST_TRAITS = 2
_LONGEST_VALUE = 12


def case_name(trial: Trial, subject: str, taken: Container[str]) -> str:
    """Such as `CheckAmountWhenAmountIs10000`. `taken` holds lower-case names, since BPELUnit ignores case."""
    traits = list(dict.fromkeys(_traits(trial)))[:_MOST_TRAITS]
    stem = _word(subject) + ("When" + "And".join(traits) if traits else "")
    name, number = stem, 1
    while name.lower() in taken:
        number += 1
        name = f"{stem}-{number}"
    return name


def _word(text: str) -> str:
    return "".join(piece[0].upper() + piece[1:] for piece in re.findall(r"[^\W_]+", text))


def _traits(trial: Trial) -> Iterator[str]:
    """The most telling first."""
    scenario = trial.scenario
    for answer in scenario.answers:
        if answer.form.fault:
            what = f"Says{_word(answer.form.fault.string)}" if answer.form.message else "Fails"
            yield _word(answer.port.link) + what
    yield from (f"{_word(m.port.operation.name)}IsLate" for m in scenario.messages if m.delay > trial.lab.stage.beat)
    parts = [datum for _, _, datum in scenario.parts()]
    unusual = [(d.shape, d.text) for d in parts if isinstance(d.shape, Simple) and d.text != d.shape.usual]
    for shape, text in sorted(unusual, key=lambda pair: not pair[0].is_numeric):
        if text.startswith(shape.label):
            continue  # made up only to differ from the others
        if number_in(text) is not None:
            yield f"{_word(shape.label)}Is{text.replace('-', 'Minus').replace('.', '_').replace('+', '')}"
        elif len(text) <= _LONGEST_VALUE:
            yield f"{_word(shape.label)}Is{_word(text) or 'Blank'}"
    yield from (f"{_word(request.port.operation.name)}Follows" for request in scenario.requests[:0:-1])
    for datum in parts:
        if isinstance(datum.shape, Repeat) and isinstance(datum.shape.inner, Tag):
            label, count = _word(names.local_name(datum.shape.inner.name)), len(datum.children)
            if count > datum.shape.low:
                yield f"{label}IsGiven" if count == 1 else f"{label}Comes{count}Times"
