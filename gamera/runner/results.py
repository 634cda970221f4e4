"""The results of a run, as saved in results.json. Fields may be added, with a default; none may change its meaning."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from gamera.runner.records import to_plain

FORMAT = 1

Status = Literal["killed", "timeout", "survived", "not-covered", "equivalent", "invalid", "ignored", "error", "not-run"]
TriageVerdict = Literal["killable", "equivalent", "likely-equivalent", "unknown"]
STATUSES: tuple[Status, ...] = get_args(Status)
DEAD = ("killed", "timeout")
ALIVE = ("survived", "not-covered")


@dataclass(frozen=True, slots=True)
class Difference:
    """The first message that was not the original's. None on either side means that no message came."""

    test: str
    track: str
    position: int  # among the track's messages, from 1
    expected: str | None
    actual: str | None


@dataclass(frozen=True, slots=True)
class Patch:
    """Replaces the characters from `start` up to `end` of the process's text."""

    start: int
    end: int
    text: str


@dataclass(frozen=True, slots=True)
class Evidence:
    """What a triage verdict rests on."""

    sentence: str
    assumptions: list[str] = field(default_factory=list)  # of a proof
    test: str | None = None  # the case of suggested.bpts that kills it
    test_xml: str | None = None
    needs_messages_oracle: bool = False  # no BPELUnit assertion can express the difference
    cases: int | None = None  # generated cases that reached it
    state_differed: bool | None = None
    rank: int | None = None  # among the likely equivalent; 1 is the likeliest to be killable


@dataclass(slots=True)
class MutantResult:
    id: str
    operator: str
    instruction: int
    attribute: int
    line: int
    original: str
    replacement: str
    status: Status
    killed_by: list[str] = field(default_factory=list)
    reason: str = ""
    duplicate_of: str | None = None
    triage: TriageVerdict | None = None
    evidence: Evidence | None = None
    patches: list[Patch] = field(default_factory=list)  # in text order; more than one in a higher-order mutant
    reached_by: list[str] | None = None  # None: the engine cannot tell
    failed_tests: list[str] | None = None  # those that the `assertions` oracle would count; with a full matrix only
    difference: Difference | None = None
    depends_on_schedule: bool = False
    anchor: str | None = None  # names a living mutant in an ignore list


@dataclass(frozen=True, slots=True)
class Generation:
    """The state of a search after one generation. The counts are totals so far."""

    generation: int
    mutants: int
    survivors: int
    best_fitness: float | None = None
    mean_fitness: float | None = None


@dataclass(frozen=True, slots=True)
class Search:
    strategy: str
    seed: int
    order: int
    history: list[Generation]
    picked: list[str]  # in the order of picking
    potentially_equivalent: list[str]


@dataclass(frozen=True, slots=True)
class Disagreement:
    mutant: str
    test: str
    killed_on: str  # the engine
    reason: str
    difference: Difference | None


@dataclass(frozen=True, slots=True)
class Verification:
    engine: str
    replayed: int
    agreed: int
    disagreements: list[Disagreement]
    not_compared: dict[str, str]  # mutants that the second engine could not run, with why


@dataclass(frozen=True, slots=True)
class OperatorYield:
    operator: str
    mutants: int
    hard: int  # killed by one test only, or shown killable by triage
    equivalent: int
    invalid: int


@dataclass(frozen=True, slots=True)
class Insights:
    """What a full matrix says about the suite."""

    missing_assertions: list[str]  # mutants that change a message while every test still passes
    redundant_tests: list[str]  # they kill nothing that no other test kills
    minimal_tests: list[str]  # they kill all that the suite kills, and none can be left out
    subsumed: dict[str, str]  # every test that kills the value also kills the key
    operators: list[OperatorYield]


@dataclass(slots=True)
class Results:
    engine: str
    tests: list[str]
    mutants: list[MutantResult]
    process: str  # the path as it was given
    source: str  # the process's text
    suite: str | None
    oracle: str
    matrix: str
    inputs: str  # a digest of everything that can change a verdict
    version: str  # of gamera
    schedules: int = 1
    flaky_tests: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    search: Search | None = None
    verification: Verification | None = None
    insights: Insights | None = None
    suggested_suite: str | None = None  # the file's name in the output folder

    @property
    def score(self) -> float | None:
        return score(self.mutants)

    @property
    def survivors(self) -> list[MutantResult]:
        """The potentially equivalent mutants, without duplicates."""
        return [mutant for mutant in self.mutants if mutant.status in ALIVE and not mutant.duplicate_of]

    @property
    def summary(self) -> dict[str, Any]:
        return summarise(self.mutants)

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT, **to_plain(self), "summary": self.summary}


def score(mutants: Iterable[MutantResult]) -> float | None:
    """Dead over dead and alive, from 0 to 100. None where there is nothing to count."""
    counts = Counter(mutant.status for mutant in mutants if not mutant.duplicate_of)
    dead = counts["killed"] + counts["timeout"]
    judged = dead + counts["survived"] + counts["not-covered"]
    return 100 * dead / judged if judged else None


def summarise(mutants: list[MutantResult]) -> dict[str, Any]:
    """The statuses and `duplicates` add up to `total`."""
    counts = Counter(mutant.status for mutant in mutants if not mutant.duplicate_of)
    by_status: dict[str, int] = {status: counts[status] for status in STATUSES}
    return {"total": len(mutants), **by_status, "duplicates": len(mutants) - counts.total(), "score": score(mutants)}


def format_score(value: float | None) -> str:
    """Never rounds to 0 or 100 what is not exactly that."""
    if value is None:
        return "none"
    return f"{value if value in (0, 100) else min(max(value, 0.1), 99.9):.1f}%"
