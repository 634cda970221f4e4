// The process as a diagram, each part coloured by its mutants' fate.

const MOST_PARTS_UNFOLDED = 400;
const DECISIONS = new Set(["if", "pick", "while", "repeatUntil", "forEach"]);
const ICONS = {
  process: "M3 1l8 5-8 5z",
  receive: "M0 6h8M5 3l3 3-3 3M8 0h4v12H8",
  reply: "M4 1L0 5l4 4M0 5h8a4 4 0 0 1 4 4v2",
  invoke: "M0 3h12M9 0l3 3-3 3M12 9H0M3 6L0 9l3 3",
  assign: "M1 4h10M1 8h10",
  throw: "M7 0L2 7h4l-1 5 5-7H6z",
  wait: "M6 .5a5.5 5.5 0 1 0 .01 0M6 3v3l2 2",
  exit: "M2 2h8v8H2z",
  empty: "M6 2a4 4 0 1 0 .01 0",
  validate: "M1 6l3 4 7-8",
  compensate: "M6 2L1 6l5 4zM11 2L6 6l5 4z",
  if: "M6 0l6 6-6 6-6-6z",
  pick: "M0 2h12v8H0zl6 5 6-5",
  while: "M11 7a5 5 0 1 1-1.5-4.5M10 0v3H7",
  flow: "M3 0v12M9 0v12",
  scope: "M4 1H1v10h3M8 1h3v10H8",
  sequence: "M1 2h10M1 6h10M1 10h10",
};
Object.assign(ICONS, {
  rethrow: ICONS.throw,
  compensateScope: ICONS.compensate,
  repeatUntil: ICONS.while,
  forEach: ICONS.while,
});

const canFold = (part) => part.parent !== null && part.children.length > 0 && !isArm(part) && !isHandler(part);
const shownMutants = (part) => (part.folded ? mutantsWithin(part) : part.mutants);

/** The part itself, or the outermost folded part round it. */
function standIn(part) {
  let shown = part;
  for (let above = part.parent; above; above = above.parent) if (above.folded) shown = above;
  return shown;
}

/** Unfolds level by level, as far as a reader can take in. */
function foldLargeProcess() {
  let room = MOST_PARTS_UNFOLDED;
  const queue = [data.outline];
  for (const part of queue) {
    part.folded = canFold(part) && part.children.length > room && part.parent.parent !== null;
    if (part.folded) continue;
    room -= part.children.length;
    for (const child of part.children) queue.push(child);
  }
}

function roundedPath(points) {
  const distinct = points.filter(
    ([x, y], at) => !at || Math.abs(x - points[at - 1][0]) + Math.abs(y - points[at - 1][1]) > 0.01,
  );
  const towards = ([x, y], [toX, toY]) => {
    const share = Math.min(0.5, 7 / Math.hypot(toX - x, toY - y));
    return [x + (toX - x) * share, y + (toY - y) * share];
  };
  return distinct
    .map((point, at) => {
      if (!at || at === distinct.length - 1) return `${at ? "L" : "M"}${point}`;
      return `L${towards(point, distinct[at - 1])}Q${point} ${towards(point, distinct[at + 1])}`;
    })
    .join("");
}

function badge(counts, x, y) {
  if (!counts.total) return null;
  const text = countOf(counts);
  const width = 12 + 6.5 * text.length;
  return svg(
    "g.badge",
    null,
    svg("rect", { x: x - width, y: y - 8, width, height: 16, rx: 8 }),
    svg("text", { x: x - width / 2, y: y + 3.5 }, text),
  );
}

/** How much of a part with survivors is killed all the same. */
function meter({ alive, score }, x, y, width) {
  return (
    alive > 0 && [
      svg("rect.meter", { x, y, width, height: 2.5, rx: 1 }),
      svg("rect.meter.killed", { x, y, width: (width * score) / 100, height: 2.5, rx: 1 }),
    ]
  );
}

