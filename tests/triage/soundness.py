"""Runs the mutants that the prover calls equivalent, to see that no test tells them from the original."""

from random import Random

from gamera.bpel.checks import introduced
from gamera.bpel.process import load_process
from gamera.engines.embedded.engine import EmbeddedEngine
from gamera.engines.protocol import RunOptions, Usage
from gamera.mutation.analyzer import analyze
from gamera.mutation.catalogue import select_operators
from gamera.mutation.converter import convert
from gamera.runner.baseline import budget_for
from gamera.suite.reader import load_suite
from gamera.triage.prover import Prover


def proved_mutants(process, sample=None):
    """Each valid mutant that has a proof, as (mutation, mutant, proof). The prover sees the killable ones too."""
    prover, mutations = Prover(process), list(analyze(process, select_operators("all")).mutations)
    for mutation in Random(0).sample(mutations, sample) if sample and sample < len(mutations) else mutations:
        mutant = convert(process, mutation)
        if not introduced(mutant) and (proof := prover.prove(mutation, mutant)):
            yield mutation, mutant, proof


def _seen(outcome):
    return outcome.status, {track: [p.fingerprint for p in got] for track, got in outcome.received.items() if got}


def challenge(process_path, suite_path, steps=2500, sample=None):
    """How many mutants were proved, and the proofs that a case refutes. Cases of more steps are left out."""
    process, suite, engine = load_process(process_path), load_suite(suite_path), EmbeddedEngine()
    proved, refuted = list(proved_mutants(process, sample)), []
    deployment, carried, options = engine.deploy(process), {}, RunOptions(budget=Usage(steps, 50_000_000))
    runs = [(case, deployment.run(case, options, carried)) for case in suite.cases]
    runs = [(case, original) for case, original in runs if not original.exhausted]
    for mutation, mutant, proof in proved if runs else ():
        deployment, carried = engine.deploy(mutant), {}
        for case, original in runs:
            outcome = deployment.run(case, RunOptions(budget=budget_for(original.usage)), carried)
            if _seen(outcome) != _seen(original):
                refuted.append(f"{mutation!r}, case {case.name}: {proof.sentence}")
    return len(proved) if runs else 0, refuted
