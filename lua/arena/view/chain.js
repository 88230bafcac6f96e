// The regions around one byte, each wide enough to read. Next links arch above, previous below.

const BOX_TOP = 38;
const BOX_HEIGHT = 40;
const LABELS = {
  previous: "prev",
  length: "len"
};

const textWidth = (text) => 7 * String(text).length + 10;

// The boxes of one region: a block has one for each header field, and one for its data.
function boxesOf(replay, {kind, start, end}) {
  const box = (name, index, value, bytes) => {
    const label = LABELS[name] ?? name;
    const width = Math.max(textWidth(value), textWidth(label));
    return {kind: name, index, label, value, bytes, width};
  };
  const word = (name, index) => box(name, index, replay.wordAt(index));
  const span = (name, index) => box(name, index, `${end - index} B`, end - index);
  if (kind === "start") return [word(kind, start)];
  if (kind !== "block") return [span(kind, start)];
  const header = FIELDS.map((field, n) => word(field, start + 4 * n));
  return end > start + HEADER ? [...header, span("data", start + HEADER)] : header;
}

const sumOf = (boxes, key) => boxes.reduce((sum, box) => sum + (box[key] ?? 0), 0);

// Takes regions from both sides of the centre while they fit, and shares out the width left over.
function placeBoxes(replay, centre, left, width) {
  const {regions} = replay;
  let first = replay.regionNumberAt(centre);
  let last = first;
  let boxes = boxesOf(replay, regions[first]);
  const fitting = (region) => {
    const more = region && boxesOf(replay, region);
    return more && sumOf(boxes, "width") + sumOf(more, "width") <= width ? more : undefined;
  };
  for (let before = [], after = []; before || after;) {
    before = fitting(regions[first - 1]);
    if (before) [boxes, first] = [[...before, ...boxes], first - 1];
    after = fitting(regions[last + 1]);
    if (after) [boxes, last] = [[...boxes, ...after], last + 1];
  }
  const perByte = Math.max(0, width - sumOf(boxes, "width")) / Math.max(1, sumOf(boxes, "bytes"));
  for (const box of boxes) {
    box.x = left;
    left += box.width += perByte * (box.bytes ?? 0);
  }
  return {boxes, start: regions[first].start, end: regions[last].end};
}

function drawBox(svg, box, broken, onPick) {
  const {x, width, kind, index} = box;
  const classes = broken ? `${kind} broken` : kind;
  const shape = addShape(svg, "rect", classes, {x, y: BOX_TOP, width, height: BOX_HEIGHT});
  shape.onclick = () => onPick(index);
  addShape(svg, "text", classes, {x: x + width / 2, y: BOX_TOP + 16},
           broken ? "\u2717" : box.label);
  addShape(svg, "text", classes, {x: x + width / 2, y: BOX_TOP + 32}, box.value);
  if (kind !== "previous" && kind !== "length")
    addShape(svg, "text", "note left", {x: x + 1, y: BOX_TOP + BOX_HEIGHT + 50}, index);
}

// A link to a header that is not drawn runs off the edge on that side.
function drawLink(svg, box, boxes, width) {
  const target = boxes.find((other) => other.kind === "next" && other.index === box.value);
  const [y, way] = box.kind === "previous" ? [BOX_TOP + BOX_HEIGHT, 1] : [BOX_TOP, -1];
  const kind = box.kind === "previous" ? "previous" : "next";
  const from = box.x + box.width * 0.6;
  const to = target ? target.x + 9 : box.value < box.index ? 0 : width;
  const peak = y + (target ? 34 : 24) * way;
  const arrival = target ? `${to} ${peak} ${to} ${y + 7 * way}` : `${from} ${peak} ${to} ${peak}`;
  addShape(svg, "path", `link ${kind}`, {d: `M${from} ${y}C${from} ${peak} ${arrival}`});
  if (target) addShape(svg, "path", `tip ${kind}`, {d: `M${to} ${y}l-4.5 ${9 * way}h9z`});
}

// A previous link of 0 is a link after all if a header at 0 points here, as 2017 allows.
function isLink(replay, {kind, index, value}) {
  if (value !== 0) return ["start", "next", "previous"].includes(kind);
  return kind === "previous" && index > 4 && replay.blocks.has(HEADER) &&
         replay.wordAt(0) === index - 4;
}

// Returns the range of bytes drawn.
function drawChain(svg, replay, centre, onPick) {
  const width = startDrawing(svg);
  if (replay.regions.length === 0) return undefined;
  const placed = placeBoxes(replay, centre, 2, width - 4);
  for (const box of placed.boxes) {
    const broken = box.bytes === undefined && isAtFault(replay, box.index);
    drawBox(svg, box, broken, onPick);
    if (!broken && isLink(replay, box)) drawLink(svg, box, placed.boxes, width);
  }
  return placed;
}
