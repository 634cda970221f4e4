"""suggested.bpts: chosen from the search's killing cases, written, and then judged like any other suite."""

from __future__ import annotations

import tempfile
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from gamera.engines.protocol import RunOptions
from gamera.errors import InputError
from gamera.runner.baseline import run_suite
from gamera.runner.evaluator import Evaluator
from gamera.runner.judge import Row
from gamera.runner.results import DEAD
from gamera.runner.subject import Subject, open_engine
from gamera.suite import model
from gamera.suite.reader import Suite, load_suite
from gamera.suite.script import CLIENT
from gamera.suite.writer import suite_text, write_suite
from gamera.triage.assertions import conditions_for
from gamera.triage.freezing import freeze, suite_of
from gamera.triage.lab import Doubt, Lab, Trial
from gamera.triage.naming import case_name
from gamera.triage.search import Target
from gamera.triage.shrinking import cover, shrink

# The second is for a run whose input is the first.
_FILE_NAMES = ("suggested.bpts", "suggested-2.bpts")
_COMMENT = """Written by gamera triage. Each case kills mutants that survive {suite}.
     Its expectations record today's behaviour of {process}, right or wrong: check each against
     what the process should do, then move the case into your suite. The next triage replaces this file."""
_NEXT_LINE = "\n         "  # of a case's comment
CAVEATS = {
    Doubt.UNDECLARED_FAULT: "a partner answers with a fault that its WSDL does not declare",
    Doubt.WORDING: "only the fault's name differs, which engines put in the fault string in their own ways",
    Doubt.ABNORMAL: "the original itself meets a standard or uncaught fault in this case",
    Doubt.TIE: "the result rests on a message and a timer that fall due together",
    Doubt.RACE: "the result depends on the order of parallel branches, so another engine may differ",
}


@dataclass(frozen=True, slots=True)
class Suggestion:
    case: model.CaseSpec
    targets: list[Target]


@dataclass(frozen=True, slots=True)
class Confirmed:
    """The ordinary judge saw this case of the written suite kill the mutant."""

    case: str
    xml: str
    row: Row
    needs_messages_oracle: bool


def suggest(lab: Lab, targets: Sequence[Target], deadline: float) -> list[Suggestion]:
    killable = [target for target in targets if target.witness]
    witnesses = dict.fromkeys(target.witness for target in killable if target.witness)
    halfway = (time.monotonic() + deadline) / 2
    kills = {
        trial: [t for t in killable if t.witness is trial or (time.monotonic() < halfway and _serves(trial, t))]
        for trial in witnesses
    }
    suggestions: list[Suggestion] = []
    for trial, own in sorted(cover(kills).items(), key=lambda pair: min(t.mutation.line for t in pair[1])):
        small = _shrunk(trial, own, deadline)
        subject = Counter(_named_place(lab, target) for target in own).most_common(1)[0][0]
        name = case_name(small, subject, {each.case.name.lower() for each in suggestions})
        runs = [run for target in own if (run := small.killing_run(target.deployment))]
        case = freeze(name, small.exchanges, lab.stage, conditions_for(small, runs))
        suggestions.append(Suggestion(replace(case, comment=_case_comment(own)), own))
    return suggestions


def _serves(trial: Trial, target: Target) -> bool:
    """Whether the trial kills the target at least as well as the case that it has."""
    if not target.may_differ_in(trial):
        return False
    doubt = trial.kills(target.deployment)
    return doubt is not None and not doubt & ~target.doubt


def _shrunk(trial: Trial, targets: list[Target], deadline: float) -> Trial:
    order = list(targets)

    def still_serves(simpler: Trial) -> bool:
        spared = next((t for t in order if not t.may_differ_in(simpler) or not simpler.killing_run(t.deployment)), None)
        if spared:
            order.insert(0, order.pop(order.index(spared)))  # the likeliest to be spared next time too
        return not spared and simpler.is_valid and not simpler.doubt & ~trial.doubt

    small = shrink(trial, still_serves, deadline)
    if small is not trial and not all(_serves(small, target) for target in targets):
        small = shrink(trial, lambda simpler: all(_serves(simpler, target) for target in targets), deadline)
    for target in targets:
        target.witness, target.doubt = small, small.kills(target.deployment) or Doubt.NONE
    return small


def _named_place(lab: Lab, target: Target) -> str:
    node = target.mutation.node
    places = (each for each in (node, *lab.process.ancestors(node)) if each.is_activity or each.kind == "process")
    return next((each.get("name") for each in places if each.get("name")), "Case")


def _case_comment(targets: list[Target]) -> str:
    mutations = sorted((target.mutation for target in targets), key=lambda mutation: mutation.line)
    lines = [f"Kills {m.id} (line {m.line}): {m.original} → {m.replacement}" for m in mutations]
    lines += [f"Take care: {text}." for doubt, text in CAVEATS.items() if any(t.doubt & doubt for t in targets)]
    return _NEXT_LINE.join(lines)


