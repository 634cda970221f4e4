"""One run: takes candidates, reuses or computes their rows, and gathers the results."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import ExitStack
from typing import Self

from gamera.errors import EngineError
from gamera.mutation.anchors import anchor
from gamera.mutation.converter import duplicate_key
from gamera.runner.candidates import Candidate, build, name_of
from gamera.runner.digest import inputs_digest
from gamera.runner.evaluator import Evaluator
from gamera.runner.executors import Work, open_executor
from gamera.runner.ignores import match_ignores
from gamera.runner.insights import find_insights
from gamera.runner.judge import Row
from gamera.runner.patches import patches_of
from gamera.runner.progress import announce, report_progress
from gamera.runner.results import ALIVE, MutantResult, Results
from gamera.runner.since import changed_since
from gamera.runner.store import Store
from gamera.runner.subject import Subject
from gamera.version import VERSION

# So many errors in a row are the engine's trouble, not the mutants'.
_ERRORS_TO_GIVE_UP = 10


class Session:
    def __init__(self, subject: Subject) -> None:
        settings = subject.settings
        self.subject = subject
        self.mutations = subject.analysis.mutations
        self._ignored, unmatched = match_ignores(settings.ignore, subject.process, self.mutations)
        if settings.since:
            self.mutations = changed_since(settings.since, subject.process, self.mutations)
        self.warnings = [*subject.warnings, *subject.analysis.warnings, *unmatched]
        self.planned = len(self.mutations)  # how many mutants the run expects to ask for
        self.reused = 0
        self._inputs = inputs_digest(subject)
        self._records: dict[str, MutantResult] = {}
        self._rows: dict[str, Row] = {}
        self._first_with_key: dict[Hashable, str] = {}
        self._done = self._errors_in_a_row = 0
        with ExitStack() as resources:
            self._store = Store(settings.out) if settings.out else None
            if self._store:
                resources.callback(self._store.close)
            self._saved = self._store.rows(self._inputs) if self._store and not settings.fresh else {}
            self.evaluator = Evaluator(subject)
            resources.callback(self.evaluator.judge.release)
            self._executor = open_executor(self.evaluator)
            resources.callback(self._executor.close)
            self._resources = resources.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def evaluate_all(self) -> None:
        self.evaluate([(mutation,) for mutation in self.mutations])

    def evaluate(self, candidates: Sequence[Candidate]) -> list[MutantResult]:
        fresh = {name: candidate for candidate in candidates if (name := name_of(candidate)) not in self._records}
        for name, row in self._executor.rows(self._work(fresh), self.planned - self._done):
            self._take(name, row)
        for name, candidate in fresh.items():
            record = self._records[name]
            self._fill(record, candidate, self._rows.get(name) or self._rows[record.duplicate_of or name])
        return [self._records[name_of(candidate)] for candidate in candidates]

    def results(self) -> Results:
        subject, settings, judge = self.subject, self.subject.settings, self.evaluator.judge
        if self._store:
            self._store.save()
        if self.reused:
            announce(f"Reused {self.reused} saved results; --fresh runs them again.")
        mutants = [self._records.get(mutation.id) or self._record((mutation,)) for mutation in self.mutations]
        if higher_order := [record for name, record in self._records.items() if "+" in name]:
            mutants = higher_order
        results = Results(
            engine=settings.engine,
            tests=judge.tests,
            mutants=mutants,
            process=str(subject.process.path),
            source=subject.process.text,
            suite=str(subject.suite.path) if subject.suite else None,
            oracle=settings.oracle if subject.suite else "assertions",
            matrix=settings.matrix or "first",
            inputs=self._inputs,
            version=VERSION,
            schedules=settings.schedules,
            flaky_tests=judge.flaky_tests,
            warnings=list(self.warnings),
        )
        if errors := sum(mutant.status == "error" for mutant in mutants):
            results.warnings.append(f"the engine failed on {errors} mutants, which the score leaves out")
        results.insights = find_insights(results)
        return results

    def _work(self, candidates: dict[str, Candidate]) -> Work:
        """Settles what needs no run, and yields the rest."""
        shard, shards = self.subject.settings.shard or (1, 1)
        for name, candidate in candidates.items():
            mutant = build(self.subject.process, candidate)
            record = self._records[name] = self._record(candidate)
            record.patches = patches_of(mutant)
            first = self._first_with_key.setdefault(duplicate_key(mutant), name)
            record.duplicate_of = None if first == name else first
            if reason := next(filter(None, (self._ignored.get(mutation.id) for mutation in candidate)), None):
                self._rows[name] = Row("ignored", reason)
            elif record.duplicate_of and self._shares_row(first):
                pass
            elif not record.duplicate_of and (len(self._first_with_key) - shard) % shards:
                self._rows[name] = Row("not-run", "it belongs to another shard")
            elif all(mutation.equivalent for mutation in candidate):
                self._rows[name] = Row("equivalent", candidate[0].equivalent or "")
            elif name in self._saved:
                self._rows[name] = self._saved.pop(name)
                self.reused += 1
            else:
                yield candidate, mutant
                continue
            self._count_one()

    def _shares_row(self, first: str) -> bool:
        settled = self._rows.get(first)
        return self.subject.settings.shortcuts or (settled is not None and settled.status in ("ignored", "not-run"))

    def _take(self, name: str, row: Row) -> None:
        self._rows[name] = row.compact()
        self._errors_in_a_row = self._errors_in_a_row + 1 if row.status == "error" else 0
        if self._errors_in_a_row >= _ERRORS_TO_GIVE_UP:
            cause = f"the engine failed on {self._errors_in_a_row} mutants in a row, last on {name}: {row.reason}"
            raise EngineError(cause, remedy="Finished rows are kept: run again to resume.")
        if self._store and row.status != "error":
            self._store.add(self._inputs, name, row)
        self._count_one()

    def _count_one(self) -> None:
        self._done += 1
        report_progress(f"Mutants on {self.subject.settings.engine}", self._done, self.planned)

    @staticmethod
    def _record(candidate: Candidate) -> MutantResult:
        first = candidate[0]
        return MutantResult(
            id=name_of(candidate),
            operator="+".join([mutation.operator for mutation in candidate]),
            instruction=first.instruction,
            attribute=first.attribute,
            line=first.line,
            original="; ".join([mutation.original for mutation in candidate]),
            replacement="; ".join([mutation.replacement for mutation in candidate]),
            status="not-run",
        )

    def _fill(self, record: MutantResult, candidate: Candidate, row: Row) -> None:
        record.status, record.reason, record.killed_by = row.status, row.reason, list(row.killed_by)
        record.failed_tests, record.difference = row.failed_tests, row.difference
        record.depends_on_schedule = row.depends_on_schedule
        reaching = self.evaluator.reaching(candidate)
        if reaching is not None:
            record.reached_by = [self.evaluator.judge.tests[position] for position in reaching]
        if row.status == "survived":
            if record.duplicate_of:
                first = self._records[record.duplicate_of]
                record.status, record.reason = first.status, first.reason
            elif reaching == []:
                record.status, record.reason = "not-covered", "no test reaches the change"
        if record.status in (*ALIVE, "ignored") and len(candidate) == 1:
            record.anchor = anchor(self.subject.process, candidate[0])
