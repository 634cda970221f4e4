// The execution matrix as heat maps: tests against operators, and mutants against tests.

const CELLS = {
  1: { name: "differs", sign: "✓", meaning: "kills it" },
  0: { name: "same", sign: "·", meaning: "same as the original" },
  unreached: { name: "unreached", sign: "○", meaning: "does not reach the change" },
  2: { name: "void", sign: "×", meaning: "invalid" },
  "?": { name: "unknown", sign: "", meaning: "not measured" },
};
const MOST_CELLS = 5000;

function killsByOperator() {
  const judged = operators.filter(({ counts }) => counts.dead + counts.alive);
  const kills = judged.map(({ group }) => {
    const counts = new Map();
    for (const mutant of group) {
      if (!mutant.duplicateOf) for (const test of mutant.killedBy) counts.set(test, (counts.get(test) ?? 0) + 1);
    }
    return counts;
  });
  const cell = (test, { code, counts }, position) => {
    const [count, all] = [kills[position].get(test) ?? 0, counts.dead + counts.alive];
    const title = `${test} kills ${count} of ${all} ${code} mutants`;
    const onclick = () => setFilters({ ...NO_FILTERS, test, operator: code });
    return html(
      "td",
      { title, style: { "--heat": count ? 0.15 + (0.85 * count) / all : 0 } },
      count > 0 && button("", onclick, { "aria-label": title, tabindex: -1 }, count),
    );
  };
  return (
    judged.length > 0 && [
      html("h2", null, data.matrix === "full" ? "What each test kills" : "What each test kills first"),
      html("p.muted", null, "The stronger the colour, the greater the share of that operator's mutants."),
      html(
        "div.wide.tall",
        null,
        html(
          "table.heat",
          null,
          html(
            "tr",
            null,
            html("td"),
            judged.map(({ code }) => html("th", { scope: "col" }, code)),
          ),
          tests.map((test) =>
            html(
              "tr",
              null,
              html("th", { scope: "row", title: test }, clipped(test, 32)),
              judged.map((operator, position) => cell(test, operator, position)),
            ),
          ),
        ),
      ),
    ]
  );
}

function matrixRow(mutant) {
  const reached = mutant.reachedBy && new Set(mutant.reachedBy);
  const cell = (test, position) => {
    const code = mutant.row[position];
    const { name, sign, meaning } = CELLS[code === "0" && reached && !reached.has(test) ? "unreached" : code];
    return html(`td.cell.${name}`, { title: `${test}: ${meaning}` }, sign);
  };
  const open = () => {
    select(mutant, { follow: false });
    bringListIntoSight();
  };
  return html(
    "tr",
    { "data-id": mutant.id },
    html(
      "th",
      { scope: "row" },
      button("", open, { title: STATUSES[mutant.fate].label }, sign(mutant.fate), mutant.id),
    ),
    tests.map(cell),
    html("td", null, changeOf(mutant)),
  );
}

function matrixView(panel) {
  const pageSize = Math.max(10, Math.min(100, Math.floor(MOST_CELLS / tests.length)));
  const [body, position] = [html("tbody"), html("span.muted")];
  const [previous, next] = [
    ["Previous", -1],
    ["Next", 1],
  ].map(([label, step]) => button("", () => turnTo(page + step), null, label));
  let page, drawn, rows;

  function turnTo(wanted) {
    page = wanted;
    const shown = rows.slice(page * pageSize, (page + 1) * pageSize);
    put(body, shown.map(matrixRow));
    put(
      position,
      shown.length ? `${page * pageSize + 1} to ${page * pageSize + shown.length} of ${number(rows.length)}` : "",
    );
    previous.disabled = page === 0;
    next.disabled = (page + 1) * pageSize >= rows.length;
  }

  const key = ({ name, sign, meaning }) => html("span", null, html(`span.cell.${name}`, null, sign), meaning);
  const pane = html(
    "div.prose",
    null,
    killsByOperator(),
    html("h2", null, "Every mutant against every test"),
    data.matrix !== "full" &&
      html(
        "p.muted",
        null,
        "Tests after the first kill were not run. ",
        html("code", null, "--matrix full"),
        " runs them all.",
      ),
    html(
      "div.toolbar",
      null,
      html(
        "span.legend",
        null,
        ["1", "0", "unreached", "2", "?"].map((code) => key(CELLS[code])),
      ),
      position,
      previous,
      next,
    ),
    html(
      "div.wide",
      null,
      html(
        "table.matrix",
        null,
        html(
          "thead",
          null,
          html(
            "tr",
            null,
            html("td"),
            tests.map((test) => html("th", { scope: "col", title: test }, html("span", null, clipped(test, 24)))),
            html("td"),
          ),
        ),
        body,
      ),
    ),
  );
  put(panel, pane);

  return (follow) => {
    if (drawn !== state.matching) {
      // In the order of the source, neighbours share their tests, so that weak spots show as bands.
      rows = [...(drawn = state.matching)].sort((a, b) => a.spans[0][0] - b.spans[0][0]);
      turnTo(0);
    }
    if (follow && state.mutant) turnTo(Math.floor(rows.indexOf(state.mutant) / pageSize));
    for (const row of body.children) {
      if (row.classList.toggle("chosen", row.dataset.id === state.mutant?.id) && follow) bringIntoSight(pane, row);
    }
  };
}
