"""What a full execution matrix says about the suite and the operators."""

from __future__ import annotations

from collections import Counter, defaultdict

from gamera.runner.results import DEAD, Insights, MutantResult, OperatorYield, Results


def find_insights(results: Results) -> Insights | None:
    if results.matrix != "full":
        return None
    distinct = [mutant for mutant in results.mutants if not mutant.duplicate_of]
    dead = [mutant for mutant in distinct if mutant.status in DEAD and mutant.killed_by]
    first_with: dict[frozenset[str], str] = {}
    for mutant in dead:
        first_with.setdefault(frozenset(mutant.killed_by), mutant.id)
    hardest = _without_supersets(list(first_with))
    subsumer = {killers: first_with[next(each for each in hardest if each <= killers)] for killers in first_with}
    return Insights(
        missing_assertions=[mutant.id for mutant in dead if mutant.failed_tests == []],
        redundant_tests=[test for test in results.tests if frozenset([test]) not in first_with],
        minimal_tests=_minimal_cover(results.tests, hardest),
        subsumed={m.id: by for m in dead if (by := subsumer[frozenset(m.killed_by)]) != m.id},
        operators=_yields(distinct),
    )


def _without_supersets(sets: list[frozenset[str]]) -> list[frozenset[str]]:
    kept: list[frozenset[str]] = []
    for candidate in sorted(sets, key=len):
        if not any(smaller <= candidate for smaller in kept):
            kept.append(candidate)
    return kept


def _minimal_cover(tests: list[str], killer_sets: list[frozenset[str]]) -> list[str]:
    """Greedy, then pruned: no test can be dropped, though a smaller cover may exist."""
    chosen: list[str] = []
    uncovered = killer_sets
    while uncovered:
        gains = Counter(test for killers in uncovered for test in killers)
        chosen.append(max(tests, key=gains.__getitem__))
        uncovered = [killers for killers in uncovered if chosen[-1] not in killers]
    for test in list(chosen):
        others = set(chosen) - {test}
        if all(killers & others for killers in killer_sets):
            chosen.remove(test)
    return [test for test in tests if test in chosen]


def _yields(mutants: list[MutantResult]) -> list[OperatorYield]:
    by_operator = defaultdict(list)
    for mutant in mutants:
        if mutant.status != "not-run":
            by_operator[mutant.operator].append(mutant)
    return [
        OperatorYield(
            operator,
            mutants=len(group),
            hard=sum(len(mutant.killed_by) == 1 or mutant.triage == "killable" for mutant in group),
            equivalent=sum(mutant.status == "equivalent" for mutant in group),
            invalid=sum(mutant.status == "invalid" for mutant in group),
        )
        for operator, group in by_operator.items()
    ]