function makePen(onFold) {
  const layers = { frames: [], lines: [], parts: [] };
  const elements = new Map();
  const boxes = [];
  function interactive(part, frame, draw) {
    const { x, y } = frame;
    boxes.push(frame);
    const group = shownMutants(part);
    const counts = tally(group);
    const description = [part.label, part.note, inWords(counts)].filter(Boolean);
    const onclick = () => showPlace(part, part.label, group);
    const element = svg(
      `g.part.${worst(counts)}`,
      {
        transform: `translate(${x} ${y})`,
        role: "button",
        tabindex: -1,
        "aria-label": description.join(": "),
        onclick,
      },
      svg("title", null, description.join("\n")),
      draw(counts),
    );
    elements.set(part, element);
    layers.parts.push(element);
  }
  const foldHandle = (part, x, y) => {
    const onclick = (event) => {
      event.stopPropagation();
      onFold(part, !part.folded);
    };
    return (
      canFold(part) &&
      svg(
        "g.fold",
        { transform: `translate(${x} ${y})`, onclick },
        svg("title", null, part.folded ? "Unfold" : "Fold"),
        svg("circle", { r: 7 }),
        svg("path", { d: part.folded ? "M-3 0h6M0-3v6" : "M-3 0h6" }),
      )
    );
  };
  return {
    layers,
    elements,
    line: (points, ending) =>
      layers.lines.push(svg(ending ? "path.line.arrow" : "path.line", { d: roundedPath(points) })),
    bar: (left, right, y) => layers.lines.push(svg("path.fork", { d: `M${left} ${y}H${right}` })),
    frame: (kind, frame) => layers.frames.push(svg(`rect.frame.${kind}`, { ...frame, rx: 12 })),
    finish: ({ x, y }) => layers.parts.push(svg("circle.end", { cx: x + 9, cy: y + 9, r: 7 })),
    card(part, frame) {
      const { width, height } = frame;
      const shape = DECISIONS.has(part.kind)
        ? svg("path.shape", {
            d: `M10 0H${width - 10}L${width} ${height / 2}L${width - 10} ${height}H10L0 ${height / 2}z`,
          })
        : svg("rect.shape", { width, height, rx: 8 });
      const note = `${part.name ? part.kind : ""} ${part.kind === "if" ? "" : (part.note ?? "")}`.trim();
      const top = (counts) => (note ? 19 : 26) - (counts.alive ? 2 : 0);
      interactive(part, frame, (counts) => [
        part.folded && svg("rect.behind", { x: 4, y: 4, width, height, rx: 8 }),
        shape,
        svg("path.icon", { d: ICONS[part.kind] ?? ICONS.empty, transform: "translate(13 15)" }),
        svg("text.title", { x: 33, y: top(counts) }, fitted(part.name ?? part.kind, "title", width - 41)),
        svg("text.note", { x: 33, y: top(counts) + 14 }, fitted(note, "note", width - 43)),
        meter(counts, 33, height - 6, width - 47),
        badge(counts, width + 6, 0),
        foldHandle(part, 0, height / 2),
      ]);
    },
    pill(part, text, whole, frame) {
      const { x, y, width, height } = frame;
      const body = [svg("rect.shape", { width, height, rx: height / 2 }), svg("text.label", { x: 12, y: 15 }, text)];
      if (part)
        interactive(part, frame, (counts) => [
          body,
          badge(counts, width - 3, height / 2),
          foldHandle(part, 0, height / 2),
        ]);
      else
        layers.parts.push(svg("g.condition", { transform: `translate(${x} ${y})` }, svg("title", null, whole), body));
    },
    link({ name, from, to }) {
      if (!from || !to || standIn(from) === standIn(to)) return;
      const points = routeOfLink(standIn(from).exit, standIn(to).entry, boxes);
      const [x, y] = points[1];
      const across = points[2][0] - x;
      layers.lines.push(
        svg(
          "g.link",
          null,
          svg("title", null, `link ${name}`),
          svg("path", { d: roundedPath(points) }),
          svg(
            "text",
            { x: x + across / 2 + (across ? 0 : 5), y: y - 4, "text-anchor": across ? "middle" : "start" },
            clipped(name, 24),
          ),
        ),
      );
    },
  };
}

