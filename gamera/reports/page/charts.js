// The chart by operator, and a search's progress.

function operatorsView(panel) {
  const most = largest(operators.map(({ counts }) => counts.total));
  const yields = new Map(data.insights?.operators.map((each) => [each.operator, each]));
  const row = ({ code, counts, summary }) => [
    html("div.operator", null, filterButton(".name", "operator", code, null, code), html("span.muted", null, summary)),
    html(
      "div.track",
      { title: inWords(counts) },
      html("div", { style: { width: `${(100 * counts.total) / most}%` } }, stackedBar(counts)),
    ),
    number(counts.total),
    number(counts.dead),
    counts.alive ? html("b", null, number(counts.alive)) : "0",
    ...(yields.size ? [yields.get(code)?.hard ?? ""] : []),
    counts.score === null ? "–" : percent(counts.score),
  ];
  put(
    panel,
    html(
      "div.prose.operators",
      null,
      html("h2", null, "Mutants by operator"),
      html(
        "p.legend",
        null,
        BAR_ORDER.filter((status) => totals[status]).map((status) =>
          html("span", null, stackedBar({ [status]: totals[status] }), STATUSES[status].label),
        ),
      ),
      table(
        ["Operator", "", "Mutants", "Killed", "Alive", ...(yields.size ? ["Hard"] : []), "Score"],
        operators.map(row),
      ),
      yields.size > 0 &&
        html("p.muted", null, "A hard mutant is killed by one test only, or shown killable by triage."),
    ),
  );
}

/** Round whole numbers from 0 to at least `most`. */
function ticks(most) {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, most / 5)));
  const step = power * [1, 2, 5, 10].find((factor) => most / (factor * power) <= 6);
  return Array.from({ length: Math.max(1, Math.ceil(most / step)) + 1 }, (_, position) => position * step);
}

function searchCurve({ picked, potentially_equivalent: found, history }) {
  const [left, right, top, bottom] = [56, 740, 14, 300];
  const [across, up] = [ticks(picked.length), ticks(found.length)];
  const x = (count) => left + ((right - left) * count) / across.at(-1);
  const y = (count) => bottom - ((bottom - top) * count) / up.at(-1);
  const survivors = new Set(found);
  let [path, count] = [`M${x(0)} ${y(0)}`, 0];
  picked.forEach((id, position) => {
    if (survivors.has(id)) path += `H${x(position + 1)}V${y(++count)}`;
  });
  path += `H${x(picked.length)}`;
  const dot = (each) =>
    svg(
      "circle",
      { cx: x(each.mutants), cy: y(each.survivors), r: 3.5 },
      svg("title", null, `Generation ${each.generation}: ${each.survivors} of ${each.mutants}`),
    );
  const label = `${counted(found.length, "survivor")} found in ${counted(picked.length, "mutant")} run`;
  return svg(
    "svg.curve",
    { viewBox: "0 0 760 346", role: "img", "aria-label": label },
    up.map((tick) => [
      svg("path.grid", { d: `M${left} ${y(tick)}H${right}` }),
      svg("text.up", { x: left - 8, y: y(tick) + 4 }, number(tick)),
    ]),
    across.map((tick) => svg("text", { x: x(tick), y: bottom + 18 }, number(tick))),
    svg("text", { x: (left + right) / 2, y: bottom + 40 }, "Mutants run"),
    svg("text", { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)` }, "Survivors found"),
    svg("path.area", { d: `${path}V${y(0)}z` }),
    svg("path.found", { d: path }),
    history.length <= 100 && history.map(dot),
  );
}

function searchView(panel) {
  const { strategy, seed, order, picked, potentially_equivalent: found, history } = data.search;
  const fitness = (value) => (value === null ? "–" : number(Math.round(10 * value) / 10));
  const row = (each) => [
    each.generation,
    number(each.mutants),
    number(each.survivors),
    fitness(each.best_fitness),
    fitness(each.mean_fitness),
  ];
  const generations = html("details", null, html("summary", null, "Generation by generation"));
  generations.addEventListener(
    "toggle",
    () =>
      generations.append(
        table(["Generation", "Mutants run", "Survivors found", "Best fitness", "Mean fitness"], history.map(row)),
      ),
    { once: true },
  );
  put(
    panel,
    html(
      "div.prose",
      null,
      html("h2", null, "Survivors found against mutants run"),
      html(
        "p.muted",
        null,
        `The ${strategy} search ran ${counted(picked.length, "mutant")}${order > 1 ? ` of order ${order}` : ""} in `,
        `${counted(history.length, "generation")} (seed ${seed}) and found ${counted(found.length, "survivor")}. `,
        history.length <= 100 && "A dot ends each generation.",
      ),
      searchCurve(data.search),
      generations,
    ),
  );
}
