// What the reader has chosen: a view, filters and a mutant.

// A place is {key, label, mutants}: an activity, a line or a marked stretch of the source.
const NO_FILTERS = { status: "", operator: "", verdict: "", test: "", query: "", place: null };
const state = { ...NO_FILTERS, view: "", mutant: null, matching: ordered };
const listeners = { filter: [], select: [] };

const when = (event, listener) => listeners[event].push(listener);
const isFiltered = () => Object.keys(NO_FILTERS).some((key) => state[key]);

function searchText(mutant) {
  const { id, original, replacement, reason, triage, evidence, killedBy, fate } = mutant;
  const words = [id, original, replacement, reason, triage, evidence?.sentence, STATUSES[fate].label, ...killedBy];
  return [...words, ...mutant.parts.map((part) => part.label), `line:${mutant.line}`].join("\n").toLowerCase();
}

/** The mutants that pass every filter but the place. */
function matchingAnywhere() {
  const { status, operator, verdict, test } = state;
  const words = state.query.toLowerCase().split(/\s+/).filter(Boolean);
  const says = (text, word) => (word.startsWith("line:") ? text.endsWith(word) : text.includes(word));
  return ordered.filter(
    (mutant) =>
      (!status || (status === "alive" ? isAlive(mutant) : mutant.fate === status)) &&
      (!operator || mutant.group === operator) &&
      (!verdict || mutant.triage === verdict) &&
      (!test || mutant.killedBy.includes(test)) &&
      words.every((word) => says((mutant.searchText ??= searchText(mutant)), word)),
  );
}

function setFilters(changes) {
  Object.assign(state, changes);
  const anywhere = matchingAnywhere();
  state.anywhere = anywhere.length < mutants.length ? new Set(anywhere) : null;
  state.matching = state.place ? anywhere.filter((mutant) => state.place.mutants.has(mutant)) : anywhere;
  if (!state.matching.includes(state.mutant)) state.mutant = null;
  for (const listener of listeners.filter) listener();
  rememberInAddress();
}

const toggleFilter = (key, value) => setFilters({ [key]: state[key] === value ? "" : value });
const passesFilters = (group) => !state.anywhere || group.some((mutant) => state.anywhere.has(mutant));

/** Lists the mutants of a place and opens the first. Filters that would hide them all are dropped. */
function showPlace(key, label, group) {
  setFilters({ ...(passesFilters(group) ? {} : NO_FILTERS), place: { key, label, mutants: new Set(group) } });
  select(state.matching[0] ?? null, { follow: false });
  bringListIntoSight();
}

/** With `follow`, the view scrolls to the mutant. */
function select(mutant, { follow = true } = {}) {
  if (mutant && !state.matching.includes(mutant)) setFilters(NO_FILTERS);
  state.mutant = mutant;
  for (const listener of listeners.select) listener(follow);
  rememberInAddress();
}

/** In a narrow window the list is below the views. */
function bringListIntoSight() {
  if (byId("mutants").offsetTop > byId("views").offsetTop) byId("mutants").scrollIntoView();
}

// Browsers limit how often the address may change, and a held key would pass that limit.
let addressTimer;
function rememberInAddress() {
  clearTimeout(addressTimer);
  addressTimer = setTimeout(() => {
    const fragment = new URLSearchParams({ view: state.view, ...(state.mutant && { mutant: state.mutant.id }) });
    // A sandboxed frame, as CI servers use, may refuse.
    try {
      history.replaceState(null, "", `#${fragment}`);
    } catch {}
  }, 200);
}
