// Connects the controls of the heap's page to its panels.

const MARKS_SHOWN = 9;
const MOST_CALLS_LISTED = 200;

const {title, names} = JSON.parse(byId("about").textContent);
const number = (value) => value.toLocaleString("en");
const bytes = (count) => counted(count, "byte");

let shown, map, moveLine, at;

const nameOf = (n) => (shown.lines ? `line ${number(shown.lines[n])}` : `call ${number(n + 1)}`);

function callAt(n) {
  if (shown.statements) return shown.statements[n];
  const old = shown.olds[n] - 1;
  const block = old < 0 ? "NULL" : `${bytes(shown.sizes[old])} from ${nameOf(old)}`;
  const size = number(shown.sizes[n]);
  const calls = {a: `malloc(${size})`, r: `realloc(${block}, ${size})`, f: `free(${block})`};
  return `${nameOf(n)}: ${calls[shown.ops[n]]}`;
}

function reasonAt(n) {
  const {free, largest} = shown.stateBefore(n);
  const outcome =
      shown.isRefused(n) ? "was refused" : `grew the heap by ${bytes(shown.growthAt(n))}`;
  return `A request for ${bytes(shown.sizes[n])} ${outcome}, with ${bytes(free)} free, and ` +
         `${number(largest.size)} in the largest hole.`;
}

// The last growth decides the utilisation, unless something was refused.
const tellingCall = () =>
    shown.marks.find((n) => shown.isRefused(n)) ?? shown.marks.at(-1) ?? shown.count - 1;

function summary() {
  if (shown.fault || shown.heap === 0) return "";
  const n = tellingCall();
  const event = shown.isRefused(n) ? "The first refusal" : "The last growth";
  return `Utilisation ${(100 * shown.peak / shown.heap).toFixed(1)}%: at most ` +
         `${bytes(shown.peak)} were live, in a heap of ${number(shown.heap)}. ` +
         `${event} is at ${nameOf(n)}. ${reasonAt(n)}`;
}

function showMarks() {
  const centred = shown.markAt(at) - (MARKS_SHOWN >> 1);
  const first = Math.max(0, Math.min(centred, shown.marks.length - MARKS_SHOWN));
  byId("marks").replaceChildren();
  for (const n of shown.marks.slice(first, first + MARKS_SHOWN)) {
    const {free, largest} = shown.stateBefore(n);
    const row = addElement(byId("marks"), "tr", shown.isRefused(n) ? "refused" : "");
    const outcome = shown.isRefused(n) ? "refused" : number(shown.growthAt(n));
    for (const cell of [nameOf(n), ...[shown.sizes[n], free, largest.size].map(number), outcome])
      addElement(row, "td", "", cell);
    row.classList.toggle("current", n === at);
    row.onclick = () => goTo(n);
  }
}

function goTo(n) {
  if (shown.count === 0) return;
  at = Math.max(0, Math.min(n, shown.count - 1));
  const state = shown.stateAfter(at);
  const reason = shown.marks[shown.markAt(at)] === at ? ` ${reasonAt(at)}` : "";
  byId("slider").value = at + 1;
  byId("position").textContent = `${number(at + 1)} of ${number(shown.count)}`;
  byId("call").textContent = callAt(at);
  byId("state").textContent =
      `Live: ${bytes(shown.live[at])} in ${counted(state.blocks, "block")}` +
      `, in a heap of ${number(state.heap)}.${reason}`;
  byId("pointed").textContent = "";
  for (const item of byId("calls").children)
    item.classList.toggle("current", item.value === at + 1);
  moveLine(at);
  map.draw(at, state);
  showMarks();
}

function point(event) {
  const place = Math.max(shown.floor, map.placeUnder(event));
  let [start, end, found] = [shown.floor, shown.heaps[at], undefined];
  shown.eachBlock(at, (from, size, block) => {
    if (from > place)
      end = Math.min(end, from);
    else if (from + size > place)
      found = `A block of ${bytes(size)}, from ${nameOf(block)}.`;
    else
      start = Math.max(start, from + size);
  });
  byId("pointed").textContent =
      found ?? (place < end ? `A hole of ${bytes(end - start)}.` : "Not part of the heap yet.");
}

function listCalls() {
  byId("calls").replaceChildren();
  byId("calls-panel").hidden = !shown.fault || shown.count === 0;
  for (let n = Math.max(0, shown.count - MOST_CALLS_LISTED); shown.fault && n < shown.count; n++) {
    const item = addElement(byId("calls"), "li", "", callAt(n));
    Object.assign(item, {value: n + 1, onclick: () => goTo(n)});
  }
}

function redraw(n) {
  moveLine = drawCurves(byId("curves"), shown);
  goTo(n);
}

function show(index) {
  shown = new HeapHistory(JSON.parse(document.querySelectorAll(".history")[index].textContent));
  map = new HeapMap(byId("map"), shown);
  for (const id of ["map", "marks", "call", "state", "position"]) byId(id).replaceChildren();
  showAlert(byId("verdict"), shown.fault);
  byId("summary").textContent = summary();
  byId("mark-count").textContent = counted(shown.marks.length, "call");
  byId("slider").max = shown.count;
  listCalls();
  redraw(shown.fault ? Infinity : tellingCall());
}

const earlierMark = () => shown.marks[shown.markAt(at - 1)] ?? at;
const laterMark = () => shown.marks[shown.markAt(at) + 1] ?? at;

function stepByKey(event) {
  const step = event.shiftKey ? 100 : 1;
  const target = {
    ArrowLeft: at - step,
    ArrowRight: at + step,
    PageUp: earlierMark(),
    PageDown: laterMark(),
    Home: 0,
    End: Infinity,
  }[event.key];
  const isOthers = event.altKey || event.ctrlKey || event.metaKey || event.target === byId("which");
  if (target === undefined || isOthers) return;
  event.preventDefault();
  goTo(target);
}

function seek(event) {
  if (event.type === "pointermove" && event.buttons === 0) return;
  goTo(Math.floor(fractionAcross(byId("curves"), event) * shown.count));
}

document.title = `${title} \u2013 arena`;
byId("title").textContent = title;
for (const name of names) addElement(byId("which"), "option", "", name);
byId("which").onchange = ({target}) => show(target.selectedIndex);
byId("slider").oninput = ({target}) => goTo(target.value - 1);
byId("back").onclick = () => goTo(at - 1);
byId("forward").onclick = () => goTo(at + 1);
byId("earlier").onclick = () => goTo(earlierMark());
byId("later").onclick = () => goTo(laterMark());
byId("curves").onclick = byId("curves").onpointermove = seek;
byId("map").onclick = byId("map").onpointermove = point;
addEventListener("keydown", stepByKey);
addEventListener("resize", () => redraw(at));
show(0);
