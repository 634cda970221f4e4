import pytest

from gamera.bpel.time import format_instant, parse_deadline, parse_duration

DAY = 86400


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        (" P1DT1H1M1.5S ", DAY + 3661.5),
        ("-PT1M", -60),
        ("P1M", 31 * DAY),
        ("P400Y", 146097 * DAY),
        ("P0Y0M0DT0H0M2.0S", 2),
    ],
)
def test_durations(text, seconds):
    assert parse_duration(text).after(0) == seconds


def test_a_month_after_the_31st_is_the_next_months_last_day():
    assert format_instant(parse_duration("P1M").after(30 * DAY + 1)) == "2025-02-28T00:00:01Z"


@pytest.mark.parametrize("text", ["", "P", "PT", "P1DT", "P1S", "PT1D", "P1.5D", "5", "P-1D"])
def test_what_is_no_duration(text):
    assert parse_duration(text) is None


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("2025-01-02", DAY),
        ("2025-01-01T24:00:00", DAY),
        ("2025-01-01T00:00:00.5-01:30", 5400.5),
        ("12025-01-01Z", 25 * 146097 * DAY),
    ],
)
def test_deadlines(text, seconds):
    assert parse_deadline(text) == seconds


@pytest.mark.parametrize("text", ["", "2025-02-30", "2025-01-01T25:00:00", "2025-01-01T10:00", "P1D"])
def test_what_is_no_deadline(text):
    assert parse_deadline(text) is None
