// Where everything in the diagram goes. A block is {width, height, axis, draw(pen, x, y)}: control enters at the
// top and leaves at the bottom, `axis` from its left edge. The pen, in diagram.js, does the drawing.

const CARD = { width: 180, height: 44 };
const PILL_HEIGHT = 22;
const GAP = 20;
const HANDLERS = new Set(["catch", "catchAll", "compensationHandler", "terminationHandler", "onEvent", "onAlarm"]);
const ENDS_CONTROL = new Set(["throw", "rethrow", "exit"]);

const largest = (values) => values.reduce((most, value) => Math.max(most, value), 0);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const isHandler = (part) => HANDLERS.has(part.kind) && part.parent.kind !== "pick";

const ruler = document.createElement("canvas").getContext("2d");
const themeValue = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);
// As in diagram.css.
const FONTS = {
  title: `600 12px ${themeValue("--sans")}`,
  note: `10.5px ${themeValue("--sans")}`,
  label: `10.5px ${themeValue("--mono")}`,
};

function widthOf(text, font) {
  ruler.font = FONTS[font];
  return ruler.measureText(text).width;
}

/** As much of the text as fits the width. */
function fitted(text, font, width) {
  let most = Math.min(text.length, 40);
  while (most > 1 && widthOf(clipped(text, most), font) > width) most--;
  return clipped(text, most);
}

function box(width, height, draw) {
  return { width, height, axis: width / 2, draw: (pen, x, y) => draw(pen, { x, y, width, height }) };
}

const card = (part) => ({
  ...box(CARD.width, CARD.height, (pen, frame) => pen.card(part, frame)),
  stops: ENDS_CONTROL.has(part.kind),
});

function pill(part, text) {
  const shown = fitted(text, "label", 170);
  const width = 24 + widthOf(shown, "label") + (part?.mutants.length ? 28 : 0);
  return box(width, PILL_HEIGHT, (pen, frame) => pen.pill(part, shown, text, frame));
}

const finish = box(18, 18, (pen, frame) => pen.finish(frame));

/** One below the other, joined by arrows. */
function stack(blocks, gap = GAP) {
  const axis = largest(blocks.map((block) => block.axis));
  return {
    axis,
    width: axis + largest(blocks.map((block) => block.width - block.axis)),
    height: sum(blocks.map((block) => block.height)) + gap * Math.max(0, blocks.length - 1),
    stops: blocks.at(-1)?.stops,
    draw(pen, x, y) {
      blocks.forEach((block, position) => {
        if (position && !blocks[position - 1].stops)
          pen.line(
            [
              [x + axis, y - gap],
              [x + axis, y],
            ],
            "arrow",
          );
        block.draw(pen, x + axis - block.axis, y);
        y += block.height + gap;
      });
    },
  };
}

function sideBySide(blocks) {
  let width = 0;
  const lefts = blocks.map((block) => (width += block.width + GAP) - block.width - GAP);
  const axes = blocks.map((block, position) => lefts[position] + block.axis);
  return { lefts, axes, width: Math.max(0, width - GAP), height: largest(blocks.map((block) => block.height)) };
}

/** A head, and arms of which one is taken. */
function branches(head, arms) {
  const row = sideBySide(arms);
  const middle = (row.axes[0] + row.axes.at(-1)) / 2;
  const shift = Math.max(0, head.axis - middle);
  const top = head.height + 1.4 * GAP;
  const height = top + row.height + GAP;
  return {
    height,
    axis: middle + shift,
    width: shift + Math.max(row.width, middle + head.axis),
    stops: arms.every((arm) => arm.stops),
    draw(pen, x, y) {
      const [axis, fork, join] = [x + shift + middle, y + head.height + 0.6 * GAP, y + height - 0.3 * GAP];
      head.draw(pen, axis - head.axis, y);
      arms.forEach((arm, position) => {
        const at = x + shift + row.axes[position];
        pen.line(
          [
            [axis, y + head.height],
            [axis, fork],
            [at, fork],
            [at, y + top],
          ],
          "arrow",
        );
        if (!arm.stops)
          pen.line([
            [at, y + top + arm.height],
            [at, join],
            [axis, join],
            [axis, y + height],
          ]);
        arm.draw(pen, at - arm.axis, y + top);
      });
    },
  };
}

const isArm = (part) => ["elseif", "else", "onMessage", "onAlarm"].includes(part.kind);
const armOf = (part) =>
  stack(
    [
      pill(part, part.kind === "elseif" ? part.note || part.kind : `${part.kind} ${part.note ?? ""}`.trim()),
      ...part.children.map(blockOf),
    ],
    0.8 * GAP,
  );

