"""A verdict on every survivor: a proof that it is equivalent, a test that kills it, or what the search saw."""

from __future__ import annotations

import time
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from gamera.bpel.process import Process
from gamera.errors import InputError
from gamera.mutation.analyzer import Mutation
from gamera.mutation.converter import convert
from gamera.runner.insights import find_insights
from gamera.runner.progress import report_progress
from gamera.runner.results import ALIVE, Evidence, Results, TriageVerdict
from gamera.runner.subject import Subject
from gamera.triage.lab import Lab
from gamera.triage.leftovers import explain
from gamera.triage.prover import Proof, Prover, hints, solver_available
from gamera.triage.search import Search, Target, make_target
from gamera.triage.simple_types import number_text
from gamera.triage.suggestion import CAVEATS, Confirmed, confirm, publish, suggest

Verdicts = dict[str, tuple[TriageVerdict, Evidence]]

# The shares of the budget by which each stage must have ended.
_PROOFS, _HINTS, _SEARCH, _CHALLENGE, _SHRINKING, _CONFIRMING = 0.45, 0.5, 0.7, 0.77, 0.9, 0.97
_LEAST_PROVING_SECONDS = 10
_CHALLENGES = 25  # generated cases that each proof must withstand
_FEW_SCENARIOS = 150  # after a search that short, the proved mutants are hunted too


def triage(subject: Subject, results: Results) -> None:
    """Fill in each survivor's `triage` and `evidence`, and write suggested.bpts."""
    job = _Triage(subject, results)
    verdicts = job.verdicts([subject.analysis.find(mutant.id) for mutant in results.survivors])
    for mutant in results.mutants:
        if mutant.status == "equivalent":
            reason = mutant.reason.rstrip(".")
            mutant.triage, mutant.evidence = "equivalent", Evidence(f"{reason[:1].upper()}{reason[1:]}.")
        elif mutant.status in ALIVE and (verdict := verdicts.get(mutant.duplicate_of or mutant.id)):
            mutant.triage, mutant.evidence = verdict
            if mutant.triage == "equivalent":
                mutant.status, mutant.reason = "equivalent", verdict[1].sentence
    results.insights = find_insights(results)


