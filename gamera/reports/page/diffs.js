// Differences: between the process and a mutant, and between two messages.

const CONTEXT_CHARACTERS = 200;
const MOST_DIFF_LINES = 14;
const LINE_BREAK = /\r\n?|\n/;

/** Patches that share a line make one hunk. */
function hunksOf(patches) {
  const hunks = [];
  for (const patch of patches) {
    const start = Math.max(lineStarts[lineAt(patch.start) - 1], patch.start - CONTEXT_CHARACTERS);
    const end = patch.end + source.slice(patch.end, patch.end + CONTEXT_CHARACTERS).split(LINE_BREAK)[0].length;
    if (!hunks.length || start > hunks.at(-1).end) hunks.push({ start, patches: [] });
    hunks.at(-1).end = end;
    hunks.at(-1).patches.push(patch);
  }
  return hunks;
}

/** One side of a hunk as lines, each a list of [text, changed]. */
function sideOf(hunk, textOf) {
  const lines = [[]];
  const add = (text, changed) =>
    text.split(LINE_BREAK).forEach((piece, position) => {
      if (position) lines.push([]);
      if (piece) lines.at(-1).push([piece, changed]);
    });
  let cursor = hunk.start;
  for (const patch of hunk.patches) {
    add(source.slice(cursor, patch.start), false);
    add(textOf(patch), true);
    cursor = patch.end;
  }
  add(source.slice(cursor, hunk.end), false);
  return lines.filter((line) => line.some(([text]) => text.trim()));
}

const textOfLine = (line) => line.map(([text]) => text).join("");

function diffLine(kind, pieces, indent = 0) {
  const partly = pieces.some(([text, changed]) => !changed && text.trim());
  const shown = pieces.map(([text, changed]) => {
    const kept = text.slice(indent);
    indent = Math.max(0, indent - text.length);
    return changed && partly ? html("mark", null, kept) : kept;
  });
  const prefix = { removed: "−", added: "+", same: " " }[kind];
  return html(`div.${kind}`, null, html("span.prefix", null, prefix), html("span", null, shown));
}

function sourceDiff(mutant) {
  return html(
    "div.diff",
    null,
    hunksOf(mutant.patches).map((hunk) => {
      const before = sideOf(hunk, (patch) => source.slice(patch.start, patch.end));
      const after = sideOf(hunk, (patch) => patch.text);
      const indent = [...before, ...after].reduce((least, line) => Math.min(least, textOfLine(line).search(/\S/)), 999);
      // A removal that starts and ends at line breaks leaves its neighbours as they were.
      const shared = (end, take) => {
        const lines = [];
        while (before.length && after.length && textOfLine(before.at(end)) === textOfLine(after.at(end))) {
          after[take]();
          lines.push(diffLine("same", [[textOfLine(before[take]()), false]], indent));
        }
        return lines;
      };
      const [above, below] = [shared(0, "shift"), shared(-1, "pop").reverse()];
      const side = (kind, lines) => some(lines, (line) => diffLine(kind, line, indent), MOST_DIFF_LINES);
      const place = html("div.place", null, `line ${lineAt(hunk.start)}`);
      return [place, above, side("removed", before), side("added", after), below];
    }),
  );
}

/** By the longest common subsequence of lines. The runner cuts messages short, so the table stays small. */
function messageDiff({ expected, actual }) {
  const [before, after] = [expected, actual].map((text) => (text ?? "(no message)").split("\n"));
  const common = Array.from({ length: before.length + 1 }, () => new Uint16Array(after.length + 1));
  for (let i = before.length - 1; i >= 0; i--) {
    for (let j = after.length - 1; j >= 0; j--) {
      common[i][j] = before[i] === after[j] ? common[i + 1][j + 1] + 1 : Math.max(common[i + 1][j], common[i][j + 1]);
    }
  }
  const lines = [];
  for (let i = 0, j = 0; i < before.length || j < after.length;) {
    if (before[i] === after[j]) lines.push(["same", before[i++], j++]);
    else if (j === after.length || (i < before.length && common[i + 1][j] >= common[i][j + 1])) {
      lines.push(["removed", before[i++]]);
    } else lines.push(["added", after[j++]]);
  }
  return html(
    "div.diff.message",
    { tabindex: 0 },
    html("div.place", null, "− from the original, + from the mutant"),
    lines.map(([kind, text]) => diffLine(kind, [[text, false]])),
  );
}