function layOutIf(part) {
  const then = stack(
    [pill(null, part.note ?? "then"), ...part.children.filter((each) => !isArm(each)).map(blockOf)],
    0.8 * GAP,
  );
  const arms = [then, ...part.children.filter(isArm).map(armOf)];
  return branches(
    card(part),
    part.children.some((each) => each.kind === "else") ? arms : [...arms, pill(null, "else")],
  );
}

/** The test comes before the body, or in a repeatUntil after it. */
function layOutLoop(part) {
  const [head, body] = [card(part), stack(part.children.map(blockOf))];
  const testsLast = part.kind === "repeatUntil";
  const inner = stack(testsLast ? [body, head] : [head, body]);
  const [margin, top] = [1.4 * GAP, testsLast ? 1.2 * GAP : GAP / 2];
  const [width, height] = [inner.width + 2 * margin, top + inner.height + (testsLast ? 0.6 : 1.6) * GAP];
  return {
    width,
    height,
    axis: margin + inner.axis,
    draw(pen, x, y) {
      const [axis, left, right] = [x + margin + inner.axis, x + margin / 2, x + width - margin / 2];
      const bottom = y + top + inner.height;
      const level = testsLast ? bottom - head.height / 2 : y + top + head.height / 2;
      pen.frame("loop", { x, y: y + 2, width, height: height - 2 });
      pen.line(
        [
          [axis, y],
          [axis, y + top],
        ],
        testsLast ? "arrow" : "",
      );
      if (testsLast) {
        pen.line(
          [
            [axis - head.axis, level],
            [left, level],
            [left, y + 9],
            [axis, y + 9],
          ],
          "arrow",
        );
        pen.line([
          [axis, bottom],
          [axis, y + height],
        ]);
      } else {
        const [back, out] = [bottom + GAP / 2, bottom + 1.1 * GAP];
        if (!body.stops)
          pen.line(
            [
              [axis, bottom],
              [axis, back],
              [left, back],
              [left, level],
              [axis - head.axis, level],
            ],
            "arrow",
          );
        pen.line([
          [axis + head.axis, level],
          [right, level],
          [right, out],
          [axis, out],
          [axis, y + height],
        ]);
      }
      inner.draw(pen, x + margin, y + top);
    },
  };
}

/** Each link's two ends. A name means the link of the nearest flow that declares it. */
const links = [];
{
  const ends = (part, name) => {
    let flow = part.parent;
    while (flow && !flow.links?.includes(name)) flow = flow.parent;
    if (!flow) return {};
    flow.declared ??= new Map();
    if (!flow.declared.has(name)) flow.declared.set(name, links[links.push({ name }) - 1]);
    return flow.declared.get(name);
  };
  for (const part of parts) {
    for (const name of part.sources ?? []) ends(part, name).from = part;
    part.incoming = (part.targets ?? []).map((name) => Object.assign(ends(part, name), { to: part }));
  }
}

/** The first of a few right-angled routes that crosses the fewest boxes. */
function routeOfLink([x, y], [toX, toY], boxes) {
  const [below, above, aside] = [y + 0.7 * GAP, toY - 0.8 * GAP, (CARD.width + GAP) / 2];
  const via = (lane) => [
    [x, y],
    [x, below],
    [lane, below],
    [lane, above],
    [toX, above],
    [toX, toY],
  ];
  const direct = (level) => [
    [x, y],
    [x, level],
    [toX, level],
    [toX, toY],
  ];
  const routes = [
    ...(below < above ? [direct(above), direct(below)] : []),
    ...[x + aside, x - aside, toX + aside, toX - aside].map(via),
  ];
  const crosses = (box, [fromX, fromY], [endX, endY]) =>
    Math.max(fromX, endX) > box.x &&
    Math.min(fromX, endX) < box.x + box.width &&
    Math.max(fromY, endY) > box.y + 1 &&
    Math.min(fromY, endY) < box.y + box.height - 1;
  const crossings = routes.map(
    (route) => boxes.filter((box) => route.slice(1).some((point, at) => crosses(box, route[at], point))).length,
  );
  return routes[crossings.indexOf(Math.min(...crossings))];
}

