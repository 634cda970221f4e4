"""XML Schema durations and dates on the virtual clock, which counts seconds from a fixed epoch."""

from __future__ import annotations

import calendar
import math
import re
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

# Every test case starts at this instant, so that a deadline means the same on any day.
EPOCH = datetime(2025, 1, 1, tzinfo=UTC)

_DAY = 86400
_DAYS_IN_400_YEARS = 146097
_DURATION = re.compile(
    r"(-)?P(?=.)(?:(\d{1,99})Y)?(?:(\d{1,99})M)?(?:(\d{1,99})D)?"
    r"(?:T(?=.)(?:(\d{1,99})H)?(?:(\d{1,99})M)?(?:(\d{1,99}(?:\.\d*)?|\.\d+)S)?)?",
    re.ASCII,
)
_DEADLINE = re.compile(
    r"(-?\d{4,99})-(\d\d)-(\d\d)(?:T(\d\d):([0-5]\d):([0-5]\d(?:\.\d+)?))?(?:Z|([+-])(0\d|1[0-4]):([0-5]\d))?", re.ASCII
)


class Duration(NamedTuple):
    months: int
    seconds: float

    def after(self, now: float) -> float:
        """The clock's reading when this duration, begun at `now`, ends."""
        if not self.months:
            return now + self.seconds
        today = instant(now)
        year, month = divmod(today.year * 12 + today.month - 1 + self.months, 12)
        day = min(today.day, calendar.monthrange(2000 + year % 400, month + 1)[1])
        return _midnight(year, month + 1, day) + now % _DAY + self.seconds


def parse_duration(text: str) -> Duration | None:
    """An xsd:duration, or None if the text is not one."""
    found = _DURATION.fullmatch(text.strip())
    if not found:
        return None
    sign = -1 if found[1] else 1
    years, months, days, hours, minutes = (int(field or 0) for field in found.groups()[1:6])
    seconds = days * _DAY + hours * 3600 + minutes * 60 + float(found[7] or 0)
    return Duration(sign * (years * 12 + months), sign * seconds)


def parse_deadline(text: str) -> float | None:
    """The clock's reading at an xsd:dateTime or xsd:date (UTC if it has no zone), or None if the text is neither."""
    found = _DEADLINE.fullmatch(text.strip())
    if not found:
        return None
    of_day = int(found[4] or 0) * 3600 + int(found[5] or 0) * 60 + float(found[6] or 0)
    zone = (int(found[8] or 0) * 3600 + int(found[9] or 0) * 60) * (-1 if found[7] == "-" else 1)
    try:
        return _midnight(int(found[1]), int(found[2]), int(found[3])) + of_day - zone if of_day <= _DAY else None
    except ValueError:
        return None


def instant(now: float) -> datetime:
    """The date and time at a reading of the clock. It stops in the year 9000 or so, short of Python's last date."""
    return EPOCH + timedelta(seconds=math.copysign(min(abs(now), 2.2e11 if now > 0 else 6e10), now))


def format_instant(now: float) -> str:
    """A reading of the clock as an xsd:dateTime."""
    moment = instant(now)
    # Apache ODE reads no more than three decimals.
    precision = "milliseconds" if moment.microsecond and not moment.microsecond % 1000 else "auto"
    return moment.isoformat(timespec=precision).replace("+00:00", "Z")


def _midnight(year: int, month: int, day: int) -> float:
    # The calendar repeats every 400 years, which reaches the years that `date` cannot hold.
    cycles, within = divmod(year - 2000, 400)
    return float(((date(2000 + within, month, day) - EPOCH.date()).days + cycles * _DAYS_IN_400_YEARS) * _DAY)
