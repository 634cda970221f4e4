import elementpath
import pytest
from lxml import etree

from gamera.bpel.time import parse_deadline, parse_duration
from gamera.bpel.xpath import compile_xpath
from tests.mutation.support import XPATH_2, expressions_of

DAY = 86400


def computed_half(code, element, value, version):
    _, half = expressions_of("$v", code, element, XPATH_2 if version == 2 else "")
    if version == 2:
        return elementpath.select(etree.Element("none"), half, variables={"v": value})[0]
    return compile_xpath(half, {})(None, {"v": value})


@pytest.mark.parametrize(
    ("whole", "half"),
    [("P1Y", "P6M"), ("P3M", "P1M15D"), ("P1DT1S", "PT12H0.5S"), ("PT0.01S", "PT0.005S"), ("-PT20S", "-PT10S")],
)
def test_half_of_a_literal_duration(whole, half):
    assert expressions_of(f'"{whole}"', "EMD", "for") == ["'PT0S'", f'"{half}"']


def test_literals_without_a_half():
    assert expressions_of("'PT0S'", "EMD", "for") == []
    assert expressions_of("'soon'", "EMD,EMF", "until") == ["'2025-01-01T00:00:00Z'"]


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("whole", "seconds"),
    [
        *[("PT5S", 5), (" PT1.5S ", 1.5), ("PT2M", 120), ("P2M", 60 * DAY), ("P1DT30S", DAY + 30), ("-PT1H", -3600)],
        ("P1Y2M3DT4H5M6S", 428 * DAY + 4 * 3600 + 306),
        ("P900Y", 900 * 365 * DAY),
    ],
)
def test_half_of_a_computed_duration(whole, seconds, version):
    assert parse_duration(computed_half("EMD", "for", whole, version)) == (0, seconds / 2)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("deadline", "tolerance"),
    [
        *[("2025-01-01T00:00:10Z", 0), ("2025-01-31T23:59:58", 0), ("2025-01-02", 0), ("2025-01-01T00:01:01.5Z", 1)],
        *[("2025-04-30T23:59:59Z", 5 * DAY), ("2031-12-31T12:00:00+02:00", 5 * DAY), ("2011-03-23T15:40:29", 5 * DAY)],
    ],
)
def test_half_way_to_a_computed_deadline(deadline, tolerance, version):
    half = parse_deadline(computed_half("EMF", "until", deadline, version))
    assert abs(half - parse_deadline(deadline) / 2) <= tolerance
