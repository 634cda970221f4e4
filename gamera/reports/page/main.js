// Tabs, theme and keys. A view is built when it is first shown, and may return a function that brings it up to date.

const views = [
  { id: "process", label: "Process", build: diagramView },
  { id: "source", label: "Source", build: sourceView },
  { id: "matrix", label: "Matrix", build: matrixView },
  { id: "operators", label: "Operators", build: operatorsView },
  { id: "notes", label: ["Notes", concerns > 0 && html("span.concerns", null, `! ${concerns}`)], build: notesView },
  ...(data.search ? [{ id: "evolve", label: "Evolve", build: searchView }] : []),
];
const currentView = () => views.find((view) => view.id === state.view);

function showView(wanted) {
  state.view = wanted.id;
  for (const view of views) {
    view.panel.hidden = view !== wanted;
    view.tab.setAttribute("aria-selected", view === wanted);
    view.tab.tabIndex = view === wanted ? 0 : -1;
  }
  if (!wanted.panel.firstChild) wanted.update = wanted.build(wanted.panel);
  wanted.update?.(true);
  rememberInAddress();
}

function showTabs() {
  views.forEach((view, position) => {
    const onkeydown = ({ key }) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
      if (!step) return;
      showView(views.at((position + step) % views.length));
      currentView().tab.focus();
    };
    view.tab = button(
      "",
      () => showView(view),
      { role: "tab", id: `tab-${view.id}`, "aria-controls": `view-${view.id}`, onkeydown },
      view.label,
    );
    view.panel = html("div.view", { role: "tabpanel", id: `view-${view.id}`, "aria-labelledby": `tab-${view.id}` });
    byId("tabs").append(view.tab);
    byId("views").append(view.panel);
  });
  when("filter", () => currentView()?.update?.(false));
  when("select", (follow) => currentView()?.update?.(follow));
}

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
const isDark = () => document.documentElement.dataset.theme === "dark";

function setTheme(dark) {
  document.documentElement.dataset.theme = dark ? "dark" : "light";
  put(byId("theme"), dark ? "Light" : "Dark");
}

const KEYS = {
  j: () => stepThroughList(1),
  k: () => stepThroughList(-1),
  t: () => setTheme(!isDark()),
  "/": () => byId("query").focus(),
  "?": () => byId("keys").showModal(),
  Escape: () => setFilters(NO_FILTERS),
  ...Object.fromEntries(views.map((view, position) => [position + 1, () => showView(view)])),
};

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || byId("keys").open) return;
  const typing = event.target.matches("input, select");
  if (event.target === byId("query") && event.key === "Enter") stepThroughList(1);
  else if (Object.hasOwn(KEYS, event.key) && (!typing || event.key === "Escape")) {
    if (typing) event.target.blur();
    KEYS[event.key]();
  } else return;
  event.preventDefault();
}

function followAddress() {
  const fragment = new URLSearchParams(location.hash.slice(1));
  const named = mutantById.get(fragment.get("mutant"));
  showView(views.find((view) => view.id === fragment.get("view")) ?? views[data.search ? views.length - 1 : 0]);
  if (named) select(named);
  else if (totals.alive) select(state.matching[0], { follow: state.view === "source" });
}

setTheme(prefersDark.matches);
showSummary();
showFilters();
showTabs();
setFilters(NO_FILTERS);
followAddress();
prefersDark.addEventListener("change", () => setTheme(prefersDark.matches));
byId("theme").addEventListener("click", KEYS.t);
byId("show-keys").addEventListener("click", KEYS["?"]);
byId("hide-keys").addEventListener("click", () => byId("keys").close());
addEventListener("keydown", onKey);
addEventListener("hashchange", followAddress);
document.body.dataset.ready = "yes";