class _Triage:
    def __init__(self, subject: Subject, results: Results) -> None:
        self._subject = subject
        self._results = results
        self._settings = subject.settings
        self._start = time.monotonic()

    def _by(self, share: float) -> float:
        return self._start + share * self._settings.budget

    def verdicts(self, mutations: list[Mutation]) -> Verdicts:
        subject, results = self._subject, self._results
        mutants = {mutation: convert(subject.process, mutation) for mutation in mutations}
        proofs = self._prove(mutants)
        verdicts: Verdicts = {}
        results.suggested_suite = None
        try:
            lab = Lab(subject.process, subject.suite, self._settings) if mutants else None
        except InputError as error:
            lab = None
            results.warnings.append(f"no test could be generated: {error.cause}")
            verdicts = {m.id: ("unknown", Evidence("No test could be generated for this process.")) for m in mutants}
        if lab:
            verdicts = self._search(lab, mutants, proofs)
        else:
            publish(subject, None)
        return verdicts | {
            name: ("equivalent", Evidence(p.sentence, list(p.assumptions))) for name, p in proofs.items()
        }

    def _prove(self, mutants: dict[Mutation, Process]) -> dict[str, Proof]:
        if not mutants:
            return {}
        prover, proofs = Prover(self._subject.process, self._settings.oracle), {}
        deadline = max(self._by(_PROOFS), self._start + _LEAST_PROVING_SECONDS)
        for done, (mutation, mutant) in enumerate(mutants.items()):
            if time.monotonic() >= deadline:
                self._results.warnings.append(
                    f"the budget left no time to try a proof on {len(mutants) - done} mutants"
                )
                break
            if proof := prover.prove(mutation, mutant):
                proofs[mutation.id] = proof
            report_progress("Proofs", done + 1, len(mutants))
        if len(proofs) < len(mutants) and not solver_available():
            self._results.warnings.append(
                'z3 is missing, so fewer proofs were tried: run pip install ".[triage]" in a clone of gamera'
            )
        return proofs

    def _search(self, lab: Lab, mutants: dict[Mutation, Process], proofs: dict[str, Proof]) -> Verdicts:
        """Takes out of `proofs` any that a generated case refutes."""
        subject, warnings = self._subject, self._results.warnings
        if problem := lab.stage.cast.shapes.problem:
            warnings.append(f"generated messages follow the suite's examples and may not be schema-valid: {problem}")
        targets = [
            make_target(lab, mutation, mutant, () if mutation.id in proofs else self._hints(mutation))
            for mutation, mutant in mutants.items()
        ]
        proved = [target for target in targets if target.mutation.id in proofs]
        hunted = [target for target in targets if target.mutation.id not in proofs]
        search = Search(lab, self._settings.seed)

        def report() -> None:
            report_progress("Killing tests", sum(target.witness is not None for target in hunted), len(hunted))

        search.hunt(hunted, self._by(_SEARCH), report)
        report_progress("Killing tests", len(hunted), len(hunted))
        if search.ran_out_of_time:
            warnings.append(
                "the budget ended the search, so verdicts can vary between runs; a larger one may find more"
            )
        self._challenge(proved, search)
        suggestions = suggest(lab, targets, self._by(_SHRINKING))
        bystanders = [target for target in (*proved, *hunted) if not target.witness]
        try:
            spec, confirmed = confirm(subject, lab, suggestions, bystanders, self._by(_CONFIRMING))
        except InputError as error:
            spec, confirmed = None, {}
            warnings.append(f"the generated cases could not be run as a suite: {error.cause}")
        self._results.suggested_suite = publish(subject, spec)
        for target in proved:
            if target.witness or target in confirmed:
                proof = proofs.pop(target.mutation.id)
                warnings.append(
                    f"a generated case kills {target.mutation.id}, so its proof was dropped; "
                    f"please report this as a bug in gamera (the proof: {proof.sentence})"
                )
        left = [target for target in targets if target not in confirmed and target.mutation.id not in proofs]
        verdicts = {target.mutation.id: verdict for target, verdict in explain(left, search, self._by(1)).items()}
        if lab.internal_error:
            warnings.append(f"some generated cases were lost to an internal error: {lab.internal_error}")
        return verdicts | {target.mutation.id: _killable(target, kill) for target, kill in confirmed.items()}

    def _hints(self, mutation: Mutation) -> list[str]:
        values = hints(self._subject.process, mutation) if time.monotonic() < self._by(_HINTS) else []
        return [number_text(Decimal(v.numerator) / v.denominator) if isinstance(v, Fraction) else v for v in values]

    def _challenge(self, proved: Sequence[Target], search: Search) -> None:
        """Run the proved mutants on the most varied of the generated cases. One that dies gets its witness."""
        deadline = self._by(_CHALLENGE)
        if search.tried < _FEW_SCENARIOS:
            search.hunt(proved, deadline, patience=_FEW_SCENARIOS)
        for target in (each for each in proved if not each.witness):
            for trial in search.varied(target, _CHALLENGES):
                if time.monotonic() >= deadline:
                    return
                if (doubt := trial.kills(target.deployment)) is not None:
                    target.witness, target.doubt = trial, doubt
                    break


def _killable(target: Target, kill: Confirmed) -> tuple[TriageVerdict, Evidence]:
    notes = [text for doubt, text in CAVEATS.items() if target.doubt & doubt]
    if kill.needs_messages_oracle:
        notes.append("no assertion can express the difference, so it takes an oracle that compares messages")
    sentence = "; ".join([f"The case {kill.case} kills it: {kill.row.reason.rstrip('.')}", *notes]) + "."
    evidence = Evidence(sentence, test=kill.case, test_xml=kill.xml, needs_messages_oracle=kill.needs_messages_oracle)
    return "killable", evidence