/** Branches stand side by side, but one that waits for a link stands lower than that link's source. */
function lanesOf(flow) {
  const lanes = [];
  const placed = new Map();
  const branchHolding = (part) => (!part || part.parent === flow ? part : branchHolding(part.parent));
  function place(part) {
    if (placed.has(part)) return placed.get(part);
    placed.set(part, null); // so that a cycle of links ends
    const earlier = part.incoming
      .map((link) => branchHolding(link.from))
      .filter(Boolean)
      .map(place)
      .filter(Boolean);
    const top = largest(earlier.map((each) => each.top + each.block.height + 2.4 * GAP));
    const follows = (each) => each.lane.at(-1) === each && part.incoming.some((link) => link.from === each.part);
    const lane = earlier.find(follows)?.lane ?? lanes[lanes.push([]) - 1];
    const item = { part, lane, top, block: blockOf(part), waits: earlier.length > 0 };
    lane.push(item);
    placed.set(part, item);
    return item;
  }
  flow.children.forEach(place);
  return lanes;
}

function layOutFlow(part) {
  const lanes = lanesOf(part);
  const row = sideBySide(
    lanes.map((lane) => ({
      ...stack(lane.map((item) => item.block)),
      height: lane.at(-1).top + lane.at(-1).block.height,
    })),
  );
  const middle = (row.axes[0] + row.axes.at(-1)) / 2;
  const height = row.height + 2 * GAP;
  const parallel = {
    height,
    width: row.width,
    axis: middle,
    draw(pen, x, y) {
      lanes.forEach((lane, position) => {
        const at = x + row.axes[position];
        const [first, last] = [lane[0], lane.at(-1)];
        if (!first.waits)
          pen.line(
            [
              [at, y],
              [at, y + GAP],
            ],
            "arrow",
          );
        if (!last.part.sources && !last.block.stops)
          pen.line([
            [at, y + GAP + last.top + last.block.height],
            [at, y + height],
          ]);
        for (const { block, top } of lane) block.draw(pen, at - block.axis, y + GAP + top);
      });
      for (const level of [y, y + height]) pen.bar(x + row.axes[0] - GAP, x + row.axes.at(-1) + GAP, level);
    },
  };
  return stack([card(part), parallel], 0.8 * GAP);
}

/** A frame round a body, with its handlers beside it. */
function framed(kind, body, handlers) {
  const arms = handlers.map(armOf);
  const padding = 0.6 * GAP;
  const beside = sideBySide(arms.map((arm) => ({ ...arm, width: arm.width + padding })));
  const width = body.width + 2 * padding + (arms.length ? beside.width + 2 * padding : 0);
  const height = Math.max(body.height, beside.height + 2 * padding) + 2 * padding;
  return {
    width,
    height,
    axis: padding + body.axis,
    stops: body.stops && !arms.length,
    draw(pen, x, y) {
      const axis = x + padding + body.axis;
      if (kind !== "process") {
        pen.frame(kind, { x, y, width, height });
        pen.line([
          [axis, y],
          [axis, y + padding],
        ]);
        if (!body.stops)
          pen.line([
            [axis, y + padding + body.height],
            [axis, y + height],
          ]);
      }
      body.draw(pen, x + padding, y + padding);
      arms.forEach((arm, position) => {
        const left = x + body.width + 2 * padding + beside.lefts[position];
        pen.frame("handler", {
          x: left,
          y: y + padding,
          width: arm.width + 2 * padding,
          height: arm.height + 2 * padding,
        });
        arm.draw(pen, left + padding, y + 2 * padding);
      });
    },
  };
}

function shapeOf(part) {
  if (part.folded || (!part.children.length && part.parent)) return card(part);
  const handlers = part.children.filter(isHandler);
  const body = () => part.children.filter((child) => !isHandler(child)).map(blockOf);
  switch (part.kind) {
    case "sequence":
      return stack([pill(part, part.label), ...body()]);
    case "if":
      return layOutIf(part);
    case "pick":
      return branches(card(part), part.children.map(armOf));
    case "flow":
      return layOutFlow(part);
    case "while":
    case "repeatUntil":
    case "forEach":
      return layOutLoop(part);
    case "process":
      return framed("process", stack([card(part), ...body(), finish]), handlers);
    default:
      return framed("scope", stack([card(part), ...body()]), handlers);
  }
}

/** Also notes where the whole part was drawn, for the links that end on it. */
function blockOf(part) {
  const block = shapeOf(part);
  const draw = (pen, x, y) => {
    part.entry = [x + block.axis, y];
    part.exit = [x + block.axis, y + block.height];
    block.draw(pen, x, y);
  };
  return { ...block, draw };
}
