// Everything about one mutant.

const missingAssertions = new Set(data.insights?.missing_assertions);
const disagreements = new Map(data.verification?.disagreements.map((each) => [each.mutant, each]));

const section = (title, ...children) => html("section", null, html("h3", null, title), children);
const testNames = (names) => some(names, (name) => html("span.name", null, name), 12);
const verdictTag = (verdict) => html(`span.verdict.is-${verdict}`, null, verdict.replace("-", " "));

function mutantLink(id) {
  const mutant = mutantById.get(id);
  const open = () => {
    select(mutant);
    bringListIntoSight();
  };
  return mutant ? button(".name", open, null, id) : html("span.name", null, id);
}

function snippet(text) {
  const code = html("pre", { tabindex: 0 }, text);
  const copy = button(
    ".copy",
    async () => {
      try {
        await navigator.clipboard.writeText(text);
        put(copy, "Copied");
      } catch {
        getSelection().selectAllChildren(code);
        put(copy, "Selected");
      }
    },
    null,
    "Copy",
  );
  return html("div.snippet", null, code, copy);
}

function ignoreSnippet(mutant) {
  // A JSON string is a TOML string, but for this one character.
  const anchor = JSON.stringify(mutant.anchor).replaceAll("\x7f", "\\u007f");
  return html(
    "details.ignore",
    null,
    html("summary", null, "Ignore it in gamera.toml"),
    snippet(`[[ignore]]\nmutant = ${anchor}\nreason = "Say why no test should kill it"\n`),
  );
}

function triageSection({ triage, evidence }) {
  const { sentence, assumptions, cases, state_differed, rank, test, test_xml, needs_messages_oracle } = evidence ?? {};
  const facts = [
    cases != null && `Generated cases that reached it: ${number(cases)}.`,
    state_differed != null && `The process's state ${state_differed ? "differed" : "never differed"}.`,
    rank != null && `Rank ${rank} among the likely equivalent; 1 is the likeliest to be killable.`,
    needs_messages_oracle && "No BPELUnit assertion can express the difference: it takes the messages oracle.",
  ].filter(Boolean);
  return [
    section(
      ["Triage ", verdictTag(triage)],
      html("p", null, sentence),
      facts.length > 0 && html("p.muted", null, facts.join(" ")),
      assumptions?.length > 0 && [
        html("p.muted", null, "The proof assumes:"),
        html(
          "ul.muted",
          null,
          assumptions.map((assumption) => html("li", null, assumption)),
        ),
      ],
    ),
    test &&
      section(
        "The test that kills it",
        html("p", null, html("span.name", null, test), data.suggested_suite && ` in ${data.suggested_suite}`),
        test_xml && snippet(test_xml),
      ),
  ];
}

function differenceSection(difference) {
  const { test, track, position } = difference;
  return section(
    "First message that differed",
    html("p.muted", null, `Message ${position} to ${track}, in ${test}`),
    messageDiff(difference),
  );
}

function remarksOn(mutant) {
  const disagreement = disagreements.get(mutant.id);
  return [
    mutant.racy && "Killed under some schedules only: another engine may let it live.",
    missingAssertions.has(mutant.id) && "Every test still passes. Only a message changed, so an assertion is missing.",
    disagreement && `${disagreement.test} kills it only on ${disagreement.killed_on}: ${disagreement.reason}`,
  ].filter(Boolean);
}

function detailOf(mutant) {
  const { status, reason, killedBy, reachedBy, evidence } = mutant;
  const subsumer = data.insights?.subsumed[mutant.id];
  const explained = reason && status !== "not-covered" && reason !== evidence?.sentence && !mutant.difference;
  const summaries = [...new Set(mutant.operator.split("+"))].filter((code) => data.operators[code]);
  return html(
    "div.detail",
    null,
    html("p", null, statusTag(status), " ", explained ? reason : STATUSES[status].meaning),
    mutant.duplicateOf &&
      html("p", null, "The same process as ", mutantLink(mutant.duplicateOf), ", so it is not scored."),
    remarksOn(mutant).map((remark) => html("p.remark", null, remark)),
    mutant.patches.length > 0 && sourceDiff(mutant),
    summaries.map((code) => html("p.muted", null, `${code}: ${data.operators[code]}`)),
    mutant.triage && triageSection(mutant),
    killedBy.length > 0 && section(data.matrix === "full" ? "Killed by" : "First killed by", testNames(killedBy)),
    mutant.difference && differenceSection(mutant.difference),
    reachedBy?.length > 0 &&
      section(`Reached by ${reachedBy.length} of ${counted(tests.length, "test")}`, testNames(reachedBy)),
    subsumer && html("p.muted", null, "Every test that kills ", mutantLink(subsumer), " kills this one too."),
    isAlive(mutant) &&
      !mutant.triage &&
      data.suite &&
      html(
        "p.muted",
        null,
        html("code", null, "gamera triage"),
        " looks for a test that kills it, or a proof that none can.",
      ),
    isAlive(mutant) && mutant.anchor && ignoreSnippet(mutant),
  );
}