function diagramView(panel) {
  const canvas = html("div.canvas");
  let pen, size, picture, scale, current;

  function draw() {
    const block = blockOf(data.outline);
    pen = makePen(fold);
    block.draw(pen, GAP, GAP / 2);
    links.forEach(pen.link);
    size = { width: block.width + 2 * GAP, height: block.height + GAP };
    const marker = (id) =>
      svg(
        "marker",
        {
          id,
          viewBox: "0 0 8 8",
          refX: 7.5,
          refY: 4,
          markerWidth: 7,
          markerHeight: 7,
          markerUnits: "userSpaceOnUse",
          orient: "auto",
        },
        svg("path", { d: "M0 0l8 4-8 4z" }),
      );
    picture = svg(
      "svg.diagram",
      { viewBox: `0 0 ${size.width} ${size.height}`, role: "group", "aria-label": "Process diagram" },
      svg("defs", null, marker("arrow"), marker("link-arrow")),
      Object.values(pen.layers),
    );
    zoom(scale ?? Math.max(0.8, fitting()));
    put(canvas, picture);
    mark();
  }

  const fitting = () => Math.min(1.1, (canvas.clientWidth - 16) / size.width);

  function zoom(wanted) {
    const middle = (canvas.scrollTop + canvas.clientHeight / 2) / (scale ?? wanted);
    scale = Math.min(2, Math.max(0.05, wanted));
    picture.setAttribute("width", size.width * scale);
    picture.setAttribute("height", size.height * scale);
    if (canvas.scrollTop) canvas.scrollTop = middle * scale - canvas.clientHeight / 2;
  }

  function fold(part, folded) {
    part.folded = folded;
    draw();
    focus(part);
  }

  function focus(part) {
    current = part;
    mark();
    pen.elements.get(part).focus({ preventScroll: true });
    bringIntoSight(canvas, pen.elements.get(part));
  }

  function mark() {
    const chosen = state.mutant?.parts.map(standIn) ?? [state.place?.key];
    const stop = pen.elements.has(current) ? current : data.outline;
    for (const [part, element] of pen.elements) {
      element.classList.toggle("chosen", chosen.includes(part));
      element.classList.toggle("dim", Boolean(state.anywhere) && !passesFilters(shownMutants(part)));
      element.setAttribute("tabindex", part === stop ? 0 : -1);
    }
  }

  canvas.addEventListener("keydown", (event) => {
    const shown = parts.filter((part) => pen.elements.has(part));
    const at = shown.findIndex((part) => pen.elements.get(part) === event.target);
    const part = shown[at];
    if (!part) return;
    if (event.key === "ArrowDown") focus(shown[at + 1] ?? part);
    else if (event.key === "ArrowUp") focus(shown[at - 1] ?? part);
    else if (event.key === "ArrowLeft" && canFold(part)) fold(part, true);
    else if (event.key === "ArrowRight" && canFold(part)) fold(part, false);
    else if (event.key === "Enter" || event.key === " ") showPlace(part, part.label, shownMutants(part));
    else return;
    event.preventDefault();
  });

  const key = (status, text) => html(`span.tag.${status}`, null, sign(status), text);
  put(
    panel,
    html(
      "div.toolbar",
      null,
      html(
        "span.legend",
        null,
        key("survived", "has survivors"),
        key("not-covered", "not covered"),
        key("killed", totals["not-run"] ? "all that ran are killed" : "all killed"),
      ),
      button("", () => zoom(scale / 1.25), { "aria-label": "Zoom out" }, "−"),
      button("", () => zoom(scale * 1.25), { "aria-label": "Zoom in" }, "+"),
      button("", () => zoom(fitting()), null, "Fit"),
    ),
    canvas,
  );
  foldLargeProcess();
  draw();
  canvas.scrollLeft = data.outline.entry[0] * scale - canvas.clientWidth / 2;

  return (follow) => {
    const part = follow && state.mutant?.parts[0];
    if (part && standIn(part) !== part) {
      for (let above = part.parent; above; above = above.parent) above.folded = false;
      draw();
    }
    current = part || current;
    mark();
    if (pen.elements.has(part)) bringIntoSight(canvas, pen.elements.get(part));
  };
}
