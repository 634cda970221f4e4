"""Shorter durations and earlier deadlines, written in XPath. "Now" is the start of the virtual clock."""

from __future__ import annotations

import re
from decimal import Decimal

from gamera.bpel.expressions import Expr, Version
from gamera.bpel.time import EPOCH, format_instant, parse_deadline, parse_duration
from gamera.mutation.grouping import Place

_SECONDS_IN = {"Y": 365 * 86400, "month": 30 * 86400, "D": 86400, "H": 3600, "M": 60, "S": 1}
# An odd month carries this many days into the halving. More could lead to a 29th of February.
_ODD_MONTH_DAYS = 24
_NAME = re.compile(r"%(\w+)")


def shortened(place: Place, kind: str, value: str) -> str | None:
    """The new expression, or None if a literal is not a duration or a date and so has no half."""
    if value != "half":
        return "'PT0S'" if kind == "duration" else f"'{format_instant(0)}'"
    if place.part.kind == "string":
        half = (_half_duration if kind == "duration" else _half_way)(place.part.value)
        quote = place.written[0]
        return half and f"{quote}{half}{quote}"
    if kind == "deadline":
        return _computed_half_way(place)
    return _half_of_one_field(place) or _computed_half_duration(place)


def _half_duration(text: str) -> str | None:
    duration = parse_duration(text)
    if duration is None:
        return None
    months, odd = divmod(abs(duration.months), 2)
    seconds = (Decimal(repr(abs(duration.seconds))) + odd * _SECONDS_IN["month"]) / 2
    minutes = int(seconds) // 60
    date = {"Y": months // 12, "M": months % 12, "D": minutes // 1440}
    time = {"H": minutes // 60 % 24, "M": minutes % 60, "S": f"{(seconds - minutes * 60).normalize():f}"}
    date_text = "".join(f"{amount}{unit}" for unit, amount in date.items() if amount)
    time_text = "".join(f"{amount}{unit}" for unit, amount in time.items() if amount not in (0, "0"))
    if not (date_text or time_text):
        return "PT0S"
    return f"{'-' * (min(duration) < 0)}P{date_text}{'T' * bool(time_text)}{time_text}"


def _half_way(text: str) -> str | None:
    deadline = parse_deadline(text)
    return None if deadline is None else format_instant(deadline / 2)


def _half_of_one_field(place: Place) -> str | None:
    """The usual `concat('PT', $n, 'M')` has a half that a person can read."""
    call = place.part
    if place.version != 1 or (call.kind, call.value, len(call.operands)) != ("call", "concat", 3):
        return None
    opening, amount, unit = call.operands
    if (_literal(opening), _literal(unit)) not in (("PT", "S"), ("PT", "M"), ("PT", "H"), ("P", "D")):
        return None
    written = place.text[amount.start : amount.end]
    written = f"({written})" if amount.kind == "binary" else written
    scale = "div 2" if unit.value == "S" else f"* {_SECONDS_IN[unit.value] // 2}"
    return f"concat('PT', {written} {scale}, 'S')"


def _literal(part: Expr) -> str | None:
    return part.value if part.kind == "string" else None


def _computed_half_duration(place: Place) -> str:
    fields = [
        ("substring-before(substring-after(%date, 'P'), 'Y')", "Y"),
        (_field("%date", "M"), "month"),
        (_field("%date", "D"), "D"),
        ("substring-before(substring-after(%time, 'T'), 'H')", "H"),
        (_field("%time", "M"), "M"),
        (_field("%time", "S"), "S"),
    ]
    total = " + ".join(f"number(concat('0', {digits})) * {_SECONDS_IN[unit]}" for digits, unit in fields)
    # XPath 2.0 writes a million with an exponent, which no duration may have.
    amount = "'PT', %half" if place.version == 1 else "'P', floor(%half div 86400), 'DT', %half mod 86400"
    return _with_names(
        f"concat(substring-before(%text, 'P'), {amount}, 'S')",
        place.version,
        text=_as_text(place),
        date="substring-before(concat(%text, 'T'), 'T')",
        time="concat('T', substring-after(%text, 'T'))",
        half=f"(({total}) div 2)",
    )


def _field(half: str, letter: str) -> str:
    """The digits before `letter`: they follow whichever letter precedes it."""
    letters = f"translate({half}, '0123456789.-', '')"
    previous = f"substring({letters}, string-length(substring-before({letters}, '{letter}')), 1)"
    return f"substring-before(substring-after({half}, {previous}), '{letter}')"


def _computed_half_way(place: Place) -> str:
    """XPath 1.0 has no dates, so this halves the months since the epoch, a New Year, and then the rest."""
    clock = " + ".join(
        f"number(concat('0', substring(%time, {at}, 2))) * {seconds}" for at, seconds in ((1, 3600), (4, 60), (7, 1))
    )
    days = f"number(substring(%text, 9, 2)) - 1 + %month mod 2 * {_ODD_MONTH_DAYS}"
    fields = [
        ("-", "floor(%months div 2) mod 12 + 1"),
        ("-", "floor(%rest div 86400) + 1"),
        ("T", "floor(%rest div 3600) mod 24"),
        (":", "floor(%rest div 60) mod 60"),
        (":", "floor(%rest) mod 60"),
    ]
    padded = ", ".join(f"'{mark}', substring(string(100 + {field}), 2)" for mark, field in fields)
    return _with_names(
        f"concat(floor(%months div 24), {padded}, substring(%time, 9))",
        place.version,
        text=_as_text(place),
        time="substring-after(%text, 'T')",
        month="(number(substring(%text, 6, 2)) - 1)",
        months=f"((number(substring(%text, 1, 4)) + {EPOCH.year}) * 12 + %month)",
        rest=f"((({days}) * 86400 + {clock}) div 2)",
    )


def _as_text(place: Place) -> str:
    return f"normalize-space({place.written})" if place.version == 1 else f"normalize-space(string(({place.written})))"


def _with_names(body: str, version: Version, text: str, **definitions: str) -> str:
    """Give meaning to each `%name`. XPath 2.0 can bind a name; in 1.0 its definition is written out every time."""
    meanings = {"text": text if version == 1 else "$text"}
    bindings = [f"$text in {text}"]
    for name, definition in definitions.items():
        definition = _NAME.sub(lambda found: meanings[found[1]], definition)
        meanings[name] = definition if version == 1 else f"${name}"
        bindings.append(f"${name} in {definition}")
    body = _NAME.sub(lambda found: meanings[found[1]], body)
    return body if version == 1 else f"for {', '.join(bindings)} return {body}"
