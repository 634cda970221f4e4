import pytest

from benchmarks.ode_agreement import compare
from tests.bundled import NAMES, pair

pytestmark = pytest.mark.container

# Of a large composition, every Nth mutant: benchmarks/ode_agreement.py runs them all.
EVERY = {"loan-approval": 1, "meta-search": 7}
# docs/engines.md gives the cause of each.
DEPARTURES = {"auction": {"AIS-1-1", "EAA-1-3", "ECN-3-3", "EMD-1-1"}}


@pytest.mark.parametrize("name", NAMES)
def test_both_engines_give_the_same_full_matrix(ode, name):
    rows = compare(ode, *pair(name), every=EVERY.get(name, 3))
    unexplained = {mutant: row for mutant, row in rows.items() if row[0] not in ("same", "race")}
    assert set(unexplained) <= DEPARTURES.get(name, set()), unexplained
    assert sum(kind == "same" for kind, _ in rows.values()) > 50
