"""The runner skips a test that does not reach a mutation, so such a test must be unable to notice it."""

from hypothesis import given

from gamera.bpel.checks import introduced
from gamera.bpel.process import load_process
from gamera.engines.embedded.engine import EmbeddedEngine
from gamera.engines.protocol import RunOptions, Usage
from gamera.mutation.analyzer import analyze
from gamera.mutation.catalogue import select_operators
from gamera.mutation.converter import convert
from gamera.suite.display import xml_text
from gamera.suite.reader import load_suite
from tests.generators import processes, seeded, write_process, write_suite

OPTIONS = RunOptions(Usage(steps=2000, size=100_000), coverage=True)
CASES = [(0, 0, []), (3, -2, [1, 7]), (2, 10, [0])]


def observed(outcome):
    return (
        outcome.status,
        {track: [*map(xml_text, got)] for track, got in outcome.received.items()},
        outcome.usage.steps,
    )


def compare_skipped_runs(folder, text):
    process = load_process(write_process(folder, text))
    cases = load_suite(write_suite(folder, CASES)).cases
    engine = EmbeddedEngine()
    engine.accept(process)
    original = engine.deploy(process)
    baseline = [(case, original.run(case, OPTIONS, {})) for case in cases]
    compared = 0
    for mutation in analyze(process, select_operators("all")).mutations:
        if mutation.far_reaching or (mutation.attribute > 1 and not mutation.equivalent):
            continue
        skipped = [
            (case, run) for case, run in baseline if mutation.equivalent or run.reached.isdisjoint(mutation.reach)
        ]
        if skipped and not introduced(mutant := convert(process, mutation)):
            deployment = engine.deploy(mutant)
            for case, run in skipped:
                assert observed(deployment.run(case, OPTIONS, {})) == observed(run), mutation
                compared += 1
    return compared


def test_a_skipped_run_would_have_been_the_same(tmp_path_factory):
    compared = []

    @seeded(8)
    @given(processes())
    def compare(text):
        compared.append(compare_skipped_runs(tmp_path_factory.mktemp("generated"), text))

    compare()
    assert sum(compared) > 100
