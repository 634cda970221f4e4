// The strip at the top: the score, the statuses and the operators.

const sign = (status) => html(`span.sign.${status}`, { "aria-hidden": true }, STATUSES[status].sign);
const statusTag = (status) => html(`span.tag.${status}`, null, sign(status), STATUSES[status].label);

function stackedBar(counts, statuses = BAR_ORDER) {
  const segment = (status) => html(`span.${status}`, { style: { "flex-grow": counts[status] } });
  const segments = statuses.filter((status) => counts[status]).map(segment);
  return html("span.bar", { role: "img", "aria-label": inWords(counts) }, segments);
}

function scoreDial() {
  const arc = (status, length) =>
    svg(`circle.${status}`, { r: 42, pathLength: 100, "stroke-dasharray": `${length} 101` });
  const arcs = totals.score === null ? arc("none", 100) : [arc("survived", 100), arc("killed", totals.score)];
  const judged = totals.dead + totals.alive;
  const verdict = totals.alive ? `${counted(totals.alive, "survivor")} to look at` : "No survivors";
  return html(
    "div.score",
    null,
    html(
      "div.dial",
      null,
      svg("svg", { viewBox: "-48 -48 96 96", "aria-hidden": true }, arcs),
      html("strong", { id: "score" }, percent(totals.score)),
    ),
    html(
      "div",
      null,
      html("h2", null, "Mutation score"),
      html("p.lead", null, judged ? `${number(totals.dead)} of ${number(judged)} killed` : "Nothing to score"),
      html("p.muted", null, judged ? verdict : "No mutant could be killed or survive"),
      totals["not-run"] > 0 && html("p.muted", null, `Leaves out ${number(totals["not-run"])} not run`),
    ),
  );
}

/** A button that turns a filter on and off, and shows which it is. */
function filterButton(classes, key, value, attributes, ...children) {
  const element = button(classes, () => toggleFilter(key, value), attributes, children);
  const mark = () => element.setAttribute("aria-pressed", state[key] === value);
  when("filter", mark);
  mark();
  return element;
}

function statusChips() {
  const chip = (status) =>
    filterButton(
      `.chip.${status}`,
      "status",
      status,
      { title: STATUSES[status].meaning },
      sign(status),
      html("b", null, number(totals[status])),
      ` ${STATUSES[status].label}`,
    );
  return html(
    "div.statuses",
    null,
    html("h2", null, counted(totals.total, "mutant")),
    stackedBar(totals),
    html("div.chips", null, BAR_ORDER.filter((status) => totals[status]).map(chip)),
  );
}

function operatorColumns() {
  const column = ({ code, counts, summary }) => {
    const description = `${code}: ${inWords(counts)}`;
    return filterButton(
      ".column",
      "operator",
      code,
      { title: `${description}\n${summary}`, "aria-label": description },
      html("small", null, counts.alive ? `▲${counts.alive}` : counts.dead ? "✓" : "–"),
      stackedBar(counts, SCORED),
      html("span.code", null, code),
    );
  };
  return html(
    "div.by-operator",
    null,
    html("h2", null, "Share killed, by operator"),
    html("div.columns", null, operators.map(column)),
  );
}

function showSummary() {
  const suite = data.suite && `${data.suite.split(/[\\/]/).pop()}, `;
  const schedules = data.schedules > 1 ? ` · ${data.schedules} schedules` : "";
  put(
    byId("about"),
    suite,
    counted(tests.length, "test"),
    ` · ${data.engine} engine · ${data.oracle} oracle · ${data.matrix} matrix${schedules}`,
  );
  put(byId("summary"), scoreDial(), statusChips(), operators.length > 0 && operatorColumns());
}
