// The filters and the list of mutants. Only a stretch of the list is in the document at a time.

const LIST_STEP = 60;
let listed = { from: 0, to: 0, entries: new Map(), open: null };

const changeOf = (mutant) =>
  html(
    "span.change",
    null,
    html("del", null, clipped(mutant.original || "(nothing)", 90)),
    " → ",
    html("ins", null, clipped(mutant.replacement || "(nothing)", 90)),
  );

function listEntry(mutant) {
  const toggle = () => select(state.mutant === mutant ? null : mutant);
  return html(
    `div.entry.${mutant.fate}`,
    { "data-id": mutant.id },
    button(
      ".row",
      toggle,
      { "aria-expanded": false },
      html("span.sign", { role: "img", "aria-label": STATUSES[mutant.fate].label }, STATUSES[mutant.fate].sign),
      changeOf(mutant),
      mutant.triage && verdictTag(mutant.triage),
      html(
        "span.where",
        null,
        html("b", null, mutant.id),
        ` · line ${mutant.lines.join(", ")} · `,
        mutant.parts.map((part) => part.label).join(", "),
      ),
    ),
  );
}

function showStretch(from, to) {
  const { matching } = state;
  [from, to] = [Math.max(from, 0), Math.min(to, matching.length)];
  const entries = new Map(matching.slice(from, to).map((mutant) => [mutant, listEntry(mutant)]));
  listed = { from, to, entries, open: null };
  const more = (label, start, end, next) =>
    button(
      ".more",
      () => {
        showStretch(start, end);
        listed.entries.get(matching[next]).firstChild.focus();
      },
      null,
      label,
    );
  put(
    byId("list"),
    from > 0 && more(`${number(from)} earlier`, from - LIST_STEP, to, from - 1),
    [...entries.values()],
    to < matching.length && more(`${number(matching.length - to)} more`, from, to + 4 * LIST_STEP, to),
    !matching.length && html("p.empty", null, isFiltered() ? "No mutant matches." : "There are no mutants."),
  );
  openSelected();
}

function openSelected() {
  listed.open?.firstChild.setAttribute("aria-expanded", false);
  listed.open?.lastChild.remove();
  listed.open = listed.entries.get(state.mutant);
  listed.open?.firstChild.setAttribute("aria-expanded", true);
  listed.open?.append(detailOf(state.mutant));
}

function followSelection() {
  if (state.mutant && !listed.entries.has(state.mutant)) {
    const position = state.matching.indexOf(state.mutant);
    showStretch(position - LIST_STEP / 2, position + LIST_STEP);
  } else openSelected();
  if (listed.open) bringIntoSight(byId("list"), listed.open);
}

function stepThroughList(step) {
  const next = state.matching[state.mutant ? state.matching.indexOf(state.mutant) + step : 0];
  if (!next) return;
  select(next);
  listed.open.firstChild.focus({ preventScroll: true });
}

function choice(key, everything, options) {
  const onchange = () => setFilters({ [key]: element.value });
  const element = html(
    "select",
    { id: key, "aria-label": `Filter by ${key}`, onchange },
    [["", everything], ...options].map(([value, label]) => html("option", { value }, clipped(label, 60))),
  );
  when("filter", () => (element.value = state[key]));
  return element;
}

function showFilters() {
  const statuses = Object.entries(STATUSES).filter(([status]) => totals[status]);
  const verdicts = VERDICTS.filter((verdict) => mutants.some((mutant) => mutant.triage === verdict));
  put(
    byId("choices"),
    choice("status", "Status", [["alive", "all survivors"], ...statuses.map(([key, { label }]) => [key, label])]),
    choice(
      "operator",
      "Operator",
      operators.map(({ code }) => [code, code]),
    ),
    verdicts.length > 0 &&
      choice(
        "verdict",
        "Verdict",
        verdicts.map((each) => [each, each.replace("-", " ")]),
      ),
    choice(
      "test",
      "Killed by",
      tests.map((test) => [test, test]),
    ),
  );
  byId("query").addEventListener("input", (event) => setFilters({ query: event.target.value }));
  when("select", followSelection);
  when("filter", () => {
    const all = counted(mutants.length, "mutant");
    if (byId("query").value !== state.query) byId("query").value = state.query;
    put(byId("count"), isFiltered() ? `${number(state.matching.length)} of ${all}` : all);
    put(
      byId("active"),
      state.place &&
        button(
          ".name",
          () => setFilters({ place: null }),
          { title: "Remove this filter" },
          `${clipped(state.place.label, 30)} ×`,
        ),
      isFiltered() && button(".link", () => setFilters(NO_FILTERS), null, "Clear"),
    );
    showStretch(0, LIST_STEP);
    byId("list").scrollTop = 0;
    if (state.mutant) followSelection();
  });
}