def confirm(
    subject: Subject, lab: Lab, suggestions: list[Suggestion], bystanders: Sequence[Target], deadline: float
) -> tuple[model.SuiteSpec | None, dict[Target, Confirmed]]:
    """The suite to publish, and what it kills. `bystanders` have no case of their own, and run if time allows."""
    cases = [suggestion.case for suggestion in suggestions]
    if cases:
        draft = _spec(subject, lab, cases)
        with _written(subject, draft) as suite, closing(open_engine(subject.settings, subject.process)) as engine:
            outcomes = run_suite(engine, subject.process, suite, RunOptions())
        suggestions = [each for each, run in zip(suggestions, outcomes, strict=True) if run.status == "passed"]
    if not suggestions:
        return None, {}
    spec = _spec(subject, lab, [suggestion.case for suggestion in suggestions])
    places = [(target, at) for at, suggestion in enumerate(suggestions) for target in suggestion.targets]
    others = ((target, 0) for target in bystanders if time.monotonic() < deadline)
    with _written(subject, spec) as suite:
        rows = _judged(subject, suite, lab.oracle, chain(places, others))
        positions = {case.name: at for at, case in enumerate(suite.cases)}
        asserted = _judged(subject, suite, "assertions", [(t, positions[row.killed_by[0]]) for t, row in rows.items()])
    texts = {case.name: _case_xml(spec, case) for case in spec.cases}
    rows |= {target: replace(rows[target], killed_by=row.killed_by) for target, row in asserted.items()}
    confirmed = {
        target: Confirmed(row.killed_by[0], texts[row.killed_by[0]], row, target not in asserted)
        for target, row in rows.items()
    }
    return spec if confirmed else None, confirmed


def _spec(subject: Subject, lab: Lab, cases: list[model.CaseSpec]) -> model.SuiteSpec:
    assert subject.suite is not None
    comment = _COMMENT.format(suite=subject.suite.path.name, process=subject.process.path.name)
    declared = {CLIENT, *(partner.name for partner in subject.suite.partners)}
    noted = []
    for case in cases:
        new = [track.name for track in case.tracks if track.name not in declared]
        needs = "".join(f"{_NEXT_LINE}To move it, also copy the partner {name} from the deployment." for name in new)
        noted.append(replace(case, comment=case.comment + needs))
    spec = suite_of(f"{subject.suite.name}: suggested cases", noted, lab.stage, comment)
    return replace(spec, host_prefixes=lab.stage.cast.suite_prefixes)


@contextmanager
def _written(subject: Subject, spec: model.SuiteSpec) -> Iterator[Suite]:
    settings = subject.settings
    with tempfile.TemporaryDirectory(prefix="gamera-") as folder:
        path = Path(folder).resolve() / _FILE_NAMES[0]
        write_suite(spec, path)
        yield load_suite(path, import_paths=settings.import_path, timeout=settings.suite_timeout)


def _judged(subject: Subject, suite: Suite, oracle: str, places: Iterable[tuple[Target, int]]) -> dict[Target, Row]:
    """The rows of the mutants that die. Each is tried first on the case that was meant for it."""
    settings = replace(subject.settings, oracle=oracle, matrix="first")
    evaluator = Evaluator(Subject(subject.process, suite, settings))
    rows = {}
    try:
        for target, place in places:
            mutation = target.mutation
            reaching = None if mutation.far_reaching else evaluator.reaching((mutation,))
            positions = range(len(suite.cases)) if reaching is None else reaching
            row = evaluator.row_of(target.mutant, mutation.id, sorted(positions, key=lambda at: at != place))
            if row.status in DEAD:
                rows[target] = row
    finally:
        evaluator.judge.release()
    return rows


def _case_xml(spec: model.SuiteSpec, case: model.CaseSpec) -> str:
    text = suite_text(replace(spec, cases=(replace(case, comment=""),), comment=""), Path())
    lines = text[text.index("<tes:testCase ") : text.rindex("</tes:testCases>")].rstrip().split("\n")
    # Lines that go on inside a value start with anything but a tag.
    return "\n".join(line.removeprefix("    ") if line.lstrip().startswith("<") else line for line in lines)


def publish(subject: Subject, spec: model.SuiteSpec | None) -> str | None:
    """Write the suite and give its file's name. What an earlier triage left is removed, unless it is an input."""
    out = subject.settings.out
    if out is None:
        return None
    inputs = subject.files
    paths = [out / name for name in _FILE_NAMES]
    free = [path for path in paths if not (path.exists() and any(path.samefile(each) for each in inputs))]
    try:
        for path in free:
            path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot replace the suggested suite: {error.strerror}", path=path) from None
    if spec is None:
        return None
    if not free:
        raise InputError("the suggested suite would overwrite an input", path=paths[0], remedy="Name another --out.")
    write_suite(spec, free[0])
    return free[0].name
