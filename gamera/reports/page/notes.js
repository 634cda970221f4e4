// Warnings, races, the second engine's opinion, ignored mutants and what the matrix says about the suite.

const distinct = mutants.filter((mutant) => !mutant.duplicateOf);
const racy = distinct.filter((mutant) => mutant.racy);
const concerns = data.warnings.length + data.flaky_tests.length + racy.length + disagreements.size;

const note = (title, explanation, ...children) =>
  html("section.note", null, html("h2", null, title), explanation && html("p.muted", null, explanation), children);
const mutantLinks = (group) => some(group, (mutant) => mutantLink(mutant.id));

function byReason(status) {
  const groups = grouped(
    distinct.filter((mutant) => mutant.status === status),
    (mutant) => mutant.reason,
  );
  return some([...groups], ([reason, group]) => html("div.item", null, html("p", null, reason), mutantLinks(group)));
}

function verificationNote({ engine, replayed, agreed, disagreements: differing, not_compared: skipped }) {
  const left = Object.entries(skipped);
  return note(
    `Replayed on ${engine}: ${agreed} of ${replayed - left.length} agreed`,
    "A second engine ran the survivors and a sample of the killed.",
    some(differing, ({ mutant, test, killed_on, reason, difference }) =>
      html(
        "div.item",
        null,
        html("p", null, mutantLink(mutant), ` ${test} kills it only on ${killed_on}: ${reason}`),
        difference && messageDiff(difference),
      ),
    ),
    some(left, ([mutant, why]) => html("p.item", null, mutantLink(mutant), ` was not compared: ${why}`)),
  );
}

function insightNotes({ missing_assertions: missing, redundant_tests: redundant, minimal_tests: minimal, subsumed }) {
  const hardest = [...new Set(Object.values(subsumed))];
  return [
    missing.length > 0 &&
      note(
        `Missing assertions: ${counted(missing.length, "mutant")}`,
        "These change a message while every test still passes. BPELUnit alone would let them live.",
        some(missing, mutantLink),
      ),
    minimal.length > 0 &&
      note(
        `${minimal.length} of ${counted(tests.length, "test")} kill as much as all`,
        "None of these can be left out.",
        testNames(minimal),
      ),
    redundant.length > 0 &&
      note(
        "Tests that kill nothing of their own",
        "Each could go alone without lowering the score, though perhaps not all together.",
        testNames(redundant),
      ),
    hardest.length > 0 &&
      note(
        `${counted(Object.keys(subsumed).length, "subsumed mutant")}`,
        "Every test that kills one of the following also kills the mutants that it subsumes.",
        some(hardest, mutantLink),
      ),
  ];
}

function notesView(panel) {
  const facts = [
    ["Process", data.process],
    ["Suite", data.suite],
    ["Suggested tests", data.suggested_suite],
    ["gamera", data.version],
  ];
  put(
    panel,
    html(
      "div.prose",
      null,
      data.warnings.length > 0 &&
        note(
          "Warnings",
          null,
          some(data.warnings, (warning) => html("p.remark.item", null, warning)),
        ),
      data.flaky_tests.length > 0 &&
        note(
          "Flaky tests",
          "On the original process, their outcome depends on the schedule.",
          testNames(data.flaky_tests),
        ),
      racy.length > 0 &&
        note("Killed under some schedules only", "Another engine may let these live.", mutantLinks(racy)),
      data.verification && verificationNote(data.verification),
      totals.error > 0 && note("No verdict: the engine failed", "The score leaves these out.", byReason("error")),
      totals.ignored > 0 &&
        note("Ignored", "The score leaves these out, for the reasons in the ignore list.", byReason("ignored")),
      data.insights
        ? insightNotes(data.insights)
        : note("About the suite", [
            html("code", null, "--matrix full"),
            " also finds missing assertions, redundant tests and subsumed mutants.",
          ]),
      note(
        "This run",
        null,
        html(
          "dl",
          null,
          facts.filter(([, value]) => value).map(([name, value]) => [html("dt", null, name), html("dd", null, value)]),
        ),
      ),
    ),
  );
}
