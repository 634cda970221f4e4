// The results, and what follows from them.

const data = JSON.parse(byId("data").textContent);
const { source, tests } = data;

// In the order of the list. Every status has a sign as well as a colour.
const STATUSES = {
  survived: { sign: "▲", label: "survived", meaning: "Tests reach the change, and none notices it." },
  "not-covered": { sign: "○", label: "not covered", meaning: "No test reaches the change." },
  error: { sign: "!", label: "error", meaning: "The engine failed, so there is no verdict." },
  killed: { sign: "✓", label: "killed", meaning: "A test tells it from the original." },
  timeout: { sign: "∞", label: "timeout", meaning: "It ran out of its budget, which counts as killed." },
  equivalent: { sign: "≡", label: "equivalent", meaning: "No test can tell it from the original." },
  ignored: { sign: "–", label: "ignored", meaning: "The ignore list leaves it out of the score." },
  invalid: { sign: "×", label: "invalid", meaning: "It breaks a rule that the original keeps." },
  duplicate: { sign: "=", label: "duplicate", meaning: "It is the same process as an earlier mutant." },
  "not-run": { sign: "·", label: "not run", meaning: "The search or the shard did not pick it." },
};
const SCORED = ["killed", "timeout", "survived", "not-covered"];
const BAR_ORDER = [...SCORED, ...Object.keys(STATUSES).filter((status) => !SCORED.includes(status))];
const VERDICTS = ["killable", "unknown", "likely-equivalent", "equivalent"];

const lineStarts = [0];
for (const found of source.matchAll(/\r\n?|\n/g)) lineStarts.push(found.index + found[0].length);
const lineAt = (offset) => lastAtMost(lineStarts, offset) + 1;

/** The reverse of `_packed` in page_data.py. */
function unpack([id, line, edit, outcome, reached, patches, differed, duplicateOf, anchor, triage, evidence, racy]) {
  const { shared } = data;
  const [operator, original, replacement] = shared[edit];
  const [status, reason, killedBy, row] = shared[outcome];
  let difference = null;
  if (differed) {
    const [test, track, position, expected] = shared[differed[0]];
    difference = { test, track, position, expected, actual: shared[differed[1]] };
  }
  return {
    id,
    line,
    operator,
    original,
    replacement,
    status,
    reason,
    killedBy,
    row,
    difference,
    duplicateOf,
    anchor,
    triage,
    racy,
    fate: duplicateOf ? "duplicate" : status,
    group: operator.includes("+") ? "combined" : operator,
    reachedBy: shared[reached],
    patches: patches.map(([start, end, text]) => ({ start, end, text: shared[text] })),
    evidence: evidence && { ...evidence, test_xml: shared[evidence.test_xml] },
  };
}

const mutants = data.mutants.map(unpack);
const mutantById = new Map(mutants.map((mutant) => [mutant.id, mutant]));
const isAlive = (mutant) => mutant.fate === "survived" || mutant.fate === "not-covered";

function tally(group) {
  const counts = Object.fromEntries(BAR_ORDER.map((status) => [status, 0]));
  for (const mutant of group) counts[mutant.fate]++;
  const dead = counts.killed + counts.timeout;
  const alive = counts.survived + counts["not-covered"];
  return { ...counts, dead, alive, total: group.length, score: dead + alive ? (100 * dead) / (dead + alive) : null };
}

/** Never rounds to 0 or 100 what is not exactly that. A tie goes to the even digit, as in the other reports. */
function percent(score) {
  if (score === null) return "none";
  const bounded = score === 0 || score === 100 ? score : Math.min(Math.max(score, 0.1), 99.9);
  return `${(bounded % 1 === 0.25 ? bounded - 0.05 : bounded).toFixed(1)}%`;
}

/** The status that colours a group of mutants: the one that most needs attention. */
function worst(counts) {
  if (counts.survived) return "survived";
  if (counts["not-covered"]) return "not-covered";
  if (counts.error) return "error";
  return counts.dead ? "killed" : "none";
}

/** Such as ▲3: the sign and the number of the mutants that decide the colour. */
const countOf = (counts) =>
  `${STATUSES[worst(counts)]?.sign ?? ""}${counts.alive || counts.error || counts.dead || counts.total}`;

const inWords = (counts) =>
  BAR_ORDER.filter((status) => counts[status])
    .map((status) => `${number(counts[status])} ${STATUSES[status].label}`)
    .join(", ") || "no mutants";

function grouped(items, key) {
  const groups = new Map();
  for (const item of items) (groups.get(key(item)) ?? groups.set(key(item), []).get(key(item))).push(item);
  return groups;
}

const totals = tally(mutants);
const operators = [...grouped(mutants, (mutant) => mutant.group)].map(([code, group]) => ({
  code,
  group,
  counts: tally(group),
  summary: data.operators[code] ?? "",
}));

// Parts are what the diagram shows: activities, branches and handlers.
const parts = [];
(function adopt(part, parent) {
  Object.assign(part, { parent, children: part.children ?? [], mutants: [] });
  part.label = part.name ? `${part.kind} ${part.name}` : part.kind;
  parts.push(part);
  for (const child of part.children) adopt(child, part);
})(data.outline, null);

function partHolding(start, end) {
  for (let part = data.outline; ;) {
    const child = part.children[lastAtMost(part.children, start, (each) => each.start)];
    if (!child || end > child.end || start >= child.end) return part;
    part = child;
  }
}

/** A removed element takes the white space round it along, and that belongs to its parent. */
function withoutMargins({ start, end }) {
  let [from, to] = [start, end];
  while (from < to && source.charCodeAt(from) <= 32) from++;
  while (from < to && source.charCodeAt(to - 1) <= 32) to--;
  return from < to ? [from, to] : [start, end];
}

/** Of a mutant that was never built only the line is known, so its first tag stands for it. */
function spansOf(mutant) {
  if (mutant.patches.length) return mutant.patches.map(withoutMargins);
  const line = { start: lineStarts[mutant.line - 1] ?? 0, end: lineStarts[mutant.line] ?? source.length };
  const [start] = withoutMargins(line);
  return [[start, start + 1]];
}

for (const mutant of mutants) {
  const spans = (mutant.spans = spansOf(mutant));
  const separate = mutant.group === "combined" ? spans : [[spans[0][0], spans.at(-1)[1]]];
  mutant.parts = [...new Set(separate.map(([start, end]) => partHolding(start, end)))];
  mutant.lines = mutant.group === "combined" ? [...new Set(spans.map(([at]) => lineAt(at)))] : [mutant.line];
  for (const part of mutant.parts) part.mutants.push(mutant);
}

const mutantsWithin = (part) => [...new Set([...part.mutants, ...part.children.flatMap(mutantsWithin)])];

// Survivors come first, and among them those that a test is known to kill.
const URGENCY = Object.fromEntries(Object.keys(STATUSES).map((status, position) => [status, position]));
const urgency = (mutant) =>
  isAlive(mutant) ? VERDICTS.indexOf(mutant.triage ?? "unknown") - VERDICTS.length : URGENCY[mutant.fate];
const ordered = mutants
  .map((mutant) => [urgency(mutant), mutant.evidence?.rank ?? 0, mutant.spans[0][0], mutant])
  .sort((a, b) => a[0] - b[0] || a[1] - b[1] || a[2] - b[2])
  .map((entry) => entry[3]);
