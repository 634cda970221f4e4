// The process's text, with survivors marked in place. Only the rows in sight are in the document.

const ROW_HEIGHT = 21; // as in views.css
const LONGEST_ROW = 400;
const TOKEN_CLASSES = ["", "punctuation", "element", "attribute", "value", "comment", "variable"];

/** For each character, its position in TOKEN_CLASSES. */
function highlight() {
  const kinds = new Uint8Array(source.length);
  const paint = (name, start, text) => kinds.fill(TOKEN_CLASSES.indexOf(name), start, start + text.length);
  const tokens =
    /(<!--[^]*?-->|<\?[^]*?\?>)|<!\[CDATA\[[^]*?\]\]>|(<\/?)([^\s<>/]+)(?:[^>"']+|"[^"]*"|'[^']*')*>|(\$[\w.-]+)/g;
  for (const { 0: token, 1: comment, 2: opening, 3: name, 4: variable, index } of source.matchAll(tokens)) {
    if (comment || variable) paint(comment ? "comment" : "variable", index, token);
    if (!name) continue;
    paint("punctuation", index, token);
    paint("element", index + opening.length, name);
    for (const found of token.matchAll(/(?<=\s)([^\s=]+)(\s*=\s*)("[^"]*"|'[^']*')/g)) {
      paint("attribute", index + found.index, found[1]);
      paint("value", index + found.index + found[1].length + found[2].length, found[3]);
    }
  }
  return kinds;
}

/** A very long line takes several rows. */
function sourceRows() {
  const rows = [];
  lineStarts.forEach((start, position) => {
    let end = lineStarts[position + 1] ?? source.length;
    while (end > start && "\r\n".includes(source[end - 1])) end--;
    do {
      const splitsPair = source.codePointAt(start + LONGEST_ROW - 1) > 0xffff;
      const cut = Math.min(end, start + LONGEST_ROW + splitsPair);
      rows.push({ line: position + 1, start, end: cut, mutants: new Set(), marks: [] });
      start = cut;
    } while (start < end);
  });
  const rowAt = (offset) => rows[lastAtMost(rows, offset, (row) => row.start)];
  for (const mutant of ordered) {
    for (const [start, end] of mutant.group === "combined" ? mutant.spans : mutant.spans.slice(0, 1)) {
      rowAt(start).mutants.add(mutant);
      if (isAlive(mutant)) rowAt(start).marks.push({ start, end: Math.max(end, start + 1), mutant });
    }
  }
  return rows;
}

function rowText(row, kinds) {
  const marks = row.marks.filter((mark) => passesFilters([mark.mutant]));
  const chosen = state.mutant?.spans.map(([start, end]) => ({ start, end: Math.max(end, start + 1) })) ?? [];
  const cuts = new Set([...marks, ...chosen].flatMap(({ start, end }) => [start, end]));
  const pieces = [];
  for (let start = row.start, end; start < row.end; start = end) {
    for (end = start + 1; end < row.end && kinds[end] === kinds[start] && !cuts.has(end);) end++;
    const covers = (span) => span.start <= start && start < span.end;
    const here = marks.filter(covers).map((mark) => mark.mutant);
    const classes = [TOKEN_CLASSES[kinds[start]], chosen.some(covers) && "chosen"].filter(Boolean);
    const text = source.slice(start, end);
    if (here.length) {
      const title = here
        .slice(0, 12)
        .map((each) => `${each.id}: ${each.original} → ${each.replacement}`)
        .join("\n");
      const onclick = () => showPlace(row, `${clipped(text, 14)} in line ${row.line}`, here);
      pieces.push(html(["mark", worst(tally(here)), ...classes].join("."), { title, onclick }, text));
    } else pieces.push(classes.length ? html(["span", ...classes].join("."), null, text) : text);
  }
  return pieces;
}

function rowElement(row, kinds) {
  const group = [...row.mutants].filter((mutant) => passesFilters([mutant]));
  const counts = tally(group);
  const fate = worst(counts);
  const description = `Line ${row.line}: ${inWords(counts)}`;
  return html(
    counts.alive ? `div.line.${fate}` : "div.line",
    { "data-line": row.line },
    html(
      "span.gutter",
      null,
      group.length > 0 &&
        button(
          `.count.${fate}`,
          () => showPlace(row, `line ${row.line}`, group),
          { title: description, "aria-label": description, "data-start": row.start },
          countOf(counts),
        ),
      html("span.number", null, row.start === lineStarts[row.line - 1] ? row.line : "↪"),
    ),
    html("code", null, rowText(row, kinds)),
  );
}

function sourceView(panel) {
  const [kinds, rows] = [highlight(), sourceRows()];
  const sheet = html("div.sheet");
  const widest = largest(rows.map((row) => row.end - row.start));
  const size = { height: `${rows.length * ROW_HEIGHT}px`, width: `calc(${widest}ch + 130px)` };
  const pane = html(
    "div.source",
    { tabindex: 0, role: "region", "aria-label": "Source", onscroll: () => draw(false) },
    html("div.extent", { style: size }, sheet),
  );
  let drawnFrom;

  function draw(always) {
    const from = Math.max(0, 40 * Math.floor(pane.scrollTop / ROW_HEIGHT / 40) - 40);
    if (from === drawnFrom && !always) return;
    drawnFrom = from;
    const focused = sheet.contains(document.activeElement) && document.activeElement.dataset.start;
    const count = 120 + Math.ceil(Math.max(innerHeight, screen.height) / ROW_HEIGHT);
    sheet.style.top = `${from * ROW_HEIGHT}px`;
    put(
      sheet,
      rows.slice(from, from + count).map((row) => rowElement(row, kinds)),
    );
    if (focused) (sheet.querySelector(`[data-start="${focused}"]`) ?? pane).focus({ preventScroll: true });
  }

  put(panel, pane);
  return (follow) => {
    if (follow && state.mutant) {
      const top = ROW_HEIGHT * lastAtMost(rows, state.mutant.spans[0][0], (row) => row.start);
      const inSight = top >= pane.scrollTop && top + 2 * ROW_HEIGHT <= pane.scrollTop + pane.clientHeight;
      if (!inSight) pane.scrollTop = top - pane.clientHeight / 3;
    }
    draw(true);
    const chosen = follow && sheet.querySelector(".chosen");
    if (chosen) bringIntoSight(pane, chosen);
  };
}
