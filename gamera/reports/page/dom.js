// Building elements. Strings only ever become text nodes or attribute values, never markup.

const byId = (id) => document.getElementById(id);

function fill(element, classes, attributes, children) {
  if (classes.length) element.setAttribute("class", classes.join(" "));
  for (const [key, value] of Object.entries(attributes ?? {})) {
    if (value == null) continue;
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    // The Content-Security-Policy refuses style attributes.
    else if (key === "style") for (const [name, each] of Object.entries(value)) element.style.setProperty(name, each);
    else element.setAttribute(key, value);
  }
  return put(element, children);
}

/** Replaces an element's children. Lists are flattened, and null and false left out. */
function put(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity)) if (child != null && child !== false) element.append(child);
  return element;
}

/** html("td.number", {title: "…"}, child, …) */
function html(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElement(tag), classes, attributes, children);
}

function svg(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), classes, attributes, children);
}

const button = (classes, onclick, attributes, ...children) =>
  html(`button${classes}`, { type: "button", onclick, ...attributes }, children);

const NUMBERS = new Intl.NumberFormat("en");
const number = (value) => NUMBERS.format(value);
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const clipped = (text, most) => (text.length <= most ? text : `${[...text].slice(0, most - 1).join("")}…`);

function table(headings, rows) {
  const head = html(
    "tr",
    null,
    headings.map((heading) => html("th", { scope: "col" }, heading)),
  );
  const body = rows.map((cells) =>
    html(
      "tr",
      null,
      cells.map((cell) => html("td", null, cell)),
    ),
  );
  return html("div.wide", null, html("table.plain", null, html("thead", null, head), html("tbody", null, body)));
}

/** The first few items, with a button for more. */
function some(items, render, step = 30) {
  const holder = html("div.some");
  let shown = 0;
  const more = button(".link", extend);
  function extend() {
    more.remove();
    holder.append(...items.slice(shown, (shown += shown ? 10 * step : step)).map(render));
    if (shown < items.length) holder.append(put(more, `and ${number(items.length - shown)} more`));
  }
  extend();
  return holder;
}

/** Scrolls one pane, and not the page round it, until the element is in sight. */
function bringIntoSight(pane, element) {
  const outer = pane.getBoundingClientRect();
  const inner = element.getBoundingClientRect();
  if (inner.top < outer.top || inner.bottom > outer.bottom) {
    pane.scrollTop += inner.top - outer.top - Math.max(0, (outer.height - inner.height) / 3);
  }
  if (inner.width < outer.width && (inner.left < outer.left || inner.right > outer.right)) {
    pane.scrollLeft += inner.left - outer.left - (outer.width - inner.width) / 2;
  }
}

/** The position of the last item whose key is at most `value`, or -1. The keys ascend. */
function lastAtMost(items, value, key = (item) => item) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (key(items[middle]) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
