"""Runs the mutants that the prover calls equivalent, to see that no test tells them from the original."""

from gamera.bpel.checks import introduced
from gamera.bpel.process import load_process
from gamera.engines.embedded.engine import EmbeddedEngine
from gamera.engines.protocol import RunOptions, Undeployable, Usage
from gamera.mutation.analyzer import analyze
from gamera.mutation.catalogue import select_operators
from gamera.mutation.converter import convert
from gamera.runner.baseline import budget_for
from gamera.suite.reader import load_suite
from gamera.triage.prover import Prover


def proved_mutants(process, operators="all"):
    """Each valid mutant that has a proof, as (mutation, mutant, proof). The prover sees the killable ones too."""
    prover = Prover(process)
    for mutation in analyze(process, select_operators(operators)).mutations:
        mutant = convert(process, mutation)
        if not introduced(mutant) and (proof := prover.prove(mutation, mutant)):
            yield mutation, mutant, proof


def _seen(outcome):
    return outcome.status, {track: [p.fingerprint for p in got] for track, got in outcome.received.items() if got}


def challenge(process_path, suite_path, schedules=(0,), steps=2_000_000):
    """How many mutants were proved, and the proofs that a case refutes."""
    process, suite, engine = load_process(process_path), load_suite(suite_path), EmbeddedEngine()

    def run(subject, budgets, schedule):
        deployment, carried = engine.deploy(subject), {}
        options = [RunOptions(budget=budget, schedule=schedule) for budget in budgets]
        return [deployment.run(case, each, carried) for case, each in zip(suite.cases, options, strict=True)]

    proved, refuted = list(proved_mutants(process)), []
    for schedule in schedules if proved else ():
        originals = run(process, [Usage(steps, 50_000_000)] * len(suite.cases), schedule)
        for mutation, mutant, proof in proved:
            try:
                outcomes = run(mutant, [budget_for(each.usage) for each in originals], schedule)
            except Undeployable:
                continue
            refuted += [
                f"{mutation!r}, case {case.name}: {proof.sentence}"
                for case, original, outcome in zip(suite.cases, originals, outcomes, strict=True)
                if not original.exhausted and _seen(original) != _seen(outcome)
            ]
    return len(proved), refuted
