// The whole arena to scale, with a frame around the part that the chain shows.

function labelRegion(svg, {kind, start, end}, x) {
  const label = (name, from, to) => {
    if (x(to) - x(from) < 50) return;
    addShape(svg, "text", `on-${name}`, {x: (x(from) + x(to)) / 2, y: 19}, name);
  };
  if (kind === "block") {
    label("header", start, start + HEADER);
    label("data", start + HEADER, end);
  } else {
    label(kind, start, end);
  }
}

function drawBar(svg, replay, framed) {
  const width = startDrawing(svg) - 2;
  const {size, fault} = replay.step;
  if (!size) return;
  const x = (index) => 1 + (index / size) * width;
  const outline = (start, end, least = 0) =>
      `M${x(start)} 4h${Math.max(least, x(end) - x(start))}v22H${x(start)}z`;

  // One path for each kind, however many blocks there are.
  const paths = {data: "", unknown: "", header: "", start: ""};
  let lastHeader = -Infinity;
  for (const {kind, start, end} of replay.regions) {
    if (kind === "block") {
      paths.data += outline(start, end);
      if (x(start) - lastHeader < 4) continue; // closer marks would hide the data
      paths.header += outline(start, start + HEADER, 1);
      lastHeader = x(start);
    } else if (kind !== "free") {
      paths[kind] += outline(start, end, 1);
    }
  }
  for (const [kind, d] of Object.entries(paths)) addShape(svg, "path", kind, {d});
  if (fault) addShape(svg, "path", "broken", {d: outline(fault.index, fault.index + 4, 3)});
  addShape(svg, "path", "frame", {d: outline(0, size)});
  if (framed.end - framed.start < size) {
    const length = Math.max(3, x(framed.end) - x(framed.start));
    addShape(svg, "rect", "window", {x: x(framed.start), y: 1, width: length, height: 28, rx: 2});
  }
  for (const region of replay.regions) labelRegion(svg, region, x);
  addShape(svg, "text", "note left", {x: 0, y: 41}, 0);
  addShape(svg, "text", "note right", {x: width, y: 41}, size);
}
