// Live bytes and the heap's size over all calls, with a strip of the marks below them.

const CURVES_TOP = 16;
const CURVES_BOTTOM = 148;

// Each column of pixels shows the most of its calls, so that no peak is lost.
function curveOf(values, width, most) {
  const columns = Math.min(values.length, Math.floor(width));
  let path = "";
  for (let column = 0, n = 0; column < columns; column++) {
    let value = 0;
    for (; n < (column + 1) * values.length / columns; n++) value = Math.max(value, values[n]);
    const y = CURVES_BOTTOM - (CURVES_BOTTOM - CURVES_TOP) * Math.min(1, value / most);
    path += `V${y}H${(column + 1) * width / columns}`;
  }
  return `M0 ${CURVES_BOTTOM}${path}`;
}

// Returns a function that moves the line of the current call.
function drawCurves(svg, history) {
  const width = startDrawing(svg);
  const most = Math.max(1, history.heap);
  const x = (n) => (n + 0.5) / history.count * width;
  addShape(svg, "path", "data", {d: `${curveOf(history.live, width, most)}V${CURVES_BOTTOM}z`});
  addShape(svg, "path", "size", {d: curveOf(history.heaps, width, most)});
  for (const [kind, isRefused, y] of [["grew", false, 152], ["refused", true, 161]]) {
    const marks = history.marks.filter((n) => history.isRefused(n) === isRefused);
    const columns = new Set(marks.map((n) => Math.min(Math.round(x(n)), Math.floor(width) - 2)));
    addShape(svg, "path", kind, {d: [...columns].map((at) => `M${at} ${y}h2v8h-2z`).join("")});
  }
  addShape(svg, "text", "note left", {x: 0, y: 11}, `the top is ${bytes(history.heap)}`);
  const now = addShape(svg, "path", "now", {});
  return (n) => now.setAttribute("d", `M${x(n)} ${CURVES_TOP}V170`);
}
